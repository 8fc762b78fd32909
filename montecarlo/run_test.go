package montecarlo_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"runtime"
	"testing"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/montecarlo"
)

// dice has many equal values with unequal weights, whose order a merge must keep.
func dice(_ context.Context, b montecarlo.Block, values, weights []float64) error {
	b.Stream.Exponential(weights)
	for i := range values {
		values[i] = float64(b.Stream.Uint64() % 6)
	}
	return nil
}

func TestWorkersAndShardsGiveTheSameBits(t *testing.T) {
	run := func(workers, shard, shards int) *montecarlo.Outcomes {
		opt := montecarlo.Options{Scenarios: 5000, Seed: 9, Workers: workers, Shard: shard, Shards: shards}
		return check.Must(montecarlo.SimulateWeighted(t.Context(), opt, dice))
	}
	want := run(1, 0, 0)
	for _, workers := range []int{2, 7} {
		if !reflect.DeepEqual(run(workers, 0, 0), want) {
			t.Errorf("%d workers differ from one", workers)
		}
	}
	for _, shards := range []int{1, 3, 8} { // 8 is more than there are blocks
		var parts []*montecarlo.Outcomes
		for shard := range shards {
			parts = append(parts, run(2, shards-1-shard, shards))
		}
		if !reflect.DeepEqual(check.Must(montecarlo.Merge(parts...)), want) {
			t.Errorf("%d shards differ from one run", shards)
		}
	}

	a, b, c := run(1, 0, 3), run(1, 1, 3), run(1, 2, 3)
	other := check.Must(montecarlo.SimulateWeighted(t.Context(), montecarlo.Options{Scenarios: 5000, Shard: 2, Shards: 3}, dice))
	check.Error(t, check.Err(montecarlo.Merge(a, c)), montecarlo.ErrShards, "shard 1 of 3 is missing")
	check.Error(t, check.Err(montecarlo.Merge(a, b)), montecarlo.ErrShards, "shard 2 of 3 is missing")
	check.Error(t, check.Err(montecarlo.Merge(a, b, c, b)), montecarlo.ErrShards, "shard 1 is repeated")
	check.Error(t, check.Err(montecarlo.Merge(a, b, other)), montecarlo.ErrShards, "seed 9", "seed 0")
	check.Error(t, check.Err(montecarlo.Merge()), montecarlo.ErrShards)
}

func idle(context.Context, montecarlo.Block) error { return nil }

func TestProgress(t *testing.T) {
	last := 0
	opt := montecarlo.Options{Workers: 7, Progress: func(done, total int) {
		if done <= last || total != montecarlo.DefaultScenarios {
			t.Errorf("progress %d of %d after %d", done, total, last)
		}
		last = done
	}}
	if err := montecarlo.Run(t.Context(), opt, 777, idle); err != nil || last != montecarlo.DefaultScenarios {
		t.Errorf("ended at %d with error %v", last, err)
	}
}

func TestFailuresComeBackAsErrors(t *testing.T) {
	atBlock5 := func(fail func() error) error {
		return montecarlo.Run(t.Context(), montecarlo.Options{Workers: 3}, 10, func(_ context.Context, b montecarlo.Block) error {
			if b.Index == 5 {
				return fail()
			}
			return nil
		})
	}
	check.Error(t, atBlock5(func() error { return io.EOF }), io.EOF)
	check.Error(t, atBlock5(func() error { panic(io.EOF) }), io.EOF, "panic")
	for name, err := range map[string]error{
		"panic":    atBlock5(func() error { panic("boom") }),
		"Goexit":   atBlock5(func() error { runtime.Goexit(); return nil }),
		"Progress": montecarlo.Run(t.Context(), montecarlo.Options{Progress: func(int, int) { panic("boom") }}, 10, idle),
	} {
		if p, ok := errors.AsType[*montecarlo.PanicError](err); !ok || len(p.Stack) == 0 {
			t.Errorf("%s: got %v, want a PanicError with a stack", name, err)
		}
	}
	_, err := montecarlo.Simulate(t.Context(), montecarlo.Options{}, func(_ context.Context, b montecarlo.Block, values []float64) error {
		if b.Index == 1 {
			values[2] = math.NaN()
		}
		return nil
	})
	check.Error(t, err, montecarlo.ErrOutcome, "scenario 1026", "NaN")
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	blocks := 0
	err := montecarlo.Run(ctx, montecarlo.Options{Workers: 1}, 1, func(context.Context, montecarlo.Block) error {
		if blocks++; blocks == 3 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || blocks != 3 {
		t.Errorf("%d blocks, error %v", blocks, err)
	}
}

func TestBadOptions(t *testing.T) {
	for word, opt := range map[string]montecarlo.Options{
		"Scenarios is -1": {Scenarios: -1}, "Scenarios is 2000000000": {Scenarios: 2e9}, "Workers is -2": {Workers: -2},
		"Shard is 3 of 3": {Shard: 3, Shards: 3}, "Shard is 1 of 0": {Shard: 1}, "Shards is -1": {Shards: -1},
	} {
		check.Error(t, montecarlo.Run(t.Context(), opt, 1, idle), montecarlo.ErrOptions, word)
	}
}

// The larger of two standard normal variates has mean 1/√π = 0.564.
func ExampleSimulate() {
	opt := montecarlo.Options{Scenarios: 1_000_000, Seed: 1}
	outcomes, err := montecarlo.Simulate(context.Background(), opt, func(_ context.Context, b montecarlo.Block, values []float64) error {
		z := make([]float64, 2*b.Size)
		b.Stream.Normal(z)
		for i := range values {
			values[i] = max(z[2*i], z[2*i+1])
		}
		return nil
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	mean := outcomes.Mean()
	fmt.Printf("%.1f with a standard error of %.4f\n", mean.Value, mean.StdErr)
	// Output: 0.6 with a standard error of 0.0008
}

// Normal draws moved up by 7 see an event that plain ones never would.
func ExampleSimulateWeighted() {
	outcomes, _ := montecarlo.SimulateWeighted(context.Background(), montecarlo.Options{Scenarios: 1_000_000},
		func(_ context.Context, b montecarlo.Block, values, weights []float64) error {
			b.Stream.Normal(values)
			for i, z := range values {
				values[i], weights[i] = z+7, math.Exp(-7*z-7*7/2.0)
			}
			return nil
		})
	fmt.Printf("%.1e\n", outcomes.TailProb(7).Value)
	// Output: 1.3e-12
}

func TestRelativeError(t *testing.T) {
	// An exponential variate's deviation equals its mean, so 0.2% takes 250,000 scenarios.
	o := exponentials(t.Context(), montecarlo.Options{RelativeError: 0.002, Workers: 3}, false)
	if e := o.Mean(); e.StdErr > 0.002*e.Value || o.Len() > 350_000 || o.Capped() {
		t.Errorf("%v from %d scenarios", e, o.Len())
	}
	if !reflect.DeepEqual(o, exponentials(t.Context(), montecarlo.Options{Scenarios: o.Len(), Workers: 1}, false)) {
		t.Error("the stages differ from one run of that size")
	}
	rare := montecarlo.Options{RelativeError: 0.5, Scenarios: 50_001, Watch: func(o *montecarlo.Outcomes) montecarlo.Estimate { return o.TailProb(30) }}
	if o := exponentials(t.Context(), rare, false); !o.Capped() || o.Len() != 50_001 {
		t.Errorf("an event never seen ended the run after %d scenarios, capped: %v", o.Len(), o.Capped())
	}
	check.Error(t, montecarlo.Run(t.Context(), rare, 1, idle), montecarlo.ErrOptions, "RelativeError")
}
