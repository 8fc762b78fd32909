package basecorr

import (
	"context"
	"fmt"
)

const (
	// Accuracy is the most that a base correlation may be off by. A quote that does not fix it so well is refused.
	Accuracy = 1e-4
	// settledChange is the change of a correlation, from one rounded lattice to the next, at which it has settled. The
	// error left is about a third of it, but varies with how the losses fall between the cells.
	settledChange = Accuracy / 10
	// rootTolerance is far below Accuracy, since the next tranche may be much less sensitive and inherits the error.
	rootTolerance = 1e-10

	// The search starts at the correlation of the tranche below, or at a usual one for equity, in steps of a usual skew.
	// On a finer lattice it starts at the last root, in steps of about the change.
	firstGuess  = 0.25
	firstStep   = 0.1
	refinedStep = 1e-4
)

// Quote is the upfront and the running coupon of a tranche, per unit of its notional.
type Quote struct {
	Attach, Detach   float64
	Upfront, Running float64
}

// Unattainable is the error of a quote whose upfront is not between those at the correlations MaxCorrelation and 0.
// They are equal if the correlation has no effect.
type Unattainable struct{ Least, Most float64 }

func (e *Unattainable) Error() string {
	return fmt.Sprintf("correlations give upfronts from %v to %v", e.Least, e.Most)
}

// Bootstrap finds base correlations from the equity tranche up. It is for one goroutine.
type Bootstrap struct {
	pool  *Pool
	guess float64
	below root // that of the last quote
}

// NewBootstrap returns one that has had no quote.
func NewBootstrap(p *Pool) *Bootstrap { return &Bootstrap{pool: p, guess: firstGuess} }

// Next returns the base correlation of a quote, which attaches where the last one detached.
func (b *Bootstrap) Next(ctx context.Context, q Quote) (float64, error) {
	first, err := b.pool.newLattice(ctx, q.Detach, 0)
	if err != nil {
		return 0, err
	}
	e := &equation{
		pool:   b.pool,
		quote:  q,
		below:  b.below,
		first:  first,
		finest: first,
		tried:  map[float64]baseTranche{},
	}
	r := e.solve(ctx, b.guess, firstStep)
	if first.rounded {
		r = e.settle(ctx, r)
	}
	if err := e.check(ctx, r); err != nil {
		return 0, err
	}
	b.guess = r.rho
	b.below = r
	return r.rho, nil
}
