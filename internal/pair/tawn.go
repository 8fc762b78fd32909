package pair

import "math"

// Tawn returns the formulas of C = exp(-ℓ), where with x = -log u and y = -log v
//
//	ℓ = (1 - ψ₁)x + (1 - ψ₂)y + N,  N = ((ψ₁x)^θ + (ψ₂y)^θ)^(1/θ).
//
// P(V ≤ v | u) is exp(x - ℓ)·∂ℓ/∂x, and the density is exp(x + y - ℓ)·(∂ℓ/∂x·∂ℓ/∂y - ∂²ℓ/∂x∂y).
func Tawn(psi1, psi2, theta float64) Formulas {
	if !inRange(psi1, psi2, theta) {
		return nil
	}
	return tawn{psi1: psi1, psi2: psi2, theta: theta}
}

type tawn struct{ psi1, psi2, theta float64 }

// mostTilt bounds the tilt θ·log(ψ₂y/ψ₁x), so that its exponential stays far from underflow.
const mostTilt = 400

// tawnSide is what the law of V given U is made of.
type tawnSide struct {
	rise   vector // ℓ - x
	norm   vector // N
	weight vector // (ψ₁x/N)^(θ-1)
	slope  vector // ∂ℓ/∂x = 1 - ψ₁ + ψ₁·weight
	// logWeight keeps the digits of a weight that is near 1.
	logWeight vector
}

func (f tawn) tilt(w *workspace, x, y vector) vector {
	return w.scale(f.theta, w.log(w.scale(f.psi2/f.psi1, w.div(y, x))))
}

func (f tawn) side(w *workspace, x, y, tilt vector) tawnSide {
	logNorm := w.scale(1/f.theta, w.log1p(w.exp(tilt))) // of N/ψ₁x
	excess := w.mul(x, w.expm1(logNorm))
	logWeight := w.scale(1-f.theta, logNorm)
	weight := w.exp(logWeight)
	return tawnSide{
		rise:      w.mix(1-f.psi2, y, f.psi1, excess),
		norm:      w.mix(f.psi1, x, f.psi1, excess),
		weight:    weight,
		slope:     w.affine(f.psi1, weight, 1-f.psi1),
		logWeight: logWeight,
	}
}

// fall returns -log P(V ≤ v | u), as a sum of positive terms.
func (f tawn) fall(w *workspace, s tawnSide) vector {
	slope := Column{P: s.slope, Q: w.scale(-f.psi1, w.expm1(s.logWeight))}
	return w.add(s.rise, w.minusLog(slope))
}

// curvature returns ∂ℓ/∂x·∂ℓ/∂y - ∂²ℓ/∂x∂y.
func (f tawn) curvature(w *workspace, s tawnSide, otherWeight vector) vector {
	slopes := w.mul(s.slope, w.affine(f.psi2, otherWeight, 1-f.psi2))
	cross := w.div(w.mul(s.weight, otherWeight), s.norm)
	return w.mix(1, slopes, (f.theta-1)*f.psi1*f.psi2, cross)
}

// otherWeight returns (ψ₂y/N)^(θ-1).
func (f tawn) otherWeight(w *workspace, s tawnSide, tilt vector) vector {
	return w.exp(w.mix(1, s.logWeight, (f.theta-1)/f.theta, tilt))
}

func (f tawn) evaluate(w *workspace, wanted Values, u, v Column) (got Values) {
	x := w.minusLog(u)
	y := w.minusLog(v)
	tilt := refuseOutside(f.tilt(w, x, y), -mostTilt, mostTilt)
	var s tawnSide
	if wanted.hasDensity() || wanted.hasGivenFirst() {
		s = f.side(w, x, y, tilt)
	}
	if wanted.hasDensity() {
		curvature := f.curvature(w, s, f.otherWeight(w, s, tilt))
		got.LogDensity = w.add(w.sub(y, s.rise), w.log(curvature))
	}
	if wanted.hasGivenFirst() {
		got.GivenFirst = w.ofMinusLog(f.fall(w, s))
	}
	if wanted.hasGivenSecond() {
		got.GivenSecond = f.givenSecond(w, x, y, tilt)
	}
	return got
}

func (f tawn) givenSecond(w *workspace, x, y, tilt vector) Column {
	other := f.exchanged()
	return w.ofMinusLog(other.fall(w, other.side(w, y, x, w.scale(-1, tilt))))
}

// draw searches for the tilt at which the logarithm of the fall reaches that of -log p.
func (f tawn) draw(w *workspace, u, p Column, both bool) (v, givenSecond Column) {
	x := w.minusLog(u)
	target := w.minusLog(p)
	logTarget := w.log(target)
	yAt := func(tilt vector) vector {
		return w.scale(f.psi1/f.psi2, w.mul(x, w.exp(w.scale(1/f.theta, tilt))))
	}
	start, within := f.bracket(w, x, target)
	tilt := newton(w, start, within, func(tilt vector) (gap, slope vector) {
		y := yAt(tilt)
		s := f.side(w, x, y, tilt)
		fall := f.fall(w, s)
		// The derivative of the fall in y is curvature/slope, and that of y in the tilt is y/θ.
		rate := w.div(f.curvature(w, s, f.otherWeight(w, s, tilt)), s.slope)
		return w.sub(w.log(fall), logTarget), w.scale(1/f.theta, w.div(w.mul(rate, y), fall))
	})
	y := yAt(tilt)
	if both {
		givenSecond = f.givenSecond(w, x, y, tilt)
	}
	return w.ofMinusLog(y), givenSecond
}

// bracket bounds the tilt at which the fall reaches a target. The fall is at least y - x, and at most y + exp(tilt).
// The start is where one of those last two terms alone would reach it.
func (f tawn) bracket(w *workspace, x, target vector) (start vector, b bracket) {
	logTarget := w.log(target)
	start = f.tilt(w, x, target)
	b = bracket{low: w.vector(), high: f.tilt(w, x, w.mix(2, target, 2, x))}
	for i := range start {
		start[i] = max(min(start[i], logTarget[i], mostTilt), -mostTilt)
		b.low[i] = max(start[i]-f.theta*math.Ln2, -mostTilt)
		b.high[i] = min(b.high[i], mostTilt)
	}
	return start, b
}

func (f tawn) exchanged() tawn { return tawn{psi1: f.psi2, psi2: f.psi1, theta: f.theta} }

func (f tawn) swapped() Formulas { return f.exchanged() }
