// Package pickands holds the mathematics of the bivariate extreme-value copulas.
//
// With x = -log u and y = -log v, such a copula is C = exp(-ℓ(x, y)), where ℓ(x, y) = (x+y)·A(y/(x+y)) and A is
// Pickands' dependence function. A family supplies ℓ and its derivatives as a [Function], and the rest follows here:
//
//	∂C/∂u = exp(x - ℓ)·ℓx,  ∂²C/∂u∂v = exp(x + y - ℓ)·(ℓx·ℓy - ℓxy).
//
// ℓ lies between max(x, y) and x + y, and each slope between 0 and 1. The distances to all of these bounds are worked
// out as sums of positive terms, so every probability and its complement keep their relative accuracy.
package pickands

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Prob is a probability with its complement.
type Prob = special.Prob

// Function is the ℓ of one copula. Its values are comparable.
type Function interface {
	// Swapped returns the function of (V, U).
	Swapped() Function

	at(p point) terms
	// logRatio returns the log(y/x) at which 1 - ℓx reaches p, and +Inf if it never does.
	logRatio(p Prob) float64
	// ridge returns the log(x/y) about which the slopes change fastest, and the width of that change.
	ridge() (centre, width float64)
}

// point is a pair of positive, finite arguments of ℓ.
type point struct {
	x, y float64
	gap  float64 // x - y
	z    float64 // log(x/y)
}

// terms describes ℓ at a point.
type terms struct {
	excess    float64 // ℓ - max(x, y)
	logSlopeX float64 // log ℓx
	logSlopeY float64 // log ℓy
	logCross  float64 // log(-ℓxy)
}

// pointOf takes a point strictly inside the square. Near the diagonal it takes x - y from u - v, since strong
// dependence magnifies its error.
func pointOf(u, v Prob) point {
	x := -u.Log()
	y := -v.Log()
	gap := x - y
	if math.Abs(gap) < min(x, y, 1)/2 {
		rise := v.P - u.P
		if u.P+v.P > 1 {
			rise = u.Q - v.Q
		}
		gap = math.Log1p(rise / u.P)
	}
	return newPoint(x, y, gap)
}

func newPoint(x, y, gap float64) point {
	z := math.Log1p(math.Abs(gap) / min(x, y))
	if math.IsInf(z, 1) {
		z = special.Log(x) - special.Log(y)
	}
	return point{x: x, y: y, gap: gap, z: math.Copysign(z, gap)}
}

// deficit returns x + y - ℓ, by Euler's identity ℓ = x·ℓx + y·ℓy.
func (t terms) deficit(p point) float64 {
	return -p.x*math.Expm1(t.logSlopeX) - p.y*math.Expm1(t.logSlopeY)
}

// overX returns ℓ - x.
func (t terms) overX(p point) float64 { return t.excess + max(-p.gap, 0) }

// overY returns ℓ - y.
func (t terms) overY(p point) float64 { return t.excess + max(p.gap, 0) }

// LogDensity returns the log density at a point strictly inside the square.
func LogDensity(f Function, u, v Prob) float64 {
	p := pointOf(u, v)
	t := f.at(p)
	return t.deficit(p) + special.LogAdd(t.logSlopeX+t.logSlopeY, t.logCross)
}

// CDF returns the distribution function of the copula with some coordinates flipped, anywhere in the closed square.
func CDF(f Function, u, v Prob, flipU, flipV bool) float64 {
	if u.P == 0 || v.P == 0 || u.Q == 0 || v.Q == 0 {
		return min(u.P, v.P)
	}
	u = u.FlipIf(flipU)
	v = v.FlipIf(flipV)
	p := pointOf(u, v)
	t := f.at(p)
	below := min(u.P, v.P) * math.Exp(-t.excess)
	switch {
	case flipU && flipV: // 1 - u - v + C is (1-u)(1-v) + (C - uv)
		return u.Q*v.Q - below*math.Expm1(-t.deficit(p))
	case flipU: // v - C
		return -v.P * math.Expm1(-t.overY(p))
	case flipV: // u - C
		return -u.P * math.Expm1(-t.overX(p))
	}
	return below
}

// Conditional returns P(V ≤ v | U = u), for a u strictly inside (0, 1).
func Conditional(f Function, u, v Prob) Prob {
	if v.P == 0 || v.Q == 0 {
		return v
	}
	p := pointOf(u, v)
	t := f.at(p)
	return special.ProbOfLog(t.logSlopeX - t.overX(p))
}
