package isda

import (
	"math"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// piece is a time within one coupon period, over which the forward rate and the hazard are constant.
type piece struct {
	length, forwardRate float64
	hazard              int  // the index of its hazard
	protected           bool // false after the maturity

	// At a coupon of 1, a default u years into the piece pays accrued + accrualRate·u.
	accrued, accrualRate float64
	// coupon is what survival to the end of the piece makes sure of, discounted to that end.
	coupon float64
}

// cutIntoPieces cuts the life of a swap at the ends of its periods, at its maturity, and at the knots of both curves.
func cutIntoPieces(dates calendar.Swap, discount Discount, knots []float64) []piece {
	periods := schedule.StandardPeriods(dates)
	maturity := calendar.Years(dates.Trade, dates.Maturity)
	if periods[len(periods)-1].End < maturity {
		periods = append(periods, schedule.Period{End: maturity, Payment: maturity})
	}
	pieces := make([]piece, 0, len(periods)+len(discount.Times)+len(knots))
	forward := discount.forwardRate(0)
	var now float64
	var hazard int
	for i := range periods {
		period := &periods[i]
		// A period that ends on the trade date still has its coupon, and so a piece of no length.
		for first := true; first || now < period.End; first = false {
			for forward.end <= now {
				forward = discount.forwardRate(forward.index + 1)
			}
			for hazard+1 < len(knots) && knots[hazard] <= now {
				hazard++
			}
			end := min(period.End, forward.end)
			if hazard+1 < len(knots) {
				end = min(end, knots[hazard])
			}
			if now < maturity {
				end = min(end, maturity)
			}
			pieces = append(pieces, piece{
				length:      end - now,
				forwardRate: forward.rate,
				hazard:      hazard,
				protected:   now < maturity,
				accrued:     period.AccrualRate * (now - period.AccruesFrom),
				accrualRate: period.AccrualRate,
			})
			now = end
		}
		overnight := discount.interest(forward, period.Payment) - forward.interest(now)
		pieces[len(pieces)-1].coupon = period.Premium * math.Exp(-overnight)
	}
	return pieces
}
