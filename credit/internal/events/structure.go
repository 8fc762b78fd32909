package events

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
)

// Past these, the common variables of a block would take too much memory, or the scale of a
// Student copula would underflow. Such a model takes the general path.
const (
	maxFactors = 10_000
	smallestNu = 0.1
)

// Structure returns the common variables given which a copula's coordinates are independent, as its family describes
// them, and nil if there are none. Types are matched exactly: one that embeds a copula may sample in its own way.
func Structure(dep copula.Sampler) *latent.Model {
	badDraw := func(c registry.Sampler, coordinate int, v float64) error {
		return BadDraw(c, coordinate, v)
	}
	m := registry.Structure(dep, badDraw)
	if m == nil || m.Factors > maxFactors || m.Nu < smallestNu {
		return nil
	}
	return m
}

// Elliptical returns the matrix and ν of an elliptical copula, and otherwise nil.
func Elliptical(dep copula.Sampler) (mat.Symmetric, float64) { return registry.Elliptical(dep) }

// BadDraw is the error for a copula that drew a value outside the unit interval.
func BadDraw(dep copula.Sampler, coordinate int, v float64) error {
	return fmt.Errorf("%w: the copula %T drew %v in coordinate %d, want a value inside (0, 1)",
		validate.ErrParameter, dep, v, coordinate)
}

// Systematic returns an event whose score is the systematic part of name i in a copula's structure, which may be nil.
// The error, which wraps validate.ErrUnsupported, says why a link to that part is not possible.
func Systematic(dep copula.Sampler, structure *latent.Model, i int) (*latent.Event, error) {
	if structure == nil {
		return nil, CannotLink(fmt.Sprintf("this %T has no factors", dep))
	}
	if structure.Noiseless {
		return nil, CannotLink("a vine on the names has no factors")
	}
	part, ok := structure.Name(i).Systematic()
	if !ok {
		return nil, CannotLink(fmt.Sprintf("the name loads on no normal factor of this %T", dep))
	}
	return &part, nil
}

// CannotLink is the error for a linked law under a copula that cannot take it.
func CannotLink(why string) error {
	return fmt.Errorf("%w: a LinkedLGD, as %s; want loadings in an IndexModel, Factor, Sector or equicorrelation",
		validate.ErrUnsupported, why)
}

// ThresholdOverflows is the reason why a copula that has factors takes the general path.
const ThresholdOverflows = "a probability is too small for the factors of so heavy-tailed a copula"
