package latent

import (
	"math"
	"slices"

	"github.com/sklar/sklar/internal/vec"
)

const fullScale = math.MaxInt16

// layout says how the common variables are held as 16-bit integers, two to a row. Row 0 has w.
// Then come one row per factor with its positive and negative parts, and one per pair of factors.
type layout struct {
	units  []float64 // of each factor, and last of w
	scaled bool
}

// usualRange holds a standard normal factor, even a shifted one, and nearly always w.
const usualRange = 8

func usualLayout(m *Model) layout {
	return layout{slices.Repeat([]float64{usualRange / float64(fullScale)}, m.Factors+1), m.Scaled()}
}

func (l *layout) factors() int           { return len(l.units) - 1 }
func (l *layout) signedRow(k int) int32  { return int32(1 + k) }
func (l *layout) pairRow(pair int) int32 { return int32(1 + l.factors() + pair) }

// fixedPoint holds the common variables of a block in a layout. Rows are filled on first use.
type fixedPoint struct {
	layout
	usual  bool // whether the layout is the usual one
	common Common
	rows   []vec.Row
	ready  []bool
	spans  []span // of each factor, and last of w
}

type span struct{ least, most float64 }

func newFixedPoint(m *Model) fixedPoint {
	rows := 1 + m.Factors + (m.Factors+1)/2
	return fixedPoint{layout: usualLayout(m), rows: make([]vec.Row, rows), ready: make([]bool, rows), spans: make([]span, m.Factors+1)}
}

func (f *fixedPoint) variable(k int) []float64 {
	if k == f.factors() {
		return f.common.W
	}
	return f.common.X.Row(k)
}

func (f *fixedPoint) reset(c Common) {
	f.common, f.usual = c, true
	clear(f.ready)
	for k := range f.spans {
		x := f.variable(k)
		f.spans[k].least, f.spans[k].most = vec.Widen(x[0], x[0], x)
		largest := max(-f.spans[k].least, f.spans[k].most, usualRange)
		f.units[k], f.usual = largest/fullScale, f.usual && largest == usualRange
	}
}

func (f *fixedPoint) scale() span { return f.spans[f.factors()] }

// round is the nearest integer to x, for |x| ≤ 2¹⁵.
func round(x float64) int32 { return int32(x+(1<<16+0.5)) - 1<<16 }

// fill writes variable k into one half of a row.
func (f *fixedPoint) fill(row int32, half, k int) {
	inverse := 1 / f.units[k]
	for s, x := range f.variable(k) {
		f.rows[row][s][half] = int16(round(x * inverse))
	}
}

func (f *fixedPoint) prepare(row int32) {
	f.ready[row] = true
	switch k := int(row - f.signedRow(0)); {
	case row == 0:
		f.fill(row, 0, f.factors())
	case row < f.pairRow(0):
		f.fill(row, 0, k)
		for s := range f.common.W {
			pair := &f.rows[row][s]
			negative := pair[0] & (pair[0] >> 15)
			pair[0], pair[1] = pair[0]-negative, negative
		}
	default:
		first := 2 * int(row-f.pairRow(0))
		for k := first; k < min(first+2, f.factors()); k++ {
			f.fill(row, k%2, k)
		}
	}
}
