package credit

import (
	"fmt"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/marginal"
)

// MaxNames is the largest number of names in a basket.
const MaxNames = 10_000

// Reference is one name of a basket.
type Reference struct {
	// DefaultTime is the law of the time to default in years, under the pricing measure; it may have mass at +Inf.
	// Recovery is the law of the share of the notional that is recovered, independent of all else unless it is a
	// [LinkedLGD], which is low in a downturn.
	DefaultTime, Recovery marginal.Distribution
	// Notional weighs the name in a pool; 0 stands for 1. A Rank needs them all equal.
	Notional float64
}

// Basket is some names, and the terms of the swaps on them. Name i defaults at DefaultTime.Quantile(U[i]), where U is a
// draw of the copula. So a low coordinate defaults early, and Clayton's copula clusters early defaults.
//
// The swaps run either for Maturity years, or on the standard dates of Terms.
type Basket struct {
	Names     []Reference
	Maturity  float64
	Frequency int // premiums a year
	Discount  DiscountCurve
	// Terms, if set, takes the place of Maturity and Frequency, which must then be 0. The time of Discount and of the
	// names' laws is [YearsBetween] the trade and a date. See [Price] for what the legs then mean.
	Terms StandardTerms `json:",omitzero"`
}

// Contract is a swap on a basket: a [Rank] or a [Tranche].
type Contract interface {
	// lower checks the contract against a basket, and returns it as the engines take it.
	lower(*basket.Basket) (basket.Contract, error)
}

// Rank is the swap that ends at the n-th default, counted from 1, and pays 1 - Recovery of that name.
type Rank int

func (n Rank) lower(b *basket.Basket) (basket.Contract, error) {
	if n < 1 || int(n) > len(b.Names) {
		return basket.Contract{}, fmt.Errorf("%w: the rank is %d, want 1 to %d, the number of names",
			ErrParameter, n, len(b.Names))
	}
	for i := range b.Names {
		if b.Names[i].Share != b.Names[0].Share {
			return basket.Contract{}, validate.AtPosition(i, "", fmt.Errorf(
				"%w: names 0 and %d have different notionals, which a swap on a rank does not allow",
				ErrParameter, i))
		}
	}
	return basket.Contract{Rank: int(n)}, nil
}

// Ranks returns every rank of the basket, from the first to default to the last.
func (b Basket) Ranks() []Contract {
	ranks := make([]Contract, len(b.Names))
	for i := range ranks {
		ranks[i] = Rank(i + 1)
	}
	return ranks
}

// Tranche is the swap on a pool's losses between two shares of its notional, such as 0.03 and 0.06. Its premium is paid
// on what losses have not yet written down; recoveries do not amortise it.
type Tranche struct{ Attach, Detach float64 }

func (t Tranche) lower(*basket.Basket) (basket.Contract, error) {
	if !(t.Attach >= 0 && t.Attach < t.Detach && t.Detach <= 1) {
		return basket.Contract{}, fmt.Errorf(
			"%w: the tranche runs from %v to %v, want 0 ≤ Attach < Detach ≤ 1",
			ErrParameter, t.Attach, t.Detach)
	}
	return basket.Contract{Attach: t.Attach, Detach: t.Detach}, nil
}
