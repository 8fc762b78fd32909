package credit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// sectorReturns stands for a history of 1,000 weeks of four sector indices, which fall together more than they rise.
func sectorReturns() *mat.Dense {
	market, err := copula.NewClayton(4, 1.2)
	if err != nil {
		log.Fatal(err)
	}
	returns := mat.NewDense(1000, 4, nil)
	market.Sample(returns, sampling.NewStream(1, 0))
	weekly := marginal.Normal{Sigma: 0.03}
	returns.Apply(func(_, _ int, u float64) float64 { return weekly.Quantile(u) }, returns)
	return returns
}

// A vine is fitted to the returns of sector indices, and then joins the factors of a book of 2,000 loans.
func ExampleVaR_vine() {
	ctx := context.Background()
	ranks, err := kendall.PseudoObservations(sectorReturns())
	if err != nil {
		log.Fatal(err)
	}
	fitted, err := copula.SelectVine(ctx, ranks, copula.VineOptions{Criterion: copula.ByBIC})
	if err != nil {
		log.Fatal(err)
	}

	var book credit.Portfolio
	var sectors []int
	var rhos []float64
	for i := range 2000 {
		book = append(book, credit.Position{Exposure: 1, PD: 0.01, LGD: marginal.Constant(0.45)})
		sectors = append(sectors, i%fitted.Vine.Dim())
		rhos = append(rhos, 0.2)
	}
	model, err := copula.NewSector(sectors, rhos, fitted.Vine, math.Inf(1))
	if err != nil {
		log.Fatal(err)
	}
	valueAtRisk, err := credit.VaR(ctx, book, model, 0.999, montecarlo.Options{Scenarios: 20_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the VaR is %.0f%% of the book\n", 100*valueAtRisk.Value/float64(len(book)))
	// Output: the VaR is 6% of the book
}
