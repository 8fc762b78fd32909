package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sklar/sklar/credit"
)

const (
	// headlineYears is the maturity that is quoted most.
	headlineYears = 5
	// longestYears is far beyond any quote. It keeps a year such as 2029 from being taken for a tenor.
	longestYears = 100

	premiumsAYear = 4
	monthsAYear   = 12
	daysAYear     = 365
	bpInPar       = 1e4
	pointsInPar   = 100
)

// maturity is the end of a swap.
type maturity struct {
	years float64
	date  time.Time // zero for a swap in year fractions
}

// label is the maturity in a column whose header is that of terms.heading.
func (m maturity) label() any {
	if m.date.IsZero() {
		return m.years
	}
	return m.date.Format(time.DateOnly)
}

func (m maturity) String() string {
	if m.date.IsZero() {
		return fmt.Sprintf("%.5g years", m.years)
	}
	return m.date.Format(time.DateOnly)
}

// span is the life of a swap, within a sentence.
func (m maturity) span() string {
	if m.date.IsZero() {
		return "over " + m.String()
	}
	return "to " + m.String()
}

// terms are what all the swaps share: their dates and their discount curve.
type terms struct {
	trade      time.Time // zero for swaps in year fractions
	roll       credit.Roll
	calendar   credit.Calendar
	discount   credit.DiscountCurve
	rates      string     // the discount curve, in words
	maturities []maturity // the shortest first
}

func (t terms) dated() bool { return !t.trade.IsZero() }

func (t terms) heading() string {
	if t.dated() {
		return "maturity"
	}
	return "years"
}

// headline returns the place of the maturity that is nearest to five years.
func (t terms) headline() int {
	nearest := slices.MinFunc(t.maturities, func(a, b maturity) int {
		return cmp.Compare(math.Abs(a.years-headlineYears), math.Abs(b.years-headlineYears))
	})
	return slices.Index(t.maturities, nearest)
}

func (t terms) basket(names []credit.Reference, end maturity) credit.Basket {
	if t.dated() {
		dates := credit.StandardTerms{Trade: t.trade, Maturity: end.date, Calendar: t.calendar}
		return credit.Basket{Names: names, Terms: dates, Discount: t.discount}
	}
	return credit.Basket{Names: names, Maturity: end.years, Frequency: premiumsAYear, Discount: t.discount}
}

// parSpread returns that of one name alone.
func (t terms) parSpread(name credit.Reference, end maturity) (float64, error) {
	if t.dated() {
		recovery := name.Recovery.Quantile(0.5) // it is a constant
		swap := credit.StandardCDS{Trade: t.trade, Maturity: end.date, Recovery: recovery, Calendar: t.calendar}
		value, err := swap.Value(name.DefaultTime, t.discount)
		return value.ParSpread, err
	}
	swap := credit.CDS{Maturity: end.years, Frequency: premiumsAYear, Recovery: name.Recovery}
	price, err := swap.Price(name.DefaultTime, t.discount)
	return price.Spread.Value, err
}

// termFlags are the flags behind the terms.
type termFlags struct {
	maturities, roll, holidays, rates string
	rate                              float64
}

func (c *config) addTermFlags() {
	f := c.flags
	f.Func("trade", "the trade `date`, such as 2024-04-10, which puts the swaps on standard dates "+
		"(default that of the quotes, if they need one)", func(text string) (err error) {
		c.input.Options.AsOf, err = parseDay(text)
		return err
	})
	f.StringVar(&c.term.maturities, "maturities", "2,5,7",
		"a `list` of years, tenors or dates, such as 2.5,6M,5Y,2029-06-20")
	f.StringVar(&c.term.roll, "roll", "semiannual", "when a tenor's standard maturity moves: semiannual or quarterly")
	f.StringVar(&c.term.holidays, "holidays", "", "holidays beside weekends: a `list` such as 2024-12-25,2025-01-01, "+
		"or a file with one on each line")
	f.Float64Var(&c.term.rate, "rate", 0.03, "the riskless rate")
	f.StringVar(&c.term.rates, "rates", "", "a `file` with the columns date and zero rate (continuous, ACT/365), "+
		"in place of -rate")
}

func parseDay(text string) (time.Time, error) {
	day, err := time.Parse(time.DateOnly, strings.TrimSpace(text))
	if err != nil || day.IsZero() {
		return time.Time{}, fmt.Errorf("%.40q is no date such as 2024-04-10", text)
	}
	return day, nil
}

// needsTrade reports whether some flag means nothing without a trade date.
func (c *config) needsTrade() bool {
	hasDate := slices.ContainsFunc(strings.Split(c.term.maturities, ","), func(text string) bool {
		_, err := parseDay(text)
		return err == nil
	})
	return hasDate || slices.ContainsFunc([]string{"trade", "roll", "holidays", "rates"}, c.flags.Given)
}

// newTerms reads the flags, given the trade date, which is zero for swaps in year fractions.
func (c *config) newTerms(trade time.Time) (t terms, err error) {
	t.trade = trade
	if !t.dated() && c.needsTrade() {
		return t, errors.New("-roll, -holidays, -rates and dates in -maturities need a trade date; give -trade")
	}
	switch c.term.roll {
	case "semiannual":
		t.roll = credit.SemiannualRoll
	case "quarterly":
		t.roll = credit.QuarterlyRoll
	default:
		return t, fmt.Errorf("-roll is %.40q, want semiannual or quarterly", c.term.roll)
	}
	if t.calendar, err = readHolidays(c.term.holidays); err != nil {
		return t, fmt.Errorf("-holidays: %w", err)
	}
	if t.discount, t.rates, err = c.readRates(trade); err != nil {
		return t, err
	}
	for text := range strings.SplitSeq(c.term.maturities, ",") {
		end, err := t.parseMaturity(text)
		if err != nil {
			return t, fmt.Errorf("-maturities: %w", err)
		}
		t.maturities = append(t.maturities, end)
	}
	slices.SortFunc(t.maturities, func(a, b maturity) int { return cmp.Compare(a.years, b.years) })
	t.maturities = slices.Compact(t.maturities)
	return t, nil
}

// parseMaturity reads a date, a tenor or a number of years. After a trade date, whole quarters end on the standard
// maturity, and any other time on the nearest day.
func (t terms) parseMaturity(text string) (maturity, error) {
	date, err := parseDay(text)
	if err != nil {
		years, err := parseYears(text)
		if err != nil || !t.dated() {
			return maturity{years: years}, err
		}
		date = t.trade.AddDate(0, 0, int(math.Round(daysAYear*years)))
		if quarters := premiumsAYear * years; quarters == math.Round(quarters) {
			if date, err = credit.StandardMaturity(t.trade, int(monthsAYear*years), t.roll); err != nil {
				return maturity{}, err
			}
		}
	}
	_, err = credit.StandardTerms{Trade: t.trade, Maturity: date, Calendar: t.calendar}.Schedule()
	return maturity{years: credit.YearsBetween(t.trade, date), date: date}, err
}

func parseYears(text string) (float64, error) {
	number, inMonths := strings.CutSuffix(strings.ToUpper(strings.TrimSpace(text)), "M")
	if !inMonths {
		number = strings.TrimSuffix(number, "Y")
	}
	years, err := strconv.ParseFloat(number, 64)
	if inMonths {
		years /= monthsAYear
	}
	if err != nil || !(years > 0 && years <= longestYears) {
		return 0, fmt.Errorf("%.40q is no maturity; want years above 0 and up to %d, a tenor such as 6M or 5Y, "+
			"or a date such as 2029-06-20", text, longestYears)
	}
	return years, nil
}
