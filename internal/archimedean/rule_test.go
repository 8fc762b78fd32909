package archimedean

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/check"
)

// The generator is the Laplace transform of the frailty.
func TestRule(t *testing.T) {
	for family, thetas := range map[*Family][]float64{Clayton: {0.01, 2}, Gumbel: {1.01, 1.5, 8}, Frank: {0.1, 3, 30}, Joe: {1.01, 2, 8}, AMH: {0.1, 0.99}} {
		for _, theta := range thetas {
			g := family.New(theta).(Mixture)
			logV, weights := Rule(g, 0.05, 9)
			for _, u := range []float64{1e-6, 0.03, 0.6, 0.9999} {
				logT, sum := LogInverse(g, Prob{P: u, Q: 1 - u}), 0.0
				for i, x := range logV {
					sum += weights[i] * math.Exp(-math.Exp(x+logT))
				}
				check.Close(t, fmt.Sprint(family.Name, theta, " at ", u), sum/floats.Sum(weights), u, 0, 1e-8)
			}
		}
	}
}
