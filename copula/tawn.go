package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pickands"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// Tawn is the bivariate extreme-value copula of the asymmetric logistic model (Tawn, "Bivariate
// extreme value theory: models and estimation", 1988). With x = -log u and y = -log v,
//
//	-log C(u, v) = (1-ψ₁)x + (1-ψ₂)y + ((ψ₁x)^θ + (ψ₂y)^θ)^(1/θ),  0 ≤ ψ₁, ψ₂ ≤ 1,  θ ≥ 1.
//
// It is not exchangeable: ψ₁ goes with the first coordinate, and [Margin] with the indices 1, 0
// exchanges ψ₁ and ψ₂. With both at 1 it is [Gumbel]. With either at 0, or θ = 1, it is
// independence, and as θ → ∞ it tends to [MarshallOlkin]. The upper tail dependence is
// ψ₁ + ψ₂ - (ψ₁^θ + ψ₂^θ)^(1/θ), and there is no lower one. R's tawnCopula is another family.
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner,
// also when rotated. The rank correlations are from quadrature, and a conditional quantile from
// Newton's method. The zero value is the family, ready to be fitted. It is among [PairFamilies].
type Tawn struct {
	extremeValue
	psi1, psi2, theta float64
}

var _ interface {
	extremeValueFamily
	errorWarner
} = Tawn{}

func init() { register[Tawn](registry.Family{}) }

// NewTawn returns the copula with the weights psi1 and psi2 in [0, 1], and a finite theta ≥ 1.
func NewTawn(psi1, psi2, theta float64) (Tawn, error) {
	c := Tawn{psi1: psi1, psi2: psi2, theta: theta}
	switch {
	case !(psi1 >= 0 && psi1 <= 1):
		return Tawn{}, fmt.Errorf("%w: Tawn psi1 is %v, want it in [0, 1]", ErrParameter, psi1)
	case !(psi2 >= 0 && psi2 <= 1):
		return Tawn{}, fmt.Errorf("%w: Tawn psi2 is %v, want it in [0, 1]", ErrParameter, psi2)
	case !(theta >= 1 && theta <= math.MaxFloat64):
		return Tawn{}, fmt.Errorf("%w: Tawn theta is %v, want it in [1, +Inf)", ErrParameter, theta)
	}
	c.function = pickands.Tawn(psi1, psi2, theta)
	return c, nil
}

// CDF returns the copula at u.
func (c Tawn) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c Tawn) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c Tawn) Dim() int { return c.dim() }

// Fit estimates the three parameters by MaxLikelihood or MinDistance.
//
// The likelihood has no overall maximum: a small ψ with a huge θ puts a spike of density along a
// curve through any one row. So on n rows the search keeps to ψ ≥ min(0.3, 100/n), and to a θ of at
// most the largest of 7, n/10 and three times Gumbel's. A fit that ends there is on a Boundary, and
// its Note says so. Independence comes out as ψ₁ = ψ₂ = θ = 1.
func (c Tawn) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTawn(ctx, c, u, opt)
}

// KendallFunction returns P(C(U) ≤ t) = t - (1-τ)·t·log t, with Kendall's tau from quadrature.
func (c Tawn) KendallFunction(t float64) float64 { return c.kendall(c, t) }

// LogDensity returns the log density at u.
func (c Tawn) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws exactly, and without a search, by extremal functions.
func (c Tawn) Sample(dst *mat.Dense, src rand.Source) { c.sample(c, dst, src) }

// String returns the family's name and the parameters.
func (c Tawn) String() string {
	if c.Dim() == 0 {
		return "Tawn"
	}
	return fmt.Sprintf("Tawn(psi1 %.6g, psi2 %.6g, theta %.6g)", c.psi1, c.psi2, c.theta)
}

// Psi1 returns ψ₁, the weight of the first coordinate.
func (c Tawn) Psi1() float64 { return c.psi1 }

// Psi2 returns ψ₂, the weight of the second coordinate.
func (c Tawn) Psi2() float64 { return c.psi2 }

// Theta returns θ.
func (c Tawn) Theta() float64 { return c.theta }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Tawn) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Tawn) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Tawn) margin(indices []int) (Copula, error) {
	if indices[0] == 0 {
		return c, nil
	}
	return orNil(NewTawn(c.psi2, c.psi1, c.theta))
}

func (c Tawn) pairFormulas() pair.Formulas { return pair.Tawn(c.psi1, c.psi2, c.theta) }

func (Tawn) fromTau(int, float64) (Copula, error) { return nil, errNotByTau }

func (c Tawn) parameters() []parameter {
	return []parameter{
		{name: "psi1", value: c.psi1, lo: 0, hi: 1},
		{name: "psi2", value: c.psi2, lo: 0, hi: 1},
		{name: "theta", value: c.theta, lo: 1, hi: math.Inf(1)},
	}
}

func (Tawn) withParameters(values []float64) (Copula, error) {
	return orNil(NewTawn(values[0], values[1], values[2]))
}

func (c Tawn) store() ([]byte, error) {
	return stored.Write("Tawn", "psi1", c.psi1, "psi2", c.psi2, "theta", c.theta)
}

func (Tawn) read(o *stored.Object, _ int) (Sampler, error) {
	return NewTawn(o.Number("psi1"), o.Number("psi2"), o.Number("theta"))
}

func (Tawn) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewTawn(0.4, 0.8, 3))},
		Rough: []registry.Sampler{
			example(NewTawn(0, 0.5, 2)),
			example(NewTawn(0.7, 0.3, 1+1e-9)),
			example(NewTawn(1, 0.35, 40)),
			example(NewTawn(1e-300, 1, 8)),
			example(NewTawn(0.9, 0.6, 1e300)),
		},
	}
}
