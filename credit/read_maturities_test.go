package credit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// tradingMatrix has the ratings AAA, BBB, CCC and D.
func tradingMatrix() *credit.TransitionMatrix {
	return check.Must(credit.ReadTransitionMatrix(strings.NewReader(savedMatrix), credit.ReadOptions{})).Matrix
}

var tradingCurves = credit.RatingCurves{
	Discount: credit.FlatRate(0.02),
	Spreads:  []credit.DiscountCurve{credit.FlatRate(0.001), credit.FlatRate(0.01), credit.FlatRate(0.1)},
}

func readTradingBook(text string, opt credit.ReadOptions) (credit.RatedFile, error) {
	return credit.ReadRatedPositions(strings.NewReader(text), tradingMatrix(), tradingCurves, opt)
}

// bondsDue returns a file of bonds, with some last columns.
func bondsDue(header string, cells ...string) string {
	const bond = "\nAcme,BBB,1,100,5%,40%,"
	return contractsHeader + header + bond + strings.Join(cells, bond)
}

// valuesDue is like bondsDue, for positions that come with their values.
func valuesDue(header string, cells ...string) string {
	const position = "\nAcme,BBB,1,102,100,90,40,"
	return "issuer,rating,horizon,AAA,BBB,CCC,D," + header + position + strings.Join(cells, position)
}

// yearEnd is 31 December 2025 in its own zone, and a day later in UTC.
var yearEnd = credit.ReadOptions{AsOf: time.Date(2025, 12, 31, 23, 0, 0, 0, time.FixedZone("", -5*3600))}

// The months from yearEnd: whole ones back to January 2026, and a part of the 31 days before.
const (
	toMidJune2029 = 41 + 15.0/31
	toEndJune2029 = 42
	toMarch2nd    = 2 + 2.0/31
)

var maturityCases = []struct {
	name, text string
	opt        credit.ReadOptions
	months     []float64
	note       string // a phrase of the notes; if empty, there must be none
	refusal    string
}{
	{
		name: "spellings of a day", opt: yearEnd,
		text: bondsDue("Maturity Date", "2029-06-15", "15-Jun-2029", "15-Jun-29", "15JUN2029", "15/06/2029", "15.06.29",
			"20290615", "20290615.0", "47284", "2029-06-15 23:59:00+02:00", `"June 15, 2029"`),
		months: slices.Repeat([]float64{toMidJune2029}, 11),
	},
	{
		name: "months", opt: yearEnd, text: bondsDue("maturity", "Jun-29", "2029-06", "06/2029", "202906", "Jun 2029"),
		months: slices.Repeat([]float64{toEndJune2029}, 5), note: "last day",
	},
	{
		name: "tenors among dates", opt: yearEnd, text: bondsDue("maturity", "2Y", "2029-06-15", "6M"),
		months: []float64{24, toMidJune2029, 6},
	},
	{
		name: "a bare number among dates", opt: yearEnd, text: bondsDue("maturity", "2029-06-15", "2"),
		months: []float64{toMidJune2029, 24}, note: "as a number of years",
	},
	{
		name: "two digits past 2049", opt: yearEnd, text: bondsDue("maturity", "31-Dec-55"),
		months: []float64{30 * 12},
	},
	{
		name: "two digits that may be a code", opt: yearEnd, text: bondsDue("maturity", "01-Jan-00"),
		months: []float64{74*12 + 1.0/31}, note: "in 2100",
	},
	{name: "years with four decimals", text: bondsDue("maturity", "5.2000"), months: []float64{62.4}},
	{
		name: "an order that another row tells", opt: yearEnd, text: bondsDue("End Date", "3/2/2026", "6/15/2029"),
		months: []float64{toMarch2nd, toMidJune2029}, note: "read as the maturity",
	},
	{
		name: "an order that only the sequence would tell", opt: yearEnd,
		text: bondsDue("maturity", "03/01/2027", "01/02/2027", "02/03/2027"), refusal: "Dates option",
	},
	{
		name: "an order that the option tells", opt: credit.ReadOptions{AsOf: yearEnd.AsOf, Dates: marginal.DayFirst},
		text: bondsDue("maturity", "02/03/2026"), months: []float64{toMarch2nd},
	},
	{
		name: "an order that the as-of date tells", text: bondsDue("maturity,COB Date", "02/03/2026,31/12/2025"),
		months: []float64{toMarch2nd}, note: "counted from 2025-12-31",
	},
	{
		name: "two orders", opt: yearEnd,
		text: bondsDue("maturity", "15/06/2029", "06/15/2029"), refusal: "another order",
	},
	{
		name:   "a title",
		text:   "Printed 2026-01-05\n\"Positions as of December 31, 2025 (EUR)\"\n" + bondsDue("maturity", "47284"),
		months: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "a title in two cells", text: "Valuation date:,31-Dec-25\n\n" + bondsDue("maturity", "15-Jun-29"),
		months: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "a comment", text: "# book=credit\n# as_of=20251231\n# rows=1\n" + bondsDue("maturity", "20290615"),
		months: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "the option before the file", opt: yearEnd, text: bondsDue("maturity,as of", "2029-06-15,2025-11-28"),
		months: []float64{toMidJune2029}, note: `not from "2025-11-28"`,
	},
	{
		name: "a date of printing", text: "Printed 2026-01-05\n" + bondsDue("maturity", "2029-06-15"),
		refusal: "AsOf option",
	},
	{
		name: "two as-of dates", text: bondsDue("maturity,valuation date", "47284,2025-12-30", "47284,2025-12-31"),
		refusal: "is another than",
	},
	{name: "a serial without a day to count from", text: bondsDue("maturity", "47000"), refusal: "AsOf option"},
	{name: "a year", opt: yearEnd, text: bondsDue("maturity", "2029"), refusal: "give the whole date"},
	{name: "a month with a point", opt: yearEnd, text: bondsDue("maturity", "06.2029"), refusal: "a month and a year"},
	{name: "a quarter", opt: yearEnd, text: bondsDue("maturity", "2029Q2"), refusal: "is a quarter"},
	{
		name: "days that could be a serial", opt: yearEnd, text: bondsDue("days to maturity", "10957"),
		months: []float64{12 * 10957.0 / 365}, note: "365",
	},
	{
		name: "a bond that has matured", opt: yearEnd, text: bondsDue("maturity", "15-Jun-25"),
		refusal: `line 2 ("Acme"), column "maturity": "15-Jun-25" is a maturity of 2025-06-15, ` +
			"and the as-of date is 2025-12-31; want one from 2026-01-01 to 2125-12-31",
	},
	{name: "one that matures that day", opt: yearEnd, text: valuesDue("maturity", "2025-12-31"), refusal: "want one from"},
	{
		name: "perpetual bonds", text: bondsDue("maturity", "Perpetual", "PERP", "31/12/9999", "5"),
		months: []float64{1200, 1200, 1200, 60}, note: "100 years",
	},
	{name: "a perpetual swap", text: bondsDue("maturity,type", "perp,CDS"), refusal: "a swap needs one"},
	{name: "a bond without a maturity", text: bondsDue("maturity", "5", "NaT"), refusal: "missing"},
	{
		name: "values, some without a maturity", opt: yearEnd, text: valuesDue("maturity", "2026-03-02", "", "NaT", "perp"),
		months: []float64{toMarch2nd, 0, 0, 0}, note: "3 of 4",
	},
	{
		name: "values, which can do without their dates", text: valuesDue("maturity", "2026-03-02"),
		months: []float64{0}, note: "AsOf option",
	},
	{
		name: "a tenor beside a date", opt: yearEnd, text: bondsDue("tenor,maturity date", "5Y,2029-06-15"),
		months: []float64{toMidJune2029}, note: "original term",
	},
	{
		name: "a tenor beside a serial and the file's day", text: bondsDue("term,expiry,as of", "5,47284,2025-12-31"),
		months: []float64{toMidJune2029}, note: "original term",
	},
	{
		name: "a tenor beside a date that cannot be counted", text: bondsDue("tenor,maturity date", "5Y,2029-06-15"),
		months: []float64{60}, note: "AsOf option",
	},
	{
		name: "the time left beside a date", opt: yearEnd, text: bondsDue("residual maturity,end date", "3,2029-06-15"),
		months: []float64{36}, note: "to choose",
	},
	{name: "values with years", text: valuesDue("maturity", "0.25"), months: []float64{3}, note: "was applied"},
	{
		name: "tenors in parts", text: bondsDue("maturity", "1Y6M", "2y 3m", "1 year 6 months", "10Y11M", "6M"),
		months: []float64{18, 27, 18, 131, 6},
	},
	{name: "parts out of order", text: bondsDue("maturity", "6M1Y"), refusal: "not a number"},
	{
		name: "a signed swap", text: "issuer,rating,type,face,coupon,maturity,lgd\nA,BBB,cds,-100,1%,5,60%",
		months: []float64{60}, note: "buys protection",
	},
}

func TestMaturitiesAsOthersWriteThem(t *testing.T) {
	for _, c := range maturityCases {
		t.Run(c.name, func(t *testing.T) {
			file, err := readTradingBook(c.text, c.opt)
			if c.refusal != "" {
				check.Error(t, err, credit.ErrFile, c.refusal)
				return
			}
			if err != nil || len(file.Book) != len(c.months) {
				t.Fatalf("got %d positions and the error %v", len(file.Book), err)
			}
			for i, p := range file.Book {
				check.Close(t, fmt.Sprint("the maturity of position ", i), p.Maturity, c.months[i]/12, 1e-14, 1e-14)
			}
			checkNoted(t, file.Notes, c.note)
			if c.note == "" && len(file.Notes) > 0 {
				t.Errorf("an ordinary file has the notes %q", file.Notes)
			}
		})
	}
}

// Without interest or spreads a bond is worth its face and the coupons that are left, here of 1 each.
func TestDatedBondsHaveTheCouponsThatAreLeft(t *testing.T) {
	flat := credit.FlatRate(0)
	curves := credit.RatingCurves{Discount: flat, Spreads: []credit.DiscountCurve{flat, flat, flat}}
	for _, c := range []struct {
		asOf, maturity     string
		frequency, coupons int
	}{
		{"2025-12-31", "2030-12-31", 1, 5},
		{"2025-12-30", "2030-12-31", 1, 6},
		{"2025-12-31", "2030-12-30", 1, 5},
		{"2026-01-02", "2056-01-01", 1, 30},
		{"2025-12-31", "2030-06-30", 2, 9},
		{"2025-12-30", "2030-06-30", 2, 10},
		{"2026-02-14", "2026-05-15", 4, 2},
		{"2026-02-15", "2026-05-15", 4, 1},
		{"2026-02-28", "2026-08-30", 2, 1},
		{"2026-02-27", "2026-08-30", 2, 2},
		{"2028-02-29", "2029-02-28", 1, 1},
		{"2026-01-31", "2026-08-31", 12, 7},
		{"2026-01-30", "2026-08-31", 12, 8},
	} {
		text := fmt.Sprintf("issuer,rating,face,coupon,frequency,lgd,maturity\nA,BBB,100,%d%%,%[1]d,60%%,%s",
			c.frequency, c.maturity)
		opt := credit.ReadOptions{AsOf: check.Must(time.Parse(time.DateOnly, c.asOf))}
		file := check.Must(credit.ReadRatedPositions(strings.NewReader(text), tradingMatrix(), curves, opt))
		check.Close(t, fmt.Sprint(c), file.Book[0].Values[0], 100+float64(c.coupons), 1e-12, 1e-12)
	}
}
