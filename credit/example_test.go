package credit_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

func ExampleLoss() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(100, 0.2))
	d, _ := credit.Loss(context.Background(), book, dep, montecarlo.Options{})
	fmt.Printf("expected loss %.1f, VaR %.0f\n", d.ExpectedLoss().Value, d.VaR(0.96).Value)
	// Output: expected loss 1.0, VaR 5
}

func ExampleTailLoss() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(100, 0.2))
	d, _ := credit.TailLoss(context.Background(), book, dep, 0.999, montecarlo.Options{})
	fmt.Printf("VaR %.0f, ES %.0f\n", d.VaR(0.999).Value, d.ES(0.999).Value)
	// Output: VaR 16, ES 20
}

func ExampleExactLoss() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(100, 0.2))
	d, _ := credit.ExactLoss(context.Background(), book, dep, credit.ExactOptions{})
	fmt.Printf("VaR %.0f, ES %.0f\n", d.VaR(0.999).Value, d.ES(0.999).Value)
	// Output: VaR 16, ES 20
}

// With one sector of variance 1 and one default expected, the number of defaults is geometric.
func ExampleCreditRiskPlus() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 1, PD: 0.01, LGD: marginal.Constant(1)}}, 100)
	model := credit.CreditRiskPlusModel{Weights: mat.NewDense(100, 1, slices.Repeat([]float64{1}, 100)), Variances: []float64{1}, LossUnit: 1}
	d, _ := credit.CreditRiskPlus(context.Background(), book, model)
	fmt.Printf("%.4f\n", d.TailProb(3).Value)
	// Output: 0.0625
}

func ExampleASRF() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	r, _ := credit.ASRF(book, []float64{0.2}, 0.999)
	fmt.Printf("VaR %.2f, or %.0f for a book of this size\n", r.VaR, r.VaR+r.GranularityAdjustment)
	// Output: VaR 14.55, or 16 for a book of this size
}

func ExampleIRB() {
	r, _ := credit.IRB(credit.IRBExposure{Class: credit.Corporate, PD: 0.01, LGD: 0.45, Maturity: 2.5})
	fmt.Printf("%.2f%%\n", 100*r.RiskWeight)
	// Output: 92.32%
}

// Two pools that move as one have the sum of their VaRs.
func ExamplePool() {
	rate := marginal.Vasicek{PD: 0.01, Rho: 0.2}
	dep, _ := copula.NewComonotone(2)
	e, _ := credit.VaR(context.Background(), credit.Portfolio{credit.Pool("cards", 30, rate), credit.Pool("cars", 40, rate)}, dep, 0.999, montecarlo.Options{})
	fmt.Printf("%.0f %.0f\n", e.Value, 70*rate.Quantile(0.999))
	// Output: 10 10
}

func ExampleVaRBounds() {
	risk := credit.Risk{Size: 100, Law: marginal.Beta{Alpha: 1, Beta: 1}}
	b, _ := credit.VaRBounds(context.Background(), []credit.Risk{risk, risk}, 0.9)
	fmt.Printf("%.0f to %.0f\n", b.Best.Value, b.Worst.Value)
	// Output: 90 to 190
}

// The worst 1% of years are the default of the large loan, with or without that of the small one.
func ExampleContributions() {
	book := credit.Portfolio{{Obligor: "large", Exposure: 100, PD: 0.02, LGD: marginal.Constant(1)}, {Obligor: "small", Exposure: 10, PD: 0.1, LGD: marginal.Constant(1)}}
	dep, _ := copula.NewIndependence(2)
	a, _ := credit.Contributions(context.Background(), book, dep, 0.99, credit.ContributionOptions{})
	for _, c := range a.Positions {
		fmt.Printf("%s %.0f\n", c.Name, c.ES.Value)
	}
	// Output:
	// large 100
	// small 2
}

// A loan that is sure to default costs its expected loss, and no capital.
func ExampleMarginalCapital() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(101, 0.2))
	added, _ := credit.MarginalCapital(context.Background(), book, credit.Portfolio{{Exposure: 2, PD: 1, LGD: marginal.Constant(0.5)}}, dep, 0.999, montecarlo.Options{})
	fmt.Printf("%.1f\n", math.Abs(added.Value))
	// Output: 0.0
}

func ExampleMerge() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(100, 0.2))
	run := func(opt montecarlo.Options) *credit.LossDistribution {
		d, _ := credit.TailLoss(context.Background(), book, dep, 0.999, opt)
		return d
	}
	merged, _ := credit.Merge(run(montecarlo.Options{Shard: 1, Shards: 2}), run(montecarlo.Options{Shard: 0, Shards: 2}))
	fmt.Println(merged.ES(0.999) == run(montecarlo.Options{}).ES(0.999))
	// Output: true
}

func ExampleReadPortfolio() {
	file, _ := credit.ReadPortfolio(strings.NewReader("Nom;Encours;PD;LGD\nAcme;1 250,50;2 %;45 %\n"), credit.ReadOptions{})
	fmt.Println(file.Book[0].Obligor, file.Book[0].Exposure, file.Book[0].PD)
	// Output: Acme 1250.5 0.02
}

// An A bond defaults too rarely to set the charge, so a downgrade does.
func ExampleIRC() {
	m, _ := credit.NewTransitionMatrix([]string{"A", "B", "D"}, mat.NewDense(2, 3, []float64{94.95, 5, 0.05, 8, 88, 4}))
	book := []credit.RatedPosition{{Rating: "A", LiquidityHorizon: 1, Values: []float64{100, 92, 40}}}
	dep, _ := copula.NewIndependence(1)
	charge, _ := credit.IRC(context.Background(), book, m, dep, credit.MigrationOptions{})
	fmt.Println(charge.Value)
	// Output: 8
}

func ExampleTransitionMatrix() {
	m, _ := credit.NewTransitionMatrix([]string{"A", "B", "D"}, mat.NewDense(2, 3, []float64{94, 5, 1, 8, 82, 10}))
	pd, _ := m.CumulativePD("A", 2)
	fmt.Printf("%.4f\n", pd) // 0.01 + 0.94·0.01 + 0.05·0.1
	// Output: 0.0244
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
