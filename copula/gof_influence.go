package copula

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/ranktest"
	"github.com/sklar/sklar/sampling"
)

// errNotSmooth is for a fit whose derivatives cannot be taken, or have no normal limit.
var errNotSmooth = errors.New("copula: not smooth at the fit")

// linearise returns what the multiplier bootstrap needs of each estimated parameter (Kojadinovic, Yan and Holmes,
// 2011).
func linearise(
	ctx context.Context, fit Fitted, columns []rank.Column, stream *sampling.Stream,
) (_ []ranktest.Estimate, err error) {
	defer func() {
		if errors.Is(err, ErrUnsupported) { // as a scorer reports a step across a boundary
			err = errNotSmooth
		}
	}()
	s, err := newFreeScorer(ctx, fit, pseudoObservations(columns))
	if err != nil || s == nil {
		return nil, err
	}
	s.columns = columns
	if warner, ok := s.model.(errorWarner); ok && warner.errorWarning(s.estimator, 0) == irregular {
		return nil, errNotSmooth
	}
	l := linearisation{scorer: s}
	l.rowScores, err = s.scoresAt(s.data)
	if err != nil {
		return nil, err
	}
	if s.data.dim > 2 && is[slowCDF](s.model) {
		err = l.bySample(stream)
	} else {
		err = l.byDifferences()
	}
	if err != nil {
		return nil, err
	}
	influences, err := l.influences()
	if err != nil {
		return nil, err
	}
	estimates := make([]ranktest.Estimate, len(influences))
	for k, influence := range influences {
		if isNotFinite(floats.Sum(influence) + floats.Sum(l.gradients[k])) {
			return nil, errNotSmooth
		}
		estimates[k] = ranktest.Estimate{Influences: influence, Gradients: l.gradients[k]}
	}
	return estimates, nil
}

// linearisation has the derivatives of a fitted copula in its parameters. Each list has a row for each parameter.
type linearisation struct {
	*scorer
	rowScores   *mat.Dense    // of the log density, at the data
	gradients   [][]float64   // of the CDF, at the data
	information *mat.SymDense // the mean product of two scores
}

// slopeIn returns the central difference, in parameter k, of some figures of the copula.
func (l *linearisation) slopeIn(k int, figures func(Copula) ([]float64, error)) ([]float64, error) {
	var ends [][]float64
	for _, shift := range []float64{l.steps[k], -l.steps[k]} {
		member, err := l.member(valuesOf(l.model.parameters()), k, shift)
		if err != nil {
			return nil, err
		}
		values, err := figures(member)
		if err != nil {
			return nil, err
		}
		ends = append(ends, values)
	}
	slopes := floats.SubTo(ends[0], ends[0], ends[1])
	floats.Scale(1/(2*l.steps[k]), slopes)
	return slopes, nil
}

// byDifferences finds the gradients from the CDF, and the information from the data.
func (l *linearisation) byDifferences() error {
	for k := range l.steps {
		gradient, err := l.slopeIn(k, func(c Copula) ([]float64, error) { return cdfs(l.ctx, c, l.data) })
		if err != nil {
			return err
		}
		l.gradients = append(l.gradients, gradient)
	}
	return l.findInformation(l.rowScores)
}

// bySample finds both from a sample of the fit, where the CDF is too slow and too rough to be differenced. Its
// derivative at u is the mean of the score times 1{U ≤ u}.
func (l *linearisation) bySample(stream *sampling.Stream) error {
	// The noise of the gradients adds about 10·parameters/rows to a replicate, in proportion.
	const fewestRows, rowsPerParameter, mostScores = 10_000, 300, 20_000_000
	count := len(l.steps)
	rows := min(max(fewestRows, rowsPerParameter*count), mostScores/count)
	sample, err := sampleRanks(l.ctx, l.model, rows, stream)
	if err != nil {
		return err
	}
	scores, err := l.scoresAt(pseudoObservations(sample))
	if err != nil {
		return err
	}
	weights := make([][]float64, count)
	for k := range weights {
		weights[k] = scores.RawRowView(k)
		floats.AddConst(-stat.Mean(weights[k], nil), weights[k])
	}
	l.gradients, err = ranktest.MeansBelow(l.ctx, sample, l.columns, weights)
	if err != nil {
		return err
	}
	return l.findInformation(scores)
}

func (l *linearisation) findInformation(scores *mat.Dense) error {
	count, rows := scores.Dims()
	l.information = mat.NewSymDense(count, nil)
	for k := range count {
		if err := l.ctx.Err(); err != nil {
			return err
		}
		for m := range k + 1 {
			l.information.SetSym(m, k, floats.Dot(scores.RawRowView(m), scores.RawRowView(k))/float64(rows))
		}
	}
	return nil
}

// influences returns n times what each row adds to each estimate, up to a constant.
func (l *linearisation) influences() ([][]float64, error) {
	if l.method == MaxLikelihood {
		scores, err := l.scoresWithRanks()
		if err != nil {
			return nil, err
		}
		return l.solveInformation(scores)
	}
	influences, err := l.influencesByTau()
	if err != nil || !l.hasNu() {
		return influences, err
	}
	// ν maximises the likelihood at the correlations, so its score makes up for their errors.
	scores, err := l.scoresWithRanks()
	if err != nil {
		return nil, err
	}
	last := len(influences)
	ofNu := scores.RawRowView(last)
	for k, influence := range influences {
		floats.AddScaled(ofNu, -l.information.At(k, last), influence)
	}
	floats.Scale(1/l.information.At(last, last), ofNu)
	return append(influences, ofNu), nil
}

// scoresWithRanks returns each row's scores, with what it does to the others' through their ranks. If the family is
// true, the mean derivative of a score s in a coordinate is that of -s·g, where g is the derivative of the log density.
func (l *linearisation) scoresWithRanks() (*mat.Dense, error) {
	scores := mat.DenseCopyOf(l.rowScores)
	products := make([]float64, l.data.rows())
	for j, column := range l.columns {
		slopes, err := slopesInCoordinate(l.ctx, l.model, l.data, j)
		if err != nil {
			return nil, err
		}
		floats.Scale(-1, slopes)
		for k := range l.steps {
			floats.MulTo(products, l.rowScores.RawRowView(k), slopes)
			addSumAbove(scores.RawRowView(k), products, column)
		}
	}
	return scores, nil
}

// solveInformation returns information⁻¹·scores.
func (l *linearisation) solveInformation(scores *mat.Dense) ([][]float64, error) {
	// Some moves of the parameters, such as a rotation of several factors, may not change the copula. They add nothing
	// to a replicate, and this share of the diagonal keeps them from making the matrix singular.
	const ridge = 1e-8
	count, rows := scores.Dims()
	units := make([]float64, count) // in which the information has a unit diagonal
	scaled := mat.NewSymDense(count, nil)
	for k := range count {
		units[k] = 1 / math.Sqrt(l.information.At(k, k))
		for m := range k {
			scaled.SetSym(m, k, l.information.At(m, k)*units[m]*units[k])
		}
		scaled.SetSym(k, k, 1+ridge)
	}
	var chol mat.Cholesky
	var inverse mat.SymDense
	if slices.ContainsFunc(units, isNotFinite) || !chol.Factorize(scaled) || chol.InverseTo(&inverse) != nil {
		return nil, errNotSmooth
	}
	influences := make([][]float64, count)
	for k := range influences {
		if err := l.ctx.Err(); err != nil {
			return nil, err
		}
		influences[k] = make([]float64, rows)
		for m := range count {
			floats.AddScaled(influences[k], units[k]*inverse.At(k, m)*units[m], scores.RawRowView(m))
		}
	}
	return influences, nil
}

// influencesByTau returns the influences on the correlation of each pair, or on one parameter that is a mean over the
// pairs.
func (l *linearisation) influencesByTau() ([][]float64, error) {
	ownParameters := hasFreeCorrelations(l.model)
	var influences [][]float64
	mean := make([]float64, l.data.rows())
	pairs := float64(l.data.dim * (l.data.dim - 1) / 2)
	for i := range l.data.dim {
		for j := i + 1; j < l.data.dim; j++ {
			influence, err := l.influenceOfPair(i, j, len(influences))
			if err != nil {
				return nil, err
			}
			floats.AddScaled(mean, 1/pairs, influence)
			if ownParameters {
				influences = append(influences, influence)
			}
		}
	}
	if ownParameters {
		return influences, nil
	}
	return [][]float64{mean}, nil
}

// influenceOfPair returns each row's influence on the value of parameter k that matches the tau of columns i and j.
// That on tau itself is 4·(2·C(u, v) - u - v).
func (l *linearisation) influenceOfPair(i, j, k int) ([]float64, error) {
	marginOf := func(c Copula) (Copula, error) {
		if c.Dim() == 2 { // a user's copula has no margins
			return c, nil
		}
		return Margin(c, i, j)
	}
	slope, err := l.slopeIn(k, func(c Copula) ([]float64, error) {
		margin, err := marginOf(c)
		if err != nil {
			return nil, err
		}
		tau, err := Tau(margin)
		return []float64{tau}, err
	})
	if err != nil {
		return nil, err
	}
	margin, err := marginOf(l.model)
	if err != nil {
		return nil, err
	}
	pair := pseudoObservations([]rank.Column{l.columns[i], l.columns[j]})
	influence, err := cdfs(l.ctx, margin, pair)
	if err != nil {
		return nil, err
	}
	for row, cdf := range influence {
		u := pair.row(row)
		influence[row] = 4 * (2*cdf - u[0].P - u[1].P) / slope[0]
	}
	return influence, nil
}
