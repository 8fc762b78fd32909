package check

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// TestData is the data of a reference case: a sample, or a range of the rows of a third-party file.
type TestData struct {
	Source
	Name   string
	Sample [][]float64
	Rows   [2]int
}

// Load returns the data.
func (d TestData) Load(t testing.TB) mat.Matrix {
	t.Helper()
	if d.Sample != nil {
		return Matrix(d.Sample)
	}
	return d.Source.Load(t).Slice(d.Rows[0], d.Rows[1], 0, len(d.Columns))
}

// ReferenceTest is the result that a reference file gives for a test of a hypothesis.
type ReferenceTest struct {
	Test       string
	Statistic  float64
	RelTol     float64 `json:"rel_tol"`
	PValue     float64 `json:"p_value"`
	Replicates int     // 0 for a p-value that is not random
}

// Compare fails the test unless a result agrees with the reference. A p-value from so many replicates is allowed four
// errors of the two runs, and 0.002.
func (r ReferenceTest) Compare(t testing.TB, statistic, pValue float64, replicates int) {
	t.Helper()
	Close(t, r.Test+": statistic", statistic, r.Statistic, 0, r.RelTol)
	if r.Replicates == 0 {
		Close(t, r.Test+": p-value", pValue, r.PValue, 0, 1e-8)
		return
	}
	variance := r.PValue * (1 - r.PValue) * (1/float64(r.Replicates) + 1/float64(replicates))
	Close(t, r.Test+": p-value", pValue, r.PValue, 4*math.Sqrt(variance)+0.002, 0)
}

// Level fails the test unless a true hypothesis was rejected at 5% in a share of the trials from least to most, give or
// take three errors of so many trials.
func Level(t testing.TB, what string, rejected, trials int, least, most float64) {
	t.Helper()
	share := float64(rejected) / float64(trials)
	noise := func(p float64) float64 { return 3 * math.Sqrt(p*(1-p)/float64(trials)) }
	t.Logf("%s: rejects %.1f%% of %d", what, 100*share, trials)
	if share < least-noise(least) || share > most+noise(most) {
		t.Errorf("%s: rejects %d of %d, want a share of %v to %v", what, rejected, trials, least, most)
	}
}

// Graded returns a copy of uniforms in which each column is rounded down to its own number of equally likely grades.
func Graded(u mat.Matrix, grades ...int) *mat.Dense {
	var graded mat.Dense
	graded.Apply(func(_, j int, v float64) float64 {
		count := float64(grades[j])
		return (math.Floor(v*count) + 0.5) / count
	}, u)
	return &graded
}

// UniformMean fails the test unless the mean of the p-values of so many trials is that of uniforms, within three errors
// and 0.05 for the bias of a finite sample. Unlike a count of rejections, it tells a timid test in few trials.
func UniformMean(t testing.TB, what string, mean float64, trials int) {
	t.Helper()
	t.Logf("%s: mean %.3f", what, mean)
	Close(t, what+": mean", mean, 0.5, 3/math.Sqrt(12*float64(trials))+0.05, 0)
}
