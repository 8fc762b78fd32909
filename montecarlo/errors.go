package montecarlo

import (
	"errors"
	"fmt"

	"github.com/sklar/sklar/internal/stored"
)

// The errors of this package wrap one of these, a [*PanicError], the context's
// error, or the error that a callback returned.
var (
	ErrOptions = errors.New("montecarlo: invalid options")
	ErrOutcome = errors.New("montecarlo: invalid outcome")
	ErrShards  = errors.New("montecarlo: shards do not make one run")
	// ErrFormat is for stored data that is damaged, invalid, or of a later version. The other packages have the same value.
	ErrFormat = stored.ErrFormat
)

// PanicError reports that a callback panicked, or ended its goroutine.
type PanicError struct {
	Value any    // the argument of panic
	Stack []byte // the stack of the callback's goroutine
}

func (e *PanicError) Error() string { return fmt.Sprint("montecarlo: panic in a callback: ", e.Value) }

// Unwrap returns the argument of panic, if that is an error.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}
