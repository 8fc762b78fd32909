package isda

import "github.com/sklar/sklar/credit/internal/calendar"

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

// appendPieces cuts the life of a swap at the ends of its periods, at its maturity, and at the knots of both curves.
//
// The times are those of [schedule.StandardPeriods]: a period covers the defaults up to the day before its payment, and
// accrues from half a day before the eve of its start.
func appendPieces(pieces []piece, dates calendar.Swap, discount Discount, knots []float64) []piece {
	const accrualRate = float64(calendar.DaysInYear) / calendar.AccrualYear
	c := cutter{
		discount: discount,
		knots:    knots,
		maturity: calendar.Years(dates.Trade, dates.Maturity),
		forward:  discount.forwardRate(0),
	}
	for _, period := range dates.Periods {
		end := calendar.Years(dates.Trade, period.Payment-1)
		accruesFrom := (float64(period.Start-1-dates.Trade) - 0.5) / calendar.DaysInYear
		// A period that ends on the trade date still has its coupon, and so a piece of no length.
		for first := true; first || c.now < end; first = false {
			pieces = append(pieces, piece{accrued: accrualRate * (c.now - accruesFrom), accrualRate: accrualRate})
			c.cut(&pieces[len(pieces)-1], end)
		}
		payment := calendar.Years(dates.Trade, period.Payment)
		overnight := momentsOf(c.interestUntil(payment)).atEnd
		pieces[len(pieces)-1].coupon = overnight * float64(period.Days) / calendar.AccrualYear
	}
	// The last coupon is sure from the eve of its payment, and protection lasts through that day.
	for c.now < c.maturity {
		pieces = append(pieces, piece{})
		c.cut(&pieces[len(pieces)-1], c.maturity)
	}
	return pieces
}

// cutter walks through the life of a swap, and along both curves.
type cutter struct {
	discount Discount
	knots    []float64
	maturity float64

	now     float64
	forward forwardRate // that of the last piece
	hazard  int         // likewise
}

// cut fills in the next piece, which ends at the given time if nothing changes before, and moves on to its end.
func (c *cutter) cut(p *piece, end float64) {
	for c.forward.end <= c.now {
		c.forward = c.discount.forwardRate(c.forward.index + 1)
	}
	end = min(end, c.forward.end)
	for ; c.hazard+1 < len(c.knots); c.hazard++ {
		if knot := c.knots[c.hazard]; knot > c.now {
			end = min(end, knot)
			break
		}
	}
	p.protected = c.now < c.maturity
	if p.protected {
		end = min(end, c.maturity)
	}
	p.length = end - c.now
	p.forwardRate = c.forward.rate
	p.hazard = c.hazard
	c.now = end
}

// interestUntil returns log D(now) - log D(t), for a later t.
func (c *cutter) interestUntil(t float64) float64 {
	if t <= c.forward.end {
		return c.forward.rate * (t - c.now)
	}
	return c.discount.interest(c.forward, t) - c.forward.interest(c.now)
}
