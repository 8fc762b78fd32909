package copula

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sort"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// kendallAt implements KendallFunction from a function for t in (0, 1) and a dimension of 2 or more.
func kendallAt(c Sampler, t float64, inside func() float64) float64 {
	if !(t > 0 && t < 1) || c.Dim() == 1 {
		return min(max(t, 0), 1)
	}
	if c.Dim() == 0 {
		return math.NaN()
	}
	return min(max(inside(), t), 1)
}

// sampledKendall is a copula that has no closed form for its Kendall function, and keeps a sample for it.
type sampledKendall interface{ kendallSample() *kendallSample }

// EstimateKendall is KendallFunction with its numerical error, and can be cancelled. StdErr is 0 for a closed
// form, for quadrature, and for a copula of yours.
//
// Above dimension 2, a Gaussian, Student, Factor, Nested, Vine or Rotated copula has its Kendall function from a
// seeded sample. The error is near 0.003 up to a dimension of about 20, 0.01 at 100, and 0.02 at 1,000. The first
// call with t below 1/32 evaluates the copula at thousands of draws, which takes a few seconds at most. Where
// that cannot be done, as for a full matrix of some hundreds of names, a t that is too low for the sample gets a
// Warning here, and NaN from KendallFunction.
func EstimateKendall(ctx context.Context, c Copula, t float64) (_ montecarlo.Estimate, err error) {
	defer recoverAsError(&err)
	if err := cmp.Or(checkUsable(c), ctx.Err()); err != nil {
		return montecarlo.Estimate{}, err
	}
	if math.IsNaN(t) {
		return montecarlo.Estimate{}, fmt.Errorf("%w: the level is NaN", ErrData)
	}
	sampled, ok := builtInAs[sampledKendall](c)
	if ok && t > 0 && t < 1 && c.Dim() > 1 && !hasContour(c) {
		return sampled.kendallSample().at(ctx, t)
	}
	value, err := checkMeasure(c, "the Kendall function", c.KendallFunction(t))
	return montecarlo.NormalEstimate(value, 0), err
}

// hasContour reports whether c is a pair whose conditional law is known, or one of Fréchet's bounds.
func hasContour(c Sampler) bool {
	m, ok := builtIn(c)
	if !ok || c.Dim() != 2 {
		return false
	}
	if _, err := m.transform(); err == nil {
		return true
	}
	e, ok := m.(ellipticalCopula)
	return ok && math.Abs(e.ellipticalModel().Corr.At(0, 1)) == 1
}

// numericalKendall is the Kendall function of a copula that has no closed form for it.
func numericalKendall(c Sampler, t float64, simulated *kendallSample) float64 {
	return kendallAt(c, t, func() float64 {
		if m, ok := builtIn(c); ok && c.Dim() == 2 {
			if conditional, err := m.transform(); err == nil {
				return kendallAlongContour(m, conditional, t)
			}
		}
		e, err := simulated.at(context.Background(), t)
		if err != nil || e.Warning == unresolved {
			return math.NaN()
		}
		return e.Value
	})
}

// kendallAlongContour returns t plus the integral over u in (t, 1) of P(V ≤ v | U = u), where C(u, v) = t.
// u and v run between t and 1, on the logit scales x and y.
func kendallAlongContour(c model, conditional transform, t float64) float64 {
	const (
		reach      = 20 // of x, beyond log t and 0; the weight there is 2e-9
		bend       = 4  // from those ends, where the weight starts to fall off
		yTolerance = 1e-9
	)
	between := func(logit float64) prob {
		share := special.ProbOfLogit(logit)
		return prob{P: t + (1-t)*share.P, Q: (1 - t) * share.Q}
	}
	logT := special.Log(t)
	u := make([]prob, 2)
	aboveContour := func(y float64) float64 {
		u[1] = between(y)
		value, _, _ := c.cdf(context.Background(), u) // fails only when its context ends
		return special.Log(value) - logT
	}
	integrand := func(x float64) float64 {
		u[0] = between(x)
		ifIndependent := logT - x
		y := solve.Increasing(aboveContour, ifIndependent, 1, logT-2*reach, 3*reach, yTolerance)
		u[1] = between(y)
		conditional.forward(u)
		return u[1].P * (1 - t) * special.Logistic(x) * special.Logistic(-x)
	}
	tol := integrate.Tolerance{Rel: 1e-6, Abs: 1e-7 * t}
	breaks := []float64{logT - reach, logT - bend, logT / 2, bend, reach}
	if breaker, ok := c.(contourBreaker); ok {
		for _, u := range breaker.contourBreaks(t) {
			breaks = append(breaks, special.Log(u-t)-special.Log(1-u))
		}
		sort.Float64s(breaks)
	}
	return t + integrate.Adaptive(integrand, tol, breaks...)
}

// contourBreaker is a pair whose conditional law may make steps along a contour, at some u in (t, 1).
type contourBreaker interface{ contourBreaks(t float64) []float64 }

// shareUpTo returns the share of sorted values at or below t.
func shareUpTo(sorted []float64, t float64) float64 {
	count := sort.Search(len(sorted), func(i int) bool { return sorted[i] > t })
	return float64(count) / float64(len(sorted))
}

// sampleCopulaValues draws a sample, and returns its empirical copula at each row, in order.
func sampleCopulaValues(
	ctx context.Context, c Sampler, rows int, s *sampling.Stream,
) ([]float64, error) {
	columns, err := sampleRanks(ctx, c, rows, s)
	if err != nil {
		return nil, err
	}
	return rank.Levels(ctx, columns)
}
