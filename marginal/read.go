package marginal

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/table"
)

// ErrFile is wrapped by every error of a reader, here and in package credit. The message
// gives the line, the column and the cause.
var ErrFile = errors.New("unreadable file")

// ReadOptions settle what a file leaves ambiguous. The zero value detects everything, and
// refuses to guess. docs/files.md gives the rules.
type ReadOptions struct {
	Separator rune   // one of , ; | : tab and space
	Decimal   rune   // . or ,
	Encoding  string // a name such as "windows-1250"; a byte-order mark overrides it
	Dates     DateOrder
	// Units gives, by column name, the unit of the numbers that carry none.
	Units map[string]Unit
}

// DateOrder says how to read a date such as 01/02/2024.
type DateOrder int

// The orders of a date.
const (
	DayFirst DateOrder = iota + 1
	MonthFirst
)

// Unit is what a column of a file is counted in.
type Unit int

// The units of a column.
const (
	Fraction Unit = iota + 1
	Percent
	BasisPoints
)

// Series is a table of returns or prices, oldest first.
type Series struct {
	Names  []string
	Dates  []time.Time // nil if the file has none
	Values *mat.Dense  // one column per name
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string
}

var dateField = table.Field{Names: []string{"date", "dates", "day", "time", "datetime", "timestamp", "trade date", "as of", "month", "period", "jour", "datum", "fecha"}}

// ReadSeries reads a table with a header of names, and one row per date. With names, it
// returns those columns in that order, and a name without a column is an error; case and
// punctuation are ignored if need be. Without, it returns every named column of numbers.
//
// A column of dates is optional. If there is one, rows are put in its order.
//
// A row that lacks a value in any returned column is left out, and noted. A return over such a
// gap in prices thus spans the same days for all names.
func ReadSeries(r io.Reader, opt ReadOptions, names ...string) (Series, error) {
	s, err := readSeries(r, opt, names)
	if err != nil {
		return Series{}, fmt.Errorf("marginal: %w: %w", ErrFile, err)
	}
	return s, nil
}

func isObservation(row table.Row) bool {
	text := 0
	for _, cell := range row.Cells {
		if !table.IsMissing(cell) && !strings.EqualFold(cell, "NaN") && !table.IsNumber(cell) && !table.IsDate(cell) {
			text++
		}
	}
	dated := slices.ContainsFunc(row.Cells, table.IsDate)
	return slices.ContainsFunc(row.Cells, table.IsNumber) && !slices.ContainsFunc(row.Cells, dateField.Is) && (text == 0 || dated || 2*text < row.Filled())
}

func readSeries(r io.Reader, opt ReadOptions, names []string) (Series, error) {
	t, err := table.Read(r, table.OptionsOf(opt.Separator, opt.Decimal, opt.Encoding, opt.Dates, opt.Units))
	if err == nil {
		t.Ragged = true
		err = t.FindHeaderAbove(isObservation)
	}
	if err != nil {
		return Series{}, err
	}
	if t.DropSummaries(-1); len(t.Rows) == 0 {
		return Series{}, errors.New("there is no row but summaries")
	}
	dateColumn, dates, err := readDates(t)
	if err != nil {
		return Series{}, err
	}
	s := Series{Names: slices.Clone(names)}
	columns, err := s.findColumns(t, dateColumn)
	if err != nil {
		return Series{}, err
	}
	t.NoteUnused(append(slices.Clone(columns), dateColumn))
	values := make([][]float64, len(columns))
	for k, j := range columns {
		c, err := t.Numbers(j)
		if err != nil {
			return Series{}, err
		}
		values[k] = c.Values
	}
	order, err := completeRows(t, columns, values, dates)
	if err != nil {
		return Series{}, err
	}
	s.Values, s.Notes = mat.NewDense(len(order), len(columns), nil), t.Notes
	for i, row := range order {
		for k := range columns {
			s.Values.Set(i, k, values[k][row])
		}
		if dates != nil {
			s.Dates = append(s.Dates, dates[row])
		}
	}
	return s, nil
}

// readDates returns the column of dates, or -1. One that is called so but counts periods has no dates.
func readDates(t *table.Table) (column int, dates []time.Time, err error) {
	first := t.Rows[0]
	if column = slices.IndexFunc(first.Cells, table.IsDate); column < 0 {
		if column = slices.IndexFunc(t.Header.Cells, dateField.Is); column < 0 {
			return -1, nil, nil
		}
		if cell := first.Cell(column); table.IsNumber(cell) && !table.IsSerialDate(cell) {
			periods, err := t.Required(column)
			if err == nil && !slices.IsSorted(periods.Values) {
				err = t.Errorf(first, column, "the column holds numbers that are not dates, and that do not increase")
			}
			return column, nil, err
		}
	}
	dates, err = t.Dates(column)
	return column, dates, err
}

// findColumns returns the column of each name, after listing the names if there are none.
func (s *Series) findColumns(t *table.Table, dateColumn int) (columns []int, err error) {
	exact, loose := map[string][]int{}, map[string][]int{}
	listAll := len(s.Names) == 0
	for j, header := range t.Header.Cells {
		name, _ := table.SplitUnit(header)
		if j == dateColumn || name == "" {
			continue
		}
		exact[header], loose[table.Key(name)] = append(exact[header], j), append(loose[table.Key(name)], j)
		if listAll && slices.ContainsFunc(t.Rows, func(row table.Row) bool { return table.IsNumber(row.Cell(j)) }) {
			s.Names = append(s.Names, name)
			exact[name] = append(slices.DeleteFunc(exact[name], func(k int) bool { return k == j }), j)
		}
	}
	for _, name := range s.Names {
		found := exact[name]
		if len(found) == 0 {
			found = loose[table.Key(name)]
		}
		switch {
		case len(found) == 0:
			return nil, t.Lacks(t.Header, table.Field{Names: []string{fmt.Sprintf("%q", name)}})
		case len(found) > 1:
			return nil, fmt.Errorf("line %d: %d columns are called %q", t.Header.Line, len(found), name)
		}
		columns = append(columns, found[0])
	}
	if len(columns) == 0 {
		return nil, fmt.Errorf("line %d: no column has both a name and numbers", t.Header.Line)
	}
	return columns, nil
}

// completeRows returns the rows without a missing value, oldest first.
func completeRows(t *table.Table, columns []int, values [][]float64, dates []time.Time) (order []int, err error) {
	var gaps []string
	for i, row := range t.Rows {
		if k := slices.IndexFunc(values, func(column []float64) bool { return math.IsNaN(column[i]) }); k >= 0 {
			gaps = append(gaps, fmt.Sprintf("line %d (%s)", row.Line, t.Name(columns[k])))
		} else {
			order = append(order, i)
		}
	}
	if len(gaps) > 0 {
		report := fmt.Sprintf("%d of %d rows lack a value, and were left out: %s", len(gaps), len(t.Rows), strings.Join(gaps[:min(len(gaps), 10)], ", "))
		if t.Notef("%s", report); len(order) == 0 {
			return nil, errors.New(report)
		}
	}
	if dates == nil {
		return order, nil
	}
	byDate := func(a, b int) int { return cmp.Or(dates[a].Compare(dates[b]), a-b) }
	if !slices.IsSortedFunc(order, byDate) {
		t.Notef("the rows were put in order of date")
		slices.SortFunc(order, byDate)
	}
	for k := 1; k < len(order); k++ {
		if a, b := order[k-1], order[k]; dates[a].Equal(dates[b]) {
			return nil, fmt.Errorf("lines %d and %d have the same date, %s", t.Rows[a].Line, t.Rows[b].Line, dates[a].Format(time.DateOnly))
		}
	}
	return order, nil
}
