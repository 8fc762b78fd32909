package importance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/sampling"
)

// The drivers' law has parts of three kinds: shifts that are fitted to the pilots; probes, which move one common
// variable each, for causes that the fit has missed; and defences, for large losses that the book is known to have.

const (
	// The probes take these shares of the drivers' law. The pilots must find a cause; the run need only not lose it.
	pilotProbeShare = 0.2
	finalProbeShare = 0.03
	// While no loss has been seen, the probes lie this many deviations out, and one more for each round that fails.
	blindRadius = 3.5
	// defenceShare of the drivers' law goes to the defences. It costs the rest as much in variance.
	defenceShare = 0.15
	// A shift that is out by nearShift multiplies a variance by exp(nearShift²), which is 1.6.
	nearShift = 0.7
)

func scaled(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

// fit returns the shifts for some scenarios of a tail of the given chance, and the distance at which one factor alone
// would be as rare.
func (ce *CrossEntropy) fit(
	ctx context.Context, elite subset, chance float64,
) (shifts []sampling.Shift, radius float64, err error) {
	if ce.model.Drivers() == 0 {
		return nil, 0, nil
	}
	// A normal tail beyond r has a logarithm near -r²/2. With this offset, the radius is close to the tail's mean
	// for chances from 1e-2 to 1e-10.
	const (
		offset      = 2.5
		leastRadius = 2
	)
	radius = math.Sqrt(max(leastRadius*leastRadius, -2*math.Log(chance)-offset))
	shifts, err = sampling.FitShifts(ctx, elite.points(), elite.terms, ce.probesAt(radius))
	return shifts, radius, err
}

func (ce *CrossEntropy) probesAt(radius float64) (means [][]float64) {
	for _, direction := range ce.probes {
		means = append(means, scaled(radius, direction))
	}
	return means
}

// mixture returns the drivers' law, or nil if it has no part.
func (ce *CrossEntropy) mixture(fitted []sampling.Shift, radius, probeShare float64) *sampling.ShiftedNormal {
	return ce.withDefences(ce.parts(fitted, radius, probeShare))
}

// parts returns those of the drivers' law that come from the pilots: the fitted shifts and the probes.
func (ce *CrossEntropy) parts(fitted []sampling.Shift, radius, probeShare float64) []sampling.Shift {
	// A factor that causes the loss alone does so from further out than the radius, as it moves only some names.
	const probeOvershoot = 0.5
	var shifts []sampling.Shift
	for _, fit := range fitted {
		shifts = append(shifts, withFullTail(fit)...)
	}
	if probeShare > 0 {
		for _, mean := range ce.probesAt(radius + probeOvershoot) {
			shifts = append(shifts, sampling.Shift{Share: probeShare / float64(len(ce.probes)), Mean: mean})
		}
	}
	return shifts
}

// withDefences returns the law of some parts and of the defences, or nil if there are neither.
func (ce *CrossEntropy) withDefences(parts []sampling.Shift) *sampling.ShiftedNormal {
	shifts := slices.Clone(parts)
	for _, defence := range ce.defences {
		defence.Share *= defenceShare
		shifts = append(shifts, defence)
	}
	law, _ := sampling.NewShiftedNormal(shifts) // fails only without shifts, and is then nil
	return law
}

// withFullTail returns the parts that stand for a fitted shift. A law narrower than the true one has weights without
// bound in its tail. So a narrow fit gets two parts: one of deviation 1 further out, for what lies beyond, and one a
// little wider than itself, for the target. Any other fit gets the deviation 1.
func withFullTail(fit sampling.Shift) []sampling.Shift {
	const (
		narrow   = 0.8  // the deviation below which narrowing gains more than the second part costs
		widening = 1.2  // allows for the noise of the fitted deviation
		further  = 0.35 // in deviations: about the mean excess of a normal variable at 99.9%
	)
	distance := floats.Norm(fit.Mean, 2)
	if !(fit.Spread < narrow && distance > 1) {
		fit.Spread = 1
		return []sampling.Shift{fit}
	}
	fit.Share /= 2
	fit.Spread *= widening
	outer := sampling.Shift{Share: fit.Share, Mean: scaled(1+further/distance, fit.Mean)}
	return []sampling.Shift{outer, fit}
}

// Defend gives the drivers' law a part at each of some means, with shares in the given proportions. The first are
// the most important. Means that are close share a part, and so do those past the last that there is room for.
func (ce *CrossEntropy) Defend(means [][]float64, shares []float64) {
	const mostParts = 256 // each costs a product with the drivers in every scenario
	total := floats.Sum(shares)
	for i, mean := range means {
		nearest := -1
		distance := math.Inf(1)
		for k, part := range ce.defences {
			if d := floats.Distance(mean, part.Mean, 2); d < distance {
				nearest = k
				distance = d
			}
		}
		if distance > nearShift && len(ce.defences) < mostParts {
			nearest = len(ce.defences)
			ce.defences = append(ce.defences, sampling.Shift{Mean: mean})
		}
		ce.defences[nearest].Share += shares[i] / total
	}
}
