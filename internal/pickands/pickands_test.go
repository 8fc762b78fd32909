package pickands

import (
	"fmt"
	"math"
	"testing"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

type member struct {
	Family string
	Params []float64
}

func (m member) function() Function {
	switch m.Family {
	case "tawn":
		return Tawn(m.Params[0], m.Params[1], m.Params[2])
	case "galambos":
		return Galambos(m.Params[0])
	}
	return HuslerReiss(m.Params[0])
}

// signed takes a negative number for 1 less its size.
func signed(x float64) Prob { return special.ProbOf(math.Abs(x)).FlipIf(x < 0) }

func TestExtremePoints(t *testing.T) {
	const (
		underflow = 1e-305
		tolerance = 1e-12
	)
	for _, want := range check.Cases[struct {
		member
		U          [2]float64
		CDF, H     [2][2]float64
		LogDensity *float64 `json:"log_density"`
	}](t, "points.json") {
		f := want.function()
		u := signed(want.U[0])
		v := signed(want.U[1])
		name := fmt.Sprint(want.member, " at ", want.U)
		if want.LogDensity != nil {
			check.Close(t, name+": log density", LogDensity(f, u, v), *want.LogDensity, tolerance, tolerance)
		} else if got := LogDensity(f, u, v); !(got < -1243) {
			t.Errorf("%s: log density %v", name, got)
		}
		for i, flipU := range []bool{false, true} {
			for j, flipV := range []bool{false, true} {
				got := CDF(f, u.FlipIf(flipU), v.FlipIf(flipV), flipU, flipV)
				check.Close(t, fmt.Sprint(name, ": CDF ", i, j), got, want.CDF[i][j], underflow, tolerance)
			}
		}
		checkLaw := func(name string, f Function, given, x Prob, want Prob) {
			got := Conditional(f, given, x)
			check.Close(t, name, got.P, want.P, underflow, tolerance)
			check.Close(t, name+", complement", got.Q, want.Q, underflow, tolerance)
			// Where the law is flat, its rounded value does not fix x. The test of the quantiles covers that.
			logSensitivity := math.Log(min(want.P, want.Q)) - LogDensity(f, given, x) - math.Log(min(x.P, x.Q))
			if min(want.P, want.Q) > 0 && logSensitivity < math.Log(100) {
				back := Quantile(f, given, want)
				check.Close(t, name+", quantile", back.P, x.P, 0, 10*tolerance)
				check.Close(t, name+", quantile's complement", back.Q, x.Q, 0, 10*tolerance)
			}
		}
		checkLaw(name+": given u", f, u, v, Prob{P: want.H[0][0], Q: want.H[0][1]})
		checkLaw(name+": given v", f.Swapped(), v, u, Prob{P: want.H[1][0], Q: want.H[1][1]})
	}
}

func TestExtremeMeasures(t *testing.T) {
	for _, want := range check.Cases[struct {
		member
		Tau, Spearman float64
		UpperTail     float64 `json:"upper_tail"`
	}](t, "measures.json") {
		name := fmt.Sprint(want.member)
		for _, f := range []Function{want.function(), want.function().Swapped()} {
			check.Close(t, name+": tau", Tau(f), want.Tau, 0, 1e-12)
			check.Close(t, name+": rho", Spearman(f), want.Spearman, 0, 1e-12)
			check.Close(t, name+": tail", UpperTail(f), want.UpperTail, 0, 1e-12)
		}
	}
}

// Gumbel's copula has tau = 1 - 1/θ. Marshall and Olkin's has tau = ab/(a + b - ab) and rho = 3ab/(2a + 2b - ab).
func TestMeasuresOfTheLimits(t *testing.T) {
	for _, theta := range []float64{1, 1 + 0x1p-52, 1.5, 30, 1e9, math.MaxFloat64} {
		check.Close(t, fmt.Sprint("Gumbel ", theta), Tau(Tawn(1, 1, theta)), (theta-1)/theta, 0, 1e-13)
	}
	const b = 0.6
	for _, a := range []float64{1, 0.3, 1e-30, 1e-290} {
		f := Tawn(a, b, math.MaxFloat64)
		check.Close(t, fmt.Sprint("tau at ", a), Tau(f), a*b/(a+b-a*b), 0, 1e-12)
		check.Close(t, fmt.Sprint("rho at ", a), Spearman(f), 3*a*b/(2*a+2*b-a*b), 0, 1e-12)
	}
	for _, family := range []func(float64) Function{Galambos, HuslerReiss} {
		for theta, want := range map[float64]float64{math.SmallestNonzeroFloat64: 0, math.MaxFloat64: 1} {
			for _, measure := range []func(Function) float64{Tau, Spearman, UpperTail} {
				check.Close(t, fmt.Sprint(family(theta)), measure(family(theta)), want, 1e-15, 0)
			}
		}
	}
}

// everyScale returns members from one end of each range to the other.
func everyScale() (all []Function) {
	for _, theta := range []float64{5e-324, 1e-300, 1e-9, 0.05, 1, 17, 1e4, 1e17, 1e300, math.MaxFloat64} {
		all = append(all, Galambos(theta), HuslerReiss(theta))
		for _, psi := range [][2]float64{{1, 1}, {0.3, 0.9}, {1, 5e-324}, {1e-300, 1e-300}, {1 - 0x1p-53, 0.5}} {
			all = append(all, Tawn(psi[0], psi[1], 1+theta))
		}
	}
	return all
}

var everyPlace = []float64{5e-324, 1e-300, 1e-20, 0.01, 0.5, -0.3, -1e-8, -1e-150, -1e-300, -5e-324}

func TestNothingIsNaN(t *testing.T) {
	for _, f := range everyScale() {
		for _, a := range everyPlace {
			for _, b := range everyPlace {
				u := signed(a)
				v := signed(b)
				var total float64
				for _, flipU := range []bool{false, true} {
					for _, flipV := range []bool{false, true} {
						mass := CDF(f, u.FlipIf(flipU), v.FlipIf(flipV), flipU, flipV)
						total += math.Abs(mass)
					}
				}
				h := Conditional(f, u, v)
				density := LogDensity(f, u, v)
				if !(math.Abs(total-1) < 1e-14 && min(h.P, h.Q) >= 0 && density < math.Inf(1)) {
					t.Fatalf("%v at %v, %v: mass %v, conditional %v, log density %v", f, a, b, total, h, density)
				}
			}
		}
	}
}

// The answer is within 1e-11 of the place where the law passes p, also where that is all but a jump.
func TestQuantileIsWhereTheLawPassesP(t *testing.T) {
	const (
		shift     = 1e-11 // in the logit
		underflow = 1e-305
	)
	for _, f := range everyScale() {
		for _, a := range everyPlace[1 : len(everyPlace)-1] {
			for _, b := range everyPlace[1 : len(everyPlace)-1] {
				u := signed(a)
				p := signed(b)
				v := Quantile(f, u, p)
				lo := special.ProbOfLogit(v.Logit() - shift)
				hi := special.ProbOfLogit(v.Logit() + shift)
				isAbove := v.P < underflow || Conditional(f, u, floored(lo, underflow)).Logit() <= p.Logit()+shift
				isBelow := v.Q < underflow || Conditional(f, u, floored(hi, underflow)).Logit() >= p.Logit()-shift
				if !isAbove || !isBelow {
					t.Errorf("%v given %v: the quantile at %v is %v", f, a, b, v)
				}
			}
		}
	}
}

// floored keeps both tails of p at or above a floor.
func floored(p Prob, floor float64) Prob { return Prob{P: max(p.P, floor), Q: max(p.Q, floor)} }

// Each x and y is exponential, and min(x/(1-w), y/w) is so with the rate A(w).
func TestSampleHasPickandsFunction(t *testing.T) {
	const rows = 20_000
	for _, f := range []Function{
		Tawn(0.2, 0.9, 6), Tawn(1, 0.5, 1.3), Tawn(0, 1, 2), Galambos(0.4), Galambos(8), HuslerReiss(0.7), HuslerReiss(9),
	} {
		u := make([]float64, rows)
		v := make([]float64, rows)
		Sample(f, u, v, sampling.NewStream(1, 0))
		for _, w := range []float64{1e-9, 0.15, 0.5, 0.85, 1 - 1e-9} {
			rate := -math.Log(CDF(f, special.ProbOfLog(w-1), special.ProbOfLog(-w), false, false))
			least := make([]float64, rows)
			for i := range least {
				least[i] = min(-math.Log(u[i])/(1-w), -math.Log(v[i])/w)
			}
			check.Law(t, fmt.Sprint(f, " at ", w), least, func(x float64) float64 { return -math.Expm1(-rate * x) })
		}
	}
}

func BenchmarkFamilies(b *testing.B) {
	const rows = 256
	for name, f := range map[string]Function{
		"Tawn": Tawn(0.4, 0.85, 2.5), "Galambos": Galambos(1.1), "HuslerReiss": HuslerReiss(1.5),
	} {
		u := make([]float64, rows)
		v := make([]float64, rows)
		stream := sampling.NewStream(1, 0)
		Sample(f, u, v, stream)
		overRows := func(g func(u, v Prob)) func() {
			return func() {
				for i := range u {
					g(special.ProbOf(u[i]), special.ProbOf(v[i]))
				}
			}
		}
		check.Time(b, name+"/Sample", rows, func() { Sample(f, u, v, stream) })
		check.Time(b, name+"/LogDensity", rows, overRows(func(u, v Prob) { LogDensity(f, u, v) }))
		check.Time(b, name+"/Quantile", rows, overRows(func(u, p Prob) { Quantile(f, u, p) }))
		check.Time(b, name+"/Tau", 1, func() { Tau(f) })
	}
}
