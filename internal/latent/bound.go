package latent

import (
	"math"

	"github.com/sklar/sklar/internal/vec"
)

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

func (it *item) sides() (low, high side) {
	return side{it.Link, it.T, it.Gain, it.Gain}, side{it.Link.Mirror(), it.high, -it.Gain, -it.Gain}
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

// form is an upper bound on the scores of a side, as a linear function in fixed point. Every
// rounding error is added to it, so that no event can be missed.
type form struct {
	terms  []vec.Term // none if the scores are too large for fixed point
	offset int32
	shift  uint8
	slack  float32 // for a single item, how far the true score may lie below the bound
}

// formMaker is a form with scratch space.
type formMaker struct {
	form
	weights []weight
}

// weight is a vec.Term before rounding, in score per fixed-point unit.
type weight struct {
	row  int32
	pair [2]float64
}

func (m *formMaker) set(l *layout, s side, e *Event) {
	constant, weights := s.t, m.weights[:0]
	if l.scaled || len(e.Row) == 0 {
		constant, weights = 0, append(weights, weight{0, [2]float64{s.t * l.units[l.factors()]}})
	}
	if first := int(e.First); len(e.Row) == 1 {
		weights = append(weights, weight{l.signedRow(first), [2]float64{s.mostGain * l.units[first], s.leastGain * l.units[first]}})
	} else {
		for k, last := first, -1; k < first+len(e.Row); k++ {
			if a := e.Row[k-first]; a != 0 {
				if k/2 != last {
					last, weights = k/2, append(weights, weight{row: l.pairRow(k / 2)})
				}
				weights[len(weights)-1].pair[k%2] = s.mostGain * a * l.units[k]
			}
		}
	}
	m.weights, m.terms = weights, m.terms[:0]

	// A cell is 2^shift in score, as fine as 16-bit weights and a 32-bit sum allow.
	t := tablesOf[s.link]()
	offset, total := (constant-t.origin)/t.step, 0.0
	for _, w := range weights {
		total += math.Abs(w.pair[0]) + math.Abs(w.pair[1])
	}
	room := min(30_000*t.step/total, 0x1p29/math.Abs(offset), 0x1p24)
	if !(room >= 1) || len(weights) > 5000 {
		return
	}
	m.shift = uint8(math.Float64bits(room)>>52 - 1023)
	perCell := float64(int32(1) << m.shift)
	perScore := perCell / t.step
	// A weight's rounding error multiplies a whole variable, and each variable is off by half a unit.
	rounding := 0.51*total*perScore + float64(len(weights)) + 2
	for _, w := range weights {
		term := vec.Term{Row: w.row}
		for half, exact := range w.pair {
			term.Weights[half] = int16(round(exact * perScore))
			rounding += math.Abs(float64(term.Weights[half])-exact*perScore) * (fullScale + 1)
		}
		m.terms = append(m.terms, term)
	}
	m.offset, m.slack = int32(offset*perCell+rounding), float32(2.001*rounding/perScore)
}

// bounds is the value of each slot's form in each scenario: the origin of the link's steps, plus unit·score.
type bounds struct {
	scores        *[Slots][BlockSize]int32 // made on first use
	units, slacks [Slots]float64           // NaN where there is no bound
}

// set evaluates a form, and the byte limits that follow.
func (b *bounds) set(slot int, limits []uint8, f *fixedPoint, of *form, t *tables) {
	if b.scores == nil {
		b.scores = new([Slots][BlockSize]int32)
	}
	if len(of.terms) == 0 {
		copy(limits, certain.Rows[0][:])
		b.units[slot], b.slacks[slot] = math.NaN(), math.NaN()
		return
	}
	for _, term := range of.terms {
		if !f.ready[term.Row] {
			f.prepare(term.Row)
		}
	}
	vec.Bound(limits, &b.scores[slot], f.rows, of.terms, of.offset, uint(of.shift), t.steps)
	b.units[slot], b.slacks[slot] = t.step/float64(int32(1)<<of.shift), float64(of.slack)
}
