package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vine"
	"github.com/sklar/sklar/sampling"
)

// CDF returns the copula at u. In dimension 2 that is the CDF of the edge, and in dimension 3 an
// integral over one variable, good to nine digits. The same goes for such a [Margin], if the other
// coordinates are 1. Otherwise it is by sequential conditioning on quasi-random points with fixed
// seeds, which keeps its relative accuracy in the lower tail. [EstimateCDF] tells the error.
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

func vineStream(seed, index uint64) vine.Stream { return sampling.NewStream(seed, index) }

func (v Vine) drawQuasiRandom(ctx context.Context, rows int, s *sampling.Stream) (*mat.Dense, error) {
	points := vine.NewPoints(v.model.Sampling, s, 0, vineStream)
	u := mat.NewDense(rows, v.Dim(), nil)
	var first int
	var err error
	sampleBlocks(v, u, s, func(b block, _ *sampling.Stream) {
		if err != nil {
			return
		}
		for j := range v.Dim() {
			points.Fill(j, b.Row(j), first)
		}
		first += b.N
		err = v.invertBlock(ctx, b)
	})
	if err == nil && math.IsNaN(mat.Sum(u)) {
		err = fmt.Errorf("%w: a sample of %v holds NaN", ErrData, v)
	}
	return u, err
}

func (Vine) hasSlowCDF()     {}
func (Vine) hasSlowKendall() {}

func (v Vine) cdf(ctx context.Context, u []prob) (value, stdErr float64, err error) {
	value, stdErr, _ = v.flippedCDF(ctx, u, make([]bool, len(u)))
	return value, stdErr, ctx.Err()
}

func (v Vine) flippedCDF(ctx context.Context, u []prob, flip []bool) (value, stdErr float64, ok bool) {
	// The CDF of a rotated edge may lose its digits in a tail. Beyond this relative error, sampling does better.
	const largestError = 1e-4
	if v.Trees() == 0 {
		return Independence{}.flippedCDF(ctx, u, flip)
	}
	if v.Dim() == 2 {
		value, stdErr = v.edgeCDF(ctx, 0, u, flip)
		return value, stdErr, true
	}
	box := v.model.Box(u, flip)
	switch margin := box.Margin(); len(margin.Variables) {
	case 1:
		return u[margin.Variables[0]].P, 0, true
	case 2:
		value, stdErr = v.edgeCDF(ctx, margin.Edges()[0], u, flip)
		ok = stdErr <= largestError*value
	case 3:
		value, stdErr = v.tripleCDF(ctx, box, flip)
		ok = stdErr <= largestError*value
	}
	if !ok {
		value, stdErr, _ = box.Probability(ctx, vineStream) // the caller looks at the context
	}
	return value, stdErr, true
}

// tripleCDF returns the probability of a box whose margin has three variables.
func (v Vine) tripleCDF(ctx context.Context, box *vine.Box, flip []bool) (value, stdErr float64) {
	triple := v.model.Triple(box)
	edges := box.Margin().Edges()
	conditional := make([]prob, v.Dim())
	return triple.Probability(ctx, func(sides [2]prob) (value, stdErr float64) {
		if v.Trees() == 1 {
			return sides[0].P * sides[1].P, 0
		}
		for k, j := range triple.Ends {
			conditional[j] = sides[k]
		}
		return v.edgeCDF(ctx, edges[len(edges)-1], conditional, flip)
	})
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
