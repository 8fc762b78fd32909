package copula

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/montecarlo"
)

// tawnRange is the part of Tawn's family that a fit explores. Beyond it the likelihood has spikes through single rows.
type tawnRange struct{ leastPsi, mostTheta float64 }

// newTawnRange takes the effective number of rows, and the θ of Gumbel's copula on them.
func newTawnRange(rows, gumbelTheta float64) tawnRange {
	leastPsi, mostTheta := pairfit.TawnRange(rows, gumbelTheta)
	return tawnRange{leastPsi: leastPsi, mostTheta: min(mostTheta, largestFittedTheta)}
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
	rows, columns := u.Dims()
	shown := cmp.Or(gumbel.EffectiveRows, float64(rows))
	shown *= max(1-float64(gumbel.Gaps)/float64(rows), 1/shown) // a row with a gap shows no dependence
	if !gumbel.Censored {                                       // as intervals, ties have no spikes
		for j := range columns {
			shown = min(shown, pairfit.Levels(mat.Col(nil, j, u)))
		}
	}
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
