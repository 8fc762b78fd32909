package credit

import (
	"fmt"
	"slices"

	"github.com/sklar/sklar/credit/internal/isda"
	"github.com/sklar/sklar/credit/internal/validate"
)

// cs01Rise is the rise in a spread that a CS01 measures: one basis point.
const cs01Rise = 1e-4

// CS01 returns the buyer's gain, per unit of notional, when the quoted spread rises by one basis point:
//
//	Upfront(quotedSpread + 0.0001) - Upfront(quotedSpread).
func (c StandardCDS) CS01(quotedSpread float64, discount DiscountCurve) (float64, error) {
	before, err := c.Upfront(quotedSpread, discount)
	if err != nil {
		return 0, err
	}
	after, err := c.Upfront(quotedSpread+cs01Rise, discount)
	if err != nil {
		return 0, fmt.Errorf("with the spread 1 bp higher: %w", err)
	}
	return after - before, nil
}

// CurveCS01 returns the rise in the contract's upfront, per unit of notional, when the par spreads of its name rise by
// one basis point: all at once, and one at a time in the order of the quotes.
//
// The hazard curve is that of [BootstrapStandardHazard], with the contract's trade date, recovery and calendar. Quotes
// of any kind are restated as the par spreads of that curve, which is bootstrapped again after each rise. A rise that
// leaves the next quote needing a negative hazard is a [*StandardQuoteError], which names that par spread.
func (c StandardCDS) CurveCS01(
	quotes []StandardQuote, discount DiscountCurve,
) (parallel float64, byQuote []float64, err error) {
	defer validate.RecoverAsError(&err)
	dates, err := c.dates()
	if err != nil {
		return 0, nil, err
	}
	curve, err := standardDiscount(discount, dates)
	if err != nil {
		return 0, nil, err
	}
	market, err := newQuotedStrip(c.Trade, quotes, c.Recovery, c.Calendar, discount)
	if err != nil {
		return 0, nil, err
	}
	spreads, err := c.parSpreads(market)
	if err != nil {
		return 0, nil, err
	}

	swap := isda.NewSwap(dates, curve, market.strip.Knots())
	// upfrontAfter raises the spreads from one index up to another.
	upfrontAfter := func(from, to int) (float64, error) {
		raised := slices.Clone(spreads)
		for i := from; i < to; i++ {
			raised[i].Value += cs01Rise
		}
		hazards, err := market.bootstrap(raised)
		if err != nil {
			return 0, err
		}
		return isda.Quote{Coupon: c.Coupon, LGD: market.lgd}.UpfrontOf(swap.Legs(hazards)), nil
	}
	before, err := upfrontAfter(0, 0)
	if err != nil {
		return 0, nil, err
	}
	afterAll, err := upfrontAfter(0, len(spreads))
	if err != nil {
		return 0, nil, fmt.Errorf("with all par spreads 1 bp higher: %w", err)
	}
	byQuote = make([]float64, len(spreads))
	for i, place := range market.given {
		after, err := upfrontAfter(i, i+1)
		if err != nil {
			return 0, nil, fmt.Errorf("with %s 1 bp higher: %w", spreads[i].describe(), err)
		}
		byQuote[place] = after - before
	}
	return afterAll - before, byQuote, nil
}

// parSpreads restates the quotes of the contract's name as the par spreads of their hazard curve.
func (c StandardCDS) parSpreads(market *quotedStrip) ([]StandardQuote, error) {
	hazards, err := market.bootstrap(market.quotes)
	if err != nil {
		return nil, err
	}
	spreads := make([]StandardQuote, len(market.quotes))
	for i, q := range market.quotes {
		c.Maturity = q.Maturity
		spread, err := c.parSpread(market.strip.Legs(i, hazards))
		if err != nil {
			return nil, err
		}
		spreads[i] = StandardQuote{Maturity: q.Maturity, Value: spread}
	}
	return spreads, nil
}
