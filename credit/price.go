package credit

import (
	"math"

	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/montecarlo"
)

// Price is the value of a default swap, per unit of notional. A figure from quadrature has the change under a coarser
// rule as its error, and one from a closed form has none.
//
// On [StandardTerms] the legs are valued as of the cash settlement, and the Annuity is clean: net of the accrued premium
// that the seller refunds. So Spread is the par spread, and [Price.Value] the clean upfront.
type Price struct {
	// Spread is the fair premium a year, as a decimal: Protection over Annuity.
	Spread montecarlo.Estimate
	// Protection is the present value of the payments at default.
	Protection montecarlo.Estimate
	// Annuity is the premium leg at a spread of 1: paid in arrears while the notional lasts, with the accrued part paid
	// at default.
	Annuity montecarlo.Estimate
	// Shard is empty, unless the price is from one shard of a run. It then holds what [MergePrices] needs.
	Shard string `json:",omitempty"`
}

// Value returns what the swap is worth to the buyer of protection who pays the given spread: Protection less spread ×
// Annuity. That is also the fair upfront payment at that coupon.
func (p Price) Value(spread float64) montecarlo.Estimate {
	// The variance of P - s·A is Var P - 2s·Cov(P, A) + s²·Var A. The covariance is not kept, but it follows from the
	// variance at the fair spread, which is that of the spread times A².
	fair := p.Spread.Value
	ofProtection := p.Protection.StdErr * p.Protection.StdErr
	ofAnnuity := p.Annuity.StdErr * p.Annuity.StdErr
	variance := ofProtection + spread*spread*ofAnnuity
	if fair != 0 {
		atFair := math.Pow(p.Spread.StdErr*p.Annuity.Value, 2)
		variance += spread / fair * (atFair - ofProtection - fair*fair*ofAnnuity)
	}
	value := p.Protection.Value - spread*p.Annuity.Value
	e := montecarlo.NormalEstimate(value, math.Sqrt(max(0, variance)))
	e.Warning = p.Spread.Warning
	return e
}

func priceOf(p legs.Price) Price {
	return Price{Spread: p.Spread, Protection: p.Protection, Annuity: p.Annuity}
}

// MergePrices joins one contract's prices from all the shards of a run, given in any order, into the price that the run
// gives in one piece, bit for bit. A shard that is missing, repeated, or from another basket, contract, model or seed
// is an error that wraps [montecarlo.ErrShards].
func MergePrices(shards ...Price) (Price, error) {
	encoded := make([]string, len(shards))
	for i, p := range shards {
		encoded[i] = p.Shard
	}
	whole, err := legs.Merge(encoded)
	if err != nil {
		return Price{}, err
	}
	return priceOf(whole.Price()), nil
}
