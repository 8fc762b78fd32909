package vec

import (
	"math"
	"math/bits"
	"unsafe"
)

// Cells is the size of a table of brackets.
const Cells = 4096

// Bracket bounds a probability.
type Bracket struct{ Lo, Hi float64 }

// Batch is 1 to 64 candidates for an event. Its methods turn each uniform into a level, by the chance of its scenario's limit, and
// compare that with the bracket of a cell. They return two sets, with bit k for candidate k: those surely below the probability, and
// those perhaps. A cell outside the table leaves its candidate open.
//
// The assembly may round a cell differently from the Go twin, and the caller's brackets must allow for that. The levels are the same, and
// so is the outcome once the open candidates are settled.
//
// Both slices need room for a multiple of 4, and the levels in that room are overwritten.
type Batch struct {
	Scenarios []uint16
	Levels    []float64
	Limits    *[Block]uint8
	Brackets  *[Cells]Bracket
}

// chances are the probabilities that a random byte is at most each limit.
var chances = func() (all [256]float64) {
	for limit := range all {
		all[limit] = float64(limit+1) / 256
	}
	return all
}()

// ByScore takes the cell t·w + gain·x + offset.
func (b *Batch) ByScore(t, gain, offset float64, w, x *[Block]float64) (sure, perhaps uint64) {
	if useAVX2 {
		return b.inAssembly(bracketScoresAVX2(b.padded(), &b.Levels[0], &b.Limits[0], &b.Brackets[0].Lo,
			(*byte)(unsafe.Pointer(w)), (*byte)(unsafe.Pointer(x)), &[6]float64{t, gain, offset, 0, Cells, 1.0 / 256}))
	}
	levels, limits, brackets := b.Levels[:len(b.Scenarios)], b.Limits, b.Brackets
	_, _, _, _ = limits[0], brackets[0], w[0], x[0]
	for k, scenario := range b.Scenarios {
		at := uint(scenario) % Block
		level := levels[k] * chances[limits[at]]
		levels[k] = level
		if c := t*w[at] + gain*x[at] + offset; c >= 0 && c < Cells {
			bracket := &brackets[uint(int(c))%Cells]
			sure, perhaps = push(sure, level, bracket.Lo), push(perhaps, level, bracket.Hi)
		} else {
			sure, perhaps = 2*sure, 2*perhaps+1
		}
	}
	return b.inOrder(sure, perhaps)
}

// ByFixed takes the cell unit·score + offset for the upper bound, and one that is a whole number width lower for the other.
func (b *Batch) ByFixed(unit, offset, width float64, scores *[Block]int32) (sure, perhaps uint64) {
	if useAVX2 {
		return b.inAssembly(bracketFixedAVX2(b.padded(), &b.Levels[0], &b.Limits[0], &b.Brackets[0].Lo,
			nil, (*byte)(unsafe.Pointer(scores)), &[6]float64{0, unit, offset, width, Cells, 1.0 / 256}))
	}
	levels, limits, brackets := b.Levels[:len(b.Scenarios)], b.Limits, b.Brackets
	_, _, _ = limits[0], brackets[0], scores[0]
	for k, scenario := range b.Scenarios {
		at := uint(scenario) % Block
		level := levels[k] * chances[limits[at]]
		levels[k] = level
		if c := unit*float64(scores[at]) + offset; c >= width && c < Cells {
			sure, perhaps = push(sure, level, brackets[uint(int(c-width))%Cells].Lo), push(perhaps, level, brackets[uint(int(c))%Cells].Hi)
		} else {
			sure, perhaps = 2*sure, 2*perhaps+1
		}
	}
	return b.inOrder(sure, perhaps)
}

// push shifts into set whether a < b, without a branch. Floats that are not negative compare as their bits do.
func push(set uint64, a, b float64) uint64 {
	_, below := bits.Sub64(math.Float64bits(a), math.Float64bits(b), 0)
	set, _ = bits.Add64(set, set, below)
	return set
}

func (b *Batch) inOrder(sure, perhaps uint64) (uint64, uint64) {
	spare := 64 - len(b.Scenarios)
	return bits.Reverse64(sure) >> spare, bits.Reverse64(perhaps) >> spare
}

func (b *Batch) padded() []uint16 {
	n := (len(b.Scenarios) + 3) &^ 3
	_ = b.Levels[:n]
	return b.Scenarios[:n]
}

func (b *Batch) inAssembly(sure, perhaps uint64) (uint64, uint64) {
	all := ^uint64(0) >> ((64 - len(b.Scenarios)) & 63)
	return sure & all, perhaps & all
}
