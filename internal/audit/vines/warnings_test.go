package vines

import (
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

const safeNames = 10

// equicorrelatedVine is the D-vine of a Gaussian copula. Given k variables, a pair has the correlation ρ/(1 + kρ).
func equicorrelatedVine(rho float64) copula.Vine {
	order := make([]int, safeNames)
	for i := range order {
		order[i] = i
	}
	trees := make([][]copula.Copula, safeNames-1)
	for k := range trees {
		pair := gaussian(rho / (1 + float64(k)*rho))
		trees[k] = slices.Repeat([]copula.Copula{pair}, safeNames-1-k)
	}
	return check.Must(copula.NewDVine(order, trees))
}

func safeBasket() credit.Basket {
	name := credit.Reference{
		DefaultTime: check.Must(marginal.CreditTriangle(0.004, 0.4)),
		Recovery:    marginal.Constant(0.4),
	}
	all := slices.Repeat([]credit.Reference{name}, safeNames)
	return credit.Basket{Names: all, Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.03)}
}

func fifthToDefault(t *testing.T, rho float64, seed uint64) montecarlo.Estimate {
	opt := montecarlo.Options{Scenarios: 20_000, Seed: seed}
	return check.Must(credit.NthToDefault(t.Context(), safeBasket(), 5, equicorrelatedVine(rho), opt)).Spread
}

func exactFifthToDefault(t *testing.T, rho float64) float64 {
	dep := check.Must(copula.NewGaussian(copula.Equicorrelation(safeNames, rho)))
	fifth := []credit.Contract{credit.Rank(5)}
	return check.Must(credit.ExactPrices(t.Context(), safeBasket(), fifth, dep, credit.ExactOptions{}))[0].Spread.Value
}

// These seeds are the worst of the first 60. They miss the largest weights, and are 4.7 to 7.4 errors too low.
func TestAPriceOnWeaklyDependentNamesIsRightOrWarns(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	const weak = 0.02
	want := exactFifthToDefault(t, weak)
	for _, seed := range []uint64{4, 6, 21} {
		if got := fifthToDefault(t, weak, seed); got.Warning == "" && (want < got.Lo || want > got.Hi) {
			t.Errorf("seed %d gives %v with no warning, want %g", seed, got, want)
		}
	}
	const strong = 0.3
	agree(t, fifthToDefault(t, strong, 0), montecarlo.NormalEstimate(exactFifthToDefault(t, strong), 0))
}

func TestUnwarnedPricesCoverTheExactOne(t *testing.T) {
	check.Thorough(t)
	t.Parallel()
	const (
		seeds = 20
		// Were all the runs unwarned, more of their 95% intervals would miss once in 100 times.
		mostMisses = 7
	)
	var misses int
	for _, rho := range []float64{0.05, 0.15, 0.3} {
		want := exactFifthToDefault(t, rho)
		var unwarned, missed int
		for seed := range uint64(seeds) {
			got := fifthToDefault(t, rho, 100+seed)
			if got.Warning != "" {
				continue
			}
			unwarned++
			if want < got.Lo || want > got.Hi {
				missed++
			}
			check.Close(t, "an unwarned spread", got.Value, want, 4.5*got.StdErr, 0)
		}
		t.Logf("correlation %g: %d of %d runs are unwarned, and %d of those miss", rho, unwarned, seeds, missed)
		misses += missed
	}
	if misses > mostMisses {
		t.Errorf("%d unwarned intervals miss, want %d at most", misses, mostMisses)
	}
}

// The runs are small, so that each figure rests on more than 20 effective scenarios, but too few for skewed weights.
func TestRisksAndIncrementsWarnSoonerUnderAVine(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	ctx := t.Context()
	vine := allTwins()["names"].vine
	opt := montecarlo.Options{Scenarios: 4096}
	risks := check.Must(credit.BasketRisks(ctx, basket(), credit.Rank(4), 0.01, vine, opt))
	sensitivities := check.Must(credit.SpreadSensitivities(ctx, basket(), credit.Rank(4), vine, opt))

	const far = 0.99999
	opt.Scenarios = 1000
	book := unevenLoans()
	book[5].Exposure = 10
	forPricer := credit.PricerOptions{Run: montecarlo.Options{Scenarios: 2048}}
	pricer := check.Must(credit.NewPricer(ctx, book, vine, far, forPricer))
	loan := credit.Loan{Obligor: "3", Exposure: 1, LGD: marginal.Constant(0.5)}

	for name, got := range map[string]montecarlo.Estimate{
		"CS01":               risks.Names[2].CS01,
		"spread sensitivity": sensitivities[2],
		"marginal capital":   check.Must(credit.MarginalCapital(ctx, book[:5], book[5:], vine, far, opt)),
		"a loan's capital":   check.Must(pricer.Price(ctx, loan)).ESCapital,
	} {
		if got.Warning != montecarlo.FewScenarios || math.IsNaN(got.Value) {
			t.Errorf("%s is %v, want a figure with a warning", name, got)
		}
	}
}
