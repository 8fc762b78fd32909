package elliptical

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Sample is data prepared for likelihoods under many values of ν. Pseudo-
// observations share their values between columns, so each quantile is taken once.
type Sample struct {
	Rows, Dim int
	scores    []float64 // the distinct values of |Φ⁻¹(u)|, increasing
	counts    []float64
	cells     []int32 // by block: twice the index of the score, plus 1 if it is negative

	law     special.Student
	x       []Block // the quantiles under law, a few rows in each
	margins float64 // the marginal log densities, less their constants
}

// NewSample prepares the rows of u, strictly inside the unit cube.
func NewSample(ctx context.Context, u []Prob, dim int) (*Sample, error) {
	s := &Sample{Rows: len(u) / dim, Dim: dim, cells: make([]int32, len(u))}
	tails, places := make([]float64, len(u)), make([]int32, len(u))
	blockRows := max(32, min(256, 1<<16/dim)&^31)
	for first := 0; first < s.Rows; first += blockRows {
		n := min(blockRows, s.Rows-first)
		s.x = append(s.x, NewBlock(dim, n))
		for k, p := range u[first*dim:][:n*dim] {
			place := first*dim + k%dim*n + k/dim
			tails[place], places[place] = -min(p.P, p.Q), int32(place)
			if p.P < p.Q {
				s.cells[place] = 1
			}
		}
	}
	if err := rank.Sort(ctx, tails, places); err != nil {
		return nil, err
	}
	for k, place := range places {
		if k == 0 || tails[k] != tails[k-1] {
			s.scores, s.counts = append(s.scores, -special.NormalQuantile(-tails[k])), append(s.counts, 0)
		}
		s.cells[place] += 2 * int32(len(s.scores)-1)
		s.counts[len(s.counts)-1]++
	}
	return s, ctx.Err()
}

// SmallestNu returns a ν above which the squares of the sample's quantiles are finite.
func (s *Sample) SmallestNu() float64 { return -special.LogNormalCDF(-s.scores[len(s.scores)-1]) / 300 }

// SetNu takes the quantiles for ν ≥ SmallestNu.
func (s *Sample) SetNu(nu float64) {
	if nu == s.law.Nu {
		return
	}
	s.law = special.NewStudent(nu)
	quantiles := s.scores
	if !s.law.IsNormal() {
		quantiles = s.quantiles()
	}
	terms := floats.MulTo(make([]float64, len(quantiles)), quantiles, quantiles)
	s.margins = -s.penalty(terms, 1) * floats.Dot(terms, s.counts)
	cells, signs := s.cells, [2]float64{1, -1}
	for _, b := range s.x {
		for k, cell := range cells[:len(b.Data)] {
			b.Data[k] = quantiles[cell>>1] * signs[cell&1]
		}
		cells = cells[len(b.Data):]
	}
}

// quantiles returns the Student quantile for each normal score.
func (s *Sample) quantiles() []float64 {
	logRatio := s.law.LogRatio
	if len(s.scores) > 100 {
		logRatio = s.law.Tabulated(s.scores[len(s.scores)-1]).LogRatio
	}
	x := make([]float64, len(s.scores))
	for k, z := range s.scores {
		x[k] = logRatio(z)
	}
	vec.Exp(x, x)
	floats.Mul(x, s.scores)
	return x
}

// penalty transforms quadratic forms of dimension dim in place, and returns the
// factor that makes them minus log densities, up to a constant.
func (s *Sample) penalty(q []float64, dim int) float64 {
	if s.law.IsNormal() {
		return 0.5
	}
	floats.Scale(1/s.law.Nu, q)
	vec.Log1p(q, q)
	return (s.law.Nu + float64(dim)) / 2
}

// weigh returns the total penalty of some quadratic forms. If weights is not nil,
// it receives twice the derivative of each.
func (s *Sample) weigh(q, weights []float64) float64 {
	for i := range weights {
		weights[i] = (1 + float64(s.Dim)/s.law.Nu) / (1 + q[i]/s.law.Nu)
	}
	return s.penalty(q, s.Dim) * floats.Sum(q)
}

// total assembles a log-likelihood from log det R and the total penalty.
func (s *Sample) total(logDet, penalty float64) float64 {
	return float64(s.Rows)*(LogConstant(s.law.Nu, s.Dim)-logDet/2) - penalty - s.margins
}

// squares sets q to the squared norm of each point.
func squares(q []float64, x Block) []float64 {
	q = q[:x.N]
	clear(q)
	for j := range x.Dim() {
		for i, v := range x.Row(j) {
			q[i] += v * v
		}
	}
	return q
}

// whitened calls f with each block times L⁻¹, and the squared norms of its points.
func (s *Sample) whitened(ctx context.Context, corr Correlation, f func(e Block, q []float64)) {
	scratch, q := make([]float64, len(s.x[0].Data)), make([]float64, s.x[0].N)
	for _, b := range s.x {
		if ctx.Err() != nil {
			return
		}
		e := Block{scratch[:copy(scratch, b.Data)], b.N}
		corr.Whiten(e)
		f(e, squares(q, e))
	}
}

// LogLikelihood returns the log-likelihood of corr under the current ν. It is
// meaningless once ctx has ended.
func (s *Sample) LogLikelihood(ctx context.Context, corr Correlation) float64 {
	logDet := LogDet(corr)
	if math.IsInf(logDet, -1) {
		return logDet
	}
	var penalty float64
	s.whitened(ctx, corr, func(_ Block, q []float64) { penalty += s.weigh(q, nil) })
	return s.total(logDet, penalty)
}

// LogDensities returns the log density of each row, for a regular corr.
func (s *Sample) LogDensities(ctx context.Context, corr Correlation) []float64 {
	constant := LogConstant(s.law.Nu, s.Dim) - LogDet(corr)/2
	values := make([]float64, 0, s.Rows)
	s.whitened(ctx, corr, func(_ Block, q []float64) {
		floats.Scale(-s.penalty(q, s.Dim), q)
		floats.AddConst(constant, q)
		values = append(values, q...)
	})
	rest, scratch := values, make([]float64, s.x[0].N)
	for _, b := range s.x {
		if ctx.Err() != nil {
			break
		}
		for j := range s.Dim {
			q := floats.MulTo(scratch[:b.N], b.Row(j), b.Row(j))
			floats.AddScaled(rest[:b.N], s.penalty(q, 1), q)
		}
		rest = rest[b.N:]
	}
	return values
}
