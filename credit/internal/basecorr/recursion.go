package basecorr

import (
	"context"

	"github.com/sklar/sklar/internal/lattice"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

const (
	// negligibleChance is a probability that counts as 0: MaxNames of them together are below the errors of rounding.
	negligibleChance = 1e-19
	// emptyCell stands for a probability of 0. Each step of the recursion averages cells, so none falls below it and
	// becomes subnormal, on which a processor is many times slower.
	emptyCell = 1e-200
	// mostMixed is the most cells of a loss for which a pass over the law for each is quicker than vec.Combine. A fixed
	// recovery has no more.
	mostMixed = 2
)

// recursion builds the law of the loss of independent names, one name at a time (Andersen, Sidenius and Basu, 2003).
// A name with the default probability p and the loss X is added by
//
//	P(L = x) ← (1 - p)·P(L = x) + p·Σᵧ P(X = y)·P(L = x - y),
//
// in which no cell depends on a higher one. It is for one goroutine.
type recursion struct {
	*cutLattice
	// The cell 0 of law and of next is at the index margin. The empty cells before it serve x - y < 0.
	margin    int
	law, next []float64
	defaulted []float64 // the sum over y
}

func newRecursion(l *cutLattice) *recursion {
	r := &recursion{cutLattice: l, defaulted: make([]float64, vec.Padded(l.cells))}
	for _, loss := range l.losses {
		r.margin = max(r.margin, loss.highest)
	}
	r.law = make([]float64, r.margin+len(r.defaulted))
	r.next = make([]float64, len(r.law))
	empty(r.next)
	return r
}

func empty(cells []float64) {
	for x := range cells {
		cells[x] = emptyCell
	}
}

// remaining returns E[max(K - L, 0)], what is left of the base tranche, given each name's default probability.
func (r *recursion) remaining(ctx context.Context, pds []float64) (float64, error) {
	empty(r.law)
	r.law[r.margin] = 1
	for i, pd := range pds {
		if pd < negligibleChance {
			continue
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		r.addName(pd, r.losses[i])
	}
	var sum float64
	for x, mass := range r.law[r.margin:][:r.cells] {
		sum += mass * (r.detach - float64(x)*r.unit)
	}
	return sum, nil
}

func (r *recursion) addName(pd float64, loss cellLoss) {
	next := r.next[r.margin:]
	law := r.law[r.margin:]
	shifted := r.law[r.margin-loss.highest:]
	if len(loss.masses) > mostMixed {
		vec.Combine(r.defaulted, loss.masses, shifted, 1)
		vec.Mix(next, 1-pd, law, pd, r.defaulted)
	} else {
		vec.Mix(next, 1-pd, law, pd*loss.masses[0], shifted[:len(next)])
		for j := 1; j < len(loss.masses); j++ {
			vec.Mix(next, 1, next, pd*loss.masses[j], shifted[j:][:len(next)])
		}
	}
	r.law, r.next = r.next, r.law
}

// remainingOfAlike is remaining for names with equal losses and one default probability, whose count is binomial.
func (r *recursion) remainingOfAlike(pd float64) float64 {
	defaults := lattice.Binomial(r.defaulted, len(r.losses), special.ProbOf(pd), negligibleChance)
	loss := float64(r.losses[0].highest) * r.unit
	var sum float64
	for j, mass := range defaults.Mass {
		sum += mass * max(0, r.detach-float64(defaults.First+j)*loss)
	}
	return sum
}
