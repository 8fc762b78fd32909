// Package isda values a standard credit default swap under the ISDA standard model, and finds the hazards that its
// quotes imply.
//
// Where the forward rate and the hazard are both constant, the legs are integrals of an exponential. So a swap is cut
// once into such pieces, which hold all that it needs of its dates and its discount curve. Any other discount curve is
// left to the quadrature of package schedule. The package takes its inputs as checked.
package isda

import (
	"math"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/marginal"
)

// Swap is a standard swap on a discount curve, ready for any hazards between given knots. It is immutable.
//
// Its legs are those of [schedule.NewStandard]: as of the cash settlement, and net of the accrued premium.
type Swap struct {
	knots      []float64 // hazard i applies up to knots[i], and the last for ever; without knots there is one hazard
	horizon    float64   // the last time at which a default matters
	settlement settlement

	pieces     []piece
	quadrature *schedule.Schedule // in place of the pieces, if the forward rates are not known
}

// NewSwap returns the swap on some dates. It keeps the knots, which must increase.
func NewSwap(dates calendar.Swap, discount Discount, knots []float64) Swap {
	s := Swap{knots: knots, horizon: horizonOf(dates), settlement: settlementOf(dates, discount)}
	if discount.Other != nil {
		s.quadrature = schedule.NewStandard(dates, schedule.Differenced(discount.Other))
		return s
	}
	room := make([]piece, 0, len(dates.Periods)+1+len(discount.Times)+len(knots))
	s.pieces = appendPieces(room, dates, discount, knots)
	return s
}

// horizonOf returns the time of the maturity, or of the eve of the last payment if that is later.
func horizonOf(dates calendar.Swap) float64 {
	lastPayment := dates.Periods[len(dates.Periods)-1].Payment
	return calendar.Years(dates.Trade, max(dates.Maturity, lastPayment-1))
}

// Legs returns the legs under some hazards: one for each knot, or one in all if there are none.
func (s *Swap) Legs(hazards []float64) schedule.Legs {
	if s.quadrature != nil {
		return s.quadrature.Legs(s.law(hazards))
	}
	legs, _ := s.settlement.legs(stretchUnder(s.pieces, hazards))
	return legs
}

// law returns the law of the time to default under some hazards.
func (s *Swap) law(hazards []float64) schedule.DefaultTime {
	if len(s.knots) == 0 {
		return marginal.Exponential{Rate: hazards[0]}
	}
	curve, _ := marginal.NewHazardCurve(s.knots, hazards) // the knots increase, and the hazards are in range
	return curve
}

// settlement is what makes values as of the trade date into clean ones, as of the cash settlement.
type settlement struct {
	growth float64 // 1/D(settlement)
	refund float64 // the accrued premium, at a coupon of 1
}

func settlementOf(dates calendar.Swap, discount Discount) settlement {
	return settlement{
		growth: 1 / discount.factor(calendar.Years(dates.Trade, dates.Settlement)),
		refund: float64(dates.AccruedDays()) / calendar.AccrualYear,
	}
}

// legs turns the stretch of a swap's whole life into its legs, and their derivatives by the hazard.
func (s settlement) legs(life stretch) (legs, slopes schedule.Legs) {
	legs = schedule.Legs{
		Protection:   life.value.protection * s.growth,
		RiskyAnnuity: life.value.annuity*s.growth - s.refund,
	}
	slopes = schedule.Legs{
		Protection:   life.slope.protection * s.growth,
		RiskyAnnuity: life.slope.annuity * s.growth,
	}
	return legs, slopes
}

// Quote is a coupon, and the clean upfront that goes with it. A par spread is a coupon without an upfront.
type Quote struct {
	Coupon, Upfront float64
	LGD             float64 // 1 - recovery, above 0

	// leastTolerance is that of the shorter quotes of a bootstrap, whose errors this one inherits with their hazards.
	leastTolerance float64
}

// UpfrontOf returns the upfront that some legs give at the quote's coupon.
func (q Quote) UpfrontOf(legs schedule.Legs) float64 {
	return q.LGD*legs.Protection - q.Coupon*legs.RiskyAnnuity
}

// closedFormAccuracy bounds the relative rounding error of legs that are summed over hundreds of pieces.
const closedFormAccuracy = 1e-13

// tolerance returns the error with which some legs give the upfront of a quote.
func (s *Swap) tolerance(q Quote, legs schedule.Legs) float64 {
	size := q.LGD*legs.Protection + q.Coupon*(math.Abs(legs.RiskyAnnuity)+s.settlement.refund)
	accuracy := closedFormAccuracy
	if s.quadrature != nil {
		accuracy = schedule.Accuracy
	}
	return max(accuracy*size, q.leastTolerance)
}

// meets reports whether some legs give the upfront of a quote, within a share of the tolerance.
func (s *Swap) meets(q Quote, legs schedule.Legs, share float64) bool {
	return math.Abs(q.UpfrontOf(legs)-q.Upfront) <= share*s.tolerance(q, legs)
}
