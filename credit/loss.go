package credit

import (
	"context"
	"sync"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

// Loss simulates the default loss of a book. An obligor defaults when its coordinate of dep
// is at or below its PD, so dep must have one coordinate per distinct obligor.
//
// Under a copula whose coordinates are independent given a few common variables, the cost is
// mostly per default, not per name. Those are the independence, factor, sector,
// equicorrelated, Archimedean and nested copulas, and their rotations. Any other sampler has
// every coordinate drawn. Memory grows with names plus scenarios.
//
// For levels of 99.9% and above, [TailLoss] is far more precise for the same time.
func Loss(ctx context.Context, book Portfolio, dep copula.Sampler, opt montecarlo.Options) (_ *LossDistribution, err error) {
	defer catch(&err)
	sim, err := newSimulation(ctx, book, dep, opt)
	if err != nil {
		return nil, err
	}
	outcomes, err := montecarlo.Simulate(ctx, opt, func(ctx context.Context, b montecarlo.Block, losses []float64) error {
		w := sim.workers.Get().(*worker)
		defer sim.workers.Put(w)
		w.tally.reset(b.Stream)
		if err := w.find(ctx, b.Size, b.Stream, w.visit); err != nil {
			return err
		}
		err := w.tally.finish()
		copy(losses, w.tally.losses[:])
		return err
	})
	if err != nil {
		return nil, err
	}
	return simulated(outcomes, sim.support, opt, func(f *fingerprint) { f.book(book); f.copula(dep) }), nil
}

// simulation is a book under a copula, ready to run.
type simulation struct {
	*ledger
	events  *events
	workers sync.Pool
}

type worker struct {
	*finder
	ledger *ledger
	tally  tally
}

func newSimulation(ctx context.Context, book Portfolio, dep copula.Sampler, opt montecarlo.Options) (*simulation, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	l, err := newLedger(ctx, book, dep)
	if err != nil {
		return nil, err
	}
	sim := &simulation{ledger: l}
	sim.events, err = newEvents(ctx, dep, l.tails)
	sim.workers.New = func() any { return &worker{finder: sim.events.newFinder(), ledger: l} }
	return sim, err
}

func (w *worker) visit(obligor int, defaults, _ latent.Hits) {
	l := w.ledger
	if amount := l.fixed[obligor]; amount != 0 {
		w.tally.add(defaults.Scenarios, amount)
	}
	if len(l.random.positions) > 0 {
		for _, i := range l.random.of(obligor) {
			w.tally.addRandom(defaults.Scenarios, i, l.book[i].Exposure, l.book[i].LGD)
		}
	}
}
