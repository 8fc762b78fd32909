package migration

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/internal/latent"
)

// gradients returns those of the book's mean loss given the drivers: the sums of those of its draws.
func (m *Model) gradients(ctx context.Context) (importance.Gradients, error) {
	stakes, err := m.stakesByDraw(ctx)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, points [][]float64) ([][]float64, error) {
		sums := make([][]float64, len(points))
		for i := range sums {
			sums[i] = make([]float64, m.Drivers())
		}
		ofDraw := make([][]float64, len(points))
		for d, draw := range m.book.Draws {
			for i, point := range points {
				ofDraw[i] = m.driversOf(draw, point)
			}
			gradients, err := m.normalMap.Gradients(ctx, stakes[d], ofDraw, events.FixedSource())
			if err != nil {
				return nil, err
			}
			for i, gradient := range gradients {
				floats.Add(sums[i], m.overSegments(draw, gradient))
			}
		}
		return sums, nil
	}, nil
}

// stakesByDraw writes the loss of each draw as a sum of steps, one where each outcome of a bucket meets the next. In
// independent steps, each draw is taken as if its bucket began with it.
func (m *Model) stakesByDraw(ctx context.Context) ([][]latent.Stake, error) {
	stakes := make([][]latent.Stake, len(m.book.Draws))
	for i, issuer := range m.book.Issuers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		name := m.structure.Name(i)
		for b, bucket := range issuer.Buckets {
			first, count := m.issuers[i].buckets[b].draws()
			for d := first; d < first+count; d++ {
				outcomes := m.book.Outcomes(bucket.Exposures, m.book.PeriodOf(d))
				for j := range len(outcomes) - 1 {
					if step := outcomes[j].Loss - outcomes[j+1].Loss; step != 0 {
						stakes[d] = append(stakes[d], latent.Stake{Event: name.Below(outcomes[j].To), Amount: step})
					}
				}
			}
		}
	}
	return stakes, nil
}
