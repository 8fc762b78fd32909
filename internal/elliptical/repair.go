package elliptical

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// smallestEigenvalue keeps a repaired matrix invertible.
const smallestEigenvalue = 1e-8

// AbsoluteEigenvalues replaces each eigenvalue of m by its absolute value, and
// rescales the result to a unit diagonal (Rousseeuw and Molenberghs, 1993).
func AbsoluteEigenvalues(m mat.Symmetric) (*mat.SymDense, error) {
	r, err := mapEigenvalues(m, func(v float64) float64 { return max(math.Abs(v), smallestEigenvalue) })
	if err != nil {
		return nil, err
	}
	return Normalise(r), nil
}

// Nearest returns the correlation matrix closest to m in the Frobenius norm, by
// alternating projections with Dykstra's correction (Higham, 2002).
func Nearest(ctx context.Context, m mat.Symmetric) (*mat.SymDense, error) {
	// The correction changes the diagonal alone, so one matrix carries it.
	dim := m.SymmetricDim()
	shifted := mat.NewSymDense(dim, nil)
	shifted.CopySym(m)
	for round := 0; ctx.Err() == nil; round++ {
		r, err := mapEigenvalues(shifted, func(v float64) float64 { return max(v, smallestEigenvalue) })
		if err != nil {
			return nil, err
		}
		var gap float64
		for i := range dim {
			gap = max(gap, math.Abs(1-r.At(i, i)))
			shifted.SetSym(i, i, shifted.At(i, i)+1-r.At(i, i))
		}
		if gap < 1e-10 || round == 10_000 {
			return Normalise(r), nil
		}
	}
	return nil, ctx.Err()
}

func mapEigenvalues(m mat.Symmetric, f func(float64) float64) (*mat.SymDense, error) {
	values, vectors, err := eigen(m)
	if err != nil {
		return nil, err
	}
	for j, v := range values {
		values[j] = math.Sqrt(f(v))
	}
	vectors.Apply(func(_, j int, v float64) float64 { return v * values[j] }, vectors)
	var r mat.SymDense
	r.SymOuterK(1, vectors)
	return &r, nil
}

// Normalise scales a covariance matrix, in place, to a diagonal of exactly 1.
func Normalise(m *mat.SymDense) *mat.SymDense {
	dim := m.SymmetricDim()
	for i := range dim {
		for j := i + 1; j < dim; j++ {
			m.SetSym(i, j, min(max(m.At(i, j)/math.Sqrt(m.At(i, i)*m.At(j, j)), -1), 1))
		}
		m.SetSym(i, i, 1)
	}
	return m
}
