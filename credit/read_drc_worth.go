package credit

import (
	"math"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file reads what the positions of a default risk charge are worth, today and in default.
//
// The positions that are read in one way are read together, while the table has only their rows. Row k of the table is
// then position places[k] of the book.

var (
	marketValueField = table.Field{Names: []string{
		"market value", "mv", "mkt value", "mkt val", "market val", "mtm", "mark to market", "fair value",
		"present value", "pv", "npv", "value", "valeur de marché", "marktwert", "valor de mercado",
	}}
	priceField = table.Field{Names: []string{
		"price", "dirty price", "market price", "clean price", "last price", "px last", "prix", "cours", "kurs", "precio",
	}}
	sharesHeldField = table.Field{Names: slices.Concat(quantityColumn.field.Names, []string{"shares", "shares held"})}
)

// worthForm is the way in which a row gives the worth of its position.
type worthForm uint8

const (
	byRating worthForm = iota // a value in each rating
	asEquity
	asDebt // a face, with a market value, a price or the terms of a contract
)

func (r *drcReader) formOf(i int) worthForm {
	hasValue := func(column int) bool { return !table.IsMissing(r.t.Rows[i].Cell(column)) }
	switch {
	case !r.hasDefaulted(i) && slices.ContainsFunc(r.columns.values, hasValue):
		return byRating
	case r.kinds[i] == equityKind:
		return asEquity
	}
	return asDebt
}

func (r *drcReader) readWorth() error {
	t := r.t
	c := r.columns
	if err := r.checkOneUnit(); err != nil {
		return err
	}
	places := map[worthForm][]int{}
	for i := range t.Rows {
		form := r.formOf(i)
		places[form] = append(places[form], i)
	}
	for form, read := range []func([]int) error{byRating: r.readByRating, asEquity: r.readEquities, asDebt: r.readDebts} {
		some := places[worthForm(form)]
		if err := withRows(t, some, func() error { return read(some) }); err != nil {
			return err
		}
	}
	if c.side < 0 && len(places[byRating]) < len(t.Rows) {
		noteUnreadSides(t, r.used)
	}
	if c.quantity >= 0 && slices.Contains(r.used, c.quantity) { // so that shares' prices were taken as money
		return checkOneCurrency(t, c.price)
	}
	return nil
}

// checkOneUnit refuses amounts in two currencies, or on two scales.
func (r *drcReader) checkOneUnit() error {
	t := r.t
	c := r.columns
	amounts := slices.DeleteFunc(slices.Concat(c.values, []int{c.face, c.marketValue}), t.IsBlank)
	scaleOf := func(column int) float64 { return table.ParseHeading(t.Header.Cell(column)).Scale }
	for _, column := range amounts {
		if scaleOf(column) != scaleOf(amounts[0]) {
			return t.Errorf(t.Header, column, "it is on another scale than %s", t.Name(amounts[0]))
		}
		if err := checkOneCurrency(t, column); err != nil {
			return err
		}
	}
	return checkSameCurrency(t, amounts)
}

func (r *drcReader) readByRating(places []int) error {
	r.use(r.columns.values...)
	return readValues(r.t, r.columns.values, func(k int) *RatedPosition { return &r.book[places[k]] })
}

// has returns a test of whether a row of the table has a value in a column.
func (r *drcReader) has(column int) func(k int) bool {
	return func(k int) bool { return !table.IsMissing(r.t.Rows[k].Cell(column)) }
}

// amounts reads a column of money in the rows that have some, and gives the others NaN.
func (r *drcReader) amounts(column int, f table.Field) ([]float64, error) {
	return readSome(r.t, r.has(column), func() ([]float64, error) {
		r.use(column)
		return readAmounts(r.t, column, f)
	})
}

// readEquities takes the market value, or else the quantity times the price, or else the face.
func (r *drcReader) readEquities(places []int) error {
	t := r.t
	c := r.columns
	values, err := r.amounts(c.marketValue, marketValueField)
	if err != nil {
		return err
	}
	faces, err := r.amounts(c.face, faceField)
	if err != nil {
		return err
	}
	holdings, err := readSome(t, func(k int) bool {
		return !r.has(c.marketValue)(k) && r.has(c.quantity)(k) && r.has(c.price)(k)
	}, r.readHoldings)
	if err != nil {
		return err
	}
	for k, row := range t.Rows {
		switch {
		case values[k] > 0 && (faces[k] < 0 || isNegative(row.Cell(c.quantity))):
			r.noteTurned()
			values[k] = -values[k]
		case !math.IsNaN(values[k]):
		case !math.IsNaN(holdings[k]):
			values[k] = holdings[k]
		case !math.IsNaN(faces[k]) && !r.has(c.price)(k):
			t.Notef("%s was read as the market value of equities that have no other", t.Name(c.face))
			values[k] = faces[k]
		default:
			return t.Errorf(row, c.kind, "equity needs a market value, or a quantity and a price")
		}
	}
	r.use(c.side)
	sided := sidedAmounts{amounts: values, side: c.side, isSwap: func(table.Row) bool { return false }, swapSign: 1}
	if err := sided.applySides(t); err != nil {
		return err
	}
	for k, i := range places {
		r.book[i].Value = values[k]
	}
	r.noteEquityRecoveries()
	return nil
}

// isNegative reports whether a cell is a number with a minus sign, or in an accountant's brackets.
func isNegative(cell string) bool { return table.IsNumber(cell) && strings.ContainsAny(cell, "-−(") }

func (r *drcReader) noteTurned() {
	r.t.Notef("%s is positive for short positions, and was made negative there", r.t.Name(r.columns.marketValue))
}

// readHoldings returns the quantity of each row times its price.
func (r *drcReader) readHoldings() ([]float64, error) {
	t := r.t
	c := r.columns
	r.use(c.quantity, c.price)
	quantities, err := t.Required(c.quantity)
	if err != nil {
		return nil, err
	}
	prices, err := t.Required(c.price, priceField.Names...)
	if err != nil {
		return nil, err
	}
	isScaled := func(column int) bool { return table.ParseHeading(t.Header.Cell(column)).Scale > 1 }
	if prices.Stated || slices.ContainsFunc([]int{c.quantity, c.price, c.face, c.marketValue}, isScaled) {
		return nil, t.Errorf(t.Rows[0], c.price,
			"a share's price cannot be used in percent, or beside amounts with a scale; give its market value")
	}
	for k, price := range prices.Values {
		if price < 0 {
			return nil, t.Errorf(t.Rows[k], c.price, "the price is %v, want 0 or more", price)
		}
		quantities.Values[k] *= price
	}
	return quantities.Values, checkSameCurrency(t, []int{c.face, c.marketValue, c.price})
}

func (r *drcReader) noteEquityRecoveries() {
	c := r.columns
	column := max(c.recovery, c.lgd)
	if column < 0 {
		return
	}
	nothing := 0.0
	if column == c.lgd {
		nothing = 1
	}
	numbers, err := r.t.Numbers(column)
	differs := func(x float64) bool { return x != nothing && !math.IsNaN(x) }
	if err != nil || slices.ContainsFunc(numbers.Values, differs) {
		r.t.Notef("%s was not applied to equities, which are worth nothing in default", r.t.Name(column))
	}
}
