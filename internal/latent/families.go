package latent

import (
	"math"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/special"
)

// Independent returns the model without common variables.
func Independent(dim int) *Model {
	name := Name{Margin: special.NewStudent(math.Inf(1)), Own: 1}
	return &Model{Dim: dim, Nu: math.Inf(1), Name: func(int) Name { return name }}
}

const (
	// gaussianNu is a ν past which the scale, whose standard deviation is about 1/√(2ν), is 1 in float64.
	gaussianNu = 1e40
	// With more than tabulatedNames names, a table of Student's quantiles repays its making. It reaches to the
	// normal score tabulatedReach, a probability of 6e-16, and other quantiles are computed as usual.
	tabulatedNames = 1000
	tabulatedReach = 8
)

// studentMargin returns the margin of a Student model of dim names, and the ν of its scale, which is +Inf where
// the scale is 1 in float64.
func studentMargin(nu float64, dim int) (Margin, float64) {
	if nu > gaussianNu {
		return special.NewStudent(math.Inf(1)), math.Inf(1)
	}
	if dim > tabulatedNames {
		return special.NewStudent(nu).Tabulated(tabulatedReach), nu
	}
	return special.NewStudent(nu), nu
}

// Factor returns the model of a Gaussian or Student factor copula. The factors and the noises are independent and
// standard normal.
func Factor(l *elliptical.Loadings, nu float64) *Model {
	margin, nu := studentMargin(nu, len(l.Own))
	return &Model{
		Dim:     len(l.Own),
		Factors: l.Factors(),
		Nu:      nu,
		Name: func(i int) Name {
			n := Name{Margin: margin, Scale: 1, Own: l.Own[i]}
			n.First, n.Row = trimZeros(l.A.RawRowView(i))
			if len(n.Row) == 1 {
				n.Scale = n.Row[0]
				n.Row = unitRow
			}
			return n
		},
		FactorCorrelation: uncorrelated,
		draw: func(x Block, src Source) error {
			src.Normal(x.Data)
			return nil
		},
	}
}

// trimZeros cuts the zeros off both ends of a row, and returns where the rest starts.
func trimZeros(row []float64) (first int, rest []float64) {
	for len(row) > 0 && row[len(row)-1] == 0 {
		row = row[:len(row)-1]
	}
	for len(row) > 0 && row[0] == 0 {
		row = row[1:]
		first++
	}
	return first, row
}

// Sectors describes the standard normal factors of a sector model: by their
// correlation if they are jointly normal, and otherwise by a Transform or by Draw.
type Sectors struct {
	Count     int
	Corr      elliptical.Correlation
	Transform Transform
	Draw      func(x Block, src Source) error
}

// Sector returns the model in which name i loads on one factor, with an asset correlation ρ:
//
//	(√ρ·x[sector] + √(1-ρ)·noise)/w.
func Sector(
	dim int, name func(i int) (sector int, rho float64), factors Sectors, nu float64,
) *Model {
	margin, nu := studentMargin(nu, dim)
	return &Model{
		Dim:     dim,
		Factors: factors.Count,
		Nu:      nu,
		Name: func(i int) Name {
			sector, rho := name(i)
			return Name{
				Margin: margin,
				First:  sector,
				Row:    unitRow,
				Scale:  math.Sqrt(rho),
				Own:    math.Sqrt(1 - rho),
			}
		},
		Transform:         factors.Transform,
		FactorCorrelation: factors.correlation(),
		draw:              factors.draw,
	}
}

// correlation returns that of the factors, or nil if it is not known.
func (s Sectors) correlation() func(k, l int) float64 {
	if s.Corr == nil {
		return nil
	}
	return s.Corr.At
}

func (s Sectors) draw(x Block, src Source) error {
	switch {
	case s.Transform != nil:
		src.Normal(x.Data)
		return s.Transform.ToScores(x)
	case s.Corr == nil:
		return s.Draw(x, src)
	}
	elliptical.Draw(s.Corr, x, src.Normal)
	return nil
}

// Weights are those of one name on some factors, which ascend. Their combination of the factors has the variance 1.
type Weights struct {
	Columns []int32
	Values  []float64
}

// Indexed returns the model in which name i loads on a combination of a few factors, with the share r2 of its
// variance from it:
//
//	(√r2·Σ Values[k]·x[Columns[k]] + √(1-r2)·noise)/w.
func Indexed(dim int, name func(i int) (w Weights, r2 float64), factors Sectors, nu float64) *Model {
	margin, nu := studentMargin(nu, dim)
	return &Model{
		Dim:     dim,
		Factors: factors.Count,
		Nu:      nu,
		Name: func(i int) Name {
			w, r2 := name(i)
			n := Name{Margin: margin, Scale: math.Sqrt(r2), Own: math.Sqrt(1 - r2)}
			n.setWeights(w)
			return n
		},
		FactorCorrelation: factors.correlation(),
		draw:              factors.draw,
	}
}

// setWeights sets the loadings. Many factors that follow one another are combined faster without a list.
func (n *Name) setWeights(w Weights) {
	count := len(w.Values)
	if count == 0 {
		return
	}
	n.First = int(w.Columns[0])
	n.Row = w.Values
	switch {
	case count == 1:
		n.Scale *= w.Values[0]
		n.Row = unitRow
	case count <= mostAlikeFactors || int(w.Columns[count-1]) != n.First+count-1:
		n.Columns = w.Columns
	}
}

// frailtyMargin is the margin of an Archimedean name. Its coordinate is ψ(E/V), for a frailty V and an exponential E
// (Marshall and Olkin, 1988). That is ψ(exp(-x)) at the latent variable x = log V - log E, whose noise -log E has
// the law Largest. The generator takes and returns logarithms.
type frailtyMargin struct{ g archimedean.Generator }

func (m frailtyMargin) Prob(x float64) Prob       { return m.g.Psi(-x) }
func (m frailtyMargin) QuantileOf(p Prob) float64 { return -archimedean.LogInverse(m.g, p) }

// frailtyName returns a name of the generator g, whose log V is the given factor.
func frailtyName(g archimedean.Generator, factor int) Name {
	return Name{
		Link:   Largest,
		Margin: frailtyMargin{g: g},
		First:  factor,
		Row:    unitRow,
		Scale:  1,
		Own:    1,
	}
}

// Frailty returns the model of an Archimedean copula. Its factor is log V.
func Frailty(dim int, g archimedean.Mixture) *Model {
	if g == (archimedean.Independence{}) {
		return Independent(dim)
	}
	name := frailtyName(g, 0)
	return &Model{
		Dim:     dim,
		Factors: 1,
		Nu:      math.Inf(1),
		Name:    func(int) Name { return name },
		draw: func(x Block, src Source) error {
			g.LogFrailty(x.Data, src)
			return nil
		},
		frailty: g,
	}
}

// Nested returns the model of a nested Archimedean copula. Each node that has leaves has a factor, its own log V.
func Nested(dim int, tree *archimedean.Tree) *Model {
	var names []Name // by factor
	factorOf := make([]int32, dim)
	var visit func(node *archimedean.Tree)
	visit = func(node *archimedean.Tree) {
		if len(node.Leaves) > 0 {
			factor := len(names)
			names = append(names, frailtyName(node.Generator, factor))
			for _, i := range node.Leaves {
				factorOf[i] = int32(factor)
			}
		}
		for _, child := range node.Children {
			visit(child)
		}
	}
	visit(tree)

	return &Model{
		Dim:     dim,
		Factors: len(names),
		Nu:      math.Inf(1),
		Name:    func(i int) Name { return names[factorOf[i]] },
		draw: func(x Block, src Source) error {
			tree.Frailties(x.N, src, func(node *archimedean.Tree, logV []float64) {
				if len(node.Leaves) > 0 {
					copy(x.Row(int(factorOf[node.Leaves[0]])), logV)
				}
			})
			return nil
		},
	}
}
