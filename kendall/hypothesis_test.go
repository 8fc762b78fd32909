package kendall_test

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
)

type rankTest func(context.Context, mat.Matrix, montecarlo.Options) (kendall.TestResult, error)

// rankTests has the tests by their names in the reference file.
var rankTests = map[string]rankTest{
	"tau": func(_ context.Context, x mat.Matrix, _ montecarlo.Options) (kendall.TestResult, error) {
		return kendall.TauTest(mat.Col(nil, 0, x), mat.Col(nil, 1, x))
	},
	"independence":    kendall.IndependenceTest,
	"exchangeability": kendall.ExchangeabilityTest,
	"radial_symmetry": kendall.RadialSymmetryTest,
	"extreme_value_c": kendall.ExtremeValueTest,
	"extreme_value_k": kendall.ExtremeValueKendallTest,
}

func TestReferenceRankTests(t *testing.T) {
	const replicates = 2000
	for _, c := range check.Cases[struct {
		check.TestData
		Tests []check.ReferenceTest
	}](t, "rank_tests.json") {
		t.Run(c.Name+c.Data, func(t *testing.T) {
			x := c.Load(t)
			for _, want := range c.Tests {
				opt := montecarlo.Options{Scenarios: replicates}
				got := check.Must(rankTests[want.Test](t.Context(), x, opt))
				want.Compare(t, got.Statistic, got.PValue, replicates)
				if want.Test != "tau" && got.Note+string(got.Warning) != "" {
					t.Errorf("%s: %+v, want no remark", want.Test, got)
				}
			}
		})
	}
}
