package kendall

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/ranktest"
	"github.com/sklar/sklar/montecarlo"
)

// TestResult is the result of a test of a hypothesis about the copula of some data. A small PValue speaks against it.
//
// The tests take raw data or pseudo-observations, of 10 rows or more: only ranks count. Where a test takes options,
// Scenarios is the number of replicates, 1,000 by default, and the run cannot be sharded.
//
// Statistic gives ties their average rank. The tests of independence allow for any ties. The others would reject on
// ties alone, so unless those are very few they break them at random, ten times over. PValue is then the mean of the
// ten, and Note says so. That cannot tell what the copula does within a tie: if the ties are too wide, there is a
// Warning.
type TestResult struct {
	Statistic float64
	// PValue is (replicates at least as large + ½)/(replicates + 1), or two-sided for a normal statistic.
	PValue float64
	// PValueStdErr is the simulation error of PValue.
	PValueStdErr float64
	// Note says how ties were treated, and is empty for an ordinary test.
	Note string `json:",omitzero"`
	// Warning is empty, or says why PValue should not be trusted.
	Warning montecarlo.Warning `json:",omitzero"`
}

// TauTest tests whether x and y are independent, against a Kendall's tau other than 0. The statistic is the number of
// concordant less discordant pairs, over its standard deviation given the ties (Kendall, 1970), and is about standard
// normal. It costs O(n log n).
func TauTest(x, y []float64) (TestResult, error) {
	if err := checkPair(x, y); err != nil {
		return TestResult{}, err
	}
	pair := mat.NewDense(len(x), 2, nil)
	pair.SetCol(0, x)
	pair.SetCol(1, y)
	columns, err := rankForTest(context.Background(), pair, 2, montecarlo.Options{})
	if err != nil {
		return TestResult{}, err
	}
	score := ranktest.TauScore(columns[0], columns[1])
	result := TestResult{Statistic: score, PValue: ranktest.TwoSided(score)}

	// The rule of a contingency table: expect five rows that are off the commonest value in both columns.
	const fewestExpected = 5
	n := len(x)
	offFirst := float64(n - ranktest.LargestTie(columns[0]))
	offSecond := float64(n - ranktest.LargestTie(columns[1]))
	if offFirst*offSecond/float64(n) < fewestExpected {
		result.Warning = notNormal
	}
	return result, nil
}

// IndependenceTest tests whether the 2 to 300 columns of x are mutually independent, against any dependence. The
// statistic is n·∫(Cₙ(u) - Πⱼ Fₙⱼ(uⱼ))² du, for the empirical copula Cₙ of the ranks over n and its margins Fₙⱼ (Genest
// and Rémillard, 2004). A replicate permutes each column, so the test is exact at any size and under any ties.
//
// A replicate costs O(n·(log n)^(dim-1)), and at most O(n²·dim).
func IndependenceTest(ctx context.Context, x mat.Matrix, opt montecarlo.Options) (TestResult, error) {
	const mostColumns = 300 // the terms are of the order of 3^-dim, and must not underflow
	columns, err := rankForTest(ctx, x, mostColumns, opt)
	if err != nil {
		return TestResult{}, err
	}
	test, err := ranktest.Independence(ctx, columns)
	if err != nil {
		return TestResult{}, err
	}
	return replicate(ctx, []ranktest.Test{test}, opt)
}

// ExchangeabilityTest tests whether the copula of the two columns of x has C(u, v) = C(v, u), as every elliptical and
// Archimedean one does. The statistic is Σ(Cₙ(Uᵢ, Vᵢ) - Cₙ(Vᵢ, Uᵢ))², for the empirical copula Cₙ (Genest, Nešlehová
// and Quessy, 2012). A replicate is by the multiplier bootstrap, and costs O(n log n).
func ExchangeabilityTest(ctx context.Context, x mat.Matrix, opt montecarlo.Options) (TestResult, error) {
	test := shapeTest{validity: symmetryValidity, mostColumns: 2, prepare: ranktest.Exchangeability}
	return test.run(ctx, x, opt)
}

// RadialSymmetryTest tests whether U and 1 - U have one copula, so that joint lows mirror joint highs, as they do under
// every elliptical one. The statistic is Σ(Cₙ(Uᵢ) - C̄ₙ(Uᵢ))², for the empirical copulas of the two (Genest and
// Nešlehová, 2014). A replicate reflects each row with probability ½, and ranks again. It costs O(n log n) for two
// columns, and O(n²·dim/512) for more.
func RadialSymmetryTest(ctx context.Context, x mat.Matrix, opt montecarlo.Options) (TestResult, error) {
	test := shapeTest{validity: symmetryValidity, mostColumns: anyNumber, prepare: ranktest.RadialSymmetry}
	return test.run(ctx, x, opt)
}

// ExtremeValueTest tests whether the copula of x is an extreme-value one, such as Gumbel's: C(u^(1/r))^r = C(u) for
// every r. The statistic is Σ(Dₙ(Uᵢ^(1/r))^r - Dₙ(Uᵢ))² over the rows and r = 3, 4, 5, where Dₙ is the empirical copula
// times n/(n + 0.75) (Kojadinovic, Segers and Yan, 2011). A replicate is by the multiplier bootstrap. It costs
// O(n log n) for two columns, and about n²/2 additions for more.
func ExtremeValueTest(ctx context.Context, x mat.Matrix, opt montecarlo.Options) (TestResult, error) {
	test := shapeTest{validity: maxStabilityValidity, mostColumns: anyNumber, prepare: ranktest.MaxStability}
	return test.run(ctx, x, opt)
}

// ExtremeValueKendallTest tests the hypothesis of [ExtremeValueTest] for two columns, by their Kendall function: under
// an extreme-value copula, W = C(U, V) has -1 + 8·E[W] - 9·E[W²] = 0 (Ghoudi, Khoudraji and Rivest, 1998). The
// statistic is the estimate of that over its jackknife error, and is about standard normal. It costs O(n log n).
//
// There are no replicates. Of the options only Seed counts, for breaking ties.
func ExtremeValueKendallTest(
	ctx context.Context, x mat.Matrix, opt montecarlo.Options,
) (TestResult, error) {
	columns, err := rankForTest(ctx, x, 2, opt)
	if err != nil {
		return TestResult{}, err
	}
	score, err := kendallMomentScore(ctx, columns)
	if err != nil {
		return TestResult{}, err
	}
	result := TestResult{Statistic: score, PValue: ranktest.TwoSided(score)}
	if ranktest.TiesMatter(columns) {
		pValues := make([]float64, tieBreaks)
		for k := range pValues {
			score, err := kendallMomentScore(ctx, breakTies(columns, opt.Seed, k))
			if err != nil {
				return TestResult{}, err
			}
			pValues[k] = ranktest.TwoSided(score)
		}
		result.PValue, result.PValueStdErr = meanWithError(pValues)
		result.Note = tiesBroken
	}
	result.Warning = kendallMomentValidity.warning(columns)
	return result, nil
}

func kendallMomentScore(ctx context.Context, columns []rank.Column) (float64, error) {
	const rounding = 1e-12 // of a sum of terms of the order of 1
	value, stdErr, err := ranktest.KendallMoments(ctx, columns)
	if err != nil {
		return 0, err
	}
	if stdErr < rounding {
		return 0, fmt.Errorf("%w: the jackknife finds no variance, as when one column is "+
			"a monotone function of the other", ErrData)
	}
	return value / stdErr, nil
}
