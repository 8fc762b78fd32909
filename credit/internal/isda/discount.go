package isda

import (
	"math"

	"github.com/sklar/sklar/credit/internal/schedule"
)

// Discount is a discount curve, in one of three forms.
type Discount struct {
	// Times and Rates are continuously compounded zero rates, with constant forward rates between them. The last
	// forward rate goes on for ever.
	Times, Rates []float64
	Flat         float64             // the one rate of a curve without Times
	Other        schedule.Discounter // if not nil, a curve of unknown form
}

// forwardRate is a time over which a curve's forward rate is constant.
type forwardRate struct {
	index      int // among the curve's times, that of the end
	start, end float64
	rate       float64
	atStart    float64 // -log D(start)
}

// forwardRate returns the forward rate that ends at the i-th of the times.
func (d *Discount) forwardRate(i int) forwardRate {
	f := forwardRate{index: i, end: math.Inf(1), rate: d.Flat}
	if len(d.Times) == 0 {
		return f
	}
	if i > 0 {
		f.start = d.Times[i-1]
		f.atStart = d.Rates[i-1] * f.start
	}
	if i+1 < len(d.Times) {
		f.end = d.Times[i]
	}
	f.rate = (d.Rates[i]*d.Times[i] - f.atStart) / (d.Times[i] - f.start)
	return f
}

// interest returns -log D(t), if the forward rate holds up to t.
func (f *forwardRate) interest(t float64) float64 { return f.atStart + f.rate*(t-f.start) }

// interest returns -log D(t), searching on from a forward rate that starts no later.
func (d *Discount) interest(from forwardRate, t float64) float64 {
	for from.end < t {
		from = d.forwardRate(from.index + 1)
	}
	return from.interest(t)
}

// factor returns D(t).
func (d *Discount) factor(t float64) float64 {
	if d.Other != nil {
		return d.Other.Discount(t)
	}
	return math.Exp(-d.interest(d.forwardRate(0), t))
}
