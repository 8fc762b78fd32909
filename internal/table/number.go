package table

import (
	"slices"
	"strconv"
	"strings"
)

// Unit is what a number is counted in. 0 stands for not stated.
type Unit int

// The units.
const (
	Fraction Unit = iota + 1
	Percent
	BasisPoints
)

var unitSpellings = []struct {
	text string
	unit Unit
}{
	{"%", Percent}, {"％", Percent}, {"pct", Percent}, {"percent", Percent},
	{"bps", BasisPoints}, {"bp", BasisPoints}, {"pb", BasisPoints}, {"basis points", BasisPoints},
}

var currencies = []string{"€", "$", "£", "¥", "₹", "EUR", "USD", "GBP", "CHF", "JPY"}

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
)

// number is a cell taken apart, before its decimal mark is known.
type number struct {
	digits   string // with marks and spaces
	exponent int
	negative bool
	unit     Unit
	currency string
	possible marks
}

// IsMissing reports whether a cell is empty or says that there is no value. NaN is not
// among those: it is what a failed computation leaves.
func IsMissing(cell string) bool {
	if strings.HasPrefix(cell, "#N/A ") { // Bloomberg adds a reason, such as "Field Not Applicable"
		return true
	}
	if cell != "" && isDigit(cell[0]) || len(cell) > len("#n/a n/a") {
		return false
	}
	return slices.ContainsFunc(missingWords, func(word string) bool { return strings.EqualFold(cell, word) })
}

var missingWords = []string{
	"", "na", "n/a", "#n/a", "#n/a n/a", "#nv", "null", "none", "nd", "n.d.", "n.a.", "-", "–", "—", ".", "..",
}

// IsNumber reports whether a cell is a number under some decimal mark.
func IsNumber(cell string) bool { return parseNumber(cell).possible != 0 }

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func parseNumber(cell string) (n number) {
	s := strings.TrimPrefix(cell, "'")
	if s == "" || isName(s) {
		return number{}
	}
	s = n.peel(s)
	n.digits = s
	e := strings.IndexAny(s, "eE")
	if e >= 0 {
		exponent, err := strconv.ParseInt(strings.Replace(s[e+1:], "−", "-", 1), 10, 16)
		if err != nil {
			return number{}
		}
		n.digits, n.exponent = s[:e], int(exponent)
	}
	for mark, char := range [...]byte{point: '.', comma: ','} {
		if char != 0 && wellFormed(n.digits, char, e < 0) {
			n.possible |= marks(mark)
		}
	}
	return n
}

// isName tells most cells of text from numbers at a glance: they start with a letter, and not with a currency.
func isName(cell string) bool {
	const code = 3
	isLetter := 'a' <= cell[0]|0x20 && cell[0]|0x20 <= 'z'
	isCurrency := func(c string) bool { return len(cell) > code && strings.EqualFold(cell[:code], c) }
	return isLetter && !slices.ContainsFunc(currencies, isCurrency)
}

// peel takes signs, brackets, currencies and units off both ends of a cell, each once, and returns the rest.
func (n *number) peel(s string) string {
	cut := func(prefix, suffix string) bool {
		if len(s) <= len(prefix)+len(suffix) {
			return false
		}
		if !strings.EqualFold(s[:len(prefix)], prefix) || !strings.EqualFold(s[len(s)-len(suffix):], suffix) {
			return false
		}
		s = strings.TrimSpace(s[len(prefix) : len(s)-len(suffix)])
		return true
	}
	isBare := func() bool { return s == "" || isDigit(s[0]) && isDigit(s[len(s)-1]) }
	isSigned := false
	for before := ""; s != before && !isBare(); {
		before = s
		if !isSigned && (cut("-", "") || cut("−", "") || cut("–", "") || cut("(", ")") || cut("", "-")) {
			isSigned = true
			n.negative = true
			continue
		}
		isSigned = isSigned || cut("+", "")
		for _, u := range unitSpellings {
			if n.unit == 0 && cut("", u.text) {
				n.unit = u.unit
			}
		}
		for _, c := range currencies {
			if n.currency == "" && !isBare() && (cut(c, "") || cut("", c)) {
				n.currency = c
			}
		}
	}
	return s
}

// wellFormed reports whether s is digits with at most one decimal mark, and before it
// groups of three (or of two, as in India) set apart by one kind of sign.
func wellFormed(s string, decimal byte, groupsAllowed bool) bool {
	whole, fraction, _ := strings.Cut(s, string(decimal))
	for i := range len(fraction) {
		if !isDigit(fraction[i]) {
			return false
		}
	}
	var groups, size int
	var sign rune
	for _, r := range whole {
		switch {
		case r >= '0' && r <= '9':
			size++
			continue
		case !strings.ContainsRune(".,'’ \u00a0\u202f\u2009", r) || groups > 0 && (r != sign || size < 2) || size < 1 || size > 3:
			return false
		}
		groups, size, sign = groups+1, 0, r
	}
	if groups > 0 {
		return groupsAllowed && size == 3 && whole[0] != '0'
	}
	return len(whole)+len(fraction) > 0
}

// value shifts the decimal exponent for the unit, so that 3.5% has the very bits of 0.035.
func (n number) value(mark marks, unit Unit) float64 {
	var space [48]byte
	text := space[:0]
	for i := range len(n.digits) {
		if c := n.digits[i]; isDigit(c) {
			text = append(text, c)
		} else if c == '.' && mark == point || c == ',' && mark == comma {
			text = append(text, '.')
		}
	}
	text = strconv.AppendInt(append(text, 'e'), int64(n.exponent-2*max(0, int(unit-Fraction))), 10)
	v, _ := strconv.ParseFloat(string(text), 64) // the text is well formed; an overflow gives +Inf
	if n.negative {
		return 0 - v
	}
	return v
}
