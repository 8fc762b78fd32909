package copula

import (
	"fmt"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func pairOfFamily(family string, p []float64) Copula {
	switch family {
	case "bb1":
		return example(NewBB1(p[0], p[1]))
	case "bb6":
		return example(NewBB6(p[0], p[1]))
	case "bb7":
		return example(NewBB7(p[0], p[1]))
	case "bb8":
		return example(NewBB8(p[0], p[1]))
	}
	return example(NewTawn(p[0], p[1], p[2]))
}

func TestKernelsAtReferencePoints(t *testing.T) {
	for _, want := range check.Cases[struct {
		Family     string
		Params, U  []float64
		H1, H2     *float64
		LogDensity float64 `json:"log_density"`
		Tol        float64 `json:"rel_tol"`
	}](t, "pair_kernel_points.json") {
		c := pairOfFamily(want.Family, want.Params)
		name := fmt.Sprint(c, " at ", want.U)
		got := newPairValues(1)
		mustKernel(t, c).Evaluate(got, columnOfOne(want.U[0]), columnOfOne(want.U[1]))
		check.Close(t, name+": log density", got.LogDensity[0], want.LogDensity, want.Tol, want.Tol)
		if want.H1 != nil {
			check.Close(t, name+": ∂C/∂u", got.GivenFirst.P[0], *want.H1, 0, want.Tol)
		}
		if want.H2 != nil {
			check.Close(t, name+": ∂C/∂v", got.GivenSecond.P[0], *want.H2, 0, want.Tol)
		}
	}
}
