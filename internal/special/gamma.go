package special

import "math"

// LogSqrt2Pi is log √(2π).
const LogSqrt2Pi = 0.918938533204672741780329736405617639

// LogGamma returns log Γ(x) for x > 0.
func LogGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// stirlingError returns log Γ(x) less Stirling's formula.
func stirlingError(x float64) float64 {
	if x < 10 {
		return LogGamma(x) - (x-0.5)*math.Log(x) + x - LogSqrt2Pi
	}
	r := 1 / (x * x)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r*(1.0/1188-r*(691.0/360360-r/156)))))) / x
}

// LogGammaRatio returns log(Γ(a+b)/(Γ(a)·aᵇ)), which tends to 0 as a grows. A
// difference of log Γ would lose all its digits there.
func LogGammaRatio(a, b float64) float64 {
	if a < 10 {
		return LogGamma(a+b) - LogGamma(a) - b*math.Log(a)
	}
	return (a+b-0.5)*math.Log1p(b/a) - b + stirlingError(a+b) - stirlingError(a)
}

// deviance returns a·log(a/m) + m - a without cancellation near a = m
// (Loader, "Fast and accurate computation of binomial probabilities", 2000).
func deviance(a, m float64) float64 {
	v := (a - m) / (a + m)
	if !(math.Abs(v) < 0.2) {
		if ratio := a / m; ratio > 0x1p-1000 && ratio < 0x1p1000 {
			return a*math.Log(ratio) + m - a
		}
		return a*(Log(a)-Log(m)) + m - a
	}
	sum, term := (a-m)*v, 2*a*v
	for k := 3.0; k < 26; k += 2 {
		term *= v * v
		sum += term / k
	}
	return sum
}
