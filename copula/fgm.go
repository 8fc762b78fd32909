package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
)

// FGM is the bivariate copula of Farlie, Gumbel and Morgenstern:
//
//	C(u, v) = uv·(1 + θ(1-u)(1-v)),  -1 ≤ θ ≤ 1.
//
// θ = 0 is independence. It reaches only weak dependence: Kendall's tau is 2θ/9, Spearman's rho is
// θ/3, and there is no tail dependence. It is radially symmetric, and flipping one coordinate
// turns θ into -θ. See Nelsen, "An Introduction to Copulas" (2006), section 3.2.5.
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner,
// also when rotated. The Kendall function is from quadrature, and all else is a closed form. The
// zero value is the family, ready to be fitted. It is among [PairFamilies].
type FGM struct {
	theta float64
	dim   int // 0 for the family
}

var (
	_ interface {
		flippable
		pairwiseModel
		rankEstimable
	} = FGM{}
	_ thetaFamily = fgmThetaFamily{}
)

func init() { register[FGM](registry.Family{}) }

// The rank correlations at θ = 1. Both are linear in θ.
const (
	fgmLargestTau      = 2.0 / 9
	fgmLargestSpearman = 1.0 / 3
)

// NewFGM returns the copula with the parameter theta, in [-1, 1].
func NewFGM(theta float64) (FGM, error) {
	if !(math.Abs(theta) <= 1) {
		return FGM{}, fmt.Errorf("%w: FGM theta is %v, want it in [-1, 1]", ErrParameter, theta)
	}
	return FGM{theta: theta, dim: 2}, nil
}

// CDF returns the copula at u.
func (c FGM) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c FGM) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c FGM) Dim() int { return c.dim }

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance. Data that is
// more dependent than the family can be ends on a Boundary.
func (c FGM) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, fgmFamily(), c, u, opt)
}

// KendallFunction returns P(C(U) ≤ t), by quadrature.
func (c FGM) KendallFunction(t float64) float64 {
	return kendallAt(c, t, func() float64 { return t + c.kendallExcess(t) })
}

// LogDensity returns the log density at u.
func (c FGM) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws the first coordinate, and inverts the law of the second given that.
func (c FGM) Sample(dst *mat.Dense, src rand.Source) {
	samplePairs(c, dst, src, func(a, b float64) (u, v float64) {
		return a, c.quantile(special.ProbOf(a), special.ProbOf(b)).Inside()
	})
}

// String returns the family's name and the parameter.
func (c FGM) String() string {
	if c.dim == 0 {
		return "FGM"
	}
	return fmt.Sprintf("FGM(theta %.6g)", c.theta)
}

// Theta returns θ.
func (c FGM) Theta() float64 { return c.theta }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c FGM) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *FGM) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c FGM) logDensity(u []prob) float64 { return c.pairLogDensity(u[0], u[1]) }

func (c FGM) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	return c.pairCDF(u[0], u[1], false, false), 0, nil
}

func (c FGM) flippedCDF(_ context.Context, u []prob, flip []bool) (float64, float64, bool) {
	return c.pairCDF(u[0], u[1], flip[0], flip[1]), 0, true
}

// margin returns c in either order, as it is exchangeable.
func (c FGM) margin([]int) (Copula, error) { return c, nil }

func (c FGM) transform() (transform, error) { return pairTransform(c.conditional, c.quantile), nil }

func (c FGM) measures() pairMeasures {
	return pairMeasures{
		tau:      known(c.theta * fgmLargestTau),
		spearman: known(c.theta * fgmLargestSpearman),
	}
}

func (FGM) fromTau(dim int, tau float64) (Copula, error) {
	if dim != 2 || math.Abs(tau) > fgmLargestTau {
		return nil, fmt.Errorf("%w: tau %v in dimension %d, want [-2/9, 2/9] in dimension 2 for FGM",
			ErrParameter, tau, dim)
	}
	return orNil(NewFGM(tau / fgmLargestTau))
}

func (c FGM) parameters() []parameter {
	return []parameter{{name: "theta", value: c.theta, lo: -1, hi: 1}}
}

func (FGM) withParameters(values []float64) (Copula, error) { return orNil(NewFGM(values[0])) }

func (c FGM) pairKernels(s *pairwise.Sample) pairwise.Model {
	return everyPair(formulaKernel{
		knots:       s.Knots,
		logDensity:  c.pairLogDensity,
		givenFirst:  c.conditional,
		givenSecond: c.conditional,
		flippedCDF:  c.pairCDF,
	})
}

func (FGM) errorsByRanks(e *estimator) ([]float64, error) { return e.ofMeanInversion(fgmFamily()) }

func (c FGM) store() ([]byte, error) { return stored.Write("FGM", "theta", c.theta) }

func (FGM) read(o *stored.Object, _ int) (Sampler, error) { return NewFGM(o.Number("theta")) }

// structure is nil: the engines sample the copula.
func (FGM) structure(registry.BadDraw) *latent.Model { return nil }

func (FGM) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewFGM(0.7)), example(NewFGM(-0.6))},
		Rough:  []registry.Sampler{example(NewFGM(1)), example(NewFGM(0)), example(NewFGM(-1))},
	}
}

// The formulas below are sums of positive terms. In them, ū is 1 - u.

// pairCDF is the CDF with some coordinates flipped. For a negative θ, 1 + θūv̄ is (1 + θ) - θ(u + ūv).
func (c FGM) pairCDF(u, v prob, flipU, flipV bool) float64 {
	theta := c.theta
	if flipU != flipV {
		theta = -theta
	}
	if theta < 0 {
		return (1 + theta - theta*(u.P+u.Q*v.P)) * u.P * v.P
	}
	return (1 + theta*u.Q*v.Q) * u.P * v.P
}

// densityAtEnds returns the density at v = 0 and at v = 1, which are 1 ± θ(ū - u). It is linear between them.
func (c FGM) densityAtEnds(u prob) (atZero, atOne float64) {
	u = u.FlipIf(c.theta < 0)
	strength := math.Abs(c.theta)
	return 1 - strength + 2*strength*u.Q, 1 - strength + 2*strength*u.P
}

func (c FGM) pairLogDensity(u, v prob) float64 {
	excess := c.theta * (u.Q - u.P) * (v.Q - v.P)
	if excess > -0.5 {
		return math.Log1p(excess)
	}
	atZero, atOne := c.densityAtEnds(u)
	return special.Log(atZero*v.Q + atOne*v.P)
}

// conditional returns P(V ≤ v | U = u).
func (c FGM) conditional(u, v prob) prob {
	atZero, atOne := c.densityAtEnds(u)
	return prob{P: min(1, v.P*(atZero*v.Q+v.P)), Q: min(1, v.Q*(atOne*v.P+v.Q))}
}

// quantile inverts conditional, a quadratic in v. The root of its discriminant is the density at the answer.
func (c FGM) quantile(u, p prob) prob {
	atZero, atOne := c.densityAtEnds(u)
	density := math.Sqrt(atZero*atZero*p.Q + atOne*atOne*p.P)
	return prob{P: min(1, 2*p.P/(atZero+density)), Q: min(1, 2*p.Q/(atOne+density))}
}

// kendallExcess returns K(t) - t, the integral of ∂C/∂u along the contour C = t, over s = log u. There v solves
// v(1 + θūv̄) = t/u, which is the conditional law at u/2. So u·∂C/∂u is t(1 - θuv̄/(1 + θūv̄)).
func (c FGM) kendallExcess(t float64) float64 {
	logT := special.Log(t)
	integrand := func(s float64) float64 {
		u := special.ProbOfLog(s)
		half := special.ProbOf(u.P / 2)
		v := c.quantile(half, special.ProbOfLog(logT-s))
		slope, _ := c.densityAtEnds(u)
		level, _ := c.densityAtEnds(half)
		return (slope*v.Q + v.P) / (level*v.Q + v.P)
	}
	breaks := integrate.Around(0, 1, logT, 0)
	return t * integrate.Adaptive(integrand, integrate.Tolerance{Rel: 1e-10}, breaks...)
}

// fgmThetaFamily is the family as fitTheta sees it.
type fgmThetaFamily struct{ pairThetaFamily }

func fgmFamily() fgmThetaFamily {
	member := func(theta float64) (Copula, error) { return orNil(NewFGM(theta)) }
	return fgmThetaFamily{pairThetaFamily{name: "FGM", member: member, lo: -1, hi: 1}}
}

func (fgmThetaFamily) thetaOfTau(tau, lo, hi float64) float64 {
	return min(max(tau/fgmLargestTau, lo), hi)
}

func (fgmThetaFamily) thetaOfSpearman(_ context.Context, rho, lo, hi float64) float64 {
	return min(max(rho/fgmLargestSpearman, lo), hi)
}
