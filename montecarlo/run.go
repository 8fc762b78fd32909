package montecarlo

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/sklar/sklar/sampling"
)

const (
	// DefaultScenarios is the number of scenarios when Options gives none.
	DefaultScenarios = 100_000
	// MaxScenarios is the largest number of scenarios of a run, over all its shards.
	MaxScenarios = 1_000_000_000
	// BlockSize is the number of scenarios in a block of Simulate and SimulateWeighted.
	BlockSize = 1024

	maxWorkers = 4096
)

// Options describes a run. The zero value is ready to use.
type Options struct {
	// Scenarios is the size of the whole run, over all its shards. 0 stands for
	// DefaultScenarios, unless the function called names another default.
	Scenarios int
	// Seed selects the random numbers. 0 is a seed like any other.
	Seed uint64
	// Workers is the largest number of goroutines; 0 stands for GOMAXPROCS. It
	// has no effect on the result.
	Workers int
	// Shard and Shards select one part of the run: number Shard, from 0 to
	// Shards-1. Both 0 select the whole. A shard is a range of whole blocks, and
	// is empty if there are too few of them.
	Shard, Shards int
	// Progress, if not nil, is called after each block with the scenarios done and
	// the total of this shard. Calls do not overlap, and done only grows.
	Progress func(done, total int)

	// RelativeError, if positive, makes a simulation go on in stages until the standard error of
	// one figure is at most that share of its value, and the figure has no warning. Scenarios is
	// then a cap, of 100 million by default. Such a run cannot be sharded, and Run does not take it.
	RelativeError float64
	// Watch picks that figure. If it is nil, the figure is the one that the function called is
	// about, and otherwise the mean.
	Watch func(*Outcomes) Estimate
}

// Validate returns an error that wraps ErrOptions if a field is out of range.
func (o Options) Validate() error {
	switch {
	case o.Scenarios < 0 || o.Scenarios > MaxScenarios:
		return fmt.Errorf("%w: Scenarios is %d, want 0 to %d", ErrOptions, o.Scenarios, MaxScenarios)
	case o.Workers < 0:
		return fmt.Errorf("%w: Workers is %d, want 0 or more", ErrOptions, o.Workers)
	case o.Shards < 0 || o.Shards > MaxScenarios:
		return fmt.Errorf("%w: Shards is %d, want 0 to %d", ErrOptions, o.Shards, MaxScenarios)
	case o.Shard < 0 || o.Shard >= max(o.Shards, 1):
		return fmt.Errorf("%w: Shard is %d of %d Shards, want 0 to %d", ErrOptions, o.Shard, o.Shards, max(o.Shards, 1)-1)
	case !(o.RelativeError >= 0 && o.RelativeError < 1) || o.RelativeError > 0 && o.Shards > 1:
		return fmt.Errorf("%w: RelativeError is %v with %d Shards, want a share in [0, 1), and 0 if sharded", ErrOptions, o.RelativeError, o.Shards)
	}
	return nil
}

func (o Options) total() int {
	if o.RelativeError > 0 {
		return cmp.Or(o.Scenarios, MaxScenarios/10)
	}
	return cmp.Or(o.Scenarios, DefaultScenarios)
}

// span returns the range of scenarios of the shard.
func (o Options) span(blockSize int) (first, end int) {
	total, size, shards := int64(o.total()), int64(blockSize), int64(max(o.Shards, 1))
	blocks := (total-1)/size + 1
	bound := func(shard int) int { return int(min(total, int64(shard)*blocks/shards*size)) }
	return bound(o.Shard), bound(o.Shard + 1)
}

// Block is a range of scenarios, and the stream that they must be drawn from.
type Block struct {
	Index       int              // the block's number in the whole run
	First, Size int              // its scenarios are First to First+Size-1
	Stream      *sampling.Stream // sampling.NewStream(Seed, Index)
}

// Run divides the scenarios into blocks of blockSize, and calls f on each block
// of the shard, from several goroutines and in no fixed order. For a
// reproducible result, store each block's result at its Index, and combine them
// in that order afterwards.
//
// Run stops at the first error or panic in f or Progress, or when ctx ends, and
// returns the cause once the calls under way have returned. An f that takes
// long should watch the context it is given.
func Run(ctx context.Context, opt Options, blockSize int, f func(context.Context, Block) error) error {
	if err := opt.Validate(); err != nil {
		return err
	}
	if blockSize < 1 {
		return fmt.Errorf("%w: the block size is %d, want 1 or more", ErrOptions, blockSize)
	}
	if opt.RelativeError > 0 {
		return fmt.Errorf("%w: RelativeError is set for a run that has no figure to watch", ErrOptions)
	}
	blockSize = min(blockSize, opt.total())
	first, end := opt.span(blockSize)
	return run(ctx, opt, blockSize, first, end, f)
}

// run is Run for the scenarios from first, the start of a block, to end-1.
func run(ctx context.Context, opt Options, blockSize, first, end int, f func(context.Context, Block) error) error {
	inner, stop := context.WithCancel(ctx)
	defer stop()

	var (
		taken   atomic.Int64
		mu      sync.Mutex // guards done and failure, and serialises Progress
		done    int
		failure error
	)
	report := func(size int) {
		mu.Lock()
		defer mu.Unlock()
		done += size
		opt.Progress(done, end-first)
	}
	work := func() error {
		for inner.Err() == nil {
			next := int64(first) + (taken.Add(1)-1)*int64(blockSize)
			if next >= int64(end) {
				break
			}
			from := int(next)
			index := from / blockSize
			b := Block{index, from, min(blockSize, end-from), sampling.NewStream(opt.Seed, uint64(index))}
			if err := f(inner, b); err != nil {
				return err
			}
			if opt.Progress != nil {
				report(b.Size)
			}
		}
		return inner.Err()
	}
	fail := func(err error) {
		mu.Lock()
		defer mu.Unlock()
		if failure == nil {
			failure = err
		}
		stop()
	}

	var workers sync.WaitGroup
	for range min(cmp.Or(opt.Workers, runtime.GOMAXPROCS(0)), (end-first+blockSize-1)/blockSize, maxWorkers) {
		workers.Go(func() { guard(work, fail) })
	}
	workers.Wait()
	if failure != nil {
		return failure
	}
	return ctx.Err()
}

// guard calls work, and hands its error or its panic to fail.
func guard(work func() error, fail func(error)) {
	returned := false
	defer func() {
		if !returned {
			value := recover()
			if value == nil {
				value = "runtime.Goexit"
			}
			fail(&PanicError{value, debug.Stack()})
		}
	}()
	err := work()
	returned = true
	if err != nil {
		fail(err)
	}
}
