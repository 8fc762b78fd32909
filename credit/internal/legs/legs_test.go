package legs

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/montecarlo"
)

var oneSwap = []Swap{{RisklessAnnuity: 4}}

// everyFourth pays 0.6, and loses an annuity of 2, in every fourth scenario.
func everyFourth(_ context.Context, b montecarlo.Block, sums []Sums) error {
	for range b.Size / 4 {
		sums[0].Add(0.6, 2)
	}
	return nil
}

// random pays amounts whose sum depends on the order in which they are added.
func random(_ context.Context, b montecarlo.Block, sums []Sums) error {
	for range b.Size {
		sums[0].Add(b.Stream.Float64(), b.Stream.Float64())
	}
	return nil
}

func runOne(t *testing.T, opt montecarlo.Options, simulate BlockFunc) *Result {
	return &check.Must(Run(t.Context(), opt, oneSwap, simulate))[0]
}

func TestPriceOfATwoPointLaw(t *testing.T) {
	const n = 4000
	result := runOne(t, montecarlo.Options{Scenarios: n}, everyFourth)
	p := result.Price()
	// With q the share that pays, the spread is 0.6q/(4 - 2q), whose derivative is 2.4/(4 - 2q)².
	errorOfShare := math.Sqrt(0.25 * 0.75 / (n - 1))
	check.Close(t, "protection", p.Protection.Value, 0.15, 0, 1e-12)
	check.Close(t, "its error", p.Protection.StdErr, 0.6*errorOfShare, 0, 1e-12)
	check.Close(t, "annuity", p.Annuity.Value, 3.5, 0, 1e-12)
	check.Close(t, "its error", p.Annuity.StdErr, 2*errorOfShare, 0, 1e-12)
	check.Close(t, "spread", p.Spread.Value, 0.15/3.5, 0, 1e-12)
	check.Close(t, "its error", p.Spread.StdErr, 2.4/(3.5*3.5)*errorOfShare, 0, 1e-12)
	check.Close(t, "a change of q by 0.25", result.SpreadChange(p).Value, 0.25*2.4/(3.5*3.5), 0, 1e-12)
}

func TestFewPaymentsWarn(t *testing.T) {
	for scenarios, want := range map[int]montecarlo.Warning{
		3:  montecarlo.FewScenarios, // none pays
		76: montecarlo.FewScenarios, // 19 do
		84: "",                      // 21 do
	} {
		spread := runOne(t, montecarlo.Options{Scenarios: scenarios}, everyFourth).Price().Spread
		if spread.Warning != want || math.IsInf(spread.Hi, 1) != (scenarios < 4) {
			t.Errorf("%d scenarios give %+v, want the warning %q", scenarios, spread, want)
		}
	}
}

func TestSkewedWeightsWarnSoonerInShardsToo(t *testing.T) {
	skewed := []Swap{{RisklessAnnuity: 4, SkewedWeights: true}}
	lateDefault := func(ctx context.Context, b montecarlo.Block, sums []Sums) error {
		sums[0].Add(60, 0) // a large weight, at the maturity
		return everyFourth(ctx, b, sums)
	}
	for _, c := range []struct {
		name      string
		scenarios int
		simulate  BlockFunc
		want      montecarlo.Warning
	}{
		{"399 pay", 1596, everyFourth, montecarlo.FewScenarios},
		{"401 pay", 1604, everyFourth, ""},
		{"only the annuity has enough", 1604, lateDefault, montecarlo.FewScenarios},
	} {
		run := func(shard, shards int) *Result {
			opt := montecarlo.Options{Scenarios: c.scenarios, Shard: shard, Shards: shards}
			return &check.Must(Run(t.Context(), opt, skewed, c.simulate))[0]
		}
		whole := run(0, 1)
		price := whole.Price()
		if change := whole.SpreadChange(price); price.Spread.Warning != c.want || change.Warning != c.want {
			t.Errorf("%s: got %v and a change of %v, want the warning %q", c.name, price.Spread, change, c.want)
		}
		shards := []string{run(0, 2).Encode(fingerprint.Sum{}), run(1, 2).Encode(fingerprint.Sum{})}
		if merged := check.Must(Merge(shards)).Price(); merged != price {
			t.Errorf("%s: got %v from shards, and %v in one piece", c.name, merged, price)
		}
	}
}

func TestStagesSimulateEachScenarioOnce(t *testing.T) {
	var simulated atomic.Int64
	counted := func(ctx context.Context, b montecarlo.Block, sums []Sums) error {
		simulated.Add(int64(b.Size))
		return everyFourth(ctx, b, sums)
	}
	// The spread's relative error is 1.98/√n, which is first below 1% in the third stage.
	const needed = 4 * firstStage
	var reports []int
	opt := montecarlo.Options{RelativeError: 0.01, Workers: 3}
	opt.Progress = func(done, _ int) { reports = append(reports, done) }
	staged := runOne(t, opt, counted).Price()

	if simulated.Load() != needed {
		t.Errorf("%d scenarios were simulated, want %d", simulated.Load(), needed)
	}
	if len(reports) != needed/montecarlo.BlockSize || !slices.IsSorted(reports) {
		t.Errorf("the progress was %v, want one growing report for each block", reports)
	}
	if whole := runOne(t, montecarlo.Options{Scenarios: needed}, everyFourth).Price(); staged != whole {
		t.Errorf("got %v in stages, and %v in one piece", staged, whole)
	}

	capped := runOne(t, montecarlo.Options{RelativeError: 0.01, Scenarios: 20_000}, everyFourth).Price()
	if capped.Spread.Warning != montecarlo.Capped {
		t.Errorf("a run that was cut short gives %+v", capped.Spread)
	}
}

func TestShardsMergeIntoTheWholeRun(t *testing.T) {
	const scenarios = 5000
	whole := runOne(t, montecarlo.Options{Scenarios: scenarios, Workers: 1}, random).Price()
	for _, count := range []int{2, 7} { // some of seven are empty
		var shards []string
		for shard := range count {
			opt := montecarlo.Options{Scenarios: scenarios, Shard: shard, Shards: count, Workers: 3}
			shards = append(shards, runOne(t, opt, random).Encode(fingerprint.Sum{}))
		}
		slices.Reverse(shards)
		if merged := check.Must(Merge(shards)).Price(); merged != whole {
			t.Errorf("got %v from %d shards, and %v in one piece", merged, count, whole)
		}
		first := montecarlo.Options{Scenarios: scenarios, Shards: count}
		foreign := runOne(t, first, random).Encode(fingerprint.Sum{1})
		for cause, given := range map[string][]string{
			"none":      nil,
			"missing":   shards[1:],
			"repeated":  slices.Concat(shards, shards[:1]),
			"damaged":   {shards[0][:40]},
			"different": {shards[0], foreign},
		} {
			check.Error(t, check.Err(Merge(given)), montecarlo.ErrShards, cause)
		}
	}
}
