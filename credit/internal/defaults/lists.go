package defaults

import (
	"context"
	"slices"

	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Default is an obligor that defaults, with its coordinate in the copula.
type Default struct {
	Obligor    int32
	Coordinate float64
}

// List simulates one block of n scenarios, and hands the defaults of each to use, with the common variables, of
// which the general path has none. They are valid only during that call.
func (m *Model) List(
	ctx context.Context, s *sampling.Stream, n int,
	use func(byScenario [][]Default, common latent.Common, draws importance.Draws) error,
) error {
	w := m.worker()
	defer m.workers.Put(w)
	if w.lists == nil {
		w.lists = make([][]Default, montecarlo.BlockSize)
	}
	for at := range w.lists {
		w.lists[at] = w.lists[at][:0]
	}
	w.listing = true
	defer func() { w.listing = false }()
	draws, err := w.run(ctx, m.proposal, s, n, nil)
	if err != nil {
		return err
	}
	return use(w.lists[:n], w.finder.Common, draws)
}

// DrawCommon is List for the common variables alone, which the model must have. It draws no default, and so twists
// none. If the model is aimed, the given share of the scenarios comes from the true law, and the rest from the shift.
func (m *Model) DrawCommon(
	s *sampling.Stream, n int, plainShare float64, use func(common latent.Common, weights []float64) error,
) error {
	w := m.worker()
	defer m.workers.Put(w)
	weights := slices.Repeat([]float64{1}, n)
	if m.proposal == nil {
		if err := w.finder.Draw(n, s); err != nil {
			return err
		}
		return use(w.finder.Common, weights)
	}
	draws := m.proposal.DrawWithShare(plainShare, m.Drivers(), latent.Scanned(n), s)
	if err := w.finder.DrawGiven(draws.Rows(len(m.Book.Pools), importance.MaxDrivers), s); err != nil {
		return err
	}
	for at := range weights {
		weights[at] = sampling.Weight(draws.LogRatios[at], plainShare)
	}
	return use(w.finder.Common, weights)
}

// list notes one default, given its event's uniform.
func (w *worker) list(obligor int, at uint16, uniform float64) {
	u := w.finder.Coordinate(obligor, at, uniform)
	w.lists[at] = append(w.lists[at], Default{Obligor: int32(obligor), Coordinate: u.P})
}

// HasCommon reports whether the defaults are found by way of common variables.
func (m *Model) HasCommon() bool { return m.search.Model != nil }
