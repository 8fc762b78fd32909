package basketquad

import (
	"context"
	"fmt"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/lossgrid"
	"github.com/sklar/sklar/credit/internal/recursion"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

// newPoolLoss puts the names' losses on a lattice.
func (q *quadrature) newPoolLoss(ctx context.Context, unit float64) (*recursion.Convolution, error) {
	b, err := book.New(ctx, q.basket.LossBook())
	if err != nil {
		return nil, err
	}
	if !validate.Finite(b.Support.Hi - b.Support.Lo) {
		return nil, fmt.Errorf(
			"%w: an exact tranche with a recovery that is not known to be bounded; use Prices",
			validate.ErrUnsupported)
	}
	b.NetExactly()
	classes, err := b.Classify(ctx, q.common.Model)
	if err != nil {
		return nil, err
	}
	budget := recursion.TrancheBudget(len(q.basket.Names))
	return recursion.New(ctx, b, q.splitByLaw(classes), unit, budget)
}

// splitByLaw splits classes, whose names are alike at the maturity, into those that are alike at all times.
func (q *quadrature) splitByLaw(classes []book.Class) []book.Class {
	var split []book.Class
	for _, class := range classes {
		places := map[int]int{} // in split, by the first name that is alike
		for _, name := range class.Obligors {
			first := q.firstAlike[name]
			k, found := places[first]
			if !found {
				k = len(split)
				places[first] = k
				split = append(split, book.Class{})
			}
			split[k].Obligors = append(split[k].Obligors, name)
		}
	}
	return split
}

// writeDownTranches adds to dst, which is by contract, the expected write-down of each tranche by a time.
func (q *quadrature) writeDownTranches(ctx context.Context, dst []writeDown, t float64) error {
	poolLoss := q.poolLoss.WithEvents(func(name int) latent.Event { return q.defaultBy(name, t) })
	for _, part := range q.rules.common {
		law, err := poolLoss.Mixture(ctx, part)
		if err != nil {
			return err
		}
		losses := poolLoss.Losses(law)
		for k, c := range q.contracts {
			if c.IsRank() {
				continue
			}
			for cell, mass := range law.Mass {
				dst[k].share += mass * c.WriteDown(losses[cell])
			}
		}
	}
	return nil
}

// isRounded reports whether some loss of the pool is shared between cells.
func (q *quadrature) isRounded() bool { return q.poolLoss != nil && q.poolLoss.Rounded() }

// onWiderLattice returns the same rules, on a lattice of twice the unit.
func (q *quadrature) onWiderLattice(ctx context.Context) (*quadrature, error) {
	poolLoss, err := q.poolLoss.Widened(ctx)
	if err != nil {
		return nil, err
	}
	wider := *q
	wider.poolLoss = poolLoss
	return &wider, nil
}

// latticeWarning marks a tranche that a rounded lattice cannot resolve: one that is thinner, or attaches nearer to 0,
// than a cell of the wider lattice. Both lattices then miss the same small losses, so their gap is no measure of the
// error.
func (q *quadrature) latticeWarning(c basket.Contract) montecarlo.Warning {
	if c.IsRank() || !q.isRounded() {
		return ""
	}
	widerCell := 2 * q.poolLoss.Unit()
	isThin := c.Detach-c.Attach < widerCell
	attachesNearZero := c.Attach > 0 && c.Attach < widerCell
	if isThin || attachesNearZero {
		return lossgrid.TooCoarse
	}
	return ""
}
