package vines

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

const (
	names = 6
	level = 0.999
)

var run = montecarlo.Options{Scenarios: 8192}

// twins is one copula, with and without a vine.
type twins struct{ vine, plain copula.Sampler }

func inSectors(factors copula.Sampler) copula.Sampler {
	sectors := []int{0, 1, 2, 0, 1, 2}
	return check.Must(copula.NewSector(sectors, slices.Repeat([]float64{0.6}, names), factors, math.Inf(1)))
}

func allTwins() map[string]twins {
	corr := copula.Equicorrelation(names, 0.4)
	return map[string]twins{
		"names": {
			vine:  flipped(ellipticalVine(names, 0, corr.At), 1),
			plain: flipped(check.Must(copula.NewGaussian(corr)), 1),
		},
		"sectors": {
			vine:  inSectors(flipped(claytonVine(3, 1), 2)),
			plain: inSectors(flipped(check.Must(copula.NewClayton(3, 1)), 2)),
		},
	}
}

// unevenLoans has names, and amounts that give the loss many values.
func unevenLoans() credit.Portfolio {
	book := loans(names)
	for i := range book {
		book[i].Obligor = fmt.Sprint(i)
		book[i].LGD = marginal.Beta{Alpha: 3, Beta: 2}
	}
	return book
}

func tradingBook(horizons ...float64) (book []credit.RatedPosition, matrix *credit.TransitionMatrix) {
	for i := range names {
		size := 1 + 0.37*float64(i)
		book = append(book, credit.RatedPosition{
			Rating:           []string{"A", "B"}[i%2],
			LiquidityHorizon: horizons[i%len(horizons)],
			Values:           []float64{size, 0.9 * size, 0.3 * size},
		})
	}
	rows := [][]float64{{0.94, 0.058, 0.002}, {0.05, 0.93, 0.02}, {0, 0, 1}}
	return book, check.Must(credit.NewTransitionMatrix([]string{"A", "B", "D"}, check.Matrix(rows)))
}

func basket() credit.Basket {
	name := credit.Reference{DefaultTime: marginal.Exponential{Rate: 0.005}, Recovery: marginal.Constant(0.4)}
	all := slices.Repeat([]credit.Reference{name}, names)
	return credit.Basket{Names: all, Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.03)}
}

func migrationShortfall(
	t *testing.T, dep copula.Sampler, opt credit.MigrationOptions, horizons ...float64,
) montecarlo.Estimate {
	book, matrix := tradingBook(horizons...)
	opt.Run = run
	loss := check.Must(credit.MigrationTailLoss(t.Context(), book, matrix, dep, opt))
	if report := loss.Report(); report.Engine == credit.Plain {
		t.Errorf("the run is not aimed: %v", report)
	}
	return loss.ES(level)
}

var engines = map[string]func(t *testing.T, dep copula.Sampler) montecarlo.Estimate{
	"Loss": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		return check.Must(credit.Loss(t.Context(), unevenLoans(), dep, run)).ES(0.95)
	},
	"Contributions": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		opt := credit.ContributionOptions{Run: run}
		return check.Must(credit.Contributions(t.Context(), unevenLoans(), dep, level, opt)).Positions[3].ES
	},
	"MarginalCapital": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		book := unevenLoans()
		book[5].Exposure = 10
		return check.Must(credit.MarginalCapital(t.Context(), book[:5], book[5:], dep, level, run))
	},
	"Prices": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		return check.Must(credit.NthToDefault(t.Context(), basket(), 4, dep, run)).Spread
	},
	"BasketRisks": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		return check.Must(credit.BasketRisks(t.Context(), basket(), credit.Rank(1), 0.01, dep, run)).Names[2].CS01
	},
	"migration": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		return migrationShortfall(t, dep, credit.MigrationOptions{}, 0.5)
	},
	"defaults of a trading book": func(t *testing.T, dep copula.Sampler) montecarlo.Estimate {
		return migrationShortfall(t, dep, credit.MigrationOptions{}.ForDRC(), 1)
	},
}

func agree(t *testing.T, got, want montecarlo.Estimate) {
	t.Helper()
	if !(math.Abs(got.Value-want.Value) <= 4.5*math.Hypot(got.StdErr, want.StdErr)) ||
		got.StdErr > 0.2*math.Abs(want.Value) || got.Warning != "" {
		t.Errorf("the vine gives %v, want %v", got, want)
	}
}

func TestEveryEngineTakesAVine(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	for place, dep := range allTwins() {
		if place == "sectors" && check.Effort(0, 0, 1) == 0 {
			continue // they share most of their code with any other sectors
		}
		for engine, figure := range engines {
			t.Run(place+"/"+engine, func(t *testing.T) { agree(t, figure(t, dep.vine), figure(t, dep.plain)) })
		}
	}
}

// Under a Gaussian copula the asset returns are Brownian, whatever drivers they are written on.
func TestAVineJoinsLiquidityHorizons(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	dep := allTwins()["names"]
	var opt credit.MigrationOptions
	agree(t, migrationShortfall(t, dep.vine, opt, 0.5, 1, 1), migrationShortfall(t, dep.plain, opt, 0.5, 1, 1))

	book, matrix := tradingBook(0.5, 1, 1)
	plain := check.Must(credit.MigrationLoss(t.Context(), book, matrix, dep.vine, credit.MigrationOptions{Run: run}))
	if note := plain.Report().Note; note != "" {
		t.Errorf("the run has the note %q", note)
	}
}

func TestAPricerUnderAVine(t *testing.T) {
	check.Thorough(t)
	t.Parallel()
	book := unevenLoans()
	loan := credit.Loan{Obligor: "3", Exposure: 1, LGD: marginal.Constant(0.5)}
	for _, dep := range allTwins() {
		pricer := check.Must(credit.NewPricer(t.Context(), book, dep.vine, level, credit.PricerOptions{Run: run}))
		shortfall := func(book credit.Portfolio) montecarlo.Estimate {
			opt := montecarlo.Options{Scenarios: 100_000}
			return check.Must(credit.TailLoss(t.Context(), book, dep.plain, level, opt)).ES(level)
		}
		position := credit.Position{Obligor: loan.Obligor, Exposure: loan.Exposure, PD: book[3].PD, LGD: loan.LGD}
		without, with := shortfall(book), shortfall(append(slices.Clone(book), position))
		added := with.Value - without.Value - 0.5*position.PD
		want := montecarlo.NormalEstimate(added, math.Hypot(with.StdErr, without.StdErr))
		agree(t, check.Must(pricer.Price(t.Context(), loan)).ESCapital, want)
	}
}

func TestShardsAndProposalsKeepTheBits(t *testing.T) {
	t.Parallel()
	book := loans(names)
	vine := tree(names, branched, clayton(2), gaussian(-0.4))
	whole := check.Must(credit.TailLoss(t.Context(), book, vine, level, run)).ES(level)

	proposal := check.Must(credit.Tune(t.Context(), book, vine, level, run))
	var read credit.Proposal
	if err := read.UnmarshalBinary(check.Must(proposal.MarshalBinary())); err != nil {
		t.Fatal(err)
	}
	shard := func(dep copula.Sampler, k int) *credit.LossDistribution {
		opt := montecarlo.Options{Scenarios: run.Scenarios, Shards: 2, Shard: k, Workers: 1 + k}
		return check.Must(read.TailLoss(t.Context(), book, dep, opt))
	}
	if merged := check.Must(credit.Merge(shard(vine, 0), shard(vine, 1))).ES(level); merged != whole {
		t.Errorf("the shards give %v, want %v", merged, whole)
	}
	other := tree(names, branched, clayton(2), gaussian(-0.41))
	if _, err := credit.Merge(shard(vine, 0), shard(other, 1)); err == nil {
		t.Error("shards of two vines were merged")
	}
}

func TestTheFactorsOfScenariosAreTheNamesScores(t *testing.T) {
	t.Parallel()
	book := loans(names)
	opt := credit.ScenarioOptions{Run: run, Level: level}
	all := check.Must(credit.LossScenarios(t.Context(), book, tree(names, chain, clayton(2)), opt))
	for s, loss := range all.Losses {
		var want float64
		for i, p := range book {
			if normalCDF(all.Factors.At(s, i)) <= p.PD {
				want += p.Exposure
			}
		}
		if loss != want {
			t.Fatalf("scenario %d loses %v, want %v", s, loss, want)
		}
	}
}

func TestExactLossUnderThreeFactorsOfAVine(t *testing.T) {
	check.Thorough(t)
	t.Parallel()
	e := onSectors(10, tree(3, chain, frank(3), clayton(1)))
	got := check.Must(credit.ExactLoss(t.Context(), e.book, e.dep, credit.ExactOptions{})).ES(level)
	check.Close(t, "ES", got.Value, e.exact.shortfall(1-level), 0, treeSlack)
}

func TestWhatAVineCannotDoIsRefused(t *testing.T) {
	t.Parallel()
	book := loans(names)
	vine := tree(names, chain, clayton(2))
	_, err := credit.ExactLoss(t.Context(), book, vine, credit.ExactOptions{})
	check.Error(t, err, credit.ErrUnsupported, "a vine on the names")
	_, err = credit.ExactLoss(t.Context(), book, inSectors(vine), credit.ExactOptions{})
	check.Error(t, err, credit.ErrUnsupported, "three variables or fewer")

	pricer := check.Must(credit.NewPricer(t.Context(), unevenLoans(), vine, level, credit.PricerOptions{Run: run}))
	_, err = pricer.Price(t.Context(), credit.Loan{Like: "3", Exposure: 1, LGD: marginal.Constant(1)})
	check.Error(t, err, credit.ErrUnsupported, "no place in a vine")

	shock := copula.Shock{Factor: 0, Lo: -2, Hi: -2}
	check.Error(t, check.Err(copula.Stressed(vine, shock)), copula.ErrUnsupported, "no normal factors")
	check.Error(t, check.Err(copula.Stressed(inSectors(vine), shock)), copula.ErrUnsupported, "jointly normal")

	book[2].LGD = check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 3, Beta: 2}, 0.3))
	check.Error(t, check.Err(credit.Loss(t.Context(), book, vine, run)), credit.ErrUnsupported, "a vine on the names")
	if _, err := credit.Loss(t.Context(), book, inSectors(vine), run); err != nil {
		t.Errorf("a linked LGD under a vine of sectors: %v", err)
	}
}
