package ranktest

import (
	"context"
	"math"
	"sort"

	"github.com/sklar/sklar/internal/rank"
)

// points has some points of the unit cube, by column.
type points [][]float64

// mapped returns a copy in which f has changed every coordinate.
func (p points) mapped(f func(u float64) float64) points {
	out := make(points, len(p))
	for j, column := range p {
		out[j] = mappedColumn(column, f)
	}
	return out
}

func mappedColumn(column []float64, f func(u float64) float64) []float64 {
	out := make([]float64, len(column))
	for i, u := range column {
		out[i] = f(u)
	}
	return out
}

// empirical is the empirical copula Cₙ of a ranked sample.
type empirical struct {
	columns []rank.Column
	data    points // the pseudo-observations
	sorted  points // the same, each column in increasing order
}

func newEmpirical(columns []rank.Column) empirical {
	e := empirical{columns: columns}
	for _, c := range columns {
		data := make([]float64, len(c.Order))
		sorted := make([]float64, len(c.Order))
		for place, row := range c.Order {
			sorted[place] = c.Pseudo(int(row))
			data[row] = sorted[place]
		}
		e.data = append(e.data, data)
		e.sorted = append(e.sorted, sorted)
	}
	return e
}

func (e empirical) rows() int { return len(e.data[0]) }

// countAtOrBelow returns, for each of the values, how many of the sorted ones are not larger.
func countAtOrBelow(ctx context.Context, sorted, values []float64) ([]int32, error) {
	counts := make([]int32, len(values))
	for i, value := range values {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		counts[i] = int32(sort.Search(len(sorted), func(k int) bool { return sorted[k] > value }))
	}
	return counts, nil
}

// limitsAt returns, for each coordinate of each point, the number of the sorted values that are not larger.
func limitsAt(ctx context.Context, sorted, at points) ([][]int32, error) {
	limits := make([][]int32, len(at))
	for j := range at {
		counts, err := countAtOrBelow(ctx, sorted[j], at[j])
		if err != nil {
			return nil, err
		}
		limits[j] = counts
	}
	return limits, nil
}

// cdf returns Cₙ at the points with the given limits.
func (e empirical) cdf(ctx context.Context, limits [][]int32) ([]float64, error) {
	counts, err := rank.CountWithin(ctx, e.columns, limits)
	shares := make([]float64, len(counts))
	for i, count := range counts {
		shares[i] = float64(count) / float64(e.rows())
	}
	return shares, err
}

// step returns the half-width of the central differences that stand in for the partial derivatives of the copula.
func (e empirical) step() float64 { return 1 / math.Sqrt(float64(e.rows())) }
