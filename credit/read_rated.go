package credit

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/table"
)

// RatedFile is the content of a file of rated positions.
type RatedFile struct {
	Book    []RatedPosition
	Sectors Sectors
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string
	// Regions has each issuer's region or country, and no Rho. Only [ReadDRCPositions] reads it, and it is the zero
	// value without that column.
	Regions Sectors `json:",omitzero"`
}

// ReadRatedPositions reads one position per row, with the columns rating and, optionally, obligor, liquidity horizon
// (one year by default), sector and rho.
//
// A position's values are either given, in one column for each rating of m and with an optional maturity, or computed
// on curves from the columns face, coupon, maturity and recovery, and optionally recovery_sd, frequency and type (bond
// or cds). An lgd may stand for the recovery, and a side (buy or sell) gives the face its sign. curves is needed for
// the second form only. A maturity may be a date, which counts from the option AsOf or from the file's as-of date.
// docs/files.md gives the details. For equities and debt in default, see [ReadDRCPositions].
func ReadRatedPositions(r io.Reader, m *TransitionMatrix, curves RatingCurves, opt ReadOptions) (RatedFile, error) {
	if err := m.check(); err != nil {
		return RatedFile{}, err
	}
	return readFile(r, opt, func(t *table.Table) (RatedFile, error) {
		return readRated(t, m, curves, opt.AsOf)
	})
}

var (
	ratingField = table.Field{Required: true, Names: []string{"rating", "grade", "notation", "note"}}
	// positionRatingField also knows a rating by who gave it.
	positionRatingField = table.Field{Required: true, Names: slices.Concat(ratingField.Names, gradeField.Names, []string{
		"issuer rating", "current rating", "composite rating", "s&p rating", "moody's rating", "fitch rating",
	})}
	horizonField = table.Field{Names: []string{
		"liquidity horizon", "horizon", "lh", "liquidity horizon months", "horizon months",
		"liquidity horizon years", "horizon years", "horizon de liquidité",
		"liquidity horizon days", "horizon days", "lh months", "lh days",
	}}
)

// ratedColumns has the place of each column, or -1.
type ratedColumns struct {
	obligor, rating, horizon int
	sectors                  sectorColumns
	values                   []int // by rating; nil if the file has contracts instead
	amount                   int   // a column that a total would sum
}

func findRatedColumns(t *table.Table, m *TransitionMatrix) (ratedColumns, error) {
	var c ratedColumns
	err := findHeader(t,
		into(&c.obligor, obligorField),
		into(&c.rating, positionRatingField),
		into(&c.horizon, horizonField),
		into(&c.sectors.sector, sectorField),
		into(&c.sectors.rho, rhoField),
	)
	if err != nil {
		return c, err
	}
	t.Label = c.obligor
	values, err := valueColumns(t, m)
	if err != nil {
		return c, err
	}
	missing := slices.Index(values, -1)
	if missing < 0 {
		c.values = values
		c.amount = values[0]
		return c, nil
	}
	c.amount, err = t.Find(faceField)
	if err == nil && c.amount < 0 {
		err = t.LineErrorf(t.Header, table.WholeRow,
			"no column has the values in %s, and none is called face or notional", m.matrix.Ratings[missing])
	}
	return c, err
}

// atFault returns the column for which a position was refused, or table.WholeRow.
func (c ratedColumns) atFault(p RatedPosition, m *TransitionMatrix) int {
	if m.matrix.Find(p.Rating) < 0 {
		return c.rating
	}
	const withoutHorizon = true
	if _, err := p.check(0, m, withoutHorizon); err == nil {
		return c.horizon
	}
	return table.WholeRow
}

// valueColumns returns, for each rating, the column that is named for it, or -1.
func valueColumns(t *table.Table, m *TransitionMatrix) ([]int, error) {
	columns := slices.Repeat([]int{-1}, len(m.matrix.Ratings))
	for column, header := range t.Header.Cells() {
		for _, prefix := range []string{"value_", "value ", "Value_", "Value ", "VALUE_", "VALUE "} {
			header = strings.TrimPrefix(header, prefix)
		}
		k := m.matrix.Find(header)
		if k < 0 {
			continue
		}
		if columns[k] >= 0 {
			return nil, t.LineErrorf(t.Header, column, "two columns have the values in %s", m.matrix.Ratings[k])
		}
		columns[k] = column
	}
	return columns, nil
}

func readRated(t *table.Table, m *TransitionMatrix, curves RatingCurves, asOf time.Time) (RatedFile, error) {
	c, err := findRatedColumns(t, m)
	if err != nil {
		return RatedFile{}, err
	}
	if err := t.DropTotals(c.obligor, c.amount, c.rating); err != nil {
		return RatedFile{}, err
	}
	noteRivals(t, c.rating, positionRatingField)
	obligors := groupBook(t, c.obligor, c.rating, c.sectors.sector, c.sectors.rho)
	if err := checkOneSnapshot(t, obligors); err != nil {
		return RatedFile{}, err
	}
	horizons, err := readHorizons(t, c.horizon)
	if err != nil {
		return RatedFile{}, err
	}
	positions := namedPositions(t, c.obligor, c.rating, obligors)
	gradeOf := cached(c.rating, m.matrix.Find)
	for i, row := range t.Rows {
		positions[i].LiquidityHorizon = horizons[i]
		if gradeOf(row) == m.matrix.Default() {
			return RatedFile{}, t.LineErrorf(row, c.rating, "%w", validate.PositionError(i, positions[i].Obligor,
				"the rating is %s: it has defaulted already%s", positions[i].Rating, onlyInDRC))
		}
	}

	var used []int
	if c.values != nil {
		used, err = readValuesAndMaturities(t, c.values, asOf, positions)
	} else {
		used, err = readContracts(t, curves, asOf, positions, c.obligor, c.rating, c.sectors.sector)
	}
	if err != nil {
		return RatedFile{}, err
	}
	for i, p := range positions {
		rating := gradeOf(t.Rows[i])
		if err := checkRead(p, i, rating, m); err != nil {
			return RatedFile{}, t.LineErrorf(t.Rows[i], c.atFault(p, m), "%w", err)
		}
		first := obligors.firstRow(i)
		if rating != gradeOf(t.Rows[first]) {
			return RatedFile{}, fmt.Errorf("%w%s", disagrees(t, t.Rows[i], t.Rows[first], c.rating), onlyInDRC)
		}
	}
	t.NoteUnused(append(used, c.obligor, c.rating, c.horizon, c.sectors.sector, c.sectors.rho))
	sectors, err := readSectors(t, c.sectors, obligors)
	if err != nil {
		return RatedFile{}, err
	}
	return RatedFile{Book: positions, Sectors: sectors, Notes: t.Notes}, nil
}

// checkRead checks position i, given the index of its rating or -1. That spares the search for another agency's label.
func checkRead(p RatedPosition, i, rating int, m *TransitionMatrix) error {
	if rating >= 0 {
		p.Rating = m.matrix.Ratings[rating]
	}
	const constant = false
	_, err := p.check(i, m, constant)
	return err
}

// onlyInDRC ends an error about a position that cannot migrate.
const onlyInDRC = "; only the default risk charge takes that: see ReadDRCPositions"

// namedPositions returns a position for each row, with its obligor and its rating alone.
func namedPositions(t *table.Table, obligorColumn, ratingColumn int, obligors rowGroups) []RatedPosition {
	positions := make([]RatedPosition, len(t.Rows))
	ratingOf := cached(ratingColumn, strings.Clone) // which does not keep the file in memory
	for i, row := range t.Rows {
		positions[i].Rating = ratingOf(row)
	}
	obligors.copyTexts(t, obligorColumn, func(i int) *string { return &positions[i].Obligor })
	return positions
}

// readHorizons takes bare numbers as months if one of them is above 1, since no liquidity horizon is above a year.
func readHorizons(t *table.Table, column int) ([]float64, error) {
	if column < 0 {
		t.Notef("there is no column for the liquidity horizon, so it is one year")
		return slices.Repeat([]float64{1}, len(t.Rows)), nil
	}
	horizons, bare, err := readTimes(t, column)
	if err != nil {
		return nil, err
	}
	if bare && floats.Max(horizons) > 1 {
		t.Notef("%s was read as months", t.Name(column))
		floats.Scale(1.0/12, horizons)
	}
	return horizons, nil
}

// readValuesAndMaturities returns the columns that it used.
func readValuesAndMaturities(t *table.Table, columns []int, asOf time.Time, positions []RatedPosition) ([]int, error) {
	if err := readValues(t, columns, func(i int) *RatedPosition { return &positions[i] }); err != nil {
		return nil, err
	}
	maturities, err := readOptionalMaturities(t, asOf, positions)
	return slices.Concat(columns, maturities), err
}

// readValues gives each row's position its value in each rating.
func readValues(t *table.Table, columns []int, position func(row int) *RatedPosition) error {
	if err := checkSameCurrency(t, columns); err != nil {
		return err
	}
	if err := checkOneCurrency(t, columns[0]); err != nil {
		return err
	}
	for i := range t.Rows {
		position(i).Values = make([]float64, len(columns))
	}
	var scale float64
	for k, column := range columns {
		values, err := t.Required(column)
		if err != nil {
			return err
		}
		if k > 0 && values.Scale != scale {
			return t.Errorf(t.Header, column, "it is on another scale than %s", t.Name(columns[0]))
		}
		scale = values.Scale
		noteCodes(t, column, values.Values)
		for i, value := range values.Values {
			position(i).Values[k] = value
		}
	}
	noteScale(t, columns[0], scale)
	side, err := findSide(t)
	if err != nil {
		return err
	}
	if !t.IsBlank(side) {
		t.Notef("%s was not applied: the values are taken as those of the side held", t.Name(side))
	}
	noteUnapplied(t, quantityColumn)
	return nil
}
