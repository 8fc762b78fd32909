package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// sheetAsText returns a sheet as CSV, with the same line numbers. Numbers keep all their digits,
// whatever the sheet shows of them.
func sheetAsText(r io.Reader, wanted string) (io.Reader, error) {
	book, err := excelize.OpenReader(io.LimitReader(r, 1<<28), excelize.Options{UnzipSizeLimit: 1 << 30})
	if err != nil {
		return nil, fmt.Errorf("not a readable .xlsx workbook: %w", err)
	}
	defer book.Close()
	sheet, err := chooseSheet(book, wanted)
	if err != nil {
		return nil, err
	}
	rows, err := book.GetRows(sheet, excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	w, kinds := csv.NewWriter(&text), map[int]format{}
	for i, row := range rows {
		for j := range row {
			if row[j], err = cellText(book, sheet, i, j, row[j], kinds); err != nil {
				return nil, err
			}
		}
		if err := w.Write(row); err != nil {
			return nil, err
		}
	}
	w.Flush()
	return &text, w.Error()
}

// chooseSheet returns the first of the wanted names that the book has, or else its only sheet with content.
func chooseSheet(book *excelize.File, wanted string) (string, error) {
	sheets := book.GetSheetList()
	for _, name := range append([]string{wanted}, strings.Split(wanted, ",")...) {
		if i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(s, name) }); i >= 0 {
			return sheets[i], nil
		}
	}
	filled := slices.DeleteFunc(slices.Clone(sheets), func(sheet string) bool {
		rows, err := book.Rows(sheet)
		if err != nil {
			return true
		}
		defer rows.Close()
		return !rows.Next()
	})
	if len(filled) != 1 || wanted != "" {
		return "", fmt.Errorf("the workbook has the sheets %q; choose with -sheet", sheets)
	}
	return filled[0], nil
}

// format is what a cell's style makes of a number.
type format int

const (
	plainNumber format = iota
	percentage
	date
)

var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)

func formatOf(style *excelize.Style) format {
	if style.CustomNumFmt != nil {
		switch code := strings.ToLower(literals.ReplaceAllString(*style.CustomNumFmt, "")); {
		case strings.Contains(code, "%"):
			return percentage
		case strings.ContainsAny(code, "dy"):
			return date
		}
	}
	switch id := style.NumFmt; { // the built-in formats of ECMA-376
	case id == 9 || id == 10:
		return percentage
	case id >= 14 && id <= 17 || id == 22:
		return date
	}
	return plainNumber
}

func cellText(book *excelize.File, sheet string, i, j int, raw string, kinds map[int]format) (string, error) {
	v, err := strconv.ParseFloat(raw, 64)
	if err != nil {
		return raw, nil
	}
	cell, err := excelize.CoordinatesToCellName(j+1, i+1)
	if err != nil {
		return "", err
	}
	switch kind, err := book.GetCellType(sheet, cell); {
	case err != nil:
		return "", err
	case kind == excelize.CellTypeBool:
		return strconv.FormatBool(v != 0), nil
	case kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber:
		return raw, nil
	}
	id, err := book.GetCellStyle(sheet, cell)
	if err != nil {
		return "", err
	}
	if _, ok := kinds[id]; !ok {
		if style, err := book.GetStyle(id); err == nil {
			kinds[id] = formatOf(style)
		}
	}
	switch digits := strconv.FormatFloat(v, 'f', -1, 64); kinds[id] {
	case percentage:
		return digits + "e2%", nil
	case date:
		properties, err := book.GetWorkbookProps()
		if err != nil {
			return "", err
		}
		t, err := excelize.ExcelDateToTime(v, properties.Date1904 != nil && *properties.Date1904)
		return t.Format("2006-01-02 15:04:05"), err
	default:
		if _, fraction, _ := strings.Cut(digits, "."); len(fraction) == 3 {
			digits += "0" // so that the point cannot be taken for a thousands separator
		}
		return digits, nil
	}
}
