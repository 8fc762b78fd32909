package credit

import (
	"context"
	"errors"
	"fmt"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basketquad"
	"github.com/sklar/sklar/credit/internal/basketsim"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// SpreadSensitivities returns, for each name, the change in a contract's fair spread per unit change in that name's own
// CDS spread, on the basket's terms. The name's hazard rates move in proportion, and the copula stays as it is. A name
// that cannot default, or that loses nothing, has no such move, and is an error.
//
// Under the copulas of [ExactPrices] the figures come from quadrature. Under any other they are simulated, as central
// differences over 10% of the hazard on common random numbers. So they are with a linked recovery; the name's own
// spread is then quoted at the mean of its law. For changes in value at a coupon, see [BasketRisks].
func SpreadSensitivities(
	ctx context.Context, b Basket, c Contract, dep copula.Sampler, opt montecarlo.Options,
) (_ []montecarlo.Estimate, err error) {
	defer validate.RecoverAsError(&err)
	p, err := newPricing(ctx, b, []Contract{c}, dep)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(opt.Validate(), validate.WholeRun(opt, "sensitivities")); err != nil {
		return nil, err
	}
	for i, name := range p.basket.Names {
		if name.PD*name.LGD == 0 {
			return nil, validate.AtPosition(i, "", fmt.Errorf(
				"%w: name %d has a spread of 0, which cannot be moved in proportion",
				ErrParameter, i))
		}
	}

	bump := basketquad.Bump
	changes, err := basketquad.SpreadChanges(ctx, p.basket, p.contracts[0], dep, opt.Workers)
	if errors.Is(err, ErrUnsupported) {
		bump = basketsim.Bump
		changes, err = basketsim.SpreadChanges(ctx, p.basket, p.contracts[0], dep, opt)
	}
	if err != nil {
		return nil, err
	}
	sensitivities := make([]montecarlo.Estimate, len(changes))
	for i, change := range changes {
		own := p.ownSpread(i, 1+bump) - p.ownSpread(i, 1-bump)
		sensitivities[i] = montecarlo.NormalEstimate(change.Value/own, change.StdErr/own)
		sensitivities[i].Warning = change.Warning
	}
	return sensitivities, nil
}

// ownSpread returns the CDS spread of name i on the basket's terms, with its hazard rate multiplied by a factor.
func (p *pricing) ownSpread(i int, factor float64) float64 {
	name := p.basket.Names[i]
	law := defaulttime.ScaledHazard{Distribution: name.DefaultTime, Factor: factor}
	return p.basket.Schedule.Legs(law).ParSpread(name.LGD)
}
