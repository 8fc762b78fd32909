package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
)

// Plackett is the bivariate copula in which every cut of the square into four has the same
// odds ratio θ > 0 (Plackett, "A class of bivariate distributions", 1965):
//
//	C(u, v) = 2θuv/(S + √(S² - 4θ(θ-1)uv)),  S = 1 + (θ-1)(u+v).
//
// θ = 1 is independence. As θ → ∞ it tends to [Comonotone], and as θ → 0 to [Countermonotone].
// It is radially symmetric, and flipping one coordinate turns θ into 1/θ. Spearman's rho is
//
//	(θ+1)/(θ-1) - 2θ·log θ/(θ-1)²,
//
// and there is no tail dependence. See Nelsen, "An Introduction to Copulas" (2006), section 3.3.1.
//
// The CDF, the density and the conditional laws keep their relative accuracy in every corner,
// also when rotated. Kendall's tau is from quadrature, and all else is a closed form. The zero
// value is the family, ready to be fitted. It is among [PairFamilies].
type Plackett struct{ theta float64 }

var _ interface {
	flippable
	pairwiseModel
	rankEstimable
} = Plackett{}

func init() { register[Plackett](registry.Family{}) }

// NewPlackett returns the copula with the odds ratio theta, which is positive and finite.
func NewPlackett(theta float64) (Plackett, error) {
	if err := checkPositiveTheta("Plackett", theta); err != nil {
		return Plackett{}, err
	}
	return Plackett{theta: theta}, nil
}

// CDF returns the copula at u.
func (c Plackett) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c Plackett) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c Plackett) Dim() int {
	if c.theta == 0 {
		return 0
	}
	return 2
}

// Fit estimates theta by MaxLikelihood, InverseTau, InverseSpearman or MinDistance.
func (c Plackett) Fit(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	return fitTheta(ctx, plackettFamily(), c, u, opt)
}

// KendallFunction returns P(C(U) ≤ t), in closed form.
func (c Plackett) KendallFunction(t float64) float64 {
	return kendallAt(c, t, func() float64 { return t + c.kendallExcess(t) })
}

// LogDensity returns the log density at u.
func (c Plackett) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample draws the first coordinate, and inverts the law of the second given that.
func (c Plackett) Sample(dst *mat.Dense, src rand.Source) {
	form := c.form()
	samplePairs(c, dst, src, func(a, b float64) (u, v float64) {
		return a, form.quantile(special.ProbOf(a), special.ProbOf(b)).P
	})
}

// String returns the family's name and the parameter.
func (c Plackett) String() string {
	if c.theta == 0 {
		return "Plackett"
	}
	return fmt.Sprintf("Plackett(theta %.6g)", c.theta)
}

// Theta returns the odds ratio.
func (c Plackett) Theta() float64 { return c.theta }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Plackett) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Plackett) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Plackett) logDensity(u []prob) float64 { return c.form().logDensity(u[0], u[1]) }

func (c Plackett) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	return c.form().cdf(u[0], u[1]), 0, nil
}

func (c Plackett) flippedCDF(_ context.Context, u []prob, flip []bool) (float64, float64, bool) {
	return c.form().rotated(flip[0], flip[1]).cdf(u[0], u[1]), 0, true
}

// margin returns c in either order, as it is exchangeable.
func (c Plackett) margin([]int) (Copula, error) { return c, nil }

func (c Plackett) transform() (transform, error) {
	form := c.form()
	return pairTransform(form.conditional, form.quantile), nil
}

func (c Plackett) measures() pairMeasures { return pairMeasures{tau: c.tau, spearman: c.spearman} }

func (Plackett) fromTau(dim int, tau float64) (Copula, error) {
	const largestTheta = 1e40 // where tau is 1 in float64
	if dim != 2 || math.Abs(tau) == 1 {
		return nil, fmt.Errorf("%w: tau %v in dimension %d, want (-1, 1) in dimension 2 for Plackett",
			ErrParameter, tau, dim)
	}
	return Plackett{theta: plackettFamily().thetaOfTau(tau, 1/largestTheta, largestTheta)}, nil
}

func (c Plackett) parameters() []parameter {
	return []parameter{{name: "theta", value: c.theta, lo: 0, hi: math.Inf(1), logarithmic: true}}
}

func (Plackett) withParameters(values []float64) (Copula, error) {
	return orNil(NewPlackett(values[0]))
}

func (c Plackett) pairKernels(s *pairwise.Sample) pairwise.Model {
	form := c.form()
	return everyPair(formulaKernel{
		knots:       s.Knots,
		logDensity:  form.logDensity,
		givenFirst:  form.conditional,
		givenSecond: form.conditional,
		flippedCDF: func(u, v prob, flipU, flipV bool) float64 {
			return form.rotated(flipU, flipV).cdf(u, v)
		},
	})
}

func (Plackett) errorsByRanks(e *estimator) ([]float64, error) {
	return e.ofMeanInversion(plackettFamily())
}

func (c Plackett) store() ([]byte, error) { return stored.Write("Plackett", "theta", c.theta) }

func (Plackett) read(o *stored.Object, _ int) (Sampler, error) {
	return NewPlackett(o.Number("theta"))
}

// structure is nil: the copula has no factor, and the engines sample it.
func (Plackett) structure(registry.BadDraw) *latent.Model { return nil }

func (Plackett) examples() registry.Examples {
	return registry.Examples{
		Smooth: []registry.Sampler{Plackett{theta: 6}, Plackett{theta: 0.15}},
		Rough: []registry.Sampler{
			Plackett{theta: 1},
			Plackett{theta: 1e-5},
			Plackett{theta: 1 + 1e-9},
			Plackett{theta: 1e5},
			Plackett{theta: 1e300},
		},
	}
}

// kendallExcess returns K(t) - t, the integral of ∂C/∂u along the contour C = t. With x = u - t and m = θ(1-t) + t,
// that derivative is t·m/(θ(θ-1)x² + θx + t·m), for x from 0 to 1 - t. The quadratic has the discriminant m²·δ, where
// δ = (θ/m)(θ/m - 4(θ-1)t), and its sign decides between an inverse sinh and an inverse tangent.
func (c Plackett) kendallExcess(t float64) float64 {
	length := 1 - t
	m := c.theta*length + t
	first := c.theta / m
	second := first - 4*((c.theta-1)*t)
	root := math.Sqrt(first) * math.Sqrt(math.Abs(second)) // of |δ|
	switch {
	case second == 0:
		return length * math.Sqrt(t/m)
	case second < 0:
		return 2 * t / root * math.Atan(root*length/(2*t+first*length))
	}
	angle := math.Asinh(root * length / (2 * math.Sqrt(t) * math.Sqrt(m)))
	if math.IsInf(angle, 1) { // asinh z is then log 2z
		angle = math.Log(root*length) - (special.Log(t)+special.Log(m))/2
	}
	return 2 * t / root * angle
}

// tau is 1 - 4∬(∂C/∂u)(∂C/∂v). In a = u + v - 1 and b = u - v, and by symmetry, that is
//
//	2∬(θ²b² - a²)/(θ - (θ-1)a² + θ(θ-1)b²),  over a, b > 0 and a + b < 1.
func (c Plackett) tau() float64 {
	const weak = 0.5 // the t of θ = 2 or ½, within which the terms of strongTau cancel
	form := c.form()
	switch {
	case form.t > weak:
		return c.weakTau()
	case form.negative:
		return -form.strongTau()
	}
	return form.strongTau()
}

// weakTau takes b² - a², whose integral is 0, from the integrand. What is left has θ - 1 as a factor.
func (c Plackett) weakTau() float64 {
	tol := integrate.Tolerance{Abs: 1e-14}
	excess := c.theta - 1
	overB := func(a float64) float64 {
		return integrate.Adaptive(func(b float64) float64 {
			bracket := 1 - a*a + c.theta*b*b
			return ((c.theta+1)*b*b - (b*b-a*a)*bracket) / (1 + excess*bracket)
		}, tol, 0, 1-a)
	}
	return 2 * excess * integrate.Adaptive(overB, tol, 0, 1)
}

// spearman is (sinh x - x)/(cosh x - 1) at x = log θ.
func (c Plackett) spearman() float64 {
	const terms = 10 // of the series, which has 19 digits at |x| = 1
	x := special.Log(c.theta)
	if math.Abs(x) > 1 {
		f := c.form()
		return math.Copysign((1+f.t)/f.e-2*f.t*math.Abs(x)/(f.e*f.e), x)
	}
	if x == 0 {
		return 0
	}
	series := 1.0 // (sinh x - x) over x³/6
	for k := float64(terms); k > 1; k-- {
		series = 1 + series*x*x/(2*k*(2*k+1))
	}
	half := math.Sinh(x / 2)
	return x * x * x / 6 * series / (2 * half * half)
}

// plackettForm writes a member as the one of positive dependence with the odds ratio 1/t, and if negative is true with
// its second coordinate flipped. Its formulas neither overflow nor cancel. In them, ū is 1 - u.
type plackettForm struct {
	t        float64 // the smaller of θ and 1/θ
	e        float64 // 1 - t
	negative bool
}

func (c Plackett) form() plackettForm {
	if c.theta < 1 {
		return plackettForm{t: c.theta, e: 1 - c.theta, negative: true}
	}
	return plackettForm{t: 1 / c.theta, e: (c.theta - 1) / c.theta}
}

// rotated returns the member with some coordinates flipped.
func (f plackettForm) rotated(first, second bool) plackettForm {
	if first != second {
		f.negative = !f.negative
	}
	return f
}

// plackettRoot is the square root in the CDF, over θ, as the hypotenuse r of n = u - v + t(ū - v) and g = 2√(t·v·v̄).
type plackettRoot struct{ n, g, r float64 }

// root is for the member of positive dependence.
func (f plackettForm) root(u, v prob) plackettRoot {
	n := probDifference(u, v) + f.t*(u.Q-v.P)
	g := 2 * math.Sqrt(f.t) * math.Sqrt(v.P*v.Q)
	return plackettRoot{n: n, g: g, r: math.Hypot(n, g)}
}

// probDifference returns a - b, from the tail in which it is exact.
func probDifference(a, b prob) float64 {
	if a.P+b.P > 1 {
		return b.Q - a.Q
	}
	return a.P - b.P
}

func (f plackettForm) cdf(u, v prob) float64 {
	r := f.root(u, v.FlipIf(f.negative)).r
	if !f.negative {
		s := f.t + f.e*(u.P+v.P) // S/θ
		return 2 * max(u.P, v.P) / (s + r) * min(u.P, v.P)
	}
	// Here θ = t, and r is the root itself. Where S is negative, the other form of the quadratic's solution is stable.
	s := probDifference(v.Flip(), u) + f.t*(u.P+v.P)
	if s > 0 {
		return 2 * f.t / (s + r) * u.P * v.P
	}
	return (r - s) / (2 * f.e)
}

// logDensity is that of t(t + e(u·v̄ + ū·v))/r³.
func (f plackettForm) logDensity(u, v prob) float64 {
	v = v.FlipIf(f.negative)
	discord := u.P*v.Q + u.Q*v.P
	return special.Log(f.t) + special.Log(f.t+f.e*discord) - 3*special.Log(f.root(u, v).r)
}

// conditional returns P(V ≤ v | U = u) = (1 - n/r)/2. Its smaller tail is (r - |n|)/2r, where r - |n| = g²/(r + |n|).
func (f plackettForm) conditional(u, v prob) prob {
	root := f.root(u, v.FlipIf(f.negative))
	tail := root.g / root.r * root.g / (root.r + math.Abs(root.n)) / 2
	return special.ProbOf(tail).FlipIf(root.n < 0).FlipIf(f.negative)
}

// quantile inverts conditional at p. There n/g = (p̄ - p)/2√(p·p̄), and n = A·v̄ - B·v with A = t + e·u and
// B = t + e·ū. So y = √(v/v̄) solves B·y² + k·y - A = 0, where k = √t·(p̄ - p)/√(p·p̄).
func (f plackettForm) quantile(u, p prob) prob {
	p = p.FlipIf(f.negative)
	a := f.t + f.e*u.P
	b := f.t + f.e*u.Q
	k := math.Sqrt(f.t) * (p.Q - p.P) / math.Sqrt(p.P*p.Q)
	sum := math.Abs(k) + math.Hypot(k, 2*math.Sqrt(a)*math.Sqrt(b))
	above, below := 2*a, sum // y is their ratio
	if k < 0 {
		above, below = sum, 2*b
	}
	norm := math.Hypot(above, below)
	above /= norm
	below /= norm
	return prob{P: above * above, Q: below * below}.FlipIf(f.negative)
}

// strongTau is tau for the member of positive dependence, with the integral over b in closed form:
//
//	1/e - 2√t·∫(1/e - e·a²)·atan((1-a)·√(e/αt))/√(αe) da,  α = 1 - e·a².
//
// It is taken over s = √(1-a), in which the integrand bends at √t.
func (f plackettForm) strongTau() float64 {
	const narrowest = 1e-16 // a bend that is nearer to 0 does not show in float64
	rootT := math.Sqrt(f.t)
	integrand := func(s float64) float64 {
		width := s * s // 1 - a
		a := 1 - width
		alpha := f.t + f.e*width*(1+a)
		angle := math.Atan(width * math.Sqrt(f.e/alpha) / rootT)
		return (1/f.e - f.e*a*a) * angle / math.Sqrt(alpha*f.e) * 2 * s
	}
	breaks := integrate.Around(0, max(rootT, narrowest), 0, 1)
	return 1/f.e - 2*rootT*integrate.Adaptive(integrand, integrate.Tolerance{Abs: 1e-13}, breaks...)
}

// plackettFamily is the family as fitTheta sees it. The search ends where the ridge of the density, of the width 1/√θ,
// is narrower than a rank of any sample.
func plackettFamily() pairThetaFamily {
	return pairThetaFamily{
		name:        "Plackett",
		member:      func(theta float64) (Copula, error) { return orNil(NewPlackett(theta)) },
		lo:          1e-20,
		hi:          1e20,
		logarithmic: true,
	}
}
