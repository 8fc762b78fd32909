package credit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/montecarlo"
)

// sections is the number of parts of a run whose spread gives the error of a figure without a formula for it.
// studentBound is the 97.5% quantile of Student's law with one degree fewer.
const sections, studentBound = 16, 2.1314

// MarginalCapital returns what a candidate book adds to the economic capital of a book. dep joins the obligors of
// both, those of book first; a candidate's obligor that is in the book keeps its coordinate.
//
// Both capitals come from the same scenarios, aimed at their sum, so the error of the difference is far below
// that of either. The run can be neither sharded nor run to a relative error.
func MarginalCapital(ctx context.Context, book, candidate Portfolio, dep copula.Sampler, level float64, opt montecarlo.Options) (_ montecarlo.Estimate, err error) {
	defer catch(&err)
	pair, err := simulatePair(ctx, book, candidate, 1, dep, level, opt)
	if err != nil {
		return montecarlo.Estimate{}, err
	}
	return pair.estimate(func(p *bookPair) float64 { return p.capital(1) - p.capital(0) }), ctx.Err()
}

// bookPair holds the losses of a book and of one unit of a candidate, by scenario.
type bookPair struct {
	ctx                      context.Context
	level                    float64
	book, candidate, weights []float64
	means                    [2]float64
	warning                  montecarlo.Warning
}

// simulatePair aims at the book plus amount times the candidate.
func simulatePair(ctx context.Context, book, candidate Portfolio, amount float64, dep copula.Sampler, level float64, opt montecarlo.Options) (*bookPair, error) {
	if err := cmp.Or(checkLevel(level), opt.Validate(), checkWhole(opt, "marginal capital")); err != nil {
		return nil, err
	}
	if len(candidate) == 0 {
		return nil, fmt.Errorf("%w: the candidate has no position", ErrPosition)
	}
	both := slices.Concat(book, candidate)
	for i := len(book); i < len(both); i++ {
		both[i].Exposure *= amount
	}
	sim, err := newAimedSimulation(ctx, both, dep, goal{level: level}, opt)
	if err != nil {
		return nil, err
	}
	run := newScenarios(opt)
	if len(run.losses) < 10*sections {
		return nil, fmt.Errorf("%w: %d scenarios, want %d or more", montecarlo.ErrOptions, len(run.losses), 10*sections)
	}
	run.part, run.first = make([]float64, len(run.losses)), int32(len(book))
	d, err := sim.distribution(ctx, opt, run)
	if err != nil {
		return nil, err
	}
	floats.Sub(run.losses, run.part)
	floats.Scale(1/amount, run.part)
	p := &bookPair{ctx: ctx, level: level, book: run.losses, candidate: run.part, weights: run.weights, warning: d.VaR(level).Warning}
	// Expected losses are exact where the laws allow.
	for k, part := range []Portfolio{book, candidate} {
		if p.means[k], err = part.ExpectedLoss(); err != nil {
			p.means[k] = stat.Mean([][]float64{p.book, p.candidate}[k], p.weights)
		}
	}
	return p, nil
}

// capital returns that of the book plus amount times the candidate. It is meaningless once the context has ended.
func (p *bookPair) capital(amount float64) float64 {
	if p.ctx.Err() != nil {
		return 1
	}
	losses, weights := floats.AddScaledTo(make([]float64, len(p.book)), p.book, amount, p.candidate), slices.Clone(p.weights)
	_ = rank.Sort(p.ctx, losses, weights)
	i := len(losses) - 1
	for budget := float64(len(losses)) * (1 - p.level) * (1 + 1e-12); i > 0 && budget >= weights[i]; i-- {
		budget -= weights[i]
	}
	return losses[i] - p.means[0] - amount*p.means[1]
}

// estimate returns a figure of all the scenarios, with an error from the same figure of each section.
func (p *bookPair) estimate(figure func(*bookPair) float64) montecarlo.Estimate {
	var values [sections]float64
	for k := range values {
		section, from, to := *p, k*len(p.book)/sections, (k+1)*len(p.book)/sections
		section.book, section.candidate, section.weights = p.book[from:to], p.candidate[from:to], p.weights[from:to]
		values[k] = figure(&section)
	}
	value, stdErr := figure(p), stat.StdDev(values[:], nil)/math.Sqrt(sections)
	return montecarlo.Estimate{Value: value, StdErr: stdErr, Lo: value - studentBound*stdErr, Hi: value + studentBound*stdErr, Warning: p.warning}
}

// SizingOptions configures OptimalAmount.
type SizingOptions struct {
	Run montecarlo.Options
	// Income and CandidateIncome are what the book and one unit of the candidate earn up to the horizon, after
	// costs and before credit losses.
	Income, CandidateIncome float64
	// CapitalLimit caps the economic capital of the whole; 0 stands for no limit.
	CapitalLimit float64
	// MaxAmount is the largest amount on offer; 0 stands for 1, the candidate as it is.
	MaxAmount float64
}

// Sizing is the result of OptimalAmount.
type Sizing struct {
	// Amount is the multiple of the candidate to take. Near a flat optimum it is far less precise than the return.
	Amount montecarlo.Estimate
	// Capital is that of the whole at that amount, and Return is its income less its expected loss, over Capital.
	Capital, Return montecarlo.Estimate
	// Limited is true if the capital limit is what stops the amount from growing.
	Limited bool
}

// OptimalAmount returns the multiple of a candidate book, from 0 to opt.MaxAmount, that gives the whole its highest
// return on economic capital within the limit. The arguments are as for [MarginalCapital]. It is an error if no
// amount has a positive capital within the limit.
func OptimalAmount(ctx context.Context, book, candidate Portfolio, dep copula.Sampler, level float64, opt SizingOptions) (_ Sizing, err error) {
	defer catch(&err)
	if !(opt.CapitalLimit >= 0 && opt.MaxAmount >= 0 && finite(opt.MaxAmount+opt.Income+opt.CandidateIncome)) {
		return Sizing{}, fmt.Errorf("%w: incomes %v and %v, capital limit %v and largest amount %v; want them finite, and the last two 0 or more",
			ErrParameter, opt.Income, opt.CandidateIncome, opt.CapitalLimit, opt.MaxAmount)
	}
	opt.MaxAmount, opt.CapitalLimit = cmp.Or(opt.MaxAmount, 1), cmp.Or(opt.CapitalLimit, math.Inf(1))
	// The second run is aimed at the amount that the first has found.
	var pair *bookPair
	amount, limited := opt.MaxAmount/2, false
	for range 2 {
		if pair, err = simulatePair(ctx, book, candidate, max(amount, opt.MaxAmount/1000), dep, level, opt.Run); err != nil {
			return Sizing{}, err
		}
		if amount, limited = opt.best(pair); ctx.Err() == nil && math.IsInf(opt.returnAt(pair, amount), -1) {
			return Sizing{}, fmt.Errorf("%w: no amount has a positive capital within the limit %v; the book alone needs %.6g", ErrParameter, opt.CapitalLimit, pair.capital(0))
		}
	}
	unlimited := opt
	unlimited.CapitalLimit = math.Inf(1)
	return Sizing{
		Amount:  pair.estimate(func(p *bookPair) float64 { a, _ := opt.best(p); return a }),
		Capital: pair.estimate(func(p *bookPair) float64 { return p.capital(amount) }),
		Return:  pair.estimate(func(p *bookPair) float64 { return unlimited.returnAt(p, amount) }),
		Limited: limited,
	}, ctx.Err()
}

// returnAt is -Inf for an amount that is not allowed.
func (opt SizingOptions) returnAt(p *bookPair, amount float64) float64 {
	capital := p.capital(amount)
	if !(capital > 0 && capital <= opt.CapitalLimit) {
		return math.Inf(-1)
	}
	return (opt.Income - p.means[0] + amount*(opt.CandidateIncome-p.means[1])) / capital
}

// best scans a grid, since VaR need not be convex, and then searches around the best point.
func (opt SizingOptions) best(p *bookPair) (amount float64, limited bool) {
	const steps = 16
	step, highest := opt.MaxAmount/steps, math.Inf(-1)
	for k := range steps + 1 {
		if r := opt.returnAt(p, float64(k)*step); r > highest {
			amount, highest = float64(k)*step, r
		}
	}
	hi, tol := min(amount+step, opt.MaxAmount), 1e-5*step
	if limited = p.capital(hi) > opt.CapitalLimit && p.capital(amount) <= opt.CapitalLimit; limited {
		hi = max(amount, solve.Root(func(a float64) float64 { return p.capital(a) - opt.CapitalLimit }, amount, hi, tol)-tol)
	}
	if lo := max(amount-step, 0); lo < hi {
		amount, _ = solve.Minimum(func(a float64) float64 { return -opt.returnAt(p, a) }, amount, (hi-lo)/4, lo, hi, (hi-lo)/1000)
	}
	return amount, limited && amount == hi
}
