package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/chart"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// marginalCapital adds a pool of small loans to the first sector, as the tails and then its correlation vary.
func (s *study) marginalCapital(ctx context.Context) (panels []*chart.Chart, err error) {
	size := 0.0
	for _, p := range s.book {
		size += math.Abs(p.Exposure) / 10
	}
	pool := credit.Portfolio{credit.Pool("", 0.45*size, marginal.Vasicek{PD: 0.01, Rho: 0.12})}
	added := func(nu, rho float64) (montecarlo.Estimate, error) {
		dep, err := s.correlations.Model(credit.Sectors{Names: s.sectors.Names, Of: append(slices.Clone(s.sectors.Of), 0), Rho: append(slices.Clone(s.sectors.Rho), rho)}, nu)
		if err != nil {
			return montecarlo.Estimate{}, err
		}
		return credit.MarginalCapital(ctx, s.book, pool, dep, s.level, s.run)
	}
	for _, sweep := range []struct {
		axis, held string
		values     []float64
		at         func(x float64) (montecarlo.Estimate, error)
	}{
		{"nu", "correlation 0.5", []float64{3, 5, 10, 20, 50}, func(nu float64) (montecarlo.Estimate, error) { return added(nu, 0.5) }},
		{"correlation with its sector", "Gaussian", []float64{0, 0.25, 0.5, 0.75, 1}, func(rho float64) (montecarlo.Estimate, error) { return added(math.Inf(1), rho) }},
	} {
		t, estimates := cli.Table{{sweep.axis, "marginal capital"}}, make([]montecarlo.Estimate, len(sweep.values))
		for k, x := range sweep.values {
			if estimates[k], err = sweep.at(x); err != nil {
				return nil, err
			}
			t.Add(x, estimates[k])
		}
		t.Print(s.w, fmt.Sprintf("A new pool of %s, with a PD of 1%% (%s)", cli.Number(size), sweep.held))
		panels = append(panels, chart.New("A new pool ("+sweep.held+")", sweep.axis, "marginal capital").Estimates("", sweep.values, estimates))
	}
	return panels, nil
}

// convergence follows the plain and the aimed VaR as the scenarios double.
func (s *study) convergence(ctx context.Context) ([]*chart.Chart, error) {
	t := cli.Table{{"scenarios", "plain", "aimed"}}
	var sizes, plainErrors, aimedErrors []float64
	var plain, aimed []montecarlo.Estimate
	for opt := (montecarlo.Options{Scenarios: 4000, Seed: s.run.Seed, Workers: s.run.Workers}); opt.Scenarios <= 128_000; opt.Scenarios *= 2 {
		d, err := credit.Loss(ctx, s.book, s.dep, opt)
		if err != nil {
			return nil, err
		}
		e, err := credit.VaR(ctx, s.book, s.dep, s.level, opt)
		if err != nil {
			return nil, err
		}
		sizes, plain, aimed = append(sizes, float64(opt.Scenarios)), append(plain, d.VaR(s.level)), append(aimed, e)
		plainErrors, aimedErrors = append(plainErrors, d.VaR(s.level).StdErr), append(aimedErrors, e.StdErr)
		t.Add(opt.Scenarios, d.VaR(s.level), e)
	}
	t.Print(s.w, "Convergence of the VaR")
	return []*chart.Chart{
		chart.New("VaR, with its 95% interval", "scenarios", "VaR").LogX().Estimates("plain", sizes, plain).Estimates("aimed", sizes, aimed),
		chart.New("Its standard error", "scenarios", "error").LogX().LogY().Line("plain", sizes, plainErrors).Line("aimed", sizes, aimedErrors),
	}, nil
}
