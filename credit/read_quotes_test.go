package credit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

const twoCurves = "A 1:40 5:80; B 1:140 5:220"

var savedCurves = []gridFile{
	{name: "a pivot of pandas", want: twoCurves, text: ",5Y,1Y\nA,0.008,0.004\nB,0.022,0.014"},
	{name: "three months", want: "A 0.25:20 5:80", text: "name,3M,5Y\nA,20bp,80bp"},
	{name: "falling tenors", want: "A 0.25:5 5:80", words: []string{`"3M"`, "changes"}, text: "name,5Y,3M\nA,80bp,5bp"},
	{name: "R's names", want: twoCurves, text: "X1Y,X5Y\nA,0.004,0.008\nB,0.014,0.022"},
	{name: "years across", want: twoCurves, words: []string{"tenors in years"},
		text: "name,1,5\nA,40bp,80bp\nB,140bp,220bp"},
	{name: "a row of units", want: twoCurves, words: []string{"Average"},
		text: "CDS curves\nIssuer;12 mois;5 ans\n;pb;pb\nA;40,0;80,0\nB;140,0;220,0\nAverage;90;150"},
	{name: "tenors in brackets", want: twoCurves, words: []string{"Rating 5Y"},
		text: "Name,Spread (1Y),Spread (5Y),Rating 5Y\nA,0.4%,0.8%,AA\nB,1.4%,2.2%,BB"},
	{name: "one tenor", want: "A 5:80; Total SA 5:220", text: "Company,5Y CDS (bp)\nA,80\nTotal SA,220"},
	{name: "a row of sums", want: twoCurves, words: []string{"line 4", "total"},
		text: "name,1Y (bp),5Y (bp)\nA,40,80\nB,140,220\nTotal,180,300"},
	{name: "a name without quotes", want: "A 1:40 5:80", words: []string{`"B" has no quote`},
		text: "Ticker,1Y,5Y\nA,40bp,80bp\nB,#N/A,"},
	{name: "Markit's tiers", want: "A (SNRFOR) 1:40 5:80 R0.4; A (SUBLT2) 5:160 R0.2; B 1:140 5:220 R0.4",
		words: []string{"Tier", "several curves"},
		text: "Date,Ticker,Tier,Ccy,DocClause,Spread1y,Spread5y,Recovery\n04-Mar-24,A,SNRFOR,EUR,MM14,0.4%,0.8%,40%\n" +
			"04-Mar-24,A,SUBLT2,EUR,MM14,,1.6%,20%\n04-Mar-24,B,SNRFOR,USD,XR14,1.4%,2.2%,40%"},
	{name: "two currencies", want: "A (EUR) 1:40; A (USD) 5:80", words: []string{"currency"},
		text: "name,currency,tenor,spread\nA,EUR,1Y,40bp\nA,USD,5Y,80bp"},
	{name: "a currency given once", want: "A 1:40 5:80", text: "name,ccy,tenor,spread\nA,EUR,1Y,40bp\nA,,5Y,80bp"},
	{name: "names across, with recoveries", want: "A 1:40 5:80 R0.4; B 5:220 R0.25",
		text: "Tenor,A (bp),B (bp)\n1Y,40,\n5Y,80,220\nRecovery (%),40,25"},
	{name: "names across, with no corner", want: twoCurves, text: ",A,B\n1Y,0.004,0.014\n5Y,0.008,0.022"},
	{name: "names with no header", want: "A 1:40; B 5:220", text: ",tenor,spread\nA,1Y,40bp\nB,5Y,220bp"},
	{name: "names that the user finds", want: "A 1:40; B 5:220", columns: map[string]string{"name": "Kennung"},
		text: "Kennung,tenor,spread\nA,1Y,40bp\nB,5Y,220bp"},
	{name: "one curve with comments", want: " 1:40 5:80", text: "tenor,spread,comment\n1Y,40bp,stale\n5Y,80bp,firm"},
	{name: "a mark that a later row settles", want: "A 1.25:40; B 1.25:80.5",
		text: "name;tenor;spread (bp)\nA;1,250Y;40\nB;1,250Y;80,5"},
	{name: "months", want: " 0.5:40 5:80", text: "tenor_months,spread_bp\n6,40\n60,80"},
	{name: "bare months", want: " 6:40 24:80", words: []string{"months"}, text: "tenor,spread_bp\n6,40\n24,80"},
	{name: "decimals called bp", want: " 5:0.008", words: []string{"Units"}, text: "tenor,spread_bp\n5,0.008"},
	{name: "bp called percent", want: " 5:8000", words: []string{"basis points"}, text: "tenor,spread (%)\n5,80"},
	{name: "a par spread beside an upfront", want: "A 5:2038",
		text: "name,tenor,par spread,coupon,upfront\nA,5Y,2038bp,500bp,35%"},
	{name: "a quoted spread", want: "A 5:120", words: []string{`"upfront"`, "quoted spread"},
		text: "name,maturity,spread,coupon,upfront\nA,5,0.012,0.01,0.009"},
	{name: "a mid beside rates", want: " 1:20 5:50", text: "Tenor,CDS Mid,Zero rate\n1Y,0.002,0.03\n5Y,0.005,0.035"},
	{name: "no upfront paid", want: "A 5:80", text: "name,tenor,spread,upfront\nA,5Y,80bp,0"},
	{name: "an upfront that the user sets aside", want: "A 5:80", columns: map[string]string{"upfront": ""},
		text: "name,tenor,spread,upfront\nA,5Y,80bp,-1%"},
}

// describeCurves gives each name, its quotes as years:bp, and its recovery.
func describeCurves(names []credit.NameQuotes) string {
	var curves []string
	for _, name := range names {
		curve := name.Name
		for _, quote := range name.Quotes {
			curve += fmt.Sprintf(" %.10g:%.10g", quote.Maturity, 1e4*quote.Spread)
		}
		if name.HasRecovery {
			curve += fmt.Sprint(" R", name.Recovery)
		}
		curves = append(curves, curve)
	}
	return strings.Join(curves, "; ")
}

func TestQuotesAsPeopleSaveThem(t *testing.T) {
	for _, f := range savedCurves {
		t.Run(f.name, func(t *testing.T) {
			file, err := credit.ReadCDSQuotes(strings.NewReader(f.text), f.options())
			if got := describeCurves(file.Names); err != nil || got != f.want {
				t.Fatalf("got %q and %v, want %q", got, err, f.want)
			}
			f.checkNotes(t, file.Notes)
		})
	}
}

func TestOneUnitServesAllColumnsOfSpreads(t *testing.T) {
	opt := credit.ReadOptions{Units: map[string]marginal.Unit{"spread": marginal.BasisPoints}}
	for _, text := range []string{"name,1Y,5Y\nA,40,80\nB,140,220", "tenor,A,B\n1,40,140\n5,80,220"} {
		file := check.Must(credit.ReadCDSQuotes(strings.NewReader(text), opt))
		if got := describeCurves(file.Names); got != twoCurves {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

var refusedCurves = []gridFile{
	{text: "Name,5Y,1D,1W,1M\nA,80bp,1bp,2bp,5bp", words: []string{`"1D"`, "three months", "changes"}},
	{text: "Name,1M,5Y\nA,5bp,80bp", words: []string{`"1M"`, "three months"}},
	{text: "Name,5Y,3M,6M\nA,80bp,5bp,9bp", words: []string{`"6M"`, "in order"}},
	{text: "Name,3Y,5Y,1Y\nA,60bp,80bp,9bp", words: []string{`"1Y"`, "in order"}},
	{text: "Kennung,tenor,spread\nA,1Y,40bp\nB,5Y,220bp", words: []string{"Kennung", "two names", "Columns"}},
	{text: "tenor,spread\n5Y,40bp\n5Y,220bp", words: []string{"line 3", "line 2", "column of names"}},
	{text: "date,name,1Y,5Y\n2024-03-04,A,1%,2%\n2024-03-05,A,1%,2%", words: []string{"line 3", "one day"}},
	{text: "date,tenor,A,B\n2024-03-04,5Y,1%,2%\n2024-03-05,5Y,1%,2%", words: []string{"line 3", "one day"}},
	{text: "name,side,tenor,spread\nA,bid,5Y,1%\nA,ask,5Y,2%", words: []string{`"side"`, "Columns"}},
	{text: "tenor,bid,ask\n5Y,78bp,82bp", words: []string{"spread", "Columns"}},
	{text: "tenor,hazard rate,survival\n5Y,0.01,0.95", words: []string{"spread", "Columns"}},
	{text: "name,1Y,5Y\nA,40,80", words: []string{"basis points", "Units"}},
	{text: "name,1Y,12M\nA,1%,1%", words: []string{"same tenor"}},
	{text: "name,12,60,120\nA,1%,1%,1%", words: []string{"60 years", "months"}},
	{text: "name,tenor,spread\nA,720,1%", words: []string{"720 years", "days"}},
}

func TestDoubtfulQuotesAreRefused(t *testing.T) {
	for _, f := range refusedCurves {
		_, err := credit.ReadCDSQuotes(strings.NewReader(f.text), f.options())
		check.Error(t, err, credit.ErrFile, f.words...)
	}
}

func TestTenorsAcrossMayBeSortedAsText(t *testing.T) {
	file := check.Must(credit.ReadCDSQuotes(strings.NewReader("name,10Y,1Y,5Y\nA,90bp,40bp,80bp"), credit.ReadOptions{}))
	want := []credit.CDSQuote{{Maturity: 1, Spread: 0.004}, {Maturity: 5, Spread: 0.008}, {Maturity: 10, Spread: 0.009}}
	if got := file.Names[0].Quotes; !slices.Equal(got, want) {
		t.Errorf("the quotes are %v, want %v", got, want)
	}
}
