package credit

import (
	"fmt"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/isda"
	"github.com/sklar/sklar/credit/internal/validate"
)

// QuoteKind says how a [StandardQuote] states a price.
type QuoteKind int

const (
	// ParSpread is the coupon at which the contract has no upfront, on the name's whole hazard curve.
	ParSpread QuoteKind = iota
	// QuotedSpread is the conventional spread. It stands for an upfront at the quote's coupon, by way of a flat
	// hazard: see [StandardCDS.Upfront].
	QuotedSpread
	// Upfront is the clean upfront at the quote's coupon, per unit of notional. It is negative if the seller pays.
	Upfront
)

// String returns "par spread", "quoted spread" or "upfront".
func (k QuoteKind) String() string {
	switch k {
	case ParSpread:
		return "par spread"
	case QuotedSpread:
		return "quoted spread"
	case Upfront:
		return "upfront"
	}
	return fmt.Sprintf("QuoteKind(%d)", int(k))
}

// StandardQuote is the price of a [StandardCDS].
type StandardQuote struct {
	Maturity time.Time
	Kind     QuoteKind
	// Value and Coupon are decimals: 0.01 is 100 bp, or one point upfront. A par spread needs no Coupon.
	Value, Coupon float64
}

// describe returns the quote in words.
func (q StandardQuote) describe() string {
	maturity := calendar.DayOf(q.Maturity)
	if q.Kind == ParSpread {
		return fmt.Sprintf("the %v of %v to %v", q.Kind, q.Value, maturity)
	}
	return fmt.Sprintf("the %v of %v to %v at the coupon %v", q.Kind, q.Value, maturity, q.Coupon)
}

// dates checks the quote, and returns the dates of its contract.
func (q StandardQuote) dates(trade time.Time, holidays Calendar) (calendar.Swap, error) {
	if q.Kind < ParSpread || q.Kind > Upfront || !validate.IsAmount(q.Value) {
		return calendar.Swap{}, fmt.Errorf("%w: %s, want a finite par spread, quoted spread or upfront",
			ErrParameter, q.describe())
	}
	if err := checkStandardCoupon(q.Coupon); err != nil && q.Kind != ParSpread {
		return calendar.Swap{}, fmt.Errorf("%s: %w", q.describe(), err)
	}
	dates, err := StandardTerms{Trade: trade, Maturity: q.Maturity, Calendar: holidays}.dates()
	if err == nil {
		return dates, nil
	}
	if day, tradeErr := tradeDay(trade); tradeErr == nil && calendar.DayOf(q.Maturity) <= day {
		return calendar.Swap{}, &StandardQuoteError{Quote: q, Earliest: (day + 1).Time()}
	}
	return calendar.Swap{}, fmt.Errorf("%s: %w", q.describe(), err)
}

// onFlatCurve returns the coupon and the upfront that the quote states, if its hazard is flat. Both kinds of spread
// are then par spreads.
func (q StandardQuote) onFlatCurve(lgd float64) isda.Quote {
	if q.Kind == Upfront {
		return isda.Quote{Coupon: q.Coupon, Upfront: q.Value, LGD: lgd}
	}
	return isda.Quote{Coupon: q.Value, LGD: lgd}
}

// flatHazard returns the constant hazard at which the contract on some dates meets the quote.
func (q StandardQuote) flatHazard(dates calendar.Swap, discount isda.Discount, lgd float64) (isda.Implied, error) {
	implied, miss := isda.FlatHazard(dates, discount, q.onFlatCurve(lgd))
	if miss != nil {
		return isda.Implied{}, q.missed(miss)
	}
	return implied, nil
}

// missed returns the error of a quote that was taken as onFlatCurve has it.
func (q StandardQuote) missed(miss *isda.Miss) error {
	if !validate.Finite(miss.Upfronts.Most - miss.Upfronts.Least) {
		return fmt.Errorf("%w: the legs of the swap to %v are not finite; check its discount curve",
			ErrParameter, calendar.DayOf(q.Maturity))
	}
	if q.Kind == Upfront {
		return q.outside(miss.Upfronts)
	}
	return q.outside(miss.ParSpreads)
}

func (q StandardQuote) outside(possible isda.Range) error {
	return &StandardQuoteError{Quote: q, Least: possible.Least, Most: possible.Most}
}

// StandardQuoteError reports a quote that no hazard rate gives, or whose contract has ended. It wraps ErrParameter.
type StandardQuoteError struct {
	Quote StandardQuote
	// Least and Most bound the Value, of the quote's own kind, that a hazard from 0 to infinity can give. In a
	// bootstrap that is the hazard since the quote before.
	Least, Most float64
	// Earliest is set in their place if the maturity is not after the trade. It is the first that is possible.
	Earliest time.Time `json:",omitzero"`
}

func (e *StandardQuoteError) Error() string {
	if !e.Earliest.IsZero() {
		earliest := calendar.DayOf(e.Earliest)
		return fmt.Sprintf("%v: %s does not mature after the trade on %v; want a maturity from %v on",
			ErrParameter, e.Quote.describe(), earliest-1, earliest)
	}
	problem := "implies a negative hazard rate"
	if e.Quote.Value > e.Least {
		problem = "is more than any hazard rate gives"
	}
	return fmt.Sprintf("%v: %s %s; the possible range is %.6g to %.6g",
		ErrParameter, e.Quote.describe(), problem, e.Least, e.Most)
}

// Unwrap returns ErrParameter.
func (e *StandardQuoteError) Unwrap() error { return ErrParameter }
