package archimedean

import (
	"iter"
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Clayton is the family ψ(t) = (1 + t)^(-1/θ), and max(1 - t, 0)^(-1/θ) for θ < 0.
var Clayton = &Family{
	Name: "Clayton", Least: 0, PairLeast: -1 + 0x1p-53, Most: math.MaxFloat64,
	New: func(theta float64) Generator {
		switch {
		case math.Abs(theta) < nearZero:
			return Independence{}
		case theta < 0:
			return negativeClayton{claytonForm{theta, math.Log(-theta)}}
		}
		return clayton{claytonForm{theta, math.Log(theta)}}
	},
	FromTau: func(tau float64) float64 { return 2 * tau / (1 - tau) },
	nest:    func(parent, child float64) edge { return claytonEdge{parent / child, powerTriangle(parent, child)} },
}

// claytonForm holds the formulas that serve for both signs of θ.
type claytonForm struct{ theta, logTheta float64 }

// logBase returns log(1 ± t).
func (g claytonForm) logBase(logT float64) float64 {
	if g.theta < 0 {
		return special.Log1mExp(min(logT, 0))
	}
	return special.Log1pExp(logT)
}

func (g claytonForm) Psi(logT float64) Prob { return special.ProbOfLog(-g.logBase(logT) / g.theta) }
func (g claytonForm) Tau() float64          { return g.theta / (g.theta + 2) }

func (g claytonForm) Inverse(u Prob) (logT, logSlope float64) {
	l := -u.Log()
	logSlope = -(1+g.theta)*l - g.logTheta
	if l < nearZero {
		return special.Log(l) + g.logTheta, logSlope
	}
	return special.LogExpm1(g.theta * l), logSlope
}

func (g claytonForm) Derivatives() iter.Seq[Derivative] {
	return func(yield func(Derivative) bool) {
		var product float64
		for k := 1.0; k <= 2 || g.theta > 0; k++ {
			product += math.Log1p((k-1)*g.theta) - g.logTheta
			front, power := product, 1/g.theta+k
			if !yield(func(logT float64) float64 {
				if g.theta < 0 && logT >= 0 {
					return math.Inf(-1)
				}
				return front - power*g.logBase(logT)
			}) {
				return
			}
		}
	}
}

type clayton struct{ claytonForm }

func (g clayton) Tails() (lower, upper float64)        { return math.Exp2(-1 / g.theta), 0 }
func (g clayton) LogFrailty(dst []float64, src Source) { src.LogGamma(dst, 1/g.theta) }

// increment solves the conditional law of order k in closed form.
func (g clayton) increment(k int, logT float64, level Prob) float64 {
	return g.logBase(logT) + special.LogExpm1(-level.Log()/(1/g.theta+float64(k)))
}

type negativeClayton struct{ claytonForm }

func (g negativeClayton) Tails() (lower, upper float64) { return 0, 0 }

func (g negativeClayton) Draw(a, b float64) (u, v float64) {
	t := math.Pow(a, -g.theta) * math.Expm1(-g.theta/(1+g.theta)*math.Log(b))
	return a, math.Exp(-math.Log1p(t) / g.theta)
}
