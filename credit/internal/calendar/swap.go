package calendar

// The conventions of the standard contract, which ISDA fixed in 2009.
const (
	couponDay       = 20 // of March, June, September and December
	monthsInQuarter = 3
	quartersInYear  = 4
	settlementLag   = 3 // business days from the trade to the payment of the upfront

	// AccrualYear is the year of the coupons' day count, ACT/360.
	AccrualYear = 360
)

// Period is one coupon of a standard swap.
type Period struct {
	Start, End Day // of the accrual
	Payment    Day
	Days       int // that accrue: End - Start, and one more in the last period, since the maturity day counts
}

// Swap is the dates of a standard swap.
type Swap struct {
	Trade, Maturity Day
	StepIn          Day // the day after the trade, up to which the seller refunds the first coupon
	Settlement      Day
	Periods         []Period // those whose coupon the buyer pays; there is at least one
}

// AccruedDays returns the days of the first period that come before the step-in.
func (s Swap) AccruedDays() int { return int(s.StepIn - s.Periods[0].Start) }

// Standard returns the dates of the swap from a trade to a later maturity, which need not be a coupon date.
func Standard(trade, maturity Day, c Calendar) Swap {
	s := Swap{
		Trade:      trade,
		Maturity:   maturity,
		StepIn:     trade + 1,
		Settlement: c.AddBusinessDays(trade, settlementLag),
	}
	// The first period holds the step-in, and starts before the maturity.
	latestStart := min(s.StepIn, maturity-1)
	q := quarterOnOrBefore(latestStart)
	for c.Following(q.couponDate()) > latestStart {
		q--
	}
	start := c.Following(q.couponDate())

	const shortestQuarter = 89 // days
	s.Periods = make([]Period, 0, 1+(maturity-start)/shortestQuarter)
	for {
		q++
		end := c.Following(q.couponDate())
		if end >= maturity {
			break
		}
		if end == start {
			continue // holidays of a whole quarter have moved two coupons to one day
		}
		s.Periods = append(s.Periods, Period{Start: start, End: end, Payment: end, Days: int(end - start)})
		start = end
	}
	last := Period{Start: start, End: maturity, Payment: c.Following(maturity), Days: int(maturity-start) + 1}
	s.Periods = append(s.Periods, last)
	return s
}

// Maturity returns the end of the swap with a tenor of some months, a multiple of three. That is the tenor and a
// quarter after the latest roll date. Those are the coupon dates, or if semiannual those of March and September.
func Maturity(trade Day, months int, semiannual bool) Day {
	roll := quarterOnOrBefore(trade)
	if semiannual && !roll.isMarchOrSeptember() {
		roll--
	}
	return (roll + quarter(months/monthsInQuarter) + 1).couponDate()
}

// quarter numbers the coupon dates, from 0 for March of the year 0.
type quarter int

// quarterOnOrBefore returns the latest quarter whose coupon date, unmoved by any holiday, is not after d.
func quarterOnOrBefore(d Day) quarter {
	year, month, _ := d.Time().Date()
	q := quarter(quartersInYear*year + int(month)/monthsInQuarter - 1)
	if q.couponDate() > d {
		q--
	}
	return q
}

// couponDate counts the days itself, since time.Date would take a sixth of the time of converting a quote. Its years
// start in March, so a leap day ends one.
func (q quarter) couponDate() Day {
	const firstOfMarch = -719468 // in the year 0
	sinceMarch := [quartersInYear]Day{0, 92, 184, 275}
	years := Day(q / quartersInYear)
	leapDays := years/4 - years/100 + years/400
	return firstOfMarch + DaysInYear*years + leapDays + sinceMarch[q%quartersInYear] + couponDay - 1
}

func (q quarter) isMarchOrSeptember() bool { return q%2 == 0 }
