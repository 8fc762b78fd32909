package sampling

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/vec"
)

// Shift is one part of a ShiftedNormal: a standard normal law moved to Mean.
type Shift struct {
	Share float64 // positive; the shares need not sum to 1
	Mean  []float64
	// Spread is the deviation along Mean; 0 stands for 1. Below 0.71, weights have a finite variance
	// only in a mixture with a wider part.
	Spread float64
}

// ShiftedNormal is a mixture of shifted normal laws, to draw from in place of the standard one so that
// a rare event becomes common. It needs a part for each separate way in which the event can happen.
// It is safe for concurrent use.
type ShiftedNormal struct {
	dim        int
	parts      []shiftedPart
	cumulative []float64
}

type shiftedPart struct {
	direction                  []float64
	distance, spread, logShare float64
}

// NewShiftedNormal returns the mixture of one or more shifts, of one dimension.
func NewShiftedNormal(shifts []Shift) (*ShiftedNormal, error) {
	if len(shifts) == 0 || len(shifts[0].Mean) == 0 {
		return nil, fmt.Errorf("%w: no shift, or one without a mean", ErrParameter)
	}
	m, total := &ShiftedNormal{dim: len(shifts[0].Mean)}, 0.0
	for k, s := range shifts {
		p := shiftedPart{slices.Clone(s.Mean), floats.Norm(s.Mean, 2), 1, math.Log(s.Share)}
		if len(s.Mean) != m.dim || !(s.Share > 0 && s.Spread >= 0) || (s.Share+s.Spread+p.distance)*0 != 0 {
			return nil, fmt.Errorf("%w: shift %d is %v, want a positive share and a finite mean of %d values", ErrParameter, k, s, m.dim)
		}
		if p.distance > 0 {
			if floats.Scale(1/p.distance, p.direction); s.Spread > 0 {
				p.spread = s.Spread
			}
		}
		total += s.Share
		m.parts, m.cumulative = append(m.parts, p), append(m.cumulative, total)
	}
	for k := range m.parts {
		m.parts[k].logShare, m.cumulative[k] = m.parts[k].logShare-math.Log(total), m.cumulative[k]/total
	}
	return m, nil
}

// Dim returns the dimension.
func (m *ShiftedNormal) Dim() int { return m.dim }

func (m *ShiftedNormal) rows(z *mat.Dense) int {
	n, dim := z.Dims()
	if dim != m.dim {
		panic(fmt.Sprintf("sampling: %d columns for dimension %d", dim, m.dim))
	}
	return n
}

// Sample fills the rows of dst with independent draws. It panics unless dst has Dim columns.
func (m *ShiftedNormal) Sample(dst *mat.Dense, src rand.Source) {
	s, n := From(src), m.rows(dst)
	normals := make([]float64, n*m.dim)
	s.Normal(normals)
	for i := range n {
		z, p := normals[i*m.dim:][:m.dim], &m.parts[sort.SearchFloat64s(m.cumulative, s.Float64())]
		floats.AddScaledTo(dst.RawRowView(i), z, p.distance+(p.spread-1)*floats.Dot(z, p.direction), p.direction)
	}
}

// LogRatios sets dst[i] to the logarithm of the mixture's density at row i of z over the standard normal
// one. See [Weight]. It panics if the sizes do not match.
func (m *ShiftedNormal) LogRatios(dst []float64, z *mat.Dense) {
	n := m.rows(z)
	if len(dst) != n {
		panic("sampling: slice lengths differ")
	}
	columns, term := mat.DenseCopyOf(z.T()).RawMatrix().Data, make([]float64, n)
	clear(dst)
	for _, p := range m.parts {
		vec.Combine(term, p.direction, columns, n)
		offset, inverse := p.logShare-math.Log(p.spread), 1/p.spread
		for i, along := range term {
			d := (along - p.distance) * inverse
			term[i] = offset + (along*along-d*d)/2
		}
		vec.Exp(term, term)
		floats.Add(dst, term)
	}
	vec.Log(dst, dst)
}

// Weight returns the likelihood ratio of a scenario when a share plain of the scenarios come from the true
// law, and the others from one whose density is exp(logRatio) times as high there. It never exceeds
// 1/plain, however badly the other law is chosen (Hesterberg, "Weighted average importance sampling and
// defensive mixture distributions", 1995).
func Weight(logRatio, plain float64) float64 { return 1 / (plain + (1-plain)*math.Exp(logRatio)) }
