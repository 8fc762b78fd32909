package credit

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sklar/sklar/internal/table"
)

// This file reads the maturities of rated positions, which may be lengths of time, dates, words or blanks.

// endDateField has the headers of maturity dates, beside those of maturityField.
var endDateField = table.Field{Names: []string{
	"maturity date", "maturity dt", "mat date", "mat dt", "final maturity", "final maturity date", "redemption date",
	"end date", "termination date", "scheduled termination date",
	"date d'échéance", "date de maturité", "fälligkeit", "endfälligkeit", "fälligkeitsdatum",
	"vencimiento", "fecha de vencimiento", "scadenza",
	"expiry date", "expiry", "expiration date", "expiration",
}}

// timeLeftWords tell, in a header, that a length of time is what is left of a contract and not its original term.
var timeLeftWords = []string{"remaining", "residual", "effective", "to", "restlaufzeit"}

// findMaturity returns the column of the maturities, or -1. Dates come before tenors if an as-of date is known.
func findMaturity(t *table.Table, asOf time.Time) (int, error) {
	return chooseMaturity(t, func() bool {
		if !asOf.IsZero() {
			return true
		}
		stated, _ := findStatedDays(t) // which has none with an error
		return len(stated) > 0
	})
}

// chooseMaturity returns the column of the maturities, or -1. A tenor beside a date is usually the original term, so
// the date is taken, if wantsDates agrees.
func chooseMaturity(t *table.Table, wantsDates func() bool) (int, error) {
	column, err := t.Find(optional(maturityField))
	if err != nil || t.Chosen(maturityField) {
		return column, err
	}
	if column < 0 || t.Chosen(endDateField) {
		column, err = t.Find(endDateField)
		if column >= 0 && !t.Chosen(endDateField) {
			t.Notef("%s was read as the maturity", t.Name(column))
		}
		return column, err
	}
	dates := findOtherDates(t, column)
	if dates < 0 {
		return column, nil
	}
	saysTimeLeft := slices.ContainsFunc(headerWords(t.Header.Cell(column)), func(word string) bool {
		return slices.Contains(timeLeftWords, word)
	})
	switch {
	case hasMaturityDates(t, column), saysTimeLeft:
		noteChoice(t, column, dates, "maturity")
	case wantsDates():
		t.Notef("%s was read as the maturity, and not %s, which may be the original term; "+
			"to choose, set the Columns option for maturity", t.Name(dates), t.Name(column))
		return dates, nil
	default:
		t.Notef("%s was read as the time that is left; if it is the original term, set the AsOf option, "+
			"so that %s is read", t.Name(column), t.Name(dates))
	}
	return column, nil
}

// findOtherDates returns another column that has maturity dates, or -1. A maturity comes before an expiry.
func findOtherDates(t *table.Table, taken int) int {
	for _, name := range slices.Concat(maturityField.Names, endDateField.Names) {
		field := table.Field{Names: []string{name}}
		for column, header := range t.Header.Cells() {
			if column != taken && field.Is(header) && hasMaturityDates(t, column) {
				return column
			}
		}
	}
	return -1
}

func hasMaturityDates(t *table.Table, column int) bool {
	unit, _ := headerTimeUnit(t.Header.Cell(column))
	return hasCell(t, column, func(cell string) bool { return formOf(cell, unit != 0) == asDate })
}

// perpetual is the maturity of a bond that has none.
var perpetual = math.Inf(1)

// maturityForm is the way in which a cell gives a maturity.
type maturityForm uint8

const (
	asBlank maturityForm = iota
	asPerpetual
	asLength
	asDate
)

var (
	perpetualWords = []string{
		"perpetual", "perp", "perpetuity", "undated", "perpetuel", "perpetuelle", "perpetuo", "perpetua", "unbefristet",
	}
	// lastDay matches 31 December 9999, which databases and spreadsheets write for no date at all.
	lastDay = regexp.MustCompile(`^(9999[-/.]?12[-/.]?31|(31[-/. ](12|(?i:dec))|12[-/]31)[-/. ]9999|2958465)(\D|$)`)
	// monthDotYear matches 06.2029, which is a number too. A year before 2020 is more likely the decimals of 5.2000.
	monthDotYear = regexp.MustCompile(`^(0?[1-9]|1[0-2])\.20[2-9]\d$`)
)

// formOf takes a number for a date if it could be one, unless the header counts it in a unit of time.
func formOf(cell string, headerHasUnit bool) maturityForm {
	const shortestDate = len("47000")
	switch {
	case table.IsMissing(cell) || strings.EqualFold(cell, "NaT") || strings.EqualFold(cell, "NaN"):
		return asBlank
	case cell[0] > '9' && slices.Contains(perpetualWords, table.Key(cell)):
		return asPerpetual
	case len(cell) < shortestDate:
		return asLength
	case lastDay.MatchString(cell):
		return asPerpetual
	case table.IsNumber(cell):
		if !headerHasUnit && table.IsSerialDate(cell) {
			return asDate
		}
	case table.IsDate(cell):
		return asDate
	}
	return asLength
}

// maturityColumn is a column of maturities, as read.
type maturityColumn struct {
	years      []float64 // NaN for a blank, or perpetual
	hasDates   bool
	asOfColumn int // that from which dates were counted, or -1
}

// readMaturities counts dates from asOf, or if that is zero, from the file's own as-of date. With an error, it still
// tells whether the column has dates.
func readMaturities(t *table.Table, column int, asOf time.Time) (maturityColumn, error) {
	return readMaturitiesBut(t, column, asOf, func(int) bool { return false })
}

// readMaturitiesBut takes some rows for blank.
func readMaturitiesBut(t *table.Table, column int, asOf time.Time, skip func(row int) bool) (maturityColumn, error) {
	unit, _ := headerTimeUnit(t.Header.Cell(column))
	forms := make([]maturityForm, len(t.Rows))
	for i, row := range t.Rows {
		if !skip(i) {
			forms[i] = formOf(row.Cell(column), unit != 0)
		}
	}
	m := maturityColumn{hasDates: slices.Contains(forms, asDate), asOfColumn: -1}
	var err error
	m.years, err = readSome(t, func(i int) bool { return forms[i] == asLength }, func() ([]float64, error) {
		if unit == 0 {
			if err := doubtBareYears(t, column, m.hasDates); err != nil {
				return nil, err
			}
		}
		return readMaturityYears(t, column)
	})
	if err != nil {
		return m, err
	}
	for i, form := range forms {
		if form == asPerpetual {
			m.years[i] = perpetual
		}
	}
	if !m.hasDates {
		return m, nil
	}
	dates, err := newMaturityDates(t, column, forms, asOf)
	if err != nil {
		return m, err
	}
	m.asOfColumn = dates.asOfColumn
	for i, form := range forms {
		if form == asDate {
			m.years[i], err = dates.yearsTo(t, t.Rows[i])
			if err != nil {
				return m, err
			}
		}
	}
	return m, nil
}

// doubtBareYears refuses or notes numbers without a unit that may be dates.
func doubtBareYears(t *table.Table, column int, besideDates bool) error {
	bare := slices.IndexFunc(t.Rows, func(row table.Row) bool { return table.IsNumber(row.Cell(column)) })
	if bare < 0 {
		return nil
	}
	row := t.Rows[bare]
	isOtherNumber := func(cell string) bool { return table.IsNumber(cell) && !monthDotYear.MatchString(cell) }
	switch {
	case !hasCell(t, column, isOtherNumber):
		return t.Errorf(row, column, "%.40q may be a month and a year, or a number of years; write a date with a "+
			"slash or with its day, or write years in the header", row.Cell(column))
	case besideDates || slices.Contains(headerWords(t.Header.Cell(column)), "date"):
		t.Notef("%s seems to be for dates, but %.40q on line %d was read as a number of years",
			t.Name(column), row.Cell(column), row.Line)
	}
	return nil
}

// readOptionalMaturities sets the maturities of positions that come with their values, and returns the columns that
// it used. Such a file can do without maturities, so what cannot be read is noted, unless asOf asks for its dates.
func readOptionalMaturities(t *table.Table, asOf time.Time, positions []RatedPosition) ([]int, error) {
	column, err := findMaturity(t, asOf)
	if err == nil && column < 0 {
		return nil, nil
	}
	var m maturityColumn
	if err == nil {
		m, err = readMaturities(t, column, asOf)
	}
	if err != nil && m.hasDates && !asOf.IsZero() {
		return nil, err
	}
	if err != nil {
		t.Notef("no maturities were read, so every contract outlasts its liquidity horizon: %v", err)
		return nil, nil
	}
	lacking := 0
	for i, years := range m.years {
		if math.IsNaN(years) || years == perpetual {
			lacking++
			continue
		}
		positions[i].Maturity = years
	}
	if lacking < len(positions) && !t.Chosen(maturityField) {
		t.Notef("%s was applied, so that a position is at risk only until it matures; "+
			"to leave it out, set the Columns option to have no maturity", t.Name(column))
	}
	if lacking > 0 {
		t.Notef("%s gives no maturity for %d of %d positions, and those outlast their liquidity horizons",
			t.Name(column), lacking, len(positions))
	}
	return []int{column, m.asOfColumn}, nil
}
