// Package calendar has calendar days, business days, and the dates of a standard credit default swap. It takes its
// inputs as checked.
package calendar

import (
	"slices"
	"time"
)

// Day is a calendar day, counted from 1 January 1970.
type Day int

const secondsInDay = 24 * 60 * 60

// DaysInYear turns days into the time of a curve: the day count ACT/365 Fixed.
const DaysInYear = 365

// DayOf returns the day that t shows in its own zone, whatever its clock.
func DayOf(t time.Time) Day {
	_, offset := t.Zone()
	seconds := t.Unix() + int64(offset)
	day := seconds / secondsInDay
	if seconds%secondsInDay < 0 {
		day-- // the division rounded up
	}
	return Day(day)
}

// Time returns the midnight at which the day starts, in UTC.
func (d Day) Time() time.Time { return time.Unix(int64(d)*secondsInDay, 0).UTC() }

// String returns the day as 2006-01-02.
func (d Day) String() string { return d.Time().Format(time.DateOnly) }

// Years returns the time from one day to another, as a curve counts it.
func Years(from, to Day) float64 { return float64(to-from) / DaysInYear }

func (d Day) isWeekend() bool {
	const (
		week        = 7
		aSaturday   = 2 // 3 January 1970
		weekendDays = 2
	)
	sinceSaturday := ((d-aSaturday)%week + week) % week
	return sinceSaturday < weekendDays
}

// Calendar is the holidays on which no payment is made, in increasing order. None is made at a weekend either.
type Calendar []Day

// New returns the calendar of some holidays, given in any order.
func New(holidays []Day) Calendar {
	return slices.Compact(slices.Sorted(slices.Values(holidays)))
}

// Following returns d if it is a business day, and otherwise the next one.
func (c Calendar) Following(d Day) Day {
	for d.isWeekend() || c.isHoliday(d) {
		d++
	}
	return d
}

func (c Calendar) isHoliday(d Day) bool {
	_, found := slices.BinarySearch(c, d)
	return found
}

// AddBusinessDays returns the n-th business day after d.
func (c Calendar) AddBusinessDays(d Day, n int) Day {
	for range n {
		d = c.Following(d + 1)
	}
	return d
}
