package copula

import (
	"context"
	"fmt"
	"math"
	"sort"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// kendallAt deals with the ends, and with dimension 1, for a model's KendallFunction.
func kendallAt(c Sampler, t float64, inside func() float64) float64 {
	if !(t > 0 && t < 1) || c.Dim() == 1 {
		return min(max(t, 0), 1)
	}
	if c.Dim() == 0 {
		return math.NaN()
	}
	return min(max(inside(), t), 1)
}

// numericalKendall is the Kendall function of a copula that has no closed form for it.
func numericalKendall(c Sampler, t float64, simulated func() []float64) float64 {
	return kendallAt(c, t, func() float64 {
		if m, ok := c.(model); ok && c.Dim() == 2 {
			if tr, err := m.transform(); err == nil {
				return alongLevelCurve(m, tr, t)
			}
		}
		return shareUpTo(simulated(), t)
	})
}

// alongLevelCurve returns t plus the integral over u in (t, 1) of P(V ≤ v | U = u),
// where C(u, v) = t. Both u and v run on a logit scale between t and 1.
func alongLevelCurve(c model, tr transform, t float64) float64 {
	between := func(x float64) prob {
		share := special.ProbOfLogit(x)
		return prob{P: t + (1-t)*share.P, Q: (1 - t) * share.Q}
	}
	logT, u := special.Log(t), make([]prob, 2)
	return t + integrate.Adaptive(func(x float64) float64 {
		u[0] = between(x)
		y := solve.Increasing(func(y float64) float64 {
			u[1] = between(y)
			value, _, _ := c.cdf(context.Background(), u) // fails only when its context ends
			return special.Log(value) - logT
		}, logT-x, 1, logT-40, 60, 1e-9)
		u[1] = between(y)
		tr.forward(u)
		return u[1].P * (1 - t) * special.Logistic(x) * special.Logistic(-x)
	}, integrate.Tolerance{Rel: 1e-6, Abs: 1e-7 * t}, logT-20, logT-4, logT/2, 4, 20)
}

// shareUpTo returns the share of sorted values at or below t.
func shareUpTo(sorted []float64, t float64) float64 {
	return float64(sort.Search(len(sorted), func(i int) bool { return sorted[i] > t })) / float64(len(sorted))
}

// simulatedLevels returns a function that draws, on its first call, a sample of
// C(U), with C counted from the sample itself. High dimensions get fewer rows.
func simulatedLevels(c Sampler) func() []float64 {
	return sync.OnceValue(func() []float64 {
		// This fails only when its context ends.
		levels, _ := sampleLevels(context.Background(), c, max(16, min(60_000, 4_000_000/c.Dim())), sampling.NewStream(1, 0))
		return levels
	})
}

func sampleLevels(ctx context.Context, c Sampler, rows int, s *sampling.Stream) ([]float64, error) {
	columns, err := sampleRanks(ctx, c, rows, s)
	if err != nil {
		return nil, err
	}
	return rank.Levels(ctx, columns)
}

// sampleRanks draws a sample and ranks its columns.
func sampleRanks(ctx context.Context, c Sampler, rows int, s *sampling.Stream) ([]rank.Column, error) {
	u, step := mat.NewDense(rows, c.Dim(), nil), max(1, 4096/c.Dim())
	for first := 0; first < rows; first += step {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.Sample(u.Slice(first, min(first+step, rows), 0, c.Dim()).(*mat.Dense), s)
	}
	if math.IsNaN(mat.Sum(u)) {
		return nil, fmt.Errorf("%w: a sample of %T holds NaN", ErrData, c)
	}
	return rank.Columns(ctx, u)
}
