package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/montecarlo"
)

// The warnings of a [Parameter].
const (
	tooFewRows   montecarlo.Warning = "too few rows for the error to be reliable"
	nearBoundary montecarlo.Warning = "within two errors of a boundary, " +
		"so the estimate is not normal"
	irregular    montecarlo.Warning = "the density is not smooth at the edge of its support"
	biasedByTies montecarlo.Warning = "ties may bias the estimate by more than its error; " +
		"see the fit's note"
	factorNuBias montecarlo.Warning = "so few rows for each column bias nu downwards"
)

const (
	// maxScoredParameters bounds the size of a sandwich estimate, whose cost grows with the cube of it.
	maxScoredParameters = 500
	// enoughRows is the number of rows from which the limit theory is within a factor of 1.5 of the truth.
	enoughRows = 30
)

// StdErrors returns the parameters of a fit with their standard errors. u must be the data of the fit. The errors
// allow for u being ranks, and hold whether or not the data comes from the family.
//
// For MaxLikelihood they are the sandwich of Genest, Ghoudi and Rivest (1995), with the observed Hessian, for up to
// 500 parameters. For the rank correlations they are by the delta method (Kojadinovic and Yan, 2010). The rest are
// by a jackknife, which costs 50 fits: a Censored fit, a Nested or Factor copula by rank correlations, and ν
// under InverseTau. An infinite ν is left out; [StudentVsGaussian] gives an interval that can reach it.
// A [Vine] is fitted tree by tree, and has the jackknife of that. Its trees and families count as known.
//
// An error that cannot be trusted has a Warning. There are none for a fit that is Repaired or by MinDistance, for
// several factors, with gaps or weights, Restricted, or on a Boundary other than ν = +Inf: those wrap ErrUnsupported.
func StdErrors(ctx context.Context, fit Fitted, u mat.Matrix) (_ []Parameter, err error) {
	defer recoverAsError(&err)
	e, err := newEstimator(ctx, fit, u)
	if err != nil || len(e.parameters) == 0 {
		return nil, err
	}
	var errs []float64
	switch {
	case e.data.heavilyTied() || is[stepwise](e.model):
		errs, err = e.jackknife()
	case fit.Method == MaxLikelihood:
		errs, err = e.sandwich()
	default:
		errs, err = e.byRankCorrelations()
	}
	if err != nil {
		return nil, err
	}
	return e.report(errs)
}

// The ways in which a family may take part in finding its errors. Without them, a fit by MaxLikelihood has a sandwich
// from differences of its density, and any other a jackknife.
type (
	// rankEstimable has the delta method for a fit by rank correlations.
	rankEstimable interface {
		errorsByRanks(e *estimator) ([]float64, error)
	}
	// stepwise is fitted a part at a time. That is no maximum of the whole likelihood, as the sandwich needs.
	stepwise interface{ isFittedInSteps() }
	// errorRefuser says why a member has no errors, and is empty if it has.
	errorRefuser interface{ whyNoErrors() string }
	// errorWarner says why the error of parameter k is not to be trusted, and is empty if it is.
	errorWarner interface {
		errorWarning(e *estimator, k int) montecarlo.Warning
	}
	// constrained has parameters that bound one another. room is the distance from parameter k to those bounds.
	constrained interface{ room(k int) float64 }
	// signless has parameters whose common sign means nothing. alignSigns gives values that of a reference.
	signless interface {
		alignSigns(values, reference []float64)
	}
)

const onABoundary = "which is on a boundary"

// estimator is a fit with its data. A rotation is undone: it has the errors of its base on the flipped data.
type estimator struct {
	ctx        context.Context
	model      parametrised
	method     Method
	parameters []parameter // the model's, less an infinite ν
	data       *observations
	columns    []rank.Column
	tieBias    string    // as in the Note of the fit
	errs       []float64 // of the parameters, once they are known
}

func newEstimator(ctx context.Context, fit Fitted, u mat.Matrix) (*estimator, error) {
	m, err := asParametrised(fit.Copula, "standard errors")
	if err != nil {
		return nil, err
	}
	if fit.Gaps > 0 || fit.EffectiveRows > 0 || fit.Restricted {
		return nil, fmt.Errorf("%w: standard errors of a fit with gaps, weights, sectors or a fixed nu",
			ErrUnsupported)
	}
	data, err := observeSample(m, u)
	if err != nil {
		return nil, err
	}
	for {
		rotated, ok := m.(Rotated)
		if !ok {
			break
		}
		m, err = asParametrised(rotated.base, "standard errors")
		if err != nil {
			return nil, err
		}
		data = rotated.flipRows(data)
	}

	e := &estimator{ctx: ctx, model: m, method: fit.Method, parameters: m.parameters(), data: data}
	last := len(e.parameters) - 1
	infiniteNu := e.hasNu() && math.IsInf(e.parameters[last].value, 1)
	if infiniteNu {
		e.parameters = e.parameters[:last]
	}
	if len(e.parameters) == 0 {
		return e, nil
	}
	if why := e.whyNoErrors(fit, infiniteNu); why != "" {
		return nil, e.unsupported(why)
	}
	e.tieBias, err = data.tieBias(ctx)
	if err != nil {
		return nil, err
	}
	e.columns, err = rank.Columns(ctx, data)
	return e, err
}

// whyNoErrors says why a fit has no standard errors, and is empty if it has.
func (e *estimator) whyNoErrors(fit Fitted, infiniteNu bool) string {
	var familysReason string
	if refuser, ok := e.model.(errorRefuser); ok {
		familysReason = refuser.whyNoErrors()
	}
	switch {
	case e.data.dim == 1:
		return "which has one column"
	case fit.Repaired:
		return "whose matrix was repaired"
	case fit.Degenerate:
		return "whose likelihood is unbounded"
	case fit.Boundary && !infiniteNu:
		return onABoundary
	case familysReason != "":
		return familysReason
	case fit.Method < MaxLikelihood || fit.Method >= MinDistance:
		return "by " + fit.Method.String()
	}
	return ""
}

// hasNu reports whether the last parameter is ν.
func (e *estimator) hasNu() bool {
	return len(e.parameters) > 0 && e.parameters[len(e.parameters)-1].isNu
}

// unsupported says why there are no errors, unless the context is the cause.
func (e *estimator) unsupported(why string) error {
	if e.ctx.Err() != nil {
		return e.ctx.Err()
	}
	return fmt.Errorf("%w: standard errors of %v, %s", ErrUnsupported, e.model, why)
}

// report lists the parameters with their errors and warnings.
func (e *estimator) report(errs []float64) ([]Parameter, error) {
	e.errs = errs
	list := make([]Parameter, len(e.parameters))
	for k, p := range e.parameters {
		if !(errs[k] >= 0) {
			return nil, e.unsupported("whose density is not smooth at the data")
		}
		list[k] = Parameter{Name: p.name, Value: p.value, StdErr: errs[k]}
		list[k].Warning = e.warning(k, errs[k])
	}
	return list, nil
}

func (e *estimator) warning(k int, stdErr float64) montecarlo.Warning {
	var familysWarning montecarlo.Warning
	if warner, ok := e.model.(errorWarner); ok {
		familysWarning = warner.errorWarning(e, k)
	}
	switch {
	case e.informativeRows() < enoughRows:
		return tooFewRows
	case e.tieBias != "":
		return biasedByTies
	case familysWarning != "":
		return familysWarning
	case e.room(k) < 2*stdErr:
		return nearBoundary
	}
	return ""
}

// informativeRows returns the least number, over the columns, of rows that do not share the column's commonest
// value: without ties, all but one.
func (e *estimator) informativeRows() int {
	var largestTie int32
	for _, c := range e.columns {
		for i, upTo := range c.UpTo {
			largestTie = max(largestTie, upTo-c.Below[i])
		}
	}
	return e.data.rows() - int(largestTie) + 1
}

// room returns the distance from parameter k to the nearest end of its range. For ν, whose estimate is nearly
// normal in 1/ν, that is ν itself: 1/ν is as many errors from the Gaussian copula as ν is from 0.
func (e *estimator) room(k int) float64 {
	p := e.parameters[k]
	room := min(p.value-p.lo, p.hi-p.value)
	if family, ok := e.model.(constrained); ok {
		room = min(room, family.room(k))
	}
	return room
}

func stdErrOfMean(x []float64) float64 { return stat.StdDev(x, nil) / math.Sqrt(float64(len(x))) }
