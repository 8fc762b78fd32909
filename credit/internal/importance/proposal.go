// Package importance has the law from which an importance-sampled run draws, and the search for that law.
//
// A model's common variables are functions of independent standard normal drivers. The proposal draws those from a
// mixture of shifted normal laws, and may twist the defaults given them. A share α of the scenarios is drawn from the
// true law instead. If r is the density of the rest over the true one, a scenario then has the weight
//
//	1/(α + (1 - α)·r),
//
// whichever part drew it, and no weight exceeds 1/α (Hesterberg, "Weighted average importance sampling and defensive
// mixture distributions", 1995). docs/methods.md has the whole method.
package importance

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit/internal/twist"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

const (
	// DefensiveShare of the scenarios come from the true law, so no weight exceeds 10.
	DefensiveShare = 0.1
	// MaxDrivers bounds the drivers that are shifted: the fit of each adds noise to the weights.
	MaxDrivers = 512
	// MaxProbed is the most drivers for which each single factor is tried as the cause of a loss. Each adds two parts
	// to the mixture, whose density is worked out in every scenario.
	MaxProbed = 128
)

// Proposal is a change of measure. A nil one is the true law.
type Proposal struct {
	Shift *sampling.ShiftedNormal // nil leaves the drivers as they are
	Twist *twist.Mixture          // nil leaves the defaults as they are, given the drivers
}

// PlainShare returns the share of the scenarios that are sure to follow the true law.
func (p *Proposal) PlainShare() float64 {
	if p == nil {
		return 1
	}
	return DefensiveShare
}

func (p *Proposal) twists() bool { return p.Twist != nil && p.Twist.Twists() }

// Draws is the drivers of one block of scenarios. It is empty for a run from the true law.
type Draws struct {
	Drivers   latent.Block
	Plain     []bool    // whether a scenario is from the true law
	LogRatios []float64 // log r of each scenario; a twist adds to them
}

// Draw returns the drivers of n scenarios.
func (p *Proposal) Draw(drivers, n int, s *sampling.Stream) Draws {
	return p.DrawWithShare(DefensiveShare, drivers, n, s)
}

// DrawWithShare is Draw with another share from the true law. Its caller must work out the weights, from LogRatios.
func (p *Proposal) DrawWithShare(plainShare float64, drivers, n int, s *sampling.Stream) Draws {
	d := Draws{
		Drivers:   latent.Block{Data: make([]float64, drivers*n), N: n},
		Plain:     make([]bool, n),
		LogRatios: make([]float64, n),
	}
	for i := range d.Plain {
		d.Plain[i] = s.Float64() < plainShare
	}
	if p.Shift == nil {
		s.Normal(d.Drivers.Data)
		return d
	}
	rows := mat.NewDense(n, drivers, nil)
	p.Shift.Sample(rows, s)
	for i, plain := range d.Plain {
		if plain {
			s.Normal(rows.RawRowView(i))
		}
	}
	p.Shift.LogRatios(d.LogRatios, rows)
	mat.NewDense(drivers, n, d.Drivers.Data).Copy(rows.T())
	return d
}

// Rows returns up to count drivers from first on.
func (d Draws) Rows(first, count int) latent.Block {
	data, n := d.Drivers.Data, d.Drivers.N
	from := min(first*n, len(data))
	to := min((first+count)*n, len(data))
	return latent.Block{Data: data[from:to], N: n}
}

// Weight returns that of one scenario.
func (d Draws) Weight(scenario int) float64 {
	if d.LogRatios == nil {
		return 1
	}
	return sampling.Weight(d.LogRatios[scenario], DefensiveShare)
}

// Weigh sets dst to the weights of the first scenarios.
func (d Draws) Weigh(dst []float64) {
	for i := range dst {
		dst[i] = d.Weight(i)
	}
}
