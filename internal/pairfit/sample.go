package pairfit

import (
	"math"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/vec"
)

// blockRows is the number of rows taken at a time. The forty or so columns of a density then fit in the first cache.
const blockRows = 128

// column holds one value for each row of a block.
type column [blockRows]float64

func (c *column) exp()   { vec.Exp(c[:], c[:]) }
func (c *column) expm1() { vec.Expm1(c[:], c[:]) }
func (c *column) log1p() { vec.Log1p(c[:], c[:]) }

func (c *column) setExp(x *column)   { vec.Exp(c[:], x[:]) }
func (c *column) setLog(x *column)   { vec.Log(c[:], x[:]) }
func (c *column) setLog1p(x *column) { vec.Log1p(c[:], x[:]) }

// setScaled sets c to scale·x.
func (c *column) setScaled(scale float64, x *column) { vec.Mix(c[:], scale, x[:], 0, x[:]) }

// setGap sets c to scale·(x - y).
func (c *column) setGap(scale float64, x, y *column) {
	vec.Mix(c[:], 1, x[:], -1, y[:])
	c.setScaled(scale, c)
}

// LeastProbability is the floor under a probability and its complement. Nearer to a corner, densities overflow.
const LeastProbability = 1e-300

// tail is the probability p on one side of a coordinate.
type tail struct {
	p      column
	hazard column // -log p
	log    column // of the hazard
}

// coordinate is u in some rows.
type coordinate struct {
	lower *tail // of u
	upper *tail // of 1 - u
}

func (c coordinate) flippedIf(flip bool) coordinate {
	if flip {
		return coordinate{lower: c.upper, upper: c.lower}
	}
	return c
}

// block is some rows. Those that only fill it up have no weight.
type block struct {
	weight        *column
	first, second coordinate
	small, large  coordinate  // the same two, in the order of size within each row
	normal        normalBlock // only in the rows as given, once they are needed
}

// Flip tells which coordinates are replaced by their complements before a family's density is taken.
type Flip struct{ First, Second bool }

// Sample is two columns, with what the fits to them share. It is not safe for concurrent use.
type Sample struct {
	rows          []block // as given, without small and large
	totalWeight   float64
	effectiveRows float64 // Kish's (Σw)²/Σw²
	levels        float64 // the lesser of the columns' Levels
	correlation   float64 // of the probabilities, as for Spearman's rho
	floored       bool

	views  map[Flip][]block
	fits   map[fitKey]keptFit
	memory *memory
}

// NewSample takes columns of one length, and nil or a weight of 0 or more for each row. Some row must have weight.
func NewSample(u, v pair.Column, weights []float64) *Sample {
	s := &Sample{
		views:  map[Flip][]block{},
		fits:   map[fitKey]keptFit{},
		memory: memories.Get().(*memory),
	}
	var squares float64
	count := 0
	for i := range u.Len() {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 {
			s.setRow(count, u.At(i), v.At(i), weight)
			s.totalWeight += weight
			squares += weight * weight
			count++
		}
	}
	centre := pair.Prob{P: 0.5, Q: 0.5}
	for ; count%blockRows != 0; count++ {
		s.setRow(count, centre, centre, 0)
	}
	for _, b := range s.rows {
		b.first.takeLogs()
		b.second.takeLogs()
	}
	s.effectiveRows = s.totalWeight * s.totalWeight / squares
	s.levels = min(Levels(u.P), Levels(v.P))
	s.correlation = correlationOf(s.rows)
	return s
}

// Floored reports whether some probability was raised to LeastProbability.
func (s *Sample) Floored() bool { return s.floored }

// Release hands the memory on to later samples. The sample must not be used again.
func (s *Sample) Release() {
	s.memory.release()
	*s = Sample{}
}

func (s *Sample) setRow(row int, u, v pair.Prob, weight float64) {
	i := row % blockRows
	if i == 0 {
		s.rows = append(s.rows, block{
			weight: s.memory.columns.take(),
			first:  s.memory.coordinate(),
			second: s.memory.coordinate(),
		})
	}
	b := &s.rows[row/blockRows]
	b.weight[i] = weight
	b.first.lower.p[i] = s.floor(u.P)
	b.first.upper.p[i] = s.floor(u.Q)
	b.second.lower.p[i] = s.floor(v.P)
	b.second.upper.p[i] = s.floor(v.Q)
}

func (s *Sample) floor(p float64) float64 {
	if p < LeastProbability {
		s.floored = true
		return LeastProbability
	}
	return p
}

// takeLogs completes both tails. As -log p = log(1 + q/p), a hazard keeps its relative accuracy at either end.
func (c coordinate) takeLogs() {
	for i := range blockRows {
		c.lower.hazard[i] = c.upper.p[i] / c.lower.p[i]
		c.upper.hazard[i] = c.lower.p[i] / c.upper.p[i]
	}
	for _, t := range []*tail{c.lower, c.upper} {
		t.hazard.log1p()
		t.log.setLog(&t.hazard)
	}
}

// correlationOf returns the correlation of the probabilities about ½, or 0 if a column is constant there.
func correlationOf(rows []block) float64 {
	var uu, uv, vv float64
	for _, b := range rows {
		for i, weight := range b.weight {
			u := b.first.lower.p[i] - 0.5
			v := b.second.lower.p[i] - 0.5
			uu += weight * u * u
			uv += weight * u * v
			vv += weight * v * v
		}
	}
	if uv == 0 {
		return 0
	}
	return max(-1, min(1, uv/math.Sqrt(uu*vv)))
}

// roughTau returns the Kendall's tau of a Gaussian copula with the Spearman's rho of the flipped sample.
func (s *Sample) roughTau(flip Flip) float64 {
	tau := 2 / math.Pi * math.Asin(2*math.Sin(math.Pi/6*s.correlation))
	if flip.First != flip.Second {
		return -tau
	}
	return tau
}

// view returns the flipped rows.
func (s *Sample) view(flip Flip) []block {
	if blocks, ok := s.views[flip]; ok {
		return blocks
	}
	opposite, hasOpposite := s.views[Flip{First: !flip.First, Second: !flip.Second}]
	blocks := make([]block, len(s.rows))
	for k, given := range s.rows {
		b := &blocks[k]
		b.weight = given.weight
		b.first = given.first.flippedIf(flip.First)
		b.second = given.second.flippedIf(flip.Second)
		if hasOpposite {
			b.small = opposite[k].large.flippedIf(true)
			b.large = opposite[k].small.flippedIf(true)
			continue
		}
		b.small = s.memory.coordinate()
		b.large = s.memory.coordinate()
		b.order()
	}
	s.views[flip] = blocks
	return blocks
}

// order fills small and large.
func (b *block) order() {
	for i := range blockRows {
		small, large := b.first, b.second
		if small.lower.p[i]*large.upper.p[i] > large.lower.p[i]*small.upper.p[i] { // compares the odds
			small, large = large, small
		}
		b.small.lower.copyRow(small.lower, i)
		b.small.upper.copyRow(small.upper, i)
		b.large.lower.copyRow(large.lower, i)
		b.large.upper.copyRow(large.upper, i)
	}
}

func (t *tail) copyRow(from *tail, i int) {
	t.p[i] = from.p[i]
	t.hazard[i] = from.hazard[i]
	t.log[i] = from.log[i]
}
