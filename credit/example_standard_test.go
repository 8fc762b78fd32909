package credit_test

import (
	"errors"
	"fmt"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
)

// june20 is a standard maturity.
func june20(year int) time.Time { return time.Date(year, time.June, 20, 0, 0, 0, 0, time.UTC) }

// fiveYearCDS pays 100 bp a year.
var fiveYearCDS = credit.StandardCDS{
	Trade:    time.Date(2024, time.May, 15, 0, 0, 0, 0, time.UTC),
	Maturity: june20(2029),
	Coupon:   0.01,
	Recovery: 0.4,
}

// A name quoted at 65 bp is worth less than the coupon, so the seller pays the upfront.
func ExampleStandardCDS_Upfront() {
	upfront, err := fiveYearCDS.Upfront(0.0065, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f points\n", 100*upfront)
	// Output: -1.5869 points
}

func ExampleStandardCDS_QuotedSpread() {
	spread, err := fiveYearCDS.QuotedSpread(-0.015869, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f bp\n", 1e4*spread)

	_, err = fiveYearCDS.QuotedSpread(0.7, credit.FlatRate(0.04))
	if refusal, ok := errors.AsType[*credit.StandardQuoteError](err); ok {
		fmt.Printf("upfronts run from %.4f to %.4f\n", refusal.Least, refusal.Most)
	}
	// Output:
	// 65.00 bp
	// upfronts run from -0.0466 to 0.6003
}

func ExampleStandardCDS_FlatHazard() {
	hazard, err := fiveYearCDS.FlatHazard(0.0065, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.6f a year\n", hazard)
	// Output: 0.010927 a year
}

func ExampleStandardCDS_Value() {
	const notional = 10e6
	v, err := fiveYearCDS.Value(marginal.Exponential{Rate: 0.01092737}, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("protection %.0f, premium %.0f\n", notional*v.Protection, notional*v.Premium)
	fmt.Printf("the buyer pays %.0f, after %.0f accrued\n", notional*v.CashSettlement, notional*v.Accrued)
	// Output:
	// protection 294550, premium 468979
	// the buyer pays -174524, after 15833 accrued
}

func ExampleStandardCDS_CS01() {
	cs01, err := fiveYearCDS.CS01(0.0065, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.0f on 10 million\n", 10e6*cs01)
	// Output: 4597 on 10 million
}

// A contract at par is hedged by the quote of its own maturity alone.
func ExampleStandardCDS_CurveCS01() {
	quotes := []credit.StandardQuote{
		{Maturity: june20(2029), Kind: credit.ParSpread, Value: 0.01},
		{Maturity: june20(2031), Kind: credit.ParSpread, Value: 0.012},
	}
	parallel, byQuote, err := fiveYearCDS.CurveCS01(quotes, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.0f on 10 million: %.0f and %.0f\n", 10e6*parallel, 10e6*byQuote[0], 10e6*byQuote[1])
	// Output: 4468 on 10 million: 4468 and 0
}

func ExampleBootstrapStandardHazard() {
	trade := time.Date(2024, time.May, 15, 0, 0, 0, 0, time.UTC)
	quotes := []credit.StandardQuote{
		{Maturity: june20(2025), Kind: credit.ParSpread, Value: 0.004},
		{Maturity: june20(2027), Kind: credit.QuotedSpread, Value: 0.007, Coupon: 0.01},
		{Maturity: june20(2029), Kind: credit.Upfront, Value: 0.005, Coupon: 0.01},
	}
	curve, err := credit.BootstrapStandardHazard(trade, quotes, 0.4, credit.Calendar{}, credit.FlatRate(0.04))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f up to %.2f years\n", curve.Hazards(), curve.Knots())
	// Output: [0.0067 0.0148 0.0311] up to [1.10 3.10 5.10] years
}

func ExampleNewDatedZeroCurve() {
	trade := time.Date(2024, time.June, 20, 0, 0, 0, 0, time.UTC)
	curve, err := credit.NewDatedZeroCurve(trade, []time.Time{june20(2025), june20(2027)}, []float64{0.05, 0.04})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f\n", curve.Discount(credit.YearsBetween(trade, june20(2026))))
	// Output: 0.9185
}
