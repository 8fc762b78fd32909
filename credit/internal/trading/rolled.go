package trading

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/markov"
	"github.com/sklar/sklar/internal/special"
)

// Rolled is a book that is rolled over a calendar: at the end of each holding period a position's loss is booked, and
// it starts again at its first rating. It must not be changed, and is safe for concurrent use.
type Rolled struct {
	Book
	Calendar
	// Mean and Support are those of the loss up to the capital horizon.
	Mean    float64
	Support figures.Support
	// Notes tell where the moves depart from the one-year matrix.
	Notes []string

	// matrices has the transition matrix of every draw and of every move, by years.
	matrices map[float64]*mat.Dense
}

// Roll returns the book over a calendar that has all its Horizons.
func (b *Book) Roll(ctx context.Context, c Calendar) (*Rolled, error) {
	r := &Rolled{Book: *b, Calendar: c, matrices: map[float64]*mat.Dense{}}
	for _, draw := range c.Draws {
		r.addMatrix(draw.Years())
	}
	for i := range r.Issuers {
		issuer := &r.Issuers[i]
		for _, bucket := range issuer.Buckets {
			for k := range bucket.Exposures {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				err := r.addExposure(issuer, &bucket.Exposures[k], c.Periods[bucket.Quarters])
				if err != nil {
					return nil, err
				}
			}
		}
	}
	r.noteMisfit()
	r.noteCaps()
	return r, nil
}

// addMatrix works out the transition matrix over some years, unless it is known.
func (r *Rolled) addMatrix(years float64) {
	switch {
	case r.matrices[years] != nil:
	case r.Terms.DefaultOnly:
		r.matrices[years] = transition.DefaultOnlyOver(r.PDs, years)
	default:
		r.matrices[years] = r.Matrix.Over(years)
	}
}

// addExposure counts an exposure into the mean and the support: it can have its best or its worst outcome in every
// period.
func (r *Rolled) addExposure(issuer *Issuer, e *Exposure, periods []Period) error {
	ofRecoveries := issuer.recoveryRange(e)
	for _, p := range periods {
		moves := r.Moves(e, p)
		for _, years := range moves {
			r.addMatrix(years)
		}
		chances := r.endRatings(e.Rating, moves)
		if len(moves) > 1 {
			err := r.checkSteps(e.Rating, floats.Sum(moves), chances[r.Default()])
			if err != nil {
				return err
			}
		}
		r.Mean += floats.Dot(chances, e.Losses)
		one := supportOf(e.Losses, chances, ofRecoveries)
		r.Support.Lo += one.Lo
		r.Support.Hi += one.Hi
	}
	return nil
}

// supportOf bounds the loss of one period, given the range of what random recoveries add in default.
func supportOf(losses, chances []float64, ofRecoveries figures.Support) figures.Support {
	support := figures.Support{Lo: math.Inf(1), Hi: math.Inf(-1)}
	for rating, loss := range losses {
		var random figures.Support
		if rating == len(losses)-1 {
			random = ofRecoveries
		}
		if chances[rating] > 0 {
			support.Lo = min(support.Lo, loss+random.Lo)
			support.Hi = max(support.Hi, loss+random.Hi)
		}
	}
	return support
}

// endRatings returns the probability of each rating after some moves. The caller must not change it.
func (r *Rolled) endRatings(from uint8, moves []float64) []float64 {
	chances := r.matrices[moves[0]].RawRowView(int(from))
	for _, years := range moves[1:] {
		next := make([]float64, len(chances))
		for rating, chance := range chances {
			floats.AddScaled(next, chance, r.matrices[years].RawRowView(rating))
		}
		chances = next
	}
	return chances
}

// WorseThan returns the probability that a rating ends worse than each rating but default. The years must be those of
// a draw or of a move.
func (r *Rolled) WorseThan(from uint8, years float64) []special.Prob {
	return transition.WorseThan(r.matrices[years].RawRowView(int(from)))
}

// checkSteps compares the PD to which several steps compound with the matrix's own over those years.
func (r *Rolled) checkSteps(rating uint8, years, compounded float64) error {
	const notedMiss = 0.01 // the relative error in a PD from which a user should know of it
	r.addMatrix(years)
	direct := markov.Absorbed(r.matrices[years], int(rating))
	if r.Terms.DefaultOnly {
		return nil // a constant hazard compounds exactly
	}
	label := r.Matrix.Ratings[rating]
	if !markov.Near(compounded, direct) {
		return fmt.Errorf("%w: the matrix has no good generator: "+
			"independent steps would make the PD of %s over %v years %.4g, not %.4g; "+
			"want one liquidity horizon, or a copula with common variables and no IndependentSteps",
			validate.ErrUnsupported, label, years, compounded, direct)
	}
	if math.Abs(compounded-direct) > notedMiss*direct {
		r.notef("the matrix has no exact generator: independent steps change the PD of %s by over %v%%",
			label, 100*notedMiss)
	}
	return nil
}

// noteMisfit adds a note if a fraction of a year is taken from a generator that does not fit.
func (r *Rolled) noteMisfit() {
	if r.Terms.DefaultOnly {
		return
	}
	for years := range r.matrices {
		if !transition.IsWhole(years) && r.Matrix.Misfit() != "" {
			r.notef("%s; within a year, such a rating defaults at a constant hazard "+
				"and moves once at most", r.Matrix.Misfit())
			return
		}
	}
}

// noteCaps adds a note if the order of the claims can cut some recovery.
func (r *Rolled) noteCaps() {
	first := slices.IndexFunc(r.Issuers, func(s Issuer) bool { return s.Capped })
	if first >= 0 {
		r.notef("a junior recovery is cut to a senior one where it would exceed it, which lowers its mean; "+
			"%s is the first issuer whose laws allow that", r.Issuers[first].Name)
	}
}

// notef adds a note, unless it is there.
func (r *Rolled) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if !slices.Contains(r.Notes, note) {
		r.Notes = append(r.Notes, note)
	}
}

// Identify writes the draws, the matrices and the issuers.
func (r *Rolled) Identify(w *fingerprint.Writer) {
	for _, draw := range r.Draws {
		w.Numbers(float64(draw.First), float64(draw.End))
	}
	for _, years := range slices.Sorted(maps.Keys(r.matrices)) {
		w.Numbers(years)
		w.Numbers(r.matrices[years].RawMatrix().Data...)
	}
	for _, issuer := range r.Issuers {
		w.Text(issuer.Name)
		w.Numbers(float64(issuer.Rating), float64(len(issuer.Buckets)), float64(len(issuer.Recoveries)))
		for _, bucket := range issuer.Buckets {
			w.Numbers(float64(bucket.Quarters), float64(len(bucket.Exposures)))
			for _, e := range bucket.Exposures {
				w.Numbers(e.Life, float64(len(e.Faces)))
				w.Numbers(e.Losses...)
				w.Numbers(e.Faces...)
			}
		}
		for _, recovery := range issuer.Recoveries {
			w.Law(recovery.Law)
		}
		issuer.identifyDifferences(w)
	}
}

// identifyDifferences writes the ratings of the exposures, and the ranks of the recoveries, where they have an effect.
func (s *Issuer) identifyDifferences(w *fingerprint.Writer) {
	for k, e := range s.exposures() {
		if e.Rating != s.Rating {
			w.Text("rating")
			w.Numbers(float64(k), float64(e.Rating))
		}
	}
	if !s.Capped {
		return
	}
	w.Text("ranks")
	for _, recovery := range s.Recoveries {
		w.Numbers(float64(recovery.Seniority))
	}
}
