package credit

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/internal/table"
)

// This file reads the dates of quotes: those on which the swaps end, and that of the trade.

var (
	swapTenorField = table.Field{Names: []string{"tenor", "term"}}
	swapEndField   = table.Field{Names: []string{
		"maturity date", "maturity", "end date", "expiry", "expiry date", "termination date",
		"scheduled termination date", "maturity dt", "imm date", "date d'échéance", "fälligkeit",
	}}
	quoteDayField = table.Field{Names: []string{
		"trade date", "trade", "as of", "as of date", "valuation date", "quote date", "pricing date", "curve date",
		"business date", "clearing date", "close date", "cob", "cob date", "date", "datum",
	}}
)

// swapEnd is the tenor of a swap in years, its maturity date, or both. What is not given is zero.
type swapEnd struct {
	tenor float64
	date  time.Time
}

// swapEnds are by row. dates is nil if there is none.
type swapEnds struct {
	tenors []float64
	dates  []time.Time
}

func (e swapEnds) at(row int) swapEnd {
	if e.dates == nil {
		return swapEnd{tenor: e.tenors[row]}
	}
	return swapEnd{tenor: e.tenors[row], date: e.dates[row]}
}

// standardEnds rewrite the dates that only a standard swap makes plain. It ends on the 20th, so a month is enough, and
// a leading 20 is the day and no year.
var standardEnds = []struct {
	pattern *regexp.Regexp
	full    string
}{
	{regexp.MustCompile(`^(\pL{3,})\.?[ /-]?'?(?:20)?(\d\d)$`), "20 $1 20$2"},       // Jun-29, June 2029
	{regexp.MustCompile(`^(20\d\d)[/-]?(\d\d)$`), "$1-$2-20"},                       // 2029-06, 202906
	{regexp.MustCompile(`^(\d\d?)[/-](20\d\d)$`), "$2-$1-20"},                       // 06/2029
	{regexp.MustCompile(`^20[/.-](0?[369]|12)[/.-](\d\d)$`), "20$2-$1-20"},          // 20/06/29
	{regexp.MustCompile(`^(0?[369]|12)[/-]20[/-](\d\d)$`), "20$2-$1-20"},            // 6/20/29
	{regexp.MustCompile(`^(\d\d?)[ /-]?(\pL{3,})\.?[ /-]?(\d\d)$`), "$1 $2 20${3}"}, // 20-Jun-55, which is not 1955
}

func spellSwapEnd(cell string) string {
	for _, form := range standardEnds {
		if form.pattern.MatchString(cell) {
			return form.pattern.ReplaceAllString(cell, form.full)
		}
	}
	return cell
}

func isStandardEnd(date time.Time) bool { return date.Day() == 20 && date.Month()%3 == 0 }

// datesIn returns a test of whether a row has a date in a column of maturities, and not a tenor.
func (s *quoteSheet) datesIn(column int) func(table.Row) bool {
	unit, _ := headerTimeUnit(s.Header.Cell(column))
	known := map[string]bool{}
	return func(row table.Row) bool {
		cell := row.Cell(column)
		isDate, isKnown := known[cell]
		if isKnown {
			return isDate
		}
		if table.IsNumber(cell) {
			isDate = unit == 0 && table.IsSerialDate(cell)
		} else {
			isDate = table.IsDate(spellSwapEnd(cell))
		}
		known[cell] = isDate
		return isDate
	}
}

// findMaturities completes the columns of maturities, given the one that the usual names found.
func (s *quoteSheet) findMaturities(c *quoteColumns) (err error) {
	c.otherMaturity = -1
	if s.Chosen(maturityField) {
		if c.maturity < 0 {
			return s.Lacks(s.Header, maturityField)
		}
		return nil
	}
	dates, err := s.findExtra(swapEndField)
	if err != nil {
		return err
	}
	_, unit := cutTimeUnit(s.Rows[0].Cell(0))
	switch {
	case c.maturity >= 0:
	case unit != 0:
		c.maturity = 0
		s.Notef("%s was read as the maturity", s.Name(0))
	case dates >= 0:
		c.maturity = dates
	default:
		return s.Lacks(s.Header, maturityField)
	}
	switch {
	case dates >= 0 && dates != c.maturity && slices.ContainsFunc(s.Rows, s.datesIn(dates)):
		c.otherMaturity = dates
	case slices.ContainsFunc(s.Rows, s.datesIn(c.maturity)):
		c.otherMaturity, err = s.findExtra(swapTenorField)
	}
	if c.otherMaturity == c.maturity {
		c.otherMaturity = -1
	}
	return err
}

// readEnds reads the maturities. A second column of them that cannot be read is noted, if the first has every row's.
func (s *quoteSheet) readEnds(c quoteColumns) (swapEnds, error) {
	if c.otherMaturity < 0 && !slices.ContainsFunc(s.Rows, s.datesIn(c.maturity)) {
		tenors, err := readTenors(s.Table, c.maturity)
		return swapEnds{tenors: tenors}, err
	}
	ends, err := s.readEndsIn(c.maturity)
	if err != nil {
		return swapEnds{}, err
	}
	other, otherErr := s.readEndsIn(c.otherMaturity)
	for i, row := range s.Rows {
		if otherErr == nil {
			ends.tenors[i] = cmp.Or(ends.tenors[i], other.tenors[i])
			ends.dates[i] = cmp.Or(ends.dates[i], other.dates[i])
		}
		if ends.at(i) == (swapEnd{}) {
			return swapEnds{}, cmp.Or(otherErr, s.Errorf(row, c.maturity, "the maturity is missing"))
		}
	}
	if otherErr != nil {
		s.Notef("%s was not read: %v", s.Name(c.otherMaturity), otherErr)
	}
	return ends, nil
}

// readEndsIn reads a column in which each cell is a tenor, a date or missing.
func (s *quoteSheet) readEndsIn(column int) (ends swapEnds, err error) {
	isDate := s.datesIn(column)
	isTenor := func(row table.Row) bool { return !isDate(row) && !table.IsMissing(row.Cell(column)) }
	ends.tenors, err = readRowsWhere(s.Table, isTenor, 0, func() ([]float64, error) { return readTenors(s.Table, column) })
	if err != nil {
		return swapEnds{}, err
	}
	ends.dates, err = readRowsWhere(s.Table, isDate, time.Time{}, func() ([]time.Time, error) {
		return s.readEndDates(column)
	})
	return ends, err
}

// readEndDates reads a column of dates. It rewrites the rows, which must be a copy.
func (s *quoteSheet) readEndDates(column int) ([]time.Time, error) {
	written := slices.Clone(s.Rows)
	for i, row := range written {
		if full := spellSwapEnd(row.Cell(column)); full != row.Cell(column) {
			s.Rows[i] = row.With(column, full)
		}
	}
	dates, err := s.Dates(column)
	if err != nil {
		return nil, err
	}
	for i, date := range dates {
		dates[i] = calendar.DayOf(date).Time()
	}
	if i := slices.IndexFunc(dates, func(date time.Time) bool { return !isStandardEnd(date) }); i >= 0 {
		s.Notef("line %d: %.40q was read as %s, though standard swaps end on 20 March, June, September or December",
			written[i].Line, written[i].Cell(column), dates[i].Format(time.DateOnly))
	}
	return dates, nil
}

// dayFrom reads one date that is not in a column. The others, if any, may show the order of its day and month.
func dayFrom(t *table.Table, text string, others ...string) (time.Time, bool) {
	alone := *t
	alone.Notes = nil
	alone.Rows = nil
	for _, cell := range append([]string{text}, others...) {
		alone.Rows = append(alone.Rows, table.NewRow(1, []string{cell}))
	}
	dates, err := alone.Dates(0)
	if err != nil || alone.Notes != nil {
		return time.Time{}, false
	}
	return calendar.DayOf(dates[0]).Time(), true
}

// headerEnd returns the date of a header such as Jun-29, if a standard swap ends on it. Other dates across are more
// likely a history.
func headerEnd(t *table.Table, header string) (time.Time, bool) {
	header, _ = table.SplitUnit(header)
	if table.IsNumber(header) || !table.IsDate(spellSwapEnd(header)) {
		return time.Time{}, false
	}
	date, ok := dayFrom(t, spellSwapEnd(header))
	return date, ok && isStandardEnd(date)
}

// readTrade sets the trade date, if a column or else the titles give just one. It returns the column that did, or -1.
func (s *quoteSheet) readTrade(c quoteColumns) (int, error) {
	column, err := s.findExtra(quoteDayField)
	if err != nil {
		return -1, err
	}
	var written []string
	if column == c.maturity || column == c.otherMaturity || s.IsBlank(column) {
		column = -1
		written = s.datesInTitles()
	} else {
		written = s.datesInColumn(column)
	}
	var days []time.Time
	for _, text := range written {
		day, ok := s.tradeFrom(text, c)
		if !ok {
			s.Notef("%.40q was not taken as the trade date; if it is that, and its day or month may come first, "+
				"set the Dates option", text)
			return -1, nil
		}
		days = append(days, day)
		if day != days[0] {
			return -1, nil
		}
	}
	if days == nil {
		return -1, nil
	}
	s.trade = days[0]
	if column < 0 {
		s.Notef("%.40q, above the header, was read as the trade date", written[0])
	}
	return column, nil
}

// tradeFrom reads a trade date. If its day and month could be exchanged, a maturity date may show their order.
func (s *quoteSheet) tradeFrom(text string, c quoteColumns) (time.Time, bool) {
	if day, ok := dayFrom(s.Table, text); ok {
		return day, true
	}
	for _, column := range []int{c.maturity, c.otherMaturity} {
		if i := slices.IndexFunc(s.Rows, s.datesIn(column)); i >= 0 {
			return dayFrom(s.Table, text, s.Rows[i].Cell(column))
		}
	}
	return time.Time{}, false
}

// datesInColumn returns the cells that are not missing, without those that repeat the one above.
func (s *quoteSheet) datesInColumn(column int) (cells []string) {
	for _, row := range s.Rows {
		cell := row.Cell(column)
		if !table.IsMissing(cell) && (cells == nil || cell != cells[len(cells)-1]) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// dateInText matches what may be a whole date: 2024-03-04, 4 March 2024, 04MAR24 or March 4, 2024.
var dateInText = regexp.MustCompile(`\b(\d{1,4}[/.-]\d\d?[/.-]\d{2,4}|20\d{6}` +
	`|\d\d?(st|nd|rd|th|er|\.)?[ /-]?\pL{3,}\.?[ /-]?\d{2,4}` +
	`|\pL{3,}\.? \d\d?(st|nd|rd|th)?,? \d{4})\b`)

// datesInTitles returns the dates above the header, but for those of a line that speaks of some other day.
func (s *quoteSheet) datesInTitles() (dates []string) {
	for _, title := range s.titles {
		cells := title.Cells()
		text := strings.Join(cells, " ; ")
		if mentions(text, "maturity", "maturing", "expiry", "settlement", "printed", "exported", "generated", "created") {
			continue
		}
		for _, date := range dateInText.FindAllString(text, -1) {
			if table.IsDate(date) || table.IsCompactDate(date) {
				dates = append(dates, date)
			}
		}
		if len(cells) == 2 && quoteDayField.Is(cells[0]) && table.IsSerialDate(cells[1]) {
			dates = append(dates, cells[1])
		}
	}
	return dates
}

// preferTrade puts the day of the option AsOf, if there is one, in place of the file's.
func (s *quoteSheet) preferTrade() {
	if s.asOf.IsZero() {
		return
	}
	day := calendar.DayOf(s.asOf).Time()
	if !s.trade.IsZero() && !s.trade.Equal(day) {
		s.Notef("the quotes are dated %s, but were taken to be of %s",
			s.trade.Format(time.DateOnly), day.Format(time.DateOnly))
	}
	s.trade = day
}
