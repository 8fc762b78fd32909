package credit

import (
	"context"
	"slices"
	"sync"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// simulation is a book under a copula, ready to run.
type simulation struct {
	*ledger
	events  *events
	workers sync.Pool

	// In an aimed run, pools follow drivers of their own, and twisted obligors are left out of the events.
	aim     *aim
	twister *twister
	report  Report
}

// observer is told of the loss of each position, in one block of scenarios.
type observer func(position int32, scenario uint16, loss float64)

type worker struct {
	*finder
	sim     *simulation
	tally   tally
	twisted twistSpace
	paths   [][]fall // if not nil, it receives the defaults of each scenario
}

func newSimulation(ctx context.Context, book Portfolio, dep copula.Sampler, opt montecarlo.Options) (*simulation, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	l, err := newLedger(ctx, book, dep)
	if err != nil {
		return nil, err
	}
	e, err := newEvents(ctx, dep, l.tails)
	return &simulation{ledger: l, events: e}, err
}

// without returns the simulation whose events leave out the pools, and the obligors of a twister.
func (sim *simulation) without(ctx context.Context, t *twister) (*simulation, error) {
	other := &simulation{ledger: sim.ledger, events: sim.events, twister: t}
	if t == nil && len(sim.pools) == 0 {
		return other, nil
	}
	rest := &ledger{pds: slices.Clone(sim.pds)}
	for _, k := range slices.Concat(sim.pools, t.obligors()) {
		rest.pds[k] = 0
	}
	var err error
	if other.events, err = newEvents(ctx, sim.events.dep, rest.tails); err == nil {
		other.events.steering = sim.events.steering
	}
	return other, err
}

func newAimedSimulation(ctx context.Context, book Portfolio, dep copula.Sampler, g goal, opt montecarlo.Options) (*simulation, error) {
	plain, err := newSimulation(ctx, book, dep, opt)
	if err != nil {
		return nil, err
	}
	return plain.aimedAt(ctx, g, opt)
}

// aimedAt shifts the drivers, and adds a twist if that pays.
func (sim *simulation) aimedAt(ctx context.Context, g goal, opt montecarlo.Options) (*simulation, error) {
	if sim.report.Note = g.needless(sim.events, sim.support); sim.report.Note != "" {
		return sim, nil
	}
	if err := sim.events.prepareSteering(); err != nil {
		return nil, err
	}
	best, tuned, err := sim.tuned(ctx, g, opt, nil, aim{})
	if err != nil {
		return nil, err
	}
	// A large name can cause the loss by itself, too rarely for the pilot to have seen it.
	lumpy, slowdown := sim.largest > 0.15*(tuned.x-sim.typical), 1.0
	for _, size := range twistSizes {
		// No aim does much better than a spread of 2.
		if tuned.reached && tuned.spread < 6 && !lumpy {
			break
		}
		t, all, err := newTwister(ctx, sim.ledger, sim.events.model, size)
		if err != nil {
			return nil, err
		}
		slower := 1 + t.cost()/sim.cost()
		if len(t.classes) == 0 || tuned.reached && tuned.spread < min(2*slower/slowdown, tolerableSpread) && !lumpy {
			break
		}
		var start aim // afresh, unless the aim so far can be trusted
		if tuned.reached && !lumpy {
			start = aim{tuned.normal, true, tuned.target}
		}
		twisted, other, err := sim.tuned(ctx, g, opt, t, start)
		if err != nil {
			return nil, err
		}
		if lumpy = false; !tuned.twist && other.reached {
			tuned.spread = max(tuned.spread, other.spreadUnder(tuned.normal))
		}
		if other.beats(tuned, slower/slowdown) {
			best, tuned, slowdown = twisted, other, slower
		}
		if all {
			break
		}
	}
	if tuned.normal == nil && !tuned.twist {
		sim.report.Note = noAim
		return sim, nil
	}
	best.aim, best.report = &tuned.aim, tuned.report()
	return best, nil
}

func (sim *simulation) tuned(ctx context.Context, g goal, opt montecarlo.Options, t *twister, start aim) (*simulation, tuning, error) {
	steered, err := sim.without(ctx, t)
	if err != nil {
		return nil, tuning{}, err
	}
	tuner, err := newTuner(steered, g, opt)
	if err != nil {
		return nil, tuning{}, err
	}
	if t != nil {
		tuner.step = t.step
	}
	tuned, err := tuner.tune(ctx, start, t != nil)
	return steered, tuned, err
}

// cost is roughly the nanoseconds that a shifted scenario takes. Being a formula, it is the same on every run.
func (sim *simulation) cost() float64 {
	total := 200 + 30*float64(sim.drivers())
	for k, pd := range sim.pds {
		total += 0.2 + min(1, 6*pd)*float64(15+40*len(sim.random.of(k)))
	}
	return total
}

func (sim *simulation) drivers() int {
	return min(len(sim.pools)+sim.events.steering.Drivers, maxDrivers)
}

func (sim *simulation) directions() ([][]float64, error) {
	all, err := sim.events.directions(len(sim.pools), sim.drivers())
	for k := range sim.pools {
		axis := make([]float64, sim.drivers())
		axis[k] = 1
		all = append(all, axis)
	}
	return all, err
}

func (sim *simulation) aimed(ctx context.Context, a *aim, s *sampling.Stream, losses []float64) (steering, error) {
	return sim.block(ctx, a, s, losses, nil)
}

// block simulates one block of scenarios, plainly if a is nil. An observer does not change the draws.
func (sim *simulation) block(ctx context.Context, a *aim, s *sampling.Stream, losses []float64, observe observer) (steering, error) {
	w := sim.worker()
	defer sim.workers.Put(w)
	st, err := w.run(ctx, a, s, len(losses), observe)
	copy(losses, w.tally.losses[:])
	return st, err
}

func (sim *simulation) worker() *worker {
	if w, ok := sim.workers.Get().(*worker); ok {
		return w
	}
	return &worker{finder: sim.events.newFinder(), sim: sim}
}

func (w *worker) run(ctx context.Context, a *aim, s *sampling.Stream, n int, observe observer) (st steering, err error) {
	sim := w.sim
	w.tally.reset(s, observe)
	if a == nil {
		err = w.find(ctx, n, s, w.visit)
	} else {
		st = a.steer(sim.drivers(), latent.Scanned(n), s)
		if err = w.findSteered(ctx, st.rows(len(sim.pools), maxDrivers), s, w.visit); err == nil {
			w.steerPools(st)
		}
	}
	if err == nil {
		err = w.tally.finish()
	}
	if err == nil && sim.twister != nil {
		err = sim.twister.add(ctx, w, a, st)
	}
	return st, err
}

func (w *worker) record(obligor int, at uint16, level float64) {
	w.paths[at] = append(w.paths[at], fall{name: int32(obligor), u: w.coordinate(obligor, at, level).P})
}

// steerPools gives each pool the noise of its driver.
func (w *worker) steerPools(st steering) {
	if len(w.sim.pools) == 0 {
		return
	}
	all := latent.Hits{Keys: make([]latent.Key, st.z.N), Levels: make([]float64, st.z.N)}
	for k, obligor := range w.sim.pools {
		if copy(all.Levels, st.rows(k, 1).Data) == 0 {
			w.tally.stream.Normal(all.Levels)
		}
		for i, z := range all.Levels {
			all.Keys[i], all.Levels[i] = latent.Key(i), special.Inside(special.NormalCDF(z))
		}
		w.visit([]int32{obligor}, all, latent.Hits{})
	}
}

func (w *worker) visit(obligors []int32, defaults, _ latent.Hits) {
	l := w.sim.ledger
	var amounts [latent.Slots]float64
	for slot, obligor := range obligors {
		amounts[slot] = l.fixed[obligor]
	}
	if amounts != [latent.Slots]float64{} {
		w.tally.add(defaults.Keys, &amounts)
	}
	for k := 0; w.paths != nil && k < len(defaults.Keys); k++ {
		w.record(int(obligors[defaults.Keys[k].Slot()]), defaults.Keys[k].Scenario(), defaults.Levels[k])
	}
	for k := 0; w.tally.observe != nil && k < len(defaults.Keys); k++ {
		w.observeFixed(int(obligors[defaults.Keys[k].Slot()]), defaults.Keys[k].Scenario())
	}
	if len(l.random.positions) == 0 {
		return
	}
	for slot, own := range defaults.BySlot() {
		w.visitRandom(int(obligors[slot]), own)
	}
}

// visitRandom books the positions of one obligor whose LGD is not a constant.
func (w *worker) visitRandom(obligor int, defaults latent.Hits) {
	for _, i := range w.sim.random.of(obligor) {
		p := &w.sim.book[i]
		rate, isPool := p.LGD.(PoolRate)
		if !isPool {
			w.tally.addRandom(defaults.Keys, i, p.Exposure, p.LGD)
			continue
		}
		for k, key := range defaults.Keys {
			w.tally.book(charge{p.Exposure, i, key.Scenario()}, rate.at(w.coordinate(obligor, key.Scenario(), defaults.Levels[k])))
		}
	}
}

func (w *worker) observeFixed(obligor int, at uint16) {
	for _, i := range w.sim.constants().of(obligor) {
		w.tally.observe(i, at, w.sim.book[i].Exposure*float64(w.sim.book[i].LGD.(marginal.Constant)))
	}
}

// distribution runs the scenarios. If keep is not nil, it receives those of each block, in their order.
func (sim *simulation) distribution(ctx context.Context, opt montecarlo.Options, keep *scenarios) (*LossDistribution, error) {
	outcomes, err := simulate(ctx, opt, sim.aim != nil, keep, func(ctx context.Context, b montecarlo.Block, losses []float64) (steering, error) {
		return sim.block(ctx, sim.aim, b.Stream, losses, keep.observer(b))
	})
	if err != nil {
		return nil, err
	}
	return simulated(outcomes, sim.support, sim.report, opt, func(f *fingerprint) {
		f.book(sim.book)
		f.copula(sim.events.dep)
	}), nil
}

// scenarios keeps a run in the order of its scenarios, for figures that need more than the distribution.
type scenarios struct {
	losses, weights []float64
	// If part is not nil, it receives the loss on the positions from first on.
	part  []float64
	first int32
}

func newScenarios(opt montecarlo.Options) *scenarios {
	n := opt.Scenarios
	if n == 0 {
		n = montecarlo.DefaultScenarios
	}
	return &scenarios{losses: make([]float64, n), weights: make([]float64, n)}
}

func (k *scenarios) observer(b montecarlo.Block) observer {
	if k == nil || k.part == nil {
		return nil
	}
	return func(position int32, at uint16, loss float64) {
		if position >= k.first && int(at) < b.Size {
			k.part[b.First+int(at)] += loss
		}
	}
}

// simulate runs blocks, with weights if they are aimed.
func simulate(ctx context.Context, opt montecarlo.Options, aimed bool, keep *scenarios, block func(context.Context, montecarlo.Block, []float64) (steering, error)) (*montecarlo.Outcomes, error) {
	run := func(ctx context.Context, b montecarlo.Block, losses, weights []float64) error {
		st, err := block(ctx, b, losses)
		if err != nil {
			return err
		}
		if st.weigh(weights); keep != nil {
			copy(keep.losses[b.First:], losses)
			for i := copy(keep.weights[b.First:], weights); i < b.Size; i++ {
				keep.weights[b.First+i] = 1
			}
		}
		return nil
	}
	if aimed {
		return montecarlo.SimulateWeighted(ctx, opt, run)
	}
	return montecarlo.Simulate(ctx, opt, func(ctx context.Context, b montecarlo.Block, losses []float64) error { return run(ctx, b, losses, nil) })
}
