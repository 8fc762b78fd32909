package pair

import "math"

// Formulas are those of one copula, in vectors. They need hold only for probabilities from leastArgument on, and give
// NaN at any other point that is beyond them. A constructor returns nil for parameters that are beyond them.
type Formulas interface {
	// evaluate works out the fields that are not empty in wanted.
	evaluate(w *workspace, wanted Values, u, v Column) Values
	// draw returns the v at which P(V ≤ v | U = u) is p, and if both is true also P(U ≤ u | V = v).
	draw(w *workspace, u, p Column, both bool) (v, givenSecond Column)
	swapped() Formulas
}

const (
	// leastArgument is such that the square of a Student quantile does not overflow.
	leastArgument = 1e-100
	// leastResult leaves room for a step of a formula to be smaller than its result, and still a normal number.
	leastResult = 1e-250
)

// Vectorised returns a kernel that uses the formulas, and leaves to exact the points that are beyond them. If there
// are no formulas it returns exact.
func Vectorised(f Formulas, exact Kernel) Kernel {
	if f == nil {
		return exact
	}
	return &vectorised{formulas: f, exact: exact}
}

type vectorised struct {
	formulas Formulas
	exact    Kernel
}

func (k *vectorised) Evaluate(dst Values, u, v Column) {
	inChunks(u.Len(), func(w *workspace, from, to int) {
		k.evaluateChunk(w, dst.slice(from, to), u.Slice(from, to), v.Slice(from, to))
	})
}

// evaluateChunk redoes each field on its own, so that none depends on which others are asked for.
func (k *vectorised) evaluateChunk(w *workspace, dst Values, u, v Column) {
	got := k.formulas.evaluate(w, dst, u, v)
	copy(dst.LogDensity, got.LogDensity)
	dst.GivenFirst.copyFrom(got.GivenFirst)
	dst.GivenSecond.copyFrom(got.GivenSecond)

	redo := func(i int, fields Values) {
		k.exact.Evaluate(fields.slice(i, i+1), u.Slice(i, i+1), v.Slice(i, i+1))
	}
	for i, value := range dst.LogDensity {
		if !(math.Abs(value) <= math.MaxFloat64) {
			redo(i, Values{LogDensity: dst.LogDensity})
		}
	}
	dst.GivenFirst.eachBelow(leastResult, func(i int) { redo(i, Values{GivenFirst: dst.GivenFirst}) })
	dst.GivenSecond.eachBelow(leastResult, func(i int) { redo(i, Values{GivenSecond: dst.GivenSecond}) })
	u.eachBelow(leastArgument, func(i int) { redo(i, dst) })
	v.eachBelow(leastArgument, func(i int) { redo(i, dst) })
}

func (k *vectorised) Invert(dst, u, p Column) { k.draw(dst, Column{}, u, p) }

func (k *vectorised) draw(dst, givenSecond, u, p Column) {
	inChunks(u.Len(), func(w *workspace, from, to int) {
		k.drawChunk(w, dst.Slice(from, to), givenSecond.sliceIfAny(from, to),
			u.Slice(from, to), p.Slice(from, to))
	})
}

func (k *vectorised) drawChunk(w *workspace, dst, givenSecond, u, p Column) {
	v, back := k.formulas.draw(w, u, p, givenSecond.Len() > 0)
	dst.copyFrom(v)
	givenSecond.copyFrom(back)

	redoBack := func(i int) {
		fields := Values{GivenSecond: givenSecond.sliceIfAny(i, i+1)}
		k.exact.Evaluate(fields, u.Slice(i, i+1), dst.Slice(i, i+1))
	}
	redo := func(i int) {
		k.exact.Invert(dst.Slice(i, i+1), u.Slice(i, i+1), p.Slice(i, i+1))
		redoBack(i)
	}
	dst.eachBelow(leastArgument, redo)
	u.eachBelow(leastArgument, redo)
	p.eachBelow(leastArgument, redo)
	givenSecond.eachBelow(leastResult, redoBack)
}

func (k *vectorised) Swapped() Kernel {
	return &vectorised{formulas: k.formulas.swapped(), exact: k.exact.Swapped()}
}

// eachBelow calls f with the places at which P·Q is below a bound, or is NaN.
func (c Column) eachBelow(bound float64, f func(i int)) {
	for i := c.nextBelow(bound, 0); i < c.Len(); i = c.nextBelow(bound, i+1) {
		f(i)
	}
}

// nextBelow is the search of eachBelow. It is a function of its own, so that its loop keeps its registers.
func (c Column) nextBelow(bound float64, from int) int {
	lower, upper := c.P, c.Q[:len(c.P)]
	for i := from; i < len(lower); i++ {
		// The product is within a factor 2 of the smaller.
		if !(lower[i]*upper[i] >= bound) {
			return i
		}
	}
	return len(lower)
}

func (c Column) copyFrom(other Column) {
	copy(c.P, other.P)
	copy(c.Q, other.Q)
}

func (c Column) sliceIfAny(from, to int) Column {
	if c.Len() == 0 {
		return c
	}
	return c.Slice(from, to)
}

// slice keeps empty fields empty.
func (v Values) slice(from, to int) Values {
	if len(v.LogDensity) > 0 {
		v.LogDensity = v.LogDensity[from:to]
	}
	v.GivenFirst = v.GivenFirst.sliceIfAny(from, to)
	v.GivenSecond = v.GivenSecond.sliceIfAny(from, to)
	return v
}

func (v Values) hasDensity() bool     { return len(v.LogDensity) > 0 }
func (v Values) hasGivenFirst() bool  { return v.GivenFirst.Len() > 0 }
func (v Values) hasGivenSecond() bool { return v.GivenSecond.Len() > 0 }
