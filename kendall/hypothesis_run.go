package kendall

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/ranking"
	"github.com/sklar/sklar/internal/ranktest"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// The warnings of a [TestResult].
const (
	notNormal montecarlo.Warning = "nearly all rows are tied, so the statistic is not normal; " +
		"IndependenceTest is exact"
	fewRows  montecarlo.Warning = "too few rows for the p-value to be reliable"
	wideTies montecarlo.Warning = "the ties are so wide that they alone may reject the hypothesis"
)

const (
	// tieBreaks is the number of random orders of the ties over which a p-value is averaged.
	tieBreaks  = 10
	tiesBroken = "ties would distort the test, so the p-value is a mean over random orders of them"
)

// anyNumber is no limit on the columns.
const anyNumber = math.MaxInt

// rankForTest checks the data and the options of a test, and ranks the data.
func rankForTest(
	ctx context.Context, x mat.Matrix, mostColumns int, opt montecarlo.Options,
) ([]rank.Column, error) {
	const mostRows = math.MaxInt32/2 - 1 // twice a rank is of 32 bits
	rows, dim := shape.Of(x)
	switch {
	case rows < ranktest.FewestRows || rows > mostRows:
		return nil, fmt.Errorf("%w: %d rows, want %d to %d for a test",
			ErrData, rows, ranktest.FewestRows, mostRows)
	case dim < 2:
		return nil, fmt.Errorf("%w: %d column, want 2 or more for a test", ErrData, dim)
	case dim > mostColumns:
		return nil, fmt.Errorf("%w: %d columns, want %d at most for this test",
			ErrData, dim, mostColumns)
	case opt.Shards > 1:
		return nil, fmt.Errorf("%w: a test in %d shards, want it unsharded", ErrParameter, opt.Shards)
	}
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	return rankColumns(ctx, x)
}

// shapeTest is a test of the shape of the copula, whose theory is for continuous data.
type shapeTest struct {
	validity
	mostColumns int
	prepare     func(context.Context, []rank.Column) (ranktest.Test, error)
}

func (s shapeTest) run(ctx context.Context, x mat.Matrix, opt montecarlo.Options) (TestResult, error) {
	columns, err := rankForTest(ctx, x, s.mostColumns, opt)
	if err != nil {
		return TestResult{}, err
	}
	observed, err := s.prepare(ctx, columns)
	if err != nil {
		return TestResult{}, err
	}
	tests := []ranktest.Test{observed}
	var note string
	if ranktest.TiesMatter(columns) {
		note = tiesBroken
		tests = make([]ranktest.Test, tieBreaks)
		for k := range tests {
			tests[k], err = s.prepare(ctx, breakTies(columns, opt.Seed, k))
			if err != nil {
				return TestResult{}, err
			}
		}
	}
	result, err := replicate(ctx, tests, opt)
	if err != nil {
		return TestResult{}, err
	}
	result.Statistic = observed.Statistic
	result.Note = note
	result.Warning = s.warning(columns)
	return result, nil
}

// breakTies puts the ties in their k-th random order, from a stream that no replicate has.
func breakTies(columns []rank.Column, seed uint64, k int) []rank.Column {
	return ranktest.BreakTies(columns, sampling.NewStream(seed, math.MaxUint64-uint64(k)))
}

// validity says for what data a test has about its stated level.
type validity struct {
	fewestRows int
	// mostHidden bounds [ranktest.HiddenShape].
	mostHidden float64
}

// These were measured on copulas with tail dependence, at a tau of 0.5 and 0.75. The roots of ExtremeValueTest crowd
// into the upper corner, which ties hide first.
var (
	symmetryValidity      = validity{fewestRows: ranktest.EnoughRows, mostHidden: 1.5}
	kendallMomentValidity = validity{fewestRows: ranktest.EnoughRows, mostHidden: 1}
	maxStabilityValidity  = validity{fewestRows: 70, mostHidden: 0.25}
)

func (v validity) warning(columns []rank.Column) montecarlo.Warning {
	switch {
	case len(columns[0].Order) < v.fewestRows:
		return fewRows
	case ranktest.HiddenShape(columns) > v.mostHidden:
		return wideTies
	}
	return ""
}

// replicate finds the p-value of one test, or the mean p-value of several, which take the blocks of replicates in turn.
func replicate(ctx context.Context, tests []ranktest.Test, opt montecarlo.Options) (TestResult, error) {
	const defaultReplicates = 1000
	opt.Scenarios = cmp.Or(opt.Scenarios, defaultReplicates)
	var mu sync.Mutex // guards the counts
	drawn := make([]int, len(tests))
	larger := make([]int, len(tests))
	err := montecarlo.Run(ctx, opt, ranktest.Lanes, func(ctx context.Context, b montecarlo.Block) error {
		k := b.Index % len(tests)
		count, err := tests[k].CountLarger(ctx, b.Size, b.Stream)
		mu.Lock()
		defer mu.Unlock()
		drawn[k] += b.Size
		larger[k] += count
		return err
	})
	if err != nil {
		return TestResult{}, err
	}
	var total int
	var shares []float64
	for k, count := range larger {
		total += count
		if drawn[k] > 0 {
			shares = append(shares, float64(count)/float64(drawn[k]))
		}
	}
	result := TestResult{Statistic: tests[0].Statistic}
	result.PValue, result.PValueStdErr = ranking.PValue(total, opt.Scenarios)
	if len(shares) > 1 {
		_, between := meanWithError(shares)
		result.PValueStdErr = max(result.PValueStdErr, between)
	}
	return result, nil
}

func meanWithError(x []float64) (mean, stdErr float64) {
	mean, deviation := stat.MeanStdDev(x, nil)
	return mean, deviation / math.Sqrt(float64(len(x)))
}
