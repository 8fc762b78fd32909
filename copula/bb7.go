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

// BB7 is the bivariate Joe–Clayton copula, which has a parameter for each tail. It is Archimedean:
//
//	φ(C) = φ(u) + φ(v),  φ(u) = (1 - (1-u)^θ)^-δ - 1,  θ ≥ 1, δ > 0.
//
// The lower tail coefficient is 2^(-1/δ), and the upper one 2 - 2^(1/θ). θ = 1 is [Clayton] with
// the parameter δ, and as δ → 0 it tends to [Joe].
// See Joe, "Multivariate Models and Dependence Concepts" (1997).
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner and
// for any parameters, also when rotated. The zero value is the family, ready to be fitted. It is
// not among [Families]: pass it to [Select].
type BB7 struct{ bbBase }

var bb7Family = &bbFamily{
	name:      "BB7",
	theta:     fromOne,
	delta:     aboveZero,
	generator: archimedean.BB7,
	wrap:      func(base bbBase) Copula { return BB7{base} },
	quick:     pairfit.BB7,
	axes:      []searchAxis{strengthAxis(), strengthAxis()},
	parametersAt: func(x []float64) (theta, delta float64) {
		return math.Exp(x[0]), max(math.Expm1(x[1]), leastFittedBB)
	},
}

func init() { register[BB7](registry.Family{}) }

// NewBB7 returns the copula with theta ≥ 1 and delta > 0, both finite.
func NewBB7(theta, delta float64) (BB7, error) {
	base, err := bb7Family.member(theta, delta)
	return BB7{base}, err
}

// Fit estimates both parameters by MaxLikelihood or MinDistance. A fit at the Clayton or the Joe limit is on a
// Boundary; δ is 1e-12 at the latter.
func (c BB7) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitPair(ctx, bb7Family.search(), c, u, opt)
}

// String returns the family's name and the parameters.
func (c BB7) String() string { return c.describe(bb7Family.name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c BB7) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *BB7) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (BB7) read(o *stored.Object, _ int) (Sampler, error) { return bb7Family.read(o) }

func (c BB7) pairFormulas() pair.Formulas { return pair.BB7(c.theta, c.delta) }

func (BB7) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewBB7(1.8, 1.2))},
		Rough: []registry.Sampler{
			example(NewBB7(1, 1e-9)),
			example(NewBB7(60, 200)),
			example(NewBB7(1e300, 1e300)),
		},
	}
}
