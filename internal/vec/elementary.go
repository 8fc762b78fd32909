package vec

import "math"

const (
	// ln2Hi has 21 trailing zero bits, so that its product with an exponent is exact.
	ln2Hi = 6.93147180369123816490e-01
	ln2Lo = 1.90821492927058770002e-10

	oneBits = 0x3ff << 52
)

// Taylor coefficients, highest power first: of exp(r), and of
// (2 atanh(s) - 2s)/s³ in s².
var (
	expPoly = [14]float64{
		1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
		1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
	}
	logPoly = [10]float64{2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3}
)

// Exp sets dst[i] = exp(x[i]), within 2 ulp.
func Exp(dst, x []float64) { mapKernel(dst, x, expAVX2, expOf) }

// Log sets dst[i] = log(x[i]), within 2 ulp.
func Log(dst, x []float64) { mapKernel(dst, x, logAVX2, logOf) }

// Log1p sets dst[i] = log(1 + x[i]), within 2 ulp.
func Log1p(dst, x []float64) { mapKernel(dst, x, log1pAVX2, log1pOf) }

func horner(coefficients []float64, x float64) float64 {
	p := coefficients[0]
	for _, c := range coefficients[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

func expOf(x float64) float64 {
	// Adding rounder leaves round(x/ln 2) and two exponent biases in the low bits.
	const rounder = 3<<51 + 2046
	x = min(max(x, -746), 710)
	shifted := float64(x*math.Log2E) + rounder
	k := shifted - rounder
	p := horner(expPoly[:], math.FMA(k, -ln2Lo, math.FMA(k, -ln2Hi, x)))
	// 2ᵏ comes in two halves, so that overflow and underflow happen by themselves.
	both := math.Float64bits(shifted)
	half := both >> 1
	return float64(p * math.Float64frombits(half<<52) * math.Float64frombits((both-half)<<52))
}

func logOf(x float64) float64 {
	switch {
	case x >= 0x1p-1000 && x <= 0x1p1000:
		return logSum(x, 0)
	case x > 0 && x < 1:
		return logSum(x*0x1p512, 0) - 512*math.Ln2
	case x > 1 && x <= math.MaxFloat64:
		return logSum(x*0x1p-512, 0) + 512*math.Ln2
	}
	return math.Log(x)
}

func log1pOf(x float64) float64 {
	if sum := x + 1; !(sum >= 0x1p-1000 && sum <= 0x1p1000) {
		return logOf(sum)
	}
	return logSum(x, 1)
}

// logSum returns log(x + offset) for an offset of 0 or 1, without rounding the
// sum. It writes the sum as 2ᵏ(1 + f), with 1 + f between √½ and √2.
func logSum(x, offset float64) float64 {
	biased := (math.Float64bits(x+offset) + oneBits - math.Float64bits(math.Sqrt2/2)) >> 52
	scale := math.Float64frombits((2046 - biased) << 52)
	f := math.FMA(scale, x, float64(offset*scale)-1)
	k := float64(int(biased) - 1023)
	s := f / (f + 2)
	z := s * s
	r := math.FMA(float64(horner(logPoly[:], z)*z)-f, s, f)
	return math.FMA(ln2Hi, k, math.FMA(ln2Lo, k, r))
}

// Expm1 sets dst[i] = exp(x[i]) - 1, within 3 ulp. It stops growing at x = 709.
func Expm1(dst, x []float64) { mapKernel(dst, x, expm1AVX2, expm1Of) }

func expm1Of(x float64) float64 {
	const rounder = 3<<51 + 1023
	x = min(max(x, -40), 709)
	shifted := float64(x*math.Log2E) + rounder
	k := shifted - rounder
	r, scale := math.FMA(k, -ln2Lo, math.FMA(k, -ln2Hi, x)), math.Float64frombits(math.Float64bits(shifted)<<52)
	return math.FMA(horner(expPoly[:13], r)*r, scale, scale-1)
}

// Taylor coefficients in x², highest power first: of sin(x)/x and of cos(x).
var (
	sinPoly = [8]float64{-1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1}
	cosPoly = [9]float64{1.0 / 20922789888000, -1.0 / 87178291200, 1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1}
)

// SinPi sets dst[i] = sin(π·x[i]) for x[i] in [0, 1], within 4 ulp.
func SinPi(dst, x []float64) { mapKernel(dst, x, sinPiAVX2, sinPiOf) }

func sinPiOf(x float64) float64 {
	angle := min(1-x, x) * (math.Pi / 2)
	z := angle * angle
	sin := float64(horner(sinPoly[:], z) * angle)
	return (sin + sin) * horner(cosPoly[:], z)
}
