package special

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/sklar/sklar/internal/check"
)

func TestStudentAgainstMultiplePrecision(t *testing.T) {
	for _, c := range check.Cases[[3]float64](t, "student.json") {
		s, x, tail := NewStudent(c[0]), c[1], c[2]
		name := fmt.Sprintf("nu %g, x %g", s.Nu, x)
		check.Close(t, name+": CDF", s.CDF(-x), tail, 0, 2e-13)
		check.Close(t, name+": upper CDF", s.CDF(x), 1-tail, 0, 2e-15)
		check.Close(t, name+": TailOfLog", s.TailOfLog(math.Log(x)), tail, 0, 5e-12)
		check.Close(t, name+": Quantile", s.Quantile(tail), -x, 2e-15, 1e-12)
	}
}

func TestStudentKnownValues(t *testing.T) {
	check.Close(t, "large nu", NewStudent(1e5).Quantile(1e-8), -5.61245717488171, 0, 1e-14)
	check.Close(t, "beside the median", NewStudent(4).CDF(1e-8), 0.50000000375, 2e-16, 0)
	check.Close(t, "normal limit", NewStudent(math.Inf(1)).CDF(-1), 0.15865525393145705, 0, 1e-15)
	for _, p := range []float64{1e-300, 1e-9, 0.2, 0.3, 0.45} {
		check.Close(t, "Cauchy quantile", NewStudent(1).Quantile(p), -1/math.Tan(math.Pi*p), 0, 2e-13)
	}
	check.Close(t, "Cauchy quantile at the median", NewStudent(1).Quantile(0.5+0x1p-40), math.Pi*0x1p-40, 0, 1e-14)
}

func TestStudentQuantileRoundTrip(t *testing.T) {
	for _, nu := range []float64{1e-3, 0.05, 0.7, 1.9, 2, 3, 8, 77, 1e3, 1e9, 1e200} {
		s := NewStudent(nu)
		for p := 0.4999; p > 1e-300; p *= 0.97 * math.Pow(p/0.5, 0.05) {
			check.Close(t, fmt.Sprintf("nu %g", nu), s.TailOfLog(s.LogAbsQuantile(p)), p, 0, 1e-10)
		}
	}
}

func TestIncompleteBeta(t *testing.T) {
	for _, a := range []float64{0.01, 0.5, 3, 40} {
		for _, b := range []float64{0.02, 1, 7.5, 90} {
			for _, x := range []float64{1e-9, 0.0625, 0.3125, 0.5, 0.9375} {
				lower, upper := IncompleteBeta(a, b, x, 1-x)
				name := fmt.Sprintf("I(%g, %g, %g)", a, b, x)
				check.Close(t, name, lower, mathext.RegIncBeta(a, b, x), 1e-300, 1e-12)
				if x > 0.01 {
					check.Close(t, "1 - "+name, upper, mathext.RegIncBeta(b, a, 1-x), 0, 1e-11)
				}
			}
		}
	}
	lower, _ := IncompleteBeta(1e9, 1e9, 0.5, 0.5)
	check.Close(t, "symmetric, large shapes", lower, 0.5, 1e-11, 0)
}

// The expected values are from mpmath at 50 digits.
func TestNormalTails(t *testing.T) {
	check.Close(t, "log Φ(-40)", LogNormalCDF(-40), -804.6084420137538, 0, 1e-15)
	check.Close(t, "log Φ(10)", LogNormalCDF(10), -7.619853024160525e-24, 0, 1e-13)
	check.Close(t, "subnormal quantile", LogNormalCDF(NormalQuantile(1e-315)), -315*math.Ln10, 1e-8, 0)
	check.Close(t, "subnormal log", Log(1e-310), -310*math.Ln10, 0, 1e-15)
}

// eˣ·Kₙ(x) is the integral of exp(-x(cosh t - 1))·cosh(nt), on which the trapezoid rule converges fast.
func TestScaledBesselK(t *testing.T) {
	for _, x := range []float64{1e-9, 0.1, 1, 1.999, 2, 3.3, 20, 1e3, 1e12} {
		step := 0.1 / math.Sqrt(1+x)
		want0, want1 := step/2, step/2
		for i := 1.0; i < 400; i++ {
			f := step * math.Exp(-2*x*math.Pow(math.Sinh(i*step/2), 2))
			want0, want1 = want0+f, want1+f*math.Cosh(i*step)
		}
		k0, k1 := ScaledBesselK(x)
		check.Close(t, fmt.Sprint("K0 at ", x), k0, want0, 0, 1e-14)
		check.Close(t, fmt.Sprint("K1 at ", x), k1, want1, 0, 1e-14)
	}
}

func TestGammaScores(t *testing.T) {
	check.Close(t, "small shape", 0.1*math.Exp(GammaScores(0.1)(NormalQuantile(0.01))), 6.073e-21, 0, 1e-4)
	exponential := GammaScores(1)
	for z := -14.0; z < 14; z += 0.37 {
		check.Close(t, "shape 1", exponential(z), math.Log(-LogNormalCDF(-z)), 1e-11, 1e-11)
	}
	// The mean is 1, by the trapezoid rule.
	for _, shape := range []float64{0.005, 0.4, 2.5, 900, 9e6, 2e7} {
		scores, mean := GammaScores(shape), 0.0
		for i := -1000.0; i <= 1000; i++ {
			mean += NormalDensity(i/100) * math.Exp(scores(i/100)) / 100
		}
		check.Close(t, fmt.Sprint("mean at shape ", shape), mean, 1, 1e-10, 0)
	}
}
