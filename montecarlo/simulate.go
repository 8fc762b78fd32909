package montecarlo

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Simulate runs the scenarios of opt and returns their outcomes. It calls f as
// [Run] does, with blocks of BlockSize; f sets values, zeroed and of length
// b.Size, from b.Stream alone. A value that is not finite is an error.
func Simulate(ctx context.Context, opt Options, f func(ctx context.Context, b Block, values []float64) error) (*Outcomes, error) {
	return simulate(ctx, opt, false, func(ctx context.Context, b Block, values, _ []float64) error { return f(ctx, b, values) })
}

// SimulateWeighted is Simulate for importance sampling: f also sets the weight
// of each scenario, its likelihood ratio.
func SimulateWeighted(ctx context.Context, opt Options, f func(ctx context.Context, b Block, values, weights []float64) error) (*Outcomes, error) {
	return simulate(ctx, opt, true, f)
}

func simulate(ctx context.Context, opt Options, weighted bool, f func(context.Context, Block, []float64, []float64) error) (*Outcomes, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	o := &Outcomes{origin: origin{opt.Seed, opt.total(), opt.Shard, max(opt.Shards, 1)}}
	if weighted {
		o.weights = []float64{}
	}
	first, end := opt.span(BlockSize)
	if opt.RelativeError == 0 {
		return o.extended(ctx, opt, first, end, f)
	}
	watch, progress := opt.Watch, opt.Progress
	if watch == nil {
		watch = (*Outcomes).Mean
	}
	for goal := min(end, 16*BlockSize); ; {
		var err error
		if done := o.Len(); progress != nil {
			opt.Progress = func(more, _ int) { progress(done+more, goal) }
		}
		if o, err = o.extended(ctx, opt, o.Len(), goal, f); err != nil {
			return nil, err
		}
		o.origin.scenarios = goal
		var e Estimate
		guard(func() error { e = watch(o); return nil }, func(cause error) { err = cause })
		if err != nil {
			return nil, err
		}
		excess := e.StdErr / (opt.RelativeError * math.Abs(e.Value))
		if reached := (excess <= 1 || e.StdErr == 0) && e.Warning == ""; reached || goal == end {
			o.capped = !reached
			return o, nil
		}
		growth := 8.0
		if e.Warning == "" && excess < 8 {
			growth = min(max(1.1*excess*excess, 1.25), growth)
		}
		goal = int(min(float64(end), math.Ceil(float64(goal)*growth/BlockSize)*BlockSize))
	}
}

// extended returns the outcomes with the scenarios from first to end-1 added.
func (o *Outcomes) extended(ctx context.Context, opt Options, first, end int, f func(context.Context, Block, []float64, []float64) error) (*Outcomes, error) {
	grow := func(x []float64) []float64 {
		return append(make([]float64, 0, len(x)+end-first), x...)[:len(x)+end-first]
	}
	more := &Outcomes{values: grow(o.values), origin: o.origin}
	if o.weights != nil {
		more.weights = grow(o.weights)
	}
	err := run(ctx, opt, BlockSize, first, end, func(ctx context.Context, b Block) error {
		from := o.Len() + b.First - first
		values, weights := more.values[from:from+b.Size:from+b.Size], []float64(nil)
		if more.weights != nil {
			weights = more.weights[from : from+b.Size : from+b.Size]
		}
		if err := f(ctx, b, values, weights); err != nil {
			return err
		}
		return checkOutcomes(b.First, values, weights)
	})
	if err != nil {
		return nil, err
	}
	return more.sorted(ctx)
}

// origin tells which part of which run some outcomes are.
type origin struct {
	seed                     uint64
	scenarios, shard, shards int
}

// Merge joins all the shards of one run, given in any order, into the outcomes
// that the run gives in one piece, bit for bit. A shard that is missing,
// repeated, or from another seed or size is an error that wraps ErrShards.
func Merge(shards ...*Outcomes) (*Outcomes, error) {
	if len(shards) == 0 || slices.Contains(shards, nil) {
		return nil, fmt.Errorf("%w: no shard, or a nil one", ErrShards)
	}
	shards = slices.SortedFunc(slices.Values(shards), func(a, b *Outcomes) int { return a.origin.shard - b.origin.shard })
	run, weighted := shards[0].origin, shards[0].weights != nil
	for i, s := range shards {
		switch from := s.origin; {
		case from.seed != run.seed || from.scenarios != run.scenarios || from.shards != run.shards:
			return nil, fmt.Errorf("%w: one is from %v, another from %v", ErrShards, run, from)
		case (s.weights != nil) != weighted:
			return nil, fmt.Errorf("%w: only some are weighted", ErrShards)
		case from.shard < i:
			return nil, fmt.Errorf("%w: shard %d is repeated", ErrShards, from.shard)
		case from.shard > i:
			return nil, fmt.Errorf("%w: shard %d of %d is missing", ErrShards, i, run.shards)
		}
	}
	if len(shards) < run.shards {
		return nil, fmt.Errorf("%w: shard %d of %d is missing", ErrShards, len(shards), run.shards)
	}
	whole := &Outcomes{values: make([]float64, 0, run.scenarios), capped: shards[0].capped, origin: origin{run.seed, run.scenarios, 0, 1}}
	if weighted {
		whole.weights = make([]float64, 0, run.scenarios)
	}
	// The sort is stable, so equal values end in the order of their scenarios, as in one run.
	for _, s := range shards {
		whole.values, whole.weights = append(whole.values, s.values...), append(whole.weights, s.weights...)
	}
	return whole.sorted(context.Background())
}

func (o origin) String() string {
	return fmt.Sprintf("seed %d with %d scenarios in %d shards", o.seed, o.scenarios, o.shards)
}
