package rank

import (
	"context"
	"math/bits"
	"slices"
)

// Dominated counts, for each row, the rows that lie below it in every column:
// strictly below, or else at or below, itself included.
func Dominated(ctx context.Context, columns []Column, strict bool) ([]int32, error) {
	limits := make([][]int32, len(columns))
	for j, c := range columns {
		limits[j] = c.UpTo
		if strict {
			limits[j] = c.Below
		}
	}
	return CountWithin(ctx, columns, limits)
}

// CountWithin counts, for each query q, the rows that are among the first
// limits[j][q] of columns[j].Order for every j.
func CountWithin(ctx context.Context, columns []Column, limits [][]int32) ([]int32, error) {
	if len(columns) == 1 {
		return slices.Clone(limits[0]), nil
	}
	queries := byLimit(limits[0], len(columns[0].Order))
	if len(columns) == 2 {
		return sweep(ctx, columns, limits, queries)
	}
	return intersect(ctx, columns, limits, queries)
}

// byLimit lists the queries by increasing limit.
func byLimit(limits []int32, n int) []int32 {
	next := make([]int32, n+2)
	for _, l := range limits {
		next[l+1]++
	}
	for l := range n {
		next[l+1] += next[l]
	}
	queries := make([]int32, len(limits))
	for q, l := range limits {
		queries[next[l]] = int32(q)
		next[l]++
	}
	return queries
}

// places returns the place in c.Order of each of the rows.
func places(c Column, rows []int32) []int32 {
	ofRow, listed := make([]int32, len(rows)), make([]int32, len(rows))
	for place, row := range c.Order {
		ofRow[row] = int32(place)
	}
	for i, row := range rows {
		listed[i] = ofRow[row]
	}
	return listed
}

// sweep adds the rows to a counter in the order of the first column.
func sweep(ctx context.Context, columns []Column, limits [][]int32, queries []int32) ([]int32, error) {
	second := places(columns[1], columns[0].Order)
	seen, counts := newCounter(len(second)), make([]int32, len(queries))
	var added int32
	for i, q := range queries {
		if i%between == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for ; added < limits[0][q]; added++ {
			seen.insert(uint32(second[added]))
		}
		counts[q] = int32(seen.below(uint32(limits[1][q])))
	}
	return counts, nil
}

const tileRows = 512

type tileSet [tileRows / 64]uint64

// tile tells, for one column, which of a few rows lie within any limit.
type tile struct {
	marks  []uint64 // the places that the rows hold in the column
	before []uint16 // the number of marks before each word
	sets   [tileRows + 1]tileSet
}

func (t *tile) index(limit int32) int {
	return int(t.before[limit>>6]) + bits.OnesCount64(t.marks[limit>>6]&(1<<(limit&63)-1))
}

func (t *tile) fill(places []int32) {
	clear(t.marks)
	for _, p := range places {
		t.marks[p>>6] |= 1 << (p & 63)
	}
	count := 0
	for w, m := range t.marks {
		t.before[w] = uint16(count)
		count += bits.OnesCount64(m)
	}
	var member [tileRows]uint16
	for i, p := range places {
		member[t.index(p)] = uint16(i)
	}
	for k, i := range member[:len(places)] {
		t.sets[k+1] = t.sets[k]
		t.sets[k+1][i>>6] |= 1 << (i & 63)
	}
}

// intersect takes the rows a tile at a time, in the order of the first column,
// and intersects one bit set per column for each query that reaches the tile.
func intersect(ctx context.Context, columns []Column, limits [][]int32, queries []int32) ([]int32, error) {
	n, dim := len(columns[0].Order), len(columns)
	tiles, place := make([]tile, dim), make([][]int32, dim)
	packed := make([]int32, dim*len(queries))
	for j, c := range columns {
		tiles[j].marks, tiles[j].before = make([]uint64, n>>6+1), make([]uint16, n>>6+1)
		place[j] = places(c, columns[0].Order)
		for i, q := range queries {
			packed[i*dim+j] = limits[j][q]
		}
	}
	counts, first := make([]int32, len(queries)), 0
	for from := 0; from < n; from += tileRows {
		for j := range tiles {
			tiles[j].fill(place[j][from:min(from+tileRows, n)])
		}
		for first < len(queries) && int(packed[first*dim]) <= from {
			first++
		}
		for i := first; i < len(queries); i++ {
			if (i-first)%4096 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			counts[queries[i]] += common(tiles, packed[i*dim:][:dim])
		}
	}
	return counts, nil
}

// common counts the rows of the tiles that lie within all the limits.
func common(tiles []tile, limits []int32) int32 {
	const all = ^uint64(0)
	a, b, c, d, e, f, g, h := all, all, all, all, all, all, all, all
	for j, limit := range limits {
		t := &tiles[j]
		s := &t.sets[t.index(limit)]
		a, b, c, d, e, f, g, h = a&s[0], b&s[1], c&s[2], d&s[3], e&s[4], f&s[5], g&s[6], h&s[7]
	}
	return int32(bits.OnesCount64(a) + bits.OnesCount64(b) + bits.OnesCount64(c) + bits.OnesCount64(d) +
		bits.OnesCount64(e) + bits.OnesCount64(f) + bits.OnesCount64(g) + bits.OnesCount64(h))
}

// Levels returns, in increasing order, the share of the other rows that lie
// strictly below each row: the sample of the empirical Kendall function.
func Levels(ctx context.Context, columns []Column) ([]float64, error) {
	counts, err := Dominated(ctx, columns, true)
	if err != nil {
		return nil, err
	}
	levels := make([]float64, len(counts))
	for i, row := range byLimit(counts, len(counts)) {
		levels[i] = float64(counts[row]) / float64(len(counts)-1)
	}
	return levels, nil
}
