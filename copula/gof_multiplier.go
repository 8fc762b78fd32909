package copula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/sklar/sklar/internal/ranktest"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// checkMultiplier requires the options of a test that the multiplier bootstrap can do.
func (opt TestOptions) checkMultiplier() error {
	switch {
	case !opt.Multiplier:
		return nil
	case opt.Statistic != CramerVonMises:
		return fmt.Errorf("%w: the multiplier bootstrap of statistic %d, want CramerVonMises",
			ErrUnsupported, opt.Statistic)
	case opt.Fit.Method != MaxLikelihood && opt.Fit.Method != InverseTau:
		return fmt.Errorf("%w: the multiplier bootstrap of a fit by %v, want %v or %v",
			ErrUnsupported, opt.Fit.Method, MaxLikelihood, InverseTau)
	case opt.Fit.Sectors != nil:
		return fmt.Errorf("%w: the multiplier bootstrap of a fit by sectors", ErrUnsupported)
	}
	return nil
}

// byMultipliers counts the replicates of the multiplier bootstrap that are at least as large as the statistic. If its
// theory does not hold for this data, it says why instead.
func (m measuredFit) byMultipliers(ctx context.Context) (larger int, whyNot string, err error) {
	model, err := m.multiplierModel()
	if err != nil {
		return 0, "", err
	}
	whyNot = m.whyNoMultipliers(model)
	if whyNot != "" {
		return 0, whyNot, nil
	}
	stream := sampling.NewStream(m.opt.Run.Seed, math.MaxUint64-1) // which no replicate has
	estimates, err := linearise(ctx, m.fit, m.columns, stream)
	switch {
	case errors.Is(err, errNotSmooth):
		return 0, "the copula is not smooth at the fit", nil
	case err != nil:
		return 0, "", err
	}
	test, err := ranktest.GoodnessOfFit(ctx, m.columns, m.distance, estimates)
	if err != nil {
		return 0, "", err
	}
	var total atomic.Int64
	block := func(ctx context.Context, b montecarlo.Block) error {
		count, err := test.CountLarger(ctx, b.Size, b.Stream)
		total.Add(int64(count))
		return err
	}
	err = montecarlo.Run(ctx, m.opt.Run, ranktest.Lanes, block)
	return int(total.Load()), "", err
}

// multiplierModel returns the fitted copula, if the multiplier bootstrap can take its family at all.
func (m measuredFit) multiplierModel() (parametrised, error) {
	model, err := asParametrised(m.fit.Copula, "the multiplier bootstrap")
	if err != nil {
		return nil, err
	}
	count := len(model.parameters())
	switch {
	case model.Dim() < 2:
		return nil, fmt.Errorf("%w: 1 column, want 2 or more for the multiplier bootstrap", ErrData)
	case count > maxScoredParameters:
		return nil, fmt.Errorf("%w: the multiplier bootstrap of %d parameters, want %d at most",
			ErrUnsupported, count, maxScoredParameters)
	case m.fit.Method == InverseTau && count > 1 && !hasFreeCorrelations(model):
		return nil, fmt.Errorf("%w: the multiplier bootstrap of %v by %v, "+
			"want one parameter or a full correlation matrix", ErrUnsupported, model, InverseTau)
	}
	return model, nil
}

// hasFreeCorrelations reports whether a copula's parameters are the correlation of each pair, and perhaps ν.
func hasFreeCorrelations(c Copula) bool {
	if r, ok := c.(Rotated); ok {
		return hasFreeCorrelations(r.base)
	}
	e, ok := builtInAs[ellipticalCopula](c)
	return ok && !e.parametersAreLoadings()
}

// whyNoMultipliers says why the limit theory of the multiplier bootstrap fails for the data, and is empty if it holds.
func (m measuredFit) whyNoMultipliers(model parametrised) string {
	switch {
	case len(m.columns[0].Order) < ranktest.EnoughRows:
		return "the rows are few"
	case m.fit.Censored || ranktest.TiesMatter(m.columns):
		return "many values are tied"
	case m.fit.Degenerate || math.IsInf(m.fit.LogLikelihood, 0):
		return "the fit has no finite likelihood"
	case m.fit.Repaired:
		return "the matrix was repaired"
	case m.fit.Boundary && !hasInfiniteNu(model):
		return "the fit is on a boundary"
	}
	return ""
}
