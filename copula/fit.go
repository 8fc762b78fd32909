package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/solve"
)

// Method is a way to estimate parameters.
type Method int

const (
	// MaxLikelihood maximises the sum of the log densities. On pseudo-observations it
	// is the maximum pseudo-likelihood of Genest, Ghoudi and Rivest (1995).
	MaxLikelihood Method = iota
	// InverseTau matches Kendall's tau, pair by pair. An Archimedean parameter is the
	// mean over the pairs. A correlation is sin(πτ/2), and ν then maximises the likelihood.
	InverseTau
	// InverseSpearman matches Spearman's rho likewise. It is for Gaussian and
	// Archimedean copulas.
	InverseSpearman
	// VanDerWaerden takes the correlations of the normal scores. It is for Gaussian copulas.
	VanDerWaerden
	// MinDistance minimises the Cramér–von Mises distance to the empirical copula. It
	// needs no density, and is for Archimedean and Marshall–Olkin copulas.
	MinDistance
)

// String returns the method's name in words.
func (m Method) String() string {
	names := []string{"maximum likelihood", "inverse tau", "inverse Spearman", "van der Waerden", "minimum distance"}
	if m < 0 || int(m) >= len(names) {
		return fmt.Sprintf("Method(%d)", int(m))
	}
	return names[m]
}

func (m Method) unsupported(family any) error {
	return fmt.Errorf("%w: fitting %v by %v", ErrUnsupported, family, m)
}

// FitOptions configures a fit. The zero value is maximum likelihood.
type FitOptions struct {
	Method Method
	// Repair says how to mend an indefinite matrix of pairwise estimates.
	Repair Repair
	// Factors is the number of factors of a Factor copula. 0 stands for that of the
	// receiver, and for 1 if that is a zero value.
	Factors int
}

// Fitted is the result of a fit.
type Fitted struct {
	Copula Copula
	// LogLikelihood is the sum of the log densities at the fit, whatever the method.
	// AIC and BIC penalise -2·LogLikelihood by 2 and by log n per parameter. For a
	// copula with mass on a curve no likelihood exists: it is -Inf, and they are +Inf.
	LogLikelihood, AIC, BIC float64
	// Method is the method that was used.
	Method Method
	// Boundary is true if a parameter ended at the edge of its range, or of the search.
	// The family then cannot follow the data, and standard errors do not apply.
	Boundary bool
	// Repaired is true if the pairwise estimates made no correlation matrix, and were mended.
	Repaired bool
}

// scored fills in the likelihood and the criteria.
func (f Fitted) scored(logLikelihood float64, parameters, rows int) (Fitted, error) {
	if math.IsNaN(logLikelihood) {
		return Fitted{}, fmt.Errorf("%w: the likelihood of %v is NaN", ErrFit, f.Copula)
	}
	k := float64(parameters)
	f.LogLikelihood, f.AIC, f.BIC = logLikelihood, 2*k-2*logLikelihood, k*math.Log(float64(rows))-2*logLikelihood
	return f, nil
}

func logLikelihood(ctx context.Context, c Copula, data *observations) (float64, error) {
	values, err := logDensities(ctx, c, data)
	return floats.Sum(values), err
}

// fitFailed wraps an optimiser's error, unless the context is the cause.
func fitFailed(ctx context.Context, family any, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("%w: %v: %w", ErrFit, family, err)
}

// empiricalCDF returns the empirical copula at each observation.
func empiricalCDF(ctx context.Context, columns []rank.Column) ([]float64, error) {
	counts, err := rank.Dominated(ctx, columns, false)
	shares := make([]float64, len(counts))
	for i, count := range counts {
		shares[i] = float64(count) / float64(len(counts))
	}
	return shares, err
}

// cramerVonMises returns the sum of the squared gaps between c and the empirical copula.
func cramerVonMises(ctx context.Context, c Copula, data *observations, empirical []float64) (float64, error) {
	values, err := cdfs(ctx, c, data)
	if err != nil {
		return 0, err
	}
	return math.Pow(floats.Distance(values, empirical, 2), 2), ctx.Err()
}

// minimiseDistance moves the parameters of start to the least Cramér–von Mises distance.
func minimiseDistance(ctx context.Context, start model, data *observations) (Copula, bool, error) {
	columns, err := rank.Columns(ctx, data)
	if err != nil {
		return nil, false, err
	}
	empirical, err := empiricalCDF(ctx, columns)
	if err != nil {
		return nil, false, err
	}
	space := freeSpace(start.parameters())
	x, _, err := solve.Descend(ctx, solve.Differenced(func(x []float64) float64 {
		c, err := start.with(space.values(x))
		if err != nil {
			return math.Inf(1)
		}
		distance, err := cramerVonMises(ctx, c, data, empirical)
		if err != nil {
			return math.Inf(1)
		}
		return 500 * distance / float64(data.rows())
	}), space.start())
	if err != nil {
		return nil, false, fitFailed(ctx, start, err)
	}
	c, err := start.with(space.values(x))
	return c, space.onBoundary(x), err
}
