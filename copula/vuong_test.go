package copula_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/sampling"
)

// trialData returns the sample of one trial of a test, with ties if the columns are given grades.
func trialData(c copula.Sampler, rows, trial int, grades ...int) *mat.Dense {
	u := mat.NewDense(rows, c.Dim(), nil)
	c.Sample(u, sampling.NewStream(18, uint64(trial)))
	if grades != nil {
		u = check.Graded(u, grades...)
	}
	return check.Must(kendall.PseudoObservations(u))
}

func vuongOf(t *testing.T, first, second copula.Copula, u mat.Matrix) copula.VuongResult {
	t.Helper()
	a := check.Must(first.Fit(t.Context(), u, copula.FitOptions{}))
	b := check.Must(second.Fit(t.Context(), u, copula.FitOptions{}))
	return check.Must(copula.VuongTest(t.Context(), a, b, u))
}

// The expected error is a plain jackknife, which ranks the other rows again.
func TestVuongAgreesWithAJackknife(t *testing.T) {
	const n = 400
	u := trialData(archimedean("gumbel", 2, 2), n, 0)
	first := check.Must(copula.StudentT{}.Fit(t.Context(), u, copula.FitOptions{}))
	second := check.Must(copula.Frank{}.Fit(t.Context(), u, copula.FitOptions{}))
	got := check.Must(copula.VuongTest(t.Context(), first, second, u))

	totals := make([]float64, n)
	for out := range totals {
		rest := mat.DenseCopyOf(u)
		rest.SetRow(out, u.RawRowView(n-1))
		ranks := check.Must(kendall.PseudoObservations(rest.Slice(0, n-1, 0, 2)))
		a := check.Must(copula.LogDensities(t.Context(), first.Copula, ranks))
		b := check.Must(copula.LogDensities(t.Context(), second.Copula, ranks))
		totals[out] = n * (stat.Mean(a, nil) - stat.Mean(b, nil))
	}
	check.Close(t, "error", got.StdErr, math.Sqrt((n-1)*stat.PopVariance(totals, nil)), 0, 0.05)
	check.Close(t, "ratio", got.LogRatio, first.LogLikelihood-second.LogLikelihood, 1e-6, 0)
	check.Close(t, "AIC", got.AICStatistic*got.StdErr, (second.AIC-first.AIC)/2, 1e-6, 0)
	check.Close(t, "BIC", got.BICStatistic*got.StdErr, (second.BIC-first.BIC)/2, 1e-6, 0)
	check.Close(t, "p-value", got.PValue, 2*distuv.UnitNormal.CDF(-math.Abs(got.Statistic)), 0, 1e-9)
	swapped := check.Must(copula.VuongTest(t.Context(), second, first, u))
	check.Close(t, "swapped", swapped.BICStatistic, -got.BICStatistic, 0, 1e-12)
}

// A family and its survival copula are equally far from a radially symmetric truth.
func TestVuongLevelAndPower(t *testing.T) {
	check.Slow(t)
	trials := check.Effort(0, 10, 500)
	survival := check.Must(copula.Survival(copula.Clayton{}))
	rejections := func(truth copula.Copula, trials int, grades ...int) (count int) {
		for trial := range trials {
			if vuongOf(t, copula.Clayton{}, survival, trialData(truth, 200, trial, grades...)).PValue < 0.05 {
				count++
			}
		}
		return count
	}
	frank := archimedean("frank", 2, 5)
	check.Level(t, "no ties", rejections(frank, trials), trials, 0.04, 0.06)
	check.Level(t, "30 grades", rejections(frank, trials/2, 30, 30), trials/2, 0.04, 0.06)
	check.Level(t, "4 grades", rejections(frank, trials/3, 4, 4), trials/3, 0.04, 0.06)
	check.Level(t, "power", rejections(archimedean("clayton", 2, 2), 20), 20, 0.95, 1)
}

func TestVuongOfNestedFamilies(t *testing.T) {
	gaussian := spec{Family: "gaussian", Corr: [][]float64{{1, 0.5, 0.3}, {0.5, 1, 0.4}, {0.3, 0.4, 1}}}
	trials := check.Effort(10, 10, 200)
	var told int
	for trial := range trials {
		got := vuongOf(t, copula.StudentT{}, copula.Gaussian{}, trialData(gaussian.build(), 300, trial))
		switch {
		case !got.Indistinguishable:
			told++
		case got.BICPValue != 1 || got.Statistic != 0 || !strings.Contains(got.Note, "same copula"):
			t.Errorf("%+v, want no evidence, and a note", got)
		}
	}
	check.Level(t, "told apart under the smaller family", told, trials, 0, 0.02)

	student := spec{Family: "student", Corr: gaussian.Corr, Nu: 3}
	u := trialData(student.build(), 600, 0)
	if got := vuongOf(t, copula.StudentT{}, copula.Gaussian{}, u); got.BICStatistic < 2 {
		t.Errorf("%+v, want the Student copula", got)
	}
	if got := vuongOf(t, copula.Gumbel{}, copula.Gumbel{}, u); !got.Indistinguishable || got.PValue != 1 {
		t.Errorf("one fit twice: %+v", got)
	}
}

func TestVuongOfAVine(t *testing.T) {
	vine := check.Must(copula.NewVine(3, []copula.Edge{
		{A: 0, B: 1, Copula: archimedean("gumbel", 2, 2)},
		{A: 1, B: 2, Copula: archimedean("clayton", 2, 2)},
		{A: 0, B: 2, Given: []int{1}, Copula: archimedean("frank", 2, 5)},
	}))
	if got := vuongOf(t, vine, copula.StudentT{}, trialData(vine, 400, 0)); got.BICStatistic < 2 {
		t.Errorf("%+v, want the vine", got)
	}
}

func TestVuongRefusesAndWarns(t *testing.T) {
	u := trialData(archimedean("gumbel", 2, 2), 100, 0)
	fit := check.Must(copula.Gumbel{}.Fit(t.Context(), u, copula.FitOptions{}))
	against := func(other copula.Fitted, u mat.Matrix) error {
		return check.Err(copula.VuongTest(t.Context(), fit, other, u))
	}
	check.Error(t, against(copula.Fitted{}, u), copula.ErrParameter, "nil")
	check.Error(t, against(copula.Fitted{Copula: archimedean("joe", 3, 2)}, u), copula.ErrDimension, "2 and 3")
	check.Error(t, against(copula.Fitted{Copula: archimedean("clayton", 2, -0.9)}, u), copula.ErrData, "density", "row")
	check.Error(t, against(copula.Fitted{Copula: fit.Copula, Gaps: 1}, u), copula.ErrUnsupported, "gaps")
	check.Error(t, against(copula.Fitted{Copula: fit.Copula, AIC: -9}, u), copula.ErrParameter, "AIC")
	singular := check.Must(copula.Comonotone{}.Fit(t.Context(), u, copula.FitOptions{}))
	check.Error(t, against(singular, u), copula.ErrUnsupported, "no finite likelihood")
	check.Error(t, against(fit, u.Slice(0, 9, 0, 2)), copula.ErrData, "9 rows")

	byTau := check.Must(copula.Frank{}.Fit(t.Context(), u, copula.FitOptions{Method: copula.InverseTau}))
	if got := check.Must(copula.VuongTest(t.Context(), fit, byTau, u)); !strings.Contains(string(got.Warning), "likelihood") {
		t.Errorf("by tau: %+v", got)
	}
	u.Set(3, 1, math.NaN())
	check.Error(t, against(fit, u), copula.ErrData, "NaN", "row 3")
}
