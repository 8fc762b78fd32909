package credit

import (
	"slices"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/internal/table"
)

// maturityDates turns the dates of a column into years.
type maturityDates struct {
	column     int
	reader     *table.UnorderedDates
	asOf       calendar.Day
	asOfColumn int // or -1
}

// newMaturityDates settles the order of day and month, and the as-of date. Each kind of date may tell the other's order.
func newMaturityDates(t *table.Table, column int, forms []maturityForm, asOf time.Time) (maturityDates, error) {
	d := maturityDates{column: column, reader: t.UnorderedDates(), asOfColumn: -1}
	for i, row := range t.Rows {
		if forms[i] != asDate {
			continue
		}
		if err := d.reader.Survey(row.Cell(column)); err != nil {
			return d, t.Errorf(row, column, "%.40q %w", row.Cell(column), err)
		}
	}
	stated, err := findStatedDays(t)
	if !asOf.IsZero() {
		d.asOf = calendar.DayOf(asOf)
		d.noteOverruled(t, stated) // whatever is wrong with them
		return d, nil
	}
	if err != nil {
		return d, err
	}
	if len(stated) == 0 {
		row := t.Rows[slices.Index(forms, asDate)]
		return d, t.Errorf(row, column, "%.40q is a date, and the file has no as-of date to count it from; "+
			"set the AsOf option, or give years", row.Cell(column))
	}
	d.asOf, err = readStatedDay(t, stated, d.reader)
	if err != nil {
		return d, err
	}
	d.asOfColumn = stated[0].column
	t.Notef("maturity dates were counted from %v, the as-of date on line %d", d.asOf, stated[0].row.Line)
	return d, nil
}

// noteOverruled notes an as-of date of the file that is not the option's, and else lets it tell the order of the dates.
func (d maturityDates) noteOverruled(t *table.Table, stated []statedDay) {
	if len(stated) == 0 {
		return
	}
	trial := *d.reader
	if day, err := readStatedDay(t, stated, &trial); err == nil && day == d.asOf {
		*d.reader = trial
		return
	}
	t.Notef("maturity dates were counted from %v, as the AsOf option says, and not from %.40q on line %d",
		d.asOf, stated[0].text, stated[0].row.Line)
}

// yearsTo returns the time from the as-of date to a row's maturity, as by monthsBack.
func (d maturityDates) yearsTo(t *table.Table, row table.Row) (float64, error) {
	// A year of two digits that falls up to this far back is that of a contract which has matured, not of the next century.
	const yearsBack = 20

	cell := row.Cell(d.column)
	written, err := d.reader.Read(cell)
	if err != nil {
		return 0, t.Errorf(row, d.column, "%.40q %w", cell, err)
	}
	date := written.Time
	if written.LacksCentury && date.Year() < d.asOf.Time().Year()-yearsBack {
		date = date.AddDate(100, 0, 0)
	}
	if written.LacksCentury && date.Year() > d.asOf.Time().Year()+2*longestUsualMaturity {
		t.Notef("%.40q on line %d was read as in %d; if it is a code, remove it", cell, row.Line, date.Year())
	}
	if written.LacksDay {
		t.Notef("%s has months without a day, and the last day of each was taken", t.Name(d.column))
		date = date.AddDate(0, 1, -1)
	}
	if written.IfYearFirst.After(d.asOf.Time()) {
		t.Notef("%s was read with the year last; if it comes first, write it with four digits", t.Name(d.column))
	}
	maturity := calendar.DayOf(date)
	latest := calendar.DayOf(d.asOf.Time().AddDate(longestMaturity, 0, 0))
	if maturity <= d.asOf || maturity > latest {
		return 0, t.Errorf(row, d.column, "%.40q is a maturity of %v, and the as-of date is %v; want one from %v to %v",
			cell, maturity, d.asOf, d.asOf+1, latest)
	}
	return monthsBack(maturity, d.asOf) / 12, nil
}

// monthsBack counts from a maturity back to an earlier day: whole months, and then the part of the month that has the
// day. Coupon dates are counted back in the same way, so a schedule in years has just the coupons that fall after the
// day. With days over 365, leap days and uneven months would bring back a coupon that was paid, or lose one that is due.
func monthsBack(maturity, day calendar.Day) float64 {
	end := maturity.Time()
	start := day.Time()
	whole := 12*(end.Year()-start.Year()) + int(end.Month()-start.Month())
	if monthsBefore(maturity, whole) < day {
		whole--
	}
	next := monthsBefore(maturity, whole)
	previous := monthsBefore(maturity, whole+1)
	return float64(whole) + float64(next-day)/float64(next-previous)
}

// monthsBefore returns the same day of an earlier month, or that month's last if it is too short. The last day of a
// month gives last days, as it does for a bond's coupons.
func monthsBefore(day calendar.Day, months int) calendar.Day {
	date := day.Time()
	first := time.Date(date.Year(), date.Month()-time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	last := calendar.DayOf(first.AddDate(0, 1, -1))
	if isMonthEnd := (day + 1).Time().Day() == 1; isMonthEnd {
		return last
	}
	return min(calendar.DayOf(first.AddDate(0, 0, date.Day()-1)), last)
}
