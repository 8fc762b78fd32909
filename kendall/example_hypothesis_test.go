package kendall_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// jointCrashes returns 300 pairs from a Clayton copula, whose lows come together more than its highs.
func jointCrashes() *mat.Dense {
	clayton, _ := copula.NewClayton(2, 2)
	x := mat.NewDense(300, 2, nil)
	clayton.Sample(x, sampling.NewStream(1, 0))
	return x
}

func ExampleTauTest() {
	leverage := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	grade := []float64{1, 1, 2, 1, 3, 2, 3, 4, 3, 4}
	result, _ := kendall.TauTest(leverage, grade)
	fmt.Printf("z = %.2f, p = %.3f\n", result.Statistic, result.PValue)
	// Output: z = 2.88, p = 0.004
}

func ExampleIndependenceTest() {
	result, _ := kendall.IndependenceTest(context.Background(), jointCrashes(), montecarlo.Options{})
	fmt.Println("independence is rejected:", result.PValue < 0.01)
	// Output: independence is rejected: true
}

func ExampleExchangeabilityTest() {
	result, _ := kendall.ExchangeabilityTest(context.Background(), jointCrashes(), montecarlo.Options{})
	fmt.Println("exchangeability is rejected:", result.PValue < 0.01)
	// Output: exchangeability is rejected: false
}

func ExampleRadialSymmetryTest() {
	result, _ := kendall.RadialSymmetryTest(context.Background(), jointCrashes(), montecarlo.Options{})
	fmt.Println("every elliptical copula is rejected:", result.PValue < 0.01)
	// Output: every elliptical copula is rejected: true
}

func ExampleExtremeValueTest() {
	result, _ := kendall.ExtremeValueTest(context.Background(), jointCrashes(), montecarlo.Options{})
	fmt.Println("every extreme-value copula is rejected:", result.PValue < 0.01)
	// Output: every extreme-value copula is rejected: true
}

func ExampleExtremeValueKendallTest() {
	result, _ := kendall.ExtremeValueKendallTest(context.Background(), jointCrashes(), montecarlo.Options{})
	fmt.Println("every extreme-value copula is rejected:", result.PValue < 0.01)
	// Output: every extreme-value copula is rejected: true
}
