package marginal

import (
	"errors"
	"fmt"
	"io"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/table"
)

// ErrFile is wrapped by every error of a reader, here and in package credit. The message
// gives the line, the column and the cause, and a [*CellError] has the place.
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
	// Columns says which column is which field, where the headers do not: {"pd": "Prob 1Y", "obligor": "#2"}. A key is
	// any name of a field. Its value is a header, or a place from #1 on, or "" to say that no column is that field.
	Columns map[string]string `json:",omitzero"`
	// KeepGaps makes ReadSeries keep a row that lacks some values, with NaN in their place. Other readers ignore it.
	KeepGaps bool `json:",omitzero"`
	// AllColumns makes credit.ReadPortfolio read facility ids, R² and weights on indices, and keep the other columns as
	// labels. Other readers ignore it.
	AllColumns bool `json:",omitzero"`
	// MasterScale has the PD of each rating, and lets credit.ReadPortfolio take a rating in place of a PD. Other
	// readers ignore it.
	MasterScale map[string]float64 `json:",omitzero"`
	// AsOf is the day from which the readers of package credit count a maturity that is written as a date. Only its
	// calendar day matters, in its own zone. No reader looks at today's date.
	AsOf time.Time `json:",omitzero"`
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
	// KeepGaps says that a NaN in Values is a gap: a value that was not observed. Without it, Returns refuses a NaN.
	KeepGaps bool `json:",omitzero"`
}

// ReadSeries reads a history: a column for each name and a row for each date, or a row for each name and date. With
// names, it returns those series in that order, and a name that is not there is an error; case and punctuation are
// ignored if need be. Without, it returns every named column of numbers, but for one that counts the rows.
//
// Dates are optional, and are known by their content. If there are any, rows are put in their order. Series that have
// a column of dates each are joined on them. Of a share's Open, High, Low, Close and Adj Close, only the best closing
// price is read; [JoinSeries] makes one history of several such files. The Columns option can say which column is the
// "date", the "name" and the "value".
//
// A row that lacks a value in any returned column, or has a code such as -99.99, is left out, and noted. A return over
// such a gap in prices thus spans the same days for all names.
//
// With KeepGaps, a missing value is NaN, and only holidays are left out: up to four rows
// together without any value, or in which no series moves. A stale value is NaN too: five or
// more repeats, where the series seldom repeats, are taken for a suspension. The notes name the
// series concerned.
func ReadSeries(r io.Reader, opt ReadOptions, names ...string) (Series, error) {
	s, err := readSeries(r, opt, names)
	if err != nil {
		return Series{}, fmt.Errorf("marginal: %w: %w", ErrFile, table.Harmless(err))
	}
	return s, nil
}
