package copula_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

func fitMixture(t *testing.T, u mat.Matrix, opt copula.FitOptions, families ...copula.Copula) copula.Fitted {
	t.Helper()
	fit, err := check.Must(copula.MixtureFamily(families...)).Fit(t.Context(), u, opt)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// reachesTheTruth requires that a fit report its own likelihood, and that the truth have no higher one.
func reachesTheTruth(t *testing.T, fit copula.Fitted, truth copula.Copula, u mat.Matrix) {
	t.Helper()
	at := func(c copula.Copula) float64 { return floats.Sum(check.Must(copula.LogDensities(t.Context(), c, u))) }
	check.Close(t, "log-likelihood", fit.LogLikelihood, at(fit.Copula), 1e-6, 0)
	if fit.LogLikelihood < at(truth) || fit.Degenerate {
		t.Errorf("%+v, but %v has %v", fit, truth, at(truth))
	}
}

func twoGaussians() copula.Mixture { return mixOf(0.3, equalGaussian(2, -0.5), equalGaussian(2, 0.8)) }

func bothTails() copula.Mixture {
	return mixOf(0.4, check.Must(copula.NewClayton(2, 3)), check.Must(copula.NewGumbel(2, 2)))
}

func TestMixtureFitSeparatesOneFamily(t *testing.T) {
	truth := twoGaussians()
	u := ranks(truth, 600, 1)
	fit := fitMixture(t, u, copula.FitOptions{}, copula.Gaussian{}, copula.Gaussian{})
	reachesTheTruth(t, fit, truth, u)
	check.Close(t, "AIC", fit.AIC, 6-2*fit.LogLikelihood, 1e-9, 0)
	for k, p := range check.Must(copula.StdErrors(t.Context(), fit, u)) {
		check.Close(t, p.Name, p.Value, copula.Parameters(truth)[k].Value, 4*p.StdErr, 0)
	}
}

// The estimates must scatter about the truth by their stated errors, neither more nor less.
func TestMixtureErrorsMatchTheScatter(t *testing.T) {
	check.Thorough(t)
	const seeds, rows = 100, 1000
	forEach(t, []copula.Copula{twoGaussians(), bothTails()}, func(t *testing.T, truth copula.Copula) {
		want := copula.Parameters(truth)
		scores := make([][]float64, len(want))
		for seed := range uint64(seeds) {
			u := ranks(truth, rows, seed)
			fit := check.Must(truth.Fit(t.Context(), u, copula.FitOptions{}))
			reachesTheTruth(t, fit, truth, u)
			for k, p := range check.Must(copula.StdErrors(t.Context(), fit, u)) {
				scores[k] = append(scores[k], (p.Value-want[k].Value)/p.StdErr)
			}
		}
		for k, p := range want {
			mean, deviation := stat.MeanStdDev(scores[k], nil)
			t.Logf("%s is off by %.2f ± %.2f of its errors", p.Name, mean, deviation)
			check.Close(t, "mean score of "+p.Name, mean, 0, 4/math.Sqrt(seeds), 0)
			check.Close(t, "deviation of the score of "+p.Name, deviation, 1, 4/math.Sqrt(2*seeds), 0)
		}
	})
}

func TestMixtureFitReachesTheTruth(t *testing.T) {
	check.Thorough(t)
	student := func(dim int, rho, nu float64) copula.Copula {
		return check.Must(copula.NewStudentT(copula.Equicorrelation(dim, rho), nu))
	}
	clayton := func(dim int, theta float64) copula.Copula { return check.Must(copula.NewClayton(dim, theta)) }
	gumbel := check.Must(copula.NewGumbel(2, 3))
	onePair := func(rho float64) copula.Copula {
		return check.Must(copula.NewGaussian(symmetric([][]float64{{1, 0, 0}, {0, 1, rho}, {0, rho, 1}})))
	}
	forEach(t, []copula.Copula{
		mixOf(0.5, clayton(2, 0.5), clayton(2, 8)),
		mixOf(0.5, student(2, -0.3, 4), equalGaussian(2, 0.8)),
		mixOf(0.3, check.Must(copula.NewIndependence(2)), gumbel),
		mixOf(0.5, onePair(-0.8), onePair(0.8)),
		mixOf(0.4, equalGaussian(6, 0.1), equalGaussian(6, 0.7)), // by EM
		mixOf(0.5, check.Must(copula.NewFullyNested(copula.Gumbel{}, []float64{3, 1.5})), clayton(3, 2)),
		check.Must(copula.NewMixture([]float64{0.3, 0.3, 0.4}, equalGaussian(2, -0.6), gumbel, check.Must(copula.Survival(gumbel)))),
		mixOf(0.3, equalGaussian(2, -0.7), bothTails()),
	}, func(t *testing.T, truth copula.Copula) {
		for seed := range uint64(3) {
			u := ranks(truth, 600, seed)
			reachesTheTruth(t, check.Must(truth.Fit(t.Context(), u, copula.FitOptions{})), truth, u)
		}
	})
}

func TestMixtureFitIsNoWorseThanAComponent(t *testing.T) {
	check.Slow(t)
	families := []copula.Copula{copula.Clayton{}, copula.Gaussian{}}
	for seed := range uint64(check.Effort(1, 2, 20)) {
		for _, rows := range []int{15, 60} {
			u := ranks(equalGaussian(2, 0.9-0.6*float64(seed%4)), rows, seed)
			fit := fitMixture(t, u, copula.FitOptions{}, families...)
			for _, family := range families {
				alone := check.Must(family.Fit(t.Context(), u, copula.FitOptions{}))
				if !alone.Degenerate && (fit.Degenerate || fit.LogLikelihood < alone.LogLikelihood-1e-9) {
					t.Errorf("%+v is worse than %+v", fit, alone)
				}
			}
		}
	}
}

func TestMixtureWeightOfZeroIsABoundary(t *testing.T) {
	// Every row lies near the diagonal, where the density is above 1, so any weight on independence costs.
	u := oneToNAgainst(2, 1, 3, 5, 4, 7, 6, 8, 10, 9, 12, 11)
	fit := fitMixture(t, u, copula.FitOptions{}, copula.Independence{}, copula.Frank{})
	if weights := fit.Copula.(copula.Mixture).Weights(); !fit.Boundary || !slices.Equal(weights, []float64{0, 1}) {
		t.Errorf("%+v", fit)
	}
	noteSays(t, fit, "component 0 has no weight")
	check.Error(t, check.Err(copula.StdErrors(t.Context(), fit, u)), copula.ErrUnsupported, "boundary")
}

// So few rows can hardly tell these two components from one.
func TestMixtureErrorsWarnOfADoubtfulComponent(t *testing.T) {
	check.Slow(t)
	truth := mixOf(0.5, equalGaussian(2, 0), equalGaussian(2, 0.6))
	var doubtful int
	for seed := range uint64(4) {
		u := ranks(truth, 200, seed)
		fit := check.Must(truth.Fit(t.Context(), u, copula.FitOptions{}))
		if fit.Boundary {
			continue
		}
		parameters := check.Must(copula.StdErrors(t.Context(), fit, u))
		weight := parameters[0]
		if min(weight.Value, 1-weight.Value) > 2*weight.StdErr {
			continue
		}
		doubtful++
		if slices.ContainsFunc(parameters, func(p copula.Parameter) bool { return p.Warning == "" }) {
			t.Errorf("not all of %+v warn", parameters)
		}
	}
	if doubtful == 0 {
		t.Error("no sample left a weight in doubt")
	}
}

func TestMixtureThatClosesInOnACurveIsDegenerate(t *testing.T) {
	fit := fitMixture(t, sample(frechet(0.4, 0), 200, 1), copula.FitOptions{}, copula.Gaussian{}, copula.Independence{})
	if !fit.Degenerate {
		t.Errorf("%+v", fit)
	}
	noteSays(t, fit, "component 0 closes in")
}

// On 300 rows, Tawn's own fit keeps to ψ ≥ 0.3. Below that lie its spikes.
func TestMixtureKeepsTawnClearOfSpikes(t *testing.T) {
	check.Thorough(t)
	u := ranks(mixOf(0.5, equalGaussian(2, 0.1), check.Must(copula.NewClayton(2, 3))), 300, 1)
	fit := fitMixture(t, u, copula.FitOptions{}, copula.Tawn{}, copula.Clayton{})
	tawn := copula.Parameters(fit.Copula.(copula.Mixture).Components()[0])
	if min(tawn[0].Value, tawn[1].Value) < 0.3-1e-9 {
		t.Errorf("%+v", fit)
	}
}

func TestMixtureWeightsRepeatRows(t *testing.T) {
	check.Slow(t)
	const rows = 200
	u := ranks(mixOf(0.5, morgenstern{-0.8}, check.Must(copula.NewClayton(2, 4))), rows, 1)
	weights := make([]float64, rows)
	var repeated []float64
	for i := range weights {
		weights[i] = float64(i % 3)
		repeated = append(repeated, slices.Repeat(u.RawRowView(i), i%3)...)
	}
	// The user's family refuses weights, and is moved through its parameters.
	families := []copula.Copula{morgenstern{}, copula.Clayton{}}
	weighted := fitMixture(t, u, copula.FitOptions{Weights: &weights}, families...)
	plain := fitMixture(t, mat.NewDense(len(repeated)/2, 2, repeated), copula.FitOptions{}, families...)
	for k, p := range copula.Parameters(weighted.Copula) {
		check.Close(t, p.Name, p.Value, copula.Parameters(plain.Copula)[k].Value, 1e-4, 0)
	}
	check.Close(t, "effective rows", weighted.EffectiveRows, 199.0*199/331, 1e-9, 0)
}

// hiddenFrank is a user's family that shows no parameters. It may ignore weights.
type hiddenFrank struct {
	copula.Copula
	takesWeights bool
}

func (c hiddenFrank) Fit(ctx context.Context, u mat.Matrix, opt copula.FitOptions) (copula.Fitted, error) {
	if !c.takesWeights {
		opt.Weights = nil
	}
	fit, err := copula.Frank{}.Fit(ctx, u, opt)
	fit.Copula = hiddenFrank{fit.Copula, c.takesWeights}
	return fit, err
}

func TestMixtureFitOfAFamilyWithoutParameters(t *testing.T) {
	check.Slow(t)
	const rows = 200
	u := ranks(mixOf(0.6, check.Must(copula.NewFrank(2, 12)), check.Must(copula.NewIndependence(2))), rows, 1)
	climbed := fitMixture(t, u, copula.FitOptions{}, copula.Frank{}, copula.Independence{})
	byEM := fitMixture(t, u, copula.FitOptions{}, hiddenFrank{copula.Frank{}, true}, copula.Independence{})
	check.Close(t, "AIC by EM", byEM.AIC, climbed.AIC, 1e-3, 0)
	check.Error(t, check.Err(copula.StdErrors(t.Context(), byEM, u)), copula.ErrUnsupported, "not Parametric")

	stubborn := check.Must(copula.MixtureFamily(hiddenFrank{copula.Frank{}, false}, copula.Clayton{}))
	noteSays(t, check.Must(stubborn.Fit(t.Context(), u, copula.FitOptions{})), "component 0 is held")
	weights := floats.Span(make([]float64, rows), 1, 2)
	check.Error(t, check.Err(stubborn.Fit(t.Context(), u, copula.FitOptions{Weights: &weights})), copula.ErrUnsupported, "takes none")
}

func TestMixtureFitTakesHeavyTiesAsIntervals(t *testing.T) {
	check.Thorough(t)
	truth := twoGaussians()
	fit := check.Must(truth.Fit(t.Context(), mostlyZero(truth, 3000, 0.3, 1), copula.FitOptions{}))
	if !fit.Censored {
		t.Errorf("%+v", fit)
	}
	// These are four times the errors of a fit to 1,000 rows without ties.
	for k, reach := range []float64{0.15, 0.3, 0.08} {
		p := copula.Parameters(fit.Copula)[k]
		check.Close(t, p.Name, p.Value, copula.Parameters(truth)[k].Value, reach, 0)
	}
}

func TestMixtureFitRefuses(t *testing.T) {
	u := ranks(claytonPair, 40, 1)
	fit := func(opt copula.FitOptions, families ...copula.Copula) error {
		return check.Err(check.Must(copula.MixtureFamily(families...)).Fit(t.Context(), u, opt))
	}
	check.Error(t, fit(copula.FitOptions{Method: copula.InverseTau}, copula.Clayton{}), copula.ErrUnsupported, "inverse tau")
	check.Error(t, fit(copula.FitOptions{}, copula.Clayton{}, copula.Comonotone{}), copula.ErrUnsupported, "component 1", "no likelihood")
	check.Error(t, fit(copula.FitOptions{}, independentTriple), copula.ErrDimension, "component 0")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	check.Error(t, check.Err(copula.Mixture{}.Fit(ended, u, copula.FitOptions{})), context.Canceled)
	u.Set(3, 1, math.NaN())
	check.Error(t, fit(copula.FitOptions{Gaps: true}, copula.Clayton{}), copula.ErrUnsupported, "gaps")
}
