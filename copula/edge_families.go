package copula

import (
	"fmt"

	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/shape"
)

// edgeCandidate is a family that an edge may take.
type edgeCandidate struct {
	family Copula
	// quick tells whether package pairfit has the family. If so, it is base with the coordinates of flip flipped.
	quick bool
	base  pairfit.Family
	flip  pairfit.Flip
	// mayBeNegative lets Clayton's θ go below 0. Its density then has zeros, whose border a fit would pull up to the
	// data, so that new rows fall beyond it. Only a candidate whose own θ is negative may.
	mayBeNegative bool
}

// newEdgeCandidate requires a family that can be fitted to two columns.
func newEdgeCandidate(family Copula) (edgeCandidate, error) {
	if shape.IsNil(family) {
		return edgeCandidate{}, checkUsable(family)
	}
	family = shape.ByValue(family)
	if dim := family.Dim(); dim != 0 && dim != 2 {
		return edgeCandidate{}, fmt.Errorf("%w: %v has dimension %d, want 2 for an edge",
			ErrDimension, family, dim)
	}
	c := edgeCandidate{family: family}
	for {
		rotated, ok := family.(Rotated)
		if !ok {
			break
		}
		flips, err := rotated.flipsFor(2)
		if err != nil {
			return edgeCandidate{}, err
		}
		c.flip.First = c.flip.First != flips[0]
		c.flip.Second = c.flip.Second != flips[1]
		family = rotated.Base()
	}
	c.base, c.quick = quickFamily(family)
	clayton, isClayton := family.(Clayton)
	c.mayBeNegative = isClayton && clayton.Theta() < 0
	return c, nil
}

// usualEdgeCandidates returns the radially symmetric families, and the others with each given list of flips.
// Those that often win come first, since a good fit cuts the later searches short.
func usualEdgeCandidates(flips ...[]int) []edgeCandidate {
	families := []Copula{Independence{}, Gaussian{}, StudentT{}, Frank{}}
	for _, base := range []Copula{Clayton{}, Gumbel{}, Joe{}, BB1{}, BB7{}, BB6{}, BB8{}, Tawn{}} {
		for _, flipped := range flips {
			if flipped == nil {
				families = append(families, base)
			} else {
				families = append(families, Rotated{base: base, flipped: flipped})
			}
		}
	}
	candidates := make([]edgeCandidate, len(families))
	for k, family := range families {
		candidates[k], _ = newEdgeCandidate(family) // these pass its checks
	}
	return candidates
}

// quickFamily returns a family's name in package pairfit. A type that embeds a copula has none: its Fit may differ.
func quickFamily(family Copula) (pairfit.Family, bool) {
	switch family.(type) {
	case Independence:
		return pairfit.Independence, true
	case Gaussian:
		return pairfit.Gaussian, true
	case StudentT:
		return pairfit.Student, true
	case Frank:
		return pairfit.Frank, true
	case Clayton:
		return pairfit.Clayton, true
	case Gumbel:
		return pairfit.Gumbel, true
	case Joe:
		return pairfit.Joe, true
	case BB1:
		return pairfit.BB1, true
	case BB6:
		return pairfit.BB6, true
	case BB7:
		return pairfit.BB7, true
	case BB8:
		return pairfit.BB8, true
	case Tawn:
		return pairfit.Tawn, true
	}
	return 0, false
}

// quickMember returns the member of a family, which may be rotated, that package pairfit has found.
func quickMember(family Copula, fit pairfit.Fit) (Copula, error) {
	p := fit.Parameters
	switch family := family.(type) {
	case Rotated:
		base, err := quickMember(family.Base(), fit)
		if err != nil {
			return nil, err
		}
		return orNil(rotate(base, family.flipped))
	case Gaussian:
		return orNil(NewGaussian(Equicorrelation(2, p[0])))
	case StudentT:
		return orNil(NewStudentT(Equicorrelation(2, p[0]), p[1]))
	case Frank:
		return orNil(NewFrank(2, p[0]))
	case Clayton:
		return orNil(NewClayton(2, p[0]))
	case Gumbel:
		return orNil(NewGumbel(2, p[0]))
	case Joe:
		return orNil(NewJoe(2, p[0]))
	case BB1:
		return orNil(NewBB1(p[0], p[1]))
	case BB6:
		return orNil(NewBB6(p[0], p[1]))
	case BB7:
		return orNil(NewBB7(p[0], p[1]))
	case BB8:
		return orNil(NewBB8(p[0], p[1]))
	case Tawn:
		return orNil(NewTawn(p[0], p[1], p[2]))
	}
	return orNil(NewIndependence(2))
}
