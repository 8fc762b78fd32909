package copula

import (
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// This file holds what the bivariate families that are written from their formulas share.

// checkPositiveTheta requires a θ in (0, ∞).
func checkPositiveTheta(family string, theta float64) error {
	if !(theta > 0 && theta <= math.MaxFloat64) {
		return fmt.Errorf("%w: %s theta is %v, want it in (0, +Inf)", ErrParameter, family, theta)
	}
	return nil
}

// pairTransform returns the transform of a pair from P(V ≤ v | U = u) and its inverse in v.
func pairTransform(conditional, quantile func(u, v prob) prob) transform {
	forward := func(u []prob) {
		if len(u) == 2 {
			u[1] = conditional(u[0], u[1])
		}
	}
	backward := func(u []prob, given int) {
		if len(u) == 2 && given < 2 {
			u[1] = quantile(u[0], u[1])
		}
	}
	return transform{forward: forward, backward: backward}
}

// pairThetaFamily is the thetaFamily of bivariate copulas that are a pairwiseModel, and whose dependence grows with θ.
type pairThetaFamily struct {
	name   string
	member func(theta float64) (Copula, error)
	// lo and hi end the search of a fit. A family whose θ may be 0 or less must invert its rank correlations itself.
	lo, hi float64
	// logarithmic is as in thetaTraits.
	logarithmic bool
}

func (f pairThetaFamily) traits() thetaTraits {
	traits := thetaTraits{name: f.name, pairOnly: true, logarithmic: f.logarithmic}
	if f.logarithmic {
		traits.independent = 1
	}
	return traits
}

func (f pairThetaFamily) copula(_ int, theta float64) (Copula, error) { return f.member(theta) }

func (f pairThetaFamily) searchRange(int) (lo, hi float64) { return f.lo, f.hi }

// at returns the member with a θ that is known to be in range.
func (f pairThetaFamily) at(theta float64) Copula { return example(f.member(theta)) }

func (f pairThetaFamily) tau(theta float64) float64 { return measuresOf(f.at(theta)).tau() }

func (f pairThetaFamily) spearman(theta float64) float64 { return measuresOf(f.at(theta)).spearman() }

func (f pairThetaFamily) thetaOfTau(tau, lo, hi float64) float64 {
	return invertInLogTheta(f.tau, tau, lo, hi)
}

func (f pairThetaFamily) thetaOfSpearman(_ context.Context, rho, lo, hi float64) float64 {
	return invertInLogTheta(f.spearman, rho, lo, hi)
}

// invertInLogTheta returns the θ in [lo, hi] at which a rank correlation is nearest to a value.
func invertInLogTheta(measure func(theta float64) float64, value, lo, hi float64) float64 {
	const tolerance = 1e-15
	switch {
	case value <= measure(lo):
		return lo
	case value >= measure(hi):
		return hi
	}
	gap := func(x float64) float64 { return measure(math.Exp(x)) - value }
	return math.Exp(solve.Increasing(gap, 0, 1, math.Log(lo), math.Log(hi), tolerance))
}

func (f pairThetaFamily) likelihood(ctx context.Context, data *observations) func(float64) float64 {
	return func(theta float64) float64 {
		c, err := f.member(theta)
		if err != nil {
			return math.NaN()
		}
		total, err := logLikelihood(ctx, c, data)
		if err != nil {
			return math.NaN()
		}
		return total
	}
}

func (f pairThetaFamily) kernel(theta float64, s *pairwise.Sample) pairwise.Kernel {
	return pairKernelsOf(f.at(theta), s)(0, 1)
}

// formulaKernel gives the likelihoods of rows whose ties are intervals. The ends of an interval may be 0 or 1.
type formulaKernel struct {
	knots      []prob
	logDensity func(u, v prob) float64
	// These are the laws of one coordinate given the other.
	givenFirst, givenSecond func(given, x prob) prob
	// flippedCDF is the CDF of a rotation.
	flippedCDF func(u, v prob, flipU, flipV bool) float64
}

func (k formulaKernel) LogDensities(dst []float64, points []pairwise.Point) {
	for i, p := range points {
		dst[i] = k.logDensity(k.knots[p.U], k.knots[p.V])
	}
}

func (k formulaKernel) LogStrips(dst []float64, strips []pairwise.Strip) {
	for i, s := range strips {
		conditional := k.givenFirst
		if s.Swapped {
			conditional = k.givenSecond
		}
		lo := conditional(k.knots[s.At], k.knots[s.Across.Lo])
		hi := conditional(k.knots[s.At], k.knots[s.Across.Hi])
		dst[i] = special.Log(max(0, probDifference(hi, lo)))
	}
}

// LogBoxes measures each box from the corner of the square that has the least mass up to it, so that little cancels.
func (k formulaKernel) LogBoxes(dst []float64, boxes []pairwise.Box) {
	for i, box := range boxes {
		least := math.Inf(1)
		for _, flipU := range []bool{false, true} {
			for _, flipV := range []bool{false, true} {
				cdf := func(u, v prob) float64 { return k.flippedCDF(u, v, flipU, flipV) }
				loU, hiU := k.ends(box.U, flipU)
				loV, hiV := k.ends(box.V, flipV)
				whole := cdf(hiU, hiV)
				if whole < least {
					least = whole
					mass := whole - cdf(loU, hiV) - cdf(hiU, loV) + cdf(loU, loV)
					dst[i] = special.Log(max(0, mass))
				}
			}
		}
	}
}

// ends returns those of a span, or of its mirror image.
func (k formulaKernel) ends(span pairwise.Span, flip bool) (lo, hi prob) {
	if flip {
		return k.knots[span.Hi].Flip(), k.knots[span.Lo].Flip()
	}
	return k.knots[span.Lo], k.knots[span.Hi]
}
