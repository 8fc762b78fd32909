// Package schedule values the legs of a default swap, on standard dates or in year fractions.
//
// Premiums are paid in arrears while the notional lasts. When notional is written down at a time τ, the seller pays the
// protection and the buyer the accrued premium. With D the discount curve, a unit of notional then brings
//
//	protection    P(τ) = D(τ) up to the maturity, and 0 after it
//	annuity lost  L(τ) = Σ premium·D(payment) - accrued(τ)·D(τ), over the periods that end at τ or later.
//
// Single names, ranks and tranches differ only in the law of τ. The package takes its inputs as checked.
package schedule

import (
	"math"
	"slices"
	"sort"
)

// Period is one premium, at a spread of 1. It covers the defaults from the End of the period before.
type Period struct {
	End     float64 // the premium is paid if the notional lasts until then
	Payment float64 // the time at which it is paid
	Premium float64 // the year fraction that is paid

	// A default at t pays AccrualRate × (t - AccruesFrom) instead.
	AccruesFrom, AccrualRate float64
}

func (p *Period) accruedAt(t float64) float64 { return p.AccrualRate * (t - p.AccruesFrom) }

// Drop is a time at which P or L falls at once, and by how much.
type Drop struct{ Time, Protection, AnnuityLost float64 }

// Schedule is the periods of a swap, dated or in year fractions, and the curve that discounts them. It is immutable.
type Schedule struct {
	periods      []Period
	dated        bool
	maturity     float64 // the end of the protection
	refund       float64 // of the first premium, at a spread of 1; it is paid at the settlement, whatever defaults
	curve        Curve
	atSettlement float64 // today's value of 1 paid at the time as of which the legs are valued

	dates     []float64 // 0, then the End of each period
	remaining []float64 // the value of the premiums after each date
	drops     []Drop
}

// New returns the schedule in year fractions on some dates: 0, then the times of the payments in increasing order.
func New(dates []float64, curve Curve) *Schedule {
	s := &Schedule{maturity: dates[len(dates)-1], curve: curve, atSettlement: 1}
	s.periods = make([]Period, len(dates)-1)
	for j := range s.periods {
		start, end := dates[j], dates[j+1]
		s.periods[j] = Period{End: end, Payment: end, Premium: end - start, AccruesFrom: start, AccrualRate: 1}
	}
	s.sumPremiums()
	// A default at the end of a period accrues its very premium, so L is continuous.
	s.drops = []Drop{s.endOfProtection()}
	return s
}

// sumPremiums sets the dates, and what remains to be paid after each.
func (s *Schedule) sumPremiums() {
	s.dates = make([]float64, len(s.periods)+1)
	s.remaining = make([]float64, len(s.periods)+1)
	for j, p := range slices.Backward(s.periods) {
		s.dates[j+1] = p.End
		s.remaining[j] = s.remaining[j+1] + p.Premium*s.Discount(p.Payment)
	}
}

func (s *Schedule) endOfProtection() Drop {
	return Drop{Time: s.maturity, Protection: s.Discount(s.maturity)}
}

// findDrops lists the end of the protection, and the end of each period. There a premium that is paid a little later
// takes the place of the accrued one.
func (s *Schedule) findDrops() {
	s.drops = []Drop{s.endOfProtection()}
	for j, p := range s.periods {
		accrualEnded := p.accruedAt(p.End)
		if j+1 < len(s.periods) {
			accrualEnded -= s.periods[j+1].accruedAt(p.End)
		}
		fall := p.Premium*s.Discount(p.Payment) - accrualEnded*s.Discount(p.End)
		if fall != 0 {
			s.drops = append(s.drops, Drop{Time: p.End, AnnuityLost: fall})
		}
	}
}

// Periods returns the periods. The caller must not change them.
func (s *Schedule) Periods() []Period { return s.periods }

// Dates returns 0, then the end of each period. The caller must not change them.
func (s *Schedule) Dates() []float64 { return s.dates }

// Drops returns the times at which P or L is not continuous, the maturity first. The caller must not change them.
func (s *Schedule) Drops() []Drop { return s.drops }

// Maturity returns the end of the protection.
func (s *Schedule) Maturity() float64 { return s.maturity }

// Horizon returns the last time at which a default matters. That is the maturity, unless a weekend or a holiday puts
// the last payment off: a default in between is not protected, but changes that payment.
func (s *Schedule) Horizon() float64 { return s.dates[len(s.dates)-1] }

// Discount returns D(t).
func (s *Schedule) Discount(t float64) float64 {
	return s.curve.Discounter.Discount(t) / s.atSettlement
}

// RisklessAnnuity returns the premium leg at a spread of 1, if nothing defaults.
func (s *Schedule) RisklessAnnuity() float64 { return s.remaining[0] - s.refund }

// period returns the index of the period that covers a default at t.
func (s *Schedule) period(t float64) int {
	return min(max(0, sort.SearchFloat64s(s.dates, t)-1), len(s.periods)-1)
}

// protects reports whether a default at t, which is not after the horizon but for rounding, is paid for.
func (s *Schedule) protects(t float64) bool { return t <= s.maturity || s.maturity == s.Horizon() }

// AtDefault returns P(t) and L(t), for a default up to the horizon.
func (s *Schedule) AtDefault(t float64) (protection, annuityLost float64) {
	j := s.period(t)
	discount := s.Discount(t)
	annuityLost = s.remaining[j] - discount*s.periods[j].accruedAt(t)
	if !s.protects(t) {
		return 0, annuityLost
	}
	return discount, annuityLost
}

// Decay returns -P′(t) and -L′(t). Both P and L end at 0. So if F(t) is the expected share of the notional that is
// written down by t, integration by parts gives
//
//	protection    ∫ P dF = Σ drop·F + ∫ F·(-P′) dt
//	annuity lost  ∫ L dF = Σ drop·F + ∫ F·(-L′) dt,
//
// with the sums over the Drops, and neither needs a density. Within a period, -L′ is the derivative of accrued(t)·D(t).
func (s *Schedule) Decay(t float64) (ofProtection, ofAnnuity float64) {
	discount := s.Discount(t)
	ofDiscount := s.curve.ForwardRate(t) * discount
	p := &s.periods[s.period(t)]
	ofAnnuity = p.AccrualRate*discount - ofDiscount*p.accruedAt(t)
	if !s.protects(t) {
		return 0, ofAnnuity
	}
	return ofDiscount, ofAnnuity
}

// Breaks returns the times between which the integrands of the legs are smooth: the dates, and the kinks of the curve
// and of some laws, in order.
func (s *Schedule) Breaks(laws ...DefaultTime) []float64 {
	times := append(slices.Clone(s.dates), s.maturity)
	for _, law := range laws {
		times = s.appendKnots(times, law)
	}
	times = s.appendKnots(times, s.curve.Discounter)
	slices.Sort(times)

	const sameTime = 1e-12 // a knot and a date that are this close differ by rounding
	return slices.CompactFunc(times, func(a, b float64) bool { return math.Abs(a-b) < sameTime })
}

// appendKnots appends the kinks that a law or a curve has within the life of the swap, if it lists them.
func (s *Schedule) appendKnots(times []float64, lawOrCurve any) []float64 {
	kinked, ok := lawOrCurve.(interface{ Knots() []float64 })
	if !ok {
		return times
	}
	for _, t := range kinked.Knots() {
		if t > 0 && t < s.Horizon() {
			times = append(times, t)
		}
	}
	return times
}
