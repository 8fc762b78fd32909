// Package rank sorts and ranks samples, and counts discordant pairs and
// dominated points.
package rank

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/sklar/sklar/internal/vec"
)

const (
	// Many buckets finish a short run at once; few keep the writes of a long one in the cache.
	manyBuckets, fewBuckets = 1 << 15, 512
	smallRun                = 24
	// between is the number of values handled between two looks at the context.
	between = 1 << 18
)

// Sort sorts keys, which must not be NaN, and moves tags with them unless tags
// is nil. It is stable, takes linear time, and is several times as fast as
// slices.Sort. It fails only if ctx ends.
func Sort[T any](ctx context.Context, keys []float64, tags []T) error {
	s := sorter[T]{ctx: ctx}
	s.sort(keys, tags, nil, nil, 0)
	return s.err
}

// sortInto is Sort from one pair of slices, which it leaves as they are, into another.
func sortInto[T any](ctx context.Context, keys []float64, tags []T, fromKeys []float64, fromTags []T) error {
	s := sorter[T]{ctx: ctx}
	s.sort(keys, tags, fromKeys, fromTags, 0)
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

func (p splitter) byValue(x float64) int { return int((x - p.lo) * p.scale) }

func (p splitter) bucket(x float64) int {
	if p.scale > 0 {
		return p.byValue(x)
	}
	return int((ordered(x) - p.first) >> (p.shift & 63))
}

// sort takes its input from the second pair of slices, or if those are nil from the first.
func (s *sorter[T]) sort(keys []float64, tags []T, fromKeys []float64, fromTags []T, depth int) {
	n, inPlace := len(keys), fromKeys == nil
	if inPlace {
		fromKeys, fromTags = keys, tags
	}
	least, most := math.Inf(1), math.Inf(-1)
	s.chunks(n, func(from, to int) { least, most = vec.Widen(least, most, fromKeys[from:to]) })
	first, last := ordered(least), ordered(most)
	if first >= last || n <= smallRun {
		s.copy(keys, tags, fromKeys, fromTags)
		if first < last {
			insertionSort(keys, tags)
		}
		return
	}
	if inPlace {
		s.keys, s.tags = slices.Grow(s.keys[:0], n)[:n], slices.Grow(s.tags[:0], len(tags))[:len(tags)]
		s.copy(s.keys, s.tags, keys, tags)
		fromKeys, fromTags = s.keys, s.tags
	}
	buckets := min(manyBuckets, 2<<bits.Len(uint(n-1)))
	if n > 2*manyBuckets {
		buckets = fewBuckets
	}
	split := splitter{lo: least, first: first, shift: max(0, bits.Len64(last-first)-bits.Len(uint(buckets-1)))}
	if scale := (float64(buckets) - 0.5) / (most - least); depth < 3 && scale < math.MaxFloat64 {
		split.scale = scale
	}
	if depth == len(s.counts) {
		s.counts = append(s.counts, nil)
	}
	s.counts[depth] = slices.Grow(s.counts[depth][:0], buckets)
	ends := s.counts[depth][:buckets]
	s.distribute(keys, tags, fromKeys, fromTags, split, ends)

	// Stretches of small buckets are nearly in order: one insertion sort finishes each.
	pending, start := 0, 0
	for _, e := range ends {
		end := int(e)
		if end-start > smallRun {
			if s.err != nil {
				return
			}
			insertionSort(keys[pending:start], part(tags, pending, start))
			s.sort(keys[start:end], part(tags, start, end), nil, nil, depth+1)
			pending = end
		}
		start = end
	}
	if s.err == nil {
		insertionSort(keys[pending:], part(tags, pending, n))
	}
}

func (s *sorter[T]) copy(keys []float64, tags []T, fromKeys []float64, fromTags []T) {
	s.chunks(len(keys), func(from, to int) {
		copy(keys[from:to], fromKeys[from:to])
		copy(part(tags, from, to), part(fromTags, from, to))
	})
}

// distribute groups the keys by bucket, and leaves in next where each bucket ends.
func (s *sorter[T]) distribute(keys []float64, tags []T, fromKeys []float64, fromTags []T, split splitter, next []int32) {
	clear(next)
	s.chunks(len(keys), func(from, to int) { count(next, fromKeys[from:to], split) })
	var total int32
	for b, count := range next {
		next[b], total = total, total+count
	}
	s.chunks(len(keys), func(from, to int) { scatter(keys, tags, fromKeys[from:to], part(fromTags, from, to), split, next) })
}

// count and scatter read four keys before they write. On some machines a load waits for the address of every store before it.

func count(counts []int32, keys []float64, split splitter) {
	for ; len(keys) >= 4 && split.scale > 0; keys = keys[4:] {
		a, b, c, d := split.byValue(keys[0]), split.byValue(keys[1]), split.byValue(keys[2]), split.byValue(keys[3])
		counts[a]++
		counts[b]++
		counts[c]++
		counts[d]++
	}
	for _, x := range keys {
		counts[split.bucket(x)]++
	}
}

func scatter[T any](keys []float64, tags []T, fromKeys []float64, fromTags []T, split splitter, next []int32) {
	take := func(bucket int) int32 {
		next[bucket]++
		return next[bucket] - 1
	}
	i := 0
	for ; i+4 <= len(fromKeys) && split.scale > 0; i += 4 {
		x := (*[4]float64)(fromKeys[i:])
		p, q, r, s := split.byValue(x[0]), split.byValue(x[1]), split.byValue(x[2]), split.byValue(x[3])
		a, b, c, d := take(p), take(q), take(r), take(s)
		if keys[a], keys[b], keys[c], keys[d] = x[0], x[1], x[2], x[3]; len(fromTags) > 0 {
			t := (*[4]T)(fromTags[i:])
			tags[a], tags[b], tags[c], tags[d] = t[0], t[1], t[2], t[3]
		}
	}
	for ; i < len(fromKeys); i++ {
		slot := take(split.bucket(fromKeys[i]))
		if keys[slot] = fromKeys[i]; len(fromTags) > 0 {
			tags[slot] = fromTags[i]
		}
	}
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
