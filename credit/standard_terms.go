package credit

import (
	"fmt"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/schedule"
)

// Roll says how often the maturity of a tenor moves on.
type Roll int

const (
	// SemiannualRoll moves it on 20 March and 20 September. That has been the market's rule since December 2015.
	SemiannualRoll Roll = iota
	// QuarterlyRoll moves it on 20 March, June, September and December.
	QuarterlyRoll
)

// StandardMaturity returns the maturity of the standard swap with a tenor of some months, a multiple of three: 60 for
// five years. That is the latest roll date on or before the trade, plus the tenor and three months. It may fall on any
// day of the week. A tenor of 0 has expired in the second quarter after a semiannual roll, and is then an error.
func StandardMaturity(trade time.Time, months int, roll Roll) (time.Time, error) {
	const quarter, year = 3, 12 // in months
	day, err := tradeDay(trade)
	if err != nil {
		return time.Time{}, err
	}
	if months < 0 || months > year*maxYears || months%quarter != 0 {
		return time.Time{}, fmt.Errorf("%w: the tenor is %d months, want a multiple of 3, from 0 to %d",
			ErrParameter, months, year*maxYears)
	}
	if roll != SemiannualRoll && roll != QuarterlyRoll {
		return time.Time{}, fmt.Errorf("%w: the roll is %d, want SemiannualRoll or QuarterlyRoll", ErrParameter, roll)
	}
	maturity := calendar.Maturity(day, months, roll == SemiannualRoll)
	if maturity <= day {
		return time.Time{}, fmt.Errorf("%w: the tenor of %d months ended on %v, by the trade of %v; want 3 or more",
			ErrParameter, months, maturity, day)
	}
	return maturity.Time(), nil
}

// StandardTerms is the dates of a default swap as it has traded since 2009, on one name or on a basket.
//
// Coupons are paid on 20 March, June, September and December, or on the next business day, and accrue ACT/360.
// Protection runs from the trade to the maturity, which may be any later day. The buyer pays the whole of the first
// coupon. The part that accrued before the trade is refunded with the upfront, three business days after it.
type StandardTerms struct {
	Trade, Maturity time.Time
	Calendar        Calendar `json:",omitzero"`
}

// Schedule is the dates of a standard swap, each as a midnight in UTC.
type Schedule struct {
	// StepIn is the day after the trade, and Settlement the day on which the upfront is paid.
	StepIn, Settlement time.Time
	// AccruedDays run from the start of the first period to the step-in. The seller refunds their coupon.
	AccruedDays int
	// Periods are those whose coupon the buyer pays.
	Periods []Period
}

// Period is one coupon of a [Schedule]. It pays the yearly coupon × Days/360.
type Period struct {
	Start, End, Payment time.Time
	// Days is the days from Start to End, and one more in the last period, since the maturity day counts.
	Days int
}

// Schedule returns the dates of the swap.
func (t StandardTerms) Schedule() (Schedule, error) {
	swap, err := t.dates()
	if err != nil {
		return Schedule{}, err
	}
	s := Schedule{
		StepIn:      swap.StepIn.Time(),
		Settlement:  swap.Settlement.Time(),
		AccruedDays: swap.AccruedDays(),
	}
	for _, p := range swap.Periods {
		period := Period{Start: p.Start.Time(), End: p.End.Time(), Payment: p.Payment.Time(), Days: p.Days}
		s.Periods = append(s.Periods, period)
	}
	return s, nil
}

// dates checks the terms, and returns their dates.
func (t StandardTerms) dates() (calendar.Swap, error) {
	trade, err := tradeDay(t.Trade)
	if err != nil {
		return calendar.Swap{}, err
	}
	const longestYear = 366 // leaves room for the months by which a tenor of maxYears runs over
	maturity := calendar.DayOf(t.Maturity)
	latest := trade + (maxYears+1)*longestYear
	if maturity <= trade || maturity > latest {
		return calendar.Swap{}, fmt.Errorf("%w: the maturity is %v and the trade %v, want a maturity from %v to %v",
			ErrParameter, maturity, trade, trade+1, latest)
	}
	return calendar.Standard(trade, maturity, t.Calendar.days()), nil
}

// schedule checks the terms and a curve, and returns the schedule on which a swap is priced.
func (t StandardTerms) schedule(discount DiscountCurve) (*schedule.Schedule, error) {
	swap, err := t.dates()
	if err != nil {
		return nil, err
	}
	if err := checkCurveOver(swap, discount); err != nil {
		return nil, err
	}
	return schedule.NewStandard(swap, scheduleCurve(discount)), nil
}

// checkCurveOver checks a discount curve up to the last payment of a swap.
func checkCurveOver(swap calendar.Swap, discount DiscountCurve) error {
	lastPayment := max(swap.Periods[len(swap.Periods)-1].Payment, swap.Settlement)
	return checkCurve(discount, "discount curve", calendar.Years(swap.Trade, lastPayment))
}

// tradeDay checks the date of a trade.
func tradeDay(trade time.Time) (calendar.Day, error) {
	// A year outside these is a mistake, such as a date that was never set, or a year of two digits.
	const firstYear, lastYear = 1900, 2999
	if year := trade.Year(); year < firstYear || year > lastYear {
		return 0, fmt.Errorf("%w: the trade date is %s, want one in the years %d to %d",
			ErrParameter, trade.Format(time.DateOnly), firstYear, lastYear)
	}
	return calendar.DayOf(trade), nil
}
