package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/sampling"
)

// Mixture draws each row from one of several copulas, chosen by their weights, as a market is
// calm on some days and stressed on others:
//
//	C(u) = w₁·C₁(u) + … + w_K·C_K(u).
//
// Its density, Spearman's rho and tail coefficients are the same sums. Kendall's tau is Σ wᵢ·wⱼ·Q(Cᵢ, Cⱼ),
// with the concordance function Q, which is a double integral good to about 1e-7 (Nelsen, "An Introduction
// to Copulas", 2006, sections 3.2.4 and 5.1.1). A conditional law mixes those of the components, by their
// posterior weights.
//
// A component of yours limits a mixture to what it can do by itself: [Margin] and [TailDependence] refuse
// it, and conditioning needs a [Conditioner]. A draw costs what one component's does, and all else the sum
// over the components.
//
// The zero value is the family of a Clayton and a Gumbel copula, one for each tail, ready to be fitted.
// [MixtureFamily] names others.
type Mixture struct {
	components []Copula
	weights    []float64 // as they were given; nil for a family
	parts      []mixturePart
	extent     mixtureExtent
	deepest    Copula // the component that has most others within it
	dim        int
	chain      func() (transform, error) // built on first use
	simulated  *kendallSample
}

// mixturePart is a component of positive weight. The weights of the parts are scaled to a sum of 1.
type mixturePart struct {
	copula    Copula
	weight    float64
	logWeight float64
}

// mixtureExtent measures a mixture with all those within it.
type mixtureExtent struct {
	depth  int
	leaves int // the components that are no mixtures
}

const (
	// mostComponents counts those of inner mixtures too. Their number can double with each level, at no cost in
	// memory, while every density visits them all.
	mostComponents = 1000
	// weightSumRounding is how far the weights may be from a sum of 1, as thirds are when written with ten digits.
	weightSumRounding = 1e-9
)

var _ interface {
	bulkDensity
	flippable
	roughEvaluator
	sampledKendall
	contourBreaker
	slowCDF
	slowKendall
	constrained
	errorRefuser
	errorWarner
	wrapper
	familyStorer
} = Mixture{}

func init() { register[Mixture](registry.Family{}) }

// NewMixture mixes any copulas of one dimension. Each has a weight of 0 or more, and the weights sum to 1.
// Mixtures may lie [MaxDepth] deep within one another, with 1,000 components in all.
func NewMixture(weights []float64, components ...Copula) (_ Mixture, err error) {
	defer recoverAsError(&err)
	c, err := MixtureFamily(components...)
	if err != nil {
		return Mixture{}, err
	}
	for k, component := range c.components {
		if err := checkUsable(component); err != nil {
			return Mixture{}, fmt.Errorf("component %d: %w", k, err)
		}
		if component.Dim() != c.components[0].Dim() {
			return Mixture{}, fmt.Errorf("%w: component %d has dimension %d, and component 0 has %d",
				ErrDimension, k, component.Dim(), c.components[0].Dim())
		}
	}
	if err := checkMixtureWeights(weights, len(components)); err != nil {
		return Mixture{}, err
	}
	c.dim = c.components[0].Dim()
	c.weights = slices.Clone(weights)
	total := floats.Sum(weights)
	for k, given := range weights {
		if given > 0 {
			weight := given / total
			part := mixturePart{copula: c.components[k], weight: weight, logWeight: special.Log(weight)}
			c.parts = append(c.parts, part)
		}
	}
	c.chain = sync.OnceValues(c.newTransform)
	c.simulated = newKendallSample(c)
	return c, nil
}

// MixtureFamily returns the mixtures of the given families as a value to fit, as a zero value is for other
// copulas. They are values to fit themselves, as for [Select], and one family may be given several times.
func MixtureFamily(families ...Copula) (Mixture, error) {
	if len(families) == 0 {
		return Mixture{}, fmt.Errorf("%w: a mixture has no component, want one or more", ErrParameter)
	}
	var c Mixture
	for k, family := range families {
		if shape.IsNil(family) {
			return Mixture{}, fmt.Errorf("component %d: %w", k, checkUsable(family))
		}
		family = shape.ByValue(family)
		c.components = append(c.components, family)
		inner, _ := unrotated(family).(Mixture)
		c.extent.depth = max(c.extent.depth, inner.extent.depth+1)
		c.extent.leaves += max(inner.extent.leaves, 1)
	}
	switch {
	case c.extent.depth > MaxDepth:
		return Mixture{}, fmt.Errorf("%w: more than %d mixtures within one another",
			ErrParameter, MaxDepth)
	case c.extent.leaves > mostComponents:
		return Mixture{}, fmt.Errorf("%w: a mixture has %d components in all, want %d at most",
			ErrParameter, c.extent.leaves, mostComponents)
	}
	c.deepest = deepestOf(c.components)
	return c, nil
}

func checkMixtureWeights(weights []float64, components int) error {
	if len(weights) != components {
		return fmt.Errorf("%w: %d weights for %d components", ErrParameter, len(weights), components)
	}
	for k, weight := range weights {
		if !(weight >= 0) {
			return fmt.Errorf("%w: weight %d is %v, want 0 or more", ErrParameter, k, weight)
		}
	}
	total := floats.Sum(weights)
	if math.Abs(total-1) > weightSumRounding {
		return fmt.Errorf("%w: the weights sum to %v, want 1", ErrParameter, total)
	}
	return nil
}

// Components returns the copulas that are mixed, or the families to fit.
func (c Mixture) Components() []Copula {
	if c.components == nil {
		return []Copula{Clayton{}, Gumbel{}}
	}
	return slices.Clone(c.components)
}

// Weights returns the weight of each component, and nil for a family.
func (c Mixture) Weights() []float64 { return slices.Clone(c.weights) }

// CDF returns the copula at u.
func (c Mixture) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Density returns the density at u.
func (c Mixture) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns the dimension.
func (c Mixture) Dim() int { return c.dim }

// KendallFunction returns P(C(U) ≤ t), which is no mixture of those of the components. It is by quadrature
// for a pair that has conditional laws, and otherwise from a seeded simulation that is made once. See
// [EstimateKendall] for its error.
func (c Mixture) KendallFunction(t float64) float64 { return numericalKendall(c, t, c.simulated) }

// LogDensity returns the log density at u.
func (c Mixture) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample gives each component its random share of the rows, and shuffles them.
func (c Mixture) Sample(dst *mat.Dense, src rand.Source) {
	if dst.IsEmpty() {
		return
	}
	rows, dim := dst.Dims()
	mustHaveDim(c, dim)
	stream := sampling.From(src)
	counts := make([]int, len(c.parts))
	for range rows {
		counts[c.partAt(stream.Float64())]++
	}
	first := 0
	for k, count := range counts {
		if count > 0 {
			c.parts[k].copula.Sample(dst.Slice(first, first+count, 0, dim).(*mat.Dense), stream)
		}
		first += count
	}
	rand.New(stream).Shuffle(rows, func(a, b int) {
		rowA, rowB := dst.RawRowView(a), dst.RawRowView(b)
		for j := range rowA {
			rowA[j], rowB[j] = rowB[j], rowA[j]
		}
	})
}

// partAt returns the part that a uniform variate chooses.
func (c Mixture) partAt(uniform float64) int {
	last := len(c.parts) - 1
	for k, part := range c.parts[:last] {
		if uniform < part.weight {
			return k
		}
		uniform -= part.weight
	}
	return last
}

// String returns the components with their weights, or the families.
func (c Mixture) String() string {
	if c.components == nil {
		return "Mixture"
	}
	terms := make([]string, len(c.components))
	for k, component := range c.components {
		terms[k] = fmt.Sprint(component)
		if c.weights != nil {
			terms[k] = fmt.Sprintf("%.6g %s", c.weights[k], terms[k])
		}
	}
	return "Mixture(" + strings.Join(terms, " + ") + ")"
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Mixture) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *Mixture) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

func (c Mixture) logDensity(u []prob) float64 {
	total := math.Inf(-1)
	for _, part := range c.parts {
		total = special.LogAdd(total, part.logWeight+logDensityOf(part.copula, u))
	}
	return total
}

func (c Mixture) logDensities(ctx context.Context, data *observations) ([]float64, error) {
	totals := slices.Repeat([]float64{math.Inf(-1)}, data.rows())
	for _, part := range c.parts {
		values, err := logDensities(ctx, part.copula, data)
		if err != nil {
			return nil, err
		}
		for i, value := range values {
			totals[i] = special.LogAdd(totals[i], part.logWeight+value)
		}
	}
	return totals, nil
}

// cdf adds the errors up, since components that simulate share their seeds.
func (c Mixture) cdf(ctx context.Context, u []prob) (value, stdErr float64, err error) {
	for _, part := range c.parts {
		term, termErr, err := cdfOf(ctx, part.copula, u)
		if err != nil {
			return 0, 0, err
		}
		value += part.weight * term
		stdErr += part.weight * termErr
	}
	return value, stdErr, nil
}

func (c Mixture) flippedCDF(
	ctx context.Context, u []prob, flip []bool,
) (value, stdErr float64, ok bool) {
	for _, part := range c.parts {
		rotated := Rotated{base: part.copula, flip: flip}
		term, termErr, _ := rotated.cdf(ctx, u) // the caller looks at the context
		value += part.weight * term
		stdErr += part.weight * termErr
	}
	return value, stdErr, true
}

func (c Mixture) roughCDF(flip []bool) roughCDF {
	var cost float64
	roughs := make([]roughCDF, len(c.parts))
	for k, part := range c.parts {
		roughs[k] = roughCDFOf(part.copula, flip)
		if roughs[k].at == nil {
			return roughCDF{}
		}
		cost += roughs[k].cost
	}
	at := func(ctx context.Context, u []prob, s *sampling.Stream) cdfValue {
		var sum cdfValue
		for k, part := range c.parts {
			term := roughs[k].at(ctx, u, s)
			sum.value += part.weight * term.value
			sum.lo += part.weight * term.lo
			sum.hi += part.weight * term.hi
		}
		return sum
	}
	return roughCDF{at: at, cost: cost}
}

func (c Mixture) kendallSample() *kendallSample { return c.simulated }

func (Mixture) hasSlowCDF()     {}
func (Mixture) hasSlowKendall() {}

// margin of all the coordinates, in their order, asks nothing of a user's component.
func (c Mixture) margin(indices []int) (Copula, error) {
	if len(indices) == c.dim && slices.IsSorted(indices) {
		return c, nil
	}
	margins := make([]Copula, len(c.components))
	for k, component := range c.components {
		var err error
		margins[k], err = Margin(component, indices...)
		if err != nil {
			return nil, fmt.Errorf("component %d: %w", k, err)
		}
	}
	return orNil(NewMixture(c.weights, margins...))
}

func (c Mixture) transform() (transform, error) { return c.chain() }

func (Mixture) fromTau(int, float64) (Copula, error) { return nil, errNotByTau }

// structure is nil: the choice of a component is no factor of the kind that the engines know.
func (Mixture) structure(registry.BadDraw) *latent.Model { return nil }

func (Mixture) examples() registry.Examples {
	mix := func(weight float64, first, second Copula) Mixture {
		return example(NewMixture([]float64{weight, 1 - weight}, first, second))
	}
	gaussian := func(rho float64) Copula { return example(NewGaussian(Equicorrelation(2, rho))) }
	shocked := mix(0.3, Comonotone{dim: 3}, Independence{dim: 3})
	return registry.Examples{
		Smooth: []registry.Sampler{
			mix(0.3, gaussian(-0.6), gaussian(0.8)),
			mix(0.4, example(NewClayton(3, 3)), example(NewGumbel(3, 1.5))),
		},
		Rough: []registry.Sampler{
			mix(0.7, Comonotone{dim: 2}, Countermonotone{}),
			mix(0.6, example(NewRotated(shocked, 1)), example(NewClayton(3, 1))),
			mix(0, Countermonotone{}, example(NewFrank(2, 3))),
		},
	}
}
