package credit

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/credit/internal/isda"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/marginal"
)

// StandardCDS is a single-name credit default swap as it has traded since 2009: on the dates of [StandardTerms], with a
// fixed coupon and an upfront. It is valued under the ISDA standard model. Figures are per unit of notional, for the
// buyer of protection, and the time of every curve is days from Trade over 365.
//
// Let D be the discount curve and S the survival curve. For each period, let a be the time of the day before its start,
// and b that of the day before its payment. Then
//
//	protection = (1 - Recovery) ∫ D (-dS), from 0 to the maturity
//	premium    = Coupon/360 · Σ [days·D(payment)·S(b) + ∫ (365·(t - a) + ½) D (-dS), from max(a, 0) to b]
//	accrued    = Coupon/360 · the days from the first period's start to the step-in
//	upfront    = (protection - premium)/D(settlement) + accrued.
//
// On a [FlatRate] or a [ZeroCurve], of either sign, the integrals are closed forms, and a conversion takes a few
// microseconds. Any other curve is integrated numerically, to ten digits, which takes about a millisecond.
type StandardCDS struct {
	Trade, Maturity time.Time
	// Coupon is the running premium, as a decimal of 0 or more: 0.01 is 100 bp, and 100 is refused as a mistake.
	// Recovery is in [0, 1).
	Coupon, Recovery float64
	Calendar         Calendar `json:",omitzero"`
}

// Terms returns the contract's dates, from which its schedule follows.
func (c StandardCDS) Terms() StandardTerms {
	return StandardTerms{Trade: c.Trade, Maturity: c.Maturity, Calendar: c.Calendar}
}

// FlatHazard returns the constant hazard rate at which a quoted spread is the contract's par spread.
//
// The spread is 0 or more. Even a default at once accrues half a day's premium, so it also has a bound, near
// 720·(1 - Recovery). A spread outside that range is a [*StandardQuoteError].
func (c StandardCDS) FlatHazard(quotedSpread float64, discount DiscountCurve) (float64, error) {
	implied, err := c.implied(QuotedSpread, quotedSpread, discount)
	return implied.Hazard, err
}

// Upfront returns the clean upfront that a quoted spread stands for: that of the contract under the spread's
// [StandardCDS.FlatHazard]. It is negative if the seller pays.
func (c StandardCDS) Upfront(quotedSpread float64, discount DiscountCurve) (float64, error) {
	implied, err := c.implied(QuotedSpread, quotedSpread, discount)
	if err != nil {
		return 0, err
	}
	// The protection is worth the quoted spread times the annuity. This form is exactly 0 at the coupon.
	return (quotedSpread - c.Coupon) * implied.Legs.RiskyAnnuity, nil
}

// QuotedSpread returns the spread that a clean upfront stands for. It inverts [StandardCDS.Upfront].
//
// The upfronts run from minus the riskless value of the coupons to about 1 - Recovery. One outside that range is a
// [*StandardQuoteError]. Under negative rates the upfront can peak above 1 - Recovery and then fall as the spread
// rises. Where two spreads give one upfront, the result is the lower.
func (c StandardCDS) QuotedSpread(upfront float64, discount DiscountCurve) (float64, error) {
	implied, err := c.implied(Upfront, upfront, discount)
	if err != nil {
		return 0, err
	}
	return c.parSpread(implied.Legs)
}

// implied returns the flat hazard of a quote on the contract.
func (c StandardCDS) implied(kind QuoteKind, value float64, discount DiscountCurve) (_ isda.Implied, err error) {
	defer validate.RecoverAsError(&err)
	quote := StandardQuote{Maturity: c.Maturity, Kind: kind, Value: value, Coupon: c.Coupon}
	if err := checkStandardRecovery(c.Recovery); err != nil {
		return isda.Implied{}, err
	}
	dates, err := quote.dates(c.Trade, c.Calendar)
	if err != nil {
		return isda.Implied{}, err
	}
	curve, err := standardDiscount(discount, dates)
	if err != nil {
		return isda.Implied{}, err
	}
	return quote.flatHazard(dates, curve, 1-c.Recovery)
}

// parSpread returns the coupon at which some legs have no upfront.
func (c StandardCDS) parSpread(legs schedule.Legs) (float64, error) {
	spread := legs.ParSpread(1 - c.Recovery)
	if !(legs.RiskyAnnuity > 0 && validate.Finite(legs.RiskyAnnuity) && validate.Finite(spread)) {
		return 0, noSpreadError(c.Maturity, legs)
	}
	return spread, nil
}

// noSpreadError reports legs that are not numbers, or an annuity that is not positive.
func noSpreadError(maturity time.Time, legs schedule.Legs) error {
	return fmt.Errorf("%w: the legs of the swap to %v are %v and %v, so it has no spread; check its curves",
		ErrParameter, calendar.DayOf(maturity), legs.Protection, legs.RiskyAnnuity)
}

// StandardValue is what a [StandardCDS] is worth to the buyer of protection, per unit of notional.
type StandardValue struct {
	// Protection and Premium are the legs, as of the trade date. The premium has the whole of the first coupon.
	Protection, Premium float64
	// Accrued is the part of that coupon from before the step-in, which the seller refunds at the settlement.
	Accrued float64
	// Upfront is the clean price, as of the settlement. CashSettlement is what the buyer pays then: Upfront - Accrued.
	Upfront, CashSettlement float64
	// PresentValue is the Upfront, discounted to the trade date. With the accrued premium, it is Protection - Premium.
	PresentValue float64
	// ParSpread is the coupon at which the upfront is 0. Annuity is the clean value of a coupon of 1, as of the
	// settlement, so that Upfront = (ParSpread - Coupon)·Annuity.
	ParSpread, Annuity float64
}

// Value returns the legs and the price under any law of the time to default, counted from the trade date.
//
// A [marginal.HazardCurve] or a [marginal.Exponential] has closed forms on a [FlatRate] or a [ZeroCurve]. All else is
// integrated numerically, to ten digits.
func (c StandardCDS) Value(defaultTime marginal.Distribution, discount DiscountCurve) (_ StandardValue, err error) {
	defer validate.RecoverAsError(&err)
	dates, err := c.dates()
	if err != nil {
		return StandardValue{}, err
	}
	legs, err := standardLegs(dates, defaultTime, discount)
	if err != nil {
		return StandardValue{}, err
	}
	parSpread, err := c.parSpread(legs)
	if err != nil {
		return StandardValue{}, err
	}
	protection := (1 - c.Recovery) * legs.Protection
	premium := c.Coupon * legs.RiskyAnnuity
	accrued := c.Coupon * float64(dates.AccruedDays()) / calendar.AccrualYear
	upfront := protection - premium
	atSettlement := discount.Discount(calendar.Years(dates.Trade, dates.Settlement))
	return StandardValue{
		Protection:     protection * atSettlement,
		Premium:        (premium + accrued) * atSettlement,
		Accrued:        accrued,
		Upfront:        upfront,
		CashSettlement: upfront - accrued,
		PresentValue:   upfront * atSettlement,
		ParSpread:      parSpread,
		Annuity:        legs.RiskyAnnuity,
	}, nil
}

// dates checks the contract, and returns its dates.
func (c StandardCDS) dates() (calendar.Swap, error) {
	if err := cmp.Or(checkStandardRecovery(c.Recovery), checkStandardCoupon(c.Coupon)); err != nil {
		return calendar.Swap{}, err
	}
	return c.Terms().dates()
}

// standardLegs checks a law and a curve, and returns a swap's legs: clean, and as of the settlement.
func standardLegs(dates calendar.Swap, law marginal.Distribution, discount DiscountCurve) (schedule.Legs, error) {
	curve, err := standardDiscount(discount, dates)
	if err != nil {
		return schedule.Legs{}, err
	}
	if err := checkDefaultTime(law, calendar.Years(dates.Trade, dates.Maturity)); err != nil {
		return schedule.Legs{}, err
	}
	switch known := shape.ByValue(law).(type) {
	case marginal.Exponential:
		swap := isda.NewSwap(dates, curve, nil)
		return swap.Legs([]float64{known.Rate}), nil
	case marginal.HazardCurve:
		swap := isda.NewSwap(dates, curve, known.Knots())
		return swap.Legs(known.Hazards()), nil
	}
	return schedule.NewStandard(dates, scheduleCurve(discount)).Legs(law), nil
}

// standardDiscount checks a curve over the life of a swap, and returns it as the closed forms take it. Like
// scheduleCurve, it knows a curve by its type.
func standardDiscount(discount DiscountCurve, dates calendar.Swap) (isda.Discount, error) {
	if err := checkCurveOver(dates, discount); err != nil {
		return isda.Discount{}, err
	}
	switch known := shape.ByValue(discount).(type) {
	case FlatRate:
		return isda.Discount{Flat: float64(known)}, nil
	case ZeroCurve:
		return isda.Discount{Times: known.times, Rates: known.rates}, nil
	}
	// The quadrature looks at the curve all over. A search would take a NaN there for a quote that is out of reach.
	probe := schedule.NewStandard(dates, schedule.Differenced(discount)).Legs(marginal.Exponential{})
	if !validate.Finite(probe.Protection + probe.RiskyAnnuity) {
		return isda.Discount{}, noSpreadError(dates.Maturity.Time(), probe)
	}
	return isda.Discount{Other: discount}, nil
}

func checkStandardRecovery(recovery float64) error {
	if !(recovery >= 0 && recovery < 1) {
		return fmt.Errorf("%w: the recovery is %v, want a fraction in [0, 1)", ErrParameter, recovery)
	}
	return nil
}

func checkStandardCoupon(coupon float64) error {
	// The standard coupons are whole numbers of basis points, from 25 up. Only the par spread of a name that is about to
	// default is as large as that, and it is no whole number.
	const leastStandard = 25
	inBasisPoints := coupon >= leastStandard && coupon == math.Round(coupon)
	if !(coupon >= 0 && validate.IsAmount(coupon)) || inBasisPoints {
		return fmt.Errorf("%w: the coupon is %v, want a decimal of 0 or more, such as 0.01 for 100 bp",
			ErrParameter, coupon)
	}
	return nil
}
