package basketsim

import (
	"context"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/montecarlo"
)

// tally sums a gain over scenarios. The gain may have either sign, and is 0 in those that are not added.
type tally struct {
	sum, squares float64
	sizes        float64 // the sum of the absolute values
	// crossings counts the gains that come with a default carried across the maturity.
	crossings int
}

// add adds one scenario, whose weight is already in the gain.
func (t *tally) add(gain float64, crosses bool) {
	t.sum += gain
	t.squares += gain * gain
	t.sizes += max(gain, -gain)
	if crosses && gain != 0 {
		t.crossings++
	}
}

func (t *tally) merge(other tally) {
	t.sum += other.sum
	t.squares += other.squares
	t.sizes += other.sizes
	t.crossings += other.crossings
}

// enoughScenarios is the number on which a mean must rest to be about normal.
const enoughScenarios = 20

// mean estimates the mean gain over n scenarios. Those that it rests on are counted as (Σ|x|)²/Σx².
func (t *tally) mean(n int) montecarlo.Estimate {
	e := figures.SampleMean(t.sum, t.squares, float64(n))
	if t.squares == 0 || t.sizes*t.sizes < enoughScenarios*t.squares {
		e.Warning = montecarlo.FewScenarios
	}
	return e
}

// meanOfMove is mean for a small move. That shifts many defaults a little, and carries a few across the maturity. Those
// few have most of the variance, so a run that has hardly any cannot tell its error.
func (t *tally) meanOfMove(n int) montecarlo.Estimate {
	e := t.mean(n)
	if t.crossings < enoughScenarios {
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
