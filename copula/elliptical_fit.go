package copula

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/kendall"
)

// smallestFittedNu ends the search for ν.
const smallestFittedNu = 0.1

// ellipticalFit describes a fit of a Gaussian, Student or factor copula.
type ellipticalFit struct {
	family  Copula
	wrap    func(ellipse) Copula
	student bool // whether ν is free
	factors int  // 0 for a full matrix
}

// profile is the likelihood as a function of ν. Under MaxLikelihood the matrix is
// fitted anew at each ν, starting from the last one; otherwise it stays.
type profile struct {
	ellipticalFit
	ctx      context.Context
	data     *observations
	sample   *elliptical.Sample
	method   Method
	corr     elliptical.Correlation
	repaired bool
	err      error // the first failure; later values are NaN
}

func (f ellipticalFit) run(ctx context.Context, u mat.Matrix, opt FitOptions) (Fitted, error) {
	p, err := f.prepare(ctx, u, opt)
	if err != nil {
		return Fitted{}, err
	}
	if f.student && p.sample.Dim > 1 {
		return p.fitted(p.bestNu())
	}
	return p.fitted(math.Inf(1))
}

func (f ellipticalFit) prepare(ctx context.Context, u mat.Matrix, opt FitOptions) (*profile, error) {
	data, err := observeSample(f.family, u)
	if err != nil {
		return nil, err
	}
	if err := checkDense(data.dim); err != nil {
		return nil, err
	}
	if opt.Method == MaxLikelihood && f.factors == 0 && data.rows() <= data.dim {
		return nil, fmt.Errorf("%w: %d rows for %d columns: the likelihood of %v needs more rows; use InverseTau or a Factor copula",
			ErrData, data.rows(), data.dim, f.family)
	}
	pairs, err := f.pairwise(ctx, data, opt.Method)
	if err != nil {
		return nil, err
	}
	p := &profile{ellipticalFit: f, ctx: ctx, data: data, method: opt.Method}
	if f.factors > 0 {
		if p.corr, err = elliptical.MatchLoadings(ctx, pairs, f.factors); err != nil {
			return nil, fitFailed(ctx, f.family, err)
		}
	} else {
		if pairs, p.repaired, err = RepairCorrelation(ctx, pairs, opt.Repair); err != nil {
			return nil, err
		}
		if p.repaired && opt.Method == MaxLikelihood {
			return nil, fmt.Errorf("%w: the columns' normal scores are linearly dependent, so the likelihood is unbounded", ErrData)
		}
		if p.corr, err = newCorrelation(pairs); err != nil {
			return nil, err
		}
	}
	p.sample, err = elliptical.NewSample(ctx, data.u, data.dim)
	return p, err
}

// pairwise estimates each correlation by itself.
func (f ellipticalFit) pairwise(ctx context.Context, data *observations, method Method) (*mat.SymDense, error) {
	matrix, convert := kendall.VanDerWaerdenMatrix, func(r float64) float64 { return r }
	switch {
	case method == InverseTau:
		matrix, convert = kendall.TauMatrix, kendall.CorrelationFromTau
	case method == InverseSpearman && !f.student:
		matrix, convert = kendall.SpearmanMatrix, func(rho float64) float64 { return 2 * math.Sin(math.Pi/6*rho) }
	case method != MaxLikelihood && (method != VanDerWaerden || f.student):
		return nil, method.unsupported(f.family)
	}
	m, err := matrix(ctx, data)
	if err != nil {
		return nil, err
	}
	for i := range data.dim {
		for j := i + 1; j < data.dim; j++ {
			if math.Abs(m.At(i, j)) > 1-1e-13 {
				return nil, fmt.Errorf("%w: columns %d and %d have the same or opposite ranks, so no density joins them", ErrData, i, j)
			}
			m.SetSym(i, j, convert(m.At(i, j)))
		}
	}
	return m, nil
}

func (p *profile) at(nu float64) float64 {
	if p.err != nil {
		return math.NaN()
	}
	p.sample.SetNu(nu)
	corr, err := p.corr, error(nil)
	if loadings, ok := p.corr.(*elliptical.Loadings); ok && p.method == MaxLikelihood {
		corr, err = p.sample.FitLoadings(p.ctx, loadings)
	} else if p.method == MaxLikelihood {
		corr, err = p.sample.FitDense(p.ctx, p.corr)
	}
	if err == nil {
		p.corr = corr
		value := p.sample.LogLikelihood(p.ctx, corr)
		if math.IsInf(value, -1) && p.method == MaxLikelihood && p.factors == 0 {
			err = solve.ErrNoConvergence // it ran into a singular matrix
		} else if p.ctx.Err() == nil {
			return value
		}
	}
	if err != nil && p.factors == 0 {
		err = cmp.Or(p.unbounded(nu), err)
	}
	p.err = fitFailed(p.ctx, p.family, err)
	return math.NaN()
}

// unbounded looks for the usual reason why no matrix is best: two columns with the same or opposite ranks in too many rows.
func (p *profile) unbounded(nu float64) error {
	rows, dim := p.data.Dims()
	for i := 0; i < dim && p.ctx.Err() == nil; i++ {
		for j := range i {
			var same, opposite float64
			for k := range rows {
				if row := p.data.row(k); row[i].P == row[j].P {
					same++
				} else if math.Abs(row[i].P-row[j].Q) < 1e-15 {
					opposite++
				}
			}
			if most := max(same, opposite); (float64(rows)-most)*(nu+float64(dim)) <= float64(rows) {
				return fmt.Errorf("columns %d and %d have the same or opposite ranks in %v of %d rows, so at nu = %.3g the likelihood is unbounded; use InverseTau", j, i, most, rows, nu)
			}
		}
	}
	return nil
}

// largestInverse bounds 1/ν.
func (p *profile) largestInverse() float64 { return 1 / max(smallestFittedNu, p.sample.SmallestNu()) }

// bestNu searches over 1/ν, in which the likelihood is smooth up to the Gaussian copula.
func (p *profile) bestNu() float64 {
	inverse, _ := solve.Minimum(func(inverse float64) float64 { return -p.at(1 / inverse) }, 0.18, 0.04, 0, p.largestInverse(), 1e-6)
	return 1 / inverse
}

func (p *profile) fitted(nu float64) (Fitted, error) {
	logLikelihood := p.at(nu)
	if p.err != nil {
		return Fitted{}, p.err
	}
	c, err := ellipse{wrap: p.wrap}.sibling(p.corr, nu)
	if err != nil {
		return Fitted{}, err
	}
	dim, k := p.sample.Dim, p.factors
	fit, parameters := Fitted{Copula: c, Method: p.method, Repaired: p.repaired}, dim*(dim-1)/2
	if k > 0 {
		parameters = min(parameters, dim*k-k*(k-1)/2)
		fit.Boundary = slices.Min(p.corr.(*elliptical.Loadings).Own) < 0.03
	}
	if p.student && dim > 1 {
		parameters++
		fit.Boundary = fit.Boundary || math.IsInf(nu, 1) || nu == 1/p.largestInverse()
	}
	return fit.scored(logLikelihood, parameters, p.sample.Rows)
}
