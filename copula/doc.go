// Package copula models dependence apart from margins. A copula is the joint law
// of uniform variables; by Sklar's theorem, every joint law is one with margins
// attached.
//
// # Families
//
// Elliptical: [Gaussian] and [StudentT], and for large dimensions [Factor], [Sector]
// and [IndexModel]. Archimedean: [Clayton], [Gumbel], [Frank], [Joe], [AMH], trees of them
// ([Nested]), and a generator of your own ([Archimedean]). Others: [Independence],
// [Comonotone], [Countermonotone], [MarshallOlkin], [Plackett], and any copula with
// margins flipped ([Rotated]). Parameters follow R's copula package.
//
// A [Vine] joins bivariate copulas, one on each [Edge] of its trees: see [NewVine], [NewCVine] and [NewDVine].
// [SelectVine] chooses the trees and the families from data.
//
// A [Mixture] draws each row from one of several copulas; [MixtureFamily] names those to fit.
//
// [BB1], [BB6], [BB7] and [BB8] are Archimedean pairs of two parameters.
// [Tawn], [Galambos] and [HuslerReiss] are extreme-value pairs, and [FGM] is a pair of weak
// dependence. [PairFamilies] lists the candidates for two columns.
//
// # From data to a model
//
// A family's zero value can be fitted to pseudo-observations:
//
//	u, err := kendall.PseudoObservations(returns)
//	fit, err := copula.StudentT{}.Fit(ctx, u, copula.FitOptions{})
//
// [Select] ranks several families, [StdErrors] gives the precision of a fit,
// [GoodnessOfFit] tests one family, [VuongTest] sets two fits against each other, and
// [StudentVsGaussian] asks whether the tails need a finite ν.
// [FitJoint] fits a copula and its margins as a [Joint] law.
//
// For a desk's history, [FitOptions] keeps gaps, weighs rows, ties correlations by sector
// and fixes ν, and [AutoFactors] chooses the number of factors. [FitIndexModel] regresses a
// bank's obligors on indices, and [FitIndexCorrelation] takes the indices alone.
//
// # Using a model
//
// Every [Copula] samples, and has a density, a distribution function and a Kendall
// function. Further abilities are functions: [Tau], [Spearman] and
// [TailDependence]; [Margin]; [ConditionalCDF], [Rosenblatt] and their inverses;
// [Given], which holds some coordinates fixed; [LogDensities]; and [EstimateCDF] and
// [EstimateKendall], which tell the numerical error. Models go to JSON, and [Unmarshal]
// reads them back.
//
// [Stressed] fixes or bounds the factors of a model, by each [Shock], for a stress test.
//
// # A family of your own
//
// Any [Copula] can be rotated, selected, tested and joined with margins. One that is also a
// [Conditioner] has conditional laws and Rosenblatt's transform. One that is [Parametric] is fitted
// by [FitParametric], and has standard errors.
//
// # Conventions
//
// Data has one row per observation, and rows and columns count from 0. Models are
// immutable and safe for concurrent use, and copy what they keep.
package copula
