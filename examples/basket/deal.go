package main

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/montecarlo"
)

// deal is how the protection is paid for.
type deal struct {
	couponBP, upfrontPoints float64
	// hasCoupon says that upfronts are shown, and hasUpfront that one was agreed.
	hasCoupon, hasUpfront bool
	risks                 bool
}

func (c *config) addDealFlags() {
	c.flags.Float64Var(&c.deal.couponBP, "coupon", 500, "the basket's running coupon in `bp`, at which upfronts "+
		"and risks are shown; without this flag, -upfront or standard dates, they are left out")
	c.flags.Float64Var(&c.deal.upfrontPoints, "upfront", 0,
		"an agreed upfront in `points`, paid by the buyer, for the value of the first to default")
	c.flags.BoolVar(&c.deal.risks, "risks", false,
		"show the first to default's risks by name (default whenever upfronts are shown)")
}

// settleDeal checks the flags of the deal, and fills in the defaults that depend on the terms.
func (c *config) settleDeal(t terms) error {
	d := &c.deal
	if !(d.couponBP == 0 || d.couponBP >= 1 && d.couponBP <= bpInPar) {
		return fmt.Errorf("-coupon is %v, want basis points: 0, or from 1 to %v", d.couponBP, bpInPar)
	}
	if !(math.Abs(d.upfrontPoints) <= pointsInPar) {
		return errors.New("-upfront is in points, from -100 to 100")
	}
	d.hasUpfront = c.flags.Given("upfront")
	d.hasCoupon = t.dated() || d.hasUpfront || d.risks || c.flags.Given("coupon")
	if !c.flags.Given("risks") {
		d.risks = d.hasCoupon
	}
	return nil
}

func (d deal) coupon() float64 { return d.couponBP / bpInPar }

// upfront is the fair one at the coupon, in points.
func (d deal) upfront(p credit.Price) montecarlo.Estimate {
	return scaled(p.Value(d.coupon()), pointsInPar)
}

// printValue tells what the agreed upfront leaves to the buyer, and the running spread that would be fair with it.
func (d deal) printValue(w io.Writer, p credit.Price) {
	paid := d.upfrontPoints / pointsInPar
	value := scaled(shifted(p.Value(d.coupon()), -paid), pointsInPar)
	fair := (p.Protection.Value - paid) / p.Annuity.Value
	// To first order, the error of that spread is the error of the value at it, over the annuity.
	atFair := p.Value(fair)
	running := shifted(scaled(shifted(atFair, -atFair.Value), 1/p.Annuity.Value), fair)
	fmt.Fprintf(w, "Bought for %v points, the first to default is worth %s points; it is fair at %s bp running.\n",
		d.upfrontPoints, cli.Estimate(value), cli.Estimate(scaled(running, bpInPar)))
}

// printRisks shows those of protection bought on the first to default.
func (d deal) printRisks(w io.Writer, m *market, risk credit.BasketRisk) {
	t := cli.Table{{"name", "CS01, bp", "jump to default, points", "hedge ratio"}}
	for i, name := range risk.Names {
		t.Add(m.names[i], shown(name.CS01, bpInPar), shown(name.JumpToDefault, pointsInPar), shown(name.HedgeRatio, 1))
	}
	t.Print(w, fmt.Sprintf("Risks of buying the first to default %s at %v bp, as shares of its notional",
		m.maturities[m.headline()].span(), d.couponBP))
	fmt.Fprintln(w, "  A simulated risk has ± one standard error; one without is by quadrature.")
	if math.IsNaN(risk.Correlation.Value) {
		fmt.Fprintf(w, "  There is no sensitivity to correlation: %s.\n", risk.Correlation.Warning)
		return
	}
	fmt.Fprintf(w, "  If every correlation rises by 0.01: %s points.\n", shown(risk.Correlation, pointsInPar))
}

// shown formats a risk in some unit, without an error that is below its last digit, as that of a quadrature is.
func shown(e montecarlo.Estimate, unit float64) string {
	const belowFiveDigits = 1e-6
	if e.StdErr < belowFiveDigits*math.Abs(e.Value) {
		e.StdErr = 0
	}
	return cli.Estimate(scaled(e, unit))
}

// scaled multiplies an estimate by a positive number.
func scaled(e montecarlo.Estimate, by float64) montecarlo.Estimate {
	e.Value *= by
	e.StdErr *= by
	e.Lo *= by
	e.Hi *= by
	return e
}

func shifted(e montecarlo.Estimate, by float64) montecarlo.Estimate {
	e.Value += by
	e.Lo += by
	e.Hi += by
	return e
}
