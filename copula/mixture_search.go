package copula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// This file climbs the likelihood of a mixture from one start. Once the context has ended, every step fails at once.

// mixtureState is a mixture on its way to a maximum. Its slices have an entry for each component.
type mixtureState struct {
	weights    []float64
	components []Copula
	boundaries []bool
	terms      [][]float64 // as in componentPlan

	mixed         []float64 // the terms of the mixture
	logLikelihood float64   // -Inf if it cannot be had

	settled   bool   // whether a further round would gain nothing
	stuck     bool   // whether the last climb ended on a slope
	unbounded string // why the likelihood is, if it is
}

func (state mixtureState) clone() mixtureState {
	state.weights = slices.Clone(state.weights)
	state.components = slices.Clone(state.components)
	state.boundaries = slices.Clone(state.boundaries)
	state.terms = slices.Clone(state.terms)
	return state
}

func (state mixtureState) swap(a, b int) {
	state.weights[a], state.weights[b] = state.weights[b], state.weights[a]
	state.components[a], state.components[b] = state.components[b], state.components[a]
	state.boundaries[a], state.boundaries[b] = state.boundaries[b], state.boundaries[a]
	state.terms[a], state.terms[b] = state.terms[b], state.terms[a]
}

func (s *mixtureSearch) newState(weights []float64, components []Copula) mixtureState {
	state := mixtureState{weights: weights, components: components}
	for k, plan := range s.plans {
		terms, _ := plan.terms(components[k]) // mix finds them missing
		state.terms = append(state.terms, terms)
		state.boundaries = append(state.boundaries, plan.alone.Boundary)
	}
	s.mix(&state)
	return state
}

// termWeight returns the weight of the row that a term belongs to.
func (s *mixtureSearch) termWeight(term int) float64 { return s.weights[term%len(s.weights)] }

// mix works out the likelihood from the weights and the terms.
func (s *mixtureSearch) mix(state *mixtureState) {
	state.logLikelihood = math.Inf(-1)
	state.mixed = nil
	if slices.ContainsFunc(state.terms, func(terms []float64) bool { return terms == nil }) {
		return
	}
	state.mixed = slices.Repeat([]float64{math.Inf(-1)}, len(state.terms[0]))
	for k, weight := range state.weights {
		logWeight := special.Log(weight)
		for t := 0; t < len(state.mixed) && weight > 0; t++ {
			state.mixed[t] = special.LogAdd(state.mixed[t], logWeight+state.terms[k][t])
		}
	}
	var sum float64
	for t, value := range state.mixed {
		if s.termWeight(t) > 0 {
			sum += s.termWeight(t) * value
		}
	}
	if sum < math.Inf(1) {
		state.logLikelihood = sum
	}
}

// termShares returns, for each term, its weight times the chance that it comes from component k.
func (s *mixtureSearch) termShares(state mixtureState, k int) []float64 {
	shares := make([]float64, len(state.mixed))
	logWeight := special.Log(state.weights[k])
	for t := range shares {
		if s.termWeight(t) > 0 {
			shares[t] = s.termWeight(t) * math.Exp(logWeight+state.terms[k][t]-state.mixed[t])
		}
	}
	return shares
}

// posteriorWeights returns termShares by row.
func (s *mixtureSearch) posteriorWeights(state mixtureState, k int) []float64 {
	shares := s.termShares(state, k)
	byRow := make([]float64, s.data.rows())
	pairs := float64(len(shares) / len(byRow))
	for t, share := range shares {
		byRow[t%len(byRow)] += share / pairs
	}
	return byRow
}

// ascend takes turns at climbing and at refitting, for some rounds at most. Without refits, one climb is enough.
func (s *mixtureSearch) ascend(state mixtureState, rounds int) mixtureState {
	const settledGain = 1e-5 // in a round of EM, whose further rounds may gain a hundred times as much
	needsRefits := slices.ContainsFunc(s.plans, func(plan componentPlan) bool {
		return plan.movement == byRefits
	})
	if !needsRefits {
		state = s.climb(state)
		state.settled = true
		return state
	}
	for round := 0; round < rounds && !state.settled; round++ {
		before := state.logLikelihood
		state = s.climb(s.refitAll(state))
		state.settled = !(state.logLikelihood > before+settledGain)
	}
	return state
}

// refitAll is a step of EM. A fit that fails, or that lowers the likelihood, is not taken.
func (s *mixtureSearch) refitAll(state mixtureState) mixtureState {
	for k, plan := range s.plans {
		if plan.movement != byRefits || state.weights[k] == 0 || state.mixed == nil {
			continue
		}
		fit, err := s.refit(state.components[k], s.data, s.posteriorWeights(state, k))
		if err != nil || fit.Degenerate {
			continue
		}
		next := state.clone()
		next.components[k] = fit.Copula
		next.boundaries[k] = fit.Boundary
		next.terms[k], _ = plan.terms(fit.Copula) // mix finds them missing
		s.mix(&next)
		if next.logLikelihood >= state.logLikelihood {
			state = next
		}
	}
	return state
}

// mixtureClimb is a search over the weights, and over the parameters of the components that move by climbing.
//
// Its coordinates are one root for each weight, with weight = root²/Σroot², and then those of each component. So a
// weight of 0 is a stationary point, which the search reaches in a few steps.
type mixtureClimb struct {
	*mixtureSearch
	from   mixtureState
	spaces []componentSpace // empty for a component that stays
}

// climb returns the local maximum above a state. A weight of 0 stays 0.
func (s *mixtureSearch) climb(from mixtureState) mixtureState {
	c := mixtureClimb{mixtureSearch: s, from: from, spaces: make([]componentSpace, len(s.plans))}
	var start []float64
	for _, weight := range from.weights {
		start = append(start, math.Sqrt(weight))
	}
	for k, plan := range s.plans {
		if plan.movement == byClimbing && from.weights[k] > 0 {
			c.spaces[k] = newComponentSpace(from.components[k])
			start = append(start, c.spaces[k].free.start()...)
		}
	}
	x, _, err := solve.Descend(s.ctx, c.cost, start)
	if x == nil {
		from.stuck = true
		return from
	}
	state := c.stateAt(x)
	state.stuck = err != nil
	s.dropTinyWeights(&state)
	if state.logLikelihood < from.logLikelihood-negligibleGain { // the start was moved off a boundary
		return from
	}
	return state
}

func (s *mixtureSearch) dropTinyWeights(state *mixtureState) {
	for k, weight := range state.weights {
		if weight < smallestWeight {
			state.weights[k] = 0
		}
	}
	total := floats.Sum(state.weights)
	for k := range state.weights {
		state.weights[k] /= total
	}
	s.mix(state)
}

// split returns the roots of the weights, and the coordinates of each component.
func (c mixtureClimb) split(x []float64) (roots []float64, own [][]float64) {
	roots = x[:len(c.spaces)]
	rest := x[len(c.spaces):]
	for _, space := range c.spaces {
		own = append(own, rest[:len(space.free)])
		rest = rest[len(space.free):]
	}
	return roots, own
}

// member returns component k at its coordinates, with its terms. They are nil if there is no such member.
func (c mixtureClimb) member(k int, x []float64) (Copula, []float64) {
	member, err := c.spaces[k].at(x)
	if err != nil {
		return nil, nil
	}
	terms, err := c.plans[k].terms(member)
	if err != nil {
		return nil, nil
	}
	return member, terms
}

func (c mixtureClimb) stateAt(x []float64) mixtureState {
	state := c.from.clone()
	roots, own := c.split(x)
	for k, root := range roots {
		state.weights[k] = root * root / floats.Dot(roots, roots)
		if len(own[k]) > 0 {
			state.components[k], state.terms[k] = c.member(k, own[k])
			state.boundaries[k] = c.spaces[k].free.onBoundary(own[k])
		}
	}
	c.mix(&state)
	return state
}

// cost is minus the mean log-likelihood. Its slope in a parameter is the mean, under the posterior weights, of the
// slope of that one component's log density.
func (c mixtureClimb) cost(x, grad []float64) float64 {
	const step = 1e-5
	clear(grad)
	state := c.stateAt(x)
	if math.IsInf(state.logLikelihood, -1) {
		return math.Inf(1)
	}
	count := float64(len(state.mixed))
	roots, own := c.split(slices.Clone(x))
	rootSlopes, ownSlopes := c.split(grad)
	for k, root := range roots {
		if state.weights[k] == 0 {
			continue
		}
		shares := c.termShares(state, k)
		rootSlopes[k] = -2 * (floats.Sum(shares)/count - state.weights[k]) / root
		for p, centre := range own[k] {
			own[k][p] = centre + step
			_, up := c.member(k, own[k])
			own[k][p] = centre - step
			_, down := c.member(k, own[k])
			own[k][p] = centre
			if up == nil || down == nil {
				return math.Inf(1)
			}
			for t, share := range shares {
				if share > 0 {
					ownSlopes[k][p] -= share * (up[t] - down[t]) / (2 * step * count)
				}
			}
		}
	}
	return -state.logLikelihood / count
}

// componentSpace has an unconstrained coordinate for each parameter of a component. ν is searched as 1/ν.
type componentSpace struct {
	family parametrised
	free   freeSpace
}

func newComponentSpace(member Copula) componentSpace {
	family, _ := parametrisedOf(member) // it has shown parameters
	free := freeSpace(family.parameters())
	for k, p := range free {
		if p.isNu {
			const largestInverse = 1 / smallestFittedNu
			free[k] = parameter{value: min(1/p.value, largestInverse), hi: largestInverse, isNu: true}
		}
	}
	return componentSpace{family: family, free: free}
}

func (s componentSpace) at(x []float64) (Copula, error) {
	values := s.free.values(x)
	for k, p := range s.free {
		switch {
		case p.isNu && values[k] < boundaryTolerance:
			values[k] = math.Inf(1)
		case p.isNu:
			values[k] = 1 / values[k]
		}
	}
	return s.family.withParameters(values)
}
