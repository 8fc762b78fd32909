package pairfit

import "math"

// In the formulas of this package u ≤ v are the two coordinates, x = -log u and y = -log v are the hazards of their
// lower tails, and a = -log(1-u) and b = -log(1-v) those of their upper tails.

// claytonSum is ℓ = log(1 + r), with r = exp(-θ(hi - lo))·(1 - exp(-θ·lo)) for hi ≥ lo ≥ 0. Then
//
//	log(exp(θ·hi) + exp(θ·lo) - 1) = θ·hi + ℓ.
type claytonSum struct {
	decay column // exp(-θ(hi - lo))
	less  column // exp(-θ·lo) - 1
	r     column
	log   column // ℓ
	slope column // ∂ℓ/∂θ
}

func (c *claytonSum) set(theta float64, hi, lo *column) {
	c.decay.setGap(theta, lo, hi)
	c.decay.exp()
	c.less.setScaled(-theta, lo)
	c.less.expm1()
	for i := range blockRows {
		r := -c.decay[i] * c.less[i]
		c.r[i] = r
		c.slope[i] = ((lo[i]-hi[i])*r + c.decay[i]*lo[i]*(1+c.less[i])) / (1 + r)
	}
	c.log.setLog1p(&c.r)
}

// clayton is searched in log(1 + θ). With the claytonSum ℓ of x and y,
//
//	log c = log(1 + θ) + y - θ(x - y) - (2 + 1/θ)·ℓ.
func clayton(at vector) density {
	theta := math.Expm1(at[0])
	inverse := 1 / theta
	var sum claytonSum
	return func(dst *terms, rows *block) {
		x, y := &rows.small.lower.hazard, &rows.large.lower.hazard
		sum.set(theta, x, y)
		for i := range blockRows {
			gap := x[i] - y[i]
			dst.logDensity[i] = at[0] + y[i] - theta*gap - (2+inverse)*sum.log[i]
			byTheta := sum.log[i]*inverse*inverse - gap - (2+inverse)*sum.slope[i]
			dst.score[0][i] = 1 + (1+theta)*byTheta
		}
	}
}

// joe is searched in log θ. With the claytonSum ℓ of b and a, and S = exp(ℓ - θa),
//
//	log c = (1/θ - 2)·ℓ + b - θ(b - a) + log(θ - 1 + S).
func joe(at vector) density {
	excess := math.Expm1(at[0])
	theta := 1 + excess
	inverse := 1 / theta
	var sum claytonSum
	var bracket column
	return func(dst *terms, rows *block) {
		a, b := &rows.small.upper.hazard, &rows.large.upper.hazard
		sum.set(theta, b, a)
		for i := range blockRows {
			s := (1 + sum.less[i]) * (1 + sum.r[i])
			bracket[i] = excess + s
			ofBracket := (1 + s*(sum.slope[i]-a[i])) / bracket[i]
			ofPower := (inverse-2)*sum.slope[i] - sum.log[i]*inverse*inverse
			dst.score[0][i] = theta * (ofPower - (b[i] - a[i]) + ofBracket)
		}
		bracket.setLog(&bracket)
		for i := range blockRows {
			dst.logDensity[i] = (inverse-2)*sum.log[i] + b[i] - theta*(b[i]-a[i]) + bracket[i]
		}
	}
}

// powerSum is t = (φ₁^δ + φ₂^δ)^(1/δ), for φ₁ ≥ φ₂ given by their logarithms.
type powerSum struct {
	log     column // log t
	slope   column // ∂log t/∂δ
	share   column // ∂log t/∂log φ₂; that for φ₁ is its complement
	product column // log(φ₁φ₂/t²)
}

func (p *powerSum) set(delta float64, logHi, logLo *column) {
	inverse := 1 / delta
	p.share.setGap(delta, logLo, logHi)
	p.share.exp()
	p.log.setLog1p(&p.share)
	for i := range blockRows {
		gap := logHi[i] - logLo[i]
		excess := p.log[i] * inverse
		share := p.share[i] / (1 + p.share[i])
		p.log[i] = logHi[i] + excess
		p.slope[i] = -(share*gap + excess) * inverse
		p.share[i] = share
		p.product[i] = -gap - 2*excess
	}
}

// gumbel is searched in log θ. With the powerSum t of x and y,
//
//	log c = x + y - t + (θ - 1)·log(xy/t²) + log(t + θ - 1) - log t.
func gumbel(at vector) density {
	excess := math.Expm1(at[0])
	theta := 1 + excess
	var sum powerSum
	var t, bracket column
	return func(dst *terms, rows *block) {
		x, y := rows.small.lower, rows.large.lower
		sum.set(theta, &x.log, &y.log)
		t.setExp(&sum.log)
		for i := range blockRows {
			bracket[i] = t[i] + excess
			ofBracket := (t[i]*sum.slope[i] + 1) / bracket[i]
			dst.score[0][i] = theta * (sum.product[i] - (2*excess+t[i]+1)*sum.slope[i] + ofBracket)
		}
		bracket.setLog(&bracket)
		for i := range blockRows {
			exponent := x.hazard[i] + y.hazard[i] - t[i]
			dst.logDensity[i] = exponent + excess*sum.product[i] + bracket[i] - sum.log[i]
		}
	}
}

// frank is searched in log(1 + θ), for θ > 0. With R = 1 - exp(-θ(1 - u)) + exp(-θ(v - u))·(1 - exp(-θu)),
//
//	log c = log(θ(1 - exp(-θ))) - θ(v - u) - 2·log R.
func frank(at vector) density {
	theta := math.Expm1(at[0])
	constant := math.Log(-theta * math.Expm1(-theta))
	constantSlope := 1/theta + 1/math.Expm1(theta)
	var decay, below, above, r column
	return func(dst *terms, rows *block) {
		u, v, rest := &rows.small.lower.p, &rows.large.lower.p, &rows.small.upper.p
		decay.setGap(theta, u, v)
		decay.exp()
		below.setScaled(-theta, u)
		below.expm1()
		above.setScaled(-theta, rest)
		above.expm1()
		for i := range blockRows {
			gap := v[i] - u[i]
			r[i] = -above[i] - decay[i]*below[i]
			slope := (1+above[i])*rest[i] + decay[i]*((1+below[i])*u[i]+below[i]*gap)
			dst.score[0][i] = (1 + theta) * (constantSlope - gap - 2*slope/r[i])
		}
		r.setLog(&r)
		for i := range blockRows {
			dst.logDensity[i] = constant - theta*(v[i]-u[i]) - 2*r[i]
		}
	}
}
