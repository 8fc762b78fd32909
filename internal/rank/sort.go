// Package rank sorts and ranks samples, and counts discordant pairs and
// dominated points.
package rank

import (
	"context"
	"math"
	"math/bits"
)

const (
	maxBuckets = 2048
	smallRun   = 24
	// between is the number of values handled between two looks at the context.
	between = 1 << 18
)

// Sort sorts keys, which must not be NaN, and moves tags with them unless tags
// is nil. It is stable, takes linear time, and is several times as fast as
// slices.Sort. It fails only if ctx ends.
func Sort[T any](ctx context.Context, keys []float64, tags []T) error {
	s := sorter[T]{ctx: ctx}
	if len(keys) > smallRun {
		s.keys, s.tags = make([]float64, len(keys)), make([]T, len(tags))
	}
	s.sort(keys, tags, 0)
	return s.err
}

type sorter[T any] struct {
	ctx     context.Context
	err     error
	handled int
	keys    []float64 // scratch
	tags    []T
	counts  [][]int32 // scratch for each depth
}

// chunks calls f on consecutive ranges that cover n values, until the context ends.
func (s *sorter[T]) chunks(n int, f func(from, to int)) {
	for from := 0; from < n && s.err == nil; from += between {
		to := min(from+between, n)
		f(from, to)
		if s.handled += to - from; s.handled >= between {
			s.handled, s.err = 0, s.ctx.Err()
		}
	}
}

// ordered maps floats to integers in the same order; both zeros map to one.
func ordered(x float64) uint64 {
	b := math.Float64bits(x + 0)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// splitter assigns keys to buckets in order: by value, which suits most data,
// or by bit pattern, which bounds the depth on any data.
type splitter struct {
	lo, scale float64
	first     uint64
	shift     int
}

func (p *splitter) bucket(x float64) int {
	if p.scale > 0 {
		return int((x - p.lo) * p.scale)
	}
	return int((ordered(x) - p.first) >> (p.shift & 63))
}

func (s *sorter[T]) sort(keys []float64, tags []T, depth int) {
	n := len(keys)
	if n <= smallRun {
		insertionSort(keys, tags)
		return
	}
	first, last := uint64(math.MaxUint64), uint64(0)
	s.chunks(n, func(from, to int) {
		lo, hi := first, last
		for _, x := range keys[from:to] {
			lo, hi = min(lo, ordered(x)), max(hi, ordered(x))
		}
		first, last = lo, hi
	})
	if first >= last {
		return
	}
	buckets := min(maxBuckets, 2<<bits.Len(uint(n-1)))
	split := splitter{lo: unordered(first), first: first, shift: max(0, bits.Len64(last-first)-bits.Len(uint(buckets-1)))}
	if scale := (float64(buckets) - 0.5) / (unordered(last) - split.lo); depth < 3 && scale < math.MaxFloat64 {
		split.scale = scale
	}
	if depth == len(s.counts) {
		s.counts = append(s.counts, make([]int32, min(maxBuckets, 4*len(s.keys))))
	}
	ends := s.counts[depth][:buckets]
	s.distribute(keys, tags, &split, ends)

	// Stretches of small buckets are nearly in order: one insertion sort finishes each.
	pending, start := 0, 0
	for _, e := range ends {
		end := int(e)
		if s.err != nil {
			return
		}
		if end-start > smallRun {
			insertionSort(keys[pending:start], part(tags, pending, start))
			s.sort(keys[start:end], part(tags, start, end), depth+1)
			pending = end
		}
		start = end
	}
	insertionSort(keys[pending:], part(tags, pending, n))
}

func unordered(b uint64) float64 { return math.Float64frombits(b ^ (uint64(int64(^b)>>63) | 1<<63)) }

// distribute groups the keys by bucket, and leaves in next where each bucket ends.
func (s *sorter[T]) distribute(keys []float64, tags []T, split *splitter, next []int32) {
	clear(next)
	s.chunks(len(keys), func(from, to int) {
		for _, x := range keys[from:to] {
			next[split.bucket(x)]++
		}
		copy(s.keys[from:], keys[from:to])
		copy(part(s.tags, from, to), part(tags, from, to))
	})
	var total int32
	for b, count := range next {
		next[b], total = total, total+count
	}
	s.chunks(len(keys), func(from, to int) {
		oldTags := part(s.tags, from, to)
		for i, x := range s.keys[from:to] {
			slot := &next[split.bucket(x)]
			keys[*slot] = x
			if len(tags) > 0 {
				tags[*slot] = oldTags[i]
			}
			*slot++
		}
	})
}

func part[T any](tags []T, from, to int) []T {
	if len(tags) == 0 {
		return nil
	}
	return tags[from:to]
}

func insertionSort[T any](keys []float64, tags []T) {
	for i := 1; i < len(keys); i++ {
		x, j := keys[i], i
		if x >= keys[i-1] {
			continue
		}
		for ; j > 0 && keys[j-1] > x; j-- {
			keys[j] = keys[j-1]
		}
		keys[j] = x
		if len(tags) > 0 {
			tag := tags[i]
			for k := i; k > j; k-- {
				tags[k] = tags[k-1]
			}
			tags[j] = tag
		}
	}
}
