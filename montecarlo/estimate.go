package montecarlo

import (
	"fmt"
	"math"
)

// z95 is the 97.5% quantile of the standard normal law.
const z95 = 1.959963984540054

// Estimate is a simulated figure and its error. An exact figure has a StdErr of 0.
type Estimate struct {
	Value, StdErr float64
	// Lo and Hi bound a 95% confidence interval. It need not be symmetric, and an
	// end is infinite if the sample cannot bound it.
	Lo, Hi float64
	// Warning is empty, or says why the figure should not be trusted.
	Warning Warning
}

// NormalEstimate returns the estimate whose interval is value ± 1.96·stdErr.
func NormalEstimate(value, stdErr float64) Estimate {
	return Estimate{Value: value, StdErr: stdErr, Lo: value - z95*stdErr, Hi: value + z95*stdErr}
}

// Warning is a reason to distrust an Estimate.
type Warning string

const (
	// FewScenarios marks a figure that rests on fewer than 20 effective scenarios, or on more where
	// the weights are known to be skewed, as under a vine copula.
	// Its error is itself unreliable, and is usually too small.
	FewScenarios Warning = "too few effective scenarios"
	// OutOfRange marks the NaN that answers a level outside (0, 1) or a NaN threshold.
	OutOfRange Warning = "argument out of range"
	// Capped marks a figure whose run stopped at Options.Scenarios before reaching its RelativeError.
	Capped Warning = "relative error not reached"
	// RareLoss marks a figure that hangs on a loss so large and rare that the run draws it a few times, or never.
	// Importance sampling, or many more scenarios, will settle it.
	RareLoss Warning = "a large, rare loss is drawn too seldom"
	// Unnormalised marks a figure from weights that are no likelihood ratios, as their mean is not 1.
	Unnormalised Warning = "the mean weight is not 1"

	enoughScenarios = 20
)

// String returns the value and its standard error, rounded to two digits of the
// error, and the warning if there is one.
func (e Estimate) String() string {
	s := fmt.Sprintf("%.10g", e.Value)
	if e.StdErr > 0 && !math.IsInf(e.StdErr, 0) {
		decimals := max(0, 1-int(math.Floor(math.Log10(e.StdErr))))
		s = fmt.Sprintf("%.*f ± %.*f", decimals, e.Value, decimals, e.StdErr)
		if decimals > 8 {
			s = fmt.Sprintf("%.5g ± %.2g", e.Value, e.StdErr)
		}
	}
	if e.Warning != "" {
		s += " (" + string(e.Warning) + ")"
	}
	return s
}

func undefined(w Warning) Estimate {
	nan := math.NaN()
	return Estimate{nan, nan, nan, nan, w}
}

// restingOn sets the warning if the effective number of scenarios is too small.
func (e Estimate) restingOn(effective float64) Estimate {
	if !(effective >= enoughScenarios) {
		e.Warning = FewScenarios
	}
	return e
}

// affine returns the estimate of shift + scale·e, for a positive scale.
func (e Estimate) affine(shift, scale float64) Estimate {
	return Estimate{shift + scale*e.Value, scale * e.StdErr, shift + scale*e.Lo, shift + scale*e.Hi, e.Warning}
}

// average estimates the mean of n terms: term(i) for i from first on, and 0 before.
// The interval is moved by the first Cornish–Fisher term of the t statistic,
// since tail means are skewed enough for a symmetric one to miss too often.
func average(first, n int, term func(i int) float64) Estimate {
	if n == 0 {
		return undefined(FewScenarios)
	}
	// Summing around one term makes the mean of equal terms exact.
	var pivot, sum, largest float64
	if first == 0 {
		pivot = term(n / 2)
	}
	for i := first; i < n; i++ {
		d := term(i) - pivot
		sum += d
		if a := math.Abs(d); a > largest {
			largest = a
		}
	}
	count := float64(n)
	mean := pivot + sum/count
	switch {
	case n == 1:
		return Estimate{mean, math.Inf(1), math.Inf(-1), math.Inf(1), FewScenarios}
	case largest < 0x1p-1000:
		return Estimate{Value: mean, Lo: mean, Hi: mean}
	}
	// Powers are taken in units of the largest term, so that none overflows.
	var second, third float64
	if first > 0 {
		d := -mean / largest
		second, third = float64(first)*d*d, float64(first)*d*d*d
	}
	for i, unit := first, 1/largest; i < n; i++ {
		d := (term(i) - mean) * unit
		second, third = second+d*d, third+d*d*d
	}
	stdErr := largest * math.Sqrt(second/(count-1)/count)
	shift := third / (second * math.Sqrt(second)) * (2*z95*z95 + 1) / 6
	return Estimate{Value: mean, StdErr: stdErr, Lo: mean + (shift-z95)*stdErr, Hi: mean + (shift+z95)*stdErr}
}

// ScenariosFor returns the number of plain scenarios with which the estimate of a probability p has a standard error
// of relativeError·p. That is (1 - p)/(p·relativeError²), rounded up; it may be too large for an int. For a 95%
// interval of a given relative half width, pass that over 1.96.
func ScenariosFor(p, relativeError float64) (float64, error) {
	if !(p > 0 && p <= 1 && relativeError > 0) {
		return 0, fmt.Errorf("%w: the probability is %v and the relative error %v, want the one in (0, 1] and the other positive", ErrOptions, p, relativeError)
	}
	return max(1, math.Ceil((1-p)/p/relativeError/relativeError*(1-1e-15))), nil
}
