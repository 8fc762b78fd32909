package pickands

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Galambos returns ℓ = x + y - D, where D = (x^-θ + y^-θ)^(-1/θ), for a positive and finite θ.
func Galambos(theta float64) Function { return galambos{theta: theta} }

type galambos struct{ theta float64 }

func (f galambos) Swapped() Function { return f }

// at uses 1 - ℓx = (D/x)^(1+θ) and -ℓxy = (1+θ)(1 - ℓx)(1 - ℓy)/D.
func (f galambos) at(p point) terms {
	const linear = 40 // beyond it, log(1 + e⁻ˢ) is e⁻ˢ in float64
	spread := f.theta * math.Abs(p.z)
	logSum := math.Log1p(math.Exp(-spread))
	drop := logSum / f.theta // log(min(x, y)/D)

	// These are log(1 - slope), in the smaller argument and in the larger.
	ofSmaller := -logSum - drop
	ofLarger := ofSmaller - spread - math.Abs(p.z)

	smaller := min(p.x, p.y)
	t := terms{
		excess:    -smaller * math.Expm1(-drop),
		logSlopeX: special.Log1mExp(ofLarger),
		logSlopeY: special.Log1mExp(ofSmaller),
		logCross:  math.Log1p(f.theta) + ofLarger - logSum - special.Log(smaller),
	}
	if spread > linear { // where ofSmaller may have underflowed
		t.logSlopeY = math.Log1p(1/f.theta) - spread
	}
	if p.gap < 0 {
		t.logSlopeX, t.logSlopeY = t.logSlopeY, t.logSlopeX
	}
	return t
}

func (f galambos) logRatio(p Prob) float64 {
	return -special.LogExpm1(-f.theta/(1+f.theta)*p.Log()) / f.theta
}

func (f galambos) ridge() (centre, width float64) { return 0, 1 / f.theta }
