package ranktest

import (
	"context"

	"github.com/sklar/sklar/internal/rank"
)

// RadialSymmetry returns the test that U and 1 - U have one law. It works on twice the average ranks, which are whole
// numbers: 1 - k/(n+1) and (n+1-k)/(n+1) often differ in floating point.
func RadialSymmetry(ctx context.Context, columns []rank.Column) (Test, error) {
	statistic, err := asymmetry(ctx, columns)
	replicate := func(ctx context.Context, dst []float64, src Source) error {
		for r := range dst {
			drawn, err := reflectSomeRows(ctx, columns, src)
			if err != nil {
				return err
			}
			dst[r], err = asymmetry(ctx, drawn)
			if err != nil {
				return err
			}
		}
		return nil
	}
	return Test{Statistic: statistic, replicate: replicate}, err
}

// asymmetry returns the sum over the rows of the squared gap between the empirical copulas of U and of 1 - U.
func asymmetry(ctx context.Context, columns []rank.Column) (float64, error) {
	n := len(columns[0].Order)
	mirror := reflected(columns)
	limits := make([][]int32, len(columns))
	for j, c := range columns {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		limits[j] = make([]int32, n)
		var reached int
		for _, row := range c.Order {
			own := doubledRank(c, int(row))
			for reached < n && doubledRank(mirror[j], int(mirror[j].Order[reached])) <= own {
				reached++
			}
			limits[j][row] = int32(reached)
		}
	}
	counts, err := rank.Dominated(ctx, columns, false)
	if err != nil {
		return 0, err
	}
	mirrorCounts, err := rank.CountWithin(ctx, mirror, limits)
	var squares float64
	for i, count := range mirrorCounts {
		squares += square(float64(counts[i] - count))
	}
	return squares / square(float64(n)), err
}

// reflectSomeRows replaces each row U by 1 - U with probability ½, and ranks the result.
func reflectSomeRows(ctx context.Context, columns []rank.Column, src Source) ([]rank.Column, error) {
	n := len(columns[0].Order)
	reflects := make([]bool, n)
	for i := range reflects {
		reflects[i] = src.Uint64()>>63 == 1
	}
	drawn := make([]rank.Column, len(columns))
	keys := make([]int32, n)
	for j, c := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := range keys {
			keys[i] = doubledRank(c, i)
			if reflects[i] {
				keys[i] = int32(2*(n+1)) - keys[i]
			}
		}
		drawn[j] = rankKeys(keys, 2*n)
	}
	return drawn, nil
}
