package pair

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// least is the least positive normal number, which stands for a probability that has underflowed.
const least = 0x1p-1022

// Law is the law of one coordinate given the other. Its functions may return 0, 1 or NaN.
type Law struct {
	CDF      func(given, x Prob) Prob
	Quantile func(given, p Prob) Prob
}

func (l Law) cdf(given, x Prob) Prob      { return applyLaw(l.CDF, given, x) }
func (l Law) quantile(given, p Prob) Prob { return applyLaw(l.Quantile, given, p) }

// applyLaw hands on a NaN without calling f, and moves a result that has reached an end just inside.
func applyLaw(f func(given, x Prob) Prob, given, x Prob) Prob {
	if isUndefined(given, x) {
		return special.ProbOf(math.NaN())
	}
	p := f(given, x)
	return Prob{P: min(max(p.P, least), 1), Q: min(max(p.Q, least), 1)}
}

func isUndefined(u, v Prob) bool { return math.IsNaN(u.P + v.P) }

// Pointwise is a Kernel made of functions of one point.
type Pointwise struct {
	LogDensity  func(u, v Prob) float64
	GivenFirst  Law // of V given U
	GivenSecond Law // of U given V
}

// Evaluate fills the fields of dst that are not empty.
func (k Pointwise) Evaluate(dst Values, u, v Column) {
	for i := range dst.LogDensity {
		dst.LogDensity[i] = math.NaN()
		if !isUndefined(u.At(i), v.At(i)) {
			dst.LogDensity[i] = k.LogDensity(u.At(i), v.At(i))
		}
	}
	for i := range dst.GivenFirst.Len() {
		dst.GivenFirst.Set(i, k.GivenFirst.cdf(u.At(i), v.At(i)))
	}
	for i := range dst.GivenSecond.Len() {
		dst.GivenSecond.Set(i, k.GivenSecond.cdf(v.At(i), u.At(i)))
	}
}

// Invert sets dst to the v at which P(V ≤ v | U = u) reaches p.
func (k Pointwise) Invert(dst, u, p Column) {
	for i := range dst.Len() {
		dst.Set(i, k.GivenFirst.quantile(u.At(i), p.At(i)))
	}
}

// Swapped returns the copula of (V, U).
func (k Pointwise) Swapped() Kernel {
	swapped := k
	swapped.LogDensity = func(v, u Prob) float64 { return k.LogDensity(u, v) }
	swapped.GivenFirst = k.GivenSecond
	swapped.GivenSecond = k.GivenFirst
	return swapped
}

func (k Pointwise) draw(dst, givenSecond, u, p Column) {
	k.Invert(dst, u, p)
	for i := range givenSecond.Len() {
		givenSecond.Set(i, k.drawnGivenSecond(u.At(i), dst.At(i), p.At(i)))
	}
}

// drawnGivenSecond returns P(U ≤ u | V = v) for the v that was drawn with p. On a curve that has mass, both
// conditional laws jump. The place of p within its jump is then uniform, and independent of the point, so the result
// takes the same place within the other jump.
func (k Pointwise) drawnGivenSecond(u, v, p Prob) Prob {
	// leastJump is above the error of an inversion. A smaller jump is ignored.
	const leastJump = 1e-7
	if math.Abs(k.GivenFirst.cdf(u, v).P-p.P) > leastJump {
		below, above := k.GivenFirst.around(u, v)
		if below.P < p.P && p.P <= above.P {
			share := (p.P - below.P) / (above.P - below.P)
			below, above = k.GivenSecond.around(v, u)
			return Prob{
				P: (1-share)*below.P + share*above.P,
				Q: (1-share)*below.Q + share*above.Q,
			}
		}
	}
	return k.GivenSecond.cdf(v, u)
}

// around returns the law just below x and just above it.
func (l Law) around(given, x Prob) (below, above Prob) {
	// The step, in the logit, is well above the error of an inversion.
	const step = 1e-9
	logit := x.Logit()
	below = l.cdf(given, special.ProbOfLogit(logit-step))
	above = l.cdf(given, special.ProbOfLogit(logit+step))
	return below, above
}
