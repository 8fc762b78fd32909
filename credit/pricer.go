package credit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/pricer"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// Pricer is one run of a book, kept so that any loan can be priced against it without another. It is immutable,
// storable, and safe for concurrent use.
//
// It holds the book, the copula, and the loss, weight and factors of each scenario. It also has the losses of up to 512
// large obligors, at most 16 for each scenario. A loan to any other obligor of the book has a small bias, which its
// error allows for. A loan's default is not drawn: it enters each scenario with its probability given the factors. So a
// small or safe loan is priced as precisely as any other, and a large one pays for its size.
type Pricer struct {
	book   Portfolio
	dep    copula.Sampler
	loss   *LossDistribution
	engine *pricer.Pricer
}

// PricerOptions configures NewPricer.
type PricerOptions struct {
	// Run can be neither sharded nor run to a relative error. It needs 1,000 scenarios or more.
	Run montecarlo.Options
	// Proposal, if not nil, aims the run without pilots.
	Proposal *Proposal
}

// NewPricer runs [TailLoss] at a level, and keeps the run. The copula must be one of those listed at [Loss], whose
// coordinates are independent given a few common variables, or a vine, under which only the book's own obligors can
// borrow. Any other is an error that wraps ErrUnsupported.
func NewPricer(
	ctx context.Context, book Portfolio, dep copula.Sampler, level float64, opt PricerOptions,
) (_ *Pricer, err error) {
	defer validate.RecoverAsError(&err)
	if err := cmp.Or(validate.Level(level), opt.Run.Validate(), validate.WholeRun(opt.Run, "a pricer")); err != nil {
		return nil, err
	}
	if err := checkPricerSize(dep, scenario.Count(opt.Run)); err != nil {
		return nil, err
	}
	p := &Pricer{book: slices.Clone(book), dep: shape.ByValue(dep)}
	for i := range p.book {
		p.book[i].LGD = shape.ByValue(p.book[i].LGD)
	}
	model, err := aimedModel(ctx, p.book, p.dep, level, opt.Proposal, opt.Run)
	if err != nil {
		return nil, err
	}
	if model.OwnStructure() == nil {
		return nil, noCommonVariables(dep)
	}
	run, result, err := pricer.Simulate(ctx, model, level, opt.Run)
	if err != nil {
		return nil, err
	}
	p.loss = opt.Proposal.withLevelNote(simulated(result), level)
	opt.Proposal.noteIfStale(p.loss)
	p.engine = pricer.New(model.Book, model.OwnStructure(), run, &p.loss.loss)
	return p, nil
}

// checkPricerSize refuses, before any pilot, a copula or a number of scenarios that no pricer can be made of.
func checkPricerSize(dep copula.Sampler, scenarios int) error {
	if scenarios < pricer.FewestScenarios {
		return fmt.Errorf("%w: %d scenarios, want %d or more", montecarlo.ErrOptions, scenarios, pricer.FewestScenarios)
	}
	if shape.IsNil(dep) || dep.Dim() == 0 {
		return nil // the model says what is wrong
	}
	structure := events.Structure(dep)
	if structure == nil {
		return noCommonVariables(dep)
	}
	return checkFactorValues(scenarios, max(structure.Factors, 1))
}

func noCommonVariables(dep copula.Sampler) error {
	return fmt.Errorf("%w: a pricer under this %T, whose coordinates are not known to be independent given a few "+
		"common variables; use an IndexModel, a Factor or a Sector, or call MarginalCapital", ErrUnsupported, dep)
}

func (p *Pricer) check() error {
	if p == nil || p.engine == nil {
		return fmt.Errorf("%w: the pricer is empty, want one from NewPricer", ErrParameter)
	}
	return nil
}

// Level returns the level of p's capital, or 0 for the zero value.
func (p *Pricer) Level() float64 {
	if p.check() != nil {
		return 0
	}
	return p.engine.Level()
}

// Loss returns the distribution of the book's loss, without any loan.
func (p *Pricer) Loss() *LossDistribution {
	if p.check() != nil {
		return new(LossDistribution)
	}
	return p.loss
}

// Loan is a position that might be added to a book, and the terms on which it would pay its way.
//
// If its Obligor is in the book, it defaults with that obligor's other positions. Otherwise the obligor is new, and
// takes its place in the model from one of Like, Weights with R2, and Loadings. A loan without an Obligor needs none of
// them if all the book's obligors have the same place.
type Loan struct {
	Obligor string
	// Exposure is negative for a sale or a hedge. A PD of 0 stands for that of the Obligor in the book, or of Like.
	Exposure, PD float64
	// LGD is any that a [Position] can have. Its draws are independent of those of the book.
	LGD marginal.Distribution

	// Like names an obligor of the book, whose loadings the new one has too. The two default independently, given the
	// factors.
	Like string
	// Weights are on the indices of a [copula.IndexModel], stressed or not, and R2 is the share of the variance that
	// comes from their combination. The normal factors of any other copula are named "0", "1" and so on. Under a
	// Sector, put a 1 on the sector; R2 is the asset correlation.
	Weights []copula.IndexWeight
	R2      float64
	// Loadings has one for each normal factor, as a row of a [copula.Factor] does.
	Loadings []float64

	// Hurdle is the return that capital must earn over the funding rate, and Costs is a share of the exposure's size.
	// Both are for the horizon of the PDs.
	Hurdle, Costs float64
}

// LoanPrice is what a loan adds to a book, and the spread that pays for it.
type LoanPrice struct {
	// ExpectedLoss follows a linked LGD and a stress.
	ExpectedLoss montecarlo.Estimate
	// Capital is what the loan adds to the VaR, less its expected loss, as in [MarginalCapital]. ESCapital is the same
	// for the expected shortfall.
	Capital, ESCapital montecarlo.Estimate
	// Spread is the break-even one, over the funding rate and for the horizon of the PDs:
	//
	//	Spread × Exposure = ExpectedLoss + Hurdle × Capital + Costs × |Exposure|.
	//
	// For a hedge, that is the most that it is worth paying. ESSpread has ESCapital in place of Capital.
	Spread, ESSpread montecarlo.Estimate
}

// Price returns the price of one loan against the book as it was run. It takes a millisecond or two for 100,000
// scenarios, and ten times as long for a loan or an obligor that makes up much of the book's tail.
//
// Prices of one Pricer share its scenarios, so they move smoothly with the loan, and their errors are alike. Where the
// book's losses fall on a few values, the VaR moves by a jump or not at all: the error of Capital then allows for the
// jump, and ESCapital is the better guide. A bad loan is an error that wraps ErrPosition.
func (p *Pricer) Price(ctx context.Context, loan Loan) (_ LoanPrice, err error) {
	defer validate.RecoverAsError(&err)
	if err := cmp.Or(p.check(), loan.checkTerms(), ctx.Err()); err != nil {
		return LoanPrice{}, err
	}
	position := Position{Obligor: loan.Obligor, Exposure: loan.Exposure, PD: loan.PD, LGD: loan.LGD}
	indices, _ := p.dep.(pricer.IndexFinder)
	added, err := p.engine.Price(ctx, pricer.Loan{
		Position: Portfolio{position}.positions()[0],
		Like:     loan.Like,
		Weights:  loan.Weights,
		R2:       loan.R2,
		Loadings: loan.Loadings,
		Indices:  indices,
	})
	if err != nil {
		return LoanPrice{}, err
	}
	return LoanPrice{
		ExpectedLoss: added.ExpectedLoss,
		Capital:      figures.Difference(added.VaR, added.ExpectedLoss),
		ESCapital:    figures.Difference(added.ES, added.ExpectedLoss),
		Spread:       loan.spread(added.VaR, added.ExpectedLoss),
		ESSpread:     loan.spread(added.ES, added.ExpectedLoss),
	}, nil
}

func (l Loan) checkTerms() error {
	if !validate.IsProbability(l.Hurdle) || !validate.IsProbability(l.Costs) {
		return fmt.Errorf("%w: the loan: Hurdle is %v and Costs %v, want decimals in [0, 1], such as 0.12 and 0.003",
			ErrPosition, l.Hurdle, l.Costs)
	}
	return nil
}

// spread returns the break-even spread, given what the loan adds to a VaR or a shortfall, and its expected loss.
func (l Loan) spread(added, expectedLoss montecarlo.Estimate) montecarlo.Estimate {
	ofRisk := figures.Scaled(added, l.Hurdle/l.Exposure)
	ofLoss := figures.Scaled(expectedLoss, (l.Hurdle-1)/l.Exposure)
	return figures.Shifted(figures.Difference(ofRisk, ofLoss), math.Copysign(l.Costs, l.Exposure))
}
