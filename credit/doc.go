// Package credit joins copulas and laws of one variable into losses, capital and prices.
//
// # Default losses
//
// A [Portfolio] under any copula gives a [LossDistribution], with its VaR, expected shortfall and capital, each with its error:
//
//	d, err := credit.TailLoss(ctx, book, dep, 0.999, montecarlo.Options{})
//	fmt.Println(d.VaR(0.999), d.ES(0.999))
//
// [Loss] simulates plainly, and [TailLoss] aims at a level by importance sampling. [ExactLoss] and [CreditRiskPlus] need no simulation.
// [ASRF] and [IRB] are closed forms, and [VaRBounds] holds for every copula. [Contributions], [MarginalCapital] and [OptimalAmount]
// tell where capital comes from. A [Pool] stands for many small loans. A [LinkedLGD] is high in a downturn, or as a recovery
// low, and [ExpectedLoss] is exact for such a book too.
//
// A [Pricer] keeps one run of a book, and then gives the capital and the break-even spread of any [Loan] at once.
// [LossScenarios] returns the losses, weights and factors of a run. [Tune] keeps the aim of one, as a [Proposal] for later runs.
//
// Every engine that takes a sampler takes a stress from [copula.Stressed], and [StressedPDs] gives the PDs under it.
//
// # Rating migration
//
// A book of [RatedPosition] and a [TransitionMatrix] give [MigrationLoss] and the Incremental Risk Charge, [IRC]. [Bond] and [CDS]
// value themselves in each rating. [DRC] is the default risk charge of such a book.
// [JointDefault], [JointMigration] and [DefaultCorrelation] are exact for two names.
//
// # Default times and swaps
//
// A [Basket] has a law of the time to default for each name: from quotes by [BootstrapHazard], or from package marginal. [Prices]
// simulates any [Rank] or [Tranche] of it, [FirstToDefault] among them, and [ExactPrices] integrates. [DefaultTimes] serves payoffs of
// your own. [Merton] and [JointFirstPassage] are structural models.
//
// [BaseCorrelations] reads the quotes of a strip of tranches, and [PriceBespoke] prices other tranches from them.
//
// A [StandardCDS] has the market's dates, a fixed coupon and an upfront. [BootstrapStandardHazard] takes its quotes.
//
// # Calibration
//
// [FitDefaultCounts] gives PDs and an asset correlation from yearly default counts, and [FitDefaultCountsByGrade] a correlation for
// each grade. [PlutoTasche] bounds the PDs of a book with few defaults. [FitTransitions] turns a [RatingHistory] into a transition
// matrix. [ReadDefaultCounts] and [ReadRatingHistory] read their files.
//
// # Estimation risk
//
// The error of a simulated figure takes its model as given. [EstimationRisk] refits the model to resampled history, and
// tells how much of a VaR, an ES or a spread is the luck of the sample.
//
// # A bank's book
//
// [ReadPortfolio] takes ratings with a master scale, and keeps a file's other columns as labels. [PortfolioFile.IndexModel] puts its
// obligors on industry and country indices, such as those of [ReadCorrelation]. [Portfolio.Concentration] gives the Herfindahl and Gini
// indices. A [*PositionError] or a [*CellError] tells where an input is at fault.
//
// # Files, storage and clusters
//
// [ReadPortfolio] and the other readers take files as spreadsheets save them. Models go to JSON, and [Unmarshal] reads any of them back.
// A simulation can run in shards, which [Merge] and [MergePrices] join to the same bits as one run.
//
// Throughout, a low coordinate of the copula is the bad outcome, a loss is positive, time is in years, and rates are decimals.
package credit
