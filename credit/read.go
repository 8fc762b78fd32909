package credit

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/table"
	"github.com/sklar/sklar/marginal"
)

// ReadOptions settle what a file leaves ambiguous. The zero value detects everything, and
// refuses to guess.
type ReadOptions = marginal.ReadOptions

// readFile runs a reader on a table, and marks its errors.
func readFile[T any](r io.Reader, opt ReadOptions, read func(*table.Table) (T, error)) (T, error) {
	var result T
	t, err := table.Read(r, table.OptionsOf(opt.Separator, opt.Decimal, opt.Encoding, opt.Dates, opt.Units, opt.Columns))
	if err == nil {
		result, err = read(t)
	}
	if err != nil {
		var none T
		return none, fmt.Errorf("credit: %w: %w", ErrFile, table.Harmless(err))
	}
	return result, nil
}

func required(f table.Field) table.Field { return table.Field{Names: f.Names, Required: true} }
func optional(f table.Field) table.Field { return table.Field{Names: f.Names} }

// wantedColumn is a field to look for, and the variable that gets its place in the header, or -1 if it is absent.
type wantedColumn struct {
	place *int
	field table.Field
}

func into(place *int, f table.Field) wantedColumn { return wantedColumn{place: place, field: f} }

// findHeader takes as the header the first row with the most of the wanted columns.
func findHeader(t *table.Table, wanted ...wantedColumn) error {
	fields := make([]table.Field, len(wanted))
	for k, w := range wanted {
		fields[k] = w.field
	}
	places, err := t.FindHeader(fields...)
	if err != nil {
		return err
	}
	for k, w := range wanted {
		*w.place = places[k]
	}
	return nil
}

// findColumns looks for further columns, in a header that is already known.
func findColumns(t *table.Table, wanted ...wantedColumn) error {
	for _, w := range wanted {
		place, err := t.Find(w.field)
		if err != nil {
			return err
		}
		*w.place = place
	}
	return nil
}

// withRows calls read while the table has only the rows at some places, which rise. Without any, it does nothing.
func withRows(t *table.Table, places []int, read func() error) error {
	all := t.Rows
	if len(places) == 0 {
		return nil
	}
	if len(places) < len(all) {
		defer func() { t.Rows = all }()
		t.Rows = make([]table.Row, len(places))
		for k, i := range places {
			t.Rows[k] = all[i]
		}
	}
	return read()
}

// readSome reads a number from each row that is wanted, while the table has no other rows. The others get NaN.
func readSome(t *table.Table, wanted func(row int) bool, read func() ([]float64, error)) ([]float64, error) {
	places := make([]int, 0, len(t.Rows))
	for i := range t.Rows {
		if wanted(i) {
			places = append(places, i)
		}
	}
	if len(places) == len(t.Rows) {
		return read()
	}
	numbers := slices.Repeat([]float64{math.NaN()}, len(t.Rows))
	err := withRows(t, places, func() error {
		some, err := read()
		for k, number := range some {
			numbers[places[k]] = number
		}
		return err
	})
	return numbers, err
}

// readFractions reads a column of values in [0, 1], none of which may be missing. It returns nil for a column that is
// absent, or blank and not required.
func readFractions(t *table.Table, column int, f table.Field) ([]float64, error) {
	if column < 0 || !f.Required && t.IsBlank(column) {
		return nil, nil
	}
	fractions, err := t.Required(column, f.Names...)
	if err != nil {
		return nil, err
	}
	return fractions.Values, t.CheckFractions(column, fractions)
}

// fractionLaws has the moments of an LGD, or of a recovery, by row.
type fractionLaws struct {
	means      []float64
	deviations []float64 // nil without that column, and NaN where a value is missing
}

// readFractionLaws reads a column of means, which is required, and one of deviations, which is not.
func readFractionLaws(
	t *table.Table, meanColumn int, meanField table.Field, deviationColumn int,
) (fractionLaws, error) {
	means, err := readFractions(t, meanColumn, required(meanField))
	if err != nil {
		return fractionLaws{}, err
	}
	return withDeviations(t, means, deviationColumn)
}

// withDeviations reads the deviations that go with some means, if that column has any.
func withDeviations(t *table.Table, means []float64, deviationColumn int) (fractionLaws, error) {
	if t.IsBlank(deviationColumn) {
		return fractionLaws{means: means}, nil
	}
	deviations, err := t.Numbers(deviationColumn, deviationField.Names...)
	if err != nil {
		return fractionLaws{}, err
	}
	laws := fractionLaws{means: means, deviations: deviations.Values}
	return laws, t.CheckFractions(deviationColumn, deviations)
}

// law returns a constant, or a beta law if the row has a deviation.
func (f fractionLaws) law(row int) (marginal.Distribution, error) {
	if f.deviations == nil || f.deviations[row] == 0 || math.IsNaN(f.deviations[row]) {
		return marginal.Constant(f.means[row]), nil
	}
	return marginal.BetaFromMoments(f.means[row], f.deviations[row])
}
