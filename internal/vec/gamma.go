package vec

import (
	"math"
	"math/bits"
)

// Gamma sets dst[i] to a gamma variate of shape d[i] + 1/3 ≥ 1, by Marsaglia and Tsang's method (2000). scratch must be as long as
// dst, and the three must not overlap.
//
// A normal x gives y = x/√(9d) and the variate d(1 + y)³. It is kept if an exponential variate exceeds 3d·R(y), where R is the integral
// of t³/(1 + t) from 0. Since 1/(1 + t) is convex, R lies between y⁴/(4 + 3.2y) and y⁴(1 + 0.2y)/(4 + 4y). Those bounds are so close
// that a logarithm is rarely needed.
func (g *Generator) Gamma(dst, d, scratch []float64) {
	d, scratch = d[:len(dst)], scratch[:len(dst)]
	g.Normal(dst)
	g.Exponential(scratch)
	for from := 0; from < len(dst); from += 64 {
		to := min(from+64, len(dst))
		done, unsure := from+vectorPart(to-from, Width), uint64(0)
		if done > from {
			unsure = gammaAVX2(dst[from:done], &d[from], &scratch[from])
		}
		for i := done; i < to; i++ {
			if y := dst[i] / math.Sqrt(9*d[i]); surelyKept(y, d[i], scratch[i]) {
				dst[i] = cubed(y, d[i])
			} else {
				dst[i], unsure = y, unsure|1<<(i-from)
			}
		}
		for ; unsure != 0; unsure &= unsure - 1 {
			i := from + bits.TrailingZeros64(unsure)
			dst[i] = g.settleGamma(dst[i], d[i], scratch[i])
		}
	}
}

func cubed(y, d float64) float64 { return (y + 1) * (y + 1) * (y + 1) * d }

// surelyKept is false for y ≤ -1 too.
func surelyKept(y, d, e float64) bool {
	square := y * y
	return e*(y+1) > square*d*square*math.Abs(math.FMA(y, 0.15, 0.75))
}

// settleGamma finishes a trial, and repeats it until it is kept.
func (g *Generator) settleGamma(y, d, e float64) float64 {
	for {
		if surelyKept(y, d, e) {
			return cubed(y, d)
		}
		square := y * y
		if y > -1 && e*math.FMA(y, 3.2, 4) > 3*d*square*square && e > 3*d*(math.FMA(square, math.FMA(y, 1.0/3, -0.5), y)-logSum(y, 1)) {
			return cubed(y, d)
		}
		y, e = normalLayers.variate(g, g.Word())/math.Sqrt(9*d), exponentialLayers.variate(g, g.Word())
	}
}
