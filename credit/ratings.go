package credit

import (
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

func isDefaultLabel(label string) bool {
	return slices.Contains([]string{"d", "def", "default", "defaulted", "defaut", "sd", "dsd", "sdd", "rdd"}, table.Key(label))
}

func isNotRated(label string) bool {
	return slices.Contains([]string{"nr", "wr", "wd", "notrated", "withdrawn", "unrated"}, table.Key(label))
}

// moodys turns Moody's letters, in upper case, into those of S&P and Fitch. Longer ones come first.
var moodys = strings.NewReplacer("BAA", "BBB", "BA", "BB", "CAA", "CCC", "CA", "CC", "1", "+", "2", "", "3", "-", "−", "-", "–", "-", " ", "")

// canonicalRating returns one spelling for a grade, whichever agency's it is. A range of the lowest
// grades, such as CCC/C or Caa-C, counts as its first.
func canonicalRating(label string) string {
	if isDefaultLabel(label) {
		return "D"
	}
	label = strings.ToUpper(strings.TrimSpace(label))
	if label == "" || !strings.ContainsRune("ABC", rune(label[0])) || strings.Trim(label, "ABC123+-−–/ TO") != "" {
		return label
	}
	label = moodys.Replace(label)
	if strings.HasPrefix(label, "CCC") && len(label) > 4 && strings.HasSuffix(label, "C") {
		return "CCC"
	}
	return label
}

// findRating returns the index of a label among some: the same one, or else the only one of the same grade.
func findRating(ratings []string, label string) int {
	if i := slices.Index(ratings, label); i >= 0 {
		return i
	}
	found, wanted := -1, canonicalRating(label)
	for i, rating := range ratings {
		if canonicalRating(rating) == wanted {
			if found >= 0 {
				return -1
			}
			found = i
		}
	}
	return found
}

// compareGrades orders two of the agencies' labels, from best to default.
func compareGrades(a, b string) int { return gradeOf(a) - gradeOf(b) }

// gradeOf returns a label's place on the agencies' scale, or -1.
func gradeOf(label string) int {
	label, notch := canonicalRating(label), 1
	if letters, ok := strings.CutSuffix(label, "+"); ok {
		label, notch = letters, 0
	} else if letters, ok := strings.CutSuffix(label, "-"); ok {
		label, notch = letters, 2
	}
	return max(-1, 3*slices.Index([]string{"AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D"}, label)+notch)
}

// onScale reports whether all the labels are the agencies'.
func onScale(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool { return gradeOf(label) < 0 })
}
