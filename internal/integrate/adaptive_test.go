package integrate

import (
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func TestRuleIsExactOnPolynomials(t *testing.T) {
	for degree := 0.0; degree <= 30; degree += 2 {
		p := newPanel(func(x float64) float64 { return math.Pow(x, degree) }, -1, 1)
		check.Close(t, "Kronrod", p.value, 2/(degree+1), 0, 2e-15)
		if degree <= 18 {
			check.Close(t, "Gauss", p.err, 0, 1e-15, 0)
		}
	}
}

func TestAdaptive(t *testing.T) {
	tol := Tolerance{Rel: 1e-12}
	check.Close(t, "singular end", Adaptive(math.Log, tol, 0, 1), -1, 0, 1e-12)
	peak := func(x float64) float64 { return math.Exp(-1e8 * (x - 2) * (x - 2)) }
	points := Around(2, 1e-4, -50, 50)
	if !slices.IsSorted(points) {
		t.Errorf("points out of order: %v", points)
	}
	check.Close(t, "narrow peak", Adaptive(peak, tol, points...), 1e-4*math.SqrtPi, 0, 1e-11)
}

func TestPeak(t *testing.T) {
	inf := math.Inf(1)
	bell := func(x float64) float64 { return -2000 - 50*(x-7)*(x-7) }
	check.Close(t, "far and tiny", Peak(bell, 0, -inf, inf, 1e-12), math.Log(math.Pi/50)/2-2000, 1e-11, 0)
	check.Close(t, "peak at the end", Peak(func(x float64) float64 { return 1e4 * x }, -1, -inf, 0, 1e-12), math.Log(1e-4), 1e-12, 0)
}
