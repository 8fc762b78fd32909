package sampling_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	exprand "golang.org/x/exp/rand" //lint:ignore SA1019 its sources are supported.
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/sampling"
)

var _ exprand.Source = (*sampling.Stream)(nil)

// draw fills a sample in calls of many lengths, so that every remainder path is used.
func draw(n int, f func([]float64)) []float64 {
	x := make([]float64, n)
	for from, size := 0, 1; from < n; from, size = from+size, size*7%1201 {
		f(x[from:min(from+size, n)])
	}
	return x
}

func TestVariatesFollowTheirLaws(t *testing.T) {
	const n = 200_000
	s := sampling.NewStream(1, 0)
	check.Law(t, "uniform", draw(n, s.Uniform), distuv.UnitUniform.CDF)
	check.Law(t, "normal", draw(n, s.Normal), distuv.UnitNormal.CDF)
	check.Law(t, "exponential", draw(n, s.Exponential), distuv.Exponential{Rate: 1}.CDF)
	check.Law(t, "Float64", draw(n, func(x []float64) {
		for i := range x {
			x[i] = s.Float64()
		}
	}), distuv.UnitUniform.CDF)
	for _, shape := range []float64{0.1, 0.999, 1, 2.25, 300} {
		check.Law(t, fmt.Sprint("gamma ", shape), draw(n, func(x []float64) { s.Gamma(x, shape) }), distuv.Gamma{Alpha: shape, Beta: 1}.CDF)
	}
	check.Law(t, "gamma 1e14", draw(n, func(x []float64) { s.Gamma(x, 1e14) }), distuv.Normal{Mu: 1e14, Sigma: 1e7}.CDF)
	for _, p := range [][2]float64{{0.25, 0.3}, {1.332, 1.628}, {0.05, 8}, {400, 0.9}} {
		check.Law(t, fmt.Sprint("beta ", p), draw(n, func(x []float64) { s.Beta(x, p[0], p[1]) }), distuv.Beta{Alpha: p[0], Beta: p[1]}.CDF)
	}
	levy := func(x float64) float64 { return math.Erfc(0.5 / math.Sqrt(x)) }
	check.Law(t, "stable 1/2", draw(n, func(x []float64) { s.Stable(x, 0.5) }), levy)
}

// Narrow bins over the whole range see a fault in one layer of a ziggurat, or in its tail, that a test of the whole law would miss.
func TestVariatesBinByBin(t *testing.T) {
	check.Slow(t)
	const rounds, size, bins = 20_000, 1024, 1000
	s, x := sampling.NewStream(2, 0), make([]float64, size)
	for name, c := range map[string]struct {
		fill   func([]float64)
		cdf    func(float64) float64
		lo, hi float64
	}{
		"normal":      {s.Split().Normal, distuv.UnitNormal.CDF, -5, 5},
		"exponential": {s.Split().Exponential, distuv.Exponential{Rate: 1}.CDF, 0, 14},
		"gamma":       {func(x []float64) { s.Gamma(x, 1) }, distuv.Exponential{Rate: 1}.CDF, 0, 14},
	} {
		var counts [bins]int
		width, neighbours := (c.hi-c.lo)/bins, 0
		for range rounds {
			c.fill(x)
			for i, v := range x {
				counts[int(min(max((v-c.lo)/width, 0), bins-1))]++
				if i%2 == 1 && min(v, x[i-1]) > 2 {
					neighbours++
				}
			}
		}
		below := 0
		for k, count := range counts[:bins-1] {
			below += count
			edge := c.lo + float64(k+1)*width
			if check.Share(t, fmt.Sprint(name, " below ", edge), below, rounds*size, c.cdf(edge)); k > 0 {
				check.Share(t, fmt.Sprint(name, " up to ", edge), count, rounds*size, c.cdf(edge)-c.cdf(edge-width))
			}
		}
		check.Share(t, name+": neighbours above 2", neighbours, rounds*size/2, math.Pow(1-c.cdf(2), 2))
	}
}

func TestExtremeShapesStayInRange(t *testing.T) {
	const n = 100_000
	s := sampling.NewStream(3, 0)
	check.Law(t, "log gamma 0.005", draw(n, func(x []float64) { s.LogGamma(x, 0.005) }), func(y float64) float64 {
		if y < -40 {
			return math.Exp(0.005*y) / math.Gamma(1.005)
		}
		return mathext.GammaIncReg(0.005, math.Exp(y))
	})
	high := 0
	for _, v := range draw(n, func(x []float64) { s.Beta(x, 0.001, 0.003) }) {
		if !(v >= 0 && v <= 1) {
			t.Fatalf("beta variate %v", v)
		}
		high += int(math.Round(v))
	}
	check.Share(t, "beta above 1/2", high, n, 1-mathext.RegIncBeta(0.001, 0.003, 0.5))

	// E exp(-V) = 1/e at every index.
	for _, alpha := range []float64{0.01, 0.4, 0.99, 1} {
		x := draw(n, func(x []float64) { s.LogStable(x, alpha) })
		for i, v := range x {
			x[i] = math.Exp(-math.Exp(v)) + 0*v // NaN unless v is finite
		}
		mean, deviation := stat.MeanStdDev(x, nil)
		check.Close(t, fmt.Sprint("stable ", alpha), mean, 1/math.E, 5*deviation/math.Sqrt(n)+1e-12, 0)
	}
}

func TestBetaEach(t *testing.T) {
	const n = 50_000
	alpha, beta := slices.Repeat([]float64{0.4, 5, -1}, n), slices.Repeat([]float64{2, 1.5, 1}, n)
	x := make([]float64, 3*n)
	sampling.NewStream(4, 0).BetaEach(x, alpha, beta)
	var u []float64
	for i, v := range x {
		if alpha[i] > 0 {
			u = append(u, mathext.RegIncBeta(alpha[i], beta[i], v))
		} else if !math.IsNaN(v) {
			t.Fatalf("a negative shape gave %v", v)
		}
	}
	check.Law(t, "transformed", u, distuv.UnitUniform.CDF)
}

func TestStreams(t *testing.T) {
	normals := func(s *sampling.Stream) []float64 { return draw(20_000, s.Normal) }
	base := normals(sampling.NewStream(0, 0))
	if !slices.Equal(base, normals(new(sampling.Stream))) {
		t.Error("the zero value is not stream (0, 0)")
	}
	for name, s := range map[string]*sampling.Stream{
		"next id": sampling.NewStream(0, 1), "next seed": sampling.NewStream(1, 0), "split": sampling.NewStream(0, 0).Split(),
		"PCG": sampling.From(rand.NewPCG(0, 0)), "x/exp": sampling.From(exprand.NewSource(0)),
	} {
		check.Close(t, "correlation with "+name, stat.Correlation(base, normals(s), nil), 0, 5/math.Sqrt(20_000), 0)
	}
	if s := sampling.NewStream(1, 1); sampling.From(s) != s {
		t.Error("From does not pass a Stream through")
	}
}

func ExampleStream() {
	s := sampling.NewStream(42, 0)
	x := make([]float64, 1_000_000)
	s.Gamma(x, 3)
	fmt.Printf("mean %.1f, variance %.1f\n", stat.Mean(x, nil), stat.Variance(x, nil))
	// Output: mean 3.0, variance 3.0
}
