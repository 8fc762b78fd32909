// Package basecorr finds the base correlations of tranche quotes, and prices other tranches from them.
//
// A base tranche runs from 0 to a detachment K, and has lost G(t) = E[min(L(t), K)] by t, where L is the pool's loss.
// Every other tranche is the difference of two base tranches, each under the one-factor Gaussian copula with a
// correlation of its own. Amounts are shares of the pool's notional unless they are said to be otherwise.
//
// A calibration values some tens of base tranches, at correlations up to 0.999. Package basketquad would find the whole
// law of L for each, at some hundreds of times. Here the lattice ends at K, the rule for the factor is known beforehand,
// and G is interpolated between a few tens of times.
package basecorr

import (
	"fmt"
	"slices"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/lattice"
	"github.com/sklar/sklar/internal/special"
)

// MaxCorrelation is the highest base correlation. The nodes of the factor grow in number without bound towards 1.
const MaxCorrelation = 0.999

// Pool is the names of a basket that can lose something. It is immutable.
type Pool struct {
	schedule *schedule.Schedule
	names    []name
	// breaks runs from 0 to the last time at which a default matters. The names' laws are smooth in between.
	breaks []float64

	meanLosses    []float64 // by name, at default
	largestSingle float64   // the most that one name can lose
	largestLoss   float64   // the most that all can
	anyRandom     bool      // whether some recovery is random
}

// name is a name of the basket, with the range of its loss at default.
type name struct {
	basket.Name
	least, most float64
}

// NewPool returns an error for a recovery that is linked to the factor, or that may be above 1.
func NewPool(b *basket.Basket) (*Pool, error) {
	p := &Pool{schedule: b.Schedule}
	horizon := b.Schedule.Horizon()
	for i, n := range b.Names {
		lo, hi := severity.RangeOf(n.Recovery)
		if n.Link() != nil || !validate.Finite(lo) || !(hi <= 1) {
			return nil, validate.AtPosition(i, "", fmt.Errorf(
				"%w: base correlations with the recovery of name %d, "+
					"which is linked to the factor or not known to be bounded by 1",
				validate.ErrUnsupported, i))
		}
		if n.LGD > 0 && n.Share > 0 && n.DefaultTime.CDF(horizon) > 0 {
			p.add(name{Name: n, least: n.Share * (1 - hi), most: n.Share * (1 - lo)})
		}
	}
	p.findBreaks(horizon)
	return p, nil
}

func (p *Pool) add(n name) {
	p.names = append(p.names, n)
	p.meanLosses = append(p.meanLosses, n.Share*n.LGD)
	p.largestSingle = max(p.largestSingle, n.most)
	p.largestLoss += n.most
	p.anyRandom = p.anyRandom || n.least < n.most
}

// findBreaks leaves out the payment dates, at which the legs have kinks but the pool's loss has none.
func (p *Pool) findBreaks(horizon float64) {
	p.breaks = []float64{0, p.schedule.Maturity(), horizon}
	for _, n := range p.names {
		kinked, ok := n.DefaultTime.(interface{ Knots() []float64 })
		if !ok {
			continue
		}
		for _, t := range kinked.Knots() {
			if t > 0 && t < horizon {
				p.breaks = append(p.breaks, t)
			}
		}
	}
	slices.Sort(p.breaks)
	p.breaks = slices.Compact(p.breaks)
}

// LargestLoss returns the pool's loss if every name defaults that can, at its least recovery.
func (p *Pool) LargestLoss() float64 { return p.largestLoss }

// TakesEveryLoss reports whether a base tranche loses all that the pool does. The correlation then has no effect on it.
func (p *Pool) TakesEveryLoss(detach float64) bool {
	return detach >= p.largestLoss*(1-lattice.Rounding)
}

// defaultsBy returns each name's probability of default by t.
func (p *Pool) defaultsBy(t float64) []special.Prob {
	const nearlyCertain = 0.99 // above it, 1 - CDF has lost two digits or more
	pds := make([]special.Prob, len(p.names))
	for i, n := range p.names {
		pds[i] = special.ProbOf(n.DefaultTime.CDF(t))
		if pds[i].P > nearlyCertain {
			pds[i].Q = n.DefaultTime.Survival(t)
		}
	}
	return pds
}

// expectedLoss returns E[L(t)].
func (p *Pool) expectedLoss(t float64) float64 {
	var sum float64
	for i, n := range p.names {
		sum += p.meanLosses[i] * n.DefaultTime.CDF(t)
	}
	return sum
}
