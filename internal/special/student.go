package special

import "math"

// Student is the standard Student law with ν > 0 degrees of freedom; ν = +Inf
// is the normal law. gonum's loses the tails for large ν, and the centre.
type Student struct {
	Nu      float64
	logPeak float64 // log density at 0
}

// NewStudent returns the law with nu degrees of freedom.
func NewStudent(nu float64) Student {
	if math.IsInf(nu, 1) {
		return Student{nu, -LogSqrt2Pi}
	}
	return Student{nu, LogGammaRatio(nu/2, 0.5) - LogSqrt2Pi}
}

// IsNormal reports whether ν is infinite.
func (s Student) IsNormal() bool { return math.IsInf(s.Nu, 1) }

// logBase returns log(1 + x²/ν).
func (s Student) logBase(x float64) float64 {
	if q := x * x / s.Nu; q < 1e300 {
		return math.Log1p(q)
	}
	return 2*math.Log(math.Abs(x)) - math.Log(s.Nu)
}

// LogDensity returns the log density at x.
func (s Student) LogDensity(x float64) float64 {
	if s.IsNormal() {
		return s.logPeak - 0.5*x*x
	}
	return s.logPeak - 0.5*(s.Nu+1)*s.logBase(x)
}

// CDF returns the probability of a value at or below x.
func (s Student) CDF(x float64) float64 {
	if s.IsNormal() || math.IsInf(x, 0) || x == 0 || math.IsNaN(x) {
		return NormalCDF(x)
	}
	q := x * x / s.Nu
	tail := math.Exp(-0.5*s.Nu*s.logBase(x)) * s.ScaledTail(1/(1+1/q), 1/(1+q))
	if x < 0 {
		return tail
	}
	return 1 - tail
}

// TailOfLog returns P(X < -exp(logX)), for a finite ν and values beyond float64.
func (s Student) TailOfLog(logX float64) float64 {
	logBase, y, z := s.coordinates(logX)
	return math.Exp(-0.5*s.Nu*logBase) * s.ScaledTail(y, z)
}

// coordinates returns log(1 + x²/ν), x²/(ν+x²) and ν/(ν+x²) from log|x|.
func (s Student) coordinates(logX float64) (logBase, y, z float64) {
	logQ := 2*logX - math.Log(s.Nu)
	if logQ > 600 {
		return logQ, 1, 0
	}
	q := math.Exp(logQ)
	return math.Log1p(q), q / (1 + q), 1 / (1 + q)
}

// ScaledTail returns P(X < -|x|)/z^(ν/2), given y = x²/(ν+x²) and z = 1 - y.
func (s Student) ScaledTail(y, z float64) float64 {
	if s.central(y) {
		return 0.5*math.Exp(-0.5*s.Nu*math.Log1p(-y)) - s.slope(y)*s.series(y)
	}
	return 0.5 * s.slope(y) / betaFraction(s.Nu/2, 0.5, z, y)
}

// central reports whether the series is the better method at y.
func (s Student) central(y float64) bool { return y*(s.Nu+8) < 4 }

// slope returns |x|·density/z^(ν/2).
func (s Student) slope(y float64) float64 { return math.Exp(s.logPeak) * math.Sqrt(s.Nu*y) }

// series returns P(0 < X < |x|)/(|x|·density), a hypergeometric sum of positive terms.
func (s Student) series(y float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-17*sum; k += 2 {
		term *= (s.Nu + k) * y / (k + 2)
		sum += term
	}
	return sum
}

// Quantile inverts CDF. It is NaN outside [0, 1].
func (s Student) Quantile(p float64) float64 {
	if s.IsNormal() || !(p > 0 && p < 1) {
		return NormalQuantile(p)
	}
	return math.Copysign(math.Exp(s.LogAbsQuantile(p)), p-0.5)
}

// LogAbsQuantile returns log|Quantile(p)| for p in (0, 1). It is finite even
// where the quantile overflows, as it does for small ν.
func (s Student) LogAbsQuantile(p float64) float64 {
	tail := min(p, 1-p)
	if s.IsNormal() || tail == 0.5 {
		return math.Log(-NormalQuantile(tail))
	}
	// Halley's method on the logarithm of a probability against log|x|, a concave
	// curve. Near the median, that probability is the mass between 0 and x.
	nu, inner := s.Nu, tail > 0.25
	target, logX := Log(tail), s.quantileStart(tail)
	if inner {
		target = math.Log(0.5 - tail)
	}
	for range 100 {
		logBase, y, z := s.coordinates(logX)
		slope := s.slope(y)
		var scaled, derivative float64
		switch {
		case !inner:
			scaled = s.ScaledTail(y, z)
			derivative = -slope / scaled
		case s.central(y):
			scaled = slope * s.series(y)
			derivative = slope / scaled
		default:
			scaled = 0.5*math.Exp(0.5*nu*logBase) - s.ScaledTail(y, z)
			derivative = slope / scaled
		}
		step := (target - math.Log(scaled) + 0.5*nu*logBase) / derivative
		if bend := 0.5 * step * (1 - (nu+1)*y - derivative); math.Abs(bend) < 0.5 {
			step /= 1 + bend
		}
		logX += step
		if !(math.Abs(step) > 2e-6) {
			break
		}
	}
	return logX
}

// quantileStart approximates log|x| from the tail probability.
func (s Student) quantileStart(tail float64) float64 {
	nu := s.Nu
	powerLaw := 0.5*math.Log(nu) + (s.logPeak-0.5*math.Log(nu)-Log(tail))/nu
	if tail > 0.25 && (nu < 2 || tail > 0.4) {
		return math.Log(0.5-tail) - s.logPeak
	}
	if nu < 2 || powerLaw > 0.5*math.Log(nu)+1.5 {
		return powerLaw
	}
	// The normalising transform √((ν-½)·log(1 + x²/ν)) is close to a normal variate.
	z := NormalQuantile(tail)
	return 0.5 * math.Log(nu*math.Expm1(z*z/(nu-0.5)))
}
