package credit

import (
	"cmp"
	"context"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/montecarlo"
)

// The rules set these for the default risk charge.
const (
	// StandardPDFloor is the smallest one-year PD of a position: 0.03%.
	StandardPDFloor = 0.0003
	// ReducedPDFloor is 0.01%, which the EU sets for exposures with a risk weight of 0%, such as its own sovereigns,
	// and for covered bonds with one of 10% (CRR article 325bp). Give it as the PDFloor of such a position.
	ReducedPDFloor = 0.0001
	// SixtyDays is the shortest horizon of equities, as calendar days in years. See [MigrationOptions].
	SixtyDays = 60.0 / 365
)

// ForDRC returns the options on the terms of the default risk charge: DefaultOnly, ConstantPositions, and the
// [StandardPDFloor] unless a floor is set. With them, [MigrationTailLoss] gives the distribution behind [DRC], and
// [MigrationContributions] its shares by issuer.
func (opt MigrationOptions) ForDRC() MigrationOptions {
	opt.DefaultOnly = true
	opt.ConstantPositions = true
	opt.PDFloor = cmp.Or(opt.PDFloor, StandardPDFloor)
	return opt
}

// DRC returns the default risk charge of an internal model (Basel MAR33, CRR articles 325bl to 325bp): the 99.9% VaR of
// one year's loss from defaults, on constant positions, with the expected loss not deducted. It is [IRC] under
// [MigrationOptions.ForDRC], and is importance sampled in the same way.
//
// Each issuer has one coordinate U of dep. A position is hit if
//
//	U ≤ 1 - (1 - PD)^t,
//
// where PD is the one-year PD of its rating or its floor, whichever is higher, and t is the least of the horizon, its
// Maturity and, for equity, opt.EquityHorizon. So the defaults of an issuer's positions are nested, and a hedge that
// ends early, or has a better rating, misses some. Debt that is rated default has the PD 1: its recovery is at risk.
// A junior claim never recovers more than a senior one in the book, however small that is: see [RatedPosition].
//
// The rules ask for two kinds of systematic factor, which a [copula.IndexModel] of regions and industries has, and for
// recoveries that depend on them: give each as a [LinkedLGD]. Neither is enforced. docs/models.md says which of the
// rules are covered; the model has no regulator's approval.
func DRC(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix,
	dep copula.Sampler, opt MigrationOptions,
) (montecarlo.Estimate, error) {
	return IRC(ctx, book, m, dep, opt.ForDRC())
}
