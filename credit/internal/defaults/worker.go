package defaults

import (
	"context"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/sampling"
)

// worker simulates the default losses of one block at a time.
type worker struct {
	model   *Model
	finder  *events.Finder
	losses  severity.Losses
	twisted twistSpace
	tracer  scenario.Tracer // nil unless the block is traced

	// These are the defaults of one obligor, with its systematic part in each.
	defaults   severity.Defaults
	systematic [latent.BlockSize]float64

	// While listing is set, lists receives the defaults of each scenario.
	listing bool
	lists   [][]Default
}

func (m *Model) worker() *worker {
	if w, ok := m.workers.Get().(*worker); ok {
		return w
	}
	return &worker{model: m, finder: m.search.NewFinder()}
}

// run simulates n scenarios, from the true law if the proposal is nil.
func (w *worker) run(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream, n int,
	observe severity.Observer,
) (importance.Draws, error) {
	w.losses.Reset(s, observe)
	if w.tracer != nil {
		w.losses.Defaulted = w.trace
	}
	if p == nil {
		if err := w.finder.Find(ctx, n, s, w.visit); err != nil {
			return importance.Draws{}, err
		}
		return importance.Draws{}, w.losses.Finish()
	}

	draws, ofCommon, err := w.drawDrivers(ctx, p, s, n)
	if err != nil {
		return draws, err
	}
	if err := w.finder.FindGiven(ctx, ofCommon, s, w.visit); err != nil {
		return draws, err
	}
	w.model.anchors.AddTo(draws.LogRatios, w.finder.Common)
	w.visitPools(draws)
	if err := w.losses.Finish(); err != nil || w.model.twisted == nil {
		return draws, err
	}
	return draws, w.addTwisted(ctx, p.Twist, draws)
}

// drawDrivers returns all the drivers of n scenarios, and those of the common variables.
func (w *worker) drawDrivers(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream, n int,
) (importance.Draws, latent.Block, error) {
	m := w.model
	draws := p.Draw(m.Drivers(), latent.Scanned(n), s)
	err := m.anchors.Redraw(ctx, p, draws, s, m.placeDrivers)
	return draws, draws.Rows(len(m.Book.Pools), importance.MaxDrivers), err
}

// visitPools books each pool in every scenario, with the noise of its own driver.
func (w *worker) visitPools(draws importance.Draws) {
	pools := w.model.Book.Pools
	if len(pools) == 0 {
		return
	}
	n := draws.Drivers.N
	every := latent.Events{Keys: make([]latent.Key, n), Uniforms: make([]float64, n)}
	fresh := make([]float64, n)
	for k, obligor := range pools {
		noise := draws.Rows(k, 1).Data
		if len(noise) == 0 { // there are more pools than drivers
			noise = fresh
			w.losses.Stream.Normal(noise)
		}
		for at, z := range noise {
			every.Keys[at] = latent.Key(at)
			every.Uniforms[at] = special.Inside(special.NormalCDF(z))
		}
		w.visit([]int32{obligor}, every, latent.Events{})
	}
}

// visit books the defaults of the obligor in each slot.
func (w *worker) visit(obligors []int32, defaults, _ latent.Events) {
	b := w.model.Book
	var amounts [latent.Slots]float64
	for slot, obligor := range obligors {
		amounts[slot] = b.Fixed[obligor]
	}
	if amounts != [latent.Slots]float64{} {
		w.losses.AddFixed(defaults.Keys, &amounts)
	}
	if w.listing {
		for k, key := range defaults.Keys {
			w.list(int(obligors[key.Slot()]), key.Scenario(), defaults.Uniforms[k])
		}
	}
	if len(b.Random.All) == 0 && w.losses.Observe == nil {
		return
	}
	for slot, found := range defaults.BySlot() {
		w.charge(int(obligors[slot]), found)
	}
}

// charge books the positions of one obligor whose LGDs are random, and tells of its defaults whoever listens.
func (w *worker) charge(obligor int, found latent.Events) {
	b := w.model.Book
	isObserved := w.isObserved(obligor)
	if isObserved {
		for _, key := range found.Keys {
			w.observeFixed(obligor, key.Scenario())
		}
	}
	charges := b.ChargesOf(obligor)
	if len(charges) == 0 {
		if w.tracer != nil {
			w.trace(obligor, found.Keys, nil)
		}
		return
	}

	w.defaults = severity.Defaults{
		Events:   found,
		Obligor:  obligor,
		Copula:   w.finder,
		Losses:   w.losses.Open(obligor, found.Keys),
		Observed: isObserved,
	}
	if part := b.SystematicOf(obligor); part != nil {
		w.defaults.Systematic = w.systematic[:len(found.Keys)]
		part.ScoresAt(w.defaults.Systematic, w.finder.Common, found.Keys)
	}
	for _, c := range charges {
		c.LGD.Charge(&w.losses, c.Position, c.Exposure, &w.defaults)
	}
}

// observeFixed tells the observer of the positions that were netted into an obligor's fixed loss.
func (w *worker) observeFixed(obligor int, at uint16) {
	b := w.model.Book
	for _, i := range b.Constants().Of(obligor) {
		p := &b.Positions[i]
		w.losses.Observe(i, at, p.Exposure*float64(p.LGD.Law().(marginal.Constant)))
	}
}
