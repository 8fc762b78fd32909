package trading

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/marginal"
)

// Issuer is the positions that one coordinate of the copula moves.
type Issuer struct {
	Name string
	// Rating is that at the start of every holding period. Where only defaults count, the exposures may differ in
	// theirs, and this is the one with the highest PD.
	Rating     uint8
	Buckets    []Bucket // in rising order of time
	Recoveries []Recovery
	// Capped is true if a recovery can be drawn above that of a more senior claim, and must then be cut to it.
	Capped bool
}

// Bucket is an issuer's positions of one liquidity horizon.
type Bucket struct {
	Quarters  int
	Exposures []Exposure // in rising order of life, and then of rating
}

// Exposure is the positions of a bucket that are at risk for the same time from the same rating, netted.
type Exposure struct {
	Life   float64   // the years at risk in a whole holding period
	Rating uint8     // at the start of every holding period
	Losses []float64 // by end rating, with each recovery at its mean
	Faces  []float64 // by the issuer's Recoveries; later ones may be missing
	gross  float64   // the size of the amounts that were netted
}

// Recovery is one of the distinct laws and ranks of an issuer's recoveries. It is random, unless the issuer is Capped.
type Recovery struct {
	Law       marginal.Distribution
	Mean      float64
	Seniority Seniority
	Position  int32 // the first that has it
}

// nettingError is the share of the amounts netted below which their sum is rounding: a few units in the last place.
const nettingError = 0x1p-50

// addClaim adds the face of position i to its exposure, if its recovery is random or has a rank.
func (s *Issuer) addClaim(e *Exposure, i int, p Position) {
	law := p.recoveryLaw()
	if law == nil || p.Face == 0 || isConstant(law) && p.Seniority == Unranked {
		return
	}
	k := s.recovery(law, p.Seniority, i)
	for len(e.Faces) <= k {
		e.Faces = append(e.Faces, 0)
	}
	e.Faces[k] += p.Face
	e.gross += math.Abs(p.Face)
}

// bucket returns that of a liquidity horizon, which it makes if need be.
func (s *Issuer) bucket(quarters int) *Bucket {
	k, found := slices.BinarySearchFunc(s.Buckets, quarters, func(b Bucket, quarters int) int {
		return b.Quarters - quarters
	})
	if !found {
		s.Buckets = slices.Insert(s.Buckets, k, Bucket{Quarters: quarters})
	}
	return &s.Buckets[k]
}

// exposures returns those of all the buckets.
func (s *Issuer) exposures() (all []*Exposure) {
	for _, bucket := range s.Buckets {
		for k := range bucket.Exposures {
			all = append(all, &bucket.Exposures[k])
		}
	}
	return all
}

// exposure returns that of a time at risk and one of a number of ratings, which it makes if need be.
func (b *Bucket) exposure(life float64, rating uint8, ratings int) *Exposure {
	wanted := Exposure{Life: life, Rating: rating}
	k, found := slices.BinarySearchFunc(b.Exposures, wanted, func(e, wanted Exposure) int {
		return cmp.Or(cmp.Compare(e.Life, wanted.Life), cmp.Compare(e.Rating, wanted.Rating))
	})
	if !found {
		wanted.Losses = make([]float64, ratings)
		b.Exposures = slices.Insert(b.Exposures, k, wanted)
	}
	return &b.Exposures[k]
}

// recovery returns the index of a position's law and rank among the issuer's, and adds them if need be.
func (s *Issuer) recovery(law marginal.Distribution, seniority Seniority, position int) int {
	for k, r := range s.Recoveries {
		if r.Seniority == seniority && sameLaw(r.Law, law) {
			return k
		}
	}
	r := Recovery{Law: law, Mean: severity.Mean(law), Seniority: seniority, Position: int32(position)}
	s.Recoveries = append(s.Recoveries, r)
	return len(s.Recoveries) - 1
}

func sameLaw(a, b marginal.Distribution) bool {
	// A user's law may be of a type on which == panics.
	identical := reflect.ValueOf(a).Comparable() && a == b
	return identical || reflect.DeepEqual(a, b)
}

func isConstant(law marginal.Distribution) bool {
	_, ok := law.(marginal.Constant)
	return ok
}

// dropCancelled undoes the rounding of the netted amounts. It then removes the exposures that can neither lose nor
// gain, and the buckets that have no others.
func (s *Issuer) dropCancelled() {
	for k := range s.Buckets {
		bucket := &s.Buckets[k]
		for _, e := range bucket.Exposures {
			for j, loss := range e.Losses {
				e.Losses[j] = unround(loss, nettingError*e.gross)
			}
			for j, face := range e.Faces {
				e.Faces[j] = unround(face, nettingError*e.gross)
			}
		}
		bucket.Exposures = slices.DeleteFunc(bucket.Exposures, func(e Exposure) bool {
			return floats.Norm(e.Losses, 1)+floats.Norm(e.Faces, 1) == 0
		})
	}
	s.Buckets = slices.DeleteFunc(s.Buckets, func(b Bucket) bool { return len(b.Exposures) == 0 })
}

// unround returns the short decimal that lies within the rounding error of an amount, or else the amount.
// So 100 - 99.55 is 0.45, and a hedge leaves 0.
func unround(amount, rounding float64) float64 {
	if math.Abs(amount) <= rounding {
		return 0
	}
	// The decimals tried are this many errors apart, so that an amount is seldom near one by chance.
	const spacing = 1000
	scale := math.Pow10(max(0, int(-math.Log10(spacing*rounding))))
	decimal := math.Round(amount*scale) / scale
	if math.Abs(decimal-amount) <= rounding {
		return decimal
	}
	return amount
}

// recoveryRange bounds what random recoveries add to an exposure's loss in default. Each adds face × (mean - draw).
func (s *Issuer) recoveryRange(e *Exposure) (sum figures.Support) {
	for k, face := range e.Faces {
		if face == 0 {
			continue
		}
		r := &s.Recoveries[k]
		least, most := s.rangeOf(r)
		atLeast := face * (r.Mean - least)
		atMost := face * (r.Mean - most)
		sum.Lo += min(atLeast, atMost)
		sum.Hi += max(atLeast, atMost)
	}
	return sum
}
