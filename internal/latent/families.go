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

// studentMargin returns the margin of a Student model of dim names, and the ν of its
// scale, which is +Inf where the scale is 1 in float64.
func studentMargin(nu float64, dim int) (Margin, float64) {
	if nu > 1e40 {
		return special.NewStudent(math.Inf(1)), math.Inf(1)
	}
	if dim > 1000 {
		return special.NewStudent(nu).Tabulated(8), nu
	}
	return special.NewStudent(nu), nu
}

// Factor returns the model of a Gaussian or Student factor copula.
func Factor(l *elliptical.Loadings, nu float64) *Model {
	margin, nu := studentMargin(nu, len(l.Own))
	return &Model{
		Dim: len(l.Own), Factors: l.Factors(), Nu: nu,
		Name: func(i int) Name {
			n := Name{Margin: margin, Row: l.A.RawRowView(i), Scale: 1, Own: l.Own[i]}
			for len(n.Row) > 0 && n.Row[len(n.Row)-1] == 0 {
				n.Row = n.Row[:len(n.Row)-1]
			}
			for len(n.Row) > 0 && n.Row[0] == 0 {
				n.First, n.Row = n.First+1, n.Row[1:]
			}
			if len(n.Row) == 1 {
				n.Row, n.Scale = unit, n.Row[0]
			}
			return n
		},
		draw: func(x Block, src Source) error {
			src.Normal(x.Data)
			return nil
		},
	}
}

// Sectors describes the standard normal factors of a sector model: by their
// correlation if they are jointly normal, and otherwise by Draw.
type Sectors struct {
	Count int
	Corr  elliptical.Correlation
	Draw  func(x Block, src Source) error
}

// Sector returns the model in which name i loads on one factor, with an asset correlation.
func Sector(dim int, name func(i int) (sector int, rho float64), factors Sectors, nu float64) *Model {
	margin, nu := studentMargin(nu, dim)
	m := &Model{
		Dim: dim, Factors: factors.Count, Nu: nu, draw: factors.Draw,
		Name: func(i int) Name {
			sector, rho := name(i)
			return Name{Margin: margin, First: sector, Row: unit, Scale: math.Sqrt(rho), Own: math.Sqrt(1 - rho)}
		},
	}
	if factors.Corr != nil {
		m.draw = func(x Block, src Source) error {
			elliptical.Draw(factors.Corr, x, src.Normal)
			return nil
		}
	}
	return m
}

// frailtyMargin is the margin of log V - log E, whose noise -log E is Largest.
type frailtyMargin struct{ g archimedean.Generator }

func (m frailtyMargin) Prob(x float64) Prob       { return m.g.Psi(-x) }
func (m frailtyMargin) QuantileOf(p Prob) float64 { return -archimedean.LogInverse(m.g, p) }

// Frailty returns the model of an Archimedean copula. Its factor is log V.
func Frailty(dim int, g archimedean.Mixture) *Model {
	if g == (archimedean.Independence{}) {
		return Independent(dim)
	}
	name := Name{Link: Largest, Margin: frailtyMargin{g}, Row: unit, Scale: 1, Own: 1}
	return &Model{
		Dim: dim, Factors: 1, Nu: math.Inf(1), Name: func(int) Name { return name }, frailty: g,
		draw: func(x Block, src Source) error {
			g.LogFrailty(x.Data, src)
			return nil
		},
	}
}

// Nested returns the model of a nested Archimedean copula, with a factor for each
// node that has leaves.
func Nested(dim int, tree *archimedean.Tree) *Model {
	var names []Name
	nodeOf := make([]int32, dim)
	var visit func(node *archimedean.Tree)
	visit = func(node *archimedean.Tree) {
		for _, i := range node.Leaves {
			nodeOf[i] = int32(len(names))
		}
		if len(node.Leaves) > 0 {
			names = append(names, Name{Link: Largest, Margin: frailtyMargin{node.Generator}, First: len(names), Row: unit, Scale: 1, Own: 1})
		}
		for _, child := range node.Children {
			visit(child)
		}
	}
	visit(tree)
	return &Model{
		Dim: dim, Factors: len(names), Nu: math.Inf(1), Name: func(i int) Name { return names[nodeOf[i]] },
		draw: func(x Block, src Source) error {
			tree.Frailties(x.N, src, func(node *archimedean.Tree, logV []float64) {
				if len(node.Leaves) > 0 {
					copy(x.Row(int(nodeOf[node.Leaves[0]])), logV)
				}
			})
			return nil
		},
	}
}

// Flip returns the model with the coordinates flipped where flip is true.
func (m *Model) Flip(flip []bool) *Model {
	flipped := *m
	flipped.Name = func(i int) Name {
		n := m.Name(i)
		n.Flipped = n.Flipped != flip[i]
		return n
	}
	return &flipped
}
