package credit

import (
	"math"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file asks whether tenors and spreads are such as a CDS can have.

// longestTenor is in years. Swaps are quoted up to 30, and curves are extended to 50 at most.
const longestTenor = 50

// readTenors reads a column of the maturities of swaps, in years.
func readTenors(t *table.Table, column int) ([]float64, error) {
	placeOf, restore := t.NarrowToDistinct(column)
	distinct, err := readEachTenor(t, column)
	restore()
	if err != nil {
		return nil, err
	}
	years := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		years[i] = distinct[placeOf[row.Cell(column)]]
	}
	return years, nil
}

// readEachTenor copies each row whose tenor has a unit, so it is for few rows.
func readEachTenor(t *table.Table, column int) ([]float64, error) {
	years, bare, err := readTimes(t, column)
	if err != nil {
		return nil, err
	}
	for _, tenor := range []float64{slices.Min(years), slices.Max(years)} {
		if err := checkTenor(t, t.Rows[slices.Index(years, tenor)], column, tenor); err != nil {
			return nil, err
		}
	}
	if bare {
		noteTenorsLikeMonths(t, years)
	}
	return years, nil
}

func checkTenor(t *table.Table, row table.Row, column int, years float64) error {
	switch {
	case years <= 0:
		return t.Errorf(row, column, "the tenor is %.40q, want a positive time", row.Cell(column))
	case years > longestTenor:
		return t.Errorf(row, column, "%.40q would be a tenor of %.8g years, and no CDS runs more than %d; "+
			"if the tenors are in months or days, write that in the header, or as in 6M",
			row.Cell(column), years, longestTenor)
	}
	return nil
}

// checkTenorsAcross refuses headers such as 1D or 1M beside 5Y, under which a screen shows how a spread has changed.
func checkTenorsAcross(t *table.Table, columns []int, tenors []float64) error {
	const (
		shortestTenor = 0.25 // years; standard swaps end on quarterly dates
		doubt         = "the column may hold changes of a spread; if so, remove it"
	)
	if k := slices.IndexFunc(tenors, func(years float64) bool { return years < shortestTenor }); k >= 0 {
		return t.Errorf(t.Header, columns[k], "the tenor is under three months, so "+doubt+
			"; if not, give a row for each quote")
	}
	// A pivot table sorts its columns as text: 10Y, 1Y, 5Y.
	byHeader := func(j, k int) int { return strings.Compare(t.Header.Cell(j), t.Header.Cell(k)) }
	if slices.IsSortedFunc(columns, byHeader) { // as one column is
		return nil
	}
	rising := tenors[1] > tenors[0]
	for k := 2; k < len(tenors); k++ {
		if rises := tenors[k] > tenors[k-1]; rises != rising {
			return t.Errorf(t.Header, columns[k], "the tenors do not run in order, so "+doubt+
				"; if not, sort the columns by tenor")
		}
	}
	if !rising {
		t.Notef("the tenors fall from left to right; if %s holds changes of a spread, remove it", t.Name(columns[1]))
	}
	return nil
}

// noteTenorsLikeMonths notes numbers without a unit, such as 6, 12 and 24, that are more usual as months.
func noteTenorsLikeMonths(t *table.Table, years []float64) {
	const monthsInQuarter = 3
	longest := slices.Max(years)
	wholeQuarters := allOf(years, func(months float64) bool { return math.Mod(months, monthsInQuarter) == 0 })
	if longest > longestUsualMaturity || wholeQuarters && longest >= monthsInAYear {
		t.Notef("the tenors were read as years, up to %v; if they are months, write that in the header, or as in 6M",
			longest)
	}
}

// spreadSizes has the range of the spreads of a file, to tell whether their unit is likely.
type spreadSizes struct {
	count             int
	smallest, largest float64
	largestBare       float64 // of those with no unit
}

// check refuses what is no spread, and takes the others into the range. Missing values pass.
func (s *spreadSizes) check(t *table.Table, column int, spreads table.Column) error {
	for i, spread := range spreads.Values {
		row := t.Rows[i]
		switch {
		case math.IsNaN(spread):
			continue
		case spread < 0:
			return t.Errorf(row, column, "the spread is %s, want 0 or more", row.Cell(column))
		case spread > 1 && !spreads.Stated:
			return t.Errorf(row, column, "%s is no decimal spread; if it is in basis points, "+
				"write bp in the cells or in the header, or set the Units option", row.Cell(column))
		case !spreads.Stated:
			s.largestBare = max(s.largestBare, spread)
		}
		if s.count == 0 || spread < s.smallest {
			s.smallest = spread
		}
		s.largest = max(s.largest, spread)
		s.count++
	}
	return nil
}

func (s spreadSizes) noteDoubts(t *table.Table) {
	const (
		basisPoints = 1e4
		// A name this wide trades upfront, whereas 0.15% is the spread of a good one.
		distressed = 0.15
		// The best sovereigns trade at a few basis points.
		tightest = 2 / basisPoints
	)
	switch {
	case s.largestBare >= distressed:
		t.Notef("spreads without a unit were read as decimals, up to %.6g bp; "+
			"if they are percentages, write %% in the header, or set the Units option", basisPoints*s.largestBare)
	case s.smallest >= distressed || s.largest > 1:
		t.Notef("the spreads run from %.6g bp to %.6g bp; if they are basis points and not percentages, "+
			"mend their unit, or set the Units option", basisPoints*s.smallest, basisPoints*s.largest)
	case s.largest > 0 && s.largest < tightest:
		t.Notef("no spread is above %.6g bp; if they are decimals or percentages, "+
			"mend their unit, or set the Units option", basisPoints*s.largest)
	}
}
