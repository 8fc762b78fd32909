package basketsim

import (
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

const maturity = 2

// noInterest makes the protection an expected loss, and the annuity an expected life.
type noInterest struct{}

func (noInterest) Discount(float64) float64 { return 1 }

// flatBasket has equal notionals, and random recoveries with the mean 0.4.
func flatBasket(hazards ...float64) (*basket.Basket, copula.Sampler) {
	curve := schedule.Differenced(noInterest{})
	b := &basket.Basket{Schedule: schedule.New(schedule.RegularDates(maturity, 2), curve)}
	for _, hazard := range hazards {
		b.Names = append(b.Names, basket.Name{
			DefaultTime: marginal.Exponential{Rate: hazard},
			Recovery:    marginal.Beta{Alpha: 2, Beta: 3},
			PD:          pd(hazard),
			LGD:         0.6,
			Share:       1 / float64(len(hazards)),
		})
	}
	return b, check.Must(copula.NewIndependence(len(hazards)))
}

func pd(hazard float64) float64 { return -math.Expm1(-hazard * maturity) }

// agrees checks that an estimate is precise, and within four of its standard errors.
func agrees(t *testing.T, what string, got montecarlo.Estimate, want float64) {
	t.Helper()
	check.Close(t, what, got.Value, want, 4*got.StdErr, 0)
	if !(got.StdErr < 0.05*want) || got.Warning != "" {
		t.Errorf("%s is %+v, want an error below 5%% and no warning", what, got)
	}
}

func TestPricesOfIndependentNames(t *testing.T) {
	b, dep := flatBasket(0.01, 0.02, 0.03)
	contracts := []basket.Contract{{Rank: 3}, {Detach: 1}, {Rank: 1}}
	results := check.Must(Run(t.Context(), b, contracts, dep, montecarlo.Options{Scenarios: 20_000}))

	// All three default once in 23,000 scenarios, so only a proposal can make that precise.
	agrees(t, "the last to default", results[0].Price().Protection, 0.6*pd(0.01)*pd(0.02)*pd(0.03))
	agrees(t, "the whole pool", results[1].Price().Protection, 0.2*(pd(0.01)+pd(0.02)+pd(0.03)))
	first := results[2].Price()
	agrees(t, "the first's spread", first.Spread, 0.6*0.06)
	agrees(t, "the first's annuity", first.Annuity, pd(0.06)/0.06)
}

func TestNearTranchesShareAProposal(t *testing.T) {
	b, dep := flatBasket(0.02, 0.02, 0.02, 0.02)
	contracts := []basket.Contract{
		{Attach: 0.21, Detach: 1}, {Rank: 1}, {Attach: 0.2, Detach: 1}, {Attach: 0.4, Detach: 1}, {Rank: 3},
	}
	sim := check.Must(newSimulation(t.Context(), b, contracts, dep, montecarlo.Options{}))
	var got [][]int
	for _, p := range sim.proposals {
		got = append(got, p.contracts)
		if isPlain := p.contracts[0] == 1; p.model.IsAimed() == isPlain {
			t.Errorf("the contracts %v are aimed at: %v", p.contracts, p.model.IsAimed())
		}
	}
	if want := [][]int{{2, 0}, {3}, {1}, {4}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the proposals have the contracts %v, want %v", got, want)
	}
}

func TestSpreadChangesOfAFirstToDefault(t *testing.T) {
	hazards := []float64{0.1, 0.3}
	b, dep := flatBasket(hazards...)
	opt := montecarlo.Options{Scenarios: 40_000}
	changes := check.Must(SpreadChanges(t.Context(), b, basket.Contract{Rank: 1}, dep, opt))
	for i, hazard := range hazards {
		// The spread is the LGD times the sum of the hazards.
		agrees(t, "the change", changes[i], 0.6*2*Bump*hazard)
	}
}
