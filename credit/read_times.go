package credit

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/internal/table"
)

// This file reads columns of lengths of time.

// timeUnit is what a length of time is counted in. 0 stands for not stated.
type timeUnit uint8

const (
	inYears timeUnit = iota + 1
	inQuarters
	inMonths
	inWeeks
	inDays
)

func (u timeUnit) perYear(days float64) float64 {
	return [...]float64{inYears: 1, inQuarters: 4, inMonths: 12, inWeeks: 52, inDays: days}[u]
}

var timeUnitWords = map[timeUnit][]string{
	inYears:    {"y", "yr", "yrs", "year", "years", "a", "an", "ans", "annees", "jahr", "jahre", "jahren", "anos"},
	inQuarters: {"q", "qtr", "qtrs", "quarter", "quarters", "trimestres"},
	inMonths:   {"m", "mo", "mos", "mth", "mths", "month", "months", "mois", "monat", "monate", "monaten", "meses"},
	inWeeks:    {"w", "wk", "wks", "week", "weeks", "semaines", "wochen"},
	inDays:     {"d", "day", "days", "jour", "jours", "tag", "tage", "tagen", "dias"},
}

// timeUnitOf returns the unit that a word stands for, or 0.
func timeUnitOf(word string) timeUnit {
	var space [16]byte
	key := string(appendKey(space[:0], word))
	for unit, words := range timeUnitWords {
		if slices.Contains(words, key) {
			return unit
		}
	}
	return 0
}

// headerWords splits a header at whatever is no letter, and before the capitals of TermMonths.
func headerWords(header string) []string {
	var spaced strings.Builder
	var previous rune
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		previous = r
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) })
	for i, word := range words {
		words[i] = table.Key(word)
	}
	return words
}

// headerTimeUnit returns the last unit in a header, and the word for it. A word of one or two letters counts only at
// the end.
func headerTimeUnit(header string) (timeUnit, string) {
	words := headerWords(header)
	for i, word := range slices.Backward(words) {
		if unit := timeUnitOf(word); unit != 0 && (len(word) > 2 || i == len(words)-1) {
			return unit, word
		}
	}
	return 0, ""
}

// cutTimeUnit splits a cell such as 6M or "5 years" into its number and its unit, which is 0 if it has none.
func cutTimeUnit(cell string) (number string, unit timeUnit) {
	number = strings.TrimRightFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsSpace(r) })
	if len(number) == len(cell) || !strings.ContainsFunc(number, unicode.IsDigit) {
		return cell, 0
	}
	unit = timeUnitOf(cell[len(number):])
	if unit == 0 {
		return cell, 0
	}
	return strings.TrimSuffix(number, "-"), unit
}

// leadingTime matches the 1Y of 1Y6, and the digit after it.
var leadingTime = regexp.MustCompile(`^(\d+) ?(\pL+) ?(\d)`)

// cutLastTime is cutTimeUnit for a cell that may have several parts, from the longest unit down, as 1Y6M has. It also
// returns the years in the parts before the last.
func cutLastTime(cell string) (yearsBefore float64, number string, unit timeUnit) {
	number, unit = cutTimeUnit(cell)
	var previous timeUnit
	for unit != 0 {
		part := leadingTime.FindStringSubmatch(number)
		if part == nil {
			break
		}
		count, err := strconv.ParseFloat(part[1], 64)
		partUnit := timeUnitOf(part[2])
		if err != nil || partUnit <= previous || partUnit >= unit {
			break
		}
		yearsBefore += count / partUnit.perYear(calendar.DaysInYear)
		previous = partUnit
		number = number[len(part[0])-len(part[3]):]
	}
	return yearsBefore, number, unit
}

// readTimes reads a column of lengths of time as years: 6M, 1Y6M, 5 years, 90d, or bare numbers in the unit that the
// header names. It reports whether nothing gave a unit, in which case the numbers are as written.
func readTimes(t *table.Table, column int) (years []float64, bare bool, err error) {
	numbers, units, err := readTimesAsWritten(t, column)
	if err != nil {
		return nil, false, err
	}
	stated, word := headerTimeUnit(t.Header.Cell(column))
	written := slices.Max(units) != 0
	if word == "m" && !written {
		stated = settleM(t, column, numbers)
	}
	for i := range units {
		units[i] = cmp.Or(units[i], stated)
		if units[i] == 0 && written {
			return nil, false, t.Errorf(t.Rows[i], column,
				"%.40q has no unit of time, though other cells of the column do", t.Rows[i].Cell(column))
		}
	}

	daysAYear := daysInYear(numbers, units)
	if slices.Contains(units, inDays) {
		t.Notef("%s has days, of which %v were taken as a year", t.Name(column), daysAYear)
	}
	for i, unit := range units {
		numbers[i] /= cmp.Or(unit, inYears).perYear(daysAYear)
		yearsBefore, _, _ := cutLastTime(t.Rows[i].Cell(column))
		numbers[i] += yearsBefore
	}
	return numbers, stated == 0 && !written, nil
}

// readTimesAsWritten returns the last number in each cell, and the unit that follows it.
func readTimesAsWritten(t *table.Table, column int) ([]float64, []timeUnit, error) {
	units := make([]timeUnit, len(t.Rows))
	for i, row := range t.Rows {
		cell := row.Cell(column)
		_, units[i] = cutTimeUnit(cell)
		if units[i] == 0 && !table.IsNumber(cell) && table.IsDate(cell) {
			return nil, nil, t.Errorf(row, column, "%.40q is a date; want the time that is left, in years or as 18M", cell)
		}
	}
	numbers, err := t.RequiredPart(column, func(cell string) string {
		_, number, _ := cutLastTime(cell)
		return number
	})
	return numbers.Values, units, err
}

// settleM returns the unit of a column headed with an M. That stands for months, but is also Basel's symbol for a
// maturity in years.
func settleM(t *table.Table, column int, numbers []float64) timeUnit {
	const baselsCap = 5 // years
	if !strings.Contains(table.Key(t.Header.Cell(column)), "maturit") {
		return inMonths
	}
	longest := slices.Max(numbers)
	hasFractions := slices.ContainsFunc(numbers, func(x float64) bool { return x != math.Round(x) })
	if longest <= baselsCap || hasFractions && longest <= longestUsualMaturity {
		t.Notef("%s was read as years, taking M for Basel's symbol; if it is months, write that in the header",
			t.Name(column))
		return inYears
	}
	t.Notef("%s was read as months; if M is Basel's symbol, write years in the header", t.Name(column))
	return inMonths
}

// daysInYear returns 360 if all the times in days are whole months of 30, and otherwise 365.
func daysInYear(numbers []float64, units []timeUnit) float64 {
	for i, unit := range units {
		if unit == inDays && math.Mod(numbers[i], 30) != 0 {
			return 365
		}
	}
	return 360
}

const (
	longestUsualMaturity = 30  // years; few bonds and no quoted swaps run longer
	longestMaturity      = 100 // years, that of a century bond
)

// readMaturityYears is readTimes for maturities. It refuses those that no contract has, and notes bare numbers that
// look like months.
func readMaturityYears(t *table.Table, column int) ([]float64, error) {
	years, bare, err := readTimes(t, column)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(years, func(y float64) bool { return y > longestMaturity }); i >= 0 {
		return nil, t.Errorf(t.Rows[i], column, "%.40q would be a maturity of %.8g years; if it is in months or days, "+
			"write that in the header; if it is a year or a code, give the whole date, or the years that are left",
			t.Rows[i].Cell(column), years[i])
	}
	longest := slices.Max(years)
	wholeQuarters := !slices.ContainsFunc(years, func(months float64) bool { return math.Mod(months, 3) != 0 })
	if bare && (longest > longestUsualMaturity && wholeQuarters || longest > 2*longestUsualMaturity) {
		t.Notef("%s was read as years, up to %v; if it is months, write that in the header", t.Name(column), longest)
	}
	return years, nil
}
