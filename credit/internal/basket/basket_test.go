package basket

import (
	"fmt"
	"testing"

	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

// linearCurve keeps the expected values short.
type linearCurve struct{}

func (linearCurve) Discount(t float64) float64 { return 1 - t/10 }

// threeNames has yearly premiums for two years. Its last name cannot default.
func threeNames() *Basket {
	name := func(pd, recovery, share float64) Name {
		law := marginal.Constant(recovery)
		return Name{Recovery: law, RecoveryInBook: severity.Of(law), PD: pd, LGD: 1 - recovery, Share: share}
	}
	return &Basket{
		Names:    []Name{name(0.1, 0.2, 0.25), name(0.2, 0.6, 0.25), name(0, 0, 0.5)},
		Schedule: schedule.New([]float64{0, 1, 2}, schedule.Differenced(linearCurve{})),
	}
}

func TestPayoffsOfTwoDefaults(t *testing.T) {
	path := []DefaultEvent{
		{Name: 0, Time: 1.5, MeanLGD: 0.8, PoolLoss: 0.2},
		{Name: 1, Time: 0.5, MeanLGD: 0.4, PoolLoss: 0.1},
	}
	SortByTime(path)
	const (
		firstLost  = 0.9 + 0.8 - 0.5*0.95 // both premiums, less half a year accrued
		secondLost = 0.8 - 0.5*0.85
	)
	for _, c := range []struct {
		contract         Contract
		protection, lost float64
	}{
		{Contract{Rank: 1}, 0.4 * 0.95, firstLost},
		{Contract{Rank: 2}, 0.8 * 0.85, secondLost},
		{Contract{Rank: 3}, 0, 0},
		{Contract{Attach: 0.05, Detach: 0.25}, 0.25*0.95 + 0.75*0.85, 0.25*firstLost + 0.75*secondLost},
		{Contract{Attach: 0.4, Detach: 1}, 0, 0},
	} {
		protection, lost := threeNames().Payoff(c.contract, path)
		check.Close(t, fmt.Sprint("protection of ", c.contract), protection, c.protection, 1e-15, 0)
		check.Close(t, fmt.Sprint("annuity lost of ", c.contract), lost, c.lost, 1e-15, 0)
	}
}

func TestOnlyNamesThatCanDefaultCount(t *testing.T) {
	for contract, want := range map[Contract]bool{
		{Rank: 2}:                 true,
		{Rank: 3}:                 false,
		{Attach: 0.29, Detach: 1}: true,
		{Attach: 0.31, Detach: 1}: false,
	} {
		if got := threeNames().CanPay(contract); got != want {
			t.Errorf("CanPay(%v) is %v", contract, got)
		}
	}
}

func TestBooksHaveThePoolsMeans(t *testing.T) {
	b := threeNames()
	const meanLoss = 0.25 * (0.1*0.8 + 0.2*0.4)
	check.Close(t, "defaults", check.Must(book.ExpectedLoss(b.CountBook())), 0.3, 1e-15, 0)
	check.Close(t, "loss at mean recoveries", check.Must(book.ExpectedLoss(b.MeanLossBook())), meanLoss, 1e-15, 0)
	check.Close(t, "loss", check.Must(book.ExpectedLoss(b.LossBook())), meanLoss, 1e-15, 0)
}
