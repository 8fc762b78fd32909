package credit

import (
	"cmp"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sklar/sklar/internal/table"
)

// NameQuotes is the CDS quotes of one name. [NameQuotes.StandardQuotes] gives them on standard dates, whatever their
// kind.
type NameQuotes struct {
	Name string
	// Quotes is the whole curve as spreads at tenors, for [BootstrapHazard]. It is empty if the file gives any quote
	// of the name only as an upfront, a price or a quoted spread, or only with a date.
	Quotes []CDSQuote
	// Recovery is that of the quotes, if HasRecovery says that the file gives it.
	Recovery    float64
	HasRecovery bool
	// Market is the whole curve as it is quoted. It is empty if that is par spreads at tenors, which Quotes has.
	Market []MarketQuote `json:",omitzero"`
}

// QuotesFile is the content of a file of CDS quotes.
type QuotesFile struct {
	Names []NameQuotes
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string
	// Trade is the day of the quotes: that of the option AsOf, or else of a column or a title. It is zero if none
	// of them gives one day beyond doubt.
	Trade time.Time `json:",omitzero"`
}

// ReadCDSQuotes reads par spreads, quoted spreads, upfronts and prices in one of three forms, each with an optional
// recovery, coupon and trade date:
//   - a row for each quote, with a maturity (in years, as 6M or 5Y, or as a date), a spread or an upfront, and
//     optionally a name;
//   - a row for each name, with a column for each maturity, such as 5Y, Spread5y, Upfront5y or Jun-29; tenors must be
//     in order and of three months or more;
//   - a row for each maturity, with a column for each name.
//
// In the last two, an empty cell is no quote. A spread above 1 needs its unit, bp or %, in the header, in the cell or
// in the option Units, where "spread" stands for all of them, as "upfront" does for upfronts. An upfront is clean, and
// positive if the buyer of protection pays; one whose unit, sign or coupon is in doubt is refused. A name that is
// quoted in several currencies, seniorities or restructuring clauses gives a curve for each, such as "Acme (EUR)".
// docs/files.md has all the rules.
func ReadCDSQuotes(r io.Reader, opt ReadOptions) (QuotesFile, error) {
	return readFile(r, opt, func(t *table.Table) (QuotesFile, error) { return readQuotes(t, opt.AsOf) })
}

var (
	spreadField = table.Field{Required: true, Names: []string{
		"spread", "par spread", "cds spread", "quote", "cds", "mid", "mid spread", "spread mid", "par spread mid",
		"px mid", "cds mid", "mid cds", "cds mid spread", "prime", "prämie",
	}}
	quotedSpreadField = table.Field{Names: []string{
		"quoted spread", "conventional spread", "conv spread", "flat spread", "quoted spread mid",
		"conventional spread mid", "conv spread mid",
	}}
	upfrontField = table.Field{Names: []string{
		"upfront", "points upfront", "upfront points", "pts upfront", "upfront pts", "pts upf", "puf", "upf", "uf",
		"clean upfront", "upfronts", "upfront mid", "mid upfront", "upfront premium", "upfront fee", "soulte",
	}}
	// swapPriceField is 100 less the upfront in points, as for a bond.
	swapPriceField = table.Field{Names: []string{
		"price", "clean price", "cds price", "mid price", "price mid", "eod price", "settlement price",
	}}
	// runningCouponField is what a swap pays each year, beside its upfront.
	runningCouponField = table.Field{Names: []string{
		"coupon", "running coupon", "fixed coupon", "standard coupon", "running", "cpn", "coupon rate", "fixed rate",
		"running spread", "deal spread", "kupon",
	}}
)

// quoteSheet is a table of quotes, with what holds for all of them.
type quoteSheet struct {
	*table.Table
	titles []table.Row // the lines above the header
	// swaps has one item if a row is one quote, and else one for each tenor or name across.
	swaps []*swapColumns
	// coupon and style are the places of the coupons and of a column such as "quote type", or -1.
	coupon, style int
	// trade is the day that the file gives, and asOf that of the option.
	trade, asOf time.Time
}

func readQuotes(t *table.Table, asOf time.Time) (QuotesFile, error) {
	s := &quoteSheet{Table: t, asOf: asOf}
	read := s.readQuotesDown
	if header := findTenorsHeader(t); header >= 0 {
		read = func() ([]NameQuotes, error) { return s.readTenorsAcross(header) }
	}
	names, err := read()
	if err != nil {
		return QuotesFile{}, err
	}
	dropPartialCurves(names)
	s.preferTrade()
	return QuotesFile{Names: names, Notes: t.Notes, Trade: s.trade}, nil
}

// quoteColumns has the place of each column, or -1.
type quoteColumns struct {
	name, recovery int
	// maturity has tenors or dates, and otherMaturity those of the other sort if the file has both.
	maturity, otherMaturity int
}

// readQuotesDown reads the forms that have a column of maturities.
func (s *quoteSheet) readQuotesDown() ([]NameQuotes, error) {
	var c quoteColumns
	swap := newSwapColumns()
	top := slices.Clone(s.Rows[:min(len(s.Rows), quotesHeaderReach)])
	err := findHeader(s.Table,
		into(&c.name, quotedNameField),
		into(&c.maturity, optional(maturityField)),
		into(&swap.spread.place, optional(spreadField)),
		into(&swap.quoted.place, quotedSpreadField),
		into(&swap.upfront.place, upfrontField),
		into(&c.recovery, recoveryField),
	)
	if err != nil {
		return nil, err
	}
	s.titles = slices.DeleteFunc(top, func(row table.Row) bool { return row.Line >= s.Header.Line })
	if swap.price.place, err = s.findExtra(swapPriceField); err != nil {
		return nil, err
	}
	if err := s.findMaturities(&c); err != nil {
		return nil, err
	}
	if len(swap.places()) == 0 {
		if err := s.checkTwoWayUpfronts(); err != nil {
			return nil, err
		}
		s.findQualifiedRecovery(&c) // or it would be taken for a name
		return s.readNamesAcross(c)
	}
	s.swaps = []*swapColumns{swap}
	return s.readQuotePerRow(c)
}

// findExtra looks for a column that a file of spreads does not need. Two that could be it are none, and no error.
func (s *quoteSheet) findExtra(f table.Field) (int, error) {
	column, err := s.Find(f)
	if err != nil && !s.Chosen(f) {
		return -1, nil
	}
	return column, err
}

func (s *quoteSheet) readQuotePerRow(c quoteColumns) ([]NameQuotes, error) {
	swap := s.swaps[0]
	s.Label = c.name
	if err := s.findTerms(); err != nil {
		return nil, err
	}
	if err := s.dropTotals(c.name, c.maturity); err != nil {
		return nil, err
	}
	curves, ends, err := s.readRows(c)
	if err != nil {
		return nil, err
	}
	if err := s.readValues(curves, ends); err != nil {
		return nil, err
	}
	curves.reserve(1)
	for i, row := range s.Rows {
		quote, isQuoted := swap.quoteAt(i, ends.at(i))
		if !isQuoted {
			column := swap.places()[0]
			return nil, s.Errorf(row, column, "the value is missing: %q", row.Cell(column))
		}
		curves.of(i).add(quote)
	}
	return curves.names, curves.checkEnds(s.Table, ends)
}

// readRows reads all but the values in the forms that have a column of maturities.
func (s *quoteSheet) readRows(c quoteColumns) (*quoteCurves, swapEnds, error) {
	curves, err := s.readCurves(c)
	if err != nil {
		return nil, swapEnds{}, err
	}
	ends, err := s.readEnds(c)
	s.noteStaleTenors(ends)
	return curves, ends, err
}

// readCurves reads the trade date, and makes the curves without their quotes.
func (s *quoteSheet) readCurves(c quoteColumns) (*quoteCurves, error) {
	trade, err := s.readTrade(c)
	if err != nil {
		return nil, err
	}
	s.findQualifiedRecovery(&c)
	used := []int{c.maturity, c.otherMaturity, trade, s.style}
	for _, swap := range s.swaps {
		used = append(used, swap.places()...)
	}
	if s.mayNeedCoupons() {
		used = append(used, s.coupon)
	}
	curves, err := groupCurves(s.Table, c, used)
	if err != nil {
		return nil, err
	}
	curves.coupon = s.coupon
	s.noteUnusedRecoveries(curves.unused)
	return curves, nil
}

// dropTotals removes the rows that sum up others. maturity is the place of that column, or -1.
func (s *quoteSheet) dropTotals(name, maturity int) error {
	first := s.swaps[0]
	switch {
	case first.spread.place < 0 || s.style >= 0: // there is no one column whose sum would show a total
		s.DropSummaries(maturity)
	case maturity < 0:
		return s.DropTotals(name, first.spread.place)
	default:
		return s.DropTotals(name, first.spread.place, maturity)
	}
	if len(s.Rows) == 0 {
		return errOnlySummaries
	}
	return nil
}

// fileQuote is a quote, and the spread that may stand for it in NameQuotes.Quotes, or NaN.
type fileQuote struct {
	MarketQuote
	spread float64
}

// add puts a quote on the curve. One that Quotes cannot hold leaves a NaN there, for dropPartialCurves.
func (n *NameQuotes) add(quote fileQuote) {
	isPlain := quote.Kind == ParSpread && quote.Maturity.IsZero()
	if n.Market == nil && !isPlain {
		n.Market = asMarketQuotes(n.Quotes)
	}
	if n.Market != nil {
		n.Market = append(n.Market, quote.MarketQuote)
	}
	n.Quotes = append(n.Quotes, CDSQuote{Maturity: cmp.Or(quote.Tenor, math.NaN()), Spread: quote.spread})
}

// dropPartialCurves empties the Quotes that lack some quote, so that no caller takes them for the whole curve.
func dropPartialCurves(names []NameQuotes) {
	isLacking := func(quote CDSQuote) bool { return math.IsNaN(quote.Maturity) || math.IsNaN(quote.Spread) }
	for k := range names {
		if slices.ContainsFunc(names[k].Quotes, isLacking) {
			names[k].Quotes = nil
		}
	}
}
