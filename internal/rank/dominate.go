package rank

import (
	"context"
	"math/bits"
	"slices"

	"github.com/sklar/sklar/internal/vec"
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

const tileRows = 64 * len(vec.Set{})

// fillTile makes, for a few rows with the given places in one column, the set of those below each
// limit. The sets start at index first.
func fillTile(marks []vec.Marks, sets []vec.Set, first int, places []int32) {
	clear(marks)
	for _, p := range places {
		marks[p>>6].Bits |= 1 << (p & 63)
	}
	index := uint64(first)
	for w := range marks {
		marks[w].Index = index
		index += uint64(bits.OnesCount64(marks[w].Bits))
	}
	var member [tileRows]uint16
	for i, p := range places {
		member[int(vec.Lookup(marks, uint32(p)))-first] = uint16(i)
	}
	var set vec.Set
	for k, i := range member[:len(places)] {
		set[i>>6] |= 1 << (i & 63)
		sets[first+k+1] = set
	}
}

// intersect takes the rows a tile at a time, in the order of the first column,
// and intersects one bit set per column for each query that reaches the tile.
func intersect(ctx context.Context, columns []Column, limits [][]int32, queries []int32) ([]int32, error) {
	n, dim := len(columns[0].Order), len(columns)
	words, setsEach := n>>6+1, min(n, tileRows)+1
	marks, sets := make([]vec.Marks, dim*words), make([]vec.Set, dim*setsEach)
	place, packed := make([][]int32, dim), make([]uint32, dim*len(queries))
	for j, c := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		place[j] = places(c, columns[0].Order)
		for i, q := range queries {
			packed[i*dim+j] = uint32(64*words*j) + uint32(limits[j][q])
		}
	}
	sorted, first, chunk := make([]int32, len(queries)), 0, 1+1<<16/dim
	for from := 0; from < n; from += tileRows {
		for j := range columns {
			fillTile(marks[j*words:][:words], sets, j*setsEach, place[j][from:min(from+tileRows, n)])
		}
		for first < len(queries) && int(packed[first*dim]) <= from {
			first++
		}
		for start := first; start < len(queries); start += chunk {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			vec.CountCommon(sorted[start:min(start+chunk, len(queries))], packed[start*dim:], dim, marks, sets)
		}
	}
	counts := make([]int32, len(queries))
	for i, q := range queries {
		counts[q] = sorted[i]
	}
	return counts, nil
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
