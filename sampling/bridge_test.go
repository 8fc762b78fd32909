package sampling_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/sampling"
)

// A path misses 0 if both its parts do, wherever it is split.
func TestBridgeSplitsConsistently(t *testing.T) {
	b := sampling.Bridge{From: 0.7, To: 0.4, Span: 2}
	for _, share := range []float64{0.1, 0.5} {
		misses := quad.Fixed(func(z float64) float64 {
			first, second := b.Split(share, z)
			return distuv.UnitNormal.Prob(z) * (1 - first.Touches()) * (1 - second.Touches())
		}, -9, 9, 2000, nil, 0)
		check.Close(t, "chance of a touch", b.Touches(), 1-misses, 1e-6, 0)
	}
}

// A path that starts and ends 1 above a barrier, a year apart, has touched it with the probability exp(-2).
func ExampleBridge() {
	fmt.Printf("%.4f\n", sampling.Bridge{From: 1, To: 1, Span: 1}.Touches())
	// Output: 0.1353
}
