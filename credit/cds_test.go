package credit_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

func TestCDSAgainstExactValues(t *testing.T) {
	for _, c := range check.Cases[struct {
		Kind, Name                                    string
		Knots, Hazards, Maturities, Spreads, Survival []float64
		Recovery, Rate, Maturity                      float64
		Frequency                                     int
		Protection                                    float64 `json:"protection_leg"`
		Annuity                                       float64 `json:"risky_annuity"`
		Par                                           float64 `json:"par_spread"`
		Refuse                                        bool
		Failing                                       float64   `json:"failing_maturity"`
		Attainable                                    []float64 `json:"attainable_spreads"`
	}](t, "cds.json") {
		switch c.Kind {
		case "par":
			swap := credit.CDS{Maturity: c.Maturity, Frequency: c.Frequency, Recovery: marginal.Constant(c.Recovery)}
			p := check.Must(swap.Price(check.Must(marginal.NewHazardCurve(c.Knots, c.Hazards)), credit.FlatRate(c.Rate)))
			check.Close(t, c.Name+": spread", p.Spread.Value, c.Par, 0, 1e-9)
			check.Close(t, c.Name+": annuity", p.Annuity.Value, c.Annuity, 0, 1e-9)
			check.Close(t, c.Name+": upfront", p.Value(0.01).Value, c.Protection-0.01*c.Annuity, 1e-10, 0)
		case "bootstrap":
			var quotes []credit.CDSQuote
			for k, maturity := range c.Maturities {
				quotes = append([]credit.CDSQuote{{Maturity: maturity, Spread: c.Spreads[k]}}, quotes...)
			}
			curve, err := credit.BootstrapHazard(quotes, c.Recovery, c.Frequency, credit.FlatRate(c.Rate))
			var refusal *credit.QuoteError
			if errors.As(err, &refusal) != c.Refuse || !c.Refuse && err != nil {
				t.Fatalf("%s: the error is %v", c.Name, err)
			}
			if c.Refuse {
				check.Error(t, err, credit.ErrParameter, fmt.Sprint("at ", c.Failing, " years"))
				check.Close(t, c.Name+": least", refusal.Least, c.Attainable[0], 0, 5e-6) // given to six digits
				check.Close(t, c.Name+": most", refusal.Most, c.Attainable[1], 0, 5e-6)
			}
			for k, want := range c.Survival {
				check.Close(t, c.Name+": survival", curve.Survival(c.Maturities[k]), want, 0, 1e-9)
				check.Close(t, c.Name+": hazard", curve.Density(c.Maturities[k]-0.01)/curve.Survival(c.Maturities[k]-0.01), c.Hazards[k], 0, 1e-8)
			}
		}
	}
}

func TestDiscountCurves(t *testing.T) {
	curve := check.Must(credit.BootstrapDiscount([]credit.RateQuote{{Maturity: 2, Rate: 0.04, Frequency: 1}, {Maturity: 0.5, Rate: -0.002}, {Maturity: 1, Rate: 0.03}, {Maturity: 4, Rate: 0.045, Frequency: 1}}))
	check.Close(t, "deposit", curve.Discount(0.5), 1/0.999, 1e-14, 0)
	check.Close(t, "swap", curve.Discount(2), (1-0.04/1.03)/1.04, 1e-14, 0)
	check.Close(t, "between", curve.Discount(3), math.Sqrt(curve.Discount(2)*curve.Discount(4)), 1e-14, 0)
	check.Close(t, "par", 0.045*(curve.Discount(1)+curve.Discount(2)+curve.Discount(3)+curve.Discount(4))+curve.Discount(4), 1, 1e-14, 0)
	check.Error(t, check.Err(credit.NewZeroCurve([]float64{2, 1}, []float64{0, 0})), credit.ErrParameter, "point 1")
	check.Error(t, check.Err(credit.BootstrapDiscount([]credit.RateQuote{{Maturity: 1, Rate: -5}})), credit.ErrParameter, "-5")

	// A curve's numerical slope must price as the closed one does.
	swap, law := credit.CDS{Maturity: 3.3, Frequency: 2, Recovery: marginal.Constant(0.4)}, marginal.Exponential{Rate: 0.07}
	flat := check.Must(credit.NewZeroCurve([]float64{1, 2}, []float64{0.05, 0.05}))
	check.Close(t, "spread", check.Must(swap.Price(law, flat)).Spread.Value, check.Must(swap.Price(law, credit.FlatRate(0.05))).Spread.Value, 0, 1e-9)
}

func TestRiskyBond(t *testing.T) {
	bond := credit.Bond{Face: 100, Coupon: 0.05, Maturity: 2, Frequency: 1, Recovery: marginal.Constant(0.4)}
	yield := 0.03 + 0.6*0.02
	check.Close(t, "price", check.Must(bond.Price(marginal.Exponential{Rate: 0.02}, credit.FlatRate(0.03))), 5*math.Exp(-yield)+105*math.Exp(-2*yield), 1e-12, 0)
}
