package copula

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// Joe is an Archimedean copula with strong upper tail dependence (Joe, 1993):
//
//	C(u) = 1 - (1 - Π(1 - (1-uᵢ)^θ))^(1/θ).
//
// The upper tail coefficient is 2 - 2^(1/θ), and low coordinates are nearly
// independent: use [Survival] to cluster defaults. θ = 1 is independence.
type Joe struct{ archimedeanBase }

var joeFamily = &archimedeanFamily{
	Family: archimedean.Joe,
	wrap:   func(base archimedeanBase) Copula { return Joe{base} },
}

func init() {
	register[Joe](registry.Family{
		Candidate: registry.Candidate{Place: 6, Survival: registry.SurvivalDiffers, FlipOne: true},
	})
}

// NewJoe returns the copula with theta ≥ 1.
func NewJoe(dim int, theta float64) (Joe, error) {
	base, err := joeFamily.member(dim, theta)
	return Joe{base}, err
}

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance.
func (c Joe) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, joeFamily, c, u, opt)
}

// String returns the family's name and the parameters.
func (c Joe) String() string { return c.describe(joeFamily.Name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Joe) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Joe) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Joe) pairFormulas() pair.Formulas { return pair.Joe(c.theta) }

func (Joe) generators() *archimedeanFamily { return joeFamily }

func (Joe) fromTau(dim int, tau float64) (Copula, error) { return joeFamily.fromTau(dim, tau) }

func (Joe) read(o *stored.Object, _ int) (Sampler, error) { return joeFamily.read(o) }

func (Joe) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewJoe(2, 2.5)),
			example(NewJoe(4, 1.7)),
		},
		Rough: []registry.Sampler{
			example(NewJoe(3, 1+1e-9)),
			example(NewJoe(3, 100)),
		},
	}
}
