package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/vec"
)

// Rungs turn a height, which rises with a name's coordinate, into its next state. States are ordered, and the lower the height, the
// higher the next state. The last state is final.
type Rungs struct {
	rows [][]float64  // by state, the height at or below which the next state is above each state
	stay [][2]float64 // by state, the heights between which it is kept
}

// NewRungs returns the rungs of above[i][j], the probability of going from state i to one above j. height must be -Inf for what never happens.
func NewRungs(above [][]Prob, height func(Prob) float64) *Rungs {
	r := &Rungs{}
	for i, row := range above {
		rungs := make([]float64, len(row))
		for j, p := range row {
			rungs[j] = height(p)
		}
		if r.rows, r.stay = append(r.rows, rungs), append(r.stay, [2]float64{rungs[i], math.Inf(1)}); i > 0 {
			r.stay[i][1] = rungs[i-1]
		}
	}
	r.rows, r.stay = append(r.rows, nil), append(r.stay, [2]float64{math.Inf(-1), math.Inf(1)})
	return r
}

// Stays reports, quickly, that Next would return from. It may be false at an infinite height too.
func (r *Rungs) Stays(height float64, from uint8) bool {
	return height > r.stay[from][0] && height <= r.stay[from][1]
}

// Next returns the state that follows from.
func (r *Rungs) Next(height float64, from uint8) uint8 {
	rungs, to := r.rows[from], int(from)
	for to < len(rungs) && height <= rungs[to] && rungs[to] >= -math.MaxFloat64 {
		to++
	}
	for rungs != nil && to <= int(from) && to > 0 && height > rungs[to-1] {
		to--
	}
	return uint8(to)
}

// Ladder is the rungs of one name, and how its height depends on the common variables.
type Ladder struct {
	Rungs  *Rungs  // names with one margin share them
	common Event   // with T at 0
	scale  float64 // of the rungs
}

// NewLadders returns each name's ladder, for probabilities as in NewRungs.
func NewLadders(m *Model, above [][]Prob) []Ladder {
	type key struct {
		margin  Margin
		flipped bool
	}
	shared, ladders := map[key]*Rungs{}, make([]Ladder, m.Dim)
	for i := range ladders {
		name := m.Name(i)
		l := Ladder{shared[key{name.Margin, name.Flipped}], name.Below(Prob{Q: 1}), 1 / name.own()}
		if l.common.T, name.Own = 0, 1; l.Rungs == nil {
			l.Rungs = NewRungs(above, func(p Prob) float64 { return name.Below(p).T })
			shared[key{name.Margin, name.Flipped}] = l.Rungs
		}
		ladders[i] = l
	}
	return ladders
}

// Heights sets dst to the name's heights in some scenarios, from fresh draws of its own noise.
func (l *Ladder) Heights(dst []float64, c Common, scenarios []uint16, src Source) {
	e := &l.common
	if e.Link == Normal {
		src.Normal(dst)
	} else {
		src.Exponential(dst)
		if vec.Log(dst, dst); e.Link == Largest {
			floats.Scale(-1, dst)
		}
	}
	w, x := c.variables(e, true)
	for k, at := range scenarios[:len(dst)] {
		common := x[at%BlockSize]
		if len(e.Row) != 1 {
			common = c.dot(e.Row, int(e.First), int(at))
		}
		dst[k] = (dst[k] - e.Gain*common) / (l.scale * w[at%BlockSize])
	}
}
