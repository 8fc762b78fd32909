package pairfit

import (
	"context"
	"math"
)

const (
	// tolerance is the gain in log-likelihood that a search may expect to leave behind.
	tolerance = 1e-7
	// mostSteps ends a search. Five to fifteen are usual.
	mostSteps = 200
	// firstRadius bounds the first step in each coordinate. Those are logarithms, or like them.
	firstRadius = 1.0
	// leastRadius ends a search whose steps fail for rounding.
	leastRadius = 1e-12
	// keptSecants is the number of past steps that correct the curvature.
	keptSecants = 3

	// A search is given up if it would stay below its floor after gaining hopeFactor times what its quadratic model
	// expects, and hopeMargin more.
	hopeFactor = 4
	hopeMargin = 1
	// hopeShare of the log-likelihood is added too: under strong dependence a few rows can inflate the curvature.
	hopeShare = 0.01
	// Before any step has corrected the model, all that is multiplied by firstDoubt, and tau must be below weakTau.
	// Near independence every family is nearly the true one, so the scores give about the right curvature.
	firstDoubt = 2
	weakTau    = 0.2
	// Above strongTau no search is given up: ties then put rows on the diagonal, and the likelihood has long slopes.
	strongTau = 0.75
	// Nor is one whose last step gained mostSurprise times what was expected. A straight slope gives twice.
	mostSurprise = 1.7
)

// search is one family's likelihood, over a box of coordinates.
type search struct {
	ctx      context.Context
	blocks   []block
	box      box
	member   func(at vector) density
	floor    float64 // a log-likelihood below it is of no interest
	terms    *terms
	strength float64 // the size of the sample's tau, roughly
}

// evaluate returns the likelihood at a place. It is NaN once the context has ended.
func (s *search) evaluate(at vector) point {
	p := point{at: at}
	fill := s.member(at)
	for k := range s.blocks {
		if s.ctx.Err() != nil {
			return point{at: at, logLikelihood: math.NaN()}
		}
		fill(s.terms, &s.blocks[k])
		p.add(s.terms, s.blocks[k].weight, s.box.dim)
	}
	return p
}

// highest returns the likeliest of some places.
func (s *search) highest(places []vector) point {
	var best point
	for k, at := range places {
		p := s.evaluate(s.box.clamp(at))
		if k == 0 || p.logLikelihood > best.logLikelihood {
			best = p
		}
	}
	return best
}

// secant is a step, and the fall of the gradient over it.
type secant struct{ step, fall vector }

// climb goes up to a local maximum, by a quasi-Newton method with a trust region.
//
// The curvature is the outer product of the scores (Berndt, Hall, Hall and Hausman, 1974). That is right only if
// the family is the true one, so the last few steps correct it.
func (s *search) climb(here point) point {
	var secants []secant
	radius := firstRadius
	surprised := false
	for range mostSteps {
		model := quadratic{gradient: here.gradient, curvature: curvatureAt(here, secants)}
		step, hope := model.maximum(s.box.from(here.at, math.Inf(1)))
		if !(hope > tolerance) || !surprised && s.isHopeless(here, hope, len(secants) > 0) {
			break
		}
		expected := hope
		if length(step) > radius {
			step, expected = model.maximum(s.box.from(here.at, radius))
		}
		next := s.evaluate(s.box.moved(here.at, step))
		gain := next.logLikelihood - here.logLikelihood
		surprised = gain > mostSurprise*expected
		radius = nextRadius(radius, length(step), gain/expected)
		// A step that overshoots by far tells little of the curvature here.
		if gain > -expected {
			secants = append(secants, secant{step: step, fall: here.gradient.minus(next.gradient)})
			secants = secants[max(0, len(secants)-min(keptSecants, s.box.dim)):]
		}
		if gain > 0 {
			here = next
		}
		if radius < leastRadius || s.ctx.Err() != nil {
			break
		}
	}
	return here
}

// isHopeless tells whether a search is all but sure to end below its floor, given the gain that its model expects.
func (s *search) isHopeless(here point, hope float64, corrected bool) bool {
	if s.strength > strongTau {
		return false
	}
	most := hopeFactor*hope + hopeMargin + hopeShare*math.Abs(here.logLikelihood)
	if !corrected {
		if s.strength >= weakTau {
			return false
		}
		most *= firstDoubt
	}
	return here.logLikelihood+most < s.floor
}

// length returns the largest size of a coordinate.
func length(step vector) float64 {
	return max(math.Abs(step[0]), math.Abs(step[1]), math.Abs(step[2]))
}

// nextRadius is the usual rule of a trust region, given the ratio of a step's gain to what was expected.
func nextRadius(radius, stepLength, ratio float64) float64 {
	switch {
	case ratio > 0.75:
		return max(radius, 2*stepLength)
	case ratio > 0.1:
		return radius
	case ratio > 0:
		return stepLength / 2
	}
	return stepLength / 3
}

// curvatureAt returns the information after a BFGS update for each secant, with Powell's damping.
func curvatureAt(p point, secants []secant) matrix {
	const (
		// ridge keeps the matrix regular where a parameter has no effect, or the same as another.
		ridge = 1e-10
		// leastShare is the share of the curvature along a step that one update leaves at least.
		leastShare = 0.2
	)
	curvature := p.information
	for j := range curvature {
		curvature[j][j] += ridge * (curvature[j][j] + ridge)
	}
	for _, s := range secants {
		expectedFall := curvature.times(s.step)
		expected := s.step.dot(expectedFall)
		if !(expected > 0) {
			continue
		}
		fall := s.fall
		found := s.step.dot(fall)
		if found < leastShare*expected {
			trust := (1 - leastShare) * expected / (expected - found)
			for j := range fall {
				fall[j] = trust*fall[j] + (1-trust)*expectedFall[j]
			}
			found = leastShare * expected
		}
		for j := range curvature {
			for k := range curvature {
				curvature[j][k] += fall[j]*fall[k]/found - expectedFall[j]*expectedFall[k]/expected
			}
		}
	}
	return curvature
}
