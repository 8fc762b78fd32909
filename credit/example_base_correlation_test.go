package credit_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
)

func ExampleBaseCorrelations() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.006}, Recovery: marginal.Constant(0.4)}
	index := credit.Basket{
		Names:     slices.Repeat([]credit.Reference{name}, 125),
		Maturity:  5,
		Frequency: 4,
		Discount:  credit.FlatRate(0.03),
	}
	quotes := []credit.TrancheQuote{
		{Detach: 0.03, Upfront: 0.245, Running: 0.05}, // 24.5 points and 500 bp
		{Detach: 0.06, Running: 0.011},                // 110 bp, with no upfront
		{Detach: 0.09, Running: 0.0038},
	}
	correlations, err := credit.BaseCorrelations(context.Background(), index, quotes)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", correlations)

	quotes[0].Upfront = 0.545
	_, err = credit.BaseCorrelations(context.Background(), index, quotes)
	fmt.Println(err)
	// Output:
	// [0.1715 0.2727 0.3465]
	// quote 0: credit: invalid parameter: no base correlation prices the tranche from 0 to 0.03, quoted at the upfront 0.545 with 0.05 running; those from 0 to 0.999 give upfronts from -0.195701 to 0.368688
}

func ExamplePriceBespoke() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.006}, Recovery: marginal.Constant(0.4)}
	index := credit.Basket{
		Names:     slices.Repeat([]credit.Reference{name}, 125),
		Maturity:  5,
		Frequency: 4,
		Discount:  credit.FlatRate(0.03),
	}
	detachments := []float64{0.03, 0.06, 0.09}
	correlations := []float64{0.15, 0.2, 0.36}
	for _, tranche := range []credit.Tranche{{Attach: 0.02, Detach: 0.05}, {Attach: 0.06, Detach: 0.065}} {
		p, err := credit.PriceBespoke(context.Background(), index, tranche, detachments, correlations)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("correlations %.3f and %.3f: %.0f bp, expected loss %.4f\n",
			p.AttachCorrelation, p.DetachCorrelation, 1e4*p.Price.Spread.Value, p.ExpectedLoss.Value)
		if p.ExpectedLoss.Warning != "" {
			fmt.Println(p.ExpectedLoss.Warning)
		}
	}
	// Output:
	// correlations 0.150 and 0.183: 299 bp, expected loss 0.1437
	// correlations 0.200 and 0.227: -33 bp, expected loss -0.0168
	// the base correlations imply a negative expected loss
}
