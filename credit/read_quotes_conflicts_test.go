package credit_test

import (
	"strings"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
)

const (
	quotedAndUpfront = "name,tenor,quoted spread (bp),upfront (%),coupon (bp)\n"
	spreadAndPrice   = "name,tenor,spread,coupon,price\n"
)

func TestConflictingQuotesAreSettled(t *testing.T) {
	for _, f := range []gridFile{
		{name: "zeros for gaps", want: "A 5:68@100; B 5:21+500", words: []string{`0 in column "quoted`},
			text: quotedAndUpfront + "A,5Y,68,0,100\nB,5Y,0,21,500"},
		{name: "a par spread of zero", want: "B 5:21+500", words: []string{"no quote"},
			text: "name,tenor,par spread,upfront,coupon\nB,5Y,0,21%,500"},
		{name: "a zero beside a spread", want: "A [5:80]", words: []string{"no quote"},
			text: "name,tenor,spread,quoted spread,coupon\nA,5Y,80bp,0,100"},
		{name: "a zero beside a price", want: "B 5:21+500", text: "name,tenor,upfront,cds price,coupon\nB,5Y,0,79,500"},
		{name: "a stale par spread", want: "B [5:520]", words: []string{"line 2", "do not fit"},
			text: "name,tenor,par spread,upfront,coupon\nB,5Y,520bp,21%,500"},
		{name: "a distressed name", want: "B 5:9000@500", text: quotedAndUpfront + "B,5Y,9000,55,500"},
		{name: "a terminal's gap", want: "B 5:3+100", text: quotedAndUpfront + "B,5Y,#N/A Field Not Applicable,3,100"},
		{name: "a stale tenor", want: "2024-04-10; A 5:2026-06-20:8+100", words: []string{"2.2 years"},
			text: "date,name,tenor,maturity,upfront,coupon\n2024-04-10,A,5Y,2026-06-20,8%,100"},
		{name: "percentages beside a coupon", want: "B [5:850]", words: []string{"if they are upfronts"},
			text: "name,tenor,quote,coupon\nB,5Y,8.5%,500"},
		{name: "a share's price set aside", want: "A [5:100]", columns: map[string]string{"price": ""},
			text: spreadAndPrice + "A,5Y,1%,100,31"},
		{name: "a swap's price chosen", want: "A 5:3+100", columns: map[string]string{"price": "price"},
			text: spreadAndPrice + "A,5Y,1%,100,97"},
		{name: "points chosen", want: "B 5:21+500", columns: map[string]string{"upfront": "Points"},
			text: "name,tenor,spread (bp),Points\nB,5Y,500,21"},
		{name: "a quoted spread set aside", want: "B 5:21+500", columns: map[string]string{"quoted spread": ""},
			text: quotedAndUpfront + "B,5Y,520,21,500"},
	} {
		t.Run(f.name, func(t *testing.T) {
			file, err := credit.ReadCDSQuotes(strings.NewReader(f.text), f.options())
			if got := describeMarket(file); err != nil || got != f.want {
				t.Fatalf("got %q and %v, want %q", got, err, f.want)
			}
			f.checkNotes(t, file.Notes)
		})
	}
}

func TestConflictingQuotesAreRefused(t *testing.T) {
	for text, words := range map[string]string{
		quotedAndUpfront + "B,5Y,520,21,500":                        "do not fit",
		quotedAndUpfront + "B,5Y,2000,2,500":                        "do not fit",
		quotedAndUpfront + "B,5Y,0,0,500":                           "do not fit",
		"name,ConvSpread5y,Upfront5y,coupon\nB,5.2%,21%,500":        "do not fit",
		"name,tenor,spread (bp),Points\nB,5Y,500,21":                "call the column upfront",
		"name,tenor,quote,coupon\nA,5Y,68bp,100\nB,5Y,21.5%,500":    "may be an upfront",
		"name,tenor,upfront,coupon,B/S\nA,5Y,2%,100,S":              "sign",
		"name,tenor,upfront,coupon,way\nA,5Y,2%,100,Sell":           "sign",
		spreadAndPrice + "A,5Y,1%,100,31":                           "share's",
		spreadAndPrice + "A,5Y,0,100,31":                            "share's",
		"name,tenor,upfront bid,upfront ask,coupon\nB,5Y,2%,3%,500": "their average",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := credit.ReadCDSQuotes(strings.NewReader(text), credit.ReadOptions{})
			check.Error(t, err, credit.ErrFile, words)
		})
	}
}

func TestQualifiedRecoveries(t *testing.T) {
	for _, c := range []struct {
		text, note string
		want       float64
	}{
		{"Ticker,Spread5y,AssumedRecovery\nA,1%,20%", "read as the recovery", 0.2},
		{"Ticker,Spread5y,RealRecovery\nA,1%,0.3", "read as the recovery", 0.3},
		{"name,tenor,spread,cdsrealrecovery,cdsassumedrecovery\nA,5Y,1%,0.3,0.2", `"cdsrealrecovery" was not taken`, 0.2},
		{"name,tenor,spread,recovery rating\nA,5Y,1%,3", "not taken as the recovery", 0},
	} {
		file := check.Must(credit.ReadCDSQuotes(strings.NewReader(c.text), credit.ReadOptions{}))
		if got := file.Names[0].Recovery; got != c.want {
			t.Errorf("%q: got %v, want %v", c.text, got, c.want)
		}
		gridFile{words: []string{c.note}}.checkNotes(t, file.Notes)
	}
}
