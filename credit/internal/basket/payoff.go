package basket

import (
	"cmp"
	"slices"
)

// DefaultEvent is one default of a scenario, up to the maturity.
type DefaultEvent struct {
	Name       int32
	Coordinate float64 // the name's in the copula
	Time       float64
	MeanLGD    float64 // given the common variables
	PoolLoss   float64 // what this default adds to the pool's loss
}

// SortByTime puts the defaults of a scenario in order. Of two at the same time, the earlier name counts first.
func SortByTime(path []DefaultEvent) {
	slices.SortFunc(path, func(a, b DefaultEvent) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Name, b.Name))
	})
}

// Payoff returns the present values of the protection and of the annuity lost, per unit of a contract's notional, given
// the defaults in order of time.
func (b *Basket) Payoff(c Contract, path []DefaultEvent) (protection, annuityLost float64) {
	if c.IsRank() {
		return b.rankPayoff(c.Rank, path)
	}
	return b.tranchePayoff(c, path)
}

// rankPayoff takes the mean LGD, which has the same expectation as a draw, and less noise.
func (b *Basket) rankPayoff(rank int, path []DefaultEvent) (protection, annuityLost float64) {
	if rank > len(path) {
		return 0, 0
	}
	trigger := &path[rank-1]
	paid, annuityLost := b.Schedule.AtDefault(trigger.Time)
	return paid * trigger.MeanLGD, annuityLost
}

// tranchePayoff values each slice of the tranche at the default that writes it down.
func (b *Basket) tranchePayoff(c Contract, path []DefaultEvent) (protection, annuityLost float64) {
	var poolLoss, before float64
	for _, event := range path {
		poolLoss += event.PoolLoss
		after := c.WriteDown(poolLoss)
		if after == before {
			continue
		}
		paid, lost := b.Schedule.AtDefault(event.Time)
		slice := after - before
		protection += slice * paid
		annuityLost += slice * lost
		before = after
	}
	return protection, annuityLost
}
