package copula

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// Gumbel is the Archimedean copula with upper tail dependence (Gumbel, 1960):
//
//	C(u) = exp(-((-log u₁)^θ + … + (-log u_d)^θ)^(1/θ)).
//
// Kendall's tau is 1 - 1/θ, and the upper tail coefficient 2 - 2^(1/θ). It clusters
// high coordinates: use [Survival] to cluster defaults. θ = 1 is independence.
type Gumbel struct{ archimedeanBase }

var gumbelFamily = &archimedeanFamily{
	Family: archimedean.Gumbel,
	wrap:   func(base archimedeanBase) Copula { return Gumbel{base} },
}

func init() {
	register[Gumbel](registry.Family{
		Candidate: registry.Candidate{Place: 4, Survival: registry.SurvivalDiffers, FlipOne: true},
	})
}

// NewGumbel returns the copula with theta ≥ 1.
func NewGumbel(dim int, theta float64) (Gumbel, error) {
	base, err := gumbelFamily.member(dim, theta)
	return Gumbel{base}, err
}

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance.
func (c Gumbel) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, gumbelFamily, c, u, opt)
}

// String returns the family's name and the parameters.
func (c Gumbel) String() string { return c.describe(gumbelFamily.Name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Gumbel) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Gumbel) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Gumbel) pairFormulas() pair.Formulas { return pair.Gumbel(c.theta) }

func (Gumbel) generators() *archimedeanFamily { return gumbelFamily }

func (Gumbel) fromTau(dim int, tau float64) (Copula, error) { return gumbelFamily.fromTau(dim, tau) }

func (Gumbel) read(o *stored.Object, _ int) (Sampler, error) { return gumbelFamily.read(o) }

func (Gumbel) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewGumbel(2, 3)),
			example(NewGumbel(4, 1.6)),
		},
		Rough: []registry.Sampler{
			example(NewGumbel(1, 2)),
			example(NewGumbel(2, 1)),
			example(NewGumbel(3, 1+1e-9)),
			example(NewGumbel(3, 150)),
		},
	}
}
