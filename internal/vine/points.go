package vine

import (
	"slices"

	"github.com/sklar/sklar/internal/sobol"
)

// Stream is sampling.Stream, which this package lies below.
type Stream interface {
	Uint64() uint64
	Uniform(dst []float64)
}

// Streams is sampling.NewStream.
type Streams func(seed, index uint64) Stream

// Points are scrambled Sobol points whose best coordinates go to the first variables of an order. Variables beyond the
// coordinates that the sequence has get random numbers.
type Points struct {
	coordinates []*sobol.Coordinate // by variable
	random      Stream
}

// NewPoints takes the scrambling from a stream. The random numbers depend on from too, which is the first point wanted.
func NewPoints(order Order, s Stream, from int, streams Streams) Points {
	p := Points{coordinates: make([]*sobol.Coordinate, slices.Max(order.Variables)+1)}
	for place, j := range order.Variables[:min(len(order.Variables), sobol.MaxDim)] {
		coordinate := sobol.New(place, s)
		p.coordinates[j] = &coordinate
	}
	p.random = streams(s.Uint64(), uint64(from))
	return p
}

// Fill sets w to the coordinates of variable j, from point number first on.
func (p Points) Fill(j int, w []float64, first int) {
	if p.coordinates[j] == nil {
		p.random.Uniform(w)
		return
	}
	p.coordinates[j].Fill(w, first)
}
