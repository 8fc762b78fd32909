package defaults

import (
	"context"
	"math"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/internal/latent"
)

// mostStakes bounds the obligors that stand for a book in its gradients. It is a prime, so that the picks do not fall
// in step with the sectors.
const mostStakes = 4093

// gradients returns those of the book's mean loss given the drivers. The pools are left to the fitted shifts.
func (m *Model) gradients() importance.Gradients {
	b := m.Book
	weight := func(k int) float64 { return math.Abs(b.AtDefault[k]) * math.Sqrt(b.Chances[k]) }
	var stakes []latent.Stake
	for _, r := range represent(len(b.PDs), mostStakes, weight) {
		event := m.search.Model.Name(r.obligor).Below(b.Tails(r.obligor).Low)
		stakes = append(stakes, latent.Stake{Event: event, Amount: r.count * b.AtDefault[r.obligor]})
	}
	pools := len(b.Pools)
	return func(ctx context.Context, points [][]float64) ([][]float64, error) {
		if pools >= m.Drivers() {
			return nil, nil
		}
		ofCommon := make([][]float64, len(points))
		for i, point := range points {
			ofCommon[i] = point[pools:]
		}
		gradients, err := m.search.NormalMap.Gradients(ctx, stakes, ofCommon, events.FixedSource())
		m.prependPools(gradients)
		return gradients, err
	}
}
