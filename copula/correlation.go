package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/shape"
)

// Equicorrelation returns the matrix with the correlation rho for every pair, in
// constant memory. A copula built on it with rho ≥ 0 is a one-factor model. It is a
// correlation matrix for rho from -1/(dim-1) to 1; the constructors check that.
func Equicorrelation(dim int, rho float64) mat.Symmetric { return elliptical.Equal{Dim: dim, Rho: rho} }

func newCorrelation(m mat.Symmetric) (corr elliptical.Correlation, err error) {
	if shape.IsNil(m) {
		return nil, fmt.Errorf("%w: the correlation matrix is nil", ErrParameter)
	}
	if err := checkDim(m.SymmetricDim()); err != nil {
		return nil, err
	}
	switch m := m.(type) {
	case elliptical.Equal:
		corr, err = m, m.Check()
	case *elliptical.Loadings:
		corr = m
	default:
		if err := checkDense(m.SymmetricDim()); err != nil {
			return nil, err
		}
		corr, err = elliptical.New(m)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: not a correlation matrix: %w", ErrParameter, err)
	}
	return corr, nil
}

func checkDense(dim int) error {
	if dim < 1 || dim > MaxDenseDim {
		return fmt.Errorf("%w: a full matrix of dimension %d, want 1 to %d; a Factor copula goes further", ErrDimension, dim, MaxDenseDim)
	}
	return nil
}

// Repair is a way to turn an indefinite matrix into a correlation matrix.
type Repair int

const (
	// AbsoluteEigenvalues makes negative eigenvalues positive, and rescales the
	// diagonal to 1 (Rousseeuw and Molenberghs, 1993).
	AbsoluteEigenvalues Repair = iota
	// NearestCorrelation finds the closest matrix in the Frobenius norm (Higham,
	// 2002). The result is barely invertible, so likelihoods under it are very low.
	NearestCorrelation
)

// RepairCorrelation returns a positive definite correlation matrix close to m, whose
// entries must be finite and whose diagonal must be 1. If m is one already, it
// returns a copy and false.
func RepairCorrelation(ctx context.Context, m mat.Symmetric, how Repair) (corr *mat.SymDense, repaired bool, err error) {
	dim, _ := shape.Of(m)
	if err := checkDense(dim); err != nil {
		return nil, false, err
	}
	if how != AbsoluteEigenvalues && how != NearestCorrelation {
		return nil, false, fmt.Errorf("%w: unknown repair %d", ErrParameter, how)
	}
	corr = mat.NewSymDense(dim, nil)
	corr.CopySym(m)
	for i := range dim {
		for j := i; j < dim; j++ {
			if v := m.At(i, j); v-v != 0 || i == j && math.Abs(v-1) > 1e-12 {
				return nil, false, fmt.Errorf("%w: entry (%d, %d) is %v, want finite entries and a diagonal of 1", ErrParameter, i, j, v)
			}
		}
	}
	if c, err := elliptical.New(corr); err == nil && !math.IsInf(elliptical.LogDet(c), -1) {
		return corr, false, nil
	}
	if how == NearestCorrelation {
		corr, err = elliptical.Nearest(ctx, corr)
	} else {
		corr, err = elliptical.AbsoluteEigenvalues(corr)
	}
	if err != nil {
		return nil, false, fitFailed(ctx, "repairing a matrix", err)
	}
	return corr, true, nil
}
