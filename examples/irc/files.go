package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
)

var (
	//go:embed matrix.csv
	syntheticMatrix string
	//go:embed positions.csv
	syntheticPositions string
	//go:embed drc.csv
	syntheticDRCPositions string
)

// files are the flags that say where the book comes from.
type files struct {
	input                      *cli.Input
	positions, matrix, spreads *string
	rate                       *float64
	about                      []string // what was read, and what was assumed
}

func newFiles(f cli.Flags) *files {
	files := &files{
		input: f.Input("positions", "matrix", "returns", "prices"),
		positions: f.String("positions", "", "a `file` with the columns issuer, rating and liquidity horizon, "+
			"and either a value for each rating, or face, coupon, maturity and recovery; "+
			"with -drc, also market value, seniority, PD floor and region"),
		matrix: f.String("matrix", "", "a `file` with a one-year transition matrix"),
		spreads: f.String("spreads", "", "the credit spread of each rating, best first, as a `list` of decimals "+
			"(default 60% of its five-year hazard rate)"),
		rate: f.Float64("rate", 0.03, "the riskless rate"),
	}
	f.Func("asof", "the `day` from which maturity dates are counted, such as 2025-12-31 "+
		"(default the as-of date in the file of positions)", files.setAsOf)
	return files
}

func (f *files) setAsOf(text string) error {
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return errors.New("want a day such as 2025-12-31")
	}
	f.input.Options.AsOf = day
	return nil
}

func (f *files) say(format string, args ...any) {
	f.about = append(f.about, fmt.Sprintf(format, args...))
}

// bookFormat is a reader of positions, and the book that it reads when no file is given.
type bookFormat struct {
	read      func(io.Reader, *credit.TransitionMatrix, credit.RatingCurves, credit.ReadOptions) (credit.RatedFile, error)
	synthetic string
}

var (
	forIRC = bookFormat{read: credit.ReadRatedPositions, synthetic: syntheticPositions}
	forDRC = bookFormat{read: credit.ReadDRCPositions, synthetic: syntheticDRCPositions}
)

func (f *files) load(format bookFormat) (*credit.TransitionMatrix, credit.RatedFile, error) {
	var matrix credit.MatrixFile
	var file credit.RatedFile
	var err error
	if *f.matrix == "" {
		f.say("Matrix: synthetic.")
		matrix, err = credit.ReadTransitionMatrix(strings.NewReader(syntheticMatrix), credit.ReadOptions{})
	} else {
		matrix, err = cli.Read(f.input.For("matrix"), *f.matrix, credit.ReadTransitionMatrix,
			func(m credit.MatrixFile) []string { return m.Notes })
	}
	if err != nil {
		return nil, file, err
	}
	m := matrix.Matrix
	if g := m.Generator(); g.Regularised {
		f.say("Its generator was regularised, and misses the one-year matrix by at most %.2g.", g.Gap)
	}
	curves, err := f.curves(m)
	if err != nil {
		return nil, file, err
	}
	read := func(r io.Reader, opt credit.ReadOptions) (credit.RatedFile, error) {
		return format.read(r, m, curves, opt)
	}
	if *f.positions == "" {
		f.say("Book: synthetic.")
		file, err = read(strings.NewReader(format.synthetic), credit.ReadOptions{AsOf: f.input.Options.AsOf})
	} else {
		file, err = cli.Read(f.input.For("positions"), *f.positions, read,
			func(b credit.RatedFile) []string { return b.Notes })
	}
	if err == nil {
		f.say("%s positions of %s issuers.", cli.Count(len(file.Book)), cli.Count(len(file.Sectors.Of)))
	}
	return m, file, err
}

// curves values the positions that a file gives by their terms.
func (f *files) curves(m *credit.TransitionMatrix) (credit.RatingCurves, error) {
	curves := credit.RatingCurves{Discount: credit.FlatRate(*f.rate)}
	given := strings.Split(*f.spreads, ",")
	ratings := m.Ratings()
	ratings = ratings[:len(ratings)-1]
	if *f.spreads != "" && len(given) != len(ratings) {
		return curves, fmt.Errorf("-spreads has %d values, want one for each of %v", len(given), ratings)
	}
	var shown []string
	for i, rating := range ratings {
		pd, err := m.CumulativePD(rating, 5)
		spread := min(-0.6*math.Log1p(-pd)/5, 1)
		if *f.spreads != "" {
			spread, err = strconv.ParseFloat(strings.TrimSpace(given[i]), 64)
		}
		if err != nil || !(spread >= 0 && spread <= 1) {
			return curves, fmt.Errorf("-spreads has %q for %s, want a decimal such as 0.012", given[i], rating)
		}
		curves.Spreads = append(curves.Spreads, credit.FlatRate(spread))
		shown = append(shown, fmt.Sprintf("%s %.0f", cli.Plain(rating), 1e4*spread))
	}
	f.say("Positions without values are valued at these spreads, in bp: %s.", strings.Join(shown, ", "))
	return curves, nil
}
