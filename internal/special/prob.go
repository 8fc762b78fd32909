package special

import "math"

// Prob is a probability P kept with its complement Q = 1 - P, so that both
// tails have full relative accuracy.
type Prob struct{ P, Q float64 }

// ProbOf returns p with its complement.
func ProbOf(p float64) Prob { return Prob{p, 1 - p} }

// ProbOfLog returns the probability with the given logarithm.
func ProbOfLog(logP float64) Prob {
	if logP < -math.Ln2 {
		return ProbOf(math.Exp(logP))
	}
	return ProbOf(-math.Expm1(logP)).Flip()
}

// Flip returns the complement.
func (p Prob) Flip() Prob { return Prob{p.Q, p.P} }

// FlipIf returns the complement if flip is true, and otherwise p.
func (p Prob) FlipIf(flip bool) Prob {
	if flip {
		return p.Flip()
	}
	return p
}

// Log returns log P.
func (p Prob) Log() float64 {
	if p.P < 0.5 {
		return Log(p.P)
	}
	return math.Log1p(-p.Q)
}

// Logit returns log(P/Q).
func (p Prob) Logit() float64 { return Log(p.P) - Log(p.Q) }

// Less reports whether p is the smaller probability.
func (p Prob) Less(other Prob) bool { return p.P < other.P || p.P == other.P && p.Q > other.Q }

// Inside returns P moved strictly inside (0, 1), if it has rounded to an end.
func (p Prob) Inside() float64 { return Inside(p.P) }

// Inside returns u moved strictly inside (0, 1), if it has rounded to an end.
func Inside(u float64) float64 {
	if u < 0x1p-1022 {
		return 0x1p-1022
	}
	if u >= 1 {
		return 1 - 0x1p-53
	}
	return u
}

// Prob returns CDF(x) with its complement.
func (s Student) Prob(x float64) Prob { return ProbOf(s.CDF(-math.Abs(x))).FlipIf(x > 0) }

// QuantileOf returns the quantile, taken from the smaller tail.
func (s Student) QuantileOf(p Prob) float64 { return math.Copysign(s.Quantile(min(p.P, p.Q)), p.P-p.Q) }

// NormalProb returns Φ(x) with its complement.
func NormalProb(x float64) Prob { return ProbOf(NormalCDF(-math.Abs(x))).FlipIf(x > 0) }

// NormalScore returns Φ⁻¹(p), taken from the smaller tail.
func NormalScore(p Prob) float64 { return math.Copysign(NormalQuantile(min(p.P, p.Q)), p.P-p.Q) }

// ProbOfLogit inverts Logit.
func ProbOfLogit(x float64) Prob { return ProbOf(Logistic(-math.Abs(x))).FlipIf(x > 0) }
