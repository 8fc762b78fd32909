package credit

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sklar/sklar/internal/table"
)

var (
	faceField = table.Field{Names: []string{
		"face", "face value", "notional", "nominal", "par", "par value", "principal",
		"exposure", "ead", "exposure at default", "amount", "exposition", "encours", "montant",
	}}
	couponField = table.Field{Required: true, Names: []string{
		"coupon", "coupon rate", "cpn", "running coupon", "spread", "rate", "interest rate", "taux", "kupon",
	}}
	frequencyField = table.Field{Names: []string{
		"frequency", "freq", "coupon frequency", "payment frequency", "cpn freq", "coupons per year", "fréquence",
	}}
)

// contractColumns has the place of each column, or -1.
type contractColumns struct{ face, coupon, maturity, recovery, lgd, deviation, frequency, kind, side int }

func findContractColumns(t *table.Table, asOf time.Time) (contractColumns, error) {
	var c contractColumns
	err := findColumns(t,
		into(&c.face, faceField),
		into(&c.coupon, couponField),
		into(&c.frequency, frequencyField),
		into(&c.kind, kindField),
	)
	if err == nil {
		c.maturity, err = findMaturity(t, asOf)
	}
	if err == nil {
		err = c.findSeverity(t)
	}
	switch {
	case err != nil:
		return c, err
	case c.maturity < 0:
		return c, t.Lacks(t.Header, maturityField)
	case c.recovery < 0 && c.lgd < 0:
		return c, t.Lacks(t.Header, preferredName(recoveryField), preferredName(lgdField))
	}
	isKind := func(cell string) bool { return table.Key(cell) != "" && kindOf(cell) != 0 }
	isLoose := looseKindField.Is(t.Header.Cell(c.kind)) && !t.Chosen(kindField)
	if isLoose && !t.IsBlank(c.kind) && !hasCell(t, c.kind, isKind) {
		t.Notef("%s has no type such as bond or cds, so every row was valued as a bond; "+
			"if the types are in another column, set the Columns option", t.Name(c.kind))
		c.kind = -1
	}
	c.side, err = findSide(t)
	return c, err
}

// findSeverity looks for the recovery and the LGD, of which it keeps one at most, and for their deviation.
func (c *contractColumns) findSeverity(t *table.Table) error {
	err := findColumns(t, into(&c.recovery, recoveryField), into(&c.lgd, lgdField), into(&c.deviation, deviationField))
	if c.recovery < 0 || c.lgd >= 0 && t.Chosen(lgdField) && !t.Chosen(recoveryField) {
		c.recovery = -1
	} else {
		c.lgd = -1
	}
	return err
}

// readContracts values each row of a file of rated positions as a bond or a swap. The positions come with their
// obligors, ratings and horizons, and taken has the columns of text that were read. It returns the columns that it used.
func readContracts(
	t *table.Table, curves RatingCurves, asOf time.Time, positions []RatedPosition, taken ...int,
) ([]int, error) {
	c, err := findContractColumns(t, asOf)
	if err != nil {
		return nil, err
	}
	used := []int{c.face, c.coupon, c.maturity, c.recovery, c.lgd, c.deviation, c.frequency, c.kind, c.side}
	taken = slices.Concat(taken, used)
	if c.kind < 0 && !t.Chosen(kindField) {
		if row, column := findCell(t, taken, namesSwap); column >= 0 {
			return nil, untypedError(t, row, column)
		}
	}
	if c.side < 0 {
		noteUnreadSides(t, taken)
	}
	if i := slices.IndexFunc(t.Rows, cached(c.kind, namesEquity)); i >= 0 {
		return nil, t.Errorf(t.Rows[i], c.kind, "the type is %.40q, want bond or cds%s", t.Rows[i].Cell(c.kind), onlyInDRC)
	}
	noteUnapplied(t, upfrontColumn, quantityColumn)
	terms, err := readContractTerms(t, c, asOf)
	if err != nil {
		return nil, err
	}
	kindOfRow := cached(c.kind, kindOf)
	for i, row := range t.Rows {
		positions[i], err = terms.value(t, i, kindOfRow(row), positions[i], curves)
		if err != nil {
			return nil, err
		}
	}
	return append(used, terms.maturities.asOfColumn), nil
}

// contractTerms has the terms of the contracts, by row.
type contractTerms struct {
	columns     contractColumns
	faces       []float64 // or notionals
	coupons     []float64 // or spreads
	maturities  maturityColumn
	recoveries  *sharedLaws
	frequencies []float64 // NaN where none is given; nil without that column
}

func readContractTerms(t *table.Table, c contractColumns, asOf time.Time) (contractTerms, error) {
	faces, err := readAmounts(t, c.face, faceField)
	if err != nil {
		return contractTerms{}, err
	}
	if slices.Min(faces) < 0 {
		noteSidelessSwaps(t, c)
	}
	if err := signFaces(t, c, faces); err != nil {
		return contractTerms{}, err
	}
	coupons, err := readCoupons(t, c.coupon)
	if err != nil {
		return contractTerms{}, err
	}
	maturities, err := readContractMaturities(t, c, asOf)
	if err != nil {
		return contractTerms{}, err
	}
	recoveries, err := readRecoveries(t, c)
	if err != nil {
		return contractTerms{}, err
	}
	frequencies, err := readFrequencies(t, c.frequency)
	if err != nil {
		return contractTerms{}, err
	}
	return contractTerms{
		columns:     c,
		faces:       faces,
		coupons:     coupons,
		maturities:  maturities,
		recoveries:  &sharedLaws{fractionLaws: recoveries},
		frequencies: frequencies,
	}, nil
}

// signFaces gives each face the sign of its side.
func signFaces(t *table.Table, c contractColumns, faces []float64) error {
	sided := sidedAmounts{amounts: faces, side: c.side, isSwap: cached(c.kind, namesSwap), swapSign: 1}
	return sided.applySides(t)
}

// noteSidelessSwaps tells how swaps without a side were read, since many books sign them by their risk instead.
func noteSidelessSwaps(t *table.Table, c contractColumns) {
	isSwap := cached(c.kind, namesSwap)
	i := slices.IndexFunc(t.Rows, func(row table.Row) bool { return isSwap(row) && table.IsMissing(row.Cell(c.side)) })
	if i >= 0 {
		t.Notef("swaps without a side, first on line %d, were read by their signs: %s", t.Rows[i].Line, swapSigns)
	}
}

func readContractMaturities(t *table.Table, c contractColumns, asOf time.Time) (maturityColumn, error) {
	maturities, err := readMaturities(t, c.maturity, asOf)
	if err != nil {
		return maturityColumn{}, err
	}
	for i, row := range t.Rows {
		maturities.years[i], err = contractMaturity(t, row, c, maturities.years[i])
		if err != nil {
			return maturityColumn{}, err
		}
	}
	return maturities, nil
}

// contractMaturity returns the maturity at which a row is valued, given that read. A perpetual bond gets the longest.
func contractMaturity(t *table.Table, row table.Row, c contractColumns, years float64) (float64, error) {
	cell := row.Cell(c.maturity)
	switch {
	case math.IsNaN(years):
		return 0, t.Errorf(row, c.maturity, "the value is missing: %q", cell)
	case years != perpetual:
		return years, nil
	case kindOf(row.Cell(c.kind)) == swapKind:
		return 0, t.Errorf(row, c.maturity, "%.40q stands for no maturity, and a swap needs one", cell)
	}
	t.Notef("%s has %.40q, and such a bond was valued as one of %d years that is never called",
		t.Name(c.maturity), cell, longestMaturity)
	return longestMaturity, nil
}

// readCoupons notes bare coupons that look like percentages.
func readCoupons(t *table.Table, column int) ([]float64, error) {
	coupons, err := t.Required(column, couponField.Names...)
	if err != nil {
		return nil, err
	}
	high := slices.IndexFunc(coupons.Values, func(coupon float64) bool { return coupon >= highCoupon })
	if high >= 0 && !coupons.Stated {
		notePercentLike(t, column, coupons.Values, high)
	}
	noteRivals(t, column, couponField)
	return coupons.Values, t.CheckFractions(column, coupons)
}

func readRecoveries(t *table.Table, c contractColumns) (fractionLaws, error) {
	if c.recovery >= 0 {
		return readSeverities(t, c.recovery, recoveryField, lgdField, c.deviation)
	}
	laws, err := readSeverities(t, c.lgd, lgdField, recoveryField, c.deviation)
	laws.complementMeans()
	return laws, err
}

// frequencyWords has the payments a year that a word stands for. "Biannual" is left out, since it has two meanings.
var frequencyWords = map[string]float64{
	"annual": 1, "annually": 1, "yearly": 1, "a": 1, "annuel": 1, "annuelle": 1, "jahrlich": 1, "anual": 1,
	"semiannual": 2, "semiannually": 2, "semi": 2, "halfyearly": 2, "s": 2, "sa": 2,
	"semestriel": 2, "semestrielle": 2, "halbjahrlich": 2, "semestral": 2,
	"quarterly": 4, "q": 4, "qtr": 4, "trimestriel": 4, "trimestrielle": 4, "vierteljahrlich": 4, "trimestral": 4,
	"monthly": 12, "m": 12, "mensuel": 12, "mensuelle": 12, "monatlich": 12, "mensual": 12,
}

// readFrequencies returns the payments a year, or NaN. A cell has that number, a word, or a period such as 6M.
func readFrequencies(t *table.Table, column int) ([]float64, error) {
	if column < 0 {
		return nil, nil
	}
	headerUnit, _ := headerTimeUnit(t.Header.Cell(column))
	frequencies := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		cell := row.Cell(column)
		if table.IsMissing(cell) {
			frequencies[i] = math.NaN()
			continue
		}
		if frequency, isWord := frequencyWords[table.Key(cell)]; isWord {
			frequencies[i] = frequency
			continue
		}
		text, unit := cutTimeUnit(cell)
		if unit == 0 && headerUnit == inMonths {
			unit = inMonths
		}
		number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		if err != nil || !table.IsNumber(text) {
			return nil, t.Errorf(row, column,
				"%.40q is not a number of payments a year, nor a word such as quarterly", cell)
		}
		frequencies[i] = number
		if unit != 0 {
			frequencies[i] = unit.perYear(360) / number
		}
	}
	return frequencies, nil
}

// value returns the contract in row i as a position with the obligor, rating and horizon of p.
func (c contractTerms) value(
	t *table.Table, i int, kind instrumentKind, p RatedPosition, curves RatingCurves,
) (RatedPosition, error) {
	const (
		annual    = 1
		quarterly = 4
	)
	row := t.Rows[i]
	recovery, err := c.recoveries.law(i)
	if err != nil {
		return RatedPosition{}, t.LineErrorf(row, c.columns.deviation, "%w", err)
	}
	frequency := c.frequency(i)
	if frequency != math.Round(frequency) && !math.IsNaN(frequency) {
		return RatedPosition{}, t.LineErrorf(row, c.columns.frequency,
			"the frequency is %v, want a whole number", frequency)
	}
	switch kind {
	case swapKind:
		swap := CDS{
			Maturity:  c.maturities.years[i],
			Frequency: frequencyOr(frequency, quarterly),
			Recovery:  recovery,
			Notional:  c.faces[i],
			Spread:    c.coupons[i],
		}
		p, err = swap.Rated(p.Obligor, p.Rating, p.LiquidityHorizon, curves)
	case bondKind:
		bond := Bond{
			Face:      c.faces[i],
			Coupon:    c.coupons[i],
			Maturity:  c.maturities.years[i],
			Frequency: frequencyOr(frequency, annual),
			Recovery:  recovery,
		}
		p, err = bond.Rated(p.Obligor, p.Rating, p.LiquidityHorizon, curves)
	default:
		return RatedPosition{}, t.LineErrorf(row, c.columns.kind,
			"the type is %.40q, want bond or cds; if the types are in another column, set the Columns option",
			row.Cell(c.columns.kind))
	}
	if err != nil {
		return RatedPosition{}, t.LineErrorf(row, c.atFault(i), "%w", err)
	}
	return p, nil
}

// frequency returns that of row i, or NaN if none is given.
func (c contractTerms) frequency(i int) float64 {
	if c.frequencies == nil {
		return math.NaN()
	}
	return c.frequencies[i]
}

// atFault returns the column for which the contract in row i could not be valued, or table.WholeRow.
func (c contractTerms) atFault(i int) int {
	if checkYears("maturity", c.maturities.years[i], false) != nil {
		return c.columns.maturity
	}
	if _, err := paymentDates(c.maturities.years[i], frequencyOr(c.frequency(i), 1)); err != nil {
		return c.columns.frequency
	}
	return table.WholeRow
}

// frequencyOr returns a whole number as an int, or usual if it is missing.
func frequencyOr(frequency float64, usual int) int {
	const farthest = 1e6 // fits an int, and is still refused by the contract
	if math.IsNaN(frequency) {
		return usual
	}
	return int(min(max(frequency, -farthest), farthest))
}
