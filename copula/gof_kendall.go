package copula

import (
	"context"
	"math"

	"github.com/sklar/sklar/internal/rank"
)

// quadraticRows, times an effort's multiple, is the size of sample whose counting a statistic can afford above
// dimension 2, where that is quadratic.
const quadraticRows = 400

// farFromKendallLimit reports whether a sample's Kendall function cannot be set against K, its limit, even under
// the true copula. Rows with no other below them put an atom z at 0, where K is 0, and that alone adds
// n·z³/3 to the Cramér–von Mises distance. A K that is itself simulated has such an atom too, and would be favoured.
func farFromKendallLimit(
	ctx context.Context, data *observations, columns []rank.Column,
) (bool, error) {
	const (
		tolerated   = 0.01 // a tenth of the usual distance from the true family
		manyColumns = 5    // from here on, the first few counts are noisy however few are 0
	)
	if data.dim >= manyColumns || data.heavilyTied() {
		return true, nil
	}
	values, err := rank.Levels(ctx, columns)
	if err != nil {
		return false, err
	}
	atom := shareUpTo(values, 0)
	return float64(len(values))*math.Pow(atom, 3)/3 > tolerated, nil
}

// onSampledKendallFunction sets the Kendall function of a sample against its mean over samples like it.
// Both are steps at the counts 0 to n - 1.
//
// The squared gap is integrated over t, not K(t). Most of the mass of K lies at the first few counts, which
// a single low row moves for many others. Weighting by it, 250 rows of a Gumbel copula of dimension 10 are
// told from their rivals 23 times in 40; without, 36 times.
func (s gofStatistic) onSampledKendallFunction(columns []rank.Column) (float64, error) {
	n := len(columns[0].Order)
	samples := s.referenceRows(n) / n
	if len(columns) > 2 {
		affordable := int(math.Pow(float64(quadraticRows*s.multiple)/float64(n), 2))
		samples = max(1, min(samples, affordable))
	}
	observed := make([]float64, n)
	if err := addCounts(s.ctx, observed, columns, 1/float64(n)); err != nil {
		return 0, err
	}
	expected := make([]float64, n)
	for range samples {
		reference, err := sampleLike(s.ctx, s.copula, columns, s.stream)
		if err != nil {
			return 0, err
		}
		if err := addCounts(s.ctx, expected, reference, 1/float64(n*samples)); err != nil {
			return 0, err
		}
	}
	var gap, squares, largest float64
	for count := range n - 1 {
		gap += observed[count] - expected[count]
		squares += gap * gap / float64(n-1)
		largest = max(largest, math.Abs(gap))
	}
	if s.kind == KendallKolmogorovSmirnov {
		return math.Sqrt(float64(n)) * largest, nil
	}
	return float64(n) * squares, nil
}

// addCounts adds a weight for each row to the histogram of the number of rows below it in every column.
func addCounts(
	ctx context.Context, histogram []float64, columns []rank.Column, weight float64,
) error {
	counts, err := rank.Dominated(ctx, columns, true)
	for _, count := range counts {
		histogram[count] += weight
	}
	return err
}

// onKendallFunction sets the Kendall function of a sample against its limit K. With the values w[i] of the empirical
// copula in order, and the gaps |K(w[i]) - (i + ½)/n|, the Cramér–von Mises distance is 1/12n plus the sum of their
// squares. The largest distance between the two functions is the largest gap plus 1/2n.
func (s gofStatistic) onKendallFunction(columns []rank.Column) (float64, error) {
	values, err := rank.Levels(s.ctx, columns)
	if err != nil {
		return 0, err
	}
	limit, err := s.kendallFunction(len(values))
	if err != nil {
		return 0, err
	}
	n := float64(len(values))
	squares := 1 / (12 * n)
	var largest, k float64
	for i, value := range values {
		if i == 0 || value != values[i-1] {
			if err := s.ctx.Err(); err != nil {
				return 0, err
			}
			k = limit(value)
		}
		gap := math.Abs(k - (float64(i)+0.5)/n)
		squares += gap * gap
		largest = max(largest, gap+0.5/n)
	}
	if s.kind == KendallKolmogorovSmirnov {
		return math.Sqrt(n) * largest, nil
	}
	return squares, nil
}

// kendallFunction returns that of the copula, or where that is slow, of a reference sample.
func (s gofStatistic) kendallFunction(dataRows int) (func(t float64) float64, error) {
	if is[preparedKendall](s.copula) {
		return s.copula.(preparedKendall).prepareKendall(), nil
	}
	if !is[slowKendall](s.copula) {
		return s.copula.KendallFunction, nil
	}
	rows := s.referenceRows(dataRows)
	if s.copula.Dim() > 2 {
		rows = max(dataRows, min(rows, quadraticRows*s.multiple))
	}
	reference, err := sampleCopulaValues(s.ctx, s.copula, rows, s.stream)
	return func(t float64) float64 { return shareUpTo(reference, t) }, err
}
