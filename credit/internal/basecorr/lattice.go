package basecorr

import (
	"context"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/lattice"
)

const (
	// mostExactCells bounds a lattice that holds every loss exactly. One that needs more costs more than rounding does.
	mostExactCells = 4096
	// A rounded lattice starts with cellsPerLoss cells for a default of the mean size, and with firstCells at least.
	// Random recoveries smooth the law of the loss, and cost more for each cell, so they start with fewer.
	cellsPerLoss     = 2
	firstCells       = 64
	firstRandomCells = 32
	// mostHalvings bounds how often the unit of a rounded lattice is halved. Each cuts the error to about a quarter.
	mostHalvings = 9
	// latticesCompared is the number of rounded lattices from which an error is taken.
	latticesCompared = 3
)

// cutLattice has the names' losses in whole units, up to a detachment. Larger losses need not be told apart.
type cutLattice struct {
	detach float64
	unit   float64
	cells  int // the number of those below the detachment, from 0
	// rounded tells whether losses are shared between cells. That keeps their means, and adds to their variances.
	rounded bool
	losses  []cellLoss // by name
	// equalLosses tells whether every default moves the loss by the same number of cells.
	equalLosses bool
}

// cellLoss is the law of a name's loss at default: masses[j] is the probability of highest - j cells.
type cellLoss struct {
	highest int
	masses  []float64
}

// newLattice returns an exact lattice if the losses have a common unit. Otherwise it returns a rounded one, whose unit
// has been halved some times. A base tranche that is empty, or takes every loss, gets one without cells.
func (p *Pool) newLattice(ctx context.Context, detach float64, halvings int) (*cutLattice, error) {
	if detach == 0 {
		return &cutLattice{}, nil
	}
	if p.TakesEveryLoss(detach) {
		return &cutLattice{detach: p.largestLoss}, nil
	}
	if !p.anyRandom {
		amounts := slices.Compact(slices.Sorted(slices.Values(p.meanLosses)))
		unit, exact := lattice.CommonUnit(amounts, detach/mostExactCells)
		if exact {
			return p.exactLattice(detach, unit), nil
		}
	}
	return p.roundedLattice(ctx, detach, halvings)
}

func (p *Pool) exactLattice(detach, unit float64) *cutLattice {
	l := &cutLattice{detach: detach, unit: unit, cells: int(math.Ceil(detach / unit)), equalLosses: true}
	for _, loss := range p.meanLosses {
		units := int(min(math.Round(loss/unit), float64(l.cells)))
		l.losses = append(l.losses, cellLoss{highest: units, masses: []float64{1}})
		l.equalLosses = l.equalLosses && units == l.losses[0].highest
	}
	return l
}

func (p *Pool) roundedLattice(ctx context.Context, detach float64, halvings int) (*cutLattice, error) {
	cells := firstCells
	if p.anyRandom {
		cells = firstRandomCells
	}
	// A whole number of the shortest lattices keeps the vector kernels off their slow remainders.
	wanted := cellsPerLoss * detach / stat.Mean(p.meanLosses, nil)
	cells = max(cells, firstRandomCells*int(math.Ceil(wanted/firstRandomCells))) << halvings

	l := &cutLattice{detach: detach, unit: detach / float64(cells), cells: cells, rounded: true}
	for i, n := range p.names {
		if i > 0 && n.Share == p.names[i-1].Share && reflect.DeepEqual(n.Recovery, p.names[i-1].Recovery) {
			l.losses = append(l.losses, l.losses[i-1])
			continue
		}
		law, err := l.share(ctx, n)
		if err != nil {
			return nil, err
		}
		slices.Reverse(law.Mass)
		l.losses = append(l.losses, cellLoss{highest: law.End() - 1, masses: law.Mass})
	}
	return l, nil
}

// share returns the law of a name's loss X, in units and capped at the detachment, with each value shared between the
// cells on either side of it. The result N then has P(N > k) = ∫ P(X > x) dx over [k, k+1].
func (l *cutLattice) share(ctx context.Context, n name) (lattice.Law, error) {
	const tailTolerance = 1e-12 // of each such probability
	least := min(n.least/l.unit, float64(l.cells))
	most := min(n.most/l.unit, float64(l.cells))
	if least == most {
		return lattice.Split(least), nil
	}
	exceeds := func(x float64) float64 { return n.Recovery.CDF(1 - x*l.unit/n.Share) }

	law := lattice.Law{First: int(least)}
	previousTail := 1.0
	for k := math.Floor(least); k < most; k++ {
		if err := ctx.Err(); err != nil {
			return lattice.Law{}, err
		}
		from := max(k, least)
		to := min(k+1, most)
		tail := from - k + integrate.Adaptive(exceeds, integrate.Tolerance{Abs: tailTolerance}, from, to)
		law.Mass = append(law.Mass, previousTail-tail)
		previousTail = tail
	}
	law.Mass = append(law.Mass, previousTail)
	return law, nil
}

// latticeError returns the error of a figure on the last of some lattices, each of half the unit of the one before. One
// change could be small by chance, so it is the larger of the last, and of what the one before says the last should be.
func latticeError[T any](results []T, figure func(T) float64) float64 {
	if len(results) < latticesCompared {
		return 0 // the lattice is exact
	}
	results = results[len(results)-latticesCompared:]
	before := math.Abs(figure(results[1]) - figure(results[0]))
	last := math.Abs(figure(results[2]) - figure(results[1]))
	return max(last, before/4)
}
