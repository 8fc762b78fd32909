package sampling

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/vec"
)

// batch is the number of variates made at a time by methods that need scratch space.
const batch = 512

// workspace holds slices of one length, a multiple of the kernels' width.
type workspace struct{ d, variate, normal, exponential, extra, shrink []float64 }

// work returns room for n ≤ batch values.
func (s *Stream) work(n int) workspace {
	n = vec.Padded(n)
	if len(s.scratch) < 6*n {
		s.scratch = make([]float64, 6*n)
	}
	m := s.scratch
	return workspace{m[:n], m[n : 2*n], m[2*n : 3*n], m[3*n : 4*n], m[4*n : 5*n], m[5*n : 6*n]}
}

func validShape(shape float64) bool { return shape >= 1e-300 && shape <= 1e300 }

func fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// trialShape returns the parameter of vec.Generator.Gamma. A shape below 1 is raised
// by 1, and the caller multiplies the variate by exp(-E/shape), E exponential.
func trialShape(shape float64) float64 {
	if shape < 1 {
		return shape + 2.0/3
	}
	return shape - 1.0/3
}

// Gamma fills dst with gamma variates of the given shape and scale 1, by
// Marsaglia and Tsang's method (2000). For shapes below about 0.05 they can
// underflow to 0: use LogGamma. A shape outside [1e-300, 1e300] gives NaN.
func (s *Stream) Gamma(dst []float64, shape float64) {
	if shape < 1 {
		s.LogGamma(dst, shape)
		vec.Exp(dst, dst)
		return
	}
	s.raisedGamma(dst, shape)
}

func (s *Stream) raisedGamma(dst []float64, shape float64) {
	if !validShape(shape) {
		fill(dst, math.NaN())
		return
	}
	for part := range slices.Chunk(dst, batch) {
		w := s.work(len(part))
		fill(w.d, trialShape(shape))
		s.generator().Gamma(part, w.d, w.extra)
	}
}

// LogGamma fills dst with the logarithms of gamma variates, which stay finite
// for every shape that Gamma takes.
func (s *Stream) LogGamma(dst []float64, shape float64) {
	s.raisedGamma(dst, shape)
	vec.Log(dst, dst)
	if !(shape < 1) {
		return
	}
	for part := range slices.Chunk(dst, batch) {
		e := s.work(len(part)).exponential
		s.Exponential(e)
		for i := range part {
			part[i] -= e[i] / shape
		}
	}
}

// Beta fills dst with beta variates of shapes alpha and beta. With small shapes
// they can round to 0 or 1. A shape outside [1e-300, 1e300] gives NaN.
func (s *Stream) Beta(dst []float64, alpha, beta float64) {
	var alphas, betas [batch / 2]float64
	n := min(len(dst), len(alphas))
	fill(alphas[:n], alpha)
	fill(betas[:n], beta)
	for part := range slices.Chunk(dst, len(alphas)) {
		s.betaBatch(part, alphas[:len(part)], betas[:len(part)])
	}
}

// BetaEach is Beta with shapes alpha[i] and beta[i] for dst[i], at the same
// speed. It panics if the lengths differ.
func (s *Stream) BetaEach(dst, alpha, beta []float64) {
	if len(alpha) != len(dst) || len(beta) != len(dst) {
		panic("sampling: slice lengths differ")
	}
	for from := 0; from < len(dst); from += batch / 2 {
		to := min(from+batch/2, len(dst))
		s.betaBatch(dst[from:to], alpha[from:to], beta[from:to])
	}
}

// betaBatch returns A/(A + B) for two gamma variates, keeping apart the
// exponential factors of small shapes, which would underflow.
func (s *Stream) betaBatch(dst, alpha, beta []float64) {
	n := len(dst)
	w := s.work(2 * n)
	// Neighbours mostly share their shapes.
	var lastA, lastB, da, db, shrinkA, shrinkB, shrunk float64
	for i, a := range alpha {
		if b := beta[i]; a != lastA || b != lastB || i == 0 {
			lastA, lastB = a, b
			da, shrinkA = betaShape(a)
			db, shrinkB = betaShape(b)
			shrunk += shrinkA + shrinkB
		}
		w.d[i], w.d[n+i], w.shrink[i], w.shrink[n+i] = da, db, shrinkA, shrinkB
	}
	s.generator().Gamma(w.variate[:2*n], w.d, w.extra)
	first, second := w.variate[:n], w.variate[n:2*n]
	if shrunk != 0 {
		s.Exponential(w.exponential)
		vec.Mul(w.exponential, w.exponential, w.shrink)
		vec.Mix(w.extra[:n], 1, w.exponential, -1, w.exponential[n:])
		vec.Exp(w.extra[:vec.Padded(n)], w.extra[:vec.Padded(n)])
		vec.Mul(second, second, w.extra)
	}
	vec.Mix(second, 1, first, 1, second)
	floats.DivTo(dst, first, second)
}

// betaShape returns the trial shape, and the weight of E in the factor that it asks for.
func betaShape(shape float64) (trial, shrink float64) {
	switch {
	case !validShape(shape):
		return 1, math.NaN()
	case shape < 1:
		return trialShape(shape), 1 / shape
	}
	return trialShape(shape), 0
}
