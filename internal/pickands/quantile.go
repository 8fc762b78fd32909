package pickands

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Quantile returns the v at which P(V ≤ v | U = u) reaches p, for a u strictly inside (0, 1).
//
// It solves g(y) = -log p, where g = ℓ - x - log ℓx increases, by Newton's method on log g against log y. A step that
// leaves the bracket, or is not half as long as the one before last, gives way to bisection.
func Quantile(f Function, u, p Prob) Prob {
	const (
		lastMiss  = 1e-8 // Newton's method squares it
		mostSteps = 200  // bisection alone needs 64
	)
	if p.P == 0 || p.Q == 0 {
		return p
	}
	x := -u.Log()
	target := -p.Log()
	// g is at least y - x, and at most y - log(1 - y/x).
	lo := max(min(target/2, -x*math.Expm1(-target/2)), math.SmallestNonzeroFloat64)
	hi := x + target
	// The first is the answer under independence, and the second its limit under strong dependence.
	y := max(lo, min(target, x*math.Exp(f.logRatio(p.Flip()))))

	last := math.Inf(1)
	beforeLast := last
	for range mostSteps {
		at := newPoint(x, y, x-y)
		t := f.at(at)
		g := t.overX(at) - t.logSlopeX
		if g < target {
			lo = y
		} else {
			hi = y
		}
		miss := math.Log(g / target)
		logY := special.Log(y)
		slope := (math.Exp(logY+t.logSlopeY) + math.Exp(logY+t.logCross-t.logSlopeX)) / g
		step := -miss / slope
		next := y * math.Exp(step)
		isInside := next >= lo && next <= hi
		if isInside && max(math.Abs(miss), math.Abs(step)) < lastMiss {
			return special.ProbOfLog(-next)
		}
		if !isInside || next == y && math.IsInf(slope, 1) || math.Abs(step) > beforeLast/2 {
			next = math.Sqrt(lo) * math.Sqrt(hi)
			step = special.Log(next) - logY
		}
		if next == y {
			break
		}
		y = next
		beforeLast = last
		last = math.Abs(step)
	}
	return special.ProbOfLog(-y)
}

// Sample fills u and v with draws, strictly inside (0, 1). It needs no search.
//
// (x, y) is the least, in each coordinate, of the points of a Poisson process. Taken in the order of x, these arrive at
// the rate 1, each with a ratio y/x whose distribution function is 1 - ℓx; and likewise in the order of y. The first in
// x gives x. Then y is that point's, or that of the first in y which does not undercut x. These are the extremal
// functions of Dombry, Engelke and Oesting (2016). A draw takes two ratios on average.
func Sample(f Function, u, v []float64, s interface{ Uniform(dst []float64) }) {
	swapped := f.Swapped()
	var batch [64]float64
	var unused []float64
	uniform := func() Prob {
		if len(unused) == 0 {
			unused = batch[:]
			s.Uniform(unused)
		}
		next := unused[0]
		unused = unused[1:]
		return special.ProbOf(next)
	}
	s.Uniform(u)
	for i := range u {
		x := -math.Log(u[i])
		y := x * math.Exp(f.logRatio(uniform()))
		for arrival := -math.Log(uniform().P); arrival < y; arrival -= math.Log(uniform().P) {
			if arrival*math.Exp(swapped.logRatio(uniform())) > x {
				y = arrival
				break
			}
		}
		v[i] = special.Inside(math.Exp(-y))
	}
}
