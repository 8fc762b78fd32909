package chebyshev

import (
	"math"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func TestSeries(t *testing.T) {
	s := NewBasis(16).Fit(math.Exp)
	for _, x := range []float64{-1, -0.3, 0.8, 1} {
		check.Close(t, "value", s.At(x), math.Exp(x), 5e-15, 0)
		check.Close(t, "integral", s.Integral().At(x), math.Exp(x)-1/math.E, 5e-15, 0)
	}
	for i, c := range NewBasis(4).Fit(func(x float64) float64 { return ((4*x+3)*x+2)*x + 1 }).Monomials() {
		check.Close(t, "monomial", c, float64(4-i), 1e-14, 0)
	}
}

func TestTable(t *testing.T) {
	f := func(x float64) float64 { return math.Atan(20 * x) }
	table := NewTable(f, -3, 5, 1e-12)
	for x := -4.0; x < 6; x += 0.013 {
		check.Close(t, "table", table.At(x), f(x), 2e-12, 0)
	}
}
