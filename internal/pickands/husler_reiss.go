package pickands

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// HuslerReiss returns ℓ = x·Φ(1/θ + s) + y·Φ(1/θ - s), where s = ½θ·log(x/y), for a positive and finite θ.
func HuslerReiss(theta float64) Function { return huslerReiss{theta: theta} }

type huslerReiss struct{ theta float64 }

func (f huslerReiss) Swapped() Function { return f }

// at uses ℓx = Φ(1/θ + s) and -ℓxy = θ·φ(1/θ + s)/2y.
func (f huslerReiss) at(p point) terms {
	d := 1 / f.theta
	s := f.theta / 2 * p.z
	return terms{
		excess:    f.excess(max(p.x, p.y), min(p.x, p.y), math.Abs(s)),
		logSlopeX: special.LogNormalCDF(d + s),
		logSlopeY: special.LogNormalCDF(d - s),
		logCross:  special.Log(f.theta/2) - (d+s)*(d+s)/2 - special.LogSqrt2Pi - special.Log(p.y),
	}
}

// excess returns ℓ - x = y·Φ(d - s) - x·Φ(-d - s), for x ≥ y and d = 1/θ. The two terms are close if d is small or s is
// large. As x·φ(d + s) = y·φ(d - s), they are y·φ(d - s) times Mills' ratios at s - d and at s + d.
func (f huslerReiss) excess(x, y, s float64) float64 {
	const (
		narrow    = 1.0 / 16 // the d from which a difference loses under three digits
		underflow = 39       // of φ
	)
	d := 1 / f.theta
	switch {
	case s-d > underflow:
		return 0
	case d < narrow:
		return y * millsDifference(s, d) * special.NormalDensity(s-d)
	case s > d:
		return y * (mills(s-d) - mills(s+d)) * special.NormalDensity(s-d)
	}
	return y*special.NormalCDF(d-s) - x*special.NormalCDF(-d-s)
}

// mills returns Mills' ratio Φ(-s)/φ(s), for s ≥ 0.
func mills(s float64) float64 {
	const (
		far   = 8 // from here on, Laplace's continued fraction has 16 digits at that depth
		depth = 18
	)
	if s < far {
		return special.NormalCDF(-s) / special.NormalDensity(s)
	}
	fraction := s
	for k := float64(depth); k > 0; k-- {
		fraction = s + k/fraction
	}
	return 1 / fraction
}

// millsDifference returns mills(s - d) - mills(s + d) by Taylor's series, 2Σ Iₙ·dⁿ/n! over the odd n. Here Iₙ is the
// integral of tⁿ·exp(-st - t²/2) over t > 0, and Iₙ₊₁ = n·Iₙ₋₁ - s·Iₙ.
func millsDifference(s, d float64) float64 {
	const lastOrder = 11 // the next term is 1e-19 of the first, or less, at d = 1/16
	even := mills(s)
	odd := 1 - s*even
	coefficient := 2 * d
	var sum float64
	for n := 1.0; n <= lastOrder; n += 2 {
		sum += coefficient * odd
		even = n*even - s*odd
		odd = (n+1)*odd - s*even
		coefficient *= d * d / ((n + 1) * (n + 2))
	}
	return sum
}

func (f huslerReiss) logRatio(p Prob) float64 {
	return 2 / f.theta * (1/f.theta + special.NormalScore(p))
}

func (f huslerReiss) ridge() (centre, width float64) { return 0, 1 / f.theta }
