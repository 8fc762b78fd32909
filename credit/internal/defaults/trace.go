package defaults

import (
	"cmp"
	"context"
	"slices"

	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

var _ scenario.Traceable = (*Model)(nil)

// Structure returns the book, and the model of its common variables, which is nil on the general path.
func (m *Model) Structure() (*book.Book, *latent.Model) { return m.Book, m.search.Model }

// Trace simulates one block of n scenarios, and tells a tracer of its defaults.
func (m *Model) Trace(ctx context.Context, s *sampling.Stream, n int, to scenario.Tracer) error {
	w := m.worker()
	defer m.workers.Put(w)
	w.tracer = to
	defer func() { w.tracer = nil }()
	if _, err := w.run(ctx, m.proposal, s, n, to.Observe); err != nil {
		return err
	}
	return to.End(ctx, w.finder.Common)
}

// Skim is Trace without any default: it draws only the block's common variables.
func (m *Model) Skim(ctx context.Context, s *sampling.Stream, n int, to scenario.Tracer) error {
	w := m.worker()
	defer m.workers.Put(w)
	if err := w.drawCommon(ctx, s, n); err != nil {
		return err
	}
	return to.End(ctx, w.finder.Common)
}

// drawCommon sets the common variables that a run of the same block has.
func (w *worker) drawCommon(ctx context.Context, s *sampling.Stream, n int) error {
	if w.model.proposal == nil {
		return w.finder.Draw(n, s)
	}
	_, ofCommon, err := w.drawDrivers(ctx, w.model.proposal, s, n)
	if err != nil {
		return err
	}
	return w.finder.DrawGiven(ofCommon, s)
}

// isObserved reports whether the observer is told of an obligor's positions.
func (w *worker) isObserved(obligor int) bool {
	return w.losses.Observe != nil && (w.tracer == nil || w.tracer.Observes(obligor))
}

// trace tells the tracer of the defaults of an obligor, unless it observes them.
func (w *worker) trace(obligor int, keys []latent.Key, random []float64) {
	if !w.tracer.Observes(obligor) {
		w.tracer.Defaulted(w.finder.Common, obligor, keys, random)
	}
}

// twistedDefault is one of a twisted class. Those come by scenario, and a tracer needs them by obligor.
type twistedDefault struct {
	obligor  int32
	scenario uint16
	random   float64
}

// traceClass tells the tracer of all the defaults of a twisted class.
func (w *worker) traceClass(defaults []twistedDefault) {
	slices.SortFunc(defaults, func(a, b twistedDefault) int { return cmp.Compare(a.obligor, b.obligor) })
	space := &w.twisted
	for len(defaults) > 0 {
		obligor := defaults[0].obligor
		space.keys = space.keys[:0]
		space.random = space.random[:0]
		for ; len(defaults) > 0 && defaults[0].obligor == obligor; defaults = defaults[1:] {
			space.keys = append(space.keys, latent.Key(defaults[0].scenario))
			space.random = append(space.random, defaults[0].random)
		}
		w.trace(int(obligor), space.keys, space.random)
	}
}
