package credit_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// logUniformIn returns a number between two bounds, as often in each decade.
func logUniformIn(r *rand.Rand, least, most float64) float64 {
	return least * math.Pow(most/least, r.Float64())
}

// randomStandardCDS returns a contract on any day of the week, of one day to ten years, and often with holidays.
func randomStandardCDS(r *rand.Rand) credit.StandardCDS {
	c := credit.StandardCDS{
		Trade:    onDay("2020-01-01").AddDate(0, 0, r.IntN(3000)),
		Coupon:   []float64{0, 0.0025, 0.01, 0.05}[r.IntN(4)],
		Recovery: []float64{0, 0.25, 0.4, 0.95}[r.IntN(4)],
	}
	c.Maturity = c.Trade.AddDate(0, 0, int(logUniformIn(r, 1, 3650)))
	if r.IntN(2) == 0 {
		c.Maturity = check.Must(credit.StandardMaturity(c.Trade, 3*r.IntN(40), credit.QuarterlyRoll))
	}
	if r.IntN(2) == 0 {
		var holidays []time.Time
		for range 4 {
			holidays = append(holidays, c.Trade.AddDate(0, 0, r.IntN(6)), c.Maturity.AddDate(0, 0, r.IntN(6)))
		}
		c.Calendar = credit.NewCalendar(holidays...)
	}
	return c
}

// randomKnots returns a few increasing times on whole days.
func randomKnots(r *rand.Rand) []float64 {
	knots := make([]float64, 1+r.IntN(5))
	var days int
	for i := range knots {
		days += int(logUniformIn(r, 1, 2000))
		knots[i] = float64(days) / 365
	}
	return knots
}

// randomZeroCurve returns a curve whose forward rates lie between two bounds.
func randomZeroCurve(r *rand.Rand, least, most float64) credit.ZeroCurve {
	times := randomKnots(r)
	rates := make([]float64, len(times))
	var start, interest float64
	for i, end := range times {
		interest += (least + (most-least)*r.Float64()) * (end - start)
		rates[i] = interest / end
		start = end
	}
	return check.Must(credit.NewZeroCurve(times, rates))
}

func randomHazardCurve(r *rand.Rand, most float64) marginal.HazardCurve {
	times := randomKnots(r)
	hazards := make([]float64, len(times))
	for i := range hazards {
		hazards[i] = logUniformIn(r, 1e-4, most) * float64(min(1, r.IntN(5)))
	}
	return check.Must(marginal.NewHazardCurve(times, hazards))
}

// lawWithDensity is what a sum over days needs of a time to default.
type lawWithDensity interface {
	CDF(t float64) float64
	Density(t float64) float64
}

// legsDayByDay adds up the cash flows of a default on each day, for curves whose knots are on whole days.
func legsDayByDay(c credit.StandardCDS, law lawWithDensity, discount credit.DiscountCurve) (protection, premium float64) {
	dayOf := func(date time.Time) int { return int(date.Sub(c.Trade).Hours() / 24) }
	var nodes, weights [6]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	// paidOn is the value of an amount that is paid at a default in the day after the given one.
	paidOn := func(day int, amount func(days float64) float64) (sum float64) {
		for k, node := range nodes {
			days := float64(day) + node
			sum += weights[k] / 365 * amount(days) * law.Density(days/365) * discount.Discount(days/365)
		}
		return sum
	}
	var losses, premiums []float64
	for day := range dayOf(c.Maturity) {
		losses = append(losses, paidOn(day, func(float64) float64 { return 1 - c.Recovery }))
	}
	for _, p := range check.Must(c.Terms().Schedule()).Periods {
		eve, payment := dayOf(p.Start)-1, dayOf(p.Payment)
		survival := 1 - law.CDF(float64(payment-1)/365)
		premiums = append(premiums, c.Coupon*float64(p.Days)/360*survival*discount.Discount(float64(payment)/365))
		accrued := func(days float64) float64 { return c.Coupon * (days - float64(eve) + 0.5) / 360 }
		for day := max(eve, 0); day < payment-1; day++ {
			premiums = append(premiums, paidOn(day, accrued))
		}
	}
	return floats.SumCompensated(losses), floats.SumCompensated(premiums)
}

// unknownLaw hides the type of a hazard curve, but not its knots.
type unknownLaw struct{ marginal.HazardCurve }

func TestStandardLegsAgainstADailySumAndQuadrature(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range check.Effort(20, 100, 1000) {
		c := randomStandardCDS(r)
		law := randomHazardCurve(r, 20)
		discount := randomZeroCurve(r, -0.05, 0.15)
		name := fmt.Sprint(c, law, discount)
		protection, premium := legsDayByDay(c, law, discount)
		closed := check.Must(c.Value(law, discount))
		check.Close(t, name+": protection", closed.Protection, protection, 0, 1e-12)
		check.Close(t, name+": premium", closed.Premium, premium, 0, 1e-12)
		for _, v := range []credit.StandardValue{
			check.Must(c.Value(unknownLaw{law}, discount)),
			check.Must(c.Value(law, kinkedCurve{discount})),
		} {
			check.Close(t, name+": protection by quadrature", v.Protection, protection, 0, 1e-9)
			check.Close(t, name+": premium by quadrature", v.Premium, premium, 0, 1e-9)
			check.Close(t, name+": par spread by quadrature", v.ParSpread, closed.ParSpread, 0, 1e-9)
		}
	}
}

func TestStandardLegsUnderAnotherLaw(t *testing.T) {
	c := standardSwap("2024-05-15", "2026-06-20", 0.05, 0.4)
	law := marginal.LogNormal{Mu: 1, Sigma: 0.7}
	protection, premium := legsDayByDay(c, law, credit.FlatRate(0.04))
	v := check.Must(c.Value(law, unknownCurve{credit.FlatRate(0.04)}))
	check.Close(t, "protection", v.Protection, protection, 0, 1e-10)
	check.Close(t, "premium", v.Premium, premium, 0, 1e-10)
	check.Close(t, "upfront", v.Upfront, (v.ParSpread-c.Coupon)*v.Annuity, 1e-15, 0)
}

// The closed forms divide by the forward rate plus the hazard, and change to a series when that times a quarter is 1/16.
func TestStandardLegsWhereTheRateCancelsTheHazard(t *testing.T) {
	c := standardSwap("2024-05-15", "2025-06-20", 0.05, 0.4)
	law := marginal.Exponential{Rate: 0.03}
	for _, sum := range []float64{0, 1e-300, 1e-16, 1e-12, 1e-8, 1e-4, 0.24, 0.25, 0.26, 1} {
		for _, rate := range []credit.FlatRate{credit.FlatRate(sum - law.Rate), credit.FlatRate(-sum - law.Rate)} {
			protection, premium := legsDayByDay(c, law, rate)
			v := check.Must(c.Value(law, rate))
			check.Close(t, fmt.Sprint("protection at ", rate), v.Protection, protection, 0, 1e-14)
			check.Close(t, fmt.Sprint("premium at ", rate), v.Premium, premium, 0, 1e-14)
		}
	}
}

func TestUpfrontsAndQuotedSpreadsGoThereAndBack(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range check.Effort(300, 5000, 100_000) {
		c := randomStandardCDS(r)
		discount := randomZeroCurve(r, -0.05, 0.1)
		spread := logUniformIn(r, 1e-6, 10) * float64(min(1, r.IntN(20)))
		name := fmt.Sprint(c, discount, spread)
		upfront, err := c.Upfront(spread, discount)
		back, backErr := c.QuotedSpread(upfront, discount)
		if err != nil || backErr != nil {
			t.Fatalf("%s: %v, %v", name, err, backErr)
		}
		v := check.Must(c.Value(marginal.Exponential{Rate: check.Must(c.FlatHazard(spread, discount))}, discount))
		check.Close(t, name+": par spread", v.ParSpread, spread, 0, 1e-12)
		check.Close(t, name+": value", v.Upfront, upfront, 1e-13, 0)
		check.Close(t, name+": upfront", check.Must(c.Upfront(back, discount)), upfront, 2e-13, 0)
		// Once default is likely, a lower spread may have the same upfront.
		if spread/(1-c.Recovery)*credit.YearsBetween(c.Trade, c.Maturity) < 0.9 {
			check.Close(t, name+": spread", back, spread, 1e-13, 1e-12)
		}
	}
}

func TestADistressedNameGoesThereAndBack(t *testing.T) {
	c := standardSwap("2024-05-15", "2029-06-20", 0.05, 0.4)
	for _, discount := range []credit.DiscountCurve{credit.FlatRate(0.04), unknownCurve{credit.FlatRate(0.04)}} {
		for _, spread := range []float64{0.5, 10, 100} {
			upfront := check.Must(c.Upfront(spread, discount))
			check.Close(t, "spread", check.Must(c.QuotedSpread(upfront, discount)), spread, 0, 1e-8)
		}
	}
	// Without interest or a coupon, the upfront is the expected loss, and reaches its limit by rounding.
	c.Coupon = 0
	spread := check.Must(c.QuotedSpread(0.6, credit.FlatRate(0)))
	check.Close(t, "the whole loss", check.Must(c.Upfront(spread, credit.FlatRate(0))), 0.6, 1e-13, 0)
}

// Without a coupon, the upfront is (1 - R)·h/(h + r)·(1 - exp(-(h + r)·T)), which has a peak if r < 0.
func TestTheRangeOfUpfrontsReachesTheirPeak(t *testing.T) {
	const rate, settlement, maturity = -0.03, 5.0 / 365, 1862.0 / 365
	c := standardSwap("2024-05-15", "2029-06-20", 0, 0.4)
	upfrontAt := func(h float64) float64 {
		return -0.6 * h / (h + rate) * math.Expm1(-(h+rate)*maturity) * math.Exp(rate*settlement)
	}
	var peak, hazardAtPeak float64
	for h := 0.5; h < 3; h += 1e-5 {
		if upfront := upfrontAt(h); upfront > peak {
			peak = upfront
			hazardAtPeak = h
		}
	}
	for _, discount := range []credit.DiscountCurve{credit.FlatRate(rate), unknownCurve{credit.FlatRate(rate)}} {
		refusal := quoteRefusal(t, check.Err(c.QuotedSpread(peak+1e-9, discount)), "more than any hazard", "0 to 0.61")
		check.Close(t, "the peak", refusal.Most, peak, 1e-10, 0)
		for _, upfront := range []float64{0.605, peak - 1e-6, refusal.Most} {
			hazard := check.Must(c.FlatHazard(check.Must(c.QuotedSpread(upfront, discount)), discount))
			check.Close(t, "an upfront above the loss", upfrontAt(hazard), upfront, 1e-10, 0)
			if hazard > hazardAtPeak+1e-4 {
				t.Errorf("the upfront %v has the hazard %v, beyond the peak at %v", upfront, hazard, hazardAtPeak)
			}
		}
	}
}

func TestStatedRangesHoldEveryHazardAndCanBeReached(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range check.Effort(10, 60, 1000) {
		c := randomStandardCDS(r)
		discount := randomZeroCurve(r, -0.08, 0.05)
		name := fmt.Sprint(c, discount)
		upfronts := quoteRefusal(t, check.Err(c.QuotedSpread(5, discount)), "upfront of 5")
		spreads := quoteRefusal(t, check.Err(c.Upfront(-0.01, discount)), "quoted spread of -0.01", "negative hazard", "is 0 to")
		for range 50 {
			v := check.Must(c.Value(marginal.Exponential{Rate: logUniformIn(r, 1e-2, 1e4)}, discount))
			if v.Upfront < upfronts.Least-1e-13 || v.Upfront > upfronts.Most+1e-13 || v.ParSpread > spreads.Most {
				t.Errorf("%s: %+v is outside %v or %v", name, v, upfronts, spreads)
			}
		}
		for _, err := range []error{
			check.Err(c.QuotedSpread(upfronts.Least, discount)),
			check.Err(c.QuotedSpread(upfronts.Most, discount)),
			check.Err(c.Upfront(spreads.Most, discount)),
		} {
			if err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		quoteRefusal(t, check.Err(c.QuotedSpread(upfronts.Least-1e-11, discount)), "negative hazard")
		quoteRefusal(t, check.Err(c.QuotedSpread(upfronts.Most+1e-11, discount)), "more than any hazard")
		quoteRefusal(t, check.Err(c.Upfront(spreads.Most*(1+1e-8), discount)), "more than any hazard")
	}
}

func TestAStandardCDSIgnoresClocksAndZones(t *testing.T) {
	plain := standardSwap("2024-06-19", "2029-06-20", 0.01, 0.4)
	want := check.Must(plain.Upfront(0.02, check.Must(
		credit.NewDatedZeroCurve(plain.Trade, []time.Time{onDay("2025-06-20"), plain.Maturity}, []float64{0.05, 0.03}))))
	c := plain
	c.Trade = time.Date(2024, time.June, 19, 23, 59, 0, 0, time.FixedZone("", -11*3600))
	c.Maturity = time.Date(2029, time.June, 20, 0, 1, 0, 0, time.FixedZone("", 14*3600))
	discount := check.Must(credit.NewDatedZeroCurve(c.Trade, []time.Time{onDay("2025-06-20"), c.Maturity}, []float64{0.05, 0.03}))
	check.Close(t, "upfront", check.Must(c.Upfront(0.02, discount)), want, 0, 0)
}

func TestAStandardCDSTakesPointersAsTheirValues(t *testing.T) {
	c := standardSwap("2024-05-15", "2029-06-20", 0.01, 0.4)
	law := check.Must(marginal.NewHazardCurve([]float64{1, 3}, []float64{0.01, 0.04}))
	curve := check.Must(credit.NewZeroCurve([]float64{1, 2}, []float64{0.05, 0.03}))
	flatLaw := marginal.Exponential{Rate: 0.02}
	flatRate := credit.FlatRate(0.03)
	if got, want := check.Must(c.Value(&law, &curve)), check.Must(c.Value(law, curve)); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := check.Must(c.Value(&flatLaw, &flatRate)), check.Must(c.Value(flatLaw, flatRate)); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

// brokenCurve is a flat rate, but for what it does between two and two and a half years.
type brokenCurve func() float64

func (c brokenCurve) Discount(t float64) float64 {
	if t > 2 && t < 2.5 {
		return c()
	}
	return math.Exp(-0.03 * t)
}

func TestAStandardCDSRefusesBadInput(t *testing.T) {
	good := standardSwap("2024-05-15", "2029-06-20", 0.01, 0.4)
	rate := credit.FlatRate(0.03)
	law := marginal.Exponential{Rate: 0.02}
	overflowing := check.Must(credit.NewZeroCurve([]float64{0.5, 1, 2}, []float64{-1e4, 0, 0}))
	calls := func(c credit.StandardCDS, discount credit.DiscountCurve) []error {
		quotes := []credit.StandardQuote{{Maturity: good.Maturity, Value: 0.01}}
		_, _, curveErr := c.CurveCS01(quotes, discount)
		return []error{
			check.Err(c.Upfront(0.02, discount)), check.Err(c.QuotedSpread(0.02, discount)),
			check.Err(c.FlatHazard(0.02, discount)), check.Err(c.CS01(0.02, discount)),
			check.Err(c.Value(law, discount)), curveErr,
		}
	}
	for words, errs := range map[string][]error{
		"the recovery is 1":            calls(standardSwap("2024-05-15", "2029-06-20", 0.01, 1), rate),
		"the recovery is NaN":          calls(standardSwap("2024-05-15", "2029-06-20", 0.01, math.NaN()), rate),
		"the coupon is -0.01":          calls(standardSwap("2024-05-15", "2029-06-20", -0.01, 0.4), rate),
		"the coupon is +Inf":           calls(standardSwap("2024-05-15", "2029-06-20", inf, 0.4), rate),
		"a maturity from 2024-05-16":   calls(standardSwap("2024-05-15", "2024-03-20", 0.01, 0.4), rate),
		"the trade date is 0001-01-01": calls(credit.StandardCDS{}, rate),
		"the discount curve is nil":    calls(good, (*credit.ZeroCurve)(nil)),
		"the zero value of ZeroCurve":  calls(good, credit.ZeroCurve{}),
		"the discount curve gives NaN": calls(good, credit.FlatRate(math.NaN())),
		"the legs of the swap to 2029": append(calls(good, brokenCurve(math.NaN)), calls(good, overflowing)...),
		"the discount curve gives 0":   calls(good, credit.FlatRate(500)),
		"the quoted spread of NaN":     {check.Err(good.Upfront(math.NaN(), rate))},
		"the upfront of +Inf":          {check.Err(good.QuotedSpread(inf, rate))},
		"default time":                 {check.Err(good.Value(nil, rate)), check.Err(good.Value(marginal.HazardCurve{}, rate))},
	} {
		for _, err := range errs {
			check.Error(t, err, credit.ErrParameter, words)
		}
	}
	for _, err := range calls(good, brokenCurve(func() float64 { panic("no rate") })) {
		if _, ok := err.(*montecarlo.PanicError); !ok {
			t.Errorf("a curve that panics gives %v", err)
		}
	}
	ended := standardSwap("2024-05-15", "2024-05-15", 0.01, 0.4)
	refusal := quoteRefusal(t, check.Err(ended.Upfront(0.02, rate)), "quoted spread of 0.02 to 2024-05-15")
	sameDay(t, "the earliest maturity", refusal.Earliest, "2024-05-16")
}

func TestMistakenTermsOfAStandardCDSAreRefused(t *testing.T) {
	swap := credit.StandardCDS{Trade: onDay("2024-04-10"), Maturity: onDay("2029-06-20"), Coupon: 100, Recovery: 0.4}
	check.Error(t, check.Err(swap.Upfront(0.02, credit.FlatRate(0.04))), credit.ErrParameter, "the coupon is 100")
	err := json.Unmarshal([]byte(`{"Coupon":0.01,"RecoveryRate":0.4}`), &swap)
	check.Error(t, err, marginal.ErrFormat, "RecoveryRate")
}
