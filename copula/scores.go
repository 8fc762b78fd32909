package copula

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// newFreeScorer returns the scorer of the parameters that a fit estimated, and nil if there are none. A fixed ν is left
// out, and so is an infinite one. Unlike [StdErrors], it undoes no rotation.
func newFreeScorer(ctx context.Context, fit Fitted, data *observations) (*scorer, error) {
	m, err := asParametrised(fit.Copula, "scores")
	if err != nil {
		return nil, err
	}
	e := &estimator{ctx: ctx, model: m, method: fit.Method, parameters: m.parameters(), data: data}
	if e.hasNu() && (fit.Restricted || hasInfiniteNu(m)) {
		e.parameters = e.parameters[:len(e.parameters)-1]
	}
	if len(e.parameters) == 0 {
		return nil, nil
	}
	s, err := e.newScorer()
	if err != nil {
		return nil, err
	}
	count := min(len(s.steps), len(e.parameters))
	s.steps = s.steps[:count]
	e.parameters = e.parameters[:count]
	return s, nil
}

func hasInfiniteNu(m parametrised) bool {
	parameters := m.parameters()
	if len(parameters) == 0 {
		return false
	}
	last := parameters[len(parameters)-1]
	return last.isNu && math.IsInf(last.value, 1)
}

// scoresAt returns the scores of the fit at some points, with a row for each parameter.
func (s *scorer) scoresAt(points *observations) (*mat.Dense, error) {
	scores := mat.NewDense(len(s.steps), points.rows(), nil)
	return scores, s.scores(scores, valuesOf(s.model.parameters()), points)
}

// slopesInCoordinate returns the derivative of the log density of c in coordinate j, at each row of the data.
func slopesInCoordinate(ctx context.Context, c Copula, data *observations, j int) ([]float64, error) {
	slopes, err := logDensities(ctx, c, data.shifted(j, relativeStep))
	if err != nil {
		return nil, err
	}
	down, err := logDensities(ctx, c, data.shifted(j, -relativeStep))
	if err != nil {
		return nil, err
	}
	for i := range slopes {
		p := data.row(i)[j] // a step in its logit moves it by P·Q times as much
		slopes[i] = (slopes[i] - down[i]) / (2 * relativeStep * p.P * p.Q)
	}
	return slopes, nil
}

// orthonormalise replaces the rows of m by an orthonormal basis of their span, by Gram and Schmidt, and returns it.
func orthonormalise(ctx context.Context, m *mat.Dense) ([][]float64, error) {
	const dependent = 1e-5 // the share of a row's length that may be an error of its differences
	var basis [][]float64
	for k := range m.RawMatrix().Rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		row := m.RawRowView(k)
		length := floats.Norm(row, 2)
		for _, unit := range basis {
			floats.AddScaled(row, -floats.Dot(row, unit), unit)
		}
		if left := floats.Norm(row, 2); left > dependent*length {
			floats.Scale(1/left, row)
			basis = append(basis, row)
		}
	}
	return basis, nil
}
