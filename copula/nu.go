package copula

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/internal/special"
)

// NuOptions configures StudentVsGaussian.
type NuOptions struct {
	// Fit says how the correlations are estimated: by MaxLikelihood, anew at each ν,
	// or once by InverseTau.
	Fit FitOptions
	// Level is the coverage of the interval; 0 stands for 0.95.
	Level float64
	// Conservative compares the statistic with twice a χ² variable. That allows for the
	// margins having been estimated (Mashal and Zeevi, "Beyond correlation", 2002).
	Conservative bool
}

// NuResult is the result of StudentVsGaussian.
type NuResult struct {
	Student, Gaussian Fitted
	// Statistic is twice the gain in log-likelihood, and PValue its tail probability
	// under a χ² law of one degree. Since the Gaussian copula is at the edge of the
	// Student family, that p-value errs on the high side, by up to a factor of 2.
	Statistic, PValue float64
	// Lo and Hi bound the ν that the same test does not reject. Hi is +Inf if the
	// Gaussian copula is not rejected, and Lo is 0 if even the smallest ν tried is not.
	Lo, Hi float64
}

// StudentVsGaussian tests whether u needs a Student copula, by the ratio of
// pseudo-likelihoods, and gives the profile interval for ν.
func StudentVsGaussian(ctx context.Context, u mat.Matrix, opt NuOptions) (NuResult, error) {
	level, scale := cmp.Or(opt.Level, 0.95), 1.0
	if !(level > 0 && level < 1) {
		return NuResult{}, fmt.Errorf("%w: the level is %v, want it in (0, 1)", ErrParameter, level)
	}
	if opt.Conservative {
		scale = 2
	}
	p, err := studentProfile(ctx, u, opt.Fit)
	if err != nil {
		return NuResult{}, err
	}
	var r NuResult
	best := p.bestNu()
	if r.Student, err = p.fitted(best); err != nil {
		return NuResult{}, err
	}
	floor := r.Student.LogLikelihood - scale*math.Pow(special.NormalQuantile((1-level)/2), 2)/2
	heaviest := solve.Increasing(func(inverse float64) float64 { return floor - p.at(1/inverse) }, 1/best, 0.05, 1/best, p.largestInverse(), 1e-7)
	lightest := solve.Increasing(func(inverse float64) float64 { return p.at(1/inverse) - floor }, 1/best, 0.05, 0, 1/best, 1e-7)
	if r.Hi = 1 / lightest; heaviest < p.largestInverse() {
		r.Lo = 1 / heaviest
	}
	p.wrap, p.student = wrapGaussian, false
	if r.Gaussian, err = p.fitted(math.Inf(1)); err != nil {
		return NuResult{}, err
	}
	r.Statistic = max(0, 2*(r.Student.LogLikelihood-r.Gaussian.LogLikelihood))
	r.PValue = 2 * special.NormalCDF(-math.Sqrt(r.Statistic/scale))
	return r, nil
}

// ProfileNu returns the log-likelihood of the Student copula at each of nus, with
// the correlations estimated as opt says. A ν may be +Inf, and must be 0.1 or more.
func ProfileNu(ctx context.Context, u mat.Matrix, nus []float64, opt FitOptions) ([]float64, error) {
	p, err := studentProfile(ctx, u, opt)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(nus))
	for i, nu := range nus {
		if !(nu >= 1/p.largestInverse()) {
			return nil, fmt.Errorf("%w: nu is %v, want %.3g or more", ErrParameter, nu, 1/p.largestInverse())
		}
		if values[i] = p.at(nu); p.err != nil {
			return nil, p.err
		}
	}
	return values, nil
}

func studentProfile(ctx context.Context, u mat.Matrix, opt FitOptions) (*profile, error) {
	p, err := ellipticalFit{family: StudentT{}, wrap: wrapStudent, student: true}.prepare(ctx, u, opt)
	if err == nil && p.sample.Dim == 1 {
		return nil, fmt.Errorf("%w: one column says nothing of nu, want 2 or more", ErrDimension)
	}
	return p, err
}
