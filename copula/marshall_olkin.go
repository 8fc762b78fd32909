package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/sampling"
)

// MarshallOlkin is the bivariate copula of a common shock (Marshall and Olkin, 1967):
//
//	C(u, v) = min(u^(1-α)·v, u·v^(1-β)),  α and β in [0, 1].
//
// The shock puts a mass equal to Kendall's tau on the curve u^α = v^β, which joins
// high coordinates; rotate the copula to join defaults. The zero value, with α =
// β = 0, is independence, and α = β = 1 is the upper bound.
//
// Every method but Fit is a closed form.
type MarshallOlkin struct{ alpha, beta float64 }

func init() { register[MarshallOlkin](registry.Family{}) }

// NewMarshallOlkin returns the copula in which the common shock has the shares
// alpha and beta of the two hazards.
func NewMarshallOlkin(alpha, beta float64) (MarshallOlkin, error) {
	if !(min(alpha, beta) >= 0 && max(alpha, beta) <= 1) {
		return MarshallOlkin{}, fmt.Errorf(
			"%w: Marshall–Olkin alpha and beta are %v and %v, want both in [0, 1]",
			ErrParameter, alpha, beta)
	}
	return MarshallOlkin{alpha: alpha, beta: beta}, nil
}

// Alpha returns the first parameter.
func (c MarshallOlkin) Alpha() float64 { return c.alpha }

// Beta returns the second parameter.
func (c MarshallOlkin) Beta() float64 { return c.beta }

// CDF returns the copula at u.
func (c MarshallOlkin) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density of the mass that lies off the curve.
func (c MarshallOlkin) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2.
func (c MarshallOlkin) Dim() int { return 2 }

// KendallFunction returns t - (1 - τ)·t·log t.
func (c MarshallOlkin) KendallFunction(t float64) float64 {
	return kendallAt(c, t, func() float64 { return t - (1-c.measures().tau())*t*special.Log(t) })
}

// LogDensity returns the logarithm of Density.
func (c MarshallOlkin) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws three exponential times: each coordinate's own shock, and the common one.
func (c MarshallOlkin) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		common := make([]float64, b.N)
		s.Exponential(common)
		s.Exponential(b.Data)
		for j, share := range []float64{c.alpha, c.beta} {
			row := b.Row(j)
			floats.Scale(1/(1-share), row)
			for i, own := range row {
				row[i] = math.Exp(-min(own, common[i]/math.Abs(share))) // Abs, for a share of -0
			}
		}
	})
}

// String returns the family's name and the parameters.
func (c MarshallOlkin) String() string {
	if c == (MarshallOlkin{}) {
		return "MarshallOlkin"
	}
	return fmt.Sprintf("MarshallOlkin(alpha %.6g, beta %.6g)", c.alpha, c.beta)
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (c MarshallOlkin) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *MarshallOlkin) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c MarshallOlkin) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	return min(math.Pow(u[0].P, 1-c.alpha)*u[1].P, u[0].P*math.Pow(u[1].P, 1-c.beta)), 0, nil
}

func (c MarshallOlkin) logDensity(u []prob) float64 {
	logFirst := c.alpha * u[0].Log()
	logSecond := c.beta * u[1].Log()
	if logFirst > logSecond {
		return math.Log1p(-c.alpha) - logFirst
	}
	return math.Log1p(-c.beta) - logSecond
}

func (c MarshallOlkin) margin(indices []int) (Copula, error) {
	if indices[0] == 1 {
		return MarshallOlkin{alpha: c.beta, beta: c.alpha}, nil
	}
	return c, nil
}

// transform follows the law of V given U. Below the curve it is (1 - α)·u^-α·v. It jumps there, and is v^(1-β) above.
func (c MarshallOlkin) transform() (transform, error) {
	if c.alpha*c.beta == 0 {
		return Independence{}.transform()
	}
	logCurve := func(u prob) float64 { return c.alpha / c.beta * u.Log() }
	logSlope := func(u prob) float64 { return math.Log1p(-c.alpha) - c.alpha*u.Log() }
	forward := func(u []prob) {
		if len(u) < 2 {
			return
		}
		logV := u[1].Log()
		if logV < logCurve(u[0]) {
			u[1] = special.ProbOfLog(logSlope(u[0]) + logV)
		} else {
			u[1] = special.ProbOfLog((1 - c.beta) * logV)
		}
	}
	backward := func(u []prob, given int) {
		if len(u) < 2 || given == 2 {
			return
		}
		logP := u[1].Log()
		logV := logP - logSlope(u[0])
		if !(logV < logCurve(u[0])) {
			logV = max(logCurve(u[0]), logP/(1-c.beta))
		}
		u[1] = special.ProbOfLog(logV)
	}
	return transform{forward: forward, backward: backward}, nil
}

func (c MarshallOlkin) measures() pairMeasures {
	both := c.alpha * c.beta
	if both == 0 {
		return Independence{}.measures()
	}
	return pairMeasures{
		tau:      known(both / (c.alpha + c.beta - both)),
		spearman: known(3 * both / (2*c.alpha + 2*c.beta - both)),
		tails:    cornerTails{lowLow: math.Floor(both), highHigh: min(c.alpha, c.beta)},
	}
}

func (MarshallOlkin) fromTau(dim int, tau float64) (Copula, error) {
	if dim != 2 || tau < 0 {
		return nil, fmt.Errorf("%w: tau %v in dimension %d, "+
			"want [0, 1] in dimension 2 for MarshallOlkin", ErrParameter, tau, dim)
	}
	return symmetricShock(tau), nil
}

// symmetricShock returns the member with α = β, whose Kendall's tau is α/(2 - α).
func symmetricShock(tau float64) MarshallOlkin {
	share := 2 * tau / (1 + tau)
	return MarshallOlkin{alpha: share, beta: share}
}

func (c MarshallOlkin) parameters() []parameter {
	return []parameter{
		{name: "alpha", value: c.alpha, lo: 0, hi: 1},
		{name: "beta", value: c.beta, lo: 0, hi: 1},
	}
}

func (c MarshallOlkin) withParameters(values []float64) (Copula, error) {
	return orNil(NewMarshallOlkin(values[0], values[1]))
}

func (c MarshallOlkin) store() ([]byte, error) {
	return stored.Write("MarshallOlkin", "alpha", c.alpha, "beta", c.beta)
}

func (MarshallOlkin) read(o *stored.Object, _ int) (Sampler, error) {
	return NewMarshallOlkin(o.Number("alpha"), o.Number("beta"))
}

// structure is nil: the common shock is no factor of the kind that the engines know.
func (MarshallOlkin) structure(registry.BadDraw) *latent.Model { return nil }

func (MarshallOlkin) examples() registry.Examples {
	return registry.Examples{Rough: []registry.Sampler{
		MarshallOlkin{},
		MarshallOlkin{alpha: 0.3, beta: 0.8},
		MarshallOlkin{alpha: 1, beta: 0.5},
	}}
}
