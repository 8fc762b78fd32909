package integrate

import (
	"math"
	"slices"

	"github.com/sklar/sklar/internal/solve"
)

// Peak returns the logarithm of the integral of exp(logF) from lo to hi, either
// of which may be infinite, for a function with a single peak. The search for it
// begins at start, where logF must be finite. The accuracy is relative, however
// small the integral.
func Peak(logF func(float64) float64, start, lo, hi, rel float64) float64 {
	const negligible = 38
	mode, top := solve.Minimum(func(x float64) float64 { return -logF(x) }, start, 0.5, max(lo, -1e6), min(hi, 1e6), 1e-3)
	if top = -top; math.IsInf(top, 0) {
		return top
	}
	points := []float64{mode}
	for _, end := range []float64{lo, hi} {
		slices.Reverse(points)
		if end == mode {
			continue
		}
		// The first panel ends where the function has fallen a little, the last where it is nothing.
		at := func(reach float64) float64 { return mode + math.Copysign(reach, end-mode) }
		reach := min(1, math.Abs(end-mode))
		for logF(at(reach)) < top-8 && reach > 1e-12 {
			reach /= 3
		}
		for ; reach < math.Abs(end-mode) && logF(at(reach)) > top-negligible; reach *= 3 {
			points = append(points, at(reach))
		}
		points = append(points, at(min(reach, math.Abs(end-mode))))
	}
	return top + math.Log(Adaptive(func(x float64) float64 { return math.Exp(logF(x) - top) }, Tolerance{Rel: max(rel, 1e-15*math.Abs(top))}, points...))
}
