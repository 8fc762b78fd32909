package copula

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/kendall"
)

// Fit estimates the parameters of the receiver's tree, by MaxLikelihood or by
// InverseTau, which matches each node to the mean tau of the pairs that meet there.
// A receiver without a tree first finds a binary one, by joining again and again
// the two groups of highest mean tau. A child as weak as its parent is a Boundary.
func (c Nested) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	c.family = c.generatorFamily()
	if opt.Method != MaxLikelihood && opt.Method != InverseTau {
		return Fitted{}, opt.Method.unsupported(c)
	}
	data, err := observeSample(c, u)
	if err != nil {
		return Fitted{}, err
	}
	if c.dim == 0 && data.dim > MaxDepth {
		return Fitted{}, fmt.Errorf("%w: finding a tree for %d columns, want %d at most", ErrDimension, data.dim, MaxDepth)
	}
	taus, err := kendall.TauMatrix(ctx, data)
	if err != nil {
		return Fitted{}, err
	}
	if c.dim == 0 {
		c.root = cluster(taus)
	}
	fit := Fitted{Method: opt.Method}
	lo, hi := c.family.searchRange(3)
	root := c.root.descend(lo, func(n Node, least float64) float64 {
		theta := c.family.thetaOfTau(n.meanTau(taus), least, hi)
		fit.Boundary = fit.Boundary || theta == least || theta == hi
		return theta
	})
	if opt.Method == MaxLikelihood {
		if root, fit.Boundary, err = c.maximise(ctx, root, data); err != nil {
			return Fitted{}, fitFailed(ctx, c, err)
		}
	}
	if c, err = c.withTree(root); err != nil {
		return Fitted{}, err
	}
	total, err := logLikelihood(ctx, c, data)
	if err != nil {
		return Fitted{}, err
	}
	fit.Copula = c
	return fit.scored(total, len(c.parameters()), data.rows())
}

// descend returns a copy with new parameters, each chosen knowing its parent's.
func (n Node) descend(parent float64, theta func(n Node, parent float64) float64) Node {
	out := Node{Theta: theta(n, parent), Leaves: slices.Clone(n.Leaves)}
	for _, c := range n.Children {
		out.Children = append(out.Children, c.descend(out.Theta, theta))
	}
	return out
}

func (n Node) allLeaves() []int {
	leaves := slices.Clone(n.Leaves)
	for _, c := range n.Children {
		leaves = append(leaves, c.allLeaves()...)
	}
	return leaves
}

// meanTau returns the mean over the pairs whose branches meet at n, and 0 if none do.
func (n Node) meanTau(taus mat.Symmetric) float64 {
	var sum, count float64
	var before []int
	add := func(group []int) {
		for _, i := range group {
			for _, j := range before {
				sum, count = sum+taus.At(i, j), count+1
			}
		}
		before = append(before, group...)
	}
	for k := range n.Leaves {
		add(n.Leaves[k : k+1])
	}
	for _, c := range n.Children {
		add(c.allLeaves())
	}
	return sum / max(count, 1)
}

// cluster builds a binary tree by average linkage.
func cluster(taus mat.Symmetric) Node {
	dim := taus.SymmetricDim()
	links, groups, sizes := mat.DenseCopyOf(taus), make([]Node, dim), slices.Repeat([]float64{1}, dim)
	for i := range groups {
		groups[i].Leaves = []int{i}
	}
	for range dim - 1 {
		a, b, best := 0, 0, math.Inf(-1)
		for i := range dim {
			for j := i + 1; j < dim; j++ {
				if sizes[i]*sizes[j] > 0 && links.At(i, j) > best {
					a, b, best = i, j, links.At(i, j)
				}
			}
		}
		var joined Node
		for _, k := range []int{a, b} {
			if sizes[k] == 1 {
				joined.Leaves = append(joined.Leaves, k)
			} else {
				joined.Children = append(joined.Children, groups[k])
			}
		}
		for k := range dim {
			mean := (sizes[a]*links.At(a, k) + sizes[b]*links.At(b, k)) / (sizes[a] + sizes[b])
			links.Set(a, k, mean)
			links.Set(k, a, mean)
		}
		groups[a], sizes[a], sizes[b] = joined, sizes[a]+sizes[b], 0
	}
	return groups[0]
}

// maximise searches over each node's excess over its parent, so that nesting always holds.
func (c Nested) maximise(ctx context.Context, start Node, data *observations) (root Node, boundary bool, err error) {
	lo, hi := c.family.searchRange(3)
	if hi > 1 {
		hi = math.Inf(1)
	}
	var x []float64
	start.descend(lo, func(n Node, parent float64) float64 {
		x = append(x, freeSpace{{value: n.Theta, lo: parent, hi: max(hi, math.Nextafter(parent, 2))}}.start()...)
		return n.Theta
	})
	at := func(x []float64) Node {
		boundary = false
		return start.descend(lo, func(_ Node, parent float64) float64 {
			space, own := freeSpace{{lo: parent, hi: hi}}, x[:1]
			x, boundary = x[1:], boundary || space.onBoundary(own)
			return min(space.values(own)[0], max(largestFittedTheta+1, parent))
		})
	}
	x, _, err = solve.Descend(ctx, solve.Differenced(func(x []float64) float64 {
		trial, err := c.withTree(at(x))
		if err != nil {
			return math.Inf(1)
		}
		total, err := logLikelihood(ctx, trial, data)
		if err != nil {
			return math.Inf(1)
		}
		return -total / float64(data.rows())
	}), x)
	if err != nil {
		return Node{}, false, err
	}
	root = at(x)
	return root, boundary, nil
}
