package copula

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// BB6 is the bivariate Joe–Gumbel copula, with dependence in the upper tail. It is Archimedean:
//
//	φ(C) = φ(u) + φ(v),  φ(u) = (-log(1 - (1-u)^θ))^δ,  θ ≥ 1, δ ≥ 1.
//
// The upper tail coefficient is 2 - 2^(1/(θδ)): use [Survival] to cluster defaults. θ = 1 is
// [Gumbel] with the parameter δ, and δ = 1 is [Joe].
// See Joe, "Multivariate Models and Dependence Concepts" (1997).
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner and
// for any parameters, also when rotated. The zero value is the family, ready to be fitted. It is
// not among [Families]: pass it to [Select].
type BB6 struct{ bbBase }

var bb6Family = &bbFamily{
	name:      "BB6",
	theta:     fromOne,
	delta:     fromOne,
	generator: archimedean.BB6,
	wrap:      func(base bbBase) Copula { return BB6{base} },
	quick:     pairfit.BB6,
	axes:      []searchAxis{strengthAxis(), strengthAxis()},
	parametersAt: func(x []float64) (theta, delta float64) {
		return math.Exp(x[0]), math.Exp(x[1])
	},
}

func init() { register[BB6](registry.Family{}) }

// NewBB6 returns the copula with theta ≥ 1 and delta ≥ 1, both finite.
func NewBB6(theta, delta float64) (BB6, error) {
	base, err := bb6Family.member(theta, delta)
	return BB6{base}, err
}

// Fit estimates both parameters by MaxLikelihood or MinDistance. The data fix θδ far better than either factor, and a
// fit at the Gumbel or the Joe limit is on a Boundary.
func (c BB6) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitPair(ctx, bb6Family.search(), c, u, opt)
}

// String returns the family's name and the parameters.
func (c BB6) String() string { return c.describe(bb6Family.name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c BB6) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *BB6) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (BB6) read(o *stored.Object, _ int) (Sampler, error) { return bb6Family.read(o) }

func (c BB6) pairFormulas() pair.Formulas { return pair.BB6(c.theta, c.delta) }

func (BB6) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewBB6(2, 1.8))},
		Rough: []registry.Sampler{
			example(NewBB6(1, 1+1e-9)),
			example(NewBB6(40, 25)),
			example(NewBB6(1e300, 1e300)),
		},
	}
}
