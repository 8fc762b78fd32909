package copula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/dissmann"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/montecarlo"
)

// Fit on the zero value selects the trees and the families, as [SelectVine] does by default. Any other vine keeps its
// edges and their families, and has their parameters fitted tree by tree. The method must be MaxLikelihood. It takes
// Weights, and no Gaps or Nu.
func (v Vine) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (_ Fitted, err error) {
	defer recoverAsError(&err)
	if opt.Method != MaxLikelihood {
		return Fitted{}, opt.Method.unsupported("a vine")
	}
	if opt.Nu != 0 {
		return Fitted{}, fmt.Errorf("%w: a vine with a fixed nu", ErrUnsupported)
	}
	data, err := observeForVine(v, u, opt)
	if err != nil {
		return Fitted{}, err
	}
	if v.Dim() == 0 {
		selected, err := VineOptions{}.selectOn(ctx, data)
		return selected.Fit, err
	}
	search := vineSearch{data: data, structure: edgesByTree(v)}
	search.fitterOf = func(e Edge) (*edgeFitter, error) { return newEdgeFitter([]Copula{e.Copula}) }
	refitted, err := search.run(ctx)
	return refitted.Fit, err
}

// observeForVine checks a sample that a vine is to be fitted to. It has no gaps.
func observeForVine(v Vine, u mat.Matrix, opt FitOptions) (*history, error) {
	data, err := observeHistory(v, u, opt)
	if err != nil {
		return nil, err
	}
	if data.gaps > 0 {
		return nil, fmt.Errorf("%w: a vine on data with %d gaps; keep the complete rows", ErrUnsupported, data.gaps)
	}
	if data.cells.dim > MaxVineDim {
		return nil, fmt.Errorf("%w: %d columns, want at most %d for a vine", ErrDimension, data.cells.dim, MaxVineDim)
	}
	if column, rows := data.cells.heaviestTie(); rows > 0 {
		return nil, fmt.Errorf("%w: one value takes %d of the %d rows of column %d, and a vine cannot take ties "+
			"as intervals; fit another family, or call kendall.BreakTies, which weakens the dependence",
			ErrData, rows, data.cells.rows(), column)
	}
	return data, nil
}

// vineSearch fits a vine from its first tree up.
type vineSearch struct {
	opt  VineOptions // of which Families and Structure are not used
	data *history
	// structure has the edges by tree. It is nil if they are to be selected.
	structure [][]Edge
	// fitterOf returns the candidates for an edge.
	fitterOf func(Edge) (*edgeFitter, error)
}

// fittedTree is one tree of a vine. Its lists are by edge.
type fittedTree struct {
	joins []dissmann.Join
	edges []Edge
	fits  []edgeFit
}

func (s *vineSearch) run(ctx context.Context) (FittedVine, error) {
	level, err := dissmann.Bottom(ctx, s.columns(), s.weights(), s.each)
	if err != nil {
		return FittedVine{}, err
	}
	var edges []FittedEdge
	var parameters int
	for number := 1; number <= s.mostTrees(); number++ {
		tree, err := s.fitTree(ctx, level, number)
		if err != nil {
			return FittedVine{}, err
		}
		if s.opt.Trees == AutoTrees && number > 1 && !s.lowersModifiedBIC(tree, number) {
			break
		}
		for k, fit := range tree.fits {
			edges = append(edges, FittedEdge{
				Edge:          tree.edges[k],
				Tau:           tree.joins[k].Tau,
				LogLikelihood: fit.logLikelihood,
				Boundary:      fit.boundary,
			})
			parameters += fit.parameters
		}
		if number == s.mostTrees() {
			break
		}
		level, err = tree.above(ctx, level)
		if err != nil {
			return FittedVine{}, err
		}
	}
	return s.result(ctx, edges, parameters)
}

func (s *vineSearch) mostTrees() int {
	trees := s.data.cells.dim - 1
	if s.structure != nil {
		trees = len(s.structure)
	}
	if s.opt.Trees > 0 {
		trees = min(trees, s.opt.Trees)
	}
	return trees
}

func (s *vineSearch) columns() []pair.Column {
	cells := s.data.cells
	columns := make([]pair.Column, cells.dim)
	for j := range columns {
		columns[j] = pair.NewColumn(cells.rows())
		for i := range cells.rows() {
			columns[j].Set(i, cells.row(i)[j])
		}
	}
	return columns
}

// weights returns nil if the caller gave none.
func (s *vineSearch) weights() []float64 {
	if !s.data.weighted {
		return nil
	}
	return s.data.weights
}

// each is a dissmann.Each on the workers of the options.
func (s *vineSearch) each(ctx context.Context, n int, do func(context.Context, int) error) error {
	run := montecarlo.Options{Scenarios: n, Workers: s.opt.Workers}
	return montecarlo.Run(ctx, run, 1, func(ctx context.Context, b montecarlo.Block) error {
		return do(ctx, b.Index)
	})
}

// fitTree lays out the tree of a number, from 1, and fits its edges.
func (s *vineSearch) fitTree(ctx context.Context, level *dissmann.Level, number int) (fittedTree, error) {
	tree, err := s.layOut(ctx, level, number)
	if err != nil {
		return fittedTree{}, err
	}
	tree.fits = make([]edgeFit, len(tree.edges))
	penalty := s.opt.penalty(s.opt.Criterion, number, s.data)
	return tree, s.each(ctx, len(tree.edges), func(ctx context.Context, k int) error {
		e, join := &tree.edges[k], tree.joins[k]
		if number == 1 && isPerfect(join.Tau) {
			return fmt.Errorf("%w: %s are in perfect order, so no vine has a likelihood; leave one out",
				ErrData, columnsOfEdge(*e))
		}
		fitter, err := s.fitterOf(*e)
		if err == nil {
			tree.fits[k], err = fitter.best(ctx, join.First.Values, join.Second.Values, s.weights(), join.Tau, penalty)
		}
		if err != nil {
			return fmt.Errorf("the edge of %s: %w", columnsOfEdge(*e), err)
		}
		e.Copula = tree.fits[k].copula
		return nil
	})
}

// layOut returns a tree that is yet to be fitted.
func (s *vineSearch) layOut(ctx context.Context, level *dissmann.Level, number int) (tree fittedTree, err error) {
	if s.structure != nil {
		tree.edges = s.structure[number-1]
		for _, e := range tree.edges {
			tree.joins = append(tree.joins, level.Join(e.A, e.B, e.Given))
		}
		return tree, ctx.Err()
	}
	tree.joins, err = level.HeaviestTree(ctx)
	for _, join := range tree.joins {
		e := Edge{A: join.First.Variable, B: join.Second.Variable, Given: slices.Clone(join.First.Given)}
		tree.edges = append(tree.edges, e)
	}
	return tree, err
}

// above returns the nodes of the next tree, from those of this one.
func (t fittedTree) above(ctx context.Context, level *dissmann.Level) (_ *dissmann.Level, err error) {
	kernels := make([]pair.Kernel, len(t.edges))
	for k, e := range t.edges {
		kernels[k], err = kernelOf(e.Copula)
		if err != nil {
			return nil, fmt.Errorf("the edge of %s: %w", columnsOfEdge(e), err)
		}
	}
	above, err := level.Above(ctx, t.joins, kernels)
	if _, undefined := errors.AsType[*dissmann.UndefinedError](err); undefined {
		return nil, fmt.Errorf("%w: %w", ErrFit, err)
	}
	return above, err
}

// lowersModifiedBIC reports whether a tree is better by that criterion than one of independent edges.
func (s *vineSearch) lowersModifiedBIC(tree fittedTree, number int) bool {
	penalty := s.opt.penalty(ByModifiedBIC, number, s.data)
	var change float64
	for _, fit := range tree.fits {
		change += penalty(fit.parameters) - penalty(0) - 2*fit.logLikelihood
	}
	return change < 0
}

// result makes the vine of some edges, and scores it.
func (s *vineSearch) result(ctx context.Context, fitted []FittedEdge, parameters int) (FittedVine, error) {
	edges := make([]Edge, len(fitted))
	var logLikelihood float64
	for k, e := range fitted {
		edges[k] = e.Edge
		logLikelihood += e.LogLikelihood
	}
	v, err := NewVine(s.data.cells.dim, edges)
	if err != nil {
		return FittedVine{}, err
	}
	fit := Fitted{Copula: v}
	markEdges(&fit, fitted)
	noteOverfit(&fit, parameters, s.data.effectiveRows())
	if s.data.weighted {
		fit, err = s.data.scored(ctx, fit, logLikelihood, parameters)
	} else if err = fit.markTies(ctx, s.data.cells, MaxLikelihood); err == nil {
		fit, err = fit.scored(logLikelihood, parameters, s.data.cells.rows())
	}
	if err != nil {
		return FittedVine{}, err
	}
	return FittedVine{Vine: v, Fit: fit, Edges: fitted}, nil
}

// noteOverfit tells of a vine that has too few rows for its choices.
func noteOverfit(fit *Fitted, parameters int, rows float64) {
	// On fewer rows, one of the many candidates often fits the noise of an independent pair with extreme parameters.
	const fewRows = 30
	switch {
	case parameters > 0 && rows < fewRows:
		fit.note("%.0f rows are too few to tell the families of the edges apart", rows)
	case float64(parameters) > rows:
		fit.note("the vine has %d parameters for %.0f rows, so much of its likelihood is noise; "+
			"ByModifiedBIC or AutoTrees gives a sparser one", parameters, rows)
	}
}

// markEdges records in the fit of a vine what is amiss with its edges.
func markEdges(fit *Fitted, edges []FittedEdge) {
	for _, e := range edges {
		fit.Boundary = fit.Boundary || e.Boundary
		if isPerfect(e.Tau) && !fit.Degenerate {
			fit.markDegenerate(columnsOfEdge(e.Edge) + " are in perfect order")
		}
	}
}

// isPerfect reports whether a tau is 1 or -1, but for the rounding of weighted sums.
func isPerfect(tau float64) bool {
	const rounding = 1e-12
	return math.Abs(tau) > 1-rounding
}

// columnsOfEdge names an edge by the columns of the data.
func columnsOfEdge(e Edge) string {
	if len(e.Given) == 0 {
		return fmt.Sprintf("column %d and column %d", e.A, e.B)
	}
	return fmt.Sprintf("column %d and column %d given %v", e.A, e.B, e.Given)
}
