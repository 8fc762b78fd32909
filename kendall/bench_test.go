package kendall_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/sampling"
)

func BenchmarkWorkload(b *testing.B) {
	s := sampling.NewStream(1, 0)
	x, y := make([]float64, 1_000_000), make([]float64, 1_000_000)
	s.Normal(x)
	s.Normal(y)
	u := mat.NewDense(20_000, 10, nil) // a Gaussian copula of correlation 0.5
	u.Apply(func(i, j int, _ float64) float64 { return marginal.Normal{Sigma: 1.414}.CDF(x[i] + y[10*i+j]) }, u)
	floats.Add(y, x)
	check.Time(b, "tau", len(x), func() { check.Must(kendall.Tau(x, y)) })
	check.Time(b, "kendall-function", 1, func() { check.Must(kendall.NewEmpirical(u)).KendallFunction(0.1) })
}
