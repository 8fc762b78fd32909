package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/pipeline"
	"github.com/sklar/sklar/montecarlo"
)

// defaultNu is that of the Student copula which stands beside the Gaussian one, when there is no history.
const defaultNu = 5

// dependence is the flags that say how the issuers depend on each other.
type dependence struct {
	flags        cli.Flags
	correlations *cli.Correlations
	regionWeight *float64
	history      *pipeline.Options
	choice       *pipeline.Choice // nil without a history
}

// models returns the copulas to run. The first gives the answer.
func (d *dependence) models(ctx context.Context, file credit.RatedFile) ([]pipeline.Model, error) {
	sectors := d.correlations.Fill(file.Sectors)
	if !d.history.Given() {
		return d.fromCorrelations(sectors, file.Regions)
	}
	if d.flags.Given("rho") || d.flags.Given("sector-rho") || d.flags.Given("region-weight") {
		return nil, errors.New("-rho, -sector-rho and -region-weight are for a book without history: " +
			"give them or the returns, not both")
	}
	var err error
	d.choice, err = d.history.ForBook(ctx, issuers(file.Book), file.Sectors)
	if err != nil {
		return nil, err
	}
	return d.choice.Models(1)
}

func (d *dependence) fromCorrelations(sectors, regions credit.Sectors) ([]pipeline.Model, error) {
	if err := d.history.WithoutHistory(); err != nil {
		return nil, err
	}
	gaussian, student := math.Inf(1), d.history.NuOr(defaultNu)
	var nus []float64
	switch d.history.Family {
	case "", "gaussian":
		nus = []float64{gaussian, student}
	case "student":
		nus = []float64{student, gaussian}
	default:
		return nil, fmt.Errorf("without returns, -copula is gaussian or student; not %q", d.history.Family)
	}
	var models []pipeline.Model
	for _, nu := range slices.Compact(nus) { // -nu inf is the Gaussian one again
		model := pipeline.Model{Name: cli.Elliptical(nu)}
		var err error
		if regions.Names == nil {
			model.Assumes = d.correlations.Describe(sectors)
			model.Copula, err = d.correlations.Model(sectors, nu)
		} else {
			model.Assumes = fmt.Sprintf("%s, the weights %.3g on one of %d regions and %.3g on one of %d sectors, "+
				"and indices correlated at %v", cli.Range("R²", sectors.Rho), *d.regionWeight, len(regions.Names),
				1-*d.regionWeight, len(sectors.Names), d.correlations.SectorRho)
			model.Copula, err = d.indexModel(sectors, regions, nu)
		}
		if err != nil {
			return nil, err
		}
		models = append(models, model)
	}
	return models, nil
}

// indexModel puts each issuer on two kinds of factor: the index of its sector, and that of its region.
func (d *dependence) indexModel(sectors, regions credit.Sectors, nu float64) (copula.IndexModel, error) {
	onRegion := *d.regionWeight
	if !(onRegion >= 0 && onRegion <= 1) {
		return copula.IndexModel{}, fmt.Errorf("-region-weight is %v, want it in [0, 1]", onRegion)
	}
	indices := len(sectors.Names) + len(regions.Names)
	weights := mat.NewDense(len(sectors.Of), indices, nil)
	for issuer, sector := range sectors.Of {
		weights.Set(issuer, sector, 1-onRegion)
		weights.Set(issuer, len(sectors.Names)+regions.Of[issuer], onRegion)
	}
	return copula.NewIndexModel(weights, sectors.Rho, copula.Equicorrelation(indices, d.correlations.SectorRho), nu)
}

// estimationRisk returns the interval of the charge, if there is a history and -refits asks for one.
func (d *dependence) estimationRisk(
	ctx context.Context, book []credit.RatedPosition, m *credit.TransitionMatrix, opt credit.MigrationOptions,
) (*credit.EstimationInterval, error) {
	if d.choice == nil {
		return nil, nil
	}
	charge := func(ctx context.Context, dep copula.Sampler, run montecarlo.Options) (montecarlo.Estimate, error) {
		refit := opt
		refit.Run = run
		return credit.IRC(ctx, book, m, dep, refit)
	}
	return d.choice.EstimationRisk(ctx, charge)
}

// issuers returns the name of each coordinate of the copula.
func issuers(book []credit.RatedPosition) []string {
	var names []string
	seen := map[string]bool{}
	for _, p := range book {
		if !seen[p.Obligor] {
			names = append(names, p.Obligor)
		}
		seen[p.Obligor] = true
	}
	return names
}

// print lists what was assumed, after the lines about the book.
func (d *dependence) print(w io.Writer, about []string) {
	if d.choice == nil {
		cli.PrintAssumptions(w, about...)
		return
	}
	cli.PrintAssumptions(w, slices.Concat(about, d.choice.About)...)
	d.choice.Print(w)
}
