package copula_test

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
)

func byMultipliers(replicates int, fit copula.FitOptions) copula.TestOptions {
	return copula.TestOptions{Run: montecarlo.Options{Scenarios: replicates}, Fit: fit, Multiplier: true}
}

func TestReferenceMultiplierTests(t *testing.T) {
	replicates := check.Effort(200, 500, 2000)
	others := map[string]copula.Copula{
		"plackett": copula.Plackett{}, "galambos": copula.Galambos{}, "husler_reiss": copula.HuslerReiss{},
	}
	for _, c := range check.Cases[struct {
		check.TestData
		Tests []struct {
			check.ReferenceTest
			Family, Estimator string
			Params            []float64
		}
	}](t, "multiplier_tests.json") {
		for _, want := range c.Tests {
			t.Run(fmt.Sprint(c.Name, c.Data, " ", want.Family, " ", want.Estimator), func(t *testing.T) {
				family, ok := families[want.Family]
				if !ok {
					family = others[want.Family]
				}
				var fit copula.FitOptions
				if want.Family == "student" {
					fit.Nu = want.Params[1]
				}
				if want.Estimator == "itau" {
					fit.Method = copula.InverseTau
				}
				u := check.Must(kendall.PseudoObservations(c.Load(t)))
				got := check.Must(copula.GoodnessOfFit(t.Context(), family, u, byMultipliers(replicates, fit)))
				want.Compare(t, got.Statistic, got.PValue, replicates)
				check.Close(t, "estimate", copula.Parameters(got.Fitted.Copula)[0].Value, want.Params[0], 0, 1e-5)
				if got.Note != "" {
					t.Error(got.Note)
				}
			})
		}
	}
}

func TestMultiplierLevelAndPower(t *testing.T) {
	check.Slow(t)
	corr := [][]float64{{1, 0.6, 0.3, 0.2}, {0.6, 1, 0.4, 0.3}, {0.3, 0.4, 1, 0.5}, {0.2, 0.3, 0.5, 1}}
	gaussian := spec{Family: "gaussian", Corr: corr}.build()
	student := spec{Family: "student", Corr: [][]float64{{1, 0.6}, {0.6, 1}}, Nu: 4}.build()
	byTau := copula.FitOptions{Method: copula.InverseTau}
	gumbel := archimedean("gumbel", 2, 2)
	for _, c := range []struct {
		name   string
		truth  copula.Copula
		fit    copula.FitOptions
		grades []int
		trials int
	}{
		{name: "Gumbel", truth: gumbel, trials: 500},
		{name: "Gumbel, a few ties", truth: gumbel, grades: []int{450, 450}, trials: 300},
		{name: "Frank by tau", truth: archimedean("frank", 2, 4), fit: byTau, trials: 300},
		{name: "Clayton of 3", truth: archimedean("clayton", 3, 1), trials: 300},
		{name: "Clayton of 3 by tau", truth: archimedean("clayton", 3, 1), fit: byTau, trials: 300},
		{name: "BB1", truth: check.Must(copula.NewBB1(0.8, 1.6)), trials: 100},
		{name: "Student, fixed nu", truth: student, fit: copula.FitOptions{Nu: 4}, trials: 100},
		{name: "Student", truth: student, trials: 100},
		{name: "Student by tau", truth: student, fit: byTau, trials: 100},
		{name: "Gaussian of 4", truth: gaussian, trials: 100},
		{name: "Gaussian of 4 by tau", truth: gaussian, fit: byTau, trials: 100},
	} {
		t.Run(c.name, func(t *testing.T) {
			trials := check.Effort(0, c.trials/100, c.trials)
			var rejected int
			var mean float64
			for trial := range trials {
				opt := byMultipliers(80, c.fit)
				opt.Run.Seed = uint64(trial)
				got := check.Must(copula.GoodnessOfFit(t.Context(), c.truth, trialData(c.truth, 200, trial, c.grades...), opt))
				if got.PValue < 0.05 {
					rejected++
				}
				mean += got.PValue / float64(trials)
			}
			check.Level(t, "level", rejected, trials, 0.04, 0.06)
			check.UniformMean(t, "p-values", mean, trials)
		})
	}
	for _, dim := range []int{2, 4} {
		u := trialData(archimedean("clayton", dim, 2), 300, 0)
		got := check.Must(copula.GoodnessOfFit(t.Context(), copula.Gaussian{}, u, byMultipliers(200, copula.FitOptions{})))
		if got.PValue > 0.01 {
			t.Errorf("a Gaussian fit to Clayton data: %+v", got)
		}
	}
}

func TestMultipliersGiveWayWhereTheirTheoryFails(t *testing.T) {
	gumbel := archimedean("gumbel", 2, 2)
	for why, u := range map[string]mat.Matrix{
		"few":      trialData(gumbel, 20, 0),
		"tied":     trialData(gumbel, 100, 0, 10, 10),
		"boundary": trialData(archimedean("frank", 2, -5), 100, 0),
	} {
		opt := byMultipliers(20, copula.FitOptions{})
		got := check.Must(copula.GoodnessOfFit(t.Context(), gumbel, u, opt))
		opt.Multiplier = false
		want := check.Must(copula.GoodnessOfFit(t.Context(), gumbel, u, opt))
		if !strings.Contains(got.Note, why) || got.PValue != want.PValue || want.Note != "" {
			t.Errorf("%s: got %+v, want a note and %+v", why, got, want)
		}
	}
}

func TestMultipliersTakeAUsersFamily(t *testing.T) {
	u := trialData(morgenstern{theta: 0.3}, 300, 0)
	opt := byMultipliers(200, copula.FitOptions{})
	got := check.Must(copula.GoodnessOfFit(t.Context(), morgenstern{}, u, opt))
	want := check.Must(copula.GoodnessOfFit(t.Context(), copula.FGM{}, u, opt))
	check.Close(t, "p-value", got.PValue, want.PValue, 1.0/200, 0)
	if got.Note != "" {
		t.Error(got.Note)
	}
}

func TestMultipliersDoNotDependOnWorkers(t *testing.T) {
	u := trialData(archimedean("frank", 3, 3), 80, 0)
	opt := byMultipliers(100, copula.FitOptions{})
	opt.Run.Workers = 1
	one := check.Must(copula.GoodnessOfFit(t.Context(), copula.Frank{}, u, opt))
	opt.Run.Workers = 5
	five := check.Must(copula.GoodnessOfFit(t.Context(), copula.Frank{}, u, opt))
	if one.PValue != five.PValue || one.Note != "" {
		t.Errorf("%+v on one worker, %+v on five", one, five)
	}
}

func TestMultipliersRefuseWhatTheyCannotDo(t *testing.T) {
	u := trialData(archimedean("frank", 4, 3), 60, 0)
	refuses := func(family copula.Copula, opt copula.TestOptions, word string) {
		t.Helper()
		opt.Multiplier = true
		check.Error(t, check.Err(copula.GoodnessOfFit(t.Context(), family, u, opt)), copula.ErrUnsupported, word)
	}
	refuses(copula.Frank{}, copula.TestOptions{Statistic: copula.KendallCramerVonMises}, "CramerVonMises")
	refuses(copula.Frank{}, copula.TestOptions{Fit: copula.FitOptions{Method: copula.MinDistance}}, "minimum distance")
	refuses(copula.Gaussian{}, copula.TestOptions{Fit: copula.FitOptions{Sectors: &[]int{0, 0, 1, 1}}}, "sectors")
	refuses(copula.Factor{}, copula.TestOptions{Fit: copula.FitOptions{Method: copula.InverseTau}}, "one parameter")
}
