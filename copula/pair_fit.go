package copula

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/solve"
)

// pairSearch is a bivariate family with several parameters, as fitPair sees it: a box of coordinates, each of
// which matters on a scale of about 1. The faces of the box are the family's limiting cases.
type pairSearch struct {
	name string
	axes []searchAxis // one for each parameter
	// member returns the copula at a place in the box.
	member func(x []float64) (Copula, error)
	// climb, unless it is nil, finds a maximum of the likelihood of points quickly, and reports whether that is
	// conclusive. The box is then not searched. weights may be nil.
	climb func(ctx context.Context, data *observations, weights []float64) (top summit, ok bool)
}

// summit is a maximum of a likelihood.
type summit struct {
	copula   Copula
	boundary bool
}

// searchAxis is one coordinate of a pairSearch.
type searchAxis struct {
	// grid is increasing, and spans the range. It is fine enough to show each hill of a likelihood.
	grid []float64
	// cutOff is true if the coordinate is the logarithm of a strength of dependence that has no end of its own.
	cutOff bool
}

// strengthAxis is the logarithm of a strength of dependence, from 1 for none to largestFittedTheta. Where Kendall's
// tau is 1 - 1/strength, its steps are 0.2 or less.
func strengthAxis() searchAxis {
	grid := []float64{0, 0.03, 0.15, 0.4, 0.75, 1.25, 2, 3.2, 5.5, math.Log(largestFittedTheta)}
	return searchAxis{grid: grid, cutOff: true}
}

// pairScore is a function of a member that a fit maximises. It is NaN once the context has ended.
type pairScore func(c Copula) float64

// fitPair implements Fit for a receiver of the given family.
func fitPair(
	ctx context.Context, search pairSearch, receiver Sampler, u mat.Matrix, opt FitOptions,
) (Fitted, error) {
	if opt.uneven(u) {
		return fitPairToHistory(ctx, search, receiver, u, opt)
	}
	data, err := observeSample(receiver, u)
	if err != nil {
		return Fitted{}, err
	}
	if err := search.check(data.dim, opt.Method); err != nil {
		return Fitted{}, err
	}
	likelihood, err := pairLikelihood(ctx, data)
	if err != nil {
		return Fitted{}, err
	}
	fit := Fitted{Method: opt.Method}
	if err := fit.markTies(ctx, data, opt.Method); err != nil {
		return Fitted{}, err
	}
	var logLikelihood float64
	if opt.Method == MinDistance {
		var best []float64
		best, err = search.nearest(ctx, data, &fit)
		if err != nil {
			return Fitted{}, err
		}
		logLikelihood, err = search.settle(&fit, best, likelihood, data.rows())
	} else {
		logLikelihood, err = search.maximise(ctx, &fit, likelihood, evenPart{data: data})
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return Fitted{}, err
	}
	return fit.scored(logLikelihood, len(search.axes), data.rows())
}

// fitPairToHistory is fitPair with gaps or weights. A row with a gap shows no dependence, and is left out.
func fitPairToHistory(
	ctx context.Context, search pairSearch, receiver Sampler, u mat.Matrix, opt FitOptions,
) (Fitted, error) {
	h, err := observeHistory(receiver, u, opt)
	if err != nil {
		return Fitted{}, err
	}
	if err := search.check(h.cells.dim, opt.Method); err != nil {
		return Fitted{}, err
	}
	if opt.Method != MaxLikelihood {
		return Fitted{}, opt.Method.unsupported(search.name + " with gaps or weights")
	}
	whole := h.byWidth()[0] // the columns are known to overlap
	likelihood := func(c Copula) float64 {
		values, err := logDensities(ctx, c, whole.data)
		if err != nil {
			return math.NaN()
		}
		return floats.Dot(values, whole.weights)
	}
	fit := Fitted{Method: MaxLikelihood}
	logLikelihood, err := search.maximise(ctx, &fit, likelihood, whole)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return Fitted{}, err
	}
	return h.scored(ctx, fit, logLikelihood, len(search.axes))
}

// pairLikelihood returns the log-likelihood of complete rows, whose ties are intervals if one is heavy.
func pairLikelihood(ctx context.Context, data *observations) (pairScore, error) {
	likelihood, err := likelihoodOfAny(ctx, data)
	return func(c Copula) float64 {
		if ctx.Err() != nil {
			return math.NaN()
		}
		return likelihood(c)
	}, err
}

// check requires a pair of columns, and a method that can fix every parameter.
func (s pairSearch) check(dim int, method Method) error {
	switch {
	case dim != 2:
		return fmt.Errorf("%w: %d columns, want 2 for %s", ErrDimension, dim, s.name)
	case method == InverseTau || method == InverseSpearman:
		return fmt.Errorf("%w: one rank correlation cannot fix %d parameters; use %v",
			method.unsupported(s.name), len(s.axes), MaxLikelihood)
	case method != MaxLikelihood && method != MinDistance:
		return method.unsupported(s.name)
	}
	return nil
}

// maximise gives a fit the likeliest member for some rows, and returns its log-likelihood.
func (s pairSearch) maximise(
	ctx context.Context, fit *Fitted, likelihood pairScore, rows evenPart,
) (float64, error) {
	if s.climb != nil && !fit.Censored {
		if top, ok := s.climb(ctx, rows.data, rows.weights); ok {
			fit.Copula = top.copula
			fit.Boundary = top.boundary
			return likelihood(top.copula), nil
		}
	}
	return s.settle(fit, s.highest(likelihood, negligibleGain), likelihood, rows.data.rows())
}

// scoreAt is NaN where there is no member.
func (s pairSearch) scoreAt(score pairScore, x []float64) float64 {
	c, err := s.member(x)
	if err != nil {
		return math.NaN()
	}
	return score(c)
}

// highest returns the place of the highest score in the whole box, or one on a face that is within slack of it.
func (s pairSearch) highest(score pairScore, slack float64) []float64 {
	grids := make([][]float64, len(s.axes))
	for k, axis := range s.axes {
		grids[k] = axis.grid
	}
	cost := func(x []float64) float64 { return -s.scoreAt(score, x) }
	best, _ := solve.LowestInBox(cost, grids, slack)
	return best
}

// nearest returns the place of the least Cramér–von Mises distance.
func (s pairSearch) nearest(ctx context.Context, data *observations, fit *Fitted) ([]float64, error) {
	target, err := distanceTarget(ctx, data, fit)
	if err != nil {
		return nil, err
	}
	closeness := func(c Copula) float64 {
		distance, err := target.cramerVonMises(ctx, c)
		if err != nil {
			return math.NaN()
		}
		return -distance
	}
	return s.highest(closeness, negligibleDistance), nil
}

// settle gives a fit the member at x, marks it if that is on a face of the box, and returns its log-likelihood.
func (s pairSearch) settle(fit *Fitted, x []float64, likelihood pairScore, rows int) (float64, error) {
	c, err := s.member(x)
	if err != nil {
		return 0, err
	}
	fit.Copula = c
	logLikelihood := likelihood(c)
	for k, axis := range s.axes {
		atTop := x[k] == axis.grid[len(axis.grid)-1]
		fit.Boundary = fit.Boundary || atTop || x[k] == axis.grid[0]
		if !atTop || !axis.cutOff || fit.Degenerate {
			continue
		}
		halfAsStrong := slices.Clone(x)
		halfAsStrong[k] -= math.Ln2
		if stillRising(logLikelihood-s.scoreAt(likelihood, halfAsStrong), rows) {
			fit.markDegenerate(onADiagonal)
		}
	}
	return logLikelihood, nil
}
