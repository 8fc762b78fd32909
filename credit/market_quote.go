package credit

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// MarketQuote is a quote as a file gives it: with a tenor, a maturity date or both.
type MarketQuote struct {
	Tenor    float64   // in years; 0 if there is only a date
	Maturity time.Time `json:",omitzero"` // zero if there is only a tenor
	Kind     QuoteKind
	// Value and Coupon are decimals, as in a [StandardQuote]. An upfront is positive if the buyer of protection pays
	// it. The Coupon of a par spread is 0.
	Value, Coupon float64
}

// StandardQuotes returns the name's quotes for [BootstrapStandardHazard], the shortest first. A quote keeps its date if
// it has one. A tenor becomes the [StandardMaturity] of the trade date under the roll, and must be whole
// quarters. A maturity that is not after the trade is a [*StandardQuoteError]. Errors begin with the name.
func (n NameQuotes) StandardQuotes(trade time.Time, roll Roll) ([]StandardQuote, error) {
	market := n.Market
	if len(market) == 0 {
		market = asMarketQuotes(n.Quotes)
	}
	quotes := make([]StandardQuote, len(market))
	for k, quote := range market {
		var err error
		if quotes[k], err = quote.standard(trade, roll); err != nil {
			return nil, fmt.Errorf("%q: %w", n.Name, err)
		}
	}
	slices.SortStableFunc(quotes, func(a, b StandardQuote) int { return a.Maturity.Compare(b.Maturity) })
	return quotes, nil
}

func asMarketQuotes(spreads []CDSQuote) []MarketQuote {
	quotes := make([]MarketQuote, len(spreads))
	for k, quote := range spreads {
		quotes[k] = MarketQuote{Tenor: quote.Maturity, Kind: ParSpread, Value: quote.Spread}
	}
	return quotes
}

func (q MarketQuote) standard(trade time.Time, roll Roll) (StandardQuote, error) {
	const slack = 0.1 // months; a tenor of 182 days is six months
	quote := StandardQuote{Maturity: q.Maturity, Kind: q.Kind, Value: q.Value, Coupon: q.Coupon}
	if !q.Maturity.IsZero() {
		_, err := quote.dates(trade, Calendar{})
		return quote, err
	}
	months := math.Round(monthsInAYear * q.Tenor)
	if !(q.Tenor > 0 && q.Tenor <= longestTenor && math.Abs(monthsInAYear*q.Tenor-months) <= slack) {
		return StandardQuote{}, fmt.Errorf("%w: the %v of %v has a tenor of %v years, want whole quarters up to %d years",
			ErrParameter, q.Kind, q.Value, q.Tenor, longestTenor)
	}
	var err error
	if quote.Maturity, err = StandardMaturity(trade, int(months), roll); err != nil {
		return StandardQuote{}, fmt.Errorf("the %v of %v: %w", q.Kind, q.Value, err)
	}
	return quote, nil
}
