package marginal

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/sampling"
)

// StudentT is Student's law, shifted and scaled, with a density proportional to
//
//	(1 + ((x-μ)/σ)²/ν)^(-(ν+1)/2).
//
// Sigma is a scale: the standard deviation is σ√(ν/(ν-2)), for ν > 2.
//
// CDF is an incomplete beta function, and Quantile a few steps of a solver on it.
// See Johnson, Kotz and Balakrishnan, "Continuous Univariate Distributions", chapter 28.
type StudentT struct {
	Mu    float64 // the centre
	Sigma float64 // the scale, positive
	Nu    float64 // the degrees of freedom, any positive real; +Inf is the normal law
}

func (s StudentT) problem() string {
	return unless(finite(s.Mu) && positive(s.Sigma) && s.Nu > 0, "a finite Mu, and a positive Sigma and Nu")
}

func (s StudentT) standard(x float64) float64 { return orNaN(s.problem(), (x-s.Mu)/s.Sigma) }

// String returns the law's name and parameters.
func (s StudentT) String() string {
	return fmt.Sprintf("StudentT(Mu %.6g, Sigma %.6g, Nu %.6g)", s.Mu, s.Sigma, s.Nu)
}

// CDF returns P(X ≤ x).
func (s StudentT) CDF(x float64) float64 { return special.NewStudent(s.Nu).CDF(s.standard(x)) }

// Density returns the density at x.
func (s StudentT) Density(x float64) float64 { return math.Exp(s.LogDensity(x)) }

// Fit maximises the likelihood over all three parameters, with Nu from 0.1 to
// +Inf. A sample with light tails ends at Nu = +Inf, on the Boundary. Many equal
// values can make the likelihood unbounded, which is an error.
func (StudentT) Fit(x []float64) (Fitted, error) {
	if err := realLine.checkSpread(x, 3); err != nil {
		return Fitted{}, err
	}
	const largestInverse = 10
	z, frame := standardise(x)
	logs := make([]float64, len(z))
	// The search is over 1/ν, in which the likelihood is smooth up to the normal law.
	inverse, _ := solve.Minimum(func(inverse float64) float64 {
		s, ok := fitLocationAndScale(z, 1/inverse)
		if !ok {
			return math.Inf(-1)
		}
		return -s.logLikelihood(z, logs)
	}, 0.2, 0.05, 0, largestInverse, 1e-7)
	s, ok := fitLocationAndScale(z, 1/inverse)
	if !ok {
		return Fitted{}, fmt.Errorf("%w: the Student likelihood is unbounded, as too many values equal %.6g", ErrFit, frame.Mu+frame.Sigma*s.Mu)
	}
	s.Mu, s.Sigma = frame.Mu+frame.Sigma*s.Mu, frame.Sigma*s.Sigma
	return newFitted(s, 3, x, inverse == 0 || inverse == largestInverse)
}

// standardise centres x on its median and scales it by its quartiles, which
// heavy tails do not upset. It returns that centre and scale too.
func standardise(x []float64) ([]float64, Normal) {
	z := slices.Sorted(slices.Values(x))
	n := len(z)
	frame := Normal{z[n/2], (z[(3*n-1)/4] - z[n/4]) / 1.349}
	if frame.Sigma == 0 {
		frame.Sigma = matchMoments(x).Sigma
	}
	for i, v := range z {
		z[i] = frame.standard(v)
	}
	return z, frame
}

// fitLocationAndScale runs the EM algorithm of Kent, Tyler and Vardi (1994) on a
// standardised sample. It reports false if the scale collapses.
func fitLocationAndScale(z []float64, nu float64) (StudentT, bool) {
	s := StudentT{0, 1, nu}
	for range 5000 {
		var weights, first, second float64
		curvature := 1 / (nu * s.Sigma * s.Sigma)
		for _, v := range z {
			d := v - s.Mu
			w := 1 / (1 + curvature*d*d)
			weights, first, second = weights+w, first+w*d, second+w*d*d
		}
		shift := first / weights
		sigma := math.Sqrt(second/weights - shift*shift)
		if !(sigma > 1e-12) {
			return s, false
		}
		change := math.Abs(shift) + math.Abs(sigma-s.Sigma)
		s.Mu, s.Sigma = s.Mu+shift, sigma
		if change < 1e-9*sigma {
			break
		}
	}
	return s, true
}

func (s StudentT) logLikelihood(x, scratch []float64) float64 {
	weight := (s.Nu + 1) / 2
	for i, v := range x {
		scratch[i] = (v - s.Mu) * (v - s.Mu) / (s.Sigma * s.Sigma)
	}
	if math.IsInf(s.Nu, 1) {
		weight = 0.5
	} else {
		for i := range scratch {
			scratch[i] /= s.Nu
		}
		vec.Log1p(scratch, scratch)
	}
	sum := float64(len(x)) * s.LogDensity(s.Mu)
	for _, v := range scratch {
		sum -= weight * v
	}
	return sum
}

// LogDensity returns the logarithm of the density at x.
func (s StudentT) LogDensity(x float64) float64 {
	return special.NewStudent(s.Nu).LogDensity(s.standard(x)) - math.Log(s.Sigma)
}

// Mean returns Mu, or NaN for Nu ≤ 1, where there is none.
func (s StudentT) Mean() float64 {
	if s.Nu <= 1 {
		return math.NaN()
	}
	return orNaN(s.problem(), s.Mu)
}

// Quantile inverts CDF.
func (s StudentT) Quantile(p float64) float64 {
	return s.Mu + s.Sigma*special.NewStudent(s.Nu).Quantile(orNaN(s.problem(), p))
}

// Sample fills dst with independent draws.
func (s StudentT) Sample(dst []float64, src rand.Source) {
	stream := sampling.From(src)
	stream.Normal(dst)
	if s.Nu < 1e300 {
		scale, logMean := make([]float64, len(dst)), math.Log(s.Nu/2)
		stream.LogGamma(scale, s.Nu/2)
		for i, g := range scale {
			scale[i] = (logMean - g) / 2
		}
		vec.Exp(scale, scale)
		for i := range dst {
			dst[i] *= scale[i]
		}
	}
	mu := orNaN(s.problem(), s.Mu)
	for i, z := range dst {
		dst[i] = mu + s.Sigma*z
	}
}

// Survival returns P(X > x).
func (s StudentT) Survival(x float64) float64 { return special.NewStudent(s.Nu).CDF(-s.standard(x)) }
