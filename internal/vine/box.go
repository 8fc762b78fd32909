package vine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/pair"
)

// Box is the event that each variable lies at or below a limit, or above it if it is flipped.
//
// Its probability is found by sequential conditioning, as Genz (1992) does for the normal law. Each variable is drawn
// from its law given the earlier ones, confined to its side of the limit. The product of the conditional probabilities
// of those sides is an unbiased estimate, which is smooth in the limits and keeps its digits however small it is.
type Box struct {
	sides   []pair.Prob // the probability of each variable's side
	flip    []bool
	order   Order // narrow sides first, without the last variables if they are free
	program *Program
}

// Box returns the event that U ≤ u, where U is the vine with some variables flipped. The u are positive, and some are
// below 1. It keeps its arguments.
func (m *Model) Box(u []pair.Prob, flip []bool) *Box {
	order := m.Order(func(i, j int) bool { return u[i].Less(u[j]) || u[i] == u[j] && i < j })
	length := m.Dim
	for length > 1 && u[order.Variables[length-1]].Q == 0 {
		length--
	}
	order = order.Head(length)

	c := newCompiler(m)
	for place, j := range order.Variables {
		if u[j].Q > 0 {
			c.write(writeUniform, j, c.ascend(j, order.chains[place]))
		}
		c.descend(j, order.chains[place])
	}
	return &Box{sides: u, flip: flip, order: order, program: c.finish()}
}

// Margin returns the variables on which the event depends, and those that join them.
func (b *Box) Margin() Order { return b.order }

// Weights sets dst to estimates of the probability. uniforms fills the draws of a variable, strictly inside (0, 1).
func (b *Box) Weights(ctx context.Context, dst []float64, uniforms func(j int, w []float64)) error {
	const smallest = 0x1p-1022 // kernels take no 0; a weight that needs less has underflowed
	for i := range dst {
		dst[i] = 1
	}
	side := pair.NewColumn(len(dst)) // of the variable in hand, given the earlier ones
	oriented := func(j int, c pair.Column) pair.Column {
		if b.flip[j] {
			return c.Flipped()
		}
		return c
	}
	return b.program.Run(ctx, len(dst), Ports{
		ReadPoint: func(j int, limit pair.Column) {
			limit = oriented(j, limit)
			for i := range dst {
				limit.Set(i, b.sides[j])
			}
		},
		WriteUniform: func(j int, below pair.Column) {
			below = oriented(j, below)
			copy(side.P, below.P)
			copy(side.Q, below.Q)
			floats.Mul(dst, side.P)
		},
		ReadUniform: func(j int, draw pair.Column) {
			draw = oriented(j, draw)
			uniforms(j, draw.P)
			for i, w := range draw.P {
				within := b.sides[j]
				if within.Q > 0 {
					within = side.At(i)
				}
				draw.P[i] = max(w*within.P, smallest)
				draw.Q[i] = within.Q + (1-w)*within.P
			}
		},
	})
}

// Probability returns the probability of the box with its standard error, from independent scramblings of Sobol's
// points. Their seeds are fixed.
func (b *Box) Probability(ctx context.Context, streams Streams) (value, stdErr float64, err error) {
	const (
		replicates   = 16
		mostPoints   = 1024    // in a replicate, at first
		fewestPoints = 32      // likewise
		usualSteps   = 1 << 16 // times points, in a replicate: a tenth of a second or so in all
		// An error above this share of the value is worth more points, up to mostGrowth times as many.
		wantedError = 0.005
		mostGrowth  = 16
	)
	points := mostPoints
	for points > fewestPoints && points*len(b.program.steps) > usualSteps {
		points /= 2
	}
	sums := make([]float64, replicates)
	done := 0
	for limit := mostGrowth * points; ; points *= 4 {
		for r := range sums {
			sum, err := b.sum(ctx, streams, r, done, points)
			if err != nil {
				return 0, 0, err
			}
			sums[r] += sum
		}
		done = points
		mean, spread := meanAndError(sums)
		value = mean / float64(points)
		stdErr = spread / float64(points)
		if !(stdErr > wantedError*value) || points == limit {
			return value, math.Hypot(stdErr, b.unseen(value, replicates*points)), nil
		}
	}
}

// unseen returns an error that the spread of the replicates cannot show. A limit may matter only where an earlier
// variable is extreme, in a corner that no point reaches. That takes from the value no more than the chance of passing
// the limit, and seldom more than the share of one point, which counts as two standard errors.
func (b *Box) unseen(value float64, points int) float64 {
	var beyond float64
	for _, j := range b.order.Variables[1:] {
		beyond += b.sides[j].Q
	}
	return min(beyond, value/float64(points)) / 2
}

// sum adds the weights of some points of a replicate.
func (b *Box) sum(ctx context.Context, streams Streams, replicate, from, to int) (float64, error) {
	points := NewPoints(b.order, streams(1, uint64(replicate)), from, streams)
	weights := make([]float64, min(to-from, BlockRows))
	var sum float64
	for first := from; first < to; first += len(weights) {
		weights = weights[:min(len(weights), to-first)]
		err := b.Weights(ctx, weights, func(j int, w []float64) { points.Fill(j, w, first) })
		if err != nil {
			return 0, err
		}
		sum += floats.Sum(weights)
	}
	return sum, nil
}

// meanAndError returns the mean of some values that are not negative, and its error, though their squares underflow.
func meanAndError(values []float64) (mean, stdErr float64) {
	mean = stat.Mean(values, nil)
	if !(mean > 0) {
		return mean, 0
	}
	relative := make([]float64, len(values))
	for i, value := range values {
		relative[i] = value / mean
	}
	return mean, mean * stat.StdDev(relative, nil) / math.Sqrt(float64(len(values)))
}
