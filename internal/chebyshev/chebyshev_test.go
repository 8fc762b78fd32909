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
