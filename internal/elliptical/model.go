package elliptical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
)

// Prob is a probability with its complement.
type Prob = special.Prob

// Model is a Student copula, or a Gaussian one if Law is normal.
type Model struct {
	Corr Correlation
	Law  special.Student
}

// Limit is a quantile of the margin. For small ν it can overflow, so its
// logarithm comes with it.
type Limit struct {
	Prob
	X, Log float64 // the quantile, and the logarithm of its absolute value
}

// LimitOf returns the quantile of a probability inside (0, 1).
func LimitOf(law special.Student, p Prob) Limit {
	if law.IsNormal() {
		x := special.NormalScore(p)
		return Limit{p, x, math.Log(math.Abs(x))}
	}
	logX := law.LogAbsQuantile(min(p.P, p.Q))
	return Limit{p, math.Copysign(math.Exp(logX), p.P-p.Q), logX}
}

// over returns X/exp(logScale).
func (l Limit) over(logScale float64) float64 {
	if logScale == 0 {
		return l.X
	}
	return math.Copysign(math.Exp(l.Log-logScale), l.X)
}

// scaleFor returns the logarithm of a divisor that makes squares of the limits safe.
func scaleFor(limits ...Limit) float64 {
	var logScale float64
	for _, l := range limits {
		logScale = max(logScale, l.Log-100)
	}
	return logScale
}

// logBase returns log(1 + q·exp(2·logScale)/ν).
func logBase(nu, q, logScale float64) float64 {
	if logScale == 0 {
		return math.Log1p(q / nu)
	}
	return special.Log1pExp(math.Log(q/nu) + 2*logScale)
}

// LogConstant returns the part of the log density that depends on ν and the dimension alone.
func LogConstant(nu float64, dim int) float64 {
	if math.IsInf(nu, 1) {
		return 0
	}
	d := float64(dim)
	return special.LogGammaRatio(nu/2, d/2) - d*special.LogGammaRatio(nu/2, 0.5)
}

// LogDensity returns the log density at a point inside the cube, given log det R.
func (m Model) LogDensity(u []Prob, logDet float64) float64 {
	if math.IsInf(logDet, -1) {
		return logDet
	}
	limits, x := make([]Limit, len(u)), NewBlock(len(u), 1)
	for i, p := range u {
		limits[i] = LimitOf(m.Law, p)
	}
	logScale, nu := scaleFor(limits...), m.Law.Nu
	var margins float64
	for i, l := range limits {
		x.Data[i] = l.over(logScale)
		if m.Law.IsNormal() {
			margins += l.X * l.X
		} else {
			margins += (nu + 1) * special.Log1pExp(2*l.Log-math.Log(nu))
		}
	}
	m.Corr.Whiten(x)
	joint := floats.Dot(x.Data, x.Data)
	if !m.Law.IsNormal() {
		joint = (nu + float64(len(u))) * logBase(nu, joint, logScale)
	}
	return LogConstant(nu, len(u)) + (margins-joint-logDet)/2
}

// Chain is the Rosenblatt transform of a model with a regular matrix. Given k
// coordinates, the next white one is Student with ν + k degrees of freedom, scaled
// by √((ν + the sum of their squares)/(ν + k)).
type Chain struct {
	Model
	laws []special.Student
}

// NewChain prepares the transform.
func NewChain(m Model) Chain {
	c := Chain{m, make([]special.Student, m.Corr.SymmetricDim())}
	for k := range c.laws {
		c.laws[k] = special.NewStudent(m.Law.Nu + float64(k))
	}
	return c
}

// whiten returns the white coordinates of u over exp(logScale), with room for dim of them.
func (c Chain) whiten(u []Prob, dim int) (x Block, logScale float64) {
	limits := make([]Limit, len(u))
	for i, p := range u {
		limits[i] = LimitOf(c.Law, p)
	}
	x, logScale = NewBlock(dim, 1), scaleFor(limits...)
	for i, l := range limits {
		x.Data[i] = l.over(logScale)
	}
	c.Corr.Whiten(Block{x.Data[:len(u)], 1})
	return x, logScale
}

// spread returns the scale of coordinate k, from the norm of √ν and those before it.
func (c Chain) spread(k int, norm float64) float64 {
	if c.Law.IsNormal() {
		return 1
	}
	return max(norm, 5e-324) / math.Sqrt(c.laws[k].Nu)
}

// Forward replaces each coordinate by its conditional probability given those before it.
func (c Chain) Forward(u []Prob) {
	x, logScale := c.whiten(u, len(u))
	norm := math.Sqrt(c.Law.Nu) * math.Exp(-logScale)
	for k, e := range x.Data {
		if k > 0 {
			u[k] = c.laws[k].Prob(e / c.spread(k, norm))
		}
		norm = math.Hypot(norm, e)
	}
}

// Backward inverts Forward. The first given entries are coordinates already.
func (c Chain) Backward(u []Prob, given int) {
	given = max(given, 1)
	x, logScale := c.whiten(u[:given], len(u))
	norm := math.Sqrt(c.Law.Nu) * math.Exp(-logScale)
	for k := range u {
		if k >= given {
			x.Data[k] = c.laws[k].QuantileOf(u[k]) * c.spread(k, norm)
		}
		norm = math.Hypot(norm, x.Data[k])
	}
	c.Corr.Colour(x)
	for k := given; k < len(u); k++ {
		if v := x.Data[k]; logScale == 0 {
			u[k] = c.Law.Prob(v)
		} else {
			u[k] = special.ProbOf(c.Law.TailOfLog(math.Log(math.Abs(v)) + logScale)).FlipIf(v > 0)
		}
	}
}
