// Package corrbump moves a copula by one point of correlation.
package corrbump

import (
	"fmt"
	"math"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/montecarlo"
)

// Point is the move of each pairwise correlation.
const Point = 0.01

// The reasons for which a copula cannot be moved.
const (
	NoCorrelation montecarlo.Warning = "the copula has no correlation to move"
	NoRoom        montecarlo.Warning = "the correlations cannot all move by a point"
	TooLarge      montecarlo.Warning = "the correlation matrix is too large to move"
	NotSimulated  montecarlo.Warning = "a move of this copula's correlation cannot be simulated"
)

// Bump is a copula after a move of one point.
type Bump struct {
	Moved copula.Sampler
	// Sign is 1 if the move is up, and -1 if there was room only below.
	Sign float64
	// Coupled is nil unless the copula is Gaussian or Student. It is then the copula before the move, on the same
	// factors as Moved, and with loadings as near to those as can be. Common random numbers then give close scenarios.
	Coupled copula.Sampler
	// SlightFactor says that Moved is a copula.Factor with one factor more than the copula had. That is its last, and
	// has small loadings.
	SlightFactor bool
}

// Of moves a copula of two names or more, or else says why it cannot. keepFactors rules out a move that would lose the
// names' systematic parts.
func Of(dep copula.Sampler, keepFactors bool) (Bump, montecarlo.Warning) {
	dep = shape.ByValue(dep)
	base, flipped := registry.Rotation(dep)
	if base == nil {
		base = dep
	}
	switch family := shape.ByValue(base).(type) {
	case copula.Clayton, copula.Gumbel, copula.Frank, copula.Joe, copula.AMH:
		return byTau(family.(copula.Copula), flipped)
	}

	if model := events.Structure(dep); hasNormalFactors(model) {
		bump, why := byFactors(model)
		if why == "" || keepFactors {
			return bump, why
		}
		correlation := func(i, j int) float64 { return model.Correlation(i, j, model.FactorCorrelation) }
		return byMatrix(model.Dim, correlation, model.Nu)
	}
	matrix, nu := events.Elliptical(base)
	if matrix == nil {
		return Bump{}, NoCorrelation
	}
	correlation := func(i, j int) float64 {
		if flipped != nil && flipped[i] != flipped[j] {
			return -matrix.At(i, j)
		}
		return matrix.At(i, j)
	}
	return byMatrix(dep.Dim(), correlation, nu)
}

// hasNormalFactors reports whether a structure, which may be nil, is that of a Gaussian or Student copula.
func hasNormalFactors(model *latent.Model) bool {
	return model != nil && !model.IsStressed() && (model.Factors == 0 || model.FactorCorrelation != nil)
}

// byTau moves an Archimedean copula, or its survival copula, so that sin(πτ/2) moves by a point. That is the
// correlation of the Gaussian copula with the same Kendall's tau.
func byTau(family copula.Copula, flipped []bool) (Bump, montecarlo.Warning) {
	for _, isFlipped := range flipped {
		if isFlipped != flipped[0] {
			return Bump{}, NoCorrelation // some pairs would move up, and others down
		}
	}
	for _, sign := range []float64{1, -1} {
		moved, err := withCorrelationMoved(family, sign*Point)
		if err == nil && flipped != nil && flipped[0] {
			moved, err = copula.Survival(moved)
		}
		if err == nil {
			return Bump{Moved: moved, Sign: sign}, ""
		}
	}
	return Bump{}, NoRoom
}

func withCorrelationMoved(c copula.Copula, by float64) (copula.Copula, error) {
	pair, err := copula.Margin(c, 0, 1)
	if err != nil {
		return nil, err
	}
	tau, err := copula.Tau(pair)
	if err != nil {
		return nil, err
	}
	rho := math.Sin(math.Pi/2*tau) + by
	if by > 0 && rho > highest {
		return nil, fmt.Errorf("the correlation %v is above %v", rho, highest)
	}
	return copula.FromTau(c, c.Dim(), 2/math.Pi*math.Asin(rho))
}
