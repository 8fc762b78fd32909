package dissmann

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// HeaviestTree returns the spanning tree with the greatest sum of |tau|, by Kruskal's method. Of two edges that are
// equally heavy the earlier is taken; gonum's Kruskal leaves that to the order of a map. Each edge has its lower
// variable first, and they are in the order of those.
func (l *Level) HeaviestTree(ctx context.Context) ([]Join, error) {
	candidates, err := l.candidates(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(candidates, func(a, b Join) int {
		return cmp.Compare(math.Abs(b.Tau), math.Abs(a.Tau))
	})
	parts := newForest(l.nodes)
	var tree []Join
	for _, c := range candidates {
		if parts.connect(c.First.node, c.Second.node) {
			tree = append(tree, c)
		}
	}
	slices.SortFunc(tree, func(a, b Join) int {
		return cmp.Or(
			cmp.Compare(a.First.Variable, b.First.Variable),
			cmp.Compare(a.Second.Variable, b.Second.Variable),
		)
	})
	return tree, nil
}

// candidates returns every edge that the tree may have.
func (l *Level) candidates(ctx context.Context) ([]Join, error) {
	var joins []Join
	earlier := map[int][]*Law{} // by group
	for k := range l.laws {
		law := &l.laws[k]
		for _, other := range earlier[law.group] {
			if other.Variable < law.Variable {
				joins = append(joins, Join{First: other, Second: law})
			} else {
				joins = append(joins, Join{First: law, Second: other})
			}
		}
		earlier[law.group] = append(earlier[law.group], law)
	}
	return joins, l.each(ctx, len(joins), func(_ context.Context, k int) error {
		joins[k] = l.join(joins[k].First, joins[k].Second)
		return nil
	})
}

// forest has, for each node, another of the part that it is connected to. The root of a part has itself.
type forest []int

func newForest(nodes int) forest {
	f := make(forest, nodes)
	for node := range f {
		f[node] = node
	}
	return f
}

func (f forest) root(node int) int {
	for f[node] != node {
		f[node] = f[f[node]] // halves the path for the next search
		node = f[node]
	}
	return node
}

// connect joins the parts of two nodes, and reports whether they were apart.
func (f forest) connect(a, b int) bool {
	a, b = f.root(a), f.root(b)
	f[a] = b
	return a != b
}
