package migration

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/credit/internal/ratingtwist"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/special"
)

const (
	// mostVariables bounds the uniforms that are twisted. Each costs about as much as a hundred issuers that are not.
	mostVariables = 128
	// mostTurns bounds those of a coupled issuer, each of which gives one more move.
	mostTurns = 3
)

// sizedIssuer is a candidate for the twist.
type sizedIssuer struct {
	index     int
	variables int     // the uniforms that move it
	size      float64 // the most that one of its buckets can lose or gain in a period
}

// issuersBySize returns the issuers that can lose or gain, from the largest down.
func (m *Model) issuersBySize(ctx context.Context) (all []sizedIssuer, err error) {
	for i := range m.issuers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		issuer := &m.book.Issuers[i]
		sized := sizedIssuer{index: i}
		for b, held := range issuer.Buckets {
			bucket := &m.issuers[i].buckets[b]
			for _, o := range m.book.Outcomes(held.Exposures, bucket.periods[0]) {
				sized.size = max(sized.size, math.Abs(o.Loss))
			}
			_, draws := bucket.draws()
			sized.variables = max(sized.variables, draws)
		}
		if m.isCoupled(i) {
			sized.variables = min(sized.variables, mostTurns)
		}
		if sized.size > 0 {
			all = append(all, sized)
		}
	}
	slices.SortFunc(all, func(a, b sizedIssuer) int {
		return cmp.Or(cmp.Compare(b.size, a.size), a.index-b.index)
	})
	return all, nil
}

func countVariables(issuers []sizedIssuer) (count int) {
	for _, s := range issuers {
		count += s.variables
	}
	return count
}

// withTwistedIssuers returns the model in which the first issuers of a list are twisted, as many as there is room for.
func (m *Model) withTwistedIssuers(
	ctx context.Context, issuers []sizedIssuer, target ratingtwist.Target,
) (*Model, error) {
	twisted := &Model{setup: m.setup}
	twisted.issuers = slices.Clone(m.issuers)
	var variables []ratingtwist.Variable
	var pairs []ratingtwist.Pair
	for _, s := range issuers {
		first := len(variables)
		if first+s.variables > mostVariables {
			break
		}
		twisted.issuers[s.index].firstVariable = first
		twisted.issuers[s.index].variables = s.variables
		if !m.isCoupled(s.index) {
			for k := range s.variables {
				variables = append(variables, m.noiseVariable(s.index, k))
			}
			continue
		}
		for turn := range s.variables {
			variables = append(variables, m.turnVariable(s.index, turn))
		}
		pairs = append(pairs, m.doubleLosses(s.index, variables, first)...)
	}
	twisted.twist = ratingtwist.New(variables, pairs, target)
	_, err := twisted.setPlans(ctx) // no threshold overflows, since none did with more issuers
	return twisted, err
}

// noiseVariable describes the own noise of issuer i, which is not coupled, in the k-th of its draws. In independent
// steps, each is taken as if all the buckets began with it.
func (m *Model) noiseVariable(i, k int) ratingtwist.Variable {
	var exposures []trading.Exposure
	for _, bucket := range m.book.Issuers[i].Buckets {
		exposures = append(exposures, bucket.Exposures...)
	}
	first, _ := m.issuers[i].buckets[0].draws()
	partition := m.periodPartition(i, exposures, m.book.PeriodOf(first+k))
	return ratingtwist.Variable{Partitions: []ratingtwist.Partition{partition}}
}

// turnVariable describes one of the uniforms by which a latent.Coupler moves issuer i. In each bucket the first picks
// the worst rating of all the periods. A later one picks that of the periods that are left, whose chances may be far
// smaller than that of the one just settled. So it has a partition for each period.
func (m *Model) turnVariable(i, turn int) ratingtwist.Variable {
	v := ratingtwist.Variable{FollowUp: turn > 0}
	for _, bucket := range m.book.Issuers[i].Buckets {
		periods := m.book.Periods[bucket.Quarters]
		switch {
		case turn >= len(periods): // all are settled
		case turn == 0 && len(periods) > 1:
			v.Partitions = append(v.Partitions, m.worstPartition(i, bucket.Exposures, periods))
		default:
			for _, p := range periods {
				v.Partitions = append(v.Partitions, m.periodPartition(i, bucket.Exposures, p))
			}
		}
	}
	return v
}

// doubleLosses returns the pairs of bands by which a bucket of the coupled issuer i has its largest loss twice. If
// another bucket hedges the first of them, it is the second that makes the tail. The issuer's variables begin at first.
func (m *Model) doubleLosses(
	i int, variables []ratingtwist.Variable, first int,
) (pairs []ratingtwist.Pair) {
	passed := 0 // partitions of the second turn
	for b, bucket := range m.issuers[i].buckets {
		periods := len(bucket.periods)
		if periods == 1 {
			continue
		}
		once, losesOnce := largestLoss(variables, first, b)
		for k := 1; k < periods; k++ {
			again, losesAgain := largestLoss(variables, first+1, passed+k)
			if losesOnce && losesAgain {
				pairs = append(pairs, ratingtwist.Pair{once, again})
			}
		}
		passed += periods
	}
	return pairs
}

// largestLoss finds the possible band of one partition that loses most. It reports false if none loses.
func largestLoss(
	variables []ratingtwist.Variable, variable, partition int,
) (_ ratingtwist.Place, ok bool) {
	place := ratingtwist.Place{Variable: variable, Partition: partition}
	var largest float64
	for j, band := range variables[variable].Partitions[partition] {
		if band.Loss > largest && band.Chance > 0 {
			place.Band = j
			largest = band.Loss
		}
	}
	return place, largest > 0
}

// periodPartition returns a band for each outcome of some exposures of issuer i, in a period of one draw.
func (m *Model) periodPartition(
	i int, exposures []trading.Exposure, p trading.Period,
) ratingtwist.Partition {
	outcomes := m.book.Outcomes(exposures, p)
	name := m.structure.Name(i)
	bands := bandsOf(outcomes, func(o trading.Outcome) float64 { return m.chanceOf(i, o) })
	for j := range len(bands) - 1 {
		bands[j].Terms = []ratingtwist.Term{{Draw: p.FirstDraw, Event: name.Below(outcomes[j].To)}}
	}
	return bands
}

// worstPartition returns a band for each rating that can be the worst of several periods of issuer i. Its loss is the
// largest of the outcomes that a whole period has in that rating.
func (m *Model) worstPartition(
	i int, exposures []trading.Exposure, periods []trading.Period,
) ratingtwist.Partition {
	issuer := &m.book.Issuers[i]
	outcomes := m.book.Outcomes(exposures, periods[0])
	var byRating []trading.Outcome
	from := special.ProbOf(0)
	for _, to := range m.ratingEnds(issuer.Rating, periods[0]) {
		loss := largestWithin(outcomes, from, to)
		byRating = append(byRating, trading.Outcome{From: from, To: to, Loss: loss})
		from = to
	}

	name := m.structure.Name(i)
	bands := bandsOf(byRating, func(o trading.Outcome) float64 { return m.chanceOf(i, o) })
	for _, p := range periods {
		ends := m.ratingEnds(issuer.Rating, p)
		for j := range len(bands) - 1 {
			term := ratingtwist.Term{Draw: p.FirstDraw, Event: name.Below(ends[j])}
			bands[j].Terms = append(bands[j].Terms, term)
		}
	}
	return bands
}

// ratingEnds returns the coordinate up to which a period ends in each rating, from default up.
func (m *Model) ratingEnds(from uint8, p trading.Period) []special.Prob {
	ends := m.book.WorseThan(from, p.Years())
	slices.Reverse(ends)
	return append(ends, special.ProbOf(1))
}

// largestWithin returns the largest loss, or the smallest gain, of the outcomes that overlap a range. It is 0 only if
// all of theirs are.
func largestWithin(outcomes []trading.Outcome, from, to special.Prob) (largest float64) {
	for _, o := range outcomes {
		overlaps := o.From.Less(to) && from.Less(o.To)
		if overlaps && o.Loss != 0 && (largest == 0 || o.Loss > largest) {
			largest = o.Loss
		}
	}
	return largest
}

// bandsOf returns a band for each outcome, still without the terms that end it.
func bandsOf(outcomes []trading.Outcome, chanceOf func(trading.Outcome) float64) ratingtwist.Partition {
	bands := make(ratingtwist.Partition, len(outcomes))
	for j, o := range outcomes {
		bands[j] = ratingtwist.Band{Loss: o.Loss, Chance: chanceOf(o), Upper: o.To.P > 0.5}
	}
	return bands
}
