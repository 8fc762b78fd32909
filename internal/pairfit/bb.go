package pairfit

import "math"

// In this file, byX is the derivative of the log density in X.

// claytonGenerator is φ = exp(θx) - 1.
type claytonGenerator struct {
	log   column
	slope column // ∂log φ/∂θ
}

func (g *claytonGenerator) set(theta float64, x *column) {
	g.slope.setScaled(-theta, x)
	g.slope.expm1()
	g.slope.setScaled(-1, &g.slope)
	g.log.setLog(&g.slope)
	for i := range blockRows {
		g.log[i] += theta * x[i]
		g.slope[i] = x[i] / g.slope[i]
	}
}

// bb1 is searched in log(1 + θ) and log δ. With the powerSum t of Clayton's generators, and q = t/(1 + t),
//
//	log c = (θ+1)(x+y) + (δ-1)·log(φ₁φ₂/t²) - (1/θ+1)·log(1+t) - log t + log((1+θ)q + θ(δ-1)).
func bb1(at vector) density {
	theta := math.Expm1(at[0])
	inverse := 1 / theta
	excess := math.Expm1(at[1])
	delta := 1 + excess
	var hi, lo claytonGenerator
	var sum powerSum
	var t, log1pT, bracket column
	return func(dst *terms, rows *block) {
		x, y := &rows.small.lower.hazard, &rows.large.lower.hazard
		hi.set(theta, x)
		lo.set(theta, y)
		sum.set(delta, &hi.log, &lo.log)
		for i := range blockRows {
			t[i] = atMost(sum.log[i], largeExponent)
		}
		t.exp()
		log1pT.setLog1p(&t)
		for i := range blockRows {
			log1pT[i] += sum.log[i] - atMost(sum.log[i], largeExponent)
			rest := 1 / (1 + t[i])
			q := t[i] * rest
			bracket[i] = (1+theta)*q + theta*excess
			perBracket := 1 / bracket[i]
			byLogT := (1+theta)*q*rest*perBracket - 2*excess - (inverse+1)*q - 1
			logTSlope := hi.slope[i] + sum.share[i]*(lo.slope[i]-hi.slope[i])
			byTheta := x[i] + y[i] + excess*(hi.slope[i]+lo.slope[i]) + log1pT[i]*inverse*inverse +
				(q+excess)*perBracket + byLogT*logTSlope
			dst.score[0][i] = (1 + theta) * byTheta
			dst.score[1][i] = delta * (sum.product[i] + theta*perBracket + byLogT*sum.slope[i])
		}
		bracket.setLog(&bracket)
		for i := range blockRows {
			dst.logDensity[i] = (1+theta)*(x[i]+y[i]) + excess*sum.product[i] -
				(inverse+1)*log1pT[i] - sum.log[i] + bracket[i]
		}
	}
}

// largeExponent is a z beyond which exp(-z) is nothing beside 1, while products of two such are still in range.
const largeExponent = 300

// atMost is min for a bound that is seldom reached. It is quicker than the builtin, which cares for signed zeros.
func atMost(x, bound float64) float64 {
	if x > bound {
		return bound
	}
	return x
}

// joeGenerator is φ = -log(1 - exp(-z)).
type joeGenerator struct {
	value column
	fall  column // -∂φ/∂z, which is 1/(exp(z) - 1)
}

func (g *joeGenerator) set(z *column) {
	g.fall = *z
	g.fall.expm1()
	for i := range blockRows {
		g.fall[i] = 1 / g.fall[i]
	}
	g.value.setLog1p(&g.fall)
}

// logJoeGenerator is a joeGenerator of z = θa, with a logarithm that does not underflow.
type logJoeGenerator struct {
	joeGenerator
	exponent column // z, up to largeExponent
	log      column
	slope    column // ∂log φ/∂θ
}

func (g *logJoeGenerator) set(theta float64, a *column) {
	z := &g.exponent
	for i := range blockRows {
		z[i] = atMost(theta*a[i], largeExponent)
	}
	g.joeGenerator.set(z)
	g.log.setLog(&g.value)
	for i := range blockRows {
		g.log[i] -= theta*a[i] - z[i]
		g.slope[i] = -a[i] * g.fall[i] / g.value[i]
	}
}

// bb6 is searched in log θ and log δ. With the powerSum t of Joe's generators, M = 1 - exp(-t) and k = t/M - t,
//
//	log c = log θ - (θ-1)(a+b) + φ₁ + φ₂ + (δ-1)·log(φ₁φ₂/t²) + (1/θ-1)·log M - t - log t
//	        + log(t + (1-1/θ)k + δ-1).
func bb6(at vector) density {
	theta := math.Exp(at[0])
	inverse := 1 / theta
	bend := -math.Expm1(-at[0]) // 1 - 1/θ
	excess := math.Expm1(at[1])
	delta := 1 + excess
	var hi, lo logJoeGenerator
	var sum powerSum
	var t, ratio, logRatio, bracket, logBracket column // ratio is t/M
	return func(dst *terms, rows *block) {
		a, b := &rows.small.upper.hazard, &rows.large.upper.hazard
		hi.set(theta, a)
		lo.set(theta, b)
		sum.set(delta, &hi.log, &lo.log)
		for i := range blockRows {
			t[i] = -atMost(-sum.log[i], largeExponent)
		}
		t.exp()
		ratio.setScaled(-1, &t)
		ratio.expm1()
		for i := range blockRows {
			ratio[i] = -t[i] / ratio[i]
			bracket[i] = t[i] + bend*(ratio[i]-t[i]) + excess
		}
		logRatio.setLog(&ratio)
		logBracket.setLog(&bracket)
		for i := range blockRows {
			logM := sum.log[i] - logRatio[i]
			margins := at[0] - theta*bend*(a[i]+b[i]) + hi.value[i] + lo.value[i]
			dst.logDensity[i] = margins + excess*sum.product[i] - bend*logM - t[i] - sum.log[i] +
				logBracket[i]

			k := ratio[i] - t[i]
			perBracket := 1 / bracket[i]
			byLogT := (t[i]+bend*k*(1-ratio[i]))*perBracket - 2*excess - bend*k - t[i] - 1
			logTSlope := hi.slope[i] + sum.share[i]*(lo.slope[i]-hi.slope[i])
			marginSlope := inverse - a[i]*(1+hi.fall[i]) - b[i]*(1+lo.fall[i])
			byTheta := marginSlope + excess*(hi.slope[i]+lo.slope[i]) +
				(k*perBracket-logM)*inverse*inverse + byLogT*logTSlope
			dst.score[0][i] = theta * byTheta
			dst.score[1][i] = delta * (sum.product[i] + perBracket + byLogT*sum.slope[i])
		}
	}
}

// bb7 is searched in log θ and log(1 + δ). With the claytonSum ℓ of Joe's generators, t = φ₁ + ℓ/δ and
// M = 1 - exp(-t),
//
//	log c = log θ - (θ-1)(a+b) + (1+δ)(φ₁+φ₂) - (1+2δ)t + (1/θ-2)·log M + log((1+δ)M + (1-1/θ)(1-M)).
//
// Where both generators would underflow they are scaled up alike, and M with them.
func bb7(at vector) density {
	theta := math.Exp(at[0])
	inverse := 1 / theta
	bend := -math.Expm1(-at[0]) // 1 - 1/θ
	delta := math.Expm1(at[1])
	perDelta := 1 / delta
	var logScale, zHi, zLo column
	var hi, lo joeGenerator
	var sum claytonSum
	var t, m, logM, bracket, logBracket column
	return func(dst *terms, rows *block) {
		a, b := &rows.small.upper.hazard, &rows.large.upper.hazard
		for i := range blockRows {
			zHi[i] = atMost(theta*a[i], largeExponent)
			logScale[i] = theta*a[i] - zHi[i]
			zLo[i] = atMost(theta*b[i]-logScale[i], 2*largeExponent)
		}
		hi.set(&zHi)
		lo.set(&zLo)
		sum.set(delta, &hi.value, &lo.value)
		for i := range blockRows {
			t[i] = hi.value[i] + sum.log[i]*perDelta
			m[i] = -t[i]
		}
		m.expm1()
		for i := range blockRows {
			m[i] = -m[i]
			bracket[i] = (1+delta)*m[i] + bend*(1-m[i])
		}
		logM.setLog(&m)
		logBracket.setLog(&bracket)
		for i := range blockRows {
			trueLogM := logM[i] - logScale[i]
			generators := hi.value[i] + lo.value[i]
			dst.logDensity[i] = at[0] - theta*bend*(a[i]+b[i]) + (1+delta)*generators -
				(1+2*delta)*t[i] + (inverse-2)*trueLogM + logBracket[i]

			perBracket := 1 / bracket[i]
			byT := (1-m[i])*((inverse-2)/m[i]+(delta+inverse)*perBracket) - 1 - 2*delta
			hiSlope := -a[i] * hi.fall[i]
			loSlope := -b[i] * lo.fall[i]
			tByTheta := (hiSlope + sum.decay[i]*loSlope) / (1 + sum.r[i])
			tByDelta := (sum.slope[i] - sum.log[i]*perDelta) * perDelta
			byTheta := inverse - a[i] - b[i] + (1+delta)*(hiSlope+loSlope) +
				((1-m[i])*perBracket-trueLogM)*inverse*inverse + byT*tByTheta
			dst.score[0][i] = theta * byTheta
			dst.score[1][i] = (1 + delta) * (generators - 2*t[i] + m[i]*perBracket + byT*tByDelta)
		}
	}
}

// bb8Pole is a little beyond δ = 1. The likelihood varies with log(1 - δ) until that is about the least 1 - u.
const bb8Pole = 1.001

// bb8Place returns the coordinates of BB8's search: log(1 + κ) with κ = (θ - 1)δ, and -log(1 - δ/bb8Pole).
// In these, Frank's copula of parameter κ is the face δ = 0, and not the far end of a curved ridge.
func bb8Place(kappa, delta float64) vector {
	return vector{math.Log1p(kappa), -math.Log1p(-delta / bb8Pole)}
}

// bb8Parameters inverts bb8Place.
func bb8Parameters(at vector) (kappa, delta float64) {
	return math.Expm1(at[0]), -bb8Pole * math.Expm1(-at[1])
}

// shrunkHazard is -log(1 - δu).
type shrunkHazard struct {
	value column
	slope column // its derivative in δ
}

func (h *shrunkHazard) set(delta float64, u coordinate) {
	for i := range blockRows {
		h.slope[i] = u.lower.p[i] / (1 - delta + delta*u.upper.p[i])
	}
	h.value.setScaled(delta, &h.slope)
	h.value.log1p()
}

// bb8 has for a, b and h the shrunkHazard of u, v and 1. With η = 1 - exp(-θh),
// R = 1 - exp(-θ(h - a)) + exp(-θ(b - a))·(1 - exp(-θa)) and S = exp(-θa)·R/η,
//
//	log c = log(δ/η) - (θ-1)(a+b) + (1/θ-2)·log S + log(θ-1+S).
func bb8(at vector) density {
	kappa, delta := bb8Parameters(at)
	excess := kappa / delta
	theta := 1 + excess
	inverse := 1 / theta
	h := -math.Log1p(-delta)
	hSlope := 1 / (1 - delta)
	perEta := -1 / math.Expm1(-theta*h)
	logEtaByTheta := h / math.Expm1(theta*h)
	logEtaByDelta := theta * hSlope / math.Expm1(theta*h)
	constant := math.Log(delta * perEta)
	perDelta := 1 / delta
	var a, b shrunkHazard
	var decay, below, above, ratio, logRatio, bracket, logBracket column // ratio is R/η
	return func(dst *terms, rows *block) {
		a.set(delta, rows.small)
		b.set(delta, rows.large)
		for i := range blockRows {
			decay[i] = theta * (a.value[i] - b.value[i])
			below[i] = -theta * a.value[i]
			above[i] = theta * (a.value[i] - h)
		}
		decay.exp()
		below.expm1()
		above.expm1()
		for i := range blockRows {
			ratio[i] = -(above[i] + decay[i]*below[i]) * perEta
			bracket[i] = excess + (1+below[i])*ratio[i]
		}
		logRatio.setLog(&ratio)
		logBracket.setLog(&bracket)
		for i := range blockRows {
			logS := logRatio[i] - theta*a.value[i]
			hazards := a.value[i] + b.value[i]
			dst.logDensity[i] = constant - excess*hazards + (inverse-2)*logS + logBracket[i]

			// The derivatives of log(ηS) in θh, θb and θa.
			perR := perEta / ratio[i]
			ofH := (1 + above[i]) * perR
			ofB := decay[i] * below[i] * perR
			ofA := decay[i]*perR - ofH - 1
			logSByTheta := ofH*h + ofB*b.value[i] + ofA*a.value[i] - logEtaByTheta
			logSByDelta := theta*(ofH*hSlope+ofB*b.slope[i]+ofA*a.slope[i]) - logEtaByDelta
			perBracket := 1 / bracket[i]
			byLogS := inverse - 2 + (1+below[i])*ratio[i]*perBracket
			byTheta := perBracket - logEtaByTheta - hazards - logS*inverse*inverse + byLogS*logSByTheta
			byDelta := perDelta - logEtaByDelta - excess*(a.slope[i]+b.slope[i]) + byLogS*logSByDelta
			dst.score[0][i] = (1 + kappa) * perDelta * byTheta
			dst.score[1][i] = (bb8Pole - delta) * (byDelta - excess*perDelta*byTheta)
		}
	}
}
