package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/solve"
)

// GammaScores returns the increasing map from a standard normal variate to the
// logarithm of a gamma variate of the given shape and of mean 1. It is tabulated,
// in about a millisecond, within 1e-11. (gonum's quantile fails in the lower tail.)
func GammaScores(shape float64) func(z float64) float64 {
	// Wilson and Hilferty's cube root is a start, and for large shapes the answer.
	approximate := func(z float64) float64 {
		return 3 * math.Log1p(max(-0.9, z/(3*math.Sqrt(shape))-1/(9*shape)))
	}
	if shape > 1e7 {
		return approximate
	}
	logShape, logGamma := math.Log(shape), LogGamma(shape+1)
	return chebyshev.NewTable(func(z float64) float64 {
		logP, logQ := LogNormalCDF(z), LogNormalCDF(-z)
		powerLaw := (logP+logGamma)/shape - logShape
		if powerLaw+logShape < -37 {
			return powerLaw
		}
		return solve.Increasing(func(y float64) float64 {
			if z < 0 {
				return Log(mathext.GammaIncReg(shape, shape*math.Exp(y))) - logP
			}
			return logQ - Log(mathext.GammaIncRegComp(shape, shape*math.Exp(y)))
		}, max(powerLaw, approximate(z)), 0.1/math.Sqrt(shape), powerLaw-1, 100, 1e-15)
	}, -12, 12, 1e-11).At
}

// LogZolotarev returns log A(u) for Kanter's representation of a positive stable variate of index α,
//
//	V = (A(U)/E)^((1-α)/α),
//
// with U uniform and E exponential. A is increasing.
func LogZolotarev(alpha float64, u Prob) float64 {
	logWhole := math.Log(math.Sin(math.Pi * min(u.P, u.Q)))
	return alpha/(1-alpha)*(math.Log(math.Sin(math.Pi*alpha*u.P))-logWhole) + math.Log(math.Sin(math.Pi*(1-alpha)*u.P)) - logWhole
}
