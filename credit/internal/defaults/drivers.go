package defaults

import (
	"context"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

// Drivers returns their number. There is one for each pool, and then come those of the common variables.
func (m *Model) Drivers() int {
	return min(len(m.Book.Pools)+m.search.NormalMap.Drivers, importance.MaxDrivers)
}

// Directions returns that of each common variable, any neighbourhoods, and then the axis of each pool.
func (m *Model) Directions() ([][]float64, error) {
	pools, drivers := len(m.Book.Pools), m.Drivers()
	all, err := m.search.NormalMap.Directions(drivers-pools, events.FixedSource)
	m.prependPools(all)
	for _, v := range m.neighbourhoods {
		all = append(all, append(make([]float64, drivers-len(v)), v...)) // the factors' drivers come last
	}
	for k := range pools {
		axis := make([]float64, drivers)
		axis[k] = 1
		all = append(all, axis)
	}
	return all, err
}

// meansGiven returns about the mean of the drivers given each event, or nil if no common variable has a driver.
func (m *Model) meansGiven(ctx context.Context, given []latent.Event) ([][]float64, error) {
	ofCommon := m.Drivers() - len(m.Book.Pools)
	if len(given) == 0 || ofCommon <= 0 {
		return nil, nil
	}
	means, err := m.search.NormalMap.MeansGiven(ctx, given, ofCommon, events.FixedSource)
	m.prependPools(means)
	return means, err
}

// setAnchors defends some events under a vine, with shares in the given proportions.
func (m *Model) setAnchors(defended []latent.Event, shares []float64) {
	causes := make([]importance.Cause, len(defended))
	for k, event := range defended {
		causes[k] = importance.Cause{Event: event, Share: shares[k]}
	}
	m.anchors = importance.NewAnchors(m.search.Model, m.Drivers()-len(m.Book.Pools), causes)
}

// placeDrivers puts those of the common variables among all the drivers of a scenario.
func (m *Model) placeDrivers(_ int, ofCommon, all []float64) { copy(all[len(m.Book.Pools):], ofCommon) }

// prependPools gives vectors of the common variables' drivers a 0 for each pool.
func (m *Model) prependPools(vectors [][]float64) {
	for k, v := range vectors {
		vectors[k] = append(make([]float64, len(m.Book.Pools)), v...)
	}
}

// Pilot simulates one block under a proposal that is being tried.
func (m *Model) Pilot(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream, losses []float64,
) (importance.Draws, error) {
	return m.simulate(ctx, p, s, losses, nil)
}

// isProbed reports whether the run tries each common variable and each pool as a cause of the loss.
func (m *Model) isProbed() bool { return m.IsAimed() && m.Drivers() <= importance.MaxProbed }
