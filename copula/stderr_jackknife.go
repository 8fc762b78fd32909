package copula

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/montecarlo"
)

// jackknifeGroups is the number of refits. The noise that it leaves in an error is 1/√(2·50), or 10%.
const jackknifeGroups = 50

// jackknife leaves out each of G groups of rows in turn, ranks the rest, and fits them. The variance of the
// estimate is G - 1 times the mean squared deviation of those fits. Unlike a bootstrap, it adds no ties.
func (e *estimator) jackknife() ([]float64, error) {
	groups := min(jackknifeGroups, e.data.rows())
	order := e.shuffledRows()
	refits := make([][]float64, groups)
	run := montecarlo.Options{Scenarios: groups}
	err := montecarlo.Run(e.ctx, run, 1, func(ctx context.Context, b montecarlo.Block) error {
		rest := &observations{dim: e.data.dim}
		for place, i := range order {
			if place%groups != b.Index {
				rest.u = append(rest.u, e.data.row(i)...)
			}
		}
		var err error
		refits[b.Index], err = e.refit(ctx, rest)
		return err
	})
	if errors.Is(err, ErrData) || errors.Is(err, ErrFit) {
		return nil, e.unsupported("which cannot be fitted once a few rows are left out: " + err.Error())
	}
	if err != nil {
		return nil, err
	}
	refits = slices.DeleteFunc(refits, func(values []float64) bool { return values == nil })
	fewestRefits := max(2, groups/4)
	if len(refits) < fewestRefits {
		return nil, e.unsupported("whose fit changes its method once a few rows are left out")
	}
	errs := make([]float64, len(e.parameters))
	values := make([]float64, len(refits))
	for k := range errs {
		for g, refit := range refits {
			values[g] = refit[k]
		}
		errs[k] = stat.StdDev(values, nil) * float64(groups-1) / math.Sqrt(float64(groups))
	}
	for k, p := range e.parameters {
		if p.isNu {
			errs[k] *= p.value * p.value // from the error of 1/ν
		}
	}
	return errs, nil
}

// shuffledRows lists the rows in a random order that does not depend on the one in which they were given.
func (e *estimator) shuffledRows() []int {
	order := allIndices(e.data.rows())
	byValue := func(p, q prob) int { return cmp.Compare(p.P, q.P) }
	slices.SortFunc(order, func(a, b int) int {
		return slices.CompareFunc(e.data.row(a), e.data.row(b), byValue)
	})
	random := rand.New(rand.NewPCG(1, 1))
	random.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
	return order
}

// refit returns the parameters that fit a part of the data, with 1/ν in place of ν. They are nil if the part is
// fitted by another estimator than the whole, which would show as a jump.
func (e *estimator) refit(ctx context.Context, part *observations) ([]float64, error) {
	columns, err := rank.Columns(ctx, part)
	if err != nil {
		return nil, err
	}
	part = pseudoObservations(columns)
	nuByOtherRoute := e.hasNu() && e.method == InverseTau &&
		tooNoisyToInvert(part.Dims()) != tooNoisyToInvert(e.data.Dims())
	if part.heavilyTied() != e.data.heavilyTied() || nuByOtherRoute {
		return nil, nil
	}
	fit, err := e.model.Fit(ctx, part, FitOptions{Method: e.method})
	if err != nil || fit.Repaired {
		return nil, err
	}
	m, err := asParametrised(fit.Copula, "standard errors")
	if err != nil {
		return nil, err
	}
	values := valuesOf(m.parameters())
	for k, p := range e.parameters {
		if p.isNu {
			values[k] = 1 / values[k]
		}
	}
	if family, ok := m.(signless); ok {
		family.alignSigns(values, valuesOf(e.parameters))
	}
	return values, nil
}
