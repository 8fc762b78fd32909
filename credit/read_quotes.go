package credit

import (
	"cmp"
	"errors"
	"io"
	"strings"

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
		if t.DropSummaries(columns[1]); len(t.Rows) == 0 {
			return file, errors.New("there is no row but summaries")
		}
		maturities, _, err1 := t.Years(columns[1])
		spreads, err2 := t.Required(columns[2], spreadField.Names...)
		recoveries, err3 := readFractions(t, columns[3], recoveryField, false)
		if err := cmp.Or(err1, err2, err3); err != nil {
			return file, err
		}
		places := map[string]int{}
		for i, row := range t.Rows {
			name, spread := row.Cell(columns[0]), spreads.Values[i]
			if spread < 0 || spread > 1 && !spreads.Stated {
				return file, t.Errorf(row, columns[2], "%s is no decimal spread; if it is in basis points, write bp in the cells or in the header, or set the Units option", row.Cell(columns[2]))
			}
			k, known := places[name]
			if !known {
				k, file.Names = len(file.Names), append(file.Names, NameQuotes{Name: strings.Clone(name), HasRecovery: recoveries != nil})
				places[name] = k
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
