package credit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// plainLoop is the simulator that anyone would write: one normal draw and one comparison for each name.
func plainLoop(book credit.Portfolio, dep copula.Factor, scenarios int) float64 {
	src, a := rand.NewPCG(1, 2), dep.Loadings()
	r, z, losses := rand.New(src), make([]float64, a.RawMatrix().Cols), make([]float64, scenarios)
	thresholds, own := make([]float64, len(book)), make([]float64, len(book))
	for i, p := range book {
		thresholds[i], own[i] = distuv.UnitNormal.Quantile(p.PD), math.Sqrt(1-floats.Dot(a.RawRowView(i), a.RawRowView(i)))
	}
	loadings := a.RawMatrix().Data
	for s := range losses {
		for k := range z {
			z[k] = r.NormFloat64()
		}
		for i := range book {
			x := own[i] * r.NormFloat64()
			for k, loading := range loadings[i*len(z):][:len(z)] {
				x += loading * z[k]
			}
			if x <= thresholds[i] {
				switch lgd := book[i].LGD.(type) {
				case marginal.Constant:
					losses[s] += book[i].Exposure * float64(lgd)
				case marginal.Beta:
					losses[s] += book[i].Exposure * distuv.Beta{Alpha: lgd.Alpha, Beta: lgd.Beta, Src: src}.Rand()
				}
			}
		}
	}
	slices.Sort(losses)
	return losses[scenarios*99/100]
}

// BenchmarkAgainstAPlainLoop reports how many times as fast Loss is, on books far from the workloads.
func BenchmarkAgainstAPlainLoop(b *testing.B) {
	for _, names := range []int{2, 100, 1_000_000} {
		for _, factors := range []int{1, 10, 100} {
			for _, pds := range [][2]float64{{1e-6, 1e-6}, {1e-6, 0.35}, {0.35, 0.35}} {
				for _, random := range []bool{false, true} {
					b.Run(fmt.Sprintf("names=%d/factors=%d/pd=%v-%v/lgd-laws=%v", names, factors, pds[0], pds[1], random), func(b *testing.B) {
						book, dep := syntheticBook(names, pds[0], pds[1], marginal.Constant(0.45)), denseModel(names, factors)().(copula.Factor)
						for i := 0; random && i < names; i++ {
							book[i].LGD = marginal.Beta{Alpha: 0.5 + 3*spread(i, 11), Beta: 0.5 + 3*spread(i, 13)}
						}
						// The loop's cost is in proportion to the scenarios, so on a large book it runs only some of them.
						scenarios, timed := min(100_000, 1024_000_000/names), min(100_000, 16_000_000/names)
						var theirs, ours time.Duration
						for b.Loop() {
							start := time.Now()
							plainLoop(book, dep, timed)
							middle := time.Now()
							check.Must(credit.Loss(b.Context(), book, dep, montecarlo.Options{Scenarios: scenarios, Workers: 1})).VaR(0.99)
							theirs, ours = theirs+middle.Sub(start), ours+time.Since(middle)
						}
						b.ReportMetric(theirs.Seconds()/float64(timed)/(ours.Seconds()/float64(scenarios)), "times")
					})
				}
			}
		}
	}
}
