package copula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairwise"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// ellipticalBase is a Gaussian or Student copula. Gaussian, StudentT and Factor embed it.
type ellipticalBase struct {
	mixing
	corr      elliptical.Correlation
	wrap      func(ellipticalBase) Copula // into the type that embeds it
	logDet    func() float64              // of corr, found on first use
	simulated *kendallSample
}

var _ interface {
	bulkDensity
	flippable
	roughEvaluator
	pairwiseModel
	sampledKendall
	slowCDF
	slowKendall
	ellipticalCopula
	ellipticalForm
} = ellipticalBase{}

func newEllipticalBase(
	corr elliptical.Correlation, nu float64, wrap func(ellipticalBase) Copula,
) (ellipticalBase, error) {
	m, err := newMixing(nu)
	if err != nil {
		return ellipticalBase{}, err
	}
	c := ellipticalBase{
		mixing: m,
		corr:   corr,
		wrap:   wrap,
		logDet: sync.OnceValue(func() float64 { return elliptical.LogDet(corr) }),
	}
	c.simulated = newKendallSample(wrap(c))
	return c, nil
}

// newElliptical returns a copula of the type that wrap gives.
func newElliptical(
	corr elliptical.Correlation, nu float64, wrap func(ellipticalBase) Copula,
) (Copula, error) {
	base, err := newEllipticalBase(corr, nu, wrap)
	if err != nil {
		return nil, err
	}
	return wrap(base), nil
}

// CDF returns the copula at u. With up to three coordinates below 1, or with one
// factor, it is from quadrature, and has about 12 digits in every tail. Otherwise it
// is from quasi-random points with fixed seeds, and aims at an error of 5e-6 and of
// 0.1%; [EstimateCDF] tells the error reached.
func (c ellipticalBase) CDF(u []float64) float64 { return cdfAt(c, u, c.cdf) }

// Correlation returns the correlation matrix of the latent variables.
func (c ellipticalBase) Correlation() mat.Symmetric {
	dense, ok := c.corr.(*elliptical.Dense)
	if !ok { // the other forms cannot be changed
		return c.corr
	}
	m := mat.NewSymDense(c.Dim(), nil)
	m.CopySym(dense.SymDense)
	return m
}

// Density returns the density at u. It is 0 everywhere if the matrix is singular.
func (c ellipticalBase) Density(u []float64) float64 { return math.Exp(c.LogDensity(u)) }

// Dim returns the dimension.
func (c ellipticalBase) Dim() int {
	if c.corr == nil {
		return 0
	}
	return c.corr.SymmetricDim()
}

// KendallFunction returns P(C(U) ≤ t): by quadrature in dimension 2, and above it
// from a seeded simulation that is made once. See [EstimateKendall] for its error.
func (c ellipticalBase) KendallFunction(t float64) float64 {
	switch {
	case c.Dim() != 2:
		return numericalKendall(c, t, c.simulated)
	case c.corr.At(0, 1) == 1:
		return Comonotone{}.KendallFunction(t)
	case c.corr.At(0, 1) == -1:
		return Countermonotone{}.KendallFunction(t)
	}
	return numericalKendall(c.wrap(c), t, c.simulated)
}

// LogDensity returns the log density at u.
func (c ellipticalBase) LogDensity(u []float64) float64 { return logDensityAt(c, u, c.logDensity) }

// Sample fills the rows of dst with draws.
func (c ellipticalBase) Sample(dst *mat.Dense, src rand.Source) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		elliptical.Draw(c.corr, b, s.Normal)
		c.toUniforms(b, s)
	})
}

// describeMatrix gives the correlation if there is only one, or the number of factors.
func (c ellipticalBase) describeMatrix() string {
	switch corr := c.corr.(type) {
	case elliptical.Equal:
		if corr.Dim > 1 {
			return fmt.Sprintf(", rho %.6g", corr.Rho)
		}
	case *elliptical.Loadings:
		return fmt.Sprintf(", factors %d", corr.Factors())
	}
	return ""
}

func (c ellipticalBase) ellipticalModel() elliptical.Model {
	return elliptical.Model{Corr: c.corr, Law: c.law}
}

// flippedModel reverses the signs of the flipped variables.
func (c ellipticalBase) flippedModel(flip []bool) elliptical.Model {
	return elliptical.Model{Corr: c.corr.Sub(allIndices(c.Dim()), flip), Law: c.law}
}

func (c ellipticalBase) isSingular() bool { return math.IsInf(c.logDet(), -1) }

func (c ellipticalBase) logDensity(u []prob) float64 {
	return c.ellipticalModel().LogDensity(u, c.logDet())
}

func (c ellipticalBase) logDensities(ctx context.Context, data *observations) ([]float64, error) {
	sample, err := elliptical.NewSample(ctx, data.u, data.dim)
	if err != nil {
		return nil, err
	}
	if c.law.Nu < sample.SmallestNu() || c.isSingular() {
		return data.each(ctx, c.logDensity)
	}
	sample.SetNu(c.law.Nu)
	return sample.LogDensities(ctx, c.corr), ctx.Err()
}

func (c ellipticalBase) cdf(ctx context.Context, u []prob) (value, stdErr float64, err error) {
	return c.ellipticalModel().CDF(ctx, u)
}

func (c ellipticalBase) flippedCDF(
	ctx context.Context, u []prob, flip []bool,
) (float64, float64, bool) {
	value, stdErr, _ := c.flippedModel(flip).CDF(ctx, u) // the caller looks at the context
	return value, stdErr, true
}

func (c ellipticalBase) roughCDF(flip []bool) roughCDF {
	m := c.ellipticalModel()
	if slices.Contains(flip, true) {
		m = c.flippedModel(flip)
	}
	rough := elliptical.NewRough(m)
	at := func(ctx context.Context, u []prob, s *sampling.Stream) cdfValue {
		estimates := rough.At(ctx, u, s)
		return valueOfTwo(estimates[0], estimates[1])
	}
	return roughCDF{at: at, cost: rough.Cost()}
}

func (c ellipticalBase) kendallSample() *kendallSample { return c.simulated }

func (ellipticalBase) hasSlowCDF()     {}
func (ellipticalBase) hasSlowKendall() {}

func (c ellipticalBase) margin(indices []int) (Copula, error) {
	return newElliptical(c.corr.Sub(indices, nil), c.law.Nu, c.wrap)
}

func (c ellipticalBase) transform() (transform, error) {
	equal, isEqual := c.corr.(elliptical.Equal)
	if isEqual && math.Abs(equal.Rho) == 1 {
		return determinedTransform(equal.Rho < 0), nil
	}
	if c.isSingular() {
		return transform{}, fmt.Errorf("%w: conditioning under a singular correlation matrix",
			ErrUnsupported)
	}
	chain := elliptical.NewChain(c.ellipticalModel())
	return transform{forward: chain.Forward, backward: chain.Backward}, nil
}

func (c ellipticalBase) pairFormulas() pair.Formulas {
	return pair.Elliptical(c.corr.At(0, 1), c.law.Nu)
}

func (c ellipticalBase) measures() pairMeasures {
	rho := c.corr.At(0, 1)
	if math.Abs(rho) == 1 {
		return Comonotone{}.measures().flipped(rho < 0, false)
	}
	tau := known(2 / math.Pi * math.Asin(rho))
	if c.law.IsNormal() {
		return pairMeasures{tau: tau, spearman: known(6 / math.Pi * math.Asin(rho/2))}
	}
	nu := c.law.Nu
	tail := func(rho float64) float64 {
		return 2 * special.NewStudent(nu+1).CDF(-math.Sqrt((nu+1)*(1-rho)/(1+rho)))
	}
	alike, opposed := tail(rho), tail(-rho)
	return pairMeasures{
		tau:      tau,
		spearman: func() float64 { return elliptical.Spearman(rho, nu) },
		tails:    cornerTails{lowLow: alike, lowHigh: opposed, highLow: opposed, highHigh: alike},
	}
}

// correlations lists the matrix as parameters.
func (c ellipticalBase) correlations() []parameter {
	var list []parameter
	for i := range c.Dim() {
		for j := i + 1; j < c.Dim(); j++ {
			name := fmt.Sprintf("rho(%d,%d)", i, j)
			list = append(list, parameter{name: name, value: c.corr.At(i, j), lo: -1, hi: 1})
		}
	}
	return list
}

func (c ellipticalBase) nuParameter() parameter {
	return parameter{name: "nu", value: c.law.Nu, lo: 0, hi: math.Inf(1), isNu: true}
}

// withCorrelations inverts correlations.
func (c ellipticalBase) withCorrelations(values []float64, nu float64) (Copula, error) {
	m := mat.NewSymDense(c.Dim(), nil)
	for i := range c.Dim() {
		m.SetSym(i, i, 1)
		for j := i + 1; j < c.Dim(); j++ {
			m.SetSym(i, j, values[0])
			values = values[1:]
		}
	}
	corr, err := newCorrelation(m)
	if err != nil {
		return nil, err
	}
	return newElliptical(corr, nu, c.wrap)
}

// matrixSteps is for the correlations. One can move by about 1/√(R⁻¹[j][j]·R⁻¹[k][k]) before the matrix is singular.
func (c ellipticalBase) matrixSteps() (steps []float64, ok bool) {
	const shortStep = 0.01 * relativeStep // scores in closed form allow it, and an ill-conditioned matrix needs it
	precision, ok := elliptical.Precision(c.corr)
	if !ok {
		return nil, false
	}
	for j := range c.Dim() {
		for k := j + 1; k < c.Dim(); k++ {
			steps = append(steps, shortStep/math.Sqrt(precision.At(j, j)*precision.At(k, k)))
		}
	}
	return steps, true
}

func (ellipticalBase) parametersAreLoadings() bool { return false }

func (c ellipticalBase) pairKernels(s *pairwise.Sample) pairwise.Model {
	return elliptical.NewQuantiles(s.Knots, c.law.Nu).Model(c.corr)
}

func (c ellipticalBase) ellipticalForm() (mat.Symmetric, float64) {
	return c.Correlation(), c.law.Nu
}

func (c ellipticalBase) structure(registry.BadDraw) *latent.Model {
	return factorStructure(c.corr, c.law.Nu)
}

// factorStructure returns the structure of a matrix that has a few factors, and nil for a full one.
func factorStructure(corr elliptical.Correlation, nu float64) *latent.Model {
	loadings, ok := elliptical.FactorForm(corr)
	if !ok {
		return nil
	}
	return latent.Factor(loadings, nu)
}

// exampleMatrix is a full correlation matrix, with entries of both signs.
func exampleMatrix() mat.Symmetric {
	return mat.NewSymDense(3, []float64{
		1, 0.6, -0.2,
		0.6, 1, 0.3,
		-0.2, 0.3, 1,
	})
}
