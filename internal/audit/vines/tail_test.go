package vines

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

func figureOf(e montecarlo.Estimate) check.Figure {
	return check.Figure{Value: e.Value, StdErr: e.StdErr, Lo: e.Lo, Hi: e.Hi, Warned: e.Warning != ""}
}

// precise checks that a figure is right within its error, which is below a share of it, and has no warning.
func precise(t *testing.T, what string, got montecarlo.Estimate, want, share float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4.5*got.StdErr) || got.StdErr > share*math.Abs(want) || got.Warning != "" {
		t.Errorf("%s is %v, want %v with an error below %v of it", what, got, want, share)
	}
}

// treeSlack is the relative error allowed to lossOnTree.
const treeSlack = 1e-4

func TestTailsUnderOneTree(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	chosen := []string{"5 mixed", "10 mixed sectors"}
	if check.Effort(0, 0, 1) == 1 {
		chosen = slices.Sorted(maps.Keys(examples))
	}
	var card check.Scorecard
	for _, name := range chosen {
		e := examples[name]()
		for seed := range uint64(check.Effort(1, 1, 2)) {
			opt := montecarlo.Options{Scenarios: check.Effort(0, 30_000, montecarlo.DefaultScenarios), Seed: seed}
			x := e.exact.quantile(1e-6) - 0.5
			prob := check.Must(credit.TailProb(t.Context(), e.book, e.dep, x-e.offset, opt))
			card.Add("tail probability", name, figureOf(prob), e.exact.above(x), treeSlack*e.exact.above(x))

			const chance = 3e-4
			loss := check.Must(credit.TailLoss(t.Context(), e.book, e.dep, 1-chance, opt))
			card.Add("VaR", name, figureOf(loss.VaR(1-chance)), e.exact.quantile(chance)-e.offset, 0)
			shortfall := e.exact.shortfall(chance)
			card.Add("shortfall", name, figureOf(loss.ES(1-chance)), shortfall-e.offset, treeSlack*shortfall)
		}
	}
	// The books with weak dependence gain little from aiming, and their figures are meant to warn.
	card.Judge(t, 0.2)
}

// An error can be too large as well as too small.
func TestErrorsMatchTheirScatter(t *testing.T) {
	check.Thorough(t)
	for _, name := range []string{"5 mixed", "20 opposed", "20 with a giant", "10 mixed sectors"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const chance = 1e-4
			e := examples[name]()
			var deviations []float64
			for seed := range uint64(30) {
				opt := montecarlo.Options{Scenarios: 10_000, Seed: seed}
				got := check.Must(credit.TailLoss(t.Context(), e.book, e.dep, 1-chance, opt)).ES(1 - chance)
				deviation := (got.Value - e.exact.shortfall(chance)) / got.StdErr
				if !(math.Abs(deviation) <= 4.5) && got.Warning == "" {
					t.Errorf("seed %d gives %v, want %v", seed, got, e.exact.shortfall(chance))
				}
				deviations = append(deviations, deviation)
			}
			scatter := math.Hypot(stat.MeanStdDev(deviations, nil))
			t.Logf("the scatter is %.2f times the stated error", scatter)
			if scatter > 1.5 || scatter < 1/1.5 {
				t.Fail()
			}
		})
	}
}

// Too many sets of names can make up this tail for any shifts to cover them.
func TestWeakDependenceWarnsFarOut(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	opt := montecarlo.Options{Scenarios: 20_000}
	const x = 14.5
	loss := check.Must(credit.TailLossAbove(t.Context(), loans(30), tree(30, chain, frank(1)), x, opt))
	var read credit.LossDistribution
	if err := read.UnmarshalBinary(check.Must(loss.MarshalBinary())); err != nil {
		t.Fatal(err)
	}
	if got := loss.TailProb(x); got.Warning != montecarlo.FewScenarios || read.TailProb(x) != got {
		t.Errorf("the tail is %v, and %v once stored; want a warning on both", got, read.TailProb(x))
	}
}

// The default of the giant follows from an extreme of any earlier name, on either side.
func TestASafeGiantIsDefended(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	book := withGiant(loans(8), 6)
	var opt montecarlo.Options
	loss := check.Must(credit.TailLoss(t.Context(), book, tree(8, chain, student(0.3, 3)), 0.999, opt))
	precise(t, "its default", loss.TailProb(book[6].Exposure-1), book[6].PD, 0.1)
}

func TestAClaytonVineIsClaytonsCopula(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	const theta, level = 0.8, 0.9999
	dim := check.Effort(6, 6, 25)
	book := loans(dim)
	var vine, plain copula.Copula = claytonVine(dim, theta), check.Must(copula.NewClayton(dim, theta))
	for _, flips := range [][]int{nil, {0, 3}} {
		if flips != nil {
			vine = flipped(vine, flips...)
			plain = flipped(plain, flips...)
		}
		exact := check.Must(credit.ExactLoss(t.Context(), book, plain, credit.ExactOptions{}))
		x := exact.VaR(level).Value - 0.5
		got := check.Must(credit.TailProb(t.Context(), book, vine, x, montecarlo.Options{Scenarios: 20_000}))
		precise(t, fmt.Sprint("the tail with the flips ", flips), got, exact.TailProb(x).Value, 0.06)
	}
}

type recipe struct {
	Recipe        string
	Vectors       [][]float64
	Block         []int
	Within        []float64
	Between, Base float64
}

func (r recipe) at(i, j int) float64 {
	switch {
	case r.Recipe == "products":
		return floats.Dot(r.Vectors[i], r.Vectors[j])
	case r.Recipe == "power":
		return math.Pow(r.Base, math.Abs(float64(i-j)))
	case r.Block[i] == r.Block[j]:
		return r.Within[r.Block[i]]
	}
	return r.Between
}

func TestEllipticalVinesOfTheReference(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	const mostStudentNames = 25 // their full vines are slow
	for _, c := range check.Cases[struct {
		Name         string
		PD, Exposure []float64
		Dependence   struct {
			Nu     float64
			Matrix recipe
		}
		Levels []struct{ Level, ES float64 }
		Tail   []struct{ X, Prob float64 }
	}](t, "../../../../credit/testdata/full_matrix.json") {
		dim, nu, matrix := len(c.PD), c.Dependence.Nu, c.Dependence.Matrix
		if dim > check.Effort(10, 10, 50) || nu > 0 && dim > mostStudentNames {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			var book credit.Portfolio
			for i, pd := range c.PD {
				book = append(book, credit.Position{Exposure: c.Exposure[i], PD: pd, LGD: marginal.Constant(1)})
			}
			vine := ellipticalVine(dim, nu, matrix.at)
			if matrix.Recipe == "power" && nu == 0 {
				vine = tree(dim, chain, gaussian(matrix.Base))
			}
			var opt montecarlo.Options
			level := c.Levels[0]
			shortfall := check.Must(credit.TailLoss(t.Context(), book, vine, level.Level, opt)).ES(level.Level)
			precise(t, "ES", shortfall, level.ES, 0.02)
			tail := c.Tail[len(c.Tail)-2] // near 1e-6
			prob := check.Must(credit.TailProb(t.Context(), book, vine, tail.X, opt))
			if prob.Warning == "" || dim <= 10 {
				precise(t, fmt.Sprint("above ", tail.X), prob, tail.Prob, 0.1)
			}
			t.Logf("ES %v, want %v; tail %v, want %v", shortfall, level.ES, prob, tail.Prob)
		})
	}
}
