package main

import (
	"cmp"
	"fmt"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/chart"
)

// savePlots does nothing without a folder.
func savePlots(folder, lossTitle string, s study, a credit.MigrationAllocation) error {
	if folder == "" {
		return nil
	}
	loss, err := chart.Loss(lossTitle, a.Loss, s.opt.Level)
	if err != nil {
		return err
	}
	correlation, err := correlationChart(s.matrix)
	if err != nil {
		return err
	}
	return cmp.Or(
		chart.Save(folder, "loss.png", loss),
		chart.Save(folder, "contributions.png", chart.Contributions("Top issuers", a.Issuers)),
		chart.Save(folder, "correlation.png", correlation),
	)
}

// correlationChart goes from asset correlation to default correlation, for two names of one rating.
func correlationChart(m *credit.TransitionMatrix) (*chart.Chart, error) {
	c := chart.New("Two names of one rating, over a year", "asset correlation", "default correlation").LegendAt(true, true)
	ratings := m.Ratings()
	grid := chart.Grid(0, 1, 101)
	for i := len(ratings) - 2; i >= 0; i -= 1 + len(ratings)/7 {
		pd, err := m.CumulativePD(ratings[i], 1)
		if err != nil || pd == 0 || pd == 1 {
			continue
		}
		y := make([]float64, len(grid))
		for k, rho := range grid {
			dep, err := copula.NewGaussian(copula.Equicorrelation(2, rho))
			if err == nil {
				y[k], err = credit.DefaultCorrelation(pd, pd, dep)
			}
			if err != nil {
				return nil, err
			}
		}
		c.Line(fmt.Sprintf("%s (PD %.3g%%)", ratings[i], 100*pd), grid, y)
	}
	return c.Guide("", []float64{0, 1}, []float64{0, 1}), nil
}
