package credit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/isda"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/marginal"
)

// NewDatedZeroCurve returns the discount curve with continuously compounded zero rates at some dates, which must
// increase from the day after the trade on. Its time is days from the trade over 365, so a rate is ACT/365 Fixed, and
//
//	D = exp(-rate × days/365)
//
// at each date. Forward rates are constant between the dates, as the ISDA standard model has them.
func NewDatedZeroCurve(trade time.Time, dates []time.Time, rates []float64) (ZeroCurve, error) {
	start, err := tradeDay(trade)
	if err != nil {
		return ZeroCurve{}, err
	}
	if len(dates) == 0 || len(rates) != len(dates) {
		return ZeroCurve{}, fmt.Errorf("%w: %d rates for %d dates, want one each, and at least one",
			ErrDimension, len(rates), len(dates))
	}
	times := make([]float64, len(dates))
	before := start
	for i, date := range dates {
		day := calendar.DayOf(date)
		times[i] = calendar.Years(start, day)
		if day <= before || times[i] > maxYears || !validate.Finite(rates[i]) {
			return ZeroCurve{}, fmt.Errorf(
				"%w: point %d has the date %v and the rate %v, want one after %v, within %d years, and a finite rate",
				ErrParameter, i, day, rates[i], before, maxYears)
		}
		before = day
	}
	return ZeroCurve{times: times, rates: slices.Clone(rates)}, nil
}

// BootstrapStandardHazard returns the hazard curve under which each quote is the price of its [StandardCDS]. The quotes
// may come in any order, and be of any kinds and coupons. The hazard is constant between their maturities, and its time
// is days from the trade over 365. The recovery is in [0, 1).
//
// A quote that cannot be met, given the shorter ones, is a [*StandardQuoteError]. The others are met to 13 digits of
// the legs, or to ten on a discount curve of your own. That holds for a Saturday maturity too, whose last coupon
// depends on a day of the next hazard. A quote at the very end of its range is met within 1e-10 of the notional.
//
// Where several hazards meet a quote, the least is taken. But once a name has all but surely defaulted, so that any
// would do, the hazard stays as it was.
//
// Ten quotes take well under a millisecond on a [FlatRate] or a [ZeroCurve].
func BootstrapStandardHazard(
	trade time.Time, quotes []StandardQuote, recovery float64, calendar Calendar, discount DiscountCurve,
) (_ marginal.HazardCurve, err error) {
	defer validate.RecoverAsError(&err)
	market, err := newQuotedStrip(trade, quotes, recovery, calendar, discount)
	if err != nil {
		return marginal.HazardCurve{}, err
	}
	hazards, err := market.bootstrap(market.quotes)
	if err != nil {
		return marginal.HazardCurve{}, err
	}
	return marginal.NewHazardCurve(market.strip.Knots(), hazards)
}

// quotedStrip is a name's checked quotes and their contracts, the shortest first.
type quotedStrip struct {
	quotes   []StandardQuote
	given    []int // the place of each among the quotes as they were given
	dates    []calendar.Swap
	strip    isda.Strip
	discount isda.Discount
	lgd      float64
}

func newQuotedStrip(
	trade time.Time, quotes []StandardQuote, recovery float64, holidays Calendar, discount DiscountCurve,
) (*quotedStrip, error) {
	if len(quotes) == 0 {
		return nil, fmt.Errorf("%w: there are no quotes, want one or more", ErrParameter)
	}
	if err := checkStandardRecovery(recovery); err != nil {
		return nil, err
	}
	s := &quotedStrip{given: shortestQuotesFirst(quotes), lgd: 1 - recovery}
	for i, place := range s.given {
		q := quotes[place]
		dates, err := q.dates(trade, holidays)
		if err != nil {
			return nil, err
		}
		if i > 0 && dates.Maturity == s.dates[i-1].Maturity {
			return nil, fmt.Errorf("%w: %s repeats the maturity of %s, want one quote for each",
				ErrParameter, q.describe(), s.quotes[i-1].describe())
		}
		s.quotes = append(s.quotes, q)
		s.dates = append(s.dates, dates)
	}
	curve, err := standardDiscount(discount, s.dates[len(s.dates)-1])
	if err != nil {
		return nil, err
	}
	s.discount = curve
	s.strip = isda.NewStrip(s.dates, curve)
	return s, nil
}

// shortestQuotesFirst returns the indices of some quotes, in the order of their maturities.
func shortestQuotesFirst(quotes []StandardQuote) []int {
	order := make([]int, len(quotes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Compare(calendar.DayOf(quotes[i].Maturity), calendar.DayOf(quotes[j].Maturity))
	})
	return order
}

// bootstrap returns the hazards that meet a quote on each of the contracts.
func (s *quotedStrip) bootstrap(quotes []StandardQuote) ([]float64, error) {
	prices := make([]isda.Quote, len(quotes))
	for i, q := range quotes {
		prices[i] = q.onFlatCurve(s.lgd)
		if q.Kind != QuotedSpread {
			continue
		}
		implied, err := q.flatHazard(s.dates[i], s.discount, s.lgd)
		if err != nil {
			return nil, err
		}
		prices[i].Coupon = q.Coupon
		prices[i].Upfront = (q.Value - q.Coupon) * implied.Legs.RiskyAnnuity
	}
	hazards, refusal := s.strip.Bootstrap(prices)
	if refusal == nil {
		return hazards, nil
	}
	q := quotes[refusal.Index]
	switch {
	case refusal.Miss == nil:
		return nil, fmt.Errorf("%w: no hazards were found that meet both %s and the quotes beside it",
			ErrParameter, q.describe())
	case q.Kind == QuotedSpread:
		spreads := isda.QuotedSpreads(s.dates[refusal.Index], s.discount, prices[refusal.Index], refusal.Miss.Upfronts)
		return nil, q.outside(spreads)
	}
	return nil, q.missed(refusal.Miss)
}
