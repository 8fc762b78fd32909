// Package basket has a checked basket and the contracts on it as plain numbers, and says what a contract pays for given
// defaults. Packages basketsim and basketquad price them, by simulation and by quadrature.
//
// The pool is the names together, weighed by their notionals. Its losses are shares of its notional.
package basket

import (
	"slices"
	"strconv"

	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/marginal"
)

// Name is one name of a basket.
type Name struct {
	DefaultTime marginal.Distribution
	Recovery    marginal.Distribution
	// RecoveryInBook is the same law, as a position of a book holds it.
	RecoveryInBook severity.Severity

	PD    float64 // up to the schedule's horizon
	LGD   float64 // 1 less the mean of the law of recovery
	Share float64 // of the pool's notional
}

// Link returns the name's recovery if it is linked to the factors, and otherwise nil.
func (n *Name) Link() *severity.Linked {
	linked, _ := n.RecoveryInBook.(*severity.Linked)
	return linked
}

// Basket is some names, and the schedule of the swaps on them.
type Basket struct {
	Names    []Name
	Schedule *schedule.Schedule
}

// Clone returns a basket whose names can be changed.
func (b *Basket) Clone() *Basket {
	return &Basket{Names: slices.Clone(b.Names), Schedule: b.Schedule}
}

// CanPay reports whether enough names can default, and lose enough, for a contract to pay.
func (b *Basket) CanPay(c Contract) bool {
	var mostDefaults, mostLoss float64
	for _, name := range b.Names {
		if name.PD > 0 {
			leastRecovery, _ := severity.RangeOf(name.Recovery)
			mostDefaults++
			mostLoss += name.Share * (1 - leastRecovery)
		}
	}
	if c.IsRank() {
		return mostDefaults > c.Threshold()
	}
	return mostLoss > c.Threshold()
}

// CountBook returns a book whose loss is the number of defaults up to the maturity.
func (b *Basket) CountBook() []book.Position {
	return b.book(func(Name) float64 { return 1 })
}

// MeanLossBook returns a book whose loss is the pool's up to the maturity, at mean recoveries. It serves to aim at a
// tranche that seldom pays, so a linked recovery has its mean in a downturn.
func (b *Basket) MeanLossBook() []book.Position {
	return b.book(func(name Name) float64 {
		if linked := name.Link(); linked != nil {
			recovery, _ := linked.MomentsGiven(-severity.TypicalSystematic)
			return name.Share * (1 - recovery)
		}
		return name.Share * name.LGD
	})
}

// LossBook returns a book whose loss is the pool's up to the maturity. Each name loses its whole share, and has a short
// position in its recovery, which must not be linked.
func (b *Basket) LossBook() []book.Position {
	positions := b.book(func(name Name) float64 { return name.Share })
	for i, name := range b.Names {
		recovery := positions[i]
		recovery.Exposure = -name.Share
		recovery.LGD = name.RecoveryInBook
		positions = append(positions, recovery)
	}
	return positions
}

// book returns a position for each name, which loses all of its exposure.
func (b *Basket) book(exposure func(Name) float64) []book.Position {
	all := severity.Of(marginal.Constant(1))
	positions := make([]book.Position, len(b.Names))
	for i, name := range b.Names {
		positions[i] = book.Position{
			Obligor:  strconv.Itoa(i),
			Exposure: exposure(name),
			PD:       name.PD,
			LGD:      all,
		}
	}
	return positions
}

// Identify writes the schedule and the names. A default time is known by its draws, and by its CDF at three times,
// since few draws of a safe name come before the maturity.
func (b *Basket) Identify(w *fingerprint.Writer) {
	for _, t := range b.Schedule.Dates() {
		w.Numbers(t, b.Schedule.Discount(t))
	}
	maturity := b.Schedule.Maturity()
	if b.Schedule.IsDated() {
		w.Numbers(maturity, b.Schedule.RisklessAnnuity())
		for _, p := range b.Schedule.Periods() {
			w.Numbers(p.AccruesFrom, p.Premium)
		}
	}
	for _, name := range b.Names {
		w.Numbers(name.Share, name.PD)
		w.Numbers(name.DefaultTime.CDF(maturity/2), name.DefaultTime.CDF(maturity/5))
		w.Law(name.DefaultTime)
		w.Law(name.Recovery)
	}
}
