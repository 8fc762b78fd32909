package copula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

func ellipticalPair(rho, nu float64) Copula {
	corr := mat.NewSymDense(2, []float64{1, rho, rho, 1})
	if math.IsInf(nu, 1) {
		return example(NewGaussian(corr))
	}
	return example(NewStudentT(corr, nu))
}

// usualPairs has one member of each family that has formulas in vectors.
func usualPairs() []Copula {
	return []Copula{
		example(NewIndependence(2)),
		ellipticalPair(0.6, math.Inf(1)),
		ellipticalPair(0.6, 5),
		example(NewClayton(2, 2)),
		example(NewGumbel(2, 2)),
		example(NewFrank(2, 5)),
		example(NewJoe(2, 2.5)),
		example(NewBB1(0.8, 1.6)),
		example(NewBB6(1.5, 1.6)),
		example(NewBB7(1.5, 0.8)),
		example(NewBB8(3, 0.7)),
		example(NewTawn(0.4, 0.8, 3)),
	}
}

// pairsWithFormulas adds members from near independence to near the bounds.
func pairsWithFormulas() []Copula {
	all := usualPairs()
	for _, rho := range []float64{-0.99, 0, 0.3, 0.999} {
		for _, nu := range []float64{1, 2.3, 40, 1e6, 1e15, math.Inf(1)} {
			all = append(all, ellipticalPair(rho, nu))
		}
	}
	for _, x := range []float64{1e-3, 0.4, 7, 40, 299} {
		all = append(all,
			example(NewClayton(2, x)), example(NewGumbel(2, 1+x)), example(NewJoe(2, 1+x)),
			example(NewFrank(2, x)), example(NewFrank(2, -x)))
	}
	for _, x := range []float64{1e-3, 0.4, 9} {
		for _, y := range []float64{0, 0.01, 6} {
			all = append(all,
				example(NewBB1(x, 1+y)), example(NewBB6(1+x, 1+y)), example(NewBB7(1+y, x)),
				example(NewBB8(1+x, 1/(1+y))), example(NewTawn(1/(1+y), x/9, 1+x)))
		}
	}
	return append(all, example(NewGumbel(2, 1)), example(NewJoe(2, 1)))
}

// cornerPoints returns all pairs of some probabilities, from the middle to far into both tails.
func cornerPoints() (u, v pair.Column) {
	var levels []prob
	for _, tail := range []float64{1e-290, 1e-99, 1e-40, 1e-15, 1e-7, 1e-3, 0.04, 0.21, 0.47} {
		levels = append(levels, special.ProbOf(tail), special.ProbOf(1.05*tail).Flip())
	}
	n := len(levels)
	u = pair.NewColumn(n * n)
	v = pair.NewColumn(n * n)
	for i := range n * n {
		u.Set(i, levels[i/n])
		v.Set(i, levels[i%n])
	}
	return u, v
}

func uniformColumn(n int, seed uint64) pair.Column {
	rng := rand.New(rand.NewPCG(seed, 1))
	c := pair.NewColumn(n)
	for i := range n {
		c.Set(i, special.ProbOf(rng.Float64()))
	}
	return c
}

func newPairValues(n int) pair.Values {
	return pair.Values{
		LogDensity:  make([]float64, n),
		GivenFirst:  pair.NewColumn(n),
		GivenSecond: pair.NewColumn(n),
	}
}

func mustKernel(t testing.TB, c Copula) pair.Kernel {
	t.Helper()
	k, err := kernelOf(c)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

// tailError is the larger relative error of P and Q.
func tailError(got, want prob) float64 {
	return max(math.Abs(got.P/want.P-1), math.Abs(got.Q/want.Q-1))
}

// scalarTolerance is set by the errors of the scalar code; package pair holds its formulas to 1e-12. An elliptical
// residual magnifies the error of a quantile by up to 1e5 here. The scalar code of the other families subtracts
// logarithms as large as 700, for complements as small as 1e-3.
func scalarTolerance(c Copula) float64 {
	if is[ellipticalForm](c) {
		return 3e-11
	}
	return 5e-10
}

func TestFormulasMatchTheScalarCode(t *testing.T) {
	u, v := cornerPoints()
	n := u.Len()
	for _, c := range pairsWithFormulas() {
		got := newPairValues(n)
		want := newPairValues(n)
		mustKernel(t, c).Evaluate(got, u, v)
		pointwiseKernel(c).Evaluate(want, u, v)
		for i := range n {
			check := func(what string, miss float64) {
				if !(miss <= scalarTolerance(c)) {
					t.Errorf("%v at %v, %v: %s is off by %.2g", c, u.At(i), v.At(i), what, miss)
				}
			}
			scale := max(math.Abs(want.LogDensity[i]), 1)
			check("the log density", math.Abs(got.LogDensity[i]-want.LogDensity[i])/scale)
			check("∂C/∂u", tailError(got.GivenFirst.At(i), want.GivenFirst.At(i)))
			check("∂C/∂v", tailError(got.GivenSecond.At(i), want.GivenSecond.At(i)))
		}
	}
}

func TestFormulasDrawAsTheScalarCode(t *testing.T) {
	u, p := cornerPoints()
	n := u.Len()
	for _, c := range pairsWithFormulas() {
		exact := pointwiseKernel(c).Swapped()
		got := pair.NewColumn(n)
		gotBack := pair.NewColumn(n)
		pair.Draw(mustKernel(t, c).Swapped(), got, gotBack, u, p)
		want := pair.NewColumn(n)
		wantBack := pair.NewColumn(n)
		exact.Invert(want, u, p)
		exact.Evaluate(pair.Values{GivenSecond: wantBack}, u, got)
		for i := range n {
			check := func(what string, got, want prob) {
				if miss := tailError(got, want); !(miss <= scalarTolerance(c)) {
					t.Errorf("%v given %v, at %v: %s is off by %.2g: %v, want %v",
						c, u.At(i), p.At(i), what, miss, got, want)
				}
			}
			check("the inverse", got.At(i), want.At(i))
			check("∂C/∂v", gotBack.At(i), wantBack.At(i))
		}
	}
}

// kernelResults returns all that a kernel gives, from calls on batches of some size, each for one field or for all.
func kernelResults(k pair.Kernel, u, v pair.Column, batch int, together bool) []float64 {
	n := u.Len()
	all := newPairValues(n)
	drawn := pair.NewColumn(n)
	back := pair.NewColumn(n)
	for from := 0; from < n; from += batch {
		to := min(from+batch, n)
		u, v := u.Slice(from, to), v.Slice(from, to)
		part := pair.Values{
			LogDensity:  all.LogDensity[from:to],
			GivenFirst:  all.GivenFirst.Slice(from, to),
			GivenSecond: all.GivenSecond.Slice(from, to),
		}
		pair.Draw(k, drawn.Slice(from, to), back.Slice(from, to), u, v)
		if together {
			k.Evaluate(part, u, v)
			continue
		}
		k.Evaluate(pair.Values{LogDensity: part.LogDensity}, u, v)
		k.Evaluate(pair.Values{GivenFirst: part.GivenFirst}, u, v)
		k.Evaluate(pair.Values{GivenSecond: part.GivenSecond}, u, v)
		k.Invert(drawn.Slice(from, to), u, v)
	}
	return slices.Concat(all.LogDensity, all.GivenFirst.P, all.GivenFirst.Q,
		all.GivenSecond.P, all.GivenSecond.Q, drawn.P, drawn.Q, back.P, back.Q)
}

func TestKernelGivesTheSameBitsWhateverTheBatch(t *testing.T) {
	u, v := cornerPoints()
	for _, c := range usualPairs() {
		want := kernelResults(mustKernel(t, c), u, v, u.Len(), true)
		for _, batch := range []int{1, 37} {
			if !slices.Equal(kernelResults(mustKernel(t, c), u, v, batch, false), want) {
				t.Errorf("%v differs in batches of %d", c, batch)
			}
		}
		vec.WithoutAssembly(func() {
			if !slices.Equal(kernelResults(mustKernel(t, c), u, v, u.Len(), true), want) {
				t.Errorf("%v differs without assembly", c)
			}
		})
	}
}

// A formula that failed everywhere would pass the tests above, since the scalar code would stand in for it.
func TestFormulasServeOrdinaryPoints(t *testing.T) {
	const n = 2000
	nan := special.ProbOf(math.NaN())
	undefined := func(_, _ prob) prob { return nan }
	law := pair.Law{CDF: undefined, Quantile: undefined}
	refusing := pair.Pointwise{
		LogDensity:  func(_, _ prob) float64 { return nan.P },
		GivenFirst:  law,
		GivenSecond: law,
	}
	for _, c := range usualPairs() {
		k := pair.Vectorised(c.(vectorPair).pairFormulas(), refusing)
		results := kernelResults(k, uniformColumn(n, 1), uniformColumn(n, 2), n, true)
		if slices.ContainsFunc(results, math.IsNaN) {
			t.Errorf("%v left an ordinary point to the scalar code", c)
		}
	}
}

func TestKernelHandsOnNaN(t *testing.T) {
	for _, c := range append(usualPairs(), lopsided{}, Countermonotone{}) {
		k := mustKernel(t, c)
		results := slices.Concat(
			kernelResults(k, columnOfOne(math.NaN()), columnOfOne(0.3), 1, true),
			kernelResults(k, columnOfOne(0.3), columnOfOne(math.NaN()), 1, true))
		if slices.ContainsFunc(results, func(x float64) bool { return !math.IsNaN(x) }) {
			t.Errorf("a %T gives %v, want only NaN", c, results)
		}
	}
}

func BenchmarkPairKernel(b *testing.B) {
	const n = 1024
	u := uniformColumn(n, 1)
	v := uniformColumn(n, 2)
	dst := newPairValues(n)
	for _, c := range usualPairs() {
		k := mustKernel(b, c)
		run := func(name string, f func()) {
			b.Run(fmt.Sprintf("%T/%s", c, name), func(b *testing.B) {
				for b.Loop() {
					f()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/point")
			})
		}
		run("Evaluate", func() { k.Evaluate(dst, u, v) })
		run("Draw", func() { pair.Draw(k, dst.GivenFirst, dst.GivenSecond, u, v) })
	}
}
