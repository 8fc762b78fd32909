package credit

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/allocate"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/migration"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// MigrationOptions configures the simulation of a trading book. The zero value is that of the Incremental Risk Charge:
// one year, at a constant level of risk, and 99.9%. [MigrationOptions.ForDRC] gives those of the default risk charge.
type MigrationOptions struct {
	Run montecarlo.Options
	// Level is that of the charge; 0 stands for 0.999. MigrationLoss does not use it.
	Level float64
	// Horizon is the capital horizon, a whole number of quarters up to 30 years; 0 stands for 1.
	Horizon float64
	// ConstantPositions holds every position to the horizon, whatever its liquidity horizon.
	ConstantPositions bool
	// DefaultOnly leaves out rating changes. PDFloor is then the smallest one-year PD of the positions that have no
	// floor of their own.
	DefaultOnly bool
	PDFloor     float64
	// IndependentSteps moves the whole book in steps: the longest that divide the horizon and every liquidity horizon.
	// In each, every issuer has one fresh draw of the copula, which moves all its positions, each from the rating that
	// it has reached. One three-month position, however small, then thins the joint tail of the one-year positions.
	//
	// It is an error if the steps of a holding period would miss its PD; see [TransitionMatrix.Over].
	IndependentSteps bool `json:",omitzero"`
	// EquityHorizon, if not 0, is the time in years for which positions of the seniority [Equity] are at risk: from
	// [SixtyDays] up to the horizon. They are not renewed, and a short one hedges no later default. It needs DefaultOnly
	// and ConstantPositions. To shorten only some equities, give those a Maturity instead.
	EquityHorizon float64 `json:",omitzero"`
}

// The rules set these for the Incremental Risk Charge.
const (
	ircLevel   = 0.999
	ircHorizon = 1
)

func (opt MigrationOptions) level() float64   { return cmp.Or(opt.Level, ircLevel) }
func (opt MigrationOptions) horizon() float64 { return cmp.Or(opt.Horizon, ircHorizon) }

func (opt MigrationOptions) check() error {
	const longestHorizon = 30
	years := opt.horizon()
	if !(years > 0 && years <= longestHorizon) || math.Mod(years, trading.Quarter) != 0 {
		return fmt.Errorf("%w: the horizon is %v, want a whole number of quarters, in years, up to %d",
			ErrParameter, years, longestHorizon)
	}
	if !(opt.PDFloor >= 0 && opt.PDFloor < 1) || opt.PDFloor > 0 && !opt.DefaultOnly {
		return fmt.Errorf("%w: the PD floor is %v, want it in [0, 1), and 0 unless DefaultOnly is set",
			ErrParameter, opt.PDFloor)
	}
	return cmp.Or(opt.checkEquityHorizon(), validate.Level(opt.level()), opt.Run.Validate())
}

func (opt MigrationOptions) checkEquityHorizon() error {
	switch {
	case opt.EquityHorizon == 0:
	case !(opt.EquityHorizon >= SixtyDays && opt.EquityHorizon <= opt.horizon()):
		return fmt.Errorf("%w: the equity horizon is %v, want years from SixtyDays (60/365) to the horizon %v",
			ErrParameter, opt.EquityHorizon, opt.horizon())
	case !opt.DefaultOnly || !opt.ConstantPositions:
		return fmt.Errorf("%w: the equity horizon is %v, want 0 except in DRC, or under DefaultOnly with "+
			"ConstantPositions; a renewed position has its liquidity horizon", ErrParameter, opt.EquityHorizon)
	}
	return nil
}

// terms returns the options that shape the book.
func (opt MigrationOptions) terms() trading.Terms {
	return trading.Terms{
		Quarters:          int(math.Round(opt.horizon() / trading.Quarter)),
		ConstantPositions: opt.ConstantPositions,
		DefaultOnly:       opt.DefaultOnly,
		PDFloor:           opt.PDFloor,
		EquityHorizon:     opt.EquityHorizon,
		IndependentSteps:  opt.IndependentSteps,
	}
}

// aimedRun returns the options of a run whose RelativeError applies to the figures at the level.
func (opt MigrationOptions) aimedRun() scenario.Options {
	return scenario.Options{Options: opt.Run, Target: &importance.Target{Level: opt.level()}}
}

// MigrationLoss simulates the loss of a trading book from defaults and rating changes, plainly.
//
// A position is held for its liquidity horizon. Its loss is then booked, and it starts again at its first rating, even
// after a default; the last period may be short. The positions of one liquidity horizon have the joint law that they
// would have alone: one draw of dep for each holding period, independent of their other periods.
//
// Different horizons live through the same economy: the normal drivers of dep's common variables are drawn by quarter,
// and a longer period has their sum, scaled to variance 1. Given those variables, one issuer's positions of different
// horizons default together as often as their probabilities allow. A copula that has no such drivers, a user's own for
// instance, moves a book of several horizons as [MigrationOptions.IndependentSteps] does, and the Report's Note says
// so. docs/models.md has the details.
//
// The cost is mostly per rating change, under the copulas listed at [Loss]. An issuer with several horizons, or with a
// contract that matures early, has a cost in every scenario.
func MigrationLoss(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (_ *LossDistribution, err error) {
	defer validate.RecoverAsError(&err)
	netted, err := tradingBook(ctx, book, m, opt)
	if err != nil {
		return nil, err
	}
	model, err := migration.New(ctx, netted, dep)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, model, scenario.Options{Options: opt.Run})
}

// MigrationTailLoss is MigrationLoss with the common variables of every period shifted towards opt.Level, as in
// [TailLoss]. The moves of the large issuers are twisted too, so that each of their rare losses is drawn often. There
// is room for 128 holding periods of theirs; a figure that hangs on a rare loss of any other issuer has a warning.
func MigrationTailLoss(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (_ *LossDistribution, err error) {
	defer validate.RecoverAsError(&err)
	model, err := aimedMigration(ctx, book, m, dep, opt)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, model, opt.aimedRun())
}

// aimedMigration checks the inputs, and returns the model that is aimed at opt.Level.
func aimedMigration(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (*migration.Model, error) {
	netted, err := tradingBook(ctx, book, m, opt)
	if err != nil {
		return nil, err
	}
	return migration.NewAimed(ctx, netted, dep, opt.level(), opt.Run)
}

// ForcedSteps marks an [IRC] whose book had to move in independent steps, because the copula cannot join its liquidity
// horizons. The charge can then be far below that of the longer horizons alone. To accept the steps, and drop the
// warning, set [MigrationOptions.IndependentSteps].
const ForcedSteps montecarlo.Warning = "the copula forced independent steps, which thin the tail"

// IRC returns the Incremental Risk Charge: the VaR of MigrationTailLoss, with the expected loss not deducted. If the
// copula forced independent steps, and the charge has no other warning, it has [ForcedSteps]. Call MigrationTailLoss
// itself to see the whole Report.
func IRC(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (_ montecarlo.Estimate, err error) {
	defer validate.RecoverAsError(&err)
	model, err := aimedMigration(ctx, book, m, dep, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	d, err := simulate(ctx, model, opt.aimedRun())
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	charge := d.flagged(d.VaR(opt.level()))
	if model.ForcedSteps() {
		charge.Warning = cmp.Or(charge.Warning, ForcedSteps)
	}
	return charge, nil
}

// MigrationAllocation divides the figures of a trading book in two ways, each of which adds up.
type MigrationAllocation struct {
	Loss    *LossDistribution
	Issuers []Contribution
	// Default is the loss of the positions that end a period in default, and Migration that of the others.
	Default, Migration Contribution
}

// MigrationContributions runs MigrationTailLoss, and divides its figures as [Contributions] does.
func MigrationContributions(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (_ MigrationAllocation, err error) {
	defer validate.RecoverAsError(&err)
	if err := validate.WholeRun(opt.Run, "contributions"); err != nil {
		return MigrationAllocation{}, err
	}
	model, err := aimedMigration(ctx, book, m, dep, opt)
	if err != nil {
		return MigrationAllocation{}, err
	}
	// The parts are the issuers, and then the losses from default and from migration.
	issuers := model.Issuers()
	n := len(issuers)
	run := allocate.Options{Options: opt.Run, Level: opt.level(), Parts: allocate.Parts{Count: n + 2}}
	loss, tally, err := allocate.Run(ctx, model, run)
	if err != nil {
		return MigrationAllocation{}, err
	}
	shares := allocate.NewShares(tally, &loss.Distribution)
	a := MigrationAllocation{
		Loss:      simulated(loss),
		Default:   contribution(shares.OfPart(n), "default"),
		Migration: contribution(shares.OfPart(n+1), "migration"),
	}
	for i := range issuers {
		a.Issuers = append(a.Issuers, contribution(shares.OfPart(i), issuers[i].Name))
	}
	return a, nil
}
