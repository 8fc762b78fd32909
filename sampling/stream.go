package sampling

import (
	"math/rand/v2"

	"github.com/sklar/sklar/internal/vec"
)

// Stream is a source of random numbers with bulk methods. It interleaves eight
// xoshiro256++ generators (Blackman and Vigna, 2021), each of period 2²⁵⁶ - 1,
// whose states are drawn from ChaCha8 keyed by the seed and the id.
//
// A bulk method is a function of the stream and of len(dst): filling a slice in
// two calls gives other values than filling it in one.
//
// The zero value is NewStream(0, 0). A Stream is not safe for concurrent use.
type Stream struct {
	state   vec.Generator
	seeded  bool
	scratch []float64
}

// NewStream returns stream number id of the given seed. Different pairs give
// independent streams.
func NewStream(seed, id uint64) *Stream {
	s := &Stream{seeded: true}
	s.state.Seed(seed, id)
	return s
}

// From returns src itself if it is a *Stream, and otherwise a new stream keyed
// by the next two values of src. The sources of math/rand/v2 and of
// golang.org/x/exp/rand all fit. src must not be nil.
func From(src rand.Source) *Stream {
	if s, ok := src.(*Stream); ok {
		return s
	}
	return NewStream(src.Uint64(), src.Uint64())
}

func (s *Stream) generator() *vec.Generator {
	if !s.seeded {
		s.Seed(0)
	}
	return &s.state
}

// Seed restarts s as NewStream(seed, 0). It makes a Stream a Source of
// golang.org/x/exp/rand too.
func (s *Stream) Seed(seed uint64) { *s = *NewStream(seed, 0) }

// Split returns a new stream, independent of s and keyed by its next two values.
func (s *Stream) Split() *Stream { return NewStream(s.Uint64(), s.Uint64()) }

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 { return s.generator().Word() }

// Float64 returns one uniform variate, as Uniform does.
func (s *Stream) Float64() float64 { return vec.Unit(s.Uint64()) }

// Uniform fills dst with uniform variates from 2⁻⁵³ to 1 - 2⁻⁵³. Neither 0 nor
// 1 occurs, and 1 - u is exact and has the same law.
func (s *Stream) Uniform(dst []float64) { s.generator().Uniform(dst) }

// Normal fills dst with standard normal variates, by Marsaglia and Tsang's ziggurat (2000).
func (s *Stream) Normal(dst []float64) { s.generator().Normal(dst) }

// Exponential fills dst with exponential variates of mean 1, all positive.
func (s *Stream) Exponential(dst []float64) { s.generator().Exponential(dst) }
