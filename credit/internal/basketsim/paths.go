package basketsim

import (
	"context"
	"fmt"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// A visitor is given each scenario that has a default: its weight, and its path, which is its defaults in order of
// time. The path is valid only during the call.
type visitor func(p *proposal, weight float64, path []basket.DefaultEvent)

// block draws one block of scenarios under each proposal in turn, all from the block's stream.
func (sim *simulation) block(ctx context.Context, b montecarlo.Block, visit visitor) error {
	for _, p := range sim.proposals {
		if err := sim.draw(ctx, p, b.Stream, b.Size, visit); err != nil {
			return err
		}
	}
	return nil
}

// longPath is the number of defaults above which a scenario is slow enough to be worth a look at the context.
const longPath = 16

// draw draws n scenarios, at most a block, under one proposal.
func (sim *simulation) draw(ctx context.Context, p *proposal, s *sampling.Stream, n int, visit visitor) error {
	use := func(scenarios [][]defaults.Default, common latent.Common, draws importance.Draws) error {
		builder := sim.newPathBuilder(p, s, common)
		for at, defaulted := range scenarios {
			if len(defaulted) == 0 {
				continue
			}
			path, err := builder.build(at, defaulted)
			if err != nil {
				return err
			}
			visit(p, draws.Weight(at), path)
			if len(path) > longPath && ctx.Err() != nil {
				return ctx.Err()
			}
		}
		return nil
	}
	return p.model.List(ctx, s, n, use)
}

// pathBuilder turns the defaults of each scenario of one block into a path.
type pathBuilder struct {
	sim        *simulation
	stream     *sampling.Stream
	common     latent.Common
	recoveries []recoveryDraws // by name; nil if the mean recoveries serve
	path       []basket.DefaultEvent
}

func (sim *simulation) newPathBuilder(p *proposal, s *sampling.Stream, common latent.Common) *pathBuilder {
	builder := &pathBuilder{sim: sim, stream: s, common: common}
	if p.hasTranche {
		builder.recoveries = make([]recoveryDraws, len(sim.basket.Names))
	}
	return builder
}

// build gives each default its time and its loss. The next call overwrites the result.
func (b *pathBuilder) build(scenario int, defaulted []defaults.Default) ([]basket.DefaultEvent, error) {
	path := b.path[:0]
	for _, d := range defaulted {
		event, err := b.event(scenario, d, b.drawRecovery(d.Obligor))
		if err != nil {
			return nil, err
		}
		path = append(path, event)
	}
	basket.SortByTime(path)
	b.path = path
	return path, nil
}

// event gives one default its time, and its loss at a draw from drawRecovery.
func (b *pathBuilder) event(scenario int, d defaults.Default, draw float64) (basket.DefaultEvent, error) {
	meanLGD, lgd := b.lgds(scenario, d.Obligor, draw)
	time := b.sim.inverters[d.Obligor].Time(d.Coordinate)
	if !(time >= 0 && validate.Finite(meanLGD+lgd)) {
		return basket.DefaultEvent{}, validate.AtPosition(int(d.Obligor), "", fmt.Errorf(
			"%w: name %d drew the default time %v and the recovery %v",
			validate.ErrParameter, d.Obligor, time, 1-lgd))
	}
	return basket.DefaultEvent{
		Name:       d.Obligor,
		Coordinate: d.Coordinate,
		Time:       time,
		MeanLGD:    meanLGD,
		PoolLoss:   b.sim.basket.Names[d.Obligor].Share * lgd,
	}, nil
}

// drawRecovery draws the recovery of name i, or the noise of a linked one. It draws nothing if the means serve.
func (b *pathBuilder) drawRecovery(i int32) float64 {
	if b.recoveries == nil {
		return 0
	}
	name := &b.sim.basket.Names[i]
	if linked := name.Link(); linked != nil {
		return b.recoveries[i].next(linked.Noise(), b.stream)
	}
	return b.recoveries[i].next(name.Recovery, b.stream)
}

// lgds returns the mean LGD of name i given the common variables, and that at a draw, or the mean again if it serves.
func (b *pathBuilder) lgds(scenario int, i int32, draw float64) (mean, drawn float64) {
	name := &b.sim.basket.Names[i]
	linked := name.Link()
	if linked == nil {
		if b.recoveries == nil {
			return name.LGD, name.LGD
		}
		return name.LGD, 1 - draw
	}
	systematic := b.sim.systematic[i].Score(b.common, scenario)
	mean = 1 - linked.MeanRecoveryGiven(systematic)
	if b.recoveries == nil {
		return mean, mean
	}
	return mean, 1 - linked.RecoveryAt(draw, systematic)
}

// recoveryDraws is the draws of one name's recovery, or of a linked one's noise, that are yet to be used.
type recoveryDraws struct{ unused []float64 }

func (r *recoveryDraws) next(law marginal.Distribution, s *sampling.Stream) float64 {
	if constant, ok := law.(marginal.Constant); ok {
		return float64(constant)
	}
	if len(r.unused) == 0 {
		const batch = 64 // a law is far cheaper to sample in bulk than one draw at a time
		r.unused = make([]float64, batch)
		law.Sample(r.unused, s)
	}
	recovery := r.unused[0]
	r.unused = r.unused[1:]
	return recovery
}
