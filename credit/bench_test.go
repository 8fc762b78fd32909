package credit_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

var inf = math.Inf(1)

// spread is a low-discrepancy sequence: the fractional part of (i + 1)·√root.
func spread(i int, root float64) float64 {
	_, fraction := math.Modf(float64(i+1) * math.Sqrt(root))
	return fraction
}

// syntheticBook has PDs spread between two bounds, and exposures from 1 to 100.
func syntheticBook(names int, leastPD, mostPD float64, lgd marginal.Distribution) credit.Portfolio {
	book := make(credit.Portfolio, names)
	for i := range book {
		book[i] = credit.Position{Exposure: math.Pow(100, spread(i, 3)), PD: leastPD * math.Pow(mostPD/leastPD, spread(i, 2)), LGD: lgd}
	}
	return book
}

func gaussian(dim int, rho float64) copula.Gaussian {
	return check.Must(copula.NewGaussian(copula.Equicorrelation(dim, rho)))
}

// sectorModel returns a function that builds the model, so that a benchmark can count that too.
func sectorModel(names, sectors int, nu float64) func() copula.Sampler {
	sector, rho := make([]int, names), make([]float64, names)
	for i := range sector {
		sector[i], rho[i] = i%sectors, 0.12+0.12*spread(i, 5)
	}
	return func() copula.Sampler { return check.Must(copula.NewSector(sector, rho, gaussian(sectors, 0.5), nu)) }
}

func denseModel(names, factors int) func() copula.Sampler {
	a := mat.NewDense(names, factors, nil)
	a.Apply(func(i, j int, _ float64) float64 { return spread(factors*i+j, 7) / math.Sqrt(float64(factors)) }, a)
	return func() copula.Sampler { return check.Must(copula.NewFactor(a, inf)) }
}

type workload struct {
	name string
	book credit.Portfolio
	dep  func() copula.Sampler
}

func workloads() []workload {
	const names = 10_000
	fixed := syntheticBook(names, 0.0003, 0.1, marginal.Constant(0.45))
	random := syntheticBook(names, 0.0003, 0.1, check.Must(marginal.BetaFromMoments(0.45, 0.25)))
	return []workload{
		{"loss-sector", fixed, sectorModel(names, 10, inf)},
		{"loss-dense", fixed, denseModel(names, 10)},
		{"loss-student", random, sectorModel(names, 10, 5)},
	}
}

// timeLoss reports the time per name and scenario.
func timeLoss(b *testing.B, w workload, scenarios, workers int) {
	for b.Loop() {
		check.Must(credit.Loss(b.Context(), w.book, w.dep(), montecarlo.Options{Scenarios: scenarios, Workers: workers})).VaR(0.999)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(scenarios)/float64(len(w.book)), "ns/unit")
}

func BenchmarkWorkload(b *testing.B) {
	for _, w := range workloads() {
		b.Run(w.name, func(b *testing.B) { timeLoss(b, w, 100_000, 1) })
		b.Run(w.name+"-two-workers", func(b *testing.B) { timeLoss(b, w, 100_000, 2) })
	}
	const bankScenarios = 100_000
	bank := bankBook(bankObligors)
	model := bankModel(bankObligors, inf)
	run := montecarlo.Options{Scenarios: bankScenarios, Workers: 1}
	check.Time(b, "loss-bank", bankObligors*bankScenarios, func() {
		check.Must(credit.Loss(b.Context(), bank, model(), run)).VaR(bankLevel)
	})
	check.Time(b, "capital-bank", bankObligors*bankScenarios, func() {
		check.Must(credit.Contributions(b.Context(), bank, model(), bankLevel, credit.ContributionOptions{Run: run}))
	})
	timeUpfront(b)
	basket := tenNames(flatName(0.01, 0.4))
	check.Time(b, "basket", 1, func() {
		check.Must(credit.ExactPrices(b.Context(), basket, basket.Ranks(), gaussian(10, 0.3), credit.ExactOptions{}))
	})
}

// timeUpfront times a quoted spread from its upfront. Each call builds the discount curve too, which the peer does not.
func timeUpfront(b *testing.B) {
	swap := standardSwap("2024-05-15", "2029-06-20", 0.01, 0.4)
	var dates []time.Time
	var rates []float64
	for years := 1; years <= 11; years++ {
		date := swap.Trade.AddDate(years, 0, 0)
		dates = append(dates, date)
		rates = append(rates, -float64(years)*math.Log(0.96)/credit.YearsBetween(swap.Trade, date))
	}
	check.Time(b, "upfront", 1, func() {
		discount := check.Must(credit.NewDatedZeroCurve(swap.Trade, dates, rates))
		check.Must(swap.QuotedSpread(0.03, discount))
	})
}

// BenchmarkBankScaling gives the time of a bank's contributions, and of a bank with ten times the facilities.
func BenchmarkBankScaling(b *testing.B) {
	const scenarios = 10_000
	for _, obligors := range []int{bankObligors, 10 * bankObligors} {
		book, model := bankBook(obligors), bankModel(obligors, inf)
		opt := credit.ContributionOptions{Run: montecarlo.Options{Scenarios: scenarios}}
		check.Time(b, fmt.Sprint(len(book)), obligors*scenarios, func() {
			check.Must(credit.Contributions(b.Context(), book, model(), bankLevel, opt))
		})
	}
}

// Ten times the names or the scenarios should leave the time per unit as it is.
func BenchmarkScaling(b *testing.B) {
	for _, size := range [][2]int{{1e4, 1e4}, {1e4, 1e5}, {1e4, 1e6}, {1e5, 1e4}, {1e6, 1e4}} {
		b.Run(fmt.Sprintf("names=%d/scenarios=%d", size[0], size[1]), func(b *testing.B) {
			timeLoss(b, workload{book: syntheticBook(size[0], 0.0003, 0.1, marginal.Constant(0.45)), dep: sectorModel(size[0], 10, inf)}, size[1], 1)
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys>>20), "MiB")
		})
	}
}

// gain reports how much lower variance × time is for an aimed figure than for a plain one.
func gain(b *testing.B, plain, aimed func(opt montecarlo.Options) montecarlo.Estimate) {
	var cost [2]float64
	for seed := uint64(0); b.Loop(); seed++ {
		for k, run := range []func(montecarlo.Options) montecarlo.Estimate{plain, aimed} {
			start := time.Now()
			e := run(montecarlo.Options{Seed: seed, Workers: 1})
			cost[k] += e.StdErr * e.StdErr * time.Since(start).Seconds()
		}
	}
	b.ReportMetric(cost[0]/cost[1], "gain")
}

func BenchmarkAiming(b *testing.B) {
	for _, w := range workloads() {
		b.Run(w.name, func(b *testing.B) {
			gain(b, func(opt montecarlo.Options) montecarlo.Estimate {
				return check.Must(credit.Loss(b.Context(), w.book, w.dep(), opt)).ES(0.999)
			}, func(opt montecarlo.Options) montecarlo.Estimate {
				return check.Must(credit.TailLoss(b.Context(), w.book, w.dep(), 0.999, opt)).ES(0.999)
			})
		})
	}
}
