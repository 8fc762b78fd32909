package basecorr

import (
	"context"
	"fmt"
	"math"
	"sort"

	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

const (
	// curveTolerance is the mean gap between two interpolants, over the curve's last value, at which the finer one is
	// kept. That has twice the degree and its errors all but cancel in a leg, which is then good to about ten digits.
	curveTolerance = 3e-7
	// A panel's degree is doubled from firstDegree. One that needs more than mostDegree is cut in two.
	firstDegree = 2
	mostDegree  = 32
	// leastShare is the share of the tolerance that even the shortest panel gets, so that cutting ends at a kink.
	leastShare = 1.0 / 64
	// mostCuts bounds the work on a curve that is not smooth. A kink takes about 5 cuts, and a jump about 20.
	mostCuts = 256
)

// curve is a function of time, as a polynomial on each of some panels. It serves the schedule as the law of the time at
// which a unit of a tranche is written down.
type curve []panel

// panel interpolates at the Chebyshev points sⱼ = sin²(πj/2n) of [0, 1], among which are those of half the degree.
type panel struct {
	start, end     float64
	points, values []float64
	largestGap     float64 // from the interpolant of half the degree
}

// timeAt maps [0, 1] to the panel. A loss rises from the time 0 in fractional powers of t, which a polynomial follows
// far better in ∛t.
func (p *panel) timeAt(s float64) float64 {
	if p.start == 0 {
		return p.end * s * s * s
	}
	return (1-s)*p.start + s*p.end
}

// at evaluates the polynomial by the barycentric formula.
func (p *panel) at(t float64) float64 {
	s := (t - p.start) / (p.end - p.start)
	if p.start == 0 {
		s = math.Cbrt(s)
	}
	var sum, total float64
	sign := 1.0
	for j, point := range p.points {
		if s == point {
			return p.values[j]
		}
		weight := sign / (s - point)
		if j == 0 || j == len(p.points)-1 {
			weight /= 2
		}
		sum += weight * p.values[j]
		total += weight
		sign = -sign
	}
	return sum / total
}

func (c curve) panelOf(t float64) *panel {
	return &c[sort.Search(len(c)-1, func(i int) bool { return t <= c[i].end })]
}

// CDF returns the curve's value at t.
func (c curve) CDF(t float64) float64 { return c.panelOf(t).at(t) }

// Knots returns the ends of the panels.
func (c curve) Knots() []float64 {
	knots := make([]float64, len(c))
	for i, p := range c {
		knots[i] = p.end
	}
	return knots
}

// errorAt bounds the error of interpolation at t.
func (c curve) errorAt(t float64) float64 {
	p := c.panelOf(t)
	if t == p.start || t == p.end {
		return 0
	}
	return p.largestGap
}

// coarser returns the curve through every other point.
func (c curve) coarser() curve {
	coarser := make(curve, len(c))
	for i, p := range c {
		coarser[i] = panel{start: p.start, end: p.end}
		for j := 0; j < len(p.points); j += 2 {
			coarser[i].points = append(coarser[i].points, p.points[j])
			coarser[i].values = append(coarser[i].values, p.values[j])
		}
	}
	return coarser
}

// timeFunction is a share of a tranche by a time. It is safe for concurrent use.
type timeFunction func(ctx context.Context, t float64) (float64, error)

// interpolator fits a curve from left to right.
type interpolator struct {
	f         timeFunction
	horizon   float64
	tolerance float64 // of the mean gap
	cuts      int
	curve     curve
}

// interpolate returns the curve of a function that is smooth between some breaks, the first of which is 0. The tolerance
// is relative to its last value, or to leastScale if that is more.
func interpolate(ctx context.Context, f timeFunction, breaks []float64, leastScale float64) (curve, error) {
	values, err := f.atAll(ctx, breaks)
	if err != nil {
		return nil, err
	}
	last := len(breaks) - 1
	scale := max(values[last], leastScale)
	in := interpolator{f: f, horizon: breaks[last], tolerance: curveTolerance*scale + factorError}
	for j := range last {
		if err := in.add(ctx, breaks[j], breaks[j+1], values[j], values[j+1]); err != nil {
			return nil, err
		}
	}
	return in.curve, nil
}

// add appends the panels from start to end, given the function's values there.
func (in *interpolator) add(ctx context.Context, start, end, atStart, atEnd float64) error {
	p := panel{start: start, end: end, points: []float64{0, 1}, values: []float64{atStart, atEnd}}
	allowed := in.tolerance * max(end-start, leastShare*in.horizon)
	for degree := firstDegree; degree <= mostDegree; degree *= 2 {
		area, err := p.double(ctx, in.f)
		if err != nil {
			return err
		}
		// One point in the middle could meet the straight line by chance.
		if degree > firstDegree && area <= allowed {
			in.curve = append(in.curve, p)
			return nil
		}
	}

	in.cuts++
	if in.cuts > mostCuts {
		return fmt.Errorf("%w: the integral over time does not settle, as the default times have "+
			"many atoms or kinks", validate.ErrUnsupported)
	}
	const middle = mostDegree / 2
	cut := p.timeAt(p.points[middle])
	if err := in.add(ctx, start, cut, atStart, p.values[middle]); err != nil {
		return err
	}
	return in.add(ctx, cut, end, p.values[middle], atEnd)
}

// double doubles the degree, and returns about the area between the old polynomial and the new.
func (p *panel) double(ctx context.Context, f timeFunction) (area float64, err error) {
	degree := len(p.points) - 1
	newPoints := make([]float64, degree)
	times := make([]float64, degree)
	for j := range degree {
		sine := math.Sin(math.Pi * float64(2*j+1) / float64(4*degree))
		newPoints[j] = sine * sine
		times[j] = p.timeAt(newPoints[j])
	}
	newValues, err := f.atAll(ctx, times)
	if err != nil {
		return 0, err
	}

	doubled := panel{start: p.start, end: p.end}
	for j := range degree {
		gap := math.Abs(newValues[j] - p.at(times[j]))
		area += gap * (p.timeAt(p.points[j+1]) - p.timeAt(p.points[j]))
		doubled.largestGap = max(doubled.largestGap, gap)
		doubled.points = append(doubled.points, p.points[j], newPoints[j])
		doubled.values = append(doubled.values, p.values[j], newValues[j])
	}
	doubled.points = append(doubled.points, p.points[degree])
	doubled.values = append(doubled.values, p.values[degree])
	*p = doubled
	return area, nil
}

// atAll evaluates f at some times, in parallel.
func (f timeFunction) atAll(ctx context.Context, times []float64) ([]float64, error) {
	values := make([]float64, len(times))
	evaluate := func(ctx context.Context, b montecarlo.Block) error {
		t := times[b.First]
		value, err := f(ctx, t)
		if err == nil && !validate.Finite(value) {
			return fmt.Errorf("%w: the expected loss by %v years is %v, as a name's law gives no probability",
				validate.ErrParameter, t, value)
		}
		values[b.First] = value
		return err
	}
	return values, montecarlo.Run(ctx, montecarlo.Options{Scenarios: len(times)}, 1, evaluate)
}
