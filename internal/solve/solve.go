// Package solve finds roots and minima of functions of one variable, and minima
// within a box, which gonum does not export. The methods for one variable are from
// Brent, "Algorithms for Minimization without Derivatives" (1973).
package solve

import "math"

const epsilon = 0x1p-52

// Root returns a zero of f between a and b, within tol plus a few ulp. It
// returns NaN if f has the same sign at both ends. f may be infinite.
func Root(f func(float64) float64, a, b, tol float64) float64 {
	return root(f, a, b, f(a), f(b), tol)
}

func root(f func(float64) float64, a, b, fa, fb, tol float64) float64 {
	if fa == 0 {
		return a
	}
	if math.IsNaN(fa) || math.IsNaN(fb) || fb != 0 && (fa > 0) == (fb > 0) {
		return math.NaN()
	}
	// b is the best point so far, a the one before it, and the root lies between b and c.
	c, fc := a, fa
	step, previous := b-a, b-a
	for range 5000 {
		if math.Abs(fc) < math.Abs(fb) {
			a, b, c, fa, fb, fc = b, c, b, fb, fc, fb
		}
		limit, half := 2*epsilon*math.Abs(b)+tol/2+5e-324, c/2-b/2
		if fb == 0 || math.Abs(half) <= limit {
			break
		}
		s := fb / fa
		proposal := (b - a) * s / (1 - s)
		if a != c {
			q, r := fa/fc, fb/fc
			proposal = -s * (2*half*q*(q-r) - (b-a)*(r-1)) / ((q - 1) * (r - 1) * (s - 1))
		}
		if ratio := proposal / half; ratio > 0 && ratio < 1.5 && math.Abs(proposal) < math.Abs(previous)/2 && math.Abs(previous) >= limit {
			previous, step = step, proposal
		} else {
			previous, step = half, half
		}
		a, fa = b, fb
		b += math.Copysign(max(math.Abs(step), limit), half)
		if fb = f(b); math.IsNaN(fb) {
			return fb
		}
		if (fb > 0) == (fc > 0) {
			c, fc = a, fa
			step, previous = b-a, b-a
		}
	}
	return b
}

// Increasing returns the zero of an increasing f within [lo, hi], searching
// outwards from start with growing steps. It returns the bound if there is none.
func Increasing(f func(float64) float64, start, step, lo, hi, tol float64) float64 {
	a := min(max(start, lo), hi)
	fa := f(a)
	if fa > 0 {
		step = -step
	}
	for fa != 0 {
		b := min(max(a+step, lo), hi)
		if b == a && (a == lo && step < 0 || a == hi && step > 0) {
			break
		}
		fb := f(b)
		if fb == 0 || (fa > 0) != (fb > 0) || math.IsNaN(fb) {
			return root(f, a, b, fa, fb, tol)
		}
		a, fa, step = b, fb, 2*step
	}
	return a
}

// Minimum returns a local minimum of f within [lo, hi] and its value, walking
// downhill from start. A minimum on a bound is returned as exactly that bound.
// NaN counts as +Inf.
func Minimum(f func(float64) float64, start, step, lo, hi, tol float64) (x, fx float64) {
	at := func(x float64) point {
		x = min(max(x, lo), hi)
		if y := f(x); !math.IsNaN(y) {
			return point{x, y}
		}
		return point{x, math.Inf(1)}
	}
	if start+step > hi {
		step = -step
	}
	behind, best := at(start), at(start+step)
	if best.y > behind.y {
		behind, best, step = best, behind, -step
	}
	for {
		if best.x == lo && step < 0 || best.x == hi && step > 0 {
			inside := at(best.x - math.Copysign(min(10*tol, math.Abs(best.x-behind.x)/2), step))
			if inside.y >= best.y {
				return best.x, best.y
			}
			return refine(at, behind, inside, best, tol)
		}
		ahead := at(best.x + step)
		if ahead.y > best.y {
			return refine(at, behind, best, ahead, tol)
		}
		behind, best, step = best, ahead, 2*step
	}
}

type point struct{ x, y float64 }

// refine closes in on a minimum, given a point best that lies between and below two others.
func refine(at func(float64) point, second, best, third point, tol float64) (x, fx float64) {
	const golden = 0.3819660112501051
	lo, hi := min(second.x, third.x), max(second.x, third.x)
	if third.y < second.y {
		second, third = third, second
	}
	step, previous := hi-lo, hi-lo
	for {
		limit := tol + 4*epsilon*math.Abs(best.x)
		wider := hi - best.x
		if best.x-lo > wider {
			wider = lo - best.x
		}
		if math.Abs(wider) <= 2*limit {
			return best.x, best.y
		}
		r, q := (best.x-second.x)*(best.y-third.y), (best.x-third.x)*(best.y-second.y)
		vertex := ((best.x-third.x)*q - (best.x-second.x)*r) / (2 * (r - q))
		if x := best.x + vertex; math.Abs(previous) > limit && math.Abs(vertex) < math.Abs(previous)/2 && x > lo && x < hi {
			previous, step = step, vertex
			if x-lo < 2*limit || hi-x < 2*limit {
				step = math.Copysign(limit, wider)
			}
		} else {
			previous, step = wider, golden*wider
		}
		next := at(best.x + math.Copysign(max(math.Abs(step), limit), step))
		if next.y <= best.y {
			best, next = next, best
		}
		if next.x < best.x {
			lo = next.x
		} else {
			hi = next.x
		}
		if next.y <= second.y {
			second, third = next, second
		} else if next.y <= third.y {
			third = next
		}
	}
}
