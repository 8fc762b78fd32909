// Command basket prices first- and second-to-default swaps on names whose default times come from their share prices and debt
// (CreditGrades), or from CDS quotes. The copula is the one that fits the share returns best: by AIC, or with -select distance
// the one whose Kendall function is closest to theirs. That distance is weak at telling a Student copula from a Gaussian one.
//
// Without arguments it runs on ten synthetic names. Otherwise:
//
//	basket -prices prices.csv -debt debt.csv -out plots
//	basket -prices prices.csv -quotes quotes.csv
//	basket -quotes quotes.csv -rho 0.3
//	basket -quotes quotes.csv -rho 0.3 -trade 2024-04-10 -maturities 3Y,5Y,2030-03-20 -coupon 500 -upfront 30
//
// With a trade date the swaps are on standard dates, and their upfronts and risks by name are shown. The file
// quotes.csv in this folder has synthetic quotes, both spreads and upfronts.
package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/pipeline"
	"github.com/sklar/sklar/montecarlo"
)

func main() { cli.Main("basket", run) }

type config struct {
	flags             cli.Flags
	input             *cli.Input
	run               *montecarlo.Options
	history           *pipeline.Options
	term              termFlags
	deal              deal
	debt, quotes, out string
	recovery, rho     float64
	window            int
}

func parseFlags(env cli.Env) (*config, error) {
	f := cli.NewFlags(env, "basket", "prices first- and second-to-default swaps.")
	c := &config{flags: f, input: f.Input("quotes", "debt", "returns", "prices", "rates"), run: f.Run(100_000)}
	c.history = pipeline.AddFlags(f, c.input, c.run)
	f.StringVar(&c.debt, "debt", "", "a `file` with the columns name and debt per share, or those of a balance sheet")
	f.StringVar(&c.quotes, "quotes", "",
		"a `file` with the columns name, maturity, and spread or upfront and coupon, in place of -debt")
	f.Float64Var(&c.rho, "rho", 0, "the correlation of a Gaussian copula, or with -nu of a Student one, in place of -prices")
	f.Float64Var(&c.recovery, "recovery", 0.4, "the recovery of the swaps, unless the quotes have one")
	f.IntVar(&c.window, "window", 250, "the `days` of returns behind an equity volatility")
	f.StringVar(&c.out, "out", "", "a `folder` for the plots")
	c.addTermFlags()
	c.addDealFlags()
	if err := f.Parse(); err != nil {
		return nil, err
	}
	if !(c.recovery >= 0 && c.recovery <= 1) {
		return nil, fmt.Errorf("-recovery is %v, want a decimal from 0 to 1, such as 0.4 for 40%%", c.recovery)
	}
	return c, c.history.Validate()
}

func run(ctx context.Context, env cli.Env) error {
	c, err := parseFlags(env)
	if err != nil {
		return err
	}
	m, err := c.load()
	if err != nil {
		return err
	}
	if err := c.settleDeal(m.terms); err != nil {
		return err
	}
	r, err := c.workOut(ctx, m)
	if err != nil {
		return err
	}
	if err := r.print(env.Stdout); err != nil || c.out == "" {
		return err
	}
	return r.plot(c.out)
}

func (c *config) workOut(ctx context.Context, m *market) (r report, err error) {
	r = report{market: m, deal: c.deal}
	if r.models, err = c.models(ctx, m); err != nil {
		return r, err
	}
	for _, model := range r.models {
		curves, err := c.price(ctx, m, model.Copula)
		if err != nil {
			return r, err
		}
		r.prices = append(r.prices, curves)
	}
	headline := m.basket(m.references, m.maturities[m.headline()])
	if c.deal.risks {
		r.risk, err = credit.BasketRisks(ctx, headline, headline.Ranks()[0], c.deal.coupon(), r.models[0].Copula, *c.run)
		if err != nil {
			return r, fmt.Errorf("the risks, which -risks=false leaves out: %w", err)
		}
	}
	if m.choice != nil {
		m.estimation, err = m.choice.EstimationRisk(ctx, firstToDefault(headline))
	}
	return r, err
}

// swaps names the contracts that are priced.
func (m *market) swaps() []string {
	return []string{"first to default", "second to default"}[:min(2, len(m.names))]
}

// firstToDefault is the headline spread, in basis points.
func firstToDefault(basket credit.Basket) pipeline.Figure {
	return func(ctx context.Context, dep copula.Sampler, run montecarlo.Options) (montecarlo.Estimate, error) {
		price, err := credit.FirstToDefault(ctx, basket, dep, run)
		return spreadInBP(price), err
	}
}

// priceCurves are by swap, and then by maturity.
type priceCurves [][]credit.Price

func (c *config) price(ctx context.Context, m *market, dep copula.Sampler) (priceCurves, error) {
	curves := make(priceCurves, len(m.swaps()))
	for _, end := range m.maturities {
		basket := m.basket(m.references, end)
		prices, err := credit.Prices(ctx, basket, basket.Ranks()[:len(curves)], dep, *c.run)
		if err != nil {
			return nil, err
		}
		for rank, price := range prices {
			curves[rank] = append(curves[rank], price)
		}
	}
	return curves, nil
}

// models returns the best copula, the Gaussian one and independence.
func (c *config) models(ctx context.Context, m *market) ([]pipeline.Model, error) {
	dep, err := copula.NewIndependence(len(m.names))
	if err != nil {
		return nil, err
	}
	independence := pipeline.Model{Name: "Independence", Assumes: "no correlation", Copula: dep}
	if m.returns.Values == nil || len(m.names) == 1 {
		model, err := c.fromCorrelation(len(m.names))
		return []pipeline.Model{model, independence}, cmp.Or(c.history.WithoutHistory(), err)
	}
	m.choice, err = c.history.Choose(ctx, m.returns)
	if err != nil {
		return nil, err
	}
	if err := m.choice.MeasureDistances(ctx); err != nil {
		return nil, err
	}
	m.about = append(m.about, m.choice.About...)
	models, err := m.choice.Models(1)
	return append(models, independence), err
}

// fromCorrelation returns the copula of -rho and -nu.
func (c *config) fromCorrelation(dim int) (model pipeline.Model, err error) {
	nu := c.history.NuOr(math.Inf(1))
	corr := copula.Equicorrelation(dim, c.rho)
	family := c.history.Family
	model = pipeline.Model{Name: cli.Elliptical(nu), Assumes: fmt.Sprint("rho ", c.rho)}
	switch {
	case math.IsInf(nu, 1) && (family == "" || family == "gaussian"):
		model.Copula, err = copula.NewGaussian(corr)
	case c.flags.Given("nu") && (family == "" || family == "student"):
		model.Copula, err = copula.NewStudentT(corr, nu)
	default:
		err = fmt.Errorf("without returns, -copula is gaussian, or student with -nu; not %q", family)
	}
	return model, err
}
