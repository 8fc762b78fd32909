package pair

import "math"

const (
	// newtonTolerance is the last step, relative to min(|x|, 1). The error that it leaves is about its square.
	newtonTolerance = 1e-7
	// mostNewtonSteps is several times what a point needs, unless its root is outside its bracket.
	mostNewtonSteps = 40
)

// bracket is where some roots lie.
type bracket struct{ low, high vector }

// newton returns the roots of rising functions, and NaN for one that it does not find. It overwrites the start x and
// the bracket. It bisects where a step would leave the bracket, or is not half of the step before the last.
//
// A point stops moving once it has converged, so its root does not depend on the other points.
func newton(w *workspace, x vector, b bracket, f func(x vector) (gap, slope vector)) vector {
	roots := w.constant(math.NaN())
	lastStep := w.constant(math.Inf(1))
	stepBefore := w.constant(math.Inf(1))
	var places [chunk]uint8
	moving := places[:len(x)]
	for i := range moving {
		moving[i] = uint8(i)
	}
	kept := w.used
	for range mostNewtonSteps {
		gap, slope := f(x)
		remaining := moving[:0]
		for _, i := range moving {
			step := gap[i] / slope[i]
			size := math.Abs(step)
			next := x[i] - step
			if size <= newtonTolerance*smaller(math.Abs(x[i]), 1) && slope[i] <= math.MaxFloat64 {
				roots[i] = next
				continue
			}
			switch {
			case gap[i] > 0:
				b.high[i] = x[i]
			case gap[i] < 0:
				b.low[i] = x[i]
			default:
				continue
			}
			if !(next > b.low[i] && next < b.high[i] && 2*size < stepBefore[i]) {
				next = (b.low[i] + b.high[i]) / 2
			}
			stepBefore[i] = lastStep[i]
			lastStep[i] = math.Abs(next - x[i])
			x[i] = next
			remaining = append(remaining, i)
		}
		moving = remaining
		w.used = kept
		if len(moving) == 0 {
			break
		}
	}
	return roots
}
