package copula

import (
	"context"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// CDF returns the copula at u. In dimension 2 that is the CDF of the edge. Above that it is by
// sequential conditioning on quasi-random points with
// fixed seeds, which keeps its relative accuracy in the lower tail. [EstimateCDF] tells the error.
func (v Vine) CDF(u []float64) float64 { return cdfAt(v, u, v.cdf) }

// KendallFunction returns P(C(U) ≤ t): that of the edge in dimension 2, and above it from a seeded
// quasi-random sample that is made once. See [EstimateKendall] for its error.
func (v Vine) KendallFunction(t float64) float64 {
	if v.Dim() == 2 {
		c, _ := v.onlyEdge()
		return c.KendallFunction(t)
	}
	return numericalKendall(v, t, v.simulated)
}

func (v Vine) kendallSample() *kendallSample { return v.simulated }

func (Vine) hasSlowCDF()     {}
func (Vine) hasSlowKendall() {}

func (v Vine) cdf(ctx context.Context, u []prob) (value, stdErr float64, err error) {
	value, stdErr, _ = v.flippedCDF(ctx, u, make([]bool, len(u)))
	return value, stdErr, ctx.Err()
}

func (v Vine) flippedCDF(ctx context.Context, u []prob, flip []bool) (value, stdErr float64, ok bool) {
	if v.Trees() == 0 {
		return Independence{}.flippedCDF(ctx, u, flip)
	}
	switch v.Dim() {
	case 2:
		value, stdErr = v.edgeCDF(ctx, 0, u, flip)
	default:
		value, stdErr, _ = v.model.Box(u, flip).Probability(ctx) // the caller looks at the context
	}
	return value, stdErr, true
}

// edgeCDF returns the CDF of edge k, with the limits and the flips that u and flip have for its two variables.
func (v Vine) edgeCDF(ctx context.Context, k int, u []prob, flip []bool) (value, stdErr float64) {
	e := v.model.Edges[k]
	point := []prob{u[e.A], u[e.B]}
	if u[e.A].Q == 0 || u[e.B].Q == 0 {
		return min(u[e.A].P, u[e.B].P), 0
	}
	c := v.copulas[k]
	if flip[e.A] || flip[e.B] {
		c = Rotated{base: c, flip: []bool{flip[e.A], flip[e.B]}}
	}
	value, stdErr, _ = cdfOf(ctx, c, point) // the caller looks at the context
	return value, stdErr
}

// roughCDF averages a few weights of sequential conditioning, twice over.
func (v Vine) roughCDF(flip []bool) roughCDF {
	const (
		points   = 16  // in each of the two estimates
		edgeCost = 300 // for one point
	)
	at := func(ctx context.Context, u []prob, s *sampling.Stream) cdfValue {
		weights := make([]float64, 2*points)
		stratified := func(_ int, w []float64) {
			stratify(w[:points], s)
			stratify(w[points:], s)
		}
		if err := v.model.Box(u, flip).Weights(ctx, weights, stratified); err != nil {
			return unknownValue
		}
		return valueOfTwo(stat.Mean(weights[:points], nil), stat.Mean(weights[points:], nil))
	}
	return roughCDF{at: at, cost: 2 * points * edgeCost * float64(max(len(v.copulas), v.Dim()))}
}

// stratify fills w with one uniform from each of as many equal cells, in a random order.
func stratify(w []float64, s *sampling.Stream) {
	for i := range w {
		other := int(s.Float64() * float64(i+1))
		w[i] = w[other]
		w[other] = special.Inside((float64(i) + s.Float64()) / float64(len(w)))
	}
}
