package credit

import (
	"context"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// Loss simulates the default loss of a book. An obligor defaults when its coordinate of dep
// is at or below its PD, so dep must have one coordinate per distinct obligor.
//
// Under a copula whose coordinates are independent given a few common variables, the cost is
// mostly per default, not per name. Those are the independence, factor, sector,
// equicorrelated, Archimedean and nested copulas, and their rotations. Any other sampler has
// every coordinate drawn. Memory grows with names plus scenarios.
//
// For levels of 99.9% and above, [TailLoss] is far more precise for the same time. So it is for a book with a large name
// that seldom defaults: here, a figure that hangs on such a name has the warning RareLoss.
func Loss(
	ctx context.Context, book Portfolio, dep copula.Sampler, opt montecarlo.Options,
) (_ *LossDistribution, err error) {
	defer validate.RecoverAsError(&err)
	model, err := defaults.New(ctx, book.positions(), dep, opt)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, model, scenario.Options{Options: opt})
}

// TailLoss is Loss with importance sampling aimed at the VaR at level, and at what lies beyond it. It
// needs no tuning: short pilot runs, which depend on the inputs and the seed alone, find the aim.
//
// It follows Glasserman and Li (2005). The common variables are drawn from a mixture of shifted laws, with
// a part for each way in which the loss can come about. On a book with a large name, or where it pays, the
// conditional default probabilities and the LGDs are twisted too, and each large name is made to default in some
// scenarios, however safe it is. One scenario in ten is a plain one, which keeps every weight below 10 and the
// whole distribution usable.
//
// It takes the copulas listed at [Loss], any Gaussian or Student one, and a vine. Any other is simulated plainly; see
// [LossDistribution.Report]. A RelativeError applies to both the VaR and the ES.
func TailLoss(
	ctx context.Context, book Portfolio, dep copula.Sampler, level float64, opt montecarlo.Options,
) (*LossDistribution, error) {
	if err := validate.Level(level); err != nil {
		return nil, err
	}
	return aimedLoss(ctx, book, dep, importance.Target{Level: level}, opt)
}

// TailLossAbove is TailLoss aimed at the losses above x. A RelativeError applies to their probability.
func TailLossAbove(
	ctx context.Context, book Portfolio, dep copula.Sampler, x float64, opt montecarlo.Options,
) (*LossDistribution, error) {
	if err := validate.Threshold(x); err != nil {
		return nil, err
	}
	return aimedLoss(ctx, book, dep, importance.Target{Threshold: x}, opt)
}

func aimedLoss(
	ctx context.Context, book Portfolio, dep copula.Sampler, target importance.Target,
	opt montecarlo.Options,
) (_ *LossDistribution, err error) {
	defer validate.RecoverAsError(&err)
	model, err := defaults.NewAimed(ctx, book.positions(), dep, target, opt)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, model, scenario.Options{Options: opt, Target: &target})
}

// VaR is TailLoss, then its VaR at the same level.
func VaR(
	ctx context.Context, book Portfolio, dep copula.Sampler, level float64, opt montecarlo.Options,
) (montecarlo.Estimate, error) {
	d, err := TailLoss(ctx, book, dep, level, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	return d.flagged(d.VaR(level)), nil
}

// TailProb is TailLossAbove, then its probability of a loss above x. Beyond the largest possible loss
// that is exactly 0.
func TailProb(
	ctx context.Context, book Portfolio, dep copula.Sampler, x float64, opt montecarlo.Options,
) (montecarlo.Estimate, error) {
	d, err := TailLossAbove(ctx, book, dep, x, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	return d.flagged(d.TailProb(x)), nil
}
