package basketsim

import (
	"context"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/corrbump"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// CorrelationRisk returns what a trade gains by a point more of correlation, given a bump of its copula.
//
// The copulas before and after the bump share their factors, each name's noise, and the draws of the recoveries. The
// factors and their weights come from the contract's proposal. Every name's noise is drawn, since the defaults
// before the bump do not tell who would default after it.
func CorrelationRisk(
	ctx context.Context, b *basket.Basket, trade basket.Trade, bump corrbump.Bump,
	opt montecarlo.Options,
) (montecarlo.Estimate, error) {
	if bump.Coupled == nil {
		return figures.Absent(corrbump.NotSimulated), nil
	}
	sim, err := newSimulation(ctx, b, []basket.Contract{trade.Contract}, bump.Coupled, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	p := sim.proposals[0]
	if !p.model.HasCommon() {
		return figures.Absent(corrbump.NotSimulated), nil
	}
	movedSim := *sim
	movedSim.systematic = nil
	if err := movedSim.link(ctx, bump.Moved); err != nil {
		return montecarlo.Estimate{}, err
	}
	run := correlationRun{
		trade:    trade,
		proposal: p,
		unmoved:  newSide(sim, events.Structure(bump.Coupled)),
		moved:    newSide(&movedSim, events.Structure(bump.Moved)),
	}
	tallies, err := sumBlocks(ctx, opt, 1, run.addBlock)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	return figures.Scaled(tallies[0].meanOfMove(p.sample(scenario.Count(opt))), bump.Sign), nil
}

// plainShare of the factors come from the true law. More correlation adds defaults in a downturn, at which a proposal
// aims, but takes them away in milder times. Both must be drawn often, as the figure is their difference.
const plainShare = 0.5

// side is the basket under one of the two copulas.
type side struct {
	sim      *simulation
	names    []latent.Name
	defaults []latent.Event // by name, up to the horizon
}

func newSide(sim *simulation, model *latent.Model) *side {
	s := &side{sim: sim}
	for i, name := range sim.basket.Names {
		s.names = append(s.names, model.Name(i))
		s.defaults = append(s.defaults, s.names[i].Below(special.ProbOf(name.PD)))
	}
	return s
}

// correlationRun is a simulation under two copulas. It is safe for concurrent use.
type correlationRun struct {
	trade          basket.Trade
	proposal       *proposal
	unmoved, moved *side
}

func (r *correlationRun) addBlock(ctx context.Context, block montecarlo.Block, tallies []tally) error {
	use := func(common latent.Common, weights []float64) error {
		unmoved := r.newSideBlock(r.unmoved, block.Stream, common)
		moved := r.newSideBlock(r.moved, block.Stream, common)
		crosses := make([]bool, block.Size)
		noises := make([]float64, block.Size)
		for i := range int32(len(r.unmoved.names)) {
			if err := ctx.Err(); err != nil {
				return err
			}
			block.Stream.Normal(noises)
			unmoved.defaults[i].Scores(unmoved.scores, common)
			moved.defaults[i].Scores(moved.scores, common)
			for at, noise := range noises {
				before := noise <= unmoved.scores[at]
				after := noise <= moved.scores[at]
				if !before && !after {
					continue
				}
				crosses[at] = crosses[at] || before != after
				recovery := unmoved.builder.drawRecovery(i)
				for _, s := range []*sideBlock{unmoved, moved} {
					if err := s.addIfDefaults(at, i, noise, recovery); err != nil {
						return err
					}
				}
			}
		}
		for at := range block.Size {
			change := moved.gain(r.trade, at) - unmoved.gain(r.trade, at)
			tallies[0].add(weights[at]*change, crosses[at])
			if len(moved.paths[at]) > longPath && ctx.Err() != nil {
				return ctx.Err()
			}
		}
		return nil
	}
	return r.proposal.model.DrawCommon(block.Stream, block.Size, plainShare, use)
}

// sideBlock is one block of scenarios under one of the two copulas.
type sideBlock struct {
	*side
	builder *pathBuilder
	scores  []float64               // of the name in hand, by scenario
	paths   [][]basket.DefaultEvent // by scenario, in the order of the names
}

func (r *correlationRun) newSideBlock(s *side, stream *sampling.Stream, common latent.Common) *sideBlock {
	return &sideBlock{
		side:    s,
		builder: s.sim.newPathBuilder(r.proposal, stream, common),
		scores:  make([]float64, len(common.W)),
		paths:   make([][]basket.DefaultEvent, len(common.W)),
	}
}

func (s *sideBlock) addIfDefaults(scenario int, i int32, noise, recovery float64) error {
	if noise > s.scores[scenario] {
		return nil
	}
	coordinate := s.names[i].Coordinate(s.builder.common, scenario, special.NormalCDF(noise))
	event, err := s.builder.event(scenario, defaults.Default{Obligor: i, Coordinate: coordinate.P}, recovery)
	s.paths[scenario] = append(s.paths[scenario], event)
	return err
}

func (s *sideBlock) gain(trade basket.Trade, scenario int) float64 {
	basket.SortByTime(s.paths[scenario])
	return trade.Gain(s.sim.basket.Payoff(trade.Contract, s.paths[scenario]))
}
