package defaulttime

import (
	"math"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/marginal"
)

// ShiftedHazard is a law with a constant added to its hazard rate, which multiplies its survival function by
// exp(-Shift·t). Only CDF and Survival are shifted. A negative shift must not exceed the least hazard rate.
type ShiftedHazard struct {
	marginal.Distribution
	Shift float64
}

// CDF returns the probability of a default up to t.
func (s ShiftedHazard) CDF(t float64) float64 {
	pd := s.Distribution.CDF(t)
	return pd - (1-pd)*math.Expm1(-s.Shift*t)
}

// Survival returns the probability of no default up to t.
func (s ShiftedHazard) Survival(t float64) float64 {
	return s.Distribution.Survival(t) * math.Exp(-s.Shift*t)
}

// Knots returns the kinks of the law, if it lists them.
func (s ShiftedHazard) Knots() []float64 { return knotsOf(s.Distribution) }

// Time returns the time at which the CDF reaches u, and false if that is after a horizon.
func (s ShiftedHazard) Time(u, horizon float64) (t float64, defaults bool) {
	const tolerance = 1e-11      // in years; far less than a basis point moves a default
	const belowOne = 1 - 0x1p-53 // keeps the target finite
	// The cumulative hazard is about linear in time, so the search takes few steps.
	target := -math.Log1p(-min(u, belowOne))
	excess := func(t float64) float64 { return s.Shift*t - math.Log1p(-s.Distribution.CDF(t)) - target }
	switch {
	case excess(horizon) < 0:
		return 0, false
	case excess(0) >= 0:
		return 0, true
	}
	return solve.Root(excess, 0, horizon, tolerance), true
}

// LeastHazard returns the least mean hazard rate of a law between some increasing times, of which the first is 0. The
// very start is looked at too, since the hazard of a structural model vanishes towards 0.
func LeastHazard(law marginal.Distribution, times []float64) float64 {
	const veryStart = 1.0 / 256 // of the first interval; for a quarter, less than a day
	least := math.Inf(1)
	lower := func(from, to float64) {
		hazard := math.Log(law.Survival(from)/law.Survival(to)) / (to - from)
		if hazard < least { // and so not the NaN of a name that is sure to have defaulted
			least = hazard
		}
	}
	for j := 1; j < len(times); j++ {
		lower(times[j-1], times[j])
	}
	lower(0, veryStart*times[1])
	return max(least, 0)
}
