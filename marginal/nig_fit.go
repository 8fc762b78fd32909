package marginal

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Fit maximises the likelihood over all four parameters. A sample with light
// tails has no maximum: its fit ends on the Boundary, next to a normal or a
// shifted inverse Gaussian law.
func (NIG) Fit(x []float64) (Fitted, error) {
	if err := realLine.checkSpread(x, 4); err != nil {
		return Fitted{}, err
	}
	z, frame := standardise(x)
	likelihood := nigLikelihood{z, make([]float64, len(z))}
	p, _, err := solve.Descend(context.Background(), likelihood.cost, []float64{0, 0.2, 0.7, 0})
	if err != nil {
		return Fitted{}, fmt.Errorf("%w: NIG: %w; many equal values can make the likelihood unbounded", ErrFit, err)
	}
	s := newNIGShape(p)
	alpha := s.size / (s.delta * frame.Sigma)
	law, err := NewNIG(alpha, alpha*s.rho, frame.Mu+frame.Sigma*s.mu, frame.Sigma*s.delta)
	if err != nil {
		return Fitted{}, fmt.Errorf("%w: %w", ErrFit, err)
	}
	return newFitted(law, 4, x, s.zeta > 1e6 || math.Abs(s.rho) > 1-1e-4)
}

// The fit stops this short of |β| = α and of the normal law.
const (
	nigLargestRho  = 1 - 1e-7
	nigLargestZeta = 1e8
)

// nigShape is a law in the coordinates of the search, which are
//
//	p[0]: the median, roughly     p[2]: with 1/ζ = sinh²(p[2])
//	p[1]: log of the core's width p[3]: with β/α = sin(p[3])
//
// Both limits of the family are then ordinary stationary points.
type nigShape struct {
	zeta, rho, root  float64 // ζ = δγ, β/α and √(1 - ρ²)
	mu, delta, size  float64 // size is αδ
	offset, fraction float64 // p[0] - μ, and ζ/(ζ + ½)
}

func newNIGShape(p []float64) nigShape {
	s := nigShape{zeta: 1 / (math.Pow(math.Sinh(p[2]), 2) + 1/nigLargestZeta), rho: nigLargestRho * math.Sin(p[3])}
	s.root, s.fraction = math.Sqrt((1-s.rho)*(1+s.rho)), s.zeta/(s.zeta+0.5)
	width := math.Exp(p[1]) * math.Sqrt(s.zeta+0.5)
	s.delta, s.size, s.offset = width*s.root, s.zeta/s.root, width*s.rho*s.fraction
	s.mu = p[0] - s.offset
	return s
}

type nigLikelihood struct{ z, scratch []float64 }

// cost returns minus the mean log density, up to a constant, and its gradient.
func (l nigLikelihood) cost(p, grad []float64) float64 {
	s := newNIGShape(p)
	unskew := math.Sqrt((1 - s.rho) / (1 + s.rho))
	// Sums of the derivatives of the log density, in the terms of NIG.logDensityOfAngle.
	var bend, pull, bessel, byY, byLogY float64
	for i, x := range l.z {
		y := (x - s.mu) / s.delta
		cosh := math.Sqrt(1 + y*y)
		r := cosh + math.Abs(y) // exp|t|
		if y < 0 {
			r = 1 / r
		}
		r *= unskew
		k0, k1 := special.ScaledBesselK(s.size * cosh)
		l.scratch[i] = k1 / cosh
		half := (r - 1) / (2 * r)
		sinh, elasticity := half*(r+1), besselElasticity(s.size*cosh, k0, k1)
		slope := ((elasticity-1)*y/cosh - s.zeta*sinh) / cosh
		bend, pull, bessel = bend+half*(r-1), pull+sinh, bessel+elasticity
		byY, byLogY = byY+slope, byLogY+slope*y
	}
	vec.Log(l.scratch, l.scratch)
	n := float64(len(l.z))
	byMu, byLogDelta, byLogSize := -byY/n/s.delta, -1-byLogY/n, 1+bessel/n
	byLogZeta := byLogSize - s.zeta*bend/n + byLogDelta*s.fraction/2 - byMu*s.offset*(1-s.fraction/2)
	byRho := (s.zeta*pull/n+(byLogSize-byLogDelta)*s.rho)/(s.root*s.root) - byMu*s.delta/s.root*s.fraction
	grad[0], grad[1] = -byMu, byMu*s.offset-byLogDelta
	grad[2], grad[3] = byLogZeta*s.zeta*math.Sinh(2*p[2]), -byRho*nigLargestRho*math.Cos(p[3])
	return s.zeta*bend/n - floats.Sum(l.scratch)/n - math.Log(s.size/s.delta)
}

// besselElasticity returns the derivative of log(eˣK₁(x)) in log x.
func besselElasticity(x, k0, k1 float64) float64 {
	if x > 1e4 { // the ratio is too close to 1
		return -0.5 - 0.375/x*(1-1/x)
	}
	return x*(1-k0/k1) - 1
}
