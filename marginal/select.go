package marginal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/shape"
)

// Criterion is the score by which Select ranks families.
type Criterion int

// The criteria.
const (
	ByAIC      Criterion = iota // lowest first
	ByBIC                       // lowest first
	ByDistance                  // the Kolmogorov–Smirnov distance, lowest first
	ByPValue                    // the p-value of GoodnessOfFit, highest first
)

// SelectOptions configures Select. The zero value ranks by AIC.
type SelectOptions struct {
	Criterion Criterion
	Test      TestOptions // for ByPValue
}

// Candidate is one family's place in a ranking.
type Candidate struct {
	Family Marginal // as given to Select
	Fitted Fitted
	Score  float64 // the value of the criterion
	Err    error   // why the family could not be fitted, if so
}

// Select fits each family to x and ranks them, best first. With no families, it
// tries Normal, StudentT and NIG. Families that cannot be fitted come last, each
// with its error; if none can, that is an error.
func Select(ctx context.Context, families []Marginal, x []float64, opt SelectOptions) ([]Candidate, error) {
	if opt.Criterion < ByAIC || opt.Criterion > ByPValue {
		return nil, fmt.Errorf("%w: unknown criterion %d", ErrParameter, opt.Criterion)
	}
	if len(families) == 0 {
		families = []Marginal{Normal{}, StudentT{}, NIG{}}
	}
	var fitted, failed []Candidate
	var errs []error
	for i, family := range families {
		if shape.IsNil(family) {
			return nil, fmt.Errorf("%w: family %d is nil", ErrParameter, i)
		}
		c := score(ctx, family, x, opt)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if c.Err != nil {
			failed, errs = append(failed, c), append(errs, c.Err)
			continue
		}
		fitted = append(fitted, c)
	}
	if len(fitted) == 0 {
		return nil, errors.Join(errs...)
	}
	slices.SortStableFunc(fitted, func(a, b Candidate) int {
		if opt.Criterion == ByPValue {
			return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Fitted.AIC, b.Fitted.AIC))
		}
		return cmp.Compare(a.Score, b.Score)
	})
	return append(fitted, failed...), nil
}

func score(ctx context.Context, family Marginal, x []float64, opt SelectOptions) Candidate {
	if opt.Criterion == ByPValue {
		test, err := GoodnessOfFit(ctx, family, x, opt.Test)
		return Candidate{family, test.Fitted, test.PValue, err}
	}
	fit, err := family.Fit(x)
	switch {
	case err != nil:
		return Candidate{family, fit, math.NaN(), err}
	case opt.Criterion == ByBIC:
		return Candidate{family, fit, fit.BIC, nil}
	case opt.Criterion == ByDistance:
		return Candidate{family, fit, ksDistance(fit.Marginal, x), nil}
	}
	return Candidate{family, fit, fit.AIC, nil}
}
