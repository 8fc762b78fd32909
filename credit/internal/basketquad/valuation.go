package basketquad

import (
	"cmp"
	"context"
	"math"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/corrbump"
	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/montecarlo"
)

// Valuation is a trade's price under one copula, with what a change in it needs. It is immutable.
type Valuation struct {
	Price legs.Price

	basket  *basket.Basket
	trade   basket.Trade
	workers int
	// gain is the trade's value, less that if nothing could default. coarserGain is the same under coarser rules.
	gain, coarserGain float64
}

// Value prices a trade as Prices does.
func Value(
	ctx context.Context, b *basket.Basket, trade basket.Trade, dep copula.Sampler, opt Options,
) (*Valuation, error) {
	q, err := newQuadrature(ctx, b, []basket.Contract{trade.Contract}, dep, opt)
	if err != nil {
		return nil, err
	}
	r, err := q.refinePrices(ctx)
	if err != nil {
		return nil, err
	}
	gain := func(p legs.Price) float64 {
		return trade.Gain(p.Protection.Value, b.Schedule.RisklessAnnuity()-p.Annuity.Value)
	}
	return &Valuation{
		Price:       q.report(r)[0],
		basket:      b,
		trade:       trade,
		workers:     opt.Workers,
		gain:        gain(r.prices[0]),
		coarserGain: gain(r.coarser[0]),
	}, nil
}

// CorrelationRisk returns what the trade gains by a point more of correlation, given a bump of its copula. The error is
// the change in that under coarser rules, plus the accuracy of a price.
func (v *Valuation) CorrelationRisk(ctx context.Context, bump corrbump.Bump) (montecarlo.Estimate, error) {
	opt := Options{Workers: v.workers, slightFactor: bump.SlightFactor}
	moved, err := Value(ctx, v.basket, v.trade, bump.Moved, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	change := moved.gain - v.gain
	coarserChange := moved.coarserGain - v.coarserGain
	stdErr := math.Abs(change-coarserChange) + accuracy*math.Abs(v.gain)
	e := montecarlo.NormalEstimate(bump.Sign*change, stdErr)
	e.Warning = cmp.Or(v.Price.Spread.Warning, moved.Price.Spread.Warning)
	return e, nil
}
