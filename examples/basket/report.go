package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/chart"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/pipeline"
	"github.com/sklar/sklar/montecarlo"
)

// report is all that was worked out.
type report struct {
	*market
	deal   deal
	models []pipeline.Model  // the best first
	prices []priceCurves     // by model
	risk   credit.BasketRisk // of the headline swap under the best model, if the deal asks for it
}

func spreadInBP(p credit.Price) montecarlo.Estimate { return scaled(p.Spread, bpInPar) }

func (r report) print(w io.Writer) error {
	r.printHeadline(w)
	r.table(spreadInBP).Print(w, "Basket spreads in bp, ± one standard error")
	if r.deal.hasCoupon {
		title := fmt.Sprintf("Upfronts in points, paid by the buyer, at %v bp running", r.deal.couponBP)
		r.table(r.deal.upfront).Print(w, title)
	}
	if r.deal.risks {
		r.deal.printRisks(w, r.market, r.risk)
	}
	cli.PrintAssumptions(w, r.about...)
	if r.choice != nil {
		r.choice.Print(w)
	}
	return r.printNames(w)
}

func (r report) printHeadline(w io.Writer) {
	headline := r.headline()
	for rank, swap := range r.swaps() {
		price := r.prices[0][rank][headline]
		fmt.Fprintf(w, "The %s, %s: %s bp", swap, r.maturities[headline].span(), cli.Estimate(spreadInBP(price)))
		if r.deal.hasCoupon {
			fmt.Fprintf(w, ", or %s points upfront at %v bp", cli.Estimate(r.deal.upfront(price)), r.deal.couponBP)
		}
		fmt.Fprintln(w, ".")
	}
	if r.deal.hasUpfront {
		r.deal.printValue(w, r.prices[0][0][headline])
	}
	fmt.Fprintf(w, "Copula: %s, with %s.\n", r.models[0].Name, r.models[0].Assumes)
	pipeline.PrintEstimationRisk(w, "a first-to-default spread", r.estimation)
}

// table has one figure of each swap, maturity and model.
func (r report) table(figure func(credit.Price) montecarlo.Estimate) cli.Table {
	t := cli.Table{{"swap", r.heading()}}
	for _, model := range r.models {
		t[0] = append(t[0], model.Name)
	}
	for rank, swap := range r.swaps() {
		for j, end := range r.maturities {
			row := []any{swap, end.label()}
			for _, curves := range r.prices {
				row = append(row, figure(curves[rank][j]))
			}
			t.Add(row...)
		}
	}
	return t
}

func (r report) printNames(w io.Writer) error {
	t := cli.Table{{"name", "one-year PD"}}
	for _, end := range r.maturities {
		t[0] = append(t[0], end.String())
	}
	for i, name := range r.references {
		row := []any{r.names[i], name.DefaultTime.CDF(1)}
		for _, end := range r.maturities {
			spread, err := r.parSpread(name, end)
			if err != nil {
				return fmt.Errorf("%q: %w", r.names[i], err)
			}
			row = append(row, cli.Fixed(bpInPar*spread, 2))
		}
		t.Add(row...)
	}
	t.Print(w, "Single names, and their spreads in bp")
	return nil
}

func (r report) plot(dir string) error {
	var years []float64
	for _, end := range r.maturities {
		years = append(years, end.years)
	}
	var panels []*chart.Chart
	for rank, swap := range r.swaps() {
		panel := chart.New("The "+swap, "maturity, years", "spread, bp").LegendAt(true, true)
		for k, model := range r.models {
			var spreads []montecarlo.Estimate
			for _, price := range r.prices[k][rank] {
				spreads = append(spreads, spreadInBP(price))
			}
			if len(years) == 1 { // a line through one point would not show
				panel.Dots(model.Name, years, []float64{spreads[0].Value})
			} else {
				panel.Estimates(model.Name, years, spreads)
			}
		}
		panels = append(panels, panel)
	}
	return cmp.Or(chart.Save(dir, "spreads.png", panels...), chart.Save(dir, "names.png", r.charts()...))
}
