package basketquad

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// NameRisks returns what a trade gains if each name's hazard curve is shifted by its bump, and if the name defaults at
// once. The errors are as in Prices.
//
// Given the common variables, a write-down is linear in one name's default probability p. Its slope is the name's
// impact, which depends on the others alone. So a move of any size costs no new price: a bump changes p a little, and
// a jump to default makes it 1.
func NameRisks(
	ctx context.Context, b *basket.Basket, trade basket.Trade, bumps []basket.SpreadBump,
	dep copula.Sampler, workers int,
) ([]basket.NameRisk, error) {
	q, err := newQuadrature(ctx, b, []basket.Contract{trade.Contract}, dep, Options{Workers: workers})
	if err != nil {
		return nil, err
	}
	r, err := newRiskRefinement(ctx, q, trade, bumps)
	if err != nil {
		return nil, err
	}
	if err := q.refine(ctx, r); err != nil {
		return nil, err
	}
	changes := r.changes()
	if q.isRounded() {
		wider, err := q.onWiderLattice(ctx)
		if err != nil {
			return nil, err
		}
		r.coarser, err = r.integrate(ctx, wider)
		if err != nil {
			return nil, err
		}
		ofLattice := r.changes()
		raiseToLargestShare(ofLattice.bump, r.gains.bump)
		raiseToLargestShare(ofLattice.jump, r.gains.jump)
		changes.add(ofLattice)
	}

	risks := make([]basket.NameRisk, len(b.Names))
	for i := range risks {
		risks[i].CS01 = q.estimate(r.gains.bump[i], changes.bump[i])
		risks[i].JumpToDefault = q.estimate(r.gains.jump[i], changes.jump[i])
	}
	return risks, nil
}

// raiseToLargestShare makes each change at least the share of its gain that the largest change is of the largest gain.
// For one name, two lattices can agree by chance.
func raiseToLargestShare(changes, gains []float64) {
	largestGain := floats.Norm(gains, math.Inf(1))
	if largestGain == 0 {
		return
	}
	share := floats.Max(changes) / largestGain
	for i, gain := range gains {
		changes[i] = max(changes[i], share*math.Abs(gain))
	}
}

// estimate returns a figure of the only contract, with a warning if the lattice cannot resolve that.
func (q *quadrature) estimate(value, change float64) montecarlo.Estimate {
	e := montecarlo.NormalEstimate(value, change)
	e.Warning = q.latticeWarning(q.contracts[0])
	return e
}

// gains is what a trade gains by the bump of each name, and by its jump to default.
type gains struct{ bump, jump []float64 }

func newGains(names int) gains {
	return gains{bump: make([]float64, names), jump: make([]float64, names)}
}

func (g gains) add(other gains) {
	floats.Add(g.bump, other.bump)
	floats.Add(g.jump, other.jump)
}

// riskRefinement is the gains under the last two rules.
type riskRefinement struct {
	trade  basket.Trade
	bumped *basket.Basket // with every name's bump, though they are taken one at a time
	groups []group

	gains, coarser gains
}

// newRiskRefinement also gives the names that cannot default a place in the pool's loss of q, as they can once moved.
func newRiskRefinement(
	ctx context.Context, q *quadrature, trade basket.Trade, bumps []basket.SpreadBump,
) (r *riskRefinement, err error) {
	r = &riskRefinement{trade: trade, bumped: q.basket.Clone()}
	var hasRiskless bool
	for i, name := range q.basket.Names {
		law := defaulttime.ShiftedHazard{Distribution: name.DefaultTime, Shift: bumps[i].Shift}
		r.bumped.Names[i].DefaultTime = law
		r.bumped.Names[i].PD = law.CDF(q.basket.Schedule.Horizon())
		hasRiskless = hasRiskless || name.PD == 0
	}
	if hasRiskless && q.poolLoss != nil {
		q.poolLoss, err = q.withBasket(r.bumped).newPoolLoss(ctx, 0)
		if err != nil {
			return nil, err
		}
	}
	r.groups, err = q.groups()
	return r, err
}

// withBasket returns the same rules for other laws of the names.
func (q *quadrature) withBasket(b *basket.Basket) *quadrature {
	other := *q
	other.basket = b
	return &other
}

func (r *riskRefinement) advance(ctx context.Context, q *quadrature) (err error) {
	r.coarser = r.gains
	r.gains, err = r.integrate(ctx, q)
	return err
}

// changes returns the distance of each gain from the coarser one.
func (r *riskRefinement) changes() gains {
	changes := newGains(len(r.bumped.Names))
	for i := range r.bumped.Names {
		changes.bump[i] = math.Abs(r.gains.bump[i] - r.coarser.bump[i])
		changes.jump[i] = math.Abs(r.gains.jump[i] - r.coarser.jump[i])
	}
	return changes
}

// settled reports whether the last rule changed no gain by more than a share of the largest of its kind.
func (r *riskRefinement) settled(tolerance float64) bool {
	const (
		looser         = 10    // than for a price: a rule costs several prices here, and a hedge needs fewer digits
		negligibleGain = 1e-13 // the rounding of a value of the order of 1
	)
	if r.coarser.bump == nil {
		return false
	}
	within := func(changes, gains []float64) bool {
		largest := floats.Norm(gains, math.Inf(1))
		return floats.Max(changes) <= looser*tolerance*largest+negligibleGain
	}
	changes := r.changes()
	return within(changes.bump, r.gains.bump) && within(changes.jump, r.gains.jump)
}

// integrate returns the gains under the rules that q has.
func (r *riskRefinement) integrate(ctx context.Context, q *quadrature) (gains, error) {
	bumped := q.withBasket(r.bumped)
	nodes := append(q.dropNodes(), q.timeRule()...)

	total := newGains(len(r.bumped.Names))
	step := func(ctx context.Context, b montecarlo.Block) (commit func(), err error) {
		m := mover{q: q, bumped: bumped, trade: r.trade, groups: r.groups, gains: newGains(len(r.bumped.Names))}
		for _, node := range nodes[b.First:][:b.Size] {
			if err := m.add(ctx, node); err != nil {
				return nil, err
			}
		}
		return func() { total.add(m.gains) }, nil
	}
	opt := montecarlo.Options{Scenarios: len(nodes), Workers: q.workers}
	if err := scenario.InOrder(ctx, opt, timesInBlock, step); err != nil {
		return gains{}, err
	}

	for _, g := range r.groups {
		first := g.names[0]
		if r.trade.Contract.Rank == 1 {
			// The jump's own payment beyond the least LGD comes at once, and so is in no rate.
			protection, _ := q.basket.Schedule.AtDefault(basket.AtOnce)
			total.jump[first] += protection * (q.basket.Names[first].LGD - q.leastLGD)
		}
		for _, i := range g.names[1:] {
			total.bump[i] = total.bump[first]
			total.jump[i] = total.jump[first]
		}
	}
	return total, nil
}

// group is some names that have the same risks.
type group struct {
	names []int
	class int // in the pool's loss; 0 for a rank
}

func (q *quadrature) groups() ([]group, error) {
	classOf := make([]int, len(q.basket.Names))
	if q.poolLoss != nil {
		var placed int
		for class, names := range q.poolLoss.Classes() {
			placed += len(names)
			for _, i := range names {
				classOf[i] = class
			}
		}
		if placed < len(classOf) {
			return nil, fmt.Errorf("%w: exact risks under a stress that rules out a name's default",
				validate.ErrUnsupported)
		}
	}
	type key struct {
		firstAlike, class int
		lgd               float64 // with the law, it decides the bump
	}
	var groups []group
	places := map[key]int{}
	for i, name := range q.basket.Names {
		k := key{firstAlike: q.firstAlike[i], class: classOf[i], lgd: name.LGD}
		place, found := places[k]
		if !found {
			place = len(groups)
			places[k] = place
			groups = append(groups, group{class: classOf[i]})
		}
		groups[place].names = append(groups[place].names, i)
	}
	return groups, nil
}
