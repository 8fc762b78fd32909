package migration

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/latent"
)

// drawEconomy sets the common variables of the n scenarios of a block from first on, and the twist's variables.
func (w *worker) drawEconomy(ctx context.Context, drawn importance.Draws, first, n int) error {
	if w.model.comonotone {
		// The twist's variables are the drivers themselves, and so depend on no common variable.
		none := []latent.Common{latent.Independent(1).NewCommon(n)}
		if err := w.drawTwisted(ctx, none, drawn, first, n); err != nil {
			return err
		}
		return w.drawCommons(ctx, w.twistScores, 0, n)
	}
	if err := w.drawCommons(ctx, drawn.Drivers, first, n); err != nil {
		return err
	}
	if w.model.twist == nil {
		return nil
	}
	w.model.anchors.AddTo(drawn.LogRatios[first:], w.commons...)
	return w.drawTwisted(ctx, w.commons, drawn, first, n)
}

// drawTwisted draws the twist's variables given some common variables, and adds to the scenarios' likelihood ratios.
func (w *worker) drawTwisted(
	ctx context.Context, given []latent.Common, drawn importance.Draws, first, n int,
) error {
	twist := w.model.twist
	w.twistScores = reshape(w.twistScores, twist.Variables(), n)
	plain := drawn.Plain[first:]
	logRatios := drawn.LogRatios[first:]
	return w.sampler.Draw(ctx, twist, w.twistScores, given, plain, logRatios, w.stream)
}

// drawCommons sets the common variables of every draw. Some drivers may be given, for the scenarios from first on.
func (w *worker) drawCommons(ctx context.Context, given latent.Block, first, n int) error {
	m := w.model
	byDrivers := len(given.Data) > 0 || m.book.Overlapping()
	if byDrivers {
		w.drawSegmentDrivers(given, first, n)
	}
	for d, draw := range m.book.Draws {
		w.commons[d] = w.commons[d].Resize(n)
		var err error
		if byDrivers {
			w.sumDrivers(draw, n)
			err = m.normalMap.Draw(w.commons[d], w.summedDrivers, w.stream)
		} else {
			err = m.structure.Draw(w.commons[d], w.stream)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// drawSegmentDrivers gives each segment of time independent standard normal drivers, beyond those that are given.
func (w *worker) drawSegmentDrivers(given latent.Block, first, n int) {
	perSegment := 0
	if len(given.Data) > 0 {
		perSegment = w.model.shiftedPerSegment()
	}
	for k := range w.segmentDrivers {
		drivers := reshape(w.segmentDrivers[k], w.model.normalMap.Drivers, n)
		for row := range perSegment {
			copy(drivers.Row(row), given.Row(k*perSegment + row)[first:])
		}
		w.stream.Normal(drivers.Data[perSegment*n:])
		w.segmentDrivers[k] = drivers
	}
}

// sumDrivers sets the drivers of a draw to those of its segments, weighted by the square roots of their shares of its
// time. That is the increment of a Brownian motion, scaled to variance 1. So every draw has the copula's law, and
// those that do not overlap are independent.
func (w *worker) sumDrivers(draw trading.Interval, n int) {
	w.summedDrivers = reshape(w.summedDrivers, w.model.normalMap.Drivers, n)
	clear(w.summedDrivers.Data)
	for k, segment := range w.model.book.Segments {
		if weight := weightIn(draw, segment); weight > 0 {
			floats.AddScaled(w.summedDrivers.Data, weight, w.segmentDrivers[k].Data)
		}
	}
}

// weightIn returns the weight of a segment's drivers in those of a longer time.
func weightIn(whole, segment trading.Interval) float64 { return math.Sqrt(segment.ShareOf(whole)) }
