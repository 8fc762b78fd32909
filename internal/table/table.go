// Package table reads delimited text as people save it. Every reader of the library
// stands on it. It detects what a file marks or what a whole column shows, and refuses,
// with the line and the column, what stays ambiguous. docs/files.md gives the rules.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/exp/constraints"
)

// The limits on a file.
const (
	MaxBytes   = 1 << 30
	MaxRows    = 20_000_000
	MaxColumns = 20_000
	MaxCell    = 1 << 16
	maxCells   = 1 << 27
	maxLine    = 1 << 23
	maxNotes   = 50
)

// ErrLimit marks a file that is too large.
var ErrLimit = errors.New("limit exceeded")

// Options settle what a file leaves open. Zero values ask for detection.
type Options struct {
	Separator, Decimal rune
	Encoding           string
	Dates              DateOrder
	Units              map[string]Unit   // by column name
	Columns            map[string]string // the header of a column, by the name of a field
}

// OptionsOf converts the exported form of the options, whose constants have the same values.
func OptionsOf[D, U constraints.Integer](
	separator, decimal rune, encoding string, dates D, units map[string]U, columns map[string]string,
) Options {
	opt := Options{
		Separator: separator,
		Decimal:   decimal,
		Encoding:  encoding,
		Dates:     DateOrder(dates),
		Units:     map[string]Unit{},
		Columns:   columns,
	}
	for name, unit := range units {
		opt.Units[name] = Unit(unit)
	}
	return opt
}

func (opt Options) check() error {
	isSeparator := strings.ContainsRune("\x00,;\t|: ", opt.Separator)
	isMark := strings.ContainsRune("\x00.,", opt.Decimal)
	if !isSeparator || !isMark || opt.Dates < 0 || opt.Dates > MonthFirst {
		return fmt.Errorf("the options have separator %q, decimal mark %q and date order %d; "+
			"want one of , ; | : tab and space, one of . and , and a known order", opt.Separator, opt.Decimal, opt.Dates)
	}
	return nil
}

// Table is the content of a file. Until SetHeader is called, Rows holds every row.
type Table struct {
	Header Row
	Rows   []Row
	// Titles are the comments that open the file, and the rows above the header.
	Titles []Row
	// Label is the column whose cell names a row in errors, or -1.
	Label int
	// Ragged allows a header that lacks its first cell, as R writes above the names of rows.
	Ragged bool
	// Notes report whatever was left out or assumed.
	Notes []string

	opt       Options
	separator byte
	decimals  marks // what the columns of numbers have shown, once asked
	surveyed  bool
	sought    map[string]bool // the keys of the Columns option that name a field which was looked for
}

// Read reads a whole file.
func Read(r io.Reader, opt Options) (*Table, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	t := &Table{Label: -1, opt: opt, separator: byte(opt.Separator), sought: map[string]bool{}}
	text, err := t.decode(r)
	if err != nil {
		return nil, err
	}
	s := &splitter{source: source{text: text}}
	if separator, rest, ok := declaredSeparator(text); ok {
		s.text = rest
		s.line = 1
		if t.separator == 0 {
			t.separator = separator
		}
	}
	if t.separator == 0 {
		t.separator = findSeparator(s.text)
	}
	s.separator = t.separator
	if err := t.split(s); err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, errors.New("the file is empty")
	}
	return t, nil
}

// declaredSeparator reads a first line such as sep=; and returns the text after it.
func declaredSeparator(text string) (separator byte, rest string, ok bool) {
	const keyword = "sep="
	first, rest, _ := strings.Cut(text, "\n")
	first = strings.TrimPrefix(strings.TrimSuffix(first, "\r"), `"`)
	if len(first) <= len(keyword) || !strings.EqualFold(first[:len(keyword)], keyword) {
		return 0, "", false
	}
	separator = first[len(keyword)]
	return separator, rest, separator <= unicode.MaxASCII && separator != '"'
}

// split sets the rows.
func (t *Table) split(s *splitter) error {
	// Growing the rows step by step would take five times their memory. Lines shorter than this are mostly blank.
	const shortLine = 4
	lines := min(strings.Count(s.text, "\n")+1, len(s.text)/shortLine+1, MaxRows)
	t.Rows = make([]Row, 0, lines)
	s.starts = make([]uint32, 0, min(strings.Count(s.text, string(s.separator))+2*lines, maxCells))

	var comments []Row // the first and the last
	var skipped int
	isAfterGap := false
	for !s.isDone() {
		if start := s.at; s.skipComment() {
			if skipped++; skipped == 1 || len(t.Rows) == 0 {
				comment := NewRow(s.line, []string{strings.TrimSpace(s.text[start : s.at-1])})
				comments = append(comments[:min(len(comments), 1)], comment)
				if len(t.Rows) == 0 && len(t.Titles) < headerReach {
					t.Titles = append(t.Titles, comment)
				}
			}
			continue
		}
		row, err := s.next()
		if err != nil {
			return err
		}
		if row.Line > MaxRows || len(s.starts)-len(t.Rows) > maxCells {
			return fmt.Errorf("%w: more than %d lines or %d cells", ErrLimit, MaxRows, maxCells)
		}
		row.Gap = isAfterGap
		isAfterGap = row.Len() == 0
		if row.Len() > 0 {
			t.Rows = append(t.Rows, row)
		}
	}

	if skipped > 0 && len(t.Rows) > 0 {
		last := comments[len(comments)-1]
		if header, ok := s.commentedHeader(last, t.Rows[0]); ok && last.Line+1 == t.Rows[0].Line {
			t.Rows = slices.Insert(t.Rows, 0, header)
			skipped--
		}
	}
	switch {
	case skipped == 1:
		t.Notef("line %d is a comment, and was skipped: %.40q", comments[0].Line, comments[0].First())
	case skipped > 1:
		t.Notef("line %d and %d more are comments, and were skipped: %.40q",
			comments[0].Line, skipped-1, comments[0].First())
	}
	return nil
}

// Notef adds a note, unless there is one just like it.
func (t *Table) Notef(format string, args ...any) {
	switch {
	case len(t.Notes) < maxNotes:
		if note := Plain(fmt.Sprintf(format, args...)); !slices.Contains(t.Notes, note) {
			t.Notes = append(t.Notes, note)
		}
	case len(t.Notes) == maxNotes:
		t.Notes = append(t.Notes, "further notes are left out")
	}
}

// Name names column j for a message.
func (t *Table) Name(j int) string {
	if name := t.Header.Cell(j); name != "" {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprint("column ", j+1)
}

// IsBlank reports whether column j has no value.
func (t *Table) IsBlank(j int) bool {
	return !slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Cell(j) != "" })
}
