package archimedean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Sample is a few rows of data, prepared for evaluating many members of a family.
// Clayton and Gumbel then run on vector kernels.
type Sample struct {
	u             []Prob // by row
	rows, dim     int
	l, logL       scores // of l = -log u, and of log l
	sum, scratch  []float64
	sumL, sumLogL float64
}

// scores holds the largest value of each row, and by column how far the others lie below it.
type scores struct{ below, largest []float64 }

// NewSample prepares the rows of u, strictly inside the unit cube.
func NewSample(u []Prob, dim int) *Sample { return &Sample{u: u, rows: len(u) / dim, dim: dim} }

func (s *Sample) prepare() {
	if s.sum != nil {
		return
	}
	l, logL := make([]float64, len(s.u)), make([]float64, len(s.u))
	for i := range s.rows {
		for j, p := range s.u[i*s.dim:][:s.dim] {
			l[j*s.rows+i] = p.Q / p.P
		}
	}
	vec.Log1p(l, l) // -log u, exact in both tails
	if floats.Max(l) > 700 {
		for k, p := range s.u {
			l[k%s.dim*s.rows+k/s.dim] = -p.Log()
		}
	}
	vec.Log(logL, l)
	s.sumL, s.sumLogL = floats.Sum(l), floats.Sum(logL)
	s.l, s.logL = s.centre(l), s.centre(logL)
	s.sum, s.scratch = make([]float64, s.rows), make([]float64, s.rows)
}

func (s *Sample) centre(x []float64) scores {
	largest, below := x[:s.rows], x[s.rows:]
	for column := range slices.Chunk(below, s.rows) {
		for i, v := range column {
			column[i], largest[i] = min(largest[i], v), max(largest[i], v)
		}
	}
	for column := range slices.Chunk(below, s.rows) {
		floats.Sub(column, largest)
	}
	return scores{below, largest}
}

// logSumExp leaves in s.sum the logarithm of s.sum·exp(θ·largest) + Σ exp(θ·x), by row.
func (s *Sample) logSumExp(x scores, theta float64) {
	floats.AddConst(1, s.sum)
	for j := range s.dim - 1 {
		floats.ScaleTo(s.scratch, theta, x.below[j*s.rows:][:s.rows])
		vec.Exp(s.scratch, s.scratch)
		floats.Add(s.sum, s.scratch)
	}
	vec.Log(s.sum, s.sum)
	floats.AddScaled(s.sum, theta, x.largest)
}

// LogLikelihood returns the sum of the log densities; top is g's derivative of order dim.
func (s *Sample) LogLikelihood(g Generator, top Derivative) float64 {
	// Outside these limits the plain formulas lose digits or overflow.
	if c, ok := g.(clayton); ok && c.theta > 0.01 {
		return s.clayton(c.theta)
	}
	if c, ok := g.(gumbel); ok && s.dim <= 30 {
		return s.gumbel(c.theta)
	}
	var sum float64
	for i := range s.rows {
		sum += LogDensity(g, top, s.u[i*s.dim:][:s.dim])
	}
	return sum
}

// CDFs appends the copula at each row to dst.
func (s *Sample) CDFs(dst []float64, g Generator) []float64 {
	if c, ok := g.(clayton); ok && c.theta > 0.01 {
		s.claytonBase(c.theta)
		floats.Scale(1/c.theta, s.sum)
	} else if c, ok := g.(gumbel); ok {
		s.gumbelSum(c.theta)
		floats.Scale(1/c.theta, s.sum)
		vec.Exp(s.sum, s.sum)
	} else {
		for i := range s.rows {
			dst = append(dst, CDF(g, s.u[i*s.dim:][:s.dim]).P)
		}
		return dst
	}
	Independence{}.plainPsi(s.sum)
	return append(dst, s.sum...)
}

// claytonBase leaves log(1 + t) in s.sum.
func (s *Sample) claytonBase(theta float64) {
	s.prepare()
	floats.ScaleTo(s.sum, -theta, s.l.largest)
	vec.Exp(s.sum, s.sum)
	floats.Scale(float64(1-s.dim), s.sum)
	s.logSumExp(s.l, theta)
}

func (s *Sample) clayton(theta float64) float64 {
	s.claytonBase(theta)
	d := float64(s.dim)
	return float64(s.rows)*special.LogGammaRatio(1/theta, d) + (1+theta)*s.sumL - (1/theta+d)*floats.Sum(s.sum)
}

// gumbelSum leaves log t in s.sum.
func (s *Sample) gumbelSum(theta float64) {
	s.prepare()
	clear(s.sum)
	s.logSumExp(s.logL, theta)
}

func (s *Sample) gumbel(theta float64) float64 {
	s.gumbelSum(theta)
	d := float64(s.dim)
	total := float64(s.rows)*d*math.Log(theta) + (theta-1)*s.sumLogL + s.sumL + (1/theta-d)*floats.Sum(s.sum)

	x := s.sum
	floats.Scale(1/theta, x)
	vec.Exp(x, x)
	for p := range powerTriangle(1, theta) {
		if len(p) < s.dim {
			continue
		}
		clear(s.scratch)
		for j := len(p) - 1; j >= 0; j-- {
			vec.Mul(s.scratch, s.scratch, x)
			floats.AddConst(math.Exp(p[j]), s.scratch)
		}
		break
	}
	vec.Log(s.scratch, s.scratch)
	return total + floats.Sum(s.scratch) - floats.Sum(x)
}
