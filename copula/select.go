package copula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/ranking"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
)

// Criterion is the score by which Select ranks families.
type Criterion int

// The criteria.
const (
	ByAIC         Criterion = iota // lowest first
	ByBIC                          // lowest first
	ByDistance                     // the Kendall-function distance KendallCramerVonMises, lowest first
	ByPValue                       // the p-value of GoodnessOfFit, highest first; AIC settles a tie
	ByModifiedBIC                  // BIC with a prior for sparse vines; for [SelectVine] alone
)

// SelectOptions configures Select. The zero value ranks likelihood fits by AIC.
type SelectOptions struct {
	Criterion Criterion
	// Test.Fit is used for every fit, and the rest of Test for ByPValue.
	Test TestOptions
}

// Candidate is one family's place in a ranking.
type Candidate struct {
	Family Copula // as given to Select
	Fitted Fitted
	Score  float64 // the value of the criterion
	Err    error   // why the family could not be fitted, or why its fit is not ranked, if so
}

// Families returns the usual candidates for data of the given dimension, as values to
// fit: Gaussian, StudentT, Clayton, Gumbel, Frank, Joe and AMH, and the rotations of them
// that differ. In dimension 2 those include the ones for negative dependence.
func Families(dim int) []Copula {
	var plain, survivals, survivalsAbovePairs, flippedPairs []Copula
	for _, entry := range registry.All() {
		if !entry.IsCandidate() {
			continue
		}
		family := entry.Zero.(Copula)
		plain = append(plain, family)
		switch entry.Candidate.Survival {
		case registry.SurvivalDiffers:
			survivals = append(survivals, Rotated{base: family})
		case registry.SurvivalDiffersAbovePairs:
			survivalsAbovePairs = append(survivalsAbovePairs, Rotated{base: family})
		}
		if entry.Candidate.FlipOne {
			for j := range 2 {
				flippedPairs = append(flippedPairs, Rotated{base: family, flipped: []int{j}})
			}
		}
	}
	switch {
	case dim > 2:
		return slices.Concat(plain, survivals, survivalsAbovePairs)
	case dim == 2:
		return slices.Concat(plain, survivals, flippedPairs)
	}
	return slices.Concat(plain, survivals)
}

// Select fits each family to u and ranks them, best first. With no families, it tries
// those of [Families]. Families that cannot be fitted come last, each with its error; if
// none can, that is an error. So do Degenerate fits. The winner's Note names both kinds,
// and under ByDistance a family that AIC clearly prefers.
//
// AIC and BIC always compare likelihoods of one kind. Under heavy ties that is the one of
// [Fitted.Censored], for the families of other packages too. If a matrix of rank correlations
// was repaired, or has few rows for its columns, its inverse is mostly noise: then every family
// is scored by the sum of the log-likelihoods of the pairs of columns. The Notes say so.
//
// With the Gaps or Weights of Test.Fit, every family is scored by the whole likelihood of what was
// observed, and the criterion must be ByAIC or ByBIC.
func Select(
	ctx context.Context, families []Copula, u mat.Matrix, opt SelectOptions,
) ([]Candidate, error) {
	if opt.Criterion == ByModifiedBIC {
		return nil, fmt.Errorf("%w: the modified BIC is for the edges of a vine; call SelectVine", ErrParameter)
	}
	if opt.Criterion < ByAIC || opt.Criterion > ByPValue {
		return nil, fmt.Errorf("%w: unknown criterion %d", ErrParameter, opt.Criterion)
	}
	sample, err := opt.observe(u)
	if err != nil {
		return nil, err
	}
	if len(families) == 0 {
		_, dim := sample.Dims()
		families = Families(dim)
	}
	candidates := make([]Candidate, len(families))
	for k, family := range families {
		c := &candidates[k]
		c.Family = family
		c.Fitted, c.Score, c.Err = opt.score(ctx, family, sample)
		if c.Err == nil && c.Fitted.Degenerate {
			c.Err = fmt.Errorf("%w: %v: %s", ErrFit, c.Fitted.Copula, c.Fitted.Note)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	data, isEven := sample.(*observations)
	if isEven && opt.byLikelihood() {
		opt.scoreAlike(ctx, candidates, data)
	}
	ranked, err := ranking.Rank(ctx, candidates, func(c Candidate) (Candidate, ranking.Entry) {
		e := ranking.Entry{Score: c.Score, AIC: c.Fitted.AIC, Err: c.Err}
		if opt.Criterion == ByPValue {
			e.Score = -e.Score // highest first
		}
		return c, e
	})
	if err != nil {
		return nil, err
	}
	noteUnranked(ranked)
	if opt.Criterion == ByDistance {
		noteLikelierRival(ranked, data)
	}
	return ranked, nil
}

func (opt SelectOptions) byLikelihood() bool { return opt.Criterion == ByAIC || opt.Criterion == ByBIC }

// observe checks the data once for all families. It returns a *history if there are gaps or weights, and
// otherwise *observations.
func (opt SelectOptions) observe(u mat.Matrix) (mat.Matrix, error) {
	if !opt.Test.Fit.uneven(u) {
		return observeSample(Independence{}, u)
	}
	if !opt.byLikelihood() {
		return nil, opt.Test.Fit.refuseUneven(u, "selection by distance or p-value")
	}
	return observeHistory(Independence{}, u, opt.Test.Fit)
}

// noteUnranked names, in the winner's note, the families that it has not beaten.
func noteUnranked(ranked []Candidate) {
	var unbounded, unfitted []string
	for _, c := range ranked {
		switch {
		case c.Fitted.Degenerate:
			unbounded = append(unbounded, fmt.Sprint(c.Family))
		case errors.Is(c.Err, ErrData) || errors.Is(c.Err, ErrFit):
			unfitted = append(unfitted, fmt.Sprint(c.Family))
		}
	}
	winner := &ranked[0].Fitted
	if unbounded != nil {
		winner.note("not ranked, for an unbounded likelihood: %s", strings.Join(unbounded, ", "))
	}
	if unfitted != nil {
		winner.note("not ranked, for want of a fit to this data: %s", strings.Join(unfitted, ", "))
	}
}

// noteLikelierRival tells the winner by distance if AIC is clearly against it. The Kendall functions of two families
// can be closer than the noise of the data's, while their likelihoods differ by hundreds.
func noteLikelierRival(ranked []Candidate, data *observations) {
	const decisive = 10 // a difference of AIC that is odds of about 150 to 1
	winner := &ranked[0].Fitted
	alike := func(c Candidate) bool {
		return c.Err == nil && !math.IsInf(c.Fitted.AIC, 0) &&
			c.Fitted.Censored == winner.Censored && !hasNoisyMatrix(c.Fitted, data)
	}
	likeliest := ranked[0]
	for _, c := range ranked {
		if alike(c) && c.Fitted.AIC < likeliest.Fitted.AIC {
			likeliest = c
		}
	}
	gap := winner.AIC - likeliest.Fitted.AIC
	if gap > decisive && alike(ranked[0]) {
		winner.note("AIC, which is the sharper criterion, prefers %v by %.0f", likeliest.Family, gap)
	}
}

// scoreAlike gives every candidate the pairwise likelihood, if any one has it or needs it.
func (opt SelectOptions) scoreAlike(ctx context.Context, candidates []Candidate, data *observations) {
	needed := data.heavilyTied() || slices.ContainsFunc(candidates, func(c Candidate) bool {
		return c.Err == nil && hasNoisyMatrix(c.Fitted, data)
	})
	if !needed {
		return
	}
	for k := 0; k < len(candidates) && ctx.Err() == nil; k++ {
		c := &candidates[k]
		if c.Err == nil && !c.Fitted.Censored && !math.IsInf(c.Fitted.LogLikelihood, 0) {
			c.Fitted, c.Err = c.Fitted.byPairs(ctx, data)
			c.Score = opt.criterionOf(c.Fitted)
		}
	}
}

// fullMatrix marks a family that fits every correlation by itself.
type fullMatrix interface{ fitsFullMatrix() }

// hasNoisyMatrix reports whether the whole likelihood of a fit rests on the inverse of a matrix that is mostly noise.
func hasNoisyMatrix(fit Fitted, data *observations) bool {
	byRanks := is[fullMatrix](unrotated(fit.Copula)) && fit.Method != MaxLikelihood
	return byRanks && (fit.Repaired || tooNoisyToInvert(data.Dims()))
}

// byPairs scores a fit anew, by its pairwise likelihood.
func (f Fitted) byPairs(ctx context.Context, data *observations) (_ Fitted, err error) {
	defer recoverAsError(&err)
	values, err := pairwiseLogLikelihoods(ctx, f.Copula, data)
	if err != nil {
		return Fitted{}, err
	}
	f.Note = strings.TrimSuffix(strings.TrimSuffix(f.Note, noisyMatrixNote), "; ")
	if data.heavilyTied() {
		f.note("the fit took heavy ties as points, but its likelihood takes them as intervals")
	}
	if data.dim > 2 {
		f.note(pairwiseNote)
	}
	parameters := int(estimatedParameters(f))
	return f.scored(floats.Sum(values), parameters, data.rows())
}

func (opt SelectOptions) criterionOf(fit Fitted) float64 {
	if opt.Criterion == ByBIC {
		return fit.BIC
	}
	return fit.AIC
}

// score fits a family, and returns the value of the criterion.
func (opt SelectOptions) score(
	ctx context.Context, family Copula, data mat.Matrix,
) (_ Fitted, _ float64, err error) {
	defer recoverAsError(&err)
	switch {
	case shape.IsNil(family):
		return Fitted{}, 0, checkUsable(family)
	case opt.Criterion == ByPValue:
		test, err := GoodnessOfFit(ctx, family, data, opt.Test)
		return test.Fitted, test.PValue, err
	case opt.Criterion == ByDistance:
		opt.Test.Statistic = KendallCramerVonMises
		observed, err := fitAndMeasure(ctx, family, data, opt.Test)
		return observed.fit, observed.distance, err
	}
	fit, err := family.Fit(ctx, data, opt.Test.Fit)
	h, isUneven := data.(*history)
	if err == nil && isUneven && (fit.Gaps != h.gaps || h.weighted && fit.EffectiveRows == 0) {
		return Fitted{}, 0, fmt.Errorf("%w: the fit of %v reports no Gaps or EffectiveRows, "+
			"so its likelihood cannot be compared", ErrUnsupported, family)
	}
	return fit, opt.criterionOf(fit), err
}
