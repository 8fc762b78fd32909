package vines

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// example is a book under a copula, and the exact law of its loss plus offset.
type example struct {
	book   credit.Portfolio
	dep    copula.Sampler
	exact  law
	offset float64
}

func gaussian(rho float64) copula.Copula {
	return check.Must(copula.NewGaussian(copula.Equicorrelation(2, rho)))
}

func student(rho, nu float64) copula.Copula {
	return check.Must(copula.NewStudentT(copula.Equicorrelation(2, rho), nu))
}

func clayton(theta float64) copula.Copula { return check.Must(copula.NewClayton(2, theta)) }
func gumbel(theta float64) copula.Copula  { return check.Must(copula.NewGumbel(2, theta)) }
func frank(theta float64) copula.Copula   { return check.Must(copula.NewFrank(2, theta)) }

func flipped(c copula.Copula, coordinates ...int) copula.Copula {
	return check.Must(copula.NewRotated(c, coordinates...))
}

// The shapes of a tree give the parent of each variable but 0.
func chain(j int) int    { return j - 1 }
func star(int) int       { return 0 }
func branched(j int) int { return (j - 1) / 3 }

// tree returns a vine of one tree, whose edges take some copulas in turn.
func tree(dim int, parent func(j int) int, copulas ...copula.Copula) copula.Vine {
	var edges []copula.Edge
	for j := 1; j < dim; j++ {
		edges = append(edges, copula.Edge{A: parent(j), B: j, Copula: copulas[(j-1)%len(copulas)]})
	}
	return check.Must(copula.NewVine(dim, edges))
}

// loans returns a book with whole exposures, whose thresholds are multiples of 1/2.
func loans(names int) (book credit.Portfolio) {
	for i := range names {
		threshold := []float64{-2.5, -2, -3, -2.5}[i%4]
		exposure := []float64{1, 3, 2, 5, 1, 2, 4}[i%7]
		book = append(book, credit.Position{Exposure: exposure, PD: normalCDF(threshold), LGD: marginal.Constant(1)})
	}
	return book
}

// withGiant makes one name large and safe.
func withGiant(book credit.Portfolio, i int) credit.Portfolio {
	book[i].Exposure = 300
	book[i].PD = normalCDF(-4.5)
	return book
}

// withShorts makes every third position short.
func withShorts(book credit.Portfolio) credit.Portfolio {
	for i := 2; i < len(book); i += 3 {
		book[i].Exposure *= -1
	}
	return book
}

// onNames puts a vine of one tree on the names of a book. A short position counts as losing when its name survives.
func onNames(book credit.Portfolio, vine copula.Vine) example {
	e := example{book: book, dep: vine}
	for _, p := range book {
		e.offset += max(-p.Exposure, 0)
	}
	e.exact = lossOnTree(vine.Edges(), func(j int, x float64) law {
		own := make(law, int(math.Abs(book[j].Exposure))+1)
		if defaults := normalCDF(x) <= book[j].PD; defaults == (book[j].Exposure > 0) {
			own[len(own)-1] = 1
		} else {
			own[0] = 1
		}
		return own
	})
	return e
}

// onSectors puts a vine of one tree on the factors of a book with some equal loans in each sector.
func onSectors(perSector int, vine copula.Vine) example {
	pdOf := func(sector int) float64 { return []float64{0.01, 0.003, 0.02}[sector%3] }
	rhoOf := func(sector int) float64 { return []float64{0.2, 0.35}[sector%2] }
	var e example
	var sectors []int
	var rhos []float64
	for i := range perSector * vine.Dim() {
		sector := i % vine.Dim()
		sectors = append(sectors, sector)
		rhos = append(rhos, rhoOf(sector))
		e.book = append(e.book, credit.Position{Exposure: 1, PD: pdOf(sector), LGD: marginal.Constant(1)})
	}
	e.dep = check.Must(copula.NewSector(sectors, rhos, vine, math.Inf(1)))
	e.exact = lossOnTree(vine.Edges(), func(sector int, x float64) law {
		rho := rhoOf(sector)
		score := (distuv.UnitNormal.Quantile(pdOf(sector)) - math.Sqrt(rho)*x) / math.Sqrt(1-rho)
		defaults := distuv.Binomial{N: float64(perSector), P: normalCDF(score)}
		own := make(law, perSector+1)
		for k := range own {
			own[k] = defaults.Prob(float64(k))
		}
		return own
	})
	return e
}

// claytonVine is Clayton's copula: given k variables, a pair has θ/(1 + kθ).
func claytonVine(dim int, theta float64) copula.Vine {
	var edges []copula.Edge
	for k := range dim - 1 {
		for first := range dim - 1 - k {
			e := copula.Edge{A: first, B: first + k + 1, Copula: clayton(theta / (1 + float64(k)*theta))}
			for between := e.A + 1; between < e.B; between++ {
				e.Given = append(e.Given, between)
			}
			edges = append(edges, e)
		}
	}
	return check.Must(copula.NewVine(dim, edges))
}

// ellipticalVine is a Gaussian copula if ν is 0, and otherwise Student's. It is a C-vine of the partial correlations,
// in which a pair given k variables has ν + k degrees of freedom.
func ellipticalVine(dim int, nu float64, corr func(i, j int) float64) copula.Vine {
	partial := make([][]float64, dim)
	order := make([]int, dim)
	for i := range dim {
		order[i] = i
		for j := range i {
			partial[i] = append(partial[i], corr(i, j))
		}
	}
	trees := make([][]copula.Copula, dim-1)
	for root := range trees {
		for i := root + 1; i < dim; i++ {
			rho := partial[i][root]
			pair := gaussian(rho)
			if nu > 0 {
				pair = student(rho, nu+float64(root))
			}
			trees[root] = append(trees[root], pair)
			for j := root + 1; j < i; j++ {
				other := partial[j][root]
				partial[i][j] = (partial[i][j] - rho*other) / math.Sqrt((1-rho*rho)*(1-other*other))
			}
		}
	}
	return check.Must(copula.NewCVine(order, trees))
}

// mixed has families with either tail, with both and with neither.
func mixed() []copula.Copula {
	return []copula.Copula{clayton(1.5), student(0.6, 4), gumbel(1.8), flipped(gumbel(1.6), 0, 1), frank(5)}
}

// opposed has pairs that move against each other too.
func opposed() []copula.Copula {
	return []copula.Copula{clayton(1.5), flipped(clayton(2), 0), student(-0.5, 4), gaussian(0.7), flipped(gumbel(2), 1)}
}

// examples are built when they are asked for, as each takes an integration.
var examples = map[string]func() example{
	"5 mixed":               func() example { return onNames(loans(5), tree(5, chain, mixed()...)) },
	"20 mixed":              func() example { return onNames(loans(20), tree(20, branched, mixed()...)) },
	"20 opposed":            func() example { return onNames(loans(20), tree(20, branched, opposed()...)) },
	"20 with shorts":        func() example { return onNames(withShorts(loans(20)), tree(20, branched, mixed()...)) },
	"20 with a giant":       func() example { return onNames(withGiant(loans(20), 17), tree(20, chain, student(0.3, 3))) },
	"30 Clayton chain":      func() example { return onNames(loans(30), tree(30, chain, clayton(1))) },
	"30 Student chain":      func() example { return onNames(loans(30), tree(30, chain, student(0.5, 4))) },
	"30 Student star":       func() example { return onNames(loans(30), tree(30, star, student(0.3, 4), student(-0.3, 4))) },
	"30 weak":               func() example { return onNames(loans(30), tree(30, chain, frank(1))) },
	"50 Frank chain":        func() example { return onNames(loans(50), tree(50, chain, frank(8), gaussian(0.7))) },
	"100 mixed star":        func() example { return onNames(loans(100), tree(100, star, mixed()...)) },
	"100 mixed":             func() example { return onNames(loans(100), tree(100, branched, mixed()...)) },
	"10 mixed sectors":      func() example { return onSectors(100, tree(10, branched, mixed()...)) },
	"20 opposed sectors":    func() example { return onSectors(60, tree(20, branched, opposed()...)) },
	"30 sectors in a chain": func() example { return onSectors(50, tree(30, chain, student(0.5, 4), clayton(1))) },
}
