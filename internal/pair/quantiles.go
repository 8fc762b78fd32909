package pair

import (
	"math"
	"sync/atomic"

	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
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
	x := w.vector()
	lower, upper := p.P[:len(x)], p.Q[:len(x)]
	for i := range x {
		x[i] = 2 * smaller(lower[i], upper[i])
	}
	vec.Log(x, x)
	depth := w.scale(-1, x)
	growth := depth
	if !q.law.IsNormal() {
		growth = w.scale(q.law.Nu, w.expm1(w.scale(1/q.law.Nu, depth)))
	}
	for i := range x {
		index := math.Float64bits(depth[i]+depthOffset)>>cellShift - firstCell
		if index >= depthCells { // also NaN, and a P and Q that have both rounded above ½
			x[i] = q.law.QuantileOf(p.At(i))
			continue
		}
		cell := q.cells[index].Load()
		if cell == nil {
			cell = q.fit(index)
		}
		x[i] = math.Copysign(growth[i]*cell.at(depth[i]), lower[i]-upper[i])
	}
	return x
}

// fit makes a cell and keeps it. Two callers may do so at once, and get the same.
func (q *Quantiles) fit(index uint64) *depthCell {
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
	return cell
}

func (q *Quantiles) logGrowth(depth float64) float64 {
	if q.law.IsNormal() {
		return math.Log(depth)
	}
	return math.Log(q.law.Nu * math.Expm1(depth/q.law.Nu))
}

// at uses Estrin's scheme, whose three parts run side by side.
func (c *depthCell) at(depth float64) float64 {
	a := &c.powers
	d := depth - c.middle
	d2 := d * d
	d4 := d2 * d2
	low := a[0] + a[1]*d + (a[2]+a[3]*d)*d2
	middle := a[4] + a[5]*d + (a[6]+a[7]*d)*d2
	high := a[8] + a[9]*d + (a[10]+a[11]*d)*d2
	return low + (middle+high*d4)*d4
}

// smaller is min for positive numbers, whose order is that of their bits. It is quicker than min.
func smaller(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}
