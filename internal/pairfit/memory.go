package pairfit

import "sync"

// memory is the storage of one sample. A vine has thousands of edges, which pass it on.
type memory struct {
	columns stock[column]
	tails   stock[tail]
	terms   terms
}

var memories = sync.Pool{New: func() any { return new(memory) }}

func (m *memory) coordinate() coordinate {
	return coordinate{lower: m.tails.take(), upper: m.tails.take()}
}

func (m *memory) release() {
	m.columns.taken = 0
	m.tails.taken = 0
	memories.Put(m)
}

// stock hands out values, which may hold anything.
type stock[T any] struct {
	all   []*T
	taken int
}

func (s *stock[T]) take() *T {
	if s.taken == len(s.all) {
		s.all = append(s.all, new(T))
	}
	s.taken++
	return s.all[s.taken-1]
}
