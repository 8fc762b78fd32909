package copula

import (
	"errors"
	"math"
	"testing"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
)

// lopsided is a user's copula that is not symmetric: C = uv + u(1-u)²·v(1-v).
type lopsided struct{ Copula }

func (lopsided) Dim() int { return 2 }

func (lopsided) CDF(p []float64) float64 {
	u, v := p[0], p[1]
	return u*v + u*(1-u)*(1-u)*v*(1-v)
}

func (lopsided) LogDensity(p []float64) float64 {
	return math.Log1p((1 - p[0]) * (1 - 3*p[0]) * (1 - 2*p[1]))
}

type lopsidedConditioner struct{ lopsided }

func (lopsidedConditioner) ConditionalCDF(given []float64, v float64) float64 {
	return v + (1-given[0])*(1-3*given[0])*v*(1-v)
}

func columnOfOne(p float64) pair.Column {
	c := pair.NewColumn(1)
	c.Set(0, special.ProbOf(p))
	return c
}

func TestKernelIsTheSlopeOfTheCDF(t *testing.T) {
	clayton := example(NewClayton(2, 2))
	shock := example(NewMarshallOlkin(0.3, 0.8))
	copulas := []Copula{
		clayton, &clayton, struct{ Clayton }{clayton}, example(NewClayton(2, -0.3)),
		example(NewRotated(clayton, 0)), example(Survival(example(NewRotated(shock, 1)))),
		example(NewPlackett(4)), shock,
		lopsided{}, lopsidedConditioner{}, example(NewRotated(lopsidedConditioner{}, 1)),
	}
	const step = 1e-5
	for i, c := range copulas {
		k, err := kernelOf(c)
		if err != nil {
			t.Fatal(err)
		}
		near := func(what string, got, want float64) {
			if !(math.Abs(got-want) < 1e-8) {
				t.Errorf("copula %d, a %T: %s is %v, want %v", i, c, what, got, want)
			}
		}
		cdf := func(u, v float64) float64 { return c.CDF([]float64{u, v}) }
		for _, point := range [][]float64{{0.2, 0.7}, {0.9, 0.4}, {0.15, 0.1}} {
			u, v := point[0], point[1]
			got := pair.Values{
				LogDensity:  make([]float64, 1),
				GivenFirst:  pair.NewColumn(1),
				GivenSecond: pair.NewColumn(1),
			}
			k.Evaluate(got, columnOfOne(u), columnOfOne(v))
			near("the log density", got.LogDensity[0], c.LogDensity(point))
			near("∂C/∂u", got.GivenFirst.P[0], (cdf(u+step, v)-cdf(u-step, v))/(2*step))
			near("∂C/∂v", got.GivenSecond.P[0], (cdf(u, v+step)-cdf(u, v-step))/(2*step))

			back := pair.NewColumn(1)
			other := pair.NewColumn(1)
			pair.Draw(k, back, other, columnOfOne(u), got.GivenFirst)
			near("the inverse", back.P[0], v)
			near("∂C/∂v of a draw", other.P[0], got.GivenSecond.P[0])
			k.Swapped().Invert(back, columnOfOne(v), got.GivenSecond)
			near("the swapped inverse", back.P[0], u)
		}
	}
}

func TestKernelNeedsAPair(t *testing.T) {
	for _, c := range []Copula{Clayton{}, example(NewClayton(3, 2))} {
		if _, err := kernelOf(c); !errors.Is(err, ErrDimension) {
			t.Errorf("%v: got %v, want ErrDimension", c, err)
		}
	}
}

// On a grid of u and p, the draws must have the law of the copula, and P(U ≤ u | v) must be uniform and independent
// of v. A grid of this size misses an area by a small part of one row.
func TestKernelDrawsSingularCopulas(t *testing.T) {
	const (
		side      = 100
		tolerance = 1.0 / side
	)
	u := pair.NewColumn(side * side)
	p := pair.NewColumn(side * side)
	for i := range side * side {
		u.Set(i, special.ProbOf((float64(i)+0.5)/(side*side)))
		p.Set(i, special.ProbOf((float64(i%side)+0.5)/side))
	}
	share := func(x, y pair.Column, corner []float64) float64 {
		count := 0.0
		for i := range x.Len() {
			if x.P[i] <= corner[0] && y.P[i] <= corner[1] {
				count++
			}
		}
		return count / float64(x.Len())
	}
	shock := example(NewMarshallOlkin(0.8, 0.3))
	for _, c := range []Copula{
		example(NewComonotone(2)), Countermonotone{}, ellipticalPair(-1, 4),
		shock, example(NewRotated(shock, 1)), example(NewMarshallOlkin(0.5, 1)),
	} {
		v := pair.NewColumn(u.Len())
		back := pair.NewColumn(u.Len())
		pair.Draw(mustKernel(t, c), v, back, u, p)
		for _, corner := range [][]float64{{0.3, 0.8}, {0.7, 0.4}, {0.6, 0.9}} {
			if got := share(u, v, corner); !(math.Abs(got-c.CDF(corner)) < tolerance) {
				t.Errorf("%v: %v of the draws are below %v, want %v", c, got, corner, c.CDF(corner))
			}
			want := corner[0] * corner[1]
			if got := share(back, v, corner); !(math.Abs(got-want) < tolerance) {
				t.Errorf("%v: %v of the transformed draws are below %v, want %v", c, got, corner, want)
			}
		}
	}
}

// The conditional laws of Plackett's copula are known in closed form, which shows what differences lose near the ends.
func TestDifferencedLawInTheTails(t *testing.T) {
	const theta = 4
	c := example(NewPlackett(theta))
	law := differencedLaw(func(u, v float64) float64 { return c.CDF([]float64{u, v}) })
	for _, at := range []struct{ u, tolerance float64 }{
		{1e-200, 1e-10}, {1e-9, 1e-10}, {0.5, 1e-10}, {1 - 1e-6, 1e-6}, {1 - 1e-10, 1e-4}, {1, 1e-4},
	} {
		for _, v := range []float64{1e-12, 0.3, 0.9} {
			sum := 1 + (theta-1)*(at.u+v)
			want := 0.5 - (sum-2*theta*v)/(2*math.Sqrt(sum*sum-4*theta*(theta-1)*at.u*v))
			got := law.CDF(special.ProbOf(at.u), special.ProbOf(v)).P
			if !(math.Abs(got-want) < at.tolerance) {
				t.Errorf("given %v, at %v: got %v, want %v", at.u, v, got, want)
			}
		}
	}
}
