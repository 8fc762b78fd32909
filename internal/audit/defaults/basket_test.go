package defaults_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// yearToSaturday is 365 days of protection, and a day more on which a default alters the last coupon.
var yearToSaturday = credit.StandardTerms{
	Trade:    time.Date(2025, time.June, 20, 0, 0, 0, 0, time.UTC),
	Maturity: time.Date(2026, time.June, 20, 0, 0, 0, 0, time.UTC),
}

// With no discounting, a contract's protection is what it has paid by the maturity, which the law of the defaults gives.
func TestProtectionOfAwkwardBaskets(t *testing.T) {
	var card check.Scorecard
	eachBook(t, check.Effort(2, 12, 300), func(t *testing.T, b book, seed uint64) {
		pool, counted := slices.Clone(b.groups), slices.Clone(b.groups)
		var notional float64
		for _, g := range b.groups {
			notional += float64(g.count) * math.Abs(g.exposure)
		}
		for k, g := range b.groups {
			pool[k].exposure = math.Abs(g.exposure)
			counted[k].exposure = 1
			counted[k].lgd = 1
		}
		price := func(groups []group, contracts ...credit.Contract) []credit.Price {
			basket := credit.Basket{Maturity: 1, Frequency: 4, Discount: credit.FlatRate(0)}
			if seed%2 == 1 {
				basket = credit.Basket{Terms: yearToSaturday, Discount: credit.FlatRate(0)}
			}
			for _, g := range groups {
				name := credit.Reference{DefaultTime: marginal.Exponential{Rate: -math.Log1p(-g.pd)}, Recovery: marginal.Constant(1 - b.groups[0].lgd), Notional: g.exposure}
				basket.Names = append(basket.Names, slices.Repeat([]credit.Reference{name}, g.count)...)
			}
			return check.Must(credit.Prices(t.Context(), basket, contracts, b.dep, montecarlo.Options{Seed: seed, Scenarios: 20_000}))
		}
		score, exact := scorer(&card, "", b), b.law.losses(pool)
		x := exact.valueAtRisk(b.level) / notional
		tranches := []credit.Contract{credit.Tranche{Detach: 1}, credit.Tranche{Attach: 0.9 * x, Detach: 1}, credit.Tranche{Attach: 0.45 * x, Detach: 0.9*x + 1e-4}}
		for k, p := range price(pool, tranches...) {
			c := tranches[k].(credit.Tranche)
			score("tranche", p.Protection, (exact.excess(c.Attach*notional)-exact.excess(c.Detach*notional))/(c.Detach-c.Attach)/notional)
		}
		exact = b.law.losses(counted)
		rank := max(1, exact.valueAtRisk(b.level))
		score("rank", price(counted, credit.Rank(rank))[0].Protection, b.groups[0].lgd*exact.tail(rank-1))
	})
	card.Judge(t, mostWarned)
}
