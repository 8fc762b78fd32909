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

// Model is a copula with conditionally independent coordinates.
type Model struct {
	Dim, Factors int
	// Nu is that of the scale w = √(χ²/ν). It is +Inf if w is always 1.
	Nu float64
	// Name describes coordinate i.
	Name func(i int) Name
	// FactorCorrelation gives that of two factors, before any stress. It is nil unless they are jointly normal.
	FactorCorrelation func(k, l int) float64
	// Transform is nil unless the factors are those of a vine. Their tail may then lie along no few lines of the drivers.
	Transform Transform
	// Noiseless says that the factors are the names' own normal scores, as in Transformed.
	Noiseless bool

	// draw fills x with the factors.
	draw func(x Block, src Source) error
	// frailty is the generator of a model whose one factor is log V.
	frailty archimedean.Mixture
	// partial is nil unless the model is that of FullMatrix.
	partial *partialDrivers
	// stress is nil unless the model is that of Stressed. It then draws all the common variables.
	stress *stress
}

// Scaled reports whether w varies.
func (m *Model) Scaled() bool { return !math.IsInf(m.Nu, 1) }

// Flip returns the model with the coordinates flipped where flip is true.
func (m *Model) Flip(flip []bool) *Model {
	flipped := *m
	flipped.Name = func(i int) Name {
		n := m.Name(i)
		n.Flipped = n.Flipped != flip[i]
		return n
	}
	return &flipped
}

// Draw fills c with independent scenarios.
func (m *Model) Draw(c Common, src Source) error {
	if m.stress != nil {
		return m.stress.draw(c, src)
	}
	if m.Scaled() {
		drawScale(c.W, m.Nu, src)
	}
	if m.Factors == 0 {
		return nil
	}
	return m.draw(c.X, src)
}

// leastLogScale keeps w a positive normal number, since latent variables are divided by it.
const leastLogScale = -700

// drawScale fills w with draws of √(χ²/ν). χ²/ν is a gamma variate of shape ν/2, divided by that shape. It is drawn
// in logs, because for a small ν it underflows.
func drawScale(w []float64, nu float64, src Source) {
	src.LogGamma(w, nu/2)
	floats.AddConst(-math.Log(nu/2), w)
	for s, logSquare := range w {
		w[s] = max(logSquare/2, leastLogScale)
	}
	vec.Exp(w, w)
}

// Common holds the common variables of some scenarios.
type Common struct {
	X Block     // the factors
	W []float64 // the scale
}

// NewCommon returns room for n scenarios, with the scale at 1.
func (m *Model) NewCommon(n int) Common {
	c := Common{X: elliptical.NewBlock(m.Factors, n), W: make([]float64, n)}
	floats.AddConst(1, c.W)
	return c
}

// Resize returns the same storage, laid out for n scenarios. n must not exceed the first size.
func (c Common) Resize(n int) Common {
	return Common{X: Block{Data: c.X.Data[:c.X.Dim()*n], N: n}, W: c.W[:n]}
}

// Part returns the scenarios from first to end-1. The factors are copied, and the scale is shared.
func (c Common) Part(first, end int) Common {
	part := Common{X: elliptical.NewBlock(c.X.Dim(), end-first), W: c.W[first:end]}
	for k := range c.X.Dim() {
		copy(part.X.Row(k), c.X.Row(k)[first:end])
	}
	return part
}

// dot returns the sum of the loadings times their factors in scenario s. first and columns are as in a Name.
func (c *Common) dot(loadings []float64, first int, columns []int32, s int) (sum float64) {
	for k, a := range loadings {
		sum += a * c.X.Data[factorOf(first, columns, k)*c.X.N+s]
	}
	return sum
}
