package vec

import (
	"encoding/binary"
	"unsafe"
)

// Block is the largest number of scenarios that the screen takes at once, and
// Stride the unit in which it takes them.
const (
	Block  = 1024
	Stride = 64
)

// Row holds two variables, in fixed point, for each scenario of a block. The
// padding keeps a column of rows from falling into one set of the cache.
type Row [Block + 16][2]int16

// Term weights the two variables of one Row.
type Term struct {
	Row     int32
	Weights [2]int16
}

// Steps maps the cells 0 to 63 to byte limits.
type Steps struct {
	limits      [64]uint8
	differences [64]uint8 // each entry XOR the one 16 before it
}

// NewSteps returns the map from cell i to limits[i].
func NewSteps(limits [64]uint8) *Steps {
	s := &Steps{limits: limits, differences: limits}
	for i := 16; i < len(limits); i++ {
		s.differences[i] ^= limits[i-16]
	}
	return s
}

// Bound sets scores[i] to offset plus the sum of the terms in scenario i, and
// limits[i] to the step of the cell scores[i] >> shift, taken into [0, 63].
// There must be at least one term, and len(limits) a multiple of Stride.
func Bound(limits []uint8, scores *[Block]int32, rows []Row, terms []Term, offset int32, shift uint, steps *Steps) {
	checkStride(len(limits))
	if !useAVX2 {
		boundGo(limits, scores, rows, terms, offset, shift, steps)
		return
	}
	for _, t := range terms {
		_ = &rows[t.Row]
	}
	boundAVX2(limits, &scores[0], &rows[0][0][0], (*int32)(unsafe.Pointer(&terms[0])), len(terms), offset, uint64(shift), &steps.differences)
}

func checkStride(n int) {
	if n <= 0 || n > Block || n%Stride != 0 {
		panic("vec: the screen needs whole strides of one block")
	}
}

func boundGo(limits []uint8, scores *[Block]int32, rows []Row, terms []Term, offset int32, shift uint, steps *Steps) {
	sums := scores[:len(limits)]
	for i := range sums {
		sums[i] = offset
	}
	for _, t := range terms {
		a, b := int32(t.Weights[0]), int32(t.Weights[1])
		row := rows[t.Row][:len(sums)]
		for i := range sums {
			sums[i] += a*int32(row[i][0]) + b*int32(row[i][1])
		}
	}
	for i, sum := range sums {
		// Sign masks take the cell into range: a branch would be mispredicted.
		cell := sum >> (shift & 31)
		cell &^= cell >> 31
		limits[i] = steps.limits[(cell|(63-cell)>>31)&63]
	}
}

// AddLimits sets dst to the limits whose probabilities are the sums of those of a and
// b, or 1 if that is less. The length must be a multiple of 8.
func AddLimits(dst, a, b []uint8) {
	const high, ones = 0x8080808080808080, 0x0101010101010101
	for i := 0; i < len(dst); i += 8 {
		x, y := binary.LittleEndian.Uint64(a[i:]), binary.LittleEndian.Uint64(b[i:])
		partial := x&^high + y&^high + ones
		carries := (x&y | (x|y)&partial) & high
		binary.LittleEndian.PutUint64(dst[i:], partial^(x^y)&high|carries>>7*0xff)
	}
}
