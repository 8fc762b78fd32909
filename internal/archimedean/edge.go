package archimedean

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// edge joins a child generator to its parent. With g = ψ_parent⁻¹∘ψ_child, the
// child's frailty has the Laplace transform exp(-V·g(t)) given the parent's V
// (McNeil, 2008; Hofert, "Efficiently sampling nested Archimedean copulas", 2011).
type edge interface {
	// at returns log g(t), and the logarithms of front and x, where the Bell
	// polynomial (k, j) of the derivatives is frontʲ·xᵏ times that entry of triangle.
	at(logT float64) (outer, front, x float64)
	triangle() iter.Seq[polynomial]
	// descend replaces each of the parent's log frailties by a draw of the child's.
	descend(logV []float64, src Source)
}

// manyTerms is the length past which a sum of independent variates is drawn from
// a law with nearly the same Laplace transform: it differs by under 0.3/manyTerms.
const manyTerms = 4096

type gumbelEdge struct {
	alpha float64
	rows  iter.Seq[polynomial]
}

func (e gumbelEdge) triangle() iter.Seq[polynomial] { return e.rows }

func (e gumbelEdge) at(logT float64) (outer, front, x float64) {
	return e.alpha * logT, e.alpha * logT, -logT
}

func (e gumbelEdge) descend(logV []float64, src Source) {
	stable := make([]float64, len(logV))
	src.LogStable(stable, e.alpha)
	for i := range logV {
		logV[i] = logV[i]/e.alpha + stable[i]
	}
}

type claytonEdge gumbelEdge

func (e claytonEdge) triangle() iter.Seq[polynomial] { return e.rows }

func (e claytonEdge) at(logT float64) (outer, front, x float64) {
	base := special.Log1pExp(logT)
	return special.LogExpm1(e.alpha * base), e.alpha * base, -base
}

func (e claytonEdge) descend(logV []float64, src Source) {
	if e.alpha == 1 {
		return
	}
	tilted := newTiltedStable(e.alpha, src)
	for i := range logV {
		logV[i] = tilted.draw(logV[i])
	}
}

type joeEdge struct {
	inner joe
	rows  iter.Seq[polynomial]
}

func (e joeEdge) triangle() iter.Seq[polynomial] { return e.rows }

func (e joeEdge) at(logT float64) (outer, front, x float64) {
	front, x = e.inner.logFactors(logT)
	if t := math.Exp(logT); t > 600 {
		t += math.Log(e.inner.theta)
		return math.Log(t), t, x
	}
	outer = special.LogLog(front)
	return outer, front + math.Exp(outer), x
}

func (e joeEdge) descend(logV []float64, src Source) {
	if e.inner.theta == 1 {
		return
	}
	sibuya := newSupply(func(x []float64) { e.inner.LogFrailty(x, src) })
	stable := newSupply(func(x []float64) { src.LogStable(x, 1/e.inner.theta) })
	for i, v := range logV {
		if v > math.Log(manyTerms) {
			logV[i] = logPoisson(v*e.inner.theta+stable.next(), src)
		} else {
			logV[i] = logSumOf(math.Round(math.Exp(v)), sibuya.next)
		}
	}
}

type frankEdge struct{ parent, child frank }

func (e frankEdge) triangle() iter.Seq[polynomial] {
	return powerTriangle(e.parent.theta, e.child.theta)
}

func (e frankEdge) at(logT float64) (outer, front, x float64) {
	alpha := e.parent.theta / e.child.theta
	base, cz := e.child.logBase(logT)
	if cz < -600 {
		outer = math.Log(e.parent.logC - math.Log(alpha) - cz)
	} else {
		outer = LogInverse(e.parent, e.child.Psi(logT))
	}
	return outer, alpha*base - e.parent.logC + math.Exp(outer), cz - base
}

// descend sums Sibuya variates tilted by cᵏ. They are drawn by rejection, from
// Sibuya's law or from the child's logarithmic one, whichever is accepted more often.
func (e frankEdge) descend(logV []float64, src Source) {
	inner := joe{e.child.theta / e.parent.theta}
	if inner.theta == 1 {
		return
	}
	propose := func(x []float64) { inner.LogFrailty(x, src) }
	logAccept := func(logK float64) float64 { return -math.Exp(special.LogExpm1(logK) + special.LogLog(-e.child.theta)) }
	if e.parent.theta < 1 {
		propose = func(x []float64) { e.child.LogFrailty(x, src) }
		logAccept = func(logK float64) float64 {
			// The product of (1 - α/j) for j < k, which falls as k^-α.
			k, alpha := math.Exp(min(logK, 600)), 1/inner.theta
			return -special.LogGammaRatio(k-alpha, alpha) - alpha*(logK+math.Log1p(-alpha/k)) - special.LogGamma(inner.gap())
		}
	}
	proposals, exponentials := newSupply(propose), newSupply(src.Exponential)
	term := func() float64 {
		for {
			if logK := proposals.next(); -exponentials.next() < logAccept(logK) {
				return logK
			}
		}
	}
	tilted := newTiltedStable(1/inner.theta, src)
	for i, v := range logV {
		if v > math.Log(manyTerms) {
			logV[i] = logPoisson(e.child.logC+e.child.theta+tilted.draw(v-e.parent.logC-e.parent.theta), src)
		} else {
			logV[i] = logSumOf(math.Round(math.Exp(v)), term)
		}
	}
}

type amhEdge struct{ inner amh }

// triangle holds Lah's numbers, times powers of θ.
func (e amhEdge) triangle() iter.Seq[polynomial] {
	return triangle(1, func(k, j float64) float64 { return e.inner.theta * (k + j) })
}

func (e amhEdge) at(logT float64) (outer, front, x float64) {
	_, x = e.inner.logFactors(logT)
	t := math.Exp(logT)
	return special.Log(special.Log1pExp(special.LogExpm1(t) - math.Log(e.inner.gap))), t, x
}

// descend sums geometric variates: a negative binomial, or Poisson with a gamma mean.
func (e amhEdge) descend(logV []float64, src Source) {
	for i, v := range logV {
		src.LogGamma(logV[i:i+1], math.Round(math.Exp(v)))
		logV[i] = special.LogAdd(v, logPoisson(logV[i]+math.Log(e.inner.theta/e.inner.gap), src))
	}
}

// supply hands out, one at a time, variates that are made in bulk.
type supply struct {
	fill   func([]float64)
	values [8 * vec.Width]float64
	left   int
}

func newSupply(fill func([]float64)) *supply { return &supply{fill: fill} }

func (s *supply) next() float64 {
	if s.left == 0 {
		s.fill(s.values[:])
		s.left = len(s.values)
	}
	s.left--
	return s.values[s.left]
}

func logSumOf(count float64, logTerm func() float64) float64 {
	sum := newLogSum()
	for range int(count) {
		sum.add(logTerm())
	}
	return sum.log()
}

// logPoisson returns the logarithm of a Poisson variate. Past a mean of 1e9 its
// spread no longer shows in a copula.
func logPoisson(logMean float64, src Source) float64 {
	if logMean > 21 || math.IsInf(logMean, -1) {
		return logMean
	}
	return math.Log(distuv.Poisson{Lambda: math.Exp(logMean), Src: src}.Rand())
}

// tiltedStable draws the law with Laplace transform exp(-V((1+t)^α - 1)).
type tiltedStable struct {
	alpha               float64
	src                 Source
	stable, exponential *supply
}

func newTiltedStable(alpha float64, src Source) tiltedStable {
	return tiltedStable{alpha, src, newSupply(func(x []float64) { src.LogStable(x, alpha) }), newSupply(src.Exponential)}
}

// draw sums ⌈V⌉ parts, each a stable variate S accepted with probability exp(-S).
func (s tiltedStable) draw(logV float64) float64 {
	parts := max(1, math.Ceil(math.Exp(logV)))
	if parts > manyTerms { // the gamma law of the same mean and variance
		var g [1]float64
		s.src.LogGamma(g[:], math.Exp(logV)*s.alpha/(1-s.alpha))
		return g[0] + math.Log1p(-s.alpha)
	}
	logScale := (logV - math.Log(parts)) / s.alpha
	return logSumOf(parts, func() float64 {
		for {
			if x := logScale + s.stable.next(); math.Exp(x) < s.exponential.next() {
				return x
			}
		}
	})
}
