package ranktest

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// multipliers are standard normal weights Zₖ of the rows, less their mean, for Lanes replicates.
type multipliers struct {
	ofRow []batch
	// margins[j][limit] is the sum over the first limit rows in the order of column j.
	margins [][]batch
}

func (e empirical) drawMultipliers(ctx context.Context, src Source) (multipliers, error) {
	n := e.rows()
	z := multipliers{ofRow: make([]batch, n)}
	normals := make([]float64, n)
	for lane := range Lanes {
		if err := ctx.Err(); err != nil {
			return multipliers{}, err
		}
		src.Normal(normals)
		mean := floats.Sum(normals) / float64(n)
		for k, normal := range normals {
			z.ofRow[k][lane] = normal - mean
		}
	}
	for _, c := range e.columns {
		if err := ctx.Err(); err != nil {
			return multipliers{}, err
		}
		margin := make([]batch, n+1)
		for place, row := range c.Order {
			margin[place+1] = margin[place]
			margin[place+1].add(&z.ofRow[row])
		}
		z.margins = append(z.margins, margin)
	}
	return z, nil
}

// process is the error of the empirical copula at some points, as the multiplier bootstrap imitates it (Rémillard and
// Scaillet, 2009). Row k adds
//
//	Gₖ(u) = 1{Uₖ ≤ u} - Σⱼ Ċⱼ(u)·1{Uₖⱼ ≤ uⱼ}
//
// to n·Cₙ(u), where the second term is its effect on the ranks of the others. A replicate is Σₖ Zₖ·Gₖ(u).
type process struct {
	dominance
	cdf    []float64   // Cₙ at each point
	slopes [][]float64 // Ċⱼ, by column
}

// processAt returns the process at some points. Ċⱼ is the central difference of Cₙ about a coordinate that is first
// moved into [inset, 1 - inset].
func (e empirical) processAt(ctx context.Context, at points, inset float64) (process, error) {
	limits, err := limitsAt(ctx, e.sorted, at)
	if err != nil {
		return process{}, err
	}
	p := process{dominance: newDominance(e.columns, limits)}
	p.cdf, err = e.cdf(ctx, limits)
	if err != nil {
		return process{}, err
	}
	shiftedCDF := func(j int, shift float64) ([]float64, error) {
		moved := mappedColumn(at[j], func(u float64) float64 {
			return min(max(u, inset), 1-inset) + shift
		})
		counts, err := countAtOrBelow(ctx, e.sorted[j], moved)
		if err != nil {
			return nil, err
		}
		shifted := slices.Clone(limits)
		shifted[j] = counts
		return e.cdf(ctx, shifted)
	}
	for j := range at {
		up, err := shiftedCDF(j, e.step())
		if err != nil {
			return process{}, err
		}
		down, err := shiftedCDF(j, -e.step())
		if err != nil {
			return process{}, err
		}
		floats.Sub(up, down)
		floats.Scale(1/(2*e.step()), up)
		p.slopes = append(p.slopes, up)
	}
	return p, nil
}

// replicates returns Σₖ Zₖ·Gₖ at each point.
func (p process) replicates(ctx context.Context, z multipliers) ([]batch, error) {
	sums, err := p.sums(ctx, z.ofRow)
	if err != nil {
		return nil, err
	}
	for j, margin := range z.margins {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for q, limit := range p.limits[j] {
			sums[q].addScaled(-p.slopes[j][q], &margin[limit])
		}
	}
	return sums, nil
}

// multiplierTest returns the test whose statistic is a sum of squared gaps. squares returns that sum for the replicates
// of n times the gaps.
func (e empirical) multiplierTest(
	statistic float64, squares func(context.Context, multipliers) (batch, error),
) Test {
	replicate := func(ctx context.Context, dst []float64, src Source) error {
		z, err := e.drawMultipliers(ctx, src)
		if err != nil {
			return err
		}
		total, err := squares(ctx, z)
		floats.ScaleTo(dst, 1/square(float64(e.rows())), total[:len(dst)])
		return err
	}
	return Test{Statistic: statistic, replicate: replicate}
}
