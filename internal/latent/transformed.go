package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Transform writes the normal scores of a copula as a function of as many independent normal drivers, as a vine's
// inverse Rosenblatt transform does. Its methods work in place, and are safe for concurrent use.
type Transform interface {
	// ToScores replaces drivers by their scores.
	ToScores(x Block) error
	// ToDriversGiven takes the score of one variable in its row, and independent normal variables in the others. It
	// draws the other scores from their law given that one, and leaves the drivers that ToScores turns into them all.
	ToDriversGiven(variable int, x Block) error
}

// Transformed returns the model of such a copula. Each score is a factor, and the names have no noise of their own.
func Transformed(dim int, t Transform) *Model {
	name := func(i int) (sector int, rho float64) { return i, 1 }
	m := Sector(dim, name, Sectors{Count: dim, Transform: t}, math.Inf(1))
	m.Noiseless = true
	return m
}

// OfCoordinates returns the transform of the coordinates of a Noiseless model, some of which may be flipped.
func (m *Model) OfCoordinates() Transform {
	t := flippedTransform{base: m.Transform, flipped: make([]bool, m.Dim)}
	for i := range t.flipped {
		t.flipped[i] = m.Name(i).Flipped
	}
	return t
}

type flippedTransform struct {
	base    Transform
	flipped []bool
}

func (t flippedTransform) ToScores(x Block) error {
	if err := t.base.ToScores(x); err != nil {
		return err
	}
	for i, flipped := range t.flipped {
		if flipped {
			floats.Scale(-1, x.Row(i))
		}
	}
	return nil
}

func (t flippedTransform) ToDriversGiven(variable int, x Block) error {
	if t.flipped[variable] {
		floats.Scale(-1, x.Row(variable))
	}
	return t.base.ToDriversGiven(variable, x)
}
