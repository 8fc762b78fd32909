package credit_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// claytonAsVine is Clayton's copula of dimension 3 at θ = 2. Given one variable, the others have θ/(1 + θ).
func claytonAsVine() copula.Vine {
	first := check.Must(copula.NewClayton(2, 2))
	second := check.Must(copula.NewClayton(2, 2.0/3))
	return check.Must(copula.NewVine(3, []copula.Edge{
		{A: 0, B: 2, Copula: first}, {A: 2, B: 1, Copula: first}, {A: 0, B: 1, Given: []int{2}, Copula: second},
	}))
}

// allThreeDefault is that copula where each of its names has the same PD.
func allThreeDefault(pd float64) float64 { return 1 / math.Sqrt(3/(pd*pd)-2) }

// The sample is the fresh run, as the release that brought version 3 of the form wrote it.
func TestAStoredRunUnderAVineStillOpens(t *testing.T) {
	book := slices.Repeat(credit.Portfolio{{Exposure: 1, PD: 0.01, LGD: marginal.Constant(1)}}, 3)
	fresh := check.Must(credit.TailLoss(t.Context(), book, claytonAsVine(), 0.999, montecarlo.Options{Scenarios: 1024}))
	data := check.Must(os.ReadFile("testdata/kept/loss_v3.bin"))
	var kept credit.LossDistribution
	if err := kept.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(check.Must(kept.MarshalBinary()), data) {
		t.Error("the sample is written anew in another form")
	}
	for _, d := range []*credit.LossDistribution{&kept, fresh} {
		agreesWithin(t, "the chance of three defaults", d.TailProb(2), allThreeDefault(0.01), 0.001)
	}
}

// The sample is the two shards of 1,024 scenarios of a third-to-default under that vine, on names with a hazard of
// 0.002 and a recovery of 0.4, over five years. It has a few hundred effective scenarios.
func TestStoredPriceShardsUnderAVineStillWarn(t *testing.T) {
	var shards []credit.Price
	if err := json.Unmarshal(check.Must(os.ReadFile("testdata/kept/prices_v3.json")), &shards); err != nil {
		t.Fatal(err)
	}
	protection := check.Must(credit.MergePrices(shards...)).Protection
	if protection.Warning != montecarlo.FewScenarios {
		t.Errorf("the protection is %v, want a warning", protection)
	}
	// The sample has no discounting.
	agreesWithin(t, "the protection", protection, 0.6*allThreeDefault(-math.Expm1(-5*0.002)), 0.0005)
}

func TestDefaultTimesUnderAVine(t *testing.T) {
	const rows = 20_000
	law := marginal.Exponential{Rate: 0.05}
	times := mat.NewDense(rows, 3, nil)
	check.Must(credit.NewDefaultTimes([]marginal.Distribution{law, law, law}, claytonAsVine(), 5)).Sample(times, sampling.NewStream(1, 0))
	var hits int
	for i := range rows {
		if slices.Max(times.RawRowView(i)) <= 2 {
			hits++
		}
	}
	check.Share(t, "three defaults in two years", hits, rows, allThreeDefault(law.CDF(2)))
}
