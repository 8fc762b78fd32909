package sampling

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/internal/vec"
)

// maxFreeShifts bounds the parts whose means are fitted.
const maxFreeShifts = 12

// FitShifts is one step of the cross-entropy method (Rubinstein, 1999). Given the points z at which a rare
// event happened, and their likelihood ratios, it returns a mixture close to the law of z given the event.
//
// It adds parts with fitted means for as long as Akaike's criterion gains. The candidates, which may be nil,
// are further means that are taken as they are, if the points support them. Each Spread is the one
// observed, between 0.3 and 1.
func FitShifts(ctx context.Context, z *mat.Dense, weights []float64, candidates [][]float64) ([]Shift, error) {
	n, dim := shape.Of(z)
	if total := floats.Sum(weights); n == 0 || len(weights) != n || !(total > 0) || floats.Min(weights) < 0 || (total+mat.Sum(z))*0 != 0 {
		return nil, fmt.Errorf("%w: %d weights for %d points, want one each, finite, not negative and not all 0", ErrParameter, len(weights), n)
	}
	f := shiftFit{columns: mat.DenseCopyOf(z.T()), weights: floats.ScaleTo(make([]float64, n), 1/floats.Sum(weights), weights)}
	var best mixtureFit
	for _, mean := range candidates {
		if len(mean) != dim {
			return nil, fmt.Errorf("%w: a candidate of %d values, want %d", ErrParameter, len(mean), dim)
		}
		best.parts = append(best.parts, fittedPart{mean: mean, share: 1, ratios: f.ratios(mean)})
	}
	effective := 1 / floats.Dot(f.weights, f.weights)
	best = f.improve(best, f.mean(f.weights))
	for free := 1; free < maxFreeShifts && ctx.Err() == nil; free++ {
		// The next part starts at the point that adds most to the variance.
		worst := floats.MaxIdx(floats.DivTo(make([]float64, n), f.weights, best.density))
		next := f.improve(best, z.RawRowView(worst))
		if !((next.logLikelihood-best.logLikelihood)*effective > float64(dim+3)) {
			break
		}
		best = next
	}
	return f.shifts(best), ctx.Err()
}

type shiftFit struct {
	columns *mat.Dense
	weights []float64
}

type fittedPart struct {
	mean   []float64
	share  float64
	free   bool
	ratios []float64 // its density at each point, over the standard one
}

type mixtureFit struct {
	parts         []fittedPart
	density       []float64
	logLikelihood float64
}

func (f shiftFit) ratios(mean []float64) []float64 {
	r := make([]float64, len(f.weights))
	vec.Combine(r, mean, f.columns.RawMatrix().Data, len(r))
	floats.AddConst(-floats.Dot(mean, mean)/2, r)
	vec.Exp(r, r)
	return r
}

func (f shiftFit) mean(weights []float64) []float64 {
	mean, total := make([]float64, f.columns.RawMatrix().Rows), floats.Sum(weights)
	for j := range mean {
		mean[j] = floats.Dot(weights, f.columns.RawRowView(j)) / total
	}
	return mean
}

// improve adds a free part at start, and runs the EM algorithm.
func (f shiftFit) improve(old mixtureFit, start []float64) mixtureFit {
	m := mixtureFit{parts: slices.Clone(old.parts), density: make([]float64, len(f.weights))}
	var total float64
	for _, p := range m.parts {
		total += p.share
	}
	m.parts = append(m.parts, fittedPart{start, max(total, 1e-9) / 3, true, f.ratios(start)})
	pull, owned := make([]float64, len(f.weights)), make([]float64, len(f.weights))
	for round := 0; ; round++ {
		fill(m.density, 1e-300)
		for _, p := range m.parts {
			floats.AddScaled(m.density, p.share, p.ratios)
		}
		if round == 12 {
			break
		}
		floats.DivTo(pull, f.weights, m.density)
		for k := range m.parts {
			p := &m.parts[k]
			gain := floats.Dot(pull, p.ratios)
			if p.share *= gain; p.free && gain > 0 {
				vec.Mul(owned, pull, p.ratios)
				p.mean = f.mean(owned)
				p.ratios = f.ratios(p.mean)
			}
		}
	}
	vec.Log(pull, m.density)
	m.logLikelihood = floats.Dot(f.weights, pull)
	return m
}

// shifts drops the parts that explain nothing, and measures the spread of the others.
func (f shiftFit) shifts(m mixtureFit) (shifts []Shift) {
	along, owned := make([]float64, len(f.weights)), make([]float64, len(f.weights))
	for _, p := range m.parts {
		if p.share < 0.01/float64(len(m.parts)) {
			continue
		}
		s := Shift{Share: p.share, Mean: slices.Clone(p.mean), Spread: 1}
		if distance := floats.Norm(p.mean, 2); p.free && distance > 0 {
			vec.Mul(owned, floats.DivTo(owned, f.weights, m.density), p.ratios)
			vec.Combine(along, p.mean, f.columns.RawMatrix().Data, len(along))
			floats.AddConst(-distance*distance, along)
			vec.Mul(along, along, along)
			s.Spread = min(max(math.Sqrt(floats.Dot(owned, along)/floats.Sum(owned))/distance, 0.3), 1)
		}
		shifts = append(shifts, s)
	}
	return shifts
}
