package copula

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/pickands"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// extremeValue is what the bivariate extreme-value families share: all that follows from Pickands' function.
type extremeValue struct {
	function pickands.Function // nil for a family
}

// extremeValueFamily is what the families that embed extremeValue have beyond a copulaFamily.
type extremeValueFamily interface {
	flippable
	pairwiseModel
	preparedKendall
}

func (c extremeValue) dim() int {
	if c.function == nil {
		return 0
	}
	return 2
}

// sample implements Sample for the copula that embeds c.
func (c extremeValue) sample(outer Sampler, dst *mat.Dense, src rand.Source) {
	sampleBlocks(outer, dst, src, func(b block, s *sampling.Stream) {
		pickands.Sample(c.function, b.Row(0), b.Row(1), s)
	})
}

// kendall implements KendallFunction for the copula that embeds c.
func (c extremeValue) kendall(outer Sampler, t float64) float64 {
	return kendallAt(outer, t, func() float64 { return c.prepareKendall()(t) })
}

// prepareKendall returns K(t) = t - (1-τ)·t·log t.
func (c extremeValue) prepareKendall() func(t float64) float64 {
	tau := pickands.Tau(c.function)
	return func(t float64) float64 {
		if t <= 0 || t >= 1 {
			return min(max(t, 0), 1)
		}
		return t - (1-tau)*special.Log(t)*t
	}
}

func (c extremeValue) logDensity(u []prob) float64 {
	return pickands.LogDensity(c.function, u[0], u[1])
}

func (c extremeValue) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	return pickands.CDF(c.function, u[0], u[1], false, false), 0, nil
}

func (c extremeValue) flippedCDF(_ context.Context, u []prob, flip []bool) (float64, float64, bool) {
	return pickands.CDF(c.function, u[0], u[1], flip[0], flip[1]), 0, true
}

func (c extremeValue) transform() (transform, error) {
	conditional := func(u, v prob) prob { return pickands.Conditional(c.function, u, v) }
	quantile := func(u, p prob) prob { return pickands.Quantile(c.function, u, p) }
	return pairTransform(conditional, quantile), nil
}

func (c extremeValue) measures() pairMeasures {
	return pairMeasures{
		tau:      func() float64 { return pickands.Tau(c.function) },
		spearman: func() float64 { return pickands.Spearman(c.function) },
		tails:    cornerTails{highHigh: pickands.UpperTail(c.function)},
	}
}

func (c extremeValue) pairKernels(s *pairwise.Sample) pairwise.Model {
	f := c.function
	swapped := f.Swapped()
	return everyPair(formulaKernel{
		knots:       s.Knots,
		logDensity:  func(u, v prob) float64 { return pickands.LogDensity(f, u, v) },
		givenFirst:  func(u, v prob) prob { return pickands.Conditional(f, u, v) },
		givenSecond: func(v, u prob) prob { return pickands.Conditional(swapped, v, u) },
		flippedCDF: func(u, v prob, flipU, flipV bool) float64 {
			return pickands.CDF(f, u, v, flipU, flipV)
		},
	})
}

// structure is nil: the engines sample the copula.
func (extremeValue) structure(registry.BadDraw) *latent.Model { return nil }

// extremeValueOfTau implements fromTau for a family that runs from independence at θ = 0 to the comonotone copula.
func extremeValueOfTau(f pairThetaFamily, dim int, tau float64) (Copula, error) {
	const (
		smallestTheta = 1e-4 // where tau is 0 in float64
		largestTheta  = 1e17 // where it is 1
	)
	if dim != 2 || tau <= 0 || tau == 1 {
		return nil, fmt.Errorf("%w: tau %v in dimension %d, want (0, 1) in dimension 2 for %s",
			ErrParameter, tau, dim, f.name)
	}
	return f.member(f.thetaOfTau(tau, smallestTheta, largestTheta))
}
