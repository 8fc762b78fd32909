package archimedean

import (
	"iter"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// Composite is a generator of two parameters, for dimension 2. [BB1], [BB6], [BB7] and [BB8] each use a part of one
// chain of maps from t to u = ψ(t):
//
//	s = t^(1/power)                        Gumbel's link, absent at power = 1
//	y = log(1 + clayton·s)/clayton         Clayton's link, absent at clayton = 0
//	z = η·e⁻ʸ,  b = 1 - z                  where η = 1 - (1 - tilt)^joe
//	u = (1 - b^(1/joe))/tilt               Joe's link, which is u = e⁻ʸ at joe = 1
//
// It has the methods of a [Generator]. Those lose digits in proportion to log t, which has no bound here, so the copula
// has methods of its own that follow a relative change of t through the links.
type Composite struct {
	power, clayton, joe, tilt float64

	logPower, logClayton, logJoe, logTilt float64
	logEta                                float64
	logRest                               float64 // log(1 - tilt)
	powerGap, joeGap                      float64 // 1 - 1/power and 1 - 1/joe
}

var _ Generator = (*Composite)(nil)

// prepared fills in what follows from the four parameters.
func (g Composite) prepared() Composite {
	g.logPower = math.Log(g.power)
	g.logClayton = special.Log(g.clayton)
	g.logJoe = math.Log(g.joe)
	g.logTilt = special.Log(g.tilt)
	g.logRest = math.Log1p(-g.tilt)
	g.logEta = g.logZ(1, g.logRest)
	g.powerGap = (g.power - 1) / g.power
	g.joeGap = (g.joe - 1) / g.joe
	return g
}

// chainPoint is a coordinate u at each link of the chain. Under strong dependence y and b underflow together, and
// even their logarithms may overflow, so their ratio is kept.
type chainPoint struct {
	logBase    float64 // log(1 - tilt·u)
	logB, logZ float64
	y          float64
	logYOverB  float64
	damping    float64 // logDamping of clayton·y
}

func (p chainPoint) logY() float64 { return p.logB + p.logYOverB }

// negligibleLog is the logarithm of a number that is lost beside 1.
const negligibleLog = -40

// logDamping returns log((1 - e⁻ˣ)/x), for a finite x ≥ 0.
func logDamping(x float64) float64 {
	if x == 0 {
		return 0
	}
	return special.Log(-math.Expm1(-x) / x)
}

// logGrowth returns log((eˣ - 1)/x), for x ≥ 0.
func logGrowth(x float64) float64 {
	if math.IsInf(x, 1) {
		return x
	}
	return x + logDamping(x)
}

// log1pOfLog returns log(1 + q), and the logarithm of its ratio to q, from a finite or vanishing log q.
func log1pOfLog(logQ float64) (value, logRatio float64) {
	if logQ > -negligibleLog {
		return logQ, math.Log(logQ) - logQ
	}
	q := math.Exp(logQ)
	if logQ < negligibleLog {
		return q, 0
	}
	value = math.Log1p(q)
	return value, math.Log(value / q)
}

// logLog1p returns log(log(1 + q)) from log q.
func logLog1p(logQ float64) float64 {
	if logQ < negligibleLog {
		return logQ
	}
	return math.Log(special.Log1pExp(logQ))
}

// logZ returns log z, also where tilt·u underflows.
func (g *Composite) logZ(u, logBase float64) float64 {
	const nearUnderflow = 1e-290
	if -logBase < nearUnderflow {
		return special.InvLogLog(g.logJoe + g.logTilt + special.Log(u))
	}
	return special.Log1mExp(g.joe * logBase)
}

func (g *Composite) dampingAt(y float64) float64 {
	x := g.clayton * y
	if math.IsInf(x, 1) {
		return -g.logClayton - math.Log(y)
	}
	return logDamping(x)
}

// logBLogExcess returns the logarithm of how far log b is above its value at u = 1, under a tilt.
func (g *Composite) logBLogExcess(u Prob) float64 {
	return g.logJoe + logLog1p(g.logTilt+special.Log(u.Q)-g.logRest)
}

// pointOf follows the chain back from a u inside (0, 1).
func (g *Composite) pointOf(u Prob) chainPoint {
	var p chainPoint
	p.logBase = Prob{P: 1 - g.tilt + g.tilt*u.Q, Q: g.tilt * u.P}.Log()
	p.logB = g.joe * p.logBase
	p.logZ = g.logZ(u.P, p.logBase)

	// With w = 1 - e⁻ʸ, η·w/b is 1 - ((1 - tilt)/(1 - tilt·u))^joe.
	var logWOverB float64
	if g.tilt < 1 {
		logWOverB = special.InvLogLog(g.logBLogExcess(u)) - g.logEta
	}
	switch logW := p.logB + logWOverB; {
	case logW < negligibleLog:
		p.y = math.Exp(logW)
		p.logYOverB = logWOverB
	case logW < -math.Ln2:
		w := math.Exp(logW)
		p.y = -math.Log1p(-w)
		p.logYOverB = logWOverB + math.Log(p.y/w)
	default:
		p.y = g.logEta - p.logZ
		p.logYOverB = math.Log(p.y) - p.logB
	}
	p.damping = g.dampingAt(p.y)
	return p
}

func (g *Composite) logS(p chainPoint) float64 { return p.logY() + p.damping + g.clayton*p.y }

// logYOf follows Clayton's link.
func (g *Composite) logYOf(logS float64) float64 {
	if g.logClayton+logS < negligibleLog {
		return logS
	}
	return logLog1p(g.logClayton+logS) - g.logClayton
}

// logBOf returns log b from log y, and log z.
func (g *Composite) logBOf(logY, logZ float64) float64 {
	if logZ < -math.Ln2 {
		return special.Log1mExp(logZ)
	}
	return special.LogAdd(g.joe*g.logRest, g.logEta+special.InvLogLog(logY))
}

// lowCoordinate returns u from log z, with relative accuracy unless b underflows.
func (g *Composite) lowCoordinate(logZ float64) float64 {
	return math.Exp(special.InvLogLog(special.LogLog(logZ)-g.logJoe) - g.logTilt)
}

// coordinate follows the chain from s to u.
func (g *Composite) coordinate(logS float64) Prob {
	logY := g.logYOf(logS)
	logZ := g.logEta - math.Exp(logY)
	logBase := g.logBOf(logY, logZ) / g.joe
	u := -math.Expm1(logBase) / g.tilt
	if logZ < negligibleLog || g.tilt*u < 0x1p-1022 && logZ < -math.Ln2 {
		u = g.lowCoordinate(logZ)
	}
	switch {
	case u <= 0.5:
		return special.ProbOf(u)
	case g.tilt == 1:
		return special.ProbOf(math.Exp(logBase)).Flip()
	}
	logYOverLeastB := logY - g.joe*g.logRest
	if math.IsInf(logYOverLeastB, 1) {
		return special.ProbOf(u)
	}
	return g.highCoordinate(math.Exp(logY), logYOverLeastB)
}

// highCoordinate returns u with relative accuracy in 1 - u, under a tilt. The least b is that of u = 1.
func (g *Composite) highCoordinate(y, logYOverLeastB float64) Prob {
	// 1 - u is (1 - tilt)(eᵈ - 1)/tilt, where joe·d is how far log b is above its least value.
	logD := logLog1p(g.logEta+logYOverLeastB+logDamping(y)) - g.logJoe
	return special.ProbOf(math.Exp(g.logRest + logD + logGrowth(math.Exp(logD)) - g.logTilt)).Flip()
}

// logKendallExcess returns the logarithm of t·|ψ′(t)|, which is K(u) - u.
func (g *Composite) logKendallExcess(p chainPoint) float64 {
	return p.logYOverB + p.damping + p.logZ + p.logBase - g.logJoe - g.logTilt - g.logPower
}

// logCurvature returns the logarithm of ψ″/ψ′², to which each link adds a positive term.
func (g *Composite) logCurvature(p chainPoint) float64 {
	sum := p.logB + math.Log1p(g.clayton)
	if g.joe > 1 {
		sum = special.LogAdd(sum, math.Log(g.joeGap)+p.logZ)
	}
	if g.power > 1 {
		sum = special.LogAdd(sum, math.Log(g.power-1)-p.damping-p.logYOverB)
	}
	return sum + g.logJoe + g.logTilt - p.logZ - p.logBase
}

// Psi returns ψ(t).
func (g *Composite) Psi(logT float64) Prob {
	if math.IsInf(logT, 0) {
		return special.ProbOf(0).FlipIf(logT < 0)
	}
	return g.coordinate(logT / g.power)
}

// Inverse returns log t and log|ψ′(t)| at t = ψ⁻¹(u).
func (g *Composite) Inverse(u Prob) (logT, logSlope float64) {
	p := g.pointOf(u)
	logT = g.power * g.logS(p)
	return logT, g.logKendallExcess(p) - logT
}

// Derivatives yields the first two.
func (g *Composite) Derivatives() iter.Seq[Derivative] {
	const nextToZero = -1000 // a log t that stands for t = 0, where only a generator that is smooth there is asked
	at := func(logT float64) (p chainPoint, logSlope float64) {
		if math.IsInf(logT, -1) {
			logT = nextToZero
		}
		logY := g.logYOf(logT / g.power)
		p.y = math.Exp(logY)
		p.logZ = g.logEta - p.y
		p.logB = g.logBOf(logY, p.logZ)
		p.logBase = p.logB / g.joe
		p.logYOverB = logY - p.logB
		p.damping = g.dampingAt(p.y)
		return p, g.logKendallExcess(p) - logT
	}
	first := func(logT float64) float64 {
		_, logSlope := at(logT)
		return logSlope
	}
	second := func(logT float64) float64 {
		p, logSlope := at(logT)
		return g.logCurvature(p) + 2*logSlope
	}
	return slices.Values([]Derivative{first, second})
}

// Kendall returns P(C(U, V) ≤ value), for a value in (0, 1).
func (g *Composite) Kendall(value float64) float64 { return min(1, value+g.kendallExcess(value)) }

func (g *Composite) kendallExcess(value float64) float64 {
	return math.Exp(g.logKendallExcess(g.pointOf(special.ProbOf(value))))
}

// Tau is 1 - 4∫(K(u) - u) du, within 1e-13. It is taken over the logit of u, in which the bends next to 0 and 1 are wide.
func (g *Composite) Tau() float64 {
	if g.joe == 1 { // Clayton's tau, with 1 - τ divided by the power
		return g.powerGap + g.clayton/(g.clayton+2)/g.power
	}
	const reach = 20 // the integrand is below u·|log u|·du, which leaves 1e-16 beyond it
	integrand := func(logit float64) float64 {
		u := special.ProbOfLogit(logit)
		return math.Exp(g.logKendallExcess(g.pointOf(u))) * u.P * u.Q
	}
	breaks := integrate.Around(0, 1, -reach, reach)
	return max(0, 1-4*integrate.Adaptive(integrand, integrate.Tolerance{Abs: 1e-14}, breaks...))
}

// Tails returns 2^(-1/(clayton·power)), and 2 - 2^(1/(joe·power)). A tilt takes Joe's part of the upper tail away.
func (g *Composite) Tails() (lower, upper float64) {
	gap := g.powerGap // 1 less the exponent
	if g.tilt == 1 {
		gap += g.joeGap / g.power
	}
	return math.Exp2(-1 / (g.clayton * g.power)), -2 * math.Expm1(-gap*math.Ln2)
}
