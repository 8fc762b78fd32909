package solve

import (
	"math"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func TestRoot(t *testing.T) {
	calls := 0
	got := Root(func(x float64) float64 { calls++; return x*x - 2 }, 0, 10, 0)
	check.Close(t, "√2", got, math.Sqrt2, 0, 5e-16)
	if calls > 20 {
		t.Errorf("%d calls: interpolation is not at work", calls)
	}
	check.Close(t, "infinite end", Root(math.Log, 0, 5, 0), 1, 0, 5e-16)
	check.Close(t, "jump", Root(func(x float64) float64 { return math.Copysign(1, x-0.3) }, 0, 1, 1e-12), 0.3, 1e-12, 0)
	if got := Root(math.Exp, 0, 1, 0); !math.IsNaN(got) {
		t.Errorf("no sign change gave %v", got)
	}
}

func TestIncreasing(t *testing.T) {
	f := func(x float64) float64 { return math.Cbrt(x) - 100 }
	check.Close(t, "far root", Increasing(f, 0, 1, -1e9, 1e9, 0), 1e6, 0, 1e-14)
	check.Close(t, "root from above", Increasing(f, 1e8, 1, -1e9, 1e9, 0), 1e6, 0, 1e-14)
	check.Close(t, "bound", Increasing(f, 0, 1, -5, 5, 0), 5, 0, 0)
}

func TestMinimum(t *testing.T) {
	f := func(x float64) float64 { return x - 3*math.Log(x) } // NaN below 0
	for _, c := range []struct{ start, lo, hi, want, tol float64 }{
		{1, -9, 9, 3, 1e-6}, {50, -9, 99, 3, 1e-6}, {1, 0.5, 2, 2, 0}, {9, 4, 9, 4, 0}, {2, 2, 3.01, 3, 1e-6}, {3.01, 2, 3.01, 3, 1e-6},
	} {
		x, y := Minimum(f, c.start, 0.5, c.lo, c.hi, 1e-7)
		check.Close(t, "minimum", x, c.want, c.tol, 0)
		check.Close(t, "value", y, f(x), 0, 0)
	}
}

func TestDescend(t *testing.T) {
	// Rosenbrock's valley, with a region that is out of bounds.
	f := Differenced(func(x []float64) float64 {
		return math.Pow(1-x[0], 2) + 10*math.Pow(x[1]-x[0]*x[0], 2) + 0*math.Sqrt(1.3-x[1])
	})
	x, _, err := Descend(t.Context(), f, []float64{-1.2, 1})
	if err != nil {
		t.Fatal(err)
	}
	check.Close(t, "x", x[0], 1, 1e-6, 0)
	check.Close(t, "y", x[1], 1, 1e-6, 0)
	_, _, err = Descend(t.Context(), f, []float64{0, 5})
	check.Error(t, err, ErrNoConvergence)
}
