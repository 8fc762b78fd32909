package cli

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/sklar/sklar/montecarlo"
)

// Plain replaces the characters by which a user's text could break a table or steer a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

// Table is a header and rows. A cell is printed by fmt, and a float64 with five digits.
type Table [][]any

// Add appends a row.
func (t *Table) Add(cells ...any) { *t = append(*t, cells) }

// Print writes the table in aligned columns, below a title.
func (t Table) Print(w io.Writer, title string) {
	fmt.Fprintf(w, "\n%s\n", title)
	tab := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range t {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = Plain(fmt.Sprint(cell)); isFloat(cell) {
				cells[j] = Number(cell.(float64))
			}
		}
		fmt.Fprintln(tab, "  "+strings.Join(cells, "\t"))
	}
	tab.Flush()
}

func isFloat(cell any) bool {
	_, ok := cell.(float64)
	return ok
}

// Number formats a figure with five digits, and a large amount in full.
func Number(x float64) string {
	if math.Abs(x) >= 1e4 && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}

// WriteCSV writes the table to a file. A text that a spreadsheet would run as a formula gets
// an apostrophe before it.
func (t Table) WriteCSV(dir, name string) error {
	return WriteFile(dir, name, func(w io.Writer) error {
		records := make([][]string, len(t))
		for i, row := range t {
			for _, cell := range row {
				text, isText := cell.(string)
				if !isText {
					text = fmt.Sprint(cell)
				} else if strings.IndexAny(strings.TrimSpace(Plain(text)), "=+-@") == 0 {
					text = "'" + text
				}
				records[i] = append(records[i], text)
			}
		}
		return csv.NewWriter(w).WriteAll(records)
	})
}

// WriteFile writes a file in dir, which it makes if need be. An older file is replaced only once
// the new one is complete.
func WriteFile(dir, name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, "."+name+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // fails, harmlessly, after the rename
	if err := errors.Join(write(file), file.Chmod(0o644), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), filepath.Join(dir, name))
}

// Float is a number whose JSON is null if it is not finite.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if f-f != 0 {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Figure is the JSON form of an estimate.
type Figure struct {
	Value   Float  `json:"value"`
	StdErr  Float  `json:"std_err"`
	Lo      Float  `json:"lo"`
	Hi      Float  `json:"hi"`
	Warning string `json:"warning,omitempty"`
}

// FigureOf converts an estimate.
func FigureOf(e montecarlo.Estimate) Figure {
	return Figure{Float(e.Value), Float(e.StdErr), Float(e.Lo), Float(e.Hi), string(e.Warning)}
}

// PrintJSON writes one indented object.
func PrintJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(v)
}
