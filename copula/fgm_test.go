package copula_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

// Kendall's tau cannot pass 2/9.
func ExampleFGM() {
	c, _ := copula.FromTau(copula.FGM{}, 2, 0.2)
	fmt.Println(c)
	_, err := copula.FromTau(copula.FGM{}, 2, 0.25)
	fmt.Println(err != nil)
	// Output:
	// FGM(theta 0.9)
	// true
}

func fgm(theta float64) copula.FGM { return check.Must(copula.NewFGM(theta)) }

// exactFGM returns factor·(1 + θ(1 - a)(1 - b)) in rational arithmetic, which is the form of the CDF, of the
// conditional law and of the density.
func exactFGM(factor, theta, a, b float64) float64 {
	one := big.NewRat(1, 1)
	value := new(big.Rat).SetFloat64(theta)
	for _, x := range []float64{a, b} {
		value.Mul(value, new(big.Rat).Sub(one, new(big.Rat).SetFloat64(x)))
	}
	bracket, _ := value.Add(value, one).Float64()
	return factor * bracket
}

// Flipping one coordinate negates θ, so the rotations reach every corner.
func TestFGMInEveryCorner(t *testing.T) {
	const underflow = 1e-305
	for _, theta := range []float64{-1, -1 + 0x1p-53, 1e-300, 0.4, 1} {
		for _, c := range []copula.Copula{
			fgm(theta),
			check.Must(copula.Survival(fgm(theta))),
			check.Must(copula.NewRotated(fgm(-theta), 0)),
			check.Must(copula.NewRotated(fgm(-theta), 1)),
		} {
			for _, point := range [][]float64{{1e-300, 3e-300}, {1e-90, 1e-80}, {1e-300, 0.7}, {0.9, 1e-20}} {
				u, v := point[0], point[1]
				name := fmt.Sprint(c, " at ", point)
				check.Close(t, name+": CDF", c.CDF(point), exactFGM(u*v, theta, u, v), underflow, 1e-15)
				check.Close(t, name+": density", c.LogDensity(point), math.Log(exactFGM(1, theta, 2*u, 2*v)), 1e-15, 1e-15)
				h := exactFGM(v, theta, 2*u, v)
				check.Close(t, name+": conditional", check.Must(copula.ConditionalCDF(c, point[:1], v)), h, underflow, 1e-15)
				if h > underflow {
					check.Close(t, name+": quantile", check.Must(copula.ConditionalQuantile(c, point[:1], h)), v, 0, 1e-14)
				}
			}
		}
	}
}

func TestFGMCannotFollowStrongDependence(t *testing.T) {
	for _, method := range everyThetaMethod {
		fit := check.Must(copula.FGM{}.Fit(t.Context(), ranks(gaussianPair, 200, 1), copula.FitOptions{Method: method}))
		if fit.Copula != fgm(-1) || !fit.Boundary || fit.Degenerate {
			t.Errorf("by %v: %+v", method, fit)
		}
	}
}
