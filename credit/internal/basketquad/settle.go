package basketquad

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/credit/internal/recursion"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/montecarlo"
)

const (
	// accuracy is the relative change of the spreads at which an integral has settled, as ExactPrices states.
	accuracy = 1e-6
	// lastRuleTolerance takes its place when no finer rule for the common variables can be afforded. Those converge so
	// fast that the error of the finer of two is nearly always far below their gap.
	lastRuleTolerance = 1e-5
	// negligibleSpread is a change that counts as none, so that a contract which all but never pays can settle.
	negligibleSpread = 1e-15

	// The panels in time are doubled from firstPanels. An integrand that needs over mostPanels is not smooth.
	firstPanels = 10
	mostPanels  = 1 << 12
	// nodesAtATime is the size of the parts of the rule for the common variables. It bounds a worker's scratch space.
	nodesAtATime = 256
)

// refinement is the prices under the last two rules.
type refinement struct {
	prices  []legs.Price
	coarser []legs.Price // nil until there have been two
}

// settle returns the prices under rules at which they have settled. It leaves those in q.
func (q *quadrature) settle(ctx context.Context) ([]legs.Price, error) {
	r, err := q.refinePrices(ctx)
	if err != nil {
		return nil, err
	}
	return q.report(r), nil
}

// report returns some settled prices with their errors and warnings.
func (q *quadrature) report(r *refinement) []legs.Price {
	prices := r.withErrors()
	for k, c := range q.contracts {
		prices[k].Warn(q.latticeWarning(c))
	}
	return prices
}

// refinePrices returns the settled prices, and the coarser ones that tell their errors.
func (q *quadrature) refinePrices(ctx context.Context) (*refinement, error) {
	r := &refinement{}
	if err := q.refine(ctx, r); err != nil {
		return nil, err
	}
	if !q.isRounded() {
		return r, nil
	}
	// Where losses were shared between cells, the error is the change on a lattice of twice the unit.
	wider, err := q.onWiderLattice(ctx)
	if err != nil {
		return nil, err
	}
	r.coarser, err = wider.prices(ctx)
	return r, err
}

// integrals is some figures under the last two rules.
type integrals interface {
	// advance works them out under the rules that q has.
	advance(ctx context.Context, q *quadrature) error
	// settled reports whether the last rule changed them by no more than a tolerance, relatively.
	settled(tolerance float64) bool
}

// refine refines the rule for the common variables, and then that for time. It leaves the last ones in q.
func (q *quadrature) refine(ctx context.Context, r integrals) error {
	if err := q.settleCommon(ctx, r); err != nil {
		return err
	}
	return q.settleTime(ctx, r)
}

// settleCommon guards against two rules that agree by chance, as the error of each swings with the place of its nodes.
// Each rule about squares the size of that swing. So a small change counts only if the one before it was within the
// square root of the tolerance, or if it is far smaller still.
func (q *quadrature) settleCommon(ctx context.Context, r integrals) error {
	const beyondChance = accuracy / 100
	q.rules.panels = firstPanels
	var wasClose, willDo bool
	err := q.common.Refine(func(rule latent.Rule) (settled bool, err error) {
		if !q.keepsPDs(rule) {
			return false, ctx.Err()
		}
		q.rules.common = rule.Split(nodesAtATime)
		if err := r.advance(ctx, q); err != nil {
			return false, err
		}
		settled = r.settled(beyondChance) || wasClose && r.settled(accuracy)
		wasClose = r.settled(math.Sqrt(accuracy))
		willDo = r.settled(lastRuleTolerance)
		return settled, nil
	})
	if willDo && errors.Is(err, validate.ErrUnsupported) {
		return nil
	}
	return err
}

func (q *quadrature) settleTime(ctx context.Context, r integrals) error {
	for 2*q.rules.panels <= mostPanels {
		q.rules.panels *= 2
		if err := r.advance(ctx, q); err != nil {
			return err
		}
		if r.settled(accuracy) {
			return nil
		}
	}
	return fmt.Errorf("%w: the integral over time does not settle, as a default time has an atom "+
		"or a sharp peak; simulate instead", validate.ErrUnsupported)
}

// keepsPDs reports whether a rule gives a sample of the names their own PDs back.
func (q *quadrature) keepsPDs(rule latent.Rule) bool {
	const mostTested = 16 // the test is to be cheap beside a price
	names := q.basket.Names
	stride := 1 + len(names)/mostTested
	scratch := make([]float64, len(rule.Weights))
	for i := 0; i < len(names); i += stride {
		event := q.defaultBy(i, q.basket.Schedule.Horizon())
		chance := q.margins.Below(i, special.ProbOf(names[i].PD))
		if recursion.MissesPD(rule, event, chance.P, scratch) {
			return false
		}
	}
	return true
}

// advance takes the prices under the rules that q has.
func (r *refinement) advance(ctx context.Context, q *quadrature) (err error) {
	r.coarser = r.prices
	r.prices, err = q.prices(ctx)
	return err
}

// settled reports whether the last rule changed no spread by more than a share of it.
func (r *refinement) settled(tolerance float64) bool {
	if r.coarser == nil {
		return false
	}
	for k, price := range r.prices {
		change := math.Abs(price.Spread.Value - r.coarser[k].Spread.Value)
		if change > tolerance*price.Spread.Value+negligibleSpread {
			return false
		}
	}
	return true
}

// withErrors returns the prices, with their changes from the coarser ones as their errors.
func (r *refinement) withErrors() []legs.Price {
	withError := func(fine, coarse montecarlo.Estimate) montecarlo.Estimate {
		return montecarlo.NormalEstimate(fine.Value, math.Abs(fine.Value-coarse.Value))
	}
	prices := make([]legs.Price, len(r.prices))
	for k, fine := range r.prices {
		coarse := r.coarser[k]
		prices[k] = legs.Price{
			Spread:     withError(fine.Spread, coarse.Spread),
			Protection: withError(fine.Protection, coarse.Protection),
			Annuity:    withError(fine.Annuity, coarse.Annuity),
		}
	}
	return prices
}
