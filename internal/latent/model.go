// Package latent is the default engine. It describes, once for all credit models,
// copulas whose coordinates are independent given a few common variables:
//
//	U[i] = Margin((A[i]·x + Own[i]·noise[i])/w),
//
// with factors x and a scale w that all names share. The chance that U[i] is at or
// below p, given them, is then Link.CDF(T·w + Gain·A[i]·x): see Event.
//
// A Scanner finds the events that happen in a block of scenarios, at a cost that is
// mostly per event. It is exact: docs/architecture.md gives the method.
package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

type (
	// Prob is a probability with its complement.
	Prob = special.Prob
	// Block holds values by variable, then by scenario.
	Block = elliptical.Block
)

// Source provides random variates.
type Source interface {
	archimedean.Source
	Normal(dst []float64)
}

// Margin maps a name's latent variable to its uniform coordinate, and back.
type Margin interface {
	Prob(x float64) Prob
	QuantileOf(p Prob) float64
}

// Name describes one coordinate.
type Name struct {
	Link   Link
	Margin Margin
	// The name's common part is Scale·Row·x[First:]. Row is shared, and may be nil.
	First      int
	Row        []float64
	Scale, Own float64
	Flipped    bool // the coordinate is 1 minus the one described
}

// unit is the Row of a name that has one factor.
var unit = []float64{1}

// Model is a copula with conditionally independent coordinates.
type Model struct {
	Dim, Factors int
	// Nu is that of the scale w = √(χ²/ν). It is +Inf if w is always 1.
	Nu   float64
	Name func(i int) Name
	// draw fills x with the factors.
	draw func(x Block, src Source) error
	// frailty is the generator of a model whose one factor is log V.
	frailty archimedean.Mixture
}

// Scaled reports whether w varies.
func (m *Model) Scaled() bool { return !math.IsInf(m.Nu, 1) }

// Common holds the common variables of some scenarios.
type Common struct {
	X Block
	W []float64
}

// NewCommon returns room for n scenarios.
func (m *Model) NewCommon(n int) Common {
	c := Common{elliptical.NewBlock(m.Factors, n), make([]float64, n)}
	floats.AddConst(1, c.W)
	return c
}

// Resize returns the same storage, laid out for n scenarios. n must not exceed the first size.
func (c Common) Resize(n int) Common {
	return Common{Block{Data: c.X.Data[:c.X.Dim()*n], N: n}, c.W[:n]}
}

// Draw fills c with independent scenarios.
func (m *Model) Draw(c Common, src Source) error {
	if m.Scaled() {
		src.LogGamma(c.W, m.Nu/2)
		floats.AddConst(-math.Log(m.Nu/2), c.W)
		rootOfLog(c.W)
	}
	if m.Factors == 0 {
		return nil
	}
	return m.draw(c.X, src)
}

// rootOfLog turns log w² into w, which it keeps positive.
func rootOfLog(w []float64) {
	for s := range w {
		w[s] = max(w[s]/2, -700)
	}
	vec.Exp(w, w)
}

// Event is the event that a name's noise is at or below the score T·w + Gain·Row·x[First:].
// T is -Inf if that never happens, and +Inf if it always does.
type Event struct {
	Link    Link
	First   int32
	T, Gain float64
	Row     []float64
}

// own is positive. Without noise, the conditional probability is a step.
func (n Name) own() float64 { return max(n.Own, 1e-100) }

// Below returns the event that the name's coordinate is at or below p.
func (n Name) Below(p Prob) Event {
	own := n.own()
	e := Event{n.Link, int32(n.First), math.Copysign(math.Inf(1), p.P-p.Q), -n.Scale / own, n.Row}
	if n.Flipped {
		e.Link, e.Gain = e.Link.Mirror(), -e.Gain
	}
	if p.P > 0 && p.Q > 0 {
		if e.T = n.Margin.QuantileOf(p.FlipIf(n.Flipped)) / own; n.Flipped {
			e.T = -e.T
		}
	}
	return e
}

// Above returns the event that the name's coordinate is above 1 - p.
func (n Name) Above(p Prob) Event {
	n.Flipped = !n.Flipped
	return n.Below(p)
}

// Coordinate returns the name's coordinate in scenario s, when its conditional
// probability there is level.
func (n Name) Coordinate(c Common, s int, level float64) Prob {
	noise := n.Link.Quantile(level)
	if n.Flipped {
		noise = -n.Link.Mirror().Quantile(level)
	}
	return n.Margin.Prob((n.Own*noise + n.Scale*c.dot(n.Row, n.First, s)) / c.W[s]).FlipIf(n.Flipped)
}

func (c *Common) dot(row []float64, first, s int) (sum float64) {
	for k, a := range row {
		sum += a * c.X.Data[(first+k)*c.X.N+s]
	}
	return sum
}

// Score returns the event's score in scenario s.
func (e *Event) Score(c Common, s int) float64 {
	return e.T*c.W[s] + e.Gain*c.dot(e.Row, int(e.First), s)
}

// Scores sets dst to the event's score in each scenario.
func (e *Event) Scores(dst []float64, c Common) {
	switch len(e.Row) {
	case 0:
		clear(dst)
	case 1:
		floats.ScaleTo(dst, e.Gain*e.Row[0], c.X.Row(int(e.First)))
	default:
		vec.Combine(dst, e.Row, c.X.Data[int(e.First)*c.X.N:], c.X.N)
		floats.Scale(e.Gain, dst)
	}
	floats.AddScaled(dst, e.T, c.W)
}

// Probabilities sets dst to the event's conditional probability in each scenario.
func (e *Event) Probabilities(dst []float64, c Common) {
	e.Scores(dst, c)
	e.Link.Apply(dst)
}
