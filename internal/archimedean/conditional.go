package archimedean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// Calculus computes conditional laws and box probabilities from the derivatives
// of a generator.
type Calculus struct {
	g              Generator
	orders         []Derivative
	nodes, weights [6]float64 // Gauss–Legendre on [0, 1]
	smooth         bool       // whether ψ′(0) is finite
}

// NewCalculus prepares g for up to dim coordinates, in O(dim²).
func NewCalculus(g Generator, dim int) *Calculus {
	c := &Calculus{g: g, orders: Orders(g, dim)}
	quad.Legendre{}.FixedLocations(c.nodes[:], c.weights[:], 0, 1)
	_, upper := g.Tails()
	c.smooth = upper == 0
	return c
}

// Orders returns the derivatives.
func (c *Calculus) Orders() []Derivative { return c.orders }

// Box returns P(Uᵢ ≤ below[i] and Uⱼ > above[j]), for up to dim coordinates in all.
// It is a finite difference of ψ in each coordinate of above, at a cost of 2 to 8
// to the power of their number.
func (c *Calculus) Box(below, above []Prob) float64 {
	steps := make([]float64, len(above))
	for j, u := range above {
		steps[j] = LogInverse(c.g, u)
	}
	slices.Sort(steps)
	logT, _ := sumInverses(c.g, below)
	return c.difference(0, logT, steps, 0)
}

// difference returns exp(logScale) times the finite difference of |ψ⁽ᵏ⁾| at t, with
// steps in increasing order. Where subtracting would cancel, it integrates the
// next derivative instead.
func (c *Calculus) difference(k int, logT float64, logSteps []float64, logScale float64) float64 {
	last := len(logSteps) - 1
	if last < 0 {
		return math.Exp(c.orders[k-1](logT) + logScale)
	}
	step, rest := logSteps[last], logSteps[:last]
	var near, far float64
	end := special.LogAdd(logT, step)
	if k > 0 || last > 0 {
		near, far = c.difference(k, logT, rest, logScale), c.difference(k, end, rest, logScale)
	} else if from, to := c.g.Psi(logT), c.g.Psi(end); to.P < 0.5 {
		near, far = from.P, to.P
	} else {
		near, far = to.Q, from.Q
	}
	if far < 0.9*near || !c.smooth && logT < step+math.Ln2 || c.bends(k, logT, step) {
		return max(0, near-far)
	}
	var sum float64
	for i, x := range c.nodes {
		sum += c.weights[i] * c.difference(k+1, special.LogAdd(logT, step+math.Log(x)), rest, logScale+step)
	}
	return sum
}

// bends reports whether derivative k + 1 falls too much over a step for the short Gauss rule. Under strong
// dependence ψ is like a logarithm: it falls by under a tenth while its slope falls by orders of magnitude.
// Subtracting then loses only about the digits of θ.
func (c *Calculus) bends(k int, logT, logStep float64) bool {
	const logFall = 0.3 // the rule then has 13 digits
	return c.orders[k](logT)-c.orders[k](special.LogAdd(logT, logStep)) > logFall
}

// closedConditional is a Pair whose ψ″ can rise, which difference does not allow for.
type closedConditional interface {
	conditional(logT, logStep float64) Prob
}

// conditional returns P(U ≤ u) given k coordinates whose inverses sum to t, for
// the u whose inverse is step.
func (c *Calculus) conditional(k int, logT, logStep float64) Prob {
	given := c.orders[k-1](logT)
	p := special.ProbOfLog(min(0, c.orders[k-1](special.LogAdd(logT, logStep))-given))
	if p.Q < 1e-3 {
		if closed, ok := c.g.(closedConditional); ok {
			return closed.conditional(logT, logStep)
		}
		return special.ProbOf(c.difference(k, logT, []float64{logStep}, -given)).Flip()
	}
	return p
}

// Forward replaces each coordinate by its conditional probability given those before it.
func (c *Calculus) Forward(u []Prob) {
	logT := LogInverse(c.g, u[0])
	for k := 1; k < len(u); k++ {
		step := LogInverse(c.g, u[k])
		u[k] = c.conditional(k, logT, step)
		logT = special.LogAdd(logT, step)
	}
}

// Backward inverts Forward. The first given entries are coordinates already.
func (c *Calculus) Backward(u []Prob, given int) {
	given = max(given, 1)
	logT, _ := sumInverses(c.g, u[:given])
	for k := given; k < len(u); k++ {
		step := c.increment(k, logT, u[k])
		u[k] = c.g.Psi(step)
		logT = special.LogAdd(logT, step)
	}
}

// closedIncrement is a generator whose conditional laws have quantiles in closed form.
type closedIncrement interface {
	increment(k int, logT float64, chance Prob) float64
}

// increment returns the logarithm of the step at which conditional reaches a probability.
func (c *Calculus) increment(k int, logT float64, chance Prob) float64 {
	if closed, ok := c.g.(closedIncrement); ok {
		return closed.increment(k, logT, chance)
	}
	// Under a constant hazard, the step would be -log(chance)/hazard, and log(-log p) linear in its logarithm.
	target := special.Log(-chance.Log())
	start := target + c.orders[k-1](logT) - c.orders[k](logT)
	if start-start != 0 {
		start = logT
	}
	return solve.Increasing(func(step float64) float64 {
		return special.Log(-c.conditional(k, logT, step).Log()) - target
	}, start, 0.25, -math.MaxFloat64, math.MaxFloat64, 1e-13)
}
