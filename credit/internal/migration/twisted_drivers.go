package migration

import (
	"context"
	"slices"

	"github.com/sklar/sklar/credit/internal/ratingtwist"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
)

// Under a comonotone copula no issuer has noise of its own to twist, and a shift is too blunt for a loss that takes a
// narrow range of the driver in several periods. But the loss of the whole book in a period is then a step function of
// that period's one driver. So the drivers are twisted themselves, as the own noise of a single issuer would be.

// mostDriverBands bounds the steps of such a function. A book with more has a loss that is smooth enough for a shift.
const mostDriverBands = 128

// isComonotone reports whether one driver alone decides the loss of each draw. An issuer may move against it.
func (m *Model) isComonotone() bool {
	oneDriver := m.normalMap.Drivers == 1 && m.normalMap.Complete && !m.structure.Scaled()
	if !oneDriver || m.structure.IsStressed() || len(m.book.Periods) != 1 || m.book.Stepwise {
		return false
	}
	for i, issuer := range m.book.Issuers {
		if len(issuer.Buckets) > 0 && m.structure.Name(i).Own > 0 {
			return false
		}
	}
	return true
}

// comonotoneVariables returns a variable for the driver of each draw, or nil if the drivers are not to be twisted.
func (m *Model) comonotoneVariables(ctx context.Context) (variables []ratingtwist.Variable, err error) {
	if !m.isComonotone() {
		return nil, nil
	}
	byYears := map[float64]ratingtwist.Variable{}
	for d, draw := range m.book.Draws {
		v, known := byYears[draw.Years()]
		if !known {
			bands, err := m.driverPartition(ctx, m.book.PeriodOf(d))
			if err != nil || len(bands) > mostDriverBands {
				return nil, err
			}
			v.Partitions = []ratingtwist.Partition{bands}
			byYears[draw.Years()] = v
		}
		variables = append(variables, v)
	}
	return variables, nil
}

// driverPartition returns the book's loss in a period, from the lowest driver up.
func (m *Model) driverPartition(ctx context.Context, p trading.Period) (ratingtwist.Partition, error) {
	var loss trading.StepFunction
	for i := range m.book.Issuers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		issuer := &m.book.Issuers[i]
		if len(issuer.Buckets) == 0 {
			continue
		}
		exposures := issuer.Buckets[0].Exposures
		outcomes := m.book.Outcomes(exposures, p)
		if m.opposesDriver(i) {
			outcomes = mirror(outcomes)
		}
		loss.Add(outcomes, exposures)
	}
	outcomes := loss.Outcomes()
	driver := latent.Independent(1).Name(0)
	bands := bandsOf(outcomes, trading.Outcome.Chance)
	for j := range len(bands) - 1 {
		bands[j].Terms = []ratingtwist.Term{{Event: driver.Below(outcomes[j].To)}}
	}
	return bands, nil
}

// opposesDriver reports whether a low driver is the good outcome of issuer i: whether its chance of a low coordinate
// rises with the driver.
func (m *Model) opposesDriver(i int) bool {
	low := m.structure.Name(i).Below(special.ProbOf(0.5))
	return low.Gain*low.Row[0] > 0
}

// mirror returns the outcomes by 1 less the coordinate.
func mirror(outcomes []trading.Outcome) (mirrored []trading.Outcome) {
	for _, o := range slices.Backward(outcomes) {
		mirrored = append(mirrored, trading.Outcome{From: o.To.Flip(), To: o.From.Flip(), Loss: o.Loss})
	}
	return mirrored
}

// withTwistedDrivers returns the model whose drivers follow a twist of its comonotoneVariables.
func (m *Model) withTwistedDrivers(variables []ratingtwist.Variable, target ratingtwist.Target) *Model {
	return &Model{
		setup:      m.setup,
		plans:      m.plans,
		unscanned:  m.unscanned,
		twist:      ratingtwist.New(variables, nil, target),
		comonotone: true,
	}
}
