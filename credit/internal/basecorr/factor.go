package basecorr

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

const (
	// normalReach is in standard deviations. A normal variable lies beyond it with a probability of about 1e-17.
	normalReach = 8.5
	// stepInWidths is the step h of the trapezoid rule for the factor, over the width w = 1/√(1 + nρ/(1 - ρ)).
	//
	// Off the real line |Φ(x + iy)| + |1 - Φ(x + iy)| ≤ exp(y²/2). So for n names of any kind, the integrand grows no
	// faster than K·exp(y²/2w²), and the rule's error is at most 2K·exp(-2π²w²/h²). At this step that is 8e-14·K.
	stepInWidths = 0.8
	// negligibleShare, of the detachment, is what a node may be off by where the recursion is skipped.
	negligibleShare = 1e-15
	// factorError, times the detachment, bounds those two errors and that of rounding.
	factorError = 2e-13
)

// conditional is the pool at one time, given the factor. It is for one goroutine.
type conditional struct {
	pool      *Pool
	recursion *recursion
	loading   float64 // √ρ
	residual  float64 // √(1 - ρ)

	// These are by name. If the names are all alike, they have the first alone.
	thresholds []float64 // Φ⁻¹ of the default probability
	meanLosses []float64 // at default; of names that are alike, their sum
	pds        []float64 // given the factor
}

// baseLoss returns G(t), the expected loss of the base tranche of a lattice.
func (p *Pool) baseLoss(ctx context.Context, l *cutLattice, rho, t float64) (float64, error) {
	if l.cells == 0 {
		return min(p.expectedLoss(t), l.detach), nil
	}
	c := p.newConditional(l, rho, t)
	if rho == 0 {
		return c.lossGiven(ctx, 0, 1)
	}
	step := stepInWidths / math.Sqrt(1+float64(len(p.names))*rho/(1-rho))
	// Above noneDefault and below allDefault, no name's fate is in doubt.
	noneDefault := (floats.Max(c.thresholds) + normalReach*c.residual) / c.loading
	allDefault := (floats.Min(c.thresholds) - normalReach*c.residual) / c.loading

	// The loss rises as the factor falls, until the tranche or the pool is exhausted. It then stays as it is.
	var sum, loss float64
	var exhausted bool
	last := int(normalReach / step)
	for k := last; k >= -last; k-- {
		z := float64(k) * step
		if z > noneDefault {
			continue
		}
		weight := step * special.NormalDensity(z)
		if !exhausted {
			var err error
			loss, err = c.lossGiven(ctx, z, weight)
			if err != nil {
				return 0, err
			}
			exhausted = z < allDefault || loss >= l.detach*(1-negligibleShare)
		}
		sum += weight * loss
	}
	return sum, nil
}

func (p *Pool) newConditional(l *cutLattice, rho, t float64) *conditional {
	c := &conditional{
		pool:       p,
		recursion:  newRecursion(l),
		loading:    math.Sqrt(rho),
		residual:   math.Sqrt(1 - rho),
		meanLosses: p.meanLosses,
	}
	for _, pd := range p.defaultsBy(t) {
		c.thresholds = append(c.thresholds, special.NormalScore(pd))
	}
	if l.equalLosses && floats.Min(c.thresholds) == floats.Max(c.thresholds) {
		c.thresholds = c.thresholds[:1]
		c.meanLosses = []float64{p.largestLoss}
	}
	c.pds = make([]float64, len(c.thresholds))
	return c
}

// lossGiven returns E[min(L, K)] given that the factor is z, at a node of the given weight.
func (c *conditional) lossGiven(ctx context.Context, z, weight float64) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	for i, threshold := range c.thresholds {
		c.pds[i] = (threshold - c.loading*z) / c.residual
	}
	vec.NormalCDF(c.pds, c.pds)

	detach := c.recursion.detach
	var mean float64
	for i, pd := range c.pds {
		mean += pd * c.meanLosses[i]
	}
	if mean < detach && weight*c.mostExcess(mean) < negligibleShare*detach {
		return mean, nil
	}
	if len(c.pds) == 1 && c.recursion.equalLosses {
		return detach - c.recursion.remainingOfAlike(c.pds[0]), nil
	}
	remaining, err := c.recursion.remaining(ctx, c.pds)
	return detach - remaining, err
}

// mostExcess bounds E[max(L - K, 0)] for a mean m of L below K. Independent losses of at most b each have Chernoff's
// bound P(L > K) ≤ exp(-(K·log(K/m) - K + m)/b).
func (c *conditional) mostExcess(mean float64) float64 {
	detach := c.recursion.detach
	exponent := (detach*math.Log(detach/mean) - detach + mean) / c.pool.largestSingle
	return min(mean, c.pool.largestLoss*math.Exp(-exponent))
}
