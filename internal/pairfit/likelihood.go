package pairfit

// maxParameters is the most that a family has.
const maxParameters = 3

// vector has an entry for each parameter of a family, and then zeros.
type vector [maxParameters]float64

// matrix is symmetric, with a row and a column for each parameter.
type matrix [maxParameters]vector

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vector) minus(b vector) vector { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

func (m *matrix) times(a vector) vector { return vector{m[0].dot(a), m[1].dot(a), m[2].dot(a)} }

// terms is the log density in each row of a block, and its derivatives in the coordinates of the search.
type terms struct {
	logDensity column
	score      [maxParameters]column
}

// density fills in the terms of a block, for one member of a family. Its scratch columns are declared outside it,
// since they escape to the heap.
type density func(dst *terms, b *block)

// point is a place in a search, with the weighted sums of the terms there.
type point struct {
	at            vector
	logLikelihood float64
	gradient      vector
	information   matrix // the sum of the outer products of the scores
}

// add adds the terms of a block.
func (p *point) add(t *terms, weights *column, parameters int) {
	first, second, third := &t.score[0], &t.score[1], &t.score[2]
	var value, sum1, sum11 float64
	for i, weight := range weights {
		value += weight * t.logDensity[i]
		weighted := weight * first[i]
		sum1 += weighted
		sum11 += weighted * first[i]
	}
	p.logLikelihood += value
	p.gradient[0] += sum1
	p.information[0][0] += sum11
	if parameters < 2 {
		return
	}
	var sum2, sum21, sum22 float64
	for i, weight := range weights {
		weighted := weight * second[i]
		sum2 += weighted
		sum21 += weighted * first[i]
		sum22 += weighted * second[i]
	}
	p.gradient[1] += sum2
	p.addInformation(1, vector{sum21, sum22})
	if parameters < 3 {
		return
	}
	var sum3, sum31, sum32, sum33 float64
	for i, weight := range weights {
		weighted := weight * third[i]
		sum3 += weighted
		sum31 += weighted * first[i]
		sum32 += weighted * second[i]
		sum33 += weighted * third[i]
	}
	p.gradient[2] += sum3
	p.addInformation(2, vector{sum31, sum32, sum33})
}

// addInformation adds to a row up to the diagonal, and to its mirror image.
func (p *point) addInformation(row int, sums vector) {
	for j := range row + 1 {
		p.information[row][j] += sums[j]
		p.information[j][row] = p.information[row][j]
	}
}
