package pairfit_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/kendall"
)

var names = []string{
	"Independence", "Gaussian", "Student", "Frank", "Clayton", "Gumbel", "Joe",
	"BB1", "BB6", "BB7", "BB8", "Tawn",
}

var noFloor = math.Inf(-1)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// member returns the copula of package copula, whose densities are written apart from those under test.
func member(family pairfit.Family, p [3]float64) copula.Copula {
	switch family {
	case pairfit.Gaussian:
		return must(copula.NewGaussian(copula.Equicorrelation(2, p[0])))
	case pairfit.Student:
		return must(copula.NewStudentT(copula.Equicorrelation(2, p[0]), p[1]))
	case pairfit.Frank:
		return must(copula.NewFrank(2, p[0]))
	case pairfit.Clayton:
		return must(copula.NewClayton(2, p[0]))
	case pairfit.Gumbel:
		return must(copula.NewGumbel(2, p[0]))
	case pairfit.Joe:
		return must(copula.NewJoe(2, p[0]))
	case pairfit.BB1:
		return must(copula.NewBB1(p[0], p[1]))
	case pairfit.BB6:
		return must(copula.NewBB6(p[0], p[1]))
	case pairfit.BB7:
		return must(copula.NewBB7(p[0], p[1]))
	case pairfit.BB8:
		return must(copula.NewBB8(p[0], p[1]))
	case pairfit.Tawn:
		return must(copula.NewTawn(p[0], p[1], p[2]))
	}
	return must(copula.NewIndependence(2))
}

func flipped(c copula.Copula, flip pairfit.Flip) copula.Copula {
	switch {
	case flip.First && flip.Second:
		return must(copula.Survival(c))
	case flip.First:
		return must(copula.NewRotated(c, 0))
	case flip.Second:
		return must(copula.NewRotated(c, 1))
	}
	return c
}

// data is rows of two columns, with nil or their weights.
type data struct {
	rows    *mat.Dense
	weights []float64
}

func (d data) sample() *pairfit.Sample {
	n, _ := d.rows.Dims()
	u, v := pair.NewColumn(n), pair.NewColumn(n)
	for i := range n {
		u.Set(i, special.ProbOf(d.rows.At(i, 0)))
		v.Set(i, special.ProbOf(d.rows.At(i, 1)))
	}
	return pairfit.NewSample(u, v, d.weights)
}

func (d data) logLikelihood(c copula.Copula) float64 {
	var sum float64
	for i, value := range must(copula.LogDensities(context.Background(), c, d.rows)) {
		if d.weights != nil {
			value *= d.weights[i]
		}
		sum += value
	}
	return sum
}

func draw(c copula.Copula, rows int, seed uint64) data {
	u := mat.NewDense(rows, 2, nil)
	c.Sample(u, rand.NewPCG(seed, 1))
	return data{rows: u}
}

// sources are weak, strong, negative, heavy-tailed and asymmetric.
var sources = []copula.Copula{
	member(pairfit.Independence, [3]float64{}),
	member(pairfit.Gaussian, [3]float64{0.15}),
	member(pairfit.Gaussian, [3]float64{-0.7}),
	member(pairfit.Gaussian, [3]float64{0.995}),
	member(pairfit.Student, [3]float64{0, 6}),
	member(pairfit.Student, [3]float64{0.6, 5}),
	member(pairfit.Student, [3]float64{-0.3, 1}),
	member(pairfit.Frank, [3]float64{-6}),
	member(pairfit.Clayton, [3]float64{0.3}),
	member(pairfit.Clayton, [3]float64{12}),
	member(pairfit.Gumbel, [3]float64{1.7}),
	member(pairfit.Joe, [3]float64{3}),
	member(pairfit.BB1, [3]float64{0.8, 1.6}),
	member(pairfit.BB6, [3]float64{2, 2}),
	member(pairfit.BB7, [3]float64{2.5, 1.5}),
	member(pairfit.BB8, [3]float64{4, 0.75}),
	member(pairfit.Tawn, [3]float64{0.35, 0.9, 4}),
	flipped(member(pairfit.Tawn, [3]float64{0.5, 0.4, 2}), pairfit.Flip{First: true}),
	member(pairfit.Tawn, [3]float64{1, 0.15, 2}),
}

// trial returns the k-th of a series of samples: as drawn, ranked, tied and weighted in turn. The flips suit the
// sign of the dependence.
func trial(k, rows int) (data, []pairfit.Flip) {
	d := draw(sources[k%len(sources)], rows, uint64(k))
	switch k % 4 {
	case 1:
		d.rows = must(kendall.PseudoObservations(d.rows))
	case 2:
		const levels = 25
		d.rows.Apply(func(_, _ int, u float64) float64 { return math.Floor(levels * u) }, d.rows)
		d.rows = must(kendall.PseudoObservations(d.rows))
	case 3:
		random := rand.New(rand.NewPCG(uint64(k), 2))
		for range rows {
			d.weights = append(d.weights, float64(random.IntN(5))/2)
		}
	}
	if d.logLikelihood(member(pairfit.Frank, [3]float64{0.01})) < 0 {
		return d, []pairfit.Flip{{First: true}, {Second: true}}
	}
	return d, []pairfit.Flip{{}, {First: true, Second: true}}
}

func fitOf(t testing.TB, s *pairfit.Sample, family pairfit.Family, flip pairfit.Flip, floor float64) pairfit.Fit {
	t.Helper()
	fit, err := s.Fit(context.Background(), family, flip, floor)
	if err != nil {
		t.Fatalf("%s %v: %v", names[family], flip, err)
	}
	return fit
}
