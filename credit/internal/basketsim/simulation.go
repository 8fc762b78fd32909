// Package basketsim prices the contracts on a basket by simulation, under any copula.
//
// Name i defaults at Fᵢ⁻¹(Uᵢ), where U is a draw of the copula (Li, "On default correlation: a copula function
// approach", 2000). That is before the maturity if Uᵢ is at most its PD, so package defaults finds who defaults, and
// only those names have their time worked out. A contract that seldom pays is priced under a proposal that makes it pay
// more often.
package basketsim

import (
	"context"
	"fmt"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/montecarlo"
)

// Run returns the sums of the legs of each contract. Each proposal gets the scenarios that opt asks for.
func Run(
	ctx context.Context, b *basket.Basket, contracts []basket.Contract, dep copula.Sampler,
	opt montecarlo.Options,
) ([]legs.Result, error) {
	sim, err := newSimulation(ctx, b, contracts, dep, opt)
	if err != nil {
		return nil, err
	}
	addBlock := func(ctx context.Context, block montecarlo.Block, sums []legs.Sums) error {
		return sim.block(ctx, block, func(p *proposal, weight float64, path []basket.DefaultEvent) {
			for _, k := range p.contracts {
				protection, annuityLost := b.Payoff(contracts[k], path)
				sums[k].Add(weight*protection, weight*annuityLost)
			}
		})
	}
	return legs.Run(ctx, opt, sim.swaps(), addBlock)
}

// simulation draws the defaults of a basket under each of some proposals. It is safe for concurrent use.
type simulation struct {
	basket     *basket.Basket
	contracts  []basket.Contract
	inverters  []defaulttime.Inverter // by name
	proposals  []*proposal            // each contract is in one
	systematic []*latent.Event        // by name; nil unless some recovery is linked

	largestLosses *rare.Losses // of the pool, by the default of one name
	meanLoss      float64      // of the pool
}

func newSimulation(
	ctx context.Context, b *basket.Basket, contracts []basket.Contract, dep copula.Sampler,
	opt montecarlo.Options,
) (*simulation, error) {
	sim := &simulation{basket: b, contracts: contracts}
	if err := sim.link(ctx, dep); err != nil {
		return nil, err
	}
	sizes := rare.Sizes{}
	margins := events.MarginsOf(dep)
	for i, name := range b.Names {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		inverter := defaulttime.NewInverter(name.DefaultTime, b.Schedule.Horizon())
		sim.inverters = append(sim.inverters, inverter)

		leastRecovery, _ := severity.RangeOf(name.Recovery)
		chance := margins.Below(i, special.ProbOf(name.PD)).P
		sizes.Add(name.Share*(1-max(leastRecovery, 0)), chance)
		sim.meanLoss += name.Share * name.LGD * chance
	}
	const allPlain = 1 // only a contract without importance sampling is given their noise
	sim.largestLosses = sizes.Largest(allPlain)

	if err := sim.chooseProposals(ctx, dep, opt); err != nil {
		return nil, err
	}
	return sim, nil
}

// link finds the systematic part of each name whose recovery is linked, and makes the tables of that recovery.
func (sim *simulation) link(ctx context.Context, dep copula.Sampler) (err error) {
	var structure *latent.Model
	for i, name := range sim.basket.Names {
		if name.Link() == nil {
			continue
		}
		if sim.systematic == nil {
			sim.systematic = make([]*latent.Event, len(sim.basket.Names))
			structure = events.Structure(dep)
		}
		sim.systematic[i], err = events.Systematic(dep, structure, i)
		if err != nil {
			return validate.AtPosition(i, "", fmt.Errorf("name %d: %w", i, err))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		name.Link().MeanGiven(0)
	}
	return nil
}

// swaps tells what is known of each contract before the run.
func (sim *simulation) swaps() []legs.Swap {
	swaps := make([]legs.Swap, len(sim.contracts))
	for _, p := range sim.proposals {
		for _, k := range p.contracts {
			c := sim.contracts[k]
			swaps[k] = legs.Swap{
				RisklessAnnuity: sim.basket.Schedule.RisklessAnnuity(),
				CannotPay:       !sim.basket.CanPay(c),
				SkewedWeights:   p.model.HasSkewedWeights(),
			}
			if !p.model.IsAimed() {
				swaps[k].RareNoise = func(n int) float64 { return sim.rareNoise(c, n) }
			}
		}
	}
	return swaps
}

// rareNoise returns the error that seldom drawn defaults bring to a contract's protection, in a plain run of n
// scenarios. Each is taken to come on top of the mean loss. For a rank, no default is larger than another.
func (sim *simulation) rareNoise(c basket.Contract, n int) float64 {
	if c.IsRank() {
		return 0
	}
	return sim.largestLosses.Noise(n, func(loss float64) float64 {
		return c.WriteDown(sim.meanLoss+loss) - c.WriteDown(sim.meanLoss)
	})
}
