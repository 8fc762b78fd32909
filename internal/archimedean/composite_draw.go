package archimedean

import (
	"math"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// This file inverts the conditional law of a Composite. Its hazard is a sum of three terms, each of which has an
// inverse in closed form. They are competing risks: ρ is the least of three independent variables.

// hazards has a level for each term of the hazard.
type hazards struct {
	power float64 // (1 - 1/power) times the rise of log t
	y     float64 // (1 + clayton) times the rise of y
	joe   float64 // (1 - 1/joe) times the rise of log b
}

// firstReached returns the least log ρ at which a term of the hazard reaches its level.
func (g *Composite) firstReached(from chainPoint, level hazards) float64 {
	logRise := special.Log(level.y) - math.Log1p(g.clayton) - from.logY() // relative, at the link in hand
	if g.joe > 1 {
		logLinear := special.LogExpm1(level.joe/g.joeGap) - from.logZ - from.logYOverB
		logW := logLinear + from.logY() // of 1 - exp(-rise of y)
		switch {
		case logW < negligibleLog:
			logRise = min(logRise, logLinear)
		case logW < 0:
			logRise = min(logRise, special.LogLog(logW)-from.logY())
		}
	}
	if g.clayton > 0 {
		logRise += logGrowth(math.Exp(logRise+g.logClayton+from.logY())) - from.damping
	}
	if g.power == 1 {
		return logRise
	}
	logTLogRise := min(g.logPower+logLog1p(logRise), special.Log(level.power/g.powerGap))
	return logTLogRise + logGrowth(math.Exp(logTLogRise))
}

// partner returns the v whose t is ρ times that of u.
func (g *Composite) partner(u Prob, from chainPoint, logRho float64) Prob {
	const nearOne = 1e-3 // above it, 1 - v has kept ten digits
	v := u               // if log s overflows, no ρ that a probability can ask for moves u by a rounding error
	logS := g.logS(from)
	if !math.IsInf(logS, 0) {
		v = g.coordinate(logS + logRho/g.power)
	}
	if g.tilt == 1 || v.Q > nearOne {
		return v
	}
	// Under a tilt y is t, and its logarithm holds a large constant, which has absorbed the digits of 1 - v.
	logYOverLeastB := from.logYOverB + math.Exp(g.logBLogExcess(u)) + logRho
	if math.IsInf(logYOverLeastB, 1) {
		return v
	}
	return g.highCoordinate(math.Exp(logS+logRho), logYOverLeastB)
}

// Quantile returns the v at which P(V ≤ v | U = u) reaches p. Both are inside (0, 1).
func (g *Composite) Quantile(u, p Prob) Prob {
	const (
		firstStep = 0.5 // the start is an upper bound, at which the hazard is at most three times too large
		tolerance = 1e-14
	)
	from := g.pointOf(u)
	target := -p.Log()
	logTarget := special.Log(target)
	gap := func(logRho float64) float64 { return special.Log(g.step(from, logRho).hazard) - logTarget }
	start := g.firstReached(from, hazards{power: target, y: target, joe: target})
	logRho := solve.Increasing(gap, start, firstStep, -math.MaxFloat64, math.MaxFloat64, tolerance)
	return g.partner(u, from, logRho)
}

// draw returns the v that goes with a uniform u, given independent exponential levels.
func (g *Composite) draw(u float64, level hazards) float64 {
	given := special.ProbOf(u)
	from := g.pointOf(given)
	return g.partner(given, from, g.firstReached(from, level)).Inside()
}
