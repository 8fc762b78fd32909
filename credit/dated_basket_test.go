package credit_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// awkwardTerms has contracts on which one day's difference shows.
func awkwardTerms() map[string]credit.StandardTerms {
	closed := termsBetween("2024-12-20", "2025-06-20")
	closed.Calendar = credit.NewCalendar(onDay("2024-12-25"), onDay("2025-03-20"), onDay("2025-06-20"), onDay("2025-06-23"))
	return map[string]credit.StandardTerms{
		"five years":                   termsBetween("2024-05-15", "2029-06-20"),
		"to a Saturday":                termsBetween("2026-01-15", "2026-06-20"),
		"to a Sunday":                  termsBetween("2026-08-03", "2026-12-20"),
		"step-in on a coupon date":     termsBetween("2024-06-19", "2024-12-20"),
		"a coupon after two days":      termsBetween("2024-06-18", "2025-06-20"),
		"one day":                      termsBetween("2014-06-19", "2014-06-20"),
		"off the cycle, from a Sunday": termsBetween("2024-05-12", "2024-11-05"),
		"holidays at both ends":        closed,
	}
}

func TestADatedBasketOfOneNameHasQuantLibsUpfront(t *testing.T) {
	var seen int
	for _, c := range check.Cases[struct {
		Kind, Name                      string
		Trade                           string `json:"trade_date"`
		Maturity                        string `json:"maturity_date"`
		Coupon, Recovery, Rate, Upfront float64
		Quoted                          float64 `json:"quoted_spread"`
		Hazard                          float64 `json:"flat_hazard"`
	}](t, "cds.json") {
		if c.Kind != "dated" {
			continue
		}
		seen++
		b := credit.Basket{
			Names:    []credit.Reference{flatName(c.Hazard, c.Recovery)},
			Terms:    termsBetween(c.Trade, c.Maturity),
			Discount: credit.FlatRate(c.Rate),
		}
		exact := check.Must(credit.ExactPrices(t.Context(), b, b.Ranks(), gaussian(1, 0), credit.ExactOptions{}))[0]
		check.Close(t, c.Name+": the upfront", exact.Value(c.Coupon).Value, c.Upfront, 1e-9, 0)
		check.Close(t, c.Name+": the par spread", exact.Spread.Value, c.Quoted, 0, 1e-8)
		simulated := check.Must(credit.FirstToDefault(t.Context(), b, gaussian(1, 0), montecarlo.Options{}))
		agreesWithin(t, c.Name+": simulated", simulated.Value(c.Coupon), c.Upfront, 0.002)
	}
	if seen == 0 {
		t.Error("the file has no dated contracts")
	}
}

// legsByTheHour adds up the cash flows of a standard swap over the hour in which its notional is written down.
// writtenDown is the expected share of it that is gone by a time.
func legsByTheHour(terms credit.StandardTerms, curve credit.DiscountCurve, writtenDown func(years float64) float64) (protection, annuity float64) {
	s := check.Must(terms.Schedule())
	days := func(date time.Time) float64 { return date.Sub(terms.Trade).Hours() / 24 }
	discount := func(day float64) float64 { return curve.Discount(day / 365) }
	overHours := func(from, to float64, payment func(day float64) float64) (sum float64) {
		for hour := 24 * from; hour < 24*to; hour++ {
			middle := (hour + 0.5) / 24
			sum += payment(middle) * discount(middle) * (writtenDown((hour+1)/24/365) - writtenDown(hour/24/365))
		}
		return sum
	}
	protection = overHours(0, days(terms.Maturity), func(float64) float64 { return 1 })
	for _, p := range s.Periods {
		from := days(p.Start) - 1
		to := days(p.Payment) - 1
		annuity += float64(p.Days) / 360 * discount(days(p.Payment)) * (1 - writtenDown(to/365))
		annuity += overHours(max(from, 0), to, func(day float64) float64 { return (day - from + 0.5) / 360 })
	}
	atSettlement := discount(days(s.Settlement))
	return protection / atSettlement, annuity/atSettlement - float64(s.AccruedDays)/360
}

// Two names under Clayton's copula have both ranks in closed form. Each default takes 30% of the pool.
func TestDatedBasketsAgainstTheirCashFlows(t *testing.T) {
	t.Parallel()
	const theta, lgd = 1.5, 0.6
	first := marginal.Exponential{Rate: 0.9}
	second := check.Must(marginal.NewHazardCurve([]float64{0.3, 1}, []float64{0.2, 0.5}))
	both := func(t float64) float64 {
		return math.Pow(math.Pow(first.CDF(t), -theta)+math.Pow(second.CDF(t), -theta)-1, -1/theta)
	}
	either := func(t float64) float64 { return first.CDF(t) + second.CDF(t) - both(t) }
	cases := []struct {
		contract    credit.Contract
		pays        float64
		writtenDown func(float64) float64
	}{
		{credit.Rank(1), lgd, either},
		{credit.Rank(2), lgd, both},
		{credit.Tranche{Attach: 0.2, Detach: 0.6}, 1, func(t float64) float64 { return 0.25*either(t) + 0.75*both(t) }},
	}
	contracts := []credit.Contract{cases[0].contract, cases[1].contract, cases[2].contract}
	dep := check.Must(copula.NewClayton(2, theta))
	curve := check.Must(credit.NewZeroCurve([]float64{0.2, 3}, []float64{-0.02, 0.15}))
	for name, terms := range awkwardTerms() {
		b := credit.Basket{Terms: terms, Discount: curve}
		for _, law := range []marginal.Distribution{first, second} {
			b.Names = append(b.Names, credit.Reference{DefaultTime: law, Recovery: marginal.Constant(1 - lgd)})
		}
		exact := check.Must(credit.ExactPrices(t.Context(), b, contracts, dep, credit.ExactOptions{}))
		simulated := check.Must(credit.Prices(t.Context(), b, contracts, dep, montecarlo.Options{Scenarios: 30_000}))
		for k, c := range cases {
			what := fmt.Sprint(name, ", ", c.contract, ": ")
			protection, annuity := legsByTheHour(terms, curve, c.writtenDown)
			check.Close(t, what+"protection", exact[k].Protection.Value, c.pays*protection, 0, 1e-6)
			check.Close(t, what+"annuity", exact[k].Annuity.Value, annuity, 0, 1e-6)
			upfront := c.pays*protection - 0.05*annuity
			agreesWithin(t, what+"simulated upfront", simulated[k].Value(0.05), upfront, 0.004)
		}
	}
}

// A name that can default only on the Sunday after a Saturday maturity is not protected, but alters the last coupon.
func TestADefaultAfterTheMaturityIsNotPaidFor(t *testing.T) {
	terms := termsBetween("2026-01-15", "2026-06-20")
	maturity := credit.YearsBetween(terms.Trade, terms.Maturity)
	law := check.Must(marginal.NewHazardCurve([]float64{maturity, maturity + 1}, []float64{0, 200}))
	b := credit.Basket{Terms: terms, Discount: credit.FlatRate(0.05)}
	b.Names = []credit.Reference{{DefaultTime: law, Recovery: marginal.Constant(0.4)}}
	_, annuity := legsByTheHour(terms, b.Discount, law.CDF)
	_, riskless := legsByTheHour(terms, b.Discount, func(float64) float64 { return 0 })

	exact := check.Must(credit.ExactPrices(t.Context(), b, b.Ranks(), gaussian(1, 0), credit.ExactOptions{}))[0]
	simulated := check.Must(credit.FirstToDefault(t.Context(), b, gaussian(1, 0), montecarlo.Options{}))
	check.Close(t, "exact protection", exact.Protection.Value, 0, 1e-15, 0)
	check.Close(t, "simulated protection", simulated.Protection.Value, 0, 0, 0)
	check.Close(t, "exact annuity gained", exact.Annuity.Value-riskless, annuity-riskless, 0, 0.001)
	agreesWithin(t, "simulated annuity", simulated.Annuity, annuity, 0.01*math.Abs(annuity-riskless))
}

func TestDatedSimulationMeetsQuadratureUnderAnyLaws(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	b := variedBasket()
	b.Maturity = 0
	b.Frequency = 0
	b.Terms = termsBetween("2021-07-26", "2026-06-20")
	contracts := append(b.Ranks(), credit.Tranche{Detach: 0.1}, credit.Tranche{Attach: 0.3, Detach: 0.6})
	exact := check.Must(credit.ExactPrices(t.Context(), b, contracts, gaussian(5, 0.4), credit.ExactOptions{}))
	for k, p := range check.Must(credit.Prices(t.Context(), b, contracts, gaussian(5, 0.4), montecarlo.Options{})) {
		alike(t, fmt.Sprint(contracts[k]), p.Spread, exact[k].Spread)
		alike(t, fmt.Sprint(contracts[k], " at 500 bp"), p.Value(0.05), exact[k].Value(0.05))
	}
}

func TestErrorsOfDatedUpfrontsAreHonest(t *testing.T) {
	t.Parallel()
	b := credit.Basket{Terms: termsBetween("2024-05-15", "2027-06-20"), Discount: credit.FlatRate(0.04)}
	b.Names = slices.Repeat([]credit.Reference{flatName(0.03, 0.4)}, 6)
	contracts := []credit.Contract{credit.Rank(1), credit.Rank(4), credit.Tranche{Attach: 0.05, Detach: 0.25}}
	dep := gaussian(6, 0.3)
	exact := check.Must(credit.ExactPrices(t.Context(), b, contracts, dep, credit.ExactOptions{}))
	var card check.Scorecard
	for seed := range uint64(check.Effort(10, 20, 400)) {
		for k, p := range check.Must(credit.Prices(t.Context(), b, contracts, dep, montecarlo.Options{Seed: seed, Scenarios: 4000})) {
			e := p.Value(0.05)
			figure := check.Figure{Value: e.Value, StdErr: e.StdErr, Lo: e.Lo, Hi: e.Hi, Warned: e.Warning != ""}
			card.Add("upfront", contracts[k], figure, exact[k].Value(0.05).Value, 0)
		}
	}
	card.Judge(t, 0.01)
}

func TestShardsOfOtherDatesDoNotMerge(t *testing.T) {
	shard := func(terms credit.StandardTerms, k int) credit.Price {
		b := credit.Basket{Names: []credit.Reference{flatName(0.1, 0.4)}, Terms: terms, Discount: credit.FlatRate(0)}
		return check.Must(credit.FirstToDefault(t.Context(), b, gaussian(1, 0), montecarlo.Options{Scenarios: 3000, Shard: k, Shards: 2}))
	}
	// These differ only in the days that have accrued.
	terms := termsBetween("2024-05-15", "2025-06-20")
	later := terms
	later.Calendar = credit.NewCalendar(onDay("2024-03-20"))
	check.Must(credit.MergePrices(shard(terms, 0), shard(terms, 1)))
	check.Error(t, check.Err(credit.MergePrices(shard(terms, 0), shard(later, 1))), montecarlo.ErrShards, "different")
}

func TestBadDatedBaskets(t *testing.T) {
	b := fiveYears(flatName(0.02, 0.4))
	price := func() error {
		return check.Err(credit.FirstToDefault(t.Context(), b, gaussian(1, 0), montecarlo.Options{}))
	}
	b.Terms = termsBetween("2024-07-01", "2024-06-20")
	check.Error(t, price(), credit.ErrParameter, "not both")
	b.Maturity = 0
	b.Frequency = 0
	check.Error(t, price(), credit.ErrParameter, "2024-06-20", "want a maturity from 2024-07-02")
	b.Terms.Maturity = onDay("2029-06-20")
	b.Discount = nil
	check.Error(t, price(), credit.ErrParameter, "discount curve is nil")
}

func TestADatedBasketIsReadWithoutYearFractions(t *testing.T) {
	var b credit.Basket
	err := json.Unmarshal([]byte(`{"Terms":{"Trade":"2024-05-15T23:00:00-05:00","Maturity":"2029-06-20T00:00:00Z"}}`), &b)
	if err != nil {
		t.Fatal(err)
	}
	sameDay(t, "the step-in", check.Must(b.Terms.Schedule()).StepIn, "2024-05-16")
	check.Error(t, json.Unmarshal([]byte(`{"Frequency":4}`), &b), marginal.ErrFormat, "Maturity")
	check.Error(t, json.Unmarshal([]byte(`{"Terms":{"Holidays":[]}}`), &b), marginal.ErrFormat, "Holidays")
}

// A first-to-default on standard dates, which pays 500 bp a year and an upfront.
func ExampleBasket_standardTerms() {
	trade := time.Date(2024, time.May, 15, 0, 0, 0, 0, time.UTC)
	maturity, err := credit.StandardMaturity(trade, 60, credit.SemiannualRoll)
	if err != nil {
		panic(err)
	}
	b := credit.Basket{Terms: credit.StandardTerms{Trade: trade, Maturity: maturity}, Discount: credit.FlatRate(0.04)}
	for _, hazard := range []float64{0.01, 0.02, 0.03, 0.05} {
		name := credit.Reference{DefaultTime: marginal.Exponential{Rate: hazard}, Recovery: marginal.Constant(0.4)}
		b.Names = append(b.Names, name)
	}
	dep, err := copula.NewGaussian(copula.Equicorrelation(len(b.Names), 0.3))
	if err != nil {
		panic(err)
	}
	prices, err := credit.ExactPrices(context.Background(), b, []credit.Contract{credit.Rank(1)}, dep, credit.ExactOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("par spread %.1f bp, upfront %.2f points\n", 1e4*prices[0].Spread.Value, 100*prices[0].Value(0.05).Value)
	// Output:
	// par spread 551.4 bp, upfront 1.91 points
}

// On these pools two rules for the factor agree by chance, while both are off. PriceBespoke has rules of its own.
func TestExactPricesAreNotFooledByAChanceAgreement(t *testing.T) {
	for _, c := range []struct {
		names               int
		hazard, detach, rho float64
	}{{50, 0.016, 0.03, 0.73}, {125, 0.006, 0.1, 0.69}} {
		b := fiveYears(slices.Repeat([]credit.Reference{flatName(c.hazard, 0.4)}, c.names)...)
		equity := credit.Tranche{Detach: c.detach}
		got := check.Must(credit.ExactPrices(t.Context(), b, []credit.Contract{equity}, gaussian(c.names, c.rho), credit.ExactOptions{}))
		want := check.Must(credit.PriceBespoke(t.Context(), b, equity, []float64{c.detach}, []float64{c.rho}))
		check.Close(t, "the spread", got[0].Spread.Value, want.Price.Spread.Value, 0, 1e-6)
	}
}

func TestADatedBasketOfOneNameIsItsStandardCDS(t *testing.T) {
	t.Parallel()
	curve := check.Must(credit.NewZeroCurve([]float64{0.2, 3}, []float64{-0.01, 0.04}))
	law := check.Must(marginal.NewHazardCurve([]float64{0.3, 1}, []float64{0.02, 0.3}))
	for name, terms := range awkwardTerms() {
		swap := credit.StandardCDS{Trade: terms.Trade, Maturity: terms.Maturity, Calendar: terms.Calendar, Coupon: 0.05, Recovery: 0.25}
		want := check.Must(swap.Value(law, curve))
		b := credit.Basket{Terms: terms, Discount: curve}
		b.Names = []credit.Reference{{DefaultTime: law, Recovery: marginal.Constant(swap.Recovery)}}
		got := check.Must(credit.ExactPrices(t.Context(), b, b.Ranks(), gaussian(1, 0), credit.ExactOptions{}))[0]
		check.Close(t, name+": the upfront", got.Value(swap.Coupon).Value, want.Upfront, 1e-10, 0)
		check.Close(t, name+": the par spread", got.Spread.Value, want.ParSpread, 0, 1e-8)
	}
}
