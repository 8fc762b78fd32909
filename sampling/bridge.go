package sampling

import "math"

// Bridge is a standard Brownian motion that is known to go from From to To in the time Span. Measured from an affine barrier, a
// bridge is still a bridge, so the two ends may be distances above one.
type Bridge struct{ From, To, Span float64 }

// Touches returns the probability that the path is at or below 0 at some time: exp(-2·From·To/Span), or 1 if an end is.
func (b Bridge) Touches() float64 {
	if b.From <= 0 || b.To <= 0 {
		return 1
	}
	return math.Exp(-2 * b.From * b.To / b.Span)
}

// Split draws the point at the given share of the span, in (0, 1), from a standard normal z, and returns the bridges before and after
// it. Correlated motions take correlated z.
func (b Bridge) Split(share, z float64) (first, second Bridge) {
	point := b.From + share*(b.To-b.From) + math.Sqrt(share*(1-share)*b.Span)*z
	return Bridge{b.From, point, share * b.Span}, Bridge{point, b.To, (1 - share) * b.Span}
}
