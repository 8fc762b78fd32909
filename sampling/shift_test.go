package sampling_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/sampling"
)

// The event has two separate causes: a high first coordinate, or a low second one.
func TestCrossEntropyFindsBothCauses(t *testing.T) {
	const n = 20_000
	shifts := []sampling.Shift{{Share: 1, Mean: []float64{3, 0, 0}, Spread: 2}, {Share: 2, Mean: []float64{0, -3, 1}}}
	want := distuv.UnitNormal.CDF(-4) + distuv.UnitNormal.CDF(-4.2)*distuv.UnitNormal.CDF(4)
	for round := range uint64(2) {
		m, z, terms := check.Must(sampling.NewShiftedNormal(shifts)), mat.NewDense(n, 3, nil), make([]float64, n)
		m.Sample(z, sampling.NewStream(round, 0))
		m.LogRatios(terms, z)
		var hits [][]float64
		var weights []float64
		for i, logRatio := range terms {
			if terms[i] = 0; z.At(i, 0) > 4 || z.At(i, 1) < -4.2 {
				terms[i] = sampling.Weight(logRatio, 0)
				hits, weights = append(hits, z.RawRowView(i)), append(weights, terms[i])
			}
		}
		mean, deviation := stat.MeanStdDev(terms, nil)
		check.Close(t, "probability", mean, want, 4.5*deviation/math.Sqrt(n), 0)
		shifts = check.Must(sampling.FitShifts(t.Context(), check.Matrix(hits), weights, nil))
		// Akaike's criterion now and then admits a small part that fits noise.
		shifts = slices.DeleteFunc(shifts, func(s sampling.Shift) bool { return s.Share < 0.02 })
		if len(shifts) != 2 {
			t.Fatalf("fitted %v", shifts)
		}
		k := slices.IndexFunc(shifts, func(s sampling.Shift) bool { return s.Mean[0] > 2 })
		check.Close(t, "mean beyond 4", shifts[k].Mean[0], distuv.UnitNormal.Prob(4)/distuv.UnitNormal.CDF(-4), 0.03, 0)
		check.Close(t, "its share", shifts[k].Share, distuv.UnitNormal.CDF(-4)/want, 0.05, 0)
		shifts[0].Spread, shifts[1].Spread = 1, 1
	}
	check.Error(t, check.Err(sampling.NewShiftedNormal([]sampling.Shift{{Mean: []float64{1}}})), sampling.ErrParameter, "shift 0")
}

// To make 100 events of probability 1% bring 20 on average, each needs a probability of 20%.
func ExampleJump() {
	jump := sampling.Jump{Count: 100, Amounts: []float64{1}, Shares: []float64{1}}
	p, theta, q, logM, psi := []float64{0.01}, []float64{0}, []float64{0}, []float64{0}, []float64{0}
	sampling.SolveTwist(theta, []sampling.Jump{jump}, [][]float64{p}, []float64{20})
	jump.Twist(q, logM, psi, p, theta)
	fmt.Printf("θ %.1f, probability %.1f, weight of 20 events %.0e\n", theta[0], q[0], sampling.Weight(20*theta[0]-psi[0], 0))
	// Output: θ 3.2, probability 0.2, weight of 20 events 2e-19
}

func ExampleShiftedNormal() {
	const n = 1_000_000
	m, _ := sampling.NewShiftedNormal([]sampling.Shift{{Share: 1, Mean: []float64{7}}})
	z, logRatios := mat.NewDense(n, 1, nil), make([]float64, n)
	m.Sample(z, sampling.NewStream(1, 0))
	m.LogRatios(logRatios, z)
	var p float64
	for i, logRatio := range logRatios {
		if z.At(i, 0) > 7 {
			p += sampling.Weight(logRatio, 0) / n
		}
	}
	fmt.Printf("P(Z > 7) = %.1e\n", p)
	// Output: P(Z > 7) = 1.3e-12
}
