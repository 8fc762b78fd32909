package credit

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file finds the running coupons of quotes.

// Standard coupons run from 25 to 1000 bp. Since this range spans less than a factor of 100, a number is within it as
// a decimal, a percentage or basis points, but never as two of them.
const (
	leastCoupon = 0.002
	mostCoupon  = 0.1
)

// couponPhrase matches "500 bp running" and "coupon: 5%".
var couponPhrase = regexp.MustCompile(`(?i)(\d+(?:[.,]\d+)?) ?(bps?|%)? ?(?:running(?: coupon)?|coupon)\b` +
	`|(?:running|coupon|cpn)(?: of)?(?: ?\((?:bps?|%)\))?[ :=]*(\d+(?:[.,]\d+)?) ?(bps?\b|%|$|[ ,;)])`)

// sheetCoupons are the coupons of a column.
type sheetCoupons struct {
	quoteColumn
	// areDecimals says that they are written as 0.01, without a unit.
	areDecimals bool
	// err is why they could not be read. It matters only if some quote needs one.
	err error
}

func (s *quoteSheet) readCouponColumn() sheetCoupons {
	if s.coupon < 0 {
		return sheetCoupons{}
	}
	return readRunningCoupons(s.Table, s.coupon)
}

func readRunningCoupons(t *table.Table, column int) sheetCoupons {
	numbers, err := t.Numbers(column, runningCouponField.Names...)
	if err != nil {
		return sheetCoupons{err: err}
	}
	coupons := sheetCoupons{quoteColumn: quoteColumn{place: column, values: numbers.Values}}
	for i, written := range numbers.Values {
		if math.IsNaN(written) || written == 0 {
			continue
		}
		coupon, isCoupon := couponFrom(written, numbers.Stated)
		if !isCoupon {
			return sheetCoupons{err: t.Errorf(t.Rows[i], column, "%.40q is no usual coupon, such as 100 bp or 5%%; "+
				"mend it or its unit, or set the Units option for coupon", t.Rows[i].Cell(column))}
		}
		coupons.values[i] = coupon
		coupons.areDecimals = !numbers.Stated && coupon == written
	}
	return coupons
}

// couponFrom returns a coupon as a decimal, given whether its unit has been applied.
func couponFrom(written float64, hasUnit bool) (float64, bool) {
	// With a unit, a coupon may be an unusual one, but not a standard one in the wrong unit, such as 5 bp or 25%.
	const leeway = 2
	if hasUnit {
		return written, written >= leastCoupon/leeway && written <= mostCoupon*leeway
	}
	for _, perUnit := range []float64{1, 100, 1e4} {
		if coupon := written / perUnit; coupon >= leastCoupon && coupon <= mostCoupon {
			return coupon, true
		}
	}
	return 0, false
}

// couponIn returns the coupon that a title or a header names. It is NaN unless there is just one.
func couponIn(text string) float64 {
	found := couponPhrase.FindAllStringSubmatch(text, -1)
	if len(found) != 1 || severalCoupons.MatchString(text) {
		return math.NaN()
	}
	number := found[0][1] + found[0][3]
	unit := strings.Trim(found[0][2]+found[0][4], " ,;)")
	written, err := strconv.ParseFloat(strings.Replace(number, ",", ".", 1), 64)
	switch {
	case unit == "%":
		written /= 100
	case unit != "":
		written /= 1e4
	}
	coupon, isCoupon := couponFrom(written, unit != "")
	if err != nil || !isCoupon {
		return math.NaN()
	}
	return coupon
}

// severalCoupons matches "100/500 running" and "coupon 1% or 5%".
var severalCoupons = regexp.MustCompile(`(?i)\b(100|1) ?(bps?|%)? ?(/|,|&|or|and) ?(500|5 ?%)`)

// readCoupons gives each swap its coupons: those that it has, or else those of the column, its header or a title.
func (s *quoteSheet) readCoupons() sheetCoupons {
	coupons := s.readCouponColumn()
	var titles []string
	for _, title := range s.titles {
		titles = append(titles, strings.Join(title.Cells(), " "))
	}
	ofTitle := couponIn(strings.Join(titles, "; "))
	for _, swap := range s.swaps {
		if swap.coupon.values != nil || coupons.err != nil {
			continue
		}
		stated := couponIn(s.Header.Cell(max(swap.upfront.place, swap.price.place, swap.quoted.place)))
		if math.IsNaN(stated) {
			stated = ofTitle
		}
		swap.coupon.values = slices.Repeat([]float64{stated}, len(s.Rows))
		for i := range s.Rows {
			if coupons.has(i) {
				swap.coupon.values[i] = coupons.at(i)
			} else if !math.IsNaN(stated) {
				s.Notef("a coupon of %.6g bp was taken from the header or a title", 1e4*stated)
			}
		}
	}
	return coupons
}

// takeCouponsFromSpreads removes the spreads that are the coupon of the upfront beside them: those that repeat the
// coupon, and where there is none, those that are 100 or 500 bp. Any other spread without a coupon is an error.
func (s *quoteSheet) takeCouponsFromSpreads(swap *swapColumns, coupons sheetCoupons) error {
	for i, row := range s.Rows {
		spread := swap.spread.at(i)
		switch {
		case swap.isPar || math.IsNaN(spread) || !swap.upfront.has(i) || swap.upfront.at(i) == 0:
			continue
		case coupons.err != nil:
			return coupons.err
		case swap.coupon.has(i) && !sameRate(spread, swap.coupon.at(i)):
			continue
		case !swap.coupon.has(i) && !isUsualCoupon(spread):
			return s.Errorf(row, swap.upfront.place, "the upfront has no coupon, and the spread of %.40q beside it "+
				"may be the running coupon or the par spread; add a column called coupon, or "+ifTheyAreParSpreads,
				row.Cell(swap.spread.place))
		}
		swap.coupon.values[i] = spread
		swap.spread.values[i] = math.NaN()
		s.Notef("beside an upfront, %s was read as the running coupon", s.Name(swap.spread.place))
	}
	return nil
}

// checkCoupons refuses a quote that needs a coupon and has none.
func (s *quoteSheet) checkCoupons(swap *swapColumns, coupons sheetCoupons) error {
	for i, row := range s.Rows {
		if swap.coupon.has(i) || swap.spread.has(i) {
			continue
		}
		for _, column := range []quoteColumn{swap.upfront, swap.price, swap.quoted} {
			if !column.has(i) {
				continue
			}
			if coupons.err != nil {
				return coupons.err
			}
			return s.Errorf(row, column.place, "%.40q has no running coupon, which an upfront, a price and a quoted "+
				"spread need; give it in a column called coupon, or in a title as \"500 bp running\"; "+
				"to take the column as par spreads, set the Columns option for spread", row.Cell(column.place))
		}
	}
	return nil
}

// isUsualCoupon reports whether a rate is 100 or 500 bp, at which nearly all swaps trade.
func isUsualCoupon(rate float64) bool { return sameRate(rate, 0.01) || sameRate(rate, 0.05) }

func sameRate(a, b float64) bool {
	const rounding = 1e-12
	return math.Abs(a-b) < rounding
}
