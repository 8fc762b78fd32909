package pairfit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pairfit"
)

// Each row is a sample of its own, so that no error hides in a sum.
func TestDensitiesAndScoresHoldInEveryCorner(t *testing.T) {
	levels := []float64{1e-300, 1e-40, 1e-6, 0.3, 0.5, 0.81}
	random := rand.New(rand.NewPCG(1, 2))
	for family := pairfit.Student; family <= pairfit.Tawn; family++ {
		for k := range 4 * len(levels) * len(levels) {
			row := []float64{levels[k/4%len(levels)], levels[k/4/len(levels)]}
			flip := pairfit.Flip{First: k&1 != 0, Second: k&2 != 0}
			if family == pairfit.Student {
				flip = pairfit.Flip{}
			}
			d := data{rows: mat.NewDense(1, 2, row)}
			s := d.sample()
			surface := pairfit.SurfaceOf(s, family, flip)
			var shares [3]float64
			for j := range shares {
				shares[j] = 0.01 + 0.98*random.Float64()
			}
			at := surface.Place(shares, []float64{0.3, 2, 7}[k%3])
			parameters, got, gradient := surface.At(at)
			c := flipped(member(family, parameters), flip)
			want := d.logLikelihood(c)
			if !(math.Abs(got-want) <= 1e-6*max(1, math.Abs(want))) {
				t.Errorf("%v at %v: log density %v, want %v", c, row, got, want)
			}
			for j := range family.Parameters() {
				const step = 1e-6
				above, below := at, at
				above[j] += step
				below[j] -= step
				_, high, _ := surface.At(above)
				_, low, _ := surface.At(below)
				slope := (high - low) / (2 * step)
				if !(math.Abs(gradient[j]-slope) <= 1e-3*max(1, math.Abs(slope), math.Abs(got))) {
					t.Errorf("%v at %v: score %d is %v, want %v", c, row, j, gradient[j], slope)
				}
			}
			s.Release()
		}
	}
}
