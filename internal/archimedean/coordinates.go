package archimedean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/vec"
)

// Coordinates replaces exponential variates E by ψ(E/V). e holds one or more rows as long as logV.
//
// It runs on vector kernels, to the absolute accuracy that a uniform draw needs. A frailty
// too extreme for them goes through Psi.
func Coordinates(g Generator, e, logV []float64) {
	n := len(logV)
	if c, ok := g.(gumbel); ok {
		vec.Log(e, e)
		for row := range slices.Chunk(e, n) {
			vec.Mix(row, 1/c.theta, row, -1/c.theta, logV)
		}
		vec.Exp(e, e)
		Independence{}.plainPsi(e)
		return
	}
	inverse := floats.ScaleTo(make([]float64, n), -1, logV)
	vec.Exp(inverse, inverse)
	var extreme []int
	for i, v := range logV {
		if math.Abs(v) > 600 {
			extreme = append(extreme, i)
		}
	}
	exact := make([]float64, len(extreme))
	for row := range slices.Chunk(e, n) {
		for k, i := range extreme {
			exact[k] = g.Psi(math.Log(row[i]) - logV[i]).P
		}
		vec.Mul(row, row, inverse)
		g.(interface{ plainPsi([]float64) }).plainPsi(row)
		for k, i := range extreme {
			row[i] = exact[k]
		}
	}
}

// Each plainPsi replaces t, given as it is, by ψ(t).

func (Independence) plainPsi(t []float64) {
	floats.Scale(-1, t)
	vec.Exp(t, t)
}

func (g clayton) plainPsi(t []float64) {
	vec.Log1p(t, t)
	floats.Scale(-1/g.theta, t)
	vec.Exp(t, t)
}

func (g frank) plainPsi(t []float64) {
	c, rest := -math.Expm1(-g.theta), math.Exp(-g.theta)
	if g.theta < 5 {
		Independence{}.plainPsi(t)
		floats.Scale(-c, t)
		vec.Log1p(t, t)
	} else {
		floats.Scale(-1, t)
		vec.Expm1(t, t)
		for i, x := range t {
			t[i] = rest - c*x
		}
		vec.Log(t, t)
	}
	floats.Scale(-1/g.theta, t)
}

func (g joe) plainPsi(t []float64) {
	floats.Scale(-1, t)
	vec.Expm1(t, t)
	floats.Scale(-1, t)
	vec.Log(t, t)
	floats.Scale(1/g.theta, t)
	vec.Expm1(t, t)
	floats.Scale(-1, t)
}

func (g amh) plainPsi(t []float64) {
	vec.Expm1(t, t)
	for i, x := range t {
		t[i] = g.gap / (x + g.gap)
	}
}
