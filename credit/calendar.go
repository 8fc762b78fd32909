package credit

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/internal/stored"
)

// Calendar says on which days payments are made: Monday to Friday, but for its holidays. The zero value has none, which
// is the convention of the ISDA standard model. It is immutable.
//
// Throughout this package a date is the calendar day that a [time.Time] shows in its own zone. The clock is ignored.
type Calendar struct {
	holidays *calendar.Calendar // a pointer keeps the contracts that hold a Calendar comparable
}

// NewCalendar returns the calendar with some holidays, given in any order.
func NewCalendar(holidays ...time.Time) Calendar {
	if len(holidays) == 0 {
		return Calendar{}
	}
	days := make([]calendar.Day, len(holidays))
	for i, holiday := range holidays {
		days[i] = calendar.DayOf(holiday)
	}
	sorted := calendar.New(days)
	return Calendar{holidays: &sorted}
}

func (c Calendar) days() calendar.Calendar {
	if c.holidays == nil {
		return nil
	}
	return *c.holidays
}

// String returns the holidays.
func (c Calendar) String() string { return fmt.Sprint("Calendar", c.days()) }

// MarshalJSON returns the list of the holidays, such as ["2025-12-25"].
func (c Calendar) MarshalJSON() ([]byte, error) {
	texts := []string{}
	for _, day := range c.days() {
		if _, err := time.Parse(time.DateOnly, day.String()); err != nil {
			return nil, fmt.Errorf("%w: the holiday %v has no year from 0 to 9999", ErrParameter, day)
		}
		texts = append(texts, day.String())
	}
	return json.Marshal(texts)
}

// UnmarshalJSON reads what MarshalJSON wrote. On an error it leaves c as it was.
func (c *Calendar) UnmarshalJSON(data []byte) error {
	var texts []string
	if err := json.Unmarshal(data, &texts); err != nil {
		return fmt.Errorf("%w: a calendar is a list of dates: %w", stored.ErrFormat, err)
	}
	holidays := make([]time.Time, len(texts))
	for i, text := range texts {
		holiday, err := time.Parse(time.DateOnly, text)
		if err != nil {
			return fmt.Errorf("%w: the holiday %q, want a date such as 2025-12-25", stored.ErrFormat, text)
		}
		holidays[i] = holiday
	}
	*c = NewCalendar(holidays...)
	return nil
}

// YearsBetween returns the calendar days from one date to another, over 365. Beside a dated contract, that is the time
// of a discount curve and of a law of default, counted from the trade.
func YearsBetween(from, to time.Time) float64 {
	return calendar.Years(calendar.DayOf(from), calendar.DayOf(to))
}
