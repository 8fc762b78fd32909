package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/sampling"
)

// Sector is a model in which each name loads on the factor of its sector:
//
//	X[i] = √ρ[i]·Z[sector[i]] + √(1 - ρ[i])·e[i].
//
// The factors Z are standard normal, and joined by any copula. With a finite ν, all
// X[i] are divided by one √(χ²/ν). A Sector is a Sampler only; a draw costs O(Dim).
//
// Two names of one sector have the correlation √(ρ[i]·ρ[j]). With ρ = 0 a name ignores its
// sector, and with ρ = 1 it follows it exactly. Gaussian factors give the model of
// CreditMetrics (Gupton, Finger and Bhatia, 1997).
type Sector struct {
	mixing
	sector  []int
	rho     []float64
	factors Sampler
}

var _ wrapper = Sector{}

func init() { registerSampler[Sector](registry.Family{}) }

// NewSector returns the model in which name i has the asset correlation rho[i], in
// [0, 1], within sector[i], which is a coordinate of factors. nu is positive; +Inf
// leaves the names normal.
func NewSector(sector []int, rho []float64, factors Sampler, nu float64) (_ Sector, err error) {
	defer recoverAsError(&err)
	if err := checkDim(len(sector)); err != nil {
		return Sector{}, err
	}
	if len(rho) != len(sector) {
		return Sector{}, fmt.Errorf("%w: %d correlations for %d names",
			ErrDimension, len(rho), len(sector))
	}
	if err := checkUsable(factors); err != nil {
		return Sector{}, fmt.Errorf("the sectors' factors: %w", err)
	}
	factors = shape.ByValue(factors)
	if registry.HoldsNotUniform(factors) {
		return Sector{}, fmt.Errorf("%w: the sectors' factors are stressed, and so not standard normal; "+
			"stress the Sector itself", ErrUnsupported)
	}
	if layersOf[Sector](factors) >= MaxDepth {
		return Sector{}, fmt.Errorf("%w: sectors nested deeper than %d", ErrParameter, MaxDepth)
	}
	for i, k := range sector {
		switch {
		case k < 0 || k >= factors.Dim():
			return Sector{}, fmt.Errorf("%w: name %d is in sector %d, want 0 to %d",
				ErrDimension, i, k, factors.Dim()-1)
		case !(rho[i] >= 0 && rho[i] <= 1):
			return Sector{}, fmt.Errorf("%w: name %d has rho %v, want it in [0, 1]",
				ErrParameter, i, rho[i])
		}
	}
	m, err := newMixing(nu)
	if err != nil {
		return Sector{}, err
	}
	return Sector{
		mixing:  m,
		sector:  slices.Clone(sector),
		rho:     slices.Clone(rho),
		factors: factors,
	}, nil
}

// Dim returns the number of names.
func (c Sector) Dim() int { return len(c.sector) }

// Factors returns the copula of the sectors' factors.
func (c Sector) Factors() Sampler { return c.factors }

// Name returns the sector and the asset correlation of name i.
func (c Sector) Name(i int) (sector int, rho float64) { return c.sector[i], c.rho[i] }

// Nu returns the degrees of freedom.
func (c Sector) Nu() float64 { return c.law.Nu }

// Sample fills the rows of dst with draws.
func (c Sector) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		u := mat.NewDense(b.N, c.factors.Dim(), nil)
		c.factors.Sample(u, s)
		z := elliptical.NewBlock(c.factors.Dim(), b.N)
		for k := range z.Data {
			z.Data[k] = special.NormalQuantile(u.At(k%b.N, k/b.N))
		}
		s.Normal(b.Data)
		for i, rho := range c.rho {
			vec.Mix(b.Row(i), math.Sqrt(1-rho), b.Row(i), math.Sqrt(rho), z.Row(c.sector[i]))
		}
		c.toUniforms(b, s)
	})
}

// String returns the dimension, ν and the factors' copula.
func (c Sector) String() string {
	return describe("Sector", c.Dim(), fmt.Sprintf("%s, factors %v", c.describeNu(), c.factors))
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Sector) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Sector) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Sector) wrapped() Sampler { return c.factors }

func (c Sector) store() ([]byte, error) {
	return stored.Write("Sector", "sector", c.sector, "rho", c.rho, "factors", c.factors, "nu", c.Nu())
}

func (Sector) read(o *stored.Object, depth int) (Sampler, error) {
	factors, err := readWrapped(o, "factors", depth)
	if err != nil {
		return nil, err
	}
	return NewSector(stored.Get[[]int](o, "sector"), o.Numbers("rho"), factors, o.Number("nu"))
}

// structure draws jointly normal factors directly, those of a vine by its inverse Rosenblatt transform, and others as
// the normal scores of their copula's draws.
func (c Sector) structure(badDraw registry.BadDraw) *latent.Model {
	sectors := latent.Sectors{Count: c.factors.Dim()}
	corr, nu := registry.Elliptical(c.factors)
	ofFactors := registry.Structure(c.factors, badDraw)
	switch {
	case math.IsInf(nu, 1):
		sectors.Corr, _ = newCorrelation(corr) // the copula has checked it
	case ofFactors != nil && ofFactors.Noiseless:
		sectors.Transform = ofFactors.OfCoordinates()
	default:
		sectors.Draw = func(x latent.Block, src latent.Source) error {
			return c.drawNormalScores(x, src, badDraw)
		}
	}
	model := latent.Sector(c.Dim(), c.Name, sectors, c.Nu())
	model.FactorCorrelation = gaussianCorrelation(c.factors)
	return model
}

func (c Sector) drawNormalScores(x latent.Block, src latent.Source, badDraw registry.BadDraw) error {
	u, err := c.drawFactors(x.N, src)
	if err != nil {
		return err
	}
	for i := range x.N {
		for k, v := range u.RawRowView(i) {
			if !isProbability(v) {
				return badDraw(c.factors, k, v)
			}
			x.Row(k)[i] = special.NormalQuantile(special.Inside(v))
		}
	}
	return nil
}

// drawFactors samples the sectors' copula. Under importance sampling the source is driven by shifted normal variables.
// Its uniforms are then transformed, if the copula allows that, so that the factors follow the shift.
func (c Sector) drawFactors(n int, src latent.Source) (*mat.Dense, error) {
	_, driven := src.(*latent.DrivenSource)
	if driven && is[model](c.factors) {
		factors := c.factors.(model)
		if _, err := factors.transform(); err == nil {
			uniforms := mat.NewDense(factors.Dim(), n, nil)
			src.Uniform(uniforms.RawMatrix().Data)
			return InverseRosenblatt(context.Background(), factors, uniforms.T())
		}
	}
	u := mat.NewDense(n, c.factors.Dim(), nil)
	c.factors.Sample(u, src)
	return u, nil
}

func (Sector) examples() registry.Examples {
	sector := []int{1, 0, 1}
	normal := example(NewGaussian(Equicorrelation(2, 0.5)))
	clustered := example(NewClayton(2, 2))
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewSector(sector, []float64{0.3, 0.2, 0.5}, normal, math.Inf(1))),
		},
		Rough: []registry.Sampler{example(NewSector(sector, []float64{0.3, 1, 0}, clustered, 4))},
	}
}
