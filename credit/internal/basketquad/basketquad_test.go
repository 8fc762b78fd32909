package basketquad

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/lossgrid"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

const maturity = 2

// noInterest makes the protection an expected loss, and the annuity an expected life.
type noInterest struct{}

func (noInterest) Discount(float64) float64 { return 1 }

var (
	hazards = []float64{0.1, 0.1, 0.3}
	lgds    = []float64{0.25, 0.5, 0.75}

	independent = check.Must(copula.NewIndependence(3))
	correlated  = check.Must(copula.NewGaussian(copula.Equicorrelation(3, 0.4)))
)

func pd(hazard float64) float64 { return -math.Expm1(-hazard * maturity) }

func threeNames() *basket.Basket {
	curve := schedule.Differenced(noInterest{})
	b := &basket.Basket{Schedule: schedule.New(schedule.RegularDates(maturity, 2), curve)}
	for i, hazard := range hazards {
		recovery := marginal.Constant(1 - lgds[i])
		b.Names = append(b.Names, basket.Name{
			DefaultTime:    marginal.Exponential{Rate: hazard},
			Recovery:       recovery,
			RecoveryInBook: severity.Of(recovery),
			PD:             pd(hazard),
			LGD:            lgds[i],
			Share:          1.0 / 3,
		})
	}
	return b
}

func TestFirstOfIndependentNames(t *testing.T) {
	// The first default has the sum of the hazards, and is each name's in proportion to its hazard.
	const hazard, spread = 0.5, 0.1*0.25 + 0.1*0.5 + 0.3*0.75
	first := basket.Contract{Rank: 1}
	price := check.Must(Prices(t.Context(), threeNames(), []basket.Contract{first}, independent, Options{}))[0]
	check.Close(t, "the spread", price.Spread.Value, spread, 0, 1e-6)
	check.Close(t, "the annuity", price.Annuity.Value, pd(hazard)/hazard, 0, 1e-6)

	for i, change := range check.Must(SpreadChanges(t.Context(), threeNames(), first, independent, 0)) {
		check.Close(t, fmt.Sprint("the change for name ", i), change.Value, 2*Bump*hazards[i]*lgds[i], 0, 1e-6)
	}
}

func TestRanksAndTranchesShareOutEveryLoss(t *testing.T) {
	var want float64
	for i, hazard := range hazards {
		want += lgds[i] * pd(hazard)
	}
	contracts := []basket.Contract{{Rank: 1}, {Rank: 2}, {Rank: 3}, {Detach: 0.2}, {Attach: 0.2, Detach: 1}}
	prices := check.Must(Prices(t.Context(), threeNames(), contracts, correlated, Options{Workers: 3}))
	paid := func(k int) float64 { return prices[k].Protection.Value }
	check.Close(t, "all ranks", paid(0)+paid(1)+paid(2), want, 0, 1e-6)
	check.Close(t, "all tranches", 0.2*paid(3)+0.8*paid(4), want/3, 0, 1e-6)

	alone := check.Must(Prices(t.Context(), threeNames(), contracts, correlated, Options{Workers: 1}))
	if !slices.Equal(alone, prices) {
		t.Errorf("got %v on one worker, and %v on three", alone, prices)
	}
}

func TestTranchesWithinACellWarn(t *testing.T) {
	contracts := []basket.Contract{{Attach: 0.2, Detach: 0.25}, {Attach: 0.05, Detach: 1}, {Detach: 0.3}, {Rank: 1}}
	prices := check.Must(Prices(t.Context(), threeNames(), contracts, independent, Options{LossUnit: 0.03}))
	for k, want := range []bool{true, true, false, false} {
		if warned := prices[k].Spread.Warning == lossgrid.TooCoarse; warned != want {
			t.Errorf("%v has the spread %+v", contracts[k], prices[k].Spread)
		}
	}
}
