package copula_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/montecarlo"
)

// A correlation from normal scores has the error (1 - ρ²)/√n, and so has a partial one.
func TestStdErrorsOfAGaussianVine(t *testing.T) {
	const rows = 1000
	v := ellipticalVine(rand.New(rand.NewPCG(1, 3)), matrix3, inf)
	u := ranks(v, rows, 1)
	fit := check.Must(v.Fit(t.Context(), u, copula.FitOptions{}))
	errs := check.Must(copula.StdErrors(t.Context(), fit, u))
	for k, truth := range copula.Parameters(v) {
		// The jackknife's own noise is 10%.
		check.Close(t, truth.Name, errs[k].StdErr, (1-truth.Value*truth.Value)/math.Sqrt(rows), 0, 0.35)
	}
}

func TestStdErrorsOfAVineMatchTheSpreadOfItsFits(t *testing.T) {
	check.Thorough(t)
	const rows, fits, withErrors = 1500, 200, 6
	v := check.Must(copula.NewDVine([]int{1, 0, 2}, [][]copula.Copula{
		{check.Must(copula.NewStudentT(copula.Equicorrelation(2, 0.7), 3)), claytonPair},
		{archimedean("gumbel", 2, 1.8)},
	}))
	truth := copula.Parameters(v)
	estimates := make([][]float64, len(truth))
	meanErrors := make([]float64, len(truth))
	for seed := range uint64(fits) {
		u := ranks(v, rows, seed)
		fit := check.Must(v.Fit(t.Context(), u, copula.FitOptions{}))
		for k, p := range copula.Parameters(fit.Copula) {
			estimates[k] = append(estimates[k], p.Value)
		}
		if seed < withErrors {
			for k, p := range check.Must(copula.StdErrors(t.Context(), fit, u)) {
				meanErrors[k] += p.StdErr / withErrors
			}
		}
	}
	for k, p := range truth {
		check.Close(t, p.Name, meanErrors[k], stat.StdDev(estimates[k], nil), 0, 0.25)
	}
}

func TestAVineWithAnEdgeOnABoundaryHasNoStdErrors(t *testing.T) {
	normal := check.Must(copula.NewStudentT(copula.Equicorrelation(2, 0.5), inf))
	v := check.Must(copula.NewDVine([]int{0, 1, 2}, [][]copula.Copula{{normal, claytonPair}}))
	_, err := copula.StdErrors(t.Context(), copula.Fitted{Copula: v}, ranks(v, 100, 1))
	check.Error(t, err, copula.ErrUnsupported, "nu[0,1]", "boundary")
}

func TestGoodnessOfFitOfAVine(t *testing.T) {
	check.Slow(t)
	right := fixedPath(4, 1, claytonPair)
	wrong := fixedPath(4, 1, archimedean("gumbel", 2, 2))
	u := ranks(right, 150, 1)
	for _, statistic := range []copula.Statistic{copula.CramerVonMises, copula.KendallCramerVonMises} {
		opt := copula.TestOptions{Run: montecarlo.Options{Scenarios: 20}, Statistic: statistic}
		ofRight := check.Must(copula.GoodnessOfFit(t.Context(), right, u, opt))
		ofWrong := check.Must(copula.GoodnessOfFit(t.Context(), wrong, u, opt))
		if ofRight.PValue < 0.05 || ofWrong.PValue > 0.05 {
			t.Errorf("the true families have the p-value %v, and the wrong ones %v", ofRight.PValue, ofWrong.PValue)
		}
	}
}
