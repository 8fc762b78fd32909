package table

import (
	"fmt"
	"slices"
	"strings"
)

// SetHeader makes row i the header. It drops and notes the titles above it, repeats of it, footnotes, and any further
// table. A row with cells beyond the header is an error.
func (t *Table) SetHeader(i int) error {
	_, err := t.setHeader(i)
	return err
}

// setHeader also returns the header of a further table that has the same one, or else a row without cells.
func (t *Table) setHeader(i int) (again Row, err error) {
	titles := t.Rows[:i:i]
	written := t.Rows[i]
	t.Header = written
	t.Rows = t.Rows[i+1:]
	if t.Ragged && len(t.Rows) > 0 && t.Rows[0].Len() == t.Header.Len()+1 && !IsNumber(t.Rows[0].Cell(0)) {
		t.Header = NewRow(t.Header.Line, append([]string{""}, t.Header.Cells()...))
	}
	var units []Row
	if len(t.Rows) > 1 && t.absorbUnits(t.Rows[0], t.Rows[1]) {
		units = append(units, t.Rows[0])
		t.Rows = t.Rows[1:]
	}
	if i > 0 && len(t.Rows) > 0 && titles[i-1].Line+1 == written.Line && t.absorbUnits(titles[i-1], t.Rows[0]) {
		units = append(units, titles[i-1])
		titles = titles[:i-1]
	}
	t.Titles = append(t.Titles, titles...)
	for _, title := range titles {
		t.noteTitle(title)
	}

	// A printed report repeats all these on each page.
	const mostRepeated = 10
	repeated := slices.Concat([]Row{written}, units, titles[max(0, len(titles)-mostRepeated):])
	isRepeat := func(row Row) bool { return slices.ContainsFunc(repeated, row.Equal) }
	if end, next := t.nextTable(isRepeat); end < len(t.Rows) {
		t.EndAt(end)
		if next.Equal(written) {
			again = next
		}
	}
	return again, t.keepData(isRepeat)
}

// EndAt drops the rows from one on, with a note that another table begins there.
func (t *Table) EndAt(row int) {
	t.Notef("another table begins on line %d, and was not read, nor anything below it: %.40q",
		t.Rows[row].Line, t.Rows[row].First())
	t.Rows = t.Rows[:row]
}

// noteTitle notes a line above the header, and tells if it seems to give a unit.
func (t *Table) noteTitle(title Row) {
	if h := ParseHeading(strings.Join(title.Cells(), " ")); h.Unit > Fraction {
		t.Notef("line %d is above the header, and was skipped: %.80q; if its unit holds for a column that states none, "+
			"set the Units option", title.Line, t.Text(title))
		return
	}
	t.Notef("line %d is above the header, and was skipped: %.40q", title.Line, title.First())
}

// absorbUnits moves a row of units, such as "EUR m, %, %", into the header, and reports whether it was one. data is the
// first row of data.
func (t *Table) absorbUnits(row, data Row) bool {
	if row.Len() > t.Header.Len() {
		return false
	}
	header := t.Header.Cells()
	found := false
	for j, cell := range row.Cells() {
		text := strings.Trim(cell, "()[]")
		isBracketed := text != cell
		overText := !IsMissing(data.Cell(j)) && !IsNumber(data.Cell(j))
		switch {
		case IsMissing(text), j == 0 && slices.Contains([]string{"unit", "units", "unite", "einheit"}, Key(text)):
			continue
		case isUnitText(text) && (isBracketed || !overText):
			found = found || len(text) > 1 || text == "%" || text == "$" // a single letter may be a rating
		case IsNumber(cell) || IsDate(cell) || !isBracketed:
			return false
		}
		header[j] += " (" + text + ")"
	}
	if found {
		t.Notef("line %d was read as the units of the columns", row.Line)
		t.Header = NewRow(t.Header.Line, header)
	}
	return found
}

// isData reports whether a row has a number or a date.
func isData(row Row) bool { return row.Has(IsNumber) || row.Has(IsDate) }

// nextTable returns the first row of a further table, and its header. It returns the number of rows if there is none.
//
// A table begins with some lines of text that are followed by data, and do not all repeat the top of this one. One of
// them is a header, by two signs of these three: a blank line above, a title above, and a name where this table has
// numbers.
func (t *Table) nextTable(isRepeat func(Row) bool) (first int, header Row) {
	sample := slices.IndexFunc(t.Rows, isData)
	if sample < 0 {
		return len(t.Rows), Row{}
	}
	var text []Row
	for k := sample + 1; k < len(t.Rows); k++ {
		row := t.Rows[k]
		if !isData(row) {
			text = t.Rows[k-len(text) : k+1]
			continue
		}
		isNew := slices.ContainsFunc(text, func(line Row) bool { return !isRepeat(line) })
		for at, line := range text {
			hasTitle := at > 0 && text[at-1].Filled() == 1
			hasGap := line.Gap || hasTitle && text[0].Gap
			areNames, overNumber := namesColumns(line, t.Rows[sample])
			if isNew && areNames && (hasGap && hasTitle || overNumber && (hasGap || hasTitle)) {
				return k - len(text), line
			}
		}
		text = nil
	}
	return len(t.Rows), Row{}
}

// namesColumns reports whether a row is different names, and whether one of them is above a number of a row of data.
func namesColumns(row, data Row) (areNames, overNumber bool) {
	var names []string
	for j, cell := range row.Cells() {
		if IsMissing(cell) || strings.EqualFold(cell, "NaN") {
			continue
		}
		names = append(names, cell)
		overNumber = overNumber || j > 0 && IsNumber(data.Cell(j))
	}
	slices.Sort(names)
	return len(slices.Compact(names)) == row.Filled() && (row.Filled() > 1 || overNumber), overNumber
}

// keepData drops the footnotes, and the rows that repeat the top of the table.
func (t *Table) keepData(isRepeat func(Row) bool) error {
	footer := len(t.Rows)
	for k := footer - 1; k > 0 && t.isRemark(t.Rows[k]); k-- {
		first := t.Rows[k].First()
		isCredit := strings.HasPrefix(Key(first), "source") || strings.HasPrefix(Key(first), "note")
		if t.Rows[k].Gap || isCredit || first == "```" {
			footer = k
		}
	}
	kept := t.Rows[:0]
	for k, row := range t.Rows {
		switch {
		case k >= footer:
			t.Notef("line %d is a remark, and was skipped: %.40q", row.Line, row.First())
		case isRepeat(row):
			t.Notef("line %d repeats the header, and was skipped", row.Line)
		case row.Len() > t.Header.Len():
			return t.Locate(row, WholeRow, fmt.Errorf("line %d has %d cells and the header has %d; "+
				"a column needs a name in the header, or a %q inside a number or a name needs quotes around the cell",
				row.Line, row.Len(), t.Header.Len(), t.separator))
		default:
			kept = append(kept, row)
		}
	}
	t.Rows = kept
	if len(kept) == 0 {
		return fmt.Errorf("no row follows the header on line %d", t.Header.Line)
	}
	return nil
}

// isRemark reports whether a row is a line of text, not of data.
func (t *Table) isRemark(row Row) bool {
	return !IsDate(row.First()) && !row.Has(IsNumber) && (row.Filled() == 1 || row.Filled() < t.Header.Filled())
}

// FindHeaderAbove takes as the header the fullest row above the first row of data, preferring
// a later row of text. That is for tables whose columns can have any names.
func (t *Table) FindHeaderAbove(isData func(Row) bool) error {
	first := slices.IndexFunc(t.Rows, isData)
	switch first {
	case -1:
		return fmt.Errorf("no row of numbers was found; the first line is %.200q", t.Text(t.Rows[0]))
	case 0:
		return t.Locate(t.Rows[0], WholeRow, fmt.Errorf(
			"line %d holds numbers, where a header with the names of the columns is wanted", t.Rows[0].Line))
	}
	best := 0
	for i, row := range t.Rows[:first] {
		// A row with numbers must be much the fuller, unless all above it are titles.
		needed := t.Rows[best].Filled()
		if row.Has(IsNumber) {
			needed += min(needed, 2)
		}
		if row.Filled() >= needed {
			best = i
		}
	}
	return t.SetHeader(best)
}
