package sampling

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/sobol"
)

// ErrParameter is wrapped by the errors of this package.
var ErrParameter = errors.New("sampling: invalid parameter")

// Sobol fills the rows of dst with the first points of a freshly scrambled Sobol
// sequence, strictly inside the unit cube. Each point is uniform, but together
// they are spread far more evenly than independent ones, best of all when the
// number of rows is a power of two. To estimate an error, repeat the whole fill.
//
// The direction numbers are Joe and Kuo's (2008), for up to 4,096 columns; more
// is an error. The scramble is Matoušek's (1998).
func (s *Stream) Sobol(dst *mat.Dense) error {
	n, dim := dst.Dims()
	if dim > sobol.MaxDim {
		return fmt.Errorf("%w: %d columns of Sobol points, want %d at most", ErrParameter, dim, sobol.MaxDim)
	}
	column := make([]float64, n)
	for j := range dim {
		coordinate := sobol.New(j, s)
		coordinate.Fill(column, 0)
		dst.SetCol(j, column)
	}
	return nil
}

// LatinHypercube fills dst with uniform rows such that each column has one value
// in each of n equal cells of (0, 1).
func (s *Stream) LatinHypercube(dst *mat.Dense) {
	n, dim := dst.Dims()
	column, random := make([]float64, n), rand.New(s)
	for j := range dim {
		s.Uniform(column)
		for i, u := range column {
			column[i] = min((float64(i)+u)/float64(n), 1-0x1p-53)
		}
		random.Shuffle(n, func(a, b int) { column[a], column[b] = column[b], column[a] })
		dst.SetCol(j, column)
	}
}

// Antithetic fills dst with uniform rows in pairs: each odd row is 1 minus the
// row before it. To estimate an error, average each pair first.
func (s *Stream) Antithetic(dst *mat.Dense) {
	n, _ := dst.Dims()
	for i := range n {
		row := dst.RawRowView(i)
		if i%2 == 0 {
			s.Uniform(row)
			continue
		}
		for j, u := range dst.RawRowView(i - 1) {
			row[j] = 1 - u
		}
	}
}
