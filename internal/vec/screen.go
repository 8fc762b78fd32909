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
// There must be at least one term, the sum must fit, and len(limits) a multiple of Stride.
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

// boundGo keeps the sums of two scenarios in one word, so that each product serves both. The variables are made positive for that, and the
// start makes up for it.
func boundGo(limits []uint8, scores *[Block]int32, rows []Row, terms []Term, offset int32, shift uint, steps *Steps) {
	var space [Block / 2]int64
	sums, start := space[:len(limits)/2], int64(offset)
	for i := range terms {
		a, b := int64(terms[i].Weights[0]), int64(terms[i].Weights[1])
		addTerm(sums, &rows[terms[i].Row], a, b)
		start -= 0x8000 * (a + b)
	}
	start += start << 32
	// Sign masks take the cell into range: a branch would be mispredicted.
	step := func(score int32) uint8 {
		cell := score >> (shift & 31)
		cell &^= cell >> 31
		return steps.limits[(cell|(63-cell)>>31)&63]
	}
	for i, both := range sums {
		// The low sum, if negative, has borrowed from the high one.
		low, high, at := int32(both+start), int32((both+start+1<<31)>>32), 2*i&(Block-2)
		scores[at], scores[at|1], limits[at], limits[at|1] = low, high, step(low), step(high)
	}
}

//go:noinline
func addTerm(sums []int64, row *Row, a, b int64) {
	const bias, half = 0x8000_8000_8000_8000, 0x0000_ffff_0000_ffff
	two := func(x, y *[2]int16) int64 {
		word := (uint64(uint16(x[0])) | uint64(uint16(x[1]))<<16 | uint64(uint16(y[0]))<<32 | uint64(uint16(y[1]))<<48) ^ bias
		return a*int64(word&half) + b*int64(word>>16&half)
	}
	for i := 0; i+4 <= len(sums); i += 4 {
		s, v := (*[4]int64)(sums[i:i+4]), (*[8][2]int16)(row[2*i&(Block-8):])
		s[0] += two(&v[0], &v[1])
		s[1] += two(&v[2], &v[3])
		s[2] += two(&v[4], &v[5])
		s[3] += two(&v[6], &v[7])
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
