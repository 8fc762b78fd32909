package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NormalCDF returns Φ(x).
func NormalCDF(x float64) float64 { return 0.5 * math.Erfc(-x/math.Sqrt2) }

// NormalDensity returns φ(x).
func NormalDensity(x float64) float64 { return math.Exp(-0.5*x*x - LogSqrt2Pi) }

// LogNormalCDF returns log Φ(x), also where Φ underflows or rounds to 1.
func LogNormalCDF(x float64) float64 {
	switch {
	case x > 0:
		return math.Log1p(-NormalCDF(-x))
	case x > -30:
		return math.Log(NormalCDF(x))
	}
	// Laplace's continued fraction for Mills' ratio.
	f := -x
	for k := 8.0; k > 0; k-- {
		f = k/f - x
	}
	return -0.5*x*x - LogSqrt2Pi - math.Log(f)
}

// NormalQuantile returns Φ⁻¹(p), and NaN outside [0, 1], where gonum panics.
func NormalQuantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	x := mathext.NormalQuantile(p)
	if p > 0 && p < 0x1p-1022 {
		// gonum's start is spoilt by math.Log of a subnormal.
		for range 4 {
			x += (LogNormalCDF(x) - Log(p)) / x
		}
	}
	return x
}
