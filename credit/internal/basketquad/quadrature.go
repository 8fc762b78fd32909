// Package basketquad prices the contracts on a basket without simulation, by the method of Laurent and Gregory, "Basket
// default swaps, CDOs and factor copulas" (2005).
//
// Both legs of a contract follow from F(t), the expected share of its notional that is written down by t: see package
// schedule. For the n-th to default, F(t) is the probability of n defaults or more. For a tranche, it is a mean over
// the law of the pool's loss. Given the common variables of the copula the names are independent, so either law is
// built up one name at a time. That leaves two integrals, over the common variables and over time.
package basketquad

import (
	"context"
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/credit/internal/recursion"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
)

// Options are those of credit.ExactPrices.
type Options struct {
	LossUnit float64 // a share of the pool; 0 leaves the choice to the engine
	Workers  int     // 0 stands for GOMAXPROCS

	slightFactor bool // as in a corrbump.Bump
}

// Prices returns the price of each contract. The error of a figure is its change under a coarser rule. A copula that
// has too many common variables, or an integral that does not settle, is an error that wraps validate.ErrUnsupported.
func Prices(
	ctx context.Context, b *basket.Basket, contracts []basket.Contract, dep copula.Sampler,
	opt Options,
) ([]legs.Price, error) {
	q, err := newQuadrature(ctx, b, contracts, dep, opt)
	if err != nil {
		return nil, err
	}
	return q.settle(ctx)
}

// quadrature integrates the legs of some contracts.
type quadrature struct {
	basket    *basket.Basket
	contracts []basket.Contract
	workers   int
	common    *recursion.Quadrature
	margins   *events.Margins

	// firstAlike has, for each name, the first that has the same conditional default probabilities at all times.
	firstAlike []int
	leastLGD   float64
	equalLGDs  bool
	lastRank   int                    // 0 without ranks
	poolLoss   *recursion.Convolution // nil without tranches

	rules rules
}

// rules says how finely the two integrals are taken.
type rules struct {
	common []latent.Rule // the rule for the common variables, in parts
	panels int           // the least number into which the time to the maturity is cut
}

func newQuadrature(
	ctx context.Context, b *basket.Basket, contracts []basket.Contract, dep copula.Sampler,
	opt Options,
) (*quadrature, error) {
	for i := range b.Names {
		if b.Names[i].Link() != nil {
			return nil, validate.AtPosition(i, "", fmt.Errorf(
				"%w: exact prices with the linked recovery of name %d; use Prices", validate.ErrUnsupported, i))
		}
	}
	common, err := newCommon(dep, opt)
	if err != nil {
		return nil, err
	}
	q := &quadrature{basket: b, contracts: contracts, workers: opt.Workers, common: common}
	q.margins = events.MarginsOf(dep)
	q.firstAlike = q.findAlike()

	lgds := make([]float64, len(b.Names))
	for i, name := range b.Names {
		lgds[i] = name.LGD
	}
	q.leastLGD = floats.Min(lgds)
	q.equalLGDs = !(q.leastLGD < floats.Max(lgds))

	var hasTranche bool
	for _, c := range contracts {
		q.lastRank = max(q.lastRank, c.Rank)
		hasTranche = hasTranche || !c.IsRank()
	}
	if hasTranche {
		q.poolLoss, err = q.newPoolLoss(ctx, opt.LossUnit)
		if err != nil {
			return nil, err
		}
	}
	return q, nil
}

func newCommon(dep copula.Sampler, opt Options) (*recursion.Quadrature, error) {
	if opt.slightFactor {
		return recursion.NewSlightQuadrature(dep.(copula.Factor))
	}
	return recursion.NewQuadrature(dep)
}

// defaultBy returns the event that name i has defaulted by t.
func (q *quadrature) defaultBy(i int, t float64) latent.Event {
	const nearlyCertain = 0.99 // above it, 1 - CDF has lost two digits or more
	law := q.basket.Names[i].DefaultTime
	p := special.ProbOf(law.CDF(t))
	if p.P > nearlyCertain {
		p.Q = law.Survival(t)
	}
	return q.common.Model.Name(i).Below(p)
}

// findAlike returns, for each name, the first with the same law and the same place in the copula. It may miss some,
// which costs only time.
func (q *quadrature) findAlike() []int {
	// A cheap key finds the one candidate, which is then compared in full.
	type key struct{ threshold, gain, loadings float64 }
	names := q.basket.Names
	maturity := q.basket.Schedule.Maturity()
	candidates := map[key]int{}
	firstAlike := make([]int, len(names))
	for i, name := range names {
		event := q.defaultBy(i, maturity)
		k := key{threshold: event.T, gain: event.Gain, loadings: floats.Sum(event.Row)}
		first, found := candidates[k]
		alike := found &&
			reflect.DeepEqual(name.DefaultTime, names[first].DefaultTime) &&
			reflect.DeepEqual(event, q.defaultBy(first, maturity))
		if !alike {
			first = i
			candidates[k] = i
		}
		firstAlike[i] = first
	}
	return firstAlike
}
