package copula

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// Given returns a sampler of c with some coordinates held at fixed values in (0, 1),
// and the others drawn from their conditional law. Its margins are no longer uniform.
// A copula of yours must be a [Conditioner], and only its leading coordinates can be fixed.
// In a [Vine], the fixed coordinates must have a [Margin].
//
// A coordinate is a name. On a [Factor] copula, Given shows what one name's outcome says of
// the others: it does not fix a factor, and so is no stress test of a book. [Stressed] is.
func Given(c Copula, fixed map[int]float64) (_ Sampler, err error) {
	defer recoverAsError(&err)
	if err := checkUsable(c); err != nil {
		return nil, err
	}
	order := slices.Sorted(maps.Keys(fixed))
	values := make([]float64, len(order))
	for k, j := range order {
		values[k] = fixed[j]
	}
	for j := range c.Dim() {
		if _, isFixed := fixed[j]; !isFixed {
			order = append(order, j)
		}
	}

	_, isUsers := usersConditioner(unrotated(shape.ByValue(c)))
	if isUsers {
		err = checkOwnOrder(c, order)
	} else {
		c, err = Margin(c, order...)
	}
	if err != nil {
		return nil, err
	}
	s := conditioned{order: order}
	s.given, err = givenPoint(values)
	if err != nil {
		return nil, err
	}
	s.transform, err = transformGiven(c, len(values), c.Dim())
	if err != nil {
		return nil, err
	}
	if isUsers {
		if err := s.checkMedians(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// checkOwnOrder refuses to reorder a copula whose conditional laws are known in one order only.
func checkOwnOrder(c Copula, order []int) error {
	if err := checkIndices(order, c.Dim()); err != nil {
		return err
	}
	if !slices.IsSorted(order) {
		return fmt.Errorf("%w: fixing other than the leading coordinates of a %T", ErrUnsupported, c)
	}
	return nil
}

// conditioned samples a copula whose coordinates have been reordered, fixed ones first.
type conditioned struct {
	transform
	order []int // the coordinate at each place
	given []prob
}

// checkMedians tries the transform once, since Sample cannot report that it fails.
func (c conditioned) checkMedians() error {
	point := slices.Repeat([]prob{special.ProbOf(0.5)}, c.Dim())
	copy(point, c.given)
	c.backward(point, len(c.given))
	return checkTransformed(point)
}

func (c conditioned) Dim() int { return len(c.order) }

func (c conditioned) Sample(dst *mat.Dense, src rand.Source) {
	point := make([]prob, c.Dim())
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		for i := range b.N {
			copy(point, c.given)
			for k := len(c.given); k < len(point); k++ {
				point[k] = special.ProbOf(s.Float64())
			}
			c.backward(point, len(c.given))
			for k, j := range c.order {
				b.Row(j)[i] = point[k].P
			}
		}
	})
}
