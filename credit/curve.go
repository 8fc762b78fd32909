package credit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/solve"
)

// DiscountCurve gives today's value of 1 paid in t years. It must be positive and continuous. If it has kinks, a method
// Knots() []float64 that lists them makes prices more exact.
type DiscountCurve interface {
	Discount(t float64) float64
}

// FlatRate is the curve of one continuously compounded rate: FlatRate(0.05).
type FlatRate float64

// Discount returns exp(-rate·t).
func (r FlatRate) Discount(t float64) float64 { return math.Exp(-float64(r) * t) }

// checkCurve looks at a curve in a few places up to a time. The errors call it by the given name.
func checkCurve(c DiscountCurve, what string, end float64) error {
	if shape.IsNil(c) {
		return fmt.Errorf("%w: the %s is nil; FlatRate(0) is a curve without interest",
			ErrParameter, what)
	}
	zero, isZeroCurve := shape.ByValue(c).(ZeroCurve)
	if isZeroCurve && len(zero.times) == 0 {
		return fmt.Errorf("%w: the %s is the zero value of ZeroCurve, want one from NewZeroCurve",
			ErrParameter, what)
	}
	const steps = 4
	for k := range steps + 1 {
		t := end * float64(k) / steps
		factor := c.Discount(t)
		if !(factor > 0 && validate.Finite(factor)) {
			return fmt.Errorf("%w: the %s gives %v at %v years, want a positive factor",
				ErrParameter, what, factor, t)
		}
	}
	return nil
}

// scheduleCurve returns a checked curve as a schedule takes it. The forward rate is known by the curve's type, and not
// by a method: a user's type that embeds a built-in curve would inherit that, whatever its own Discount gives.
func scheduleCurve(c DiscountCurve) schedule.Curve {
	switch known := shape.ByValue(c).(type) {
	case FlatRate:
		return schedule.Curve{Discounter: known, ForwardRate: func(float64) float64 { return float64(known) }}
	case ZeroCurve:
		return schedule.Curve{Discounter: known, ForwardRate: known.forwardRate}
	}
	return schedule.Differenced(c)
}

// ZeroCurve has given zero rates at some times, and constant forward rates between them. The last forward rate goes on
// for ever.
type ZeroCurve struct{ times, rates []float64 }

// NewZeroCurve returns the curve with the continuously compounded rates at the times, which must be positive and
// increasing. An annually compounded rate y is math.Log1p(y).
func NewZeroCurve(times, rates []float64) (ZeroCurve, error) {
	if len(times) == 0 || len(rates) != len(times) {
		return ZeroCurve{}, fmt.Errorf("%w: %d rates for %d times, want one each, and at least one",
			ErrDimension, len(rates), len(times))
	}
	var before float64
	for i, t := range times {
		if !(t > before && t <= maxYears && validate.Finite(rates[i])) {
			return ZeroCurve{}, fmt.Errorf(
				"%w: point %d has the time %v and the rate %v, want increasing positive times and finite rates",
				ErrParameter, i, t, rates[i])
		}
		before = t
	}
	return ZeroCurve{times: slices.Clone(times), rates: slices.Clone(rates)}, nil
}

// Discount returns today's value of 1 paid at t. It is NaN for the zero value.
func (c ZeroCurve) Discount(t float64) float64 {
	if len(c.times) == 0 {
		return math.NaN()
	}
	i := c.segment(t)
	if i == 0 {
		return math.Exp(-c.rates[0] * t)
	}
	// Under a constant forward rate, -log D is linear in the time.
	start, end := c.times[i-1], c.times[i]
	atStart, atEnd := c.rates[i-1]*start, c.rates[i]*end
	return math.Exp(-atStart - (atEnd-atStart)*(t-start)/(end-start))
}

// forwardRate returns the instantaneous forward rate at t; at a knot, that on its left.
func (c ZeroCurve) forwardRate(t float64) float64 {
	i := c.segment(t)
	if i == 0 {
		return c.rates[0]
	}
	start, end := c.times[i-1], c.times[i]
	return (c.rates[i]*end - c.rates[i-1]*start) / (end - start)
}

// segment returns the index of the first knot at or after t, or else of the last.
func (c ZeroCurve) segment(t float64) int {
	return min(sort.SearchFloat64s(c.times, t), len(c.times)-1)
}

// Knots returns the times.
func (c ZeroCurve) Knots() []float64 { return slices.Clone(c.times) }

// Rates returns the zero rates at the knots.
func (c ZeroCurve) Rates() []float64 { return slices.Clone(c.rates) }

// RateQuote is a deposit or a par swap.
type RateQuote struct {
	Maturity, Rate float64
	// Frequency is the number of fixed payments a year of a swap. It is 0 for a deposit, which pays simple interest at
	// its maturity.
	Frequency int
}

// dates returns 0, then the dates of the fixed payments.
func (q RateQuote) dates() ([]float64, error) {
	if q.Frequency == 0 {
		return []float64{0, q.Maturity}, checkYears("maturity", q.Maturity, false)
	}
	return paymentDates(q.Maturity, q.Frequency)
}

// BootstrapDiscount returns the curve that reprices the quotes, which may come in any order. One curve serves for both
// legs of a swap, and times are year fractions.
func BootstrapDiscount(quotes []RateQuote) (ZeroCurve, error) {
	shortestFirst := func(a, b RateQuote) int { return cmp.Compare(a.Maturity, b.Maturity) }
	var c ZeroCurve
	for _, q := range slices.SortedFunc(slices.Values(quotes), shortestFirst) {
		dates, err := q.dates()
		if err != nil || slices.Contains(c.times, q.Maturity) {
			return ZeroCurve{}, fmt.Errorf(
				"%w: the quote %+v has a maturity that is repeated, or is out of range, or a bad frequency",
				ErrParameter, q)
		}
		rate, err := c.nextRate(q, dates)
		if err != nil {
			return ZeroCurve{}, err
		}
		c.times = append(c.times, q.Maturity)
		c.rates = append(c.rates, rate)
	}
	return NewZeroCurve(c.times, c.rates)
}

// nextRate returns the zero rate at a quote's maturity that reprices it, given the curve of the shorter quotes.
func (c ZeroCurve) nextRate(q RateQuote, dates []float64) (float64, error) {
	const (
		// A mispricing below rounding is noise. Where the discount factors are already all but 0, the quote says
		// nothing of the rate, and solving would follow that noise.
		rounding = 1e-14
		// A rate beyond highestRate, 1,000%, is a mistake, such as a quote in percent.
		highestRate = 10
		// largestExponent keeps exp(±rate × maturity) well within a float64.
		largestExponent = 600
		// The search starts at the quoted rate, which is near the zero rate, and ends at the last bits.
		firstStep = 0.002
		tolerance = 1e-16
	)
	longer := &ZeroCurve{
		times: append(slices.Clip(c.times), q.Maturity),
		rates: append(slices.Clip(c.rates), 0),
	}
	// At par, the floating leg 1 - D(T) is worth the fixed one.
	mispricing := func(rate float64) float64 {
		longer.rates[len(c.rates)] = rate
		return 1 - longer.Discount(q.Maturity) - q.Rate*schedule.Annuity(dates, longer)
	}

	var rate float64 // at first, the zero rate if the last forward rate goes on
	if len(c.times) > 0 {
		rate = -math.Log(c.Discount(q.Maturity)) / q.Maturity
	}
	limit := min(highestRate, largestExponent/q.Maturity)
	if !(math.Abs(mispricing(rate)) <= rounding) {
		rate = solve.Increasing(mispricing, q.Rate, firstStep, -limit, limit, tolerance)
	}
	if !(math.Abs(rate) < limit) {
		return 0, fmt.Errorf("%w: no discount factor reprices the quote %+v; rates are decimals",
			ErrParameter, q)
	}
	return rate, nil
}
