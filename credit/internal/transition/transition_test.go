package transition_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/check"
)

func TestWithdrawnRatingsAreSharedOutInProportion(t *testing.T) {
	printed := check.Matrix([][]float64{{72, 6, 2, 20}, {5, 40, 5, 50}})
	m := check.Must(transition.New([]string{"A", "B", "D", "NR"}, printed))
	want := check.Matrix([][]float64{{0.9, 0.075, 0.025}, {0.1, 0.8, 0.1}, {0, 0, 1}})
	if !slices.Equal(m.Ratings, []string{"A", "B", "D"}) || !mat.EqualApprox(m.OneYear, want, 1e-15) {
		t.Errorf("the ratings %v have the matrix %v", m.Ratings, m.OneYear)
	}
}

// A row of two entries may miss by 0.045%, or by 0.1% if it is printed to 0.1%.
func TestARowMayMissByWhatItsRoundingExplains(t *testing.T) {
	for _, c := range []struct {
		row  []float64
		want error
	}{
		{[]float64{0.98, 0.0204}, nil},
		{[]float64{0.98, 0.0205}, validate.ErrParameter},
		{[]float64{98, 2.2}, validate.ErrParameter},
		{[]float64{0.9, 0.05, 0.05}, validate.ErrDimension},
	} {
		_, err := transition.New([]string{"A"}, check.Matrix([][]float64{c.row}))
		if !errors.Is(err, c.want) {
			t.Errorf("the row %v gives %v, want %v", c.row, err, c.want)
		}
	}
}

// A falls to B at the rate a, and B defaults at the rate b. A's time to default is the sum of two exponentials.
func TestPDsAreThoseOfAChainOfDowngrades(t *testing.T) {
	const a, b = 0.1, 0.3
	pd := func(years float64) float64 {
		return 1 - (b*math.Exp(-a*years)-a*math.Exp(-b*years))/(b-a)
	}
	m := check.Must(transition.New([]string{"A", "B"}, check.Matrix([][]float64{
		{math.Exp(-a), 1 - math.Exp(-a) - pd(1), pd(1)},
		{0, math.Exp(-b), 1 - math.Exp(-b)},
	})))
	if misfit := m.Misfit(); misfit != "" {
		t.Error(misfit)
	}
	for _, years := range []float64{0.25, 1, 2.6, 30} {
		what := fmt.Sprint(years, " years")
		check.Close(t, what, m.CumulativePD(0, years), pd(years), 1e-12, 0)
		alone := transition.DefaultOnlyOver([]float64{0.1, 1 - math.Exp(-b), 1}, years)
		check.Close(t, what+", survival", alone.At(0, 0), math.Pow(0.9, years), 1e-14, 0)
		check.Close(t, what+", default", alone.At(1, 3), 1-math.Exp(-b*years), 1e-14, 0)
		check.Close(t, what+", a sure default", alone.At(2, 3), 1, 0, 0)
	}
}

func TestThresholdsAreNormalQuantiles(t *testing.T) {
	z := transition.NormalThresholds(check.Matrix([][]float64{{0.5, 0.475, 0.025}, {0, 1, 0}, {0, 0, 1}}))
	check.Close(t, "worse than A", z.At(0, 0), 0, 1e-15, 0)
	check.Close(t, "default", z.At(0, 1), -1.959963984540054, 1e-14, 0)
	if !math.IsInf(z.At(1, 0), 1) || !math.IsInf(z.At(1, 1), -1) {
		t.Errorf("a rating that cannot move has the thresholds %v", z.RawRowView(1))
	}
}
