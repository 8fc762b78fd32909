package basecorr

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// These mark a price that no law of the pool's loss could give.
const (
	NegativeLoss montecarlo.Warning = "the base correlations imply a negative expected loss"
	ExcessLoss   montecarlo.Warning = "the base correlations imply a loss of more than the tranche"
	FallingLoss  montecarlo.Warning = "the base correlations imply an expected loss that falls over time"
)

// latticeTolerance is the relative change of a base tranche's protection at which a rounded lattice is fine enough.
const latticeTolerance = 1e-5

// Interpolate returns the base correlation at a point: linear between some detachments, which rise, and flat outside.
func Interpolate(detachments, correlations []float64, at float64) float64 {
	next, found := slices.BinarySearch(detachments, at)
	switch {
	case found || next == 0:
		return correlations[next]
	case next == len(detachments):
		return correlations[next-1]
	}
	share := (at - detachments[next-1]) / (detachments[next] - detachments[next-1])
	return correlations[next-1] + share*(correlations[next]-correlations[next-1])
}

// Point is an end of a tranche, and its base correlation.
type Point struct{ Detach, Correlation float64 }

// Bespoke is the figures of a tranche, per unit of its notional.
type Bespoke struct {
	Price        legs.Price
	ExpectedLoss montecarlo.Estimate // at the maturity
}

// Price values a tranche as the difference of two base tranches.
func (p *Pool) Price(ctx context.Context, attach, detach Point) (Bespoke, error) {
	lower, err := p.settle(ctx, attach)
	if err != nil {
		return Bespoke{}, err
	}
	upper, err := p.settle(ctx, detach)
	if err != nil {
		return Bespoke{}, err
	}
	d := difference{lower: lower, upper: upper, width: detach.Detach - attach.Detach}
	b := Bespoke{Price: d.price(p.schedule.RisklessAnnuity()), ExpectedLoss: d.loss(p.schedule.Maturity())}
	if !validate.Finite(b.Price.Spread.Value) {
		return Bespoke{}, fmt.Errorf("%w: the tranche has the legs %v and %v, so there is no spread",
			validate.ErrParameter, b.Price.Protection.Value, b.Price.Annuity.Value)
	}
	b.ExpectedLoss.Warning = d.arbitrage(b, p.schedule.Dates())
	b.Price.Warn(b.ExpectedLoss.Warning)
	return b, nil
}

// settled is a base tranche on its finest lattice. Its errors include that of the lattice.
type settled struct {
	baseTranche
	byLattice []baseTranche
}

// settle refines the lattice, if it is rounded.
func (p *Pool) settle(ctx context.Context, at Point) (settled, error) {
	var s settled
	var ofLattice baseLegs
	for halvings := range mostHalvings + 1 {
		l, err := p.newLattice(ctx, at.Detach, halvings)
		if err != nil {
			return settled{}, err
		}
		s.baseTranche, err = p.value(ctx, l, at.Correlation)
		if err != nil || !l.rounded {
			return s, err
		}
		s.byLattice = append(s.byLattice, s.baseTranche)
		ofLattice = baseLegs{
			protection:  latticeError(s.byLattice, func(b baseTranche) float64 { return b.legs.protection }),
			annuityLost: latticeError(s.byLattice, func(b baseTranche) float64 { return b.legs.annuityLost }),
		}
		if len(s.byLattice) >= latticesCompared && ofLattice.protection <= latticeTolerance*s.legs.protection {
			break
		}
	}
	s.errors = s.errors.plus(ofLattice)
	return s, nil
}

// lossError returns the error of G(t).
func (s settled) lossError(t float64) float64 {
	ofLattice := latticeError(s.byLattice, func(b baseTranche) float64 { return b.loss(t) })
	return ofLattice + s.size*(s.writeDown.errorAt(t)+factorError)
}

// difference is a tranche, as the upper base tranche less the lower. Its figures are per unit of its notional.
type difference struct {
	lower, upper settled
	width        float64
}

func (d difference) loss(t float64) montecarlo.Estimate {
	loss := d.upper.loss(t) - d.lower.loss(t)
	return montecarlo.NormalEstimate(loss/d.width, (d.upper.lossError(t)+d.lower.lossError(t))/d.width)
}

func (d difference) price(risklessAnnuity float64) legs.Price {
	errors := d.upper.errors.plus(d.lower.errors)
	protection := (d.upper.legs.protection - d.lower.legs.protection) / d.width
	annuity := risklessAnnuity - (d.upper.legs.annuityLost-d.lower.legs.annuityLost)/d.width
	spread := protection / annuity
	spreadError := math.Hypot(errors.protection, spread*errors.annuityLost) / math.Abs(d.width*annuity)
	return legs.Price{
		Spread:     montecarlo.NormalEstimate(spread, spreadError),
		Protection: montecarlo.NormalEstimate(protection, errors.protection/d.width),
		Annuity:    montecarlo.NormalEstimate(annuity, errors.annuityLost/d.width),
	}
}

// arbitrage returns the warning for figures that are impossible by more than their errors, the gravest first. The
// expected loss is followed from one of the dates to the next, the first of which is 0.
func (d difference) arbitrage(b Bespoke, dates []float64) montecarlo.Warning {
	isNegative := func(e montecarlo.Estimate) bool { return e.Value+e.StdErr < 0 }
	if isNegative(b.ExpectedLoss) || isNegative(b.Price.Protection) {
		return NegativeLoss
	}
	var warning montecarlo.Warning
	var reached float64 // the most that the loss has surely been so far
	for _, t := range dates {
		loss := d.loss(t)
		if loss.Value-loss.StdErr > 1 {
			return ExcessLoss
		}
		if loss.Value+loss.StdErr < reached {
			warning = FallingLoss
		}
		reached = max(reached, loss.Value-loss.StdErr)
	}
	return warning
}
