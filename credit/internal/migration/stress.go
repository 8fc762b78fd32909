package migration

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/special"
)

// Under a stressed model every draw is stressed. The thresholds stay those of the matrix, and so each issuer has
// transition probabilities of its own.

const everyDrawNote = "the shocks hold anew in each holding period or step, " +
	"which is harsher than once over the horizon"

// stressNote returns a note if the model is stressed, and the horizon takes several draws.
func (m *Model) stressNote() string {
	if m.margins == nil || len(m.book.Draws) <= 1 {
		return ""
	}
	return everyDrawNote
}

// chanceOf returns the true probability of an outcome of issuer i, well enough to judge sizes.
func (m *Model) chanceOf(i int, o trading.Outcome) float64 {
	if m.margins == nil {
		return o.Chance()
	}
	// An outcome that can happen must not pass for one that cannot, by the rounding of a difference.
	const leastChance = 1e-16
	least := min(o.Chance(), leastChance)
	o.From = m.margins.Below(i, o.From).Prob
	o.To = m.margins.Below(i, o.To).Prob
	return max(o.Chance(), least)
}

// mean returns the expected loss, and whether the probabilities behind it are exact.
func (m *Model) mean(ctx context.Context) (mean float64, exact bool, err error) {
	if m.margins == nil {
		return m.book.Mean, true, nil
	}
	chain := &stressedChain{model: m, rows: map[moveKey][]float64{}, exact: true}
	for i, issuer := range m.book.Issuers {
		clear(chain.rows)
		chain.issuer = i
		for _, bucket := range issuer.Buckets {
			for k := range bucket.Exposures {
				if err := ctx.Err(); err != nil {
					return 0, false, err
				}
				e := &bucket.Exposures[k]
				for _, p := range m.book.Periods[bucket.Quarters] {
					mean += floats.Dot(chain.endRatings(e.Rating, m.book.Moves(e, p)), e.Losses)
				}
			}
		}
	}
	return mean, chain.exact, nil
}

// stressedChain is the Markov chain of one issuer's rating under the stress.
type stressedChain struct {
	model  *Model
	issuer int
	rows   map[moveKey][]float64
	exact  bool // whether all its probabilities so far are
}

type moveKey struct {
	from  uint8
	years float64
}

// endRatings returns the probability of each rating after some moves, each in a draw of its own.
func (c *stressedChain) endRatings(start uint8, moves []float64) []float64 {
	defaulted := c.model.book.Default()
	chances := make([]float64, defaulted+1)
	chances[start] = 1
	for _, years := range moves {
		next := make([]float64, len(chances))
		next[defaulted] = chances[defaulted]
		for from, chance := range chances[:defaulted] {
			if chance != 0 {
				floats.AddScaled(next, chance, c.row(moveKey{from: uint8(from), years: years}))
			}
		}
		chances = next
	}
	return chances
}

// row returns the probability of each rating after one move.
func (c *stressedChain) row(move moveKey) []float64 {
	if known := c.rows[move]; known != nil {
		return known
	}
	var row []float64
	upper := special.ProbOf(1)
	for _, worse := range c.model.book.WorseThan(move.from, move.years) {
		lower := c.model.margins.Below(c.issuer, worse)
		c.exact = c.exact && lower.StdErr == 0
		row = append(row, trading.Outcome{From: lower.Prob, To: upper}.Chance())
		upper = lower.Prob
	}
	c.rows[move] = append(row, upper.P)
	return c.rows[move]
}
