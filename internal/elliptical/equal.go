package elliptical

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/vec"
)

// Equal is the matrix with one correlation for every pair. All the entries of a
// column of its Cholesky factor below the diagonal are equal too.
type Equal struct {
	Dim int
	Rho float64
}

// Check returns an error unless e is a correlation matrix.
func (e Equal) Check() error {
	least := -1 / float64(max(e.Dim-1, 1))
	switch {
	case !(math.Abs(e.Rho) <= 1):
		return fmt.Errorf("the correlation is %v, want it in [%.6g, 1]", e.Rho, least)
	case e.Rho < least:
		return fmt.Errorf("%w: a common correlation of %v in dimension %d, want %.6g or more", ErrIndefinite, e.Rho, e.Dim, least)
	}
	return nil
}

func (e Equal) Dims() (rows, columns int) { return e.Dim, e.Dim }
func (e Equal) SymmetricDim() int         { return e.Dim }
func (e Equal) T() mat.Matrix             { return e }

func (e Equal) At(i, j int) float64 {
	switch {
	case min(i, j) < 0 || max(i, j) >= e.Dim:
		panic(mat.ErrIndexOutOfRange)
	case i == j:
		return 1
	}
	return e.Rho
}

// column returns the pivot of column i and the entry below it.
func (e Equal) column(i int) (pivot, below float64) {
	if i == 0 {
		return 1, e.Rho
	}
	ahead := 1 + float64(i)*e.Rho
	if ahead <= 0 {
		return 0, 0
	}
	pivot = math.Sqrt((1 - e.Rho) * ahead / (1 + float64(i-1)*e.Rho))
	return pivot, pivot * e.Rho / ahead
}

func (e Equal) Pivot(i int) float64 {
	pivot, _ := e.column(i)
	return pivot
}

func (e Equal) Colour(x Block) {
	means := NewBlock(2, x.N)
	mean, next := means.Row(0), means.Row(1)
	for i := range x.Dim() {
		pivot, below := e.column(i)
		vec.Mix(next, 1, mean, below, x.Row(i))
		vec.Mix(x.Row(i), 1, mean, pivot, x.Row(i))
		mean, next = next, mean
	}
}

func (e Equal) Whiten(x Block) {
	mean := make([]float64, x.N)
	for i := range x.Dim() {
		pivot, below := e.column(i)
		vec.Mix(x.Row(i), 1/pivot, x.Row(i), -1/pivot, mean)
		vec.Mix(mean, 1, mean, below, x.Row(i))
	}
}

func (e Equal) Sub(indices []int, flip []bool) Correlation {
	switch {
	case !slices.Contains(flip, true) || !slices.Contains(flip, false):
		return Equal{len(indices), e.Rho}
	case e.Rho < 0 || len(indices) == 2:
		return denseSub(e, indices, flip)
	}
	a := make([]float64, len(indices))
	for i := range a {
		a[i] = sign(flip, i) * math.Sqrt(e.Rho)
	}
	return NewLoadings(mat.NewDense(len(a), 1, a))
}
