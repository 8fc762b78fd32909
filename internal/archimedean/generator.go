// Package archimedean holds the mathematics of Archimedean copulas,
//
//	C(u) = ψ(ψ⁻¹(u₁) + … + ψ⁻¹(u_d)).
//
// The argument t of the generator ψ is always carried as its logarithm, since it
// leaves the range of float64 under strong dependence. All sums have terms of one
// sign. Formulas follow Hofert, Mächler and McNeil, "Likelihood inference for
// Archimedean copulas in high dimensions under known margins" (2012).
//
// A family's file holds all that is particular to it. The rest of the package asks a generator only for the methods of
// [Generator], and of [Mixture] or [Pair], so a generator can also be written in another package. [VectorPsi],
// [VectorCoordinates] and [VectorSample] are optional, and serve speed alone. The families of two
// parameters are each a [Composite].
package archimedean

import (
	"iter"
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Prob is a probability with its complement.
type Prob = special.Prob

// Generator is one member of a family.
type Generator interface {
	// Psi returns ψ(t).
	Psi(logT float64) Prob
	// Inverse returns log t and log|ψ′(t)| at t = ψ⁻¹(u), for u inside (0, 1).
	Inverse(u Prob) (logT, logSlope float64)
	// Derivatives yields the derivatives of ψ of order 1, 2, and so on, as far as
	// they alternate in sign. Order k costs O(k) to make and to evaluate.
	Derivatives() iter.Seq[Derivative]
	// Tau returns Kendall's tau of a pair.
	Tau() float64
	// Tails returns the coefficients of lower and upper tail dependence.
	Tails() (lower, upper float64)
}

// Derivative returns the logarithm of the absolute value of a derivative of ψ.
type Derivative func(logT float64) float64

// Source provides the variates that frailties are made of.
type Source interface {
	Uint64() uint64
	Uniform(dst []float64)
	Exponential(dst []float64)
	LogGamma(dst []float64, shape float64)
	LogStable(dst []float64, alpha float64)
}

// Mixture is a generator that is the Laplace transform of a positive variable V,
// the frailty. Given V, the coordinates ψ(Eᵢ/V) with exponential Eᵢ are
// independent (Marshall and Olkin, 1988).
type Mixture interface {
	Generator
	// LogFrailty fills dst with draws of log V.
	LogFrailty(dst []float64, src Source)
	// FrailtyNodes adds the nodes of log V to a quadrature, for the engines that do not simulate.
	FrailtyNodes(q *Quadrature)
}

// Pair is a generator, of negative dependence or a user's, that is no Mixture and
// serves in dimension 2 only.
type Pair interface {
	Generator
	// Draw turns two independent uniforms into a draw of the copula.
	Draw(a, b float64) (u, v float64)
}

// Family is a one-parameter family of generators.
type Family struct {
	Name string
	// New returns the member theta, which must be in range.
	New func(theta float64) Generator
	// Least is the smallest parameter of a Mixture, and gives independence. PairLeast
	// is the smallest in dimension 2, and Most the largest in any.
	Least, PairLeast, Most float64
	// FromTau inverts Tau where that has a closed form; otherwise it is nil.
	FromTau func(tau float64) float64
	// nest returns the edge between two members, for parent ≤ child. It is nil if they cannot be nested.
	nest func(parent, child float64) edge
}

// Nests reports whether members of the family can form a [Tree].
func (f *Family) Nests() bool { return f.nest != nil }

// Orders returns the first n derivatives of g, or as many as there are.
func Orders(g Generator, n int) []Derivative {
	var all []Derivative
	for d := range g.Derivatives() {
		if len(all) == n {
			break
		}
		all = append(all, d)
	}
	return all
}

// Order returns derivative number k ≥ 1 of g, keeping none of those before it.
func Order(g Generator, k int) Derivative {
	for d := range g.Derivatives() {
		k--
		if k == 0 {
			return d
		}
	}
	panic("archimedean: no derivative of that order")
}

// LogInverse returns log ψ⁻¹(u) for u in (0, 1].
func LogInverse(g Generator, u Prob) float64 {
	if u.Q == 0 {
		return math.Inf(-1)
	}
	logT, _ := g.Inverse(u)
	return logT
}

// sumInverses returns the logarithm of Σψ⁻¹(uᵢ), and of the product of the slopes.
func sumInverses(g Generator, u []Prob) (logT, logSlopes float64) {
	sum := newLogSum()
	for _, p := range u {
		if p.Q > 0 {
			t, slope := g.Inverse(p)
			sum.add(t)
			logSlopes += slope
		}
	}
	return sum.log(), logSlopes
}

// CDF returns C(u), for coordinates in (0, 1].
func CDF(g Generator, u []Prob) Prob {
	logT, _ := sumInverses(g, u)
	return g.Psi(logT)
}

// LogDensity returns the log density at u, inside the cube; top is the
// derivative of order len(u).
func LogDensity(g Generator, top Derivative, u []Prob) float64 {
	logT, logSlopes := sumInverses(g, u)
	return top(logT) - logSlopes
}

// Kendall returns P(C(U) ≤ value) in dimension dim, for a value in (0, 1):
// the sum over k < dim of tᵏ|ψ⁽ᵏ⁾(t)|/k! at t = ψ⁻¹(value). The orders must reach dim - 1.
func Kendall(g Generator, orders iter.Seq[Derivative], dim int, value float64) float64 {
	logT, slope := g.Inverse(special.ProbOf(value))
	if dim == 2 {
		return min(1, value+math.Exp(logT+slope))
	}
	sum := value
	k := 1
	for d := range orders {
		if k == dim {
			break
		}
		sum += math.Exp(float64(k)*logT + d(logT) - special.LogGamma(float64(k+1)))
		k++
	}
	return min(1, sum)
}
