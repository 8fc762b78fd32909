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

// The days from yearEnd: 1096 to the end of 2028, and 151 more to the end of May.
const (
	toMidJune2029 = 1096 + 151 + 15
	toEndJune2029 = 1096 + 151 + 30
	toMarch2nd    = 31 + 28 + 2
)

var maturityCases = []struct {
	name, text string
	opt        credit.ReadOptions
	days       []float64
	note       string // a phrase of the notes; if empty, there must be none
	refusal    string
}{
	{
		name: "spellings of a day", opt: yearEnd,
		text: bondsDue("Maturity Date", "2029-06-15", "15-Jun-2029", "15-Jun-29", "15JUN2029", "15/06/2029", "15.06.29",
			"20290615", "20290615.0", "47284", "2029-06-15 23:59:00+02:00", `"June 15, 2029"`),
		days: slices.Repeat([]float64{toMidJune2029}, 11),
	},
	{
		name: "months", opt: yearEnd, text: bondsDue("maturity", "Jun-29", "2029-06", "06/2029", "202906", "Jun 2029"),
		days: slices.Repeat([]float64{toEndJune2029}, 5), note: "last day",
	},
	{
		name: "tenors among dates", opt: yearEnd, text: bondsDue("maturity", "2Y", "2029-06-15", "6M"),
		days: []float64{730, toMidJune2029, 182.5},
	},
	{
		name: "a bare number among dates", opt: yearEnd, text: bondsDue("maturity", "2029-06-15", "2"),
		days: []float64{toMidJune2029, 730}, note: "as a number of years",
	},
	{
		name: "two digits past 2049", opt: yearEnd, text: bondsDue("maturity", "31-Dec-55"),
		days: []float64{30*365 + 7},
	},
	{
		name: "two digits that may be a code", opt: yearEnd, text: bondsDue("maturity", "01-Jan-00"),
		days: []float64{74*365 + 18 + 1}, note: "in 2100",
	},
	{name: "years with four decimals", text: bondsDue("maturity", "5.2000"), days: []float64{1898}},
	{
		name: "an order that another row tells", opt: yearEnd, text: bondsDue("End Date", "3/2/2026", "6/15/2029"),
		days: []float64{toMarch2nd, toMidJune2029}, note: "read as the maturity",
	},
	{
		name: "an order that only the sequence would tell", opt: yearEnd,
		text: bondsDue("maturity", "03/01/2027", "01/02/2027", "02/03/2027"), refusal: "Dates option",
	},
	{
		name: "an order that the option tells", opt: credit.ReadOptions{AsOf: yearEnd.AsOf, Dates: marginal.DayFirst},
		text: bondsDue("maturity", "02/03/2026"), days: []float64{toMarch2nd},
	},
	{
		name: "an order that the as-of date tells", text: bondsDue("maturity,COB Date", "02/03/2026,31/12/2025"),
		days: []float64{toMarch2nd}, note: "counted from 2025-12-31",
	},
	{
		name: "two orders", opt: yearEnd,
		text: bondsDue("maturity", "15/06/2029", "06/15/2029"), refusal: "another order",
	},
	{
		name: "a title",
		text: "Printed 2026-01-05\n\"Positions as of December 31, 2025 (EUR)\"\n" + bondsDue("maturity", "47284"),
		days: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "a title in two cells", text: "Valuation date:,31-Dec-25\n\n" + bondsDue("maturity", "15-Jun-29"),
		days: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "a comment", text: "# book=credit\n# as_of=20251231\n# rows=1\n" + bondsDue("maturity", "20290615"),
		days: []float64{toMidJune2029}, note: "counted from 2025-12-31",
	},
	{
		name: "the option before the file", opt: yearEnd, text: bondsDue("maturity,as of", "2029-06-15,2025-11-28"),
		days: []float64{toMidJune2029}, note: `not from "2025-11-28"`,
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
		days: []float64{10957}, note: "365",
	},
	{
		name: "a bond that has matured", opt: yearEnd, text: bondsDue("maturity", "15-Jun-25"),
		refusal: `line 2 ("Acme"), column "maturity": "15-Jun-25" is a maturity of 2025-06-15, ` +
			"and the as-of date is 2025-12-31; want one from 2026-01-01 to 2125-12-31",
	},
	{name: "one that matures that day", opt: yearEnd, text: valuesDue("maturity", "2025-12-31"), refusal: "want one from"},
	{
		name: "perpetual bonds", text: bondsDue("maturity", "Perpetual", "PERP", "31/12/9999", "5"),
		days: []float64{36500, 36500, 36500, 5 * 365}, note: "100 years",
	},
	{name: "a perpetual swap", text: bondsDue("maturity,type", "perp,CDS"), refusal: "a swap needs one"},
	{name: "a bond without a maturity", text: bondsDue("maturity", "5", "NaT"), refusal: "missing"},
	{
		name: "values, some without a maturity", opt: yearEnd, text: valuesDue("maturity", "2026-03-02", "", "NaT", "perp"),
		days: []float64{toMarch2nd, 0, 0, 0}, note: "3 of 4",
	},
	{
		name: "values, which can do without their dates", text: valuesDue("maturity", "2026-03-02"),
		days: []float64{0}, note: "AsOf option",
	},
	{
		name: "a tenor beside a date", opt: yearEnd, text: bondsDue("tenor,maturity date", "5Y,2029-06-15"),
		days: []float64{5 * 365}, note: "to choose",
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
			if err != nil || len(file.Book) != len(c.days) {
				t.Fatalf("got %d positions and the error %v", len(file.Book), err)
			}
			for i, p := range file.Book {
				check.Close(t, fmt.Sprint("the maturity of position ", i), p.Maturity, c.days[i]/365, 0, 0)
			}
			checkNoted(t, file.Notes, c.note)
			if c.note == "" && len(file.Notes) > 0 {
				t.Errorf("an ordinary file has the notes %q", file.Notes)
			}
		})
	}
}
