package copula

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/shape"
)

// AutoTrees, as the Trees of [VineOptions], chooses the truncation from the data.
const AutoTrees = math.MinInt32

// VineOptions configures [SelectVine]. The zero value selects every tree, and each edge's family by AIC.
type VineOptions struct {
	// Families are the candidates for each edge, as values to fit: some of [PairFamilies], or a family of yours. Exactly
	// those are tried, so list the rotations that you want, and add [Independence], which PairFamilies lacks. Clayton's
	// θ stays at 0 or above, unless the one listed is negative: the density then has zeros, and new rows may have no
	// likelihood.
	//
	// None stands for the parametric families of vinecopulib: Independence, Gaussian, StudentT, Frank, and Clayton,
	// Gumbel, Joe, BB1, BB6, BB7, BB8 and Tawn in the two rotations that have the sign of the edge's tau. Their parameters
	// are not held to that library's bounds; only the search for a [Tawn] copula has a range of its own.
	Families []Copula `json:",omitzero"`
	// Criterion is ByAIC, ByBIC or ByModifiedBIC.
	Criterion Criterion `json:",omitzero"`
	// Trees, unless it is 0, is the most trees that the vine has; all later ones are independent. With [AutoTrees] the
	// vine ends before the first tree, from the second on, that does not lower its modified BIC.
	Trees int `json:",omitzero"`
	// Prior is ψ of the modified BIC, between 0 and 1: an edge of tree t is expected to be dependent with the
	// probability ψᵗ. 0 stands for 0.9. Only ByModifiedBIC and AutoTrees use it.
	Prior float64 `json:",omitzero"`
	// Structure, unless it is empty, has the edges, as [NewVine] takes them or [Vine.Edges] returns them. Only their families are
	// then selected. Their copulas are ignored, and may be nil.
	Structure []Edge `json:",omitzero"`
	// Weights has a weight of 0 or more for each row, for the taus and the likelihoods alike. See [FitOptions].
	Weights []float64 `json:",omitzero"`
	// Workers is the largest number of goroutines; 0 stands for GOMAXPROCS. It has no effect on the result.
	Workers int `json:",omitzero"`
}

// FittedVine is the result of [SelectVine].
type FittedVine struct {
	Vine Vine
	// Fit has the same vine as its Copula, with the likelihood and the criteria. They count the parameters, and not the
	// choice of trees and families, so they flatter a vine beside a model that was fixed beforehand. Boundary is true if
	// it is for any edge.
	Fit Fitted
	// Edges are those of the vine, by tree.
	Edges []FittedEdge
}

// FittedEdge is one edge of a [FittedVine].
type FittedEdge struct {
	Edge Edge
	// Tau is Kendall's tau of the two conditional probabilities in the data.
	Tau float64
	// LogLikelihood is the edge's part of the vine's.
	LogLikelihood float64
	// Boundary is true if a parameter ended at the edge of its range, or of the search.
	Boundary bool `json:",omitzero"`
}

// SelectVine chooses and fits a regular vine, tree by tree (Dissmann, Brechmann, Czado and Kurowicka, 2013). Each tree
// is the spanning tree of greatest total |tau| that the one below allows. Each of its edges gets the family that is best
// by the criterion, at its maximum likelihood, and that copula's conditional probabilities are the data of the next
// tree. The search is greedy, so the vine need not be the best of all, and a near tie can change the later trees.
//
// With k parameters and n rows, an edge of tree t adds to -2·log-likelihood
//
//	ByAIC          2k
//	ByBIC          k·log n
//	ByModifiedBIC  k·log n - 2·log ψᵗ, or -2·log(1 - ψᵗ) if it is independent.
//
// The last is that of Nagler, Bumann and Czado (2019), for many columns: AIC takes some noise for dependence in many
// of the edges that have none. Under weights n is the effective number of rows, as in [Fitted.EffectiveRows].
//
// The rows of u must lie strictly inside the cube. Ties count at their average rank, so a value that takes over a fifth
// of a column is an error. So are two columns in perfect order.
//
// There are d(d - 1)/2 edges in d columns, or about d in each tree of a truncated vine, and each
// takes a few milliseconds on 2,000 rows. The edges of a tree are fitted in parallel.
func SelectVine(ctx context.Context, u mat.Matrix, opt VineOptions) (_ FittedVine, err error) {
	defer recoverAsError(&err)
	if err := opt.check(); err != nil {
		return FittedVine{}, err
	}
	var weights *[]float64
	if opt.Weights != nil {
		weights = &opt.Weights
	}
	data, err := observeForVine(Vine{}, u, FitOptions{Weights: weights})
	if err != nil {
		return FittedVine{}, err
	}
	return opt.selectOn(ctx, data)
}

func (opt VineOptions) check() error {
	switch {
	case opt.Criterion != ByAIC && opt.Criterion != ByBIC && opt.Criterion != ByModifiedBIC:
		return fmt.Errorf("%w: the criterion is %d, want ByAIC, ByBIC or ByModifiedBIC for a vine",
			ErrParameter, opt.Criterion)
	case opt.Trees < 0 && opt.Trees != AutoTrees:
		return fmt.Errorf("%w: %d trees, want 1 or more, 0 for all, or AutoTrees", ErrParameter, opt.Trees)
	case !(opt.Prior >= 0 && opt.Prior < 1):
		return fmt.Errorf("%w: the prior is %v, want a probability below 1", ErrParameter, opt.Prior)
	case opt.Workers < 0:
		return fmt.Errorf("%w: %d workers, want 0 or more", ErrParameter, opt.Workers)
	}
	return nil
}

// selectOn is SelectVine on checked data, under checked options.
func (opt VineOptions) selectOn(ctx context.Context, data *history) (FittedVine, error) {
	fitter, err := newEdgeFitter(opt.Families)
	if err != nil {
		return FittedVine{}, err
	}
	search := vineSearch{opt: opt, data: data}
	search.fitterOf = func(Edge) (*edgeFitter, error) { return fitter, nil }
	if len(opt.Structure) > 0 {
		search.structure, err = bareStructure(data.cells.dim, opt.Structure)
		if err != nil {
			return FittedVine{}, fmt.Errorf("the structure: %w", err)
		}
	}
	selected, err := search.run(ctx)
	if err == nil && opt.lacksIndependence() && len(selected.Edges) > 1 {
		selected.Fit.note("no edge could be independent, as Independence is not among the families")
	}
	return selected, err
}

// lacksIndependence reports whether the options give a choice of families, and Independence is none of them.
func (opt VineOptions) lacksIndependence() bool {
	isIndependence := func(family Copula) bool {
		_, is := shape.ByValue(family).(Independence)
		return is
	}
	return len(opt.Families) > 1 && !slices.ContainsFunc(opt.Families, isIndependence)
}

// bareStructure checks that some edges make a vine, whatever their copulas, and returns them by tree.
func bareStructure(dim int, edges []Edge) ([][]Edge, error) {
	bare := make([]Edge, len(edges))
	for k, e := range edges {
		e.Copula = Independence{dim: 2}
		bare[k] = e
	}
	v, err := NewVine(dim, bare)
	if err != nil {
		return nil, err
	}
	return edgesByTree(v), nil
}

// edgesByTree returns a list that is not nil, even for a vine without trees.
func edgesByTree(v Vine) [][]Edge {
	trees := make([][]Edge, v.Trees())
	for _, e := range v.Edges() {
		trees[len(e.Given)] = append(trees[len(e.Given)], e)
	}
	return trees
}

// penalty returns what a criterion adds to -2·log-likelihood, for an edge of a tree that is counted from 1. Under
// weights it grows as those of history.scored do.
func (opt VineOptions) penalty(criterion Criterion, tree int, data *history) func(parameters int) float64 {
	const usualPrior = 0.9 // that of Nagler, Bumann and Czado
	rows := data.effectiveRows()
	growth := float64(len(data.weights)) / rows
	logDependent := float64(tree) * math.Log(cmp.Or(opt.Prior, usualPrior))
	return func(parameters int) float64 {
		k := float64(parameters)
		switch {
		case criterion == ByAIC:
			return growth * 2 * k
		case criterion == ByBIC:
			return growth * k * math.Log(rows)
		case parameters == 0:
			return growth * -2 * math.Log(-math.Expm1(logDependent))
		}
		return growth * (k*math.Log(rows) - 2*logDependent)
	}
}
