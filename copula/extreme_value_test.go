package copula_test

import (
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

// Most tests of this file serve FGM too.

// The copula of the maxima of ten draws is the copula itself.
func ExampleGalambos() {
	c, _ := copula.NewGalambos(1)
	ofMaxima := math.Pow(c.CDF([]float64{math.Pow(0.5, 0.1), math.Pow(0.5, 0.1)}), 10)
	_, upper, _ := copula.TailDependence(c)
	fmt.Printf("%.6f %.6f, upper tail %.2f\n", c.CDF([]float64{0.5, 0.5}), ofMaxima, upper)
	// Output: 0.353553 0.353553, upper tail 0.50
}

func ExampleHuslerReiss() {
	c, _ := copula.NewHuslerReiss(1.5)
	tau, _ := copula.Tau(c)
	survival, _ := copula.Survival(c) // which clusters defaults
	lower, _, _ := copula.TailDependence(survival)
	fmt.Printf("tau %.4f, lower tail %.4f\n", tau, lower)
	// Output: tau 0.4267, lower tail 0.5050
}

func tawn(psi1, psi2, theta float64) copula.Tawn {
	return check.Must(copula.NewTawn(psi1, psi2, theta))
}
func galambos(theta float64) copula.Galambos { return check.Must(copula.NewGalambos(theta)) }
func huslerReiss(theta float64) copula.HuslerReiss {
	return check.Must(copula.NewHuslerReiss(theta))
}

// referencePair names a copula of the reference files.
type referencePair struct {
	Family string
	Params []float64
}

func (r referencePair) copula() copula.Copula {
	switch r.Family {
	case "tawn":
		return tawn(r.Params[0], r.Params[1], r.Params[2])
	case "galambos":
		return galambos(r.Params[0])
	case "husler_reiss":
		return huslerReiss(r.Params[0])
	}
	return fgm(r.Params[0])
}

func TestExtremeValueReferencePoints(t *testing.T) {
	for _, want := range check.Cases[struct {
		referencePair
		U           []float64
		CDF, H1, H2 *float64
		LogDensity  float64 `json:"log_density"`
		Tol         float64 `json:"rel_tol"`
	}](t, "extreme_value_fgm_points.json") {
		c := want.copula()
		name := fmt.Sprint(c, " at ", want.U)
		check.Close(t, name+": log density", c.LogDensity(want.U), want.LogDensity, want.Tol, want.Tol)
		if want.CDF != nil {
			check.Close(t, name+": CDF", c.CDF(want.U), *want.CDF, 0, want.Tol)
		}
		for j, h := range []*float64{want.H1, want.H2} {
			if h == nil {
				continue
			}
			ordered := check.Must(copula.Margin(c, j, 1-j))
			given := want.U[j : j+1]
			other := want.U[1-j]
			got := check.Must(copula.ConditionalCDF(ordered, given, other))
			check.Close(t, name+": conditional", got, *h, 0, want.Tol)
			if *h < 0.9 { // nearer to 1, the stored value has lost the digits of its complement
				got = check.Must(copula.ConditionalQuantile(ordered, given, *h))
				check.Close(t, name+": quantile", got, other, 0, want.Tol)
			}
		}
	}
}

func TestExtremeValueReferenceMeasures(t *testing.T) {
	for _, want := range check.Cases[struct {
		referencePair
		Tau   float64
		Lower float64 `json:"lower_tail"`
		Upper float64 `json:"upper_tail"`
		Tol   float64 `json:"abs_tol"`
	}](t, "extreme_value_fgm_measures.json") {
		c := want.copula()
		name := fmt.Sprint(c)
		check.Close(t, name+": tau", check.Must(copula.Tau(c)), want.Tau, want.Tol, 0)
		lower, upper, err := copula.TailDependence(c)
		if err != nil {
			t.Fatal(err)
		}
		check.Close(t, name+": lower tail", lower, want.Lower, want.Tol, 0)
		check.Close(t, name+": upper tail", upper, want.Upper, want.Tol, 0)
	}
}

// Flipping twice leaves a copula whose Kendall function is found along the contours of its CDF.
func TestExtremeValueKendallFunctions(t *testing.T) {
	for _, c := range []copula.Copula{tawn(0.4, 0.85, 2.5), galambos(1.1), huslerReiss(0.7), fgm(1), fgm(-1)} {
		twice := check.Must(copula.Survival(check.Must(copula.Survival(c))))
		for _, level := range []float64{1e-30, 0.01, 0.4, 0.99} {
			check.Close(t, fmt.Sprint(c, " at ", level), c.KendallFunction(level), twice.KendallFunction(level), 0, 1e-6)
		}
	}
}

func TestExtremeValueFromTau(t *testing.T) {
	for _, family := range []copula.Copula{copula.Galambos{}, copula.HuslerReiss{}} {
		for _, tau := range []float64{1e-200, 1e-6, 0.5, 1 - 1e-9} {
			got := check.Must(copula.Tau(check.Must(copula.FromTau(family, 2, tau))))
			check.Close(t, fmt.Sprint(family), got, tau, 1e-15*tau, 1e-10*(1-tau))
		}
		for _, tau := range []float64{-0.2, 0, 1} {
			check.Error(t, check.Err(copula.FromTau(family, 2, tau)), copula.ErrParameter, "want (0, 1)")
		}
		check.Error(t, check.Err(copula.FromTau(family, 3, 0.5)), copula.ErrParameter, "dimension 3")
	}
	check.Error(t, check.Err(copula.FromTau(copula.Tawn{}, 2, 0.5)), copula.ErrUnsupported, "Tawn")
}

var everyThetaMethod = []copula.Method{
	copula.MaxLikelihood, copula.InverseTau, copula.InverseSpearman, copula.MinDistance,
}

func TestExtremeValueByEveryMethod(t *testing.T) {
	for _, c := range []copula.Copula{galambos(1.1), huslerReiss(1.5), fgm(-0.5)} {
		u := ranks(c, 800, 1)
		truth := copula.Parameters(c)[0].Value
		var stdErr float64
		for _, method := range everyThetaMethod {
			fit := check.Must(c.Fit(t.Context(), u, copula.FitOptions{Method: method}))
			if fit.Boundary || fit.Method != method {
				t.Errorf("%v by %v: %+v", c, method, fit)
			}
			if method != copula.MinDistance { // which has no error, and is about as good as the one before
				stdErr = check.Must(copula.StdErrors(t.Context(), fit, u))[0].StdErr
			}
			check.Close(t, fmt.Sprint(c, " by ", method), copula.Parameters(fit.Copula)[0].Value, truth, 4*stdErr, 0)
		}
	}
}

func TestExtremeValueAtTheEndsOfTheRange(t *testing.T) {
	negative := ranks(gaussianPair, 100, 1)
	diagonal := ranks(check.Must(copula.NewComonotone(2)), 100, 1)
	for _, family := range []copula.Copula{copula.Galambos{}, copula.HuslerReiss{}, copula.Tawn{}} {
		for _, method := range everyThetaMethod {
			if family == (copula.Tawn{}) && method != copula.MaxLikelihood && method != copula.MinDistance {
				continue
			}
			fit := check.Must(family.Fit(t.Context(), negative, copula.FitOptions{Method: method}))
			if !fit.Boundary || fit.Degenerate || check.Must(copula.Tau(fit.Copula)) > 1e-7 {
				t.Errorf("%v by %v, on negative dependence: %+v", family, method, fit)
			}
		}
		fit := check.Must(family.Fit(t.Context(), diagonal, copula.FitOptions{}))
		if !fit.Degenerate {
			t.Errorf("%v on a diagonal: %+v", family, fit)
		}
	}
}

// Whole weights are repeated rows, and a row with a gap is no row.
func TestExtremeValueWithWeightsAndGaps(t *testing.T) {
	const rows = 150
	for _, c := range []copula.Copula{tawn(0.5, 0.8, 3), galambos(1.1), huslerReiss(1.5), fgm(0.3)} {
		u := sample(c, rows, 1)
		weights := make([]float64, rows)
		var repeated [][]float64
		for i := range rows {
			weights[i] = float64(1 + i%2)
			if i%10 == 0 {
				u.Set(i, 1, math.NaN())
				continue
			}
			for range 1 + i%2 {
				repeated = append(repeated, u.RawRowView(i))
			}
		}
		got := check.Must(c.Fit(t.Context(), u, copula.FitOptions{Gaps: true, Weights: &weights}))
		want := check.Must(c.Fit(t.Context(), check.Matrix(repeated), copula.FitOptions{}))
		for k, p := range copula.Parameters(want.Copula) {
			check.Close(t, fmt.Sprint(c, ": ", p.Name), copula.Parameters(got.Copula)[k].Value, p.Value, 0, 1e-4)
		}
	}
}

// With a floor in both columns there are points, boxes, and strips each way. The likelihood is worked out again from
// the public calls.
func TestExtremeValueWithHeavyTies(t *testing.T) {
	const rows = 300
	for _, c := range []copula.Copula{tawn(0.5, 0.9, 3), galambos(1.1), huslerReiss(1.5), fgm(0.3)} {
		x := sample(c, rows, 1)
		floors := []float64{0.3, 0.5}
		tied := make([]float64, 2) // the share of each column
		x.Apply(func(_, j int, u float64) float64 {
			if u <= floors[j] {
				tied[j] += 1.0 / rows
			}
			return max(u, floors[j])
		}, x)
		u := check.Must(kendall.PseudoObservations(x))
		fit := check.Must(c.Fit(t.Context(), u, copula.FitOptions{}))
		swapped := check.Must(copula.Margin(fit.Copula, 1, 0))
		var want float64
		for i := range rows {
			a := (u.At(i, 0)*(rows+1) - 0.5) / rows
			b := (u.At(i, 1)*(rows+1) - 0.5) / rows
			switch {
			case a < tied[0] && b < tied[1]:
				want += math.Log(fit.Copula.CDF(tied) / (tied[0] * tied[1]))
			case a < tied[0]:
				want += math.Log(check.Must(copula.ConditionalCDF(swapped, []float64{b}, tied[0])) / tied[0])
			case b < tied[1]:
				want += math.Log(check.Must(copula.ConditionalCDF(fit.Copula, []float64{a}, tied[1])) / tied[1])
			default:
				want += fit.Copula.LogDensity([]float64{a, b})
			}
		}
		check.Close(t, fmt.Sprint(c, ": likelihood"), fit.LogLikelihood, want, 1e-9, 0)
		check.Close(t, fmt.Sprint(c, ": tau"), check.Must(copula.Tau(fit.Copula)), check.Must(copula.Tau(c)), 0.15, 0)
	}
}

func TestExtremeValueGoodnessOfFit(t *testing.T) {
	check.Thorough(t)
	for _, c := range []copula.Copula{tawn(0.5, 0.9, 3), galambos(1.1), huslerReiss(1.5), fgm(0.3)} {
		for _, statistic := range []copula.Statistic{copula.CramerVonMises, copula.KendallCramerVonMises} {
			opt := copula.TestOptions{Run: montecarlo.Options{Scenarios: 60}, Statistic: statistic}
			right := check.Must(copula.GoodnessOfFit(t.Context(), c, ranks(c, 150, 1), opt))
			wrong := check.Must(copula.GoodnessOfFit(t.Context(), c, ranks(claytonPair, 150, 1), opt))
			if right.PValue < 0.02 || wrong.PValue > 0.02 {
				t.Errorf("%v, %v: p-values %v, and %v on Clayton's", c, statistic, right.PValue, wrong.PValue)
			}
		}
	}
}

func TestExtremeValueInAFullLikelihood(t *testing.T) {
	normal := marginal.Normal{Sigma: 1}
	for _, c := range []copula.Copula{tawn(0.5, 0.8, 3), galambos(1.1), huslerReiss(1.5), fgm(0.3)} {
		x := sample(check.Must(copula.NewJoint(c, []marginal.Distribution{normal, normal})), 300, 1)
		fit := func(method copula.JointMethod) copula.FittedJoint {
			margins := []marginal.Marginal{normal, normal}
			return check.Must(copula.FitJoint(t.Context(), c, margins, x, copula.JointOptions{Method: method}))
		}
		full := fit(copula.FullLikelihood)
		if full.Boundary || !(full.LogLikelihood > fit(copula.IFM).LogLikelihood) {
			t.Errorf("%v: %+v", c, full)
		}
		check.Close(t, fmt.Sprint(c), check.Must(copula.Tau(full.Joint.Copula())), check.Must(copula.Tau(c)), 0.12, 0)
	}
}

func TestExtremeValueStoredFormsAndErrors(t *testing.T) {
	for form, want := range map[string]copula.Copula{
		`{"version":1,"type":"Tawn","psi1":0.4,"psi2":0.85,"theta":2.5}`: tawn(0.4, 0.85, 2.5),
		`{"version":1,"type":"Galambos","theta":1.1}`:                    galambos(1.1),
		`{"version":1,"type":"HuslerReiss","theta":1.5}`:                 huslerReiss(1.5),
		`{"version":1,"type":"FGM","theta":0}`:                           fgm(0),
	} {
		back, err := copula.Unmarshal([]byte(form))
		if err != nil || back != want || string(check.Must(json.Marshal(want))) != form {
			t.Errorf("%s opens as %v, error %v", form, back, err)
		}
	}
	for _, bad := range []float64{-2, inf, math.NaN()} {
		for name, err := range map[string]error{
			"psi1":              check.Err(copula.NewTawn(bad, 1, 2)),
			"psi2":              check.Err(copula.NewTawn(1, bad, 2)),
			"Tawn theta":        check.Err(copula.NewTawn(1, 1, bad)),
			"Galambos theta":    check.Err(copula.NewGalambos(bad)),
			"HuslerReiss theta": check.Err(copula.NewHuslerReiss(bad)),
			"FGM theta":         check.Err(copula.NewFGM(bad)),
		} {
			check.Error(t, err, copula.ErrParameter, name, fmt.Sprint(bad))
		}
	}
	for _, family := range []copula.Copula{copula.Tawn{}, copula.Galambos{}, copula.HuslerReiss{}, copula.FGM{}} {
		fit := func(u mat.Matrix, method copula.Method) error {
			return check.Err(family.Fit(t.Context(), u, copula.FitOptions{Method: method}))
		}
		triple := ranks(independentTriple, 50, 1)
		name := fmt.Sprint(family)
		check.Error(t, fit(triple, copula.MaxLikelihood), copula.ErrDimension, "want 2", name)
		check.Error(t, fit(triple.Slice(0, 50, 0, 1), copula.MaxLikelihood), copula.ErrDimension, "want 2", name)
		check.Error(t, fit(triple.Slice(0, 50, 0, 2), copula.VanDerWaerden), copula.ErrUnsupported, name)
		check.Error(t, check.Err(copula.Tau(family)), copula.ErrDimension, "zero value")
	}
}
