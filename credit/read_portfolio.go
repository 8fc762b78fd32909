package credit

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
	"github.com/sklar/sklar/marginal"
)

// PortfolioFile is the content of a portfolio file.
type PortfolioFile struct {
	Book Portfolio
	// Sectors has each obligor's sector or industry, and its rho or R².
	Sectors Sectors
	// Notes report whatever the reader left out or assumed. Show them to the user.
	Notes []string

	// The fields below are filled only with the option AllColumns.

	// Facilities has the id of each position, or is nil without that column.
	Facilities []string `json:",omitzero"`
	// Labels has the industry, the rating, the country and every column that the reader has no other use for, in the
	// file's order and under their headers. [PortfolioFile.Grouping] finds one.
	Labels []Grouping `json:",omitzero"`
	// Weights has each obligor's weight on an index, by the header of a column such as "weight Energy".
	Weights map[string][]float64 `json:",omitzero"`
	// Lines has the line of each position, and Columns the header of each column.
	Lines   []int    `json:",omitzero"`
	Columns []string `json:",omitzero"`
}

// ReadPortfolio reads one position per row. The columns are exposure (or ead), pd, and lgd or
// recovery; and optionally obligor (or name), lgd_sd, sector (or industry) and rho. With an lgd_sd,
// the LGD is a beta law. Total rows are skipped. docs/files.md gives the synonyms and the rules.
//
// A column for the side, such as long or short, gives the exposures their signs. A column with two currencies is an
// error. Rows without a name belong to the obligor above them if they all have its PD, and are otherwise obligors of
// their own; a note says which.
//
// With the option MasterScale, a rating may stand in place of the PD, and a row that has both must agree with the
// scale. Write the scale in code, or take it from [ReadMasterScale] or [TransitionMatrix.MasterScale].
//
// Other columns are ignored, unless the option AllColumns is set. A facility id, an obligor id, an R² and weights on
// indices are then read too, and the rest is kept as labels. [PortfolioFile.IndexModel] makes a model of such a file.
func ReadPortfolio(r io.Reader, opt ReadOptions) (PortfolioFile, error) {
	if err := checkMasterScale(opt.MasterScale); err != nil {
		return PortfolioFile{}, err
	}
	return readFile(r, opt, func(t *table.Table) (PortfolioFile, error) { return readPortfolio(t, opt) })
}

var (
	pdField = table.Field{Required: true, Names: []string{
		"pd", "probability of default", "default probability", "prob default", "pd 1y",
		"probabilité de défaut",
	}}
	lgdField = table.Field{Names: []string{
		"lgd", "loss given default", "lgd mean", "severity", "perte en cas de défaut",
	}}
)

// portfolioColumns has the place of each column, or -1.
type portfolioColumns struct {
	obligor, exposure int
	pds               pdColumns
	// severity has the mean LGD or, in a file without one, the mean recovery.
	severity   int
	isRecovery bool
	deviation  int
	sectors    sectorColumns
	side       int
	// These are looked for only with the option AllColumns.
	facility int
	weights  []int
}

func findPortfolioColumns(t *table.Table, opt ReadOptions) (portfolioColumns, error) {
	c := portfolioColumns{facility: -1, pds: pdColumns{rating: -1}}
	hasScale := len(opt.MasterScale) > 0
	obligor := obligorField
	if opt.AllColumns {
		obligor = identifiedObligorField
	}
	pd := pdField
	pd.Required = !hasScale

	var recovery int
	wanted := []wantedColumn{
		into(&c.obligor, obligor),
		into(&c.exposure, exposureField),
		into(&c.pds.pd, pd),
		into(&c.severity, lgdField),
		into(&c.deviation, deviationField),
		into(&c.sectors.sector, sectorField),
		into(&c.sectors.rho, rhoField),
		into(&recovery, recoveryField),
	}
	if hasScale {
		wanted = append(wanted, into(&c.pds.rating, gradeField))
	}
	if err := findHeader(t, wanted...); err != nil {
		if !hasScale && hasRatingsAlone(t.Header) {
			err = fmt.Errorf("%w; the book has ratings: to take the PDs from them, set the MasterScale option, "+
				"to a scale of your own or to that of a transition matrix", err)
		}
		return c, err
	}
	if c.pds.pd < 0 && c.pds.rating < 0 {
		return c, t.Lacks(t.Header, preferredName(pdField), preferredName(gradeField))
	}
	if c.severity >= 0 && t.Chosen(recoveryField) && recovery >= 0 && !t.Chosen(lgdField) {
		c.severity = -1
	}
	if c.severity < 0 {
		c.severity = recovery
		c.isRecovery = true
	}
	if c.severity < 0 {
		return c, t.Lacks(t.Header, preferredName(lgdField), preferredName(recoveryField))
	}
	var err error
	c.side, err = findSide(t)
	if err == nil && opt.AllColumns {
		err = c.findFurtherColumns(t)
	}
	return c, err
}

// used returns the columns that are read into the book and its sectors.
func (c portfolioColumns) used() []int {
	return []int{
		c.obligor, c.exposure, c.pds.pd, c.pds.rating, c.severity, c.deviation, c.sectors.sector, c.sectors.rho,
	}
}

// preferredName returns a field without its synonyms, for a message.
func preferredName(f table.Field) table.Field { return table.Field{Names: f.Names[:1]} }

func readPortfolio(t *table.Table, opt ReadOptions) (PortfolioFile, error) {
	c, err := findPortfolioColumns(t, opt)
	if err != nil {
		return PortfolioFile{}, err
	}
	if !opt.AllColumns {
		t.NoteUnused(append(c.used(), c.side))
	}
	t.Label = c.obligor
	if err := t.DropTotals(c.obligor, c.exposure, append(c.pds.needed(), c.severity)...); err != nil {
		return PortfolioFile{}, err
	}

	file := PortfolioFile{Book: make(Portfolio, len(t.Rows))}
	if err := readExposures(t, c, file.Book); err != nil {
		return PortfolioFile{}, err
	}
	lgdsInPercent := strings.Contains(t.Header.Cell(c.severity)+t.Rows[0].Cell(c.severity), "%")
	pds, err := readPDs(t, c.pds, opt.MasterScale, lgdsInPercent)
	if err != nil {
		return PortfolioFile{}, err
	}
	if err := readLGDs(t, c, file.Book); err != nil {
		return PortfolioFile{}, err
	}
	obligors := groupBook(t, c.obligor, c.pds.pd, c.pds.rating, c.sectors.sector, c.sectors.rho)
	if err := checkOneSnapshot(t, obligors); err != nil {
		return PortfolioFile{}, err
	}
	obligors.copyTexts(t, c.obligor, func(i int) *string { return &file.Book[i].Obligor })
	for i := range file.Book {
		if err := pds.checkAgainst(t, i, obligors.firstRow(i)); err != nil {
			return PortfolioFile{}, err
		}
		file.Book[i].PD = pds.values[i]
	}
	file.Sectors, err = readSectors(t, c.sectors, obligors)
	if err != nil {
		return PortfolioFile{}, err
	}
	if opt.AllColumns {
		if err := file.readFurtherColumns(t, c, obligors, pds.ratings); err != nil {
			return PortfolioFile{}, err
		}
	}
	file.Notes = slices.Clip(t.Notes)
	return file, nil
}

// readExposures sets the exposure of each position, with the sign of its side.
func readExposures(t *table.Table, c portfolioColumns, book Portfolio) error {
	exposures, err := readAmounts(t, c.exposure, exposureField)
	if err != nil {
		return err
	}
	used := append(c.used(), c.side)
	swap, kind := findCell(t, used, namesSwap)
	sided := sidedAmounts{
		amounts:  exposures,
		side:     c.side,
		isSwap:   func(row table.Row) bool { return namesSwap(row.Cell(kind)) },
		swapSign: -1,
	}
	if err := sided.applySides(t); err != nil {
		return err
	}
	if c.side < 0 {
		noteUnreadSides(t, used)
		if kind >= 0 {
			t.Notef("%s has %.40q on line %d, which was read as an exposure like any other; "+
				"bought protection needs a negative one", t.Name(kind), swap.Cell(kind), swap.Line)
		}
	}
	noteUnapplied(t, quantityColumn)
	if !(table.Field{Names: []string{"ead", "exposure at default"}}).Is(t.Header.Cell(c.exposure)) {
		noteUnapplied(t, conversionColumn)
	}
	for i, exposure := range exposures {
		book[i].Exposure = exposure
	}
	return nil
}

// readLGDs sets the LGD of each position.
func readLGDs(t *table.Table, c portfolioColumns, book Portfolio) error {
	field, opposite := lgdField, recoveryField
	if c.isRecovery {
		field, opposite = opposite, field
	}
	laws, err := readSeverities(t, c.severity, field, opposite, c.deviation)
	if err != nil {
		return err
	}
	if c.isRecovery {
		laws.complementMeans()
	}
	shared := sharedLaws{fractionLaws: laws}
	for i, row := range t.Rows {
		book[i].LGD, err = shared.law(i)
		if err != nil {
			return t.Errorf(row, c.deviation, "%w", err)
		}
	}
	return nil
}

// readSeverities reads LGDs or recoveries, and notes a column of the opposite that tells another story.
func readSeverities(t *table.Table, column int, field, opposite table.Field, deviation int) (fractionLaws, error) {
	laws, err := readFractionLaws(t, column, field, deviation)
	if err != nil {
		return fractionLaws{}, err
	}
	noteTinySeverities(t, column, laws.means)
	noteRivals(t, column, field)
	other, _ := t.Find(opposite) // which is not needed, so that two of them do no harm
	if t.IsBlank(other) || t.Chosen(field) {
		return laws, nil
	}
	const rounding = 0.0051 // of figures in whole percent
	agree := func(x, y float64) bool { return math.IsNaN(y) || math.Abs(x+y-1) <= rounding }
	others, err := t.Numbers(other, opposite.Names...)
	if err != nil || !slices.EqualFunc(laws.means, others.Values, agree) {
		noteChoice(t, column, other, "severity")
	}
	return laws, nil
}

// complementMeans turns recoveries into LGDs, or LGDs into recoveries.
func (f fractionLaws) complementMeans() {
	for i, mean := range f.means {
		f.means[i] = complement(mean)
	}
}

// sharedLaws gives rows with the same moments one law, since a book has few and each takes memory.
type sharedLaws struct {
	fractionLaws
	known map[lawMoments]marginal.Distribution
}

type lawMoments struct{ mean, deviation float64 }

func (s *sharedLaws) law(row int) (marginal.Distribution, error) {
	const mostKept = 1 << 10 // beyond which the map would cost more than it saves
	moments := lawMoments{mean: s.means[row]}
	if s.deviations != nil && !math.IsNaN(s.deviations[row]) {
		moments.deviation = s.deviations[row]
	}
	if law, ok := s.known[moments]; ok {
		return law, nil
	}
	law, err := s.fractionLaws.law(row)
	if s.known == nil {
		s.known = map[lawMoments]marginal.Distribution{}
	}
	if err == nil && len(s.known) < mostKept {
		s.known[moments] = law
	}
	return law, err
}

// complement returns 1 - x to 15 decimals, so that a recovery of 0.55 is an LGD of just 0.45.
func complement(x float64) float64 { return math.Round((1-x)*1e15) / 1e15 }
