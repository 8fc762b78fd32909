package copula_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// The two tails of BB1 can differ, which those of a Student copula cannot.
func ExampleBB1() {
	c, _ := copula.NewBB1(2, 1.25)
	tau, _ := copula.Tau(c)
	lower, upper, _ := copula.TailDependence(c)
	fmt.Printf("tau %.3f, lower tail %.3f, upper tail %.3f\n", tau, lower, upper)
	// Output: tau 0.600, lower tail 0.758, upper tail 0.259
}

// Turned over, BB6 clusters defaults: of two names with a PD of 1e-12, one takes the other with it.
func ExampleBB6() {
	c, _ := copula.NewBB6(2, 1.5)
	survival, _ := copula.Survival(c)
	const pd = 1e-12
	fmt.Printf("%.4f\n", survival.CDF([]float64{pd, pd})/pd)
	// Output: 0.7401
}

// Each parameter of BB7 sets one tail.
func ExampleBB7() {
	const wantLower, wantUpper = 0.5, 0.2
	c, _ := copula.NewBB7(1/math.Log2(2-wantUpper), -1/math.Log2(wantLower))
	lower, upper, _ := copula.TailDependence(c)
	fmt.Printf("%v: %.1f and %.1f\n", c, lower, upper)
	// Output: BB7(theta 1.17925, delta 1): 0.5 and 0.2
}

// BB8 runs from Joe's copula at δ = 1 to Frank's as δ falls.
func ExampleBB8() {
	c, _ := copula.NewBB8(5e9, 1e-9)
	frank, _ := copula.NewFrank(2, 5)
	u := []float64{0.3, 0.6}
	fmt.Printf("%.4f\n", c.CDF(u)/frank.CDF(u))
	// Output: 1.0000
}

func newBB(family string, theta, delta float64) (copula.Copula, error) {
	switch family {
	case "bb1":
		return copula.NewBB1(theta, delta)
	case "bb6":
		return copula.NewBB6(theta, delta)
	case "bb7":
		return copula.NewBB7(theta, delta)
	}
	return copula.NewBB8(theta, delta)
}

func bbMember(family string, theta, delta float64) copula.Copula {
	return check.Must(newBB(family, theta, delta))
}

var bbZeroValues = []copula.Copula{copula.BB1{}, copula.BB6{}, copula.BB7{}, copula.BB8{}}

func TestBBReferencePoints(t *testing.T) {
	for _, want := range check.Cases[struct {
		Family      string
		Params, U   []float64
		CDF, H1, H2 *float64
		LogDensity  float64 `json:"log_density"`
		Tol         float64 `json:"rel_tol"`
	}](t, "bb_points.json") {
		c := bbMember(want.Family, want.Params[0], want.Params[1])
		name := fmt.Sprint(c, " at ", want.U)
		check.Close(t, name+": log density", c.LogDensity(want.U), want.LogDensity, want.Tol, want.Tol)
		if want.CDF != nil {
			check.Close(t, name+": CDF", c.CDF(want.U), *want.CDF, 0, want.Tol)
		}
		for j, h := range []*float64{want.H1, want.H2} {
			if h == nil {
				continue
			}
			pair := check.Must(copula.Margin(c, j, 1-j))
			given, other := want.U[j:j+1], want.U[1-j]
			check.Close(t, name+": conditional", check.Must(copula.ConditionalCDF(pair, given, other)), *h, 0, want.Tol)
			if *h < 0.9 { // nearer to 1, the stored value has lost the digits of its complement
				check.Close(t, name+": quantile", check.Must(copula.ConditionalQuantile(pair, given, *h)), other, 0, want.Tol)
			}
		}
	}
}

func TestBBReferenceMeasures(t *testing.T) {
	for _, want := range check.Cases[struct {
		Family string
		Params []float64
		Tau    float64
		Lower  float64 `json:"lower_tail"`
		Upper  float64 `json:"upper_tail"`
		Tol    float64 `json:"abs_tol"`
	}](t, "bb_measures.json") {
		c := bbMember(want.Family, want.Params[0], want.Params[1])
		lower, upper, err := copula.TailDependence(c)
		check.Close(t, fmt.Sprint(c, ": tau"), check.Must(copula.Tau(c)), want.Tau, want.Tol, 0)
		check.Close(t, fmt.Sprint(c, ": lower tail"), check.Must(lower, err), want.Lower, want.Tol, 0)
		check.Close(t, fmt.Sprint(c, ": upper tail"), upper, want.Upper, want.Tol, 0)
	}
}

func TestBBLimitsAreTheFamiliesOfOneParameter(t *testing.T) {
	clayton, gumbel := archimedean("clayton", 2, 2), archimedean("gumbel", 2, 2)
	joe, frank := archimedean("joe", 2, 2), archimedean("frank", 2, 2)
	for _, pair := range [][2]copula.Copula{
		{bbMember("bb1", 2, 1), clayton}, {bbMember("bb1", 1e-30, 2), gumbel},
		{bbMember("bb6", 2, 1), joe}, {bbMember("bb6", 1, 2), gumbel},
		{bbMember("bb7", 2, 1e-30), joe}, {bbMember("bb7", 1, 2), clayton},
		{bbMember("bb8", 2, 1), joe}, {bbMember("bb8", 2e30, 1e-30), frank},
	} {
		c, limit := pair[0], pair[1]
		name := fmt.Sprint(c)
		check.Close(t, name+": tau", check.Must(copula.Tau(c)), check.Must(copula.Tau(limit)), 1e-12, 0)
		check.Close(t, name+": rho", check.Must(copula.Spearman(c)), check.Must(copula.Spearman(limit)), 1e-9, 0)
		check.Close(t, name+": K", c.KendallFunction(0.3), limit.KendallFunction(0.3), 1e-12, 0)
		for _, flipped := range [][]int{{0}, {1}, {0, 1}} {
			got, want := check.Must(copula.NewRotated(c, flipped...)), check.Must(copula.NewRotated(limit, flipped...))
			for _, u := range [][]float64{{0.3, 0.6}, {1e-12, 1e-9}, {0.999, 1e-30}} {
				check.Close(t, fmt.Sprint(got, ": CDF at ", u), got.CDF(u), want.CDF(u), 0, 1e-10)
				check.Close(t, fmt.Sprint(got, ": density at ", u), got.Density(u), want.Density(u), 0, 1e-10)
			}
		}
	}
}

func TestBBWeightsAreRepeatsAndGapsAreLeftOut(t *testing.T) {
	const rows = 60
	u := ranks(bbMember("bb1", 0.8, 1.6), rows, 1)
	weights := make([]float64, rows)
	var repeated [][]float64
	for i := range rows {
		weights[i] = float64(i % 3)
		for range i % 3 {
			repeated = append(repeated, u.RawRowView(i))
		}
	}
	gappy := mat.DenseCopyOf(u)
	blank(gappy, 1, 50, rows)
	for _, family := range bbZeroValues {
		fit := func(u mat.Matrix, opt copula.FitOptions) copula.Fitted {
			return check.Must(family.Fit(t.Context(), u, opt))
		}
		got, want := fit(u, copula.FitOptions{Weights: &weights}), fit(check.Matrix(repeated), copula.FitOptions{})
		check.Close(t, fmt.Sprint(family, " with weights"), got.LogLikelihood, want.LogLikelihood, 1e-6, 0)
		got, want = fit(gappy, copula.FitOptions{Gaps: true}), fit(u.Slice(0, 50, 0, 2), copula.FitOptions{})
		check.Close(t, fmt.Sprint(family, " with gaps"), got.LogLikelihood, want.LogLikelihood, 1e-6, 0)
		check.Close(t, "AIC", got.AIC, 4-2*got.LogLikelihood, 1e-12, 0)
	}
}

func TestBBWithFloors(t *testing.T) {
	x := sample(bbMember("bb7", 2, 1.2), 600, 1)
	x.Apply(func(_, _ int, u float64) float64 { return max(u, 0.3) }, x)
	u := check.Must(kendall.PseudoObservations(x))
	fit := check.Must(copula.BB7{}.Fit(t.Context(), u, copula.FitOptions{}))
	if !fit.Censored || fit.Boundary {
		t.Fatalf("%+v", fit)
	}
	check.Thorough(t) // the jackknife takes 50 fits
	errs := check.Must(copula.StdErrors(t.Context(), fit, u))
	for k, want := range []float64{2, 1.2} {
		check.Close(t, errs[k].Name, errs[k].Value, want, 4*errs[k].StdErr, 0)
		check.Close(t, "its error", errs[k].StdErr, 0, 0.3, 0)
	}
}

func TestBBOnADiagonal(t *testing.T) {
	for _, family := range bbZeroValues {
		u := ranks(check.Must(copula.NewComonotone(2)), 50, 1)
		fit := check.Must(family.Fit(t.Context(), u, copula.FitOptions{}))
		if !fit.Degenerate {
			t.Errorf("on the rising diagonal: %+v", fit)
		}
		u = ranks(copula.Countermonotone{}, 50, 1)
		fit = check.Must(family.Fit(t.Context(), u, copula.FitOptions{}))
		if !fit.Boundary || fit.Degenerate || math.Abs(fit.LogLikelihood) > 1e-9 {
			t.Errorf("on the falling diagonal, want independence: %+v", fit)
		}
		check.Error(t, check.Err(copula.StdErrors(t.Context(), fit, u)), copula.ErrUnsupported, "boundary")
	}
}

// Joe's copula is a member. Its fits to so few rows are often barely off independence.
func TestBB8FindsAFaintDependence(t *testing.T) {
	for seed := range uint64(check.Effort(5, 20, 200)) {
		u := ranks(archimedean("joe", 2, 1.05), 12, seed)
		joe := check.Must(copula.Joe{}.Fit(t.Context(), u, copula.FitOptions{}))
		fit := check.Must(copula.BB8{}.Fit(t.Context(), u, copula.FitOptions{}))
		if fit.LogLikelihood < joe.LogLikelihood-1e-5 {
			t.Errorf("%v scores %v, and %v scores %v", fit.Copula, fit.LogLikelihood, joe.Copula, joe.LogLikelihood)
		}
	}
}

func TestBBIsSelectedAndTested(t *testing.T) {
	check.Thorough(t)
	truth := check.Must(copula.NewRotated(bbMember("bb7", 1.5, 3), 0))
	family := check.Must(copula.NewRotated(copula.BB7{}, 0))
	candidates := append(copula.Families(2), family)
	winner := check.Must(copula.Select(t.Context(), candidates, ranks(truth, 1000, 1), copula.SelectOptions{}))[0]
	if fmt.Sprint(winner.Family) != fmt.Sprint(family) {
		t.Errorf("the winner is %v", winner.Fitted.Copula)
	}
	for _, statistic := range []copula.Statistic{copula.CramerVonMises, copula.KendallCramerVonMises} {
		opt := copula.TestOptions{Run: montecarlo.Options{Scenarios: 100}, Statistic: statistic}
		right := check.Must(copula.GoodnessOfFit(t.Context(), copula.BB6{}, ranks(bbMember("bb6", 2, 1.5), 150, 1), opt))
		wrong := check.Must(copula.GoodnessOfFit(t.Context(), copula.BB6{}, ranks(claytonPair, 150, 1), opt))
		if right.PValue < 0.01 || wrong.PValue > 0.01 {
			t.Errorf("p-values %v for a sample of BB6, and %v for one of Clayton's copula", right.PValue, wrong.PValue)
		}
	}
}

func TestBBInAFullLikelihood(t *testing.T) {
	check.Thorough(t)
	normal := marginal.Normal{Sigma: 1}
	for _, truth := range []copula.Copula{example("BB1"), example("BB6"), example("BB7"), example("BB8")} {
		x := sample(check.Must(copula.NewJoint(truth, []marginal.Distribution{normal, normal})), 500, 1)
		fit := func(method copula.JointMethod) copula.FittedJoint {
			margins := []marginal.Marginal{normal, normal}
			return check.Must(copula.FitJoint(t.Context(), truth, margins, x, copula.JointOptions{Method: method}))
		}
		full := fit(copula.FullLikelihood)
		if !(full.LogLikelihood > fit(copula.IFM).LogLikelihood) {
			t.Errorf("%+v", full)
		}
		const tauError = 0.025 // of 500 rows, at most
		tau := check.Must(copula.Tau(full.Joint.Copula()))
		check.Close(t, fmt.Sprint(truth), tau, check.Must(copula.Tau(truth)), 4*tauError, 0)
	}
}

func TestBBStoredForms(t *testing.T) {
	for form, want := range map[string]copula.Copula{
		`{"version":1,"type":"BB1","theta":0.8,"delta":1.6}`: bbMember("bb1", 0.8, 1.6),
		`{"version":1,"type":"BB6","theta":2,"delta":1.5}`:   bbMember("bb6", 2, 1.5),
		`{"version":1,"type":"BB7","theta":2,"delta":0.5}`:   bbMember("bb7", 2, 0.5),
		`{"version":1,"type":"BB8","theta":3,"delta":0.7}`:   bbMember("bb8", 3, 0.7),
	} {
		back, err := copula.Unmarshal([]byte(form))
		if err != nil || back != want || string(check.Must(json.Marshal(want))) != form {
			t.Errorf("%s opens as %v, error %v", form, back, err)
		}
	}
}

func TestBBErrors(t *testing.T) {
	for _, bad := range []struct {
		family       string
		theta, delta float64
		words        string
	}{
		{"bb1", 0, 2, "BB1 theta is 0, want it in (0, +Inf)"},
		{"bb1", 1, 0.5, "BB1 delta is 0.5, want it in [1, +Inf)"},
		{"bb6", inf, 2, "BB6 theta is +Inf"},
		{"bb7", 2, math.NaN(), "BB7 delta is NaN"},
		{"bb8", 2, 1.5, "BB8 delta is 1.5, want it in (0, 1]"},
	} {
		check.Error(t, check.Err(newBB(bad.family, bad.theta, bad.delta)), copula.ErrParameter, bad.words)
	}
	u := ranks(claytonPair, 50, 1)
	weights := check.Must(kendall.Decay(50, 0.99))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, family := range bbZeroValues {
		fit := func(u mat.Matrix, opt copula.FitOptions) error { return check.Err(family.Fit(t.Context(), u, opt)) }
		check.Error(t, fit(ranks(independentTriple, 50, 1), copula.FitOptions{}), copula.ErrDimension, "want 2")
		for _, method := range []copula.Method{copula.InverseTau, copula.InverseSpearman} {
			check.Error(t, fit(u, copula.FitOptions{Method: method}), copula.ErrUnsupported, "cannot fix 2 parameters")
		}
		check.Error(t, fit(u, copula.FitOptions{Method: copula.VanDerWaerden}), copula.ErrUnsupported, fmt.Sprint(family))
		check.Error(t, fit(u, copula.FitOptions{Method: copula.MinDistance, Weights: &weights}), copula.ErrUnsupported, "weights")
		check.Error(t, check.Err(family.Fit(ended, u, copula.FitOptions{})), context.Canceled)
		check.Error(t, check.Err(copula.FromTau(family, 2, 0.5)), copula.ErrUnsupported, "tau does not determine")
		check.Error(t, check.Err(copula.Tau(family)), copula.ErrDimension, "zero value")
	}
}
