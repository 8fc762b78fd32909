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

// accept keeps the candidates whose level is below the event's probability. It turns the uniforms
// into levels, by the chances of the limits.
func (s *Scanner) accept(side int, e *Event, candidates []uint16, uniforms []float64, limits *[vec.Block]uint8) Hits {
	t, out, n := s.tables[e.Link], &s.found[side], uint(0)
	w := (*[vec.Block]float64)(s.common.W[:vec.Block])
	b := vec.Batch{Limits: limits, Brackets: &t.brackets}
	for from := 0; from < len(candidates); from += 64 {
		to := min(from+64, len(candidates))
		scenarios, levels := candidates[from:to], uniforms[from:to]
		b.Scenarios, b.Levels = scenarios, levels
		sure, perhaps := uint64(0), ^uint64(0)>>(64-(to-from))
		switch {
		case len(e.Row) == 1:
			sure, perhaps = b.ByScore(e.T*fineness, e.Gain*fineness, reach*fineness, w, (*[vec.Block]float64)(s.common.X.Row(int(e.First))[:vec.Block]))
		case len(e.Row) == 0:
			sure, perhaps = b.ByScore(e.T*fineness, 0, reach*fineness, w, w)
		case limits != &certain:
			// The screen has bounded the scores in fixed point. The true one is at most the slack below.
			own := &s.bounds[side]
			sure, perhaps = b.ByFixed(own.unit*fineness, (own.origin+reach)*fineness, math.Floor(min(own.slack*fineness+1, cells)), &own.scores)
		}
		for open := perhaps &^ sure; open != 0; open &= open - 1 {
			k := bits.TrailingZeros64(open)
			sure |= count(t.below(levels[k], e.Score(s.common, int(scenarios[k])))) << k
		}
		for ; sure != 0; sure &= sure - 1 {
			k := bits.TrailingZeros64(sure)
			out.scenarios[n%vec.Block], out.levels[n%vec.Block] = scenarios[k], levels[k]
			n++
		}
	}
	return Hits{out.scenarios[:n], out.levels[:n]}
}
