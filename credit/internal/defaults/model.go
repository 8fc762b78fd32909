// Package defaults simulates the loss of a book from its obligors' defaults, plainly or by importance sampling.
//
// Package events finds the defaults, and package severity turns them into losses. In an aimed run the drivers of the
// common variables are shifted, and the obligors that matter most are taken off that engine and drawn by package twist.
package defaults

import (
	"context"
	"slices"
	"sync"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Model is a book under a copula, ready to run.
type Model struct {
	Book *book.Book

	search  *events.Search
	workers sync.Pool
	// neighbourhoods are further causes of loss to try, if the factors are those of a full matrix.
	neighbourhoods [][]float64

	// In an aimed run, pools follow drivers of their own, and they and the twisted obligors are left out of the search.
	proposal *importance.Proposal // nil in a plain run
	twisted  *twistedSet          // nil if no obligor is twisted
	anchors  *importance.Anchors  // nil unless some are defended under a vine
	method   importance.Method
}

var (
	_ scenario.Model   = (*Model)(nil)
	_ importance.Model = (*Model)(nil)
)

// New checks the inputs of a run, and returns the model that draws from the true law.
func New(ctx context.Context, positions []book.Position, dep copula.Sampler, opt montecarlo.Options) (*Model, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	b, err := book.NewUnder(ctx, positions, dep)
	if err != nil {
		return nil, err
	}
	search, err := events.NewSearch(ctx, dep, b.Tails)
	if err != nil {
		return nil, err
	}
	m := &Model{Book: b, search: search}
	if b.IsLinked() && !m.HasCommon() {
		return nil, events.CannotLink(events.ThresholdOverflows)
	}
	return m, nil
}

// IsAimed reports whether the scenarios have weights.
func (m *Model) IsAimed() bool { return m.proposal != nil }

// HasSkewedWeights reports whether the run is aimed under a vine. See figures.Facts.
func (m *Model) HasSkewedWeights() bool { return m.IsAimed() && m.search.Model.Transform != nil }

// Block simulates one block of scenarios. The observer's parts are the positions.
func (m *Model) Block(
	ctx context.Context, s *sampling.Stream, losses []float64, observe severity.Observer,
) (importance.Draws, error) {
	return m.simulate(ctx, m.proposal, s, losses, observe)
}

func (m *Model) simulate(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream, losses []float64,
	observe severity.Observer,
) (importance.Draws, error) {
	w := m.worker()
	defer m.workers.Put(w)
	draws, err := w.run(ctx, p, s, len(losses), observe)
	copy(losses, w.losses.Totals[:])
	return draws, m.Book.NameObligor(err)
}

// Identify writes the book and the copula.
func (m *Model) Identify(w *fingerprint.Writer) {
	m.Book.Identify(w)
	w.Copula(m.search.Copula)
}

// Describe tells what the book knows of its loss. The rare losses are those that this run does not defend.
func (m *Model) Describe(ctx context.Context, opt montecarlo.Options) (scenario.Description, error) {
	plainShare := m.proposal.PlainShare()
	sizes := rare.Sizes{}
	m.addSingleNames(sizes)
	m.addSkewed(sizes)
	if err := m.addClusters(ctx, sizes, plainShare*float64(leastScenarios(opt))); err != nil {
		return scenario.Description{}, err
	}
	facts := figures.Facts{
		Mean:      m.Book.Mean,
		ExactMean: m.Book.ExactMean,
		Rounding:  figures.RoundingOf(len(m.Book.Positions)),
		Rare:      sizes.Largest(plainShare),

		SkewedWeights: m.HasSkewedWeights(),
	}
	return scenario.Description{Support: m.Book.Support, Facts: facts, Method: m.method}, nil
}

// leastScenarios returns about the fewest scenarios that a run can end with.
func leastScenarios(opt montecarlo.Options) int {
	const earlyStop = 10_000 // about the first stage of a run to a relative error
	if opt.RelativeError > 0 {
		return min(scenario.Count(opt), earlyStop)
	}
	return scenario.Count(opt)
}

// addSingleNames adds the default of each obligor alone, unless it is defended or all its loss has a skewed LGD.
func (m *Model) addSingleNames(sizes rare.Sizes) {
	b := m.Book
	pds := slices.Clone(b.Chances)
	for _, i := range b.Skewed {
		k := int(b.ObligorOf[i])
		if b.Fixed[k] == 0 && len(b.Random.Of(k)) == 1 {
			pds[k] = 0
		}
	}
	for _, k := range m.twisted.defendedObligors() {
		pds[k] = 0
	}
	for k, pd := range pds {
		sizes.Add(b.Sizes[k], pd)
	}
	if b.Margins == nil {
		return
	}
	// A stress can make a default all but certain. It is then the survival that is rare, and a loss to a short position.
	for k, chance := range b.Chances {
		if chance > 0.5 {
			sizes.Add(-b.Sizes[k], 1-chance)
		}
	}
}
