package credit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/table"
	"github.com/sklar/sklar/marginal"
)

// This file reads the bonds and swaps of a default risk charge. As in read_drc_worth.go, the table has only their rows.

func (r *drcReader) readDebts(places []int) error {
	t := r.t
	c := r.columns
	for k, i := range places {
		if r.kinds[i] == 0 {
			return t.Errorf(t.Rows[k], c.kind, "the type is %.40q, want bond, cds or equity, or a value in each rating; "+
				"if the types are in another column, set the Columns option", t.Rows[k].Cell(c.kind))
		}
	}
	faces, err := r.readFaces()
	if err != nil {
		return err
	}
	values, err := r.readMarks(places, faces)
	if err != nil {
		return err
	}
	recoveries, err := r.readRecoveries(places, faces, values)
	if err != nil {
		return err
	}
	terms := contractTerms{columns: c.contractColumns, faces: faces, recoveries: &sharedLaws{fractionLaws: recoveries}}
	if err := r.valueUnmarked(places, values, terms); err != nil {
		return err
	}
	for k, i := range places {
		if math.IsNaN(values[k]) {
			continue
		}
		p := &r.book[i]
		p.Recovery, err = terms.recoveries.law(k)
		if err != nil {
			return t.Errorf(t.Rows[k], c.deviation, "%w", err)
		}
		p.Face = faces[k]
		p.Value = values[k]
		if r.kinds[i] == swapKind { // bought protection jumps as a short bond does
			p.Face = -faces[k]
			p.Value = values[k] - faces[k]
		}
		if _, isFixed := p.Recovery.(marginal.Constant); isFixed && r.hasDefaulted(i) {
			t.Notef("debt in default has a fixed recovery, so that its loss is certain; give it a recovery_sd")
		}
	}
	return nil
}

// readFaces returns the faces and notionals, with the signs of their sides.
func (r *drcReader) readFaces() ([]float64, error) {
	t := r.t
	c := r.columns
	if c.face < 0 {
		return nil, t.Errorf(t.Rows[0], c.rating, "debt needs the amount of its claim, and no column is called face "+
			"or notional; to say which column that is, set the Columns option")
	}
	r.use(c.face, c.side)
	faces, err := readAmounts(t, c.face, faceField)
	if err != nil {
		return nil, err
	}
	noteUnapplied(t, quantityColumn)
	noteSidelessSwaps(t, c.contractColumns)
	return faces, signFaces(t, c.contractColumns, faces)
}

// readMarks returns each row's market value, or else a bond's face times its price, or else NaN.
func (r *drcReader) readMarks(places []int, faces []float64) ([]float64, error) {
	t := r.t
	c := r.columns
	values, err := r.amounts(c.marketValue, marketValueField)
	if err != nil {
		return nil, err
	}
	isPriced := func(k int) bool {
		return r.kinds[places[k]] == bondKind && !r.has(c.marketValue)(k) && r.has(c.price)(k)
	}
	prices, err := readSome(t, isPriced, r.readBondPrices)
	if err != nil {
		return nil, err
	}
	for k, i := range places {
		switch {
		case isPriced(k):
			values[k] = faces[k] * prices[k]
		case math.IsNaN(values[k]):
		case r.kinds[i] == swapKind: // whose value may have either sign
			if math.Abs(values[k]) > math.Abs(faces[k]) {
				return nil, t.Errorf(t.Rows[k], c.marketValue, "the swap is worth %v, which is more than its notional %v",
					values[k], faces[k])
			}
		case values[k] < 0 && faces[k] >= 0:
			return nil, t.Errorf(t.Rows[k], c.marketValue, "%v is negative, and the face %v is not; "+
				"give a short position a negative face, or a side", values[k], faces[k])
		case values[k] > 0 && faces[k] < 0:
			r.noteTurned()
			values[k] = -values[k]
		}
	}
	r.noteOddMarks(places, faces, values)
	return values, nil
}

// A bond is seldom worth more than this share of its face, nor a performing one less.
const (
	highestBondPrice = 2
	lowestBondPrice  = 0.1
)

// noteOddMarks notes the first bond whose worth is far from its face, and the first swap whose worth is near it.
func (r *drcReader) noteOddMarks(places []int, faces, values []float64) {
	const highSwapValue = 0.8 // of the notional: more than a name at the point of default is paid at usual recoveries
	for k, i := range places {
		price := math.Abs(values[k] / faces[k])
		isOdd := price > highestBondPrice || price < lowestBondPrice && !r.hasDefaulted(i)
		if r.kinds[i] == swapKind {
			isOdd = price > highSwapValue && !r.hasDefaulted(i)
		}
		if isOdd {
			r.t.Notef("line %d has a market value of %.3g%% of its face; see that the two are amounts in one unit, "+
				"and that a swap's is its own and not a bond's", r.t.Rows[k].Line, 100*price)
			return
		}
	}
}

// readBondPrices returns shares of the face. A bare price is per 100.
func (r *drcReader) readBondPrices() ([]float64, error) {
	const par = 100
	t := r.t
	column := r.columns.price
	r.use(column)
	prices, err := t.Required(column, priceField.Names...)
	if err != nil {
		return nil, err
	}
	noteRivals(t, column, priceField)
	if !prices.Stated && slices.Max(prices.Values) <= highestBondPrice && slices.Max(prices.Values) > 0 {
		k := floats.MaxIdx(prices.Values)
		return nil, t.Errorf(t.Rows[k], column, "%.40q may be a price per 100 or per 1; write %% in the cells, "+
			"or set the Units option", t.Rows[k].Cell(column))
	}
	for k := range prices.Values {
		if !prices.Stated {
			prices.Values[k] /= par
		}
		if price := prices.Values[k]; price < 0 || price > highestBondPrice {
			return nil, t.Errorf(t.Rows[k], column, "%.40q is not a price from 0 to %d per 100 of face; "+
				"give the market value instead", t.Rows[k].Cell(column), par*highestBondPrice)
		}
	}
	return prices.Values, nil
}

// readRecoveries gives a row without a recovery that of its seniority, or in default, that of its price.
func (r *drcReader) readRecoveries(places []int, faces, values []float64) (fractionLaws, error) {
	t := r.t
	c := r.columns
	column := max(c.recovery, c.lgd)
	r.use(column, c.deviation)
	meansOnly := c.contractColumns
	meansOnly.deviation = -1
	means, err := readSome(t, r.has(column), func() ([]float64, error) {
		laws, err := readRecoveries(t, meansOnly)
		return laws.means, err
	})
	if err != nil {
		return fractionLaws{}, err
	}
	for k, i := range places {
		rank := r.book[i].Seniority
		price := values[k] / faces[k]
		if r.kinds[i] == swapKind { // which pays the face less the price of the debt
			price = 1 - price
		}
		isPricedDefault := r.hasDefaulted(i) && !math.IsNaN(price)
		switch {
		case isPricedDefault && !math.IsNaN(means[k]):
			r.noteRecoveryOffPrice(means[k], price)
		case !math.IsNaN(means[k]):
		case isPricedDefault && (price < 0 || price > 1):
			return fractionLaws{}, t.LineErrorf(t.Rows[k], table.WholeRow, "%.40q is in default, and its market value "+
				"implies a recovery of %.4g%%; check its sign and size, or give a recovery", r.book[i].Obligor, 100*price)
		case isPricedDefault:
			t.Notef("where a position in default has no recovery, it got the mean that its market value implies")
			means[k] = price
		case rank == Unranked:
			return fractionLaws{}, t.LineErrorf(t.Rows[k], column, "%.40q has no recovery, lgd or seniority; "+
				"if a column has one of them, set the Columns option", r.book[i].Obligor)
		default:
			t.Notef("where %v has no recovery, it got the standardised LGD of %.0f%%", rank, 100*rank.LGD())
			means[k] = 1 - rank.LGD()
		}
	}
	return withDeviations(t, means, c.deviation)
}

// noteRecoveryOffPrice notes a position in default whose recovery is not its price.
func (r *drcReader) noteRecoveryOffPrice(recovery, price float64) {
	const rounding = 0.005 // of the face: recoveries are written in whole percents
	if math.Abs(recovery-price) > rounding {
		r.t.Notef("some positions in default have a recovery that differs from what their market values imply, " +
			"and the difference counts as a gain or a loss in every scenario; a blank recovery takes the price")
	}
}

// valueUnmarked values on the curves those rows that have no market value. terms comes with the faces and recoveries.
func (r *drcReader) valueUnmarked(places []int, values []float64, terms contractTerms) error {
	t := r.t
	c := r.columns
	isUnmarked := func(k int) bool { return math.IsNaN(values[k]) }
	if !slices.ContainsFunc(values, math.IsNaN) {
		return nil
	}
	terms.maturities.years = make([]float64, len(places))
	for k, i := range places {
		row := t.Rows[k]
		var err error
		switch {
		case !isUnmarked(k):
		case r.hasDefaulted(i):
			err = t.Errorf(row, c.rating, "a position in default needs its market value, or a bond its price")
		case !r.has(c.coupon)(k) || math.IsNaN(r.maturities[i]):
			err = t.LineErrorf(row, table.WholeRow, "%.40q needs a market value, a bond's price, or a coupon and a "+
				"maturity; if a column has them, set the Columns option", r.book[i].Obligor)
		default:
			terms.maturities.years[k], err = contractMaturity(t, row, c.contractColumns, r.maturities[i])
		}
		if err != nil {
			return err
		}
	}
	if slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) }) {
		t.Notef("debt without a market value, first on line %d, was valued from its terms",
			t.Rows[slices.IndexFunc(values, math.IsNaN)].Line)
	}
	r.use(c.coupon, c.frequency)
	noteUnapplied(t, upfrontColumn)
	var err error
	terms.coupons, err = readSome(t, isUnmarked, func() ([]float64, error) { return readCoupons(t, c.coupon) })
	if err != nil {
		return err
	}
	hasFrequency := func(k int) bool { return isUnmarked(k) && r.has(c.frequency)(k) }
	terms.frequencies, err = readSome(t, hasFrequency, func() ([]float64, error) {
		return readFrequencies(t, c.frequency)
	})
	if err != nil {
		return err
	}
	for k, i := range places {
		if !isUnmarked(k) {
			continue
		}
		rank := r.book[i].Seniority
		r.book[i], err = terms.value(t, k, r.kinds[i], r.book[i], r.curves)
		if err != nil {
			return err
		}
		r.book[i].Seniority = rank
	}
	return nil
}
