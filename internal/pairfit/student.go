package pairfit

import (
	"math"

	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

const (
	// leastNu is where the library's other Student fits stop too.
	leastNu = 0.1
	// Up to a normal score of studentReach, quantiles come from a polynomial of studentTerms terms.
	studentReach = 5
	studentTerms = 18
	// Below exactNu that polynomial would be off by more than 1e-6, and every quantile is worked out by itself.
	exactNu = 0.5
	// nuStep is the step in log(1 + 1/ν) of the forward difference that gives its score.
	nuStep = 1e-6
)

var studentBasis = chebyshev.NewBasis(studentTerms)

// studentLaw gives the quantiles t of one ν as angles asinh(t/√ν). Over the normal score, the angle is so smooth
// that a few exact quantiles determine it.
type studentLaw struct {
	special.Student
	constant   float64   // of the copula's log density
	polynomial []float64 // angle/score in 2|score|/studentReach - 1, highest power first
}

func newStudentLaw(nu float64) studentLaw {
	law := studentLaw{Student: special.NewStudent(nu), constant: -2 * special.LogGammaRatio(nu/2, 0.5)}
	law.polynomial = studentBasis.Fit(func(x float64) float64 {
		score := studentReach * (x + 1) / 2
		return math.Asinh(math.Exp(law.logScaled(special.NormalCDF(-score)))) / score
	}).Monomials()
	return law
}

// logScaled returns log(|t|/√ν) for a tail probability.
func (law *studentLaw) logScaled(tail float64) float64 {
	return law.LogAbsQuantile(tail) - math.Log(law.Nu)/2
}

// scorePowers holds the columns score·xᵏ for the x of studentLaw's polynomial, highest power first.
type scorePowers [studentTerms * blockRows]float64

// set takes a score beyond the reach as 0, and reports whether there is one.
func (p *scorePowers) set(scores *column) (beyond bool) {
	var x column
	last := p[(studentTerms-1)*blockRows:]
	for i, score := range scores {
		if math.Abs(score) > studentReach {
			beyond = true
			score = 0
		}
		last[i] = score
		x[i] = math.Abs(score)*(2.0/studentReach) - 1
	}
	for k := studentTerms - 1; k > 0; k-- {
		vec.Mul(p[(k-1)*blockRows:k*blockRows], p[k*blockRows:], x[:])
	}
	return beyond
}

// scaledQuantiles sets dst to t/√ν.
func (law *studentLaw) scaledQuantiles(dst *column, powers *scorePowers) {
	var angle column
	vec.Combine(angle[:], law.polynomial, powers[:], blockRows)
	for i := range blockRows {
		dst[i] = math.Abs(angle[i])
	}
	dst.expm1()
	for i, e := range dst {
		dst[i] = math.Copysign(e*(e+2)/(2*(e+1)), angle[i]) // sinh
	}
}

// studentMember is a Student copula. With p and q for the two t/√ν, and Q = (p² - 2ρpq + q²)/(1 - ρ²),
//
//	log c = constant + log cosh(atanh ρ) - (ν+2)/2·log(1 + Q) + (ν+1)/2·log((1 + p²)(1 + q²)).
type studentMember struct {
	studentLaw
	rho, logCosh float64
	growth       float64 // (1 + ρ)/(1 - ρ)
	decay        float64 // its inverse

	p, q, joint column // scratch
}

func newStudentMember(at vector) *studentMember {
	return &studentMember{
		studentLaw: newStudentLaw(1 / math.Expm1(at[1])),
		rho:        math.Tanh(at[0]),
		logCosh:    math.Log(math.Cosh(at[0])),
		growth:     math.Exp(2 * at[0]),
		decay:      math.Exp(-2 * at[0]),
	}
}

// form returns Q without cancellation, and its derivative in atanh ρ.
func (m *studentMember) form(p, q float64) (value, slope float64) {
	sum := (p + q) * (p + q)
	difference := (p - q) * (p - q)
	return (sum*(1+m.decay) + difference*(1+m.growth)) / 4, (difference*m.growth - sum*m.decay) / 2
}

// fill sets the log densities, and their derivatives in atanh ρ, of rows within the reach.
func (m *studentMember) fill(logDensity, score *column, first, second *scorePowers) {
	p, q, joint := &m.p, &m.q, &m.joint
	m.scaledQuantiles(p, first)
	m.scaledQuantiles(q, second)
	for i := range blockRows {
		form, slope := m.form(p[i], q[i])
		joint[i] = form
		score[i] = m.rho - (m.Nu+2)/2*slope/(1+form)
		pp, qq := p[i]*p[i], q[i]*q[i]
		logDensity[i] = pp + qq + pp*qq
	}
	joint.log1p()
	logDensity.log1p()
	for i := range blockRows {
		logDensity[i] = m.constant + m.logCosh - (m.Nu+2)/2*joint[i] + (m.Nu+1)/2*logDensity[i]
	}
}

// exactRow is fill for any one row. Its quantiles may be far beyond the range of a float64.
func (m *studentMember) exactRow(rows *block, i int) (logDensity, score float64) {
	u, v := rows.first, rows.second
	logP := m.logScaled(min(u.lower.p[i], u.upper.p[i]))
	logQ := m.logScaled(min(v.lower.p[i], v.upper.p[i]))
	logScale := max(0, logP, logQ)
	form, slope := m.form(
		math.Copysign(math.Exp(logP-logScale), u.lower.p[i]-u.upper.p[i]),
		math.Copysign(math.Exp(logQ-logScale), v.lower.p[i]-v.upper.p[i]))
	joint := 2*logScale + math.Log1p(form+math.Expm1(-2*logScale))
	margins := special.Log1pExp(2*logP) + special.Log1pExp(2*logQ)
	logDensity = m.constant + m.logCosh - (m.Nu+2)/2*joint + (m.Nu+1)/2*margins
	return logDensity, m.rho - (m.Nu+2)/2*slope/(form+math.Exp(-2*logScale))
}

// student is searched in atanh ρ and log(1 + 1/ν). The blocks must have their normal scores.
func student(at vector) density {
	member := newStudentMember(at)
	heavier := newStudentMember(vector{at[0], at[1] + nuStep})
	var first, second scorePowers
	var moved, unused column
	return func(dst *terms, rows *block) {
		firstBeyond := first.set(rows.normal.first)
		secondBeyond := second.set(rows.normal.second)
		member.fill(&dst.logDensity, &dst.score[0], &first, &second)
		heavier.fill(&moved, &unused, &first, &second)
		if firstBeyond || secondBeyond || member.Nu < exactNu {
			for i := range blockRows {
				farthest := max(math.Abs(rows.normal.first[i]), math.Abs(rows.normal.second[i]))
				if rows.weight[i] > 0 && (farthest > studentReach || member.Nu < exactNu) {
					dst.logDensity[i], dst.score[0][i] = member.exactRow(rows, i)
					moved[i], _ = heavier.exactRow(rows, i)
				}
			}
		}
		dst.score[1].setGap(1/nuStep, &moved, &dst.logDensity)
	}
}

func planStudent(nested func(Family) Fit) plan {
	const usualNu = 8
	gaussian := nested(Gaussian)
	rho := gaussian.Parameters[0]
	return plan{
		member: student,
		box: box{
			dim: 2,
			lo:  vector{-mostAtanh, nearEdge},
			hi:  vector{mostAtanh, math.Log1p(1 / leastNu)},
		},
		parameters: func(at vector) vector { return vector{math.Tanh(at[0]), 1 / math.Expm1(at[1])} },
		starts:     []vector{{math.Atanh(rho), math.Log1p(1.0 / usualNu)}},
		edges:      []edge{{fit: gaussian, parameters: vector{rho, math.Inf(1)}, at: vector{math.Atanh(rho)}}},
	}
}
