// Package markov goes between transition matrices and their generators. gonum has no matrix logarithm,
// and its exponential can give small negative probabilities.
package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Exp returns exp(tQ) for a generator Q. With the diagonal shifted to be positive, no term of the series is negative.
func Exp(q *mat.Dense, t float64) *mat.Dense {
	n, _ := q.Dims()
	rate := -t * mat.Min(q)
	squarings := max(0, int(math.Ceil(math.Log2(rate+1e-300))))
	step := math.Ldexp(1, -squarings)
	shifted, sum := mat.NewDense(n, n, nil), identity(n)
	shifted.Apply(func(i, j int, v float64) float64 { return max(0, (t*v+rate*sum.At(i, j))*step) }, q)
	for k := 22.0; k > 0; k-- {
		sum.Mul(shifted, sum)
		sum.Scale(1/k, sum)
		sum.Add(sum, identity(n))
	}
	for i := range n {
		floats.Scale(1/floats.Sum(sum.RawRowView(i)), sum.RawRowView(i))
	}
	for range squarings {
		sum.Mul(sum, sum)
	}
	return sum
}

// Log returns the principal logarithm, or false if there is no real one. It takes square roots until the matrix is
// near the identity, and sums the series there.
func Log(p *mat.Dense) (*mat.Dense, bool) {
	n, _ := p.Dims()
	root, gap, scale := mat.DenseCopyOf(p), mat.NewDense(n, n, nil), 1.0
	for gap.Sub(identity(n), root); mat.Norm(gap, math.Inf(1)) > 0.4; gap.Sub(identity(n), root) {
		if scale *= 2; scale > 1e9 || !squareRoot(root) {
			return nil, false
		}
	}
	sum := mat.NewDense(n, n, nil)
	for k := 42.0; k > 0; k-- {
		for i := range n {
			sum.Set(i, i, sum.At(i, i)+1/k)
		}
		sum.Mul(gap, sum)
	}
	sum.Scale(-scale, sum)
	return sum, true
}

// squareRoot replaces y by its square root, by the iteration of Denman and Beavers (1976).
func squareRoot(y *mat.Dense) bool {
	n, _ := y.Dims()
	z := identity(n)
	for range 60 {
		var inverseY, inverseZ mat.Dense
		if inverseY.Inverse(y) != nil || inverseZ.Inverse(z) != nil {
			return false
		}
		settled := mat.EqualApprox(y, &inverseZ, 1e-9)
		y.Add(y, &inverseZ)
		y.Scale(0.5, y)
		z.Add(z, &inverseY)
		if z.Scale(0.5, z); settled {
			return true
		}
	}
	return false
}

// Rates returns a generator for a transition matrix, and whether that is other than its logarithm.
func Rates(p *mat.Dense) (q *mat.Dense, regularised bool) {
	n, _ := p.Dims()
	q, ok := Log(p)
	if !ok {
		q = mat.NewDense(n, n, nil)
		q.Apply(func(i, _ int, v float64) float64 {
			if stay := p.At(i, i); stay < 1 {
				return v * math.Log(max(stay, 1e-12)) / (stay - 1)
			}
			return 0
		}, p)
	}
	for i := range n {
		row := q.RawRowView(i)
		row[i] = 0
		for j, rate := range row {
			regularised = regularised || rate < -1e-13
			if rate <= 0 || p.At(i, i) == 1 {
				row[j] = 0
			}
		}
		row[i] = 0 - floats.Sum(row)
	}
	return q, regularised || !ok
}
