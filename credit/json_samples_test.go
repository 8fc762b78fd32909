package credit_test

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// syntheticPairs returns the pseudo-observations of some draws of a Gaussian copula.
func syntheticPairs(rho float64) *mat.Dense {
	x := mat.NewDense(60, 2, nil)
	gaussian(2, rho).Sample(x, sampling.NewStream(1, 0))
	return check.Must(kendall.PseudoObservations(x))
}

// bookRecords returns books, terms and files.
func bookRecords(t testing.TB) []any {
	book := append(mixedBook()[:6], credit.Pool("<cards & loans>", 500, marginal.Vasicek{PD: 0.02, Rho: 0.1}))
	recovery := marginal.Beta{Alpha: 2, Beta: 3}
	sectors := credit.Sectors{Names: []string{"énergie"}, Of: []int{0}, Rho: []float64{0.2}}
	quotes := credit.NameQuotes{Name: "a", Quotes: []credit.CDSQuote{{Maturity: 5, Spread: 0.01}}}
	return []any{
		book, book[4], variedBasket(), variedBasket().Names[1], mixedTrading(), mixedTrading()[1],
		credit.Bond{Face: 100, Coupon: 0.05, Maturity: 5, Frequency: 2, Recovery: recovery},
		credit.CDS{Maturity: 5, Frequency: 4, Recovery: &recovery, Notional: -1e21, Spread: 1e-7},
		credit.Risk{Size: 3, Law: marginal.LogNormal{Sigma: 1}},
		credit.RatingCurves{Discount: variedBasket().Discount, Spreads: []credit.DiscountCurve{credit.FlatRate(0.01), nil}},
		credit.PortfolioFile{Book: book[:1], Sectors: sectors, Notes: []string{}},
		credit.RatedFile{Book: mixedTrading()[:2], Sectors: sectors},
		credit.ScaleFile{MasterScale: bankOptions.MasterScale},
		check.Must(readCorrelation(savedIndices)),
		credit.Concentration{Herfindahl: 0.5, Count: 2},
		credit.MatrixFile{Matrix: agencyMatrix(t)},
		credit.QuotesFile{Names: []credit.NameQuotes{quotes}},
		credit.MarketQuote{Tenor: 5, Kind: credit.Upfront, Value: -0.02, Coupon: 0.01},
		credit.BalanceFile{Names: []string{"a"}, Sheets: []marginal.BalanceSheet{{CommonShares: 7}}},
		copula.IndexWeight{Index: "energy", Weight: -0.6},
		credit.Tranche{Attach: 0.03, Detach: 0.06},
		copula.Shock{Factor: 1, Lo: math.Inf(-1), Hi: -2},
		copula.Shock{Lo: -3, Hi: -3, Student: true},
		credit.GroupingAllocation{Name: "industry", Groups: []credit.Contribution{{Name: "energy", Exposure: 5}}},
		credit.Grouping{Name: "industry", Labels: []string{"energy", "retail"}},
	}
}

// resultRecords returns fits and results.
func resultRecords(t testing.TB) []any {
	ctx := t.Context()
	run := montecarlo.Options{Scenarios: 400}
	u := syntheticPairs(0.5)
	column := mat.Col(nil, 0, u)
	fit := check.Must(copula.StudentT{}.Fit(ctx, u, copula.FitOptions{}))
	margin := check.Must(marginal.Beta{}.Fit(column))
	joint := check.Must(copula.NewJoint(fit.Copula, []marginal.Distribution{margin.Marginal, marginal.Normal{Sigma: 1}}))
	estimate := montecarlo.NormalEstimate(0.1, 1e-7)
	shard := run
	shard.Shards = 2
	return []any{
		fit, margin, estimate,
		copula.FittedJoint{Joint: joint, LogLikelihood: 3, Repaired: true},
		copula.TestResult{PValue: 0.3, Fitted: fit},
		copula.NuResult{Student: fit, Gaussian: check.Must(copula.Gaussian{}.Fit(ctx, u, copula.FitOptions{})), Hi: 30},
		copula.Parameter{Name: "rho", Value: 0.5},
		copula.Edge{A: 2, B: 0, Given: []int{1}, Copula: fit.Copula},
		marginal.TestResult{PValue: 0.3, Fitted: margin},
		marginal.KSResult{Statistic: 0.1},
		check.Must(marginal.Summarize(column)),
		kendall.PlotPoint{Expected: estimate, Observed: 0.2},
		check.Must(credit.FirstToDefault(ctx, fiveYears(flatName(0.1, 0.4)), gaussian(1, 0), run)),
		check.Must(credit.FirstToDefault(ctx, fiveYears(flatName(0.1, 0.4)), gaussian(1, 0), shard)),
		check.Must(credit.ASRF(mixedBook()[3:6], []float64{0.2}, 0.999)),
		check.Must(credit.IRB(credit.IRBExposure{PD: 0.01, LGD: 0.45})),
		credit.Bounds{Best: estimate, Comonotone: 2},
		credit.Contribution{Name: "a", ES: estimate},
		credit.Sizing{Amount: estimate, Limited: true},
		credit.Report{Engine: credit.Twisted, Note: "a note", Aim: 3},
		credit.QuoteError{Least: 0.01, Most: 0.2},
		credit.PositionError{Index: 3, Obligor: "a", Err: credit.ErrPosition},
		credit.CellError{Line: 3, Column: 2, Header: "pd", Text: "x", Err: credit.ErrFile},
	}
}

// laterRecords returns what the first release could not write.
func laterRecords(t testing.TB) []any {
	ctx := t.Context()
	run := montecarlo.Options{Scenarios: 400}
	u := syntheticPairs(-0.5) // which some families cannot fit
	nested := check.Must(copula.NestedFamily(copula.Frank{}))
	families := append(copula.Families(2), nested, copula.Rotated{}, copula.Independence{}, gaussian(2, 0.1))
	laws := []marginal.Marginal{marginal.Normal{}, marginal.LogNormal{}, &marginal.Exponential{}}
	copulas := check.Must(copula.Select(ctx, families, u, copula.SelectOptions{}))
	margins := check.Must(marginal.Select(ctx, laws, []float64{-1, 0.5, 2, 3, 7}, marginal.SelectOptions{}))
	vine := check.Must(copula.SelectVine(ctx, u, copula.VineOptions{}))
	migration := credit.MigrationOptions{Run: run}
	counts := check.Must(readCountsText(savedCounts))
	events := check.Must(readEventsText(savedEvents))
	return []any{
		counts, events, events.History, events.History.Events[0],
		check.Must(credit.FitDefaultCounts(ctx, counts.Obligors, counts.Defaults)),
		check.Must(credit.FitDefaultCountsByGrade(ctx, counts.Obligors, counts.Defaults)),
		check.Must(credit.FitTransitions(ctx, events.History, credit.ByDuration)),
		check.Must(copula.FitIndexModel(ctx, u.ColView(0), u.ColView(1), copula.IndexFitOptions{})),
		copula.VineOptions{Families: families[:2], Structure: []copula.Edge{{A: 1}}},
		vine, vine.Edges[0],
		copulas, copulas[0], margins, margins[2],
		credit.Contracts{credit.Rank(2), &credit.Tranche{Attach: 0.03, Detach: 0.06}},
		credit.CreditRiskPlusModel{Weights: check.Matrix([][]float64{{1, 0}, {0.2, 0.3}}).T(), Variances: []float64{1, 2}},
		agencyMatrix(t).Generator(),
		credit.NewCalendar(onDay("2024-12-25")), termsBetween("2024-05-15", "2024-12-20"), credit.Period{Days: 91},
		check.Must(termsBetween("2024-05-15", "2024-12-20").Schedule()),
		standardSwap("2024-05-15", "2024-12-20", 0.01, 0.4), credit.StandardValue{Upfront: 0.02},
		credit.StandardQuote{Maturity: onDay("2024-12-20"), Kind: credit.Upfront, Value: 0.02, Coupon: 0.01},
		credit.StandardQuoteError{Least: -0.01, Most: 0.6, Earliest: onDay("2024-05-16")},
		marginal.Series{Names: []string{"a"}, Dates: []time.Time{time.Unix(0, 0).UTC()}, Values: check.Matrix([][]float64{{3}})},
		run, migration,
		*smallPricer(t), credit.PricerOptions{}, credit.LoanPrice{}, credit.Loan{LGD: usualLGD, Weights: onFactors(1, 2)},
		*smallProposal(t), credit.ScenarioOptions{Proposal: smallProposal(t)},
		check.Must(credit.LossScenarios(ctx, mixedBook(), gaussian(30, 0.3), credit.ScenarioOptions{Run: montecarlo.Options{Scenarios: 3}})),
		credit.EstimationInterval{Figure: montecarlo.NormalEstimate(7, 0.1), Lo: 6, Hi: 9, Failed: 1, Note: "a note"},
		credit.TrancheQuote{Detach: 0.03, Upfront: 0.245, Running: 0.05},
		credit.TrancheQuoteError{Quote: credit.TrancheQuote{Detach: 0.06}, Attach: 0.03, Least: -0.1, Most: 0.2},
		credit.BespokePrice{ExpectedLoss: montecarlo.Estimate{Value: -0.01, Warning: credit.NegativeLoss}},
		*results(t)[1],
		*check.Must(montecarlo.NewOutcomes([]float64{3, 1, 2}, []float64{1, 0.5, 1.5})),
		check.Must(credit.Contributions(ctx, mixedBook()[2:5], gaussian(3, 0.3), 0.9, credit.ContributionOptions{Run: run})),
		check.Must(credit.MigrationContributions(ctx, mixedTrading()[:2], agencyMatrix(t), gaussian(2, 0.3), migration)),
	}
}

// plainRecords returns the zero values of the types that hold nothing but numbers, texts and options.
func plainRecords() []any {
	return []any{
		copula.FitOptions{}, copula.JointOptions{}, copula.Node{}, copula.NuOptions{}, copula.SelectOptions{}, copula.TestOptions{},
		credit.CDSQuote{}, credit.ContributionOptions{}, credit.ExactOptions{}, credit.IRBExposure{}, credit.Merton{},
		credit.NameQuotes{}, credit.PassageOptions{}, credit.RateQuote{}, credit.Sectors{}, credit.SizingOptions{},
		credit.EstimationOptions{},
		credit.BasketRisk{}, credit.NameRisk{},
		copula.IndexFitOptions{},
		kendall.Options{}, kendall.TestResult{}, copula.VuongResult{},
		marginal.BalanceSheet{}, marginal.ReadOptions{}, marginal.SelectOptions{}, marginal.TestOptions{},
		montecarlo.PanicError{}, sampling.Bridge{}, sampling.Jump{}, sampling.Shift{},
	}
}

// unstorable returns a value of each type that holds code, or a state that is built again from its inputs.
func unstorable() []any {
	return []any{
		copula.Archimedean{}, copula.Generator{}, credit.DefaultTimes{}, kendall.Empirical{},
		sampling.Stream{}, sampling.ShiftedNormal{}, montecarlo.Block{Stream: sampling.NewStream(0, 0)},
	}
}

// volatilityRecords returns a GARCH model, and what is made by filtering its returns, one of them missing.
func volatilityRecords(t testing.TB) []any {
	model := marginal.GARCH{Omega: 0.1, Alpha: 0.2, Gamma: 0.1, Beta: 0.7, Nu: inf}
	values := mat.NewDense(120, 2, nil)
	values.SetCol(0, check.Must(model.Simulate(1, 120, sampling.NewStream(1, 0))))
	values.Set(7, 0, math.NaN())
	returns := marginal.Series{Names: []string{"gappy", "constant"}, Values: values}
	filtered := check.Must(marginal.FilterSeries(t.Context(), returns, marginal.FilterOptions{All: true}))
	column := filtered.Columns[0]
	return []any{
		model, filtered, column, column.Clustering, *column.Fit, column.Fit.StdErr,
		marginal.GARCHOptions{}, marginal.FilterOptions{},
	}
}
