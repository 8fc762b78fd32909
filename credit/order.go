package credit

import (
	"context"
	"sync"

	"github.com/sklar/sklar/montecarlo"
)

// inOrder is montecarlo.Run for blocks whose results are too large to keep. f returns a function that adds
// its result to a total, and those are called one at a time, in the order of the blocks.
func inOrder(ctx context.Context, opt montecarlo.Options, blockSize int, f func(context.Context, montecarlo.Block) (commit func(), err error)) error {
	var turns sync.Map // by block, a channel that is closed once the blocks before it are in
	turn := func(index int) chan struct{} {
		c, _ := turns.LoadOrStore(index, make(chan struct{}))
		return c.(chan struct{})
	}
	close(turn(0))
	return montecarlo.Run(ctx, opt, blockSize, func(ctx context.Context, b montecarlo.Block) error {
		commit, err := f(ctx, b)
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-turn(b.Index):
		}
		commit()
		turns.Delete(b.Index)
		close(turn(b.Index + 1))
		return nil
	})
}
