package latent

import (
	"math"

	"github.com/sklar/sklar/internal/vec"
)

const fullScale = math.MaxInt16

// fixedPoint holds the common variables of a block as 16-bit integers, made on first use.
// Row 0 has w. Then come one row per factor with its positive and negative parts, and
// one row per pair of factors.
type fixedPoint struct {
	common Common
	rows   []vec.Row
	ready  []bool
	spans  []span // of each factor, and last of w
}

type span struct{ least, most, unit float64 }

func spanOf(x []float64) span {
	s := span{least: x[0], most: x[0]}
	for _, v := range x {
		if v < s.least {
			s.least = v
		}
		if v > s.most {
			s.most = v
		}
	}
	s.unit = max(-s.least, s.most, 1e-300) / fullScale
	return s
}

func newFixedPoint(factors int) fixedPoint {
	rows := 1 + factors + (factors+1)/2
	return fixedPoint{rows: make([]vec.Row, rows), ready: make([]bool, rows), spans: make([]span, factors+1)}
}

func (f *fixedPoint) reset(c Common) {
	f.common = c
	clear(f.ready)
	for k := range c.X.Dim() {
		f.spans[k] = spanOf(c.X.Row(k))
	}
	f.spans[c.X.Dim()] = spanOf(c.W)
}

func (f *fixedPoint) scale() span { return f.spans[len(f.spans)-1] }

// round is the nearest integer to x, for |x| ≤ 2¹⁵.
func round(x float64) int32 { return int32(x+(1<<16+0.5)) - 1<<16 }

// fill writes x into one half of a row.
func (f *fixedPoint) fill(row, half int, x []float64, unit float64) {
	for s, inverse := 0, 1/unit; s < len(x); s++ {
		f.rows[row][s][half] = int16(round(x[s] * inverse))
	}
}

func (f *fixedPoint) scaleRow() int32 {
	if !f.ready[0] {
		f.ready[0] = true
		f.fill(0, 0, f.common.W, f.scale().unit)
	}
	return 0
}

func (f *fixedPoint) signedRow(factor int) int32 {
	row := 1 + factor
	if !f.ready[row] {
		f.ready[row] = true
		f.fill(row, 0, f.common.X.Row(factor), f.spans[factor].unit)
		for s := range f.common.W {
			pair := &f.rows[row][s]
			negative := pair[0] & (pair[0] >> 15)
			pair[0], pair[1] = pair[0]-negative, negative
		}
	}
	return int32(row)
}

func (f *fixedPoint) pairRow(pair int) int32 {
	factors := len(f.spans) - 1
	row := 1 + factors + pair
	if !f.ready[row] {
		f.ready[row] = true
		for k := 2 * pair; k < min(2*pair+2, factors); k++ {
			f.fill(row, k%2, f.common.X.Row(k), f.spans[k].unit)
		}
	}
	return int32(row)
}

// side is one of the two events of a bucket's items: the largest threshold, and the range of the gain.
type side struct {
	link                Link
	t                   float64
	leastGain, mostGain float64
}

func (b *bucket) sides() (low, high side) {
	link := b.items[0].Link
	return side{link, b.low, b.leastGain, b.mostGain}, side{link.Mirror(), b.high, -b.mostGain, -b.leastGain}
}

func (s side) absent() bool { return math.IsInf(s.t, -1) }

// ceiling bounds the probability of a side over the whole block, for the row of e.
func (f *fixedPoint) ceiling(s side, e *Event) float64 {
	if s.absent() {
		return 0
	}
	y := max(s.t*f.scale().least, s.t*f.scale().most)
	for k, a := range e.Row {
		x := f.spans[int(e.First)+k]
		y += max(a*s.leastGain*x.least, a*s.leastGain*x.most, a*s.mostGain*x.least, a*s.mostGain*x.most)
	}
	return s.link.CDF(y+1e-9*math.Abs(y)) * (1 + 1e-9)
}

// bound is an upper bound on the scores of a side in each scenario, and the byte limits that follow.
type bound struct {
	limits [vec.Block]uint8
	scores [vec.Block]int32
	// The bound is origin + unit·score. For a single item, the true score is at most slack below it.
	origin, unit, slack float64

	weights []weight
	terms   []vec.Term
}

// weight is a vec.Term before rounding, in score per fixed-point unit.
type weight struct {
	row  int32
	pair [2]float64
}

// set computes the bound. Every rounding error is added to it, so that no event can be missed.
func (b *bound) set(f *fixedPoint, s side, e *Event, scaled bool) {
	t, n := tablesOf[s.link](), len(f.common.W)
	constant, weights := s.t, b.weights[:0]
	if scaled || len(e.Row) == 0 {
		constant, weights = 0, append(weights, weight{f.scaleRow(), [2]float64{s.t * f.scale().unit}})
	}
	if first := int(e.First); len(e.Row) == 1 {
		unit := f.spans[first].unit
		weights = append(weights, weight{f.signedRow(first), [2]float64{s.mostGain * unit, s.leastGain * unit}})
	} else {
		for k, last := first, -1; k < first+len(e.Row); k++ {
			if a := e.Row[k-first]; a != 0 {
				if k/2 != last {
					last, weights = k/2, append(weights, weight{row: f.pairRow(k / 2)})
				}
				weights[len(weights)-1].pair[k%2] = s.mostGain * a * f.spans[k].unit
			}
		}
	}
	b.weights = weights

	// A cell is 2^shift in score, as fine as 16-bit weights and a 32-bit sum allow.
	offset, total := (constant-t.origin)/t.step, 0.0
	for _, w := range weights {
		total += math.Abs(w.pair[0]) + math.Abs(w.pair[1])
	}
	room := min(30_000*t.step/total, 0x1p29/math.Abs(offset), 0x1p24)
	if !(room >= 1) || len(weights) > 5000 {
		for i := range n {
			b.limits[i] = 255
		}
		b.origin, b.unit, b.slack = 1e9, 0, math.Inf(1)
		return
	}
	shift := uint(math.Float64bits(room)>>52 - 1023)
	perCell := float64(int32(1) << shift)
	perScore := perCell / t.step
	b.terms = b.terms[:0]
	for _, w := range weights {
		b.terms = append(b.terms, vec.Term{Row: w.row, Weights: [2]int16{int16(round(w.pair[0] * perScore)), int16(round(w.pair[1] * perScore))}})
	}
	// Each weight and each variable is off by half a unit at most.
	rounding := float64(len(weights))*(fullScale+2) + 0.51*total*perScore + 2
	vec.Bound(b.limits[:n], &b.scores, f.rows, b.terms, int32(offset*perCell+rounding), shift, t.steps)
	b.origin, b.unit, b.slack = t.origin, 1/perScore, 2*rounding/perScore
}
