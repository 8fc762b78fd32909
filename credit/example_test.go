package credit_test

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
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
// A second loan to a borrower of the book needs more capital than one to a newcomer.
func ExampleMarginalCapital() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.5)}}, 100)
	book[0] = credit.Position{Obligor: "Acme", Exposure: 20, PD: 0.01, LGD: marginal.Constant(0.5)}
	added := func(obligor string, names int) float64 {
		loan := credit.Portfolio{{Obligor: obligor, Exposure: 10, PD: 0.01, LGD: marginal.Constant(0.5)}}
		dep, _ := copula.NewGaussian(copula.Equicorrelation(names, 0.2))
		capital, _ := credit.MarginalCapital(context.Background(), book, loan, dep, 0.999, montecarlo.Options{})
		return capital.Value
	}
	fmt.Println(added("Acme", 100) > added("Zenith", 101))
	// Output: true
}

// The candidate earns more on its capital than the book does, so only the limit stops it.
func ExampleOptimalAmount() {
	pool := func(name string) credit.Portfolio {
		return credit.Portfolio{credit.Pool(name, 100, marginal.Vasicek{PD: 0.01, Rho: 0.2})}
	}
	dep, _ := copula.NewComonotone(2)
	opt := credit.SizingOptions{Income: 2, CandidateIncome: 3, CapitalLimit: 20.3} // each pool needs 13.55
	s, _ := credit.OptimalAmount(context.Background(), pool("held"), pool("offered"), dep, 0.999, opt)
	fmt.Printf("take %.1f; limited: %v\n", s.Amount.Value, s.Limited)
	// Output: take 0.5; limited: true
}

// Twenty independent loans all default with a probability of 0.3²⁰, which is 3.5e-11.
func ExampleTailProb() {
	book := slices.Repeat(credit.Portfolio{{Exposure: 1, PD: 0.3, LGD: marginal.Constant(1)}}, 20)
	dep, _ := copula.NewIndependence(20)
	p, _ := credit.TailProb(context.Background(), book, dep, 19.5, montecarlo.Options{})
	fmt.Printf("%.1e\n", p.Value)
	// Output: 3.5e-11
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

// The expected loss is 5% of 8 from downgrades, and 1% of 60 from defaults.
func ExampleMigrationLoss() {
	m, _ := credit.NewTransitionMatrix([]string{"A", "B", "D"}, mat.NewDense(2, 3, []float64{94, 5, 1, 8, 82, 10}))
	book := slices.Repeat([]credit.RatedPosition{{Rating: "A", LiquidityHorizon: 1, Values: []float64{100, 92, 40}}}, 10)
	dep, _ := copula.NewGaussian(copula.Equicorrelation(10, 0.2))
	d, _ := credit.MigrationLoss(context.Background(), book, m, dep, credit.MigrationOptions{})
	fmt.Printf("%.0f\n", d.ExpectedLoss().Value)
	// Output: 10
}

// Under Clayton's copula at θ = 1, the chance is 1/(1/0.01 + 1/0.02 - 1).
func ExampleJointDefault() {
	dep, _ := copula.NewClayton(2, 1)
	both, _ := credit.JointDefault(0.01, 0.02, dep)
	fmt.Printf("1 in %.0f\n", 1/both)
	// Output: 1 in 149
}

func ExampleTransitionMatrix() {
	m, _ := credit.NewTransitionMatrix([]string{"A", "B", "D"}, mat.NewDense(2, 3, []float64{94, 5, 1, 8, 82, 10}))
	pd, _ := m.CumulativePD("A", 2)
	fmt.Printf("%.4f\n", pd) // 0.01 + 0.94·0.01 + 0.05·0.1
	// Output: 0.0244
}
