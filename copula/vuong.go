package copula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/ranktest"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// VuongResult is the result of [VuongTest]. A positive statistic favours the first fit. The p-values are two-sided.
type VuongResult struct {
	// LogRatio is the first log-likelihood less the second, and StdErr its standard error.
	LogRatio, StdErr float64
	// Statistic is LogRatio/StdErr.
	Statistic, PValue float64
	// AICStatistic first takes 1 from each log-likelihood for each of its parameters.
	AICStatistic, AICPValue float64
	// BICStatistic takes (log n)/2 for each.
	BICStatistic, BICPValue float64
	// Indistinguishable is true if the densities differ by no more than two fits of one copula would, as when the
	// families are nested and the smaller is true. The ratio is then not normal: the statistics are 0 and the p-values
	// 1, and the fit with fewer parameters will do.
	Indistinguishable bool
	// Note says in words what a reader of the result should know. It is empty for an ordinary one.
	Note string `json:",omitzero"`
	// Warning is empty, or says why the p-values should not be trusted.
	Warning montecarlo.Warning `json:",omitzero"`
}

// VuongTest tests whether two fits to u are equally close to its true copula, which need be in neither family (Vuong,
// 1989). Any two copulas with densities will do. Only the ranks of u count, though it must lie inside the cube.
//
// The statistic is the sum over the rows of log c₁(Uᵢ) - log c₂(Uᵢ), over its standard error. That error allows for u
// being ranks (Chen and Fan, 2005), which takes 2 + 4·dim passes of a density over the data. It does not allow for the
// error of a fit by any method but MaxLikelihood, which has a Warning. Under heavy ties the log-likelihoods are those
// of [Fitted.Censored], and the error is a jackknife of 200 passes. A Fitted with nothing but its Copula stands for a
// model with no parameter estimated.
//
// The test does not allow for the choice of a vine's trees and families, which flatters it. A lead that the choice
// could explain has a Warning; rows that were held out settle the matter.
//
// Vuong's test of the variance comes first, at 1%: see [VuongResult.Indistinguishable]. [StudentVsGaussian] has more
// power for that nested pair.
func VuongTest(ctx context.Context, first, second Fitted, u mat.Matrix) (_ VuongResult, err error) {
	defer recoverAsError(&err)
	v, err := newComparison(ctx, first, second, u)
	if err != nil {
		return VuongResult{}, err
	}
	ratios, err := v.difference("density", v.logLikelihoods)
	if err != nil {
		return VuongResult{}, err
	}
	result := VuongResult{LogRatio: floats.Sum(ratios)}
	result.StdErr, err = v.stdErr(ratios)
	if err != nil {
		return VuongResult{}, err
	}
	result.Indistinguishable, err = v.varianceVanishes(ratios)
	if err != nil {
		return VuongResult{}, err
	}
	if !result.Indistinguishable {
		extra := estimatedParameters(first) - estimatedParameters(second)
		logRows := math.Log(float64(len(ratios)))
		result.Statistic = result.LogRatio / result.StdErr
		result.AICStatistic = (result.LogRatio - extra) / result.StdErr
		result.BICStatistic = (result.LogRatio - extra*logRows/2) / result.StdErr
	}
	result.PValue = ranktest.TwoSided(result.Statistic)
	result.AICPValue = ranktest.TwoSided(result.AICStatistic)
	result.BICPValue = ranktest.TwoSided(result.BICStatistic)
	if err := v.annotate(&result); err != nil {
		return VuongResult{}, err
	}
	return result, nil
}

// estimatedParameters returns the number of parameters for which a fit's AIC was penalised.
func estimatedParameters(fit Fitted) float64 { return math.Round(fit.AIC/2 + fit.LogLikelihood) }

// comparison is two fits with their data.
type comparison struct {
	ctx           context.Context
	first, second Fitted
	columns       []rank.Column
	data          *observations
	censored      bool
}

func newComparison(ctx context.Context, first, second Fitted, u mat.Matrix) (comparison, error) {
	if err := errors.Join(checkComparable(first), checkComparable(second)); err != nil {
		return comparison{}, err
	}
	if first.Copula.Dim() != second.Copula.Dim() {
		return comparison{}, fmt.Errorf("%w: fits of dimensions %d and %d, want them equal",
			ErrDimension, first.Copula.Dim(), second.Copula.Dim())
	}
	data, err := observeSample(first.Copula, u)
	if err != nil {
		return comparison{}, err
	}
	if err := checkTestSize(data); err != nil {
		return comparison{}, err
	}
	v := comparison{ctx: ctx, first: first, second: second}
	v.columns, err = rank.Columns(ctx, data)
	if err != nil {
		return comparison{}, err
	}
	v.data = pseudoObservations(v.columns)
	v.censored = v.data.heavilyTied()
	return v, nil
}

func checkComparable(fit Fitted) error {
	if err := checkUsable(fit.Copula); err != nil {
		return err
	}
	switch {
	case fit.Gaps > 0 || fit.EffectiveRows > 0:
		return fmt.Errorf("%w: Vuong's test of a fit with gaps or weights", ErrUnsupported)
	case fit.Degenerate || math.IsInf(fit.LogLikelihood, 0):
		return fmt.Errorf("%w: Vuong's test of %v, which has no finite likelihood",
			ErrUnsupported, fit.Copula)
	case !(estimatedParameters(fit) >= 0):
		return fmt.Errorf("%w: the fit of %v has AIC %v and log-likelihood %v, "+
			"want them as Fit gave them", ErrParameter, fit.Copula, fit.AIC, fit.LogLikelihood)
	}
	return nil
}

// checkTestSize requires enough data for a test that rests on limit theory.
func checkTestSize(data *observations) error {
	if data.rows() < ranktest.FewestRows || data.dim < 2 {
		return fmt.Errorf("%w: %d rows of %d columns, want at least %d of 2 for a test",
			ErrData, data.rows(), data.dim, ranktest.FewestRows)
	}
	return nil
}

func (v comparison) logLikelihoods(c Copula) ([]float64, error) {
	if v.censored {
		return intervalLogLikelihoods(v.ctx, c, v.data)
	}
	return logDensities(v.ctx, c, v.data)
}

// difference returns some figure of each row under the first copula, less that under the second.
func (v comparison) difference(what string, byRow func(Copula) ([]float64, error)) ([]float64, error) {
	var figures [][]float64
	for _, c := range []Copula{v.first.Copula, v.second.Copula} {
		values, err := byRow(c)
		if err != nil {
			return nil, err
		}
		if row := slices.IndexFunc(values, isNotFinite); row >= 0 {
			return nil, fmt.Errorf("%w: %v has no positive and finite %s at row %d",
				ErrData, c, what, row)
		}
		figures = append(figures, values)
	}
	floats.Sub(figures[0], figures[1])
	return figures[0], nil
}

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// stdErr returns the standard error of the sum of the log ratios. A row moves it by its own ratio, and through the
// ranks of the others.
func (v comparison) stdErr(ratios []float64) (float64, error) {
	if v.censored {
		return v.jackknife()
	}
	influence := slices.Clone(ratios)
	ranks := estimator{data: v.data, columns: v.columns}
	for j := range v.data.dim {
		slopes, err := v.difference("density all around the point", func(c Copula) ([]float64, error) {
			return slopesInCoordinate(v.ctx, c, v.data, j)
		})
		if err != nil {
			return 0, err
		}
		ranks.addRankEffect(influence, slopes, j)
	}
	return float64(len(ratios)) * stdErrOfMean(influence), nil
}

// jackknife is stdErr for ties that are intervals, whose ends move with every row. It leaves out each of some groups of
// rows, and ranks the rest again.
func (v comparison) jackknife() (float64, error) {
	const mostGroups = 100 // which give the error to 7%
	n := v.data.rows()
	// The rows may be sorted, so they are dealt out in a random order, the same on every call.
	order := rand.New(sampling.NewStream(0, 0)).Perm(n)
	totals := make([]float64, min(n, mostGroups))
	for group := range totals {
		rest := &observations{dim: v.data.dim}
		for k, row := range order {
			if k%len(totals) != group {
				rest.u = append(rest.u, v.data.row(row)...)
			}
		}
		ratios, err := v.difference("probability", func(c Copula) ([]float64, error) {
			return intervalLogLikelihoods(v.ctx, c, rest)
		})
		if err != nil {
			return 0, err
		}
		totals[group] = float64(n) * stat.Mean(ratios, nil)
	}
	return math.Sqrt(float64(len(totals)-1) * stat.PopVariance(totals, nil)), nil
}

// intervalLogLikelihoods is pairwiseLogLikelihoods with ties as intervals, even if a part of the data has no heavy one.
func intervalLogLikelihoods(ctx context.Context, c Copula, data *observations) ([]float64, error) {
	c = shape.ByValue(c)
	if r, ok := c.(Rotated); ok {
		return intervalLogLikelihoods(ctx, r.base, r.flipRows(data))
	}
	columns, err := rank.Columns(ctx, data)
	if err != nil {
		return nil, err
	}
	s, err := pairwise.NewSample(ctx, columns, true)
	if err != nil {
		return nil, err
	}
	return s.ByRow(ctx, pairKernelsOf(c, s))
}

// varianceVanishes reports whether the ratios vary no more than they would if both families held the true copula.
//
// Each fit then adds to the true log densities the projection of one standard normal vector on the span of its scores.
// So n times the variance of the ratios is a sum of χ² variables, with weights of at most 1 that add up to the squared
// distance between the two projections. A χ² with so many degrees has the same mean and a longer tail.
func (v comparison) varianceVanishes(ratios []float64) (bool, error) {
	const (
		level    = 0.01
		rounding = 1e-12 // in the variance of the ratios of one copula that is written in two ways
	)
	variance := stat.PopVariance(ratios, nil)
	within := func(degrees float64) bool {
		law := distuv.ChiSquared{K: max(degrees, 1)}
		return law.Survival(float64(len(ratios))*variance) > level
	}
	most := estimatedParameters(v.first) + estimatedParameters(v.second)
	switch {
	case variance < rounding:
		return true, nil
	case most == 0 || !within(most):
		return false, nil
	}
	shared, err := v.sharedDirections()
	if errors.Is(err, ErrUnsupported) { // without scores, none is known to be shared
		return true, nil
	}
	return within(most - 2*shared), err
}

// sharedDirections returns the sum of the squared cosines between the spans of the scores of the two fits.
func (v comparison) sharedDirections() (float64, error) {
	var bases [][][]float64
	for _, fit := range []Fitted{v.first, v.second} {
		s, err := newFreeScorer(v.ctx, fit, v.data)
		if err != nil || s == nil || float64(len(s.steps)) > estimatedParameters(fit) {
			return 0, err
		}
		scores, err := s.scoresAt(v.data)
		if err != nil {
			return 0, err
		}
		basis, err := orthonormalise(v.ctx, scores)
		if err != nil {
			return 0, err
		}
		bases = append(bases, basis)
	}
	var shared float64
	for _, a := range bases[0] {
		if err := v.ctx.Err(); err != nil {
			return 0, err
		}
		for _, b := range bases[1] {
			shared += math.Pow(floats.Dot(a, b), 2)
		}
	}
	return shared, nil
}

// The warnings of a test.
const (
	tooFewToTest     montecarlo.Warning = "too few rows for the p-value to be reliable"
	testBiasedByTies montecarlo.Warning = "ties may bias the test; see the notes of the fits"
	vineFlattered    montecarlo.Warning = "if the vine was selected on these rows, that alone may explain its lead"
	notMaximised     montecarlo.Warning = "a fit is not by maximum likelihood, " +
		"and its error is left out of the test"
)

// annotate fills in the Note and the Warning.
func (v comparison) annotate(result *VuongResult) error {
	switch {
	case result.Indistinguishable:
		result.Note = "the two fits are the same copula within their errors, " +
			"so the one with fewer parameters will do"
	case v.censored && v.data.dim > 2:
		result.Note = "ties are taken as intervals, and " + pairwiseNote
	case v.censored:
		result.Note = "ties are taken as intervals"
	}
	bias, err := v.data.tieBias(v.ctx)
	switch {
	case v.data.rows() < ranktest.EnoughRows:
		result.Warning = tooFewToTest
	case bias != "":
		result.Warning = testBiasedByTies
	case v.first.Method != MaxLikelihood || v.second.Method != MaxLikelihood:
		result.Warning = notMaximised
	case leadsBySelection(v.first, result.LogRatio, result.StdErr),
		leadsBySelection(v.second, -result.LogRatio, result.StdErr):
		result.Warning = vineFlattered
	}
	return err
}

// leadsBySelection reports whether a fit is a vine whose lead in log-likelihood could come from having been selected.
func leadsBySelection(fit Fitted, lead, stdErr float64) bool {
	const (
		gainPerEdge = 2 // about what the best of the usual candidates gains on noise, at most
		clear       = 2 // standard errors
	)
	v, isVine := shape.ByValue(fit.Copula).(Vine)
	if !isVine || estimatedParameters(fit) == 0 {
		return false
	}
	return lead > 0 && lead-gainPerEdge*float64(len(v.copulas)) < clear*stdErr
}
