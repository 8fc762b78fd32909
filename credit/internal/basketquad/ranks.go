package basketquad

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/vec"
)

// defaultCounter works out the law of the number of defaults N by a time, for many nodes of the common variables side
// by side. It is for one goroutine. A name with the conditional default probability p is added by
//
//	P(N = k) ← (1 - p)·P(N = k) + p·P(N = k - 1).
//
// If the LGDs differ, it matters which name is the n-th. Name i is, at t, if it defaults then and n - 1 of the others
// have done so before. So beyond the least LGD, the n-th to default pays at the rate
//
//	R(n - 1) = Σᵢ (LGDᵢ - least)·pᵢ′(t)·P(n - 1 defaults among the others).
//
// A new name is one of the others in each earlier term, so R follows the same recursion, and then gains that name's
// term. No name has to be taken out of a law again, which would be unstable.
type defaultCounter struct {
	q *quadrature

	// Row k of counts is P(N = k) times each node's weight; the last row is for that many defaults or more. Row k of
	// rates is R(k), weighted likewise.
	counts latent.Block
	rates  latent.Block
	names  int          // that have been counted
	events []nameEvents // by name, at the time in hand

	// These are by node, for the name being added.
	defaults  []float64 // p
	survivals []float64 // 1 - p
	rise      []float64 // of p, from just before the time to just after
	scratch   []float64
	ones      []float64
}

// nameEvents is a name's default by a time, and by just before and just after it.
type nameEvents struct{ now, before, after latent.Event }

// differenceStep is the step of the central difference for p′(t), as a share of t. That is about the cube root of the
// rounding error, at which such a difference is best.
const differenceStep = 1e-5

func newDefaultCounter(q *quadrature) *defaultCounter {
	nodes := vec.Padded(len(q.rules.common[0].Weights)) // the nodes added have no weight
	c := &defaultCounter{
		q:         q,
		counts:    elliptical.NewBlock(q.lastRank+1, nodes),
		rates:     elliptical.NewBlock(q.lastRank, nodes),
		events:    make([]nameEvents, len(q.firstAlike)),
		defaults:  make([]float64, nodes),
		survivals: make([]float64, nodes),
		rise:      make([]float64, nodes),
		scratch:   make([]float64, nodes),
		ones:      make([]float64, nodes),
	}
	floats.AddConst(1, c.ones)
	return c
}

// writeDownRanks sets the write-down of each rank at a time in dst, which is by contract.
func (c *defaultCounter) writeDownRanks(ctx context.Context, dst []writeDown, t float64) error {
	step := differenceStep * t
	events := c.eventsAt(t)
	ranks := make([]writeDown, c.q.lastRank) // from the first
	for _, part := range c.q.rules.common {
		if err := c.count(ctx, part, events, step); err != nil {
			return err
		}
		var atLeast float64 // P(N ≥ n)
		for n := len(ranks); n > 0; n-- {
			atLeast += floats.Sum(c.counts.Row(n))
			ranks[n-1].share += atLeast
			if !c.q.equalLGDs {
				ranks[n-1].excessRate += floats.Sum(c.rates.Row(n - 1))
			}
		}
	}
	for k, contract := range c.q.contracts {
		if contract.IsRank() {
			dst[k] = ranks[contract.Rank-1]
		}
	}
	return nil
}

// eventsAt returns the events of each name. The next call overwrites them.
func (c *defaultCounter) eventsAt(t float64) []nameEvents {
	events := c.events
	for i, first := range c.q.firstAlike {
		if first != i {
			events[i] = events[first]
			continue
		}
		events[i] = c.q.eventsOf(i, t)
	}
	return events
}

// eventsOf returns those of name i. The ones around the time are needed only for ranks whose LGDs differ.
func (q *quadrature) eventsOf(i int, t float64) nameEvents {
	events := nameEvents{now: q.defaultBy(i, t)}
	if !q.equalLGDs && q.lastRank > 0 {
		step := differenceStep * t
		events.before = q.defaultBy(i, t-step)
		events.after = q.defaultBy(i, t+step)
	}
	return events
}

// count fills counts and rates for the nodes of one part of the rule.
func (c *defaultCounter) count(ctx context.Context, part latent.Rule, events []nameEvents, step float64) error {
	c.reset(part)
	for i := range events {
		if err := ctx.Err(); err != nil {
			return err
		}
		if i == 0 || c.q.firstAlike[i] != c.q.firstAlike[i-1] {
			c.condition(&events[i], part)
		}
		c.add(i, step)
	}
	return nil
}

// reset starts on a part of the rule, with no names.
func (c *defaultCounter) reset(part latent.Rule) {
	c.names = 0
	clear(c.counts.Data)
	if !c.q.equalLGDs {
		clear(c.rates.Data)
	}
	copy(c.counts.Row(0), part.Weights)
}

// add counts name i, whose probabilities condition has worked out.
func (c *defaultCounter) add(i int, step float64) {
	q := c.q
	c.names++
	top := min(c.names, q.lastRank) // the highest count that this name can bring about
	if !q.equalLGDs {
		excessLGD := q.basket.Names[i].LGD - q.leastLGD
		c.addToRates(top-1, excessLGD/(2*step))
	}
	staysInTop := c.survivals
	if top == q.lastRank {
		staysInTop = c.ones // that row has any more defaults too
	}
	c.addName(c.counts, top, staysInTop)
}

// condition works out a name's probabilities at the nodes of a part.
func (c *defaultCounter) condition(events *nameEvents, part latent.Rule) {
	n := len(part.Weights)
	events.now.Probabilities(c.defaults[:n], part.Nodes)
	vec.Mix(c.survivals, 1, c.ones, -1, c.defaults)
	if !c.q.equalLGDs {
		events.before.Probabilities(c.scratch[:n], part.Nodes)
		events.after.Probabilities(c.rise[:n], part.Nodes)
		floats.Sub(c.rise[:n], c.scratch[:n])
	}
}

// addToRates adds the name to the rates up to the row top. The counts must not have it yet, and scale turns its rise
// into (LGD - least)·p′.
func (c *defaultCounter) addToRates(top int, scale float64) {
	c.addName(c.rates, top, c.survivals)
	ownRate := floats.ScaleTo(c.scratch, scale, c.rise)
	for k := range top + 1 {
		vec.Blend(c.rates.Row(k), c.ones, ownRate, c.counts.Row(k))
	}
}

// addName takes one step of the recursion on the rows up to top. That row keeps the share staysInTop of what it had.
func (c *defaultCounter) addName(rows latent.Block, top int, staysInTop []float64) {
	stays := staysInTop
	for k := top; k > 0; k-- {
		vec.Blend(rows.Row(k), stays, c.defaults, rows.Row(k-1))
		stays = c.survivals
	}
	vec.Mul(rows.Row(0), rows.Row(0), c.survivals)
}
