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

// CorrelationRisk returns what a trade gains by a point more of correlation, given a bump of its copula. The error is
// the change in that under coarser rules, plus the accuracy of a price.
func CorrelationRisk(
	ctx context.Context, b *basket.Basket, trade basket.Trade, dep copula.Sampler,
	bump corrbump.Bump, workers int,
) (montecarlo.Estimate, error) {
	gainUnder := func(dep copula.Sampler, opt Options) (fine, coarse float64, warning montecarlo.Warning, err error) {
		q, err := newQuadrature(ctx, b, []basket.Contract{trade.Contract}, dep, opt)
		if err != nil {
			return 0, 0, "", err
		}
		r, err := q.refinePrices(ctx)
		if err != nil {
			return 0, 0, "", err
		}
		gain := func(p legs.Price) float64 {
			return trade.Gain(p.Protection.Value, b.Schedule.RisklessAnnuity()-p.Annuity.Value)
		}
		return gain(r.prices[0]), gain(r.coarser[0]), q.latticeWarning(trade.Contract), nil
	}
	moved, movedCoarse, movedWarning, err := gainUnder(bump.Moved, Options{Workers: workers, slightFactor: bump.SlightFactor})
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	unmoved, unmovedCoarse, warning, err := gainUnder(dep, Options{Workers: workers})
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	change := moved - unmoved
	stdErr := math.Abs(change-(movedCoarse-unmovedCoarse)) + timeTolerance*math.Abs(unmoved)
	e := montecarlo.NormalEstimate(bump.Sign*change, stdErr)
	e.Warning = cmp.Or(warning, movedWarning)
	return e, nil
}
