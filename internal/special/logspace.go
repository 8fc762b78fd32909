package special

import "math"

// Log is math.Log, right for subnormal arguments too.
func Log(x float64) float64 {
	if x > 0 && x < 0x1p-1022 {
		return math.Log(x*0x1p64) - 64*math.Ln2
	}
	return math.Log(x)
}

// Log1pExp returns log(1 + eˣ).
func Log1pExp(x float64) float64 {
	if x > 0 {
		return x + math.Log1p(math.Exp(-x))
	}
	return math.Log1p(math.Exp(x))
}

// Log1mExp returns log(1 - eˣ) for x ≤ 0.
func Log1mExp(x float64) float64 {
	if x > -math.Ln2 {
		return Log(-math.Expm1(x))
	}
	return math.Log1p(-math.Exp(x))
}

// LogExpm1 returns log|eˣ - 1|.
func LogExpm1(x float64) float64 {
	if x > 0 {
		return x + Log1mExp(-x)
	}
	return Log1mExp(x)
}

// LogAdd returns log(eᵃ + eᵇ).
func LogAdd(a, b float64) float64 {
	larger := max(a, b)
	if math.IsInf(larger, 0) {
		return larger
	}
	return larger + math.Log1p(math.Exp(min(a, b)-larger))
}

// LogLog returns log(-log(1 - eˣ)) for x ≤ 0, which tends to x as x falls.
func LogLog(x float64) float64 {
	if x < -40 {
		return x
	}
	return Log(-Log1mExp(x))
}

// InvLogLog inverts LogLog: it returns log(1 - exp(-eˣ)).
func InvLogLog(x float64) float64 {
	if x < -40 {
		return x
	}
	return Log1mExp(-math.Exp(x))
}

// Logistic returns 1/(1 + e⁻ˣ), down to the smallest subnormal.
func Logistic(x float64) float64 {
	if x < 0 {
		e := math.Exp(x)
		return e / (1 + e)
	}
	return 1 / (1 + math.Exp(-x))
}

// Expm1Excess returns eˣ - 1 - x, without cancellation near 0.
func Expm1Excess(x float64) float64 {
	if !(math.Abs(x) < 0.25) {
		return math.Expm1(x) - x
	}
	var sum float64
	for k := 14.0; k >= 2; k-- {
		sum = x / k * (1 + sum)
	}
	return x * sum
}
