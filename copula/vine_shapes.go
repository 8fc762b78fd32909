package copula

import (
	"fmt"
	"slices"
)

// This file builds vines of the two usual shapes, and vines from parts of others.

// NewCVine returns a canonical vine, each of whose trees is a star. order lists the variables from 0 to
// dim - 1, the root of tree 1 first. trees[t][k] is the copula of order[t] and order[t+1+k], given
// order[:t], so trees[t] has dim - 1 - t copulas. With fewer than dim - 1 trees the vine is truncated.
func NewCVine(order []int, trees [][]Copula) (Vine, error) {
	return vineOfShape(order, trees, func(t, k int) Edge {
		return Edge{A: order[t], B: order[t+1+k], Given: order[:t]}
	})
}

// NewDVine returns a drawable vine, each of whose trees is a path. order lists the variables from 0 to
// dim - 1 along the first path. trees[t][k] is the copula of order[k] and order[k+t+1], given those
// between them, so trees[t] has dim - 1 - t copulas. With fewer than dim - 1 trees the vine is truncated.
func NewDVine(order []int, trees [][]Copula) (Vine, error) {
	return vineOfShape(order, trees, func(t, k int) Edge {
		return Edge{A: order[k], B: order[k+t+1], Given: order[k+1 : k+t+1]}
	})
}

// vineOfShape puts trees[t][k] on edgeAt(t, k).
func vineOfShape(order []int, trees [][]Copula, edgeAt func(t, k int) Edge) (Vine, error) {
	dim := len(order)
	if err := checkVineDim(dim); err != nil {
		return Vine{}, err
	}
	if err := checkIndices(order, dim); err != nil {
		return Vine{}, fmt.Errorf("the order of a vine: %w", err)
	}
	if len(trees) >= dim {
		return Vine{}, fmt.Errorf("%w: %d trees, want at most %d in dimension %d",
			ErrParameter, len(trees), dim-1, dim)
	}
	var edges []Edge
	for t, copulas := range trees {
		if len(copulas) != dim-1-t {
			return Vine{}, fmt.Errorf("%w: tree %d has %d copulas, want %d",
				ErrParameter, t+1, len(copulas), dim-1-t)
		}
		for k, c := range copulas {
			edge := edgeAt(t, k)
			edge.Copula = c
			edges = append(edges, edge)
		}
	}
	return NewVine(dim, edges)
}

// Truncate returns the vine of the first few trees, or of all if it has no more. With none, the
// variables are independent.
func (v Vine) Truncate(trees int) (Vine, error) {
	if err := checkUsable(v); err != nil {
		return Vine{}, err
	}
	if trees < 0 {
		return Vine{}, fmt.Errorf("%w: %d trees, want 0 or more", ErrParameter, trees)
	}
	isLater := func(e Edge) bool { return e.label().Tree() > trees }
	return NewVine(v.Dim(), slices.DeleteFunc(v.Edges(), isLater))
}

// margin looks for a sampling order that starts with the indices. Their edges in it are the margin.
func (v Vine) margin(indices []int) (Copula, error) {
	renamed := make([]int, v.Dim()) // those left out come after the others
	for j := range renamed {
		renamed[j] = len(indices) + j
	}
	for place, j := range indices {
		renamed[j] = place
	}
	order := v.model.Order(func(i, j int) bool { return renamed[i] < renamed[j] }).Head(len(indices))
	for _, j := range order.Variables {
		if renamed[j] >= len(indices) {
			return nil, fmt.Errorf("%w: this margin of a vine is no vine, as its variables are joined "+
				"through variable %d, which it leaves out; take those columns of a sample", ErrUnsupported, j)
		}
	}
	var edges []Edge
	for _, k := range order.Edges() {
		e := v.model.Edges[k]
		edge := Edge{A: renamed[e.A], B: renamed[e.B], Copula: v.copulas[k]}
		for _, j := range e.Given {
			edge.Given = append(edge.Given, renamed[j])
		}
		edges = append(edges, edge)
	}
	return orNil(NewVine(len(indices), edges))
}
