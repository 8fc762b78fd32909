// Package vine holds the trees of a regular vine, and runs its recursions on many points at once.
//
// A [Structure] knows which conditional probability feeds which edge. A [Model] adds a kernel to each edge, and
// compiles each task into a [Program]: a list of calls of the kernels, less those that the task does not need. All
// costs are in proportion to the edges and their conditioning sets, so a truncated vine pays nothing for the trees
// that it lacks. The package imports no family.
package vine

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Label names an edge: it joins the variables A and B, given some others.
type Label struct {
	A, B  int
	Given []int
}

// Tree returns the tree of the edge, counted from 1.
func (l Label) Tree() int { return len(l.Given) + 1 }

// String returns the usual notation, such as "0,3|1,2".
func (l Label) String() string {
	text := fmt.Sprintf("%d,%d", l.A, l.B)
	if len(l.Given) > 0 {
		text += "|" + joined(l.Given)
	}
	return text
}

// brief is String for a message, which leaves out most of a long conditioning set.
func (l Label) brief() string {
	const mostShown = 12
	if len(l.Given) <= mostShown {
		return l.String()
	}
	return Label{A: l.A, B: l.B, Given: l.Given[:mostShown]}.String() + ",…"
}

func joined(variables []int) string {
	texts := make([]string, len(variables))
	for k, j := range variables {
		texts[k] = strconv.Itoa(j)
	}
	return strings.Join(texts, ",")
}

// Name returns what a message calls the edge at a place of the user's list.
func (l Label) Name(place int) string { return fmt.Sprintf("edge %d (%s)", place, l.brief()) }

// variables returns A, B and the given ones.
func (l Label) variables() []int { return append([]int{l.A, l.B}, l.Given...) }

// Edge is an edge in its place among the trees.
type Edge struct {
	Label // with Given in increasing order
	// Place is that of the edge in the list from which the structure was built.
	Place int
	// first and second are the conditionals F(A | Given) and F(B | Given).
	first, second conditional
}

// conditional numbers the probabilities that a vine works out. The variables themselves come first. Then each edge has
// two: F(A | Given, B) and F(B | Given, A).
type conditional int

// Structure is the trees of a regular vine, or the first few of them. It is immutable.
type Structure struct {
	Dim int
	// Edges are by tree, and within a tree in the order in which they were listed.
	Edges []Edge
}

// Trees returns the number of trees.
func (s *Structure) Trees() int {
	if len(s.Edges) == 0 {
		return 0
	}
	return s.Edges[len(s.Edges)-1].Tree()
}

// results returns F(A | Given, B) and F(B | Given, A) of edge e.
func (s *Structure) results(e int) (ofA, ofB conditional) {
	ofA = conditional(s.Dim + 2*e)
	return ofA, ofA + 1
}

// source returns the edge that works out a conditional, and false if that is a variable.
func (s *Structure) source(c conditional) (e int, ok bool) {
	return (int(c) - s.Dim) / 2, int(c) >= s.Dim
}

// node numbers the variable or the edge that a conditional comes from: the variables first, and then the edges.
func (s *Structure) node(c conditional) int {
	if e, ok := s.source(c); ok {
		return s.Dim + e
	}
	return int(c)
}

// NewStructure checks that the labels make a regular vine on dim ≥ 1 variables, perhaps truncated. It copies them.
//
// The conditions are those of Bedford and Cooke (2002). Tree 1 spans the variables, and each later one spans the
// edges of the tree below, of which it may join only two that share a node.
func NewStructure(dim int, labels []Label) (*Structure, error) {
	s := &Structure{Dim: dim, Edges: make([]Edge, len(labels))}
	placeOfPair := make(map[[2]int]int, len(labels))
	for place, label := range labels {
		if err := label.check(dim); err != nil {
			return nil, fmt.Errorf("%s %w", label.Name(place), err)
		}
		pair := [2]int{min(label.A, label.B), max(label.A, label.B)}
		if earlier, ok := placeOfPair[pair]; ok {
			return nil, fmt.Errorf("%s repeats the pair of %s, want each pair joined once at most",
				label.Name(place), labels[earlier].Name(earlier))
		}
		placeOfPair[pair] = place
		label.Given = slices.Sorted(slices.Values(label.Given))
		s.Edges[place] = Edge{Label: label, Place: place}
	}
	slices.SortStableFunc(s.Edges, func(a, b Edge) int { return cmp.Compare(a.Tree(), b.Tree()) })
	if err := s.link(); err != nil {
		return nil, err
	}
	return s, nil
}

// check requires distinct variables within range.
func (l Label) check(dim int) error {
	sorted := l.variables()
	slices.Sort(sorted)
	for k, j := range sorted {
		switch {
		case j < 0 || j >= dim:
			return fmt.Errorf("has variable %d, which is out of range: want 0 to %d", j, dim-1)
		case k > 0 && j == sorted[k-1]:
			return fmt.Errorf("repeats variable %d, want A, B and Given all distinct", j)
		}
	}
	return nil
}

// link finds the arguments of every edge, tree by tree.
func (s *Structure) link() error {
	components := newForest(s.Dim + len(s.Edges))
	offered := make(map[string]conditional, s.Dim)
	for j := range s.Dim {
		offered[keyOf(j, nil)] = conditional(j)
	}
	from := 0
	for tree := 1; from < len(s.Edges); tree++ {
		if next := s.Edges[from]; next.Tree() != tree {
			return fmt.Errorf("%s is in tree %d, but tree %d is missing; only the last trees may be left out",
				next.Name(next.Place), next.Tree(), tree)
		}
		to := from
		for ; to < len(s.Edges) && s.Edges[to].Tree() == tree; to++ {
			if err := s.linkEdge(&s.Edges[to], offered, components); err != nil {
				return err
			}
		}
		if to-from < s.Dim-tree { // more would have closed a cycle
			return s.tooFewEdges(from, to, components)
		}
		offered = s.offeredBy(from, to)
		from = to
	}
	return nil
}

// linkEdge finds the arguments of an edge among those that the tree below offers. If both are there, the edges that
// they come from share the node whose variables are Given, which is the proximity condition.
func (s *Structure) linkEdge(e *Edge, offered map[string]conditional, components forest) error {
	var arguments []conditional
	for _, j := range []int{e.A, e.B} {
		argument, ok := offered[keyOf(j, e.Given)]
		if !ok {
			return fmt.Errorf("%s breaks the proximity condition: no edge of tree %d joins "+
				"variable %d to one of those given, given the others", e.Name(e.Place), e.Tree()-1, j)
		}
		arguments = append(arguments, argument)
	}
	e.first = arguments[0]
	e.second = arguments[1]
	if !components.join(s.node(e.first), s.node(e.second)) {
		return fmt.Errorf("%s closes a cycle in tree %d, whose count of edges must be %d",
			e.Name(e.Place), e.Tree(), s.Dim-e.Tree())
	}
	return nil
}

// tooFewEdges describes a tree whose edges leave some node apart from the first of them.
func (s *Structure) tooFewEdges(from, to int, components forest) error {
	first := s.Edges[from]
	tree := first.Tree()
	// The nodes of a tree are numbered just before its edges.
	node := s.Dim + from - 1
	for components.root(node) == components.root(s.node(first.first)) {
		node--
	}
	apart := fmt.Sprint("variable ", node)
	if tree > 1 {
		below := s.Edges[node-s.Dim]
		apart = below.Name(below.Place)
	}
	return fmt.Errorf("tree %d has too few edges, a count of %d, want %d: it does not connect %s with %s",
		tree, to-from, s.Dim-tree, first.Name(first.Place), apart)
}

// offeredBy returns the results of some edges, by their keys.
func (s *Structure) offeredBy(from, to int) map[string]conditional {
	offered := make(map[string]conditional, 2*(to-from))
	for e := from; e < to; e++ {
		edge := s.Edges[e]
		ofA, ofB := s.results(e)
		offered[keyOf(edge.A, withVariable(edge.Given, edge.B))] = ofA
		offered[keyOf(edge.B, withVariable(edge.Given, edge.A))] = ofB
	}
	return offered
}

// withVariable returns a sorted set with one more member.
func withVariable(sorted []int, j int) []int {
	place, _ := slices.BinarySearch(sorted, j)
	return slices.Concat(sorted[:place], []int{j}, sorted[place:])
}

// keyOf identifies F(j | given), where given is sorted.
func keyOf(j int, given []int) string {
	key := binary.AppendUvarint(nil, uint64(j))
	for _, other := range given {
		key = binary.AppendUvarint(key, uint64(other))
	}
	return string(key)
}

// forest keeps disjoint sets of nodes, as the parent of each.
type forest []int

func newForest(nodes int) forest {
	f := make(forest, nodes)
	for i := range f {
		f[i] = i
	}
	return f
}

func (f forest) root(node int) int {
	for f[node] != node {
		f[node] = f[f[node]]
		node = f[node]
	}
	return node
}

// join merges the sets of two nodes, and reports false if they were one already.
func (f forest) join(a, b int) bool {
	rootA := f.root(a)
	rootB := f.root(b)
	f[rootA] = rootB
	return rootA != rootB
}
