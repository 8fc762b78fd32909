package table

import (
	"errors"
	"strings"
	"time"
)

// UnorderedDates reads dates that follow no sequence, such as maturities, so that the order of the rows says nothing
// about that of day and month. Show it every cell with Survey before any is read.
type UnorderedDates struct {
	dayFirst, monthFirst bool // whether that order is still possible
}

// UnorderedDates returns a reader that follows the Dates option.
func (t *Table) UnorderedDates() *UnorderedDates {
	return &UnorderedDates{dayFirst: t.opt.Dates != MonthFirst, monthFirst: t.opt.Dates != DayFirst}
}

// A WrittenDate is a date, and what its cell leaves out.
type WrittenDate struct {
	Time time.Time
	// LacksDay is true of Jun-2029, for which Time is the first of the month.
	LacksDay bool
	// LacksCentury is true of 15-Jun-29, for which Time is from 1950 to 2049.
	LacksCentury bool
	// IfYearFirst is the date that a cell such as 27/06/30 is as yy/mm/dd. It is zero if that is no other date.
	IfYearFirst time.Time
}

// Survey takes in what a cell shows of the order. Its error, like that of Read, is to follow the quoted cell.
func (u *UnorderedDates) Survey(cell string) error {
	r, ok := readDate(cell)
	if !ok {
		return errors.New("is not a date")
	}
	if text, _ := cutClock(cell); quarterFirst.MatchString(text) || periodOfYear.MatchString(text) &&
		strings.ContainsAny(text, "Qq") {
		return errors.New("is a quarter; want a day or a month")
	}
	if r[asDayFirst].IsZero() && r[asMonthFirst].IsZero() {
		return errors.New("is a date only with its year first; write the year with four digits")
	}
	u.dayFirst = u.dayFirst && !r[asDayFirst].IsZero()
	u.monthFirst = u.monthFirst && !r[asMonthFirst].IsZero()
	if !u.dayFirst && !u.monthFirst {
		return errors.New("has day and month in another order than the dates before it, or than the Dates option")
	}
	return nil
}

// Read returns the date in a cell that was surveyed.
func (u *UnorderedDates) Read(cell string) (WrittenDate, error) {
	r, _ := readDate(cell)
	date := WrittenDate{Time: r[asDayFirst]}
	switch {
	case !u.dayFirst:
		date.Time = r[asMonthFirst]
	case u.monthFirst && !r[asDayFirst].Equal(r[asMonthFirst]):
		return WrittenDate{}, errors.New(
			"may have the day or the month first, and no other date tells which; set the Dates option")
	}
	if !r[asYearFirst].Equal(date.Time) {
		date.IfYearFirst = r[asYearFirst]
	}
	text, _ := cutClock(strings.TrimPrefix(cell, "'"))
	if IsNumber(text) {
		date.LacksDay = IsCompactDate(text) && len(strings.TrimSuffix(text, ".0")) == len("200601")
		return date, nil
	}
	parts, _ := splitDate(spellOut(text))
	date.LacksDay = parts.count == 1 || parts.count == 2 && parts.month == 0
	date.LacksCentury = hasShortYear(text)
	return date, nil
}
