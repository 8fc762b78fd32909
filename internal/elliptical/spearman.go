package elliptical

import (
	"math"

	"github.com/sklar/sklar/internal/special"
)

// Spearman returns Spearman's rho of a Student copula. It is the mean of
// (6/π)·asin(ρ/√((1 + W/W₁)(1 + W/W₂))) over three independent χ² variables,
// as for any normal variance mixture. The densities of their logarithms are smooth
// and bell-shaped, so the trapezoid rule converges fast.
func Spearman(rho, nu float64) float64 {
	if nu > 1e12 {
		return 6 / math.Pi * math.Asin(rho/2)
	}
	// x and y are log(W₁/W) and log(W₂/W), each at the nodes of a sinh grid.
	const step, reach = 0.04, 110
	a := nu / 2
	scale := math.Sqrt(2/a) + 0.5/a
	var x, weight, share [2*reach + 1]float64
	for i := range x {
		t := step * float64(i-reach)
		x[i], weight[i] = scale*math.Sinh(t), math.Cosh(t)
		share[i] = math.Sqrt(special.Logistic(x[i]))
	}
	var sum, total float64
	for i := range x {
		for j := range x {
			// The Dirichlet density, less its value at the centre.
			mean := (x[i] + x[j]) / 3
			spread := special.Expm1Excess(x[i]-mean) + special.Expm1Excess(x[j]-mean) + special.Expm1Excess(-mean)
			logSpread := math.Log1p(spread / 3)
			if spread > 1e100 {
				logSpread = special.LogAdd(0, special.LogAdd(x[i], x[j])) - mean - math.Log(3)
			}
			w := weight[i] * weight[j] * math.Exp(-3*a*logSpread)
			sum, total = sum+w*math.Asin(rho*share[i]*share[j]), total+w
		}
	}
	return 6 / math.Pi * sum / total
}
