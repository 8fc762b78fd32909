package pair

import "math"

// An Archimedean copula is C = ψ(s + t), with s = φ(u), t = φ(v) and ψ the inverse of φ. Call
//
//	fall(s, t) = log ψ′(s) - log ψ′(s + t),  and its derivative in t  rate(s + t) = -ψ″(s + t)/ψ′(s + t).
//
// Then P(V ≤ v | u) = exp(-fall), and the density is exp(-fall)·rate·|φ′(v)|. Each generator writes its fall as a sum
// of positive terms, so that the probability and its complement both keep their relative accuracy.

// generator is φ and ψ in vectors.
type generator interface {
	phi(w *workspace, u Column) level
	psi(w *workspace, t vector) Column
	// fall also returns the rate, if that is asked for.
	fall(w *workspace, from level, t vector, withRate bool) (fall, rate vector)
	// logSlope returns log|φ′|.
	logSlope(w *workspace, at level) vector
}

// level is φ at some points, with the steps that led to it.
type level struct {
	phi   vector
	inner *level // of a generator that is a function of another
	power vector // k, of a joe
	odds  vector // eᵏ - 1, of a joe
}

const (
	// A value of φ is refused outside this range, within which the ratio of two is a normal number.
	leastPhi = 1e-140
	mostPhi  = 1e140
	// Parameters are refused outside this range. Below it, their products with φ could underflow; above it, few
	// points have a φ that is in range.
	leastParameter = 1e-10
	mostParameter  = 1e3
)

func inRange(parameters ...float64) bool {
	for _, p := range parameters {
		if !(p >= leastParameter && p <= mostParameter) {
			return false
		}
	}
	return true
}

type archimedean struct {
	generator
	// invertFall returns the t at which the fall reaches a target. It is nil if that has no closed form.
	invertFall func(w *workspace, from level, target vector) vector
}

// levelOf is phi, within its range.
func (f *archimedean) levelOf(w *workspace, u Column) level {
	at := f.phi(w, u)
	refuseOutside(at.phi, leastPhi, mostPhi)
	return at
}

// given returns the probability of v given u.
func (f *archimedean) given(w *workspace, u, v level) Column {
	fall, _ := f.fall(w, u, v.phi, false)
	return w.ofMinusLog(fall)
}

func (f *archimedean) evaluate(w *workspace, wanted Values, u, v Column) (got Values) {
	first := f.levelOf(w, u)
	second := f.levelOf(w, v)
	var fall, rate vector
	if wanted.hasDensity() || wanted.hasGivenFirst() {
		fall, rate = f.fall(w, first, second.phi, wanted.hasDensity())
	}
	if wanted.hasDensity() {
		got.LogDensity = w.add(w.sub(w.log(rate), fall), f.logSlope(w, second))
	}
	if wanted.hasGivenFirst() {
		got.GivenFirst = w.ofMinusLog(fall)
	}
	if wanted.hasGivenSecond() {
		got.GivenSecond = f.given(w, second, first)
	}
	return got
}

func (f *archimedean) draw(w *workspace, u, p Column, both bool) (v, givenSecond Column) {
	first := f.levelOf(w, u)
	var t vector
	if f.invertFall != nil {
		t = f.invertFall(w, first, w.minusLog(p))
	} else {
		t = f.searchFall(w, first, u, p)
	}
	v = f.psi(w, refuseOutside(t, leastPhi, mostPhi))
	if both {
		givenSecond = f.given(w, f.levelOf(w, v), first)
	}
	return v, givenSecond
}

// searchFall returns the t at which the fall is -log p. It searches in r = log(1 + t/s), in which the fall is convex,
// or nearly so. Its tangent at 0 then gives a start above the root. So does the bound C ≥ u·p, which holds because
// C is concave in u.
func (f *archimedean) searchFall(w *workspace, from level, u, p Column) vector {
	// slack covers the rounding of the bound.
	const slack = 1e-6
	s := from.phi
	longest := math.Log(mostPhi / leastPhi)
	target := w.minusLog(p)
	product := Column{P: w.mul(u.P, p.P), Q: w.add(u.Q, w.mul(u.P, p.Q))}
	high := w.affine(1, w.log(w.div(f.phi(w, product).phi, s)), slack)
	_, rate := f.fall(w, from, zeros[:w.n], true)
	start := w.div(target, w.mul(rate, s))
	for i := range start {
		high[i] = smaller(high[i], longest)
		start[i] = smaller(start[i], high[i])
	}
	r := newton(w, start, bracket{low: w.constant(0), high: high}, func(r vector) (gap, slope vector) {
		t := w.mul(s, w.expm1(r))
		fall, rate := f.fall(w, from, t, true)
		return w.sub(fall, target), w.mul(rate, w.add(s, t))
	})
	return w.mul(s, w.expm1(r))
}

func (f *archimedean) swapped() Formulas { return f }
