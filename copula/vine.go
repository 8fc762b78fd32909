package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vine"
	"github.com/sklar/sklar/sampling"
)

// MaxVineDim is the largest dimension of a [Vine].
const MaxVineDim = 10_000

// Edge is the copula of F(A | Given) and F(B | Given), in that order. Variables count from 0, and
// an edge with k given variables is in tree k + 1.
type Edge struct {
	A, B   int
	Given  []int
	Copula Copula
}

func (e Edge) label() vine.Label { return vine.Label{A: e.A, B: e.B, Given: e.Given} }

// Vine is a regular vine, which builds a copula of any dimension from bivariate ones. Its density is
//
//	c(u) = Π c_e(F(u_A | u_Given), F(u_B | u_Given))
//
// over its edges e. Tree 1 joins variables, and each later tree joins the edges of the one below, whose
// h-functions give it its arguments. An edge's copula does not depend on the values of those given. A
// truncated vine lacks its last trees, which count as independent.
//
// A draw or a density costs a few calls of each edge's copula, and nothing for an [Independence] edge
// or a missing tree. [LogDensities] is much faster than a call of LogDensity for each row.
//
// A conditional probability keeps its relative accuracy in both tails, down to 2e-308. One that is smaller, 37 standard
// deviations out, is taken as that; the density and the Rosenblatt transform of so unlikely a point are then not exact.
//
// A vine has conditional laws in closed form only in some orders of its variables; see [Vine.Order].
// [Margin] takes any permutation, and any variables whose edges among themselves are a vine with as
// many trees as they can have, such as the two of an edge of tree 1. Other margins are no vines, and
// their error wraps ErrUnsupported.
//
// The zero value is the family of all vines, ready to be fitted. See Aas, Czado, Frigessi and Bakken,
// "Pair-copula constructions of multiple dependence" (2009).
type Vine struct {
	model     *vine.Model
	copulas   []Copula // of model.Edges
	deepest   Copula   // see wrapped
	simulated *kendallSample
}

var _ interface {
	bulkDensity
	bulkTransformer
	partlyConditioned
	flippable
	roughEvaluator
	sampledKendall
	quasiRandomSampler
	errorRefuser
	stepwise
	slowCDF
	slowKendall
	wrapper
} = Vine{}

func init() { register[Vine](registry.Family{}) }

// NewVine returns the vine with the given edges, in a dimension from 1 to [MaxVineDim].
//
// The edges, and the variables of Given, may come in any order. Tree t must have dim - t edges, without a
// cycle, or else none, and then no later tree has any. Beyond tree 1, an edge must join two edges of the
// tree below that share a node, which is the proximity condition. An error names the edge by its place in
// the list, and the condition that it breaks.
//
// An edge takes any copula of dimension 2. One of yours is best a [Conditioner]: otherwise its
// h-functions are differences of its CDF. The h-functions of a copula with mass on a curve, such as
// [MarshallOlkin], are not uniform, so the edges that take them must be [Independence].
func NewVine(dim int, edges []Edge) (_ Vine, err error) {
	defer recoverAsError(&err)
	if err := checkVineDim(dim); err != nil {
		return Vine{}, err
	}
	labels := make([]vine.Label, len(edges))
	for place, e := range edges {
		labels[place] = e.label()
	}
	structure, err := vine.NewStructure(dim, labels)
	if err != nil {
		return Vine{}, fmt.Errorf("%w: no regular vine: %v", ErrParameter, err)
	}
	copulas := make([]Copula, len(edges))
	for k, e := range structure.Edges {
		copulas[k] = edges[e.Place].Copula
	}
	return vineOn(structure, copulas)
}

func checkVineDim(dim int) error {
	if dim < 1 || dim > MaxVineDim {
		return fmt.Errorf("%w: %d, want 1 to %d for a vine", ErrDimension, dim, MaxVineDim)
	}
	return nil
}

// vineOn puts a copula on each edge of a structure. It keeps the list.
func vineOn(structure *vine.Structure, copulas []Copula) (Vine, error) {
	kernels := make([]pair.Kernel, len(copulas))
	for k, e := range structure.Edges {
		err := checkEdgeCopula(copulas[k])
		if err == nil {
			copulas[k] = shape.ByValue(copulas[k])
			kernels[k], err = edgeKernel(copulas[k])
		}
		if err != nil {
			return Vine{}, fmt.Errorf("%s: %w", e.Name(e.Place), err)
		}
	}
	model := vine.NewModel(structure, kernels)
	source, target, found := model.Feeding(func(k int) bool { return hasMassOnACurve(copulas[k]) })
	if found {
		return Vine{}, fmt.Errorf("%w: %s has mass on a curve, so its h-functions are not uniform, "+
			"and %s, which takes one, must be Independence",
			ErrParameter, source.Name(source.Place), target.Name(target.Place))
	}
	v := Vine{model: model, copulas: copulas, deepest: deepestOf(copulas)}
	v.simulated = newKendallSample(v)
	return v, nil
}

func checkEdgeCopula(c Copula) error {
	if err := checkUsable(c); err != nil {
		return err
	}
	if c.Dim() != 2 {
		return fmt.Errorf("%w: its copula has dimension %d, want 2", ErrDimension, c.Dim())
	}
	if wrappingDepth(c) >= MaxDepth {
		return fmt.Errorf("%w: more than %d copulas within one another", ErrParameter, MaxDepth)
	}
	return nil
}

// hasMassOnACurve reports whether a pair is known to have conditional laws that jump.
func hasMassOnACurve(c Copula) bool {
	m, _ := builtIn(unrotated(c))
	switch m := m.(type) {
	case Comonotone, Countermonotone:
		return true
	case MarshallOlkin:
		return m.alpha*m.beta > 0
	case Vine:
		edge, _ := m.onlyEdge()
		return hasMassOnACurve(edge)
	case Mixture:
		return slices.ContainsFunc(m.parts, func(p mixturePart) bool { return hasMassOnACurve(p.copula) })
	case ellipticalCopula:
		return math.Abs(m.ellipticalModel().Corr.At(0, 1)) == 1
	}
	return false
}

// edgeKernel is kernelOf, but nil for independence, which the recursions skip.
func edgeKernel(c Copula) (pair.Kernel, error) {
	if _, independent := unrotated(c).(Independence); independent {
		return nil, nil
	}
	inner, isVine := c.(Vine)
	if !isVine {
		return kernelOf(c)
	}
	edge, swapped := inner.onlyEdge()
	kernel, err := edgeKernel(edge)
	if kernel != nil && swapped {
		kernel = kernel.Swapped()
	}
	return kernel, err
}

// Edges returns a copy of the edges, by tree, and within a tree in the order in which they were given.
// Each Given is sorted.
func (v Vine) Edges() []Edge {
	var edges []Edge
	for k, c := range v.copulas {
		e := v.model.Edges[k]
		edges = append(edges, Edge{A: e.A, B: e.B, Given: slices.Clone(e.Given), Copula: c})
	}
	return edges
}

// Trees returns the number of trees, which is Dim - 1 unless the vine is truncated.
func (v Vine) Trees() int {
	if v.model == nil {
		return 0
	}
	return v.model.Trees()
}

// Density returns the density at u.
func (v Vine) Density(u []float64) float64 { return math.Exp(v.LogDensity(u)) }

// Dim returns the dimension.
func (v Vine) Dim() int {
	if v.model == nil {
		return 0
	}
	return v.model.Dim
}

// LogDensity returns the log density at u.
func (v Vine) LogDensity(u []float64) float64 { return logDensityAt(v, u, v.logDensity) }

// Sample fills dst with draws, by the inverse Rosenblatt transform of independent uniforms.
func (v Vine) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(v, dst, src, func(b block, s *sampling.Stream) {
		s.Uniform(b.Data)
		_ = v.invertBlock(context.Background(), b) // fails only when its context ends
	})
}

// invertBlock replaces independent uniforms by their inverse Rosenblatt transform.
func (v Vine) invertBlock(ctx context.Context, b block) error {
	return v.model.Inverse().Run(ctx, b.N, vine.Ports{
		ReadUniform: func(j int, dst pair.Column) {
			for i, w := range b.Row(j) {
				dst.Set(i, special.ProbOf(w))
			}
		},
		WritePoint: func(j int, src pair.Column) {
			draws := b.Row(j)
			for i, u := range src.P {
				draws[i] = special.Inside(u)
			}
		},
	})
}

// String returns the dimension and the edges, or the number of trees and edges if those are many.
func (v Vine) String() string {
	const mostListed = 10 // all of dimension 5
	if len(v.copulas) > mostListed {
		return describe("Vine", v.Dim(), fmt.Sprintf(", trees %d, edges %d", v.Trees(), len(v.copulas)))
	}
	var details strings.Builder
	for k, c := range v.copulas {
		fmt.Fprintf(&details, "; %v: %v", v.model.Edges[k].Label, c)
	}
	return describe("Vine", v.Dim(), details.String())
}

func (v Vine) logDensity(u []prob) float64 {
	values, _ := v.logDensities(context.Background(), &observations{u: u, dim: len(u)})
	return values[0] // it fails only when its context ends
}

func (v Vine) logDensities(ctx context.Context, data *observations) ([]float64, error) {
	values := make([]float64, data.rows())
	for first := 0; first < len(values); first += vine.BlockRows {
		rows := min(vine.BlockRows, len(values)-first)
		ports := portsOnRows(data.u[first*data.dim:], data.dim)
		ports.LogDensity = values[first:][:rows]
		if err := v.model.Density().Run(ctx, rows, ports); err != nil {
			return nil, err
		}
	}
	return values, ctx.Err()
}

// portsOnRows lets a program work in place, on points that lie one after another.
func portsOnRows(u []prob, dim int) vine.Ports {
	read := func(j int, dst pair.Column) {
		for i := range dst.P {
			dst.Set(i, u[i*dim+j])
		}
	}
	write := func(j int, src pair.Column) {
		for i := range src.P {
			u[i*dim+j] = src.At(i)
		}
	}
	return vine.Ports{ReadPoint: read, ReadUniform: read, WritePoint: write, WriteUniform: write}
}

// onlyEdge returns the copula of a vine of dimension 2, and whether its arguments are the variables 1 and 0.
func (v Vine) onlyEdge() (c Copula, swapped bool) {
	if len(v.copulas) == 0 {
		return Independence{dim: 2}, false
	}
	return v.copulas[0], v.model.Edges[0].A == 1
}

func (v Vine) measures() pairMeasures {
	c, swapped := v.onlyEdge()
	m := measuresOf(c)
	if swapped {
		m.tails.lowHigh, m.tails.highLow = m.tails.highLow, m.tails.lowHigh
	}
	return m
}

func (Vine) fromTau(int, float64) (Copula, error) { return nil, errNotByTau }

func (Vine) examples() registry.Examples {
	gaussian := func(rho float64) Copula { return example(NewGaussian(Equicorrelation(2, rho))) }
	clayton := example(NewClayton(2, 1.5))
	gumbel := example(NewGumbel(2, 1.6))
	frank := example(NewFrank(2, -3))
	return registry.Examples{
		Smooth: []registry.Sampler{
			example(NewCVine([]int{0, 1, 2, 3}, [][]Copula{
				{clayton, example(NewRotated(gumbel, 0)), gaussian(0.5)},
				{frank, example(NewRotated(clayton, 1))},
				{gaussian(0.3)},
			})),
		},
		Rough: []registry.Sampler{
			example(NewVine(1, nil)),
			example(NewDVine([]int{1, 0}, [][]Copula{{example(NewRotated(clayton, 0))}})),
			// It is truncated, and cannot be drawn in the order of its variables.
			example(NewDVine([]int{2, 0, 3, 1}, [][]Copula{
				{example(NewClayton(2, 20)), gaussian(-0.95), Independence{dim: 2}},
				{frank, gaussian(0.4)},
			})),
		},
	}
}
