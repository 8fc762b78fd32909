package copula

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// Clayton is the Archimedean copula with lower tail dependence (Clayton, 1978):
//
//	C(u) = (u₁^-θ + … + u_d^-θ - d + 1)^(-1/θ).
//
// Kendall's tau is θ/(θ + 2), and the lower tail coefficient 2^(-1/θ). It clusters
// low coordinates, and so defaults. θ = 0 is independence. For θ < 0 the density
// is 0 wherever the bracket is not positive.
type Clayton struct{ archimedeanBase }

var claytonFamily = &archimedeanFamily{
	Family: archimedean.Clayton,
	wrap:   func(base archimedeanBase) Copula { return Clayton{base} },
	// At a distance t from the edge of the support, the density is like t^(-1/θ - 2). That is infinite at the edge
	// below θ = -1/2, and from θ = -1/4 down the scores there have no third moment.
	edge: &supportEdge{singularBelow: -0.5, irregularBelow: -0.25},
}

func init() {
	register[Clayton](registry.Family{
		Candidate: registry.Candidate{Place: 3, Survival: registry.SurvivalDiffers, FlipOne: true},
	})
}

// NewClayton returns the copula with theta ≥ 0; in dimension 2, theta > -1.
func NewClayton(dim int, theta float64) (Clayton, error) {
	base, err := claytonFamily.member(dim, theta)
	return Clayton{base}, err
}

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance.
func (c Clayton) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, claytonFamily, c, u, opt)
}

// String returns the family's name and the parameters.
func (c Clayton) String() string { return c.describe(claytonFamily.Name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Clayton) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Clayton) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Clayton) pairFormulas() pair.Formulas { return pair.Clayton(c.theta) }

func (Clayton) generators() *archimedeanFamily { return claytonFamily }

func (Clayton) fromTau(dim int, tau float64) (Copula, error) {
	return claytonFamily.fromTau(dim, tau)
}

func (Clayton) read(o *stored.Object, _ int) (Sampler, error) { return claytonFamily.read(o) }

func (Clayton) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewClayton(2, 2)),
			example(NewClayton(2, -0.3)),
			example(NewClayton(4, 1.2)),
		},
		Rough: []registry.Sampler{
			example(NewClayton(1, -0.5)),
			example(NewClayton(2, -0.9)),
			example(NewClayton(3, 0)),
			example(NewClayton(3, 1e-12)),
			example(NewClayton(3, 200)),
		},
	}
}
