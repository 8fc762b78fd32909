package credit

import (
	"context"
	"fmt"

	"github.com/sklar/sklar/credit/internal/basecorr"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// These mark the figures of a [BespokePrice] that no law of the pool's loss could give. The first that applies is given.
const (
	// NegativeLoss is for a negative expected loss at the maturity, or a negative protection leg.
	NegativeLoss montecarlo.Warning = basecorr.NegativeLoss
	// ExcessLoss is for an expected loss above 1 at the end of some premium period.
	ExcessLoss montecarlo.Warning = basecorr.ExcessLoss
	// FallingLoss is for an expected loss that falls over some premium period, as one does that is negative at first.
	FallingLoss montecarlo.Warning = basecorr.FallingLoss
)

// BespokePrice is the value of a tranche under base correlations, per unit of its notional.
type BespokePrice struct {
	// Price has the legs and the par spread. Price.Value gives the upfront at a running coupon.
	Price Price
	// ExpectedLoss is the share of the tranche that is written down by the maturity, undiscounted.
	ExpectedLoss montecarlo.Estimate
	// These are the base correlations at the two ends of the tranche.
	AttachCorrelation, DetachCorrelation float64
}

// PriceBespoke prices any tranche of a basket from base correlations, such as those of [BaseCorrelations]. They are from
// 0 to 0.999, one for each detachment, and the detachments rise. The correlation ρ(K) is linear between them and flat
// outside. With P as in BaseCorrelations, the tranche from a to d has the protection leg
//
//	(P(d, ρ(d)) - P(a, ρ(a)))/(d - a),
//
// and likewise the annuity and the expected loss. Correlations from another pool are taken at the same detachments, with
// no mapping. An error is the change under a coarser rule in time, and on a coarser lattice if losses are rounded.
//
// Two correlations make no one model, so the result can be an arbitrage, above all for a thin tranche on a steep skew.
// The figures are then as the formula gives them, and each has the warning [NegativeLoss], [ExcessLoss] or
// [FallingLoss]. A breach that is within the numerical error has none. FallingLoss is common: an ordinary skew gives a
// mezzanine tranche a slightly negative expected loss in its first months.
//
// For 125 names it takes about 10 ms, or up to a second or two if their losses have no common unit.
func PriceBespoke(
	ctx context.Context, b Basket, t Tranche, detachments, correlations []float64,
) (_ BespokePrice, err error) {
	defer validate.RecoverAsError(&err)
	if _, err := t.lower(nil); err != nil {
		return BespokePrice{}, err
	}
	if err := checkBaseCorrelations(detachments, correlations); err != nil {
		return BespokePrice{}, err
	}
	pool, err := b.basePool(ctx)
	if err != nil {
		return BespokePrice{}, err
	}
	pointAt := func(detach float64) basecorr.Point {
		return basecorr.Point{Detach: detach, Correlation: basecorr.Interpolate(detachments, correlations, detach)}
	}
	attach := pointAt(t.Attach)
	detach := pointAt(t.Detach)
	result, err := pool.Price(ctx, attach, detach)
	if err != nil {
		return BespokePrice{}, err
	}
	return BespokePrice{
		Price:             priceOf(result.Price),
		ExpectedLoss:      result.ExpectedLoss,
		AttachCorrelation: attach.Correlation,
		DetachCorrelation: detach.Correlation,
	}, nil
}

func checkBaseCorrelations(detachments, correlations []float64) error {
	if len(detachments) == 0 || len(detachments) != len(correlations) {
		return fmt.Errorf("%w: %d detachments and %d base correlations, want as many of each, and one or more",
			ErrDimension, len(detachments), len(correlations))
	}
	var before float64
	for i, detach := range detachments {
		if err := checkDetachment(detach, before); err != nil {
			return err
		}
		if rho := correlations[i]; !(rho >= 0 && rho <= basecorr.MaxCorrelation) {
			return fmt.Errorf("%w: the base correlation at %v is %v, want a decimal from 0 to %v",
				ErrParameter, detach, rho, basecorr.MaxCorrelation)
		}
		before = detach
	}
	return nil
}
