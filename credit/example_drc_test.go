package credit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/montecarlo"
)

// The swap on Acme ends after half a year, and leaves the bond's loss of 98 - 25 unhedged for the rest.
func ExampleDRC() {
	oneYear := mat.NewDense(3, 3, []float64{
		1, 0, 0,
		0, 0.99, 0.01,
		0, 0, 1,
	})
	m, err := credit.NewTransitionMatrix([]string{"AAA", "BB", "D"}, oneYear)
	if err != nil {
		log.Fatal(err)
	}
	book := []credit.RatedPosition{
		{Obligor: "Acme", Rating: "BB", Seniority: credit.SeniorDebt, Face: 100, Value: 98},
		{Obligor: "Acme", Rating: "BB", Seniority: credit.SeniorDebt, Face: -100, Value: -100, Maturity: 0.5},
		{Obligor: "Bolt", Rating: "BB", Seniority: credit.Equity, Value: 40},
		{Obligor: "State", Rating: "AAA", Seniority: credit.SeniorDebt, Face: 500, Value: 500,
			PDFloor: credit.ReducedPDFloor},
	}
	// The factors are two regions and an industry.
	weights := mat.NewDense(3, 3, []float64{
		1, 0, 1,
		0, 1, 1,
		1, 0, 0,
	})
	dep, err := copula.NewIndexModel(weights, []float64{0.3, 0.3, 0.4}, copula.Equicorrelation(3, 0.5), math.Inf(1))
	if err != nil {
		log.Fatal(err)
	}
	opt := credit.MigrationOptions{EquityHorizon: credit.SixtyDays, Run: montecarlo.Options{Scenarios: 20_000}}
	charge, err := credit.DRC(context.Background(), book, m, dep, opt)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("charge %.0f\n", charge.Value)

	shares, err := credit.MigrationContributions(context.Background(), book, m, dep, opt.ForDRC())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Acme's share %.0f\n", shares.Issuers[0].VaR.Value)
	// Output:
	// charge 73
	// Acme's share 73
}
