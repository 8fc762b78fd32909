package credit

import (
	"io"
	"math"
	"slices"
	"time"

	"github.com/sklar/sklar/internal/table"
)

// ReadDRCPositions reads a trading book for [DRC]. It takes the files of [ReadRatedPositions], and also what only the
// default risk charge can use, so that [IRC] may refuse the book:
//
//   - Equities, of the type equity or share, with a market value, or a quantity and a price.
//   - Bonds and swaps with a face and a market value, or bonds with a price per 100, in place of their coupons. Debt
//     that is rated default must be given so.
//   - A seniority, whose [Seniority.LGD] serves a position without a recovery; a PD floor; and a region or a country.
//   - Ratings that differ within an issuer.
//
// Liquidity horizons are not read, and are one year. curves is needed only for positions that have neither values nor
// a market value. Each recovery is a constant or a beta law: link it with [LinkedLGD]. docs/files.md gives the details.
func ReadDRCPositions(r io.Reader, m *TransitionMatrix, curves RatingCurves, opt ReadOptions) (RatedFile, error) {
	if err := m.check(); err != nil {
		return RatedFile{}, err
	}
	return readFile(r, opt, func(t *table.Table) (RatedFile, error) {
		reader := drcReader{t: t, matrix: m, curves: curves}
		return reader.read(opt.AsOf)
	})
}

var (
	regionField = table.Field{Names: slices.Concat(
		[]string{"region", "geography", "geographic region"}, countryField.Names, []string{"domicile", "land"},
	)}
	floorField = table.Field{Names: []string{"pd floor", "floor pd", "minimum pd", "min pd", "plancher de pd"}}
	// defaultFlagField says that a position has defaulted, whatever its rating.
	defaultFlagField = table.Field{Names: []string{"defaulted", "default flag", "in default", "is defaulted"}}
)

// drcColumns has the place of each column, or -1.
type drcColumns struct {
	contractColumns
	obligor, rating              int
	sectors                      sectorColumns
	values                       []int // by rating; nil unless every rating has one
	marketValue, price, quantity int
	seniority, floor, region     int
}

// drcReader reads a file into a book.
type drcReader struct {
	t      *table.Table
	matrix *TransitionMatrix
	curves RatingCurves

	columns drcColumns
	used    []int // the columns that were read

	// These have an entry for each row.
	book       []RatedPosition
	ratings    []int // indices into those of the matrix
	kinds      []instrumentKind
	maturities []float64 // NaN for a blank, or perpetual
}

func (r *drcReader) read(asOf time.Time) (RatedFile, error) {
	t := r.t
	if err := r.findColumns(); err != nil {
		return RatedFile{}, err
	}
	c := r.columns
	if err := t.DropTotals(c.obligor, c.amount(), c.rating); err != nil {
		return RatedFile{}, err
	}
	noteRivals(t, c.rating, positionRatingField)
	noteRivals(t, c.region, regionField)
	obligors := groupBook(t, c.obligor, c.rating, c.sectors.sector, c.sectors.rho, c.region)
	if err := checkOneSnapshot(t, obligors); err != nil {
		return RatedFile{}, err
	}
	r.book = namedPositions(t, c.obligor, c.rating, obligors)
	if err := r.readPositions(asOf); err != nil {
		return RatedFile{}, err
	}
	r.noteRatings(obligors)
	t.NoteUnused(r.used)

	sectors, err := readSectors(t, c.sectors, obligors)
	if err != nil {
		return RatedFile{}, err
	}
	regions, err := readRegions(t, c.region, obligors)
	if err != nil {
		return RatedFile{}, err
	}
	return RatedFile{Book: r.book, Sectors: sectors, Regions: regions, Notes: t.Notes}, nil
}

func (r *drcReader) findColumns() error {
	t := r.t
	c := &r.columns
	err := findHeader(t,
		into(&c.obligor, obligorField),
		into(&c.rating, positionRatingField),
		into(&c.sectors.sector, sectorField),
		into(&c.sectors.rho, table.Field{Names: slices.Concat(rhoField.Names, r2Field.Names)}),
		into(&c.region, regionField),
		into(&c.seniority, seniorityField),
		into(&c.floor, floorField),
		into(&c.face, faceField),
		into(&c.marketValue, marketValueField),
		into(&c.kind, claimKindField),
	)
	if err != nil {
		return err
	}
	t.Label = c.obligor
	c.values, err = valueColumns(t, r.matrix)
	if err != nil {
		return err
	}
	if slices.Contains(c.values, -1) {
		c.values = nil
	}
	err = findColumns(t,
		into(&c.price, priceField),
		into(&c.quantity, sharesHeldField),
		into(&c.coupon, optional(couponField)),
		into(&c.frequency, frequencyField),
	)
	if err != nil {
		return err
	}
	if c.amount() < 0 {
		return t.Lacks(t.Header, preferredName(faceField), preferredName(marketValueField))
	}
	if err := c.findSeverity(t); err != nil {
		return err
	}
	c.side, err = findSide(t)
	if err != nil {
		return err
	}
	// A hedge that is about to expire must not count for its original term, so dates without an as-of date are refused.
	c.maturity, err = chooseMaturity(t, func() bool { return true })
	r.use(c.obligor, c.rating, c.sectors.sector, c.sectors.rho, c.region, c.seniority, c.floor, c.kind, c.maturity)
	return err
}

// amount returns a column that a total would sum, or -1.
func (c drcColumns) amount() int {
	for _, column := range slices.Concat(c.values, []int{c.face, c.marketValue, c.quantity}) {
		if column >= 0 {
			return column
		}
	}
	return -1
}

func (r *drcReader) use(columns ...int) { r.used = append(r.used, columns...) }

// readPositions completes the positions, which have their obligors and ratings.
func (r *drcReader) readPositions(asOf time.Time) error {
	t := r.t
	r.ratings = make([]int, len(t.Rows))
	indexOf := cached(r.columns.rating, r.matrix.matrix.Find)
	for i, p := range r.book {
		r.ratings[i] = indexOf(t.Rows[i])
		if r.ratings[i] < 0 {
			return t.Errorf(t.Rows[i], r.columns.rating, "the rating %.40q is not one of %v", p.Rating, r.matrix.Ratings())
		}
	}
	if err := r.readRanks(); err != nil {
		return err
	}
	if err := r.readMaturities(asOf); err != nil {
		return err
	}
	if err := r.readWorth(); err != nil {
		return err
	}
	if err := r.readFloors(); err != nil {
		return err
	}
	for i := range r.book {
		r.book[i].LiquidityHorizon = 1
		if err := checkRead(r.book[i], i, r.ratings[i], r.matrix); err != nil {
			return t.LineErrorf(t.Rows[i], table.WholeRow, "%w", err)
		}
	}
	return nil
}

func (r *drcReader) hasDefaulted(i int) bool {
	return r.ratings[i] == r.matrix.matrix.Default()
}

// readMaturities passes over debt in default, which is due at once and may be past its maturity.
func (r *drcReader) readMaturities(asOf time.Time) error {
	t := r.t
	m, err := readMaturitiesBut(t, r.columns.maturity, asOf, r.hasDefaulted)
	if err != nil {
		return err
	}
	r.use(m.asOfColumn)
	r.maturities = m.years
	lacking := 0
	for i, years := range m.years {
		row := t.Rows[i]
		isEquity := r.kinds[i] == equityKind
		switch {
		case r.hasDefaulted(i), years == perpetual, isEquity && (years == 0 || math.IsNaN(years)):
		case math.IsNaN(years):
			lacking++
		case years <= 0:
			return t.Errorf(row, r.columns.maturity, "the maturity is %.40q, want a positive time, a date or a blank",
				row.Cell(r.columns.maturity))
		default:
			r.book[i].Maturity = years
			if isEquity && years < 1 {
				t.Notef("line %d is equity with a maturity, and is at risk only until then", row.Line)
			}
		}
	}
	if lacking > 0 {
		t.Notef("%d of %d positions have no maturity and are not equity; each was taken to last the year, "+
			"even if it is a hedge", lacking, len(t.Rows))
	}
	return nil
}

// readFloors leaves a blank floor at 0, which stands for that of the options.
func (r *drcReader) readFloors() error {
	// A bare 0.03 or 3 is far more likely the standard floor in percent or basis points than a fraction.
	const highestBare = 0.005

	t := r.t
	column := r.columns.floor
	if t.IsBlank(column) {
		return nil
	}
	floors, err := t.Numbers(column, floorField.Names...)
	if err != nil {
		return err
	}
	for i, floor := range floors.Values {
		switch {
		case floor > highestBare && !floors.Stated:
			return t.Errorf(t.Rows[i], column, "%.40q would be a floor of %.6g%%; write %% or bp in the cells or in "+
				"the header, or set the Units option", t.Rows[i].Cell(column), 100*floor)
		case floor == 0:
			t.Notef("%s has zeros, and those positions get the floor of the whole book, as blanks do", t.Name(column))
		case floor > 0:
			r.book[i].PDFloor = floor
		}
	}
	return t.CheckFractions(column, floors)
}

// noteRatings notes the first issuer with two ratings, and the first position that only a flag puts in default.
func (r *drcReader) noteRatings(obligors rowGroups) {
	t := r.t
	for i, p := range r.book {
		if first := obligors.firstRow(i); r.ratings[i] != r.ratings[first] {
			t.Notef("ratings differ within an issuer, first for %.40q on lines %d and %d; each position has the PD "+
				"of its own", p.Obligor, t.Rows[first].Line, t.Rows[i].Line)
			break
		}
	}
	flag := t.Header.Index(defaultFlagField.Is)
	for i, row := range t.Rows {
		isSet := slices.Contains([]string{"y", "yes", "true", "1", "x", "oui", "ja"}, table.Key(row.Cell(flag)))
		if isSet && !r.hasDefaulted(i) {
			t.Notef("%s has %.40q on line %d, and was not applied; give a position in default that rating",
				t.Name(flag), row.Cell(flag), row.Line)
			break
		}
	}
}

// readRegions is readSectors for the second kind of factor. It returns the zero value if the file has none.
func readRegions(t *table.Table, column int, obligors rowGroups) (Sectors, error) {
	if t.IsBlank(column) {
		return Sectors{}, nil
	}
	if i := slices.IndexFunc(t.Rows, func(row table.Row) bool { return row.Cell(column) == "" }); i >= 0 {
		return Sectors{}, t.Errorf(t.Rows[i], column, "the region is missing")
	}
	return readSectors(t, sectorColumns{sector: column, rho: -1}, obligors)
}
