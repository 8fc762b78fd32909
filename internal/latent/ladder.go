package latent

import (
	"math/bits"

	"github.com/sklar/sklar/internal/vec"
)

// Ladder turns the level of a name's noise into its next state. States are ordered, and the lower the coordinate, the
// higher the next state.
type Ladder struct {
	common Event       // with T at 0
	scale  float64     // of the rungs
	rungs  [][]float64 // by state, the threshold for ending above each state; names with one margin share them
	tables *tables
}

// NewLadders returns each name's ladder. above[i][j] is the probability of going from state i to one above j.
func NewLadders(m *Model, above [][]Prob) []Ladder {
	type key struct {
		margin  Margin
		flipped bool
	}
	shared, ladders := map[key][][]float64{}, make([]Ladder, m.Dim)
	for i := range ladders {
		name := m.Name(i)
		l := Ladder{common: name.Below(Prob{Q: 1}), scale: 1 / name.own(), rungs: shared[key{name.Margin, name.Flipped}]}
		l.common.T, l.tables, name.Own = 0, tablesOf[l.common.Link](), 1
		if l.rungs == nil {
			for _, row := range above {
				rungs := make([]float64, len(row))
				for j, p := range row {
					rungs[j] = name.Below(p).T
				}
				l.rungs = append(l.rungs, rungs)
			}
			shared[key{name.Margin, name.Flipped}] = l.rungs
		}
		ladders[i] = l
	}
	return ladders
}

// Next returns the state that follows from, in scenario s.
func (l *Ladder) Next(c Common, s int, level float64, from uint8) uint8 {
	shift, scale, rungs := l.common.Gain*c.dot(l.common.Row, int(l.common.First), s), l.scale*c.W[s], l.rungs[from]
	to := int(from)
	for to < len(rungs) && l.tables.below(level, rungs[to]*scale+shift) {
		to++
	}
	for to <= int(from) && to > 0 && !l.tables.below(level, rungs[to-1]*scale+shift) {
		to--
	}
	return uint8(to)
}

// Climber finds the next states of many events at once. It is scratch space for one goroutine.
type Climber struct {
	states    [BlockSize]uint8
	sums      [BlockSize]float64 // the common part of a name with several factors
	scenarios [64]uint16
	levels    [64]float64
	places    [64]uint16
}

// States returns the state after each of the hits that leave the state from, downwards for low ones and upwards for high ones. They are
// tried against one rung after another; most stop at the first.
func (cl *Climber) States(l *Ladder, c Common, hits Hits, high bool, from uint8) []uint8 {
	rungs, link, first, step, sign := l.rungs[from], l.common.Link, int(from)+1, 1, 1.0
	if high {
		link, first, step, sign = link.Mirror(), int(from)-2, -1, -1
	}
	states := cl.states[:len(hits.Scenarios)]
	for k := range states {
		states[k] = from + uint8(step)
	}
	if len(states) == 0 || first < 0 || first >= len(rungs) {
		return states
	}
	t, w, x, gain := tablesOf[link](), (*[BlockSize]float64)(c.W[:BlockSize]), &cl.sums, sign*l.common.Gain
	if len(l.common.Row) == 1 {
		x, gain = (*[BlockSize]float64)(c.X.Row(int(l.common.First))[:BlockSize]), gain*l.common.Row[0]
	} else {
		for _, at := range hits.Scenarios {
			x[at] = c.dot(l.common.Row, int(l.common.First), int(at))
		}
	}
	b := vec.Batch{Limits: &certain, Brackets: &t.brackets}
	for start := 0; start < len(states); start += 64 {
		n := min(64, len(states)-start)
		b.Scenarios, b.Levels = hits.Scenarios[start:start+n], hits.Levels[start:start+n]
		for j := first; n > 0 && j >= 0 && j < len(rungs); j += step {
			threshold := sign * rungs[j] * l.scale
			sure, perhaps := b.ByScore(threshold*fineness, gain*fineness, reach*fineness, w, x)
			kept := 0
			for ; perhaps != 0; perhaps &= perhaps - 1 {
				k := bits.TrailingZeros64(perhaps)
				at, level, place := b.Scenarios[k], b.Levels[k], cl.places[k]
				if sure>>k&1 == 0 && !t.below(level, threshold*w[at]+gain*x[at]) {
					continue
				}
				if j == first {
					place = uint16(start + k)
				}
				cl.scenarios[kept], cl.levels[kept], cl.places[kept] = at, level, place
				states[place] += uint8(step)
				kept++
			}
			n, b.Scenarios, b.Levels = kept, cl.scenarios[:kept], cl.levels[:kept]
		}
	}
	return states
}
