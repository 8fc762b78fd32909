package isda

import (
	"slices"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// Implied is a hazard, and the legs of a swap under it.
type Implied struct {
	Hazard float64
	Legs   schedule.Legs
}

// FlatHazard returns the least constant hazard at which a swap meets a quote. If none does, it says what can be had.
func FlatHazard(dates calendar.Swap, discount Discount, q Quote) (Implied, *Miss) {
	if discount.Other == nil {
		// This is the usual way, and allocates nothing. Ten years of coupons and twenty zero rates fit the room.
		var room [64]piece
		whole := closedForm{
			pieces:     appendPieces(room[:0], dates, discount, nil),
			before:     noStretch,
			after:      noStretch,
			span:       horizonOf(dates),
			settlement: settlementOf(dates, discount),
		}
		if implied, ok := whole.newton(q, whole.guessFlatHazard(q)); ok {
			return implied, nil
		}
	}
	swap := NewSwap(dates, discount, nil)
	return swap.unknown([]float64{0}, 0).search(q)
}

// QuotedSpreads returns the spreads that stand for a range of upfronts, at the coupon of a quote.
// An end that no flat hazard reaches is the end of all spreads.
func QuotedSpreads(dates calendar.Swap, discount Discount, q Quote, upfronts Range) Range {
	spreadOf := func(upfront float64) float64 {
		q.Upfront = upfront
		implied, miss := FlatHazard(dates, discount, q)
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

// unknown is the legs of a swap as a function of one of its hazards, while the others are held.
type unknown struct {
	swap    *Swap
	hazards []float64
	index   int // of the hazard that is not known
	closedForm
}

func (s *Swap) unknown(hazards []float64, index int) *unknown {
	start := countBefore(s.pieces, index)
	end := countBefore(s.pieces, index+1)
	form := closedForm{
		pieces:     s.pieces[start:end],
		before:     stretchUnder(s.pieces[:start], hazards),
		after:      stretchUnder(s.pieces[end:], hazards),
		span:       s.horizon,
		settlement: s.settlement,
	}
	if index > 0 {
		form.span -= s.knots[index-1]
	}
	return &unknown{swap: s, hazards: hazards, index: index, closedForm: form}
}

// legs returns the legs at a hazard.
func (u *unknown) legs(hazard float64) schedule.Legs {
	if u.swap.quadrature != nil {
		hazards := slices.Clone(u.hazards)
		hazards[u.index] = hazard
		return u.swap.Legs(hazards)
	}
	legs, _ := u.legsAndSlopes(hazard)
	return legs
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
