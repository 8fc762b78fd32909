// Command creditvar finds the copula that joins the obligors of a loan book, simulates the
// book's losses, and reports VaR, expected shortfall and capital with their errors.
//
// Without arguments it runs on two bank bonds and synthetic returns. Otherwise:
//
//	creditvar -portfolio loans.csv -returns returns.csv -level 0.999
//	creditvar -portfolio loans.csv -rho 0.2 -json
package main

import (
	"cmp"
	"context"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/chart"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/montecarlo"
)

func main() { cli.Main("creditvar", run) }

type config struct {
	flags           cli.Flags
	input           *cli.Input
	history         *cli.History
	run             *montecarlo.Options
	portfolio, out  string
	family          string
	margins, choice string
	level           float64
	rho, sectorRho  float64
	nu              float64
	top             int
	json            bool
}

func parse(env cli.Env) (*config, error) {
	f := cli.NewFlags(env, "creditvar", "reports the VaR, expected shortfall and capital of a loan book.")
	c := &config{flags: f, input: f.Input(), history: f.History(), run: f.Run(200_000)}
	f.StringVar(&c.portfolio, "portfolio", "", "a `file` with the columns obligor, exposure, pd, and lgd or recovery; lgd_sd, sector and rho are optional")
	f.StringVar(&c.family, "copula", "", "the `name` of a family: "+familyNames()+" (default the best fit)")
	f.StringVar(&c.margins, "margins", "ranks", "how returns become uniforms: ranks, or ifm for fitted margins")
	f.StringVar(&c.choice, "select", "aic", "how copulas are ranked: aic, bic, distance or pvalue")
	f.Float64Var(&c.rho, "rho", 0, "the asset correlation of a one-factor model, when there are no returns")
	f.Float64Var(&c.sectorRho, "sector-rho", 0.5, "the correlation between the sectors of the portfolio file, when there are no returns")
	f.Float64Var(&c.nu, "nu", 0, "degrees of freedom, which make the model of -rho or of the column rho a Student copula")
	f.Float64Var(&c.level, "level", 0.99, "the confidence level")
	f.IntVar(&c.top, "top", 10, "how many contributions to list; 0 saves their second pass")
	f.StringVar(&c.out, "out", "", "a `folder` for the loss plot")
	f.BoolVar(&c.json, "json", false, "print one JSON object")
	if err := f.Parse(); err != nil {
		return nil, err
	}
	return c, cmp.Or(cli.CheckLevel(c.level), c.run.Validate())
}

func run(ctx context.Context, env cli.Env) error {
	c, err := parse(env)
	if err != nil {
		return err
	}
	s, err := c.load(ctx)
	if err != nil {
		return err
	}
	if c.json {
		s.models = s.models[:1]
	}
	for i := range s.models {
		m := &s.models[i]
		if i == 0 && c.top > 0 && c.run.RelativeError == 0 {
			var a credit.Allocation
			a, err = credit.Contributions(ctx, s.book, m.dep, c.level, credit.ContributionOptions{Run: *c.run})
			m.loss, s.contributions = a.Loss, a.Positions
		} else {
			m.loss, err = credit.TailLoss(ctx, s.book, m.dep, c.level, *c.run)
		}
		if err != nil {
			return err
		}
	}
	if best := s.models[0]; c.out != "" {
		plot, err := chart.Loss("Loss under "+best.name, best.loss, c.level)
		if err == nil {
			err = chart.Save(c.out, "loss.png", plot)
		}
		if err != nil {
			return err
		}
	}
	if c.json {
		return s.printJSON(env.Stdout, c)
	}
	return s.print(env.Stdout, c)
}
