package copula_test

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

func BenchmarkWorkload(b *testing.B) {
	const rows, dim = 100_000, 10
	corr := mat.NewSymDense(dim, nil)
	corr.CopySym(copula.Equicorrelation(dim, 0.5))
	dst := mat.NewDense(rows, dim, nil)
	draw := func(name string, build func() copula.Copula) {
		check.Time(b, "sample-"+name, rows*dim, func() { build().Sample(dst, sampling.NewStream(1, 0)) })
	}
	draw("gaussian", func() copula.Copula { return check.Must(copula.NewGaussian(corr)) })
	draw("student", func() copula.Copula { return check.Must(copula.NewStudentT(corr, 4.5)) })
	for _, family := range []string{"clayton", "gumbel", "frank", "joe"} {
		draw(family, func() copula.Copula { return archimedean(family, dim, 2.5) })
	}

	pairs := ranks(archimedean("gumbel", 2, 3), 999, 1)
	check.Time(b, "gof-gumbel", 100, func() {
		check.Must(copula.GoodnessOfFit(b.Context(), copula.Gumbel{}, pairs, copula.TestOptions{Run: montecarlo.Options{Scenarios: 100}}))
	})
	chain := ranks(check.Must(copula.NewStudentT(fadingCorrelations(20, 0.6), 5)), 2000, 1)
	check.Time(b, "fit-vine", 1, func() { check.Must(copula.Vine{}.Fit(b.Context(), chain, copula.FitOptions{})) })
	timeVine(b, "vine", sync.OnceValue(func() copula.Copula {
		return check.Must(copula.Vine{}.Fit(b.Context(), chain, copula.FitOptions{})).Copula
	}))
	for name, u := range map[string]*mat.Dense{"fit-student": ranks(student(dim, 0.5, 4.5), 4365, 1), "fit-student-200": ranks(student(200, 0.5, 4.5), 2500, 1)} {
		check.Time(b, name, 1, func() {
			check.Must(copula.StudentT{}.Fit(b.Context(), u, copula.FitOptions{Method: copula.InverseTau}))
		})
	}
}

// timeVine times draws and densities, per value. It builds the vine only if one of the two is run.
func timeVine(b *testing.B, name string, build func() copula.Copula) {
	const values = 200_000
	time := func(task string, run func(c copula.Copula, u *mat.Dense)) {
		b.Run(task+"-"+name, func(b *testing.B) {
			c := build()
			u := sample(c, values/c.Dim(), 1)
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			for b.Loop() {
				run(c, u)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/values, "ns/unit")
		})
	}
	time("sample", func(c copula.Copula, u *mat.Dense) { c.Sample(u, sampling.NewStream(1, 0)) })
	time("density", func(c copula.Copula, u *mat.Dense) { check.Must(copula.LogDensities(b.Context(), c, u)) })
}

// A vine truncated at 3 has about three edges for each value, so a value should cost the same in any dimension.
func BenchmarkTruncatedVine(b *testing.B) {
	for _, dim := range []int{10, 100, 1000} {
		timeVine(b, fmt.Sprint(dim), func() copula.Copula { return fixedPath(dim, 3, archimedean("gumbel", 2, 1.5)) })
	}
}
