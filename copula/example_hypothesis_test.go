package copula_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/sampling"
)

func ExampleGoodnessOfFit_multiplier() {
	truth, _ := copula.NewClayton(2, 2)
	x := mat.NewDense(500, 2, nil)
	truth.Sample(x, sampling.NewStream(1, 0))
	u, _ := kendall.PseudoObservations(x)
	opt := copula.TestOptions{Multiplier: true, Fit: copula.FitOptions{Nu: 4}}
	result, _ := copula.GoodnessOfFit(context.Background(), copula.StudentT{}, u, opt)
	fmt.Println("Student with 4 degrees of freedom is rejected:", result.PValue < 0.05)
	// Output: Student with 4 degrees of freedom is rejected: true
}

func ExampleVuongTest() {
	ctx := context.Background()
	truth, _ := copula.NewGumbel(2, 2)
	x := mat.NewDense(500, 2, nil)
	truth.Sample(x, sampling.NewStream(1, 0))
	u, _ := kendall.PseudoObservations(x)
	gumbel, _ := copula.Gumbel{}.Fit(ctx, u, copula.FitOptions{})
	frank, _ := copula.Frank{}.Fit(ctx, u, copula.FitOptions{})
	result, _ := copula.VuongTest(ctx, gumbel, frank, u)
	fmt.Println("Gumbel is closer:", result.Statistic > 0 && result.PValue < 0.05)
	// Output: Gumbel is closer: true
}
