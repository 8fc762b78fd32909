package pairfit

import (
	"context"
	"math"
	"slices"
)

// Surface is the likelihood of one family, in the coordinates of its search.
type Surface struct {
	search search
	plan   plan
}

// SurfaceOf takes any family that is searched; for Frank, that is the part with θ > 0.
func SurfaceOf(s *Sample, family Family, flip Flip) Surface {
	ctx := context.Background()
	if family == Frank {
		family = positiveFrank
	}
	p := s.plan(family, flip, func(nested Family) Fit { return s.fit(ctx, nested, flip, math.Inf(-1)) })
	return Surface{search: s.newSearch(ctx, p, family, flip, math.Inf(-1)), plan: p}
}

// Place returns the given shares of the way across the box, or across its part within reach of 0.
func (s Surface) Place(shares [3]float64, reach float64) [3]float64 {
	var at vector
	for j := range s.plan.box.dim {
		lo, hi := max(s.plan.box.lo[j], -reach), min(s.plan.box.hi[j], reach)
		at[j] = lo + shares[j]*(hi-lo)
	}
	return at
}

// At returns the parameters, log-likelihood and gradient at a place.
func (s Surface) At(at [3]float64) (parameters [3]float64, logLikelihood float64, gradient [3]float64) {
	p := s.search.evaluate(at)
	return s.plan.parameters(at), p.logLikelihood, p.gradient
}

// BruteForce runs a compass search, which uses no derivatives, from the best points of a grid.
func (s Surface) BruteForce(reach float64) (parameters [3]float64, logLikelihood float64) {
	const starts = 4
	dim := s.plan.box.dim
	side := []int{1: 40, 2: 12, 3: 7}[dim]
	var grid []point
	for cell := range int(math.Pow(float64(side), float64(dim))) {
		var shares vector
		for j := range dim {
			shares[j] = float64(cell%side) / float64(side-1)
			if s.plan.box.lo[j] > 0 {
				shares[j] *= shares[j] // finer near independence
			}
			cell /= side
		}
		grid = append(grid, s.search.evaluate(s.Place(shares, reach)))
	}
	slices.SortStableFunc(grid, func(a, b point) int {
		return int(math.Copysign(1, b.logLikelihood-a.logLikelihood))
	})
	best := grid[0]
	for _, start := range grid[:starts] {
		if p := s.compass(start); p.logLikelihood > best.logLikelihood {
			best = p
		}
	}
	return s.plan.parameters(best.at), best.logLikelihood
}

func (s Surface) compass(here point) point {
	step := 0.2
	for round := 0; step > 1e-4 && round < 150; round++ {
		before := here
		for j := range s.plan.box.dim {
			for _, move := range []float64{step, -step} {
				at := here.at
				at[j] += move
				if p := s.search.evaluate(s.plan.box.clamp(at)); p.logLikelihood > here.logLikelihood {
					here = p
					break
				}
			}
		}
		if here.logLikelihood < before.logLikelihood+1e-7 {
			step /= 3
		}
	}
	return here
}
