// Package ranktest has the statistics of the tests on the empirical copula, and draws their replicates under the
// hypothesis. None keeps more than a few numbers for each value of the data.
package ranktest

import (
	"context"
	"math"
	"math/rand/v2"
)

// Lanes is the number of replicates that share one pass over the data: a cache line of them.
const Lanes = 8

const (
	// FewestRows is the size of the smallest sample that is tested.
	FewestRows = 10
	// EnoughRows is the size from which a test that rests on limit theory has about its stated level.
	EnoughRows = 40
)

// checkEvery is the number of rows between two looks at the context.
const checkEvery = 4096

// Source is a stream of random numbers.
type Source interface {
	rand.Source
	Normal(dst []float64)
}

// Test is a statistic whose large values speak against a hypothesis. It is safe for concurrent use.
type Test struct {
	Statistic float64
	// replicate fills dst, of Lanes values at most, with draws of the statistic under the hypothesis.
	replicate func(ctx context.Context, dst []float64, src Source) error
}

// CountLarger draws up to Lanes replicates, and counts those that are at least as large as the statistic.
func (t Test) CountLarger(ctx context.Context, replicates int, src Source) (int, error) {
	// Coarse data is often drawn again exactly, and such a replicate must count, whatever the rounding.
	const rounding = 1e-9
	values := make([]float64, replicates)
	if err := t.replicate(ctx, values, src); err != nil {
		return 0, err
	}
	var larger int
	for _, value := range values {
		if value >= t.Statistic*(1-rounding) {
			larger++
		}
	}
	return larger, nil
}

// TwoSided returns the two-sided p-value of a standard normal score.
func TwoSided(score float64) float64 { return math.Erfc(math.Abs(score) / math.Sqrt2) }

func square(x float64) float64 { return x * x }
