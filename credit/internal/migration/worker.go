package migration

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/ratingtwist"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

// A block is simulated in batches, so that the draws that a worker keeps take no more numbers than these: with common
// variables, and on the general path, where each coordinate is read once and had better stay in the cache.
const (
	maxCommonNumbers  = 1 << 23
	maxGeneralNumbers = 1 << 20
)

// worker simulates one block at a time.
type worker struct {
	model     *Model
	losses    batchLosses
	stream    *sampling.Stream
	batchSize int // the most scenarios of one batch

	// With common variables.
	segmentDrivers []latent.Block  // by segment
	summedDrivers  latent.Block    // those of one draw
	commons        []latent.Common // by draw
	sampler        ratingtwist.Sampler
	twistScores    latent.Block // the normal scores of the twist's variables

	// For the scanned issuers.
	scanners             map[*latent.Plan]*latent.Scanner
	downgrades, upgrades latent.Classifier

	// For a coupled issuer.
	coupler latent.Coupler
	series  [][]latent.Period // by bucket

	// For a followed issuer.
	assetReturns latent.Block // by draw and scenario
	scratch      [latent.BlockSize]float64

	// On the general path: the copula's coordinates, with a row for each draw and scenario.
	coordinates *mat.Dense
}

func (m *Model) worker() *worker {
	if w, ok := m.workers.Get().(*worker); ok {
		return w
	}
	w := &worker{model: m, scanners: map[*latent.Plan]*latent.Scanner{}}
	w.losses.issuers = m.book.Issuers
	w.losses.links = m.links
	draws := max(1, len(m.book.Draws))
	if m.structure == nil {
		perScenario := draws * m.dep.Dim()
		w.batchSize = min(max(1, maxGeneralNumbers/perScenario), latent.BlockSize)
		w.coordinates = mat.NewDense(draws*w.batchSize, m.dep.Dim(), nil)
		return w
	}
	// A draw has its factors, about as many drivers, and in the coupler a probability for each rating.
	perScenario := draws * (2*m.structure.Factors + m.book.Ratings())
	w.batchSize = min(latent.Scanned(max(1, maxCommonNumbers/perScenario)), latent.BlockSize)
	w.segmentDrivers = make([]latent.Block, len(m.book.Segments))
	for range m.book.Draws {
		w.commons = append(w.commons, m.structure.NewCommon(w.batchSize))
	}
	w.losses.commons = w.commons
	return w
}

// simulate fills losses with one block of scenarios, from the true law if the proposal is nil.
func (m *Model) simulate(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream,
	losses []float64, observe severity.Observer,
) (drawn importance.Draws, err error) {
	w := m.worker()
	defer m.workers.Put(w)
	w.stream = s
	if p != nil {
		drawn = p.Draw(m.Drivers(), latent.Scanned(len(losses)), s)
		if err := m.anchors.Redraw(ctx, p, drawn, s, m.placeDrivers); err != nil {
			return drawn, err
		}
	}
	for first := 0; first < len(losses); first += w.batchSize {
		n := min(w.batchSize, len(losses)-first)
		w.losses.reset(s, observe != nil)
		if m.structure == nil {
			err = w.runGeneral(ctx, n)
		} else {
			err = w.run(ctx, drawn, first, latent.Scanned(n))
		}
		if err := cmp.Or(err, w.losses.Err); err != nil {
			return drawn, err
		}
		copy(losses[first:], w.losses.Totals[:n])
		if observe != nil {
			w.losses.report(observe, first, n)
		}
	}
	return drawn, nil
}

// run simulates the n scenarios of a block from first on, by way of the common variables.
func (w *worker) run(ctx context.Context, drawn importance.Draws, first, n int) error {
	m := w.model
	if err := w.drawEconomy(ctx, drawn, first, n); err != nil {
		return err
	}
	for draw, plan := range m.plans {
		if plan == nil {
			continue
		}
		if err := w.scan(ctx, draw); err != nil {
			return err
		}
	}
	w.assetReturns = reshape(w.assetReturns, len(m.book.Draws), n)
	for _, i := range m.unscanned {
		if err := ctx.Err(); err != nil {
			return err
		}
		issuer := &m.issuers[i]
		scores := w.twistScores.Data[issuer.firstVariable*n:][:issuer.variables*n]
		twisted := latent.Block{Data: scores, N: n}
		if m.isCoupled(i) {
			w.couple(i, twisted)
		} else {
			w.drawAssetReturns(i, twisted)
			w.follow(i)
		}
		w.losses.settleRecoveries(i)
	}
	return nil
}

// runGeneral simulates n scenarios from all the coordinates of the copula.
func (w *worker) runGeneral(ctx context.Context, n int) error {
	m := w.model
	if len(m.unscanned) == 0 {
		return nil
	}
	dim := m.dep.Dim()
	rows := w.coordinates.Slice(0, len(m.book.Draws)*n, 0, dim).(*mat.Dense)
	m.dep.Sample(rows, w.stream)
	coordinates := rows.RawMatrix().Data
	w.assetReturns = reshape(w.assetReturns, len(m.book.Draws), n)
	for _, i := range m.unscanned {
		for row := range w.assetReturns.Data {
			u := coordinates[row*dim+i]
			if !validate.IsProbability(u) {
				return events.BadDraw(m.dep, i, u)
			}
			w.assetReturns.Data[row] = u
		}
		w.follow(i)
		w.losses.settleRecoveries(i)
	}
	return ctx.Err()
}

// reshape returns b's storage, laid out for some rows of n values.
func reshape(b latent.Block, rows, n int) latent.Block {
	return latent.Block{Data: slices.Grow(b.Data[:0], rows*n)[:rows*n], N: n}
}
