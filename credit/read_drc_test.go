package credit_test

import (
	"fmt"
	"log"
	"reflect"
	"strings"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
)

func readDRCBook(text string, opt credit.ReadOptions) (credit.RatedFile, error) {
	return credit.ReadDRCPositions(strings.NewReader(text), tradingMatrix(), tradingCurves, opt)
}

// summariseDRC gives each position's rank, value, face, mean recovery, maturity and floor, as far as it has them.
func summariseDRC(text string, opt credit.ReadOptions) (string, []string, error) {
	file, err := readDRCBook(text, opt)
	var parts []string
	for _, p := range file.Book {
		part := fmt.Sprintf("%v %.6g", p.Seniority, p.Value)
		if p.Values != nil {
			part = fmt.Sprintf("%v by rating", p.Seniority)
		}
		if p.Recovery != nil {
			part += fmt.Sprintf(" of %.6g at %.6g", p.Face, p.Recovery.(interface{ Mean() float64 }).Mean())
		}
		if p.Maturity != 0 {
			part += fmt.Sprintf(" for %.6g", p.Maturity)
		}
		if p.PDFloor != 0 {
			part += fmt.Sprintf(" floor %.6g", p.PDFloor)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, "; "), file.Notes, err
}

const markedHeader = "issuer,rating,type,seniority,face,market value,maturity,recovery\n"

var drcCases = []bookCase{
	{
		name: "a bond, its hedge and a share",
		text: markedHeader + "A,BBB,Bond,Sr Unsecured,100,98,5Y,40%\nA,BBB,CDS,SNRFOR,60,-2,6M,40%\nA,BBB,Equity,,,30,,",
		want: "senior debt 98 of 100 at 0.4 for 5; senior debt -62 of -60 at 0.4 for 0.5; equity 30",
		note: "buys protection",
	},
	{
		name: "a bank's extract",
		text: "COB_DATE|ISSUER_NAME|RATING|PRODUCT_TYPE|SENIORITY|LONG_SHORT|NOTIONAL_EUR|MTM_EUR|MATURITY_DT|" +
			"LGD|PD_FLOOR_BP\n" +
			"20251231|A|Aaa|BOND|COVERED|L|1000.00|1010.00|20261231|0.25|1\n" +
			"20251231|B|Baa2|BOND|SUBLT2|S|200.00|190.00|99991231|0.8|NULL\n" +
			"20251231|B|Baa2|COMMON STOCK|NULL|S|NULL|50.00|NULL|1|NULL",
		want: "covered bond 1010 of 1000 at 0.75 for 1 floor 0.0001; non-senior debt -190 of -200 at 0.2; equity -50",
		note: "made negative",
	},
	{
		name: "a French spreadsheet, with prices",
		text: "Positions au 31/12/2025;;;;;;;\n;;;;;;;\nÉmetteur;Notation;Type;Rang;Nominal;Quantité;Cours;Échéance\n" +
			"A;BBB;Obligation;Subordonnée;1 000,00;;97,50;31/12/2026\nA;BBB;Action;;;-20;12,50;\n" +
			"B;Défaut;Obligation;Senior;500,00;;31,00;01/03/2025\nTotal;;;;1 500,00;;;",
		want: "non-senior debt 975 of 1000 at 0 for 1; equity -250; senior debt 155 of 500 at 0.31",
		note: "standardised LGD of 100%",
	},
	{
		name: "a data frame",
		text: ",issuer,rating,asset_class,notional,market_value,maturity_date,lgd,as_of\n" +
			"0,A,CCC,Senior Bond,100.0,80.0,2026-12-31 00:00:00,0.6,2025-12-31\n1,B,BBB,equity,,40.0,,,2025-12-31",
		want: "senior debt 80 of 100 at 0.4 for 1; equity 40", note: "counted from 2025-12-31",
	},
	{
		name: "sold protection", text: "issuer,rating,type,side,notional,mtm,tenor,lgd\nA,BBB,CDS,Sell,100,3,5,60%",
		want: "unranked 103 of 100 at 0.4 for 5", note: "negative",
	},
	{
		name: "shares alone", text: "name,rating,type,shares,price\nA,BBB,Ordinary shares,10,2.5", want: "equity 25",
	},
	{
		name: "values, a share and debt in default",
		text: "issuer,rating,type,AAA,BBB,CCC,D,face,mv,lgd\n" +
			"A,BBB,option,9,8,5,0,,,\nA,BBB,share,,,,,,7,\nB,D,bond,,,,,10,3,70%",
		want: "unranked by rating; equity 7; unranked 3 of 10 at 0.3", note: "loss is certain",
	},
	{
		name: "terms where there is no market value",
		text: "issuer,rating,seniority,face,mv,coupon,maturity\nA,BBB,senior,100,,5%,2\nB,BBB,senior,100,99,FRN,2",
		want: "senior debt by rating of 100 at 0.25 for 2; senior debt 99 of 100 at 0.25 for 2", note: "from its terms",
	},
	{
		name: "two ratings of an issuer",
		text: markedHeader + "A,AAA,,covered,1,1,2,80%\nA,BBB,,Senior Non-Preferred,1,1,2,30%",
		want: "covered bond 1 of 1 at 0.8 for 2; non-senior debt 1 of 1 at 0.3 for 2", note: "ratings differ",
	},
	{
		name: "a hedge without a maturity", text: markedHeader + "A,BBB,cds,,100,0,,40%",
		want: "unranked -100 of -100 at 0.4", note: "even if it is a hedge",
	},
	{
		name: "a share with a recovery", text: markedHeader + "A,BBB,equity,,,5,,40%",
		want: "equity 5", note: "not applied to equities",
	},
	{
		name: "a price under the market value", text: markedHeader + "A,BBB,bond,,1000000,98.5,2,40%",
		want: "unranked 98.5 of 1e+06 at 0.4 for 2", note: "of its face",
	},
	{
		name: "a flag of default", text: "issuer,rating,face,mv,lgd,tenor,defaulted\nA,CCC,10,3,70%,2,True",
		want: "unranked 3 of 10 at 0.3 for 2", note: "give a position in default that rating",
	},
	{
		name: "default without a recovery",
		text: markedHeader + "A,D,bond,senior,100,10,,\nA,D,cds,,50,45,,\nA,D,cds,,-50,-45,,\nB,BBB,bond,senior,9,9,2,",
		want: "senior debt 10 of 100 at 0.1; unranked -5 of -50 at 0.1; unranked 5 of 50 at 0.1; " +
			"senior debt 9 of 9 at 0.25 for 2",
		note: "its market value implies",
	},
	{
		name: "default with a recovery above the price", text: markedHeader + "A,D,bond,,100,10,,25%",
		want: "unranked 10 of 100 at 0.25", note: "a gain or a loss",
	},
	{name: "default above par", text: markedHeader + "A,D,bond,senior,100,110,,", refusal: "a recovery of 110%"},
	{
		name: "a swap without a side", text: markedHeader + "A,BBB,cds,,-100,2,5,40%",
		want: "unranked 102 of 100 at 0.4 for 5", note: "positive CDS notional buys protection",
	},
	{
		name: "a swap signed by its risk", text: "issuer,rating,type,side,notional,mv,lgd\nA,BBB,cds,buy,-100,0,60%",
		refusal: "positive CDS notional buys protection",
	},
	{
		name: "an expiry beside the original tenor",
		text: "issuer,rating,face,mv,lgd,Original Tenor,Expiry,as of\nA,BBB,1,1,60%,5Y,2026-03-31,2025-12-31",
		want: "unranked 1 of 1 at 0.4 for 0.25", note: "read as the maturity",
	},
	{
		name: "a tenor beside a date that cannot be counted", refusal: "AsOf option",
		text: "issuer,rating,face,mv,lgd,Tenor,Maturity Date\nA,BBB,1,1,60%,5Y,2026-03-31",
	},
	{name: "an unknown rank", text: markedHeader + "A,BBB,bond,Preferred,1,1,2,40%", refusal: "is not senior"},
	{name: "senior equity", text: markedHeader + "A,BBB,equity,senior,,1,,", refusal: "goes against"},
	{name: "an option", text: markedHeader + "A,BBB,equity option,,1,1,2,0", refusal: "want bond, cds or equity"},
	{name: "a share without a value", text: markedHeader + "A,BBB,equity,,,,,", refusal: "needs a market value"},
	{name: "default without a value", text: markedHeader + "A,D,bond,,100,,2,40%", refusal: "needs its market value"},
	{name: "no recovery or rank", text: markedHeader + "A,BBB,bond,,100,99,2,", refusal: "no recovery, lgd or seniority"},
	{name: "a short by its value alone", text: markedHeader + "A,BBB,bond,,100,-99,2,40%", refusal: "a negative face"},
	{name: "a price per 1", text: "issuer,rating,face,price,lgd\nA,D,100,0.35,60%", refusal: "per 100 or per 1"},
	{name: "a floor in percent", text: "issuer,rating,type,mv,pd floor\nA,AAA,stock,1,0.03", refusal: "floor of 3%"},
	{
		name: "a price in a currency of its own", refusal: "another currency",
		text: "issuer,rating,type,ccy,MV (EUR),qty,price\nA,AAA,stock,EUR,5,,\nB,AAA,stock,JPY,,10,900",
	},
	{name: "two scales", text: "issuer,rating,face (EUR m),MV (EUR),lgd\nA,AAA,1,990000,60%", refusal: "another scale"},
	{
		name: "types under an unknown header",
		text: "issuer,rating,class,face,mv,lgd\nA,AAA,Equity,1,1,1", refusal: "as a bond",
	},
	{
		name: "two regions of an issuer",
		text: "issuer,rating,type,mv,country\nA,AAA,stock,1,FR\nA,AAA,stock,1,DE", refusal: "for the same obligor",
	},
}

func TestDRCBooksAsOthersWriteThem(t *testing.T) {
	for _, c := range drcCases {
		c.read = summariseDRC
		t.Run(c.name, c.run)
	}
}

func TestDRCBooksHaveTwoKindsOfFactor(t *testing.T) {
	const text = "issuer,rating,type,mv,Industry,Region,R2\n" +
		"A,AAA,stock,1,Oil,NA,20%\nB,AAA,stock,1,Oil,EMEA,30%\nA,AAA,stock,1,Oil,NA,20%\nC,AAA,stock,1,Tech,NA,40%"
	file := check.Must(readDRCBook(text, credit.ReadOptions{}))
	checkSame(t, fmt.Sprint(file.Sectors, file.Regions), "{[Oil Tech] [0 0 1] [0.2 0.3 0.4]} {[NA EMEA] [0 1 0] []}")
}

func TestBothReadersValueTermsAlike(t *testing.T) {
	want := check.Must(readTradingBook(savedRated, credit.ReadOptions{})).Book
	for i := range want {
		want[i].LiquidityHorizon = 1
	}
	if got := check.Must(readDRCBook(savedRated, credit.ReadOptions{})).Book; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheIRCsReaderLeavesTheDRCsColumns(t *testing.T) {
	want := check.Must(readTradingBook(bondsDue("maturity", "5"), credit.ReadOptions{}))
	got := check.Must(readTradingBook(
		bondsDue("maturity,seniority,PD floor,market value,region", "5,other,3,1,"), credit.ReadOptions{}))
	if !reflect.DeepEqual(got.Book, want.Book) {
		t.Errorf("got %+v, want %+v", got.Book, want.Book)
	}
	for _, row := range []string{
		"A,BBB,1,9,1%,40%,,equity",
		"A,D,1,9,1%,40%,5,bond",
		"A,BBB,1,9,1%,40%,5,\nA,AAA,1,9,1%,40%,5,",
	} {
		_, err := readTradingBook(contractsHeader+"maturity,type\n"+row, credit.ReadOptions{})
		check.Error(t, err, credit.ErrFile, "ReadDRCPositions")
	}
}

func ExampleReadDRCPositions() {
	const matrix = "from,A,BB,D\nA,95,4.9,0.1\nBB,5,93,2"
	const positions = `Positions as of 2025-12-31
issuer,region,rating,type,seniority,side,face,market value,maturity
Acme,Europe,BB,bond,senior unsecured,long,100,98,15-Jun-2029
Acme,Europe,BB,CDS,senior unsecured,buy,60,1,20-Jun-2026
Bolt,Asia,A,equity,,long,,40,`
	m, err := credit.ReadTransitionMatrix(strings.NewReader(matrix), credit.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	var noCurves credit.RatingCurves // since every position has its market value
	file, err := credit.ReadDRCPositions(strings.NewReader(positions), m.Matrix, noCurves, credit.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range file.Book {
		fmt.Printf("%s, %v: value %v, face %v, %.2f years\n", p.Obligor, p.Seniority, p.Value, p.Face, p.Maturity)
	}
	fmt.Println(file.Regions.Names)
	// Output:
	// Acme, senior debt: value 98, face 100, 3.46 years
	// Acme, senior debt: value -59, face -60, 0.47 years
	// Bolt, equity: value 40, face 0, 0.00 years
	// [Europe Asia]
}
