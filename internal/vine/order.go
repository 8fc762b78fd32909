package vine

import (
	"container/heap"
	"slices"
)

// Order is a sampling order: the edges within any number of its leading variables are a vine of their own, which is the
// margin of those variables. So each variable has a law in closed form given those before it.
type Order struct {
	Variables []int
	// chains has, for each place, the edges that join its variable to earlier ones: one in each tree, from the first up.
	chains [][]int
}

// Order returns a sampling order that follows a preference as far as the trees allow. before orders all variables
// strictly. If its first k make a margin that is a vine, they are the first k of the result, for any k.
//
// A variable can come last if it is named by just one edge of each tree. Without those edges a vine is left, so the
// order is found from its end, by taking off the least preferred of such variables each time.
func (s *Structure) Order(before func(i, j int) bool) Order {
	joining := make([][]int, s.Dim) // the edges of which a variable is A or B
	mentions := make([]int, s.Dim)  // by the edges that are left
	for e, edge := range s.Edges {
		joining[edge.A] = append(joining[edge.A], e)
		joining[edge.B] = append(joining[edge.B], e)
		for _, j := range edge.variables() {
			mentions[j]++
		}
	}
	trees := s.Trees()
	leaves := &variableHeap{before: before}
	offered := make([]bool, s.Dim)
	offer := func(j int) {
		if !offered[j] && mentions[j] == trees {
			offered[j] = true
			heap.Push(leaves, j)
		}
	}
	for j := range s.Dim {
		offer(j)
	}

	order := Order{Variables: make([]int, s.Dim), chains: make([][]int, s.Dim)}
	removed := make([]bool, len(s.Edges))
	for place := s.Dim - 1; place >= 0; place-- {
		last := heap.Pop(leaves).(int)
		chain := slices.DeleteFunc(joining[last], func(e int) bool { return removed[e] })
		order.Variables[place] = last
		order.chains[place] = chain
		var touched []int
		for _, e := range chain {
			removed[e] = true
			touched = s.Edges[e].variables() // the last edge names all that the others do
			for _, j := range touched {
				mentions[j]--
			}
		}
		trees = min(trees, place-1)
		for _, j := range touched {
			offer(j)
		}
	}
	return order
}

// Leads reports whether the first k variables of the order are 0 to k - 1, in any order.
func (o Order) Leads(k int) bool {
	return !slices.ContainsFunc(o.Variables[:k], func(j int) bool { return j >= k })
}

// Head returns the order of the first k variables.
func (o Order) Head(k int) Order { return Order{Variables: o.Variables[:k], chains: o.chains[:k]} }

// Edges returns the indices of the edges among the variables of the order, in increasing order.
func (o Order) Edges() []int {
	edges := slices.Concat(o.chains...)
	slices.Sort(edges)
	return edges
}

// variableHeap has the least preferred variable on top.
type variableHeap struct {
	variables []int
	before    func(i, j int) bool
}

func (h *variableHeap) Len() int           { return len(h.variables) }
func (h *variableHeap) Less(a, b int) bool { return h.before(h.variables[b], h.variables[a]) }
func (h *variableHeap) Push(j any)         { h.variables = append(h.variables, j.(int)) }

func (h *variableHeap) Swap(a, b int) {
	h.variables[a], h.variables[b] = h.variables[b], h.variables[a]
}

func (h *variableHeap) Pop() any {
	last := len(h.variables) - 1
	j := h.variables[last]
	h.variables = h.variables[:last]
	return j
}
