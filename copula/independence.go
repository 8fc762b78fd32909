package copula

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/sampling"
)

// Independence is the copula of independent variables: C(u) = u₁·u₂·…·u_d.
//
// Every measure of dependence is 0, and every method costs O(Dim). See Nelsen,
// "An Introduction to Copulas" (2006), section 2.4.
type Independence struct {
	noParameters
	dim int
}

var _ interface {
	flippable
	pairwiseModel
	ellipticalForm
} = Independence{}

func init() { register[Independence](registry.Family{}) }

// NewIndependence returns the independence copula of the given dimension.
func NewIndependence(dim int) (Independence, error) {
	if err := checkDim(dim); err != nil {
		return Independence{}, err
	}
	return Independence{dim: dim}, nil
}

// CDF returns the product of the coordinates.
func (c Independence) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns 1 inside the cube.
func (c Independence) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns the dimension.
func (c Independence) Dim() int { return c.dim }

// Fit checks u, and returns the copula of its dimension: there is no parameter.
func (c Independence) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitFixed(ctx, c, u, opt, 0, func(dim int) Copula { return Independence{dim: dim} })
}

// KendallFunction returns the distribution function of a product of Dim uniforms.
func (c Independence) KendallFunction(t float64) float64 {
	return kendallAt(c, t, func() float64 { // minus the logarithm of the product is a gamma variable
		return mathext.GammaIncRegComp(float64(c.dim), -special.Log(t))
	})
}

// LogDensity returns 0 inside the cube.
func (c Independence) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample fills dst with uniforms.
func (c Independence) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) { s.Uniform(b.Data) })
}

// String returns the family's name and the dimension.
func (c Independence) String() string { return describe("Independence", c.dim, "") }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Independence) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Independence) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Independence) logDensity([]prob) float64 { return 0 }

func (c Independence) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	value = 1
	for _, p := range u {
		value *= p.P
	}
	return value, 0, nil
}

func (c Independence) flippedCDF(ctx context.Context, u []prob, _ []bool) (float64, float64, bool) {
	value, _, _ := c.cdf(ctx, u) // it cannot fail
	return value, 0, true
}

func (c Independence) margin(indices []int) (Copula, error) {
	return Independence{dim: len(indices)}, nil
}

func (Independence) pairFormulas() pair.Formulas { return pair.Independence() }

func (c Independence) transform() (transform, error) {
	return transform{forward: func([]prob) {}, backward: func([]prob, int) {}}, nil
}

func (c Independence) measures() pairMeasures {
	return pairMeasures{tau: known(0), spearman: known(0)}
}

func (c Independence) withParameters([]float64) (Copula, error) { return c, nil }

func (c Independence) pairKernels(s *pairwise.Sample) pairwise.Model {
	return everyPair(archimedean.NewKernel(archimedean.Independence{}, s.Knots))
}

func (c Independence) store() ([]byte, error) { return stored.Write("Independence", "dim", c.dim) }

func (Independence) read(o *stored.Object, _ int) (Sampler, error) {
	return NewIndependence(stored.Get[int](o, "dim"))
}

func (c Independence) structure(registry.BadDraw) *latent.Model { return latent.Independent(c.dim) }

func (c Independence) ellipticalForm() (mat.Symmetric, float64) {
	return Equicorrelation(c.dim, 0), math.Inf(1)
}

func (Independence) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{Independence{dim: 3}},
		Rough:  []registry.Sampler{Independence{dim: 1}},
	}
}
