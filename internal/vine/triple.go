package vine

import (
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
)

// Triple is a [Box] on three variables, of which tree 1 joins the centre to each of two ends. Given the centre, the
// ends have the copula of tree 2, so the probability is an integral over the centre alone.
type Triple struct {
	// Ends are the variables that tree 2 joins, or would join.
	Ends [2]int

	box     *Box
	centre  int
	kernels [2]pair.Kernel // of (centre, end); nil for independence
	// The arguments and the result of a kernel, for one point.
	given, limit, below pair.Column
}

// Triple takes a box whose margin has three variables, in a vine of one tree or more.
func (m *Model) Triple(b *Box) Triple {
	firstTree := b.order.Edges()[:2]
	one := m.Edges[firstTree[0]]
	other := m.Edges[firstTree[1]]
	t := Triple{box: b, centre: one.A}
	t.given = pair.NewColumn(1)
	t.limit = pair.NewColumn(1)
	t.below = pair.NewColumn(1)
	if one.B == other.A || one.B == other.B {
		t.centre = one.B
	}
	for k, e := range firstTree {
		t.Ends[k] = m.Edges[e].A + m.Edges[e].B - t.centre
		t.kernels[k] = m.linkOf(e, t.Ends[k]).kernel
	}
	return t
}

// Probability returns that of the box. both gives the probability that the two ends are on their sides, from that of
// each, with the error that it may have. The error returned is what that leads to: the quadrature's own is negligible.
func (t Triple) Probability(
	ctx context.Context, both func(sides [2]pair.Prob) (value, stdErr float64),
) (value, stdErr float64) {
	var errorDensity float64 // the largest on the logit scale
	integrand := func(logit float64) float64 {
		if ctx.Err() != nil {
			return 0
		}
		centre := special.ProbOfLogit(logit)
		value, stdErr := both([2]pair.Prob{t.sideGiven(0, centre), t.sideGiven(1, centre)})
		errorDensity = max(errorDensity, stdErr*centre.P*centre.Q)
		return value * centre.P * centre.Q
	}
	const (
		tolerance   = 1e-8 // of the Gauss rule; the value returned is far more accurate
		weightWidth = 4    // the integral of the weight P·Q, over its peak
	)
	value = integrate.Adaptive(integrand, integrate.Tolerance{Rel: tolerance}, t.breaks()...)
	return value, weightWidth * errorDensity
}

// sideGiven returns the probability that end k is on its side, given the centre, which is flipped as in the box.
func (t Triple) sideGiven(k int, centre pair.Prob) pair.Prob {
	side := t.box.sides[t.Ends[k]]
	if t.kernels[k] == nil || side.Q == 0 {
		return side
	}
	flip := t.box.flip[t.Ends[k]]
	t.given.Set(0, centre.FlipIf(t.box.flip[t.centre]))
	t.limit.Set(0, side.FlipIf(flip))
	t.kernels[k].Evaluate(pair.Values{GivenFirst: t.below}, t.given, t.limit)
	return t.below.At(0).FlipIf(flip)
}

// breaks returns the range of the centre's logit, with the places between at which the integrand may change quickly:
// where the centre meets the limit of an end, or its complement.
func (t Triple) breaks() []float64 {
	const (
		reach        = 36  // beyond all limits, where the weight has fallen by the precision of a float64
		bend         = 6   // likewise, where it has begun to fall
		largestLogit = 744 // the end of float64
		// A probability that moves by steepRise within steepWidth of a limit is a step, which wide panels would miss.
		steepWidth = 0.05
		steepRise  = 0.1
		narrowest  = 1e-7
	)
	hi := min(t.box.sides[t.centre].Logit(), largestLogit)
	breaks := []float64{hi, min(hi, 0) - bend, 0, bend, reach}
	for k, end := range t.Ends {
		if t.box.sides[end].Q == 0 {
			continue
		}
		logit := t.box.sides[end].Logit()
		for _, meeting := range []float64{logit, -logit} {
			breaks = append(breaks, meeting-bend, meeting)
			before := t.sideGiven(k, special.ProbOfLogit(meeting-steepWidth))
			after := t.sideGiven(k, special.ProbOfLogit(meeting+steepWidth))
			if math.Abs(after.P-before.P) > steepRise {
				breaks = append(breaks, integrate.Around(meeting, narrowest, meeting-1, meeting+1)...)
			}
		}
	}
	lo := max(slices.Min(breaks)+bend-reach, -largestLogit)
	breaks = append(breaks, lo)
	for i, logit := range breaks {
		breaks[i] = min(max(logit, lo), hi)
	}
	slices.Sort(breaks)
	return breaks
}
