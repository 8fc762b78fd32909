package credit

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file reads upfronts and prices, and settles their unit and their sign.

const pointsInPar = 100

var (
	pointsSuffix = regexp.MustCompile(`(?i)(\d) ?(pts?|points?)$`)
	// upfrontPayerField may say who pays an upfront that is written without its sign.
	upfrontPayerField = table.Field{Names: []string{
		"payer", "paid by", "side", "direction", "buy sell", "pay receive", "pay rec", "protection",
		"b/s", "p/r", "buyer seller", "bought sold",
	}}
)

// readUpfronts reads the upfronts of all the swaps. If they are in doubt, that is an error unless each has a spread
// that stands without it.
func (s *quoteSheet) readUpfronts(coupons sheetCoupons) error {
	var swaps, bare []*swapColumns
	var doubt error
	for _, swap := range s.swaps {
		if !s.hasUpfronts(swap) {
			continue
		}
		swaps = append(swaps, swap)
		hasUnit, err := s.readUpfrontColumn(&swap.upfront)
		if swap.upfront.values == nil && !swap.isPar && swap.spread.place >= 0 {
			return err // the spreads may be coupons
		}
		if err == nil && !hasUnit {
			bare = append(bare, swap)
		}
		s.dropZeroSpreads(swap)
		if err := s.takeCouponsFromSpreads(swap, coupons); err != nil {
			return err
		}
		doubt = cmp.Or(doubt, err, s.checkUpfrontSigns(swap))
	}
	isNeeded := slices.ContainsFunc(swaps, s.needsUpfronts)
	if !isNeeded && (doubt != nil || bare != nil) {
		s.leaveUpfronts(swaps)
		return nil
	}
	if doubt != nil {
		return doubt
	}
	if err := s.settleUpfrontUnit(bare, coupons.areDecimals); err != nil {
		return err
	}
	for _, swap := range swaps {
		if err := s.checkUpfronts(swap); err != nil {
			if isNeeded {
				return err
			}
			s.leaveUpfronts(swaps)
			break
		}
	}
	return nil
}

// hasUpfronts reports whether a swap has any, other than a column of zeros beside its spreads.
func (s *quoteSheet) hasUpfronts(swap *swapColumns) bool {
	if swap.upfront.place < 0 || !slices.ContainsFunc(s.Rows, swap.upfront.fills) {
		return false
	}
	return swap.spread.place < 0 || swap.upfront.only != nil || s.coupon >= 0 || !s.isAllZero(swap.upfront.place)
}

// needsUpfronts reports whether some row has an upfront and no spread.
func (s *quoteSheet) needsUpfronts(swap *swapColumns) bool {
	for i, row := range s.Rows {
		if swap.upfront.fills(row) && !swap.spread.has(i) && !swap.quoted.has(i) {
			return true
		}
	}
	return false
}

func (s *quoteSheet) leaveUpfronts(swaps []*swapColumns) {
	for _, swap := range swaps {
		swap.upfront.values = nil
		if swap.spread.place >= 0 && !swap.isPar && swap.quoted.place < 0 && !s.isAllZero(swap.upfront.place) {
			s.Notef("%s was not read, as its unit or sign is in doubt, and %s was taken as the par spread; "+
				"a quoted spread is near that, but is not it", s.Name(swap.upfront.place), s.Name(swap.spread.place))
		}
	}
}

// readUpfrontColumn reads upfronts, and reports whether anything gave their unit. If not, they are as written.
// They stay nil if they are no numbers.
func (s *quoteSheet) readUpfrontColumn(c *quoteColumn) (hasUnit bool, err error) {
	header := s.Header.Cell(c.place)
	numbers, err := s.readPoints(*c, upfrontField)
	if err != nil {
		return false, err
	}
	c.values = numbers.Values
	hasCurrency := func(row table.Row) bool { return table.ParseHeading("upfront "+row.Cell(c.place)).Currency != "" }
	switch {
	case numbers.Stated:
		return true, nil
	case c.only != nil && table.ParseHeading(header).Unit != 0:
		return false, s.Errorf(s.Header, c.place, "the column has spreads and upfronts, and its unit may not hold "+
			"for both; write %% after each upfront, or set the Units option for upfront")
	case speaksOfPoints(header):
		c.divide(pointsInPar)
		return true, nil
	case hasCurrency(s.Header) || hasCurrency(s.Rows[slices.IndexFunc(s.Rows, c.fills)]):
		return false, s.Errorf(s.Header, c.place, "want the upfront as a share of the notional, not an amount; "+
			"if it is that, set the Units option for upfront")
	}
	return s.applyUnitOfTitle(*c)
}

func speaksOfPoints(text string) bool {
	return hasHeaderWord(text, "points", "pts", "puf") && !hasHeaderWord(text, "basis")
}

// applyUnitOfTitle converts upfronts by a title such as "Points upfront" or "Upfronts in bp", and reports whether there
// is one. A unit in any other title leaves them in doubt.
func (s *quoteSheet) applyUnitOfTitle(c quoteColumn) (bool, error) {
	perPar := map[table.Unit]float64{table.Fraction: 1, table.Percent: pointsInPar, table.BasisPoints: 1e4}
	var doubt error
	for _, title := range s.titles {
		text := couponPhrase.ReplaceAllString(strings.Join(title.Cells(), " "), "")
		unit := table.ParseHeading(text).Unit
		switch {
		case speaksOfUpfront(text) && speaksOfPoints(text):
			c.divide(pointsInPar)
			return true, nil
		case unit == 0:
		case speaksOfUpfront(text) && !speaksOfSpreads(text):
			c.divide(perPar[unit])
			s.Notef("the upfronts were read in the unit of line %d", title.Line)
			return true, nil
		default:
			doubt = s.LineErrorf(title, table.WholeRow, "the unit in this title may or may not be that of %s; "+
				"write its unit in the header, or set the Units option for upfront", s.Name(c.place))
		}
	}
	return false, doubt
}

func (c quoteColumn) divide(by float64) {
	for i := range c.values {
		c.values[i] /= by
	}
}

// readPoints reads upfronts or prices, with "35 pts" as 35%. It passes over a unit in the header that is not theirs:
// that of a coupon, or of the spreads in the same column.
func (s *quoteSheet) readPoints(c quoteColumn, f table.Field) (table.Column, error) {
	header := s.Header
	rows := s.Rows
	defer func() {
		s.Header = header
		s.Rows = rows
	}()
	if c.only != nil {
		s.Header = header.With(c.place, f.Names[0])
	} else {
		s.Header = header.With(c.place, couponPhrase.ReplaceAllString(header.Cell(c.place), ""))
	}
	s.Rows = slices.Clone(rows)
	for i, row := range rows {
		if cell := row.Cell(c.place); pointsSuffix.MatchString(cell) {
			s.Rows[i] = row.With(c.place, pointsSuffix.ReplaceAllString(cell, "$1%"))
		}
	}
	return s.numbersOf(c, f.Names)
}

// settleUpfrontUnit converts the upfronts that have no unit. They are points if one is beyond 1, which no decimal is,
// and decimals if the coupons are. Otherwise they could be either.
func (s *quoteSheet) settleUpfrontUnit(bare []*swapColumns, couponsAreDecimals bool) error {
	const advice = "write % in the header, or set the Units option for upfront"
	var largest float64
	var row, column int
	for _, swap := range bare {
		for i, upfront := range swap.upfront.values {
			if math.Abs(upfront) > largest {
				largest = math.Abs(upfront)
				row = i
				column = swap.upfront.place
			}
		}
	}
	switch {
	case largest == 0:
	case largest > 1:
		for _, swap := range bare {
			swap.upfront.divide(pointsInPar)
		}
		s.Notef("upfronts without a unit were read as points, up to %.6g%% of the notional; "+
			"if they are basis points, set the Units option for upfront", largest)
	case couponsAreDecimals:
		s.Notef("upfronts without a unit were read as decimals, like the coupons, up to %.6g%% of the notional; "+
			"if they are points, %s", pointsInPar*largest, advice)
	default:
		return s.Errorf(s.Rows[row], column, "the upfront %.40q may be in points or a decimal; %s",
			s.Rows[row].Cell(column), advice)
	}
	return nil
}

// checkUpfronts refuses what is no clean share of the notional.
func (s *quoteSheet) checkUpfronts(swap *swapColumns) error {
	column := swap.upfront.place
	header := s.Header.Cell(column)
	isMoney := hasHeaderWord(header, "amount", "amt", "cash") || table.ParseHeading(header).Scale != 1
	if (isMoney || hasHeaderWord(header, "dirty")) && !s.Chosen(upfrontField) {
		return s.Errorf(s.Header, column, "want the clean upfront as a share of the notional, not an amount or one "+
			"with the accrued coupon; if it is that, set the Columns option for upfront")
	}
	for i, upfront := range swap.upfront.values {
		if math.Abs(upfront) > 1 {
			return s.Errorf(s.Rows[i], column, "the upfront %.40q is beyond the notional; want a share of that, "+
				"from -100%% to 100%%; if it is in basis points, set the Units option for upfront", s.Rows[i].Cell(column))
		}
		if swap.upfront.has(i) && upfront != 0 && swap.spread.has(i) && swap.coupon.has(i) && !swap.isPar {
			s.Notef("%s is the quote on standard dates; in year fractions %s is taken as the par spread, "+
				"and a quoted spread is near that, but is not it", s.Name(column), s.Name(swap.spread.place))
		}
	}
	return nil
}

// checkUpfrontSigns refuses upfronts that may not be positive just when the buyer of protection pays.
func (s *quoteSheet) checkUpfrontSigns(swap *swapColumns) error {
	const (
		want = "want an upfront that is positive if the buyer of protection pays it, and negative if the seller does"
		ifSo = "; if these are so, set the Columns option for payer to no column"
		// Nearer the coupon than this, a mid spread and a mid upfront may fall on different sides.
		clearGap = 0.0005
	)
	column := swap.upfront.place
	speaksOfSeller := func(text string) bool {
		return hasHeaderWord(text, "seller", "sell", "sold", "receive", "receives", "received", "rec")
	}
	definesSign := func(text string) bool {
		return speaksOfUpfront(text) && (speaksOfSeller(text) || hasHeaderWord(text, "negative"))
	}
	for _, line := range append([]table.Row{s.Header}, s.titles...) {
		if j := line.Index(definesSign); j >= 0 && !s.Chosen(upfrontPayerField) {
			return s.LineErrorf(line, table.WholeRow, "%.60q leaves the sign in doubt; "+want+ifSo, line.Cell(j))
		}
	}
	payer, err := s.findPayer()
	if err != nil {
		return err
	}
	for i, row := range s.Rows {
		upfront := swap.upfront.at(i)
		if math.IsNaN(upfront) || upfront == 0 {
			continue
		}
		if side := row.Cell(payer); speaksOfSeller(side) || strings.EqualFold(side, "s") {
			return s.Errorf(row, payer, "%.40q leaves the sign in doubt; "+want+ifSo, side)
		}
		for _, spread := range []quoteColumn{swap.spread, swap.quoted} {
			if gap := spread.at(i) - swap.coupon.at(i); math.Abs(gap) > clearGap && gap*upfront < 0 {
				return s.Errorf(row, column, "the sign of %.40q does not fit a spread of %.6g bp and a coupon of "+
					"%.6g bp; "+want, row.Cell(column), 1e4*spread.at(i), 1e4*swap.coupon.at(i))
			}
		}
	}
	return nil
}

// sideOfTrade matches a cell that can only say on which side a trade is.
var sideOfTrade = regexp.MustCompile(`(?i)^(protection )?(sell|seller|sold|receive)( protection)?$`)

// findPayer returns the column that may say who pays the upfronts, by its header or else by its cells, or -1.
func (s *quoteSheet) findPayer() (int, error) {
	payer, err := s.findExtra(upfrontPayerField)
	if err != nil || payer >= 0 || s.Chosen(upfrontPayerField) {
		return payer, err
	}
	for _, row := range s.Rows {
		if column := row.Index(sideOfTrade.MatchString); column >= 0 {
			return column, nil
		}
	}
	return -1, nil
}

// readPrices reads the prices of the rows that have no other quote, as upfronts. Beside a spread, a price may be a
// share's or a bond's.
func (s *quoteSheet) readPrices(swap *swapColumns) error {
	// A price is 100 less the points upfront. Below the least, it is more likely a share of par than a price.
	const (
		leastBarePrice = 2
		mostPrice      = 2 * pointsInPar
	)
	price := &swap.price
	if price.place < 0 {
		return nil
	}
	if err := s.preferPrices(swap); err != nil {
		return err
	}
	isNeeded := map[int]bool{} // by line
	for i, row := range s.Rows {
		if price.fills(row) && !swap.spread.has(i) && !swap.quoted.has(i) && !swap.upfront.has(i) {
			isNeeded[row.Line] = true
		}
	}
	if len(isNeeded) == 0 {
		if price.only == nil {
			s.Notef("%s was not read, since the quotes stand without it", s.Name(price.place))
		}
		return nil
	}
	if hasHeaderWord(s.Header.Cell(price.place), "dirty") {
		return s.Errorf(s.Header, price.place, "want the clean price, without the accrued coupon")
	}
	numbers, err := s.readPoints(*price, swapPriceField)
	if err != nil {
		return err
	}
	price.values = numbers.Values
	for i, row := range s.Rows {
		points := numbers.Values[i]
		if numbers.Stated {
			points *= pointsInPar
		}
		switch {
		case !isNeeded[row.Line]:
			points = math.NaN()
		case points <= 0 || points >= mostPrice || !numbers.Stated && points < leastBarePrice:
			return s.Errorf(row, price.place, "%.40q is no price such as 97.5, for a par of 100; "+
				"if par is 1, set the Units option for price", row.Cell(price.place))
		}
		price.values[i] = (pointsInPar - points) / pointsInPar
	}
	s.Notef("%s was read as 100 less the points upfront", s.Name(price.place))
	return nil
}

// preferPrices removes what is no quote beside a price: zeros, and the spreads if each of them repeats its coupon.
// That is an error unless the price is surely the swap's.
func (s *quoteSheet) preferPrices(swap *swapColumns) error {
	areCoupons := !swap.isPar
	for i, row := range s.Rows {
		if swap.spread.at(i) > 0 && swap.price.fills(row) && !sameRate(swap.spread.at(i), swap.coupon.at(i)) {
			areCoupons = false
		}
	}
	isOfSwap := s.Chosen(swapPriceField) || hasHeaderWord(s.Header.Cell(swap.price.place), "cds", "cdsprice")
	for i, row := range s.Rows {
		isQuoted := swap.spread.at(i) > 0 && !areCoupons || swap.quoted.at(i) > 0 || math.Abs(swap.upfront.at(i)) > 0
		if isQuoted || !swap.price.fills(row) || !swap.coupon.has(i) {
			continue
		}
		for _, other := range []quoteColumn{swap.spread, swap.quoted, swap.upfront} {
			if !other.has(i) || other.place == swap.upfront.place && priceOfPar.MatchString(row.Cell(swap.price.place)) {
				continue
			}
			if !isOfSwap {
				return s.Errorf(row, swap.price.place, "%s is 0 or just the coupon, so %.40q may be the swap's price, "+
					"or a share's or a bond's; if it is the swap's, call the column CDS price; if not, "+
					"set the Columns option for price to no column", s.Name(other.place), row.Cell(swap.price.place))
			}
			other.values[i] = math.NaN()
		}
	}
	return nil
}

// priceOfPar matches the price that agrees with an upfront of 0.
var priceOfPar = regexp.MustCompile(`^100([.,]0*)? ?%?$`)
