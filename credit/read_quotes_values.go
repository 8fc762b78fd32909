package credit

import (
	"math"
	"regexp"
	"slices"

	"github.com/sklar/sklar/internal/table"
)

// This file tells spreads from upfronts, and chooses the quote of a swap that has several.

// quoteStyle is what a header, a title or a cell says that a number is.
type quoteStyle uint8

const (
	asSpread quoteStyle = iota // also where nothing is said
	asQuotedSpread
	asUpfront
	asPrice
)

var quotedSpreadWords = regexp.MustCompile(`(?i)conventional|(quoted|conv|flat)[ ._-]*spread|\(quoted|^(quoted|conv)$`)

func styleOf(text string) quoteStyle {
	switch {
	case speaksOfUpfront(text):
		return asUpfront
	case quotedSpreadWords.MatchString(text):
		return asQuotedSpread
	case hasHeaderWord(text, "price"):
		return asPrice
	}
	return asSpread
}

func speaksOfUpfront(text string) bool {
	words := headerWords(text)
	front := slices.Index(words, "front")
	return front > 0 && words[front-1] == "up" || hasHeaderWord(text, "upfront", "upfronts", "upf", "uf", "puf", "soulte")
}

// hasHeaderWord is mentions for a text whose words may be joined, as in ParSpread5y.
func hasHeaderWord(text string, words ...string) bool {
	return slices.ContainsFunc(headerWords(text), func(word string) bool { return slices.Contains(words, word) })
}

// quoteColumn is a column of numbers of one style.
type quoteColumn struct {
	place int // -1 if there is none
	// only picks the rows of this style, where the column has several. It is nil for all rows.
	only   func(table.Row) bool
	values []float64 // nil until they are read, and NaN where there is none
}

func (c quoteColumn) at(row int) float64 {
	if c.values == nil {
		return math.NaN()
	}
	return c.values[row]
}

func (c quoteColumn) has(row int) bool { return !math.IsNaN(c.at(row)) }

// fills reports whether the column has a cell of its style in a row.
func (c quoteColumn) fills(row table.Row) bool {
	return !table.IsMissing(row.Cell(c.place)) && (c.only == nil || c.only(row))
}

// swapColumns are the columns that quote one swap in each row.
type swapColumns struct {
	// A price is held as its upfront. The coupons have no place, since they may come from a title or a spread.
	spread, quoted, upfront, price, coupon quoteColumn
	// isPar says that the spread is called par.
	isPar bool
	// isQuoted says, by row, that the spread is a quoted one, though its header is a plain one. It may be nil.
	isQuoted []bool
	// end is the maturity, if the header gives it.
	end swapEnd
}

func newSwapColumns() *swapColumns {
	none := quoteColumn{place: -1}
	return &swapColumns{spread: none, quoted: none, upfront: none, price: none, coupon: none}
}

func (w *swapColumns) column(style quoteStyle) *quoteColumn {
	switch style {
	case asQuotedSpread:
		return &w.quoted
	case asUpfront:
		return &w.upfront
	case asPrice:
		return &w.price
	}
	return &w.spread
}

// places returns those of the columns that there are.
func (w *swapColumns) places() []int {
	places := []int{w.spread.place, w.quoted.place, w.upfront.place, w.price.place}
	return slices.DeleteFunc(places, func(place int) bool { return place < 0 })
}

// quoteAt returns the quote of a row, if it has one. Of several, it takes the one whose meaning is surest: a spread
// that is called par or quoted, then an upfront, then any other spread.
func (w *swapColumns) quoteAt(row int, end swapEnd) (fileQuote, bool) {
	quote := func(kind QuoteKind, from quoteColumn) fileQuote {
		q := MarketQuote{Tenor: end.tenor, Maturity: end.date, Kind: kind, Value: from.at(row)}
		if kind != ParSpread {
			q.Coupon = w.coupon.at(row)
		}
		return fileQuote{MarketQuote: q, spread: w.spread.at(row)}
	}
	hasSpread := w.spread.has(row)
	hasCoupon := w.coupon.has(row)
	switch {
	case hasSpread && w.isPar:
		return quote(ParSpread, w.spread), true
	case hasCoupon && w.quoted.has(row):
		return quote(QuotedSpread, w.quoted), true
	case hasCoupon && hasSpread && w.isQuoted != nil && w.isQuoted[row]:
		return quote(QuotedSpread, w.spread), true
	case hasCoupon && w.upfront.has(row) && (w.upfront.at(row) != 0 || !hasSpread): // beside a spread, 0 fills a gap
		return quote(Upfront, w.upfront), true
	case hasSpread:
		return quote(ParSpread, w.spread), true
	}
	return quote(Upfront, w.price), w.price.has(row)
}

// findTerms finds the coupons, and whatever says that a column of spreads holds something else.
func (s *quoteSheet) findTerms() (err error) {
	if s.coupon, err = s.findExtra(runningCouponField); err != nil {
		return err
	}
	s.style = -1
	for _, swap := range s.swaps {
		swap.isPar = hasHeaderWord(s.Header.Cell(swap.spread.place), "par")
	}
	if s.setsUpfrontsAside() || allOf(s.swaps, func(swap *swapColumns) bool { return swap.isPar }) {
		return nil
	}
	s.findStyleColumn()
	if err := s.followStyleColumn(); err != nil {
		return err
	}
	return s.followTitles()
}

// setsUpfrontsAside reports whether the Columns option says that the file has no upfronts.
func (s *quoteSheet) setsUpfrontsAside() bool {
	if !s.Chosen(upfrontField) {
		return false
	}
	column, err := s.Find(upfrontField)
	return err == nil && column < 0
}

// findStyleColumn looks for a column such as "quote type" that calls some quote other than a spread.
func (s *quoteSheet) findStyleColumn() {
	for column, header := range s.Header.Cells() {
		isNoSpread := func(row table.Row) bool { return styleOf(row.Cell(column)) != asSpread }
		if hasHeaderWord(header, "type", "convention", "style", "quotetype") && slices.ContainsFunc(s.Rows, isNoSpread) {
			s.style = column
		}
	}
}

// followStyleColumn shares out each column with a neutral header, such as "quote" or 5Y, as the rows' styles say. Under
// the header "spread", a row of the style upfront may have either, so its upfront must be given apart.
func (s *quoteSheet) followStyleColumn() error {
	if s.style < 0 {
		return nil
	}
	shared := slices.DeleteFunc([]quoteStyle{asUpfront, asPrice}, s.hasColumnOf)
	for _, swap := range s.swaps {
		if swap.spread.place < 0 || swap.isPar {
			continue
		}
		if !speaksOfSpreads(s.Header.Cell(swap.spread.place)) {
			for _, style := range shared {
				isOfStyle := func(row table.Row) bool { return s.styleIn(row) == style }
				*swap.column(style) = quoteColumn{place: swap.spread.place, only: isOfStyle}
			}
			swap.spread.only = func(row table.Row) bool { return !slices.Contains(shared, s.styleIn(row)) }
		}
		for _, row := range s.Rows {
			if s.styleIn(row) == asUpfront && swap.spread.fills(row) && !swap.upfront.fills(row) {
				return s.Errorf(row, swap.spread.place, "the row is quoted upfront, so %.40q may be an upfront, a coupon "+
					"or a spread; move it to a column called upfront, or "+ifTheyAreParSpreads, row.Cell(swap.spread.place))
			}
		}
	}
	return nil
}

func (s *quoteSheet) hasColumnOf(style quoteStyle) bool {
	return slices.ContainsFunc(s.swaps, func(swap *swapColumns) bool { return swap.column(style).place >= 0 })
}

func speaksOfSpreads(text string) bool { return hasHeaderWord(text, "spread", "spreads", "par") }

func (s *quoteSheet) styleIn(row table.Row) quoteStyle { return styleOf(row.Cell(s.style)) }

// ifTheyAreParSpreads ends the refusals that a file of par spreads may meet.
const ifTheyAreParSpreads = "if the quotes are par spreads, set the Columns option for upfront to no column"

// followTitles takes the quotes for upfronts if a title says so, and neither it nor a header speaks of spreads.
func (s *quoteSheet) followTitles() error {
	k := slices.IndexFunc(s.titles, func(title table.Row) bool { return title.Has(speaksOfUpfront) })
	if k < 0 || s.hasColumnOf(asUpfront) {
		return nil
	}
	title := s.titles[k]
	for _, swap := range s.swaps {
		if swap.spread.place < 0 {
			continue
		}
		if title.Has(speaksOfSpreads) || speaksOfSpreads(s.Header.Cell(swap.spread.place)) {
			return s.LineErrorf(title, table.WholeRow, "the title speaks of upfronts, but nothing tells them from "+
				"the spreads; give them a column called upfront, or "+ifTheyAreParSpreads)
		}
		swap.upfront.place = swap.spread.place
		swap.spread.place = -1
		s.Notef("the quotes were read as upfronts, as line %d says", title.Line)
	}
	return nil
}

// mayNeedCoupons reports whether the file has anything but par spreads.
func (s *quoteSheet) mayNeedCoupons() bool {
	return slices.ContainsFunc(s.swaps, func(swap *swapColumns) bool {
		return swap.spread.place < 0 || len(swap.places()) > 1 || s.style >= 0 || s.saysQuoted(swap)
	})
}

// saysQuoted reports whether a title, or a remark in their header, calls a swap's spreads quoted ones.
func (s *quoteSheet) saysQuoted(swap *swapColumns) bool {
	inTitle := slices.ContainsFunc(s.titles, func(title table.Row) bool {
		return title.Has(quotedSpreadWords.MatchString)
	})
	inHeader := quotedSpreadWords.MatchString(s.Header.Cell(swap.spread.place))
	return (inTitle || inHeader) && !swap.isPar && !s.Chosen(spreadField)
}

// readValues reads the numbers of all the swaps.
func (s *quoteSheet) readValues(curves *quoteCurves, ends swapEnds) error {
	var sizes spreadSizes
	for _, swap := range s.swaps {
		for _, column := range []*quoteColumn{&swap.spread, &swap.quoted} {
			if err := s.readSpreads(column, &sizes); err != nil {
				return err
			}
		}
		if err := s.checkPercentQuotes(swap); err != nil {
			return err
		}
		s.dropZeroSpreads(swap)
	}
	sizes.noteDoubts(s.Table)
	if err := s.checkColumnsOfPoints(curves.unused); err != nil {
		return err
	}
	if err := s.checkOtherUpfronts(); err != nil || !s.mayNeedCoupons() {
		return err
	}
	coupons := s.readCoupons()
	if err := s.readUpfronts(coupons); err != nil {
		return err
	}
	for _, swap := range s.swaps {
		if err := s.readPrices(swap); err != nil {
			return err
		}
		if err := s.checkCoupons(swap, coupons); err != nil {
			return err
		}
		if err := s.checkAgreement(swap, ends); err != nil {
			return err
		}
		s.markQuoted(swap)
	}
	return nil
}

func (s *quoteSheet) readSpreads(c *quoteColumn, sizes *spreadSizes) error {
	if c.place < 0 {
		return nil
	}
	spreads, err := s.numbersOf(*c, slices.Concat(spreadField.Names, quotedSpreadField.Names))
	if err != nil {
		return err
	}
	c.values = spreads.Values
	return sizes.check(s.Table, c.place, spreads)
}

// numbersOf reads the cells of a column that are of its style. The names are those under which an option may give
// their unit.
func (s *quoteSheet) numbersOf(c quoteColumn, names []string) (numbers table.Column, err error) {
	if c.only == nil {
		return s.Numbers(c.place, names...)
	}
	values, err := readRowsWhere(s.Table, c.only, math.NaN(), func() ([]float64, error) {
		numbers, err = s.Numbers(c.place, names...)
		return numbers.Values, err
	})
	numbers.Values = values
	return numbers, err
}

// readRowsWhere narrows a table to some rows while read runs, and returns a value for every row.
func readRowsWhere[T any](t *table.Table, keep func(table.Row) bool, absent T, read func() ([]T, error)) ([]T, error) {
	all := t.Rows
	defer func() { t.Rows = all }()
	var places []int
	t.Rows = nil
	for i, row := range all {
		if keep(row) {
			places = append(places, i)
			t.Rows = append(t.Rows, row)
		}
	}
	values := slices.Repeat([]T{absent}, len(all))
	if len(places) == 0 {
		return values, nil
	}
	kept, err := read()
	if err != nil {
		return nil, err
	}
	for k, i := range places {
		values[i] = kept[k]
	}
	return values, nil
}

// markQuoted finds the spreads under a plain header that something else calls quoted.
func (s *quoteSheet) markQuoted(swap *swapColumns) {
	all := s.saysQuoted(swap)
	if swap.spread.place < 0 || !all && s.style < 0 {
		return
	}
	swap.isQuoted = make([]bool, len(s.Rows))
	for i, row := range s.Rows {
		swap.isQuoted[i] = swap.spread.has(i) && (all || s.styleIn(row) == asQuotedSpread)
		if swap.isQuoted[i] {
			s.Notef("%s has quoted spreads, which are near par spreads but are not those; "+
				"they are converted only on standard dates, and where they have a coupon", s.Name(swap.spread.place))
		}
	}
}

// checkOtherUpfronts looks at the columns that speak of upfronts but are no swap's, such as "Upfront bid". They are
// refused if a spread beside them may be the coupon, or is missing.
func (s *quoteSheet) checkOtherUpfronts() error {
	if s.Chosen(upfrontField) {
		column, err := s.Find(upfrontField)
		if err != nil || column < 0 {
			return err
		}
	}
	isRead := func(column int) bool {
		return slices.ContainsFunc(s.swaps, func(swap *swapColumns) bool { return swap.upfront.place == column })
	}
	for column, header := range s.Header.Cells() {
		if !speaksOfUpfront(header) || isRead(column) || column == s.style || s.isAllZero(column) {
			continue
		}
		coupons := s.readCouponColumn()
		tenor, _ := headerTenor(sideOfMarket.ReplaceAllString(header, ""))
		for i, row := range s.Rows {
			if !table.IsMissing(row.Cell(column)) && !s.isQuotedWithout(i, tenor, coupons.at(i)) {
				return s.Errorf(s.Header, column, "it is not clear which swap these upfronts are of, or that they "+
					"are the mid, and a spread beside one may be the running coupon; in a file with a row for each "+
					"quote, set the Columns option for upfront; "+ifTheyAreParSpreads)
			}
		}
		s.Notef("%s was not read; a spread beside it was taken as the par spread unless it is called quoted, "+
			"and a quoted spread is near that, but is not it", s.Name(column))
	}
	return nil
}

var sideOfMarket = regexp.MustCompile(`(?i)bid|ask|offer|last`)

// isQuotedWithout reports whether a row has quotes that stand without some further column of upfronts. The tenor is
// that of its header, or 0.
func (s *quoteSheet) isQuotedWithout(row int, tenor, coupon float64) bool {
	found := false
	for _, swap := range s.swaps {
		switch spread := swap.spread.at(row); {
		case swap.upfront.fills(s.Rows[row]), swap.quoted.has(row):
		case math.IsNaN(spread):
			continue
		case !swap.isPar && (math.IsNaN(coupon) || sameRate(spread, coupon)):
			return false
		}
		found = found || tenor == 0 || swap.end.tenor == 0 || swap.end.tenor == tenor
	}
	return found
}

// isAllZero reports whether a column has nothing but zeros and missing values.
func (s *quoteSheet) isAllZero(column int) bool {
	numbers, err := s.Numbers(column)
	return err == nil && allOf(numbers.Values, func(v float64) bool { return v == 0 || math.IsNaN(v) })
}
