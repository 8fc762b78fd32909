package credit_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// onDay returns the date that is written as 2006-01-02.
func onDay(text string) time.Time { return check.Must(time.Parse(time.DateOnly, text)) }

func termsBetween(trade, maturity string) credit.StandardTerms {
	return credit.StandardTerms{Trade: onDay(trade), Maturity: onDay(maturity)}
}

func sameDay(t *testing.T, what string, got time.Time, want string) {
	t.Helper()
	if got != onDay(want) {
		t.Errorf("%s is %v, want %s", what, got, want)
	}
}

func TestSchedulesAgainstQuantLib(t *testing.T) {
	rolls := map[string]credit.Roll{"semiannual": credit.SemiannualRoll, "quarterly": credit.QuarterlyRoll}
	var seen int
	for _, c := range check.Cases[struct {
		Kind, Name, Roll string
		Trade            string `json:"trade_date"`
		Tenor            any    `json:"tenor_months"`
		Maturity         string `json:"maturity_date"`
		Start            string `json:"accrual_start"`
		Accrued          int    `json:"accrued_days"`
		Settlement       string `json:"cash_settlement_date"`
		Coupons          int
		Payments         []string `json:"payment_dates"`
		Days             []int    `json:"accrual_days"`
	}](t, "isda.json") {
		if c.Kind != "schedule" {
			continue
		}
		seen++
		maturity := check.Must(credit.StandardMaturity(onDay(c.Trade), int(c.Tenor.(float64)), rolls[c.Roll]))
		sameDay(t, c.Name+": the maturity", maturity, c.Maturity)
		s := check.Must(termsBetween(c.Trade, c.Maturity).Schedule())
		sameDay(t, c.Name+": the accrual start", s.Periods[0].Start, c.Start)
		sameDay(t, c.Name+": the settlement", s.Settlement, c.Settlement)
		sameDay(t, c.Name+": the eve of the step-in", s.StepIn.AddDate(0, 0, -1), c.Trade)
		if s.AccruedDays != c.Accrued || len(s.Periods) != c.Coupons {
			t.Fatalf("%s: %d days accrued, and %d coupons", c.Name, s.AccruedDays, len(s.Periods))
		}
		for j, payment := range c.Payments {
			sameDay(t, c.Name+": a payment", s.Periods[j].Payment, payment)
			check.Close(t, c.Name+": days", float64(s.Periods[j].Days), float64(c.Days[j]), 0, 0)
		}
	}
	if seen == 0 {
		t.Error("the file has no schedules")
	}
}

func TestHolidaysPutPaymentsOffButNotTheMaturity(t *testing.T) {
	terms := termsBetween("2024-12-20", "2025-06-20") // two Fridays
	terms.Calendar = credit.NewCalendar(
		onDay("2025-06-20"), onDay("2024-12-26"), onDay("2024-12-25"), onDay("2025-03-20"), onDay("2025-03-21"))
	s := check.Must(terms.Schedule())
	sameDay(t, "the settlement", s.Settlement, "2024-12-27")
	want := []credit.Period{
		{Start: onDay("2024-12-20"), End: onDay("2025-03-24"), Payment: onDay("2025-03-24"), Days: 94},
		{Start: onDay("2025-03-24"), End: onDay("2025-06-20"), Payment: onDay("2025-06-23"), Days: 89},
	}
	if !reflect.DeepEqual(s.Periods, want) {
		t.Errorf("got %v, want %v", s.Periods, want)
	}
}

// Under a calendar that is shut for months, two coupon dates move to the same day.
func TestEveryPeriodHasDaysUnderALongClosure(t *testing.T) {
	var closure []time.Time
	for day := onDay("2025-03-01"); day.Before(onDay("2025-07-01")); day = day.AddDate(0, 0, 1) {
		closure = append(closure, day)
	}
	terms := termsBetween("2025-01-15", "2025-12-20")
	terms.Calendar = credit.NewCalendar(closure...)
	var days []int
	for _, p := range check.Must(terms.Schedule()).Periods {
		days = append(days, p.Days)
	}
	if want := []int{193, 83, 90}; !reflect.DeepEqual(days, want) {
		t.Errorf("the periods have %v days, want %v", days, want)
	}
}

func TestADateIsItsCalendarDayInAnyZone(t *testing.T) {
	plain := termsBetween("2024-06-19", "2029-06-20")
	plain.Calendar = credit.NewCalendar(onDay("2024-06-21"))
	want := check.Must(plain.Schedule())
	for _, hours := range []int{-12, -5, 0, 9, 14} {
		for _, clock := range []time.Duration{0, 12 * time.Hour, 24*time.Hour - 1} {
			at := func(year, day int) time.Time {
				return time.Date(year, time.June, day, 0, 0, 0, 0, time.FixedZone("", 3600*hours)).Add(clock)
			}
			terms := credit.StandardTerms{Trade: at(2024, 19), Maturity: at(2029, 20), Calendar: credit.NewCalendar(at(2024, 21))}
			if got := check.Must(terms.Schedule()); !reflect.DeepEqual(got, want) {
				t.Errorf("the terms %v give %v", terms, got)
			}
			check.Close(t, "years", credit.YearsBetween(terms.Trade, plain.Maturity), 1827.0/365, 0, 0)
		}
	}
}

func TestWeekendsAreThoseOfPackageTime(t *testing.T) {
	for _, first := range []string{"1969-12-01", "2024-01-01"} {
		for k := range 60 {
			maturity := onDay(first).AddDate(0, 0, k)
			terms := credit.StandardTerms{Trade: maturity.AddDate(0, 0, -1), Maturity: maturity}
			wait := map[time.Weekday]int{time.Saturday: 2, time.Sunday: 1}[maturity.Weekday()]
			periods := check.Must(terms.Schedule()).Periods
			if len(periods) != 1 || periods[0].Payment != maturity.AddDate(0, 0, wait) {
				t.Errorf("the swap to %v has the periods %v", maturity, periods)
			}
		}
	}
}

func TestBadDatesAreRefused(t *testing.T) {
	trade := onDay("2024-07-01")
	for words, err := range map[string]error{
		"the maturity is 2024-06-20 and the trade 2024-07-01, want a maturity from 2024-07-02": check.Err(
			termsBetween("2024-07-01", "2024-06-20").Schedule()),
		"the maturity is 2024-07-01":   check.Err(termsBetween("2024-07-01", "2024-07-01").Schedule()),
		"the maturity is 9999-12-31":   check.Err(termsBetween("2024-07-01", "9999-12-31").Schedule()),
		"the trade date is 0001-01-01": check.Err(credit.StandardTerms{Maturity: trade}.Schedule()),
		"the tenor is 5 months":        check.Err(credit.StandardMaturity(trade, 5, credit.SemiannualRoll)),
		"the tenor is -3 months":       check.Err(credit.StandardMaturity(trade, -3, credit.SemiannualRoll)),
		"ended on 2024-06-20":          check.Err(credit.StandardMaturity(trade, 0, credit.SemiannualRoll)),
		"the roll is 2":                check.Err(credit.StandardMaturity(trade, 60, 2)),
	} {
		check.Error(t, err, credit.ErrParameter, words)
	}
}

func TestTermsAreStoredWithTheirHolidays(t *testing.T) {
	terms := termsBetween("2024-12-20", "2025-06-20")
	terms.Calendar = credit.NewCalendar(onDay("2025-01-01"), onDay("2024-12-25"), onDay("2024-12-25"))
	data := check.Must(json.Marshal(terms))
	const want = `{"Trade":"2024-12-20T00:00:00Z","Maturity":"2025-06-20T00:00:00Z","Calendar":["2024-12-25","2025-01-01"]}`
	var back credit.StandardTerms
	if err := json.Unmarshal(data, &back); err != nil || string(data) != want || !reflect.DeepEqual(back, terms) {
		t.Errorf("%s is read as %v, %v", data, back, err)
	}
	check.Error(t, json.Unmarshal([]byte(`["25/12/2024"]`), &back.Calendar), marginal.ErrFormat, "25/12/2024")
}

func ExampleStandardTerms_Schedule() {
	trade := time.Date(2025, time.October, 2, 0, 0, 0, 0, time.UTC)
	maturity, err := credit.StandardMaturity(trade, 6, credit.SemiannualRoll)
	if err != nil {
		panic(err)
	}
	s, err := credit.StandardTerms{Trade: trade, Maturity: maturity}.Schedule()
	if err != nil {
		panic(err)
	}
	fmt.Println("matures", maturity.Format(time.DateOnly), "with", s.AccruedDays, "days accrued")
	for _, p := range s.Periods {
		fmt.Println(p.Payment.Format(time.DateOnly), "pays", p.Days, "days")
	}
	// Output:
	// matures 2026-06-20 with 11 days accrued
	// 2025-12-22 pays 91 days
	// 2026-03-20 pays 88 days
	// 2026-06-22 pays 93 days
}
