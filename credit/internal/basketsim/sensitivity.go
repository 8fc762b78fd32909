package basketsim

import (
	"context"
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/montecarlo"
)

// Bump is the share by which SpreadChanges moves a hazard rate. It is large, since a small move would carry few
// defaults across the maturity, or past each other, and the change would be noisy.
const Bump = 0.1

// SpreadChanges returns, for each name, a contract's spread with that name's hazard rate times 1 + Bump, less its
// spread with the rate times 1 - Bump.
//
// All come from one run, on common random numbers. It finds the defaults with every hazard raised, which include those
// of each single move, and then times them under the two moves of each name among them.
func SpreadChanges(
	ctx context.Context, b *basket.Basket, c basket.Contract, dep copula.Sampler,
	opt montecarlo.Options,
) ([]montecarlo.Estimate, error) {
	raised := b.Clone()
	for i, name := range b.Names {
		raised.Names[i].PD = defaulttime.ScaledPD(name.PD, 1+Bump)
	}
	sim, err := newSimulation(ctx, raised, []basket.Contract{c}, dep, opt)
	if err != nil {
		return nil, err
	}

	// The run has the changes in the legs for each name, and after them the legs themselves.
	unmoved := len(b.Names)
	swap := legs.Swap{
		RisklessAnnuity: b.Schedule.RisklessAnnuity(),
		SkewedWeights:   sim.proposals[0].model.HasSkewedWeights(),
	}
	swaps := slices.Repeat([]legs.Swap{swap}, unmoved+1)
	addBlock := func(ctx context.Context, block montecarlo.Block, sums []legs.Sums) error {
		r := repricer{basket: b, contract: c, inverters: sim.inverters}
		return sim.block(ctx, block, func(_ *proposal, weight float64, path []basket.DefaultEvent) {
			protection, annuityLost := r.payoff(path, noName, 1)
			sums[unmoved].Add(weight*protection, weight*annuityLost)
			for _, event := range path {
				protectionUp, lostUp := r.payoff(path, event.Name, 1+Bump)
				protectionDown, lostDown := r.payoff(path, event.Name, 1-Bump)
				sums[event.Name].Add(weight*(protectionUp-protectionDown), weight*(lostUp-lostDown))
			}
		})
	}
	results, err := legs.Run(ctx, opt, swaps, addBlock)
	if err != nil {
		return nil, err
	}
	price := results[unmoved].Price()
	changes := make([]montecarlo.Estimate, len(b.Names))
	for i := range changes {
		changes[i] = results[i].SpreadChange(price)
	}
	return changes, nil
}

// repricer values the paths of one block with one name's hazard moved.
type repricer struct {
	basket    *basket.Basket // with the true PDs
	contract  basket.Contract
	inverters []defaulttime.Inverter
	path      []basket.DefaultEvent // scratch
}

// noName, as the name that is moved, leaves all as they are.
const noName = -1

// payoff returns the contract's, with the hazard of one name multiplied by a factor. The candidates are the defaults
// under the raised hazards.
//
// The moved name defaults when 1 - (1 - F(t))^factor reaches its coordinate u. That is when its true CDF F(t) reaches
// 1 - (1 - u)^(1/factor), so moving the coordinate does the same as moving the law.
func (r *repricer) payoff(
	candidates []basket.DefaultEvent, moved int32, factor float64,
) (protection, annuityLost float64) {
	r.path = r.path[:0]
	for _, event := range candidates {
		pd := r.basket.Names[event.Name].PD
		if event.Name == moved {
			event.Coordinate = defaulttime.ScaledPD(event.Coordinate, 1/factor)
			event.Time = r.inverters[moved].Time(min(event.Coordinate, pd))
		}
		if event.Coordinate <= pd {
			r.path = append(r.path, event)
		}
	}
	basket.SortByTime(r.path)
	return r.basket.Payoff(r.contract, r.path)
}
