package credit

import (
	"crypto/sha256"
	"fmt"
	"math"

	"github.com/sklar/sklar/montecarlo"
)

// LossDistribution is the law of a loss, in the money of the exposures. A loss is positive
// and a gain negative. It is immutable, and safe for concurrent use.
//
// Its figures are estimates with errors; see [montecarlo.Estimate] for their warnings. A level
// outside (0, 1) gives NaN, with the warning OutOfRange.
type LossDistribution struct {
	outcomes *montecarlo.Outcomes
	support  support
	inputs   [sha256.Size]byte // the fingerprint of a shard; otherwise zero
}

func simulated(outcomes *montecarlo.Outcomes, s support, opt montecarlo.Options, inputs func(*fingerprint)) *LossDistribution {
	d := &LossDistribution{outcomes: outcomes, support: s}
	if opt.Shards > 1 {
		d.inputs = fingerprintOf(inputs)
	}
	return d
}

// Merge joins all the shards of one run, given in any order, into the distribution that the
// run gives in one piece, bit for bit. A shard that is missing, repeated, or from another book,
// model or seed is an error that wraps [montecarlo.ErrShards].
func Merge(shards ...*LossDistribution) (*LossDistribution, error) {
	parts := make([]*montecarlo.Outcomes, len(shards))
	for i, s := range shards {
		switch {
		case s == nil || s.outcomes == nil:
			return nil, fmt.Errorf("%w: argument %d is not a simulated distribution", montecarlo.ErrShards, i)
		case s.inputs != shards[0].inputs:
			return nil, fmt.Errorf("%w: arguments 0 and %d come from different books, models or kinds of processor, or one is a whole run", montecarlo.ErrShards, i)
		}
		parts[i] = s.outcomes
	}
	whole, err := montecarlo.Merge(parts...)
	if err != nil {
		return nil, err
	}
	merged := *shards[0]
	merged.outcomes, merged.inputs = whole, [sha256.Size]byte{}
	return &merged, nil
}

// within narrows an interval to the losses that are possible. A figure that has reached
// their end, or a loss that is certain, needs no warning.
func (s support) within(e montecarlo.Estimate) montecarlo.Estimate {
	e.Lo, e.Hi = min(max(e.Lo, s.lo), e.Value), max(min(e.Hi, s.hi), e.Value)
	if e.Warning == montecarlo.FewScenarios && (s.lo == s.hi || e.Lo >= s.hi-1e-12*math.Abs(s.hi)) {
		e.StdErr, e.Warning = 0, ""
	}
	return e
}

// ExpectedLoss returns the mean. [Portfolio.ExpectedLoss] gives it without simulation.
func (d *LossDistribution) ExpectedLoss() montecarlo.Estimate {
	return d.support.within(d.outcomes.Mean())
}

// StdDev returns the standard deviation, which is also called the unexpected loss.
func (d *LossDistribution) StdDev() montecarlo.Estimate { return d.outcomes.StdDev() }

// VaR returns the value at risk: the smallest x with P(L ≤ x) ≥ level. The expected loss is
// not deducted.
func (d *LossDistribution) VaR(level float64) montecarlo.Estimate {
	return d.support.within(d.outcomes.Quantile(level))
}

// ES returns the expected shortfall, the mean of the worst 1 - level of losses:
//
//	VaR + E[max(L - VaR, 0)]/(1 - level).
//
// This form, of Acerbi and Tasche (2002), stays right when the loss has atoms.
func (d *LossDistribution) ES(level float64) montecarlo.Estimate {
	return d.support.within(d.outcomes.Shortfall(level))
}

// EconomicCapital returns VaR less ExpectedLoss.
func (d *LossDistribution) EconomicCapital(level float64) montecarlo.Estimate {
	width := d.support.hi - d.support.lo
	return support{-width, width}.within(d.outcomes.QuantileMinusMean(level))
}

// TailProb returns P(L > x). Beyond the possible losses it is exactly 0 or 1.
func (d *LossDistribution) TailProb(x float64) montecarlo.Estimate {
	switch {
	case x >= d.support.hi:
		return montecarlo.NormalEstimate(0, 0)
	case x < d.support.lo:
		return montecarlo.NormalEstimate(1, 0)
	}
	return d.outcomes.TailProb(x)
}

// Histogram returns the probability of each bin (edges[i], edges[i+1]]; the first bin also
// holds its lower edge.
func (d *LossDistribution) Histogram(edges []float64) ([]montecarlo.Estimate, error) {
	return d.outcomes.Histogram(edges)
}
