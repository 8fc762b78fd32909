package isda

import (
	"slices"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// Strip is swaps of one trade date with increasing maturities, which are the knots of a hazard curve. It is immutable.
type Strip struct {
	knots []float64
	swaps []Swap
}

// NewStrip returns the strip of some swaps, the shortest first.
func NewStrip(dates []calendar.Swap, discount Discount) Strip {
	var s Strip
	for _, d := range dates {
		s.knots = append(s.knots, calendar.Years(d.Trade, d.Maturity))
	}
	for _, d := range dates {
		s.swaps = append(s.swaps, NewSwap(d, discount, s.knots))
	}
	return s
}

// Knots returns the times of the maturities. The caller must not change them.
func (s Strip) Knots() []float64 { return s.knots }

// Legs returns those of the i-th swap under some hazards.
func (s Strip) Legs(i int, hazards []float64) schedule.Legs { return s.swaps[i].Legs(hazards) }

// Refusal names the quote that a bootstrap cannot meet.
type Refusal struct {
	Index int
	// Miss is what that quote's hazard can give. It is nil if each quote can be met, but they were not met at once.
	Miss *Miss
}

// narrowMiss is the share of the notional by which a quote may be out of reach, and still be taken as met within twice
// as much. A quote at a low coupon says little of a distressed name's hazard, and its last bits can move the range of
// a later quote by thousands of times their size.
const narrowMiss = 5e-11

// Bootstrap returns the hazards that meet a quote for each swap. Only if there are none is a narrow miss allowed.
func (s Strip) Bootstrap(quotes []Quote) ([]float64, *Refusal) {
	hazards, refusal := s.converge(quotes, 0)
	if refusal != nil && (refusal.Miss == nil || refusal.Miss.shortfall <= narrowMiss) {
		return s.converge(quotes, narrowMiss)
	}
	return hazards, refusal
}

// converge returns the hazards that meet the quotes, or miss them by no more than is allowed.
//
// It solves for one hazard at a time, the shortest first. A swap that matures on a Saturday pays its last coupon if the
// name survives Sunday, so it sees a day of the next hazard too. The sweep is then repeated until all quotes are met.
func (s Strip) converge(quotes []Quote, allowed float64) ([]float64, *Refusal) {
	// A sweep gains some six digits, unless the maturities are days apart and the hazards in the hundreds.
	const maxSweeps = 100
	quotes = slices.Clone(quotes) // the sweeps set their tolerances
	hazards := make([]float64, len(quotes))
	var refusal *Refusal
	for sweep := range maxSweeps {
		before := slices.Clone(hazards)
		var final bool
		refusal, final = s.sweep(quotes, hazards, allowed, sweep == 0)
		if final {
			return nil, refusal
		}
		unmet := s.firstUnmet(quotes, hazards)
		if unmet < 0 {
			return hazards, nil
		}
		if refusal == nil {
			refusal = &Refusal{Index: unmet}
		}
		if slices.Equal(hazards, before) {
			break
		}
	}
	return nil, refusal
}

// sweep solves for each hazard in turn. It returns the first quote that is out of reach, if any, and whether that is
// final. If it is not, the quote has been given the nearest hazard.
func (s Strip) sweep(quotes []Quote, hazards []float64, allowed float64, first bool) (refusal *Refusal, final bool) {
	var leeway float64 // how far later sweeps may move an upfront
	for i := range quotes {
		quotes[i].leastTolerance = 0
		if i > 0 {
			quotes[i].leastTolerance = s.swaps[i-1].tolerance(quotes[i-1], s.Legs(i-1, hazards))
		}
		q := quotes[i]
		swap := &s.swaps[i]
		// A default after the maturity changes the last coupon by no more than the days by which it is put off.
		leeway += q.Coupon * (swap.horizon - s.knots[i])
		if first && i > 0 {
			hazards[i] = hazards[i-1]
		}
		// Once a name has all but surely defaulted, any hazard meets the quote. Solving would follow the rounding.
		u := swap.unknown(hazards, i)
		if swap.meets(q, u.legs(hazards[i]), roundingShare) {
			continue
		}
		implied, miss := u.solve(q, hazards[i])
		if miss == nil {
			hazards[i] = implied.Hazard
			continue
		}
		if miss.shortfall <= allowed {
			quotes[i].leastTolerance = 2 * miss.shortfall
			if !swap.meets(quotes[i], u.legs(hazards[i]), 1) {
				hazards[i] = miss.nearest
			}
			continue
		}
		if refusal == nil {
			refusal = &Refusal{Index: i, Miss: miss}
		}
		if !(miss.shortfall <= leeway) {
			return refusal, true
		}
		hazards[i] = miss.nearest
	}
	return refusal, false
}

// firstUnmet returns the index of the first quote that some hazards do not meet, or -1.
func (s Strip) firstUnmet(quotes []Quote, hazards []float64) int {
	for i, q := range quotes {
		if !s.swaps[i].meets(q, s.Legs(i, hazards), 1) {
			return i
		}
	}
	return -1
}
