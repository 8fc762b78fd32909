package legs

import (
	"cmp"
	"context"

	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/montecarlo"
)

// Swap is what is known of one swap without any simulation.
type Swap struct {
	RisklessAnnuity float64
	// CannotPay is set if no scenario can write the notional down. The price is then exact.
	CannotPay bool
	// SkewedWeights is set if the swap's scenarios are aimed under a vine. Its figures then warn sooner.
	SkewedWeights bool
	// RareNoise, if not nil, returns the error that seldom drawn defaults bring to the protection in a whole run of the
	// given size. See package rare.
	RareNoise func(scenarios int) float64
}

// Result is the sums of one swap from a run, or from a shard of one.
type Result struct {
	header header
	// blocks are kept apart, so that shards add up in the order of a whole run.
	blocks        []Sums
	rareNoise     float64
	skewedWeights bool
}

func (r *Result) sums() Sums {
	var total Sums
	for _, block := range r.blocks {
		total.merge(block)
	}
	return total
}

// A BlockFunc simulates one block, and adds its scenarios to the sums of each swap. Calls may overlap.
type BlockFunc func(ctx context.Context, b montecarlo.Block, sums []Sums) error

const (
	// firstStage is the size with which a run to a relative error starts. Each later stage doubles it.
	firstStage = 16 * montecarlo.BlockSize
	// defaultCap ends such a run if the options do not, as montecarlo.Options says.
	defaultCap = 100_000_000
)

// Run simulates some swaps on common scenarios, under checked options. For a RelativeError it goes on in stages, until
// every spread is precise and has no warning.
func Run(ctx context.Context, opt montecarlo.Options, swaps []Swap, simulate BlockFunc) ([]Result, error) {
	limit := scenario.Count(opt)
	size := limit
	if opt.RelativeError > 0 {
		limit = cmp.Or(opt.Scenarios, defaultCap)
		size = min(limit, firstStage)
	}
	r := runner{opt: opt, swaps: swaps, simulate: simulate, results: make([]Result, len(swaps))}
	for {
		if err := r.extendTo(ctx, size); err != nil {
			return nil, err
		}
		precise := r.closeStage()
		if precise || size == limit {
			return r.results, nil
		}
		size = min(limit, 2*size)
	}
}

// runner is the state of a run between its stages.
type runner struct {
	opt      montecarlo.Options
	swaps    []Swap
	simulate BlockFunc
	results  []Result
	size     int // of the whole run so far; whole blocks, except after the last stage
}

// extendTo simulates the blocks that a run of the given size has, and the earlier stages had not.
func (r *runner) extendTo(ctx context.Context, size int) error {
	known := r.size
	r.size = size

	stage := r.opt
	stage.Scenarios = size
	stage.RelativeError = 0
	if r.opt.Progress != nil {
		stage.Progress = func(done, total int) {
			if done > known { // a stage passes over the known blocks again, and done must only grow
				r.opt.Progress(done, total)
			}
		}
	}
	step := func(ctx context.Context, b montecarlo.Block) (commit func(), err error) {
		if b.First < known {
			return func() {}, nil
		}
		sums := make([]Sums, len(r.swaps))
		err = r.simulate(ctx, b, sums)
		return func() { r.keep(b, sums) }, err
	}
	return scenario.InOrder(ctx, stage, montecarlo.BlockSize, step)
}

// keep appends one block to the result of each swap.
func (r *runner) keep(b montecarlo.Block, sums []Sums) {
	for k := range r.results {
		result := &r.results[k]
		result.blocks = append(result.blocks, sums[k])
		result.header.Scenarios += int64(b.Size)
	}
}

// closeStage describes the run so far in each result, and reports whether all are as precise as was asked.
func (r *runner) closeStage() (precise bool) {
	precise = true
	for k, swap := range r.swaps {
		result := &r.results[k]
		result.header = header{
			Seed:            r.opt.Seed,
			Shard:           int64(r.opt.Shard),
			Shards:          int64(r.opt.Shards),
			RunSize:         int64(r.size),
			Scenarios:       result.header.Scenarios,
			RisklessAnnuity: swap.RisklessAnnuity,
			CannotPay:       swap.CannotPay,
		}
		result.skewedWeights = swap.SkewedWeights
		if swap.RareNoise != nil {
			result.rareNoise = swap.RareNoise(r.size)
		}
		if r.opt.RelativeError > 0 && fallsShort(result.Price().Spread, r.opt.RelativeError) {
			result.header.Capped = true
			precise = false
		}
	}
	return precise
}

func fallsShort(spread montecarlo.Estimate, relativeError float64) bool {
	return spread.Warning != "" || spread.StdErr > relativeError*spread.Value
}
