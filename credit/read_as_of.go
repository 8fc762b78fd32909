package credit

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sklar/sklar/credit/internal/calendar"
	"github.com/sklar/sklar/internal/table"
)

// This file finds the day from which a book counts its maturity dates.

var (
	// bookDayField has the headers over that day, and the words before it in a title.
	bookDayField = table.Field{Names: slices.Concat(snapshotField.Names, []string{
		"valuation date", "pricing date", "cob", "close of business", "date de valorisation", "bewertungstag",
	})}
	// beforeBookDay are further words that lead to it in a title, as in "Positions au 31/12/2025".
	beforeBookDay = []string{"positions at", "positions on", "positions au", "situation au", "arrêté au", "bestand per"}
	// labelEnd matches the sign after a label, as in "As of:2025-12-31", but none in a time of day.
	labelEnd = regexp.MustCompile(`(\pL) ?[:=]`)
)

// statedDay is a place where a file gives its as-of date.
type statedDay struct {
	text   string
	row    table.Row
	column int // or table.WholeRow, in a title
}

// findStatedDays returns the different texts in a column of as-of dates, or if there are none, the titles' dates.
func findStatedDays(t *table.Table) ([]statedDay, error) {
	column, err := t.Find(bookDayField)
	if err != nil {
		return nil, err
	}
	var days []statedDay
	seen := map[string]bool{}
	for _, row := range t.Rows {
		if cell := row.Cell(column); !seen[cell] && !table.IsMissing(cell) {
			seen[cell] = true
			days = append(days, statedDay{text: cell, row: row, column: column})
		}
	}
	if days != nil || t.Chosen(bookDayField) {
		return days, nil
	}
	for _, title := range t.Titles {
		for _, text := range daysInTitle(strings.Join(title.Cells(), " ")) {
			days = append(days, statedDay{text: text, row: title, column: table.WholeRow})
		}
	}
	return days, nil
}

// daysInTitle returns the dates that follow words such as "as of". Any other date may be that of the printing.
func daysInTitle(title string) (days []string) {
	const (
		longestLabel = 3   // words, as in "close of business"
		longestDate  = 4   // words, as in "Monday, December 21, 2026"
		longestTitle = 100 // words, beyond which none is looked at
	)
	var labels []string
	for _, label := range slices.Concat(bookDayField.Names, beforeBookDay) {
		labels = append(labels, table.Key(label))
	}
	words := strings.Fields(labelEnd.ReplaceAllString(title, "$1 "))
	words = words[:min(len(words), longestTitle)]
	for start := range words {
		isLabelled := false
		for from := max(0, start-longestLabel); from < start; from++ {
			isLabelled = isLabelled || slices.Contains(labels, table.Key(strings.Join(words[from:start], "")))
		}
		for end := min(len(words), start+longestDate); isLabelled && end > start; end-- {
			text := strings.Trim(strings.Join(words[start:end], " "), "()[],;.")
			if table.IsDate(text) || table.IsSerialDate(text) {
				days = append(days, text)
				break
			}
		}
	}
	return days
}

// readStatedDay returns the one day that a file's as-of dates give.
func readStatedDay(t *table.Table, stated []statedDay, reader *table.UnorderedDates) (calendar.Day, error) {
	const remedy = "; to give the day from which maturities are counted, set the AsOf option"
	for _, s := range stated {
		if err := reader.Survey(s.text); err != nil {
			return 0, s.errorf(t, "%w"+remedy, err)
		}
	}
	var day calendar.Day
	for k, s := range stated {
		written, err := reader.Read(s.text)
		switch {
		case err != nil:
			return 0, s.errorf(t, "%w", err)
		case written.LacksDay:
			return 0, s.errorf(t, "has no day"+remedy)
		case k > 0 && calendar.DayOf(written.Time) != day:
			return 0, s.errorf(t, "is another than %.40q on line %d"+remedy, stated[0].text, stated[0].row.Line)
		}
		day = calendar.DayOf(written.Time)
	}
	return day, nil
}

// errorf returns an error about the date, which its message quotes first.
func (s statedDay) errorf(t *table.Table, format string, args ...any) error {
	return t.LineErrorf(s.row, s.column, "the as-of date %.40q "+format, append([]any{s.text}, args...)...)
}
