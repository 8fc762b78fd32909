package copula

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// transform is the Rosenblatt transform of a copula. Both functions work in place,
// on the leading coordinates of a point.
type transform struct {
	// forward replaces each coordinate by its probability given those before it.
	forward func(u []prob)
	// backward inverts forward, except that the first given entries are coordinates already.
	backward func(u []prob, given int)
}

func transformOf(c Copula) (transform, error) {
	if own, ok := usersConditioner(c); ok {
		return usersTransform(own), checkUsable(c)
	}
	m, err := asModel(c, "conditioning")
	if err != nil {
		return transform{}, err
	}
	return m.transform()
}

// partlyConditioned is a copula that may have some conditional laws although its method transform fails.
type partlyConditioned interface {
	// transformGiven returns a transform that is good for one law: that of the coordinates from given up to length,
	// given those before them. It takes points of that length. Among those coordinates it may go in any order.
	transformGiven(given, length int) (transform, error)
}

// transformGiven is transformOf for a caller that needs only one law, as in partlyConditioned.
func transformGiven(c Copula, given, length int) (transform, error) {
	if partly, ok := builtInAs[partlyConditioned](c); ok && length <= c.Dim() {
		return partly.transformGiven(given, length)
	}
	return transformOf(c)
}

// bulkTransformer is a copula that transforms many points at once, in an order of the coordinates that it documents.
type bulkTransformer interface {
	// transformRows applies Rosenblatt's transform or its inverse, in place.
	transformRows(ctx context.Context, data *observations, inverse bool) error
}

// invertConditional returns the coordinate at which a conditional distribution function reaches p. It searches on the
// logit scale, from the answer under independence.
func invertConditional(p prob, cdf func(u prob) prob) prob {
	const (
		largestLogit = 700 // next to the end of float64
		tolerance    = 1e-13
	)
	target := p.Logit()
	gap := func(x float64) float64 { return cdf(special.ProbOfLogit(x)).Logit() - target }
	logit := solve.Increasing(gap, target, 1, -largestLogit, largestLogit, tolerance)
	return special.ProbOfLogit(logit)
}

// ConditionalCDF returns the probability that coordinate k = len(given) is at or below
// u, given the values of the coordinates before it, which must lie in (0, 1). To
// condition on other coordinates, reorder them with [Margin]. A copula of yours must be
// a [Conditioner].
func ConditionalCDF(c Copula, given []float64, u float64) (float64, error) {
	return transformLast(c, given, u, func(t transform, point []prob) { t.forward(point) })
}

// ConditionalQuantile inverts ConditionalCDF.
func ConditionalQuantile(c Copula, given []float64, p float64) (float64, error) {
	backward := func(t transform, point []prob) { t.backward(point, len(given)) }
	return transformLast(c, given, p, backward)
}

// transformLast applies one direction of the transform to the point (given, last), and returns its last entry.
func transformLast(
	c Copula, given []float64, last float64, apply func(transform, []prob),
) (_ float64, err error) {
	defer recoverAsError(&err)
	t, err := transformGiven(c, len(given), len(given)+1)
	switch {
	case err != nil:
		return 0, err
	case len(given) >= c.Dim():
		return 0, fmt.Errorf("%w: %d coordinates given, want fewer than the dimension %d",
			ErrDimension, len(given), c.Dim())
	case !(last >= 0 && last <= 1):
		return 0, fmt.Errorf("%w: the probability is %v, want it in [0, 1]", ErrData, last)
	}
	point, err := givenPoint(given)
	if err != nil || last == 0 || last == 1 {
		return last, err
	}
	point = append(point, special.ProbOf(last))
	apply(t, point)
	return point[len(given)].P, checkTransformed(point)
}

func givenPoint(given []float64) ([]prob, error) {
	point := make([]prob, len(given), len(given)+1)
	for i, u := range given {
		if !(u > 0 && u < 1) {
			return nil, fmt.Errorf("%w: a given coordinate is %v, want it strictly inside (0, 1)",
				ErrData, u)
		}
		point[i] = special.ProbOf(u)
	}
	return point, nil
}

// checkTransformed requires that a transform has given probabilities.
func checkTransformed(result []prob) error {
	for k, p := range result {
		switch {
		case isBeyondRounding(p.P):
			return fmt.Errorf("%w: the conditional law of coordinate %d gives %v, "+
				"want a value in [0, 1]", ErrParameter, k, p.P)
		case !(p.P >= 0):
			return fmt.Errorf("%w: the law of coordinate %d is undefined, "+
				"as the copula has no mass at those before it", ErrData, k)
		}
	}
	return nil
}

// Rosenblatt replaces each coordinate of each row by its ConditionalCDF given those
// before it (Rosenblatt, 1952). If u is a sample of c, and c has a density, the result
// is a sample of independent uniforms. Rows lie strictly inside the cube, both ways.
//
// For a [Vine], and its rotations, "before" is in the order of [Vine.Order].
func Rosenblatt(ctx context.Context, c Copula, u mat.Matrix) (*mat.Dense, error) {
	return transformMatrix(ctx, c, u, false)
}

// InverseRosenblatt turns independent uniforms into a sample of c. Since it is
// monotone, it carries over the balance of Sobol points, Latin hypercubes and
// antithetic pairs: see [sampling.Stream.Sobol].
func InverseRosenblatt(ctx context.Context, c Copula, u mat.Matrix) (*mat.Dense, error) {
	return transformMatrix(ctx, c, u, true)
}

func transformMatrix(
	ctx context.Context, c Copula, u mat.Matrix, inverse bool,
) (_ *mat.Dense, err error) {
	defer recoverAsError(&err)
	apply, err := rowTransformOf(c, inverse)
	if err != nil {
		return nil, err
	}
	data, err := observe(c, u)
	if err != nil {
		return nil, err
	}
	out := mat.NewDense(data.rows(), data.dim, nil)
	batch := newObservations(min(data.rows(), rowsPerBlock(data.dim)), data.dim)
	for first := 0; first < data.rows(); first += batch.rows() {
		copied := copy(batch.u, data.u[first*data.dim:])
		batch.u = batch.u[:copied]
		if err := apply(ctx, batch); err != nil {
			return nil, err
		}
		for i := range batch.rows() {
			if err := checkTransformed(batch.row(i)); err != nil {
				return nil, fmt.Errorf("row %d: %w", first+i, err)
			}
			for j, p := range batch.row(i) {
				out.Set(first+i, j, p.Inside())
			}
		}
	}
	return out, nil
}

// rowTransform applies one direction of Rosenblatt's transform to some rows, in place.
type rowTransform func(ctx context.Context, data *observations) error

func rowTransformOf(c Copula, inverse bool) (rowTransform, error) {
	if bulk, ok := builtInAs[bulkTransformer](c); ok {
		return func(ctx context.Context, data *observations) error {
			return bulk.transformRows(ctx, data, inverse)
		}, checkUsable(c)
	}
	if rotated, ok := builtInAs[Rotated](c); ok && rotated.Dim() > 0 {
		return rotated.rowTransform(inverse)
	}
	t, err := transformOf(c)
	return func(ctx context.Context, data *observations) error {
		for i := range data.rows() {
			if err := ctx.Err(); err != nil {
				return err
			}
			if inverse {
				t.backward(data.row(i), 0)
			} else {
				t.forward(data.row(i))
			}
		}
		return nil
	}, err
}
