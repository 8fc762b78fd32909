package trading

import (
	"slices"

	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/markov"
)

// Where only defaults count, a rating is no more than a one-year PD. A floor of a position's own, or a default that has
// happened already, can give a PD that no rating has. The book then gets a further rating for it, between the matrix's
// worst and default. No position moves from one such rating to another, so their order means nothing.

// startRatings returns the rating in which each position starts, from that which it was given. It sets the PDs.
func (b *Book) startRatings(positions []Position, given []uint8) ([]uint8, error) {
	if !b.Terms.DefaultOnly {
		return given, nil
	}
	for rating := range b.Matrix.Default() {
		b.PDs = append(b.PDs, max(markov.Absorbed(b.Matrix.OneYear, rating), b.Terms.PDFloor))
	}
	starts := slices.Clone(given)
	for i, p := range positions {
		defaulted := int(given[i]) == b.Matrix.Default()
		if p.PDFloor == 0 && !defaulted {
			continue
		}
		pd := max(markov.Absorbed(b.Matrix.OneYear, int(given[i])), p.PDFloor)
		start := slices.Index(b.PDs, pd)
		if start < 0 {
			start = len(b.PDs)
			b.PDs = append(b.PDs, pd)
		}
		if len(b.PDs) >= transition.MaxRatings {
			return nil, validate.PositionError(i, p.Obligor,
				"with its PD of %v, the ratings and the floors give more than %d distinct PDs; want fewer floors",
				pd, transition.MaxRatings-1)
		}
		starts[i] = uint8(start)
	}
	return starts, nil
}

// takeWorstRating gives the issuer the rating of its exposure with the highest PD, if it has any.
func (s *Issuer) takeWorstRating(pds []float64) {
	for k, e := range s.exposures() {
		if k == 0 || pds[e.Rating] > pds[s.Rating] {
			s.Rating = e.Rating
		}
	}
}
