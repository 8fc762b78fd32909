package copula

import (
	"context"
	"math"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/sampling"
)

// slowCDF marks a family whose CDF is no closed form. Those of other packages are taken to be.
type slowCDF interface{ hasSlowCDF() }

// slowKendall is the same for the Kendall function.
type slowKendall interface{ hasSlowKendall() }

// preparedKendall is a copula whose Kendall function is quick, once some work has been done that serves all levels.
type preparedKendall interface {
	prepareKendall() func(t float64) float64
}

// gofEffort says how much work a statistic is worth.
type gofEffort struct {
	// multiple is the size of a reference sample, over that of the data.
	multiple int
	// exactDim is the dimension up to which even a slow CDF is evaluated.
	exactDim int
}

// The data's own statistic is worth more than that of one replicate among many.
var (
	dataEffort      = gofEffort{multiple: 256, exactDim: 3}
	replicateEffort = gofEffort{multiple: 64, exactDim: 2}
)

// gofStatistic measures the distance from a sample to the copula that was fitted to it.
type gofStatistic struct {
	gofEffort
	ctx    context.Context
	kind   Statistic
	copula Copula
	stream *sampling.Stream // for reference samples
	// bySamples is true if the Kendall function of samples like this one stands in for its limit.
	bySamples bool
}

// referenceRows returns the size of the sample that stands in for a slow function.
func (s gofStatistic) referenceRows(dataRows int) int {
	const (
		fewestRows = 10_000
		mostValues = 4_000_000 // about 100 MB, with their ranks
	)
	wanted := max(s.multiple*dataRows, fewestRows)
	return max(dataRows, min(wanted, mostValues/s.copula.Dim()))
}

// of returns the statistic of a sample, given as pseudo-observations and as ranks.
func (s gofStatistic) of(data *observations, columns []rank.Column) (float64, error) {
	switch {
	case s.bySamples:
		return s.onSampledKendallFunction(columns)
	case s.kind != CramerVonMises:
		return s.onKendallFunction(columns)
	}
	empirical, err := newEmpiricalCopula(s.ctx, data, columns)
	if err != nil {
		return 0, err
	}
	if data.dim <= s.exactDim || !is[slowCDF](s.copula) {
		return empirical.cramerVonMises(s.ctx, s.copula)
	}
	return s.onCountedCDF(empirical)
}

// onCountedCDF is the Cramér–von Mises distance, with the CDF counted from a reference sample.
func (s gofStatistic) onCountedCDF(empirical empiricalCopula) (float64, error) {
	points := empirical.points
	rows := s.referenceRows(points.rows())
	reference, err := sampleRanks(s.ctx, s.copula, rows, s.stream)
	if err != nil {
		return 0, err
	}
	limits := make([][]int32, points.dim) // the points, as ranks of the reference
	for j := range limits {
		for i := range points.rows() {
			limits[j] = append(limits[j], int32(math.Round(points.row(i)[j].P*float64(rows))))
		}
	}
	counts, err := rank.CountWithin(s.ctx, reference, limits)
	var sum float64
	for i, count := range counts {
		sum += math.Pow(empirical.values[i]-float64(count)/float64(rows), 2)
	}
	return sum, err
}
