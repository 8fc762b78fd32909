package credit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

type baseCorrelationCase struct {
	Name  string
	Names []struct {
		Count            int
		Hazard, Recovery float64
	}
	Rate, Maturity                 float64
	Frequency                      int
	Detachments, Upfronts, Running []float64

	Refuse            bool
	FailingDetachment float64   `json:"failing_detachment"`
	Attainable        []float64 `json:"attainable_upfronts"`

	Correlations   []float64 `json:"base_correlations"`
	Protections    []float64 `json:"base_protection_legs"`
	Annuities      []float64 `json:"base_risky_annuities"`
	ExpectedLosses []float64 `json:"base_expected_losses"`
	Bespoke        []struct {
		Attach, Detach, Running, Upfront float64
		Correlations                     []float64
		Protection                       float64 `json:"protection_leg"`
		Annuity                          float64 `json:"risky_annuity"`
		ExpectedLoss                     float64 `json:"expected_loss"`
		Spread                           float64 `json:"par_spread"`
	}
	Tolerance struct{ Correlations, Others float64 } `json:"abs_tol"`
}

func (c baseCorrelationCase) build() (credit.Basket, []credit.TrancheQuote) {
	b := credit.Basket{Maturity: c.Maturity, Frequency: c.Frequency, Discount: credit.FlatRate(c.Rate)}
	for _, group := range c.Names {
		b.Names = append(b.Names, alikeNames(group.Count, group.Hazard, group.Recovery)...)
	}
	var quotes []credit.TrancheQuote
	for i, detach := range c.Detachments {
		quotes = append(quotes, credit.TrancheQuote{Detach: detach, Upfront: c.Upfronts[i], Running: c.Running[i]})
	}
	return b, quotes
}

func alikeNames(count int, hazard, recovery float64) []credit.Reference {
	return slices.Repeat([]credit.Reference{flatName(hazard, recovery)}, count)
}

// unevenNames have hazards from 0.002 to 0.04, and losses without a common unit.
func unevenNames(count int) []credit.Reference {
	names := make([]credit.Reference, count)
	for i := range names {
		hazard := 0.002 * math.Pow(20, float64(i)/float64(count))
		names[i] = flatName(hazard, 0.4+0.15*math.Sin(float64(3*i)))
		names[i].Notional = 1 + 0.5*math.Cos(float64(7*i))
	}
	return names
}

// withRecovery gives every name one recovery and one notional.
func withRecovery(names []credit.Reference, recovery marginal.Distribution) []credit.Reference {
	for i := range names {
		names[i].Recovery = recovery
		names[i].Notional = 1
	}
	return names
}

func TestBaseCorrelationsMatchReference(t *testing.T) {
	t.Parallel()
	for _, c := range check.Cases[baseCorrelationCase](t, "base_correlation.json") {
		t.Run(c.Name, func(t *testing.T) {
			b, quotes := c.build()
			correlations, err := credit.BaseCorrelations(t.Context(), b, quotes)
			if c.Refuse {
				c.checkRefusal(t, quotes, err)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			c.checkBaseTranches(t, b, correlations)
			c.checkBespoke(t, b, correlations)
		})
	}
}

func (c baseCorrelationCase) checkRefusal(t *testing.T, quotes []credit.TrancheQuote, err error) {
	failing := slices.Index(c.Detachments, c.FailingDetachment)
	check.Error(t, err, credit.ErrParameter,
		fmt.Sprint("quote ", failing), fmt.Sprint(c.Attainable[0], " to ", c.Attainable[1]))
	var refusal *credit.TrancheQuoteError
	if !errors.As(err, &refusal) || refusal.Quote != quotes[failing] {
		t.Fatalf("got %v, want a TrancheQuoteError for %v", err, quotes[failing])
	}
	const sixDigits = 5e-7
	check.Close(t, "attachment", refusal.Attach, append([]float64{0}, c.Detachments...)[failing], 0, 0)
	check.Close(t, "least upfront", refusal.Least, c.Attainable[0], sixDigits, 0)
	check.Close(t, "most upfront", refusal.Most, c.Attainable[1], sixDigits, 0)
}

func (c baseCorrelationCase) checkBaseTranches(t *testing.T, b credit.Basket, correlations []float64) {
	tolerance := c.Tolerance.Others
	for i, detach := range c.Detachments {
		check.Close(t, "correlation", correlations[i], c.Correlations[i], c.Tolerance.Correlations, 0)
		base := credit.Tranche{Detach: detach}
		got := check.Must(credit.PriceBespoke(t.Context(), b, base, c.Detachments, correlations))
		check.Close(t, "base protection", got.Price.Protection.Value, c.Protections[i], tolerance, 0)
		check.Close(t, "base annuity", got.Price.Annuity.Value, c.Annuities[i], tolerance, 0)
		check.Close(t, "base expected loss", got.ExpectedLoss.Value, c.ExpectedLosses[i], tolerance, 0)
		checkBespokeWarning(t, got, "")
	}
}

func (c baseCorrelationCase) checkBespoke(t *testing.T, b credit.Basket, correlations []float64) {
	tolerance := c.Tolerance.Others
	for _, want := range c.Bespoke {
		tranche := credit.Tranche{Attach: want.Attach, Detach: want.Detach}
		got := check.Must(credit.PriceBespoke(t.Context(), b, tranche, c.Detachments, correlations))
		check.Close(t, "lower correlation", got.AttachCorrelation, want.Correlations[0], c.Tolerance.Correlations, 0)
		check.Close(t, "upper correlation", got.DetachCorrelation, want.Correlations[1], c.Tolerance.Correlations, 0)
		check.Close(t, "protection", got.Price.Protection.Value, want.Protection, tolerance, 0)
		check.Close(t, "annuity", got.Price.Annuity.Value, want.Annuity, tolerance, 0)
		check.Close(t, "spread", got.Price.Spread.Value, want.Spread, tolerance, 0)
		check.Close(t, "upfront", got.Price.Value(want.Running).Value, want.Upfront, tolerance, 0)
		check.Close(t, "expected loss", got.ExpectedLoss.Value, want.ExpectedLoss, tolerance, 0)
		if (got.ExpectedLoss.Warning == credit.NegativeLoss) != (want.ExpectedLoss < 0) {
			t.Errorf("%v has the expected loss %v", tranche, got.ExpectedLoss)
		}
	}
}

func checkBespokeWarning(t *testing.T, got credit.BespokePrice, want montecarlo.Warning) {
	t.Helper()
	p := got.Price
	for _, figure := range []montecarlo.Estimate{got.ExpectedLoss, p.Spread, p.Protection, p.Annuity, p.Value(0.01)} {
		if figure.Warning != want {
			t.Errorf("got %v, want the warning %q", figure, want)
		}
	}
}

// skew is some base correlations, and the running coupons at which their tranches are quoted.
type skew struct{ detachments, correlations, coupons []float64 }

var (
	indexSkew = skew{
		detachments:  []float64{0.03, 0.06, 0.09, 0.12, 0.22},
		correlations: []float64{0.2, 0.28, 0.34, 0.4, 0.55},
		coupons:      []float64{0.05, 0.01, 0.01, 0.005, 0.0025},
	}
	smallPoolSkew = skew{
		detachments:  []float64{0.1, 0.25},
		correlations: []float64{0.2, 0.45},
		coupons:      []float64{0.05, 0.01},
	}
)

// quotes returns the quotes that an engine gives for a skew, and for each the sum of the errors of its two terms.
func (s skew) quotes(price func(base credit.Tranche, rho float64) credit.Price) ([]credit.TrancheQuote, []float64) {
	var quotes []credit.TrancheQuote
	var stdErrs []float64
	var below credit.Price
	var attach float64
	for i, detach := range s.detachments {
		base := price(credit.Tranche{Detach: detach}, s.correlations[i])
		upper := base.Value(s.coupons[i])
		lower := below.Value(s.coupons[i])
		upfront := (detach*upper.Value - attach*lower.Value) / (detach - attach)
		quotes = append(quotes, credit.TrancheQuote{Detach: detach, Upfront: upfront, Running: s.coupons[i]})
		stdErrs = append(stdErrs, (detach*upper.StdErr+attach*lower.StdErr)/(detach-attach))
		below = base
		attach = detach
	}
	return quotes, stdErrs
}

// exactQuotes come from ExactPrices, which shares no rule and no recursion with base correlations.
func (s skew) exactQuotes(ctx context.Context, b credit.Basket, opt credit.ExactOptions) []credit.TrancheQuote {
	quotes, _ := s.quotes(func(base credit.Tranche, rho float64) credit.Price {
		dep := gaussian(len(b.Names), rho)
		return check.Must(credit.ExactPrices(ctx, b, []credit.Contract{base}, dep, opt))[0]
	})
	return quotes
}

// ownQuotes come from PriceBespoke.
func (s skew) ownQuotes(ctx context.Context, b credit.Basket) []credit.TrancheQuote {
	quotes, _ := s.quotes(func(base credit.Tranche, _ float64) credit.Price {
		return check.Must(credit.PriceBespoke(ctx, b, base, s.detachments, s.correlations)).Price
	})
	return quotes
}

func (s skew) checkRoundTrip(t *testing.T, b credit.Basket, opt credit.ExactOptions, tolerance float64) {
	t.Helper()
	got, err := credit.BaseCorrelations(t.Context(), b, s.exactQuotes(t.Context(), b, opt))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range s.correlations {
		check.Close(t, fmt.Sprint("correlation at ", s.detachments[i]), got[i], want, tolerance, 0)
	}
}

func TestBaseCorrelationsRoundTrip(t *testing.T) {
	t.Parallel()
	const onExactLattice, onRoundedLattice = 1e-6, 1e-5
	var ownLattice credit.ExactOptions
	t.Run("no common unit", func(t *testing.T) {
		// ExactPrices counts the defaults of so few names apart, without rounding.
		smallPoolSkew.checkRoundTrip(t, fiveYears(unevenNames(7)...), ownLattice, onRoundedLattice)
	})
	t.Run("a common unit, and names that cannot lose", func(t *testing.T) {
		names := slices.Concat(alikeNames(5, 0.01, 0.4), alikeNames(4, 0.03, 0.25),
			alikeNames(1, 0, 0.4), alikeNames(1, 0.02, 1))
		smallPoolSkew.checkRoundTrip(t, fiveYears(names...), ownLattice, onExactLattice)
	})
	t.Run("hazard curves", func(t *testing.T) {
		names := alikeNames(8, 0.02, 0.4)
		names[0].DefaultTime = check.Must(marginal.NewHazardCurve([]float64{1, 3, 7}, []float64{0, 0.08, 0.01}))
		names[1].DefaultTime = check.Must(marginal.NewHazardCurve([]float64{0.6, 5}, []float64{0.3, 0.02}))
		smallPoolSkew.checkRoundTrip(t, fiveYears(names...), ownLattice, onExactLattice)
	})
	t.Run("the ends of the range", func(t *testing.T) {
		ends := smallPoolSkew
		ends.correlations = []float64{0, 0.999}
		ends.checkRoundTrip(t, fiveYears(alikeNames(6, 0.03, 0.4)...), ownLattice, onExactLattice)
	})
	for name, terms := range awkwardTerms() {
		t.Run("dated, "+name, func(t *testing.T) {
			names := slices.Concat(alikeNames(4, 0.02, 0.4), alikeNames(3, 0.05, 0.2))
			b := credit.Basket{Names: names, Terms: terms, Discount: credit.FlatRate(0.03)}
			smallPoolSkew.checkRoundTrip(t, b, ownLattice, onExactLattice)
		})
	}
	t.Run("a name larger than the tranches", func(t *testing.T) {
		names := unevenNames(5)
		names[0].Notional = 4
		smallPoolSkew.checkRoundTrip(t, fiveYears(names...), ownLattice, onRoundedLattice)
	})
	t.Run("random recoveries", func(t *testing.T) {
		check.Thorough(t)
		names := withRecovery(alikeNames(8, 0.02, 0), check.Must(marginal.BetaFromMoments(0.4, 0.2)))
		smallPoolSkew.checkRoundTrip(t, fiveYears(names...), credit.ExactOptions{LossUnit: 5e-4}, 1e-4)
	})
	t.Run("125 hazards, recoveries and notionals", func(t *testing.T) {
		check.Thorough(t)
		// Losses are whole multiples of a unit that ExactPrices is given, and that is too fine for the senior tranches.
		names := unevenNames(125)
		var total float64
		for i := range names {
			names[i].Recovery = marginal.Constant(float64(25+i%30) / 100)
			names[i].Notional = float64(2 + i%3)
			total += names[i].Notional
		}
		indexSkew.checkRoundTrip(t, fiveYears(names...), credit.ExactOptions{LossUnit: 0.01 / total}, onRoundedLattice)
	})
}

func checkSimulationMeetsQuotes(t *testing.T, b credit.Basket, quotes []credit.TrancheQuote) {
	t.Helper()
	fitted := skew{correlations: check.Must(credit.BaseCorrelations(t.Context(), b, quotes))}
	for _, q := range quotes {
		fitted.detachments = append(fitted.detachments, q.Detach)
		fitted.coupons = append(fitted.coupons, q.Running)
	}
	run := montecarlo.Options{Scenarios: check.Effort(5_000, 20_000, 100_000)}
	simulated, stdErrs := fitted.quotes(func(base credit.Tranche, rho float64) credit.Price {
		return check.Must(credit.Prices(t.Context(), b, []credit.Contract{base}, gaussian(len(b.Names), rho), run))[0]
	})
	for i, q := range quotes {
		check.Close(t, fmt.Sprint("upfront at ", q.Detach), simulated[i].Upfront, q.Upfront, 4.5*stdErrs[i], 0)
	}
}

// unevenQuotes suit five years of unevenNames(125).
var unevenQuotes = []credit.TrancheQuote{
	{Detach: 0.03, Upfront: 0.4926, Running: 0.05},
	{Detach: 0.06, Upfront: 0.1517, Running: 0.01},
	{Detach: 0.09, Upfront: 0.038, Running: 0.01},
	{Detach: 0.12, Upfront: 0.0162, Running: 0.005},
	{Detach: 0.22, Upfront: 0.007, Running: 0.0025},
}

func TestSimulationMeetsTrancheQuotes(t *testing.T) {
	t.Parallel()
	check.Slow(t)
	quotes := unevenQuotes[:check.Effort(2, 2, 5)]
	b := fiveYears(unevenNames(125)...)
	checkSimulationMeetsQuotes(t, b, quotes)

	// The maturity is a Saturday, and the first coupon has accrued for two months.
	dated := credit.Basket{Names: b.Names, Terms: termsBetween("2021-05-20", "2026-06-20"), Discount: b.Discount}
	checkSimulationMeetsQuotes(t, dated, quotes)
}

func TestBespokeErrorsCoverRoundedLosses(t *testing.T) {
	t.Parallel()
	b := fiveYears(unevenNames(6)...)
	tranches := []credit.Contract{
		credit.Tranche{Detach: 0.001}, credit.Tranche{Attach: 0.1, Detach: 0.101},
		credit.Tranche{Attach: 0.15, Detach: 0.3}, credit.Tranche{Attach: 0.3, Detach: 1},
	}
	const rho = 0.6
	exact := check.Must(credit.ExactPrices(t.Context(), b, tranches, gaussian(6, rho), credit.ExactOptions{}))
	for k, tranche := range tranches {
		got := check.Must(credit.PriceBespoke(t.Context(), b, tranche.(credit.Tranche), []float64{1}, []float64{rho}))
		covers := func(what string, got, want montecarlo.Estimate) {
			check.Close(t, fmt.Sprint(what, tranche), got.Value, want.Value, got.StdErr+want.StdErr, 0)
			check.Close(t, fmt.Sprint("error of ", what, tranche), got.StdErr, 0, 0.01*want.Value, 0)
		}
		covers("protection", got.Price.Protection, exact[k].Protection)
		covers("annuity", got.Price.Annuity, exact[k].Annuity)
		covers("spread", got.Price.Spread, exact[k].Spread)
		checkBespokeWarning(t, got, "")
	}
}

func TestBespokeBeyondTheLargestLoss(t *testing.T) {
	b := fiveYears(alikeNames(125, 0.006, 0.4)...)
	price := func(attach, detach float64) credit.BespokePrice {
		tranche := credit.Tranche{Attach: attach, Detach: detach}
		got := check.Must(credit.PriceBespoke(t.Context(), b, tranche, []float64{0.03, 1}, []float64{0.2, 0.9}))
		checkBespokeWarning(t, got, "")
		return got
	}
	check.Close(t, "the pool's expected loss", price(0, 1).ExpectedLoss.Value, -0.6*math.Expm1(-0.03), 1e-15, 0)
	safe := price(0.6, 0.8)
	check.Close(t, "a safe tranche's loss", safe.ExpectedLoss.Value, 0, 0, 0)
	check.Close(t, "a safe tranche's spread", safe.Price.Spread.Value, 0, 0, 0)
}

func TestBespokeWarnsOfArbitrage(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name         string
		hazard       float64
		ends         []float64
		correlations []float64
		want         montecarlo.Warning
	}{
		{"steep", 0.006, []float64{0.06, 0.065}, []float64{0.2, 0.25}, credit.NegativeLoss},
		{"inverted", 0.03, []float64{0.03, 0.032}, []float64{0.5, 0.2}, credit.ExcessLoss},
		{"negative at first", 0.03, []float64{0.06, 0.09}, []float64{0.2, 0.35}, credit.FallingLoss},
		{"flat", 0.006, []float64{0.06, 0.065}, []float64{0.2, 0.2}, ""},
		{"flat and all but safe", 0.006, []float64{0.3, 0.301}, []float64{0.02, 0.02}, ""},
		{"flat and all but lost", 2, []float64{0.01, 0.011}, []float64{0.1, 0.1}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := fiveYears(alikeNames(125, c.hazard, 0.4)...)
			tranche := credit.Tranche{Attach: c.ends[0], Detach: c.ends[1]}
			got := check.Must(credit.PriceBespoke(t.Context(), b, tranche, c.ends, c.correlations))
			checkBespokeWarning(t, got, c.want)

			// The figure is the formula's, with nothing clipped.
			lossBy := func(years float64) float64 {
				pd := -math.Expm1(-years * c.hazard)
				lower := binomialBaseLoss(125, pd, 0.6, c.correlations[0], c.ends[0])
				upper := binomialBaseLoss(125, pd, 0.6, c.correlations[1], c.ends[1])
				return (upper - lower) / (c.ends[1] - c.ends[0])
			}
			check.Close(t, "expected loss", got.ExpectedLoss.Value, lossBy(5), 1e-9, 0)
			if c.want == credit.FallingLoss && lossBy(0.25) >= 0 {
				t.Errorf("the loss after a quarter is %v, so the case shows nothing", lossBy(0.25))
			}
		})
	}
}

func TestBespokeErrorsCoverTheIntegrals(t *testing.T) {
	t.Parallel()
	const names, detach, rate = 6, 0.15, 0.05
	for _, c := range []struct{ hazard, rho float64 }{{0.002, 0.95}, {0.02, 0.6}, {0.4, 0.8}, {0.05, 0.001}} {
		lossBy := func(years float64) float64 {
			return binomialBaseLoss(names, -math.Expm1(-years*c.hazard), 0.6, c.rho, detach) / detach
		}
		interest := func(years float64) float64 { return rate * math.Exp(-rate*years) * lossBy(years) }
		want := math.Exp(-rate*5)*lossBy(5) + integrate.Adaptive(interest, integrate.Tolerance{Abs: 1e-13}, 0, 5)

		b := fiveYears(alikeNames(names, c.hazard, 0.4)...)
		b.Discount = credit.FlatRate(rate)
		base := credit.Tranche{Detach: detach}
		got := check.Must(credit.PriceBespoke(t.Context(), b, base, []float64{1}, []float64{c.rho}))
		check.Close(t, fmt.Sprint("protection ", c), got.Price.Protection.Value, want, got.Price.Protection.StdErr, 0)
		check.Close(t, fmt.Sprint("its error ", c), got.Price.Protection.StdErr, 0, 1e-8, 0)
		check.Close(t, fmt.Sprint("loss ", c), got.ExpectedLoss.Value, lossBy(5), got.ExpectedLoss.StdErr, 0)
	}
}

func TestBespokeFollowsAnAtomInTime(t *testing.T) {
	// The first name is sure to default at 2.3 years, and the other never does.
	sure := credit.Reference{DefaultTime: marginal.Constant(2.3), Recovery: marginal.Constant(0.4)}
	b := fiveYears(sure, flatName(0, 0.4))
	b.Discount = credit.FlatRate(0.05)
	got := check.Must(credit.PriceBespoke(t.Context(), b, credit.Tranche{Detach: 0.1}, []float64{1}, []float64{0.3}))
	check.Close(t, "protection", got.Price.Protection.Value, math.Exp(-0.05*2.3), 1e-9, 0)
}

// binomialBaseLoss returns E[min(L, detach)] for names that are alike, by a plain sum over the factor and the defaults.
func binomialBaseLoss(names int, pd, lgd, rho, detach float64) float64 {
	const step = 1.0 / 32
	threshold := -math.Sqrt2 * math.Erfcinv(2*pd)
	var remaining float64
	for z := -9.0; z < 9; z += step {
		score := (threshold - math.Sqrt(rho)*z) / math.Sqrt(2*(1-rho))
		defaults := math.Erfc(-score) / 2
		survives := math.Erfc(score) / 2
		weight := step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
		ways := 1.0
		n := float64(names)
		for k := 0.0; k*lgd/n < detach; k++ {
			remaining += weight * ways * math.Pow(defaults, k) * math.Pow(survives, n-k) * (detach - k*lgd/n)
			ways *= (n - k) / (k + 1)
		}
	}
	return detach - remaining
}

func TestBaseCorrelationsRefuseQuotes(t *testing.T) {
	t.Parallel()
	b := fiveYears(alikeNames(125, 0.006, 0.4)...)
	equity := credit.TrancheQuote{Detach: 0.03, Upfront: 0.245, Running: 0.05}
	for words, second := range map[string]credit.TrancheQuote{
		"0.03 follows 0.03":    {Detach: 0.03},
		"0.02 follows 0.03":    {Detach: 0.02},
		"3% is 0.03":           {Detach: 6},
		"detachment is 0,":     {},
		"detachment is NaN":    {Detach: math.NaN()},
		"upfront is NaN":       {Detach: 0.06, Upfront: math.NaN()},
		"upfront is +Inf":      {Detach: 0.06, Upfront: math.Inf(1)},
		"24.5 points is 0.245": {Detach: 0.06, Upfront: 6.4, Running: 0.01},
		"500 bp is 0.05":       {Detach: 0.06, Running: 1},
		"coupon is -0.01":      {Detach: 0.06, Running: -0.01},
		"coupon is NaN":        {Detach: 0.06, Running: math.NaN()},
		"can lose 0.6 at most": {Detach: 1, Running: 0.001},
		"has no effect":        {Detach: 0.6, Running: 0.001},
	} {
		_, err := credit.BaseCorrelations(t.Context(), b, []credit.TrancheQuote{equity, second})
		check.Error(t, err, credit.ErrParameter, "quote 1", words)
	}
	check.Error(t, check.Err(credit.BaseCorrelations(t.Context(), b, nil)), credit.ErrParameter, "no tranche quotes")

	// At so low a correlation the pool all but never loses 40%.
	remote := skew{detachments: []float64{0.4}, correlations: []float64{0.03}, coupons: []float64{0.01}}
	_, err := credit.BaseCorrelations(t.Context(), b, remote.ownQuotes(t.Context(), b))
	check.Error(t, err, credit.ErrParameter, "quote 0", "from 0 to 0.4", "barely depends")
}

func TestBaseCorrelationsRefusePools(t *testing.T) {
	t.Parallel()
	calibrate := func(names ...credit.Reference) error {
		quotes := []credit.TrancheQuote{{Detach: 0.03, Upfront: 0.99}}
		return check.Err(credit.BaseCorrelations(t.Context(), fiveYears(names...), quotes))
	}
	check.Error(t, calibrate(), credit.ErrParameter, "0 names")
	check.Error(t, calibrate(flatName(0.02, 0.4)), credit.ErrParameter, "no effect")
	check.Error(t, calibrate(alikeNames(3, 0, 0.4)...), credit.ErrParameter, "can lose 0 at most")
	check.Error(t, calibrate(unevenNames(10)...), credit.ErrParameter, "no base correlation")
	linked := check.Must(credit.LinkedLGD(check.Must(marginal.BetaFromMoments(0.4, 0.2)), 0.3))
	check.Error(t, calibrate(withRecovery(unevenNames(3), linked)...), credit.ErrUnsupported, "name 0", "linked")
}

func TestBespokeRefusesBadInput(t *testing.T) {
	b := fiveYears(alikeNames(5, 0.006, 0.4)...)
	price := func(tranche credit.Tranche, detachments, correlations []float64) error {
		return check.Err(credit.PriceBespoke(t.Context(), b, tranche, detachments, correlations))
	}
	good := credit.Tranche{Attach: 0.04, Detach: 0.08}
	rising := []float64{0.03, 0.06}
	check.Error(t, price(credit.Tranche{Attach: 4, Detach: 8}, rising, rising), credit.ErrParameter, "from 4 to 8")
	check.Error(t, price(good, nil, nil), credit.ErrDimension, "0 detachments")
	check.Error(t, price(good, rising, rising[:1]), credit.ErrDimension, "2 detachments and 1")
	check.Error(t, price(good, []float64{0.06, 0.03}, rising), credit.ErrParameter, "0.03 follows 0.06")
	for _, rho := range []float64{-0.1, 1, 30, math.NaN()} {
		check.Error(t, price(good, rising, []float64{0.2, rho}), credit.ErrParameter, fmt.Sprint("at 0.06 is ", rho))
	}
}

// cancellingLaw ends a context at one of its calls, and counts them all.
type cancellingLaw struct {
	marginal.Distribution
	calls  *atomic.Int64
	at     int64
	cancel func()
}

func (l cancellingLaw) CDF(t float64) float64 {
	if l.calls.Add(1) == l.at {
		l.cancel()
	}
	return l.Distribution.CDF(t)
}

func TestBaseCorrelationsStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	names := unevenNames(125)
	law := cancellingLaw{Distribution: names[0].DefaultTime, calls: new(atomic.Int64), at: 100, cancel: cancel}
	names[0].DefaultTime = law
	_, err := credit.BaseCorrelations(ctx, fiveYears(names...), unevenQuotes)
	check.Error(t, err, context.Canceled)
	const mostUnderWay = 16 // the times that are taken side by side
	if late := law.calls.Load() - law.at; late > mostUnderWay {
		t.Errorf("%d more times were begun after the context ended", late)
	}
	_, err = credit.PriceBespoke(ctx, fiveYears(names...), credit.Tranche{Detach: 0.1}, []float64{1}, []float64{0.3})
	check.Error(t, err, context.Canceled)
}

func BenchmarkBaseCorrelations(b *testing.B) {
	beta := check.Must(marginal.BetaFromMoments(0.4, 0.2))
	for _, c := range []struct {
		name  string
		names []credit.Reference
	}{
		{"alike", alikeNames(125, 0.012, 0.4)},
		{"hazards", withRecovery(unevenNames(125), marginal.Constant(0.4))},
		{"rounded", unevenNames(125)},
		{"random", withRecovery(unevenNames(125), beta)},
	} {
		basket := fiveYears(c.names...)
		quotes := indexSkew.ownQuotes(b.Context(), basket)
		check.Time(b, c.name, 1, func() {
			check.Must(credit.BaseCorrelations(b.Context(), basket, quotes))
		})
		check.Time(b, c.name+"/bespoke", 1, func() {
			tranche := credit.Tranche{Attach: 0.04, Detach: 0.08}
			check.Must(credit.PriceBespoke(b.Context(), basket, tranche, indexSkew.detachments, indexSkew.correlations))
		})
	}
}
