package pair

import "math"

// Clayton returns the formulas for φ = u^-θ - 1, with θ > 0.
func Clayton(theta float64) Formulas {
	if !inRange(theta) {
		return nil
	}
	// The fall is (1 + 1/θ)·log(1 + t/(1 + s)).
	invertFall := func(w *workspace, from level, target vector) vector {
		return w.mul(w.affine(1, from.phi, 1), w.expm1(w.scale(theta/(1+theta), target)))
	}
	return &archimedean{generator: exponentialOf{logarithm{}, theta}, invertFall: invertFall}
}

// Gumbel returns the formulas for φ = (-log u)^θ.
func Gumbel(theta float64) Formulas { return formulasOf(powerOf{logarithm{}, theta}, theta) }

// Joe returns the formulas for φ = -log(1 - (1 - u)^θ).
func Joe(theta float64) Formulas { return formulasOf(newJoe(theta, 1), theta) }

// BB1 returns the formulas for φ = (u^-θ - 1)^δ.
func BB1(theta, delta float64) Formulas {
	return formulasOf(powerOf{exponentialOf{logarithm{}, theta}, delta}, theta, delta)
}

// BB6 returns the formulas for φ = (-log(1 - (1 - u)^θ))^δ.
func BB6(theta, delta float64) Formulas {
	return formulasOf(powerOf{newJoe(theta, 1), delta}, theta, delta)
}

// BB7 returns the formulas for φ = (1 - (1 - u)^θ)^-δ - 1.
func BB7(theta, delta float64) Formulas {
	return formulasOf(exponentialOf{newJoe(theta, 1), delta}, theta, delta)
}

// BB8 returns the formulas for φ = -log((1 - (1 - δu)^θ)/(1 - (1 - δ)^θ)).
func BB8(theta, delta float64) Formulas {
	g := newJoe(theta, delta)
	if delta < 1 && g.shift < leastPhi {
		return nil
	}
	return formulasOf(g, theta, delta)
}

func formulasOf(g generator, parameters ...float64) Formulas {
	if !inRange(parameters...) {
		return nil
	}
	return &archimedean{generator: g}
}

// logarithm is φ = -log u, the generator of independence.
type logarithm struct{}

func (logarithm) phi(w *workspace, u Column) level       { return level{phi: w.minusLog(u)} }
func (logarithm) psi(w *workspace, t vector) Column      { return w.ofMinusLog(t) }
func (logarithm) logSlope(_ *workspace, at level) vector { return at.phi }

func (logarithm) fall(w *workspace, _ level, t vector, _ bool) (fall, rate vector) {
	return t, ones[:w.n]
}

// powerOf is φ = z^δ, where z is another generator and δ ≥ 1.
type powerOf struct {
	inner generator
	delta float64
}

func (g powerOf) phi(w *workspace, u Column) level {
	z := g.inner.phi(w, u)
	return level{phi: w.exp(w.scale(g.delta, w.log(z.phi))), inner: &z}
}

func (g powerOf) psi(w *workspace, t vector) Column {
	return g.inner.psi(w, w.exp(w.scale(1/g.delta, w.log(t))))
}

// fall adds (1 - 1/δ)·log(1 + t/s) to that of the inner generator over the rise of z.
func (g powerOf) fall(w *workspace, from level, t vector, withRate bool) (fall, rate vector) {
	excess := (g.delta - 1) / g.delta
	z := from.inner.phi
	logRatio := w.log1p(w.div(t, from.phi))
	rise := w.mul(z, w.expm1(w.scale(1/g.delta, logRatio)))
	fall, rate = g.inner.fall(w, *from.inner, rise, withRate)
	if withRate {
		rate = w.div(w.affine(1/g.delta, w.mul(rate, w.add(z, rise)), excess), w.add(from.phi, t))
	}
	return w.mix(1, fall, excess, logRatio), rate
}

func (g powerOf) logSlope(w *workspace, at level) vector {
	own := w.affine(g.delta-1, w.log(at.inner.phi), math.Log(g.delta))
	return w.add(own, g.inner.logSlope(w, *at.inner))
}

// exponentialOf is φ = exp(θz) - 1, where z is another generator and θ > 0.
type exponentialOf struct {
	inner generator
	theta float64
}

func (g exponentialOf) phi(w *workspace, u Column) level {
	z := g.inner.phi(w, u)
	return level{phi: w.expm1(w.scale(g.theta, z.phi)), inner: &z}
}

func (g exponentialOf) psi(w *workspace, t vector) Column {
	return g.inner.psi(w, w.scale(1/g.theta, w.log1p(t)))
}

// fall adds log(1 + t/(1 + s)) to that of the inner generator over the rise of z.
func (g exponentialOf) fall(w *workspace, from level, t vector, withRate bool) (fall, rate vector) {
	base := w.affine(1, from.phi, 1)
	logRatio := w.log1p(w.div(t, base))
	fall, rate = g.inner.fall(w, *from.inner, w.scale(1/g.theta, logRatio), withRate)
	if withRate {
		rate = w.div(w.affine(1/g.theta, rate, 1), w.add(base, t))
	}
	return w.add(fall, logRatio), rate
}

func (g exponentialOf) logSlope(w *workspace, at level) vector {
	own := w.affine(g.theta, at.inner.phi, math.Log(g.theta))
	return w.add(own, g.inner.logSlope(w, *at.inner))
}

// joe is the generator of BB8, which for δ = 1 is Joe's. With k = -θ·log(1 - δu),
//
//	φ = -log(1 - e⁻ᵏ) - shift,  ψ(t) = (1 - (1 - exp(-t - shift))^(1/θ))/δ.
type joe struct {
	theta, delta float64
	shift        float64 // -log(1 - (1 - δ)^θ), which makes φ(1) = 0
}

func newJoe(theta, delta float64) joe {
	lastPower := -theta * math.Log1p(-delta)
	return joe{theta: theta, delta: delta, shift: math.Log1p(1 / math.Expm1(lastPower))}
}

// phi is log(1 + (1 - exp(k(u) - k(1)))/(eᵏ - 1)), in which nothing cancels.
func (g joe) phi(w *workspace, u Column) level {
	scaled := Column{P: w.scale(g.delta, u.P), Q: w.affine(g.delta, u.Q, 1-g.delta)}
	power := w.scale(g.theta, w.minusLog(scaled.Flipped()))
	odds := refuseOutside(w.expm1(power), 0, mostPhi)
	rest := ones[:w.n]
	if g.delta < 1 {
		rest = w.oneMinusExp(g.theta, w.log1p(w.scale(g.delta/(1-g.delta), u.Q)))
	}
	return level{phi: w.log1p(w.div(rest, odds)), power: power, odds: odds}
}

func (g joe) psi(w *workspace, t vector) Column {
	power := w.log1p(w.reciprocal(w.expm1(w.affine(1, t, g.shift))))
	scaled := w.ofMinusLog(w.scale(1/g.theta, power)).Flipped()
	if g.delta == 1 {
		return scaled
	}
	rest := w.log1p(w.scale(1/math.Expm1(g.shift), w.oneMinusExp(1, t))) // k(1) - k(u)
	complement := w.scale((1-g.delta)/g.delta, w.expm1(w.scale(1/g.theta, rest)))
	return w.complementary(w.scale(1/g.delta, scaled.P), complement)
}

// fall is t + (1 - 1/θ)·log(1 + (eᵏ - 1)·(1 - e⁻ᵗ)).
func (g joe) fall(w *workspace, from level, t vector, withRate bool) (fall, rate vector) {
	excess := (g.theta - 1) / g.theta
	growth := w.mul(from.odds, w.oneMinusExp(1, t))
	if withRate {
		oddsAfter := w.div(w.mul(from.odds, w.exp(w.scale(-1, t))), w.affine(1, growth, 1))
		rate = w.affine(excess, oddsAfter, 1)
	}
	return w.mix(1, t, excess, w.log1p(growth)), rate
}

// logSlope is log(θδ) - (1 - 1/θ)·k - log(1 - e⁻ᵏ).
func (g joe) logSlope(w *workspace, at level) vector {
	varying := w.mix(1, at.phi, (1-g.theta)/g.theta, at.power)
	return w.affine(1, varying, math.Log(g.theta*g.delta)+g.shift)
}
