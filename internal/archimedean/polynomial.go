package archimedean

import (
	"iter"
	"math"

	"github.com/sklar/sklar/internal/special"
)

// logSum adds numbers given by their logarithms. It keeps the largest apart, so
// that a small remainder is not rounded away.
type logSum struct{ largest, rest float64 }

func newLogSum() logSum { return logSum{largest: math.Inf(-1)} }

func (s *logSum) add(x float64) {
	switch {
	case math.IsInf(s.largest, -1):
		s.largest = x
	case x > s.largest:
		s.largest, s.rest = x, (s.rest+1)*math.Exp(s.largest-x)
	case !math.IsInf(s.largest, 1):
		s.rest += math.Exp(x - s.largest)
	}
}

func (s *logSum) log() float64 {
	if s.rest == 0 {
		return s.largest
	}
	return s.largest + math.Log1p(s.rest)
}

// polynomial holds the logarithms of the coefficients of x, x², and so on.
type polynomial []float64

func (p polynomial) logAt(logX float64) float64 {
	sum := newLogSum()
	for j, c := range p {
		sum.add(c + float64(j+1)*logX)
	}
	return sum.log()
}

// triangle yields the rows k = 1, 2, … of the recurrence
//
//	b[k+1][j] = up·b[k][j-1] + stay(k, j)·b[k][j],  b[1][1] = up.
func triangle(up float64, stay func(k, j float64) float64) iter.Seq[polynomial] {
	return func(yield func(polynomial) bool) {
		logUp := math.Log(up)
		for row := (polynomial{logUp}); yield(row); {
			next := make(polynomial, len(row)+1)
			next[0] = math.Inf(-1)
			for j, b := range row {
				next[j] = special.LogAdd(next[j], b+math.Log(stay(float64(len(row)), float64(j+1))))
				next[j+1] = b + logUp
			}
			row = next
		}
	}
}

// powerTriangle yields the partial Bell polynomials of the derivatives of x^α at
// 1, in absolute value, for α = parent/child ≤ 1.
func powerTriangle(parent, child float64) iter.Seq[polynomial] {
	gap := (child - parent) / child // 1 - α, without cancellation
	return triangle(parent/child, func(k, j float64) float64 { return k - j + j*gap })
}

// discrete is a Mixture whose frailty is a whole number, so that ψ(t) = G(z) at
// z = e⁻ᵗ for a probability generating function G. In each such family,
//
//	zⁿ G⁽ⁿ⁾(z) = front(z) · weight(n) · x(z)ⁿ.
type discrete interface {
	Mixture
	logFactors(logT float64) (front, x float64)
	logWeight(n float64) float64
}

// discreteDerivatives turns derivatives in z into derivatives in t, with
// Stirling's numbers of the second kind.
func discreteDerivatives(g discrete) iter.Seq[Derivative] {
	return func(yield func(Derivative) bool) {
		var weights []float64
		for stirling := range triangle(1, func(_, j float64) float64 { return j }) {
			weights = append(weights, g.logWeight(float64(len(stirling))))
			p := make(polynomial, len(stirling))
			for j := range p {
				p[j] = stirling[j] + weights[j]
			}
			if !yield(func(logT float64) float64 {
				front, x := g.logFactors(logT)
				return front + p.logAt(x)
			}) {
				return
			}
		}
	}
}

// logGeometric returns log(1 + ⌊E/rate⌋), the logarithm of a geometric variate.
func logGeometric(exponential, logRate float64) float64 {
	x := math.Log(exponential) - logRate
	switch {
	case x < 0:
		return 0
	case x > 36:
		return x
	}
	return math.Log(1 + math.Floor(math.Exp(x)))
}
