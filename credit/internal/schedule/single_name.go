package schedule

import (
	"slices"

	"github.com/sklar/sklar/internal/integrate"
)

// DefaultTime is the law of a time to default. It may list its kinks in a method Knots() []float64.
type DefaultTime interface {
	CDF(t float64) float64
}

// Accuracy is the relative accuracy of a single name's legs.
const Accuracy = 1e-10

// Legs is the present values of a swap on one name, per unit of notional.
type Legs struct {
	Protection   float64 // of 1 paid at default, so before the LGD
	RiskyAnnuity float64 // of the premiums at a spread of 1, with the accrued part paid at default
}

// ParSpread returns the spread at which the legs are worth the same.
func (l Legs) ParSpread(lgd float64) float64 { return lgd * l.Protection / l.RiskyAnnuity }

// Legs returns those of a swap whose whole notional ends at one default, by the integrals given at [Schedule.Decay].
func (s *Schedule) Legs(law DefaultTime) Legs {
	breaks := crowdAtSuddenDefault(law, s.Breaks(law))
	return Legs{
		Protection:   s.protectionLeg(law, breaks),
		RiskyAnnuity: s.riskyAnnuity(law, breaks),
	}
}

// protectionLeg returns D(T)·F(T) + ∫ F·(-P′) dt: the protection as if it were paid at the maturity, and the interest
// gained by having it sooner.
func (s *Schedule) protectionLeg(law DefaultTime, breaks []float64) float64 {
	interestRate := func(t float64) float64 {
		ofProtection, _ := s.Decay(t)
		return law.CDF(t) * ofProtection
	}
	interest := integrate.Adaptive(interestRate, integrate.Tolerance{Rel: Accuracy}, breaks...)
	paidAtMaturity := s.Discount(s.Maturity()) * law.CDF(s.Maturity())
	return paidAtMaturity + interest
}

// riskyAnnuity returns what a default at once leaves of the annuity, and Σ drop·(1 - F) + ∫ (1 - F)·(-L′) dt. That is
// the riskless annuity less the annuity lost, without the cancellation that the difference would have for a distressed
// name.
func (s *Schedule) riskyAnnuity(law DefaultTime, breaks []float64) float64 {
	premiumRate := func(t float64) float64 {
		_, ofAnnuity := s.Decay(t)
		return (1 - law.CDF(t)) * ofAnnuity
	}
	annuity := s.Discount(0)*s.periods[0].accruedAt(0) - s.refund
	for _, drop := range s.drops {
		annuity += drop.AnnuityLost * (1 - law.CDF(drop.Time))
	}
	return annuity + integrate.Adaptive(premiumRate, integrate.Tolerance{Rel: Accuracy}, breaks...)
}

// crowdAtSuddenDefault adds breaks where nearly all the defaults of a period come at its very start, as they do under a
// hazard of hundreds a year. A quadrature rule could otherwise have no node among them.
func crowdAtSuddenDefault(law DefaultTime, breaks []float64) []float64 {
	const (
		shrink  = 8   // a period is cut to its first eighth, again and again,
		nearAll = 0.9 // for as long as the first part has this share of its defaults
		// shortest ends the search at an atom. No hazard curve is steep enough to need less.
		shortest = 1e-210
	)
	crowded := slices.Clone(breaks)
	for j, start := range breaks[:len(breaks)-1] {
		end := breaks[j+1]
		before := law.CDF(start)
		defaults := law.CDF(end) - before
		if !(defaults > 0) {
			continue
		}
		for span := (end - start) / shrink; span > shortest; span /= shrink {
			if law.CDF(start+span)-before < nearAll*defaults {
				break
			}
			crowded = append(crowded, start+span)
		}
	}
	slices.Sort(crowded)
	return crowded
}
