package sampling

import (
	"math"
	"slices"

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
		first, second := w.variate, w.extra
		s.Uniform(first)
		s.Exponential(second)
		for i, u := range first {
			whole := math.Sin(math.Pi * min(u, 1-u))
			first[i] = math.Sin(math.Pi*alpha*u) / whole
			second[i] = math.Sin(math.Pi*(1-alpha)*u) / (whole * second[i])
		}
		vec.Log(first, first)
		vec.Log(second, second)
		for i := range part {
			part[i] = first[i] + (1-alpha)/alpha*second[i]
		}
	}
}
