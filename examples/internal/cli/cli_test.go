package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
)

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	check.Must(book.NewSheet("Rendements"))
	rows := [][]any{
		{"Daily returns"}, {}, {"When", "A (%)", "B"},
		{time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC), 0.0123456789, 1.234},
		{time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC), -0.035, 1e-7},
	}
	err := book.SetCellValue("Sheet1", "A1", "notes")
	for i, row := range rows {
		err = errors.Join(err, book.SetSheetRow("Rendements", check.Must(excelize.CoordinatesToCellName(1, i+1)), &row))
	}
	path := filepath.Join(t.TempDir(), "returns.xlsx")
	if err := errors.Join(err, book.SetCellStyle("Rendements", "B4", "B5", check.Must(book.NewStyle(&excelize.Style{NumFmt: 10}))), book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	if _, err := (&Input{sheet: "loans", notes: io.Discard}).Series(path); err == nil || !strings.Contains(err.Error(), `"Rendements"]; choose with -sheet`) {
		t.Errorf("an unknown sheet gave %v", err)
	}
	s := check.Must((&Input{sheet: "loans,rendements", notes: io.Discard}).Series(path))
	if !mat.Equal(s.Values, check.Matrix([][]float64{{-0.035, 1e-7}, {0.0123456789, 1.234}})) || s.Dates[1].Month() != time.February {
		t.Errorf("read %v on %v", s.Values, s.Dates)
	}
}

func TestOutputFiles(t *testing.T) {
	dir := t.TempDir()
	if err := (Table{{"=cmd()", " @x", "a,b", -1.5}}).WriteCSV(dir, "out.csv"); err != nil {
		t.Fatal(err)
	}
	err := WriteFile(dir, "out.csv", func(w io.Writer) error {
		check.Must(io.WriteString(w, "half"))
		return io.ErrUnexpectedEOF
	})
	check.Error(t, err, io.ErrUnexpectedEOF)
	if got := string(check.Must(os.ReadFile(filepath.Join(dir, "out.csv")))); got != "'=cmd(),' @x,\"a,b\",-1.5\n" || len(check.Must(os.ReadDir(dir))) != 1 {
		t.Errorf("after a failed write, the folder has %v and the file %q", check.Must(os.ReadDir(dir)), got)
	}
}

func TestHintsAreFlags(t *testing.T) {
	f := NewFlags(Env{Args: []string{"-book", "b.csv"}}, "test", "")
	f.String("book", "", "")
	in := f.Input("book", "prices")
	check.Must(0, f.Parse())
	for _, c := range []struct{ flag, hint, want string }{
		{"book", "set the Columns option", "use -columns field=header, or field=#3"},
		{"prices", "set the Columns option for value", "use -columns prices:value=header, or prices:value=#3"},
		{"book", "set the Columns option to have no side", "use -columns side= with no header"},
		{"book", `set the Columns option to have no "as of date"`, `use -columns "as of date"= with no header`},
		{"book", "set the Columns option for date to nothing", "use -columns date= with no header"},
		{"book", "set the Decimal option", "use -decimal"},
		{"book", "\u202e than the Dates option", `\u202e than -dates`},
	} {
		if got := in.For(c.flag).forUser(c.hint); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
