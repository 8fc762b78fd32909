package isda

import (
	"math"
	"slices"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// Implied is a hazard, and the legs of a swap under it.
type Implied struct {
	Hazard float64
	Legs   schedule.Legs
}

// FlatHazard returns the least hazard at which a swap without knots meets a quote. If none does, it says what can be
// had instead.
func (s *Swap) FlatHazard(q Quote) (Implied, *Miss) {
	u := s.unknown([]float64{0}, 0)
	return u.solve(q, s.guessFlatHazard(q))
}

// QuotedSpreads returns the spreads that stand for a range of upfronts, at the coupon of a quote on a swap without
// knots. An end that no flat hazard reaches is the end of all spreads.
func (s *Swap) QuotedSpreads(q Quote, upfronts Range) Range {
	spreadOf := func(upfront float64) float64 {
		q.Upfront = upfront
		implied, miss := s.FlatHazard(q)
		switch {
		case miss == nil:
			return implied.Legs.ParSpread(q.LGD)
		case upfront < miss.Upfronts.Least:
			return miss.ParSpreads.Least
		}
		return miss.ParSpreads.Most
	}
	return Range{Least: spreadOf(upfronts.Least), Most: spreadOf(upfronts.Most)}
}

// guessFlatHazard solves upfront = (LGD·hazard - coupon)·annuity, which holds for premiums that are paid continuously,
// on a rough annuity.
func (s *Swap) guessFlatHazard(q Quote) float64 {
	coupon := q.Coupon * calendar.DaysInYear / calendar.AccrualYear
	hazard := coupon / q.LGD
	if q.Upfront == 0 || len(s.pieces) == 0 {
		return hazard
	}
	rate := s.pieces[len(s.pieces)/2].forwardRate
	const rounds = 2 // each gains about a digit, and the annuity is good to two
	for range rounds {
		annuity := s.horizon * momentsOf((rate+hazard)*s.horizon).zeroth
		hazard = (coupon + q.Upfront/annuity) / q.LGD
	}
	return hazard
}

// unknown is the legs of a swap as a function of one of its hazards, while the others are held.
type unknown struct {
	swap    *Swap
	hazards []float64
	index   int     // of the hazard that is not known
	span    float64 // from its start to the swap's horizon

	before, after stretch
	pieces        []piece
}

func (s *Swap) unknown(hazards []float64, index int) unknown {
	start := countBefore(s.pieces, index)
	end := countBefore(s.pieces, index+1)
	u := unknown{
		swap:    s,
		hazards: hazards,
		index:   index,
		span:    s.horizon,
		before:  stretchUnder(s.pieces[:start], hazards),
		pieces:  s.pieces[start:end],
		after:   stretchUnder(s.pieces[end:], hazards),
	}
	if index > 0 {
		u.span -= s.knots[index-1]
	}
	return u
}

// legs returns the legs at a hazard.
func (u *unknown) legs(hazard float64) schedule.Legs {
	if u.swap.quadrature != nil {
		hazards := slices.Clone(u.hazards)
		hazards[u.index] = hazard
		return u.swap.Legs(hazards)
	}
	legs, _ := u.closedForm(hazard)
	return legs
}

// closedForm returns the legs at a hazard, and their derivatives by it.
func (u *unknown) closedForm(hazard float64) (legs, slopes schedule.Legs) {
	return u.swap.settle(u.before.then(stretchAt(u.pieces, hazard)).then(u.after))
}

// solve returns the least hazard that meets a quote, or else what can be had.
func (u *unknown) solve(q Quote, guess float64) (Implied, *Miss) {
	if u.swap.quadrature == nil {
		if implied, ok := u.newton(q, guess); ok {
			return implied, nil
		}
	}
	return u.search(q)
}

// newton looks for the hazard by Newton's method, among those up to 1/span.
//
// A root there is the least. If a default at t gains the buyer g(t) ≥ 0, the upfront is a constant plus
// ∫ g(t)·h·exp(-h·t) dt, whose integrand rises with the hazard h for as long as h·t < 1.
func (u *unknown) newton(q Quote, guess float64) (_ Implied, ok bool) {
	const (
		maxSteps = 8 // three are usual; more mean that the quote says little of the hazard
		accuracy = 1e-15
	)
	hazard := guess
	for range maxSteps {
		hazard = min(max(hazard, 0), 1/u.span)
		legs, slopes := u.closedForm(hazard)
		step := (q.Upfront - q.UpfrontOf(legs)) / q.UpfrontOf(slopes)
		hazard += step
		if !(hazard*u.span <= 1) || math.IsInf(step, 0) {
			break
		}
		// A second derivative is about span times the first, so the step leaves an error of step²·span.
		if step*step*u.span <= accuracy*hazard && hazard >= 0 {
			legs.Protection += step * slopes.Protection
			legs.RiskyAnnuity += step * slopes.RiskyAnnuity
			return Implied{Hazard: hazard, Legs: legs}, true
		}
	}
	return Implied{}, false
}
