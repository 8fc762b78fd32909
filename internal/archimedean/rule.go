package archimedean

import (
	"math"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// Rule returns nodes in log V and their weights, up to a common factor. It converges fast as step falls
// from about 1, and leaves out about as much mass as lies beyond radius normal deviations.
func Rule(g Mixture, step, radius float64) (logV, weights []float64) {
	add := func(x, weight float64) {
		if weight > 0 {
			logV, weights = append(logV, x), append(weights, weight)
		}
	}
	depth := radius * radius / 2
	switch g := g.(type) {
	case clayton:
		scores := special.GammaScores(1 / g.theta)
		for k := -math.Floor(radius / step); k*step <= radius; k++ {
			add(scores(k*step)-g.logTheta, special.NormalDensity(k*step))
		}
	case gumbel:
		// y = log A(U) - log E has a short left tail, and a right one like exp(-(1-α)y).
		least := special.LogZolotarev(1/g.theta, special.ProbOf(1e-9))
		for t := math.Asinh(-math.Log(2*depth) / 2); 2*math.Sinh(t)*g.Tau() < depth; t += step / 5 {
			y := least + 2*math.Sinh(t)
			add((g.theta-1)*y, zolotarevDensity(1/g.theta, y)*math.Cosh(t))
		}
	case frank:
		logRate := special.LogLog(-g.theta)
		wholeNumbers(add, step, math.Log(depth)-logRate, func(x float64) float64 { return -math.Exp(x+logRate) - x })
	case amh:
		rate := -math.Log(g.theta)
		wholeNumbers(add, step, math.Log(1+depth/rate), func(x float64) float64 { return -rate * math.Expm1(x) })
	case joe:
		alpha := 1 / g.theta
		wholeNumbers(add, step, depth*g.theta, func(x float64) float64 {
			k := math.Exp(min(x, 600))
			if x == 0 {
				return special.LogGamma(g.gap())
			}
			return -special.LogGammaRatio(k-alpha, 1+alpha) - (1+alpha)*(x+math.Log1p(-alpha/k))
		})
	}
	return logV, weights
}

// zolotarevDensity returns the density of log A(U) - log E at y, as an integral over the logit of U.
func zolotarevDensity(alpha, y float64) float64 {
	return math.Exp(integrate.Peak(func(x float64) float64 {
		u := special.ProbOfLogit(x)
		logE := special.LogZolotarev(alpha, u) - y
		return logE - math.Exp(logE) + math.Log(u.P*u.Q)
	}, 0, -45, 300, 1e-10))
}

// wholeNumbers gives a rule for a law on 1, 2, …, whose probabilities are a smooth function of x = log k
// that is negligible beyond end. Small numbers are nodes themselves. A smooth switch hands the large ones
// to an integral, which then equals their sum.
func wholeNumbers(add func(x, weight float64), step, end float64, logMass func(x float64) float64) {
	const width = 0.2
	centre := math.Log(12 / step)
	for k := 1.0; math.Log(k) < min(centre+7*width, end+1); k++ {
		x := math.Log(k)
		add(x, math.Exp(logMass(x))*special.NormalCDF((centre-x)/width))
	}
	// The nodes are close across the switch, and spread out in a long tail.
	for t := -1.2; centre+math.Sinh(t) < end+1; t += step / 6 {
		x := centre + math.Sinh(t)
		add(x, math.Exp(logMass(x)+x)*special.NormalCDF((x-centre)/width)*math.Cosh(t)*step/6)
	}
}
