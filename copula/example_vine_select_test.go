package copula_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/sampling"
)

// The synthetic data is a chain: the second series booms with the first, and moves against the third.
func ExampleSelectVine() {
	booms, _ := copula.NewGumbel(2, 2)
	against, _ := copula.NewFrank(2, -4)
	chain, _ := copula.NewVine(3, []copula.Edge{{A: 0, B: 1, Copula: booms}, {A: 1, B: 2, Copula: against}})
	x := mat.NewDense(2000, 3, nil)
	chain.Sample(x, sampling.NewStream(1, 0))

	u, err := kendall.PseudoObservations(x)
	if err != nil {
		panic(err)
	}
	fit, err := copula.SelectVine(context.Background(), u, copula.VineOptions{Criterion: copula.ByBIC})
	if err != nil {
		panic(err)
	}
	for _, e := range fit.Edges {
		fmt.Printf("%d and %d given %v: %T\n", e.Edge.A, e.Edge.B, e.Edge.Given, e.Edge.Copula)
	}
	// Output:
	// 0 and 1 given []: copula.Gumbel
	// 1 and 2 given []: copula.Frank
	// 0 and 2 given [1]: copula.Independence
}
