package marginal_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/sampling"
)

func ExampleConstant() {
	recovery := marginal.Constant(0.4)
	fmt.Println(recovery.Quantile(0.99), recovery.CDF(0.39), recovery.CDF(0.4))
	// Output: 0.4 0 1
}

func ExampleNormal() {
	fmt.Printf("%.4g\n", marginal.Normal{Mu: 0, Sigma: 1}.Survival(9))
	// Output: 1.129e-19
}

func ExampleLogNormal() {
	fmt.Printf("%.4f\n", marginal.LogNormal{Mu: 0, Sigma: 1}.Mean())
	// Output: 1.6487
}

func ExampleStudentT() {
	returns := make([]float64, 200_000)
	marginal.StudentT{Mu: 0, Sigma: 0.01, Nu: 4}.Sample(returns, sampling.NewStream(1, 0))
	fit, _ := marginal.StudentT{}.Fit(returns)
	law := fit.Marginal.(marginal.StudentT)
	fmt.Printf("scale %.3f, %.0f degrees of freedom\n", law.Sigma, law.Nu)
	// Output: scale 0.010, 4 degrees of freedom
}

func ExampleNIG() {
	law, _ := marginal.NewNIG(1, 0, 0, 1)
	fmt.Printf("%.4f %.4f\n", law.Density(0), law.CDF(0))
	// Output: 0.5208 0.5000
}

func ExampleBetaFromMoments() {
	fmt.Println(marginal.BetaFromMoments(0.45, 0.25))
	// Output: Beta(Alpha 1.332, Beta 1.628) <nil>
}

func ExampleVasicek() {
	fmt.Printf("%.1f%% default in the worst year of a hundred\n", 100*marginal.Vasicek{PD: 0.012, Rho: 0.3}.Quantile(0.99))
	// Output: 12.0% default in the worst year of a hundred
}

func ExampleEmpirical() {
	law, _ := marginal.NewEmpirical([]float64{40, 10, 30, 20})
	fmt.Println(law.CDF(25), law.Quantile(0.75))
	// Output: 0.5 30
}

func ExampleCreditTriangle() {
	defaultTime, _ := marginal.CreditTriangle(0.01, 0.4)
	fmt.Printf("%v gives a four-year PD of %.4f\n", defaultTime, defaultTime.CDF(4))
	// Output: Exponential(Rate 0.0166667) gives a four-year PD of 0.0645
}

func ExampleFromGonum() {
	fmt.Println(marginal.FromGonum(distuv.Poisson{Lambda: 2}).Quantile(0.99))
	// Output: 6
}

func ExampleLogReturns() {
	simple, _ := marginal.SimpleReturns([]float64{100, 110, 99})
	logs, _ := marginal.LogReturns([]float64{100, 110, 99})
	fmt.Printf("%.4f %.4f\n", simple, logs)
	// Output: [0.1000 -0.1000] [0.0953 -0.1054]
}

func ExampleSelect() {
	skewed, _ := marginal.NewNIG(60, -30, 0, 0.02)
	returns := make([]float64, 2000)
	skewed.Sample(returns, sampling.NewStream(1, 0))
	ranking, _ := marginal.Select(context.Background(), nil, returns, marginal.SelectOptions{})
	for _, c := range ranking {
		fmt.Printf("%T\n", c.Family)
	}
	// Output:
	// marginal.NIG
	// marginal.StudentT
	// marginal.Normal
}

func ExampleBeta() {
	fmt.Printf("%.5f\n", marginal.Beta{Alpha: 2, Beta: 2}.CDF(0.25)) // 3x² - 2x³
	// Output: 0.15625
}

func ExampleExponential() {
	fmt.Printf("half default within %.2f years\n", marginal.Exponential{Rate: 0.1}.Quantile(0.5))
	// Output: half default within 6.93 years
}
