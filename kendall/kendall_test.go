package kendall_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

func columns(c ...[]float64) mat.Matrix { return check.Matrix(c).T() }

func TestReference(t *testing.T) {
	for i, c := range check.Cases[struct {
		X, Y, T, K    []float64
		Sample        [][]float64
		Spearman      float64
		Tau           float64 `json:"tau_b"`
		VanDerWaerden float64 `json:"van_der_waerden"`
	}](t, "kendall.json") {
		name := fmt.Sprint("case ", i)
		if c.Sample != nil {
			e := check.Must(kendall.NewEmpirical(check.Matrix(c.Sample)))
			for k, level := range c.T {
				check.Close(t, name, e.KendallFunction(level), c.K[k], 1e-12, 0)
			}
			continue
		}
		for _, m := range []struct {
			pair   func(x, y []float64) (float64, error)
			matrix func(context.Context, mat.Matrix) (*mat.SymDense, error)
			want   float64
		}{
			{kendall.Tau, kendall.TauMatrix, c.Tau},
			{kendall.Spearman, kendall.SpearmanMatrix, c.Spearman},
			{kendall.VanDerWaerden, kendall.VanDerWaerdenMatrix, c.VanDerWaerden},
		} {
			check.Close(t, name, check.Must(m.pair(c.X, c.Y)), m.want, 1e-12, 0)
			want := check.Matrix([][]float64{{1, m.want, 1}, {m.want, 1, m.want}, {1, m.want, 1}})
			if got := check.Must(m.matrix(t.Context(), columns(c.X, c.Y, c.X))); !mat.EqualApprox(got, want, 1e-12) {
				t.Errorf("%s: matrix %v, want %v off the diagonal", name, got, m.want)
			}
		}
	}
}

func TestTies(t *testing.T) {
	x := columns([]float64{5, 5, 7, 7, 7, 9})
	for i, want := range []float64{1.5, 1.5, 4, 4, 4, 6} {
		check.Close(t, "average rank", check.Must(kendall.PseudoObservations(x)).At(i, 0), want/7, 0, 0)
	}
	orders := map[string]bool{}
	for seed := range uint64(200) {
		u := mat.Col(nil, 0, check.Must(kendall.BreakTies(x, rand.NewPCG(seed, 0))))
		orders[fmt.Sprint(u)] = true
		slices.Sort(u[:2])
		slices.Sort(u[2:5])
		if !slices.Equal(u, []float64{1.0 / 7, 2.0 / 7, 3.0 / 7, 4.0 / 7, 5.0 / 7, 6.0 / 7}) {
			t.Fatalf("not a permutation within ties: %v", u)
		}
	}
	if len(orders) != 12 {
		t.Errorf("%d orders, want all 2!·3!", len(orders))
	}
	check.Close(t, "tau-b", check.Must(kendall.Tau([]float64{1, 2, 2, 3, 3}, []float64{2, 1, 3, 3, 3})), 0.53452248382485, 1e-14, 0)

	// For two flags, tau-b is their correlation. The pair counts pass 2³².
	const n = 200_000
	a, b := slices.Repeat([]float64{0, 0, 0, 1, 1, 1, 0, 1}, n), slices.Repeat([]float64{0, 0, 0, 1, 1, 1, 1, 0}, n)
	check.Close(t, "flags", check.Must(kendall.Tau(a, b)), 0.5, 1e-14, 0)
}

func TestBadData(t *testing.T) {
	good := []float64{1, 2, 3}
	check.Error(t, check.Err(kendall.PseudoObservations(columns(good, []float64{4, 4, 4}))), kendall.ErrData, "column 1", "constant")
	check.Error(t, check.Err(kendall.NewEmpirical(columns(good, good, []float64{1, math.NaN(), 2}))), kendall.ErrData, "column 2", "NaN", "row 1")
	check.Error(t, check.Err(kendall.PseudoObservations((*mat.Dense)(nil))), kendall.ErrData, "empty")
	check.Error(t, check.Err(kendall.Tau(good, good[:2])), kendall.ErrData, "3 values", "2")
	check.Error(t, check.Err(kendall.Spearman(good[:1], good[:1])), kendall.ErrData, "1 values")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check.Error(t, check.Err(kendall.TauMatrix(ctx, columns(good, good))), context.Canceled)
}

func TestEmpiricalByHand(t *testing.T) {
	e := check.Must(kendall.NewEmpirical(columns([]float64{1, 2, 3, 4, 5, 6, 7, 8, 9}, []float64{2, 1, 3, 4, 9, 6, 7, 5, 8})))
	check.Close(t, "CDF", e.CDF([]float64{0.6, 0.55}), 4.0/9, 0, 0)
	check.Close(t, "CDF on a point", e.CDF([]float64{0.2, 0.2}), 2.0/9, 0, 0)
	if lower, upper := e.JointExtremes(0.2); lower != 2 || upper != 1 {
		t.Errorf("joint extremes %d and %d, want 2 and 1", lower, upper)
	}
	lower, upper := e.TailDependence(1.0 / 3)
	check.Close(t, "lower tail", lower, 1, 1e-15, 0)
	check.Close(t, "upper tail", upper, 2.0/3, 1e-15, 0)
}

// uniforms is the independence copula.
type uniforms int

func (u uniforms) Dim() int { return int(u) }
func (u uniforms) Sample(dst *mat.Dense, src rand.Source) {
	sampling.From(src).Uniform(dst.RawMatrix().Data)
}

func TestPlot(t *testing.T) {
	const n = 300
	for dim := 1; dim <= 3; dim++ {
		x := mat.NewDense(n, dim, nil)
		uniforms(dim).Sample(x, sampling.NewStream(1, 0))
		e := check.Must(kendall.NewEmpirical(x))
		exact := check.Must(e.Plot(t.Context()))
		simulated := check.Must(e.PlotAgainst(t.Context(), uniforms(dim), montecarlo.Options{}))
		var mean float64
		for i, p := range exact {
			mean += p.Expected.Value / n
			if dim == 1 {
				check.Close(t, "uniform order statistic", p.Expected.Value, float64(i+1)/(n+1), 0, 1e-9)
			}
			// Counted levels differ from true ones by a term of order 1/n.
			check.Close(t, "simulated", simulated[i].Expected.Value, p.Expected.Value, 5*simulated[i].Expected.StdErr+2.0/n, 0)
			check.Close(t, "observed", e.KendallFunction(p.Observed), float64(i+1)/n, 0.2, 0)
		}
		check.Close(t, "mean product", mean, math.Pow(0.5, float64(dim)), 0, 1e-9)
		check.Error(t, check.Err(e.PlotAgainst(t.Context(), uniforms(9), montecarlo.Options{})), kendall.ErrParameter, "dimension 9")
	}
}

func ExampleTau() {
	tau, err := kendall.Tau([]float64{1, 2, 2, 3, 3}, []float64{2, 1, 3, 3, 3})
	fmt.Printf("tau %.4f, correlation %.4f, error %v\n", tau, kendall.CorrelationFromTau(tau), err)
	// Output: tau 0.5345, correlation 0.7444, error <nil>
}

func ExamplePseudoObservations() {
	u, _ := kendall.PseudoObservations(mat.NewDense(3, 2, []float64{
		0.012, 250,
		-0.030, 100,
		0.004, 100,
	}))
	fmt.Println(mat.Col(nil, 0, u), mat.Col(nil, 1, u))
	// Output: [0.75 0.25 0.5] [0.75 0.375 0.375]
}

func ExampleEmpirical() {
	e, _ := kendall.NewEmpirical(mat.NewDense(4, 2, []float64{1, 10, 2, 30, 3, 20, 4, 40}))
	fmt.Println(e.CDF([]float64{0.7, 0.5}), e.KendallFunction(0.5))
	// Output: 0.5 0.75
}
