package migration

import (
	"context"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/trading"
)

// facts returns what the book tells of its loss. The rare losses are those that this run makes no effort to draw.
func (m *Model) facts(ctx context.Context) (figures.Facts, error) {
	mean, exact, err := m.mean(ctx)
	if err != nil {
		return figures.Facts{}, err
	}
	ofLinks, linksExact, err := m.meanOfLinks(ctx)
	if err != nil {
		return figures.Facts{}, err
	}
	facts := figures.Facts{Mean: mean + ofLinks, ExactMean: exact && linksExact}
	sizes := rare.Sizes{}
	terms := 0 // the most amounts that a scenario adds up
	for i, issuer := range m.book.Issuers {
		if err := ctx.Err(); err != nil {
			return figures.Facts{}, err
		}
		facts.ExactMean = facts.ExactMean && !issuer.Capped
		for _, recovery := range issuer.Recoveries {
			_, known := severity.MeanOf(recovery.Law)
			facts.ExactMean = facts.ExactMean && known
		}
		for _, bucket := range issuer.Buckets {
			periods := m.book.Periods[bucket.Quarters]
			terms += len(periods) * len(bucket.Exposures) * (1 + len(issuer.Recoveries))
			last := len(periods) - 1
			m.addUntwisted(sizes, i, bucket.Exposures, periods[0], last)
			m.addUntwisted(sizes, i, bucket.Exposures, periods[last], 1)
		}
	}
	facts.Rounding = figures.RoundingOf(terms)
	facts.Rare = sizes.Largest(m.proposal.PlainShare())
	facts.SkewedWeights = m.proposal != nil && m.structure.Transform != nil
	return facts, nil
}

// addUntwisted adds the outcomes of some exposures of issuer i in a number of periods like p. The twist sees to its
// issuers, but not to what takes them several steps.
func (m *Model) addUntwisted(
	sizes rare.Sizes, i int, exposures []trading.Exposure, p trading.Period, count int,
) {
	twisted := m.comonotone || m.issuers[i].isTwisted() && p.Draws == 1
	if count == 0 || twisted {
		return
	}
	for _, o := range m.book.Outcomes(exposures, p) {
		sizes.Add(o.Loss, m.chanceOf(i, o)*float64(count))
	}
}
