// Package figures reads risk figures off the law of a loss, and holds them against what the book itself tells: the
// range of the loss, its exact mean, the rounding of its sums, and the losses that a run seldom draws.
package figures

import (
	"cmp"
	"math"
	"slices"

	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// Law is what simulated outcomes and an exact lattice have in common.
type Law interface {
	Mean() montecarlo.Estimate
	StdDev() montecarlo.Estimate
	Quantile(level float64) montecarlo.Estimate
	Shortfall(level float64) montecarlo.Estimate
	QuantileMinusMean(level float64) montecarlo.Estimate
	TailProb(x float64) montecarlo.Estimate
	MeanAbove(x float64) montecarlo.Estimate
	Histogram(edges []float64) ([]montecarlo.Estimate, error)
}

// Distribution is the law of a book's loss. Its methods are those of credit.LossDistribution, which documents them.
type Distribution struct {
	Law     Law
	Support Support
	Facts   Facts // of a simulation
}

// Outcomes returns nil unless d was simulated.
func (d *Distribution) Outcomes() *montecarlo.Outcomes {
	outcomes, _ := d.Law.(*montecarlo.Outcomes)
	return outcomes
}

// Tie returns how far a simulated loss can lie from x by rounding alone: ten losses of 0.45 add up to more than 4.5.
// Where gains offset losses, the amounts that were added are larger than their sum.
func (d *Distribution) Tie(x float64) float64 {
	size := math.Abs(x)
	gains := -d.Support.Lo
	if gains > 0 && validate.Finite(gains) {
		size += 2 * gains
	}
	if !validate.Finite(size) {
		return 0
	}
	return d.Facts.Rounding * size
}

// rareNoise returns the noise that rare losses bring to the mean of effect(loss), where the loss is one of them on
// top of the usual one.
func (d *Distribution) rareNoise(effect func(loss float64) float64) float64 {
	outcomes := d.Outcomes()
	if outcomes == nil {
		return 0
	}
	return d.Facts.Rare.Noise(outcomes.Len(), func(amount float64) float64 {
		return effect(d.Facts.Mean + amount)
	})
}

// restingAbove returns a figure of the losses above x, with a warning if the weights are skewed and those are few.
func (d *Distribution) restingAbove(x float64, e montecarlo.Estimate) montecarlo.Estimate {
	if !d.Facts.SkewedWeights || e.StdErr == 0 {
		return e
	}
	tail := d.Law.TailProb(x)
	if tail.Value < math.Sqrt(EnoughIfSkewed)*tail.StdErr {
		e.Warning = cmp.Or(e.Warning, montecarlo.FewScenarios)
	}
	return e
}

// deviation returns how far a loss lies above the book's mean.
func (d *Distribution) deviation(loss float64) float64 { return loss - d.Facts.Mean }

// ExpectedLoss returns the mean of the law, with a warning if that is far from the book's.
func (d *Distribution) ExpectedLoss() montecarlo.Estimate {
	// By chance, one run in 16,000 is this many errors out. Any other has missed a part of the law.
	const farOut = 4
	e := rare.AllowFor(d.rareNoise(d.deviation), d.Support.narrow(d.Law.Mean()))
	allowed := farOut*e.StdErr + d.Tie(e.Value) + d.Tie(d.Facts.Mean)
	missed := math.Abs(d.deviation(e.Value)) > allowed
	if missed && d.Facts.ExactMean && d.Support.Lo < d.Support.Hi {
		e.Warning = cmp.Or(e.Warning, montecarlo.RareLoss)
	}
	return d.Support.narrow(e)
}

// StdDev returns the standard deviation.
func (d *Distribution) StdDev() montecarlo.Estimate {
	e := d.Law.StdDev()
	if d.Support.IsPoint() {
		e.Warning = ""
		return e
	}
	e = rare.AllowFor(math.Sqrt(e.Value*e.Value+d.RareVariance())-e.Value, e)
	e.Lo = max(e.Lo, 0)
	e.Warning = cmp.Or(e.Warning, d.ExpectedLoss().Warning)
	return e
}

// RareVariance returns the noise that rare losses bring to the variance.
func (d *Distribution) RareVariance() float64 {
	return d.rareNoise(func(loss float64) float64 { return d.deviation(loss) * d.deviation(loss) })
}

// VaR returns the smallest x with P(L ≤ x) ≥ level.
func (d *Distribution) VaR(level float64) montecarlo.Estimate {
	e := d.Law.Quantile(level)
	return d.Support.narrow(d.restingAbove(e.Value, e))
}

// ES returns VaR + E[max(L - VaR, 0)]/(1 - level).
func (d *Distribution) ES(level float64) montecarlo.Estimate {
	valueAtRisk := d.Law.Quantile(level).Value
	noise := d.rareNoise(func(loss float64) float64 {
		excess := max(min(loss, d.Support.Hi)-valueAtRisk, 0)
		return excess / (1 - level)
	})
	return d.Support.narrow(rare.AllowFor(noise, d.restingAbove(valueAtRisk, d.Law.Shortfall(level))))
}

// EconomicCapital returns the VaR less the expected loss, which is the exact one if that is known.
func (d *Distribution) EconomicCapital(level float64) montecarlo.Estimate {
	if d.Facts.ExactMean {
		return Shifted(d.VaR(level), -d.Facts.Mean)
	}
	width := d.Support.Hi - d.Support.Lo
	capital := rare.AllowFor(d.rareNoise(d.deviation), d.Law.QuantileMinusMean(level))
	if d.Facts.SkewedWeights {
		capital.Warning = cmp.Or(capital.Warning, d.VaR(level).Warning)
	}
	return Support{Lo: -width, Hi: width}.narrow(capital)
}

// TailProb returns P(L > x), where a loss that ties with x is not above it.
func (d *Distribution) TailProb(x float64) montecarlo.Estimate {
	x += d.Tie(x)
	switch {
	case x >= d.Support.Hi:
		return Exact(0)
	case x < d.Support.Lo:
		return Exact(1)
	}
	return d.restingAbove(x, d.Law.TailProb(x))
}

// MeanAbove returns E[L | L > x], with x taken as in TailProb.
func (d *Distribution) MeanAbove(x float64) montecarlo.Estimate {
	x += d.Tie(x)
	if x >= d.Support.Hi {
		return Undefined()
	}
	e := d.restingAbove(x, d.Law.MeanAbove(x))
	chance := d.Law.TailProb(x).Value
	noise := d.rareNoise(func(loss float64) float64 {
		if loss <= x {
			return 0
		}
		return (min(loss, d.Support.Hi) - e.Value) / chance
	})
	return d.Support.narrow(rare.AllowFor(noise, e))
}

// Histogram returns the probability of each bin, where a loss that ties with an edge is on it.
func (d *Distribution) Histogram(edges []float64) ([]montecarlo.Estimate, error) {
	moved := slices.Clone(edges)
	for i, edge := range edges {
		if i > 0 && !(edges[i-1] < edge) {
			return d.Law.Histogram(edges) // for its error, which quotes them
		}
		moved[i] += d.Tie(edge)
	}
	if len(edges) > 0 {
		moved[0] = edges[0] - d.Tie(edges[0])
	}
	return d.Law.Histogram(moved)
}
