package copula

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/archimedean"
	"github.com/sklar/sklar/internal/chebyshev"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/kendall"
)

// largestFittedTheta ends the search of a fit. Kendall's tau is above 0.9995 there.
const largestFittedTheta = 1e4

// searchRange returns the range of θ that a fit explores.
func (f *generatorFamily) searchRange(dim int) (lo, hi float64) {
	inside := func(x float64) float64 {
		if math.Abs(x) == 1-0x1p-53 { // an open end
			return x * (1 - 1e-9)
		}
		return min(max(x, -largestFittedTheta), largestFittedTheta)
	}
	return inside(f.least(dim)), inside(f.Most)
}

// invert returns the θ in [lo, hi] at which a monotone measure is nearest to value.
func (f *generatorFamily) invert(measure func(archimedean.Generator) float64, value, lo, hi, tol float64) float64 {
	start := min(max(f.Least, lo), hi)
	if value == 0 && f.check == nil {
		return start
	}
	gap := func(theta float64) float64 { return measure(f.New(theta)) - value }
	if f.check != nil { // a user's family may run either way
		if a, b := start, start+min(1, hi-start)/2; gap(b) < gap(a) {
			return solve.Increasing(func(theta float64) float64 { return -gap(theta) }, start, 1, lo, hi, tol)
		}
	}
	return solve.Increasing(gap, start, 0.5, lo, hi, tol)
}

// thetaOfTau returns the θ in [lo, hi] whose Kendall's tau is nearest to tau.
func (f *generatorFamily) thetaOfTau(tau, lo, hi float64) float64 {
	if f.FromTau != nil {
		return min(max(f.FromTau(tau), lo), hi)
	}
	return f.invert(archimedean.Generator.Tau, tau, lo, hi, 0)
}

func (f *generatorFamily) fit(ctx context.Context, receiver Sampler, u mat.Matrix, opt FitOptions) (Fitted, error) {
	data, err := observeSample(receiver, u)
	if err != nil {
		return Fitted{}, err
	}
	if f.check != nil && data.dim != 2 {
		return Fitted{}, fmt.Errorf("%w: %d columns, want 2 for %s", ErrDimension, data.dim, f.Name)
	}
	if data.dim == 1 {
		return fitFixed(ctx, Independence{}, data, opt, 0, func(int) Copula {
			c, _ := f.copula(1, f.Least) // always in range
			return c
		})
	}
	likelihood := f.likelihood(ctx, data)
	lo, hi := f.searchRange(data.dim)
	fit, theta := Fitted{Method: opt.Method}, 0.0
	switch opt.Method {
	case MaxLikelihood:
		theta = f.maximise(likelihood, data)
		// Below -½, Clayton's density is infinite on the edge of its support.
		fit.Boundary = f.Family == archimedean.Clayton && theta < -0.5
	case InverseTau, InverseSpearman, MinDistance:
		theta, err = f.meanInversion(ctx, data, opt.Method == InverseSpearman)
	default:
		err = opt.Method.unsupported(f.Name)
	}
	if err != nil {
		return Fitted{}, err
	}
	fit.Boundary = fit.Boundary || theta == lo || theta == hi
	if fit.Copula, err = f.copula(data.dim, theta); err == nil && opt.Method == MinDistance {
		if fit.Copula, fit.Boundary, err = minimiseDistance(ctx, fit.Copula.(model), data); err == nil {
			theta = fit.Copula.(model).parameters()[0].value
		}
	}
	if err != nil {
		return Fitted{}, err
	}
	logLikelihood := likelihood(theta)
	if err := ctx.Err(); err != nil {
		return Fitted{}, err
	}
	return fit.scored(logLikelihood, 1, data.rows())
}

// inParts returns the data prepared for Archimedean copulas, a few rows at a time.
func (o *observations) inParts() []*archimedean.Sample {
	var parts []*archimedean.Sample
	for rows := range slices.Chunk(o.u, max(1, 4096/o.dim)*o.dim) {
		parts = append(parts, archimedean.NewSample(rows, o.dim))
	}
	return parts
}

func (c generated) cdfs(ctx context.Context, data *observations) ([]float64, error) {
	values := make([]float64, 0, data.rows())
	for _, part := range data.inParts() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		values = part.CDFs(values, c.g)
	}
	return values, nil
}

// likelihood returns the log-likelihood as a function of θ. It is NaN once ctx has ended.
func (f *generatorFamily) likelihood(ctx context.Context, data *observations) func(theta float64) float64 {
	parts := data.inParts()
	return func(theta float64) float64 {
		g := f.New(theta)
		top, sum := archimedean.Order(g, data.dim), 0.0
		for _, part := range parts {
			if ctx.Err() != nil {
				return math.NaN()
			}
			sum += part.LogLikelihood(g, top)
		}
		return sum
	}
}

// maximise searches over asinh θ, from the θ that the mean rank correlation suggests.
func (f *generatorFamily) maximise(likelihood func(float64) float64, data *observations) float64 {
	var products, squares float64
	for i := range data.rows() {
		var sum float64
		for _, p := range data.row(i) {
			sum, squares = sum+p.P-0.5, squares+(p.P-0.5)*(p.P-0.5)
		}
		products += sum * sum
	}
	spearman := (products/squares - 1) / float64(data.dim-1)
	tau := 2 / math.Pi * math.Asin(0.99*2*math.Sin(math.Pi/6*spearman))

	lo, hi := f.searchRange(data.dim)
	start := f.thetaOfTau(tau, lo, hi)
	if f.check != nil {
		start = bestOnGrid(likelihood, start, lo, hi)
	} else if start < 0 && math.IsInf(likelihood(start), -1) {
		start = 0 // some point lies outside the support
	}
	from, to := math.Asinh(lo), math.Asinh(hi)
	thetaAt := func(s float64) float64 {
		switch s {
		case from:
			return lo
		case to:
			return hi
		}
		return min(max(math.Sinh(s), lo), hi)
	}
	s, _ := solve.Minimum(func(s float64) float64 { return -likelihood(thetaAt(s)) }, math.Asinh(start), 0.04, from, to, 1e-7)
	return thetaAt(s)
}

// bestOnGrid looks for a start with a finite likelihood, if the given one has none.
func bestOnGrid(likelihood func(float64) float64, start, lo, hi float64) float64 {
	best := likelihood(start)
	if best > math.Inf(-1) {
		return start
	}
	for k := range 65 {
		theta := min(max(math.Sinh(math.Asinh(lo)+float64(k)/64*(math.Asinh(hi)-math.Asinh(lo))), lo), hi)
		if value := likelihood(theta); value > best || math.IsNaN(best) {
			start, best = theta, value
		}
	}
	return start
}

// meanInversion inverts Kendall's tau, or Spearman's rho, for each pair, and averages.
func (f *generatorFamily) meanInversion(ctx context.Context, data *observations, spearman bool) (float64, error) {
	lo, hi := f.searchRange(2)
	matrix, invert := kendall.TauMatrix, func(tau float64) float64 { return f.thetaOfTau(tau, lo, hi) }
	if spearman {
		matrix, invert = kendall.SpearmanMatrix, func(rho float64) float64 {
			return f.invert(func(g archimedean.Generator) float64 {
				if ctx.Err() != nil {
					return rho
				}
				return spearmanOf(g)
			}, rho, lo, hi, 1e-9)
		}
	}
	m, err := matrix(ctx, data)
	if err != nil {
		return 0, err
	}
	pairs := upperTriangle(m)
	if least, most := slices.Min(pairs), slices.Max(pairs); spearman && len(pairs) > 100 && least < most {
		invert = chebyshev.NewTable(invert, least, most, 1e-6).At // each inversion is a double integral
	}
	var sum float64
	for _, value := range pairs {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		sum += invert(value)
	}
	lo, hi = f.searchRange(data.dim)
	return min(max(sum/float64(len(pairs)), lo), hi), nil
}

// upperTriangle lists the entries above the diagonal, by row.
func upperTriangle(m mat.Symmetric) []float64 {
	var entries []float64
	for i := range m.SymmetricDim() {
		for j := i + 1; j < m.SymmetricDim(); j++ {
			entries = append(entries, m.At(i, j))
		}
	}
	return entries
}
