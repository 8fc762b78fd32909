package solve

import (
	"math"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func TestLowestInBox(t *testing.T) {
	square := func(x float64) float64 { return x * x }
	grid := []float64{-2, -1.2, -0.3, 0.4, 1.3, 2}
	for _, c := range []struct {
		name   string
		f      func(x, y float64) float64
		x, y   float64
		within float64
	}{
		{"a curved valley", func(x, y float64) float64 { return square(1-x) + 100*square(y-x*x) }, 1, 1, 1e-4},
		{"a valley that leaves", func(x, y float64) float64 { return 1e3*square(x-2*y) - x }, 2, 1, 1e-6},
		{"a corner", func(x, y float64) float64 { return x - y }, -2, 2, 0},
		{"a plateau", func(x, y float64) float64 { return 1e-12 * (square(x) + square(y)) }, -2, -2, 0},
		{"the narrower of two wells", func(x, y float64) float64 {
			return square(y) + min(square(x+1.2), 20*square(x-1)-0.5)
		}, 1, 0, 1e-6},
		{"NaN in a part", func(x, y float64) float64 { return x - math.Log(x) + square(y) }, 1, 0, 1e-4},
	} {
		at, value := LowestInBox(func(x []float64) float64 {
			if max(math.Abs(x[0]), math.Abs(x[1])) > 2 {
				t.Errorf("%s: called at %v", c.name, x)
			}
			return c.f(x[0], x[1])
		}, [][]float64{grid, grid}, 1e-9)
		check.Close(t, c.name+": x", at[0], c.x, c.within, 0)
		check.Close(t, c.name+": y", at[1], c.y, c.within, 0)
		check.Close(t, c.name+": value", value, c.f(at[0], at[1]), 0, 0)
	}
	_, value := LowestInBox(func([]float64) float64 { return math.NaN() }, [][]float64{grid}, 0)
	if !math.IsInf(value, 1) {
		t.Errorf("the least of NaN is %v", value)
	}
}
