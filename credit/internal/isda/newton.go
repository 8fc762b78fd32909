package isda

import (
	"math"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// closedForm is the legs of a swap as a function of the hazard on some of its pieces.
type closedForm struct {
	pieces        []piece
	before, after stretch // the rest of the swap's life
	span          float64 // from the start of the pieces to the swap's horizon
	settlement    settlement
}

// legsAndSlopes returns the legs at a hazard, and their derivatives by it.
func (c *closedForm) legsAndSlopes(hazard float64) (legs, slopes schedule.Legs) {
	return c.settlement.legs(c.before.then(stretchAt(c.pieces, hazard)).then(c.after))
}

// guessFlatHazard solves upfront = (LGD·hazard - coupon)·annuity, which holds for premiums that are paid continuously,
// on a rough annuity. The pieces must be the swap's whole life.
func (c *closedForm) guessFlatHazard(q Quote) float64 {
	coupon := q.Coupon * calendar.DaysInYear / calendar.AccrualYear
	hazard := coupon / q.LGD
	rate := c.pieces[len(c.pieces)/2].forwardRate
	const rounds = 2 // each gains about a digit, and the annuity is good to two
	for round := 0; round < rounds && q.Upfront != 0; round++ {
		annuity := c.span * momentsOf((rate+hazard)*c.span).zeroth
		hazard = (coupon + q.Upfront/annuity) / q.LGD
	}
	return hazard
}

// newton looks for the hazard by Newton's method, among those up to 1/span.
//
// A root there is the least. If a default at t gains the buyer g(t) ≥ 0, the upfront is a constant plus
// ∫ g(t)·h·exp(-h·t) dt, whose integrand rises with the hazard h for as long as h·t < 1.
func (c *closedForm) newton(q Quote, guess float64) (_ Implied, ok bool) {
	const (
		maxSteps = 8 // two or three are usual; more mean that the quote says little of the hazard
		accuracy = 1e-15
	)
	hazard := guess
	for range maxSteps {
		hazard = min(max(hazard, 0), 1/c.span)
		legs, slopes := c.legsAndSlopes(hazard)
		step := (q.Upfront - q.UpfrontOf(legs)) / q.UpfrontOf(slopes)
		hazard += step
		if !(hazard*c.span <= 1) || math.IsInf(step, 0) {
			break
		}
		// A second derivative is about -span times the first, so the step leaves an error of step²·span.
		if step*step*c.span <= accuracy*hazard && hazard >= 0 {
			legs.Protection += step * slopes.Protection
			legs.RiskyAnnuity += step * slopes.RiskyAnnuity
			return Implied{Hazard: hazard, Legs: legs}, true
		}
		// That rough second derivative takes most of the error out too, which often saves a step.
		hazard += step * step * c.span / 2
	}
	return Implied{}, false
}
