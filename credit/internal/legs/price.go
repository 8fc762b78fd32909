// Package legs estimates the price of a default swap from the legs that it pays in simulated scenarios. It keeps their
// sums block by block, runs in stages to a relative error, and stores and merges the shards of a run.
//
// A scenario gives two numbers: the protection P, and the annuity lost L, which is the riskless annuity A₀ less the
// premiums paid. Both are 0 without a default, so such scenarios cost nothing, and an importance weight never
// multiplies A₀. Over the scenarios,
//
//	annuity = A₀ - mean(L),  spread = mean(P)/annuity.
package legs

import (
	"math"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/montecarlo"
)

// Price is the legs of a swap per unit of notional, and the spread at which they are worth the same.
type Price struct {
	Spread     montecarlo.Estimate
	Protection montecarlo.Estimate
	Annuity    montecarlo.Estimate
}

// Exact returns the price with the given legs, and no error.
func Exact(protection, annuity float64) Price {
	return Price{
		Spread:     figures.Exact(protection / annuity),
		Protection: figures.Exact(protection),
		Annuity:    figures.Exact(annuity),
	}
}

// Warn gives all three figures a warning.
func (p *Price) Warn(warning montecarlo.Warning) {
	p.Spread.Warning = warning
	p.Protection.Warning = warning
	p.Annuity.Warning = warning
}

// Price returns the estimates from the scenarios of the result.
func (r *Result) Price() Price {
	if r.header.CannotPay {
		return Exact(0, r.header.RisklessAnnuity)
	}
	sums := r.sums()
	p := sums.price(r.header.RisklessAnnuity, max(1, float64(r.header.Scenarios)))
	p.Warn(sums.warning(r.skewedWeights))

	p.Protection = rare.AllowFor(r.rareNoise, p.Protection)
	p.Spread = rare.AllowFor(r.rareNoise/p.Annuity.Value, p.Spread)
	// A default ends about half of the annuity.
	p.Annuity = rare.AllowFor(r.rareNoise*r.header.RisklessAnnuity/2, p.Annuity)

	for _, e := range []*montecarlo.Estimate{&p.Spread, &p.Protection} {
		if r.header.Capped && e.Warning == "" {
			e.Warning = montecarlo.Capped
		}
		if sums.neverPaid() {
			e.Hi = math.Inf(1)
		}
	}
	return p
}

// price returns the estimates from the sums over n scenarios.
//
// The spread s = mean(P)/(A₀ - mean(L)) moves by (δP + s·δL)/annuity for small errors δP and δL in the means. So its
// standard error is that of the mean of P + s·L, over the annuity: the delta method.
func (s Sums) price(risklessAnnuity, n float64) Price {
	protection := s.meanOf(1, 0, n)
	lost := s.meanOf(0, 1, n)
	annuity := risklessAnnuity - lost.Value
	spread := protection.Value / annuity
	return Price{
		Spread:     montecarlo.NormalEstimate(spread, s.meanOf(1, spread, n).StdErr/annuity),
		Protection: protection,
		Annuity:    montecarlo.NormalEstimate(annuity, lost.StdErr),
	}
}

// SpreadChange takes the result to hold small changes in the legs of a price, and returns the change in its spread.
// To first order that is the mean of (δP + s·δL)/annuity.
func (r *Result) SpreadChange(from Price) montecarlo.Estimate {
	annuity := from.Annuity.Value
	sums := r.sums()
	change := sums.meanOf(1/annuity, from.Spread.Value/annuity, float64(r.header.Scenarios))
	change.Warning = sums.warning(r.skewedWeights)
	return change
}
