package copula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/ranking"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Statistic is a distance between a sample and a fitted copula (Genest, Rémillard
// and Beaudoin, "Goodness-of-fit tests for copulas", 2009).
type Statistic int

const (
	// CramerVonMises is Σ(Cₙ(Uᵢ) - C(Uᵢ))², where Cₙ is the empirical copula.
	CramerVonMises Statistic = iota
	// KendallCramerVonMises is n·∫(Kₙ - K)² dK, where Kₙ is the empirical Kendall function.
	KendallCramerVonMises
	// KendallKolmogorovSmirnov is √n·sup|Kₙ - K|.
	KendallKolmogorovSmirnov
)

// TestOptions configures GoodnessOfFit.
type TestOptions struct {
	// Run.Scenarios is the number of bootstrap replicates, 1,000 by default. The run
	// cannot be sharded.
	Run       montecarlo.Options
	Statistic Statistic
	// Fit is used for the data and for every replicate.
	Fit FitOptions
	// Multiplier asks for the multiplier bootstrap, which fits only once.
	Multiplier bool `json:",omitzero"`
}

// TestResult is the result of GoodnessOfFit.
type TestResult struct {
	Statistic float64
	PValue    float64 // (replicates at least as large + ½)/(replicates + 1)
	// PValueStdErr is the simulation error of PValue.
	PValueStdErr float64
	Fitted       Fitted
	// Note is empty, or says why the parametric bootstrap stood in for the multiplier one.
	Note string `json:",omitzero"`
}

// GoodnessOfFit tests whether u comes from some member of a family, by a parametric
// bootstrap: each replicate is a sample of the fitted copula, ranked and fitted anew.
// Only the ranks of u count, though it must lie inside the cube.
//
// Ties get their average rank, and every replicate is given the same ties: its k-th
// smallest value in a column gets the rank of the data's (Kojadinovic, 2017). Otherwise
// ties alone would reject a true family. Heavy ties are intervals, in the fits as in
// [Fitted.Censored], and CramerVonMises then compares the copulas at their upper ends.
//
// Where the copula's CDF or Kendall function has no quick exact form, it is counted from
// a further sample, 64 times as large.
//
// The empirical Kendall function is far from its limit K under heavy ties, from dimension 5 on, and
// where many rows have no other below them. Its mean over many samples like the data
// then takes the place of K, for every family alike, and KendallCramerVonMises integrates over t.
//
// With opt.Multiplier, a replicate gives each row a normal weight, and moves the empirical copula
// and the estimates by their linear responses (Kojadinovic, Yan and Holmes, 2011). It costs
// O(n log n) for two columns, and about n²/16 additions for more. That is for CramerVonMises and
// families of up to 500 [Parameters]: by MaxLikelihood, or by InverseTau for one parameter or a
// full correlation matrix. Its theory fails for fewer than 40 rows, for more than a few ties, and
// for a fit that is Repaired, on a Boundary or not smooth. The slower parametric bootstrap then
// stands in, and Note says so.
func GoodnessOfFit(
	ctx context.Context, family Copula, u mat.Matrix, opt TestOptions,
) (_ TestResult, err error) {
	defer recoverAsError(&err)
	const defaultReplicates = 1000
	opt.Run.Scenarios = cmp.Or(opt.Run.Scenarios, defaultReplicates)
	isKnown := opt.Statistic >= CramerVonMises && opt.Statistic <= KendallKolmogorovSmirnov
	if !isKnown || opt.Run.Shards > 1 {
		return TestResult{}, fmt.Errorf("%w: statistic %d in %d shards, want a known one, unsharded",
			ErrParameter, opt.Statistic, opt.Run.Shards)
	}
	if err := opt.Run.Validate(); err != nil {
		return TestResult{}, err
	}
	if err := opt.checkMultiplier(); err != nil {
		return TestResult{}, err
	}
	observed, err := fitAndMeasure(ctx, family, u, opt)
	if err != nil {
		return TestResult{}, err
	}
	larger, note, err := observed.countLarger(ctx)
	if err != nil {
		return TestResult{}, err
	}
	result := TestResult{Statistic: observed.distance, Fitted: observed.fit, Note: note}
	result.PValue, result.PValueStdErr = ranking.PValue(larger, opt.Run.Scenarios)
	return result, nil
}

// countLarger counts the replicates that are at least as large as the statistic. The note is that of a TestResult.
func (m measuredFit) countLarger(ctx context.Context) (larger int, note string, err error) {
	if m.opt.Multiplier {
		larger, whyNot, err := m.byMultipliers(ctx)
		if err != nil || whyNot == "" {
			return larger, "", err
		}
		note = whyNot + ", so the p-value is by the parametric bootstrap"
	}
	larger, err = m.byRefitting(ctx)
	return larger, note, err
}

// byRefitting is countLarger for the parametric bootstrap.
func (m measuredFit) byRefitting(ctx context.Context) (int, error) {
	var larger atomic.Int64
	err := montecarlo.Run(ctx, m.opt.Run, 1, func(ctx context.Context, b montecarlo.Block) error {
		distance, err := m.replicate(ctx, b.Stream)
		if err != nil {
			return fmt.Errorf("bootstrap replicate %d: %w", b.Index, err)
		}
		if distance >= m.distance*(1-sameDistance)-exactMatch {
			larger.Add(1)
		}
		return nil
	})
	return int(larger.Load()), err
}

const (
	// sameDistance is the relative precision of a statistic. Coarse data is often drawn again exactly, and such a
	// replicate must count as at least as large, whatever the rounding.
	sameDistance = 1e-6
	// exactMatch is a statistic that is 0 but for the precision of the fit, as when one parameter meets two binary
	// columns.
	exactMatch = 1e-10
)

// measuredFit is a sample with its fit, and the distance between them.
type measuredFit struct {
	family   Copula
	opt      TestOptions
	columns  []rank.Column
	fit      Fitted
	distance float64
	// bySamples is as in gofStatistic. The data decides it for every replicate.
	bySamples bool
}

// fitAndMeasure fits a family to the ranks of u, and returns the statistic of the fit.
func fitAndMeasure(
	ctx context.Context, family Copula, u mat.Matrix, opt TestOptions,
) (measuredFit, error) {
	if shape.IsNil(family) {
		return measuredFit{}, checkUsable(family)
	}
	if err := opt.Fit.refuseUneven(u, "a distance to the empirical copula"); err != nil {
		return measuredFit{}, err
	}
	data, err := observeSample(family, u)
	if err != nil {
		return measuredFit{}, err
	}
	m := measuredFit{family: family, opt: opt}
	m.columns, err = rank.Columns(ctx, data)
	if err != nil {
		return measuredFit{}, err
	}
	data = pseudoObservations(m.columns)
	m.fit, err = family.Fit(ctx, data, opt.Fit)
	if err != nil {
		return measuredFit{}, err
	}
	if opt.Statistic != CramerVonMises {
		m.bySamples, err = farFromKendallLimit(ctx, data, m.columns)
		if err != nil {
			return measuredFit{}, err
		}
	}
	stream := sampling.NewStream(opt.Run.Seed, math.MaxUint64) // which no replicate has
	m.distance, err = m.statistic(ctx, m.fit.Copula, dataEffort, stream).of(data, m.columns)
	return m, err
}

func (m measuredFit) statistic(
	ctx context.Context, fitted Copula, effort gofEffort, s *sampling.Stream,
) gofStatistic {
	return gofStatistic{
		gofEffort: effort,
		ctx:       ctx,
		kind:      m.opt.Statistic,
		copula:    fitted,
		stream:    s,
		bySamples: m.bySamples,
	}
}

// replicate returns the statistic of a sample of the fit. The data could be fitted, so a sample that cannot is drawn
// again.
func (m measuredFit) replicate(
	ctx context.Context, s *sampling.Stream,
) (distance float64, err error) {
	const mostRedraws = 20
	for range 1 + mostRedraws {
		distance, err = m.drawAndMeasure(ctx, s)
		if !errors.Is(err, ErrData) && !errors.Is(err, ErrFit) {
			break
		}
	}
	return distance, err
}

func (m measuredFit) drawAndMeasure(ctx context.Context, s *sampling.Stream) (float64, error) {
	columns, err := sampleLike(ctx, m.fit.Copula, m.columns, s)
	if err != nil {
		return 0, err
	}
	data := pseudoObservations(columns)
	fit, err := m.family.Fit(ctx, data, m.opt.Fit)
	if err != nil {
		return 0, err
	}
	return m.statistic(ctx, fit.Copula, replicateEffort, s).of(data, columns)
}

// sampleLike draws a ranked sample of the size of pattern, and with its ties.
func sampleLike(
	ctx context.Context, c Sampler, pattern []rank.Column, s *sampling.Stream,
) ([]rank.Column, error) {
	columns, err := sampleRanks(ctx, c, len(pattern[0].Order), s)
	for j := range columns {
		columns[j].CopyTies(pattern[j])
	}
	return columns, err
}
