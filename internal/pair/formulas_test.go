package pair

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/sklar/sklar/internal/special"
)

// member is one copula of testdata/formulas.json, which formulas.py describes.
type member struct {
	Family string
	Params []float64
	Points [][5]float64
}

func (m member) formulas() Formulas {
	p := m.Params
	switch m.Family {
	case "clayton":
		return Clayton(p[0])
	case "gumbel":
		return Gumbel(p[0])
	case "joe":
		return Joe(p[0])
	case "frank":
		return Frank(p[0])
	case "bb1":
		return BB1(p[0], p[1])
	case "bb6":
		return BB6(p[0], p[1])
	case "bb7":
		return BB7(p[0], p[1])
	case "bb8":
		return BB8(p[0], p[1])
	}
	return Tawn(p[0], p[1], p[2])
}

func readMembers(t testing.TB) []member {
	data, err := os.ReadFile("testdata/formulas.json")
	if err != nil {
		t.Fatal(err)
	}
	var members []member
	if err := json.Unmarshal(data, &members); err != nil {
		t.Fatal(err)
	}
	return members
}

// unaided returns a kernel that gives NaN at the points that are beyond its formulas.
func unaided(f Formulas) Kernel {
	undefined := func(_, _ Prob) Prob { return special.ProbOf(math.NaN()) }
	law := Law{CDF: undefined, Quantile: undefined}
	return Vectorised(f, Pointwise{
		LogDensity:  func(_, _ Prob) float64 { return math.NaN() },
		GivenFirst:  law,
		GivenSecond: law,
	})
}

func ofSignedTail(tail float64) Column {
	c := NewColumn(1)
	c.Set(0, special.ProbOf(math.Abs(tail)).FlipIf(tail < 0))
	return c
}

// tailError is the larger relative error of P and Q, in columns of one.
func tailError(got, want Column) float64 {
	return max(math.Abs(got.P[0]/want.P[0]-1), math.Abs(got.Q[0]/want.Q[0]-1))
}

func TestFormulasAgainstHighPrecision(t *testing.T) {
	const tolerance = 1e-12
	for _, m := range readMembers(t) {
		k := unaided(m.formulas())
		checks := 0
		refused := 0
		for _, point := range m.Points {
			check := func(what string, miss float64) {
				checks++
				if math.IsNaN(miss) {
					refused++
				} else if miss > tolerance {
					t.Errorf("%s %v at %v: %s is off by %.2g", m.Family, m.Params, point[:2], what, miss)
				}
			}
			u := ofSignedTail(point[0])
			v := ofSignedTail(point[1])
			logDensity := point[2]
			givenFirst := ofSignedTail(point[3])
			givenSecond := ofSignedTail(point[4])

			got := Values{LogDensity: make([]float64, 1), GivenFirst: NewColumn(1), GivenSecond: NewColumn(1)}
			k.Evaluate(got, u, v)
			check("the log density", math.Abs(got.LogDensity[0]-logDensity)/max(math.Abs(logDensity), 1))
			check("∂C/∂u", tailError(got.GivenFirst, givenFirst))
			check("∂C/∂v", tailError(got.GivenSecond, givenSecond))

			// Where a law is flat, its inverse magnifies the rounding of p by the slope of one logit in the other.
			inverseError := func(k Kernel, given, p, want Column) float64 {
				x := NewColumn(1)
				k.Invert(x, given, p)
				slope := p.P[0] * p.Q[0] / (math.Exp(logDensity) * want.P[0] * want.Q[0])
				return tailError(x, want) / max(slope, 1)
			}
			check("the inverse", inverseError(k, u, givenFirst, v))
			check("the swapped inverse", inverseError(k.Swapped(), v, givenSecond, u))
		}
		if 3*refused > checks {
			t.Errorf("%s %v: %d of %d figures are beyond the formulas", m.Family, m.Params, refused, checks)
		}
	}
}

// A draw must not be left to the exact kernel, which is slow, and must agree with an evaluation at its point.
func TestDrawsInvertTheLaw(t *testing.T) {
	const (
		side      = 40
		n         = side * side
		tolerance = 1e-11
	)
	u := NewColumn(n)
	p := NewColumn(n)
	for i := range n {
		u.Set(i, special.ProbOfLogit(0.4*float64(i/side-side/2)))
		p.Set(i, special.ProbOfLogit(0.4*float64(i%side-side/2)))
	}
	for _, m := range readMembers(t) {
		k := unaided(m.formulas())
		v := NewColumn(n)
		back := NewColumn(n)
		Draw(k, v, back, u, p)
		got := Values{GivenFirst: NewColumn(n), GivenSecond: NewColumn(n)}
		k.Evaluate(got, u, v)
		for i := range n {
			miss := max(tailError(got.GivenFirst.Slice(i, i+1), p.Slice(i, i+1)),
				tailError(got.GivenSecond.Slice(i, i+1), back.Slice(i, i+1)))
			if !(miss <= tolerance) {
				t.Errorf("%s %v given %v, at %v: off by %.2g", m.Family, m.Params, u.At(i), p.At(i), miss)
				break
			}
		}
	}
}
