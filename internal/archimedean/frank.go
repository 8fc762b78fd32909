package archimedean

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Frank is the family ψ(t) = -log(1 - c·e⁻ᵗ)/θ, with c = 1 - exp(-θ).
var Frank = &Family{
	Name:      "Frank",
	Least:     0,
	PairLeast: -math.MaxFloat64,
	Most:      math.MaxFloat64,
	New: func(theta float64) Generator {
		switch {
		case math.Abs(theta) < nearZero:
			return Independence{}
		case theta < 0:
			return negativeFrank{newFrankForm(theta)}
		}
		return frank{newFrankForm(theta)}
	},
	nest: func(parent, child float64) edge {
		return frankEdge{frank{newFrankForm(parent)}, frank{newFrankForm(child)}}
	},
}

var (
	_ discrete  = frank{}
	_ VectorPsi = frank{}
	_ Pair      = negativeFrank{}
)

// frankForm holds the formulas that serve for both signs of θ.
type frankForm struct{ theta, logTheta, logC float64 }

func newFrankForm(theta float64) frankForm {
	return frankForm{theta, math.Log(math.Abs(theta)), special.LogExpm1(-theta)}
}

// logBase returns log(1 - c·e⁻ᵗ) and log|c·e⁻ᵗ|.
func (g frankForm) logBase(logT float64) (base, cz float64) {
	t := math.Exp(logT)
	cz = g.logC - t
	switch {
	case g.theta < 0:
		return special.Log1pExp(cz), cz
	case cz < -1e-3:
		return special.Log1mExp(cz), cz
	}
	return special.LogAdd(special.InvLogLog(logT), -g.theta-t), cz
}

func (g frankForm) Psi(logT float64) Prob {
	base, _ := g.logBase(logT)
	if u := -base / g.theta; u < 0.75 {
		return special.ProbOf(u)
	}
	// 1 - ψ = log(1 + (exp(θ) - 1)(1 - e⁻ᵗ))/θ.
	x := special.LogExpm1(g.theta) + special.InvLogLog(logT)
	if g.theta > 0 {
		return special.ProbOf(special.Log1pExp(x) / g.theta).Flip()
	}
	if x > -1e-3 {
		return special.ProbOf(special.LogAdd(-math.Exp(logT), g.theta+special.InvLogLog(logT)) / g.theta).Flip()
	}
	return special.ProbOf(special.Log1mExp(x) / g.theta).Flip()
}

// logExpm1Of returns log|exp(-θp) - 1|, also where θp underflows.
func (g frankForm) logExpm1Of(p float64) float64 {
	if p < nearZero {
		return special.Log(p) + g.logTheta
	}
	return special.LogExpm1(-g.theta * p)
}

func (g frankForm) Inverse(u Prob) (logT, logSlope float64) {
	top := g.logExpm1Of(u.P)
	logSlope = top + g.theta*u.P - g.logTheta
	if logZ := top - g.logC; logZ < -0.25 {
		return math.Log(-logZ), logSlope
	}
	return special.LogLog(g.logExpm1Of(u.Q) - g.theta*u.P - g.logC), logSlope
}

func (g frankForm) Tails() (lower, upper float64) { return 0, 0 }

// Tau is 1 - 4(1 - D₁(θ))/θ with the Debye function D₁, rearranged as the integral
// of a positive function, which keeps its accuracy near θ = 0.
func (g frankForm) Tau() float64 {
	x := math.Abs(g.theta)
	if x > 45 {
		return math.Copysign(1-4/x+2*math.Pi*math.Pi/(3*x*x), g.theta)
	}
	excess := func(s float64) float64 { return cothExcess(s * x / 2) }
	return 4 / g.theta * integrate.Adaptive(excess, integrate.Tolerance{Rel: 1e-13}, 0, 1)
}

// cothExcess returns x·coth(x) - 1, by Lambert's continued fraction near 0.
func cothExcess(x float64) float64 {
	if x > 1 {
		return x/math.Tanh(x) - 1
	}
	var f float64
	for k := 21.0; k >= 3; k -= 2 {
		f = x * x / (k + f)
	}
	return f
}

type frank struct{ frankForm }

func (g frank) Derivatives() iter.Seq[Derivative] { return discreteDerivatives(g) }
func (g frank) logWeight(n float64) float64       { return special.LogGamma(n) }

func (g frank) logFactors(logT float64) (front, x float64) {
	base, cz := g.logBase(logT)
	return -g.logTheta, cz - base
}

// LogFrailty draws the logarithmic law as a geometric one with a random parameter (Kemp, 1981).
func (g frank) LogFrailty(dst []float64, src Source) {
	u := make([]float64, len(dst))
	src.Uniform(u)
	src.Exponential(dst)
	for i, e := range dst {
		dst[i] = logGeometric(e, special.LogLog(-g.theta*u[i]))
	}
}

// FrailtyNodes follows the logarithmic law, in which P(k) is proportional to cᵏ/k.
func (g frank) FrailtyNodes(q *Quadrature) {
	logRate := special.LogLog(-g.theta)
	logMass := func(x float64) float64 { return -math.Exp(x+logRate) - x }
	q.AddWholeNumbers(math.Log(q.Depth())-logRate, logMass)
}

func (g frank) PsiInPlace(t []float64) {
	const largeTheta = 5 // from here on c is so near 1 that 1 - c·e⁻ᵗ would cancel
	c := -math.Expm1(-g.theta)
	if g.theta < largeTheta {
		Independence{}.PsiInPlace(t)
		floats.Scale(-c, t)
		vec.Log1p(t, t)
	} else {
		rest := math.Exp(-g.theta)
		floats.Scale(-1, t)
		vec.Expm1(t, t)
		for i, x := range t {
			t[i] = rest - c*x
		}
		vec.Log(t, t)
	}
	floats.Scale(-1/g.theta, t)
}

type negativeFrank struct{ frankForm }

func (g negativeFrank) Derivatives() iter.Seq[Derivative] {
	order := func(k float64) Derivative {
		return func(logT float64) float64 {
			base, cz := g.logBase(logT)
			return cz - k*base - g.logTheta
		}
	}
	return slices.Values([]Derivative{order(1), order(2)})
}

// conditional is ψ′(t + step)/ψ′(t), whose odds against are (exp(step) - 1)/(1 - c·e⁻ᵗ).
func (g negativeFrank) conditional(logT, logStep float64) Prob {
	base, _ := g.logBase(logT)
	return special.ProbOfLogit(base - math.Exp(logStep) - special.InvLogLog(logStep))
}

func (g negativeFrank) Draw(a, b float64) (u, v float64) {
	odds := math.Log((1-b)/b) - g.theta*a
	return a, -special.Log1pExp(g.logC-special.Log1pExp(odds)) / g.theta
}

type frankEdge struct{ parent, child frank }

func (e frankEdge) triangle() iter.Seq[polynomial] {
	return powerTriangle(e.parent.theta, e.child.theta)
}

func (e frankEdge) at(logT float64) (outer, front, x float64) {
	alpha := e.parent.theta / e.child.theta
	base, cz := e.child.logBase(logT)
	if cz < -600 {
		outer = math.Log(e.parent.logC - math.Log(alpha) - cz)
	} else {
		outer = LogInverse(e.parent, e.child.Psi(logT))
	}
	return outer, alpha*base - e.parent.logC + math.Exp(outer), cz - base
}

// descend sums Sibuya variates tilted by cᵏ. They are drawn by rejection, from
// Sibuya's law or from the child's logarithmic one, whichever is accepted more often.
func (e frankEdge) descend(logV []float64, src Source) {
	inner := joe{e.child.theta / e.parent.theta}
	if inner.theta == 1 {
		return
	}
	propose := func(x []float64) { inner.LogFrailty(x, src) }
	logAccept := func(logK float64) float64 {
		return -math.Exp(special.LogExpm1(logK) + special.LogLog(-e.child.theta))
	}
	if e.parent.theta < 1 {
		propose = func(x []float64) { e.child.LogFrailty(x, src) }
		logAccept = func(logK float64) float64 {
			// The product of (1 - α/j) for j < k, which falls as k^-α.
			k := math.Exp(min(logK, largestLogFrailty))
			alpha := 1 / inner.theta
			return -special.LogGammaRatio(k-alpha, alpha) - alpha*(logK+math.Log1p(-alpha/k)) - special.LogGamma(inner.gap())
		}
	}
	proposals := newSupply(propose)
	exponentials := newSupply(src.Exponential)
	term := func() float64 {
		for {
			if logK := proposals.next(); -exponentials.next() < logAccept(logK) {
				return logK
			}
		}
	}
	tilted := newTiltedStable(1/inner.theta, src)
	for i, v := range logV {
		if v > math.Log(manyTerms) {
			logV[i] = logPoisson(e.child.logC+e.child.theta+tilted.draw(v-e.parent.logC-e.parent.theta), src)
		} else {
			logV[i] = logSumOf(math.Round(math.Exp(v)), term)
		}
	}
}
