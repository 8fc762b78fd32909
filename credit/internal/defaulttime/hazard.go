package defaulttime

import (
	"math"

	"github.com/sklar/sklar/marginal"
)

// ScaledHazard is a law with its hazard rate multiplied by a factor, which raises its survival function to that power.
// It has what a price by quadrature needs: only CDF and Survival are scaled.
type ScaledHazard struct {
	marginal.Distribution
	Factor float64
}

// CDF returns the probability of a default up to t.
func (s ScaledHazard) CDF(t float64) float64 { return ScaledPD(s.Distribution.CDF(t), s.Factor) }

// Survival returns the probability of no default up to t.
func (s ScaledHazard) Survival(t float64) float64 {
	return math.Pow(s.Distribution.Survival(t), s.Factor)
}

// Knots returns the kinks of the law, if it lists them.
func (s ScaledHazard) Knots() []float64 { return knotsOf(s.Distribution) }

func knotsOf(law marginal.Distribution) []float64 {
	if kinked, ok := law.(interface{ Knots() []float64 }); ok {
		return kinked.Knots()
	}
	return nil
}

// ScaledPD returns what a PD becomes when the hazard rate is multiplied by a factor: 1 - (1 - pd)^factor.
func ScaledPD(pd, factor float64) float64 { return -math.Expm1(factor * math.Log1p(-pd)) }
