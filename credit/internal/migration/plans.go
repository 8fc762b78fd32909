package migration

import (
	"context"

	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/latent"
)

// mostScannedFactors bounds the loadings of a scanned issuer. The default engine sums them anew for each move, which
// beyond this costs an aimed run more than one sum over all the scenarios does.
const mostScannedFactors = 32

// isScanned reports whether the default engine finds the moves of issuer i.
func (m *Model) isScanned(i int) bool {
	buckets := m.book.Issuers[i].Buckets
	if m.structure == nil || m.book.Stepwise || m.issuers[i].isTwisted() || len(buckets) != 1 {
		return false
	}
	exposures := buckets[0].Exposures
	lasts := len(exposures) == 1 && exposures[0].Life == float64(buckets[0].Quarters)*trading.Quarter
	return lasts && len(m.structure.Name(i).Row) <= mostScannedFactors
}

// isCoupled reports whether issuer i has several buckets, each with draws of its own.
func (m *Model) isCoupled(i int) bool {
	return m.book.Overlapping() && len(m.book.Issuers[i].Buckets) > 1
}

// setPlans divides the issuers between the default engine's plans and the list of the unscanned. It reports false if
// a threshold overflows.
func (m *Model) setPlans(ctx context.Context) (ok bool, err error) {
	scannedAt := make([]int, len(m.issuers)) // the liquidity horizon; 0 unless the issuer is scanned
	inUse := map[int]bool{}
	for i, issuer := range m.book.Issuers {
		switch {
		case m.isScanned(i):
			scannedAt[i] = issuer.Buckets[0].Quarters
			inUse[scannedAt[i]] = true
		case len(issuer.Buckets) > 0:
			m.unscanned = append(m.unscanned, i)
		}
	}
	m.plans = make([]*latent.Plan, len(m.book.Draws))
	for horizon := range inUse {
		var plan *latent.Plan
		periods := m.book.Periods[horizon]
		for k, p := range periods {
			if k == 0 || p.Years() != periods[0].Years() {
				plan, ok, err = m.newPlan(ctx, scannedAt, horizon, p.Years())
				if !ok || err != nil {
					return false, err
				}
			}
			m.plans[p.FirstDraw] = plan
		}
	}
	return true, nil
}

// newPlan returns the search for the moves, within some years, of the issuers that are scanned at one horizon.
func (m *Model) newPlan(
	ctx context.Context, scannedAt []int, horizon int, years float64,
) (_ *latent.Plan, ok bool, _ error) {
	byRating := make([]latent.Tails, m.book.Default())
	for rating := range byRating {
		byRating[rating] = moveChances(m.book, uint8(rating), years)
	}
	return latent.NewPlan(ctx, m.structure, func(i int) latent.Tails {
		if scannedAt[i] != horizon {
			return latent.Tails{}
		}
		return byRating[m.book.Issuers[i].Rating]
	})
}
