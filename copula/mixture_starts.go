package copula

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
)

// This file chooses the mixtures from which a fit climbs.

// starts returns mixtures of equal weights. One has the components' fits to all rows. For the others, the rows are
// sorted in several ways and cut into one group for each component, and the groups are dealt out in turn.
func (s *mixtureSearch) starts() []mixtureState {
	count := len(s.plans)
	if count == 1 || s.data.dim == 1 {
		return nil
	}
	equal := func() []float64 { return slices.Repeat([]float64{1 / float64(count)}, count) }
	starts := []mixtureState{s.newState(equal(), s.fitsAlone())}
	deals := 1 // is enough if all are of one family
	for k := range count {
		if !s.areTwins(0, k) {
			deals = count
		}
	}
	for _, keys := range s.sortKeys() {
		groups := s.cut(keys)
		for deal := range deals {
			components := s.fitsAlone()
			for k, plan := range s.plans {
				if plan.movement == byNothing {
					continue
				}
				fit, err := s.refit(components[k], groups[(k+deal)%count], nil)
				if err == nil && !fit.Degenerate { // otherwise it starts from its fit to all rows
					components[k] = fit.Copula
				}
			}
			starts = append(starts, s.newState(equal(), components))
		}
	}
	return starts
}

// cut sorts the rows by a key, and cuts them into a group for each component. Every group also has some rows from all
// over, so that its fit is not extreme.
func (s *mixtureSearch) cut(keys []float64) []*observations {
	const oneSharedIn = 5
	order := allIndices(len(keys))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	places := make([]int, len(keys))
	for place, i := range order {
		places[i] = place
	}
	groups := make([]*observations, len(s.plans))
	for g := range groups {
		groups[g] = s.rowsWhere(func(i int) bool {
			return places[i]*len(groups)/len(keys) == g || places[i]%oneSharedIn == 0
		})
	}
	return groups
}

// sortKeys returns the ways in which regimes commonly differ, from the normal scores of each row: how nearly they
// move together, how high they are, how far from the centre, and above dimension 2 how one pair moves.
func (s *mixtureSearch) sortKeys() [][]float64 {
	rows, dim := s.data.Dims()
	scores := make([][]float64, dim) // by column
	level := make([]float64, rows)
	radius := make([]float64, rows)
	for j := range scores {
		scores[j] = make([]float64, rows)
		for i := range rows {
			z := special.NormalScore(s.data.row(i)[j])
			scores[j][i] = z
			level[i] += z
			radius[i] = math.Hypot(radius[i], z)
		}
	}
	alignment := make([]float64, rows)
	for i := range alignment {
		if radius[i] > 0 {
			alignment[i] = math.Abs(level[i]) / radius[i]
		}
	}
	keys := [][]float64{alignment, level, radius}
	if dim > 2 {
		keys = append(keys, mostVariableProduct(scores))
	}
	return keys
}

// mostVariableProduct returns the products of the pair of normal scores whose correlation varies most between rows.
// If it is a constant ρ, the mean square of the products is 1 + 2ρ².
func mostVariableProduct(scores [][]float64) []float64 {
	rows := float64(len(scores[0]))
	products := make([]float64, len(scores[0]))
	var best []float64
	largest := math.Inf(-1)
	for j := range scores {
		for i := range j {
			floats.MulTo(products, scores[i], scores[j])
			rho := floats.Sum(products) / rows
			excess := floats.Dot(products, products)/rows - 2*rho*rho
			if excess > largest {
				largest = excess
				best = append(best[:0], products...)
			}
		}
	}
	return best
}
