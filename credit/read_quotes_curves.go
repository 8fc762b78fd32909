package credit

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file tells which rows of a file of quotes make one curve.

var (
	quotedNameField = table.Field{Names: slices.Concat(obligorField.Names, []string{
		"reference name", "reference", "underlying", "curve", "curve name", "entité de référence",
		"referenzschuldner", "red code", "red",
	})}
	// contractFields tell apart the curves of one name.
	contractFields = []table.Field{
		{Names: []string{"currency", "ccy", "curr", "crncy", "devise", "währung"}},
		{Names: []string{"seniority", "tier", "subordination", "rank", "debt type", "séniorité"}},
		{Names: []string{"doc clause", "restructuring", "restructuring clause", "restructuring type", "clause"}},
	}
)

// quoteCurves gathers quotes into curves.
type quoteCurves struct {
	names   []NameQuotes
	curveOf []int32 // by row
	unused  []int   // the columns that nothing reads
	coupon  int     // the column of coupons, or -1
}

// groupCurves makes a curve without quotes for each name and kind of contract, with its recovery. quoted are the
// columns of the quotes and their terms.
func groupCurves(t *table.Table, c quoteColumns, quoted []int) (*quoteCurves, error) {
	var contracts []int
	for _, field := range contractFields {
		column, err := t.Find(field)
		if err != nil {
			return nil, err
		}
		if column >= 0 {
			contracts = append(contracts, column)
		}
	}
	curves := new(quoteCurves)
	used := slices.Concat(quoted, contracts, []int{c.name, c.recovery})
	for column := range t.Header.Len() {
		if !slices.Contains(used, column) {
			curves.unused = append(curves.unused, column)
		}
	}
	if t.IsBlank(c.name) && !t.Chosen(quotedNameField) {
		name, err := unlabelledNames(t, curves.unused)
		if err != nil {
			return nil, err
		}
		c.name = name
		t.Label = name
	}
	if err := curves.groupByName(t, c.name); err != nil {
		return nil, err
	}
	used = slices.Concat(quoted, []int{c.name, c.recovery})
	for _, column := range contracts {
		if curves.splitBy(t, column) {
			used = append(used, column)
		}
	}
	t.NoteUnused(used)
	curves.unused = slices.DeleteFunc(curves.unused, func(column int) bool { return column == c.name })
	return curves, curves.readRecoveries(t, c.recovery)
}

// unlabelledNames looks for names where no header says so. It takes a first column of words that has no header of its
// own, and refuses any other column that may hold several names. It returns -1 if there is none.
func unlabelledNames(t *table.Table, unused []int) (int, error) {
	for _, column := range unused {
		header := t.Header.Cell(column)
		first := t.Rows[0].Cell(column)
		isWord := !table.IsMissing(first) && !table.IsNumber(first) && !table.IsDate(first)
		_, unit := cutTimeUnit(first)
		switch {
		case !isWord && !mentions(header, "id", "code", "key"), unit != 0:
		case mentions(header, "comment", "comments", "note", "notes", "remark", "remarks", "source"):
		case column == 0 && (header == "" || maturityField.Is(header)):
			t.Notef("%s was read as the names", t.Name(column))
			return column, nil
		default:
			differs := func(row table.Row) bool { return row.Cell(column) != first }
			if i := slices.IndexFunc(t.Rows, differs); i >= 0 {
				return -1, t.Errorf(t.Rows[i], column, "no column is called name, but this one has %.40q and %.40q, "+
					"which may be two names; set the Columns option for name to it, or to no column for one curve",
					first, t.Rows[i].Cell(column))
			}
		}
	}
	return -1, nil
}

// groupByName starts a curve for each name. Without names, all the quotes are of one.
func (q *quoteCurves) groupByName(t *table.Table, column int) error {
	if t.IsBlank(column) {
		q.names = make([]NameQuotes, 1)
		q.curveOf = make([]int32, len(t.Rows))
		return nil
	}
	if i := slices.IndexFunc(t.Rows, func(row table.Row) bool { return row.Cell(column) == "" }); i >= 0 {
		return t.Errorf(t.Rows[i], column, "the name is missing")
	}
	obligors := groupObligors(t, column)
	q.curveOf = obligors.obligorOf
	q.names = make([]NameQuotes, len(obligors.first))
	obligors.copyTexts(t, column, func(row int) *string { return &q.names[q.curveOf[row]].Name })
	return nil
}

// splitBy divides each curve whose rows differ in a column, and adds the cell to the name of each part. A blank
// repeats the curve's cell above. It reports whether any curve was divided.
func (q *quoteCurves) splitBy(t *table.Table, column int) bool {
	first := t.Rows[0].Cell(column)
	if allOf(t.Rows, func(row table.Row) bool { return row.Cell(column) == first }) {
		return false
	}
	type part struct {
		curve int32
		key   string
	}
	var parts []part
	var cells []string // by part
	placeOf := map[part]int32{}
	partsOf := make([]int, len(q.names))
	above := make([]string, len(q.names))
	for i, row := range t.Rows {
		curve := q.curveOf[i]
		if cell := row.Cell(column); cell != "" {
			above[curve] = cell
		}
		p := part{curve: curve, key: strings.ToUpper(above[curve])}
		if _, known := placeOf[p]; !known {
			placeOf[p] = int32(len(parts))
			parts = append(parts, p)
			cells = append(cells, above[curve])
			partsOf[curve]++
		}
		q.curveOf[i] = placeOf[p]
	}
	if len(parts) == len(q.names) {
		return false
	}
	names := make([]NameQuotes, len(parts))
	example := ""
	for k, p := range parts {
		names[k].Name = q.names[p.curve].Name
		if partsOf[p.curve] > 1 {
			names[k].Name = strings.TrimSpace(names[k].Name + " (" + cells[k] + ")")
			example = names[k].Name
		}
	}
	q.names = names
	t.Notef("%s makes several curves of one name; each has a name of its own, such as %.60q", t.Name(column), example)
	return true
}

func (q *quoteCurves) readRecoveries(t *table.Table, column int) error {
	recoveries, err := readFractions(t, column, recoveryField)
	if err != nil {
		return err
	}
	for i, recovery := range recoveries {
		name := &q.names[q.curveOf[i]]
		if name.HasRecovery && name.Recovery != recovery {
			return t.Errorf(t.Rows[i], column, "%s differs from the %v above, for the same name",
				t.Rows[i].Cell(column), name.Recovery)
		}
		name.Recovery = recovery
		name.HasRecovery = true
	}
	return nil
}

// reserve makes room for the quotes of all the rows, since growing each curve would take twice the memory.
func (q *quoteCurves) reserve(quotesInARow int) {
	rows := make([]int, len(q.names))
	for _, curve := range q.curveOf {
		rows[curve]++
	}
	for k := range q.names {
		q.names[k].Quotes = make([]CDSQuote, 0, rows[k]*quotesInARow)
	}
}

// of returns the curve of a row.
func (q *quoteCurves) of(row int) *NameQuotes { return &q.names[q.curveOf[row]] }

// checkEnds refuses two rows of one curve with the same date, or with the same tenor.
func (q *quoteCurves) checkEnds(t *table.Table, ends swapEnds) error {
	if ends.dates == nil {
		return q.checkRepeats(t, ends.tenors)
	}
	tenors := slices.Clone(ends.tenors)
	days := make([]float64, len(tenors))
	for i, date := range ends.dates {
		unique := float64(-1 - i) // stands for what the row does not give
		tenors[i] = cmp.Or(tenors[i], unique)
		days[i] = unique
		if !date.IsZero() {
			days[i] = float64(date.Unix())
		}
	}
	return cmp.Or(q.checkRepeats(t, tenors), q.checkRepeats(t, days))
}

// checkRepeats refuses two rows of one curve with the same maturity. maturities are by row, or nil if a row is a whole
// curve.
func (q *quoteCurves) checkRepeats(t *table.Table, maturities []float64) error {
	maturityOf := func(row int32) float64 {
		if maturities == nil {
			return 0
		}
		return maturities[row]
	}
	rows := make([]int32, len(t.Rows))
	for i := range rows {
		rows[i] = int32(i)
	}
	byCurveAndMaturity := func(a, b int32) int {
		return cmp.Or(cmp.Compare(q.curveOf[a], q.curveOf[b]), cmp.Compare(maturityOf(a), maturityOf(b)))
	}
	slices.SortStableFunc(rows, byCurveAndMaturity)
	for k := 1; k < len(rows); k++ {
		if byCurveAndMaturity(rows[k-1], rows[k]) == 0 {
			return q.repeated(t, t.Rows[rows[k]], t.Rows[rows[k-1]])
		}
	}
	q.noteSeveralDays(t)
	return nil
}

// repeated returns the error for two rows that quote the same swap, with a column that may tell them apart.
func (q *quoteCurves) repeated(t *table.Table, row, earlier table.Row) error {
	const what = "the curve has this tenor on line %d already"
	differs := func(column int) bool { return row.Cell(column) != earlier.Cell(column) }
	isDay := func(column int) bool { return differs(column) && table.IsDate(row.Cell(column)) }
	if k := slices.IndexFunc(q.unused, isDay); k >= 0 {
		return t.Errorf(row, q.unused[k], what+", of another date; keep the quotes of one day", earlier.Line)
	}
	if differs(q.coupon) {
		return t.Errorf(row, q.coupon, what+", at another coupon; keep the quotes of one", earlier.Line)
	}
	if k := slices.IndexFunc(q.unused, differs); k >= 0 {
		return t.Errorf(row, q.unused[k], what+"; if this column tells curves apart, "+
			"set the Columns option for name, currency or seniority to it", earlier.Line)
	}
	return t.LineErrorf(row, table.WholeRow, what+"; several curves need a column of names", earlier.Line)
}

// noteSeveralDays notes a column of dates that are not all the same, unless they are those on which the swaps end.
func (q *quoteCurves) noteSeveralDays(t *table.Table) {
	for _, column := range q.unused {
		first := t.Rows[0].Cell(column)
		if !table.IsDate(first) || mentions(t.Header.Cell(column), "maturity", "end", "expiry", "termination") {
			continue
		}
		if slices.ContainsFunc(t.Rows, func(row table.Row) bool { return row.Cell(column) != first }) {
			t.Notef("%s has several dates, but all the quotes were taken to be of one day", t.Name(column))
		}
	}
}

// withQuotes leaves out, and notes, the names that have no quote.
func withQuotes(t *table.Table, names []NameQuotes) ([]NameQuotes, error) {
	names = slices.DeleteFunc(names, func(name NameQuotes) bool {
		if len(name.Quotes) == 0 {
			t.Notef("%.40q has no quote, and was left out", name.Name)
		}
		return len(name.Quotes) == 0
	})
	if len(names) == 0 {
		return nil, errors.New("there is no quote")
	}
	return names, nil
}
