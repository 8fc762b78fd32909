package ranktest

import (
	"context"
	"slices"

	"github.com/sklar/sklar/internal/rank"
)

// Exchangeability returns the test of C(u, v) = C(v, u) for two columns.
func Exchangeability(ctx context.Context, columns []rank.Column) (Test, error) {
	e := newEmpirical(columns)
	n := e.rows()
	u, v := e.data[0], e.data[1]
	// Point n + i is the mirror image of point i.
	p, err := e.processAt(ctx, points{slices.Concat(u, v), slices.Concat(v, u)}, e.step())
	if err != nil {
		return Test{}, err
	}
	var statistic float64
	for i := range n {
		statistic += square(p.cdf[i] - p.cdf[n+i])
	}
	squares := func(ctx context.Context, z multipliers) (total batch, err error) {
		sums, err := p.replicates(ctx, z)
		if err != nil {
			return total, err
		}
		for i := range n {
			sums[i].addScaled(-1, &sums[n+i])
			total.addSquares(&sums[i])
		}
		return total, nil
	}
	return e.multiplierTest(statistic, squares), nil
}
