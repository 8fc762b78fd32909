package copula

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/solve"
)

// fitTawn climbs the likelihood from a member of moderate dependence.
func fitTawn(ctx context.Context, receiver Tawn, u mat.Matrix, opt FitOptions) (Fitted, error) {
	if opt.Method != MaxLikelihood {
		return Fitted{}, opt.Method.unsupported("Tawn")
	}
	if err := opt.refuseUneven(u, "a fit of Tawn"); err != nil {
		return Fitted{}, err
	}
	start := example(NewTawn(0.8, 0.8, 2))
	data, err := observeSample(start, u)
	if err != nil {
		return Fitted{}, err
	}
	likelihood, err := likelihoodOfAny(ctx, data)
	if err != nil {
		return Fitted{}, err
	}
	space := freeSpace(start.parameters())
	cost := func(x []float64) float64 {
		member, err := start.withParameters(space.values(x))
		if err != nil {
			return math.Inf(1)
		}
		return -likelihood(member) / float64(data.rows())
	}
	x, _, err := solve.Descend(ctx, solve.Differenced(cost), space.start())
	if err != nil {
		return Fitted{}, fitFailed(ctx, receiver, err)
	}
	fit := Fitted{Method: MaxLikelihood, Boundary: space.onBoundary(x)}
	fit.Copula, err = start.withParameters(space.values(x))
	if err != nil {
		return Fitted{}, err
	}
	if err := fit.markTies(ctx, data, opt.Method); err != nil {
		return Fitted{}, err
	}
	return fit.scored(likelihood(fit.Copula), len(space), data.rows())
}
