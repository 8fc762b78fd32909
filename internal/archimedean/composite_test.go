package archimedean

import (
	"fmt"
	"math"
	"testing"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

var composites = map[string]func(theta, delta float64) Composite{"bb1": BB1, "bb6": BB6, "bb7": BB7, "bb8": BB8}

// signedProb reads a negative x as 1 + x.
func signedProb(x float64) Prob { return special.ProbOf(math.Abs(x)).FlipIf(x < 0) }

// The references are 0 below leastReference. A probability of e⁻⁷⁰⁰ from a logarithm of 13 digits has 10.
const leastReference, tolerance = 1e-305, 1e-10

func checkProb(t *testing.T, what string, got, want Prob) {
	t.Helper()
	check.Close(t, what, got.P, want.P, leastReference*(1-math.Ceil(want.P)), tolerance)
	check.Close(t, what+", complement", got.Q, want.Q, leastReference*(1-math.Ceil(want.Q)), tolerance)
}

func TestCompositesAtExtremes(t *testing.T) {
	for _, want := range check.Cases[struct {
		Family            string
		Params, U, H1, H2 [2]float64
		Quadrants         [4]float64
		LogDensity        float64 `json:"log_density"`
		Kendall           float64
	}](t, "composite.json") {
		g := composites[want.Family](want.Params[0], want.Params[1])
		u, v := signedProb(want.U[0]), signedProb(want.U[1])
		name := fmt.Sprint(want.Family, want.Params, " at ", want.U)
		check.Close(t, name+": log density", g.LogDensity(u, v), want.LogDensity, tolerance, tolerance)
		for k, mass := range want.Quadrants {
			got := g.Quadrant(u, v, k/2 == 1, k%2 == 1)
			check.Close(t, fmt.Sprint(name, ": quadrant ", k), got, mass, leastReference*(1-math.Ceil(mass)), tolerance)
		}
		if want.U[0] > 0 && want.Kendall > 0 {
			check.Close(t, name+": K", g.Kendall(u.P), want.Kendall, 0, tolerance)
		}
		for _, h := range [][2]float64{want.H1, want.H2} {
			p := Prob{P: h[0], Q: h[1]}
			checkProb(t, name+": conditional", g.Conditional(u, v), p)
			if min(p.P, p.Q) > 0 {
				checkProb(t, name+": quantile", g.Quantile(u, p), v)
			}
			u, v = v, u
		}
	}
}

// everyComposite yields members whose parameters go to the ends of float64.
func everyComposite(yield func(string, Composite) bool) {
	fromOne := []float64{1, 1 + 0x1p-52, 2.5, 1e17, math.MaxFloat64}
	upToOne := []float64{5e-324, 1e-17, 0.4, 1 - 0x1p-53, 1}
	positive := []float64{5e-324, 1e-17, 1.5, 1e17, math.MaxFloat64}
	for name, ranges := range map[string][2][]float64{
		"bb1": {positive, fromOne}, "bb6": {fromOne, fromOne}, "bb7": {fromOne, positive}, "bb8": {fromOne, upToOne},
	} {
		for _, theta := range ranges[0] {
			for _, delta := range ranges[1] {
				if !yield(fmt.Sprint(name, " ", theta, " ", delta), composites[name](theta, delta)) {
					return
				}
			}
		}
	}
}

func TestCompositesAreCopulasToTheEndsOfFloat64(t *testing.T) {
	places := []float64{5e-324, 1e-300, 1e-17, 0.3, 0.5, -0.1, -1e-17, -1e-300, -5e-324}
	isProb := func(p Prob) bool { return p.P >= 0 && p.Q >= 0 && math.Abs(p.P+p.Q-1) < 1e-12 }
	for name, g := range everyComposite {
		lower, upper := g.Tails()
		if tau := g.Tau(); !(min(tau, lower, upper) >= 0 && max(tau, lower, upper) <= 1) {
			t.Errorf("%s: tau %v, tails %v and %v", name, tau, lower, upper)
		}
		for _, x := range places {
			for _, y := range places {
				u, v := signedProb(x), signedProb(y)
				at := fmt.Sprint(name, " at ", x, " ", y)
				density, h, quantile := g.LogDensity(u, v), g.Conditional(u, v), g.Quantile(u, v)
				if !(density < math.Inf(1)) || !isProb(h) || !isProb(quantile) {
					t.Errorf("%s: log density %v, conditional %v, quantile %v", at, density, h, quantile)
				}
				for _, above := range []bool{false, true} {
					margin := g.Quadrant(u, v, above, false) + g.Quadrant(u, v, above, true)
					check.Close(t, at+": margin", margin, u.FlipIf(above).P, 1e-320, tolerance)
				}
			}
		}
	}
}

func TestDrawsOfCompositesFollowTheCDF(t *testing.T) {
	const rows = 2000
	u, v := make([]float64, rows), make([]float64, rows)
	for name, g := range everyComposite {
		g.Draws(u, v, sampling.NewStream(1, 0))
		for _, limit := range [][2]float64{{0.1, 0.1}, {0.6, 0.4}, {0.9, 0.9}, {0.999, 0.5}} {
			hits := 0
			for i := range u {
				if u[i] <= limit[0] && v[i] <= limit[1] {
					hits++
				}
			}
			want := g.Quadrant(special.ProbOf(limit[0]), special.ProbOf(limit[1]), false, false)
			check.Share(t, fmt.Sprint(name, " below ", limit), hits, rows, want)
		}
	}
}

// The methods of a Generator and those of the copula share no formula but the links.
func TestCompositesAsGenerators(t *testing.T) {
	for _, g := range []Composite{BB1(0.8, 1.6), BB1(2, 1), BB6(5, 7), BB7(30, 0.4), BB8(3, 0.7), BB8(4e12, 1e-12)} {
		calculus := NewCalculus(&g, 2)
		for _, at := range [][2]float64{{0.3, 0.6}, {1e-9, 0.2}, {-1e-6, -3e-6}} {
			u, v := signedProb(at[0]), signedProb(at[1])
			point := []Prob{u, v}
			name := fmt.Sprint(g.power, g.clayton, g.joe, g.tilt, " at ", at)
			check.Close(t, name+": CDF", CDF(&g, point).P, g.Quadrant(u, v, false, false), 0, tolerance)
			check.Close(t, name+": survival", calculus.Box(nil, point), g.Quadrant(u, v, true, true), 0, 1e-9)
			check.Close(t, name+": density", LogDensity(&g, Order(&g, 2), point), g.LogDensity(u, v), tolerance, 0)
		}
	}
}

func TestDrawsOnKernelsAreThoseInLogarithms(t *testing.T) {
	const rows = 500
	u, v := make([]float64, rows), make([]float64, rows)
	compare := func(name string, g Composite) bool {
		g.Draws(u, v, sampling.NewStream(2, 0))
		same := newDrawBatch(u, sampling.NewStream(2, 0))
		for i := range u {
			check.Close(t, name, v[i], g.draw(u[i], same.level(i)), 0, 1e-11)
		}
		return !t.Failed()
	}
	everyComposite(compare)
	for _, g := range []Composite{BB1(300, 3), BB6(200, 2), BB7(100, 1e4), BB7(3, 1e90), BB8(5e12, 1e-12), BB8(900, 0.9)} {
		compare(fmt.Sprint(g.power, g.clayton, g.joe, g.tilt), g)
	}
}
