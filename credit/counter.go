package credit

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/vec"
)

// counter works out the law of the number of defaults, name by name, for many nodes side by side.
type counter struct {
	*quadrature
	unequal bool // whether the LGDs differ
	// Row k of counts is the chance of k defaults, and its last row that of more. Row k of rates sums, over the names, the rate of
	// default times the excess LGD times the chance of k defaults among the others.
	counts, rates, scratch latent.Block
}

func newCounter(q *quadrature, unequal bool) *counter {
	n := vec.Padded(len(q.parts[0].Weights)) // the nodes added have no weight
	c := &counter{q, unequal, elliptical.NewBlock(q.lastRank+1, n), elliptical.NewBlock(q.lastRank, n), elliptical.NewBlock(5, n)}
	floats.AddConst(1, c.scratch.Row(0))
	return c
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
	ones, chances, survivals, before, change := c.scratch.Row(0), c.scratch.Row(1), c.scratch.Row(2), c.scratch.Row(3), c.scratch.Row(4)
	for _, part := range c.parts {
		n := len(part.Weights)
		clear(c.counts.Data)
		clear(c.rates.Data)
		copy(c.counts.Row(0), part.Weights)
		for i := range c.Names {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if i == 0 || c.alike[i] != c.alike[i-1] {
				events[i][0].Probabilities(chances[:n], part.Nodes)
				if vec.Mix(survivals, 1, ones, -1, chances); c.unequal {
					events[i][1].Probabilities(before[:n], part.Nodes)
					events[i][2].Probabilities(change[:n], part.Nodes)
					floats.Sub(change[:n], before[:n])
				}
			}
			top := min(i, c.lastRank-1)
			if c.unequal {
				addName(c.rates, top, survivals, survivals, chances)
				floats.ScaleTo(before, (c.lgds[i]-least)/(2*step), change)
				for k := range top + 1 {
					vec.Blend(c.rates.Row(k), ones, before, c.counts.Row(k))
				}
			}
			if top+1 == c.lastRank {
				addName(c.counts, top+1, ones, survivals, chances)
			} else {
				addName(c.counts, top+1, survivals, survivals, chances)
			}
		}
		for k, tail := c.lastRank, 0.0; k > 0; k-- {
			tail += floats.Sum(c.counts.Row(k))
			ranks[k-1] = written{ranks[k-1].share + tail, ranks[k-1].extra + floats.Sum(c.rates.Row(k-1))}
		}
	}
	return ranks, nil
}

// addName moves the share chances of each row up by one, as far as the row top. That row keeps the share kept, and the others survivals.
func addName(rows latent.Block, top int, kept, survivals, chances []float64) {
	for k := top; k > 0; k, kept = k-1, survivals {
		vec.Blend(rows.Row(k), kept, chances, rows.Row(k-1))
	}
	vec.Mul(rows.Row(0), rows.Row(0), survivals)
}
