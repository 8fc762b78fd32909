package importance

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Under a vine the loss is no function of a few linear combinations of the drivers. Its tail may lie along a curved
// ridge, or in as many places as a chain has links, and a few fitted shifts then leave much of it out. So the drivers'
// law also gets local shifts: one for each of many scenarios of the pilots' tail.
//
// The scenario itself would be a poor mean, as it has a deviation of noise in every driver. Near it, the edge of the
// tail is about a plane across the gradient of the loss, and the best shift for a plane lies along its normal. So the
// mean is the scenario's projection on that gradient.

const (
	// localPerRound scenarios give a local shift. The rounds at the target keep theirs together.
	localPerRound = 96
	// localShare is that of the local shifts, beside 1 for the fitted ones.
	localShare = 1.5
	// fewestCurvedBlocks make a pilot whose tail has several scenarios for each one that is taken.
	fewestCurvedBlocks = 4
)

// Gradients returns that of a smooth likeness of the loss, at each of some vectors of drivers.
type Gradients func(ctx context.Context, points [][]float64) ([][]float64, error)

// Localise makes the search add local shifts.
func (ce *CrossEntropy) Localise(gradients Gradients) {
	ce.gradients = gradients
	ce.Pilots.Scenarios = max(ce.Pilots.Scenarios, fewestCurvedBlocks*montecarlo.BlockSize)
}

// localShifts returns those of a tail's scenarios, with shares that sum to 1 at most. radius is as from fit.
func (ce *CrossEntropy) localShifts(ctx context.Context, elite subset, radius float64) ([]sampling.Shift, error) {
	if ce.gradients == nil {
		return nil, nil
	}
	points, shares := elite.thinned(localPerRound)
	gradients, err := ce.gradients(ctx, points)
	if err != nil {
		return nil, err
	}
	// A gradient leans towards the noise of its own scenario, which makes the projection too long.
	farthest := radius + 1
	var shifts []sampling.Shift
	for i, gradient := range gradients {
		length := floats.Norm(gradient, 2)
		distance := min(floats.Dot(gradient, points[i])/length, farthest)
		if distance > 0 && !math.IsInf(distance/length, 0) {
			shifts = append(shifts, sampling.Shift{Share: shares[i], Mean: scaled(distance/length, gradient)})
		}
	}
	return shifts, nil
}

// thinned picks up to most of the scenarios, evenly along the sum of their terms, and gives the share that each stands
// for.
func (s subset) thinned(most int) (drivers [][]float64, shares []float64) {
	step := floats.Sum(s.terms) / float64(most)
	passed := step / 2
	for i, term := range s.terms {
		passed += term
		if picks := math.Floor(passed / step); picks > 0 {
			drivers = append(drivers, s.drivers[i])
			shares = append(shares, picks/float64(most))
			passed -= picks * step
		}
	}
	return drivers, shares
}

// withLocal returns some fitted shifts, and then the local ones at their share.
func withLocal(fitted, local []sampling.Shift) []sampling.Shift {
	var total float64
	for _, shift := range local {
		total += shift.Share
	}
	for _, shift := range local {
		shift.Share *= localShare / total
		shift.Spread = 1
		fitted = append(fitted, shift)
	}
	return fitted
}
