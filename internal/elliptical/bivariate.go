package elliptical

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// legendre is the 20-point Gauss rule on [0, 1].
var legendre = func() (rule struct{ nodes, weights [20]float64 }) {
	quad.Legendre{}.FixedLocations(rule.nodes[:], rule.weights[:], 0, 1)
	return rule
}()

// Normal2 returns P(X ≤ x, Y ≤ y) for standard normals of correlation rho.
func Normal2(x, y, rho float64) float64 {
	return bivariateAt(special.NewStudent(math.Inf(1)), x, y, rho)
}

func bivariateAt(law special.Student, x, y, rho float64) float64 {
	limit := func(x float64) Limit { return Limit{law.Prob(x), x, math.Log(math.Abs(x))} }
	return bivariate(law, limit(x), limit(y), rho)
}

// bivariate integrates Plackett's identity (1954), which gives the derivative in
// the correlation. From -1, where the value is Fréchet's lower bound, all
// contributions are positive, so the accuracy is relative in every tail.
func bivariate(law special.Student, a, b Limit, rho float64) float64 {
	if b.Less(a.Prob) {
		a, b = b, a
	}
	floor := max(0, a.P-b.Q)
	switch {
	case rho == 1 || a.P == 0 || b.Q == 0:
		return a.P
	case rho == -1:
		return floor
	case law.IsNormal() && rho == 0:
		return a.P * b.P
	case law.IsNormal() && math.Abs(rho) < 0.9:
		if p := a.P*b.P + fromIndependence(a.X, b.X, rho); p > 1e-3 {
			return min(p, a.P)
		}
	}
	// With the correlation at tanh(s), the quadratic form is sum·(1 + e⁻²ˢ) + gap·(1 + e²ˢ).
	logScale := scaleFor(a, b)
	x, y := a.over(logScale), b.over(logScale)
	sum, gap := (x+y)*(x+y)/4, (x-y)*(x-y)/4
	end := math.Atanh(rho)
	start := min(max(math.Log((sum+1e-9)/(gap+1e-9))/4, -3), 3, end)
	logF := func(s float64) float64 {
		e := math.Exp(2 * s)
		q := sum*(1+1/e) + gap*(1+e)
		if !law.IsNormal() {
			q = law.Nu * logBase(law.Nu, q, logScale)
		}
		return s - math.Log1p(e) - q/2
	}
	return min(a.P, floor+math.Exp(integrate.Peak(logF, start, -60, end, 1e-10))/math.Pi)
}

// fromIndependence integrates the identity from 0 to rho, to an absolute 1e-16
// (Drezner and Wesolowsky, 1990).
func fromIndependence(x, y, rho float64) float64 {
	angle := math.Asin(rho)
	var sum float64
	for i, node := range legendre.nodes {
		r := math.Sin(angle * node)
		sum += legendre.weights[i] * math.Exp((r*x*y-(x*x+y*y)/2)/((1-r)*(1+r)))
	}
	return sum * angle / (2 * math.Pi)
}
