package legs

import (
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/montecarlo"
)

// Sums is the sums, over some scenarios, of the protection P, the annuity lost L, and their products. A shard stores
// the fields in this order.
type Sums struct {
	Protection        float64
	Lost              float64
	ProtectionSquared float64
	LostSquared       float64
	Product           float64
}

// Add adds one scenario, whose weight is already in both numbers.
func (s *Sums) Add(protection, annuityLost float64) {
	s.Protection += protection
	s.Lost += annuityLost
	s.ProtectionSquared += protection * protection
	s.LostSquared += annuityLost * annuityLost
	s.Product += protection * annuityLost
}

func (s *Sums) merge(other Sums) {
	s.Protection += other.Protection
	s.Lost += other.Lost
	s.ProtectionSquared += other.ProtectionSquared
	s.LostSquared += other.LostSquared
	s.Product += other.Product
}

// meanOf estimates the mean of a·P + b·L over n scenarios.
func (s Sums) meanOf(a, b, n float64) montecarlo.Estimate {
	sum := a*s.Protection + b*s.Lost
	squares := a*a*s.ProtectionSquared + 2*a*b*s.Product + b*b*s.LostSquared
	return figures.SampleMean(sum, squares, n)
}

// warning returns that of every mean of these sums.
func (s Sums) warning(skewedWeights bool) montecarlo.Warning {
	if s.neverPaid() || !s.paidOften(skewedWeights) {
		return montecarlo.FewScenarios
	}
	return ""
}

// neverPaid reports whether no scenario wrote any notional down.
func (s Sums) neverPaid() bool { return s.LostSquared == 0 }

// paidOften reports whether the legs rest on enough scenarios for their means to be about normal. They are counted as
// (Σx)²/Σx², which is the number of those that pay, if all pay the same.
//
// Either leg will do, unless the weights are skewed. Then one leg may have met a large weight that the other hardly
// shows, so each that is paid at all must have enough.
func (s Sums) paidOften(skewedWeights bool) bool {
	byAnnuity := func(enough float64) bool { return s.Lost*s.Lost >= enough*s.LostSquared }
	byProtection := func(enough float64) bool { return s.Protection*s.Protection >= enough*s.ProtectionSquared }
	if skewedWeights {
		return byAnnuity(figures.EnoughIfSkewed) && byProtection(figures.EnoughIfSkewed)
	}
	return byAnnuity(figures.Enough) || s.Protection != 0 && byProtection(figures.Enough)
}
