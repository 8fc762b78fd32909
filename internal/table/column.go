package table

import (
	"errors"
	"math"
	"slices"
	"strings"
)

// Column is a column of numbers, with NaN where a value is missing.
type Column struct {
	Values []float64
	// Stated tells whether the unit was given by the cells, the header or an option.
	Stated bool
	// Scale is that of the header, such as 1e6 for "EUR m", or 1. It has not been applied.
	Scale float64
}

// Numbers reads column j. The names are others under which an option may give its unit.
func (t *Table) Numbers(j int, names ...string) (Column, error) {
	return t.numbers(j, wholeCell, names)
}

func wholeCell(cell string) string { return cell }

// numbers reads the part of each cell that holds its number.
func (t *Table) numbers(j int, part func(cell string) string, names []string) (Column, error) {
	survey, err := t.survey(j, part)
	if err != nil {
		return Column{}, err
	}
	mark, err := t.decimalMark(j, survey)
	if err != nil {
		return Column{}, err
	}
	heading := ParseHeading(t.Header.Cell(j))
	stated, err := t.statedUnit(j, heading, names)
	if err != nil {
		return Column{}, err
	}
	c := Column{
		Values: make([]float64, len(t.Rows)),
		Stated: stated != 0 || survey.written != 0,
		Scale:  heading.Scale,
	}
	for i, row := range t.Rows {
		c.Values[i], err = parseNumber(part(row.Cell(j))).inUnit(mark, stated, survey.written)
		if err != nil {
			return Column{}, t.Errorf(row, j, "%.40q %w", row.Cell(j), err)
		}
	}
	return c, nil
}

// columnSurvey is what the cells of a column of numbers show together.
type columnSurvey struct {
	possible  marks // the decimal marks that all allow
	written   Unit  // that some carry
	ambiguous Row   // the first whose value depends on the mark; it has no cells if none does

	// These are the marks that some cell has; that pads a cell such as 1.500; and that a cell such as 800 lacks.
	seen, padded, lacked marks
}

func (t *Table) survey(j int, part func(cell string) string) (columnSurvey, error) {
	s := columnSurvey{possible: point | comma}
	if t.opt.Decimal != 0 {
		s.possible = marksIn(string(t.opt.Decimal))
	}
	var settledBy Row
	var currency string
	for _, row := range t.Rows {
		cell := part(row.Cell(j))
		n := parseNumber(cell)
		switch {
		case n.possible == 0 && IsMissing(cell):
			continue
		case n.possible == 0:
			return s, t.Errorf(row, j, "%.40q is not a number", cell)
		case n.possible&s.possible == 0 && t.opt.Decimal != 0:
			return s, t.Errorf(row, j, "%.40q is not a number with the decimal mark %q", cell, t.opt.Decimal)
		case n.possible&s.possible == 0:
			return s, t.Errorf(row, j, "%.40q has another decimal mark than %.40q on line %d",
				cell, settledBy.Cell(j), settledBy.Line)
		case n.currency != "" && currency != "" && n.currency != currency:
			return s, t.Errorf(row, j, "%.40q is in another currency than the %s above it", cell, currency)
		case n.possible&s.possible != s.possible:
			s.possible = n.possible
			settledBy = row
		}
		currency = max(currency, n.currency)
		s.written = max(s.written, n.unit)
		if s.possible == point|comma {
			s.addDoubtful(row, n)
		}
	}
	return s, nil
}

// addDoubtful takes in a cell of a column whose decimal mark is still open.
func (s *columnSurvey) addDoubtful(row Row, n number) {
	has := marksIn(n.digits)
	s.seen |= has
	if has != 0 && s.ambiguous.Len() == 0 {
		s.ambiguous = row
	}
	if strings.HasSuffix(n.digits, "0") {
		s.padded |= has
	}
	if len(n.digits) > 1 {
		s.lacked |= (point | comma) &^ has
	}
}

func marksIn(digits string) (m marks) {
	if strings.Contains(digits, ".") {
		m |= point
	}
	if strings.Contains(digits, ",") {
		m |= comma
	}
	return m
}

// decimalMark returns that of a column.
func (t *Table) decimalMark(j int, s columnSurvey) (marks, error) {
	if s.possible != point|comma {
		return s.possible, nil
	}
	if s.ambiguous.Len() == 0 {
		return point, nil
	}
	cell := s.ambiguous.Cell(j)
	mark := t.fileDecimal(s)
	// Nobody pads some numbers with zeros and not the others, as in 800 and 1.500.
	looksGrouped := t.separator != ',' && s.padded&s.lacked&mark != 0
	if mark == 0 || looksGrouped {
		return 0, t.Errorf(s.ambiguous, j, "%.40q may have a decimal mark or a thousands separator, "+
			"and nothing else in the file tells which; set the Decimal option", cell)
	}
	if t.separator != ',' || mark == comma {
		t.Notef("%s has %.40q, whose mark was settled by the other columns; if that is wrong, set the Decimal option",
			t.Name(j), cell)
	}
	return mark, nil
}

// fileDecimal settles an ambiguous column by the other columns of numbers, or else by the
// convention that a file separated by commas has decimal points. It returns 0 if neither does.
func (t *Table) fileDecimal(s columnSurvey) marks {
	for j := 0; !t.surveyed && j < t.Header.Len(); j++ {
		possible := point | comma
		for i := 0; i < len(t.Rows) && possible != 0; i++ {
			if cell := t.Rows[i].Cell(j); !IsMissing(cell) {
				possible &= parseNumber(cell).possible
			}
		}
		if possible != point|comma {
			t.decimals |= possible
		}
	}
	t.surveyed = true
	switch {
	case t.decimals == point || t.decimals == comma:
		return t.decimals
	case t.decimals == 0 && t.separator == ',' && s.seen&comma == 0:
		return point
	}
	return 0
}

// inUnit returns the value as a fraction, given the unit of the column and one that its cells carry.
func (n number) inUnit(mark marks, stated, written Unit) (float64, error) {
	unit := n.unit
	switch {
	case n.possible == 0:
		return math.NaN(), nil
	case unit == 0 && stated == 0 && written != 0 && n.value(mark, Fraction) != 0:
		return 0, errors.New("has no unit, though other cells of the column do; give it one, or set the Units option")
	case unit == 0:
		unit = stated
	}
	if v := n.value(mark, unit); !math.IsInf(v, 0) {
		return v, nil
	}
	return 0, errors.New("is too large")
}

// statedUnit returns that of the Units option, or else that of the header.
func (t *Table) statedUnit(j int, heading Heading, names []string) (Unit, error) {
	var chosen Unit
	for name, unit := range t.opt.Units {
		key := headerKey(name)
		isOtherName := slices.ContainsFunc(names, func(other string) bool { return Key(other) == key })
		if key != headerKey(t.Header.Cell(j)) && !isOtherName {
			continue
		}
		if unit < Fraction || unit > BasisPoints || chosen != 0 && unit != chosen {
			return 0, t.Errorf(t.Header, j, "the Units option gives an unknown unit, or two")
		}
		chosen = unit
	}
	switch {
	case chosen != 0:
		return chosen, nil
	case heading.Doubt != "":
		return 0, t.Errorf(t.Header, j, "%.40q seems to be a unit or a scale, but is not one that is understood; "+
			"convert the column, or to read it as it stands or in a known unit, set the Units option", heading.Doubt)
	}
	return heading.Unit, nil
}

// Required is Numbers for a column in which no value may be missing.
func (t *Table) Required(j int, names ...string) (Column, error) {
	return t.RequiredPart(j, wholeCell, names...)
}

// RequiredPart is Required for cells such as 6M, of which only a part is the number.
func (t *Table) RequiredPart(j int, part func(cell string) string, names ...string) (Column, error) {
	c, err := t.numbers(j, part, names)
	if i := slices.IndexFunc(c.Values, math.IsNaN); i >= 0 {
		return Column{}, t.Errorf(t.Rows[i], j, "the value is missing: %q", t.Rows[i].Cell(j))
	}
	return c, err
}

// CheckFractions returns an error for a value outside [0, 1]. Missing ones pass.
func (t *Table) CheckFractions(j int, c Column) error {
	for i, v := range c.Values {
		row := t.Rows[i]
		if v > 1 && v <= 100 && !c.Stated {
			return t.Errorf(row, j, "%s is above 1; if it is a percentage, write %% in the cells or in the header, "+
				"or set the Units option", row.Cell(j))
		}
		if v < 0 || v > 1 {
			return t.Errorf(row, j, "%s is not between 0 and 100%%", row.Cell(j))
		}
	}
	return nil
}
