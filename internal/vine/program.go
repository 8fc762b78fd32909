package vine

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/pair"
)

// BlockRows is the number of points for which a program is best run. The few columns of one step then stay in the
// first-level cache, and the calls of the kernels cost little beside their work.
const BlockRows = 256

// register numbers a column of a program's memory, from 1.
type register int32

// none is the register of a result that is not wanted, or of an argument that a step lacks.
const none register = 0

type operation uint8

const (
	readPoint operation = iota
	readUniform
	writePoint
	writeUniform
	evaluate // conditions a variable and its partner on each other
	invert   // frees a variable of its partner, and conditions the partner on it
)

// step is one call of a kernel or of a port.
type step struct {
	op          operation
	withDensity bool
	variable    int         // of a port
	kernel      pair.Kernel // of (partner, own)

	partnerIn, ownIn   register
	partnerOut, ownOut register
}

// Ports connect a program with its data. Each function fills, or takes, the column of one variable, which it must not
// keep. A program calls only those that its task names, in the order of its variables, and reads a variable before it
// writes it. It does not read one on which nothing depends.
type Ports struct {
	ReadPoint, ReadUniform   func(variable int, dst pair.Column)
	WritePoint, WriteUniform func(variable int, src pair.Column)
	// LogDensity has the log density of each point added to it.
	LogDensity []float64
}

// Program is one task of a vine. It is safe for concurrent use.
type Program struct {
	steps     []step
	registers int
}

// memory keeps the *[]float64 of finished runs, so that a call for one point allocates little.
var memory = sync.Pool{New: func() any { return new([]float64) }}

// Run runs the program on some points. Its only error is that of the context.
func (p *Program) Run(ctx context.Context, rows int, ports Ports) error {
	buffer := memory.Get().(*[]float64)
	defer memory.Put(buffer)
	if size := (2*p.registers + 1) * rows; len(*buffer) < size {
		*buffer = make([]float64, size)
	}
	term := (*buffer)[:rows:rows]
	column := func(r register) pair.Column {
		if r == none {
			return pair.Column{}
		}
		both := (*buffer)[(2*int(r)-1)*rows:]
		return pair.Column{P: both[:rows:rows], Q: both[rows : 2*rows : 2*rows]}
	}
	for k := range p.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		s := &p.steps[k]
		switch s.op {
		case readPoint:
			ports.ReadPoint(s.variable, column(s.ownOut))
		case readUniform:
			ports.ReadUniform(s.variable, column(s.ownOut))
		case writePoint:
			ports.WritePoint(s.variable, column(s.ownIn))
		case writeUniform:
			ports.WriteUniform(s.variable, column(s.ownIn))
		case evaluate:
			values := pair.Values{GivenFirst: column(s.ownOut), GivenSecond: column(s.partnerOut)}
			if s.withDensity {
				values.LogDensity = term
			}
			s.kernel.Evaluate(values, column(s.partnerIn), column(s.ownIn))
			if s.withDensity {
				floats.Add(ports.LogDensity, term)
			}
		case invert:
			pair.Draw(s.kernel, column(s.ownOut), column(s.partnerOut),
				column(s.partnerIn), column(s.ownIn))
		}
	}
	return nil
}
