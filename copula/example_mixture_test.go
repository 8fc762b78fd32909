package copula_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/sampling"
)

func ExampleMixture() {
	// A fifth of the days are stressed: the two series then fall together.
	calm, _ := copula.NewGaussian(copula.Equicorrelation(2, 0.2))
	stressed, _ := copula.NewClayton(2, 6)
	market, err := copula.NewMixture([]float64{0.8, 0.2}, calm, stressed)
	if err != nil {
		panic(err)
	}
	lower, _, _ := copula.TailDependence(market)
	fmt.Printf("lower tail dependence %.3f\n", lower)

	u := mat.NewDense(1000, 2, nil)
	market.Sample(u, sampling.NewStream(1, 0))
	family, _ := copula.MixtureFamily(copula.Gaussian{}, copula.Clayton{})
	fit, err := family.Fit(context.Background(), u, copula.FitOptions{})
	if err != nil {
		panic(err)
	}
	parameters, err := copula.StdErrors(context.Background(), fit, u)
	if err != nil {
		panic(err)
	}
	for _, p := range parameters {
		fmt.Printf("%s = %.2f ± %.2f\n", p.Name, p.Value, p.StdErr)
	}
	// Output:
	// lower tail dependence 0.178
	// weight[0] = 0.73 ± 0.05
	// rho(0,1)[0] = 0.14 ± 0.05
	// theta[1] = 4.56 ± 1.12
}
