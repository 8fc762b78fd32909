package pinned

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

func TestCredit(t *testing.T) {
	s := open(t, "credit")
	s.group("Copulas", pinLossByCopula)
	s.group("Books", pinLossByBook)
	s.group("IndexModel", pinIndexLosses)
	s.group("Linked", pinLinked)
	s.group("Vines", pinVines)
	s.group("Rare", pinRareLosses)
	s.group("Runs", pinLossRuns)
	s.group("Capital", pinCapital)
	s.group("Kept", pinKept)
	s.group("EstimationRisk", pinEstimationRisk)
	s.group("Exact", pinExactLoss)
	s.group("Stress", pinStress)
	s.group("Formulas", pinFormulas)
	s.group("Transition", pinTransitions)
	s.group("History", pinHistory)
	s.group("Migration", pinMigration)
	s.group("Curves", pinCurves)
	s.group("StandardCDS", pinStandardCDS)
	s.group("Prices", pinPrices)
	s.group("ExactPrices", pinExactPrices)
	s.group("Structural", pinStructural)
	s.group("Readers", pinReaders)
	s.group("Stored", pinStored)
	s.group("Errors", pinCreditErrors)
}

const level = 0.999

var (
	fixedLGD  = marginal.Constant(0.45)
	betaLGD   = marginal.Beta{Alpha: 2, Beta: 3}
	skewedLGD = marginal.Beta{Alpha: 0.05, Beta: 4}
)

// loans returns a book of unequal exposures and PDs, which take the given LGDs in turn.
func loans(n int, lgds ...marginal.Distribution) credit.Portfolio {
	return table(n, func(i int) credit.Position {
		return credit.Position{
			Obligor:  fmt.Sprint("N", i),
			Exposure: float64(4 + i%5),
			PD:       0.004 * float64(1+i%7),
			LGD:      lgds[i%len(lgds)],
		}
	})
}

// alike returns a book of n equal loans of 1.
func alike(n int, pd float64, lgd marginal.Distribution) credit.Portfolio {
	return slices.Repeat(credit.Portfolio{{Exposure: 1, PD: pd, LGD: lgd}}, n)
}

func loan(obligor string, exposure, pd float64, lgd marginal.Distribution) credit.Position {
	return credit.Position{Obligor: obligor, Exposure: exposure, PD: pd, LGD: lgd}
}

func withGiant(lgd marginal.Distribution) credit.Portfolio {
	return append(loans(20, fixedLGD), loan("Giant", 400, 2e-4, lgd))
}

func withPools() credit.Portfolio {
	return append(loans(10, fixedLGD, betaLGD),
		credit.Pool("Cards", 300, marginal.Vasicek{PD: 0.03, Rho: 0.05}),
		credit.Pool("Homes", 500, marginal.Vasicek{PD: 0.01, Rho: 0.15}),
		credit.Pool("Homes", -50, marginal.Vasicek{PD: 0.02, Rho: 0.1}),
	)
}

// withHedges has a short name, a name hedged in full, and one hedged in part.
func withHedges() credit.Portfolio {
	return append(loans(16, fixedLGD),
		loan("Short", -30, 0.02, betaLGD),
		loan("N0", -4, 0.004, fixedLGD),
		loan("N1", -3, 0.008, betaLGD),
	)
}

func withSeveralPositions() credit.Portfolio {
	return append(loans(12, betaLGD, fixedLGD),
		loan("N0", 25, 0.004, betaLGD),
		loan("N0", 10, 0.004, marginal.Vasicek{PD: 0.4, Rho: 0.3}),
		loan("N1", 6, 0.008, fixedLGD),
	)
}

func oneFactor(book credit.Portfolio) copula.Gaussian { return gaussian(len(book.Obligors()), 0.25) }

// structures returns a copula of each kind that the engines tell apart.
func structures(dim int) []named[copula.Sampler] {
	clayton := must(copula.NewClayton(dim, 0.6))
	return []named[copula.Sampler]{
		{"Independence", must(copula.NewIndependence(dim))},
		{"Comonotone", must(copula.NewComonotone(dim))},
		{"Gaussian", gaussian(dim, 0.3)},
		{"Student", student(dim, 0.2, 5)},
		{"Factor", factor(dim, 2, inf)},
		{"FactorStudent", factor(dim, 3, 6)},
		{"Sector", sector(dim, 0.3, must(copula.NewGaussian(banded(3, 0.5))), inf)},
		{"SectorStudent", sector(dim, 0.3, must(copula.NewIndependence(2)), 6)},
		{"SectorClayton", sector(dim, 0.3, must(copula.NewClayton(2, 1)), inf)},
		{"SectorOwn", sector(dim, 0.3, ownSampler{gaussian(2, 0.5)}, inf)},
		{"Clayton", clayton},
		{"Gumbel", must(copula.NewGumbel(dim, 1.4))},
		{"Frank", must(copula.NewFrank(dim, 3))},
		{"Joe", must(copula.NewJoe(dim, 1.5))},
		{"AMH", must(copula.NewAMH(dim, 0.7))},
		{"SurvivalGumbel", must(copula.Survival(must(copula.NewGumbel(dim, 1.3))))},
		{"RotatedClayton", must(copula.NewRotated(clayton, 0, 3))},
		{"RotatedStudent", must(copula.NewRotated(factor(dim, 1, 5), 1, 2))},
		{"NestedClayton", nested(copula.Clayton{}, dim, 0.3, 1)},
		{"SurvivalNested", must(copula.Survival(nested(copula.Gumbel{}, dim, 1.2, 1.8)))},
		{"FullGaussian", must(copula.NewGaussian(banded(dim, 0.6)))},
		{"FullStudent", must(copula.NewStudentT(banded(dim, 0.6), 5))},
		{"Pointer", &clayton},
		{"Embedded", struct{ copula.Clayton }{clayton}},
		{"Own", ownSampler{clayton}},
	}
}

// pinLosses pins the plain and the aimed run of a book.
func pinLosses(s suite, name string, book credit.Portfolio, dep copula.Sampler) {
	s.group(name, func(s suite) {
		s.pin("Loss", func() any { return must(credit.Loss(ctx, book, dep, run)) })
		s.pin("TailLoss", func() any { return must(credit.TailLoss(ctx, book, dep, level, run)) })
	})
}

func pinLossByCopula(s suite) {
	book := loans(24, fixedLGD, fixedLGD, betaLGD)
	for _, c := range structures(len(book)) {
		pinLosses(s, c.name, book, c.value)
		if slices.Contains([]string{"Independence", "Gaussian", "Sector", "Clayton", "Own"}, c.name) {
			s.pin(c.name+"Above", func() any { return must(credit.TailLossAbove(ctx, book, c.value, 20, run)) })
		}
	}
	pinLosses(s, "Countermonotone", alike(2, 0.6, betaLGD), copula.Countermonotone{})
	pinLosses(s, "MarshallOlkin", book[:2], must(copula.NewMarshallOlkin(0.3, 0.6)))
	pinLosses(s, "NestedFrank", book[:9], nested(copula.Frank{}, 9, 1, 3))
	pinLosses(s, "TinyNu", book[:4], student(4, 0.3, 0.05))
	// Past 128 drivers, the pilots do not probe each one. A low level keeps the pilots few.
	s.pin("ManyDrivers", func() any {
		book := slices.Concat(alike(400, 0.02, fixedLGD), alike(10, 1e-4, fixedLGD))
		return must(credit.TailLoss(ctx, book, sector(410, 0.5, gaussian(129, 0.7), inf), 0.95, run))
	})
}

func pinLossByBook(s suite) {
	empirical := must(marginal.NewEmpirical([]float64{0.1, 0.4, 0.4, 0.9}))
	triangle := marginal.FromGonum(distuv.NewTriangle(0, 1, 0.3, nil))
	unbounded := marginal.LogNormal{Mu: -1.2, Sigma: 0.7}
	manyLGDs := table(40, func(i int) marginal.Distribution {
		return marginal.Beta{Alpha: 0.5 + 0.1*float64(i), Beta: 2}
	})
	for _, c := range []named[credit.Portfolio]{
		{"Fixed", loans(40, fixedLGD)},
		{"Beta", loans(40, betaLGD)},
		{"ManyBetas", loans(40, manyLGDs...)},
		{"OtherLGDs", loans(12, empirical, triangle, unbounded)},
		{"NoMean", loans(8, ownLaw{betaLGD})},
		{"Pointers", loans(8, &betaLGD, &fixedLGD)},
		{"Skewed", append(loans(12, fixedLGD), loan("Secured", 900, 0.03, skewedLGD))},
		{"SeveralPositions", withSeveralPositions()},
		{"Pools", withPools()},
		{"PoolsOnly", withPools()[10:]},
		{"Hedges", withHedges()},
		{"ShortOnly", credit.Portfolio{loan("A", -5, 0.1, fixedLGD), loan("B", -3, 0.2, betaLGD)}},
		{"Giant", withGiant(fixedLGD)},
		{"GiantBeta", withGiant(betaLGD)},
		{"GiantUnbounded", withGiant(unbounded)},
		{"GiantShort", append(withGiant(fixedLGD), loan("Short", -300, 1e-3, fixedLGD))},
		{"Alike", alike(300, 0.01, fixedLGD)},
		{"AlikeBeta", alike(60, 0.02, betaLGD)},
		{"HighPDs", slices.Concat(alike(20, 0.4, fixedLGD), alike(5, 0.9, betaLGD))},
		{"SureAndSafe", append(loans(6, fixedLGD), loan("Sure", 5, 1, betaLGD), loan("Safe", 9, 0, fixedLGD))},
		{"Riskless", alike(3, 0, fixedLGD)},
		{"OneName", loans(1, betaLGD)},
	} {
		pinLosses(s, c.name, c.value, oneFactor(c.value))
	}
	pinLosses(s, "PoolsClayton", withPools(), must(copula.NewClayton(12, 0.8)))
	pinLosses(s, "PoolsStudent", withPools(), factor(12, 2, 5))
	pinLosses(s, "PoolsOwn", withPools(), ownSampler{gaussian(12, 0.3)})
	pinLosses(s, "GiantStudent", withGiant(betaLGD), factor(21, 2, 5))
	pinLosses(s, "GiantNested", withGiant(fixedLGD), nested(copula.Clayton{}, 21, 0.2, 0.8))
	pinLosses(s, "LargeSectors", loans(600, fixedLGD), sector(600, 0.2, gaussian(3, 0.5), 8))
	pinLosses(s, "LargeFactors", loans(400, fixedLGD), factor(400, 5, inf))
	pinLosses(s, "LargeSurvival", loans(300, fixedLGD), must(copula.Survival(must(copula.NewJoe(300, 1.2)))))
}

func pinRareLosses(s suite) {
	// The first half of the book is safe, and defaults together.
	const half = 40
	book := slices.Concat(alike(half, 5e-5, fixedLGD), alike(half, 0.01, fixedLGD))
	of := table(2*half, func(i int) int { return i / half })
	rho := table(2*half, func(i int) float64 { return []float64{0.97, 0.05}[i/half] })
	pinLosses(s, "Sector", book, must(copula.NewSector(of, rho, gaussian(2, 0), inf)))

	corr := mat.NewSymDense(2*half, nil)
	for i := range 2 * half {
		for j := range i {
			if of[i] == of[j] {
				corr.SetSym(i, j, rho[i])
			}
		}
		corr.SetSym(i, i, 1)
	}
	pinLosses(s, "FullMatrix", book, must(copula.NewStudentT(corr, 30)))
	pinLosses(s, "ManySectors", alike(160, 1e-4, fixedLGD), sector(160, 0.9, gaussian(20, 0), inf))
}

func pinLossRuns(s suite) {
	book := withSeveralPositions()
	dep := student(12, 0.2, 6)
	plain := func(opt montecarlo.Options) (*credit.LossDistribution, error) {
		return credit.Loss(ctx, book, dep, opt)
	}
	aimed := func(opt montecarlo.Options) (*credit.LossDistribution, error) {
		return credit.TailLoss(ctx, book, dep, level, opt)
	}
	above := func(opt montecarlo.Options) (*credit.LossDistribution, error) {
		return credit.TailLossAbove(ctx, book, dep, 25, opt)
	}
	pinRuns(s, "Plain", plain)
	pinRuns(s, "Aimed", aimed)
	s.pin("AboveRelativeError", func() any { return must(above(within(0.05))) })
	s.pin("VaR", func() any { return must(credit.VaR(ctx, book, dep, 0.99, run)) })
	s.pin("TailProb", func() any {
		return all(must(credit.TailProb(ctx, book, dep, 40, run)), must(credit.TailProb(ctx, book, dep, 1e6, run)))
	})
	s.pin("LowLevel", func() any { return must(credit.TailLoss(ctx, book, dep, 0.6, run)) })
	s.pin("FarLevel", func() any { return must(credit.TailLoss(ctx, book, dep, 1-1e-8, run)) })
}

// within returns the options of a run to a relative error, with a low cap.
func within(relativeError float64) montecarlo.Options {
	opt := scenarios(20_000)
	opt.RelativeError = relativeError
	return opt
}

// pinRuns pins a simulation in shards, to an error that it reaches, and to one that it does not.
func pinRuns(s suite, name string, simulate func(montecarlo.Options) (*credit.LossDistribution, error)) {
	s.pin(name+"Shards", func() any {
		shards := inShards(simulate)
		return all(must(credit.Merge(shards...)), shards)
	})
	s.pin(name+"RelativeError", func() any { return must(simulate(within(0.05))) })
	s.pin(name+"Capped", func() any { return must(simulate(within(1e-5))) })
}

func pinCapital(s suite) {
	for _, c := range []struct {
		name string
		book credit.Portfolio
		dep  copula.Sampler
	}{
		{"Fixed", loans(20, fixedLGD), gaussian(20, 0.25)},
		{"Beta", loans(20, betaLGD), student(20, 0.2, 5)},
		{"SeveralPositions", withSeveralPositions(), must(copula.NewClayton(12, 0.5))},
		{"Pools", withPools(), gaussian(12, 0.25)},
		{"Hedges", withHedges(), factor(17, 2, inf)},
		{"Giant", withGiant(betaLGD), gaussian(21, 0.25)},
		{"Own", withPools(), ownSampler{gaussian(12, 0.25)}},
		{"NoMean", loans(8, ownLaw{betaLGD}), gaussian(8, 0.25)},
	} {
		s.pin("Contributions"+c.name, func() any {
			groups := table(len(c.book), func(i int) string { return fmt.Sprint("G", i%3) })
			opt := credit.ContributionOptions{Run: run, Groups: groups}
			return must(credit.Contributions(ctx, c.book, c.dep, 0.99, opt))
		})
	}

	book := loans(20, betaLGD, fixedLGD)
	small := credit.Portfolio{loan("New", 1, 0.001, fixedLGD)}
	large := credit.Portfolio{loan("New", 30, 0.01, betaLGD), loan("N2", 5, 0.012, fixedLGD)}
	for _, c := range []struct {
		name            string
		book, candidate credit.Portfolio
		dep             copula.Sampler
	}{
		{"Small", book, small, gaussian(21, 0.25)},
		{"Large", book, large, student(21, 0.2, 6)},
		{"Granular", alike(400, 0.02, fixedLGD), small, gaussian(401, 0.25)},
		{"Hedge", book, credit.Portfolio{loan("N1", -5, 0.008, fixedLGD)}, gaussian(20, 0.25)},
		{"Pool", book, withPools()[10:11], gaussian(21, 0.25)},
		{"NoMean", book[:6], credit.Portfolio{loan("New", 9, 0.02, ownLaw{betaLGD})}, gaussian(7, 0.25)},
		{"Own", book, large, ownSampler{gaussian(21, 0.25)}},
	} {
		s.pin("Marginal"+c.name, func() any {
			return must(credit.MarginalCapital(ctx, c.book, c.candidate, c.dep, level, run))
		})
	}
	for _, c := range []named[credit.SizingOptions]{
		{"Optimal", credit.SizingOptions{Run: run, Income: 2, CandidateIncome: 0.6, MaxAmount: 3}},
		{"OptimalLimited", credit.SizingOptions{Run: run, Income: 2, CandidateIncome: 3, MaxAmount: 3, CapitalLimit: 20}},
	} {
		s.pin(c.name, func() any {
			return must(credit.OptimalAmount(ctx, book, large, gaussian(21, 0.25), level, c.value))
		})
	}
}

func pinExactLoss(s suite) {
	whole := loans(6, marginal.Constant(1))
	for _, c := range structures(len(whole)) {
		if c.name == "Student" || c.name == "RotatedStudent" {
			continue // two common variables are dear, and the case below has them
		}
		s.pin(c.name, func() any {
			d, err := credit.ExactLoss(ctx, whole, c.value, credit.ExactOptions{})
			if err != nil {
				return err
			}
			return d
		})
	}
	s.pin("Student", func() any {
		return must(credit.ExactLoss(ctx, alike(5, 0.02, fixedLGD), student(5, 0.2, 5), credit.ExactOptions{}))
	})
	uneven := table(16, func(i int) credit.Position { return loan("", math.Sqrt(float64(2+i)), 0.01, fixedLGD) })
	giants := append(loans(14, marginal.Constant(1)), loan("A", 1e6*math.Pi, 1e-3, fixedLGD), loan("B", -1e5*math.E, 2e-3, fixedLGD))
	for _, c := range []struct {
		name string
		book credit.Portfolio
		unit float64
	}{
		{"Alike", alike(200, 0.01, fixedLGD), 0},
		{"Rounded", uneven, 0.1},
		{"RoundedByDefault", uneven, 0},
		{"FewUneven", uneven[:5], 0},
		{"Giants", giants, 0},
		{"RandomLGD", loans(6, betaLGD, fixedLGD), 0.25},
		{"AlikeRandomLGD", alike(12, 0.02, betaLGD), 0.1},
		{"ManyAlikeRandomLGD", alike(150, 0.02, betaLGD), 0.5},
		{"SeveralPositions", withSeveralPositions(), 1},
		{"Hedges", withHedges(), 1},
		{"Riskless", alike(3, 0, fixedLGD), 0},
	} {
		s.pin(c.name, func() any {
			return must(credit.ExactLoss(ctx, c.book, oneFactor(c.book), credit.ExactOptions{LossUnit: c.unit}))
		})
	}
	s.pin("CreditRiskPlus", func() any { return must(credit.CreditRiskPlus(ctx, loans(30, fixedLGD), gammaSectors(30))) })
	s.pin("CreditRiskPlusLarge", func() any {
		model := gammaSectors(2000)
		model.Variances = []float64{0.001, 0, 0.002}
		return must(credit.CreditRiskPlus(ctx, alike(2000, 0.5, fixedLGD), model))
	})
}

func gammaSectors(obligors int) credit.CreditRiskPlusModel {
	weights := mat.NewDense(obligors, 3, nil)
	weights.Apply(func(i, k int, _ float64) float64 { return 0.25 * float64((i+k)%3) }, weights)
	return credit.CreditRiskPlusModel{Weights: weights, Variances: []float64{1, 0, 0.4}, LossUnit: 0.5}
}

func pinFormulas(s suite) {
	s.pin("ExpectedLoss", func() any { return all(must(withPools().ExpectedLoss()), withHedges().Obligors()) })
	s.pin("ASRF", func() any { return reread(must(credit.ASRF(withPools()[:12], []float64{0.2}, level))) })
	s.pin("ASRFByObligor", func() any {
		rho := table(12, func(i int) float64 { return 0.03 * float64(i) })
		return must(credit.ASRF(withSeveralPositions(), rho, 0.99))
	})
	s.pin("IRB", func() any {
		exposures := []credit.IRBExposure{
			{PD: 0.01, LGD: 0.45},
			{PD: 0.02, LGD: 0.45, Maturity: 4, Turnover: 20},
			{PD: 1e-6, LGD: 0.45},
			{LGD: 0.45},
			{Class: credit.ResidentialMortgage, PD: 0.01, LGD: 0.2},
			{Class: credit.QualifyingRevolving, PD: 0.03, LGD: 0.8},
			{Class: credit.OtherRetail, PD: 0.03, LGD: 0.6},
		}
		return table(len(exposures), func(i int) credit.IRBResult { return must(credit.IRB(exposures[i])) })
	})
	risks := []credit.Risk{
		{Size: 100, Law: marginal.Vasicek{PD: 0.02, Rho: 0.1}},
		{Size: 3, Law: marginal.LogNormal{Sigma: 0.5}},
		{Size: 5, Law: marginal.Exponential{Rate: 2}},
	}
	for n := range risks {
		s.pin(fmt.Sprint("VaRBounds", n+1), func() any { return must(credit.VaRBounds(ctx, risks[:n+1], 0.99)) })
	}
	s.pin("TwoNames", func() any {
		dep := student(2, 0.4, 5)
		return all(
			must(credit.JointDefault(0.01, 0.03, dep)), must(credit.DefaultCorrelation(0.01, 0.03, dep)),
			must(credit.AssetCorrelation(0.01, 0.03, 0.05)),
			must(credit.JointMigration([]float64{0.9, 0.08, 0.02}, []float64{0.1, 0.8, 0.1}, dep)),
		)
	})
}

func pinStored(s suite) {
	distribution := func() *credit.LossDistribution {
		return must(credit.TailLoss(ctx, withGiant(betaLGD), gaussian(21, 0.2), level, run))
	}
	s.pin("Simulated", func() any { return reread(distribution()) })
	s.pin("Lattice", func() any {
		return reread(must(credit.ExactLoss(ctx, loans(4, betaLGD), gaussian(4, 0.2), credit.ExactOptions{LossUnit: 0.5})))
	})
	s.pin("Portfolio", func() any { return reread(withPools()) })
	s.pin("Basket", func() any { return all(reread(basket(3, 0.02)), reread(credit.Contracts(mixedContracts))) })
	s.pin("Trading", func() any { return all(reread(tradingBook(3, 1)), reread(bond), reread(swap), reread(ratingCurves)) })
	s.pin("CreditRiskPlus", func() any { return reread(gammaSectors(3)) })
	s.pin("Curves", func() any { return all(reread(credit.FlatRate(0.03)), reread(zeroCurve), reread(withPools()[10].LGD)) })
	s.pin("Risk", func() any { return reread(credit.Risk{Size: 2, Law: betaLGD}) })
	s.pin("Unmarshal", func() any {
		models := all(
			credit.FlatRate(0.03), zeroCurve, transitions, withPools()[10].LGD, betaLGD, gaussian(2, 0.3),
			must(copula.NewJoint(gaussian(1, 0), []marginal.Distribution{betaLGD})),
			distribution(), must(simulateNormal(run)),
		)
		return table(len(models), func(i int) any { return must(credit.Unmarshal(must(json.Marshal(models[i])))) })
	})
}
