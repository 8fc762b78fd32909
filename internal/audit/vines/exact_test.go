package vines

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
)

// A vine of one tree is a Markov tree: given a variable, the branches that leave it are independent. So the law of the
// loss follows from one integral for each edge, which needs nothing of a copula but its density.

// law has the probabilities of the losses 0, 1, 2 and so on.
type law []float64

func (l law) plus(other law) law {
	sum := make(law, len(l)+len(other)-1)
	for k, p := range other {
		if p > 0 {
			floats.AddScaled(sum[k:][:len(l)], p, l)
		}
	}
	return sum
}

// above returns P(L > x).
func (l law) above(x float64) float64 { return floats.Sum(l[int(x)+1:]) }

// quantile returns the VaR at which the tail has a given chance.
func (l law) quantile(chance float64) float64 {
	x := 0.0
	for l.above(x) > chance {
		x++
	}
	return x
}

// shortfall returns the expected shortfall of a tail.
func (l law) shortfall(chance float64) float64 {
	x := l.quantile(chance)
	var excess float64
	for k, p := range l {
		excess += p * max(float64(k)-x, 0)
	}
	return x + excess/chance
}

// normalRule returns nodes and weights for a standard normal variable. Its panels end at the multiples of 1/2, where
// the names' thresholds lie.
func normalRule() (nodes, weights []float64) {
	const perPanel = 8
	for from := -8.0; from < 7; from += 0.5 {
		x, w := make([]float64, perPanel), make([]float64, perPanel)
		quad.Legendre{}.FixedLocations(x, w, from, from+0.5)
		for k := range x {
			nodes = append(nodes, x[k])
			weights = append(weights, w[k]*distuv.UnitNormal.Prob(x[k]))
		}
	}
	return nodes, weights
}

// lossOnTree returns the law of the total loss. Each edge must have its parent as A, and come after its parent's own
// edge; the root is 0. own gives the law of what variable j loses, at its normal score x.
func lossOnTree(edges []copula.Edge, own func(j int, x float64) law) law {
	nodes, weights := normalRule()
	below := make([][]law, len(edges)+1) // by variable and node: the loss of the variable and its branches
	for j := range below {
		for _, x := range nodes {
			below[j] = append(below[j], own(j, x))
		}
	}
	stacked := func(laws []law) *mat.Dense {
		return mat.NewDense(len(laws), len(laws[0]), slices.Concat(laws...))
	}
	steps := map[string]*mat.Dense{}
	for _, e := range slices.Backward(edges) {
		key := fmt.Sprint(e.Copula)
		if steps[key] == nil {
			steps[key] = transitions(e.Copula, nodes, weights)
		}
		var branch mat.Dense
		branch.Mul(steps[key], stacked(below[e.B]))
		for at := range nodes {
			below[e.A][at] = below[e.A][at].plus(branch.RawRowView(at))
		}
	}
	var total mat.Dense
	total.Mul(mat.NewDense(1, len(nodes), weights), stacked(below[0]))
	return total.RawRowView(0)
}

// transitions returns the probability of each node of the second variable, given each of the first.
func transitions(c copula.Copula, nodes, weights []float64) *mat.Dense {
	step := mat.NewDense(len(nodes), len(nodes), nil)
	for a, x := range nodes {
		row := step.RawRowView(a)
		for b, y := range nodes {
			row[b] = weights[b] * c.Density([]float64{normalCDF(x), normalCDF(y)})
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return step
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
