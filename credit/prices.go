package credit

import (
	"context"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basketsim"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// Prices simulates several contracts on one basket in one run, such as all of [Basket.Ranks], under any copula.
//
// Only the names that default before the maturity have their time worked out. A contract that pays in fewer than one
// scenario in twenty, or a tranche that hangs on a large, safe name, is priced by importance sampling, as in
// [TailLoss]. That is so under the copulas listed at [Loss], under any Gaussian or Student one, and under a vine.
// Contracts that are far apart get an aim each, and each aim gets opt.Scenarios. A RelativeError applies to every
// spread.
//
// Under a vine the importance weights are skewed, so an aimed price has the warning [montecarlo.FewScenarios] until it
// rests on 400 effective scenarios, which is a relative error of about 5%.
func Prices(
	ctx context.Context, b Basket, contracts []Contract, dep copula.Sampler, opt montecarlo.Options,
) (_ []Price, err error) {
	defer validate.RecoverAsError(&err)
	p, err := newPricing(ctx, b, contracts, dep)
	if err != nil {
		return nil, err
	}
	results, err := basketsim.Run(ctx, p.basket, p.contracts, dep, opt)
	if err != nil {
		return nil, err
	}
	prices := make([]Price, len(results))
	for k, result := range results {
		prices[k] = priceOf(result.Price())
		if opt.Shards > 1 {
			prices[k].Shard = result.Encode(p.inputs(k, dep))
		}
	}
	return prices, nil
}

// FirstToDefault is NthToDefault for the first default.
func FirstToDefault(ctx context.Context, b Basket, dep copula.Sampler, opt montecarlo.Options) (Price, error) {
	return NthToDefault(ctx, b, 1, dep, opt)
}

// NthToDefault simulates the price of the swap on the n-th default, as [Prices] does.
func NthToDefault(ctx context.Context, b Basket, n int, dep copula.Sampler, opt montecarlo.Options) (Price, error) {
	prices, err := Prices(ctx, b, []Contract{Rank(n)}, dep, opt)
	if err != nil {
		return Price{}, err
	}
	return prices[0], nil
}
