package credit

import (
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file reads what a position is, a bond or a swap, and which side of it is held.

var (
	kindField = table.Field{Names: []string{
		"type", "instrument type", "product type", "security type", "instrument", "product",
	}}
	sideField = table.Field{Names: []string{
		"side", "buy/sell", "buy or sell", "bought/sold", "long/short", "long or short", "b/s", "l/s",
		"protection side", "buy/sell protection", "achat/vente", "sens", "kauf/verkauf",
	}}
	// looseSideField has headers that may be over anything else, such as an id or an amount.
	looseSideField = table.Field{Names: []string{"direction", "protection", "position"}}
	// rankField may be over a claim's rank, where S is senior.
	rankField = table.Field{Names: []string{"position"}}
	// looseKindField has headers that may be over a security's name or a line of business.
	looseKindField = table.Field{Names: []string{"instrument", "product"}}
)

// instrumentKind is 0 for a cell that names no kind.
type instrumentKind uint8

const (
	bondKind instrumentKind = iota + 1
	swapKind
	equityKind // which only the default risk charge has, and kindOf does not give
)

var (
	bondWords = []string{
		"bond", "bonds", "loan", "loans", "note", "notes", "debenture", "mtn", "obligation", "pret", "anleihe",
		"darlehen", "bono", "prestamo",
	}
	// kindQualifiers leave the valuation as it is, which "convertible", "floating", "index" or "sold" would not.
	kindQualifiers = []string{
		"corporate", "corp", "government", "govt", "sovereign", "senior", "subordinated", "secured", "unsecured",
		"fixed", "rate", "coupon", "term", "bullet", "single", "name", "vanilla", "plain",
	}
)

func kindOf(cell string) instrumentKind {
	words := slices.DeleteFunc(headerWords(cell), func(word string) bool { return slices.Contains(kindQualifiers, word) })
	switch name := strings.Join(words, ""); {
	case name == "cds" || name == "creditdefaultswap":
		return swapKind
	case table.Key(cell) == "" || slices.Contains(bondWords, name):
		return bondKind
	}
	return 0
}

// namesSwap reports whether a cell speaks of a credit default swap.
func namesSwap(cell string) bool {
	var space [64]byte
	key := string(appendKey(space[:0], cell))
	if !strings.Contains(key, "cds") {
		return strings.Contains(key, "defaultswap")
	}
	return slices.Contains(headerWords(cell), "cds")
}

// untypedError is for a cell that gives its row a type, in a file without a column of types.
func untypedError(t *table.Table, row table.Row, column int) error {
	return t.Errorf(row, column, "%.40q would be valued as a bond, since no column is called type; "+
		"to give the column of the types, set the Columns option for type; "+
		"if all are bonds, set the Columns option to have no type", row.Cell(column))
}

// findCell returns the first cell of some kind outside the columns given, or -1 for its column.
func findCell(t *table.Table, used []int, kind func(cell string) bool) (row table.Row, column int) {
	for column := range t.Header.Len() {
		if slices.Contains(used, column) {
			continue
		}
		if i := slices.IndexFunc(t.Rows, func(row table.Row) bool { return kind(row.Cell(column)) }); i >= 0 {
			return t.Rows[i], column
		}
	}
	return table.Row{}, -1
}

// side is what a cell says of the side that is held.
type side struct {
	sign         float64 // 1 for bought or long, -1 for sold or short, 0 for any other word
	isLongShort  bool    // as opposed to bought or sold
	ofProtection bool
	ofRisk       bool
}

func sideOf(cell string) side {
	var s side
	for _, word := range headerWords(cell) {
		sign := 0.0
		switch word {
		case "protection":
			s.ofProtection = true
			continue
		case "risk", "credit":
			s.ofRisk = true
			continue
		case "buy", "bought", "buyer", "b", "purchased", "achat", "kauf", "compra":
			sign = 1
		case "sell", "sold", "seller", "s", "written", "vente", "verkauf", "venta":
			sign = -1
		case "long", "l":
			sign = 1
			s.isLongShort = true
		case "short":
			sign = -1
			s.isLongShort = true
		}
		if sign == 0 || s.sign != 0 {
			return side{}
		}
		s.sign = sign
	}
	return s
}

// findSide returns the column that says which side is held, or -1.
func findSide(t *table.Table) (int, error) {
	column, err := t.Find(sideField)
	if err != nil || t.Chosen(sideField) {
		return column, err
	}
	const remedy = "if it is the side held, map side to it with the Columns option"
	if column >= 0 {
		if t.IsBlank(column) || hasCell(t, column, isSide) {
			return column, nil
		}
		t.Notef("%s has no side such as buy or sell, and was not applied; if it is the side held, write it so",
			t.Name(column))
	}
	for column, header := range t.Header.Cells() {
		if !looseSideField.Is(header) || !hasCell(t, column, isSide) {
			continue
		}
		isSpelledOut := func(cell string) bool { return len(table.Key(cell)) > 1 && isSide(cell) }
		if !rankField.Is(header) || hasCell(t, column, isSpelledOut) {
			return column, nil
		}
		t.Notef("%s has lone letters, which may be ranks, and was not applied; %s", t.Name(column), remedy)
	}
	return -1, nil
}

func isSide(cell string) bool { return sideOf(cell).sign != 0 }

// cached returns what a function makes of a row's cell in a column that has few different ones.
func cached[T any](column int, of func(cell string) T) func(row table.Row) T {
	const mostKept = 1 << 10 // beyond which the map would cost more than it saves
	known := map[string]T{}
	return func(row table.Row) T {
		cell := row.Cell(column)
		result, isKnown := known[cell]
		if !isKnown {
			result = of(cell)
			if len(known) < mostKept {
				known[cell] = result
			}
		}
		return result
	}
}

// hasCell reports whether a column has a cell of some kind.
func hasCell(t *table.Table, column int, kind func(cell string) bool) bool {
	return slices.ContainsFunc(t.Rows, func(row table.Row) bool { return kind(row.Cell(column)) })
}

// noteUnreadSides notes a column, other than those used, that has words such as Sell under a header that is not known.
func noteUnreadSides(t *table.Table, used []int) {
	if t.Chosen(sideField) {
		return
	}
	for column := range t.Header.Len() {
		if slices.Contains(used, column) {
			continue
		}
		i := slices.IndexFunc(t.Rows, func(row table.Row) bool {
			cell := row.Cell(column)
			return strings.EqualFold(cell, "sell") || strings.EqualFold(cell, "sold") || strings.EqualFold(cell, "short")
		})
		if i >= 0 {
			t.Notef("%s has %.40q on line %d, and was not applied; if it is the side held, map side to it with the "+
				"Columns option", t.Name(column), t.Rows[i].Cell(column), t.Rows[i].Line)
		}
	}
}

// swapSigns is the convention for notionals, in the words of a message.
const swapSigns = "a positive CDS notional buys protection, and a negative one sells it"

// sidedAmounts is a column of amounts, and the column that gives their sides.
type sidedAmounts struct {
	amounts []float64
	side    int // or -1
	isSwap  func(row table.Row) bool
	// swapSign is the sign of an amount that buys protection: 1 for a notional, and -1 for an exposure.
	swapSign float64
}

// applySides gives each amount the sign of its side. Amounts that have signs already must agree with their sides.
func (a sidedAmounts) applySides(t *table.Table) error {
	if a.side < 0 {
		return nil
	}
	const remedy = "; to take the amounts as they are, set the Columns option to have no side"
	headerSays := headerWords(t.Header.Cell(a.side))
	isSigned := slices.Min(a.amounts) < 0
	sides := map[string]side{}
	turned := 0
	for i, row := range t.Rows {
		cell := row.Cell(a.side)
		if table.IsMissing(cell) {
			continue
		}
		s, known := sides[cell]
		if !known {
			s = sideOf(cell)
			s.ofProtection = s.ofProtection || !s.ofRisk && slices.Contains(headerSays, "protection")
			s.isLongShort = s.isLongShort || slices.Contains(headerSays, "long") || slices.Contains(headerSays, "l")
			sides[cell] = s
		}
		isSwap := a.isSwap(row)
		sign := s.sign
		switch {
		case sign == 0:
			return t.Errorf(row, a.side, "%.40q is not buy, sell, long or short%s", cell, remedy)
		case s.ofProtection && !isSwap && a.swapSign > 0:
			return t.Errorf(row, a.side, "%.40q is said of protection, but the row's type is not cds%s", cell, remedy)
		case isSwap && s.ofRisk:
			sign *= -a.swapSign
		case isSwap && s.isLongShort && !s.ofProtection:
			return t.Errorf(row, a.side, "%.40q may be said of the protection or of the risk; write buy or sell%s",
				cell, remedy)
		case isSwap || s.ofProtection:
			sign *= a.swapSign
		}
		switch {
		case a.amounts[i]*sign >= 0:
		case isSigned && isSwap && a.swapSign > 0:
			return t.Errorf(row, a.side, "the amounts have signs, and that of %v goes against %.40q: %s; "+
				"reverse the signs of the swaps, or write every amount without a sign", a.amounts[i], cell, swapSigns)
		case isSigned:
			return t.Errorf(row, a.side, "the amounts have signs, and that of %v goes against %.40q%s",
				a.amounts[i], cell, remedy)
		default:
			a.amounts[i] = -a.amounts[i]
			turned++
		}
	}
	if turned > 0 {
		t.Notef("%s makes %d of %d amounts negative", t.Name(a.side), turned, len(t.Rows))
	}
	return nil
}
