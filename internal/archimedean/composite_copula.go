package archimedean

import (
	"math"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// This file holds the copula of a Composite. With t = ψ⁻¹(u) and ρ = ψ⁻¹(v)/t,
//
//	C(u, v) = ψ(t + ρt),   P(V ≤ v | u) = ψ′(t + ρt)/ψ′(t),   c(u, v) = P(V ≤ v | u)·P(U ≤ u | v)·ψ″/ψ′².
//
// Call the fall of log|ψ′| over a step its hazard. Every link is concave, and adds a positive term to the hazard, so
// that a conditional probability and its complement both have relative accuracy.

// chainStep is what becomes of a coordinate when its t grows by ρt.
type chainStep struct {
	hazard   float64
	logYRise float64 // the logarithm of the relative rise of y
	yRise    float64
	logBRise float64 // the logarithm of the relative rise of b
	bLogRise float64 // the rise of log b
}

func (g *Composite) step(from chainPoint, logRho float64) chainStep {
	var s chainStep
	logRise := logRho // relative, at the link in hand
	if g.power > 1 {
		tLogRise, logRatio := log1pOfLog(logRho)
		s.hazard += g.powerGap * tLogRise
		logRise += logRatio - g.logPower + logGrowth(tLogRise/g.power)
	}
	if g.clayton > 0 {
		logRise += from.damping
		xRise, logRatio := log1pOfLog(logRise + g.logClayton + from.logY())
		s.hazard += xRise
		logRise += logRatio
	}
	s.logYRise = logRise
	s.yRise = math.Exp(logRise + from.logY())
	s.logBRise = from.logZ + from.logYOverB + logRise + logDamping(min(s.yRise, math.MaxFloat64))
	s.bLogRise = special.Log1pExp(s.logBRise)
	s.hazard += s.yRise + g.joeGap*s.bLogRise
	return s
}

// end returns the point at which a step ends.
func (g *Composite) end(from chainPoint, s chainStep) chainPoint {
	return chainPoint{
		logBase:   from.logBase + s.bLogRise/g.joe,
		logB:      from.logB + s.bLogRise,
		logZ:      from.logZ - s.yRise,
		y:         from.y + s.yRise,
		logYOverB: from.logYOverB + special.Log1pExp(s.logYRise) - s.bLogRise,
		damping:   g.dampingAt(from.y + s.yRise),
	}
}

// fall returns how far a step lowers the coordinate.
func (g *Composite) fall(from chainPoint, s chainStep) float64 {
	logBaseRise := logLog1p(s.logBRise) - g.logJoe + logGrowth(s.bLogRise/g.joe)
	return math.Exp(from.logBase + logBaseRise - g.logTilt)
}

// orderedPair is a point of the square, seen from its lower coordinate, where ρ ≤ 1.
type orderedPair struct {
	low, high Prob
	swapped   bool    // whether the first coordinate is the higher
	distance  float64 // from low to high
	from      chainPoint
	toCopula  chainStep // from low down to C
	between   float64   // the hazard from high down to low
}

// order takes a point inside the square. It follows the difference of the coordinates back through the chain, since
// that of their logarithms would cancel next to the diagonal.
func (g *Composite) order(u, v Prob) orderedPair {
	o := orderedPair{low: u, high: v, swapped: v.Less(u)}
	if o.swapped {
		o.low, o.high = v, u
	}
	o.distance = max(0, o.high.P-o.low.P)
	if o.low.P+o.high.P > 1 {
		o.distance = max(0, o.low.Q-o.high.Q)
	}
	o.from = g.pointOf(o.low)
	high := g.pointOf(o.high)

	logBLogRise := g.logJoe + logLog1p(g.logTilt+special.Log(o.distance)-high.logBase)
	bLogRise := math.Exp(logBLogRise)
	logZRiseOverB := special.InvLogLog(logBLogRise) - o.from.logZ
	yRise, logRatio := log1pOfLog(o.from.logB + logZRiseOverB)
	xRise := g.clayton * yRise
	logYRise := bLogRise + logZRiseOverB + logRatio - high.logYOverB
	sLogRise := special.Log1pExp(logYRise + logGrowth(xRise) - high.damping)

	o.between = g.joeGap*bLogRise + yRise + xRise
	if g.power > 1 {
		o.between += (g.power - 1) * sLogRise
	}
	o.toCopula = g.step(o.from, -g.power*sLogRise)
	return o
}

// LogDensity returns the log density at a point inside the square.
func (g *Composite) LogDensity(u, v Prob) float64 {
	o := g.order(u, v)
	return g.logCurvature(g.end(o.from, o.toCopula)) - 2*o.toCopula.hazard - o.between
}

// Conditional returns P(V ≤ v | U = u), at a point inside the square.
func (g *Composite) Conditional(u, v Prob) Prob {
	o := g.order(u, v)
	hazard := o.toCopula.hazard
	if o.swapped {
		hazard += o.between
	}
	return special.ProbOfLog(-hazard)
}

// Quadrant returns the probability that each coordinate is below its limit, or above it if so marked. The limits are
// inside (0, 1). All four quadrants have relative accuracy.
func (g *Composite) Quadrant(u, v Prob, aboveU, aboveV bool) float64 {
	o := g.order(u, v)
	aboveLow, aboveHigh := aboveU, aboveV
	if o.swapped {
		aboveLow, aboveHigh = aboveV, aboveU
	}
	fall := g.fall(o.from, o.toCopula) // low - C
	switch {
	case aboveLow && aboveHigh:
		return g.survival(o, fall)
	case aboveLow:
		return o.distance + fall
	case aboveHigh:
		return fall
	case fall < o.low.P/2:
		return o.low.P - fall
	}
	return g.lowCoordinate(o.from.logZ - o.toCopula.yRise)
}

// survival returns the probability that both coordinates are above their limits. Where the plain difference would
// cancel, it integrates P(U > low | V = v) over log(1 - v).
func (g *Composite) survival(o orderedPair, fall float64) float64 {
	const (
		leastShare = 0.01 // the difference then loses two digits at most
		reach      = 45   // the integrand falls as r·e⁻ʳ
	)
	if both := o.high.Q - fall; both >= leastShare*o.high.Q {
		return both
	}
	integrand := func(r float64) float64 {
		share := math.Exp(-r)
		given := special.ProbOf(max(o.high.Q*share, math.SmallestNonzeroFloat64)).Flip()
		return share * g.Conditional(given, o.low).Q
	}
	tol := integrate.Tolerance{Rel: 1e-10}
	return o.high.Q * integrate.Adaptive(integrand, tol, 0, 1, 4, 12, reach)
}
