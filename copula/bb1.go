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

// BB1 is the bivariate Clayton–Gumbel copula, with dependence in both tails. It is Archimedean:
//
//	φ(C) = φ(u) + φ(v),  φ(u) = (u^-θ - 1)^δ,  θ > 0, δ ≥ 1.
//
// The lower tail coefficient is 2^(-1/(θδ)), the upper one 2 - 2^(1/δ), and Kendall's tau is
// 1 - 2/(δ(θ+2)). δ = 1 is [Clayton], and as θ → 0 it tends to [Gumbel] with the parameter δ.
// See Joe, "Multivariate Models and Dependence Concepts" (1997).
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner and
// for any parameters, also when rotated. The zero value is the family, ready to be fitted. It is
// not among [Families]: pass it to [Select].
type BB1 struct{ bbBase }

var bb1Family = &bbFamily{
	name:      "BB1",
	theta:     aboveZero,
	delta:     fromOne,
	generator: archimedean.BB1,
	wrap:      func(base bbBase) Copula { return BB1{base} },
	quick:     pairfit.BB1,
	axes:      []searchAxis{strengthAxis(), strengthAxis()},
	parametersAt: func(x []float64) (theta, delta float64) {
		return max(math.Expm1(x[0]), leastFittedBB), math.Exp(x[1])
	},
}

func init() { register[BB1](registry.Family{}) }

// NewBB1 returns the copula with theta > 0 and delta ≥ 1, both finite.
func NewBB1(theta, delta float64) (BB1, error) {
	base, err := bb1Family.member(theta, delta)
	return BB1{base}, err
}

// Fit estimates both parameters by MaxLikelihood or MinDistance. A fit at the Clayton or the Gumbel limit is on a
// Boundary; θ is 1e-12 at the latter.
func (c BB1) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitPair(ctx, bb1Family.search(), c, u, opt)
}

// String returns the family's name and the parameters.
func (c BB1) String() string { return c.describe(bb1Family.name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c BB1) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *BB1) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (BB1) read(o *stored.Object, _ int) (Sampler, error) { return bb1Family.read(o) }

func (c BB1) pairFormulas() pair.Formulas { return pair.BB1(c.theta, c.delta) }

func (BB1) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewBB1(0.8, 1.6))},
		Rough: []registry.Sampler{
			example(NewBB1(1e-9, 1)),
			example(NewBB1(40, 25)),
			example(NewBB1(1e300, 1e300)),
		},
	}
}
