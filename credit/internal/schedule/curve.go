package schedule

import (
	"math"
	"slices"
)

// Discounter gives today's value of 1 paid in t years. It may list its kinks in a method Knots() []float64.
type Discounter interface {
	Discount(t float64) float64
}

// Curve is a discount curve.
type Curve struct {
	Discounter Discounter
	// ForwardRate is the instantaneous forward rate, -D′(t)/D(t).
	ForwardRate func(t float64) float64
}

// Differenced returns a curve of unknown form with its forward rates, from differences of log D.
//
// A difference stops at the nearest of the kinks that the curve lists. One that reached across would blur the jump of
// the forward rate, and cost the legs two digits.
func Differenced(other Discounter) Curve {
	kinks := []float64{0, math.Inf(1)}
	if kinked, ok := other.(interface{ Knots() []float64 }); ok {
		kinks = append(kinks, kinked.Knots()...)
	}
	kinks = slices.DeleteFunc(kinks, func(t float64) bool { return !(t >= 0) })
	slices.Sort(kinks)
	kinks = slices.Compact(kinks)

	const step = 1e-5 // a central difference is best at about the cube root of the rounding error
	forwardRate := func(t float64) float64 {
		next, _ := slices.BinarySearch(kinks, t)
		next = max(next, 1)
		from := max(t-step, kinks[next-1])
		to := min(t+step, kinks[next])
		return math.Log(other.Discount(from)/other.Discount(to)) / (to - from)
	}
	return Curve{Discounter: other, ForwardRate: forwardRate}
}
