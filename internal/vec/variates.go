package vec

import "math"

// Taylor coefficients in x², highest power first: of sin(x)/x and of cos(x).
var (
	sinPoly = [8]float64{-1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1}
	cosPoly = [9]float64{1.0 / 20922789888000, -1.0 / 87178291200, 1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1}
)

// Exponential fills dst with exponential variates of mean 1, all positive.
func (g *Generator) Exponential(dst []float64) {
	whole := len(dst) &^ (Width - 1)
	g.exponential(dst[:whole])
	if whole < len(dst) {
		var rest [Width]float64
		g.exponential(rest[:])
		copy(dst[whole:], rest[:])
	}
}

func (g *Generator) exponential(dst []float64) {
	g.Uniform(dst)
	if useAVX2 {
		negLogAVX2(dst, dst)
		return
	}
	for i, u := range dst {
		dst[i] = -logSum(u, 0)
	}
}

// Normal fills dst with standard normal variates, by the Box–Muller transform.
func (g *Generator) Normal(dst []float64) {
	whole := len(dst) &^ (2*Width - 1)
	g.normal(dst[:whole])
	if whole < len(dst) {
		var rest [2 * Width]float64
		g.normal(rest[:])
		copy(dst[whole:], rest[:])
	}
}

func (g *Generator) normal(dst []float64) {
	g.Uniform(dst)
	a, b := dst[:len(dst)/2], dst[len(dst)/2:]
	if useAVX2 {
		boxMullerAVX2(a, b)
		return
	}
	boxMullerGo(a, b)
}

// boxMullerGo turns two uniforms into two normals. It takes the sine and cosine
// of a quarter of the angle, which needs no range reduction, and doubles twice.
func boxMullerGo(a, b []float64) {
	for i := range a {
		radius := math.Sqrt(-2 * logSum(a[i], 0))
		angle := (b[i] - 0.5) * (math.Pi / 2)
		z := angle * angle
		sin, cos := float64(horner(sinPoly[:], z)*angle), horner(cosPoly[:], z)
		for range 2 {
			sin, cos = float64((sin+sin)*cos), float64((cos+sin)*(cos-sin))
		}
		a[i], b[i] = cos*radius, sin*radius
	}
}

// GammaTrial makes one attempt of Marsaglia and Tsang's method (2000) at a gamma
// variate of shape d[i] + 1/3 ≥ 1, from the given standard variates. It sets
// dst[i] to the variate, or to 0 if the attempt is rejected.
func GammaTrial(dst, d, normal, exponential []float64) {
	n := len(dst)
	d, normal, exponential = d[:n], normal[:n], exponential[:n]
	done := 0
	if useAVX2 {
		done = n &^ (Width - 1)
		gammaTrialAVX2(dst[:done], d, normal, exponential)
	}
	gammaTrialGo(dst[done:], d[done:], normal[done:], exponential[done:])
}

func gammaTrialGo(dst, d, normal, exponential []float64) {
	for i := range dst {
		x, variate := normal[i], 0.0
		if y := x / math.Sqrt(9*d[i]); y > -1+0x1p-52 {
			excess := float64(math.FMA(y+3, y, 3) * y) // (1+y)³ - 1
			margin := float64((float64(3*logSum(y, 1))-excess)*d[i]) + exponential[i]
			if math.FMA(0.5*x, x, margin) > 0 {
				root := y + 1
				variate = root * root * root * d[i]
			}
		}
		dst[i] = variate
	}
}
