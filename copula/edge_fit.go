package copula

import (
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
)

// edgeFitter chooses and fits the copula of one edge of a vine. It is safe for concurrent use.
type edgeFitter struct {
	// The candidates where Kendall's tau is positive, and where it is not.
	positive, negative []edgeCandidate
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
		candidates[k], err = newEdgeCandidate(family)
		if err != nil {
			return nil, fmt.Errorf("family %d: %w", k, err)
		}
	}
	return &edgeFitter{positive: candidates, negative: candidates}, nil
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
	data := edgeData{u: u, v: v, weights: weights, sample: pairfit.NewSample(u, v, weights)}
	defer data.sample.Release()
	var winner edgeFit
	var failure error
	least := math.Inf(1)
	for _, candidate := range candidates {
		// A quick fit must pass this log-likelihood to win.
		floor := math.Inf(-1)
		if candidate.quick && winner.copula != nil {
			floor = (penalty(candidate.base.Parameters()) - least) / 2
		}
		fit, err := candidate.fit(ctx, data, floor)
		if ctx.Err() != nil {
			return edgeFit{}, ctx.Err()
		}
		if err != nil {
			failure = err
			continue
		}
		score := penalty(fit.parameters) - 2*fit.logLikelihood
		if fit.copula != nil && (winner.copula == nil || score < least) {
			winner = fit
			least = score
		}
	}
	if winner.copula == nil {
		return edgeFit{}, fmt.Errorf("%w: no family fits the edge: %w", ErrFit, failure)
	}
	return winner, nil
}

// edgeData is the columns of an edge.
type edgeData struct {
	u, v    pair.Column
	weights []float64
	sample  *pairfit.Sample
}

func (d edgeData) observations() *observations {
	data := newObservations(d.u.Len(), 2)
	for i := range d.u.Len() {
		data.row(i)[0] = d.u.At(i)
		data.row(i)[1] = d.v.At(i)
	}
	return data
}

// logLikelihood sums the log densities of c, and requires a finite result.
func (d edgeData) logLikelihood(ctx context.Context, c Copula) (float64, error) {
	values, err := logDensities(ctx, c, d.observations())
	if err != nil {
		return 0, err
	}
	sum := weightedTotal(values, d.weights)
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, fmt.Errorf("%w: the log-likelihood of %v is %v", ErrFit, c, sum)
	}
	return sum, nil
}

// fit fits the candidate. A result that is below the floor of the log-likelihood may have no copula.
func (c edgeCandidate) fit(ctx context.Context, data edgeData, floor float64) (edgeFit, error) {
	if !c.quick {
		return c.ownFit(ctx, data)
	}
	if c.mayBeNegative {
		floor = math.Inf(-1) // only a whole search shows that θ ends at 0
	}
	found, err := data.sample.Fit(ctx, c.base, c.flip, floor)
	if err != nil {
		return edgeFit{}, fmt.Errorf("%v: %w", c.family, err)
	}
	if found.Unbounded {
		return edgeFit{}, fmt.Errorf("%v: most rows lie on a diagonal, so the likelihood is unbounded", c.family)
	}
	if c.mayBeNegative && found.Parameters[0] == 0 {
		return c.ownFit(ctx, data)
	}
	fit := edgeFit{
		logLikelihood: found.LogLikelihood,
		parameters:    c.base.Parameters(),
		boundary:      found.Boundary,
	}
	if fit.logLikelihood < floor {
		return fit, nil
	}
	fit.copula, err = quickMember(c.family, found)
	if err == nil && data.sample.Floored() {
		fit.logLikelihood, err = data.logLikelihood(ctx, fit.copula)
	}
	return fit, err
}

// ownFit calls the family's Fit.
func (c edgeCandidate) ownFit(ctx context.Context, data edgeData) (_ edgeFit, err error) {
	defer recoverAsError(&err)
	var opt FitOptions
	if data.weights != nil {
		opt.Weights = &data.weights
	}
	fit, err := c.family.Fit(ctx, data.observations(), opt)
	if err != nil {
		return edgeFit{}, err
	}
	if err := c.checkFit(fit, data.weights != nil); err != nil {
		return edgeFit{}, err
	}
	// Under heavy ties the fit's own likelihood is of intervals, which is not comparable with the others.
	sum, err := data.logLikelihood(ctx, fit.Copula)
	if err != nil {
		return edgeFit{}, err
	}
	return edgeFit{
		copula:        fit.Copula,
		logLikelihood: sum,
		parameters:    chargedParameters(fit, data.u.Len()),
		boundary:      fit.Boundary,
	}, nil
}

// checkFit refuses a result of the family's Fit that cannot compete with the others.
func (c edgeCandidate) checkFit(fit Fitted, weighted bool) error {
	if err := checkUsable(fit.Copula); err != nil {
		return err
	}
	switch {
	case fit.Copula.Dim() != 2:
		return fmt.Errorf("%w: the fit of %v has dimension %d, want 2",
			ErrDimension, c.family, fit.Copula.Dim())
	case fit.Degenerate:
		return fmt.Errorf("%w: %v: %s", ErrFit, fit.Copula, fit.Note)
	case weighted && fit.EffectiveRows == 0:
		return fmt.Errorf("%w: the fit of %v reports no EffectiveRows, so it took no weights",
			ErrUnsupported, c.family)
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
