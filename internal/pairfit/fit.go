// Package pairfit fits the usual bivariate copulas to two columns by weighted maximum likelihood, quickly enough to
// try every family on every edge of a vine.
//
// The logarithms of the columns are taken once. Each family has its log density and scores on the vector kernels, in
// a form that holds in every corner. A family with several parameters starts from the fits of those that it nests,
// and is never worse than they are. The results are the same bits with and without assembly.
package pairfit

import (
	"context"
	"errors"
	"math"
)

// Family is a family of bivariate copulas.
type Family int

// The families, with the order of their parameters.
const (
	Independence Family = iota
	Gaussian            // ρ
	Student             // ρ, ν
	Frank               // θ of either sign
	Clayton             // θ ≥ 0
	Gumbel              // θ
	Joe                 // θ
	BB1                 // θ, δ
	BB6                 // θ, δ
	BB7                 // θ, δ
	BB8                 // θ, δ
	Tawn                // ψ₁, ψ₂, θ

	positiveFrank // θ ≥ 0
)

// Parameters returns the number of the family's parameters.
func (f Family) Parameters() int {
	switch f {
	case Independence:
		return 0
	case Student, BB1, BB6, BB7, BB8:
		return 2
	case Tawn:
		return 3
	}
	return 1
}

// Fit is a member of a family, with its log-likelihood.
type Fit struct {
	Parameters    [maxParameters]float64
	LogLikelihood float64
	// Boundary is true if a parameter is at an end of its range, or of the search.
	Boundary bool
	// Unbounded is true of a Student fit that has collapsed onto a diagonal which holds most rows, but not all.
	// Its log-likelihood says only where the search stopped.
	Unbounded bool

	perfect bool // the dependence is as strong as the search allows
}

// ErrNotFinite is the error of a likelihood that cannot be evaluated, as for columns with NaN.
var ErrNotFinite = errors.New("the log-likelihood is not finite")

type fitKey struct {
	family Family
	flip   Flip
}

// keptFit is a fit, with the floor under which it was made.
type keptFit struct {
	fit   Fit
	floor float64
}

// Fit returns the member of a family that is likeliest for the flipped sample.
//
// A search that is all but sure to end below the log-likelihood floor stops early, and returns the member that it has
// reached. A floor of -Inf asks for the maximum in any case.
func (s *Sample) Fit(ctx context.Context, family Family, flip Flip, floor float64) (Fit, error) {
	fit := s.fit(ctx, family, flip, floor)
	if err := ctx.Err(); err != nil {
		clear(s.fits) // they may be unfinished
		return Fit{}, err
	}
	if math.IsNaN(fit.LogLikelihood) || math.IsInf(fit.LogLikelihood, 0) {
		return Fit{}, ErrNotFinite
	}
	return fit, nil
}

func (s *Sample) fit(ctx context.Context, family Family, flip Flip, floor float64) Fit {
	symmetric := family == Gaussian || family == Student || family == Frank
	if symmetric && flip != (Flip{}) {
		fit := s.fit(ctx, family, Flip{}, floor)
		if flip.First != flip.Second {
			fit.Parameters[0] = -fit.Parameters[0]
		}
		return fit
	}
	if family == positiveFrank && flip.First { // it is its own survival copula
		flip = Flip{Second: !flip.Second}
	}
	key := fitKey{family: family, flip: flip}
	kept, ok := s.fits[key]
	if ok && (kept.floor <= floor || kept.fit.LogLikelihood >= kept.floor) {
		return kept.fit
	}
	fit := s.fitAnew(ctx, family, flip, floor)
	s.fits[key] = keptFit{fit: fit, floor: floor}
	return fit
}

func (s *Sample) fitAnew(ctx context.Context, family Family, flip Flip, floor float64) Fit {
	switch family {
	case Independence:
		return Fit{}
	case Gaussian:
		return s.fitGaussian()
	case Frank:
		// The slope of its likelihood at independence has the sign of the correlation.
		negative := s.correlation < 0
		fit := s.fit(ctx, positiveFrank, Flip{Second: negative}, floor)
		if negative {
			fit.Parameters[0] = -fit.Parameters[0]
		}
		fit.Boundary = fit.perfect
		return fit
	}
	p := s.plan(family, flip, func(nested Family) Fit { return s.fit(ctx, nested, flip, floor) })
	search := s.newSearch(ctx, p, family, flip, floor)
	fit := p.run(&search)
	fit.Unbounded = family == Student && !fit.perfect && math.Abs(fit.Parameters[0]) >= math.Tanh(mostAtanh)
	return fit
}

func (s *Sample) newSearch(ctx context.Context, p plan, family Family, flip Flip, floor float64) search {
	result := search{ctx: ctx, box: p.box, member: p.member, floor: floor, terms: &s.memory.terms}
	result.strength = math.Abs(s.roughTau(flip))
	if family == Student {
		result.blocks = s.scoredRows()
	} else {
		result.blocks = s.view(flip)
	}
	return result
}

// plan says how to search a family.
type plan struct {
	member     func(at vector) density
	box        box
	parameters func(at vector) vector // from the coordinates of the search
	starts     []vector
	scan       []vector // the best of these is a start too
	edges      []edge
}

// edge is the fit of a nested family, as a member of the wider one.
type edge struct {
	fit        Fit
	parameters vector
	at         vector // on a face of the box, or just beyond it
}

// run climbs from every start, and from the best edge if that is higher than they lead.
func (p plan) run(s *search) Fit {
	nested := p.edges[0]
	for _, e := range p.edges[1:] {
		if e.fit.LogLikelihood > nested.fit.LogLikelihood {
			nested = e
		}
	}
	onEdge := nested.fit
	onEdge.Parameters = nested.parameters
	onEdge.Boundary = true
	if onEdge.perfect { // the likelihood has no maximum, and more parameters only chase it into rounding errors
		return onEdge
	}
	var best point
	for k, start := range p.starts {
		summit := s.climb(s.evaluate(p.box.clamp(start)))
		if k == 0 || summit.logLikelihood > best.logLikelihood {
			best = summit
		}
	}
	if p.scan != nil {
		summit := s.climb(s.highest(p.scan))
		if summit.logLikelihood > best.logLikelihood {
			best = summit
		}
	}
	// A search that ends beside the edge falls short of it by nearEdge times the slope.
	const beside = 1e-4
	if best.logLikelihood < onEdge.LogLikelihood-beside && onEdge.LogLikelihood+hopeMargin >= s.floor {
		best = s.climb(s.evaluate(p.box.clamp(nested.at)))
	}
	if best.logLikelihood <= onEdge.LogLikelihood+tolerance {
		return onEdge
	}
	return Fit{
		Parameters:    p.parameters(best.at),
		LogLikelihood: best.logLikelihood,
		Boundary:      p.box.touches(best.at),
		perfect:       p.box.dim == 1 && best.at[0] == p.box.hi[0],
	}
}
