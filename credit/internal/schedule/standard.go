package schedule

import "github.com/sklar/sklar/credit/internal/calendar"

// StandardPeriods returns the periods of a standard swap in the time of its curves, as the ISDA standard model has
// them. A time there is the end of a day, so a coupon needs survival to the day before its payment, and accrues from
// the day before its start. A default is taken to fall at midday, which adds half a day to what it accrues.
func StandardPeriods(swap calendar.Swap) []Period {
	const halfDay = 0.5 / calendar.DaysInYear
	periods := make([]Period, len(swap.Periods))
	for j, p := range swap.Periods {
		periods[j] = Period{
			AccruesFrom: calendar.Years(swap.Trade, p.Start-1) - halfDay,
			AccrualRate: float64(calendar.DaysInYear) / calendar.AccrualYear,
			End:         calendar.Years(swap.Trade, p.Payment-1),
			Payment:     calendar.Years(swap.Trade, p.Payment),
			Premium:     float64(p.Days) / calendar.AccrualYear,
		}
	}
	return periods
}

// NewStandard returns the schedule of a standard swap. Its values are as of the cash settlement, and its annuities are
// clean: net of the accrued premium that the seller refunds then. So the protection less coupon × annuity is the upfront.
func NewStandard(swap calendar.Swap, curve Curve) *Schedule {
	s := &Schedule{
		periods:      StandardPeriods(swap),
		maturity:     calendar.Years(swap.Trade, swap.Maturity),
		refund:       float64(swap.AccruedDays()) / calendar.AccrualYear,
		curve:        curve,
		dated:        true,
		atSettlement: curve.Discounter.Discount(calendar.Years(swap.Trade, swap.Settlement)),
	}
	// The last coupon is sure from the eve of its payment, and protection lasts through that day.
	if last := s.periods[len(s.periods)-1]; last.End < s.maturity {
		s.periods = append(s.periods, Period{End: s.maturity, Payment: s.maturity})
	}
	s.sumPremiums()
	s.findDrops()
	return s
}

// IsDated reports whether the schedule is that of a standard swap, which is settled some days after the time 0.
func (s *Schedule) IsDated() bool { return s.dated }
