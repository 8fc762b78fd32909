package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit"
)

// readHolidays reads a list of dates, or a file that has one at the start of each line, below any header.
func readHolidays(list string) (credit.Calendar, error) {
	if list == "" {
		return credit.Calendar{}, nil
	}
	items := strings.Split(list, ",")
	if _, err := parseDay(items[0]); err != nil {
		text, err := os.ReadFile(list)
		if err != nil {
			return credit.Calendar{}, fmt.Errorf("want dates such as 2024-12-25, or a file: %w", err)
		}
		items = firstCells(string(text))
	}
	if len(items) == 0 {
		return credit.Calendar{}, errors.New("the file has no date")
	}
	var days []time.Time
	for _, item := range items {
		day, err := parseDay(item)
		if err != nil {
			return credit.Calendar{}, err
		}
		days = append(days, day)
	}
	return credit.NewCalendar(days...), nil
}

// firstCells returns the first word of each line, but for comments and a header.
func firstCells(text string) (cells []string) {
	isSeparator := func(r rune) bool { return strings.ContainsRune(",;\" \t\r\n\ufeff", r) }
	for line := range strings.Lines(text) {
		words := strings.FieldsFunc(line, isSeparator)
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		if isHeader := cells == nil && !strings.ContainsAny(line, "0123456789"); !isHeader {
			cells = append(cells, words[0])
		}
	}
	return cells
}

const wantRates = "-rates: want a column of dates such as 2029-04-10, not tenors, and one of zero rates"

var (
	neverZeroRates = regexp.MustCompile(`(?i)(^|\PL)par(\PL|rate|$)|forward|fwd|factor|annual|quarterly|simple`)
	marketRates    = regexp.MustCompile(`(?i)swap|yield|ytm|deposit|treasury|cmt|irs|ois|sofr|sonia|estr|ibor`)
	zeroRateWords  = regexp.MustCompile(`(?i)zero|spot`)
)

// namesOtherRates reports whether a header is that of par rates, forwards, or rates that are not continuous.
func namesOtherRates(header string) bool {
	return neverZeroRates.MatchString(header) || marketRates.MatchString(header) && !zeroRateWords.MatchString(header)
}

// readRates returns the discount curve of -rate or -rates, and some words for it.
func (c *config) readRates(trade time.Time) (credit.DiscountCurve, string, error) {
	// A zero rate beyond this is more likely a percentage without its sign, or a discount factor.
	const mostRate = 0.25
	if c.term.rates == "" {
		if !(math.Abs(c.term.rate) < 1) {
			return nil, "", fmt.Errorf("-rate is %v, want a decimal, such as 0.04 for 4%%", c.term.rate)
		}
		return credit.FlatRate(c.term.rate), fmt.Sprint("riskless rate ", c.term.rate), nil
	}
	if c.flags.Given("rate") {
		return nil, "", errors.New("give -rate or -rates, not both")
	}
	series, err := c.input.For("rates").Series(c.term.rates)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", wantRates, err)
	}
	if series.Dates == nil || len(series.Names) != 1 {
		return nil, "", fmt.Errorf("%s; the columns of numbers are %.40q", wantRates, series.Names)
	}
	if header := series.Names[0]; namesOtherRates(header) {
		return nil, "", fmt.Errorf("-rates: %.40q does not say continuous zero rates; convert the rates to those, "+
			"and call the column zero rate", header)
	}
	rates := mat.Col(nil, 0, series.Values)
	for k, rate := range rates {
		if math.Abs(rate) > mostRate {
			return nil, "", fmt.Errorf("-rates: the rate to %s is %v, want a decimal within ±%v; "+
				"if it is a percentage, write %% in the header", series.Dates[k].Format(time.DateOnly), rate, mostRate)
		}
	}
	curve, err := credit.NewDatedZeroCurve(trade, series.Dates, rates)
	if err != nil {
		return nil, "", fmt.Errorf("-rates: %w", err)
	}
	last := len(rates) - 1
	return curve, fmt.Sprintf("%d zero rates, the last %.4g%%", len(rates), pointsInPar*rates[last]), nil
}
