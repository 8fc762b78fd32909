package recursion

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/internal/latent"
)

// NewSlightQuadrature is NewQuadrature for a copula of two factors or more, of which the last has small loadings. An
// integrand is then nearly a polynomial in that factor, and a few nodes do for it. It does not count as a variable.
func NewSlightQuadrature(dep copula.Factor) (*Quadrature, error) {
	loadings := dep.Loadings()
	names, factors := loadings.Dims()
	without, err := copula.NewFactor(loadings.Slice(0, names, 0, factors-1), dep.Nu())
	if err != nil {
		return nil, err
	}
	q, err := NewQuadrature(without)
	if err != nil {
		return nil, err
	}
	q.Model = events.Structure(dep)
	q.hasSlightFactor = true
	return q, nil
}

// withSlightFactor returns the product of a rule for the other variables with Gauss and Hermite's for the last factor.
func (q *Quadrature) withSlightFactor(rule latent.Rule, points int) latent.Rule {
	values := make([]float64, points)
	weights := make([]float64, points)
	quad.Hermite{}.FixedLocations(values, weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, values) // the rule is for the weight exp(-x²)
	floats.Scale(1/floats.Sum(weights), weights)

	n := len(rule.Weights)
	last := q.Model.Factors - 1
	product := latent.Rule{Nodes: q.Model.NewCommon(points * n), Weights: make([]float64, points*n)}
	for j, value := range values {
		for k := range last {
			copy(product.Nodes.X.Row(k)[j*n:], rule.Nodes.X.Row(k))
		}
		floats.AddConst(value, product.Nodes.X.Row(last)[j*n:][:n])
		copy(product.Nodes.W[j*n:], rule.Nodes.W)
		floats.ScaleTo(product.Weights[j*n:][:n], weights[j], rule.Weights)
	}
	return product
}
