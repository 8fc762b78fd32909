package credit_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// isdaContract is a contract of isda.json, or a dated case of cds.json. A figure that it does not give is nil.
type isdaContract struct {
	Maturity              string `json:"maturity_date"`
	Coupon, Recovery      float64
	Spread                float64  `json:"quoted_spread"`
	Hazard                float64  `json:"flat_hazard"`
	Protection            *float64 `json:"protection_leg"`
	Premium               *float64 `json:"premium_leg"`
	Accrued, CS01         *float64
	Upfront               float64
	Cash                  *float64  `json:"cash_settlement"`
	PresentValue          *float64  `json:"present_value"`
	PublishedUpfront      *float64  `json:"published_upfront_amount"`
	PublishedPresentValue *float64  `json:"published_present_value"`
	ByQuote               []float64 `json:"cs01_by_quote"`
}

type isdaCase struct {
	Kind, Name string
	Trade      string `json:"trade_date"`
	Curve      struct {
		Dates []string
		Rates []float64 `json:"zero_rates"`
	}
	Notional, Coupon, Recovery  float64
	Maturity                    string   `json:"maturity_date"`
	Maturities                  []string `json:"maturity_dates"`
	Tenors                      any      `json:"tenor_months"`
	Trades                      []string `json:"trade_dates"`
	Accrued                     []float64
	PublishedAccrued            []float64 `json:"published_accrued"`
	Contracts                   []isdaContract
	Contract                    isdaContract
	Upfronts, Hazards, Survival []float64
	ParSpreads                  []float64 `json:"par_spreads"`
	Refuse                      bool
	Failing                     string  `json:"failing_maturity"`
	Least                       float64 `json:"least_upfront"`
}

// The tolerances that isda.json states.
const (
	isdaPriceTolerance  = 1e-10
	isdaHazardTolerance = 1e-9
	isdaMoneyTolerance  = 1e-3
)

// isdaCases returns those of one kind, of which there must be the given number.
func isdaCases(t *testing.T, kind string, count int) []isdaCase {
	t.Helper()
	cases := slices.DeleteFunc(check.Cases[isdaCase](t, "isda.json"), func(c isdaCase) bool { return c.Kind != kind })
	if len(cases) != count {
		t.Fatalf("there are %d cases of the kind %s, want %d", len(cases), kind, count)
	}
	return cases
}

func (c isdaCase) discount() credit.ZeroCurve {
	var dates []time.Time
	for _, date := range c.Curve.Dates {
		dates = append(dates, onDay(date))
	}
	return check.Must(credit.NewDatedZeroCurve(onDay(c.Trade), dates, c.Curve.Rates))
}

func standardSwap(trade, maturity string, coupon, recovery float64) credit.StandardCDS {
	return credit.StandardCDS{Trade: onDay(trade), Maturity: onDay(maturity), Coupon: coupon, Recovery: recovery}
}

// checkValue compares a value and a CS01 with all that the contract gives.
func (c isdaContract) checkValue(t *testing.T, name string, v credit.StandardValue, cs01, notional float64) {
	t.Helper()
	money := func(what string, got float64, want *float64, tolerance float64) {
		if want != nil {
			check.Close(t, name+": "+what, got*notional, *want, tolerance, 0)
		}
	}
	check.Close(t, name+": the value's upfront", v.Upfront, c.Upfront, isdaPriceTolerance, 0)
	money("protection", v.Protection, c.Protection, isdaMoneyTolerance)
	money("premium", v.Premium, c.Premium, isdaMoneyTolerance)
	money("accrued", v.Accrued, c.Accrued, isdaMoneyTolerance)
	money("cash settlement", v.CashSettlement, c.Cash, isdaMoneyTolerance)
	money("present value", v.PresentValue, c.PresentValue, isdaMoneyTolerance)
	money("CS01", cs01, c.CS01, isdaMoneyTolerance)
	money("Markit's present value", v.PresentValue, c.PublishedPresentValue, 0.05) // printed to one decimal
	const quantLibToMarkit = 0.002                                                 // how far the file's own upfronts are from the published ones
	money("Markit's upfront", v.Upfront, c.PublishedUpfront, quantLibToMarkit+isdaMoneyTolerance)
}

func (c isdaContract) checkConversions(t *testing.T, trade string, discount credit.DiscountCurve, notional float64) {
	t.Helper()
	name := fmt.Sprint(trade, " to ", c.Maturity, " at ", c.Spread)
	swap := standardSwap(trade, c.Maturity, c.Coupon, c.Recovery)
	hazard := check.Must(swap.FlatHazard(c.Spread, discount))
	value := check.Must(swap.Value(marginal.Exponential{Rate: hazard}, discount))
	check.Close(t, name+": hazard", hazard, c.Hazard, isdaHazardTolerance, 0)
	check.Close(t, name+": upfront", check.Must(swap.Upfront(c.Spread, discount)), c.Upfront, isdaPriceTolerance, 0)
	check.Close(t, name+": spread", check.Must(swap.QuotedSpread(c.Upfront, discount)), c.Spread, isdaPriceTolerance, 0)
	check.Close(t, name+": par spread", value.ParSpread, c.Spread, isdaPriceTolerance, 0)
	c.checkValue(t, name, value, check.Must(swap.CS01(c.Spread, discount)), notional)
}

// unknownCurve hides the type of a discount curve, and its knots.
type unknownCurve struct{ credit.DiscountCurve }

// kinkedCurve hides the type of a zero curve, but not its knots.
type kinkedCurve struct{ credit.ZeroCurve }

func TestStandardConversionsAgainstQuantLibAndMarkit(t *testing.T) {
	for _, c := range slices.Concat(isdaCases(t, "convert", 6), isdaCases(t, "markit", 2)) {
		for _, contract := range c.Contracts {
			contract.checkConversions(t, c.Trade, c.discount(), c.Notional)
		}
		c.Contracts[0].checkConversions(t, c.Trade, kinkedCurve{c.discount()}, c.Notional)
	}
}

func TestStandardConversionsOnAFlatRate(t *testing.T) {
	var seen int
	for _, c := range check.Cases[struct {
		isdaContract
		Kind           string
		Trade          string   `json:"trade_date"`
		Settlement     string   `json:"cash_settlement_date"`
		Start          string   `json:"accrual_start"`
		Payments       []string `json:"payment_dates"`
		Rate, Notional float64
	}](t, "cds.json") {
		if c.Kind != "dated" {
			continue
		}
		seen++
		c.checkConversions(t, c.Trade, credit.FlatRate(c.Rate), c.Notional)
		s := check.Must(standardSwap(c.Trade, c.Maturity, 0, 0).Terms().Schedule())
		sameDay(t, "the settlement", s.Settlement, c.Settlement)
		sameDay(t, "the accrual start", s.Periods[0].Start, c.Start)
		check.Close(t, "coupons", float64(len(s.Periods)), float64(len(c.Payments)), 0, 0)
		for j, payment := range c.Payments {
			sameDay(t, "a payment", s.Periods[j].Payment, payment)
		}
	}
	check.Close(t, "dated cases", float64(seen), 4, 0, 0)
}

func TestAccruedAgainstISDA(t *testing.T) {
	c := isdaCases(t, "accrued", 1)[0]
	for i, trade := range c.Trades {
		swap := standardSwap(trade, c.Maturity, c.Coupon, 0.4)
		accrued := c.Notional * check.Must(swap.Value(marginal.Exponential{Rate: 0.02}, credit.FlatRate(0.03))).Accrued
		check.Close(t, trade, accrued, c.Accrued[i], isdaMoneyTolerance, 0)
		check.Close(t, trade+", as published", accrued, c.PublishedAccrued[i], 0.005, 0)
	}
}

// quoteRefusal returns the error as a refusal of a quote, which must name it in the given words.
func quoteRefusal(t *testing.T, err error, words ...string) *credit.StandardQuoteError {
	t.Helper()
	refusal, ok := errors.AsType[*credit.StandardQuoteError](err)
	if !ok {
		t.Fatalf("the error is %v, want a StandardQuoteError", err)
	}
	check.Error(t, err, credit.ErrParameter, words...)
	return refusal
}

func TestUpfrontsThatNoHazardGives(t *testing.T) {
	c := isdaCases(t, "refuse", 1)[0]
	swap := standardSwap(c.Trade, c.Maturity, c.Coupon, c.Recovery)
	// A default at once pays the loss, and half a day's premium beyond the accrued.
	terms := check.Must(swap.Terms().Schedule())
	days := float64(terms.AccruedDays)
	atSettlement := c.discount().Discount(credit.YearsBetween(swap.Trade, terms.Settlement))
	most := (1-c.Recovery-c.Coupon*(days+0.5)/360)/atSettlement + c.Coupon*days/360
	for _, upfront := range c.Upfronts {
		err := check.Err(swap.QuotedSpread(upfront, c.discount()))
		refusal := quoteRefusal(t, err, fmt.Sprint("upfront of ", upfront, " to ", c.Maturity), fmt.Sprint(c.Least, " to 0.6"))
		check.Close(t, "least", refusal.Least, c.Least, 5e-8, 0) // given to six digits
		check.Close(t, "most", refusal.Most, most, 1e-14, 0)
	}
}

func TestStandardBootstrapsAgainstQuantLib(t *testing.T) {
	for _, c := range isdaCases(t, "bootstrap", 4) {
		trade := onDay(c.Trade)
		var quotes []credit.StandardQuote
		for i, tenor := range c.Tenors.([]any) {
			maturity := check.Must(credit.StandardMaturity(trade, int(tenor.(float64)), credit.SemiannualRoll))
			sameDay(t, c.Name+": a maturity", maturity, c.Maturities[i])
			quote := credit.StandardQuote{Maturity: maturity, Kind: credit.Upfront, Value: c.Upfronts[i], Coupon: c.Coupon}
			quotes = append(quotes, quote)
		}
		slices.Reverse(quotes)
		curve, err := credit.BootstrapStandardHazard(trade, quotes, c.Recovery, credit.Calendar{}, c.discount())
		if c.Refuse {
			refusal := quoteRefusal(t, err, c.Failing, "negative hazard", fmt.Sprint(c.Least))
			sameDay(t, c.Name+": the failing quote", refusal.Quote.Maturity, c.Failing)
			check.Close(t, c.Name+": least", refusal.Least, c.Least, 5e-8, 0) // given to six digits
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
		for i, maturity := range c.Maturities {
			name := c.Name + ", " + maturity
			value := check.Must(standardSwap(c.Trade, maturity, c.Coupon, c.Recovery).Value(curve, c.discount()))
			check.Close(t, name+": hazard", curve.Hazards()[i], c.Hazards[i], isdaHazardTolerance, 0)
			check.Close(t, name+": survival", curve.Survival(credit.YearsBetween(trade, onDay(maturity))), c.Survival[i], 1e-9, 0)
			check.Close(t, name+": upfront", value.Upfront, c.Upfronts[i], 1e-13, 0)
			check.Close(t, name+": par spread", value.ParSpread, c.ParSpreads[i], isdaPriceTolerance, 0)
		}
		c.checkContractOnCurve(t, curve, quotes)
	}
}

// checkContractOnCurve checks the contract of a bootstrap, whose quotes are given the longest first.
func (c isdaCase) checkContractOnCurve(t *testing.T, curve marginal.HazardCurve, quotes []credit.StandardQuote) {
	swap := standardSwap(c.Trade, c.Contract.Maturity, c.Contract.Coupon, c.Recovery)
	parallel, byQuote, err := swap.CurveCS01(quotes, c.discount())
	if err != nil || len(byQuote) != len(c.Contract.ByQuote) {
		t.Fatalf("%s: the CS01s are %v, %v", c.Name, byQuote, err)
	}
	c.Contract.checkValue(t, c.Name, check.Must(swap.Value(curve, c.discount())), parallel, c.Notional)
	slices.Reverse(byQuote)
	for i, want := range c.Contract.ByQuote {
		check.Close(t, c.Name+": CS01 to "+c.Maturities[i], byQuote[i]*c.Notional, want, isdaMoneyTolerance, 0)
	}
}
