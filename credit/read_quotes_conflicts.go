package credit

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sklar/sklar/internal/table"
)

// This file compares the cells of one quote, which may contradict each other or be other than their headers say.

// dropZeroSpreads removes a spread of 0 beside an upfront or another spread that is not 0, where it fills a gap.
func (s *quoteSheet) dropZeroSpreads(swap *swapColumns) {
	for i := range s.Rows {
		hasUpfront := swap.upfront.has(i) && swap.upfront.at(i) != 0
		if !hasUpfront && !(swap.spread.at(i) > 0) && !(swap.quoted.at(i) > 0) {
			continue
		}
		for _, spread := range []quoteColumn{swap.spread, swap.quoted} {
			if spread.at(i) == 0 {
				spread.values[i] = math.NaN()
				s.noteZeroAsGap(spread)
			}
		}
	}
}

func (s *quoteSheet) noteZeroAsGap(c quoteColumn) {
	s.Notef("a 0 in %s was read as no quote, where the row has another", s.Name(c.place))
}

// checkAgreement compares each spread with the upfront beside it. ends is empty if the headers give the maturities.
func (s *quoteSheet) checkAgreement(swap *swapColumns, ends swapEnds) error {
	for i, row := range s.Rows {
		if !swap.upfront.has(i) || !swap.coupon.has(i) {
			continue
		}
		end := swap.end
		if ends.tenors != nil {
			end = ends.at(i)
		}
		upfront := swap.upfront.at(i)
		coupon := swap.coupon.at(i)
		for _, spread := range []quoteColumn{swap.spread, swap.quoted} {
			if !spread.has(i) || upfrontFits(upfront, spread.at(i), coupon, s.yearsTo(end)) {
				continue
			}
			const conflict = "a spread of %.6g bp and a coupon of %.6g bp do not fit an upfront of %.6g points"
			switch {
			case upfront == 0 && spread.at(i) > 0:
				s.noteZeroAsGap(swap.upfront)
			case spread.place == swap.quoted.place:
				return s.Errorf(row, spread.place, conflict+"; mend the row, or set the Columns option for upfront "+
					"or for quoted spread to no column", 1e4*spread.at(i), 1e4*coupon, pointsInPar*upfront)
			default:
				s.Notef("line %d: "+conflict+"; one of them is wrong or stale",
					row.Line, 1e4*spread.at(i), 1e4*coupon, pointsInPar*upfront)
			}
		}
	}
	return nil
}

// yearsTo returns the life of a swap, or NaN if it has only a date and the trade has none.
func (s *quoteSheet) yearsTo(end swapEnd) float64 {
	if trade := s.tradeDay(); !trade.IsZero() && !end.date.IsZero() {
		return YearsBetween(trade, end.date)
	}
	return cmp.Or(end.tenor, math.NaN())
}

func (s *quoteSheet) tradeDay() time.Time { return cmp.Or(s.asOf, s.trade) }

// upfrontFits reports whether an upfront is (spread - coupon) times some annuity that a swap of this life could have.
// The life may be NaN.
func upfrontFits(upfront, spread, coupon, years float64) bool {
	const (
		roll        = 0.25  // years by which a standard swap may be shorter or longer than its tenor
		lowestRate  = -0.02 // no riskless curve has been lower
		highestRate = 0.15  // well above that of any currency in which swaps are quoted
		leastLoss   = 0.2   // a recovery of 80% gives the highest hazard, and so the least annuity
		slack       = 0.01  // a point, for rounding, the accrued coupon and the two sides of a market
	)
	shortest := max(years-roll, 0)
	longest := years + roll
	if math.IsNaN(years) {
		shortest = 0
		longest = longestTenor
	}
	annuity := func(decay, life float64) float64 { return -math.Expm1(-decay*life) / decay }
	atLeastAnnuity := (spread - coupon) * annuity(highestRate+spread/leastLoss, shortest)
	atMostAnnuity := (spread - coupon) * annuity(lowestRate, longest)
	return upfront >= min(atLeastAnnuity, atMostAnnuity)-slack && upfront <= max(atLeastAnnuity, atMostAnnuity)+slack
}

// noteStaleTenors notes a tenor that is not the time to the date beside it.
func (s *quoteSheet) noteStaleTenors(ends swapEnds) {
	// A standard swap is within a quarter of its tenor, and that of the roll before within three.
	const mostGap = 0.8
	trade := s.tradeDay()
	if trade.IsZero() {
		return
	}
	for i, date := range ends.dates {
		if date.IsZero() || ends.tenors[i] == 0 {
			continue
		}
		if years := YearsBetween(trade, date); math.Abs(years-ends.tenors[i]) > mostGap {
			s.Notef("line %d: the tenor is %.4g years, but %s is %.1f years after the trade; "+
				"on standard dates the date is used, and in year fractions the tenor",
				s.Rows[i].Line, ends.tenors[i], date.Format(time.DateOnly), years)
		}
	}
}

// checkPercentQuotes looks at percentages under a neutral header, such as "quote", where they may be upfronts. Beside
// a coupon they are noted, and so they are among basis points. If both hold, they are refused.
func (s *quoteSheet) checkPercentQuotes(swap *swapColumns) error {
	column := swap.spread.place
	header := s.Header.Cell(column)
	if column < 0 || speaksOfSpreads(header) || s.style >= 0 || s.Chosen(spreadField) || s.setsUpfrontsAside() {
		return nil
	}
	unitOf := func(text string) table.Unit { return table.ParseHeading("quote " + text).Unit }
	ofHeader := unitOf(header)
	isPercent := func(row table.Row) bool {
		cell := row.Cell(column)
		return !table.IsMissing(cell) && (ofHeader == table.Percent || strings.Contains(cell, "%"))
	}
	if !slices.ContainsFunc(s.Rows, isPercent) {
		return nil
	}
	isMixed := ofHeader == table.BasisPoints || slices.ContainsFunc(s.Rows, func(row table.Row) bool {
		return strings.Contains(strings.ToLower(row.Cell(column)), "bp")
	})
	for _, row := range s.Rows {
		if !isPercent(row) || swap.upfront.fills(row) {
			continue
		}
		hasCoupon := !table.IsMissing(row.Cell(s.coupon))
		if isMixed && hasCoupon {
			return s.Errorf(row, column, "%.40q, beside a coupon and among quotes in basis points, may be an upfront; "+
				"move it to a column called upfront, or add one called quote type; "+ifTheyAreParSpreads, row.Cell(column))
		}
		if isMixed || hasCoupon {
			s.Notef("the percentages in %s were read as par spreads; if they are upfronts, "+
				"give them a column called upfront", s.Name(column))
		}
	}
	return nil
}

// checkColumnsOfPoints looks at the unused columns, such as "Points" or "Fee", that may hold upfronts. One is refused
// if a spread beside it may be the coupon.
func (s *quoteSheet) checkColumnsOfPoints(unused []int) error {
	if s.Chosen(upfrontField) {
		return nil
	}
	for _, column := range unused {
		header := s.Header.Cell(column)
		if !speaksOfPoints(header) && !hasHeaderWord(header, "fee") || speaksOfUpfront(header) || s.isAllZero(column) {
			continue
		}
		coupons := s.readCouponColumn()
		for i, row := range s.Rows {
			mayBeCoupon := func(swap *swapColumns) bool {
				spread := swap.spread.at(i)
				return !swap.isPar && (isUsualCoupon(spread) || sameRate(spread, coupons.at(i)))
			}
			if strings.ContainsAny(row.Cell(column), "123456789") && slices.ContainsFunc(s.swaps, mayBeCoupon) {
				return s.Errorf(row, column, "%.40q may be an upfront, and the spread beside it the running coupon; "+
					"if so, call the column upfront; "+ifTheyAreParSpreads, row.Cell(column))
			}
		}
		s.Notef("%s was not read; if it holds upfronts, call it upfront", s.Name(column))
	}
	return nil
}

// checkTwoWayUpfronts refuses a file whose only quotes are the upfronts of one side of the market, or of both.
func (s *quoteSheet) checkTwoWayUpfronts() error {
	column := s.Header.Index(func(header string) bool {
		return speaksOfUpfront(header) && hasHeaderWord(header, "bid", "ask", "offer")
	})
	if column < 0 {
		return nil
	}
	return s.Errorf(s.Header, column, "want the mid upfront, not a bid or an ask; add their average in a column "+
		"called upfront, or to take one side, set the Columns option for upfront to it")
}

// qualifiedRecoveries match the keys of headers such as CDSAssumedRecovery. The assumed one comes first, since quotes
// are converted with it.
var qualifiedRecoveries = []*regexp.Regexp{
	regexp.MustCompile(`^(cds)?((assumed|quoted|standard|conventional)recov(ery)?(rate)?|recov(ery)?(rate)?assum(ed|ption))$`),
	regexp.MustCompile(`^(cds)?(real|composite|market|expected)?recov(ery)?(rate)?$`),
}

// findQualifiedRecovery looks for a full column of recoveries, if none has a plain header.
func (s *quoteSheet) findQualifiedRecovery(c *quoteColumns) {
	if c.recovery >= 0 || s.Chosen(recoveryField) {
		return
	}
	for _, pattern := range qualifiedRecoveries {
		for column, header := range s.Header.Cells() {
			isNumber := func(row table.Row) bool { return table.IsNumber(row.Cell(column)) }
			if pattern.MatchString(table.Key(table.ParseHeading(header).Name)) && allOf(s.Rows, isNumber) {
				c.recovery = column
				s.Notef("%s was read as the recovery", s.Name(column))
				return
			}
		}
	}
}

func (s *quoteSheet) noteUnusedRecoveries(unused []int) {
	for _, column := range unused {
		if strings.Contains(table.Key(s.Header.Cell(column)), "recov") {
			s.Notef("%s was not taken as the recovery; if it is that, fill any gaps in it, "+
				"and set the Columns option for recovery", s.Name(column))
		}
	}
}
