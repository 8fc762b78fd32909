package pair

import (
	"math"
	"sync/atomic"

	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/special"
)

// Quantiles gives those of one Student law, or of the normal law, for whole columns. Their error is below
// 1e-13·max(|x|, 1), and up to ten times that in tails beyond 1e-100. It is safe for concurrent use.
//
// With the depth d = -log(2·min(P, Q)), the size of a quantile is
//
//	|x| = ν·(exp(d/ν) - 1)·g(d),
//
// where g is smooth, and tends to a constant in a heavy tail. One polynomial matches g on each cell of the depth. A
// cell is fitted when a point first falls in it, at the cost of a dozen exact quantiles.
type Quantiles struct {
	law   special.Student
	cells [depthCells]atomic.Pointer[depthCell]
}

// LeastNu is the smallest ν of Quantiles. Below it, a quantile can overflow.
const LeastNu = 1

const (
	// The exponent of depth + depthOffset and the first cellBits of its fraction number the cell. So cells widen with
	// their distance from the singularity of g, which is at the depth -log 2.
	depthOffset = 0.5
	cellBits    = 2
	cellShift   = 52 - cellBits
	firstCell   = 1022 << cellBits // the leading bits of depthOffset
	// depthCells reaches a depth of 639.5. The nodes of the next cell would underflow.
	depthCells = 10<<cellBits + 1
	// cellTerms leaves an error near 18⁻¹², given that distance.
	cellTerms = 12
)

// depthCell is a polynomial in the distance from the cell's middle.
type depthCell struct {
	middle float64
	powers [cellTerms]float64 // the lowest first
}

var (
	cellBasis       = chebyshev.NewBasis(cellTerms)
	normalQuantiles = NewQuantiles(math.Inf(1))
)

// NewQuantiles returns the quantiles for ν ≥ LeastNu, which may be +Inf. It tabulates nothing yet.
func NewQuantiles(nu float64) *Quantiles { return &Quantiles{law: special.NewStudent(nu)} }

// Apply sets dst to the quantiles at p.
func (q *Quantiles) Apply(dst []float64, p Column) {
	inChunks(len(dst), func(w *workspace, from, to int) {
		copy(dst[from:to], q.of(w, p.Slice(from, to)))
	})
}

func (q *Quantiles) of(w *workspace, p Column) vector {
	depth := w.scale(-1, w.log(w.scale(2, w.smallerTail(p))))
	growth := depth
	if !q.law.IsNormal() {
		growth = w.scale(q.law.Nu, w.expm1(w.scale(1/q.law.Nu, depth)))
	}
	x := w.mul(growth, w.sign(w.sub(p.P, p.Q)))
	for i := q.multiply(x, depth); i < len(x); i += q.multiply(x[i:], depth[i:]) {
		if index := cellOf(depth[i]); index < depthCells {
			q.fit(index)
		} else {
			x[i] = q.law.QuantileOf(p.At(i))
			i++
		}
	}
	return x
}

// cellOf returns an index beyond the last for a depth that is negative or NaN, too.
func cellOf(depth float64) uint64 { return math.Float64bits(depth+depthOffset)>>cellShift - firstCell }

// multiply multiplies x by g(depth), and returns the place of the first point that has no cell, where it stops. Its
// loop makes no call, so that it keeps its registers. The polynomial is in three parts, which run side by side.
func (q *Quantiles) multiply(x, depth []float64) int {
	depth = depth[:len(x)]
	for i := range x {
		index := cellOf(depth[i])
		if index >= depthCells {
			return i
		}
		cell := q.cells[index].Load()
		if cell == nil {
			return i
		}
		a := &cell.powers
		d := depth[i] - cell.middle
		d2 := d * d
		d4 := d2 * d2
		low := a[0] + a[1]*d + (a[2]+a[3]*d)*d2
		middle := a[4] + a[5]*d + (a[6]+a[7]*d)*d2
		high := a[8] + a[9]*d + (a[10]+a[11]*d)*d2
		x[i] *= low + (middle+high*d4)*d4
	}
	return len(x)
}

// fit makes a cell and keeps it. Two callers may do so at once, and get the same.
func (q *Quantiles) fit(index uint64) {
	start := math.Float64frombits((firstCell+index)<<cellShift) - depthOffset
	end := math.Float64frombits((firstCell+index+1)<<cellShift) - depthOffset
	halfWidth := (end - start) / 2
	cell := &depthCell{middle: start + halfWidth}
	monomials := cellBasis.Fit(func(t float64) float64 {
		tail := math.Exp(-cell.middle-t*halfWidth) / 2
		logGrowth := q.logGrowth(-math.Log(2 * tail)) // at the depth of the tail as it was rounded
		return math.Exp(q.law.LogAbsQuantile(tail) - logGrowth)
	}).Monomials()
	scale := 1.0
	for k := range cell.powers {
		cell.powers[k] = monomials[cellTerms-1-k] * scale
		scale /= halfWidth
	}
	q.cells[index].Store(cell)
}

func (q *Quantiles) logGrowth(depth float64) float64 {
	if q.law.IsNormal() {
		return math.Log(depth)
	}
	return math.Log(q.law.Nu * math.Expm1(depth/q.law.Nu))
}
