package kendall

import (
	"context"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/special"
)

// Tau returns Kendall's tau-b: concordant less discordant pairs, over the
// geometric mean of the numbers of pairs that are not tied in x and in y. It
// costs O(n log n). (gonum's stat.Kendall is quadratic, and miscounts ties.)
func Tau(x, y []float64) (float64, error) {
	if err := checkPair(x, y); err != nil {
		return 0, err
	}
	return rank.Tau(x, y), nil
}

// Spearman returns Spearman's rho: the correlation of the average ranks.
func Spearman(x, y []float64) (float64, error) { return pairCorrelation(x, y, identity) }

// VanDerWaerden returns the correlation of the normal scores Φ⁻¹(rank/(n+1)).
// Under a Gaussian copula it estimates the correlation parameter efficiently.
func VanDerWaerden(x, y []float64) (float64, error) {
	return pairCorrelation(x, y, special.NormalQuantile)
}

// TauMatrix returns [Tau] for each pair of columns. It ranks each column once,
// and works on all processors.
func TauMatrix(ctx context.Context, x mat.Matrix) (*mat.SymDense, error) {
	columns, err := rankColumns(ctx, x)
	if err != nil {
		return nil, err
	}
	return pairwise(ctx, len(columns), func(i, j int) float64 { return rank.TauOfColumns(columns[i], columns[j]) })
}

// SpearmanMatrix returns [Spearman] for each pair of columns.
func SpearmanMatrix(ctx context.Context, x mat.Matrix) (*mat.SymDense, error) {
	return scoreMatrix(ctx, x, identity)
}

// VanDerWaerdenMatrix returns [VanDerWaerden] for each pair of columns.
func VanDerWaerdenMatrix(ctx context.Context, x mat.Matrix) (*mat.SymDense, error) {
	return scoreMatrix(ctx, x, special.NormalQuantile)
}

// CorrelationFromTau returns sin(πτ/2), the correlation parameter of the
// Gaussian or Student copula whose Kendall's tau is τ. It is NaN outside [-1, 1].
func CorrelationFromTau(tau float64) float64 {
	if math.Abs(tau) > 1 {
		return math.NaN()
	}
	return math.Sin(math.Pi / 2 * tau)
}

func identity(u float64) float64 { return u }

func pairCorrelation(x, y []float64, score func(float64) float64) (float64, error) {
	if err := checkPair(x, y); err != nil {
		return 0, err
	}
	pair := mat.NewDense(2, len(x), append(x[:len(x):len(x)], y...))
	m, err := scoreMatrix(context.Background(), pair.T(), score)
	if err != nil {
		return 0, err
	}
	return m.At(0, 1), nil
}

func scoreMatrix(ctx context.Context, x mat.Matrix, score func(float64) float64) (*mat.SymDense, error) {
	columns, err := rankColumns(ctx, x)
	if err != nil {
		return nil, err
	}
	scores, squares := make([][]float64, len(columns)), make([]float64, len(columns))
	for j, c := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := make([]float64, len(c.Order))
		for i := range s {
			s[i] = score(c.Pseudo(i))
		}
		floats.AddConst(-stat.Mean(s, nil), s)
		scores[j], squares[j] = s, floats.Dot(s, s)
	}
	return pairwise(ctx, len(columns), func(i, j int) float64 {
		r := floats.Dot(scores[i], scores[j]) / math.Sqrt(squares[i]*squares[j])
		return min(max(r, -1), 1) // rounding can pass the bound by an ulp
	})
}

// pairwise returns the matrix with a unit diagonal and the entries f(i, j).
func pairwise(ctx context.Context, dim int, f func(i, j int) float64) (*mat.SymDense, error) {
	m := mat.NewSymDense(dim, nil)
	var rows errgroup.Group
	rows.SetLimit(runtime.GOMAXPROCS(0))
	for i := range dim {
		m.SetSym(i, i, 1)
		rows.Go(func() error {
			for j := i + 1; j < dim && ctx.Err() == nil; j++ {
				m.SetSym(i, j, f(i, j))
			}
			return ctx.Err()
		})
	}
	if err := rows.Wait(); err != nil {
		return nil, err
	}
	return m, nil
}
