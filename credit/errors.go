package credit

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// The errors of this package wrap one of these, or an error of the context or of the
// packages copula, marginal and montecarlo. A panic in a user's law or copula comes
// back as a [*montecarlo.PanicError].
var (
	ErrPosition    = errors.New("credit: invalid position")
	ErrParameter   = errors.New("credit: invalid parameter")
	ErrDimension   = errors.New("credit: wrong dimension")
	ErrUnsupported = errors.New("credit: not supported")
	// ErrFile is wrapped by every error of a reader.
	ErrFile = marginal.ErrFile
	// ErrFormat is for a stored model or result that is damaged, invalid, or of a later version.
	ErrFormat = montecarlo.ErrFormat
)

// catch, deferred, turns a panic into an error.
func catch(err *error) {
	if value := recover(); value != nil {
		*err = &montecarlo.PanicError{Value: value, Stack: debug.Stack()}
	}
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("%w: the level is %v, want a probability in (0, 1), such as 0.999", ErrParameter, level)
	}
	return nil
}

// positionError names a position by its index, from 0, and its obligor.
func positionError(i int, obligor, format string, args ...any) error {
	name := fmt.Sprint("position ", i)
	if obligor != "" {
		name += fmt.Sprintf(" (%q)", obligor)
	}
	return fmt.Errorf("%w: %s: %w", ErrPosition, name, fmt.Errorf(format, args...))
}

func finite(x float64) bool        { return x-x == 0 }
func isProbability(p float64) bool { return p >= 0 && p <= 1 }

func checkThreshold(x float64) error {
	if math.IsNaN(x) {
		return fmt.Errorf("%w: the threshold is NaN", ErrParameter)
	}
	return nil
}

// checkWhole refuses the options that a figure from two passes over its scenarios cannot follow.
func checkWhole(opt montecarlo.Options, what string) error {
	if opt.Shards > 1 || opt.RelativeError > 0 {
		return fmt.Errorf("%w: %s in shards, or to a relative error", ErrUnsupported, what)
	}
	return nil
}
