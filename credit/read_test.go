package credit_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

func readBook(text string) (credit.PortfolioFile, error) {
	return credit.ReadPortfolio(strings.NewReader(text), credit.ReadOptions{})
}

var twoLoans = credit.Portfolio{
	{Obligor: "Société, Générale", Exposure: 1234567.5, PD: 0.035, LGD: marginal.Constant(0.45)},
	{Obligor: "Total", Exposure: -2000, PD: 0.0007, LGD: marginal.Constant(0.6)},
}

var savedBooks = []string{
	"obligor,exposure,pd,lgd\n\"Société, Générale\",1234567.5,0.035,0.45\nTotal,-2000,7e-4,0.6\n\nGrand total,1232567.5,,\n",
	"sep=;\r\nPortefeuille de prêts;;;\r\n;;;\r\n;Nom;Encours;PD;Taux de recouvrement\r\n;Société, Générale;1\u00a0234\u00a0567,50 €;3,5 %;55 %\r\n;Total;(2 000,00 €);0,07 %;40 %\r\n;Total général;1 232 567,50 €;;\r\n",
	" NAME \tEAD\tPD (bp)\tLGD %\tcomment\rSociété, Générale\t1,234,567.5\t350\t45\t\"two\nlines\"\rTotal\t-2,000\t7\t60\t\r\t1,232,567.5\t\t\t",
	"name;ead;pd;lgd\nSociété, Générale;1.234.567,5;350bp;0,45\nTotal;-2.000;7 bp;0,6\nSum;1.232.567,5;0,02;0,5\n",
}

func TestPortfoliosAsPeopleSaveThem(t *testing.T) {
	for _, text := range savedBooks {
		for _, e := range []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)} {
			file, err := credit.ReadPortfolio(iotest.OneByteReader(strings.NewReader(check.Must(e.NewEncoder().String(text)))), credit.ReadOptions{})
			if err != nil || !reflect.DeepEqual(file.Book, twoLoans) || !strings.Contains(fmt.Sprint(file.Notes), "skipped") {
				t.Errorf("%q in %v gives %+v, %v", text, e, file, err)
			}
		}
	}
}

func TestAmbiguityIsRefusedOrSettled(t *testing.T) {
	for _, c := range []struct {
		rows         string
		words        []string
		opt          credit.ReadOptions
		exposure, pd float64
	}{
		{"a;1,234;1%;40%\nb;5,678;2%;40%", []string{"line 2", `"ead"`, "1,234"}, credit.ReadOptions{Decimal: '.'}, 1234, 0.01},
		{"a;1,234;1%;40%\nb;5,678;2%;40%", []string{"Decimal"}, credit.ReadOptions{Decimal: ','}, 1.234, 0.01},
		{"a;1.500;3.5%;40%\nb;800;2%;40%", []string{"line 2", "1.500"}, credit.ReadOptions{Decimal: '.'}, 1.5, 0.035},
		{"a;1.500;3,5%;40%\nb;800;2%;40%", nil, credit.ReadOptions{}, 1500, 0.035},
		{"a;1,234;1%;40%\nb;5,6;2%;40%", nil, credit.ReadOptions{}, 1.234, 0.01},
		{"a;1,234;1%;40%\nb;5,678,000;2%;40%", nil, credit.ReadOptions{}, 1234, 0.01},
		{"a;10;0.5;0.4\nb;10;3.5;0.4", []string{"line 3", `"pd"`, "3.5"}, credit.ReadOptions{Units: map[string]marginal.Unit{"pd": marginal.Percent}}, 10, 0.005},
	} {
		text := "name;ead;pd;lgd\n" + c.rows
		if c.words != nil {
			check.Error(t, check.Err(readBook(text)), credit.ErrFile, c.words...)
		}
		if p := check.Must(credit.ReadPortfolio(strings.NewReader(text), c.opt)).Book[0]; p.Exposure != c.exposure || p.PD != c.pd {
			t.Errorf("%q with %+v gives %+v", c.rows, c.opt, p)
		}
	}
}

func TestBadFiles(t *testing.T) {
	const header = "name,ead,pd,lgd\n"
	for text, words := range map[string][]string{
		"":                                                     {"empty"},
		header:                                                 {"no row"},
		"name,ead,lgd\na,1,0.4":                                {"pd"},
		"name,ead,pd,pd,lgd\na,1,0.1,0.2,0.4":                  {"pd"},
		header + "a,1,0.1,0.4\nb,1,0,1,0,4":                    {"line 3"},
		header + "a,1,0.1,0.4\nb,#N/A,0.1,0.4":                 {"line 3", `"ead"`},
		header + "a,1,0.1,0.4\na,1,0.2,0.4":                    {"line 3", "line 2", "same obligor"},
		header + "\"a,1,0.1,0.4\nb,1,0.1,0.4":                  {"line 2", "quot"},
		header + "a,1,0.1,0.4\nTotal,5,0.1,0.4":                {"Total", "company"},
		header + strings.Repeat("a", 1<<17) + ",1,0.1,0.4":     {"limit"},
		header + "a,1,0.1,0.4" + strings.Repeat(",x", 100_000): {"limit"},
		"PK\x03\x04\x14\x00\x06\x00":                           {"workbook"},
	} {
		check.Error(t, check.Err(readBook(text)), credit.ErrFile, words...)
	}
	broken := errors.New("the disk is gone")
	check.Error(t, check.Err(credit.ReadPortfolio(io.MultiReader(strings.NewReader(header+"a,1,0.1,0.4\n"), iotest.ErrReader(broken)), credit.ReadOptions{})), broken)
}

// Any book, in any dialect, is read as it was written or is refused.
func TestPortfoliosAreNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "") }
		separator, end, marks, percent := pick(",", ";", "\t"), pick("\n", "\r\n", "\r"), []rune(pick(".", ",", ".,", ",.", ",\u202f", ".'")), pick("", "%")
		number := func(x float64, decimals int, unit string) string {
			whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', decimals, 64), ".")
			for at := len(whole) - 3; at > 0 && len(marks) > 1; at -= 3 {
				whole = whole[:at] + string(marks[1]) + whole[at:]
			}
			if whole = strings.TrimSuffix(whole+string(marks[0])+fraction, string(marks[0])) + unit; x < 0 {
				whole = "(" + whole + ")"
			}
			return `"` + whole + `"`
		}
		var want credit.Portfolio
		text, decimals := strings.Join([]string{"Name", "EAD", "PD", "LGD"}, separator), rapid.IntRange(0, 3).Draw(t, "decimals")
		for i := range rapid.IntRange(1, 6).Draw(t, "rows") {
			units, pd := rapid.IntRange(-1e7, 1e9).Draw(t, "exposure"), float64(rapid.IntRange(0, 10_000).Draw(t, "pd"))
			want = append(want, credit.Position{Obligor: fmt.Sprint("firm ", i), Exposure: float64(units) / math.Pow10(decimals), PD: pd / 1e4, LGD: marginal.Constant(1)})
			shown := number(pd/1e4, 4, "")
			if percent != "" {
				shown = number(pd/100, 2, percent)
			}
			text += end + strings.Join([]string{want[i].Obligor, number(want[i].Exposure, decimals, ""), shown, "1"}, separator)
		}
		if file, err := readBook(text); err == nil && !reflect.DeepEqual(file.Book, want) || err != nil && !strings.Contains(err.Error(), "Decimal") {
			t.Fatalf("%q gives %v, %v; want %v", text, file.Book, err, want)
		}
	})
}

const (
	savedMatrix = "Taux de transition (%)\n\nDe / à;Aaa;Baa;Caa-C;Défaut;WR;Total\nBaa;4,5;81;3,6;0,9;10;100\nAaa;76;4;-;-;20;100\nCaa-C;-;10;60;30;-;100\n"
	savedRated  = "Émetteur;Notation;Type;Nominal;Coupon;Maturité;Recouvrement;Horizon\nx;BBB;bond;1 000;5%;2Y;40%;3 mois\nx;Baa;CDS;(500);100 bp;18M;40%;1Y\n"
	savedQuotes = "Name\tTenor\tSpread (bp)\tRecovery\nA\t6M\t55.5\t40%\nB\t5Y\t1,200\t25%\nA\t5Y\t80\t40%\n"
	savedPrices = "Cours de clôture\nDate;A;B\n14/01/2025;1 010,5;20\n13/01/2025;;21\n10/01/2025;1 000;22,25\n"
	savedSheets = "Company,Shares,Short-term debt,Long-term debt,Payables\nA,10,100,\"1,200.5\",7\nB,20,0,50,0\n"
)

func TestOtherReaders(t *testing.T) {
	m := check.Must(credit.ReadTransitionMatrix(strings.NewReader(savedMatrix), credit.ReadOptions{})).Matrix
	sameMatrix(t, "matrix", check.Must(m.Over(1)), check.Matrix([][]float64{{0.95, 0.05, 0, 0}, {0.05, 0.9, 0.04, 0.01}, {0, 0.1, 0.6, 0.3}, {0, 0, 0, 1}}), 1e-14)

	for _, text := range []string{"from,AAA,BBB,CCC,D,comment\nAAA,95,5,0,0,ok\nBBB,5,90,4,1,\nCCC,0,10,60,30,\nTotal,100,105,64,31,", "D,CCC,BBB,AAA,from\n0,0,5,95,AAA\n1,4,90,5,BBB\n30,60,10,0,CCC",
		",1,2,3,D\n1,95,5,0,0\n2,5,90,4,1\n3,0,10,60,30", "from,A,AA,B,D\nA,90,5,4,1\nAA,5,95,0,0\nB,10,0,60,30"} {
		sameMatrix(t, text, check.Must(check.Must(credit.ReadTransitionMatrix(strings.NewReader(text), credit.ReadOptions{})).Matrix.Over(1)), check.Must(m.Over(1)), 1e-14)
	}
	check.Error(t, check.Err(credit.NewTransitionMatrix([]string{"A", "AA", "D"}, check.Matrix([][]float64{{1, 0, 0}, {0, 1, 0}}))), credit.ErrParameter, "best to default")
	if quotes := check.Must(credit.ReadCDSQuotes(strings.NewReader("name,tenor,spread\nAcme,1,1%\nACME,2,1%"), credit.ReadOptions{})); !strings.Contains(fmt.Sprint(quotes.Notes), "ACME") {
		t.Errorf("two spellings of a name passed in silence: %+v", quotes)
	}
	if quotes := check.Must(credit.ReadCDSQuotes(strings.NewReader("tenor,spread\n1,1%\n2,1%\n3,2%"), credit.ReadOptions{})); len(quotes.Names) != 1 || len(quotes.Names[0].Quotes) != 3 {
		t.Errorf("the quotes of one name are %+v", quotes)
	}

	curves := credit.RatingCurves{Discount: credit.FlatRate(0.02), Spreads: []credit.DiscountCurve{credit.FlatRate(0.001), credit.FlatRate(0.01), credit.FlatRate(0.1)}}
	recovery := marginal.Constant(0.4)
	same := func(got, want any) {
		if t.Helper(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	same(check.Must(credit.ReadRatedPositions(strings.NewReader(savedRated), m, curves, credit.ReadOptions{})).Book, []credit.RatedPosition{
		check.Must(credit.Bond{Face: 1000, Coupon: 0.05, Maturity: 2, Frequency: 1, Recovery: recovery}.Rated("x", "BBB", 0.25, curves)),
		check.Must(credit.CDS{Notional: -500, Spread: 0.01, Maturity: 1.5, Frequency: 4, Recovery: recovery}.Rated("x", "Baa", 1, curves)),
	})
	same(check.Must(credit.ReadCDSQuotes(strings.NewReader(savedQuotes), credit.ReadOptions{})).Names, []credit.NameQuotes{
		{Name: "A", Quotes: []credit.CDSQuote{{Maturity: 0.5, Spread: 0.00555}, {Maturity: 5, Spread: 0.008}}, Recovery: 0.4, HasRecovery: true},
		{Name: "B", Quotes: []credit.CDSQuote{{Maturity: 5, Spread: 0.12}}, Recovery: 0.25, HasRecovery: true},
	})
	check.Error(t, check.Err(credit.ReadCDSQuotes(strings.NewReader("maturity,spread\n5,120"), credit.ReadOptions{})), credit.ErrFile, "line 2", "basis points")
	same(check.Must(credit.ReadBalanceSheets(strings.NewReader(savedSheets), credit.ReadOptions{})).Sheets, []marginal.BalanceSheet{
		{CommonShares: 10, ShortTermBorrowing: 100, LongTermBorrowing: 1200.5, AccountsPayable: 7}, {CommonShares: 20, LongTermBorrowing: 50},
	})
}

func TestSeries(t *testing.T) {
	want := check.Matrix([][]float64{{1000, 22.25}, {1010.5, 20}})
	for _, text := range []string{savedPrices, "date,A,B\n2025-01-10,1000,22.25\n2025-01-13,NA,21\n2025-01-14,1010.5,20", "Date,A,B\n\"Jan 14, 2025\",1010.5,20\n\"Jan 13, 2025\",,1\n\"Jan 10, 2025\",1000,22.25",
		"Date\tA\tB\n1/10/2025\t1000\t22.25\n1/13/2025\t#N/A\t1\n1/14/2025\t1010.5\t20", "jour;A;B\n10 janv. 2025;1000;22,25\n13 janv. 2025;;1\n14 janv. 2025;1010,5;20"} {
		s, err := marginal.ReadSeries(strings.NewReader(text), marginal.ReadOptions{})
		if err != nil || !mat.Equal(s.Values, want) || s.Dates[0].Format("2006-01-02") != "2025-01-10" || !strings.Contains(fmt.Sprint(s.Notes), "left out") {
			t.Errorf("%q gives %+v, %v", text, s, err)
		}
	}
	check.Error(t, check.Err(marginal.ReadSeries(strings.NewReader("date,A\n2025-01-10,1\n2025-01-10,2"), marginal.ReadOptions{})), marginal.ErrFile, "lines 2 and 3")
}

// No file may make a reader panic, or return something that the engines refuse.
func FuzzReaders(f *testing.F) {
	addGridSeeds(f, printedMatrices, refusedMatrices, savedCurves, refusedCurves, marketCurves, refusedMarketCurves)
	for _, text := range append(savedBooks, savedMatrix, savedRated, savedQuotes, savedPrices, savedSheets, "rating,AAA,BBB,CCC,D\nAAA,1,2,3,4") {
		f.Add([]byte(text))
	}
	for _, text := range []string{savedBank, savedScale, savedIndices, "rating,pd,ead,lgd,r2,weight US\nBB,,1,1,0.2,1\n,2%,3,1,0,"} {
		f.Add([]byte(text))
	}
	for _, c := range bookCases {
		f.Add([]byte(c.text))
	}
	for _, c := range drcCases {
		f.Add([]byte(c.text))
	}
	for _, c := range maturityCases {
		f.Add([]byte("As of 2025-12-31\n" + c.text))
	}
	for _, text := range []string{savedCounts, savedWide, savedEvents} {
		f.Add([]byte(text))
	}
	m := check.Must(credit.ReadTransitionMatrix(strings.NewReader(savedMatrix), credit.ReadOptions{})).Matrix
	curves := credit.RatingCurves{Discount: credit.FlatRate(0), Spreads: []credit.DiscountCurve{credit.FlatRate(0), credit.FlatRate(0.01), credit.FlatRate(0.1)}}
	f.Fuzz(func(t *testing.T, data []byte) {
		checkHistoryReaders(t, string(data))
		checkBanksReaders(t, string(data))
		if _, err := credit.ReadDRCPositions(bytes.NewReader(data), m, curves, credit.ReadOptions{}); err != nil {
			check.Error(t, err, credit.ErrFile)
		}
		var opt credit.ReadOptions
		book, bookErr := credit.ReadPortfolio(bytes.NewReader(data), opt)
		series, seriesErr := marginal.ReadSeries(bytes.NewReader(data), opt)
		matrix, matrixErr := credit.ReadTransitionMatrix(bytes.NewReader(data), opt)
		for _, err := range []error{bookErr, seriesErr, matrixErr, check.Err(credit.ReadRatedPositions(bytes.NewReader(data), m, curves, opt)),
			check.Err(credit.ReadCDSQuotes(bytes.NewReader(data), opt)), check.Err(credit.ReadBalanceSheets(bytes.NewReader(data), opt))} {
			if err != nil {
				check.Error(t, err, credit.ErrFile)
			}
		}
		if _, err := book.Book.ExpectedLoss(); bookErr == nil && (err != nil || len(book.Book) == 0) {
			t.Errorf("the book %v: %v", book.Book, err)
		}
		if seriesErr == nil && math.IsNaN(mat.Norm(series.Values, 1)) {
			t.Errorf("the series has a NaN: %v", series.Values)
		}
		if matrixErr == nil && math.IsNaN(quarterlySum(matrix.Matrix)) {
			t.Errorf("the quarter of %v has a NaN", matrix.Matrix)
		}
	})
}

// The time per row should not grow with the rows.
func BenchmarkReadPortfolio(b *testing.B) {
	for _, rows := range []int{1e4, 1e5, 1e6} {
		text := []byte("name;ead;pd;lgd\n")
		for i := range rows {
			text = fmt.Appendf(text, "firm %d;%d,5;0,01;45%%\n", i, i)
		}
		check.Time(b, fmt.Sprint(rows), rows, func() { check.Must(credit.ReadPortfolio(bytes.NewReader(text), credit.ReadOptions{})) })
	}
}

func TestAMissingMaturityHasNoUnit(t *testing.T) {
	_, err := credit.ReadCDSQuotes(strings.NewReader("maturity,spread\n1Y,0.01\nn/a,0.02\n"), credit.ReadOptions{})
	check.Error(t, err, credit.ErrFile, "line 3", "missing", "n/a")
}

// quarterlySum adds up the three-month PDs, which a matrix has even without a generator.
func quarterlySum(m *credit.TransitionMatrix) (sum float64) {
	for _, rating := range m.Ratings() {
		sum += check.Must(m.CumulativePD(rating, 0.25))
	}
	return sum
}
