package ranktest

import "context"

// sumOfMinimumProducts returns Σᵢₖ Πⱼ min(aᵢⱼ, aₖⱼ) over all ordered pairs of rows, by Heinrich's divide and conquer
// (1996). Split the rows in two by the last column: for a pair with one row in each half, that column's minimum is the
// lower row's value, which becomes its weight, and one column fewer is left. That costs O(n·(log n)^(dim-1)), and never
// much more than the plain n²·dim.
//
// values has a, by row. places[j][i] is the place of row i in column j, and places[0][i] is i. The result means nothing
// once ctx has ended.
func sumOfMinimumProducts(ctx context.Context, values []float64, places [][]int32) float64 {
	m := minima{ctx: ctx, values: values, places: places, dim: len(places)}
	rows := make([]weightedRow, len(places[0]))
	for i := range rows {
		rows[i] = weightedRow{index: int32(i), weight: 1}
	}
	m.spare = make([]weightedRow, len(rows))
	return m.within(rows, m.whole(m.dim-1))
}

type weightedRow struct {
	index  int32
	weight float64
}

// minima holds one sum. Its lists of rows are always in the order of the first column.
type minima struct {
	ctx    context.Context
	values []float64
	places [][]int32
	dim    int
	// spare[used:] is room for the lists of deeper calls.
	spare []weightedRow
	used  int
}

// span is the last column that is left, with the range of places in it to which some rows are confined.
type span struct {
	column   int
	from, to int32
}

func (m *minima) whole(column int) span { return span{column: column, to: int32(len(m.places[0]))} }

func (s span) halves() (lower, upper span) {
	middle := s.from + (s.to-s.from)/2
	return span{s.column, s.from, middle}, span{s.column, middle, s.to}
}

func (m *minima) take(count int) []weightedRow {
	if m.used+count > len(m.spare) { // the lists in use keep the old array
		m.spare = make([]weightedRow, 2*(m.used+count))
	}
	m.used += count
	return m.spare[m.used-count : m.used]
}

// split divides rows into those of the lower half of a span, and the rest.
func (m *minima) split(rows []weightedRow, lowerHalf span) (lower, upper []weightedRow) {
	lower = m.take(len(rows))
	upper = m.take(len(rows))
	places := m.places[lowerHalf.column]
	var below int
	for i, row := range rows { // each row goes to both lists, as a branch could not be predicted
		lower[below] = row
		upper[i-below] = row
		below += int(uint32(places[row.index]-lowerHalf.to) >> 31) // the sign bit
	}
	return lower[:below], upper[:len(rows)-below]
}

// absorb multiplies the weights of rows by their values in a column.
func (m *minima) absorb(rows []weightedRow, column int) []weightedRow {
	scaled := m.take(len(rows))
	for i, row := range rows {
		row.weight *= m.values[int(row.index)*m.dim+column]
		scaled[i] = row
	}
	return scaled
}

// within returns the sum over the ordered pairs of one list.
func (m *minima) within(rows []weightedRow, s span) float64 {
	if isFew(len(rows), len(rows), s) {
		return m.directly(rows, rows, s.column)
	}
	mark := m.used
	lowerHalf, upperHalf := s.halves()
	lower, upper := m.split(rows, lowerHalf)
	sum := m.within(lower, lowerHalf) + m.within(upper, upperHalf)
	sum += 2 * m.between(m.absorb(lower, s.column), upper, m.whole(s.column-1))
	m.used = mark
	return sum
}

// between returns the sum over the pairs with one row from each of two lists, which share none.
func (m *minima) between(a, b []weightedRow, s span) float64 {
	switch {
	case len(a) == 0 || len(b) == 0 || m.ctx.Err() != nil:
		return 0
	case s.column == 0:
		return m.merge(a, b)
	case isFew(len(a), len(b), s):
		return m.directly(a, b, s.column)
	}
	mark := m.used
	lowerHalf, upperHalf := s.halves()
	lowerA, upperA := m.split(a, lowerHalf)
	lowerB, upperB := m.split(b, lowerHalf)
	rest := m.whole(s.column - 1)
	sum := m.between(lowerA, lowerB, lowerHalf) + m.between(upperA, upperB, upperHalf)
	sum += m.between(m.absorb(lowerA, s.column), upperB, rest)
	sum += m.between(upperA, m.absorb(lowerB, s.column), rest)
	m.used = mark
	return sum
}

// isFew reports whether two lists are so short that a split would cost more than it saves. A split saves one column of
// half of the pairs, so it pays later the more columns there are. BenchmarkTests of package kendall measures that.
func isFew(a, b int, s span) bool {
	const rowsPerColumn = 6
	return min(a, b) <= rowsPerColumn*s.column
}

// directly sums over the pairs, for the columns up to last.
func (m *minima) directly(a, b []weightedRow, last int) float64 {
	var sum float64
	for _, first := range a {
		x := m.values[int(first.index)*m.dim:][:last+1]
		var inner float64
		for _, second := range b {
			y := m.values[int(second.index)*m.dim:][:len(x)]
			product := second.weight
			for j, value := range x {
				product *= min(value, y[j])
			}
			inner += product
		}
		sum += first.weight * inner
		if len(b)*len(x) > checkEvery && m.ctx.Err() != nil {
			break
		}
	}
	return sum
}

// merge sums over the pairs for the first column alone. Each row of b is the minimum of its pairs with the later rows
// of a, and the other way round.
func (m *minima) merge(a, b []weightedRow) float64 {
	var sum float64
	var laterA, laterB float64 // the weights of the rows that have been passed, from the top
	i := len(a) - 1
	k := len(b) - 1
	for i >= 0 || k >= 0 {
		if k < 0 || i >= 0 && a[i].index > b[k].index {
			sum += a[i].weight * m.values[int(a[i].index)*m.dim] * laterB
			laterA += a[i].weight
			i--
		} else {
			sum += b[k].weight * m.values[int(b[k].index)*m.dim] * laterA
			laterB += b[k].weight
			k--
		}
	}
	return sum
}
