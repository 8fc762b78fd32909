package credit

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
)

// counterNodes is how many nodes of a rule are worked on at once.
const counterNodes = 256

// counter works out the law of the number of defaults, name by name, for many nodes side by side.
type counter struct {
	*quadrature
	unequal bool // whether the LGDs differ
	// Row k of counts is the chance of k defaults, and its last row that of more. Row k of rates sums, over the names, the rate of
	// default times the excess LGD times the chance of k defaults among the others.
	counts, rates, scratch latent.Block
}

func newCounter(q *quadrature, unequal bool) *counter {
	n := min(counterNodes, len(q.rule.Weights))
	return &counter{q, unequal, elliptical.NewBlock(q.lastRank+1, n), elliptical.NewBlock(q.lastRank, n), elliptical.NewBlock(3, n)}
}

// at returns what is written down of each rank at a time.
func (c *counter) at(ctx context.Context, t float64) ([]written, error) {
	if c.lastRank == 0 {
		return nil, nil
	}
	step := 1e-5 * t
	events := make([][3]latent.Event, len(c.Names)) // at t, and just before and after
	for i, first := range c.alike {
		if events[i] = events[first]; first == i {
			if events[i][0] = c.event(i, t); c.unequal {
				events[i][1], events[i][2] = c.event(i, t-step), c.event(i, t+step)
			}
		}
	}
	ranks, least := make([]written, c.lastRank), floats.Min(c.lgds)
	for first := 0; first < len(c.rule.Weights); first += counterNodes {
		weights := c.rule.Weights[first:min(first+counterNodes, len(c.rule.Weights))]
		nodes, n := c.rule.Nodes.Part(first, first+len(weights)), len(weights)
		chances, before, change := c.scratch.Row(0)[:n], c.scratch.Row(1)[:n], c.scratch.Row(2)[:n]
		clear(c.counts.Data)
		clear(c.rates.Data)
		copy(c.counts.Row(0), weights)
		for i := range c.Names {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if i == 0 || c.alike[i] != c.alike[i-1] {
				if events[i][0].Probabilities(chances, nodes); c.unequal {
					events[i][1].Probabilities(before, nodes)
					events[i][2].Probabilities(change, nodes)
					floats.Sub(change, before)
				}
			}
			top := min(i, c.lastRank-1)
			if c.unequal {
				addName(c.rates, top, chances, false)
				for k := range top + 1 {
					rates, counts := c.rates.Row(k), c.counts.Row(k)
					for s, d := range change {
						rates[s] += (c.lgds[i] - least) / (2 * step) * d * counts[s]
					}
				}
			}
			addName(c.counts, top+1, chances, top+1 == c.lastRank)
		}
		for k, tail := c.lastRank, 0.0; k > 0; k-- {
			tail += floats.Sum(c.counts.Row(k))
			ranks[k-1] = written{ranks[k-1].share + tail, ranks[k-1].extra + floats.Sum(c.rates.Row(k-1))}
		}
	}
	return ranks, nil
}

// addName moves the share chances of each row up by one, as far as the row top, which may keep what it has.
func addName(rows latent.Block, top int, chances []float64, absorbing bool) {
	for k := top; k > 0; k-- {
		row, below := rows.Row(k)[:len(chances)], rows.Row(k - 1)[:len(chances)]
		for s, q := range chances {
			if absorbing && k == top {
				row[s] += q * below[s]
			} else {
				row[s] = (1-q)*row[s] + q*below[s]
			}
		}
	}
	for s, q := range chances {
		rows.Data[s] *= 1 - q
	}
}
