package basecorr

import (
	"context"
	"math"
)

// baseLegs is the legs of a base tranche, or their errors. Both are 0 for an empty tranche, and add up over tranches.
type baseLegs struct {
	protection  float64
	annuityLost float64 // the riskless annuity less the risky one
}

// cost returns what defaults cost the seller of protection, who receives a coupon.
func (l baseLegs) cost(coupon float64) float64 { return l.protection + coupon*l.annuityLost }

func (l baseLegs) plus(other baseLegs) baseLegs {
	return baseLegs{protection: l.protection + other.protection, annuityLost: l.annuityLost + other.annuityLost}
}

func (l baseLegs) minus(other baseLegs) baseLegs {
	return baseLegs{protection: l.protection - other.protection, annuityLost: l.annuityLost - other.annuityLost}
}

// distance returns the size of the change in each leg.
func (l baseLegs) distance(other baseLegs) baseLegs {
	return baseLegs{
		protection:  math.Abs(l.protection - other.protection),
		annuityLost: math.Abs(l.annuityLost - other.annuityLost),
	}
}

// baseTranche is the tranche from 0 to a detachment, under one correlation.
type baseTranche struct {
	size      float64 // the detachment, or the pool's largest loss if that is less
	writeDown curve   // G(t)/size
	legs      baseLegs
	errors    baseLegs
}

// loss returns G(t).
func (b baseTranche) loss(t float64) float64 { return b.size * b.writeDown.CDF(t) }

// value returns the base tranche of a lattice. Its errors leave out that of the lattice.
func (p *Pool) value(ctx context.Context, l *cutLattice, rho float64) (baseTranche, error) {
	share := func(ctx context.Context, t float64) (float64, error) {
		if l.detach == 0 {
			return 0, nil
		}
		loss, err := p.baseLoss(ctx, l, rho, t)
		return loss / l.detach, err
	}
	return p.integrate(ctx, share, l.detach, 0)
}

// refinement returns what a finer lattice adds to a base tranche, which was valued on a coarser one. That is small, so
// it takes far fewer times than the tranche itself to reach the same accuracy.
func (p *Pool) refinement(
	ctx context.Context, base baseTranche, coarser, finer *cutLattice, rho float64,
) (baseTranche, error) {
	added := func(ctx context.Context, t float64) (float64, error) {
		before, err := p.baseLoss(ctx, coarser, rho, t)
		if err != nil {
			return 0, err
		}
		after, err := p.baseLoss(ctx, finer, rho, t)
		return (after - before) / base.size, err
	}
	return p.integrate(ctx, added, base.size, base.writeDown.CDF(p.schedule.Horizon()))
}

// integrate returns the tranche of a size that has a given share written down by each time.
func (p *Pool) integrate(ctx context.Context, share timeFunction, size, leastScale float64) (baseTranche, error) {
	writeDown, err := interpolate(ctx, share, p.breaks, leastScale)
	if err != nil {
		return baseTranche{}, err
	}
	b := baseTranche{size: size, writeDown: writeDown, legs: p.legsOf(writeDown, size)}
	ofTime := b.legs.distance(p.legsOf(writeDown.coarser(), size))
	ofFactor := baseLegs{
		protection:  factorError * b.size,
		annuityLost: factorError * b.size * math.Abs(p.schedule.RisklessAnnuity()),
	}
	b.errors = ofTime.plus(ofFactor)
	return b, nil
}

func (p *Pool) legsOf(writeDown curve, size float64) baseLegs {
	perUnit := p.schedule.Legs(writeDown)
	return baseLegs{
		protection:  size * perUnit.Protection,
		annuityLost: size * (p.schedule.RisklessAnnuity() - perUnit.RiskyAnnuity),
	}
}
