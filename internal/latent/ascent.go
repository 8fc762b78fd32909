package latent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/vec"
)

const (
	// factorBlur is the deviation of a noise that Gradients adds to each factor. The event of a name without noise is
	// a step, which has no slope; blurred, it has one for as far as the name's default is in doubt.
	factorBlur = 0.8
	// driverStep is that of the differences, in deviations: short beside a bend, and far above an inversion's error.
	driverStep = 0.1
)

// Stake is an amount that is lost in an event of a name with a normal noise and one factor.
type Stake struct {
	Event  Event
	Amount float64
}

// Gradients returns that of the mean loss on some stakes, with respect to the first drivers, at each of some points.
// Any further drivers are at 0. A point costs one scenario more than it has drivers.
func (nm *NormalMap) Gradients(
	ctx context.Context, stakes []Stake, points [][]float64, src Source,
) (gradients [][]float64, err error) {
	if len(points) == 0 {
		return nil, nil
	}
	centres, err := nm.drawAround(points, 0, src)
	if err != nil {
		return nil, err
	}
	slopes, err := slopesOfLoss(ctx, stakes, centres)
	if err != nil {
		return nil, err
	}
	drivers := len(points[0])
	for batch := range slices.Chunk(points, max(1, BlockSize/(drivers+1))) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		around, err := nm.drawAround(batch, drivers, src)
		if err != nil {
			return nil, err
		}
		first := len(gradients)
		ofBatch := slopes.Part(first, first+len(batch))
		for at := range batch {
			gradients = append(gradients, chainRule(ofBatch, around, at, drivers))
		}
	}
	return gradients, nil
}

// drawAround returns the common variables at some points, then at those points with a step in the first driver, and so
// on for the given number of drivers.
func (nm *NormalMap) drawAround(points [][]float64, stepped int, src Source) (Common, error) {
	count := len(points)
	z := elliptical.NewBlock(nm.Drivers, count*(stepped+1))
	for k := range points[0] {
		row := z.Row(k)
		for s := range row {
			row[s] = points[s%count][k]
		}
		if k < stepped {
			floats.AddConst(driverStep, row[(k+1)*count:][:count])
		}
	}
	c := nm.model.NewCommon(z.N)
	return c, nm.Draw(c, z, src)
}

// slopesOfLoss returns the derivatives of the mean loss by each common variable, up to one constant factor.
func slopesOfLoss(ctx context.Context, stakes []Stake, c Common) (Common, error) {
	n := len(c.W)
	slopes := Common{X: elliptical.NewBlock(c.X.Dim(), n), W: make([]float64, n)}
	density := make([]float64, n)
	for i, stake := range stakes {
		if i%namesPerCheck == 0 && ctx.Err() != nil {
			return Common{}, ctx.Err()
		}
		e := stake.Event
		if math.IsInf(e.T, 0) {
			continue
		}
		deviation := math.Hypot(1, factorBlur*e.Gain)
		e.T /= deviation
		e.Gain /= deviation
		e.Scores(density, c)
		vec.Mul(density, density, density)
		floats.Scale(-0.5, density)
		vec.Exp(density, density)
		floats.AddScaled(slopes.X.Row(int(e.First)), stake.Amount*e.Gain, density)
		floats.AddScaled(slopes.W, stake.Amount*e.T, density)
	}
	return slopes, nil
}

// chainRule returns the gradient at one of the points of drawAround, given the slopes by the common variables.
func chainRule(slopes, around Common, at, drivers int) []float64 {
	count := len(slopes.W)
	gradient := make([]float64, drivers)
	add := func(slope float64, variable []float64) {
		for k := range gradient {
			gradient[k] += slope * (variable[(k+1)*count+at] - variable[at]) / driverStep
		}
	}
	for factor := range around.X.Dim() {
		add(slopes.X.Row(factor)[at], around.X.Row(factor))
	}
	add(slopes.W[at], around.W)
	return gradient
}
