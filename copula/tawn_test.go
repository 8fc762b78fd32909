package copula_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

// The order of the coordinates matters, and Margin exchanges it.
func ExampleTawn() {
	c, _ := copula.NewTawn(0.4, 0.85, 2.5)
	exchanged, _ := copula.Margin(c, 1, 0)
	fmt.Println(exchanged)
	fmt.Println(c.CDF([]float64{0.3, 0.7}) > c.CDF([]float64{0.7, 0.3}))
	// Output:
	// Tawn(psi1 0.85, psi2 0.4, theta 2.5)
	// true
}

func TestTawnsLimits(t *testing.T) {
	for c, limit := range map[copula.Tawn]copula.Copula{
		tawn(1, 1, 3):         check.Must(copula.NewGumbel(2, 3)),
		tawn(0, 0.5, 3):       check.Must(copula.NewIndependence(2)),
		tawn(0.3, 0.5, 1):     check.Must(copula.NewIndependence(2)),
		tawn(0.3, 0.8, 1e300): check.Must(copula.NewMarshallOlkin(0.3, 0.8)),
	} {
		for _, u := range points(2, 10) {
			check.Close(t, fmt.Sprint(c, " at ", u), c.CDF(u), limit.CDF(u), 0, 1e-14)
		}
	}
}

func TestRotatedTawnKeepsItsCoordinatesApart(t *testing.T) {
	c := tawn(0.3, 0.9, 4)
	const a, b = 0.25, 0.625
	for _, r := range []struct {
		flipped []int
		cdf     float64
	}{
		{[]int{0}, b - c.CDF([]float64{1 - a, b})},
		{[]int{1}, a - c.CDF([]float64{a, 1 - b})},
		{[]int{0, 1}, a + b - 1 + c.CDF([]float64{1 - a, 1 - b})},
	} {
		rotated := check.Must(copula.NewRotated(c, r.flipped...))
		exchanged := check.Must(copula.Margin(rotated, 1, 0))
		check.Close(t, fmt.Sprint(rotated), rotated.CDF([]float64{a, b}), r.cdf, 1e-15, 0)
		check.Close(t, fmt.Sprint(exchanged), exchanged.CDF([]float64{b, a}), r.cdf, 1e-15, 0)

		const step = 1e-6
		slope := (rotated.CDF([]float64{a, b + step}) - rotated.CDF([]float64{a, b - step})) / (2 * step)
		check.Close(t, "given the second", check.Must(copula.ConditionalCDF(exchanged, []float64{b}, a)), slope, 1e-9, 0)
	}
}

// Twice the gain over independence would be χ² with 3 degrees of freedom in a regular model, and then a gain of 8 has
// the chance 0.001. A spike gains any amount.
func TestTawnFindsNoSpikeInIndependentData(t *testing.T) {
	for _, rows := range []int{12, 40, 200} {
		for seed := range uint64(check.Effort(1, 3, 60)) {
			fit := check.Must(copula.Tawn{}.Fit(t.Context(), ranks(tawn(1, 1, 1), rows, seed), copula.FitOptions{}))
			if fit.LogLikelihood < -1e-9 || fit.LogLikelihood > 8 {
				t.Errorf("%d rows, seed %d: %+v", rows, seed, fit)
			}
		}
	}
}

func TestTawnSaysWhereItsSearchEnded(t *testing.T) {
	fit := check.Must(copula.Tawn{}.Fit(t.Context(), ranks(tawn(0.15, 1, 20), 200, 1), copula.FitOptions{}))
	if !fit.Boundary || !strings.Contains(fit.Note, "psi ≥ 0.3 and theta ≤ 20") {
		t.Errorf("%+v", fit)
	}
}

func TestTawnWarnsOfErrorsThatMislead(t *testing.T) {
	const rows = 200
	for c, want := range map[copula.Tawn]string{tawn(0.5, 0.8, 10): "ranks blur", tawn(0.4, 0.4, 3): "too weak"} {
		u := ranks(c, rows, 1)
		fit := check.Must(c.Fit(t.Context(), u, copula.FitOptions{}))
		theta := check.Must(copula.StdErrors(t.Context(), fit, u))[2]
		if !strings.Contains(string(theta.Warning), want) {
			t.Errorf("%v: %+v", c, theta)
		}
	}
}
