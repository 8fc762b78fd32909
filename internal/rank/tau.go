package rank

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/sklar/sklar/internal/vec"
)

// counter is a set of the integers below a bound that tells, in logarithmic time and without a
// data-dependent branch, how many members lie below a value. Its leaves are words of 64 members.
// Above them is a tree of fan-out 4, whose nodes hold the members before each child: as four uint16
// in the five lowest levels, and as four uint32 in the others.
type counter struct {
	words []uint64
	// Each level is a part of these. Setting a bit above the highest of a word's index, and shifting
	// two bits out per level, gives the place of each node above it.
	narrow   []uint64
	wide     [][2]uint64
	lead     uint32
	narrowUp int // levels
}

// after[k] adds one to the wide counts of the children that follow child k.
var after = [4][2]uint64{{1 << 32, 1<<32 | 1}, {0, 1<<32 | 1}, {0, 1 << 32}, {}}

func newCounter(bound int) counter {
	levels := (bits.Len(uint(bound>>6)) + 1) / 2
	lead := 1 << (2 * levels)
	return counter{make([]uint64, bound>>6+1), make([]uint64, lead/2+1), make([][2]uint64, lead>>11+1), uint32(lead), min(levels, 5)}
}

// insert adds v, which must be new, and returns the number of members below it.
func (c *counter) insert(v uint32) int {
	word, narrow, wide := &c.words[v>>6], c.narrow, c.wide
	below := uint32(bits.OnesCount64(*word & (1<<(v&63) - 1)))
	*word |= 1 << (v & 63)
	v = v>>6 | c.lead
	for range c.narrowUp {
		shift := v << 4 & 48
		v >>= 2
		below += uint32(uint16(narrow[v] >> shift))
		narrow[v] += 0x0001_0001_0001_0000 << shift
	}
	for ; v > 1; v >>= 2 {
		node, child := &wide[v>>2], v&3
		below += uint32(node[child>>1] >> (child & 1 * 32))
		node[0] += after[child][0]
		node[1] += after[child][1]
	}
	return int(below)
}

// below returns the number of members below v, which may be the bound itself.
func (c *counter) below(v uint32) int {
	below := uint32(bits.OnesCount64(c.words[v>>6] & (1<<(v&63) - 1)))
	v = v>>6 | c.lead
	for range c.narrowUp {
		below += uint32(uint16(c.narrow[v>>2] >> (v << 4 & 48)))
		v >>= 2
	}
	for ; v > 1; v >>= 2 {
		below += uint32(c.wide[v>>2][v&3>>1] >> (v & 1 * 32))
	}
	return int(below)
}

// inversions counts the pairs out of order in a permutation.
func inversions(permutation []int32) int64 {
	if ascents, ok := vec.Ascents(permutation); ok {
		return pairs(len(permutation)) - ascents
	}
	seen := newCounter(len(permutation))
	var count int64
	for i, v := range permutation {
		count += int64(i - seen.insert(uint32(v)))
	}
	return count
}

// tauB assembles Kendall's tau-b from counts of pairs (Knight, 1966).
func tauB(n int, discordant, tiedX, tiedY, tiedBoth int64) float64 {
	all := pairs(n)
	return float64(all-tiedX-tiedY+tiedBoth-2*discordant) / math.Sqrt(float64(all-tiedX)*float64(all-tiedY))
}

// Tau returns Kendall's tau-b of two samples without NaN. It is NaN if either is constant.
func Tau(x, y []float64) float64 {
	ctx := context.Background() // so that Sort cannot fail
	n := len(x)
	space, places := make([]float64, 2*n), make([]int32, 2*n)
	_ = sortInto(ctx, space[:n], space[n:], x, y)
	x, y = space[:n], space[n:]
	var tiedX, tiedBoth int64
	for from, to := range runs(x) {
		if to-from > 1 {
			tiedX += pairs(to - from)
			slices.Sort(y[from:to])
			tiedBoth += tiedPairs(y[from:to])
		}
	}
	order, sortedY := places[n:], x
	_ = sortInto(ctx, sortedY, order, y, identity(places[:n]))
	return tauB(n, inversions(order), tiedX, tiedPairs(sortedY), tiedBoth)
}

func tiedPairs[T comparable](sorted []T) (count int64) {
	for from, to := range runs(sorted) {
		count += pairs(to - from)
	}
	return count
}

// TauOfColumns is Tau for columns that are ranked already.
func TauOfColumns(x, y Column) float64 {
	n := len(x.Order)
	// List the ranks of y in the order of x, and by y within ties of x.
	listed, taken := make([]int32, n), make([]int32, n)
	for _, row := range y.Order {
		first := x.Below[row]
		listed[first+taken[first]] = y.Below[row]
		taken[first]++
	}
	var tiedBoth int64
	if x.Ties > 0 && y.Ties > 0 {
		for from := 0; from < n; from += int(taken[from]) {
			tiedBoth += tiedPairs(listed[from:][:taken[from]])
		}
	}
	if y.Ties > 0 {
		// Number equal ranks in their order of appearance, which adds no inversion.
		clear(taken)
		for i, first := range listed {
			listed[i] += taken[first]
			taken[first]++
		}
	}
	return tauB(n, inversions(listed), x.Ties, y.Ties, tiedBoth)
}
