package pair

import (
	"math"
	"sync"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// Elliptical returns the formulas of Student's copula, or for ν = +Inf of the Gaussian one.
//
// With the quantiles x and y of u and v, the residual (y - ρx)/√(1 - ρ²) is standard normal given x. In Student's
// copula it has ν + 1 degrees of freedom, and the scale √((ν + x²)/(ν + 1)).
func Elliptical(rho, nu float64) Formulas {
	// The formulas are tested up to this ν, where the copula is Gaussian to rounding.
	const mostNu = 1e15
	line := regression{rho: rho, deviation: math.Sqrt((1 - rho) * (1 + rho))}
	switch {
	case !(line.deviation > 0):
		return nil
	case math.IsInf(nu, 1):
		return gaussian{line}
	case !(nu >= LeastNu && nu <= mostNu):
		return nil
	}
	return &student{
		regression:  line,
		nu:          nu,
		logPeak:     -2*special.LogGammaRatio(nu/2, 0.5) - math.Log(line.deviation),
		margin:      newStudentLaw(nu),
		conditional: newStudentLaw(nu + 1),
	}
}

// regression is that of one latent variable on the other.
type regression struct {
	rho       float64
	deviation float64 // √(1 - ρ²)
}

func (r regression) residual(w *workspace, x, y vector) vector {
	return w.scale(1/r.deviation, w.mix(1, y, -r.rho, x))
}

// response inverts residual.
func (r regression) response(w *workspace, x, residual vector) vector {
	return w.mix(r.rho, x, r.deviation, residual)
}

// symmetricCDF applies the distribution function of a symmetric law, in the smaller tail.
func symmetricCDF(w *workspace, cdf func(dst, x []float64), x vector) Column {
	sign := w.sign(x)
	return w.ofTail(w.apply(cdf, w.scale(-1, w.mul(x, sign))), sign)
}

type gaussian struct{ regression }

func (f gaussian) evaluate(w *workspace, wanted Values, u, v Column) (got Values) {
	x := normalQuantiles.of(w, u)
	y := normalQuantiles.of(w, v)
	residual := f.residual(w, x, y)
	if wanted.hasDensity() {
		squares := w.mul(w.sub(y, residual), w.add(y, residual))
		got.LogDensity = w.affine(0.5, squares, -math.Log(f.deviation))
	}
	if wanted.hasGivenFirst() {
		got.GivenFirst = symmetricCDF(w, vec.NormalCDF, residual)
	}
	if wanted.hasGivenSecond() {
		got.GivenSecond = symmetricCDF(w, vec.NormalCDF, f.residual(w, y, x))
	}
	return got
}

func (f gaussian) draw(w *workspace, u, p Column, both bool) (v, givenSecond Column) {
	x := normalQuantiles.of(w, u)
	y := f.response(w, x, normalQuantiles.of(w, p))
	if both {
		givenSecond = symmetricCDF(w, vec.NormalCDF, f.residual(w, y, x))
	}
	return symmetricCDF(w, vec.NormalCDF, y), givenSecond
}

func (f gaussian) swapped() Formulas { return f }

// studentLaw prepares each of its functions on first use.
type studentLaw struct {
	quantiles *Quantiles
	cdf       func() *vec.StudentCDF
}

func newStudentLaw(nu float64) studentLaw {
	return studentLaw{
		quantiles: NewQuantiles(nu),
		cdf:       sync.OnceValue(func() *vec.StudentCDF { return vec.NewStudentCDF(nu) }),
	}
}

func (l studentLaw) probabilities(w *workspace, x vector) Column {
	return symmetricCDF(w, l.cdf().Apply, x)
}

type student struct {
	regression
	nu          float64
	logPeak     float64    // the log density at (½, ½)
	margin      studentLaw // with ν degrees of freedom
	conditional studentLaw // with ν + 1
}

// studentPoint is what the formulas need of one coordinate.
type studentPoint struct {
	x       vector // its quantile
	logBase vector // log(1 + x²/ν)
}

func (f *student) at(w *workspace, x vector) studentPoint {
	return studentPoint{x: x, logBase: w.log1p(w.scale(1/f.nu, w.mul(x, x)))}
}

func (f *student) evaluate(w *workspace, wanted Values, u, v Column) (got Values) {
	first := f.at(w, f.margin.quantiles.of(w, u))
	second := f.at(w, f.margin.quantiles.of(w, v))
	if wanted.hasDensity() {
		got.LogDensity = f.logDensity(w, first, second)
	}
	if wanted.hasGivenFirst() {
		got.GivenFirst = f.given(w, first, second.x)
	}
	if wanted.hasGivenSecond() {
		got.GivenSecond = f.given(w, second, first.x)
	}
	return got
}

func (f *student) logDensity(w *workspace, first, second studentPoint) vector {
	residual := f.residual(w, first.x, second.x)
	joint := w.log1p(w.mix(1/f.nu, w.mul(first.x, first.x), 1/f.nu, w.mul(residual, residual)))
	margins := w.add(first.logBase, second.logBase)
	return w.affine(0.5, w.mix(f.nu+1, margins, -(f.nu+2), joint), f.logPeak)
}

// scalePower returns a power of the residual's scale. An exponential in vectors is quicker than a root and a division.
func (f *student) scalePower(w *workspace, given studentPoint, power float64) vector {
	return w.exp(w.affine(power/2, given.logBase, -power/2*math.Log1p(1/f.nu)))
}

// given returns the probability of the quantile y given the other coordinate.
func (f *student) given(w *workspace, other studentPoint, y vector) Column {
	return f.conditional.probabilities(w, w.mul(f.residual(w, other.x, y), f.scalePower(w, other, -1)))
}

func (f *student) draw(w *workspace, u, p Column, both bool) (v, givenSecond Column) {
	first := f.at(w, f.margin.quantiles.of(w, u))
	y := f.response(w, first.x, w.mul(f.conditional.quantiles.of(w, p), f.scalePower(w, first, 1)))
	if both {
		givenSecond = f.given(w, f.at(w, y), first.x)
	}
	return f.margin.probabilities(w, y), givenSecond
}

func (f *student) swapped() Formulas { return f }
