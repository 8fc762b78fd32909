package importance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/sampling"
)

// Under a vine, no one shift of the drivers defends a large, rare default. With Student edges it may follow from an
// extreme of any earlier variable, on either side. But a vine can be drawn from any variable outwards. So an anchor
// shifts the factor of that name itself, and draws the others from their true law given it. Whatever the vine, the
// density of that over the true one is exp(μx - μ²/2), for the factor x and its shift μ.

const (
	// anchorShare of the scenarios that are not plain come from the anchors.
	anchorShare = 0.15
	// mostAnchors bounds their number: each draws its few scenarios of a block apart.
	mostAnchors = 128
	// The plain scenarios draw a factor often enough within leastAnchor deviations of its centre.
	leastAnchor = 1.5
)

// Anchors is a part of the drivers' law, beside the shifts. A nil value has none.
type Anchors struct {
	transform latent.Transform
	factors   int
	parts     []anchor
}

type anchor struct {
	draw, factor int // a scenario may take several draws of the copula
	mean, share  float64
}

// Cause is an event to be defended, in one of a scenario's draws of the copula, with its share of the effort.
type Cause struct {
	Event latent.Event
	Draw  int
	Share float64
}

// NewAnchors returns those of some causes, the most important first. It returns nil unless the model's common variables
// are a vine's alone, and all their drivers are among the number that are shifted in a draw.
func NewAnchors(model *latent.Model, shifted int, causes []Cause) *Anchors {
	if model.Transform == nil || model.Scaled() || shifted < model.Factors {
		return nil
	}
	a := &Anchors{transform: model.Transform, factors: model.Factors}
	var total float64
	for _, cause := range causes {
		next := anchor{draw: cause.Draw, factor: int(cause.Event.First), mean: factorGiven(cause.Event)}
		if !(math.Abs(next.mean) > leastAnchor && cause.Share > 0) {
			continue
		}
		k := slices.IndexFunc(a.parts, next.isNear)
		if k < 0 {
			if len(a.parts) == mostAnchors {
				continue
			}
			k = len(a.parts)
			a.parts = append(a.parts, next)
		}
		a.parts[k].share += cause.Share
		total += cause.Share
	}
	if total == 0 {
		return nil
	}
	for k := range a.parts {
		a.parts[k].share *= anchorShare / total
	}
	return a
}

func (a anchor) isNear(other anchor) bool {
	return a.draw == other.draw && a.factor == other.factor && math.Abs(a.mean-other.mean) <= nearShift
}

// factorGiven returns the mean of a name's one normal factor, given an event or its complement, whichever is rarer. It
// is NaN if that never happens.
func factorGiven(e latent.Event) float64 {
	deviation := math.Hypot(1, e.Gain)
	threshold := -math.Abs(e.T) / deviation
	millsRatio := math.Exp(-threshold*threshold/2 - special.LogSqrt2Pi - special.LogNormalCDF(threshold))
	return math.Copysign(1, -e.T) * e.Gain / deviation * millsRatio
}

// Redraw gives the anchors their share of some scenarios that a proposal has drawn. It sets all the drivers of each to
// independent normal variables, and then has place put the vine's drivers in one draw of it. The log ratios are then
// those of the proposal at the new drivers, and still need AddTo.
func (a *Anchors) Redraw(
	ctx context.Context, p *Proposal, d Draws, s *sampling.Stream, place func(draw int, ofVine, all []float64),
) error {
	if a == nil {
		return nil
	}
	all := make([]float64, d.Drivers.Dim())
	ofVine := make([]float64, a.factors)
	for k, scenarios := range a.allot(d.Plain, s) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(scenarios) == 0 {
			continue
		}
		part := a.parts[k]
		z := latent.Block{Data: make([]float64, a.factors*len(scenarios)), N: len(scenarios)}
		s.Normal(z.Data)
		floats.AddConst(part.mean, z.Row(part.factor))
		if err := a.transform.ToDriversGiven(part.factor, z); err != nil {
			return err
		}
		for i, scenario := range scenarios {
			for j := range ofVine {
				ofVine[j] = z.Row(j)[i]
			}
			s.Normal(all)
			place(part.draw, ofVine, all)
			for j, driver := range all {
				d.Drivers.Row(j)[scenario] = driver
			}
		}
	}
	if p.Shift != nil {
		p.Shift.LogRatios(d.LogRatios, mat.DenseCopyOf(mat.NewDense(len(all), d.Drivers.N, d.Drivers.Data).T()))
	}
	return nil
}

// allot returns the scenarios of each anchor.
func (a *Anchors) allot(plain []bool, s *sampling.Stream) [][]int {
	scenarios := make([][]int, len(a.parts))
	for i, isPlain := range plain {
		left := s.Float64()
		if isPlain || left >= anchorShare {
			continue
		}
		k := 0
		for ; k < len(a.parts)-1 && left >= a.parts[k].share; k++ {
			left -= a.parts[k].share
		}
		scenarios[k] = append(scenarios[k], i)
	}
	return scenarios
}

// AddTo turns the log ratios of the shifts into those of the shifts and anchors together, given the common variables of
// each draw.
func (a *Anchors) AddTo(logRatios []float64, commons ...latent.Common) {
	if a == nil {
		return
	}
	n := min(len(logRatios), len(commons[0].W))
	ratios := make([]float64, n)
	vec.Exp(ratios, logRatios[:n])
	floats.Scale(1-anchorShare, ratios)
	term := make([]float64, n)
	for _, part := range a.parts {
		floats.ScaleTo(term, part.mean, commons[part.draw].X.Row(part.factor)[:n])
		floats.AddConst(-part.mean*part.mean/2, term)
		vec.Exp(term, term)
		floats.AddScaled(ratios, part.share, term)
	}
	vec.Log(logRatios[:n], ratios)
}
