package credit

import (
	"cmp"
	"context"

	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/marginal"
)

// RatedPosition is a position whose value depends on its issuer's rating. It loses its value in Rating less its value
// in the end rating. [Bond.Rated] and [CDS.Rated] make one from the terms of a contract.
//
// Positions with the same non-empty Obligor share one issuer. Coordinate i of a copula belongs to the i-th distinct
// issuer, in order of first appearance; a low coordinate downgrades. They must have the same rating, unless defaults
// alone count, as in [DRC]. There a position may also be rated default: it is then sure to be worth its recovery.
type RatedPosition struct {
	Obligor, Rating string
	// LiquidityHorizon is the time in years after which the position is replaced by one of its starting rating: 0.25,
	// 0.5, 0.75 or 1. Three months is the rules' floor, and less is an error.
	LiquidityHorizon float64
	// Values has the position's value in each end rating, default last. A short position has them negated.
	Values []float64

	// Recovery, if not nil, makes the value in default random: it is the last of Values plus
	// Face × (a draw - the mean). All the draws for one default of an issuer have the same rank in their laws. So
	// hedges hold, and a claim whose law is lower throughout never recovers more. A [LinkedLGD] is low in a
	// downturn: the rank is then that of its own noise, and the systematic part is that of the holding period, or the
	// step, in which the default falls. "The mean" stays that of its law.
	Recovery marginal.Distribution
	Face     float64

	// Maturity is the time in years that the contract has left to run; 0 stands for one that outlasts its holding
	// period. If it ends sooner, its end rating is the one reached by then: a later default neither hurts a bond nor
	// pays a swap. The position that replaces it, at the liquidity horizon, has the same time to run again.
	Maturity float64 `json:",omitzero"`

	// Value is today's market value, and may stand in place of Values where defaults alone count. In default the
	// position is then worth Face × its recovery, which is 1 - [Seniority.LGD] if Recovery is nil. Equity needs no Face.
	// A short position has both negated. A swap counts as the bond with the same jump: bought protection has
	// Face = -notional, and Value = its market value - notional.
	Value float64 `json:",omitzero"`
	// Seniority is the rank of the claim. In one default of an issuer, no claim recovers a larger share of its Face
	// than a more senior one: a higher draw is cut to that, with a note in the Report, and a higher mean is an error.
	// A position with Values and no Recovery has no share to compare. [Equity] can have no Recovery; give a derivative
	// on shares Values, of which the last is its worth at a share price of 0.
	Seniority Seniority `json:",omitzero"`
	// PDFloor, if not 0, takes the place of that of the [MigrationOptions], even if it is lower. It is an error unless
	// defaults alone count.
	PDFloor float64 `json:",omitzero"`
}

// lowered returns the position as the engine takes it.
func (p RatedPosition) lowered() trading.Position {
	return trading.Position{
		Obligor:          p.Obligor,
		Rating:           p.Rating,
		LiquidityHorizon: p.LiquidityHorizon,
		Values:           p.Values,
		Recovery:         p.Recovery,
		Face:             p.Face,
		Maturity:         p.Maturity,
		Value:            p.Value,
		Seniority:        trading.Seniority(p.Seniority),
		PDFloor:          p.PDFloor,
	}
}

// check checks position i of a book, and returns the index of its rating. It lets pass what some options allow.
func (p RatedPosition) check(i int, m *TransitionMatrix, constant bool) (int, error) {
	rating, err := p.lowered().Check(i, &m.matrix, constant)
	return int(rating), err
}

// tradingBook checks a book, its matrix and its options, and nets the book by issuer.
func tradingBook(
	ctx context.Context, book []RatedPosition, m *TransitionMatrix, opt MigrationOptions,
) (*trading.Book, error) {
	if err := cmp.Or(m.check(), opt.check()); err != nil {
		return nil, err
	}
	positions := make([]trading.Position, len(book))
	for i, p := range book {
		positions[i] = p.lowered()
	}
	return trading.New(ctx, positions, &m.matrix, opt.terms())
}
