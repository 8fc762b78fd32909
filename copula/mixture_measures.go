package copula

import (
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// This file holds the measures of dependence of a mixture of pairs.

// concordanceTolerance is that of the Gauss rule, in each of the two integrals of a concordance.
const concordanceTolerance = 1e-8

func (c Mixture) measures() pairMeasures {
	var mixed pairMeasures
	each := make([]pairMeasures, len(c.parts))
	for k, part := range c.parts {
		each[k] = measuresOf(part.copula)
		mixed.tailsUnknown = mixed.tailsUnknown || each[k].tailsUnknown
		mixed.tails.lowLow += part.weight * each[k].tails.lowLow
		mixed.tails.lowHigh += part.weight * each[k].tails.lowHigh
		mixed.tails.highLow += part.weight * each[k].tails.highLow
		mixed.tails.highHigh += part.weight * each[k].tails.highHigh
	}
	mixed.spearman = func() (rho float64) {
		for k, part := range c.parts {
			rho += part.weight * each[k].spearman()
		}
		return rho
	}
	mixed.tau = func() (tau float64) {
		for k, part := range c.parts {
			tau += part.weight * part.weight * each[k].tau()
			for _, other := range c.parts[:k] {
				tau += 2 * part.weight * other.weight * concordance(part.copula, other.copula)
			}
		}
		return tau
	}
	return mixed
}

// concordance returns Q = 4·∬A dB - 1: the chance that a draw of a and one of b are concordant, less the chance that
// they are not. It is symmetric, and linear in each copula.
func concordance(a, b Copula) float64 {
	if _, isMixture := b.(Mixture); isMixture || is[slowCDF](a) && !is[slowCDF](b) {
		a, b = b, a
	}
	if mixture, ok := a.(Mixture); ok {
		var sum float64
		for _, part := range mixture.parts {
			sum += part.weight * concordance(part.copula, b)
		}
		return sum
	}
	if conditional, err := transformOf(b); err == nil {
		return 4*meanCDF(a, conditional) - 1
	}
	if conditional, err := transformOf(a); err == nil {
		return 4*meanCDF(b, conditional) - 1
	}
	return concordanceByDifferences(a, b)
}

// meanCDF returns the mean of the CDF of c over the draws of another copula, which are the inverse Rosenblatt
// transform of the unit square. The integrand is continuous, even if both copulas are singular.
func meanCDF(c Copula, other transform) float64 {
	tol := integrate.Tolerance{Abs: concordanceTolerance}
	point := make([]prob, 2)
	// With x = sin²(angle), the roots and logarithms at the ends of (0, 1) are smooth enough.
	overUniform := func(f func(x prob) float64) float64 {
		integrand := func(angle float64) float64 {
			sin, cos := math.Sincos(angle)
			return 2 * sin * cos * f(prob{P: sin * sin, Q: cos * cos})
		}
		return integrate.Adaptive(integrand, tol, 0, math.Pi/4, math.Pi/2)
	}
	return overUniform(func(u prob) float64 {
		return overUniform(func(p prob) float64 {
			point[0] = u
			point[1] = p
			other.backward(point, 1)
			if point[1].P == 0 {
				return 0
			}
			value, _, _ := cdfOf(context.Background(), c, point) // fails only when its context ends
			return value
		})
	})
}

// concordanceByDifferences returns Q = 1 - 4·∬(∂A/∂u)·(∂B/∂v), for two copulas that are known by their CDFs alone.
func concordanceByDifferences(a, b Copula) float64 {
	const step = 1e-7 // a kink biases the result by about this, and rounding by 1e-16 over it
	tol := integrate.Tolerance{Abs: concordanceTolerance}
	slope := func(c Copula, point []float64, j int) float64 {
		lo := max(point[j]-step, 0)
		hi := min(point[j]+step, 1)
		point[j] = hi
		above := c.CDF(point)
		point[j] = lo
		return (above - c.CDF(point)) / (hi - lo)
	}
	overV := func(u float64) float64 {
		product := func(v float64) float64 {
			return slope(a, []float64{u, v}, 0) * slope(b, []float64{u, v}, 1)
		}
		return integrate.Adaptive(product, tol, 0, min(u, 1-u), max(u, 1-u), 1)
	}
	return 1 - 4*integrate.Adaptive(overV, tol, 0, 0.5, 1)
}

// contourBreaks returns the u at which the contour C = t crosses the conditional median of a component. A singular or
// strong component has its mass there, so the conditional law along the contour makes a step.
func (c Mixture) contourBreaks(t float64) []float64 {
	const (
		steps     = 32 // on each side of u = ½, at which the contour first touches the antidiagonal
		reach     = 12 // of the logit of u, beyond that of t
		tolerance = 1e-12
	)
	farthest := math.Abs(special.ProbOf(t).Logit()) + reach
	point := make([]prob, 2)
	var breaks []float64
	for _, part := range c.leaves() {
		conditional, _ := transformOf(part.copula) // the mixture has one, so each component has
		aboveContour := func(logit float64) float64 {
			point[0] = special.ProbOfLogit(logit)
			point[1] = special.ProbOf(0.5)
			conditional.backward(point, 1)
			return c.CDF(plainPoint(point)) - t
		}
		from := -farthest
		wasAbove := aboveContour(from) > 0
		for step := 1 - steps; step <= steps; step++ {
			to := farthest * float64(step) / steps
			isAbove := aboveContour(to) > 0
			if isAbove != wasAbove {
				breaks = append(breaks, special.Logistic(solve.Root(aboveContour, from, to, tolerance)))
			}
			from = to
			wasAbove = isAbove
		}
	}
	return slices.DeleteFunc(breaks, func(u float64) bool { return !(u > t && u < 1) })
}
