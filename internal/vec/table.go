package vec

import (
	"math"

	"github.com/sklar/sklar/internal/chebyshev"
)

// CDFTable evaluates the distribution function of a symmetric law on its own variates, several times as fast as the function itself, and
// within 1e-13 of it, relatively. It holds one polynomial for each of 64 cells per octave of |x| + 1. What lies beyond goes to the function.
type CDFTable struct {
	cells [][8]float64 // of the tail, in the distance from the cell's middle, highest power first
	end   float64      // of |x| + 1
	apply func(dst, x []float64)
}

const cellShift = 52 - 6

func cellStart(cell int) float64 { return math.Float64frombits(oneBits + uint64(cell)<<cellShift) }

// NewCDFTable tabulates a function such as NormalCDF, in a fraction of a millisecond.
func NewCDFTable(apply func(dst, x []float64)) *CDFTable {
	const terms, each = 8, 10 // the points of a cell are those of the fit, then its two ends
	t, basis := &CDFTable{apply: apply}, chebyshev.NewBasis(terms)
	points, tails, reached := append(basis.Points(), -1, 1), make([]float64, 64*each), 0.5
	for cell := 0; cell < 10*64 && reached > 1e-6; cell++ {
		half := (cellStart(cell+1) - cellStart(cell)) / 2
		if cell%64 == 0 {
			for k := range tails {
				tails[k] = 1 - (cellStart(cell+k/each) + half) - float64(half*points[k%each])
			}
			apply(tails, tails)
		}
		own := tails[cell%64*each:][:each]
		series := basis.Through(own)
		if !(max(math.Abs(series.At(-1)/own[terms]-1), math.Abs(series.At(1)/own[terms+1]-1)) < 5e-14) {
			break
		}
		powers := [terms]float64(series.Monomials())
		for k, scale := terms-1, 1.0; k >= 0; k, scale = k-1, scale/half {
			powers[k] *= scale
		}
		t.cells, reached = append(t.cells, powers), own[terms+1]
	}
	// If much of the law lies beyond the table, the function alone is faster.
	if reached < 0.001 {
		t.end = cellStart(len(t.cells))
	}
	return t
}

// Apply sets dst[i] to the probability of a value at or below x[i].
func (t *CDFTable) Apply(dst, x []float64) {
	if t.end == 0 {
		t.apply(dst, x)
		return
	}
	mapKernel(dst, x, func(dst, x []float64) int { return tableAVX2(dst, x, &t.cells[0][0], t.end) }, t.at)
}

func (t *CDFTable) at(x float64) float64 {
	a := math.Abs(x)
	if !(a+1 < t.end) {
		one := []float64{x}
		t.apply(one, one)
		return one[0]
	}
	cell := math.Float64bits(a+1) >> cellShift
	c, gap := &t.cells[cell-oneBits>>cellShift], a-(math.Float64frombits(cell<<cellShift|1<<(cellShift-1))-1)
	square, tail := gap*gap, math.FMA(c[0], gap, c[1])
	tail = math.FMA(tail, square, math.FMA(c[2], gap, c[3]))
	tail = math.FMA(tail, square, math.FMA(c[4], gap, c[5]))
	return reflect(math.FMA(tail, square, math.FMA(c[6], gap, c[7])), x)
}
