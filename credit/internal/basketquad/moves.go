package basketquad

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/internal/latent"
)

// mover adds up what the moves of the first name of each group gain. It is for one goroutine.
type mover struct {
	q, bumped *quadrature
	trade     basket.Trade
	groups    []group
	gains     gains

	// These are of the time and the part of the rule in hand. The events are by name.
	node                 timeNode
	part                 latent.Rule
	events, bumpedEvents []nameEvents

	counter *defaultCounter // nil for a tranche
	saved   [][]float64     // room for the counter's state, by depth
}

// add adds the terms of one time.
func (m *mover) add(ctx context.Context, node timeNode) error {
	m.node = node
	m.events = make([]nameEvents, len(m.q.basket.Names))
	m.bumpedEvents = make([]nameEvents, len(m.events))
	for _, g := range m.groups {
		first := g.names[0]
		m.events[first] = m.q.eventsOf(first, node.time)
		m.bumpedEvents[first] = m.bumped.eventsOf(first, node.time)
	}
	addPart := m.addTranche
	if m.trade.Contract.IsRank() {
		addPart = m.addRank
	}
	for _, m.part = range m.q.rules.common {
		if err := addPart(ctx); err != nil {
			return err
		}
	}
	return nil
}

// addMoves adds the gains of name i that are linear in its default probability, given their slope at each node.
func (m *mover) addMoves(i int, slopes []float64) {
	before := m.meanOver(slopes, &m.events[i].now)
	m.gains.bump[i] += m.meanOver(slopes, &m.bumpedEvents[i].now) - before
	m.gains.jump[i] += floats.Sum(slopes) - before
}

// meanOver returns the sum over the nodes of weight × the probability of an event.
func (m *mover) meanOver(weights []float64, event *latent.Event) float64 {
	var room [nodesAtATime]float64
	probabilities := room[:len(weights)]
	event.Probabilities(probabilities, m.part.Nodes)
	return floats.Dot(weights, probabilities)
}

func (m *mover) addTranche(ctx context.Context) error {
	poolLoss := m.q.poolLoss.WithEvents(func(name int) latent.Event { return m.q.defaultBy(name, m.node.time) })
	impacts, err := poolLoss.Impacts(ctx, m.part, m.trade.Contract.WriteDown)
	if err != nil {
		return err
	}
	slopes := make([]float64, len(m.part.Weights))
	for _, g := range m.groups {
		floats.MulTo(slopes, impacts.Row(g.class), m.part.Weights)
		floats.Scale(m.trade.Gain(m.node.protection, m.node.annuity), slopes)
		m.addMoves(g.names[0], slopes)
	}
	return nil
}

func (m *mover) addRank(ctx context.Context) error {
	if m.counter == nil {
		m.counter = newDefaultCounter(m.q)
	}
	m.counter.reset(m.part)
	return m.leaveEachOut(ctx, m.groups, 0)
}

// leaveEachOut adds the moves of some groups, when the counter has all the other groups. Each half of them is counted
// while the other half is worked on, so a name is counted about log₂(groups) times, and never taken out again.
func (m *mover) leaveEachOut(ctx context.Context, groups []group, depth int) error {
	if len(groups) == 1 {
		names := groups[0].names
		if err := m.count(ctx, names[0], len(names)-1); err != nil {
			return err
		}
		m.addRankMoves(names[0])
		return nil
	}
	if depth == len(m.saved) {
		m.saved = append(m.saved, nil)
	}
	c := m.counter
	counted := c.names
	m.saved[depth] = append(append(m.saved[depth][:0], c.counts.Data...), c.rates.Data...)
	workOn := func(half, otherHalf []group) error {
		for _, g := range otherHalf {
			if err := m.count(ctx, g.names[0], len(g.names)); err != nil {
				return err
			}
		}
		return m.leaveEachOut(ctx, half, depth+1)
	}
	middle := len(groups) / 2
	if err := workOn(groups[:middle], groups[middle:]); err != nil {
		return err
	}
	c.names = counted
	copy(c.counts.Data, m.saved[depth])
	copy(c.rates.Data, m.saved[depth][len(c.counts.Data):])
	return workOn(groups[middle:], groups[:middle])
}

// count adds to the counter some names that are like name i.
func (m *mover) count(ctx context.Context, i, names int) error {
	if names > 0 {
		m.counter.condition(&m.events[i], m.part)
	}
	for range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.counter.add(i, differenceStep*m.node.time)
	}
	return nil
}

// addRankMoves adds the moves of name i, when the counter has all the others. In the terms of defaultCounter, and with
// N and R those of the others, the n-th to default has
//
//	the share        P(N ≥ n) + p·P(N = n - 1),
//	the excess rate  R(n - 1) + p·(R(n - 2) - R(n - 1)) + (LGD - least)·p′·P(N = n - 1).
func (m *mover) addRankMoves(i int) {
	n := m.trade.Contract.Rank
	nodes := len(m.part.Weights)
	oneShort := m.counter.counts.Row(n - 1)[:nodes]

	slopes := slices.Clone(oneShort)
	floats.Scale(m.trade.Gain(m.q.leastLGD*m.node.protection, m.node.annuity), slopes)
	floats.AddScaled(slopes, -m.node.excess, m.counter.rates.Row(n - 1)[:nodes])
	if n > 1 {
		floats.AddScaled(slopes, m.node.excess, m.counter.rates.Row(n - 2)[:nodes])
	}
	m.addMoves(i, slopes)

	excessLGD := m.q.basket.Names[i].LGD - m.q.leastLGD
	if excessLGD == 0 {
		return
	}
	ownPayments := func(events *nameEvents) float64 {
		rise := m.meanOver(oneShort, &events.after) - m.meanOver(oneShort, &events.before)
		return m.node.excess * excessLGD * rise / (2 * differenceStep * m.node.time)
	}
	before := ownPayments(&m.events[i])
	m.gains.bump[i] += ownPayments(&m.bumpedEvents[i]) - before
	m.gains.jump[i] -= before
}
