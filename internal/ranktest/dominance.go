package ranktest

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sklar/sklar/internal/rank"
)

// batch has one number for each of Lanes sums that are taken together.
type batch [Lanes]float64

// add is written out because the compiler unrolls no loop, and the sums spend their time here.
func (b *batch) add(x *batch) {
	b[0] += x[0]
	b[1] += x[1]
	b[2] += x[2]
	b[3] += x[3]
	b[4] += x[4]
	b[5] += x[5]
	b[6] += x[6]
	b[7] += x[7]
}

func (b *batch) addScaled(scale float64, x *batch) {
	for lane := range b {
		b[lane] += scale * x[lane]
	}
}

func (b *batch) addSquares(x *batch) {
	for lane := range b {
		b[lane] += x[lane] * x[lane]
	}
}

// dominance sums weights over the rows that lie at or below each of some points. It is [rank.CountWithin] with weights.
type dominance struct {
	rows []int32 // in the order of the first column
	// places[j][k] is the place of rows[k] in the order of column j.
	places [][]int32
	// limits[j][q] is the number of rows that are at or below point q in column j.
	limits [][]int32
	points []int32 // by increasing limit in the first column
}

func newDominance(columns []rank.Column, limits [][]int32) dominance {
	rows := columns[0].Order
	return dominance{
		rows:   rows,
		places: placesOf(rows, columns),
		limits: limits,
		points: rankKeys(limits[0], len(rows)).Order,
	}
}

// placesOf returns, for each column, the place in its order of each of the rows.
func placesOf(rows []int32, columns []rank.Column) [][]int32 {
	places := make([][]int32, len(columns))
	placeOfRow := make([]int32, len(rows))
	for j, c := range columns {
		for place, row := range c.Order {
			placeOfRow[row] = int32(place)
		}
		places[j] = make([]int32, len(rows))
		for k, row := range rows {
			places[j][k] = placeOfRow[row]
		}
	}
	return places
}

// sums returns the sum at each point, given the weights of each row.
func (d dominance) sums(ctx context.Context, weights []batch) ([]batch, error) {
	if len(d.places) == 2 {
		return d.sweep(ctx, weights)
	}
	return d.byTiles(ctx, weights)
}

// sweep adds the rows, in the order of the first column, to a Fenwick tree over the second. It costs O(n log n).
func (d dominance) sweep(ctx context.Context, weights []batch) ([]batch, error) {
	sums := make([]batch, len(d.points))
	tree := make([]batch, len(d.rows)+1)
	var added int32
	for i, q := range d.points {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for ; added < d.limits[0][q]; added++ {
			weight := &weights[d.rows[added]]
			for node := int(d.places[1][added]) + 1; node < len(tree); node += node & -node {
				tree[node].add(weight)
			}
		}
		sum := &sums[q]
		for node := d.limits[1][q]; node > 0; node &= node - 1 {
			sum.add(&tree[node])
		}
	}
	return sums, nil
}

const (
	tileRows  = 64 // the bits of a word
	groupRows = 8  // the bits of a byte
)

// subsetSums has the sum of the weights of each subset of a group of rows.
type subsetSums [1 << groupRows]batch

func (s *subsetSums) fill(rows []int32, weights []batch) {
	for subset := uint(1); subset < 1<<len(rows); subset++ {
		s[subset] = s[subset&(subset-1)]
		s[subset].add(&weights[rows[bits.TrailingZeros(subset)]])
	}
}

// byTiles takes the rows a tile at a time. Those below a point are the intersection of one bit set for each column, and
// each byte of that set looks up its sum in a table. That is about n²/16 additions in any dimension.
func (d dominance) byTiles(ctx context.Context, weights []batch) ([]batch, error) {
	n := len(d.rows)
	sums := make([]batch, len(d.points))
	tables := make([]subsetSums, tileRows/groupRows)
	below := make([]uint64, n+1)
	common := make([]uint64, len(d.points))
	for from := 0; from < n; from += tileRows {
		to := min(from+tileRows, n)
		first, _ := slices.BinarySearchFunc(d.points, int32(from+1), func(q, limit int32) int {
			return cmp.Compare(d.limits[0][q], limit)
		})
		reached := d.points[first:]
		for i := range reached {
			common[i] = ^uint64(0)
		}
		for j, limits := range d.limits {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			fillSetsBelow(below, d.places[j][from:to])
			for i, q := range reached {
				common[i] &= below[limits[q]]
			}
		}
		for group := 0; from+group*groupRows < to; group++ {
			start := from + group*groupRows
			tables[group].fill(d.rows[start:min(start+groupRows, to)], weights)
		}
		for i, q := range reached {
			sum := &sums[q]
			for group, set := 0, common[i]; set != 0; group++ {
				sum.add(&tables[group][uint8(set)])
				set >>= groupRows
			}
		}
	}
	return sums, nil
}

// fillSetsBelow sets dst[limit] to the set of the rows of a tile whose place is below limit.
func fillSetsBelow(dst []uint64, places []int32) {
	clear(dst)
	for k, place := range places {
		dst[place+1] = 1 << k
	}
	var set uint64
	for limit, entering := range dst {
		set |= entering
		dst[limit] = set
	}
}
