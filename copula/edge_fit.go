package copula

import (
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/shape"
)

// edgeFitter chooses and fits the copula of one edge of a vine. It is safe for concurrent use.
type edgeFitter struct {
	// The candidates where Kendall's tau is positive, and where it is not.
	positive, negative []edgeCandidate
}

// edgeCandidate is a family that an edge may take.
type edgeCandidate struct {
	family Copula
	// positiveOnly keeps Clayton's θ above 0, where its density has no zeros.
	positiveOnly bool
}

// edgeFit is the fitted copula of an edge.
type edgeFit struct {
	copula        Copula
	logLikelihood float64
	parameters    int
	boundary      bool
}

// newEdgeFitter takes families as values to fit, as Select does. With none, it takes the usual ones of a vine.
func newEdgeFitter(families []Copula) (_ *edgeFitter, err error) {
	defer recoverAsError(&err)
	if len(families) == 0 {
		return &edgeFitter{
			positive: usualEdgeCandidates(nil, []int{0, 1}),
			negative: usualEdgeCandidates([]int{0}, []int{1}),
		}, nil
	}
	candidates := make([]edgeCandidate, len(families))
	for k, family := range families {
		if err := checkEdgeFamily(family); err != nil {
			return nil, fmt.Errorf("family %d: %w", k, err)
		}
		candidates[k] = edgeCandidate{family: shape.ByValue(family)}
	}
	return &edgeFitter{positive: candidates, negative: candidates}, nil
}

// checkEdgeFamily requires a family that can be fitted to two columns.
func checkEdgeFamily(family Copula) error {
	if shape.IsNil(family) {
		return checkUsable(family)
	}
	if dim := family.Dim(); dim != 0 && dim != 2 {
		return fmt.Errorf("%w: %v has dimension %d, want 2 for an edge", ErrDimension, family, dim)
	}
	if rotated, ok := shape.ByValue(family).(Rotated); ok {
		return checkIndices(rotated.flipped, 2)
	}
	return nil
}

// usualEdgeCandidates returns the radially symmetric families, and the others with each given list of flips.
func usualEdgeCandidates(flips ...[]int) []edgeCandidate {
	var candidates []edgeCandidate
	for _, family := range []Copula{Independence{}, Gaussian{}, StudentT{}, Frank{}} {
		candidates = append(candidates, edgeCandidate{family: family})
	}
	for _, base := range []Copula{Clayton{}, Gumbel{}, Joe{}} {
		for _, flipped := range flips {
			family := base
			if flipped != nil {
				family = Rotated{base: base, flipped: flipped}
			}
			candidates = append(candidates, edgeCandidate{family: family, positiveOnly: true})
		}
	}
	return candidates
}

// best returns the fit to two columns with the least sum of -2·log-likelihood and the penalty for its parameters.
// weights is nil or has mean 1, and tau is Kendall's tau of the columns. A family that cannot be fitted is passed over.
func (f *edgeFitter) best(
	ctx context.Context, u, v pair.Column, weights []float64, tau float64,
	penalty func(parameters int) float64,
) (edgeFit, error) {
	candidates := f.negative
	if tau > 0 {
		candidates = f.positive
	}
	var winner edgeFit
	var failure error
	least := math.Inf(1)
	for _, candidate := range candidates {
		fit, err := candidate.ownFit(ctx, u, v, weights)
		if ctx.Err() != nil {
			return edgeFit{}, ctx.Err()
		}
		if err != nil {
			failure = err
			continue
		}
		score := penalty(fit.parameters) - 2*fit.logLikelihood
		if winner.copula == nil || score < least {
			winner = fit
			least = score
		}
	}
	if winner.copula == nil {
		return edgeFit{}, fmt.Errorf("%w: no family fits the edge: %w", ErrFit, failure)
	}
	return winner, nil
}

// ownFit calls the family's Fit.
func (c edgeCandidate) ownFit(
	ctx context.Context, u, v pair.Column, weights []float64,
) (_ edgeFit, err error) {
	defer recoverAsError(&err)
	data := newObservations(u.Len(), 2)
	for i := range u.Len() {
		data.row(i)[0] = u.At(i)
		data.row(i)[1] = v.At(i)
	}
	var opt FitOptions
	if weights != nil {
		opt.Weights = &weights
	}
	fit, err := c.family.Fit(ctx, data, opt)
	if err != nil {
		return edgeFit{}, err
	}
	if err := c.checkFit(fit, weights != nil); err != nil {
		return edgeFit{}, err
	}
	// Under heavy ties the fit's own likelihood is of intervals, which is not comparable with the others.
	values, err := logDensities(ctx, fit.Copula, data)
	if err != nil {
		return edgeFit{}, err
	}
	sum := weightedTotal(values, weights)
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return edgeFit{}, fmt.Errorf("%w: the log-likelihood of %v is %v", ErrFit, fit.Copula, sum)
	}
	return edgeFit{
		copula:        fit.Copula,
		logLikelihood: sum,
		parameters:    chargedParameters(fit, u.Len()),
		boundary:      fit.Boundary,
	}, nil
}

// checkFit refuses a result of the family's Fit that cannot compete with the others.
func (c edgeCandidate) checkFit(fit Fitted, weighted bool) error {
	if err := checkUsable(fit.Copula); err != nil {
		return err
	}
	clayton, isClayton := unrotated(fit.Copula).(Clayton)
	switch {
	case fit.Copula.Dim() != 2:
		return fmt.Errorf("%w: the fit of %v has dimension %d, want 2",
			ErrDimension, c.family, fit.Copula.Dim())
	case fit.Degenerate:
		return fmt.Errorf("%w: %v: %s", ErrFit, fit.Copula, fit.Note)
	case weighted && fit.EffectiveRows == 0:
		return fmt.Errorf("%w: the fit of %v reports no EffectiveRows, so it took no weights",
			ErrUnsupported, c.family)
	case c.positiveOnly && isClayton && clayton.Theta() <= 0:
		return fmt.Errorf("%w: %v has no positive theta", ErrFit, fit.Copula)
	}
	return nil
}

// chargedParameters returns the number of parameters for which a fit's AIC charges.
func chargedParameters(fit Fitted, rows int) int {
	charged := fit.AIC/2 + fit.LogLikelihood
	if fit.EffectiveRows > 0 {
		charged *= fit.EffectiveRows / float64(rows)
	}
	if !(charged > 0) || math.IsInf(charged, 0) {
		return 0
	}
	return int(math.Round(charged))
}

// weightedTotal adds up the values that have a positive weight. nil stands for weights of 1.
func weightedTotal(values, weights []float64) float64 {
	var sum float64
	for i, value := range values {
		switch {
		case weights == nil:
			sum += value
		case weights[i] > 0:
			sum += weights[i] * value
		}
	}
	return sum
}
