package credit

import (
	"context"
	"errors"
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/basketquad"
	"github.com/sklar/sklar/credit/internal/basketsim"
	"github.com/sklar/sklar/credit/internal/corrbump"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// BasketRisk is the value and the risks of protection bought on a contract, per unit of the contract's notional.
type BasketRisk struct {
	Price Price `json:",omitzero"`
	// Value is Price.Value at the coupon: the fair upfront, and on dated terms the clean one. An upfront that was agreed
	// does not move with the market, and so is in none of the risks.
	Value montecarlo.Estimate `json:",omitzero"`
	// Names is in the order of the basket's.
	Names []NameRisk `json:",omitzero"`
	// Correlation is the change in Value if every pairwise correlation rises by 0.01. The curves stay as they are.
	//
	// That is defined for a Gaussian or Student copula in any form: a matrix, a Factor, an IndexModel, a Sector with
	// Gaussian factors, Independence, or a rotation of one. ν stays. A model with factors gains one, on which every name
	// loads by 0.1, and a [LinkedLGD] follows it too. Clayton, Gumbel, Frank, Joe and AMH, and their survival copulas,
	// move so that sin(πτ/2) rises by 0.01: the Gaussian correlation of the same Kendall's tau.
	//
	// Where there is no room above, as for a common correlation over 0.98, it is the change from 0.01 below. One name
	// has no pair, and the figure is 0. It is NaN, with the reason as its Warning, under any other copula, for a matrix
	// that can move neither way or has over 250 rows, and for an Archimedean copula that has to be simulated.
	Correlation montecarlo.Estimate `json:",omitzero"`
}

// NameRisk is what one name can do to the Value of a [BasketRisk]. The other names' curves and the copula stay as they
// are.
type NameRisk struct {
	// CS01 is the change in Value if the name's par spread, on the basket's terms, rises by one basis point. Its hazard
	// curve is shifted in parallel, so a name with no spread has a CS01 too. The spread is quoted at the mean of the law
	// of recovery.
	CS01 montecarlo.Estimate `json:",omitzero"`
	// JumpToDefault is the change in Value if the name defaults at once: the payment, plus the value of what is left,
	// less today's Value. The first to default pays and ends; a later rank n becomes rank n - 1 of the others; a tranche
	// loses subordination, and then notional. The default tells nothing of the common factors, so it is a mean over the
	// law of recovery itself, linked or not. On dated terms it is clean: the premium that has accrued is owed either way.
	JumpToDefault montecarlo.Estimate `json:",omitzero"`
	// HedgeRatio is the notional of protection to sell on the name alone, on the basket's terms and at its par spread,
	// that offsets the CS01. It is CS01 over a basis point of the name's risky annuity after the shift.
	HedgeRatio montecarlo.Estimate `json:",omitzero"`
}

// BasketRisks returns the value of protection bought on a contract at a running coupon, and its risks: by name the CS01,
// the jump to default and the hedge ratio, and the sensitivity to correlation. The seller's have the other sign. See
// O'Kane, "Modelling Single-name and Multi-name Credit Derivatives" (2008). The coupon is a decimal, 0 or more. A name
// that loses nothing at default has no spread to move, and is an error.
//
// Where [ExactPrices] works the figures come from quadrature, and of opt only Workers counts. For 125 distinct names
// that costs 6 to 15 prices, and names that are alike are worked out once. Otherwise there are three runs of
// opt.Scenarios: the price, the names and the correlation, each with its moves on common random numbers. A simulated
// CS01 is read off shifts of up to 10% of the hazard, where the curve has that room and the value is smooth over it.
// The CS01s and the correlation risk are far noisier than the price: a few names want a million scenarios. Shards and
// a RelativeError are not supported.
//
// On 125 distinct names the quadrature takes seconds under one Gaussian factor, and a minute or so under a Student one.
func BasketRisks(
	ctx context.Context, b Basket, c Contract, coupon float64, dep copula.Sampler,
	opt montecarlo.Options,
) (_ BasketRisk, err error) {
	defer validate.RecoverAsError(&err)
	p, err := newPricing(ctx, b, []Contract{c}, dep)
	if err != nil {
		return BasketRisk{}, err
	}
	if err := checkStandardCoupon(coupon); err != nil {
		return BasketRisk{}, err
	}
	if err := errors.Join(opt.Validate(), validate.WholeRun(opt, "a basket's risks")); err != nil {
		return BasketRisk{}, err
	}
	r := riskReport{basket: p.basket, trade: basket.Trade{Contract: p.contracts[0], Coupon: coupon}, dep: dep, opt: opt}

	var risk BasketRisk
	risk.Price, err = r.price(ctx)
	if err != nil {
		return BasketRisk{}, err
	}
	risk.Value = risk.Price.Value(coupon)
	risk.Names, err = r.names(ctx)
	if err != nil {
		return BasketRisk{}, err
	}
	risk.Correlation, err = r.correlation(ctx)
	if err != nil {
		return BasketRisk{}, err
	}
	return risk, nil
}

// riskReport works out the parts of a BasketRisk in turn. Each is tried by quadrature, until one has to be simulated.
type riskReport struct {
	basket *basket.Basket
	trade  basket.Trade
	dep    copula.Sampler
	opt    montecarlo.Options

	simulated bool
	exact     *basketquad.Valuation // nil if the price was simulated
}

// The parts of a report, in order.
const (
	pricePart = iota
	namesPart
	correlationPart
	reportParts
)

// exactOrSimulated returns one part of a report. The progress that it tells is that of all the parts together.
func exactOrSimulated[T any](
	r *riskReport, part int, exact func() (T, error), simulate func(montecarlo.Options) (T, error),
) (T, error) {
	if !r.simulated {
		result, err := exact()
		if !errors.Is(err, ErrUnsupported) {
			return result, err
		}
		r.simulated = true
	}
	opt := r.opt
	if opt.Progress != nil {
		opt.Progress = func(done, total int) { r.opt.Progress(part*total+done, reportParts*total) }
	}
	return simulate(opt)
}

func (r *riskReport) price(ctx context.Context) (Price, error) {
	exact := func() (_ Price, err error) {
		r.exact, err = basketquad.Value(ctx, r.basket, r.trade, r.dep, basketquad.Options{Workers: r.opt.Workers})
		if err != nil {
			return Price{}, err
		}
		return priceOf(r.exact.Price), nil
	}
	simulate := func(opt montecarlo.Options) (Price, error) {
		results, err := basketsim.Run(ctx, r.basket, []basket.Contract{r.trade.Contract}, r.dep, opt)
		if err != nil {
			return Price{}, err
		}
		return priceOf(results[0].Price()), nil
	}
	return exactOrSimulated(r, pricePart, exact, simulate)
}

func (r *riskReport) names(ctx context.Context) ([]NameRisk, error) {
	bumps, err := r.basket.SpreadBumps(ctx)
	if err != nil {
		return nil, err
	}
	exact := func() ([]basket.NameRisk, error) {
		return basketquad.NameRisks(ctx, r.basket, r.trade, bumps, r.dep, r.opt.Workers)
	}
	simulate := func(opt montecarlo.Options) ([]basket.NameRisk, error) {
		return basketsim.NameRisks(ctx, r.basket, r.trade, bumps, r.dep, opt)
	}
	risks, err := exactOrSimulated(r, namesPart, exact, simulate)
	if err != nil {
		return nil, err
	}
	names := make([]NameRisk, len(risks))
	for i, risk := range risks {
		names[i] = NameRisk{
			CS01:          risk.CS01,
			JumpToDefault: risk.JumpToDefault,
			HedgeRatio:    figures.Scaled(risk.CS01, 1/bumps[i].OwnCS01),
		}
	}
	return names, nil
}

func (r *riskReport) correlation(ctx context.Context) (montecarlo.Estimate, error) {
	if len(r.basket.Names) == 1 {
		return figures.Exact(0), nil
	}
	isLinked := func(name basket.Name) bool { return name.Link() != nil }
	bump, whyNot := corrbump.Of(r.dep, slices.ContainsFunc(r.basket.Names, isLinked))
	if whyNot != "" {
		return figures.Absent(whyNot), nil
	}
	exact := func() (montecarlo.Estimate, error) {
		return r.exact.CorrelationRisk(ctx, bump)
	}
	simulate := func(opt montecarlo.Options) (montecarlo.Estimate, error) {
		return basketsim.CorrelationRisk(ctx, r.basket, r.trade, bump, opt)
	}
	return exactOrSimulated(r, correlationPart, exact, simulate)
}
