package copula

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Fit is not supported.
func (v Vine) Fit(context.Context, mat.Matrix, FitOptions) (Fitted, error) {
	return Fitted{}, fmt.Errorf("%w: fitting a vine", ErrUnsupported)
}
