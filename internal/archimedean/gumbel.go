package archimedean

import (
	"iter"
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Gumbel is the family ψ(t) = exp(-t^(1/θ)).
var Gumbel = &Family{
	Name: "Gumbel", Least: 1, PairLeast: 1, Most: math.MaxFloat64,
	New: func(theta float64) Generator {
		if theta == 1 {
			return Independence{}
		}
		return gumbel{theta, math.Log(theta)}
	},
	FromTau: func(tau float64) float64 { return 1 / (1 - tau) },
	nest:    func(parent, child float64) edge { return gumbelEdge{parent / child, powerTriangle(parent, child)} },
}

type gumbel struct{ theta, logTheta float64 }

func (g gumbel) Psi(logT float64) Prob                { return special.ProbOfLog(-math.Exp(logT / g.theta)) }
func (g gumbel) Tau() float64                         { return (g.theta - 1) / g.theta }
func (g gumbel) Tails() (lower, upper float64)        { return 0, -2 * math.Expm1(-g.Tau()*math.Ln2) }
func (g gumbel) LogFrailty(dst []float64, src Source) { src.LogStable(dst, 1/g.theta) }

func (g gumbel) Inverse(u Prob) (logT, logSlope float64) {
	l := -u.Log()
	logL := special.Log(l)
	return g.theta * logL, (1-g.theta)*logL - l - g.logTheta
}

// Derivatives uses |ψ⁽ᵏ⁾(t)| = ψ(t)·Pₖ(t^(1/θ))/tᵏ.
func (g gumbel) Derivatives() iter.Seq[Derivative] {
	return func(yield func(Derivative) bool) {
		for p := range powerTriangle(1, g.theta) {
			if !yield(func(logT float64) float64 {
				logX := logT / g.theta
				return p.logAt(logX) - math.Exp(logX) - float64(len(p))*logT
			}) {
				return
			}
		}
	}
}
