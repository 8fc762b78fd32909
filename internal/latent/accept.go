package latent

import (
	"math"
	"math/bits"

	"github.com/sklar/sklar/internal/vec"
)

func count(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// batch is up to 64 candidates of one event. The methods that bracket it set the levels, and
// return two sets of candidates: those surely accepted, and those perhaps. The first candidate
// has the highest bit.
//
// Their loops have no call, no unpredictable branch, and no store whose address depends on an
// outcome. Any of those would make each candidate wait for the one before.
type batch struct {
	scenarios []uint16
	levels    []float64 // uniforms, at first
	limits    *[vec.Block]uint8
	brackets  *[cells]bracket
}

// push shifts into set whether a < b. Floats that are not negative compare as their bits do.
func push(set uint64, a, b float64) uint64 {
	_, below := bits.Sub64(math.Float64bits(a), math.Float64bits(b), 0)
	set, _ = bits.Add64(set, set, below)
	return set
}

// byScore brackets the score t·w + gain·x.
func (b *batch) byScore(t, gain float64, w, x *[vec.Block]float64) (sure, perhaps uint64) {
	levels, limits, brackets := b.levels[:len(b.scenarios)], b.limits, b.brackets
	_, _, _, _ = limits[0], brackets[0], w[0], x[0]
	t, gain = t*fineness, gain*fineness
	for k, scenario := range b.scenarios {
		at := uint(scenario) % vec.Block
		level := levels[k] * chanceOf[limits[at]]
		levels[k] = level
		// An index out of range, which an infinite score gives on every processor, is left to the exact test.
		if c := uint64(int64(t*w[at] + gain*x[at] + reach*fineness)); c < cells {
			sure, perhaps = push(sure, level, brackets[c].lo), push(perhaps, level, brackets[c].hi)
		} else {
			sure, perhaps = 2*sure, 2*perhaps+1
		}
	}
	return sure, perhaps
}

// byBound brackets the scores that the screen has computed in fixed point.
func (b *batch) byBound(own *bound) (sure, perhaps uint64) {
	levels, limits, brackets := b.levels[:len(b.scenarios)], b.limits, b.brackets
	_, _ = limits[0], brackets[0]
	// The true score is at most width cells below that of the bound.
	origin, unit, width := (own.origin+reach)*fineness, own.unit*fineness, uint64(min(own.slack*fineness+1, cells))
	for k, scenario := range b.scenarios {
		at := uint(scenario) % vec.Block
		level := levels[k] * chanceOf[limits[at]]
		levels[k] = level
		if c := uint64(int64(origin + unit*float64(own.scores[at]))); c < cells && c >= width {
			sure, perhaps = push(sure, level, brackets[(c-width)%cells].lo), push(perhaps, level, brackets[c].hi)
		} else {
			sure, perhaps = 2*sure, 2*perhaps+1
		}
	}
	return sure, perhaps
}

// accept keeps the candidates whose level is below the event's probability. It turns the uniforms
// into levels, by the chances of the limits.
func (s *Scanner) accept(side int, e *Event, candidates []uint16, uniforms []float64, limits *[vec.Block]uint8) Hits {
	t, out, n := s.tables[e.Link], &s.found[side], uint(0)
	w := (*[vec.Block]float64)(s.common.W[:vec.Block])
	b := batch{limits: limits, brackets: &t.brackets}
	for from := 0; from < len(candidates); from += 64 {
		to := min(from+64, len(candidates))
		b.scenarios, b.levels = candidates[from:to], uniforms[from:to]
		sure, perhaps := uint64(0), ^uint64(0)>>(64-(to-from))
		switch {
		case len(e.Row) == 1:
			sure, perhaps = b.byScore(e.T, e.Gain, w, (*[vec.Block]float64)(s.common.X.Row(int(e.First))[:vec.Block]))
		case len(e.Row) == 0:
			sure, perhaps = b.byScore(e.T, 0, w, w)
		case limits != &certain:
			sure, perhaps = b.byBound(&s.bounds[side])
		}
		for open := perhaps &^ sure; open != 0; open &= open - 1 {
			bit := bits.TrailingZeros64(open)
			k := to - 1 - bit
			sure |= count(t.below(uniforms[k], e.Score(s.common, int(candidates[k])))) << bit
		}
		for ; sure != 0; sure &= sure - 1 {
			k := to - 1 - bits.TrailingZeros64(sure)
			out.scenarios[n%vec.Block], out.levels[n%vec.Block] = candidates[k], uniforms[k]
			n++
		}
	}
	return Hits{out.scenarios[:n], out.levels[:n]}
}
