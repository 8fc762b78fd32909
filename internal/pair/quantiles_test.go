package pair

import (
	"math"
	"testing"

	"github.com/sklar/sklar/internal/special"
)

// spreadColumn has logits from ±1e-6 to ±700, in even steps of their logarithm.
func spreadColumn(n int) Column {
	p := NewColumn(n)
	for i := range n {
		logit := 1e-6 * math.Pow(700/1e-6, float64(i)/float64(n-1))
		p.Set(i, special.ProbOfLogit(logit).FlipIf(i%2 == 0))
	}
	return p
}

func TestQuantilesMatchTheExactOnes(t *testing.T) {
	p := spreadColumn(1500)
	p.Set(0, special.ProbOf(0.5))
	got := make([]float64, p.Len())
	for _, nu := range []float64{1, 1.3, 2, 3.7, 8, 30, 200, 5e3, 1e8, 1e15, math.Inf(1)} {
		NewQuantiles(nu).Apply(got, p)
		law := special.NewStudent(nu)
		for i, x := range got {
			tolerance := 1e-13
			if min(p.P[i], p.Q[i]) < 1e-100 {
				tolerance = 1e-12
			}
			want := law.QuantileOf(p.At(i))
			if !(math.Abs(x-want) <= tolerance*max(math.Abs(want), 1)) {
				t.Errorf("nu %v at %v: got %v, want %v", nu, p.At(i), x, want)
			}
		}
	}
}

func TestOnePointFitsOneCell(t *testing.T) {
	q := NewQuantiles(4)
	q.Apply(make([]float64, 1), Column{P: []float64{0.1}, Q: []float64{0.9}})
	fitted := 0
	for i := range q.cells {
		if q.cells[i].Load() != nil {
			fitted++
		}
	}
	if fitted != 1 {
		t.Errorf("%d cells were fitted, want 1", fitted)
	}
}

func BenchmarkQuantiles(b *testing.B) {
	const n = 2000
	p := NewColumn(n)
	for i := range n {
		p.Set(i, special.ProbOf(float64(i*763%n+1)/(n+1)))
	}
	dst := make([]float64, n)
	run := func(name string, quantiles func() *Quantiles) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				quantiles().Apply(dst, p)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/value")
		})
	}
	kept := NewQuantiles(5)
	run("Kept", func() *Quantiles { return kept })
	run("New", func() *Quantiles { return NewQuantiles(5) })
}
