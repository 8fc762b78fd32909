package copula_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// vineEdgeSpec is an edge as vine.json describes it.
type vineEdgeSpec struct {
	A, B           int
	Given, Flipped []int
	Family         string
	Params         []float64
}

func (s vineEdgeSpec) build() copula.Edge {
	var c copula.Copula
	switch p := s.Params; s.Family {
	case "indep":
		c = check.Must(copula.NewIndependence(2))
	case "gaussian":
		c = normalEdge(p[0])
	case "student":
		c = check.Must(copula.NewStudentT(copula.Equicorrelation(2, p[0]), p[1]))
	case "bb1":
		c = check.Must(copula.NewBB1(p[0], p[1]))
	case "bb6":
		c = check.Must(copula.NewBB6(p[0], p[1]))
	case "bb7":
		c = check.Must(copula.NewBB7(p[0], p[1]))
	case "bb8":
		c = check.Must(copula.NewBB8(p[0], p[1]))
	case "tawn":
		c = check.Must(copula.NewTawn(p[0], p[1], p[2]))
	case "clayton", "gumbel", "frank", "joe":
		c = archimedean(s.Family, 2, p[0])
	default:
		panic("no family " + s.Family)
	}
	if len(s.Flipped) > 0 {
		c = check.Must(copula.NewRotated(c, s.Flipped...))
	}
	return copula.Edge{A: s.A, B: s.B, Given: s.Given, Copula: c}
}

func normalEdge(rho float64) copula.Copula {
	return check.Must(copula.NewGaussian(copula.Equicorrelation(2, rho)))
}

// randomTrees returns the edges of a random regular vine, shuffled and without copulas. Each tree is a random spanning
// tree among the pairs of nodes that touch.
func randomTrees(r *rand.Rand, dim, trees int) []copula.Edge {
	type node struct{ variables, ends []int }
	nodes := make([]node, dim)
	for j := range nodes {
		nodes[j] = node{variables: []int{j}, ends: []int{-1}} // all variables touch
	}
	var edges []copula.Edge
	for range trees {
		var above []node
		component := make([]int, len(nodes))
		for i := range component {
			component[i] = i
		}
		for _, k := range r.Perm(len(nodes) * len(nodes)) {
			a, b := k/len(nodes), k%len(nodes)
			touch := slices.ContainsFunc(nodes[a].ends, func(end int) bool { return slices.Contains(nodes[b].ends, end) })
			kept, merged := component[a], component[b]
			if !touch || kept == merged {
				continue
			}
			for i := range component {
				if component[i] == merged {
					component[i] = kept
				}
			}
			var e copula.Edge
			for _, j := range nodes[a].variables {
				if slices.Contains(nodes[b].variables, j) {
					e.Given = append(e.Given, j)
				} else {
					e.A = j
				}
			}
			for _, j := range nodes[b].variables {
				if !slices.Contains(e.Given, j) {
					e.B = j
				}
			}
			edges = append(edges, e)
			above = append(above, node{variables: append([]int{e.A, e.B}, e.Given...), ends: []int{a, b}})
		}
		nodes = above
	}
	r.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	return edges
}

// randomVine has random trees, and the copulas that pairOf gives.
func randomVine(r *rand.Rand, dim, trees int, pairOf func(copula.Edge) copula.Copula) copula.Vine {
	edges := randomTrees(r, dim, trees)
	for k, e := range edges {
		edges[k].Copula = pairOf(e)
	}
	return check.Must(copula.NewVine(dim, edges))
}

// asymmetricVine has edges of which most change when their arguments are exchanged.
func asymmetricVine(r *rand.Rand, dim, trees int) copula.Vine {
	return randomVine(r, dim, trees, func(copula.Edge) copula.Copula {
		specs := []vineEdgeSpec{
			{Family: "tawn", Params: []float64{0.3 + 0.2*r.Float64(), 0.9, 2}},
			{Family: "clayton", Params: []float64{0.5 + r.Float64()}, Flipped: []int{0}},
			{Family: "gumbel", Params: []float64{1.2 + r.Float64()/2}, Flipped: []int{1}},
			{Family: "bb1", Params: []float64{0.4, 1.2}, Flipped: []int{0}},
			{Family: "indep"},
		}
		return specs[r.IntN(len(specs))].build().Copula
	})
}

// claytonVine is Clayton's copula, whatever the trees: given k variables, a pair has the parameter θ/(1 + kθ).
func claytonVine(r *rand.Rand, dim int, theta float64) copula.Vine {
	return randomVine(r, dim, dim-1, func(e copula.Edge) copula.Copula {
		return archimedean("clayton", 2, theta/(1+float64(len(e.Given))*theta))
	})
}

// ellipticalVine is the Student copula of a matrix: an edge has the partial correlation, and ν plus the number given.
func ellipticalVine(r *rand.Rand, corr mat.Symmetric, nu float64) copula.Vine {
	dim := corr.SymmetricDim()
	return randomVine(r, dim, dim-1, func(e copula.Edge) copula.Copula {
		var precision mat.Dense
		if err := precision.Inverse(subMatrix(corr, append([]int{e.A, e.B}, e.Given...))); err != nil {
			panic(err)
		}
		partial := -precision.At(0, 1) / math.Sqrt(precision.At(0, 0)*precision.At(1, 1))
		if nu == inf {
			return normalEdge(partial)
		}
		return check.Must(copula.NewStudentT(copula.Equicorrelation(2, partial), nu+float64(len(e.Given))))
	})
}

func subMatrix(corr mat.Symmetric, indices []int) *mat.SymDense {
	var part mat.SymDense
	part.SubsetSym(corr, indices)
	return &part
}

var vineMatrix = symmetric([][]float64{
	{1, 0.6, -0.2, 0.3, 0.4},
	{0.6, 1, 0.3, 0.5, 0.2},
	{-0.2, 0.3, 1, 0.1, -0.3},
	{0.3, 0.5, 0.1, 1, 0.45},
	{0.4, 0.2, -0.3, 0.45, 1},
})

func columnsOf(u mat.Matrix, indices []int) *mat.Dense {
	rows, _ := u.Dims()
	part := mat.NewDense(rows, len(indices), nil)
	for place, j := range indices {
		part.SetCol(place, mat.Col(nil, j, u))
	}
	return part
}

func TestVineReferenceDensities(t *testing.T) {
	for _, c := range check.Cases[struct {
		Name       string
		Dim        int
		Edges      []vineEdgeSpec
		U, Corr    [][]float64
		LogDensity []float64 `json:"log_density"`
		Tol        float64   `json:"abs_tol"`
	}](t, "vine.json") {
		var edges []copula.Edge
		for _, e := range slices.Backward(c.Edges) {
			edges = append(edges, e.build())
		}
		v := check.Must(copula.NewVine(c.Dim, edges))
		inBulk := check.Must(copula.LogDensities(t.Context(), v, check.Matrix(c.U)))
		for i, u := range c.U {
			name := fmt.Sprint(c.Name, " at ", u)
			check.Close(t, name, v.LogDensity(u), c.LogDensity[i], c.Tol, 0)
			check.Close(t, name+", in bulk", inBulk[i], c.LogDensity[i], c.Tol, 0)
			if c.Corr != nil {
				whole := check.Must(copula.NewGaussian(symmetric(c.Corr)))
				check.Close(t, name+", as Gaussian", inBulk[i], whole.LogDensity(u), c.Tol, 0)
			}
		}
	}
}

func TestVineOfPartialCorrelationsIsElliptical(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, nu := range []float64{inf, inf, inf, 4} {
		v := ellipticalVine(r, vineMatrix, nu)
		whole := check.Must(copula.NewStudentT(vineMatrix, nu))
		u := sample(whole, 300, 1) // more than one block
		want := check.Must(copula.LogDensities(t.Context(), whole, u))
		for i, got := range check.Must(copula.LogDensities(t.Context(), v, u)) {
			check.Close(t, "log density", got, want[i], 1e-9, 0)
		}

		order := v.Order()
		inOrder := check.Must(copula.Margin(whole, order...))
		w := check.Must(copula.Rosenblatt(t.Context(), v, u))
		if !mat.EqualApprox(columnsOf(w, order), check.Must(copula.Rosenblatt(t.Context(), inOrder, columnsOf(u, order))), 1e-10) {
			t.Errorf("the transform of %v is not that of its copula in the order %v", v, order)
		}
	}
}

func TestVineTransformsAreInversesWithTheDensityAsJacobian(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for range check.Effort(5, 25, 300) {
		dim := 2 + r.IntN(6)
		v := asymmetricVine(r, dim, r.IntN(dim))
		var c copula.Copula = v
		if r.IntN(3) == 0 {
			c = check.Must(copula.NewRotated(v, r.IntN(dim)))
		}
		w := check.Matrix(points(dim, 3))
		u := check.Must(copula.InverseRosenblatt(t.Context(), c, w))
		if !mat.EqualApprox(check.Must(copula.Rosenblatt(t.Context(), c, u)), w, 1e-9) {
			t.Errorf("the round trip through %v changes the points", c)
		}
		point := u.RawRowView(0)
		jacobian := mat.NewDense(dim, dim, nil)
		for j := range dim {
			step := 1e-5 * min(point[j], 1-point[j])
			moved := check.Matrix([][]float64{point, point})
			moved.Set(0, j, point[j]+step)
			moved.Set(1, j, point[j]-step)
			image := check.Must(copula.Rosenblatt(t.Context(), c, moved))
			for i := range dim {
				jacobian.Set(i, j, (image.At(0, i)-image.At(1, i))/(2*step))
			}
		}
		check.Close(t, fmt.Sprint("Jacobian of ", c), mat.Det(jacobian), c.Density(point), 0, 1e-5)
	}
}

func TestVineSamplesHaveTheLawsOfTheEdges(t *testing.T) {
	const rows = 3000
	r := rand.New(rand.NewPCG(3, 1))
	for round := range check.Effort(1, 2, 20) {
		v := asymmetricVine(r, 5, 4-round%3)
		u := sample(v, rows, uint64(round))
		checkUniform(t, u)
		for _, e := range v.Edges() {
			// The arguments of an edge, from the transforms of the two margins below it.
			arguments := mat.NewDense(rows, 2, nil)
			for k, j := range []int{e.A, e.B} {
				indices := append(slices.Clone(e.Given), j)
				w := check.Must(copula.Rosenblatt(t.Context(), check.Must(copula.Margin(v, indices...)), columnsOf(u, indices)))
				arguments.SetCol(k, mat.Col(nil, len(e.Given), w))
			}
			for _, point := range [][]float64{{0.2, 0.7}, {0.7, 0.2}, {0.5, 0.5}} {
				check.Share(t, fmt.Sprint(e, " at ", point), countBelow(arguments, point), rows, e.Copula.CDF(point))
			}
		}
	}
}

func TestVinePrefersTheOrderOfItsCoordinates(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	for range 50 {
		dim := 2 + r.IntN(8)
		v := randomVine(r, dim, r.IntN(dim), func(copula.Edge) copula.Copula { return claytonPair })
		renamed := check.Must(copula.Margin(v, v.Order()...)).(copula.Vine)
		if !slices.IsSorted(renamed.Order()) {
			t.Errorf("%v can be drawn in the order of its coordinates, but has %v", renamed, renamed.Order())
		}
	}
}

// isSubVine reports whether some variables have as many edges among themselves as a vine on them.
func isSubVine(v copula.Vine, variables []int) bool {
	missing := 0
	for tree := 1; tree <= min(v.Trees(), len(variables)); tree++ {
		missing += len(variables) - tree
	}
	for _, e := range v.Edges() {
		isOutside := func(j int) bool { return !slices.Contains(variables, j) }
		if !slices.ContainsFunc(append(e.Given, e.A, e.B), isOutside) {
			missing--
		}
	}
	return missing == 0
}

func TestVineHasEveryMarginThatIsAVine(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 1))
	for range check.Effort(50, 300, 5000) {
		dim := 3 + r.IntN(5)
		v := check.Must(claytonVine(r, dim, 1).Truncate(1 + r.IntN(dim)))
		indices := r.Perm(dim)[:2+r.IntN(dim-1)]
		margin, err := copula.Margin(v, indices...)
		if !isSubVine(v, indices) {
			check.Error(t, err, copula.ErrUnsupported, "no vine", "leaves out")
			continue
		}
		if err != nil {
			t.Fatalf("%v of %v: %v", indices, v.Edges(), err)
		}
		if v.Trees() >= len(indices)-1 {
			u := points(len(indices), 1)[0]
			check.Close(t, "density", margin.Density(u), archimedean("clayton", len(indices), 1).Density(u), 0, 1e-11)
		}
	}
}

func TestVineConditionalLawsAreRightOrRefused(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 1))
	u := []float64{0.2, 0.7, 0.4, 0.9, 0.35}
	leading := []int{0, 1, 2, 3, 4}
	for round := range 30 {
		v := ellipticalVine(r, vineMatrix, inf)
		var c, whole copula.Copula = v, check.Must(copula.NewGaussian(vineMatrix))
		if round%2 == 1 {
			c = check.Must(copula.NewRotated(c, 0, 2))
			whole = check.Must(copula.NewRotated(whole, 0, 2))
		}
		for k := range u {
			p, err := copula.ConditionalCDF(c, u[:k], u[k])
			quantile, quantileErr := copula.ConditionalQuantile(c, u[:k], u[k])
			if !isSubVine(v, leading[:k]) || !isSubVine(v, leading[:k+1]) {
				check.Error(t, err, copula.ErrUnsupported, "Vine.Order")
				check.Error(t, quantileErr, copula.ErrUnsupported, "Vine.Order")
				continue
			}
			check.Close(t, "CDF", check.Must(p, err), check.Must(copula.ConditionalCDF(whole, u[:k], u[k])), 1e-12, 0)
			check.Close(t, "quantile", check.Must(quantile, quantileErr), check.Must(copula.ConditionalQuantile(whole, u[:k], u[k])), 1e-12, 0)
		}

		held := r.Perm(len(u))[:1+round%3]
		fixed := map[int]float64{}
		for _, j := range held {
			fixed[j] = u[j]
		}
		given, err := copula.Given(c, fixed)
		if !isSubVine(v, held) {
			check.Error(t, err, copula.ErrUnsupported, "Vine.Order")
			continue
		}
		draws := sample(check.Must(given, err), 400, 1)
		for j := range u {
			if _, isFixed := fixed[j]; isFixed {
				check.Close(t, "fixed", draws.At(7, j), u[j], 1e-15, 0)
				continue
			}
			margin := check.Must(copula.Margin(whole, append(slices.Clone(held), j)...))
			values := columnsOf(check.Matrix([][]float64{u}), held).RawRowView(0)
			check.Law(t, fmt.Sprint(j, " given ", fixed), mat.Col(nil, j, draws), func(x float64) float64 {
				return check.Must(copula.ConditionalCDF(margin, values, x))
			})
		}
	}
}

func TestVineShapes(t *testing.T) {
	pairs := func(thetas ...float64) (list []copula.Copula) {
		for _, theta := range thetas {
			list = append(list, archimedean("frank", 2, theta))
		}
		return list
	}
	names := func(v copula.Vine, err error) (text string) {
		for _, p := range copula.Parameters(check.Must(v, err)) {
			text += fmt.Sprintf("%s=%v ", p.Name, p.Value)
		}
		return text
	}
	order := []int{2, 0, 3, 1}
	trees := [][]copula.Copula{pairs(1, 2, 3), pairs(4, 5), {normalEdge(0.5)}}
	path := check.Must(copula.NewDVine(order, trees))
	for got, want := range map[string]string{
		names(copula.NewCVine(order, trees)): "theta[2,0]=1 theta[2,3]=2 theta[2,1]=3 theta[0,3|2]=4 theta[0,1|2]=5 rho[3,1|0,2]=0.5 ",
		names(path.Truncate(9)):              "theta[2,0]=1 theta[0,3]=2 theta[3,1]=3 theta[2,3|0]=4 theta[0,1|3]=5 rho[2,1|0,3]=0.5 ",
		names(path.Truncate(1)):              "theta[2,0]=1 theta[0,3]=2 theta[3,1]=3 ",
		names(path.Truncate(0)):              "",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check.Error(t, check.Err(copula.NewCVine([]int{0, 0}, nil)), copula.ErrParameter, "order", "twice")
	check.Error(t, check.Err(copula.NewDVine(order, trees[1:])), copula.ErrParameter, "tree 1 has 2 copulas, want 3")
	check.Error(t, check.Err(copula.NewDVine([]int{0}, trees)), copula.ErrParameter, "3 trees")
	check.Error(t, check.Err(copula.NewDVine(nil, nil)), copula.ErrDimension)
	check.Error(t, check.Err(path.Truncate(-1)), copula.ErrParameter, "-1 trees")
	check.Error(t, check.Err(copula.Vine{}.Truncate(1)), copula.ErrDimension, "zero value")
}

func TestVineRefusesWhatIsNoRegularVine(t *testing.T) {
	edge := func(a, b int, given ...int) copula.Edge {
		return copula.Edge{A: a, B: b, Given: given, Copula: claytonPair}
	}
	path := func(more ...copula.Edge) []copula.Edge {
		return append([]copula.Edge{edge(0, 1), edge(1, 2), edge(2, 3)}, more...)
	}
	lastIs := func(c copula.Copula) []copula.Edge {
		return []copula.Edge{edge(0, 1), edge(1, 2), {A: 2, B: 3, Copula: c}}
	}
	star := []copula.Edge{edge(0, 1), edge(0, 2), edge(0, 3)}
	shock := check.Must(copula.NewMarshallOlkin(0.5, 0.3))
	mixed := check.Must(copula.NewMixture([]float64{0.5, 0.5}, shock, claytonPair))
	for _, c := range []struct {
		edges []copula.Edge
		kind  error
		words []string
	}{
		{path()[:2], copula.ErrParameter, []string{"tree 1", "count of 2, want 3", "edge 0 (0,1)", "variable 3"}},
		{path(edge(0, 2, 1)), copula.ErrParameter, []string{"tree 2", "count of 1, want 2", "edge 2 (2,3)"}},
		{path(edge(0, 4)), copula.ErrParameter, []string{"edge 3 (0,4)", "range"}},
		{path(edge(0, 2, -1)), copula.ErrParameter, []string{"edge 3 (0,2|-1)", "range"}},
		{path(edge(2, 2)), copula.ErrParameter, []string{"edge 3", "repeats variable 2"}},
		{path(edge(0, 3, 1, 1)), copula.ErrParameter, []string{"edge 3", "repeats variable 1"}},
		{path(edge(1, 0)), copula.ErrParameter, []string{"edge 3 (1,0)", "repeats the pair of edge 0"}},
		{path(edge(3, 0)), copula.ErrParameter, []string{"edge 3 (3,0)", "cycle in tree 1"}},
		{append(star, edge(1, 2, 0), edge(2, 3, 0), edge(3, 1, 0)), copula.ErrParameter, []string{"edge 5", "cycle in tree 2"}},
		{path(edge(0, 2, 1), edge(0, 3, 2)), copula.ErrParameter, []string{"edge 4 (0,3|2)", "proximity"}},
		{path(edge(0, 3, 2, 1)), copula.ErrParameter, []string{"edge 3 (0,3|1,2)", "tree 2 is missing"}},
		{lastIs(nil), copula.ErrParameter, []string{"edge 2 (2,3)", "nil"}},
		{lastIs((*copula.Clayton)(nil)), copula.ErrParameter, []string{"edge 2 (2,3)", "nil"}},
		{lastIs(copula.Clayton{}), copula.ErrDimension, []string{"edge 2 (2,3)", "zero value"}},
		{lastIs(independentTriple), copula.ErrDimension, []string{"edge 2 (2,3)", "dimension 3, want 2"}},
		{append(lastIs(shock), edge(0, 2, 1), edge(1, 3, 2)), copula.ErrParameter, []string{"edge 2", "curve", "edge 4"}},
		{append(lastIs(mixed), edge(0, 2, 1), edge(1, 3, 2)), copula.ErrParameter, []string{"edge 2", "curve", "edge 4"}},
	} {
		check.Error(t, check.Err(copula.NewVine(4, c.edges)), c.kind, c.words...)
	}
	for _, dim := range []int{-1, 0, copula.MaxVineDim + 1} {
		check.Error(t, check.Err(copula.NewVine(dim, nil)), copula.ErrDimension, fmt.Sprint(copula.MaxVineDim))
	}
}

func TestVineCopiesItsEdges(t *testing.T) {
	first := check.Must(copula.NewClayton(2, 2))
	edges := []copula.Edge{
		{A: 2, B: 0, Given: []int{1}, Copula: &first},
		{A: 0, B: 1, Copula: &first},
		{A: 2, B: 1, Copula: &first},
	}
	v := check.Must(copula.NewVine(3, edges))
	want := fmt.Sprint(v, v.Order())
	first = check.Must(copula.NewClayton(2, 5))
	edges[0].Given[0] = 7
	v.Edges()[2].Given[0] = 7
	v.Order()[0] = 7
	if got := fmt.Sprint(v, v.Order()); got != want {
		t.Errorf("%s became %s", want, got)
	}
}

// plainPair hides all that a copula has beyond the interface.
type plainPair struct{ inner copula.Copula }

func (p plainPair) Dim() int                               { return 2 }
func (p plainPair) Sample(dst *mat.Dense, src rand.Source) { p.inner.Sample(dst, src) }
func (p plainPair) Density(u []float64) float64            { return p.inner.Density(u) }
func (p plainPair) LogDensity(u []float64) float64         { return p.inner.LogDensity(u) }
func (p plainPair) CDF(u []float64) float64                { return p.inner.CDF(u) }
func (p plainPair) KendallFunction(t float64) float64      { return p.inner.KendallFunction(t) }
func (p plainPair) Fit(context.Context, mat.Matrix, copula.FitOptions) (copula.Fitted, error) {
	return copula.Fitted{}, copula.ErrUnsupported
}

func TestVineTakesAUsersCopula(t *testing.T) {
	v := asymmetricVine(rand.New(rand.NewPCG(7, 1)), 3, 2)
	edges := v.Edges()
	for k, e := range edges {
		edges[k].Copula = plainPair{e.Copula}
	}
	own := check.Must(copula.NewVine(3, edges))
	if !mat.EqualApprox(sample(own, 20, 1), sample(v, 20, 1), 1e-6) {
		t.Error("the samples differ")
	}
	u := []float64{0.3, 0.8, 0.55}
	check.Close(t, "density", own.Density(u), v.Density(u), 0, 1e-7)
	check.Close(t, "CDF", own.CDF(u), v.CDF(u), 0, 1e-7)
	check.Error(t, check.Err(json.Marshal(own)), copula.ErrUnsupported, "edge", "plainPair")
}

func TestVineOfTwoIsItsEdge(t *testing.T) {
	edge := check.Must(copula.NewRotated(archimedean("clayton", 2, 2), 0))
	v := check.Must(copula.NewVine(2, []copula.Edge{{A: 1, B: 0, Copula: edge}}))
	swappedTwice := check.Must(copula.NewVine(2, []copula.Edge{{A: 1, B: 0, Copula: v}}))
	check.Close(t, "density", swappedTwice.Density([]float64{0.1, 0.7}), edge.Density([]float64{0.1, 0.7}), 0, 1e-13)
	check.Close(t, "CDF", v.CDF([]float64{1e-9, 0.4}), edge.CDF([]float64{0.4, 1e-9}), 0, 0)
	check.Close(t, "Kendall function", v.KendallFunction(0.2), edge.KendallFunction(0.2), 0, 0)
	check.Close(t, "tau", check.Must(copula.Tau(v)), -0.5, 1e-14, 0)

	// Variable 1 is the flipped one, so flipping it again gives Clayton's copula.
	restored := check.Must(copula.NewRotated(v, 1))
	check.Close(t, "flipped CDF", restored.CDF([]float64{0.1, 0.3}), claytonPair.CDF([]float64{0.1, 0.3}), 0, 1e-13)
	lower, upper, err := copula.TailDependence(restored)
	check.Close(t, "lower tail", check.Must(lower, err), math.Sqrt(0.5), 1e-14, 0)
	check.Close(t, "upper tail", upper, 0, 0, 0)
}

// fixedPath is a D-vine in the order of its variables, truncated.
func fixedPath(dim, trees int, c copula.Copula) copula.Vine {
	order := make([]int, dim)
	for j := range order {
		order[j] = j
	}
	var copulas [][]copula.Copula
	for t := range trees {
		copulas = append(copulas, slices.Repeat([]copula.Copula{c}, dim-1-t))
	}
	return check.Must(copula.NewDVine(order, copulas))
}

func TestTruncatedVineNeedsMemoryInProportionToItsEdges(t *testing.T) {
	perEdge := func(dim int) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		v := fixedPath(dim, 3, claytonPair)
		u := sample(v, 2, 1)
		check.Must(copula.LogDensities(t.Context(), v, u))
		check.Must(copula.Rosenblatt(t.Context(), v, u))
		check.Must(copula.Unmarshal(check.Must(json.Marshal(check.Must(copula.Margin(v, v.Order()...))))))
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc-before.TotalAlloc) / float64(3*dim-6)
	}
	if small, large := perEdge(100), perEdge(1000); large > 1.5*small {
		t.Errorf("an edge takes %.0f bytes in dimension 100, and %.0f in dimension 1,000", small, large)
	}
}

func TestVineStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	v := fixedPath(5, 2, claytonPair)
	u := sample(v, 3, 1)
	check.Error(t, check.Err(copula.LogDensities(ctx, v, u)), context.Canceled)
	check.Error(t, check.Err(copula.InverseRosenblatt(ctx, v, u)), context.Canceled)
	check.Error(t, check.Err(copula.EstimateCDF(ctx, v, u.RawRowView(0))), context.Canceled)
}

func TestVineInAJointLaw(t *testing.T) {
	v := claytonVine(rand.New(rand.NewPCG(8, 1)), 3, 2)
	laws := slices.Repeat([]marginal.Distribution{marginal.Normal{Sigma: 2}}, 3)
	joint := check.Must(copula.NewJoint(v, laws))
	want := check.Must(copula.NewJoint(archimedean("clayton", 3, 2), laws))
	var back copula.Joint
	if err := json.Unmarshal(check.Must(json.Marshal(joint)), &back); err != nil {
		t.Fatal(err)
	}
	x := []float64{-1, 0.5, -2}
	check.Close(t, "density", back.LogDensity(x), want.LogDensity(x), 1e-11, 0)
	check.Close(t, "CDF", back.CDF(x), want.CDF(x), 0, 1e-9)
}

const storedFrank = `{"version":1,"type":"Frank","dim":2,"theta":3}`

func storedVine(dim int, edges string, copulas ...string) string {
	return fmt.Sprintf(`{"version":1,"type":"Vine","dim":%d,"edges":%s,"copulas":[%s]}`, dim, edges, strings.Join(copulas, ","))
}

var badVines = map[string]string{
	"want 1 to 10000":    storedVine(1<<30, "[]"),
	"want at most 1":     storedVine(2, "[[0,1],[0,1]]"),
	"0 copulas for 1":    storedVine(2, "[[0,1]]"),
	"two or more":        storedVine(2, "[[0]]", storedFrank),
	"out of range":       storedVine(2, "[[0,2]]", storedFrank),
	"too few edges":      storedVine(3, "[[0,1]]", storedFrank),
	"of dimension 2":     storedVine(2, "[[0,1]]", storedVine(3, "[]")),
	"no known copula":    storedVine(2, "[[0,1]]", `{"version":1,"type":"Normal"}`),
	"within one another": strings.Repeat(`{"version":1,"type":"Vine","dim":2,"edges":[[0,1]],"copulas":[`, 17) + storedFrank + strings.Repeat("]}", 17),
}

func TestBadStoredVines(t *testing.T) {
	for words, text := range badVines {
		check.Error(t, check.Err(copula.Unmarshal([]byte(text))), copula.ErrFormat, words)
	}
}

func TestVinesWithinVinesAreStoredOnlyIfTheyCanBeRead(t *testing.T) {
	var c copula.Copula = claytonPair
	for depth := 1; depth <= copula.MaxDepth; depth++ {
		c = check.Must(copula.NewVine(2, []copula.Edge{{A: 1, B: 0, Copula: c}}))
		data, err := json.Marshal(c)
		if depth > 16 {
			check.Error(t, err, copula.ErrUnsupported, "within one another")
		} else {
			check.Must(copula.Unmarshal(data))
		}
	}
	check.Error(t, check.Err(copula.NewVine(2, []copula.Edge{{A: 1, B: 0, Copula: c}})), copula.ErrParameter, "within one another")
}

// Whatever is read as a vine must draw, and must be written as it was read.
func FuzzVine(f *testing.F) {
	f.Add([]byte(storedVine(3, "[[0,2,1],[1,0],[1,2]]", storedFrank, storedFrank, storedFrank)))
	f.Add(check.Must(json.Marshal(asymmetricVine(rand.New(rand.NewPCG(9, 1)), 6, 3))))
	for _, text := range badVines {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var v copula.Vine
		if err := v.UnmarshalJSON(data); err != nil {
			check.Error(t, err, montecarlo.ErrFormat)
			return
		}
		back := check.Must(copula.Unmarshal(check.Must(json.Marshal(v))))
		if u := sample(v, 2, 1); !mat.Equal(u, sample(back, 2, 1)) || !(mat.Min(u) > 0 && mat.Max(u) < 1) {
			t.Errorf("%v draws %v, and came back as %v", v, u.RawMatrix().Data, back)
		}
	})
}
