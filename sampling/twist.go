package sampling

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/vec"
)

// Jump is a number of independent events of one probability, each of which adds an amount to a sum.
//
// Twisting the sum S by θ multiplies its density by exp(θS - ψ), where ψ normalises. Each probability p
// then becomes pM/(1 - p + pM), with M the mean of exp(θ·amount) (Glasserman and Li, "Importance
// sampling for portfolio credit risk", 2005).
type Jump struct {
	Count float64
	// An event brings Amounts[k] with the probability Shares[k]. The shares sum to 1.
	Amounts, Shares []float64
}

// growth sets m to the mean of exp(θ·amount) for each θ, and slope, if not nil, to its derivative.
func (j Jump) growth(m, slope, theta, scratch []float64) {
	clear(m)
	clear(slope)
	for k, amount := range j.Amounts {
		vec.Exp(scratch, floats.ScaleTo(scratch, amount, theta))
		if floats.AddScaled(m, j.Shares[k], scratch); slope != nil {
			floats.AddScaled(slope, j.Shares[k]*amount, scratch)
		}
	}
}

// Twist twists one probability p[i] by theta[i] in each of several scenarios. It sets q[i] to the twisted
// probability and logM[i] to log M, and adds the jump's part of ψ to psi[i]. With a single amount, the
// scenario's log density ratio is then θS - ψ. It panics if the lengths differ.
func (j Jump) Twist(q, logM, psi, p, theta []float64) {
	j.growth(logM, nil, theta, q)
	var space [256]float64
	for from := 0; from < len(p); from += len(space) {
		norm := space[:min(len(space), len(p)-from)]
		for i := range norm {
			raised := p[from+i] * logM[from+i]
			norm[i] = 1 - p[from+i] + raised
			q[from+i] = raised / norm[i]
		}
		vec.Log(norm, norm)
		floats.AddScaled(psi[from:from+len(norm)], j.Count, norm)
	}
	vec.Log(logM, logM)
}

// SolveTwist sets theta[i] to the twist that moves the mean of the sum to target[i], within 1%, when jump k
// has the probability p[k][i]. It is 0 if the mean is there already, and is capped where the target cannot
// be reached. It panics if the lengths differ.
func SolveTwist(theta []float64, jumps []Jump, p [][]float64, target []float64) {
	least, most, squares := math.Inf(1), 0.0, 0.0
	for _, j := range jumps {
		if size := floats.Norm(j.Amounts, math.Inf(1)); size > 0 {
			least, most, squares = min(least, size), max(most, size), squares+j.Count*size*size
		}
	}
	if most == 0 {
		clear(theta)
		return
	}
	// Bisection on log θ: below lo the twist is too weak to matter.
	lo, hi := 0.02/math.Sqrt(squares), min(600/most, 60/least)
	n := len(theta)
	space := make([]float64, 4*n)
	mean, m, slope, scratch := space[:n], space[n:2*n], space[2*n:3*n], space[3*n:]
	fill(theta, math.Sqrt(lo*hi))
	for step := math.Pow(hi/lo, 0.25); step > 1.004; step = math.Sqrt(step) {
		clear(mean)
		for k, j := range jumps {
			j.growth(m, slope, theta, scratch)
			for i, chance := range p[k][:n] {
				mean[i] += j.Count * chance * slope[i] / (1 - chance + chance*m[i])
			}
		}
		for i := range theta {
			if mean[i] < target[i] {
				theta[i] *= step
			} else {
				theta[i] /= step
			}
		}
	}
	for i := range theta {
		if theta[i] < 1.02*lo {
			theta[i] = 0
		}
	}
}
