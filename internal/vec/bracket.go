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

// Batch is 1 to 64 candidates for an event. Its methods turn each uniform into a level, by the chance of its key's limit, and compare
// that with the bracket of a cell. They return two sets, with bit k for candidate k: those surely below the probability, and those
// perhaps. A cell outside the table is taken to its nearer end.
//
// Both slices need room for a multiple of 4. The levels in that room are overwritten.
type Batch struct {
	Keys     []Key
	Levels   []float64
	Limits   *Limits
	Brackets *[Cells]Bracket
	// The cell of a candidate comes from Offset, and the pair of its slot.
	Offset float64
	Pairs  [Slots][2]float64
}

// chances are the probabilities that a random byte is at most each limit.
var chances = func() (all [256]float64) {
	for limit := range all {
		all[limit] = float64(limit+1) / 256
	}
	return all
}()

// ByScore takes the cell pair[0]·w + Offset + pair[1]·x, which must not be NaN. A nil w stands for 1.
func (b *Batch) ByScore(w, x *[Block]float64) (sure, perhaps uint64) {
	if useAVX2 {
		return b.inAssembly(bracketScoresAVX2(b.padded(), len(b.Keys), &b.Levels[0], &b.Limits.Rows[0][0], uint32(b.Limits.mask()),
			&b.Pairs[0][0], (*float64)(unsafe.Pointer(w)), (*byte)(unsafe.Pointer(x)), b.Offset, &b.Brackets[0].Lo))
	}
	levels, brackets := b.scaleLevels(), b.Brackets
	_, _ = brackets[0], x[0]
	for k, key := range b.Keys {
		pair, at := &b.Pairs[key.Slot()], key.Scenario()
		t := pair[0]
		if w != nil {
			t = float64(t * w[at])
		}
		bracket := &brackets[Cell(math.FMA(pair[1], x[at], t+b.Offset))]
		sure, perhaps = push(sure, levels[k], bracket.Lo), push(perhaps, levels[k], bracket.Hi)
	}
	return b.inOrder(sure, perhaps)
}

// ByFixed takes the cell pair[0]·score + Offset for the upper bound, and one that is pair[1] lower for the other. NaN leaves a candidate open.
func (b *Batch) ByFixed(scores *[Slots][Block]int32) (sure, perhaps uint64) {
	if useAVX2 {
		return b.inAssembly(bracketFixedAVX2(b.padded(), len(b.Keys), &b.Levels[0], &b.Limits.Rows[0][0], uint32(b.Limits.mask()),
			&b.Pairs[0][0], nil, (*byte)(unsafe.Pointer(scores)), b.Offset, &b.Brackets[0].Lo))
	}
	levels, brackets := b.scaleLevels(), b.Brackets
	_, _ = brackets[0], scores[0][0]
	for k, key := range b.Keys {
		pair := &b.Pairs[key.Slot()]
		top := math.FMA(pair[0], float64(scores[(key & b.Limits.mask()).Slot()][key.Scenario()]), b.Offset)
		hi := Cell(top)
		if math.IsNaN(top) {
			hi = Cells - 1
		}
		sure, perhaps = push(sure, levels[k], brackets[Cell(top-pair[1])].Lo), push(perhaps, levels[k], brackets[hi].Hi)
	}
	return b.inOrder(sure, perhaps)
}

// Keep moves the members of a batch's set, which counts from the place from, back to the places from n on, and returns their end.
// What lies between there and the end of the batch's room is overwritten.
func Keep(keys []Key, levels []float64, n, from int, set uint64) int {
	end := from + roundUp(bits.Len64(set), 4)
	keys, levels = keys[:end], levels[:end]
	if _ = keys[n:from]; useAVX2 && set != 0 {
		return keepAVX2((*uint16)(&keys[0]), &levels[0], n, from, set)
	}
	for ; set != 0; set &= set - 1 {
		k := from + bits.TrailingZeros64(set)
		keys[n], levels[n] = keys[k], levels[k]
		n++
	}
	return n
}

// Cell returns the index of a bracket, and 0 for NaN.
func Cell(at float64) uint {
	if at >= 0 && at < Cells {
		return uint(int(at)) % Cells
	}
	if at > 0 {
		return Cells - 1
	}
	return 0
}

func (b *Batch) scaleLevels() []float64 {
	levels, mask := b.Levels[:len(b.Keys)], b.Limits.mask()
	for k, key := range b.Keys {
		levels[k] *= chances[b.Limits.Rows[(key & mask).Slot()][key.Scenario()]]
	}
	return levels
}

// push shifts into set whether a < b, without a branch. Floats that are not negative compare as their bits do.
func push(set uint64, a, b float64) uint64 {
	_, below := bits.Sub64(math.Float64bits(a), math.Float64bits(b), 0)
	set, _ = bits.Add64(set, set, below)
	return set
}

func (b *Batch) inOrder(sure, perhaps uint64) (uint64, uint64) {
	spare := 64 - len(b.Keys)
	return bits.Reverse64(sure) >> spare, bits.Reverse64(perhaps) >> spare
}

func (b *Batch) padded() *uint16 {
	n := roundUp(len(b.Keys), 4)
	if _, _ = b.Levels[:n], b.Keys[:n]; n > 64 {
		panic("vec: a batch of more than 64")
	}
	return (*uint16)(&b.Keys[0])
}

func (b *Batch) inAssembly(sure, perhaps uint64) (uint64, uint64) {
	all := ^uint64(0) >> ((64 - len(b.Keys)) & 63)
	return sure & all, perhaps & all
}
