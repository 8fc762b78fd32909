package special

import (
	"math"

	"github.com/sklar/sklar/internal/chebyshev"
)

// StudentTable is a Student law whose quantiles are ten times as quick, within
// about 1e-12. The logarithm of their ratio to the normal quantile is smooth, and
// is tabulated at the cost of a hundred quantiles or so.
type StudentTable struct {
	Student
	table *chebyshev.Table
}

// Tabulated returns the law with a table up to the normal score reach. Beyond it,
// quantiles are computed as usual.
func (s Student) Tabulated(reach float64) StudentTable {
	return StudentTable{s, chebyshev.NewTable(s.LogRatio, 0, reach, 1e-12)}
}

// LogRatio returns the logarithm of the law's quantile over the normal one, z ≥ 0.
func (s Student) LogRatio(z float64) float64 {
	p := max(NormalCDF(-max(z, 1e-8)), math.SmallestNonzeroFloat64)
	return s.LogAbsQuantile(p) - math.Log(-NormalQuantile(p))
}

// LogRatio reads the table.
func (s StudentTable) LogRatio(z float64) float64 { return s.table.At(z) }

// QuantileOf returns the quantile, taken from the smaller tail.
func (s StudentTable) QuantileOf(p Prob) float64 {
	z := NormalScore(p)
	return z * math.Exp(s.LogRatio(math.Abs(z)))
}
