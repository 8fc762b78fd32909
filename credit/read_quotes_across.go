package credit

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file reads the forms of quotes that have several columns of quotes: one for each tenor, or for each name.

// quotesHeaderReach is the number of rows in which a header is looked for.
const quotesHeaderReach = 100

// tenorInHeader splits a header around its first number and the word after that.
var tenorInHeader = regexp.MustCompile(`^(\D*)(\d{1,5}(?:[.,]\d+)?)[ _-]?(\pL*)(\D*)$`)

// headerTenor returns the tenor of a header such as 5Y, Spread6m, "5Y upfront" or "CDS 10 years (bp)", in years.
// A header that has any other word, such as "Rating 5Y", has none.
func headerTenor(header string) (years float64, ok bool) {
	parts := tenorInHeader.FindStringSubmatch(header)
	if parts == nil {
		return 0, false
	}
	before, number, unit, after := parts[1], parts[2], parts[3], parts[4]
	rest := table.ParseHeading("spread " + before + " " + after)
	namesAQuote := func(word string) bool {
		// R puts an X before a name that starts with a digit.
		return slices.Contains([]string{"spread", "spreads", "parspread", "cds", "par", "mid", "quote", "x"}, word) ||
			styleOf(before+" "+after) != asSpread && slices.Contains([]string{
				"upfront", "up", "front", "upf", "uf", "puf", "points", "pts", "price", "clean",
				"quoted", "conventional", "conv", "convspread", "flat",
			}, word)
	}
	if !allOf(headerWords(rest.Name+" "+rest.Remark), namesAQuote) {
		return 0, false
	}
	length, _ := strconv.ParseFloat(strings.Replace(number, ",", ".", 1), 64) // the pattern leaves only a number
	switch timeUnitOf(unit) {
	case inYears:
		return length, true
	case inMonths:
		return length / monthsInAYear, true
	case inDays:
		return length / daysInYear([]float64{length}, []timeUnit{inDays}), true
	}
	return length, table.IsNumber(header) && number == header
}

// findTenorsHeader returns the place of a header with tenors across it, or -1 if a column of maturities comes first.
func findTenorsHeader(t *table.Table) int {
	if t.Chosen(maturityField) {
		return -1
	}
	for i, row := range t.Rows[:min(len(t.Rows), quotesHeaderReach)] {
		var withUnit, bare, dates int
		for _, cell := range row.Cells() {
			if _, ok := headerTenor(cell); ok && table.IsNumber(cell) {
				bare++
			} else if ok {
				withUnit++
			} else if _, ok := headerEnd(t, cell); ok {
				dates++
			}
		}
		hasNumbers := row.Has(table.IsNumber)
		switch {
		case row.Filled() < 2:
		case withUnit >= 2 && !hasNumbers:
			return i
		case bare >= 2 && withUnit == 0 && (row.Cell(0) == "" || row.Has(quotedNameField.Is)):
			return i
		case row.Has(maturityField.Is) || hasNumbers && withUnit > 0:
			return -1
		case withUnit == 1 && row.Has(quotedNameField.Is):
			return i
		case dates >= 2 && !hasNumbers && (row.Cell(0) == "" || row.Has(quotedNameField.Is)):
			return i
		}
	}
	return -1
}

var errOnlySummaries = errors.New("there is no row but summaries")

// readTenorsAcross reads a row for each name, under the header in the given row.
func (s *quoteSheet) readTenorsAcross(header int) ([]NameQuotes, error) {
	s.titles = slices.Clone(s.Rows[:header])
	s.Ragged = true // R writes no cell above the names
	if err := s.SetHeader(header); err != nil {
		return nil, err
	}
	c := quoteColumns{maturity: -1, otherMaturity: -1}
	if err := findColumns(s.Table, into(&c.name, quotedNameField), into(&c.recovery, recoveryField)); err != nil {
		return nil, err
	}
	if err := s.findSwapsAcross(); err != nil {
		return nil, err
	}
	if err := s.findTerms(); err != nil {
		return nil, err
	}
	s.Label = c.name
	dropSummariesOfQuotes(s.Table)
	if len(s.Rows) == 0 {
		return nil, errOnlySummaries
	}
	if err := s.dropTotals(c.name, -1); err != nil {
		return nil, err
	}
	curves, err := s.readCurves(c)
	if err != nil {
		return nil, err
	}
	if err := s.readValues(curves, swapEnds{}); err != nil {
		return nil, err
	}
	slices.SortFunc(s.swaps, func(a, b *swapColumns) int {
		return cmp.Or(cmp.Compare(a.end.tenor, b.end.tenor), a.end.date.Compare(b.end.date))
	})
	curves.reserve(len(s.swaps))
	for _, swap := range s.swaps {
		for i := range s.Rows {
			if quote, isQuoted := swap.quoteAt(i, swap.end); isQuoted {
				curves.of(i).add(quote)
			}
		}
	}
	if err := curves.checkRepeats(s.Table, nil); err != nil {
		return nil, err
	}
	return withQuotes(s.Table, curves.names)
}

// dropSummariesOfQuotes removes rows such as "Average".
func dropSummariesOfQuotes(t *table.Table) {
	summaries := []string{"average", "mean", "median", "min", "max", "moyenne"}
	t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool {
		isSummary := slices.Contains(summaries, table.Key(row.First()))
		if isSummary {
			t.Notef("line %d is a summary, and was skipped: %.40q", row.Line, row.First())
		}
		return isSummary
	})
}

// findSwapsAcross makes a swap for each tenor in the header, or if there is none, for each maturity date.
func (s *quoteSheet) findSwapsAcross() error {
	for _, style := range []quoteStyle{asSpread, asQuotedSpread, asUpfront, asPrice} {
		if style == asUpfront && s.setsUpfrontsAside() {
			continue
		}
		if err := s.findTenorsAcross(style); err != nil {
			return err
		}
	}
	if s.swaps != nil {
		if s.Header.Has(table.IsNumber) {
			s.Notef("the numbers in the header were read as tenors in years")
		}
		return nil
	}
	for column, header := range s.Header.Cells() {
		date, ok := headerEnd(s.Table, header)
		if !ok && table.IsDate(header) {
			return s.Errorf(s.Header, column, "no standard swap ends on this date, so the columns may be a history; "+
				"if not, give a row for each quote")
		}
		if !ok {
			continue
		}
		if err := s.addColumn(swapEnd{date: date}, asSpread, column); err != nil {
			return err
		}
		s.Notef("the dates in the header were read as maturities")
	}
	if s.swaps == nil {
		return s.Lacks(s.Header, maturityField)
	}
	return nil
}

// findTenorsAcross adds the columns of one style whose headers are tenors.
func (s *quoteSheet) findTenorsAcross(style quoteStyle) error {
	var columns []int
	var tenors []float64
	for column, header := range s.Header.Cells() {
		tenor, ok := headerTenor(header)
		if !ok || styleOf(header) != style {
			continue
		}
		if err := checkTenor(s.Table, s.Header, column, tenor); err != nil {
			return err
		}
		if err := s.addColumn(swapEnd{tenor: tenor}, style, column); err != nil {
			return err
		}
		columns = append(columns, column)
		tenors = append(tenors, tenor)
	}
	if columns == nil {
		return nil
	}
	return checkTenorsAcross(s.Table, columns, tenors)
}

// addColumn gives a column to the swap with some maturity.
func (s *quoteSheet) addColumn(end swapEnd, style quoteStyle, place int) error {
	k := slices.IndexFunc(s.swaps, func(swap *swapColumns) bool { return swap.end == end })
	if k < 0 {
		k = len(s.swaps)
		s.swaps = append(s.swaps, newSwapColumns())
		s.swaps[k].end = end
	}
	column := s.swaps[k].column(style)
	if column.place >= 0 {
		return s.Errorf(s.Header, place, "%s has the same tenor; want one spread for each", s.Name(column.place))
	}
	column.place = place
	return nil
}

// isMeasure reports whether a header is that of some figure of one curve, and so of no name.
func isMeasure(header string) bool {
	words := headerWords(table.ParseHeading(header).Name)
	return len(words) > 0 && allOf(words, func(word string) bool {
		return slices.Contains([]string{
			"bid", "ask", "offer", "mid", "px", "last", "open", "high", "low", "close", "change", "price", "level",
			"value", "spread", "coupon", "running", "rate", "yield", "discount", "factor", "df", "zero", "hazard",
			"survival", "default", "probability", "pd", "notional", "volume", "date", "maturity", "years", "days", "id",
		}, word)
	})
}

// upfrontAfterName matches the end of a header such as "Acme (points upfront)" or Acme_upfront.
var upfrontAfterName = regexp.MustCompile(`(?i)(^|[ _(\[-]+)((points|pts)[ _])?(up-?front|upf|puf)($|\PL.*)`)

// findNamesAcross makes a swap and a name of each column of numbers beside the maturities, if they are those of names.
func (s *quoteSheet) findNamesAcross(c quoteColumns) ([]NameQuotes, error) {
	var names []NameQuotes
	seen := map[string]bool{}
	for column, header := range s.Header.Cells() {
		hasNumbers := slices.ContainsFunc(s.Rows, func(row table.Row) bool { return table.IsNumber(row.Cell(column)) })
		isTerm := slices.Contains([]int{c.maturity, c.otherMaturity, c.recovery}, column)
		if isTerm || header == "" || !hasNumbers || runningCouponField.Is(header) {
			continue
		}
		swap := newSwapColumns()
		name, _ := table.SplitUnit(header)
		if upfrontAfterName.MatchString(header) {
			name = upfrontAfterName.ReplaceAllString(header, "")
			swap.upfront.place = column
		} else {
			swap.spread.place = column
		}
		if name == "" || isMeasure(name) || quoteDayField.Is(name) {
			return nil, s.Lacks(s.Header, spreadField, upfrontField)
		}
		if seen[name] {
			return nil, s.Errorf(s.Header, column, "two columns have this name")
		}
		seen[name] = true
		s.swaps = append(s.swaps, swap)
		names = append(names, NameQuotes{Name: strings.Clone(name)})
	}
	// One column alone is more likely the spread under a header that is not known.
	if c.name >= 0 || len(names) < 2 {
		return nil, s.Lacks(s.Header, spreadField, upfrontField)
	}
	return names, nil
}

// readNamesAcross reads a row for each maturity and a column for each name. A row may give the recoveries, and one
// the coupons.
func (s *quoteSheet) readNamesAcross(c quoteColumns) ([]NameQuotes, error) {
	names, err := s.findNamesAcross(c)
	if err != nil {
		return nil, err
	}
	s.Label = c.maturity
	if err := s.takeRowsOfTerms(names); err != nil {
		return nil, err
	}
	if err := s.findTerms(); err != nil {
		return nil, err
	}
	// The rows make one curve, of which each name has its own quotes.
	shared, ends, err := s.readRows(c)
	if err != nil {
		return nil, err
	}
	if len(shared.names) > 1 {
		return nil, errors.New("the names are across, so all the rows must be of one currency, seniority and clause")
	}
	if err := shared.checkEnds(s.Table, ends); err != nil {
		return nil, err
	}
	s.Notef("no column is called spread, so each column of numbers was read as the quotes of a name")
	if err := s.readValues(shared, ends); err != nil {
		return nil, err
	}
	for k, swap := range s.swaps {
		for i := range s.Rows {
			if quote, isQuoted := swap.quoteAt(i, ends.at(i)); isQuoted {
				names[k].add(quote)
			}
		}
		if all := shared.names[0]; all.HasRecovery && !names[k].HasRecovery {
			names[k].Recovery = all.Recovery
			names[k].HasRecovery = true
		}
	}
	return withQuotes(s.Table, names)
}

// takeRowsOfTerms moves a row of recoveries and one of coupons, if there are such, to the names and their swaps.
func (s *quoteSheet) takeRowsOfTerms(names []NameQuotes) error {
	recoveries := s.takeRow(recoveryField)
	coupons := s.takeRow(runningCouponField)
	for k, swap := range s.swaps {
		column := swap.places()[0]
		if recoveries != nil {
			recovery, err := readFractions(recoveries, column, recoveryField)
			if err != nil {
				return err
			}
			if recovery != nil {
				names[k].Recovery = recovery[0]
				names[k].HasRecovery = true
			}
		}
		if coupons != nil {
			coupon := readRunningCoupons(coupons, column)
			if coupon.err != nil {
				return coupon.err
			}
			swap.coupon.values = slices.Repeat(coupon.values, len(s.Rows))
		}
	}
	return nil
}

// takeRow removes the row whose label is a field, and returns it as a table of its own, or nil. The label heads each
// column there, since it has the unit of these cells.
func (s *quoteSheet) takeRow(f table.Field) *table.Table {
	i := slices.IndexFunc(s.Rows, func(row table.Row) bool {
		label := row.Cell(s.Label)
		return !strings.ContainsAny(label, "0123456789") && f.Is(label)
	})
	if i < 0 || len(s.Rows) == 1 {
		return nil
	}
	row := s.Rows[i]
	s.Rows = slices.Delete(s.Rows, i, i+1)
	alone := *s.Table
	alone.Notes = nil
	alone.Rows = []table.Row{row}
	alone.Header = table.NewRow(s.Header.Line, slices.Repeat([]string{row.Cell(s.Label)}, s.Header.Len()))
	return &alone
}
