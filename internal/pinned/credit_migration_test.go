package pinned

import (
	"fmt"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

var (
	ratings     = []string{"A", "BBB", "BB", "D"}
	transitions = must(credit.NewTransitionMatrix(ratings, check.Matrix([][]float64{
		{93, 6, 0.95, 0.05},
		{4, 90, 5.6, 0.4},
		{0.5, 7, 89.5, 3},
	})))
	// lopsided has no generator that keeps its PDs.
	lopsided = must(credit.NewTransitionMatrix(ratings, check.Matrix([][]float64{
		{0.7, 0.3, 0, 0},
		{0.1, 0.6, 0.3, 0},
		{0, 0.1, 0.5, 0.4},
	})))
	ratingCurves = credit.RatingCurves{
		Discount: credit.FlatRate(0.03),
		Spreads:  []credit.DiscountCurve{credit.FlatRate(0.005), credit.FlatRate(0.015), zeroCurve},
	}
	bond = credit.Bond{Face: 100, Coupon: 0.05, Maturity: 4.3, Frequency: 2, Recovery: betaLGD}
	swap = credit.CDS{Maturity: 5, Frequency: 4, Recovery: marginal.Constant(0.4), Notional: 60, Spread: 0.01}
)

// holding returns a position like a bond of the given face, which is negative for a short one.
func holding(obligor, rating string, face, horizon float64) credit.RatedPosition {
	return credit.RatedPosition{
		Obligor:          obligor,
		Rating:           rating,
		LiquidityHorizon: horizon,
		Values:           []float64{1.02 * face, face, 0.92 * face, 0.4 * face},
		Face:             face,
	}
}

// tradingBook has one position for each issuer. They take the given liquidity horizons in turn.
func tradingBook(issuers int, horizons ...float64) []credit.RatedPosition {
	return table(issuers, func(i int) credit.RatedPosition {
		return holding(fmt.Sprint("N", i), ratings[i%3], float64(10+i%4), horizons[i%len(horizons)])
	})
}

// coupledBook has five issuers, of which two have positions of several horizons.
func coupledBook() []credit.RatedPosition {
	return append(tradingBook(5, 1),
		holding("N1", "BBB", -8, 0.25),
		holding("N2", "BB", 15, 0.5),
		holding("N2", "BB", 5, 0.75),
	)
}

// maturing makes some of the contracts of a book end before their liquidity horizons.
func maturing(book []credit.RatedPosition) []credit.RatedPosition {
	for i := range book {
		book[i].Maturity = []float64{0, 0.1, 0.6}[i%3]
	}
	return book
}

// recovering gives random recoveries, of two laws, to most of the positions of a book.
func recovering(book []credit.RatedPosition) []credit.RatedPosition {
	laws := []marginal.Distribution{betaLGD, betaLGD, marginal.Vasicek{PD: 0.4, Rho: 0.2}, nil}
	for i := range book {
		book[i].Recovery = laws[i%len(laws)]
	}
	return book
}

func pinTransitions(s suite) {
	withdrawn := check.Matrix([][]float64{{85, 9, 1, 5}, {8, 75, 7, 10}})
	swapping := check.Matrix([][]float64{{0.2, 0.79, 0.01}, {0.75, 0.2, 0.05}})
	for _, c := range []named[*credit.TransitionMatrix]{
		{"Usual", transitions},
		{"Lopsided", lopsided},
		{"Withdrawn", must(credit.NewTransitionMatrix([]string{"A", "Baa", "D", "NR"}, withdrawn))},
		{"NoLogarithm", must(credit.NewTransitionMatrix([]string{"A", "B", "D"}, swapping))},
	} {
		s.pin(c.name, func() any {
			m := c.value
			pds := at(func(years float64) float64 { return must(m.CumulativePD("A", years)) }, 0.25, 1, 2.6, 30)
			results := all(pds, reread(m.Generator()), reread(m), m.Ratings(), all(m.Index("Baa")))
			for _, years := range []float64{0.25, 3} {
				over, err := m.Over(years)
				if err != nil {
					results = append(results, err)
					continue
				}
				results = append(results, over, must(m.Thresholds(years)))
			}
			return results
		})
	}
	s.pin("Revalue", func() any {
		forward := ratingCurves
		forward.Horizon = 1
		return all(
			must(bond.Rated("X", "BBB", 0.5, ratingCurves)), must(swap.Rated("X", "BBB", 1, ratingCurves)),
			must(bond.Rated("X", "A", 1, forward)), must(swap.Rated("X", "A", 1, forward)),
		)
	})
}

func pinMigration(s suite) {
	type options = credit.MigrationOptions
	giant := holding("Giant", "A", 900, 1)
	for _, c := range []struct {
		name string
		book []credit.RatedPosition
		dep  copula.Sampler
		opt  options
	}{
		{"OneYear", tradingBook(8, 1), gaussian(8, 0.3), options{}},
		{"Quarterly", tradingBook(5, 0.25), gaussian(5, 0.3), options{}},
		{"MixedHorizons", tradingBook(6, 1, 0.25, 0.5, 0.75), gaussian(6, 0.3), options{}},
		{"Granular", tradingBook(150, 1), gaussian(150, 0.3), options{}},
		{"GranularMixed", tradingBook(90, 1, 0.5), gaussian(90, 0.4), options{Level: 0.99}},
		{"GranularIndependent", tradingBook(60, 1), gaussian(60, 0), options{Level: 0.95}},
		{"Giant", append(tradingBook(60, 1), giant), gaussian(61, 0.2), options{}},
		{"GiantCoupled", recovering(append(tradingBook(50, 1), giant, holding("Giant", "A", -300, 0.5),
			holding("N1", "BBB", 4, 0.5))), gaussian(51, 0.2), options{}},
		{"Coupled", coupledBook(), gaussian(5, 0.3), options{}},
		{"Maturities", maturing(tradingBook(5, 1, 0.5)), gaussian(5, 0.3), options{}},
		{"CoupledMaturities", recovering(maturing(coupledBook())), gaussian(5, 0.3), options{}},
		{"TwoRecoveryLaws", recovering(append(tradingBook(5, 1), holding("N2", "BB", 8, 1))), gaussian(5, 0.3), options{}},
		{"Recoveries", recovering(append(tradingBook(6, 1), holding("N2", "BB", -5, 1))), gaussian(6, 0.3), options{}},
		{"IndependentSteps", coupledBook(), gaussian(5, 0.3), options{IndependentSteps: true}},
		{"IndependentStepsMaturities", recovering(maturing(coupledBook())), gaussian(5, 0.3), options{IndependentSteps: true}},
		{"Constant", coupledBook(), gaussian(5, 0.3), options{ConstantPositions: true}},
		{"DefaultOnly", coupledBook(), gaussian(5, 0.3), options{DefaultOnly: true, ConstantPositions: true, PDFloor: 0.001}},
		{"DefaultOnlyRolled", tradingBook(4, 0.5), gaussian(4, 0.3), options{DefaultOnly: true, PDFloor: 0.001}},
		{"LongHorizon", tradingBook(4, 1, 0.75), gaussian(4, 0.3), options{Horizon: 1.75}},
		{"Student", tradingBook(5, 1, 0.5), student(5, 0.3, 5), options{}},
		{"Sector", tradingBook(6, 1, 0.5), sector(6, 0.3, gaussian(2, 0.5), inf), options{}},
		{"Clayton", tradingBook(5, 1, 0.5), must(copula.NewClayton(5, 0.7)), options{}},
		{"SurvivalGumbel", tradingBook(5, 1), must(copula.Survival(must(copula.NewGumbel(5, 1.4)))), options{}},
		{"Nested", tradingBook(5, 1), nested(copula.Clayton{}, 5, 0.3, 1), options{}},
		{"Comonotone", tradingBook(4, 0.25), must(copula.NewComonotone(4)), options{}},
		{"Countermonotone", tradingBook(2, 0.5), copula.Countermonotone{}, options{}},
		{"ManyDrivers", tradingBook(40, 0.25), sector(40, 0.4, gaussian(20, 0.5), inf), options{Level: 0.99}},
		{"Independence", coupledBook(), must(copula.NewIndependence(5)), options{}},
		{"FullMatrix", coupledBook(), must(copula.NewStudentT(banded(5, 0.5), 6)), options{}},
		{"RotatedFullMatrix", tradingBook(4, 1, 0.5), must(copula.NewRotated(must(copula.NewGaussian(banded(4, 0.5))), 1)), options{}},
		{"CoupledClayton", maturing(coupledBook()), must(copula.NewClayton(5, 0.7)), options{}},
		{"Own", recovering(tradingBook(6, 0.5)), ownSampler{gaussian(6, 0.3)}, options{}},
		{"Fallback", maturing(coupledBook()), ownSampler{gaussian(5, 0.3)}, options{}},
	} {
		c.opt.Run = run
		s.group(c.name, func(s suite) {
			s.pin("Loss", func() any { return must(credit.MigrationLoss(ctx, c.book, transitions, c.dep, c.opt)) })
			// The contributions come with the distribution of MigrationTailLoss.
			s.pin("Contributions", func() any {
				return must(credit.MigrationContributions(ctx, c.book, transitions, c.dep, c.opt))
			})
		})
	}

	s.pin("CoupledSurvivalGumbel", func() any {
		dep := must(copula.Survival(must(copula.NewGumbel(5, 1.4))))
		return must(credit.MigrationLoss(ctx, maturing(coupledBook()), transitions, dep, options{Run: run, Horizon: 2}))
	})

	book := recovering(tradingBook(4, 1))
	dep := gaussian(4, 0.3)
	pinRuns(s, "Plain", func(opt montecarlo.Options) (*credit.LossDistribution, error) {
		return credit.MigrationLoss(ctx, coupledBook(), transitions, gaussian(5, 0.3), options{Run: opt})
	})
	pinRuns(s, "Aimed", func(opt montecarlo.Options) (*credit.LossDistribution, error) {
		return credit.MigrationTailLoss(ctx, book, transitions, dep, options{Run: opt})
	})
	s.pin("IRC", func() any { return must(credit.IRC(ctx, book, transitions, dep, options{Run: run})) })
	s.pin("DRC", func() any {
		linked := must(credit.LinkedLGD(marginal.Beta{Alpha: 2, Beta: 3}, 0.3))
		desk := []credit.RatedPosition{
			{Obligor: "a", Rating: "BB", Seniority: credit.SeniorDebt, Value: 9, Face: 10, Recovery: linked},
			{Obligor: "a", Rating: "BB", Seniority: credit.CoveredBond, Value: -5, Face: -5, PDFloor: 0.1},
			{Obligor: "b", Rating: "BB", Seniority: credit.Equity, Value: 4},
			{Obligor: "c", Rating: "D", Value: 2, Face: 5, Recovery: linked},
		}
		opt := options{Run: run, EquityHorizon: credit.SixtyDays}
		return must(credit.DRC(ctx, desk, transitions, gaussian(3, 0.3), opt))
	})
	s.pin("NoGenerator", func() any {
		return must(credit.MigrationLoss(ctx, maturing(coupledBook()), lopsided, gaussian(5, 0.3), options{Run: run}))
	})
}
