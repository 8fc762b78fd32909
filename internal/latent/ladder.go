package latent

// Ladder turns the level of a name's noise into its next state. States are ordered, and the lower the coordinate, the
// higher the next state.
type Ladder struct {
	common Event       // with T at 0
	scale  float64     // of the rungs
	rungs  [][]float64 // by state, the threshold for ending above each state; names with one margin share them
	tables *tables
}

// NewLadders returns each name's ladder. above[i][j] is the probability of going from state i to one above j.
func NewLadders(m *Model, above [][]Prob) []Ladder {
	type key struct {
		margin  Margin
		flipped bool
	}
	shared, ladders := map[key][][]float64{}, make([]Ladder, m.Dim)
	for i := range ladders {
		name := m.Name(i)
		l := Ladder{common: name.Below(Prob{Q: 1}), scale: 1 / name.own(), rungs: shared[key{name.Margin, name.Flipped}]}
		l.common.T, l.tables, name.Own = 0, tablesOf[l.common.Link](), 1
		if l.rungs == nil {
			for _, row := range above {
				rungs := make([]float64, len(row))
				for j, p := range row {
					rungs[j] = name.Below(p).T
				}
				l.rungs = append(l.rungs, rungs)
			}
			shared[key{name.Margin, name.Flipped}] = l.rungs
		}
		ladders[i] = l
	}
	return ladders
}

// Next returns the state that follows from, in scenario s.
func (l *Ladder) Next(c Common, s int, level float64, from uint8) uint8 {
	shift, scale, rungs := l.common.Gain*c.dot(l.common.Row, int(l.common.First), s), l.scale*c.W[s], l.rungs[from]
	// Most levels that come here are far out in one tail, so that one is tried first.
	to := int(from)
	up := func() {
		for to > 0 && !l.tables.below(level, rungs[to-1]*scale+shift) {
			to--
		}
	}
	if level > 0.5 {
		if up(); to < int(from) {
			return uint8(to)
		}
	}
	for to < len(rungs) && l.tables.below(level, rungs[to]*scale+shift) {
		to++
	}
	if to == int(from) && level <= 0.5 {
		up()
	}
	return uint8(to)
}

// Staying draws a level given that it leaves the state unchanged, in scenario s.
func (l *Ladder) Staying(c Common, s int, state uint8, src interface{ Float64() float64 }) float64 {
	for range 4 {
		if level := src.Float64(); l.Next(c, s, level, state) == state {
			return level
		}
	}
	// Staying is unlikely here, so its bounds are worth computing.
	shift, scale, rungs := l.common.Score(c, s), l.scale*c.W[s], l.rungs[state]
	lo, hi := l.common.Link.CDF(rungs[state]*scale+shift), 1.0
	if state > 0 {
		hi = l.common.Link.CDF(rungs[state-1]*scale + shift)
	}
	return lo + (hi-lo)*src.Float64()
}
