package basecorr

import (
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/solve"
)

// equation is the upfront of a quote's tranche as a function of its base correlation. The solver takes no errors, so
// the first is kept in err, and later results mean nothing.
//
// The effect of rounding hardly changes with the correlation. So the search stays on the first lattice, which is the
// cheapest, and each finer one is valued once, at the last root, for a correction to the legs.
type equation struct {
	pool  *Pool
	quote Quote
	below root

	first, finest *cutLattice
	tried         map[float64]baseTranche // on the first lattice, by correlation
	correction    baseTranche             // what the finest lattice adds to the first
	err           error
}

// root is the correlation that comes nearest to a quote, and its base tranche.
type root struct {
	rho    float64
	legs   baseLegs
	errors baseLegs
	miss   float64 // the distance of its upfront from the quote's, at an end of the range; otherwise 0
	// outside tells whether the miss is more than a settled change of the correlation, or the errors, could make up.
	outside bool
}

func (e *equation) value(ctx context.Context, l *cutLattice, rho float64) (base baseTranche) {
	if e.err == nil {
		base, e.err = e.pool.value(ctx, l, rho)
	}
	return base
}

func (e *equation) onFirstLattice(ctx context.Context, rho float64) baseTranche {
	base, found := e.tried[rho]
	if !found {
		base = e.value(ctx, e.first, rho)
		e.tried[rho] = base
	}
	return base
}

func (e *equation) legsAt(ctx context.Context, rho float64) baseLegs {
	return e.onFirstLattice(ctx, rho).legs.plus(e.correction.legs)
}

// upfront returns that of the quote's tranche, given the legs of its base tranche. It falls as the correlation rises,
// since min(L, K) is concave in L.
func (e *equation) upfront(base baseLegs) float64 {
	q := e.quote
	cost := base.minus(e.below.legs).cost(q.Running)
	return cost/(q.Detach-q.Attach) - q.Running*e.pool.schedule.RisklessAnnuity()
}

// noise returns the numerical error of the upfront at a root.
func (e *equation) noise(r root) float64 {
	q := e.quote
	return r.errors.plus(e.below.errors).cost(q.Running) / (q.Detach - q.Attach)
}

// response returns the change in the upfront as the correlation moves by Accuracy.
func (e *equation) response(ctx context.Context, rho float64) float64 {
	moved := rho - Accuracy
	if moved < 0 {
		moved = rho + Accuracy
	}
	return math.Abs(e.upfront(e.legsAt(ctx, moved)) - e.upfront(e.legsAt(ctx, rho)))
}

func (e *equation) solve(ctx context.Context, guess, step float64) root {
	excess := func(rho float64) float64 {
		upfront := e.upfront(e.legsAt(ctx, rho))
		if e.err != nil {
			return 0 // which ends the search
		}
		return e.quote.Upfront - upfront
	}
	rho := solve.Increasing(excess, guess, step, 0, MaxCorrelation, rootTolerance)
	r := root{rho: rho, legs: e.legsAt(ctx, rho)}
	r.errors = e.onFirstLattice(ctx, rho).errors.plus(e.correction.errors)
	if rho == 0 || rho == MaxCorrelation {
		r.miss = math.Abs(excess(rho))
		r.outside = r.miss > e.noise(r)+e.response(ctx, rho)*settledChange/Accuracy
	}
	return r
}

// settle refines a rounded lattice, from the root on the first, until the root has settled.
func (e *equation) settle(ctx context.Context, r root) root {
	roots := []root{r}
	for halvings := 1; halvings <= mostHalvings && e.err == nil; halvings++ {
		coarser := r
		e.err = e.refine(ctx, halvings, r.rho)
		r = e.solve(ctx, r.rho, refinedStep)
		roots = append(roots, r)
		if haveSettled(roots) {
			// Both lattices meet the quote, so their legs differ far less than they would at one correlation.
			r.errors = r.errors.plus(r.legs.distance(coarser.legs))
			return r
		}
	}
	if e.err == nil {
		e.err = fmt.Errorf("%w: the names' losses have no common unit, and the correlation does not settle "+
			"within %v as their lattice is refined; round the notionals and recoveries",
			validate.ErrUnsupported, Accuracy)
	}
	return r
}

// refine moves to a finer lattice, and takes its correction at a root that has been found.
func (e *equation) refine(ctx context.Context, halvings int, rho float64) (err error) {
	e.finest, err = e.pool.newLattice(ctx, e.quote.Detach, halvings)
	if err != nil {
		return err
	}
	e.correction, err = e.pool.refinement(ctx, e.tried[rho], e.first, e.finest, rho)
	return err
}

// haveSettled reports whether a still finer lattice would give the same correlation, or the same refusal.
func haveSettled(roots []root) bool {
	if len(roots) < latticesCompared {
		return false
	}
	last := roots[len(roots)-1]
	if last.outside {
		const margin = Accuracy / settledChange // as for a correlation
		return last.miss > margin*latticeError(roots, func(r root) float64 { return r.miss })
	}
	return latticeError(roots, func(r root) float64 { return r.rho }) <= settledChange
}

// check returns an error unless a root meets the quote, and no correlation far from it does.
func (e *equation) check(ctx context.Context, r root) error {
	response := e.response(ctx, r.rho)
	noise := e.noise(r)
	if !r.outside && response > noise {
		return e.err
	}
	least := e.upfront(e.value(ctx, e.finest, MaxCorrelation).legs)
	most := e.upfront(e.value(ctx, e.finest, 0).legs)
	switch {
	case e.err != nil:
		return e.err
	case math.Abs(most-least) <= noise:
		return &Unattainable{Least: most, Most: most}
	case r.outside:
		return &Unattainable{Least: min(least, most), Most: max(least, most)}
	}
	return fmt.Errorf("%w: the upfront %v barely depends on the correlation: near %.2f, a step of %v "+
		"moves it by %.2g, and its numerical error is %.2g; leave the quote out",
		validate.ErrParameter, e.quote.Upfront, r.rho, Accuracy, response, noise)
}
