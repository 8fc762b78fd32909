package basketquad

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sklar/sklar/credit/internal/legs"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// writeDown is the state of a contract at a time t.
type writeDown struct {
	share float64 // F(t), the expected share of the notional that is written down by then
	// excessRate is, for a rank, the expected rate of its payments at t beyond the basket's least LGD.
	excessRate float64
}

// timeNode is one time of the rule, and the weights that a writeDown has there in the integrals of the legs.
type timeNode struct {
	time       float64
	protection float64 // w·(-P′), for the share; w is the rule's weight
	annuity    float64 // w·(-L′), for the share
	excess     float64 // w·P, for the excess rate
}

// legIntegrals is the legs of one contract, as far as the nodes have been added.
type legIntegrals struct {
	protection float64 // per unit written down
	annuity    float64
	excess     float64
}

// timesInBlock is the number of times that a worker takes in a row, on one scratch space.
const timesInBlock = 8

// prices integrates by parts under the current rules, as schedule.Schedule.Decay describes.
func (q *quadrature) prices(ctx context.Context) ([]legs.Price, error) {
	nodes := append(q.dropNodes(), q.timeRule()...)
	totals := make([]legIntegrals, len(q.contracts))
	for k := range totals {
		totals[k].annuity = q.basket.Schedule.RisklessAnnuity()
	}
	add := func(index int, writeDowns []writeDown) {
		node := nodes[index]
		for k, w := range writeDowns {
			totals[k].protection += node.protection * w.share
			totals[k].annuity -= node.annuity * w.share
			totals[k].excess += node.excess * w.excessRate
		}
	}
	step := func(ctx context.Context, b montecarlo.Block) (commit func(), err error) {
		byTime, err := q.writeDownsAt(ctx, nodes[b.First:][:b.Size])
		commit = func() {
			for i, writeDowns := range byTime {
				add(b.First+i, writeDowns)
			}
		}
		return commit, err
	}
	opt := montecarlo.Options{Scenarios: len(nodes), Workers: q.workers}
	if err := scenario.InOrder(ctx, opt, timesInBlock, step); err != nil {
		return nil, err
	}
	return q.pricesFrom(totals)
}

// writeDownsAt returns the write-downs at some nodes, by node and then by contract.
func (q *quadrature) writeDownsAt(ctx context.Context, nodes []timeNode) ([][]writeDown, error) {
	var counter *defaultCounter
	if q.lastRank > 0 {
		counter = newDefaultCounter(q)
	}
	byTime := make([][]writeDown, len(nodes))
	for i, node := range nodes {
		byTime[i] = make([]writeDown, len(q.contracts))
		if counter != nil {
			if err := counter.writeDownRanks(ctx, byTime[i], node.time); err != nil {
				return nil, err
			}
		}
		if q.poolLoss != nil {
			if err := q.writeDownTranches(ctx, byTime[i], node.time); err != nil {
				return nil, err
			}
		}
	}
	return byTime, nil
}

func (q *quadrature) pricesFrom(totals []legIntegrals) ([]legs.Price, error) {
	prices := make([]legs.Price, len(totals))
	for k, total := range totals {
		protection := total.protection
		if q.contracts[k].IsRank() {
			protection = q.leastLGD*total.protection + total.excess
		}
		prices[k] = legs.Exact(protection, total.annuity)
		if !validate.Finite(prices[k].Spread.Value) {
			return nil, fmt.Errorf("%w: contract %d has the legs %v and %v, so there is no spread",
				validate.ErrParameter, k, protection, total.annuity)
		}
	}
	return prices, nil
}

// dropNodes returns a node for each time at which a leg's payoff drops, such as the maturity. Nothing is written down
// by the time 0.
func (q *quadrature) dropNodes() []timeNode {
	var nodes []timeNode
	for _, drop := range q.basket.Schedule.Drops() {
		if drop.Time > 0 {
			nodes = append(nodes, timeNode{time: drop.Time, protection: drop.Protection, annuity: drop.AnnuityLost})
		}
	}
	return nodes
}

// timeRule returns Gauss's rule on equal panels between the breaks of the schedule and of the names' laws.
//
// Conditional default probabilities rise from 0 as fractional powers of t, which no polynomial follows. So the first
// panel has a finer rule in s, where t = width·s⁴ and dt = 4·width·s³·ds.
func (q *quadrature) timeRule() []timeNode {
	const (
		pointsInPanel      = 3 // exact up to the fifth degree
		pointsInFirstPanel = 10
	)
	laws := make([]schedule.DefaultTime, len(q.basket.Names))
	for i, name := range q.basket.Names {
		laws[i] = name.DefaultTime
	}
	breaks := q.basket.Schedule.Breaks(laws...)
	points, weights := gaussRule(pointsInPanel)
	firstPoints, firstWeights := gaussRule(pointsInFirstPanel)

	var nodes []timeNode
	for j, start := range breaks[:len(breaks)-1] {
		length := breaks[j+1] - start
		panels := q.panelsIn(length)
		width := length / float64(panels)
		for panel := range panels {
			if j == 0 && panel == 0 {
				for k, s := range firstPoints {
					nodes = append(nodes, q.nodeAt(width*s*s*s*s, 4*width*s*s*s*firstWeights[k]))
				}
				continue
			}
			for k, s := range points {
				nodes = append(nodes, q.nodeAt(start+width*(float64(panel)+s), width*weights[k]))
			}
		}
	}
	return nodes
}

// panelsIn returns the number of panels between two breaks: their share by length. Even the shortest interval is halved
// whenever the panels are doubled, or its error would not show in the change.
func (q *quadrature) panelsIn(length float64) int {
	share := float64(q.rules.panels) * length / q.basket.Schedule.Maturity()
	return max(q.rules.panels/firstPanels, int(math.Ceil(share-schedule.SameDate)))
}

func (q *quadrature) nodeAt(t, weight float64) timeNode {
	s := q.basket.Schedule
	ofProtection, ofAnnuity := s.Decay(t)
	protection, _ := s.AtDefault(t)
	return timeNode{
		time:       t,
		protection: weight * ofProtection,
		annuity:    weight * ofAnnuity,
		excess:     weight * protection,
	}
}

// gaussRule returns the Gauss–Legendre rule of n points on [0, 1].
func gaussRule(n int) (points, weights []float64) {
	points = make([]float64, n)
	weights = make([]float64, n)
	quad.Legendre{}.FixedLocations(points, weights, 0, 1)
	return points, weights
}
