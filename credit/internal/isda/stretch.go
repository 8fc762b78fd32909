package isda

import "math"

// worth is what some pieces bring to a name that is alive at their start, discounted to that start.
type worth struct {
	protection float64 // of 1 paid at default
	annuity    float64 // of the coupons and of the premium accrued at default, at a coupon of 1
	survival   float64 // of 1 paid at the end, if there is no default
}

// stretch is the worth of consecutive pieces, and its derivative by a hazard.
type stretch struct{ value, slope worth }

// noStretch is that of no pieces.
var noStretch = stretch{value: worth{survival: 1}}

// then returns the stretch that goes on with another.
func (s stretch) then(next stretch) stretch {
	reach := s.value.survival
	reachSlope := s.slope.survival
	return stretch{
		value: worth{
			protection: s.value.protection + reach*next.value.protection,
			annuity:    s.value.annuity + reach*next.value.annuity,
			survival:   reach * next.value.survival,
		},
		slope: worth{
			protection: s.slope.protection + reach*next.slope.protection + reachSlope*next.value.protection,
			annuity:    s.slope.annuity + reach*next.slope.annuity + reachSlope*next.value.annuity,
			survival:   reach*next.slope.survival + reachSlope*next.value.survival,
		},
	}
}

// stretchUnder returns the stretch of some pieces under hazards that are held fixed, so that its slope is 0.
func stretchUnder(pieces []piece, hazards []float64) stretch {
	whole := noStretch
	for len(pieces) > 0 {
		hazard := pieces[0].hazard
		count := countBefore(pieces, hazard+1)
		whole = whole.then(stretch{value: stretchAt(pieces[:count], hazards[hazard]).value})
		pieces = pieces[count:]
	}
	return whole
}

// countBefore returns the number of pieces that come before those of a hazard.
func countBefore(pieces []piece, hazard int) int {
	count := len(pieces)
	for count > 0 && pieces[count-1].hazard >= hazard {
		count--
	}
	return count
}

// stretchAt returns the stretch of some pieces under one hazard h, with its derivative by h.
//
// With k the forward rate plus h, a default u years into a piece has the discounted density W·h·exp(-k·u), where W is
// the discounted survival to the piece. The sums leave out the factor h. So the derivative of each term by h is the
// term times minus the time since the stretch began.
func stretchAt(pieces []piece, h float64) stretch {
	var protection, accrual, coupons float64             // the sums,
	var protectionTime, accrualTime, couponsTime float64 // and the same with each term times its time
	var elapsed float64
	survival := 1.0
	for i := range pieces {
		p := &pieces[i]
		m := momentsOf((p.forwardRate + h) * p.length)
		weight := survival * p.length
		if p.protected {
			protection += weight * m.zeroth
			protectionTime += weight * (elapsed*m.zeroth + p.length*m.first)
		}
		growth := p.accrualRate * p.length
		accrued := p.accrued*m.zeroth + growth*m.first
		accrual += weight * accrued
		accrualTime += weight * (elapsed*accrued + p.length*(p.accrued*m.first+growth*m.second))

		survival *= m.atEnd
		elapsed += p.length
		coupon := survival * p.coupon
		coupons += coupon
		couponsTime += coupon * elapsed
	}
	return stretch{
		value: worth{protection: h * protection, annuity: h*accrual + coupons, survival: survival},
		slope: worth{
			protection: protection - h*protectionTime,
			annuity:    accrual - h*accrualTime - couponsTime,
			survival:   -elapsed * survival,
		},
	}
}

// moments has the integrals of exp(-x·u), u·exp(-x·u) and u²·exp(-x·u) over u from 0 to 1, and exp(-x).
type moments struct{ zeroth, first, second, atEnd float64 }

// momentsOf returns the moments for an x of either sign.
//
// Their closed forms cancel near 0. There they come from φₖ = Σ (-x)ⁿ/(n + k)!, for which φₖ = 1/k! - x·φₖ₊₁ and φ₀
// is exp(-x). That is also the faster way, as it takes no exponential.
func momentsOf(x float64) moments {
	// Up to seriesLimit, the first term that φ₃ leaves out moves φ₂ by less than 1e-16. Beyond it, the closed form
	// of the first moment loses 5 bits at most. The second serves only for slopes.
	const seriesLimit = 1.0 / 16
	if math.Abs(x) > seriesLimit {
		m := moments{zeroth: -math.Expm1(-x) / x, atEnd: math.Exp(-x)}
		m.first = (m.zeroth - m.atEnd) / x
		m.second = (2*m.first - m.atEnd) / x
		return m
	}
	// The terms go in pairs, which the processor works out side by side.
	square := x * x
	early := (1.0/6 - x*(1.0/24)) + square*(1.0/120-x*(1.0/720))
	late := (1.0/5040 - x*(1.0/40320)) + square*(1.0/362880)
	phi3 := early + square*square*late
	phi2 := 0.5 - x*phi3
	phi1 := 1 - x*phi2
	return moments{zeroth: phi1, first: phi1 - phi2, second: phi1 - 2*(phi2-phi3), atEnd: 1 - x*phi1}
}
