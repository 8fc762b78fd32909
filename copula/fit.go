package copula

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Method is a way to estimate parameters.
//
// Where one value takes more than a fifth of a column, as with losses that are mostly 0, a tie is an
// interval of ranks and not a point: see [Fitted.Censored]. Ties distort every rank correlation, so
// MaxLikelihood then stands in for InverseTau, InverseSpearman and VanDerWaerden.
type Method int

const (
	// MaxLikelihood maximises the sum of the log densities. On pseudo-observations it
	// is the maximum pseudo-likelihood of Genest, Ghoudi and Rivest (1995).
	MaxLikelihood Method = iota
	// InverseTau matches Kendall's tau, pair by pair. An Archimedean parameter is the
	// mean over the pairs. A correlation is sin(πτ/2), and ν then maximises the likelihood:
	// that of the pairs, if the rows are too few for the inverse of the whole matrix to be trusted.
	// One tau does not fix the two or three parameters of a BB or Tawn copula, which refuse it.
	InverseTau
	// InverseSpearman matches Spearman's rho likewise. It is for Gaussian copulas, and for
	// the Archimedean and bivariate families of one parameter.
	InverseSpearman
	// VanDerWaerden takes the correlations of the normal scores. It is for Gaussian copulas.
	VanDerWaerden
	// MinDistance minimises the Cramér–von Mises distance to the empirical copula. It
	// needs no density, and is for Archimedean, extreme-value, Plackett, FGM and Marshall–Olkin copulas.
	MinDistance
)

// String returns the method's name in words.
func (m Method) String() string {
	names := []string{
		MaxLikelihood:   "maximum likelihood",
		InverseTau:      "inverse tau",
		InverseSpearman: "inverse Spearman",
		VanDerWaerden:   "van der Waerden",
		MinDistance:     "minimum distance",
	}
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
	// receiver, and for 1 if that is a zero value. [AutoFactors] chooses it from the data.
	Factors int
	// Nu, unless it is 0, fixes the ν that a StudentT or Factor copula would estimate.
	Nu float64 `json:",omitzero"`
	// Sectors points to a label for each column. A Gaussian, StudentT or Factor copula then has one
	// correlation within each sector, and one for each pair of sectors: equal labels give one correlation
	// for all. The fit is by MaxLikelihood, with one common factor for each sector whatever Factors says,
	// so the correlation within a sector is not negative.
	Sectors *[]int `json:",omitzero"`
	// Gaps takes NaN as a value that was not observed, as [kendall.Options] leaves it. A row's likelihood
	// is that of its observed values, and a pair's tau is from the rows that it shares.
	//
	// Gaps and Weights are for the elliptical, Archimedean, Plackett, FGM, Tawn, Galambos and Hüsler-Reiss
	// copulas and their rotations, by MaxLikelihood or InverseTau. Vines and mixtures take Weights. Other
	// fits, and all tests, refuse them with ErrUnsupported.
	Gaps bool `json:",omitzero"`
	// Weights points to a weight of 0 or more for each row, such as those of [kendall.Decay]. They are
	// scaled to a mean of 1. Whole numbers give the estimates of repeated rows.
	Weights *[]float64 `json:",omitzero"`
}

// checkNu requires that a fixed ν be in the range of the search.
func (opt FitOptions) checkNu(smallest float64) error {
	if opt.Nu != 0 && !(opt.Nu >= smallest) {
		return fmt.Errorf("%w: nu is fixed at %v, want %.3g or more", ErrParameter, opt.Nu, smallest)
	}
	return nil
}

// refuseExtensions is for a calculation that needs complete rows of equal weight, and every parameter free.
func (opt FitOptions) refuseExtensions(u mat.Matrix, what string) error {
	if opt.Nu != 0 || opt.Sectors != nil {
		return fmt.Errorf("%w: %s with a fixed nu or with sectors", ErrUnsupported, what)
	}
	return opt.refuseUneven(u, what)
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
	// Censored is true if one value takes more than a fifth of a column, so that all ties were taken as
	// intervals: k equal values above b others lie somewhere in (b/n, (b+k)/n]. Only the ranks of the data
	// then count. A row's likelihood is the mean density over its intervals, which is 1 under independence.
	// Above dimension 2, LogLikelihood is the sum over all pairs of columns, a composite likelihood.
	Censored bool `json:",omitzero"`
	// Degenerate is true if the likelihood grows without bound at the fit, which is then on a Boundary too.
	// LogLikelihood says only where the search stopped, and Select does not rank such a fit.
	Degenerate bool `json:",omitzero"`
	// Restricted is true if the options fixed ν, or tied the correlations by sector.
	Restricted bool `json:",omitzero"`
	// Gaps is the number of values that were not observed.
	Gaps int `json:",omitzero"`
	// EffectiveRows is (Σw)²/Σw² under weights, and otherwise 0. AIC and BIC then count each
	// parameter n/EffectiveRows times, and BIC takes the logarithm of EffectiveRows.
	EffectiveRows float64 `json:",omitzero"`
	// Note says in words what a reader of the fit should know. It is empty for an ordinary one.
	// Like an error, it names a series as "column 7", counting from 0.
	Note string `json:",omitzero"`
}

// note adds a remark to the Note.
func (f *Fitted) note(format string, args ...any) {
	if f.Note != "" {
		f.Note += "; "
	}
	f.Note += fmt.Sprintf(format, args...)
}

// markDegenerate records that the likelihood has no maximum, and why.
func (f *Fitted) markDegenerate(cause string) {
	f.Degenerate = true
	f.Boundary = true
	f.note("the likelihood is unbounded: %s", cause)
}

// negligibleGain is a difference of log-likelihoods that is within the precision of the searches.
const negligibleGain = 1e-7

// scored fills in the likelihood and the criteria.
func (f Fitted) scored(logLikelihood float64, parameters, rows int) (Fitted, error) {
	if math.IsNaN(logLikelihood) {
		return Fitted{}, fmt.Errorf("%w: the likelihood of %v is NaN", ErrFit, f.Copula)
	}
	k := float64(parameters)
	f.LogLikelihood = logLikelihood
	f.AIC = 2*k - 2*logLikelihood
	f.BIC = k*math.Log(float64(rows)) - 2*logLikelihood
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

// fitFixed implements Fit for a family without parameters, whose likelihood is known beforehand.
func fitFixed(
	ctx context.Context, c Copula, u mat.Matrix, opt FitOptions,
	logLikelihood float64, member func(dim int) Copula,
) (Fitted, error) {
	if opt.uneven(u) {
		return fitFixedToHistory(ctx, c, u, opt, logLikelihood, member)
	}
	data, err := observeSample(c, u)
	switch {
	case err != nil:
		return Fitted{}, err
	case opt.Method < MaxLikelihood || opt.Method > MinDistance:
		return Fitted{}, opt.Method.unsupported(c)
	case ctx.Err() != nil:
		return Fitted{}, ctx.Err()
	case data.dim == 1:
		logLikelihood = 0
	}
	fit := Fitted{Copula: member(data.dim), Method: opt.Method}
	if err := fit.markTies(ctx, data, opt.Method); err != nil {
		return Fitted{}, err
	}
	return fit.scored(logLikelihood, 0, data.rows())
}

// fitFixedToHistory is fitFixed with gaps or weights, which do not change a log-likelihood of 0 or -Inf.
func fitFixedToHistory(
	ctx context.Context, c Copula, u mat.Matrix, opt FitOptions,
	logLikelihood float64, member func(dim int) Copula,
) (Fitted, error) {
	h, err := observeHistory(c, u, opt)
	switch {
	case err != nil:
		return Fitted{}, err
	case opt.Method < MaxLikelihood || opt.Method > MinDistance:
		return Fitted{}, opt.Method.unsupported(c)
	case h.cells.dim == 1:
		logLikelihood = 0
	}
	return h.scored(ctx, Fitted{Copula: member(h.cells.dim), Method: opt.Method}, logLikelihood, 0)
}
