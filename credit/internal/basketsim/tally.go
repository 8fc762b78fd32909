package basketsim

import (
	"context"
	"math"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/montecarlo"
)

// tally sums a gain over scenarios. The gain may have either sign, and is 0 in those that are not added.
type tally struct {
	sum float64
	all sizes
	// crossings has the gains that come with a default carried across the maturity.
	crossings sizes
}

// add adds one scenario, whose weight is already in the gain.
func (t *tally) add(gain float64, crosses bool) {
	t.sum += gain
	one := sizes{sum: math.Abs(gain), squares: gain * gain}
	t.all.merge(one)
	if crosses {
		t.crossings.merge(one)
	}
}

func (t *tally) merge(other tally) {
	t.sum += other.sum
	t.all.merge(other.all)
	t.crossings.merge(other.crossings)
}

// sizes is the sums of the absolute values of some gains, and of their squares.
type sizes struct{ sum, squares float64 }

func (s *sizes) merge(other sizes) {
	s.sum += other.sum
	s.squares += other.squares
}

// areFew reports whether the gains are too few for their mean to be about normal. They are counted as (Σ|x|)²/Σx²,
// which is their number if all have the same size.
func (s sizes) areFew(enough float64) bool {
	return s.squares == 0 || s.sum*s.sum < enough*s.squares
}

// sample describes the run that a tally comes from.
type sample struct {
	scenarios int
	enough    float64 // the effective number of gains below which their mean warns
}

// sample describes a run of the proposal.
func (p *proposal) sample(scenarios int) sample {
	if p.model.HasSkewedWeights() {
		return sample{scenarios: scenarios, enough: figures.EnoughIfSkewed}
	}
	return sample{scenarios: scenarios, enough: figures.Enough}
}

// mean estimates the mean gain over a run.
func (t *tally) mean(run sample) montecarlo.Estimate {
	e := figures.SampleMean(t.sum, t.all.squares, float64(run.scenarios))
	if t.all.areFew(run.enough) {
		e.Warning = montecarlo.FewScenarios
	}
	return e
}

// meanOfMove is mean for a small move. That shifts many defaults a little, and carries a few across the maturity. Those
// few have most of the variance, so a run that has hardly any cannot tell its error.
func (t *tally) meanOfMove(run sample) montecarlo.Estimate {
	e := t.mean(run)
	if t.crossings.areFew(run.enough) {
		e.Warning = montecarlo.FewScenarios
	}
	return e
}

// A merger is a pointer to sums that can take in others.
type merger[T any] interface {
	*T
	merge(T)
}

// sumBlocks runs the blocks, each on some sums of its own, and returns their totals.
func sumBlocks[T any, P merger[T]](
	ctx context.Context, opt montecarlo.Options, count int,
	addBlock func(context.Context, montecarlo.Block, []T) error,
) ([]T, error) {
	totals := make([]T, count)
	step := func(ctx context.Context, b montecarlo.Block) (commit func(), err error) {
		sums := make([]T, count)
		commit = func() {
			for i := range totals {
				P(&totals[i]).merge(sums[i])
			}
		}
		return commit, addBlock(ctx, b, sums)
	}
	return totals, scenario.InOrder(ctx, opt, montecarlo.BlockSize, step)
}
