package pickands

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Tawn returns ℓ = (1-ψ₁)x + (1-ψ₂)y + N, where N = (a^θ + b^θ)^(1/θ), a = ψ₁x and b = ψ₂y. Each ψ is in [0, 1], and θ
// is finite and at least 1.
func Tawn(psi1, psi2, theta float64) Function {
	if psi1 == 0 || psi2 == 0 || theta == 1 {
		return independence{}
	}
	return tawn{
		first:     tawnWeight{psi: psi1, log: special.Log(psi1), logRest: math.Log1p(-psi1)},
		second:    tawnWeight{psi: psi2, log: special.Log(psi2), logRest: math.Log1p(-psi2)},
		shift:     newPoint(psi1, psi2, psi1-psi2).z,
		theta:     theta,
		logExcess: math.Log(theta - 1),
	}
}

type tawn struct {
	first, second tawnWeight
	shift         float64 // log(ψ₁/ψ₂)
	theta         float64
	logExcess     float64 // log(θ - 1)
}

// tawnWeight is one ψ, with the logarithms of ψ and of 1 - ψ.
type tawnWeight struct{ psi, log, logRest float64 }

func (f tawn) Swapped() Function { return f.swapped() }

func (f tawn) swapped() tawn {
	f.first, f.second = f.second, f.first
	f.shift = -f.shift
	return f
}

// at uses ℓx = 1 - ψ₁ + ψ₁(a/N)^(θ-1) and -ℓxy = (θ-1)·ψ₁ψ₂·(ab/N²)^(θ-1)/N.
func (f tawn) at(p point) terms {
	if p.gap < 0 {
		t := f.swapped().at(point{x: p.y, y: p.x, gap: -p.gap, z: -p.z})
		t.logSlopeX, t.logSlopeY = t.logSlopeY, t.logSlopeX
		return t
	}
	z := p.z + f.shift // log(a/b)
	logSum := math.Log1p(math.Exp(-f.theta * math.Abs(z)))
	lift := logSum / f.theta // log(N/max(a, b))
	common := -(f.theta - 1) / f.theta * logSum
	powerA := common + (f.theta-1)*min(z, 0) // log (a/N)^(θ-1)
	powerB := common - (f.theta-1)*max(z, 0)

	var overA, logScale float64 // N - a, and log(ψ₁ψ₂/max(a, b))
	if z >= 0 {
		overA = f.first.psi * p.x * math.Expm1(lift)
		logScale = f.second.log - special.Log(p.x)
	} else {
		overA = f.second.psi * p.y * (math.Expm1(lift) - math.Expm1(z))
		logScale = f.first.log - special.Log(p.y)
	}
	return terms{
		excess:    (1-f.second.psi)*p.y + overA,
		logSlopeX: f.first.logSlope(powerA),
		logSlopeY: f.second.logSlope(powerB),
		logCross:  f.logExcess + powerA + powerB + logScale - lift,
	}
}

// logSlope returns log(1 - ψ + ψ·exp(power)).
func (w tawnWeight) logSlope(power float64) float64 {
	if w.psi == 1 {
		return power
	}
	fall := w.psi * math.Expm1(power)
	if fall > -0.5 {
		return math.Log1p(fall)
	}
	return special.LogAdd(w.logRest, w.log+power)
}

func (f tawn) logRatio(p Prob) float64 {
	psi := f.first.psi
	left := special.ProbOf(p.P / psi).Flip() // (a/N)^(θ-1)
	if p.P > 0.5 {
		left.P = (p.Q - (1 - psi)) / psi
	}
	if left.P <= 0 {
		return math.Inf(1)
	}
	return f.shift + special.LogExpm1(-f.theta/(f.theta-1)*left.Log())/f.theta
}

func (f tawn) ridge() (centre, width float64) { return -f.shift, 1 / f.theta }

// independence is ℓ = x + y.
type independence struct{}

func (f independence) Swapped() Function { return f }

func (independence) at(p point) terms { return terms{excess: min(p.x, p.y), logCross: math.Inf(-1)} }

func (independence) logRatio(Prob) float64 { return math.Inf(1) }

func (independence) ridge() (centre, width float64) { return 0, 1 }
