package copula

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/montecarlo"
)

// tawnRange is the part of Tawn's family that a fit explores.
//
// As θ grows, a share of about ψ of the mass gathers on the curve ψ₁x = ψ₂y. A curve through any one row gains log θ in
// likelihood, at the cost of the rows that it should hold and does not. The range keeps that cost above that gain.
type tawnRange struct{ leastPsi, mostTheta float64 }

// newTawnRange takes the effective number of rows, and the θ of Gumbel's copula on them.
func newTawnRange(rows, gumbelTheta float64) tawnRange {
	const (
		// However few the rows, the range holds that of vinecopulib.
		usualPsi   = 0.3
		usualTheta = 7
		// leastRows is the least ψ·rows for a smaller ψ.
		leastRows = 100
		// A larger θ needs rowsPerTheta rows for each unit, or is at most overGumbel times Gumbel's.
		rowsPerTheta = 10
		overGumbel   = 3
	)
	mostTheta := max(usualTheta, rows/rowsPerTheta, overGumbel*gumbelTheta)
	return tawnRange{
		leastPsi:  min(usualPsi, leastRows/rows),
		mostTheta: min(mostTheta, largestFittedTheta),
	}
}

// search moves in log ψ₁, log ψ₂ and log θ.
func (r tawnRange) search() pairSearch {
	lowest := math.Log(r.leastPsi)
	weight := searchAxis{grid: []float64{lowest}}
	for _, logPsi := range []float64{-4, -2.5, -1.5, -0.8, -0.3, 0} {
		if logPsi > lowest {
			weight.grid = append(weight.grid, logPsi)
		}
	}
	highest := math.Log(r.mostTheta)
	strength := strengthAxis()
	strength.grid = slices.DeleteFunc(strength.grid, func(x float64) bool { return x >= highest })
	strength.grid = append(strength.grid, highest)
	strength.cutOff = r.mostTheta == largestFittedTheta

	member := func(x []float64) (Copula, error) {
		if x[2] == 0 { // independence, whatever the weights
			return orNil(NewTawn(1, 1, 1))
		}
		return orNil(NewTawn(math.Exp(x[0]), math.Exp(x[1]), math.Exp(x[2])))
	}
	return pairSearch{name: "Tawn", axes: []searchAxis{weight, weight, strength}, member: member}
}

// limits reports whether c is on an edge of the range that is none of the family.
func (r tawnRange) limits(c Tawn) bool {
	const rounding = 1 + 1e-12 // of the way through a logarithm
	return min(c.psi1, c.psi2) < r.leastPsi*rounding || c.theta*rounding > r.mostTheta
}

// fitTawn implements Fit.
func fitTawn(ctx context.Context, receiver Tawn, u mat.Matrix, opt FitOptions) (Fitted, error) {
	gumbel, err := Gumbel{}.Fit(ctx, u, FitOptions{Gaps: opt.Gaps, Weights: opt.Weights})
	if err != nil {
		return Fitted{}, err
	}
	rows, _ := u.Dims()
	shown := cmp.Or(gumbel.EffectiveRows, float64(rows))
	shown *= max(1-float64(gumbel.Gaps)/float64(rows), 1/shown) // a row with a gap shows no dependence
	gumbelTheta := 1.0
	if c, ok := gumbel.Copula.(Gumbel); ok {
		gumbelTheta = c.Theta()
	}
	explored := newTawnRange(shown, gumbelTheta)
	fit, err := fitPair(ctx, explored.search(), receiver, u, opt)
	if err != nil {
		return Fitted{}, err
	}
	if explored.limits(fit.Copula.(Tawn)) && !fit.Degenerate {
		fit.note("the fit is at the end of the search, which these rows keep to psi ≥ %.3g and theta ≤ %.3g",
			explored.leastPsi, explored.mostTheta)
	}
	return fit, nil
}

// The warnings of Tawn's standard errors.
const (
	tawnTooWeak  montecarlo.Warning = "the dependence is too weak for these rows to tell psi from theta"
	tawnTooSharp montecarlo.Warning = "ranks blur so narrow a ridge, which biases theta downwards"
)

func (c Tawn) errorWarning(e *estimator, k int) montecarlo.Warning {
	const (
		// Below this τ·√n the likelihood has a long, curved valley. At 3.5, a third of the intervals of ψ miss.
		leastSignal = 5
		// Ranks move a row by about 1/√n, and the ridge is 1/θ wide. At this θ/√n the bias is 0.6 errors.
		sharpest = 0.25
	)
	rootRows := math.Sqrt(float64(e.data.rows()))
	switch {
	case c.measures().tau()*rootRows < leastSignal:
		return tawnTooWeak
	case e.parameters[k].name == "theta" && c.theta > sharpest*rootRows:
		return tawnTooSharp
	}
	return ""
}
