package archimedean

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// This file does the work of Composite.draw on the vector kernels, with plain numbers in the place of logarithms.

// Within these limits, no product of the plain formulas leaves the range of float64.
const (
	leastPlain           = 1e-100 // of b, of the tilt, and of a Clayton parameter other than 0
	largestPlainExponent = 500    // of clayton·y
)

// drawBatch holds some draws on their way along the chain.
type drawBatch struct {
	u                            []float64
	powerLevel, yLevel, joeLevel []float64 // as in hazards
	b, z, y                      []float64 // at u
	claytonS                     []float64 // clayton·s at u
	scratch                      []float64
}

func newDrawBatch(u []float64, src Source) drawBatch {
	n := len(u)
	space := make([]float64, 8*n)
	src.Uniform(u)
	src.Exponential(space[:3*n])
	next := func() []float64 {
		column := space[:n]
		space = space[n:]
		return column
	}
	return drawBatch{
		u: u, powerLevel: next(), yLevel: next(), joeLevel: next(),
		b: next(), z: next(), y: next(), claytonS: next(), scratch: next(),
	}
}

func (d drawBatch) level(i int) hazards {
	return hazards{power: d.powerLevel[i], y: d.yLevel[i], joe: d.joeLevel[i]}
}

// Draws fills u and v, which have one length, with draws of the copula. Only a draw that is too extreme for the
// kernels is made in logarithms.
func (g *Composite) Draws(u, v []float64, src Source) {
	d := newDrawBatch(u, src)
	plain := g.tilt >= leastPlain && (g.clayton == 0 || g.clayton >= leastPlain)
	if plain {
		g.fillPoints(d)
		g.fillYRises(v, d)
		g.toPartnerYs(v, d)
		g.toCoordinates(v, d.scratch)
	}
	for i := range v {
		if plain && d.b[i] >= leastPlain && g.clayton*d.y[i] <= largestPlainExponent {
			v[i] = special.Inside(v[i])
		} else {
			v[i] = g.draw(u[i], d.level(i))
		}
	}
}

// fillPoints follows the chain back from u.
func (g *Composite) fillPoints(d drawBatch) {
	logB := floats.ScaleTo(d.scratch, -g.tilt, d.u)
	vec.Log1p(logB, logB)
	floats.Scale(g.joe, logB)
	vec.Exp(d.b, logB)
	vec.Expm1(d.z, logB)
	floats.Scale(-1, d.z)

	floats.DivTo(d.y, d.b, d.z) // eʸ - 1 is b, less its least value, over z
	if g.tilt < 1 {
		share := logB
		floats.Scale(-1, share)
		floats.AddConst(g.joe*g.logRest, share)
		vec.Expm1(share, share)
		floats.Scale(-1, share)
		vec.Mul(d.y, d.y, share)
	}
	vec.Log1p(d.y, d.y)
	if g.clayton > 0 {
		vec.Expm1(d.claytonS, floats.ScaleTo(d.claytonS, g.clayton, d.y))
	}
}

// fillYRises sets dst to the least rise of y at which its own hazard, or that of Joe's link, reaches its level.
func (g *Composite) fillYRises(dst []float64, d drawBatch) {
	const almostOne = 1 - 0x1p-53 // stands for a level that is never reached, with a rise of 37
	floats.ScaleTo(dst, 1/(1+g.clayton), d.yLevel)
	if g.joe == 1 {
		return
	}
	logFall := floats.ScaleTo(d.scratch, 1/g.joeGap, d.joeLevel) // of z, in the end
	vec.Expm1(logFall, logFall)
	for i, bRise := range logFall {
		logFall[i] = -min(bRise*d.b[i]/d.z[i], almostOne)
	}
	vec.Log1p(logFall, logFall)
	for i := range dst {
		dst[i] = min(dst[i], -logFall[i])
	}
}

// toPartnerYs replaces each rise of y by the y of the second coordinate.
func (g *Composite) toPartnerYs(x []float64, d drawBatch) {
	if g.clayton > 0 { // to the relative rise of s
		floats.Scale(g.clayton, x)
		vec.Expm1(x, x)
		for i, s := range d.claytonS {
			x[i] *= (1 + s) / s
		}
	} else {
		floats.Div(x, d.y)
	}
	if g.power > 1 { // to ρ, and back to the ratio of the two coordinates' s
		vec.Log1p(x, x)
		for i := range x {
			x[i] = min(g.power*x[i], d.powerLevel[i]/g.powerGap)
		}
		vec.Expm1(x, x)
		vec.Log(x, x)
		floats.Scale(1/g.power, x)
		vec.Exp(x, x)
	}
	if g.clayton == 0 {
		vec.Mul(x, x, d.y)
		return
	}
	vec.Mul(x, x, d.claytonS)
	vec.Log1p(x, x)
	floats.Scale(1/g.clayton, x)
}

// toCoordinates replaces each y by its u.
func (g *Composite) toCoordinates(y, scratch []float64) {
	eta := math.Exp(g.logEta)
	leastB := math.Exp(g.joe * g.logRest)
	floats.Scale(-1, y)
	vec.Expm1(scratch, y)
	vec.Exp(y, y)
	for i := range y {
		y[i] *= eta / (leastB - float64(eta*scratch[i])) // z/b
	}
	vec.Log1p(y, y) // -log b
	floats.Scale(-1/g.joe, y)
	vec.Expm1(y, y)
	floats.Scale(-1/g.tilt, y)
}
