// Package kendall computes rank statistics: what a sample says about dependence,
// whatever its margins.
//
// [PseudoObservations] turns data into the uniforms that copulas are fitted to.
// [Tau], [Spearman] and [VanDerWaerden] are rank correlations, each with a
// matrix form. [Empirical] is the empirical copula, with its Kendall function,
// its tail dependence and the coordinates of a Kendall plot.
//
// [TauTest] and [IndependenceTest] ask whether there is any dependence.
// [ExchangeabilityTest], [RadialSymmetryTest], [ExtremeValueTest] and
// [ExtremeValueKendallTest] ask which families of copulas could fit it.
//
// Data has one row per observation. Tied values share their average rank. A
// value that is not finite, or a constant column, is an error that wraps
// [ErrData] and names the place, counting rows and columns from 0. [Options]
// takes NaN as a gap instead, and gives rows weights, such as those of [Decay].
package kendall
