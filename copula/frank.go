package copula

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// Frank is the Archimedean copula without tail dependence (Frank, 1979):
//
//	C(u) = -log(1 + Π(exp(-θuᵢ) - 1)/(exp(-θ) - 1)^(d-1))/θ.
//
// In dimension 2 it is radially symmetric, and covers every Kendall's tau in
// (-1, 1). θ = 0 is independence.
type Frank struct{ archimedeanBase }

var frankFamily = &archimedeanFamily{
	Family: archimedean.Frank,
	wrap:   func(base archimedeanBase) Copula { return Frank{base} },
}

func init() {
	register[Frank](registry.Family{
		Candidate: registry.Candidate{Place: 5, Survival: registry.SurvivalDiffersAbovePairs},
	})
}

// NewFrank returns the copula with theta ≥ 0; in dimension 2, any finite theta.
func NewFrank(dim int, theta float64) (Frank, error) {
	base, err := frankFamily.member(dim, theta)
	return Frank{base}, err
}

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance.
func (c Frank) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, frankFamily, c, u, opt)
}

// String returns the family's name and the parameters.
func (c Frank) String() string { return c.describe(frankFamily.Name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Frank) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Frank) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Frank) pairFormulas() pair.Formulas { return pair.Frank(c.theta) }

func (Frank) generators() *archimedeanFamily { return frankFamily }

func (Frank) fromTau(dim int, tau float64) (Copula, error) { return frankFamily.fromTau(dim, tau) }

func (Frank) read(o *stored.Object, _ int) (Sampler, error) { return frankFamily.read(o) }

func (Frank) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewFrank(2, -5)),
			example(NewFrank(4, 4)),
		},
		Rough: []registry.Sampler{
			example(NewFrank(2, 80)),
			example(NewFrank(2, -900)),
			example(NewFrank(3, 1e-9)),
			example(NewFrank(3, 2000)),
		},
	}
}
