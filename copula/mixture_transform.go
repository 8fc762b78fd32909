package copula

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
)

// This file holds the conditional laws of a mixture. Given the leading coordinates, the next one follows a mixture of
// the components' conditional laws. Each weight is then the posterior one: it is multiplied, coordinate by coordinate,
// by the component's conditional density. The first coordinate is uniform under all of them, and changes nothing.

const (
	// widestMargin bounds the margins whose densities are used. Those of a full matrix take memory with its cube.
	widestMargin = 100
	// logitStep is that of a central difference of a conditional law, which then has about ten digits.
	logitStep = 1e-5
	// atomWindow is the distance, in logits, within which a coordinate lies on an atom. invertConditional comes
	// a thousand times as close.
	atomWindow = 1e-10
	// leastAtom is the least mass in that window that counts as an atom. It is far above the rounding of a formula.
	leastAtom = 1e-6
)

// leaves returns the parts, with inner mixtures and their rotations opened up.
func (c Mixture) leaves() []mixturePart {
	var leaves []mixturePart
	for _, part := range c.parts {
		inner, isMixture := unrotated(part.copula).(Mixture)
		if !isMixture {
			leaves = append(leaves, part)
			continue
		}
		for _, leaf := range inner.leaves() {
			leaves = append(leaves, mixturePart{
				copula:    rotatedLike(part.copula, leaf.copula),
				weight:    part.weight * leaf.weight,
				logWeight: part.logWeight + leaf.logWeight,
			})
		}
	}
	return leaves
}

// rotatedLike returns base under the rotations that lie around another copula.
func rotatedLike(other, base Copula) Copula {
	outer, ok := other.(Rotated)
	if !ok {
		return base
	}
	return Rotated{base: rotatedLike(outer.base, base), flipped: outer.flipped, flip: outer.flip}
}

// regime is a component with its conditional laws.
type regime struct {
	mixturePart
	transform
	// margins[k] gives the copula of the coordinates up to k, or nil if it is not known.
	margins []func() Copula
}

// regimes are the components of a mixture.
type regimes []regime

func (c Mixture) newTransform() (transform, error) {
	var all regimes
	for _, leaf := range c.leaves() {
		conditional, err := transformOf(leaf.copula)
		if err != nil {
			return transform{}, fmt.Errorf("a component of a mixture: %w", err)
		}
		r := regime{mixturePart: leaf, transform: conditional}
		for k := range min(c.dim-1, widestMargin) {
			r.margins = append(r.margins, sync.OnceValue(func() Copula {
				margin, _ := Margin(leaf.copula, allIndices(k+1)...) // without one, differences serve
				return margin
			}))
		}
		all = append(all, r)
	}
	return transform{forward: all.forward, backward: all.backward}, nil
}

func (all regimes) forward(u []prob) {
	p := all.prior(u)
	for k := 1; k < len(u); k++ {
		p.learn(k - 1)
		u[k] = p.cdf(k, p.point[k])
	}
}

func (all regimes) backward(u []prob, given int) {
	p := all.prior(u)
	for k := 1; k < len(u); k++ {
		p.learn(k - 1)
		if k < given {
			continue
		}
		u[k] = p.quantile(k, u[k])
		if !isProbability(u[k].P) {
			return
		}
		p.point[k] = u[k]
	}
}

// posterior follows the weights of the regimes along one point.
type posterior struct {
	regimes    regimes
	point      []prob
	scratch    []prob
	logWeights []float64
	weights    []float64
	// logMargins has each regime's log density of the coordinates learnt so far. It is NaN if that is not known.
	logMargins []float64
}

func (all regimes) prior(u []prob) *posterior {
	p := &posterior{
		regimes:    all,
		point:      slices.Clone(u),
		scratch:    make([]prob, len(u)),
		logWeights: make([]float64, len(all)),
		weights:    make([]float64, len(all)),
		logMargins: make([]float64, len(all)),
	}
	for r := range all {
		p.logWeights[r] = all[r].logWeight
		p.weights[r] = all[r].weight
	}
	return p
}

// learn weighs each regime by its density of coordinate k. The weights are NaN if none has any mass there.
func (p *posterior) learn(k int) {
	if k == 0 {
		return
	}
	for r := range p.regimes {
		if p.logWeights[r] > math.Inf(-1) {
			p.logWeights[r] += p.logConditionalDensity(r, k)
		}
	}
	floats.AddConst(-floats.LogSumExp(p.logWeights), p.logWeights)
	for r, logWeight := range p.logWeights {
		p.weights[r] = math.Exp(logWeight)
	}
}

// logConditionalDensity returns that of coordinate k in one regime. An atom counts as its mass over the width of
// a tiny window, so that it all but excludes the regimes that have a mere density there.
func (p *posterior) logConditionalDensity(r, k int) float64 {
	const ulp = 0x1p-51 // next to 1, a component may tell coordinates apart no better than this
	window := min(max(atomWindow, ulp/p.point[k].Q), logitStep)
	logScale := p.point[k].Log() + p.point[k].Flip().Log() // of du, for a unit of the logit
	before := p.logMargins[r]
	p.logMargins[r] = math.NaN()

	atom := p.massAround(r, k, window)
	if atom > leastAtom {
		return special.Log(atom/(2*window)) - logScale
	}
	margins := p.regimes[r].margins
	if k < len(margins) && margins[k]() != nil && before > math.Inf(-1) {
		p.logMargins[r] = logDensityOf(margins[k](), p.point[:k+1])
		return p.logMargins[r] - before
	}
	return special.Log(p.massAround(r, k, logitStep)/(2*logitStep)) - logScale
}

// massAround returns one regime's conditional probability that the logit of coordinate k is within reach of its value.
func (p *posterior) massAround(r, k int, reach float64) float64 {
	logit := p.point[k].Logit()
	lo := p.regimeCDF(r, k, special.ProbOfLogit(logit-reach))
	hi := p.regimeCDF(r, k, special.ProbOfLogit(logit+reach))
	if lo.P > 0.5 {
		return max(lo.Q-hi.Q, 0)
	}
	return max(hi.P-lo.P, 0)
}

// regimeCDF returns one regime's conditional probability that coordinate k is at or below x.
func (p *posterior) regimeCDF(r, k int, x prob) prob {
	point := p.scratch[:k+1]
	copy(point, p.point)
	point[k] = x
	p.regimes[r].forward(point)
	return point[k]
}

// cdf returns the conditional probability that coordinate k is at or below x.
func (p *posterior) cdf(k int, x prob) prob {
	var sum prob
	for r, weight := range p.weights {
		if weight == 0 {
			continue
		}
		term := p.regimeCDF(r, k, x)
		if math.IsNaN(term.P) || isBeyondRounding(term.P) {
			return term // for checkTransformed to report
		}
		sum.P += weight * term.P
		sum.Q += weight * term.Q
	}
	if sum.P > sum.Q {
		return special.ProbOf(sum.Q).Flip()
	}
	return special.ProbOf(sum.P)
}

// quantile inverts cdf. If that gives a value which is no probability, so does this.
func (p *posterior) quantile(k int, level prob) prob {
	var invalid []prob
	quantile := invertConditional(level, func(x prob) prob {
		value := p.cdf(k, x)
		if !isProbability(value.P) {
			invalid = append(invalid, value)
			return level // which ends the search
		}
		return value
	})
	if len(invalid) > 0 {
		return invalid[0]
	}
	return quantile
}
