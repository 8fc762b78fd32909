package credit

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
	"github.com/sklar/sklar/marginal"
)

// BalanceFile is the content of a file of balance sheets.
type BalanceFile struct {
	Names  []string
	Sheets []marginal.BalanceSheet
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string
}

// ReadBalanceSheets reads one firm per row, with the column name, and either debt per share, or shares and some of: short-term
// borrowing, long-term borrowing, other short-term liabilities, other long-term liabilities, accounts payable, minority interest and
// preferred equity. A debt per share is returned as the long-term borrowing of a firm with one share.
func ReadBalanceSheets(r io.Reader, opt ReadOptions) (BalanceFile, error) {
	fields := []table.Field{{Names: obligorField.Names, Required: true}}
	for _, names := range [][]string{
		{"debt per share", "dette par action"},
		{"shares", "common shares", "shares outstanding", "actions"},
		{"short-term borrowing", "short-term debt", "dette à court terme"},
		{"long-term borrowing", "long-term debt", "debt", "dette à long terme", "dette"},
		{"other short-term liabilities", "other short-term"},
		{"other long-term liabilities", "other long-term"},
		{"accounts payable", "payables"},
		{"minority interest", "minority interests"},
		{"preferred equity", "preferred"},
	} {
		fields = append(fields, table.Field{Names: names})
	}
	return readFile(r, opt, func(t *table.Table) (file BalanceFile, err error) {
		columns, err := t.FindHeader(fields...)
		if err != nil {
			return file, err
		}
		t.Label = columns[0]
		if columns[1] >= 0 {
			columns = columns[:2]
		} else if columns[2] < 0 || max(columns[3], columns[4]) < 0 {
			return file, errors.New("there is no column debt per share, nor shares with short-term or long-term borrowing")
		}
		t.NoteUnused(columns)
		if err := t.DropTotals(columns[0], slices.Max(columns[1:]), columns[0]); err != nil {
			return file, err
		}
		for _, row := range t.Rows {
			file.Names, file.Sheets = append(file.Names, strings.Clone(row.Cell(columns[0]))), append(file.Sheets, marginal.BalanceSheet{CommonShares: 1})
		}
		_, _, first := readObligors(t, columns[0])
		for i, row := range t.Rows {
			if i >= len(first) || int(first[i]) != i || file.Names[i] == "" {
				return file, t.Errorf(row, columns[0], "the name is empty, or is repeated")
			}
		}
		for k, j := range columns[1:] {
			if j < 0 {
				continue
			}
			c, err := t.Required(j, fields[k+1].Names...)
			if err != nil {
				return file, err
			}
			for i, v := range c.Values {
				if v < 0 || k == 1 && v == 0 {
					return file, t.Errorf(t.Rows[i], j, "%v is out of range: want amounts of 0 or more, and some shares", v)
				}
				s := &file.Sheets[i]
				*[]*float64{&s.LongTermBorrowing, &s.CommonShares, &s.ShortTermBorrowing, &s.LongTermBorrowing, &s.OtherShortTerm, &s.OtherLongTerm, &s.AccountsPayable, &s.MinorityInterest, &s.PreferredEquity}[k] = v
			}
		}
		file.Notes = t.Notes
		return file, nil
	})
}
