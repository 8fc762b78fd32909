package pinned

import (
	"time"

	"github.com/sklar/sklar/credit"
)

func pinStandardCDS(s suite) {
	june20 := func(year int) time.Time { return time.Date(year, time.June, 20, 0, 0, 0, 0, time.UTC) }
	swap := credit.StandardCDS{
		Trade:    time.Date(2024, time.May, 15, 0, 0, 0, 0, time.UTC),
		Maturity: june20(2029),
		Coupon:   0.01,
		Recovery: 0.4,
	}
	quotes := []credit.StandardQuote{
		{Maturity: june20(2031), Kind: credit.Upfront, Value: 0.04, Coupon: 0.01},
		{Maturity: june20(2026), Kind: credit.QuotedSpread, Value: 0.012, Coupon: 0.01}, // a Saturday
		{Maturity: june20(2027), Kind: credit.ParSpread, Value: 0.015},
	}
	s.pin("Upfront", func() any { return all(must(swap.Upfront(0.0065, zeroCurve)), must(swap.Upfront(3, zeroCurve))) })
	s.pin("QuotedSpread", func() any {
		return all(must(swap.QuotedSpread(0.03, zeroCurve)), must(swap.QuotedSpread(0.6, credit.FlatRate(-0.03))))
	})
	s.pin("Value", func() any { return all(must(swap.Value(hazardCurve, zeroCurve)), must(swap.Value(firm, zeroCurve))) })
	s.pin("Bootstrap", func() any {
		return must(credit.BootstrapStandardHazard(swap.Trade, quotes, swap.Recovery, swap.Calendar, zeroCurve)).Hazards()
	})
	s.pin("CS01", func() any {
		parallel, byQuote, err := swap.CurveCS01(quotes, zeroCurve)
		return all(must(swap.CS01(0.0065, zeroCurve)), must(parallel, err), byQuote)
	})
}
