package figures

import (
	"cmp"
	"math"

	"github.com/sklar/sklar/montecarlo"
)

// Exact returns a figure without an error.
func Exact(value float64) montecarlo.Estimate { return montecarlo.NormalEstimate(value, 0) }

// Undefined returns the figure for an argument that is out of range.
func Undefined() montecarlo.Estimate { return Absent(montecarlo.OutOfRange) }

// Absent returns a figure that cannot be had, with the reason.
func Absent(why montecarlo.Warning) montecarlo.Estimate {
	e := montecarlo.NormalEstimate(math.NaN(), math.NaN())
	e.Warning = why
	return e
}

// Shifted returns the estimate of a figure plus a constant.
func Shifted(e montecarlo.Estimate, by float64) montecarlo.Estimate {
	e.Value += by
	e.Lo += by
	e.Hi += by
	return e
}

// Scaled returns the estimate of a figure times a constant.
func Scaled(e montecarlo.Estimate, by float64) montecarlo.Estimate {
	if by == 0 {
		return Exact(0)
	}
	lo, hi := by*e.Lo, by*e.Hi
	e.Value *= by
	e.StdErr *= math.Abs(by)
	e.Lo = min(lo, hi)
	e.Hi = max(lo, hi)
	return e
}

// Difference returns the estimate of a - b, for independent a and b. Each side of the interval adds in quadrature.
func Difference(a, b montecarlo.Estimate) montecarlo.Estimate {
	value := a.Value - b.Value
	return montecarlo.Estimate{
		Value:   value,
		StdErr:  math.Hypot(a.StdErr, b.StdErr),
		Lo:      value - math.Hypot(a.Value-a.Lo, b.Hi-b.Value),
		Hi:      value + math.Hypot(a.Hi-a.Value, b.Value-b.Lo),
		Warning: cmp.Or(a.Warning, b.Warning),
	}
}

// SampleMean estimates the mean of n values from their sum, and that of their squares.
func SampleMean(sum, squares, n float64) montecarlo.Estimate {
	mean := sum / n
	variance := max(0, squares/n-mean*mean)
	return montecarlo.NormalEstimate(mean, math.Sqrt(variance/max(1, n-1)))
}
