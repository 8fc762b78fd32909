package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/sampling"
)

// bbFamily ties an Archimedean family of two parameters to its exported type.
type bbFamily struct {
	name         string
	theta, delta bbRange
	generator    func(theta, delta float64) archimedean.Composite
	wrap         func(bbBase) Copula
	quick        pairfit.Family
	// axes span the box that a fit searches, and parametersAt returns the member at a place in it.
	axes         []searchAxis
	parametersAt func(x []float64) (theta, delta float64)
}

// bbRange is the range of a parameter. It holds neither 0 nor +Inf.
type bbRange struct{ lo, hi float64 }

var (
	aboveZero = bbRange{lo: 0, hi: math.Inf(1)}
	fromOne   = bbRange{lo: 1, hi: math.Inf(1)}
	upToOne   = bbRange{lo: 0, hi: 1}
)

// leastFittedBB stands for an open end at 0 in a fit. The log density is within about as much of its limit.
const leastFittedBB = 1e-12

func (r bbRange) holds(x float64) bool { return x > 0 && x >= r.lo && x <= min(r.hi, math.MaxFloat64) }

func (r bbRange) String() string {
	left, right := "[", "]"
	if r.lo == 0 {
		left = "("
	}
	if math.IsInf(r.hi, 1) {
		right = ")"
	}
	return fmt.Sprintf("%s%v, %v%s", left, r.lo, r.hi, right)
}

// member checks the parameters of a copula.
func (f *bbFamily) member(theta, delta float64) (bbBase, error) {
	switch {
	case !f.theta.holds(theta):
		return bbBase{}, fmt.Errorf("%w: %s theta is %v, want it in %v", ErrParameter, f.name, theta, f.theta)
	case !f.delta.holds(delta):
		return bbBase{}, fmt.Errorf("%w: %s delta is %v, want it in %v", ErrParameter, f.name, delta, f.delta)
	}
	return bbBase{family: f, theta: theta, delta: delta, generator: f.generator(theta, delta)}, nil
}

func (f *bbFamily) copula(theta, delta float64) (Copula, error) {
	base, err := f.member(theta, delta)
	if err != nil {
		return nil, err
	}
	return f.wrap(base), nil
}

func (f *bbFamily) read(o *stored.Object) (Sampler, error) {
	return f.copula(o.Number("theta"), o.Number("delta"))
}

func (f *bbFamily) search() pairSearch {
	member := func(x []float64) (Copula, error) { return f.copula(f.parametersAt(x)) }
	return pairSearch{name: f.name, axes: f.axes, member: member, climb: f.climb}
}

// climb uses the search of a vine's edges, which sets out from the limiting families. That is conclusive on the
// terms of a family with one parameter, unless the dependence is so strong that the likelihood may have no maximum.
func (f *bbFamily) climb(ctx context.Context, data *observations, weights []float64) (summit, bool) {
	const strongestTau = 0.99
	total := float64(data.rows())
	effectiveRows := total
	if weights != nil {
		total = floats.Sum(weights)
		effectiveRows = total * total / floats.Dot(weights, weights)
	}
	if effectiveRows < conclusiveRows {
		return summit{}, false
	}
	u, v := pair.NewColumn(data.rows()), pair.NewColumn(data.rows())
	for i := range data.rows() {
		u.Set(i, data.row(i)[0])
		v.Set(i, data.row(i)[1])
	}
	sample := pairfit.NewSample(u, v, weights)
	defer sample.Release()
	fit, err := sample.Fit(ctx, f.quick, pairfit.Flip{}, math.Inf(-1))
	if err != nil || sample.Floored() || fit.LogLikelihood < conclusiveGain*total {
		return summit{}, false
	}
	base, err := f.member(fit.Parameters[0], fit.Parameters[1])
	if err != nil || base.generator.Tau() > strongestTau {
		return summit{}, false
	}
	return summit{copula: f.wrap(base), boundary: fit.Boundary}, true
}

// bbBase is a bivariate Archimedean copula of two parameters. Each such family embeds it.
type bbBase struct {
	family       *bbFamily
	theta, delta float64
	generator    archimedean.Composite
}

var _ interface {
	flippable
	pairwiseModel
} = bbBase{}

// CDF returns the copula at u, with relative accuracy.
func (c bbBase) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Delta returns the second parameter.
func (c bbBase) Delta() float64 { return c.delta }

// Density returns the density at u.
func (c bbBase) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns 2, and 0 for the zero value.
func (c bbBase) Dim() int {
	if c.family == nil {
		return 0
	}
	return 2
}

// KendallFunction returns P(C(U) ≤ t), in closed form.
func (c bbBase) KendallFunction(t float64) float64 {
	return kendallAt(c, t, func() float64 { return c.generator.Kendall(t) })
}

// LogDensity returns the log density at u.
func (c bbBase) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample fills the rows of dst with exact draws, in closed form.
func (c bbBase) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		c.generator.Draws(b.Row(0), b.Row(1), s)
	})
}

// Theta returns the first parameter.
func (c bbBase) Theta() float64 { return c.theta }

func (c bbBase) describe(name string) string {
	if c.family == nil {
		return name
	}
	return fmt.Sprintf("%s(theta %.6g, delta %.6g)", name, c.theta, c.delta)
}

func (c bbBase) logDensity(u []prob) float64 { return c.generator.LogDensity(u[0], u[1]) }

func (c bbBase) cdf(_ context.Context, u []prob) (value, stdErr float64, err error) {
	return c.quadrant(u, false, false), 0, nil
}

func (c bbBase) flippedCDF(_ context.Context, u []prob, flip []bool) (float64, float64, bool) {
	return c.quadrant(u, flip[0], flip[1]), 0, true
}

// quadrant returns the CDF of a rotation.
func (c bbBase) quadrant(u []prob, flipU, flipV bool) float64 {
	bound := min(u[0].P, u[1].P)
	if bound == 0 || u[0].Q == 0 || u[1].Q == 0 {
		return bound
	}
	return min(bound, c.generator.Quadrant(u[0].FlipIf(flipU), u[1].FlipIf(flipV), flipU, flipV))
}

// margin returns c in either order, as it is exchangeable.
func (c bbBase) margin([]int) (Copula, error) { return c.family.wrap(c), nil }

func (c bbBase) transform() (transform, error) {
	forward := func(u []prob) {
		if len(u) == 2 {
			u[1] = c.generator.Conditional(u[0], u[1])
		}
	}
	backward := func(u []prob, given int) {
		if len(u) == 2 && given < 2 {
			u[1] = c.generator.Quantile(u[0], u[1])
		}
	}
	return transform{forward: forward, backward: backward}, nil
}

func (c bbBase) measures() pairMeasures {
	const symmetric = true
	cdf := func(u []prob) float64 { return c.quadrant(u, false, false) }
	lower, upper := c.generator.Tails()
	return pairMeasures{
		tau:      c.generator.Tau,
		spearman: func() float64 { return spearmanByCDF(cdf, symmetric) },
		tails:    cornerTails{lowLow: lower, highHigh: upper},
	}
}

func (bbBase) fromTau(int, float64) (Copula, error) { return nil, errNotByTau }

func (c bbBase) parameters() []parameter {
	return []parameter{
		{name: "theta", value: c.theta, lo: c.family.theta.lo, hi: c.family.theta.hi},
		{name: "delta", value: c.delta, lo: c.family.delta.lo, hi: c.family.delta.hi},
	}
}

func (c bbBase) withParameters(values []float64) (Copula, error) {
	return c.family.copula(values[0], values[1])
}

func (c bbBase) pairKernels(s *pairwise.Sample) pairwise.Model {
	return everyPair(archimedean.NewKernel(&c.generator, s.Knots))
}

func (c bbBase) store() ([]byte, error) {
	return stored.Write(c.family.name, "theta", c.theta, "delta", c.delta)
}

// structure is nil: the engines sample the pair.
func (bbBase) structure(registry.BadDraw) *latent.Model { return nil }
