// Package trading has a trading book, checked and netted by issuer, and the calendar of its holding periods.
//
// An issuer's positions fall into a [Bucket] for each liquidity horizon, and within it into an [Exposure] for each time
// at risk and rating. A [Calendar] cuts the capital horizon into holding periods, and says which draws of the copula
// each takes. A [Rolled] book joins the two, and tells what is known of the loss without any copula.
package trading

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
)

// Quarter is the unit, in years, of the liquidity horizons and of the capital horizon.
const Quarter = 0.25

// Terms are the rules under which a book is held. The caller has checked them; credit.MigrationOptions describes them.
type Terms struct {
	Quarters          int // the capital horizon
	ConstantPositions bool
	DefaultOnly       bool
	PDFloor           float64
	EquityHorizon     float64
	IndependentSteps  bool
}

// Book is a checked trading book, netted by issuer. It must not be changed.
type Book struct {
	Issuers []Issuer // in order of first appearance
	Matrix  *transition.Matrix
	Terms   Terms
	// PDs is nil unless only defaults count. It then has the one-year PD of each rating but default, with its floor:
	// the matrix's ratings, and any that the book adds.
	PDs []float64
	// Horizons has the distinct liquidity horizons at which something can be lost or gained, in quarters and in rising
	// order. GivenHorizons also has those whose positions cancel.
	Horizons, GivenHorizons []int
}

// New checks some positions, and nets them.
func New(ctx context.Context, positions []Position, m *transition.Matrix, terms Terms) (*Book, error) {
	if len(positions) == 0 || len(positions) > copula.MaxDim {
		return nil, fmt.Errorf("%w: the book has %d positions, want 1 to %d",
			validate.ErrPosition, len(positions), copula.MaxDim)
	}
	b := &Book{Matrix: m, Terms: terms}
	if err := b.net(ctx, positions); err != nil {
		return nil, err
	}
	b.GivenHorizons = b.horizons()
	for i := range b.Issuers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		issuer := &b.Issuers[i]
		if err := issuer.orderRecoveries(); err != nil {
			return nil, err
		}
		issuer.dropCancelled()
		if terms.DefaultOnly {
			issuer.takeWorstRating(b.PDs)
		}
	}
	b.Horizons = b.horizons()
	return b, nil
}

// Ratings returns the number of the book's ratings, default included.
func (b *Book) Ratings() int { return max(len(b.Matrix.Ratings), len(b.PDs)+1) }

// Default returns the index of default among the ratings.
func (b *Book) Default() uint8 { return uint8(b.Ratings() - 1) }

// checkEvery is the number of positions between looks at the context. Each is too quick to be worth one.
const checkEvery = 1024

// net checks each position, and adds it to its issuer.
func (b *Book) net(ctx context.Context, positions []Position) error {
	nameOf := func(i int) string { return positions[i].Obligor }
	issuerOf, firstOf, err := book.Group(ctx, len(positions), nameOf)
	if err != nil {
		return err
	}
	given := make([]uint8, len(positions))
	for i, p := range positions {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		given[i], err = p.checkUnder(i, b.Matrix, b.Terms)
		if err != nil {
			return err
		}
		first := firstOf[issuerOf[i]]
		if given[i] != given[first] && !b.Terms.DefaultOnly {
			return validate.PositionError(i, p.Obligor,
				"the rating is %s, but position %d of the same issuer has %s",
				p.Rating, first, positions[first].Rating)
		}
	}
	starts, err := b.startRatings(positions, given)
	if err != nil {
		return err
	}
	b.Issuers = make([]Issuer, len(firstOf))
	for k, first := range firstOf {
		b.Issuers[k] = Issuer{Name: positions[first].Obligor, Rating: starts[first]}
	}
	for i, p := range positions {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		b.add(&b.Issuers[issuerOf[i]], i, p, given[i], starts[i])
	}
	return nil
}

// add nets position i, which has been checked, into its issuer. It was given one rating, and starts in another if its
// PD is not that rating's.
func (b *Book) add(issuer *Issuer, i int, p Position, given, start uint8) {
	quarters, life := p.heldFor(b.Terms)
	e := issuer.bucket(quarters).exposure(life, start, b.Ratings())
	today, inDefault := p.jump(given)
	if b.Terms.DefaultOnly {
		e.Losses[b.Default()] += today - inDefault
	} else {
		for rating, value := range p.Values {
			e.Losses[rating] += today - value
		}
	}
	e.gross += max(floats.Norm(p.Values, math.Inf(1)), math.Abs(today), math.Abs(inDefault))
	issuer.addClaim(e, i, p)
}

// horizons returns the distinct liquidity horizons of the buckets, in rising order.
func (b *Book) horizons() (all []int) {
	for _, issuer := range b.Issuers {
		for _, bucket := range issuer.Buckets {
			if !slices.Contains(all, bucket.Quarters) {
				all = append(all, bucket.Quarters)
			}
		}
	}
	slices.Sort(all)
	return all
}
