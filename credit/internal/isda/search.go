package isda

import (
	"math"

	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/internal/solve"
)

// This file looks through all the hazards, since an upfront need not rise with the hazard. Under negative rates a
// later payment is worth more, so the protection peaks at a finite hazard, above its value for a default at once.
//
// The search runs in x = log(1 + hazard·span), in which the legs have no feature much narrower than 1.
const (
	gridStep = 0.25
	// immediate stands for an infinite hazard: the legs are then within 1e-14 of their limits.
	immediate = 1e14
	// peakTolerance places a peak in x, which gives its height to the last bits.
	peakTolerance = 1e-8
)

// Range is the least and the most of a figure.
type Range struct{ Least, Most float64 }

// Miss says what the hazards from 0 to infinity give, when none meets a quote.
type Miss struct {
	Upfronts   Range // at the quote's coupon
	ParSpreads Range

	nearest   float64 // the hazard that comes closest to the quote,
	shortfall float64 // and by how much its upfront is off
}

func (u *unknown) hazardAt(x float64) float64 { return math.Expm1(x) / u.span }

// grid returns the values of x, from a hazard of 0 to an immediate default.
func (u *unknown) grid() []float64 {
	grid := make([]float64, 1+int(math.Ceil(math.Log1p(immediate*u.span)/gridStep)))
	for i := range grid {
		grid[i] = float64(i) * gridStep
	}
	return grid
}

// search returns the least hazard that meets a quote, or else what can be had.
func (u *unknown) search(q Quote) (Implied, *Miss) {
	riskless := u.legs(0)
	if u.swap.meets(q, riskless, roundingShare) {
		return Implied{Legs: riskless}, nil
	}
	// A quote at the very end of the range may be out of it by rounding. Then half the tolerance is allowed.
	side := math.Copysign(1, q.Upfront-q.UpfrontOf(riskless))
	for _, share := range []float64{0, 0.5} {
		shortfall := func(hazard float64) float64 {
			legs := u.legs(hazard)
			return side*(q.Upfront-q.UpfrontOf(legs)) - share*u.swap.tolerance(q, legs)
		}
		if hazard, found := u.firstZero(shortfall); found {
			return Implied{Hazard: hazard, Legs: u.legs(hazard)}, nil
		}
	}
	return Implied{}, u.miss(q)
}

// roundingShare is the share of the tolerance within which a hazard of 0, or one already at hand, is taken as it is.
const roundingShare = 0.1

// firstZero returns the least hazard at which a shortfall is no longer positive.
func (u *unknown) firstZero(shortfall func(hazard float64) float64) (hazard float64, found bool) {
	inX := func(x float64) float64 { return shortfall(u.hazardAt(x)) }
	grid := u.grid()
	last := inX(0)
	if last <= 0 {
		return 0, true
	}
	var fall float64 // of the shortfall, over the step before
	for i := 1; i < len(grid); i++ {
		value := inX(grid[i])
		if value <= 0 {
			return solve.Root(shortfall, u.hazardAt(grid[i-1]), u.hazardAt(grid[i]), 0), true
		}
		// A dip may reach 0 between the points of the grid. A smooth one goes below its lowest point by less than
		// the steps on either side.
		rise := value - last
		if fall >= 0 && rise >= 0 && fall+rise > last {
			start := grid[max(i-2, 0)]
			bottom, least := solve.Minimum(inX, grid[i-1], gridStep/2, start, grid[i], peakTolerance)
			if least <= 0 {
				return solve.Root(shortfall, u.hazardAt(start), u.hazardAt(bottom), 0), true
			}
		}
		fall = -rise
		last = value
	}
	return 0, false
}

// miss returns what the hazards give, for a quote that none of them meets.
func (u *unknown) miss(q Quote) *Miss {
	parSpread := func(legs schedule.Legs) float64 {
		if legs.RiskyAnnuity <= 0 { // the refund outweighs the premiums, so no coupon pays for the protection
			return math.Inf(1)
		}
		return legs.ParSpread(q.LGD)
	}
	least, most := u.extremes(q.UpfrontOf)
	leastSpread, mostSpread := u.extremes(parSpread)
	nearest := most
	if q.Upfront < least.Value {
		nearest = least
	}
	return &Miss{
		Upfronts:   Range{Least: least.Value, Most: most.Value},
		ParSpreads: Range{Least: leastSpread.Value, Most: mostSpread.Value},
		nearest:    u.hazardAt(nearest.X),
		shortfall:  math.Abs(q.Upfront - nearest.Value),
	}
}

// extremes returns the least and the most that a figure of the legs can be, and where in x.
func (u *unknown) extremes(figure func(schedule.Legs) float64) (least, most solve.Dip) {
	lowest := func(sign float64) solve.Dip {
		signed := func(x float64) float64 { return sign * figure(u.legs(u.hazardAt(x))) }
		dip := solve.Lowest(signed, u.grid(), peakTolerance, 0)
		dip.Value *= sign
		return dip
	}
	return lowest(1), lowest(-1)
}
