package credit_test

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// A deposit at 5% for a year, and a two-year swap at 5% paid annually.
func ExampleBootstrapDiscount() {
	curve, _ := credit.BootstrapDiscount([]credit.RateQuote{{Maturity: 1, Rate: 0.05}, {Maturity: 2, Rate: 0.05, Frequency: 1}})
	fmt.Printf("%.4f\n", 1/curve.Discount(2))
	// Output: 1.1025
}

// A zero-coupon bond is worth 100·exp(-5·(0.03 + 0.02·0.5)).
func ExampleBond() {
	bond := credit.Bond{Face: 100, Maturity: 5, Frequency: 1, Recovery: marginal.Constant(0.5)}
	price, _ := bond.Price(marginal.Exponential{Rate: 0.02}, credit.FlatRate(0.03))
	fmt.Printf("%.2f\n", price)
	// Output: 81.87
}

// Without interest, the spread is the hazard rate times the LGD.
func ExampleCDS() {
	swap := credit.CDS{Maturity: 5, Frequency: 4, Recovery: marginal.Constant(0.4)}
	price, _ := swap.Price(marginal.Exponential{Rate: 0.02}, credit.FlatRate(0))
	fmt.Printf("%.2f bp\n", 1e4*price.Spread.Value)
	// Output: 120.00 bp
}

// Hull and White (2004) give 440, 139 and 53 bp.
func ExamplePrices() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.01}, Recovery: marginal.Constant(0.4)}
	b := credit.Basket{Names: slices.Repeat([]credit.Reference{name}, 10), Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.05)}
	dep, _ := copula.NewGaussian(copula.Equicorrelation(10, 0.3))
	prices, _ := credit.Prices(context.Background(), b, b.Ranks()[:3], dep, montecarlo.Options{Scenarios: 400_000})
	fmt.Printf("%.1f%%, %.1f%%, %.1f%%\n", 100*prices[0].Spread.Value, 100*prices[1].Spread.Value, 100*prices[2].Spread.Value)
	// Output: 4.4%, 1.4%, 0.5%
}

// Without interest, the first of independent names costs the sum of their spreads, so each moves it one for one.
func ExampleSpreadSensitivities() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.02}, Recovery: marginal.Constant(0.5)}
	b := credit.Basket{Names: []credit.Reference{name, name}, Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0)}
	dep, _ := copula.NewIndependence(2)
	slopes, _ := credit.SpreadSensitivities(context.Background(), b, credit.Rank(1), dep, montecarlo.Options{})
	fmt.Printf("%.3f %.3f\n", slopes[0].Value, slopes[1].Value)
	// Output: 1.000 1.000
}

// Protection on the first of three names, at 100 bp running. The widest name needs the largest hedge.
func ExampleBasketRisks() {
	b := credit.Basket{Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.03)}
	for _, hazard := range []float64{0.01, 0.02, 0.04} {
		name := credit.Reference{DefaultTime: marginal.Exponential{Rate: hazard}, Recovery: marginal.Constant(0.4)}
		b.Names = append(b.Names, name)
	}
	dep, _ := copula.NewGaussian(copula.Equicorrelation(3, 0.3))
	risk, _ := credit.BasketRisks(context.Background(), b, credit.Rank(1), 0.01, dep, montecarlo.Options{})

	const notional = 10e6
	fmt.Printf("upfront %.2f%%, a point of correlation %.0f\n", 100*risk.Value.Value, notional*risk.Correlation.Value)
	for _, name := range risk.Names {
		fmt.Printf("CS01 %.0f, jump to default %.2f million, hedge ratio %.2f\n",
			notional*name.CS01.Value, notional*name.JumpToDefault.Value/1e6, name.HedgeRatio.Value)
	}
	// Output:
	// upfront 11.03%, a point of correlation -5928
	// CS01 2618, jump to default 4.90 million, hedge ratio 0.58
	// CS01 2902, jump to default 4.90 million, hedge ratio 0.66
	// CS01 3223, jump to default 4.90 million, hedge ratio 0.77
}

func ExampleBootstrapHazard() {
	curve, _ := credit.BootstrapHazard([]credit.CDSQuote{{Maturity: 4, Spread: 0.010}, {Maturity: 5, Spread: 0.012}}, 0.4, 4, credit.FlatRate(0))
	fmt.Printf("%.6f\n", curve.Hazards())
	// Output: [0.016667 0.034024]
}

// Without interest, the first of independent names costs the sum of their spreads.
func ExampleFirstToDefault() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.02}, Recovery: marginal.Constant(0.5)}
	b := credit.Basket{Names: []credit.Reference{name, name, name}, Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0)}
	dep, _ := copula.NewIndependence(3)
	p, _ := credit.FirstToDefault(context.Background(), b, dep, montecarlo.Options{})
	fmt.Printf("%.1f%%\n", 100*p.Spread.Value)
	// Output: 3.0%
}

// The basket of Hull and White (2004).
func ExampleExactPrices() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.01}, Recovery: marginal.Constant(0.4)}
	b := credit.Basket{Names: slices.Repeat([]credit.Reference{name}, 10), Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.05)}
	dep, _ := copula.NewGaussian(copula.Equicorrelation(10, 0.3))
	prices, _ := credit.ExactPrices(context.Background(), b, b.Ranks(), dep, credit.ExactOptions{})
	fmt.Printf("%.2f bp\n", 1e4*prices[0].Spread.Value)
	// Output: 441.13 bp
}

func ExampleTranche() {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.01}, Recovery: marginal.Constant(0.4)}
	pool := credit.Basket{Names: slices.Repeat([]credit.Reference{name}, 100), Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.05)}
	rho, _ := credit.ImpliedCorrelation(context.Background(), pool, credit.Tranche{Detach: 0.03}, 0.148838)
	fmt.Printf("%.4f\n", rho)
	// Output: 0.3000
}

func ExampleDefaultTimes() {
	dep, _ := copula.NewComonotone(2)
	times, _ := credit.NewDefaultTimes([]marginal.Distribution{marginal.Exponential{Rate: 0.1}, marginal.Exponential{Rate: 0.2}}, dep, math.Inf(1))
	t := mat.NewDense(1, 2, nil)
	times.Sample(t, sampling.NewStream(1, 0))
	fmt.Printf("the safer name lasts %.0f times as long\n", t.At(0, 0)/t.At(0, 1))
	// Output: the safer name lasts 2 times as long
}

func ExampleMerton() {
	firm, _ := credit.MertonFromEquity(3, 0.8, 10, 0.05, 1)
	fmt.Printf("assets %.2f, volatility %.4f, PD %.3f\n", firm.Assets, firm.AssetVol, firm.PD(firm.Rate))
	// Output: assets 12.40, volatility 0.2123, PD 0.127
}

func ExampleJointFirstPassage() {
	flat, _ := marginal.FirstPassageFromBarrier(-3, []float64{1}, []float64{-3})
	simulated, _ := credit.JointFirstPassage(context.Background(), flat, flat, 0.4, []float64{3}, credit.PassageOptions{})
	exact, _ := credit.JointFlatPassage(-3, -3, 0.4, 3)
	fmt.Printf("%.3f %.6f\n", simulated[0].Value, exact)
	// Output: 0.020 0.019763
}
