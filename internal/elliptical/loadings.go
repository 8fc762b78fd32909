package elliptical

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/vec"
)

// Loadings is the matrix of X[i] = A[i]·Z + Own[i]·e[i], for independent standard
// normals. Everything costs O(dim·factors).
type Loadings struct {
	A   *mat.Dense
	Own []float64
	// filter is the Cholesky factor in the form of a Kalman filter: coordinate i is
	// A[i]·f + pivot[i]·e, after which the factors' mean f grows by gain[i]·e.
	filter func() (pivots []float64, gains *mat.Dense)
}

// NewLoadings keeps a, whose rows must have a norm of 1 at most, give or take rounding.
func NewLoadings(a *mat.Dense) *Loadings {
	dim, k := a.Dims()
	l := &Loadings{A: a, Own: make([]float64, dim)}
	for i := range dim {
		l.Own[i] = math.Sqrt(max(0, 1-floats.Dot(a.RawRowView(i), a.RawRowView(i))))
	}
	l.filter = sync.OnceValues(func() ([]float64, *mat.Dense) {
		pivots, gains, variance := make([]float64, dim), mat.NewDense(dim, k, nil), mat.NewDense(k, k, nil)
		for f := range k {
			variance.Set(f, f, 1)
		}
		for i := range dim {
			gain := gains.RawRowView(i)
			for f := range gain {
				gain[f] = floats.Dot(variance.RawRowView(f), a.RawRowView(i))
			}
			pivots[i] = math.Sqrt(max(0, floats.Dot(gain, a.RawRowView(i))) + l.Own[i]*l.Own[i])
			floats.Scale(1/max(pivots[i], singularPivot), gain)
			for f, g := range gain {
				floats.AddScaled(variance.RawRowView(f), -g, gain)
			}
		}
		return pivots, gains
	})
	return l
}

// Factors returns the number of factors.
func (l *Loadings) Factors() int { return l.A.RawMatrix().Cols }

func (l *Loadings) Dims() (rows, columns int) { return len(l.Own), len(l.Own) }
func (l *Loadings) SymmetricDim() int         { return len(l.Own) }
func (l *Loadings) T() mat.Matrix             { return l }

func (l *Loadings) At(i, j int) float64 {
	if r := floats.Dot(l.A.RawRowView(i), l.A.RawRowView(j)); i != j {
		return min(max(r, -1), 1)
	}
	return 1
}

func (l *Loadings) Pivot(i int) float64 {
	pivots, _ := l.filter()
	return pivots[i]
}

func (l *Loadings) draw(x Block, normal func([]float64)) {
	factors, common := NewBlock(l.Factors(), x.N), make([]float64, x.N)
	normal(factors.Data)
	normal(x.Data)
	for i, own := range l.Own {
		vec.Combine(common, l.A.RawRowView(i), factors.Data, x.N)
		floats.AddScaledTo(x.Row(i), common, own, x.Row(i))
	}
}

func (l *Loadings) Colour(x Block) { l.run(x, false) }
func (l *Loadings) Whiten(x Block) { l.run(x, true) }

func (l *Loadings) run(x Block, whiten bool) {
	pivots, gains := l.filter()
	state, mean := NewBlock(l.Factors(), x.N), make([]float64, x.N)
	for i := range x.Dim() {
		row := x.Row(i)
		vec.Combine(mean, l.A.RawRowView(i), state.Data, x.N)
		if whiten {
			floats.Sub(row, mean)
			floats.Scale(1/pivots[i], row)
		}
		for f, gain := range gains.RawRowView(i) {
			floats.AddScaled(state.Row(f), gain, row)
		}
		if !whiten {
			floats.AddScaledTo(row, mean, pivots[i], row)
		}
	}
}

func (l *Loadings) Sub(indices []int, flip []bool) Correlation {
	a := mat.NewDense(len(indices), l.Factors(), nil)
	for row, i := range indices {
		floats.ScaleTo(a.RawRowView(row), sign(flip, row), l.A.RawRowView(i))
	}
	return NewLoadings(a)
}

// FactorForm returns c as a factor model, if its form shows that it is one.
func FactorForm(c Correlation) (*Loadings, bool) {
	switch c := c.(type) {
	case *Loadings:
		return c, true
	case Equal:
		if c.Rho < 0 && c.Dim > 2 {
			break
		}
		a := make([]float64, c.Dim)
		floats.AddConst(math.Sqrt(math.Abs(c.Rho)), a)
		a[0] = math.Copysign(a[0], c.Rho)
		l := NewLoadings(mat.NewDense(c.Dim, 1, a))
		for i := range l.Own {
			l.Own[i] = math.Sqrt(1 - math.Abs(c.Rho))
		}
		return l, true
	}
	return nil, false
}
