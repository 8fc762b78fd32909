package sampling

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/vec"
)

// Stable fills dst with positive stable variates V of index alpha in (0, 1]:
//
//	E exp(-tV) = exp(-t^alpha).
//
// For alpha below about 0.05 they can overflow or underflow: use LogStable. An
// index out of range gives NaN.
func (s *Stream) Stable(dst []float64, alpha float64) {
	s.LogStable(dst, alpha)
	vec.Exp(dst, dst)
}

// LogStable fills dst with the logarithms of positive stable variates, by
// Kanter's representation (1975).
func (s *Stream) LogStable(dst []float64, alpha float64) {
	switch {
	case !(alpha > 0 && alpha <= 1):
		fill(dst, math.NaN())
		return
	case alpha == 1:
		clear(dst)
		return
	}
	for part := range slices.Chunk(dst, batch) {
		w := s.work(len(part))
		angle, first, second, whole := w.d, w.variate, w.extra, w.normal
		s.Uniform(angle)
		s.Exponential(w.exponential)
		vec.SinPi(whole, angle)
		vec.SinPi(first, floats.ScaleTo(first, alpha, angle))
		vec.SinPi(second, floats.ScaleTo(second, 1-alpha, angle))
		floats.Div(first, whole)
		floats.Div(second, whole)
		floats.Div(second, w.exponential)
		vec.Log(first, first)
		vec.Log(second, second)
		vec.Mix(part, 1, first, (1-alpha)/alpha, second)
	}
}
