// Package ranking holds what copulas and margins share in judging a fit: the order of families, and the rank of a statistic among its
// replicates.
package ranking

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// Entry is what orders a candidate: the lower Score first, then the lower AIC, and
// last those with an error.
type Entry struct {
	Score, AIC float64
	Err        error
}

// Rank tries each family and returns the candidates, best first. It is an error if
// every one fails, or if ctx ends.
func Rank[F, C any](ctx context.Context, families []F, try func(F) (C, Entry)) ([]C, error) {
	type scored struct {
		Entry
		candidate C
	}
	var fitted []scored
	var failed []C
	var errs []error
	for _, family := range families {
		c, e := try(family)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case e.Err == nil:
			fitted = append(fitted, scored{e, c})
			continue
		case len(errs) == 0 || errs[len(errs)-1].Error() != e.Err.Error():
			errs = append(errs, e.Err)
		}
		failed = append(failed, c)
	}
	if len(fitted) == 0 {
		return nil, errors.Join(errs...)
	}
	slices.SortStableFunc(fitted, func(a, b scored) int { return cmp.Or(cmp.Compare(a.Score, b.Score), cmp.Compare(a.AIC, b.AIC)) })
	ranked := make([]C, 0, len(families))
	for _, s := range fitted {
		ranked = append(ranked, s.candidate)
	}
	return append(ranked, failed...), nil
}

// PValue returns the p-value of a bootstrap test and its simulation error, given how many replicates were at least as large as the statistic.
func PValue(larger, replicates int) (p, stdErr float64) {
	p = (float64(larger) + 0.5) / float64(replicates+1)
	return p, math.Sqrt(p * (1 - p) / float64(replicates))
}
