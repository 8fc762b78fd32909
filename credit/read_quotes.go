package credit

import (
	"cmp"
	"io"

	"github.com/sklar/sklar/internal/table"
)

// NameQuotes is the CDS quotes of one name.
type NameQuotes struct {
	Name   string
	Quotes []CDSQuote
	// Recovery is that of the quotes, if HasRecovery says that the file gives it.
	Recovery    float64
	HasRecovery bool
}

// QuotesFile is the content of a file of CDS quotes.
type QuotesFile struct {
	Names []NameQuotes
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string
}

var spreadField = table.Field{Names: []string{"spread", "par spread", "cds spread", "quote", "cds", "mid"}, Required: true}

// ReadCDSQuotes reads one quote per row, with the columns maturity (in years, or as 6M or 5Y) and spread, and optionally name and
// recovery. A spread above 1 needs its unit, bp or %, in the header, in the cell or in the options.
func ReadCDSQuotes(r io.Reader, opt ReadOptions) (QuotesFile, error) {
	return readFile(r, opt, func(t *table.Table) (file QuotesFile, err error) {
		columns, err := t.FindHeader(obligorField, maturityField, spreadField, recoveryField)
		if err != nil {
			return file, err
		}
		t.Label = columns[0]
		t.NoteUnused(columns)
		if err := t.DropTotals(columns[0], columns[2], columns[1]); err != nil {
			return file, err
		}
		maturities, _, err1 := t.Years(columns[1])
		spreads, err2 := t.Required(columns[2], spreadField.Names...)
		recoveries, err3 := readFractions(t, columns[3], recoveryField, false)
		if err := cmp.Or(err1, err2, err3); err != nil {
			return file, err
		}
		names, nameOf, first := readObligors(t, columns[0])
		for i, row := range t.Rows {
			spread := spreads.Values[i]
			if spread < 0 || spread > 1 && !spreads.Stated {
				return file, t.Errorf(row, columns[2], "%s is no decimal spread; if it is in basis points, write bp in the cells or in the header, or set the Units option", row.Cell(columns[2]))
			}
			k := nameOf[i]
			if names[i] == "" && !t.IsBlank(columns[0]) {
				return file, t.Errorf(row, columns[0], "the name is missing")
			} else if names[i] == "" { // all the quotes are of one name
				k = 0
			}
			known := int(first[k]) != i
			if !known {
				file.Names = append(file.Names, NameQuotes{Name: names[i], HasRecovery: recoveries != nil})
			}
			if n := &file.Names[k]; recoveries != nil && known && n.Recovery != recoveries[i] {
				return file, t.Errorf(row, columns[3], "%s differs from the %v above, for the same name", row.Cell(columns[3]), n.Recovery)
			} else if n.Quotes = append(n.Quotes, CDSQuote{maturities[i], spread}); recoveries != nil {
				n.Recovery = recoveries[i]
			}
		}
		file.Notes = t.Notes
		return file, nil
	})
}
