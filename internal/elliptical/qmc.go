package elliptical

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/sobol"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
)

// integrand is a function on a unit cube whose mean is a probability.
type integrand struct {
	dim   int
	cost  int                          // roughly, normal probabilities per point
	apply func(dst []float64, u Block) // may overwrite u
}

// average integrates by scrambled Sobol points with fixed seeds, doubling them
// until the standard error is below 5e-6 and 0.1% of the value, or the budget ends.
func average(ctx context.Context, f integrand) (mean, stdErr float64, err error) {
	const scrambles, batch, budget = 10, 64, 1 << 23
	src := rand.NewPCG(1, 1)
	coordinates := make([]sobol.Coordinate, scrambles*min(f.dim, sobol.MaxDim))
	for k := range coordinates {
		coordinates[k] = sobol.New(k/scrambles, src)
	}
	var sums [scrambles]float64
	u, values := NewBlock(f.dim, batch), make([]float64, batch)
	for done, goal := 0, 4*batch; ; goal *= 2 {
		for ; done < goal; done += batch {
			for r := range sums {
				if err := ctx.Err(); err != nil {
					return 0, 0, err
				}
				for j := range min(f.dim, sobol.MaxDim) {
					coordinates[j*scrambles+r].Fill(u.Row(j), done)
				}
				for k := sobol.MaxDim * batch; k < len(u.Data); k++ {
					u.Data[k] = vec.Unit(src.Uint64())
				}
				f.apply(values, u)
				sums[r] += floats.Sum(values)
			}
		}
		// Working in units of the largest sum keeps the squares from underflowing.
		unit, scaled := max(floats.Max(sums[:]), 1e-300), sums
		floats.Scale(1/unit, scaled[:])
		mean, stdErr = stat.MeanStdDev(scaled[:], nil)
		mean, stdErr = mean*unit/float64(done), stdErr*unit/float64(done)/math.Sqrt(scrambles)
		if stdErr <= min(5e-6, 1e-3*mean) || done*scrambles >= budget/f.cost {
			return mean, stdErr, nil
		}
	}
}

// newFactorIntegrand is the product of the conditional probabilities, given the
// factors and the mixing variable.
func newFactorIntegrand(law special.Student, f *Loadings, limits []Limit) integrand {
	k, mixing := f.Factors(), special.GammaScores(law.Nu/2)
	return integrand{k + 1, k + len(limits)/8, func(dst []float64, u Block) {
		for i, p := range u.Data {
			u.Data[i] = special.NormalQuantile(p)
		}
		logScale, row := u.Row(k), make([]float64, len(dst))
		for s, z := range logScale {
			logScale[s], dst[s] = mixing(z)/2, 1
		}
		for i, l := range limits {
			vec.Combine(row, f.A.RawRowView(i), u.Data, u.N)
			for s := range row {
				row[s] = (l.over(-logScale[s]) - row[s]) / max(f.Own[i], 1e-100)
			}
			vec.NormalCDF(row, row)
			floats.Mul(dst, row)
		}
	}}
}

// newSeparated is Genz's separation of variables (1992): each white coordinate is
// drawn below its limit given those before it, and the chances of that multiplied.
// A Student copula's mixing variable is drawn given the first coordinate, the one
// with the smallest limit, so that it suits the tail.
func newSeparated(law special.Student, corr Correlation, limits []Limit) integrand {
	limits, lower := orderByRisk(corr, limits)
	dim, mixing := len(limits), special.GammaScores((law.Nu+1)/2)
	return integrand{dim, dim + dim*dim/400, func(dst []float64, u Block) {
		// The last coordinate needs no uniform, which leaves one, the second, for the mixing variable.
		logScale, chance := slices.Clone(u.Row(1)), make([]float64, len(dst))
		if !law.IsNormal() {
			copy(u.Data[u.N:], u.Data[2*u.N:])
		}
		for s, p := range u.Row(0) {
			first := LimitOf(law, special.ProbOf(max(p*limits[0].P, 5e-324)))
			if law.IsNormal() {
				logScale[s] = 0
			} else {
				logScale[s] = (mixing(special.NormalQuantile(logScale[s])) + math.Log(law.Nu+1) - special.LogAdd(math.Log(law.Nu), 2*first.Log)) / 2
			}
			u.Row(0)[s], dst[s] = first.over(-logScale[s]), limits[0].P
		}
		for i := 1; i < dim; i++ {
			vec.Combine(chance, lower[i][:i], u.Data, u.N)
			for s := range chance {
				chance[s] = (limits[i].over(-logScale[s]) - chance[s]) / max(lower[i][i], 1e-100)
			}
			vec.NormalCDF(chance, chance)
			floats.Mul(dst, chance)
			for s, row := 0, u.Row(i); i < dim-1 && s < len(row); s++ {
				row[s] = special.NormalQuantile(special.Inside(row[s] * chance[s]))
			}
		}
	}}
}

// orderByRisk factorises the matrix, taking next at each step the coordinate
// likeliest to pass its limit, with those before it at their truncated means
// (Gibson, Glasbey and Elston, 1994). That removes most of the variance.
func orderByRisk(corr Correlation, limits []Limit) ([]Limit, [][]float64) {
	type coordinate struct {
		index          int
		room, variance float64 // the limit less the conditional mean, and the conditional variance
		row            []float64
	}
	all := make([]coordinate, len(limits))
	for i, l := range limits {
		all[i] = coordinate{index: i, room: special.NormalScore(l.Prob), variance: 1}
	}
	score := func(c coordinate) float64 { return c.room / math.Sqrt(max(c.variance, 1e-200)) }
	ordered, lower := make([]Limit, len(all)), make([][]float64, len(all))
	for i := range all {
		for j := i + 1; j < len(all); j++ {
			if score(all[j]) < score(all[i]) {
				all[i], all[j] = all[j], all[i]
			}
		}
		next := all[i]
		z := min(max(score(next), -1e3), 1e3)
		mean := -math.Exp(-z*z/2 - special.LogSqrt2Pi - special.LogNormalCDF(z))
		var pivot float64
		if next.variance > singularPivot*singularPivot {
			pivot = math.Sqrt(next.variance)
		}
		for j := i + 1; j < len(all); j++ {
			c, entry := &all[j], 0.0
			if pivot > 0 {
				entry = (corr.At(c.index, next.index) - floats.Dot(c.row, next.row)) / pivot
			}
			c.row, c.room, c.variance = append(c.row, entry), c.room-entry*mean, c.variance-entry*entry
		}
		ordered[i], lower[i] = limits[next.index], append(next.row, pivot)
	}
	return ordered, lower
}
