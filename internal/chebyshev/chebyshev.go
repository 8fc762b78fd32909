// Package chebyshev approximates smooth functions on [-1, 1] by Chebyshev series.
package chebyshev

import (
	"math"
	"slices"
)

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

// Points returns the points, from the highest to the lowest.
func (b Basis) Points() []float64 {
	points := make([]float64, b.n)
	for j := range points {
		points[j] = b.cosine[2*j+1]
	}
	return points
}

// Fit returns the series that meets f at the points.
func (b Basis) Fit(f func(float64) float64) Series {
	values := b.Points()
	for j, x := range values {
		values[j] = f(x)
	}
	return b.Through(values)
}

// Through returns the series that has the given values at the points.
func (b Basis) Through(values []float64) Series {
	s := make(Series, b.n)
	for j := range b.n {
		v, angle := 2*values[j]/float64(b.n), 0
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

// Table approximates a function by one series on each of several panels.
type Table struct {
	f      func(float64) float64
	edges  []float64
	series []Series
}

// NewTable approximates a smooth f on [lo, hi], halving panels until the error is
// about tol·max(1, |f|), or until they are 1/1024 of the range.
func NewTable(f func(float64) float64, lo, hi, tol float64) *Table {
	t, basis := &Table{f: f, edges: []float64{lo}}, NewBasis(14)
	var cover func(a, b float64, depth int)
	cover = func(a, b float64, depth int) {
		s := basis.Fit(func(x float64) float64 { return f((a+b)/2 + x*(b-a)/2) })
		if depth < 10 && math.Abs(s[12])+math.Abs(s[13]) > tol*max(1, math.Abs(s[0])) {
			cover(a, (a+b)/2, depth+1)
			cover((a+b)/2, b, depth+1)
			return
		}
		t.edges, t.series = append(t.edges, b), append(t.series, s)
	}
	cover(lo, hi, 0)
	return t
}

// At returns the approximation at x, or the function itself outside the range.
func (t *Table) At(x float64) float64 {
	i, _ := slices.BinarySearch(t.edges, x)
	if i == 0 || i == len(t.edges) {
		return t.f(x)
	}
	a, b := t.edges[i-1], t.edges[i]
	return t.series[i-1].At((2*x - a - b) / (b - a))
}
