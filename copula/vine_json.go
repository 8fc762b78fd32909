package copula

import (
	"encoding/json"
	"fmt"

	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/stored"
)

// MarshalJSON returns the stored form; see [Unmarshal]. The copulas of all edges must have one.
func (v Vine) MarshalJSON() ([]byte, error) { return marshal(v) }

// UnmarshalJSON reads the stored form.
func (v *Vine) UnmarshalJSON(data []byte) error { return stored.Into(v, data, Unmarshal) }

// MarshalJSON writes the fields, with the copula in its stored form.
func (e Edge) MarshalJSON() ([]byte, error) { return records.Write(e) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (e *Edge) UnmarshalJSON(data []byte) error { return records.Read(data, e) }

// wrappingDepth counts the copulas within c that lie within one another.
func wrappingDepth(c Sampler) int {
	depth := 0
	for {
		outer, ok := shape.ByValue(c).(wrapper)
		if !ok {
			return depth
		}
		depth++
		c = outer.wrapped()
	}
}

// wrapped returns the copula of an edge that has most others within it, which decides how deep the vine is.
func (v Vine) wrapped() Sampler { return v.deepest }

// deepestOf finds the value of wrapped.
func deepestOf(copulas []Copula) Copula {
	var deepest Copula = Independence{dim: 2}
	greatest := 0
	for _, c := range copulas {
		if depth := wrappingDepth(c); depth > greatest {
			deepest = c
			greatest = depth
		}
	}
	return deepest
}

// store writes each edge as the list of A, B and Given, and the copulas in the same order.
func (v Vine) store() ([]byte, error) {
	edges := make([][]int, len(v.copulas))
	for k, e := range v.model.Edges {
		if err := storable(v.copulas[k], Gaussian{}); err != nil {
			return nil, fmt.Errorf("edge %v: %w", e.Label, err)
		}
		edges[k] = append([]int{e.A, e.B}, e.Given...)
	}
	return stored.Write("Vine", "dim", v.Dim(), "edges", edges, "copulas", v.copulas)
}

func (Vine) read(o *stored.Object, depth int) (Sampler, error) {
	if depth == maxWrapping {
		return nil, fmt.Errorf("more than %d copulas within one another", maxWrapping)
	}
	dim := stored.Get[int](o, "dim")
	if err := checkVineDim(dim); err != nil {
		return nil, err
	}
	labels := stored.Get[[][]int](o, "edges")
	if pairs := dim * (dim - 1) / 2; len(labels) > pairs {
		return nil, fmt.Errorf("%d edges, want at most %d in dimension %d", len(labels), pairs, dim)
	}
	copulas := stored.Get[[]json.RawMessage](o, "copulas")
	if len(copulas) != len(labels) {
		return nil, fmt.Errorf("%d copulas for %d edges", len(copulas), len(labels))
	}
	edges := make([]Edge, len(labels))
	for k, label := range labels {
		if len(label) < 2 {
			return nil, fmt.Errorf("edge %d has %d variables, want two or more", k, len(label))
		}
		sampler, err := unmarshalPart(copulas[k], depth+1)
		if err != nil {
			return nil, fmt.Errorf("edge %d: %w", k, err)
		}
		c, ok := sampler.(Copula)
		if !ok || c.Dim() != 2 { // at once, since each could be large
			return nil, fmt.Errorf("edge %d holds a %T of dimension %d, want a copula of dimension 2",
				k, sampler, sampler.Dim())
		}
		edges[k] = Edge{A: label[0], B: label[1], Given: label[2:], Copula: c}
	}
	return NewVine(dim, edges)
}
