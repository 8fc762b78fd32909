package basketsim

import (
	"context"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

// NameRisks returns what a trade gains if each name's hazard curve is shifted by its bump, and if the name defaults at
// once. All come from one run, which finds the defaults with every hazard raised, as that of SpreadChanges does.
func NameRisks(
	ctx context.Context, b *basket.Basket, trade basket.Trade, bumps []basket.SpreadBump,
	dep copula.Sampler, opt montecarlo.Options,
) ([]basket.NameRisk, error) {
	n := scenario.Count(opt)
	run := riskRun{basket: b, trade: trade}
	raised := b.Clone()
	for i, name := range b.Names {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := newStencil(b, i, bumps[i], n)
		run.stencils = append(run.stencils, s)
		raised.Names[i].PD = run.shifted(int32(i), s.wide).CDF(b.Schedule.Horizon())

		alone := jumpEvent(int32(i), name.LGD, name.Share*name.LGD)
		run.jumpsAlone = append(run.jumpsAlone, run.gain([]basket.DefaultEvent{alone}))
	}
	var err error
	run.sim, err = newSimulation(ctx, raised, []basket.Contract{trade.Contract}, dep, opt)
	if err != nil {
		return nil, err
	}
	tallies, err := sumBlocks(ctx, opt, len(b.Names), run.addBlock)
	if err != nil {
		return nil, err
	}
	drawn := run.sim.proposals[0].sample(n)
	risks := make([]basket.NameRisk, len(b.Names))
	for i := range risks {
		risks[i].CS01 = run.stencils[i].cs01(&tallies[i], drawn)
		risks[i].JumpToDefault = figures.Shifted(tallies[i].jump.mean(drawn), run.jumpsAlone[i])
	}
	return risks, nil
}

// riskRun is a simulation of the risks of a trade. It is safe for concurrent use.
type riskRun struct {
	sim      *simulation    // with the raised PDs
	basket   *basket.Basket // with the true ones
	trade    basket.Trade
	stencils []stencil
	// jumpsAlone is what each name's jump gains at its mean recovery, if no other name defaults. Only the rest is
	// simulated, so that no importance weight multiplies this part.
	jumpsAlone []float64
}

func (r *riskRun) shifted(i int32, by float64) defaulttime.ShiftedHazard {
	return defaulttime.ShiftedHazard{Distribution: r.basket.Names[i].DefaultTime, Shift: by}
}

// gain returns what some defaults, in order of time, add to the value of the trade.
func (r *riskRun) gain(path []basket.DefaultEvent) float64 {
	return r.trade.Gain(r.basket.Payoff(r.trade.Contract, path))
}

func jumpEvent(i int32, meanLGD, poolLoss float64) basket.DefaultEvent {
	return basket.DefaultEvent{Name: i, Time: basket.AtOnce, MeanLGD: meanLGD, PoolLoss: poolLoss}
}

func (r *riskRun) addBlock(ctx context.Context, block montecarlo.Block, tallies []nameTallies) error {
	p := r.sim.proposals[0]
	use := func(scenarios [][]defaults.Default, common latent.Common, draws importance.Draws) error {
		v := revaluer{riskRun: r, builder: r.sim.newPathBuilder(p, block.Stream, common), tallies: tallies}
		v.defaulted = make([]bool, len(tallies))
		for at, defaulted := range scenarios {
			candidates, err := v.builder.build(at, defaulted)
			if err != nil {
				return err
			}
			v.start(candidates, draws.Weight(at))
			if err := v.addAllShifts(ctx, candidates); err != nil {
				return err
			}
			if err := v.addJumps(ctx, at); err != nil {
				return err
			}
		}
		return nil
	}
	return p.model.List(ctx, block.Stream, block.Size, use)
}

// revaluer values the scenarios of one block with one name moved.
type revaluer struct {
	*riskRun
	builder *pathBuilder
	tallies []nameTallies

	// These are of the scenario in hand.
	weight    float64
	path      []basket.DefaultEvent // with no name moved
	unmoved   float64               // the gain of that path
	defaulted []bool                // by name

	moved []basket.DefaultEvent // scratch
}

// start takes up a scenario, given its defaults under the raised hazards.
func (v *revaluer) start(candidates []basket.DefaultEvent, weight float64) {
	for _, event := range v.path {
		v.defaulted[event.Name] = false
	}
	v.path = v.path[:0]
	for _, event := range candidates {
		if event.Coordinate <= v.basket.Names[event.Name].PD {
			v.path = append(v.path, event)
			v.defaulted[event.Name] = true
		}
	}
	v.weight = weight
	v.unmoved = v.gain(v.path)
}

// changeWith returns the change in the gain if a name's default is the given one, or if the name survives.
func (v *revaluer) changeWith(event basket.DefaultEvent, defaults bool) float64 {
	if !defaults && !v.defaulted[event.Name] {
		return 0
	}
	v.moved = v.moved[:0]
	for _, other := range v.path {
		if defaults && comesBefore(event, other) {
			v.moved = append(v.moved, event)
			defaults = false
		}
		if other.Name != event.Name {
			v.moved = append(v.moved, other)
		}
	}
	if defaults {
		v.moved = append(v.moved, event)
	}
	return v.gain(v.moved) - v.unmoved
}

// comesBefore is the order of basket.SortByTime.
func comesBefore(a, b basket.DefaultEvent) bool {
	return a.Time < b.Time || a.Time == b.Time && a.Name < b.Name
}

// addAllShifts adds the gains from the shifts of each candidate. There are none if all together cannot reach the contract.
func (v *revaluer) addAllShifts(ctx context.Context, candidates []basket.DefaultEvent) error {
	reach := float64(len(candidates))
	if !v.trade.Contract.IsRank() {
		reach = 0
		for _, event := range candidates {
			reach += max(0, event.PoolLoss)
		}
	}
	if reach <= v.trade.Contract.Threshold() {
		return nil
	}
	for _, event := range candidates {
		if err := ctx.Err(); err != nil {
			return err
		}
		v.addShifts(event)
	}
	return nil
}

// addShifts adds the gains from the shifts of one candidate's hazard curve.
func (v *revaluer) addShifts(event basket.DefaultEvent) {
	gainAt := func(shift float64) (gain float64, defaults bool) {
		event.Time, defaults = v.shifted(event.Name, shift).Time(event.Coordinate, v.basket.Schedule.Horizon())
		return v.weight * v.changeWith(event, defaults), defaults
	}
	s := v.stencils[event.Name]
	t := &v.tallies[event.Name]
	gain, defaults := gainAt(s.bump)
	t.bump.add(gain, defaults != v.defaulted[event.Name])
	if s.isWide() {
		up, defaultsUp := gainAt(s.wide)
		down, defaultsDown := gainAt(-s.wide)
		t.parabola.add(s.parabola(up, down), defaultsUp != defaultsDown)
		t.bend.add(up+down, false)
	}
}

// addJumps adds the gain from each name's jump. One that defaults anyway keeps its recovery, and the others draw one.
func (v *revaluer) addJumps(ctx context.Context, scenario int) error {
	add := func(i int32, change float64) {
		v.tallies[i].jump.add(v.weight*(change-v.jumpsAlone[i]), false)
	}
	for _, event := range v.path {
		add(event.Name, v.changeWith(jumpEvent(event.Name, event.MeanLGD, event.PoolLoss), true))
	}
	// Survivors that lose the same gain the same, and mostly follow one another.
	var last basket.DefaultEvent
	var lastChange float64
	for name, defaulted := range v.defaulted {
		if defaulted {
			continue
		}
		i := int32(name)
		meanLGD, lgd := v.builder.lgds(scenario, i, v.builder.drawRecovery(i))
		event := jumpEvent(i, meanLGD, v.basket.Names[i].Share*lgd)
		if last.Time == 0 || event.MeanLGD != last.MeanLGD || event.PoolLoss != last.PoolLoss {
			if len(v.path) > longPath && ctx.Err() != nil {
				return ctx.Err()
			}
			last = event
			lastChange = v.changeWith(event, true)
		}
		add(i, lastChange)
	}
	return ctx.Err()
}
