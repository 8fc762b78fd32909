// Package pair evaluates bivariate copulas on many points at once, as the edges of a vine need it.
//
// A vine feeds each tree with the conditional probabilities of the one below, which soon come close to 0 or 1. So every
// probability is kept with its complement, and none is clipped while a float64 can hold it.
package pair

import "github.com/sklar/sklar/internal/special"

// Prob is a probability with its complement.
type Prob = special.Prob

// Column is some probabilities P with their complements Q. The smaller of each two has full relative accuracy.
type Column struct{ P, Q []float64 }

// NewColumn returns a column of length n.
func NewColumn(n int) Column {
	both := make([]float64, 2*n)
	return Column{P: both[:n:n], Q: both[n:]}
}

// Len returns the number of probabilities.
func (c Column) Len() int { return len(c.P) }

// At returns probability i.
func (c Column) At(i int) Prob { return Prob{P: c.P[i], Q: c.Q[i]} }

// Set sets probability i.
func (c Column) Set(i int, p Prob) {
	c.P[i] = p.P
	c.Q[i] = p.Q
}

// Flipped returns the column of the complements, which shares the memory of c.
func (c Column) Flipped() Column { return Column{P: c.Q, Q: c.P} }

// Slice returns the probabilities from one index up to another, which share the memory of c.
func (c Column) Slice(from, to int) Column { return Column{P: c.P[from:to], Q: c.Q[from:to]} }

// Values is what a copula gives at some points (u, v). A field that is empty is not worked out.
type Values struct {
	LogDensity  []float64
	GivenFirst  Column // P(V ≤ v | U = u), which is ∂C/∂u
	GivenSecond Column // P(U ≤ u | V = v), which is ∂C/∂v
}

// Kernel is one bivariate copula. It is immutable, and safe for concurrent use.
//
// The columns of one call have one length, which may be any. A result shares no memory with an argument. In arguments
// and results alike P and Q are positive, and a result is NaN where the copula has no such law. A point's result does
// not depend on its place in the column.
type Kernel interface {
	// Evaluate fills the fields of dst that are not empty.
	Evaluate(dst Values, u, v Column)
	// Invert sets dst to the v at which P(V ≤ v | U = u) reaches p.
	Invert(dst, u, p Column)
	// Swapped returns the copula of (V, U).
	Swapped() Kernel
}
