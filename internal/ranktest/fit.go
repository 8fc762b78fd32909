package ranktest

import (
	"context"
	"slices"

	"github.com/sklar/sklar/internal/rank"
)

// Estimate is how the estimate of one parameter of a copula depends on the data, and the copula on it.
type Estimate struct {
	// Influences has, for each row, n times what the row adds to the estimate.
	Influences []float64
	// Gradients has the derivative of the CDF in the parameter, at each row.
	Gradients []float64
}

// GoodnessOfFit returns the multiplier test of a fitted copula C, whose statistic Σ(Cₙ(Uᵢ) - C(Uᵢ))² is given. A
// replicate moves Cₙ and the estimates by the same multipliers, so nothing is fitted again.
func GoodnessOfFit(
	ctx context.Context, columns []rank.Column, statistic float64, estimates []Estimate,
) (Test, error) {
	e := newEmpirical(columns)
	p, err := e.processAt(ctx, e.data, 0)
	if err != nil {
		return Test{}, err
	}
	squares := func(ctx context.Context, z multipliers) (total batch, err error) {
		gaps, err := p.replicates(ctx, z)
		if err != nil {
			return total, err
		}
		for _, estimate := range estimates {
			if err := ctx.Err(); err != nil {
				return total, err
			}
			var move batch
			for k, influence := range estimate.Influences {
				move.addScaled(influence, &z.ofRow[k])
			}
			for i, gradient := range estimate.Gradients {
				gaps[i].addScaled(-gradient, &move)
			}
		}
		for i := range gaps {
			total.addSquares(&gaps[i])
		}
		return total, nil
	}
	return e.multiplierTest(statistic, squares), nil
}

// MeansBelow returns, for each list of weights w of the rows of a sample, the mean of w·1{U ≤ u} at each row u of the
// data.
func MeansBelow(ctx context.Context, sample, data []rank.Column, weights [][]float64) ([][]float64, error) {
	limits, err := limitsAt(ctx, newEmpirical(sample).sorted, newEmpirical(data).data)
	if err != nil {
		return nil, err
	}
	below := newDominance(sample, limits)
	batches := make([]batch, len(below.rows))
	var means [][]float64
	for lists := range slices.Chunk(weights, Lanes) {
		for lane, list := range lists {
			for k, weight := range list {
				batches[k][lane] = weight / float64(len(list))
			}
		}
		sums, err := below.sums(ctx, batches)
		if err != nil {
			return nil, err
		}
		for lane := range lists {
			mean := make([]float64, len(sums))
			for i := range sums {
				mean[i] = sums[i][lane]
			}
			means = append(means, mean)
		}
	}
	return means, nil
}
