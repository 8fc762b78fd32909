package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
)

// reportIRC prints the Incremental Risk Charge.
func (p *program) reportIRC(ctx context.Context, s study) error {
	charges, err := s.compareRules(ctx)
	if err != nil {
		return err
	}
	a, err := p.report(ctx, s, "Incremental Risk Charge", charges)
	if err != nil {
		return err
	}
	causes := []credit.Contribution{a.Default, a.Migration}
	cli.Contributors("cause", causes, len(causes)).Print(p.stdout, "The book as given, under "+s.models[0].Name)
	cli.Contributors("issuer", a.Issuers, 10).Print(p.stdout, "Top issuers")
	return savePlots(*p.out, "One-year loss from default and migration", s, a)
}

// rule is a way of holding the book.
type rule struct {
	name               string
	horizon            float64 // 0 keeps those of the book
	steps, defaultOnly bool
}

var rules = []rule{
	{name: "as given"},
	{name: "as given, in independent steps", steps: true},
	{name: "3 months", horizon: 0.25},
	{name: "6 months", horizon: 0.5},
	{name: "12 months", horizon: 1},
	{name: "12 months, default only, PD ≥ 0.03%", horizon: 1, defaultOnly: true},
}

// compareRules runs the book under each rule.
func (s study) compareRules(ctx context.Context) (cli.Table, error) {
	t := s.tableOfModels("liquidity horizon")
	for _, r := range rules {
		held := slices.Clone(s.book)
		for i := range held {
			held[i].LiquidityHorizon = cmp.Or(r.horizon, held[i].LiquidityHorizon)
		}
		terms := s.opt
		terms.IndependentSteps = r.steps
		if r.defaultOnly {
			terms.DefaultOnly = true
			terms.PDFloor = credit.StandardPDFloor
		}
		row := []any{r.name}
		for _, model := range s.models {
			charge, err := credit.IRC(ctx, held, s.matrix, model.Copula, terms)
			switch {
			case r.steps && errors.Is(err, credit.ErrUnsupported):
				row = append(row, "no good generator")
			case err != nil:
				return nil, err
			default:
				row = append(row, charge)
			}
		}
		t.Add(row...)
	}
	return t, nil
}
