// Package chebyshev approximates smooth functions on [-1, 1] by Chebyshev series.
package chebyshev

import "math"

// Series holds the weights of T₀, T₁, and so on.
type Series []float64

// Basis interpolates at a fixed number of Chebyshev points, none at an end.
type Basis struct {
	n      int
	cosine []float64 // cos(kπ/2n) over one period
}

// NewBasis returns the basis of n points, for series of n terms.
func NewBasis(n int) Basis {
	b := Basis{n, make([]float64, 4*n)}
	for k := range b.cosine {
		b.cosine[k] = math.Cos(math.Pi * float64(k) / float64(2*n))
	}
	return b
}

// Fit returns the series that meets f at the points.
func (b Basis) Fit(f func(float64) float64) Series {
	s := make(Series, b.n)
	for j := range b.n {
		v, angle := 2*f(b.cosine[2*j+1])/float64(b.n), 0
		for k := range s {
			s[k] += v * b.cosine[angle]
			if angle += 2*j + 1; angle >= len(b.cosine) {
				angle -= len(b.cosine)
			}
		}
	}
	s[0] /= 2
	return s
}

// At evaluates the series by Clenshaw's recurrence.
func (s Series) At(x float64) float64 {
	var next, after float64
	for k := len(s) - 1; k > 0; k-- {
		next, after = 2*x*next+(s[k]-after), next
	}
	return x*next + s[0] - after
}

// Integral returns the series of the integral from -1.
func (s Series) Integral() Series {
	out := make(Series, len(s)+1)
	out[1] = s[0]
	for k := 1; k < len(s); k++ {
		out[k+1] += s[k] / float64(2*(k+1))
		if k > 1 {
			out[k-1] -= s[k] / float64(2*(k-1))
		}
	}
	out[0] = -out.At(-1)
	return out
}

// Monomials returns the coefficients of the powers of x, highest first. They
// are well conditioned only if the series decays fast.
func (s Series) Monomials() []float64 {
	n := len(s)
	out, current, previous := make([]float64, n), make([]float64, n+1), make([]float64, n+1)
	current[0], previous[1] = 1, 1
	for _, weight := range s {
		previous[0] = -previous[0]
		for power := range n {
			out[n-1-power] += weight * current[power]
			previous[power+1] = 2*current[power] - previous[power+1]
		}
		current, previous = previous, current
	}
	return out
}
