package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pickands"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// HuslerReiss is the bivariate extreme-value copula of the maxima of normal pairs whose correlation
// tends to 1 (Hüsler and Reiss, "Maxima of normal random vectors", 1989). With x = -log u and
// y = -log v,
//
//	-log C(u, v) = x·Φ(1/θ + ½θ·log(x/y)) + y·Φ(1/θ + ½θ·log(y/x)),  θ > 0.
//
// As θ → 0 it tends to independence, and as θ → ∞ to [Comonotone]; many texts use 1/θ. The upper
// tail dependence is 2Φ(-1/θ), and there is no lower one.
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner,
// also when rotated. The rank correlations are from quadrature, and a conditional quantile from
// Newton's method. The zero value is the family, ready to be fitted. It is among [PairFamilies].
type HuslerReiss struct {
	extremeValue
	theta float64
}

var _ interface {
	extremeValueFamily
	rankEstimable
} = HuslerReiss{}

func init() { register[HuslerReiss](registry.Family{}) }

// NewHuslerReiss returns the copula with the parameter theta, which is positive and finite.
func NewHuslerReiss(theta float64) (HuslerReiss, error) {
	if err := checkPositiveTheta("HuslerReiss", theta); err != nil {
		return HuslerReiss{}, err
	}
	return HuslerReiss{extremeValue: extremeValue{pickands.HuslerReiss(theta)}, theta: theta}, nil
}

// CDF returns the copula at u.
func (c HuslerReiss) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c HuslerReiss) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c HuslerReiss) Dim() int { return c.dim() }

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance. On data without
// positive dependence it ends on a Boundary at θ = 0.18, where Kendall's tau is about 1e-8.
func (c HuslerReiss) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, huslerReissFamily(), c, u, opt)
}

// KendallFunction returns P(C(U) ≤ t) = t - (1-τ)·t·log t, with Kendall's tau from quadrature.
func (c HuslerReiss) KendallFunction(t float64) float64 { return c.kendall(c, t) }

// LogDensity returns the log density at u.
func (c HuslerReiss) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws exactly, and without a search, by extremal functions.
func (c HuslerReiss) Sample(dst *mat.Dense, src rand.Source) { c.sample(c, dst, src) }

// String returns the family's name and the parameter.
func (c HuslerReiss) String() string {
	if c.Dim() == 0 {
		return "HuslerReiss"
	}
	return fmt.Sprintf("HuslerReiss(theta %.6g)", c.theta)
}

// Theta returns θ.
func (c HuslerReiss) Theta() float64 { return c.theta }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c HuslerReiss) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *HuslerReiss) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// margin returns c in either order, as it is exchangeable.
func (c HuslerReiss) margin([]int) (Copula, error) { return c, nil }

func (HuslerReiss) fromTau(dim int, tau float64) (Copula, error) {
	return extremeValueOfTau(huslerReissFamily(), dim, tau)
}

func (c HuslerReiss) parameters() []parameter {
	return []parameter{{name: "theta", value: c.theta, lo: 0, hi: math.Inf(1)}}
}

func (HuslerReiss) withParameters(values []float64) (Copula, error) {
	return orNil(NewHuslerReiss(values[0]))
}

func (HuslerReiss) errorsByRanks(e *estimator) ([]float64, error) {
	return e.ofMeanInversion(huslerReissFamily())
}

func (c HuslerReiss) store() ([]byte, error) { return stored.Write("HuslerReiss", "theta", c.theta) }

func (HuslerReiss) read(o *stored.Object, _ int) (Sampler, error) {
	return NewHuslerReiss(o.Number("theta"))
}

func (HuslerReiss) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewHuslerReiss(1.5))},
		Rough: []registry.Sampler{
			example(NewHuslerReiss(1e-300)),
			example(NewHuslerReiss(200)),
			example(NewHuslerReiss(1e300)),
		},
	}
}

// huslerReissFamily is the family as fitTheta sees it. Below its range the likelihood is flat.
func huslerReissFamily() pairThetaFamily {
	return pairThetaFamily{
		name:   "HuslerReiss",
		member: func(theta float64) (Copula, error) { return orNil(NewHuslerReiss(theta)) },
		lo:     0.18,
		hi:     largestFittedTheta,
	}
}
