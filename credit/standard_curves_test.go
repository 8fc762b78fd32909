package credit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// quotedName is the market in one name.
type quotedName struct {
	swap     credit.StandardCDS // but for its maturity and coupon
	discount credit.DiscountCurve
	quotes   []credit.StandardQuote
}

func (n quotedName) bootstrap() (marginal.HazardCurve, error) {
	return credit.BootstrapStandardHazard(n.swap.Trade, n.quotes, n.swap.Recovery, n.swap.Calendar, n.discount)
}

func (n quotedName) contract(q credit.StandardQuote) credit.StandardCDS {
	c := n.swap
	c.Maturity = q.Maturity
	c.Coupon = q.Coupon
	return c
}

// requoted returns a quote with the value that a law gives it.
func (n quotedName) requoted(q credit.StandardQuote, law marginal.Distribution) credit.StandardQuote {
	v := check.Must(n.contract(q).Value(law, n.discount))
	switch q.Kind {
	case credit.ParSpread:
		q.Value = v.ParSpread
	case credit.QuotedSpread:
		q.Value = check.Must(n.contract(q).QuotedSpread(v.Upfront, n.discount))
	case credit.Upfront:
		q.Value = v.Upfront
	}
	return q
}

// randomQuotedName returns quotes of all kinds in any order, many for Saturdays, and the curve that they come from.
func randomQuotedName(r *rand.Rand, mostHazard float64) (quotedName, marginal.HazardCurve) {
	n := quotedName{swap: randomStandardCDS(r), discount: randomZeroCurve(r, 0, 0.08)}
	maturity := n.swap.Trade
	var times, hazards []float64
	for range 1 + r.IntN(8) {
		maturity = maturity.AddDate(0, 0, int(logUniformIn(r, 1, 1000)))
		if r.IntN(2) == 0 {
			maturity = maturity.AddDate(0, 0, int(time.Saturday-maturity.Weekday()))
		}
		times = append(times, credit.YearsBetween(n.swap.Trade, maturity))
		hazards = append(hazards, logUniformIn(r, 1e-3, mostHazard)*float64(min(1, r.IntN(5))))
		coupon := []float64{0, 0.01, 0.05}[r.IntN(3)]
		n.quotes = append(n.quotes, credit.StandardQuote{Maturity: maturity, Kind: credit.QuoteKind(r.IntN(3)), Coupon: coupon})
	}
	curve := check.Must(marginal.NewHazardCurve(times, hazards))
	for i, q := range n.quotes {
		// A default just after the maturity adds to the last coupon, which may give an upfront that no flat hazard does.
		riskless := check.Must(n.contract(q).Upfront(0, n.discount))
		if q.Kind == credit.QuotedSpread && check.Must(n.contract(q).Value(curve, n.discount)).Upfront < riskless {
			q.Kind = credit.Upfront
		}
		n.quotes[i] = n.requoted(q, curve)
	}
	r.Shuffle(len(n.quotes), func(i, j int) { n.quotes[i], n.quotes[j] = n.quotes[j], n.quotes[i] })
	return n, curve
}

func TestABootstrapFindsTheCurveOfItsQuotes(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range check.Effort(50, 1000, 20_000) {
		n, want := randomQuotedName(r, 0.5)
		got, err := n.bootstrap()
		if err != nil || !slices.Equal(got.Knots(), want.Knots()) {
			t.Fatalf("%v, from %v: got %v, %v", n, want, got, err)
		}
		for _, knot := range want.Knots() {
			check.Close(t, fmt.Sprint(n, want), got.Survival(knot), want.Survival(knot), 1e-11, 0)
		}
	}
}

// The later hazards of such a name hardly show in its quotes, but the quotes are still met.
func TestABootstrapMeetsTheQuotesOfADistressedName(t *testing.T) {
	withoutCoupon := func(q credit.StandardQuote) bool { return q.Kind != credit.ParSpread && q.Coupon == 0 }
	r := rand.New(rand.NewPCG(5, 5))
	for range check.Effort(50, 1000, 20_000) {
		n, want := randomQuotedName(r, 30)
		got, err := n.bootstrap()
		// An upfront without a coupon all but hides such a hazard, and its rounding may shift a later quote's range.
		if err != nil && slices.ContainsFunc(n.quotes, withoutCoupon) {
			refusal := quoteRefusal(t, err)
			nearest := min(max(refusal.Quote.Value, refusal.Least), refusal.Most)
			check.Close(t, fmt.Sprint(n, want), refusal.Quote.Value, nearest, 0, 1e-8)
			continue
		}
		if err != nil {
			t.Fatalf("%v, from %v: %v", n, want, err)
		}
		for _, q := range n.quotes {
			if q.Kind == credit.ParSpread {
				q.Coupon = q.Value
			}
			q.Kind = credit.Upfront
			check.Close(t, fmt.Sprint(n, want), n.requoted(q, got).Value, n.requoted(q, want).Value, 1e-10, 0)
		}
	}
}

// threeQuotes has a quote of each kind. The first is for a Saturday.
func threeQuotes() quotedName {
	return quotedName{
		swap:     standardSwap("2024-05-15", "2029-06-20", 0.01, 0.4),
		discount: credit.FlatRate(0.04),
		quotes: []credit.StandardQuote{
			{Maturity: onDay("2026-06-20"), Kind: credit.QuotedSpread, Value: 0.012, Coupon: 0.01},
			{Maturity: onDay("2027-06-20"), Kind: credit.ParSpread, Value: 0.015},
			{Maturity: onDay("2029-06-20"), Kind: credit.Upfront, Value: -0.12, Coupon: 0.05},
		},
	}
}

func TestABootstrapOnACurveOfTheUsersOwn(t *testing.T) {
	n := threeQuotes()
	want := check.Must(n.bootstrap()).Hazards()
	n.discount = unknownCurve{n.discount}
	for i, hazard := range check.Must(n.bootstrap()).Hazards() {
		check.Close(t, "hazard", hazard, want[i], 0, 1e-9)
	}
}

func TestEqualQuotedSpreadsOfADefaultingNameAreMet(t *testing.T) {
	n := threeQuotes()
	for i := range n.quotes {
		n.quotes[i] = credit.StandardQuote{Maturity: n.quotes[i].Maturity, Kind: credit.QuotedSpread, Value: 10, Coupon: 0.05}
	}
	want := check.Must(n.swap.FlatHazard(10, n.discount))
	for _, hazard := range check.Must(n.bootstrap()).Hazards() {
		check.Close(t, "hazard", hazard, want, 0, 1e-12)
	}
}

func TestABootstrapStatesTheRangeInTheKindOfTheQuote(t *testing.T) {
	for _, kind := range []credit.QuoteKind{credit.ParSpread, credit.QuotedSpread, credit.Upfront} {
		n := threeQuotes()
		curve := check.Must(n.bootstrap())
		last := &n.quotes[2]
		last.Kind = kind
		under := func(hazard float64) float64 {
			hazards := append(curve.Hazards()[:2], hazard)
			return n.requoted(*last, check.Must(marginal.NewHazardCurve(curve.Knots(), hazards))).Value
		}
		least, most := under(0), under(1e100)
		for value, words := range map[float64]string{least - 1e-6: "negative hazard", most + 1e-6: "more than any"} {
			last.Value = value
			refusal := quoteRefusal(t, check.Err(n.bootstrap()), fmt.Sprint(kind, " of ", value, " to 2029-06-20"), words)
			check.Close(t, "least", refusal.Least, least, 1e-12, 0)
			check.Close(t, "most", refusal.Most, most, 1e-12, 0)
		}
	}
}

func TestACS01ThatNeedsANegativeHazardIsRefused(t *testing.T) {
	n := threeQuotes()
	curve := check.Must(n.bootstrap())
	n.quotes[2] = n.requoted(n.quotes[2], check.Must(marginal.NewHazardCurve(curve.Knots(), append(curve.Hazards()[:2], 0))))
	_, _, err := n.swap.CurveCS01(n.quotes, n.discount)
	refusal := quoteRefusal(t, err, "1 bp higher", "negative hazard")
	sameDay(t, "the quote", refusal.Quote.Maturity, "2029-06-20")
}

func TestABootstrapRefusesBadQuotes(t *testing.T) {
	for words, spoil := range map[string]func(*quotedName){
		"there are no quotes":          func(n *quotedName) { n.quotes = nil },
		"the recovery is -0.1":         func(n *quotedName) { n.swap.Recovery = -0.1 },
		"the trade date is 0001-01-01": func(n *quotedName) { n.swap.Trade = time.Time{} },
		"the discount curve is nil":    func(n *quotedName) { n.discount = nil },
		"QuoteKind(3)":                 func(n *quotedName) { n.quotes[1].Kind = 3 },
		"the par spread of NaN":        func(n *quotedName) { n.quotes[1].Value = math.NaN() },
		"the coupon is -1":             func(n *quotedName) { n.quotes[2].Coupon = -1 },
		"the quoted spread of -0.01":   func(n *quotedName) { n.quotes[0].Value = -0.01 },
		"repeats the maturity":         func(n *quotedName) { n.quotes[2].Maturity = n.quotes[0].Maturity.Add(time.Hour) },
		"the par spread of 0.015 to 2024-03-20 does not mature after the trade on 2024-05-15": func(n *quotedName) {
			n.quotes[1].Maturity = onDay("2024-03-20")
		},
	} {
		n := threeQuotes()
		spoil(&n)
		check.Error(t, check.Err(n.bootstrap()), credit.ErrParameter, words)
	}
}

func TestDatedZeroCurves(t *testing.T) {
	trade := onDay("2024-01-01")
	dates := []time.Time{onDay("2024-03-14"), onDay("2025-01-01")}
	curve := check.Must(credit.NewDatedZeroCurve(trade, dates, []float64{0.05, -0.01}))
	check.Close(t, "73 days", curve.Discount(0.2), math.Exp(-0.01), 0, 1e-15)
	check.Close(t, "a leap year", curve.Discount(366.0/365), math.Exp(0.01*366/365), 0, 1e-15)

	refusal := func(trade time.Time, rates ...float64) error {
		return check.Err(credit.NewDatedZeroCurve(trade, dates, rates))
	}
	check.Error(t, refusal(trade, 0.05), credit.ErrDimension, "1 rates for 2 dates")
	check.Error(t, refusal(trade, 0.05, inf), credit.ErrParameter, "point 1", "+Inf")
	check.Error(t, refusal(dates[0], 0.05, 0.05), credit.ErrParameter, "point 0", "after 2024-03-14")
	check.Error(t, refusal(time.Time{}, 0.05, 0.05), credit.ErrParameter, "the trade date")
}
