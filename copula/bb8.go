package copula

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
)

// BB8 is the bivariate Joe–Frank copula. It is Archimedean:
//
//	φ(C) = φ(u) + φ(v),  φ(u) = -log((1 - (1-δu)^θ)/(1 - (1-δ)^θ)),  θ ≥ 1, 0 < δ ≤ 1.
//
// δ = 1 is [Joe], and only that member has tail dependence. θ = 1 is independence, and as θ → ∞
// with θδ fixed it tends to [Frank] with the parameter θδ.
// See Joe, "Multivariate Models and Dependence Concepts" (1997).
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner and
// for any parameters, also when rotated. The zero value is the family, ready to be fitted. It is
// not among [Families]: pass it to [Select].
type BB8 struct{ bbBase }

var bb8Family = &bbFamily{
	name:      "BB8",
	theta:     fromOne,
	delta:     upToOne,
	generator: archimedean.BB8,
	wrap:      func(base bbBase) Copula { return BB8{base} },
	quick:     pairfit.BB8,
	axes:      []searchAxis{bb8StrengthAxis(), bb8DeltaAxis()},
	parametersAt: func(x []float64) (theta, delta float64) {
		delta = 1
		if x[1] < bb8DeltaEnd {
			delta = min(max(-math.Expm1(-x[1])*(1+bb8DeltaScale), leastFittedBB), 1)
		}
		return 1 + math.Expm1(x[0])/delta, delta
	},
}

// A fit moves in log(1 + (θ-1)δ), which is constant along the ridge that leads to Frank's copula, and in
// -log(1 - δ/(1 + bb8DeltaScale)): next to δ = 1, the likelihood bends where 1 - δ is as small as the top rows' 1 - u.
const bb8DeltaScale = 1e-4

// bb8DeltaEnd is the place of δ = 1.
var bb8DeltaEnd = math.Log1p(1 / bb8DeltaScale)

// bb8StrengthAxis has a point just off independence. That is a whole face of the box, on which no δ stands out.
func bb8StrengthAxis() searchAxis {
	const justOff = 0.001
	axis := strengthAxis()
	axis.grid = slices.Insert(axis.grid, 1, justOff)
	return axis
}

func bb8DeltaAxis() searchAxis {
	return searchAxis{grid: []float64{0, 0.5, 1.1, 2, 3.2, 4.6, 6.4, bb8DeltaEnd}}
}

func init() { register[BB8](registry.Family{}) }

// NewBB8 returns the copula with theta ≥ 1 and delta in (0, 1], both finite.
func NewBB8(theta, delta float64) (BB8, error) {
	base, err := bb8Family.member(theta, delta)
	return BB8{base}, err
}

// Fit estimates both parameters by MaxLikelihood or MinDistance. A fit at the Joe or the Frank limit, or at
// independence, is on a Boundary. At Frank's, δ is 1e-12 and θδ is his parameter.
func (c BB8) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitPair(ctx, bb8Family.search(), c, u, opt)
}

// String returns the family's name and the parameters.
func (c BB8) String() string { return c.describe(bb8Family.name) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c BB8) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *BB8) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (BB8) read(o *stored.Object, _ int) (Sampler, error) { return bb8Family.read(o) }

func (c BB8) pairFormulas() pair.Formulas { return pair.BB8(c.theta, c.delta) }

func (BB8) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{example(NewBB8(3, 0.85))},
		Rough: []registry.Sampler{
			example(NewBB8(1, 0.5)),
			example(NewBB8(5e9, 1e-9)),
			example(NewBB8(200, 1-1e-9)),
			example(NewBB8(1e300, 0.5)),
		},
	}
}
