package credit_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// describeMarket gives the trade date, and for each name its Quotes in brackets, as years:bp, and then its Market.
// There an upfront is points+coupon, a quoted spread is bp@coupon, and a par spread is bp.
func describeMarket(file credit.QuotesFile) string {
	var parts []string
	if !file.Trade.IsZero() {
		parts = append(parts, file.Trade.Format(time.DateOnly))
	}
	for _, name := range file.Names {
		text := name.Name
		if name.Quotes != nil {
			text += " [" + strings.TrimSpace(describeCurves([]credit.NameQuotes{{Quotes: name.Quotes}})) + "]"
		}
		for _, quote := range name.Market {
			text += " "
			if quote.Tenor != 0 {
				text += fmt.Sprint(quote.Tenor, ":")
			}
			if !quote.Maturity.IsZero() {
				text += quote.Maturity.Format(time.DateOnly) + ":"
			}
			switch quote.Kind {
			case credit.Upfront:
				text += fmt.Sprintf("%.10g+%.10g", 100*quote.Value, 1e4*quote.Coupon)
			case credit.QuotedSpread:
				text += fmt.Sprintf("%.10g@%.10g", 1e4*quote.Value, 1e4*quote.Coupon)
			default:
				text += fmt.Sprintf("%.10g", 1e4*quote.Value)
			}
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}

// marketCurves are made up, in the manner of the sources that they name.
var marketCurves = []gridFile{
	{name: "points", want: "A 5:35+500", text: "name,tenor,Points Upfront,coupon\nA,5Y,35,500"},
	{name: "small points", want: "A 1:-0.5+100 5:0.9+100", text: "name,tenor,PUF,Cpn\nA,1Y,-0.5,1\nA,5Y,0.9,1"},
	{name: "points in the cells", want: "A 5:0.5+100", text: "name,tenor,upfront,coupon\nA,5Y,0.5 pts,1%"},
	{name: "an accountant's minus", want: "A 5:-1.25+100", text: "name,tenor,Up-front,Running\nA,5Y,(1.25%),100bp"},
	{name: "bare points", want: "A 1:0.5+500 5:12+500", words: []string{"as points", "Units"},
		text: "name,tenor,upfront,coupon\nA,1Y,0.5,500\nA,5Y,12,500"},
	{name: "pandas", want: "2024-04-10; A 2027-06-20:-1.362+100 2029-06-20:21+500", words: []string{"decimals"},
		text: ",as_of,name,maturity,upfront,coupon\n0,2024-04-10 00:00:00,A,2027-06-20 00:00:00,-0.01362,0.01\n" +
			"1,2024-04-10 00:00:00,A,2029-06-20 00:00:00,0.21,0.05"},
	{name: "a clearing house's prices", want: "2024-04-10; A 5:2029-06-20:2.5+100; B 5:2029-06-20:-4.25+500",
		words: []string{"100 less"},
		text: "Clearing Date,Name,Tenor,Maturity,Coupon (bps),EOD Price\n04/10/2024,A,5Y,06/20/2029,100,97.5\n" +
			"04/10/2024,B,5Y,06/20/2029,500,104.25"},
	{name: "prices beside their coupon", want: "HY 5:-4+500", text: "name,tenor,spread,coupon,CDS price\nHY,5Y,5%,500,104"},
	{name: "a share's price", want: "A [5:80]", words: []string{`"price"`}, text: "name,tenor,spread,price\nA,5Y,80bp,31"},
	{name: "a terminal's screen", want: "2024-04-10; A 1:2025-06-20:45@100 5:2029-06-20:82@100",
		text: "CDS curve as of 10 Apr 2024\nName,Term,Maturity,Quoted Spread (bp),Pts Upf,Coupon\n" +
			"A,1 Yr,06/20/25,45,-0.64,100\nA,5 Yr,06/20/29,82,-0.82,100"},
	{name: "a vendor's composites", want: "2024-03-04; A [1:40 5:80]; B 1:900 5:35+500",
		text: "Date,Ticker,Spread1y,Spread5y,Upfront1y,Upfront5y,RunningCoupon,Recovery\n" +
			"04-Mar-24,A,0.4%,0.8%,,,0.01,40%\n04-Mar-24,B,9%,,,35%,0.05,25%"},
	{name: "conventional spreads across", want: "A 1:40@100 5:80@100",
		text: "Ticker,ConvSpread1y,ConvSpread5y,Coupon\nA,0.4%,0.8%,100"},
	{name: "a distressed name among others", want: "A [5:80]; B 3:20+500 5:35+500",
		text: "name,tenor,spread (bp),upfront (%),coupon\nA,5Y,80,,\nB,3Y,,20,500\nB,5Y,,35,500"},
	{name: "the coupon as the spread", want: "A [5:80]; B 5:35+500", words: []string{"running coupon"},
		text: "name,tenor,spread,upfront\nA,5Y,80bp,\nB,5Y,500bp,35%"},
	{name: "the coupon twice", want: "A 5:35+500", text: "name,tenor,spread,coupon,upfront\nA,5Y,500bp,500,35%"},
	{name: "the coupon across", want: "A 1:500 5:35+500", text: "Ticker,Spread1y,Spread5y,Upfront5y\nA,5%,5%,35%"},
	{name: "both", want: "A [5:120] 5:0.9+100", words: []string{"quoted spread"},
		text: "name,tenor,spread,coupon,upfront\nA,5Y,120bp,100,0.9%"},
	{name: "both, without a sign", want: "A [5:80]", words: []string{"not read", "sign"},
		text: "name,tenor,spread,coupon,upfront\nA,5Y,80bp,100,0.9%"},
	{name: "a column of types", want: "A [1:100]; B 5:35+500; C 5:3+500; D [5:150] 5:150@100",
		text: "name,tenor,quote,quote type,coupon\nA,1Y,100bp,Spread,\nB,5Y,35%,Upfront,500\nC,5Y,97,Price,500\n" +
			"D,5Y,150bp,Conventional,100"},
	{name: "upfronts by their title", want: "A 1:0.5+500 5:35+500", words: []string{"500 bp"},
		text: "Points upfront + 500 bp running\nTicker,1Y,5Y\nA,0.5,35"},
	{name: "the unit in a title", want: "A 5:0.5+100", text: "Upfronts in bp\nname,tenor,upfront,coupon\nA,5Y,50,100"},
	{name: "zeros for gaps", want: "A [5:80]; B 5:35+500",
		text: "name,tenor,spread,upfront,coupon\nA,5Y,0.008,0,100\nB,5Y,0,35%,500"},
	{name: "the coupon in the header", want: "A 5:35+500", text: "name,tenor,Upfront % (500 bp running)\nA,5Y,35"},
	{name: "names across", want: "A [1:40 5:80]; B 1:5+500 5:35+500",
		text: "Tenor,A (bp),B (upfront %)\n1Y,40,5\n5Y,80,35\nCoupon,,500"},
	{name: "dates down", want: "A 2027-06-20:40 2029-06-20:80; B 2029-06-20:220",
		text: "Maturity,A (bp),B (bp)\nJun-27,40,\nJun-29,80,220"},
	{name: "dates across", want: "A 2027-06-20:40 2029-06-20:80", words: []string{"maturities"},
		text: "name,20/06/2029,Jun-27\nA,80bp,40bp"},
	{name: "a spreadsheet's serials", want: "2024-04-10; A 2029-06-20:80",
		text: "Trade date,45392\nname,maturity,spread\nA,47289,0.008"},
	{name: "a German spreadsheet", want: "2024-04-10; A 2029-06-20:-1.25+100",
		text: "Datum;Name;Fälligkeit;Upfront (%);Kupon\n10.04.2024;A;20.06.2029;-1,25;100"},
	{name: "short years", want: "A 2027-06-20:40 2055-06-20:80; B 2027-06-20:90 2055-12-20:95",
		text: "name,maturity,spread (bp)\nA,20/06/27,40\nA,20-Jun-55,80\nB,Jun27,90\nB,12/20/55,95"},
	{name: "tenors among dates", want: "A 1:40 2029-06-20:80", text: "name,maturity,spread\nA,1Y,40bp\nA,2029-06,80bp"},
	{name: "tenors beside dates", want: "A [5:80] 5:2029-06-20:80",
		text: "name,tenor,maturity date,spread\nA,5Y,20-Jun-2029,80bp"},
	{name: "tenors beside doubtful dates", want: "A [5:80]", words: []string{"not read", "Dates option"},
		text: "name,tenor,maturity date,spread\nA,5Y,03/04/2029,80bp"},
	{name: "an odd date", want: "A 2029-06-01:80", words: []string{"2029-06-01", "20 March"},
		text: "name,maturity,spread\nA,2029-06-01,80bp"},
	{name: "a doubtful trade date", want: "A [5:80]", words: []string{"trade date", "Dates option"},
		text: "date,name,tenor,spread\n03/04/2024,A,5Y,80bp"},
	{name: "a maturity in the title", want: "A [5:80]", text: "Maturity 20 June 2029\nname,tenor,spread\nA,5Y,80bp"},
	{name: "thirty years in days", want: "A [30:80]", text: "name,tenor (days),spread\nA,10800,80bp"},
	{name: "sides that the user sets aside", want: "A 5:2+100", columns: map[string]string{"payer": ""},
		text: "name,tenor,side,upfront,coupon\nA,5Y,Sell,2%,100"},
	{name: "the mid that the user picks", want: "A 5:2+100", columns: map[string]string{"upfront": "upfront ask"},
		text: "name,tenor,upfront bid,upfront ask,coupon\nA,5Y,1%,2%,100"},
}

func TestMarketQuotesAsPeopleSaveThem(t *testing.T) {
	for _, f := range marketCurves {
		t.Run(f.name, func(t *testing.T) {
			file, err := credit.ReadCDSQuotes(strings.NewReader(f.text), f.options())
			if got := describeMarket(file); err != nil || got != f.want {
				t.Fatalf("got %q and %v, want %q", got, err, f.want)
			}
			f.checkNotes(t, file.Notes)
		})
	}
}

var refusedMarketCurves = []gridFile{
	{text: "name,tenor,upfront,coupon\nA,5Y,0.35,500", words: []string{"points or a decimal", "Units"}},
	{text: "name,tenor,upfront,coupon\nA,5Y,350000,500", words: []string{"beyond the notional"}},
	{text: "name,tenor,upfront amount,coupon\nA,5Y,35,500", words: []string{"not an amount"}},
	{text: "name,tenor,upfront (dirty),coupon\nA,5Y,35%,500", words: []string{"clean"}},
	{text: "name,tenor,upfront (to seller),coupon\nA,5Y,35%,500", words: []string{"positive if the buyer"}},
	{text: "name,tenor,side,upfront,coupon\nA,5Y,Sell,2%,100", words: []string{"sign", "Columns"}},
	{text: "name,tenor,spread,upfront,coupon\nA,5Y,60bp,2%,100\nB,5Y,,30%,500", words: []string{"line 2", "sign"}},
	{text: "name,tenor,upfront\nA,5Y,35%", words: []string{"no running coupon"}},
	{text: "name,tenor,quoted spread\nA,5Y,80bp", words: []string{"no running coupon", "Columns"}},
	{text: "name,tenor,spread,upfront\nA,5Y,2038bp,35%", words: []string{"running coupon or the par spread"}},
	{text: "name,tenor,upfront,coupon (%)\nA,5Y,35%,500", words: []string{"no usual coupon"}},
	{text: "name,tenor,upfront,coupon (bp)\nA,5Y,35%,5", words: []string{"no usual coupon"}},
	{text: "name,tenor,price,coupon\nA,5Y,0.975,100", words: []string{"97.5", "Units"}},
	{text: "name,tenor,spread,upfront,coupon\nA,5Y,,,100", words: []string{"missing"}},
	{text: "name,tenor,spread,upfront bid,upfront ask\nA,5Y,5%,34%,36%", words: []string{"upfront bid", "Columns"}},
	{text: "name,tenor,upfront,coupon\nA,5Y,3%,100\nA,5Y,-14%,500", words: []string{"another coupon"}},
	{text: "name,maturity,spread\nA,Jun-29,1%\nA,2029-06-20,1%", words: []string{"line 3", "already"}},
	{text: "name,maturity,spread\nA,03/04/2029,1%", words: []string{"Dates option"}},
	{text: "name,tenor,quote (bp),type,coupon\nA,1Y,90,Spread,\nB,5Y,35,Upfront,500", words: []string{"both", "Units"}},
	{text: "name,tenor,quote,quote type\nA,1Y,1%,Spread\nB,5Y,35%,Upfront", words: []string{"line 3", "coupon"}},
	{text: "name,tenor,quote,type,upfront,coupon\nA,5Y,35%,Upfront,,500", words: []string{"line 2", "upfront"}},
	{text: "name,type,Spread1y,Spread5y,Upfront5y\nA,Upfront,9%,5%,35%", words: []string{"Spread1y", "may be"}},
	{text: "All in bp\nname,tenor,upfront,coupon\nA,5Y,50,100", words: []string{"unit in this title", "Units"}},
	{text: "name,tenor,Upfront (USD),coupon\nA,5Y,50,100", words: []string{"not an amount"}},
	{text: "name,tenor,upfront,coupon\nA,5Y,$50,100", words: []string{"not an amount"}},
	{text: "Positive upfront: seller pays\nname,tenor,upfront,coupon\nA,5Y,5%,100", words: []string{"line 1", "sign"}},
	{text: "name,Spread1y,Spread5y,Upfront 5Y bid,coupon\nA,9%,,35%,500", words: []string{"Upfront 5Y bid"}},
	{text: "Up-front quotes\nTicker,1Y,5Y\nA,5%,35%", words: []string{"no running coupon"}},
	{text: "Upfronts at 100/500 running\nTicker,1Y,5Y\nA,5%,35%", words: []string{"no running coupon"}},
	{text: "Spreads and upfronts\nTicker,1Y,5Y,coupon\nA,5%,35%,500", words: []string{"line 1", "upfront"}},
	{text: "name,2024-03-20,2024-04-20,2024-06-20\nA,1%,1%,1%", words: []string{"history"}},
}

func TestDoubtfulMarketQuotesAreRefused(t *testing.T) {
	for _, f := range refusedMarketCurves {
		t.Run(f.words[0], func(t *testing.T) {
			_, err := credit.ReadCDSQuotes(strings.NewReader(f.text), f.options())
			check.Error(t, err, credit.ErrFile, f.words...)
		})
	}
}

func TestOptionsSettleMarketQuotes(t *testing.T) {
	const text = "date,name,maturity,upfront,coupon\n02/04/2024,A,03/04/2029,0.35,500"
	file := check.Must(credit.ReadCDSQuotes(strings.NewReader(text), credit.ReadOptions{
		Units: map[string]marginal.Unit{"upfront": marginal.Percent},
		Dates: marginal.MonthFirst,
		AsOf:  time.Date(2024, 2, 5, 23, 0, 0, 0, time.FixedZone("west", -8*3600)),
	}))
	if got, want := describeMarket(file), "2024-02-05; A 2029-03-04:0.35+500"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	gridFile{words: []string{"dated 2024-02-04"}}.checkNotes(t, file.Notes)
}

func TestStandardQuotesOfAName(t *testing.T) {
	const text = "name,maturity,spread,upfront,coupon\nA,5Y,80bp,,\nA,6M,40bp,,\nB,Jun-25,,35%,500\nC,7M,1%,,"
	names := check.Must(credit.ReadCDSQuotes(strings.NewReader(text), credit.ReadOptions{})).Names
	day := func(text string) time.Time { return check.Must(time.Parse(time.DateOnly, text)) }

	// After 20 June, the quarterly roll has moved on and the semiannual one has not.
	for roll, ends := range map[credit.Roll][2]string{
		credit.SemiannualRoll: {"2024-12-20", "2029-06-20"},
		credit.QuarterlyRoll:  {"2025-03-20", "2029-09-20"},
	} {
		want := []credit.StandardQuote{{Maturity: day(ends[0]), Value: 0.004}, {Maturity: day(ends[1]), Value: 0.008}}
		if got := check.Must(names[0].StandardQuotes(day("2024-07-01"), roll)); !slices.Equal(got, want) {
			t.Errorf("roll %v: got %v, want %v", roll, got, want)
		}
	}

	_, err := names[1].StandardQuotes(day("2025-07-01"), credit.SemiannualRoll)
	check.Error(t, err, credit.ErrParameter, `"B"`, "upfront of 0.35", "2025-06-20", "2025-07-02")
	if _, ok := errors.AsType[*credit.StandardQuoteError](err); !ok {
		t.Errorf("%v is no StandardQuoteError", err)
	}
	_, err = names[2].StandardQuotes(day("2024-07-01"), credit.SemiannualRoll)
	check.Error(t, err, credit.ErrParameter, `"C"`, "7 months")
}

// checkWholeCurves fails if a name's Quotes are a part of its curve, or if it has no quote or one that is no number.
func checkWholeCurves(t *testing.T, file credit.QuotesFile) {
	t.Helper()
	for _, name := range file.Names {
		hasBoth := len(name.Quotes) > 0 && len(name.Market) > 0
		isBad := hasBoth && len(name.Quotes) != len(name.Market) || len(name.Quotes)+len(name.Market) == 0
		for _, quote := range name.Quotes {
			isBad = isBad || !(quote.Maturity > 0 && quote.Spread >= 0)
		}
		for _, quote := range name.Market {
			isBad = isBad || math.IsNaN(quote.Value+quote.Coupon) || quote.Tenor == 0 && quote.Maturity.IsZero()
		}
		if isBad {
			t.Errorf("the quotes are %+v", name)
		}
	}
}

func FuzzMarketQuotes(f *testing.F) {
	addGridSeeds(f, marketCurves, refusedMarketCurves)
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := credit.ReadCDSQuotes(strings.NewReader(string(data)), credit.ReadOptions{})
		if err != nil {
			check.Error(t, err, credit.ErrFile)
		}
		checkWholeCurves(t, file)
	})
}

func ExampleNameQuotes_StandardQuotes() {
	const text = `Synthetic quotes as of 10 April 2024
name,tenor,spread (bp),upfront (%),coupon
Acme,5Y,80,,
Bolt,3Y,,20,500
Bolt,5Y,,28,500`
	file, err := credit.ReadCDSQuotes(strings.NewReader(text), credit.ReadOptions{})
	if err != nil {
		panic(err)
	}
	for _, name := range file.Names {
		quotes, err := name.StandardQuotes(file.Trade, credit.SemiannualRoll)
		if err != nil {
			panic(err)
		}
		curve, err := credit.BootstrapStandardHazard(file.Trade, quotes, 0.4, credit.Calendar{}, credit.FlatRate(0.04))
		if err != nil {
			panic(err)
		}
		last := quotes[len(quotes)-1]
		fmt.Printf("%s: %v to %s, one-year PD %.1f%%\n",
			name.Name, last.Kind, last.Maturity.Format(time.DateOnly), 100*curve.CDF(1))
	}
	// Output:
	// Acme: par spread to 2029-06-20, one-year PD 1.3%
	// Bolt: upfront to 2029-06-20, one-year PD 21.5%
}
