package calendar

import (
	"testing"
	"time"
)

func TestCouponDatesAreThoseOfPackageTime(t *testing.T) {
	for year := 1899; year <= 4010; year++ {
		for k, month := range []time.Month{time.March, time.June, time.September, time.December} {
			q := quarter(4*year + k)
			want := time.Date(year, month, 20, 0, 0, 0, 0, time.UTC)
			day := DayOf(want.Add(23 * time.Hour))
			if q.couponDate() != day || day.Time() != want {
				t.Fatalf("the coupon date is %v, and the day %v, want %v", q.couponDate(), day, want)
			}
			if quarterOnOrBefore(day) != q || quarterOnOrBefore(day-1) != q-1 {
				t.Fatalf("the quarter does not turn on %v", day)
			}
		}
	}
}
