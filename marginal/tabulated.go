package marginal

import (
	"math"
	"slices"
	"sort"

	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/solve"
)

// tabulated is the integral of a smooth density, as a polynomial on each of many
// panels. Mass is summed from each end, so both tails keep their relative accuracy.
type tabulated struct {
	edges        []float64
	below, above []float64          // the mass on each side of each edge
	partial      []chebyshev.Series // the mass from a panel's left edge, on [-1, 1]
	total        float64
}

// headroom is the logarithm of a factor on all masses, which keeps them clear of subnormals.
const headroom = 64

// tabulate covers the line outwards from 0 until the density underflows. The log
// density must not change by much more than 4 over one width.
func tabulate(logDensity, width func(float64) float64) *tabulated {
	t := &tabulated{edges: []float64{0}}
	for _, direction := range []float64{-1, 1} {
		slices.Reverse(t.edges)
		for x := 0.0; logDensity(x) > -750; {
			x += direction * width(x)
			t.edges = append(t.edges, x)
		}
	}
	n, basis := len(t.edges)-1, chebyshev.NewBasis(16)
	t.below, t.above, t.partial = make([]float64, n+1), make([]float64, n+1), make([]chebyshev.Series, n)
	for i := range n {
		centre, half := t.panel(i)
		t.partial[i] = basis.Fit(func(s float64) float64 { return half * math.Exp(logDensity(centre+half*s)+headroom) }).Integral()
		t.below[i+1] = t.below[i] + max(0, t.partial[i].At(1))
	}
	for i := n - 1; i >= 0; i-- {
		t.above[i] = t.above[i+1] + max(0, t.partial[i].At(1))
	}
	t.total = t.below[n]
	return t
}

func (t *tabulated) panel(i int) (centre, half float64) {
	return (t.edges[i] + t.edges[i+1]) / 2, (t.edges[i+1] - t.edges[i]) / 2
}

// tails returns the probabilities on each side of x.
func (t *tabulated) tails(x float64) (lower, upper float64) {
	i := sort.SearchFloat64s(t.edges, x) - 1
	if i < 0 || i >= len(t.partial) {
		lower = indicator(i >= 0, x)
		return lower, 1 - lower
	}
	centre, half := t.panel(i)
	mass := t.partial[i].At((x - centre) / half)
	if t.below[i] < t.above[i+1] {
		lower = min(max(t.below[i]+mass, t.below[i]), t.below[i+1]) / t.total
		return lower, 1 - lower
	}
	upper = min(max(t.above[i]-mass, t.above[i+1]), t.above[i]) / t.total
	return 1 - upper, upper
}

func (t *tabulated) quantile(p float64) float64 {
	switch {
	case !isProbability(p):
		return math.NaN()
	case p == 0 || p == 1:
		return math.Copysign(math.Inf(1), p-0.5)
	}
	var i int
	var mass float64
	if tail := min(p, 1-p) * t.total; p < 0.5 {
		i = max(0, sort.SearchFloat64s(t.below, tail)-1)
		mass = tail - t.below[i]
	} else {
		i = sort.Search(len(t.above), func(k int) bool { return t.above[k] < tail }) - 1
		mass = t.above[i] - tail
	}
	centre, half := t.panel(i)
	return centre + half*solve.Increasing(func(s float64) float64 { return t.partial[i].At(s) - mass }, 0, 1, -1, 1, 1e-15)
}
