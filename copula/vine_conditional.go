package copula

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sklar/sklar/internal/vine"
)

// Order returns the order in which the vine conditions its variables. It is 0, 1, 2, … whenever the trees
// allow that, as in a C- or D-vine built in that order.
//
// [Rosenblatt] replaces each coordinate, in its own column, by its probability given those before it in
// this order, and [InverseRosenblatt] inverts that. They take any vine.
//
// [ConditionalCDF] and [ConditionalQuantile] keep their meaning whatever the order. For coordinate k they
// need that it is at place k, after the coordinates 0 to k - 1. [Given] needs that the fixed coordinates
// have a [Margin]. Otherwise the law has no closed form, and the error wraps ErrUnsupported.
func (v Vine) Order() []int {
	if v.model == nil {
		return nil
	}
	return slices.Clone(v.model.Sampling.Variables)
}

// transform refuses a vine whose order is not that of its coordinates, since its callers rely on that.
func (v Vine) transform() (transform, error) {
	if !slices.IsSorted(v.model.Sampling.Variables) {
		return transform{}, fmt.Errorf("%w: conditioning each coordinate of a vine on those before it, "+
			"which its trees do not allow; see Vine.Order", ErrUnsupported)
	}
	return v.transformInOrder(), nil
}

func (v Vine) transformGiven(given, length int) (transform, error) {
	order := v.model.Sampling
	switch {
	case given == 0 && length == 1: // a margin is uniform
		return Independence{}.transform()
	case !order.Leads(given):
		return transform{}, fmt.Errorf("%w: conditioning a vine on these %d coordinates, "+
			"whose margin is no vine; see Vine.Order", ErrUnsupported, given)
	case !order.Leads(length):
		return transform{}, fmt.Errorf("%w: the law of coordinate %d of a vine given those before it, "+
			"as together their margin is no vine; see Vine.Order", ErrUnsupported, length-1)
	}
	return v.transformInOrder(), nil
}

// transformInOrder works in the vine's order, on leading coordinates that lead that order too.
func (v Vine) transformInOrder() transform {
	run := func(p *vine.Program, u []prob) {
		_ = p.Run(context.Background(), 1, portsOnRows(u, len(u))) // fails only when its context ends
	}
	forward := func(u []prob) {
		if len(u) == v.Dim() {
			run(v.model.Forward(), u)
		} else {
			run(v.model.CompileForward(v.model.Sampling.Head(len(u))), u)
		}
	}
	type task struct{ given, length int }
	var inverses sync.Map // a sampler asks for the same one at every draw
	backward := func(u []prob, given int) {
		key := task{given: given, length: len(u)}
		program, ok := inverses.Load(key)
		if !ok {
			program = v.model.CompileInverse(v.model.Sampling.Head(len(u)), given)
			inverses.Store(key, program)
		}
		run(program.(*vine.Program), u)
	}
	return transform{forward: forward, backward: backward}
}

func (v Vine) transformRows(ctx context.Context, data *observations, inverse bool) error {
	program := v.model.Forward
	if inverse {
		program = v.model.Inverse
	}
	for first := 0; first < data.rows(); first += vine.BlockRows {
		rows := min(vine.BlockRows, data.rows()-first)
		ports := portsOnRows(data.u[first*data.dim:], data.dim)
		if err := program().Run(ctx, rows, ports); err != nil {
			return err
		}
	}
	return nil
}
