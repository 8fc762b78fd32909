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

// Galambos is the bivariate extreme-value copula of the negative logistic model (Galambos, "Order
// statistics of samples from multivariate distributions", 1975). With x = -log u and y = -log v,
//
//	C(u, v) = uv·exp((x^-θ + y^-θ)^(-1/θ)),  θ > 0.
//
// As θ → 0 it tends to independence, and as θ → ∞ to [Comonotone]. The upper tail dependence is
// 2^(-1/θ), and there is no lower one.
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner,
// also when rotated. The rank correlations are from quadrature, and a conditional quantile from
// Newton's method. The zero value is the family, ready to be fitted. It is among [PairFamilies].
type Galambos struct {
	extremeValue
	theta float64
}

var _ interface {
	extremeValueFamily
	rankEstimable
} = Galambos{}

func init() { register[Galambos](registry.Family{}) }

// NewGalambos returns the copula with the parameter theta, which is positive and finite.
func NewGalambos(theta float64) (Galambos, error) {
	if err := checkPositiveTheta("Galambos", theta); err != nil {
		return Galambos{}, err
	}
	return Galambos{extremeValue: extremeValue{pickands.Galambos(theta)}, theta: theta}, nil
}

// CDF returns the copula at u.
func (c Galambos) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c Galambos) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c Galambos) Dim() int { return c.dim() }

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance. On data without
// positive dependence it ends on a Boundary at θ = 0.04, where Kendall's tau is about 1e-8.
func (c Galambos) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, galambosFamily(), c, u, opt)
}

// KendallFunction returns P(C(U) ≤ t) = t - (1-τ)·t·log t, with Kendall's tau from quadrature.
func (c Galambos) KendallFunction(t float64) float64 { return c.kendall(c, t) }

// LogDensity returns the log density at u.
func (c Galambos) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws exactly, and without a search, by extremal functions.
func (c Galambos) Sample(dst *mat.Dense, src rand.Source) { c.sample(c, dst, src) }

// String returns the family's name and the parameter.
func (c Galambos) String() string {
	if c.Dim() == 0 {
		return "Galambos"
	}
	return fmt.Sprintf("Galambos(theta %.6g)", c.theta)
}

// Theta returns θ.
func (c Galambos) Theta() float64 { return c.theta }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Galambos) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Galambos) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// margin returns c in either order, as it is exchangeable.
func (c Galambos) margin([]int) (Copula, error) { return c, nil }

func (Galambos) fromTau(dim int, tau float64) (Copula, error) {
	return extremeValueOfTau(galambosFamily(), dim, tau)
}

func (c Galambos) parameters() []parameter {
	return []parameter{{name: "theta", value: c.theta, lo: 0, hi: math.Inf(1)}}
}

func (Galambos) withParameters(values []float64) (Copula, error) {
	return orNil(NewGalambos(values[0]))
}

func (Galambos) errorsByRanks(e *estimator) ([]float64, error) {
	return e.ofMeanInversion(galambosFamily())
}

func (c Galambos) store() ([]byte, error) { return stored.Write("Galambos", "theta", c.theta) }

func (Galambos) read(o *stored.Object, _ int) (Sampler, error) {
	return NewGalambos(o.Number("theta"))
}

func (Galambos) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewGalambos(1.1))},
		Rough: []registry.Sampler{
			example(NewGalambos(1e-300)),
			example(NewGalambos(200)),
			example(NewGalambos(1e300)),
		},
	}
}

// galambosFamily is the family as fitTheta sees it. Below its range the likelihood is flat.
func galambosFamily() pairThetaFamily {
	return pairThetaFamily{
		name:   "Galambos",
		member: func(theta float64) (Copula, error) { return orNil(NewGalambos(theta)) },
		lo:     0.04,
		hi:     largestFittedTheta,
	}
}
