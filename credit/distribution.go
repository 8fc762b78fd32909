package credit

import (
	"crypto/sha256"
	"fmt"
	"math"
	"strings"

	"github.com/sklar/sklar/montecarlo"
)

// LossDistribution is the law of a loss, in the money of the exposures. A loss is positive
// and a gain negative. It is immutable, and safe for concurrent use.
//
// Its figures are estimates with errors; see [montecarlo.Estimate] for their warnings. A level
// outside (0, 1) gives NaN, with the warning OutOfRange.
type LossDistribution struct {
	law     law
	support support
	report  Report
	inputs  [sha256.Size]byte // the fingerprint of a shard; otherwise zero
}

// law is what montecarlo.Outcomes and an exact lattice have in common.
type law interface {
	Mean() montecarlo.Estimate
	StdDev() montecarlo.Estimate
	Quantile(level float64) montecarlo.Estimate
	Shortfall(level float64) montecarlo.Estimate
	QuantileMinusMean(level float64) montecarlo.Estimate
	TailProb(x float64) montecarlo.Estimate
	MeanAbove(x float64) montecarlo.Estimate
	Histogram(edges []float64) ([]montecarlo.Estimate, error)
}

// Engine is the way in which a LossDistribution was computed.
type Engine int

// The engines.
const (
	Plain   Engine = iota // simulation from the true law
	Shifted               // importance sampling of the common variables
	Twisted               // the same, and of the defaults given them
	Lattice               // no simulation: ExactLoss or CreditRiskPlus
)

// String returns the engine's name in words.
func (e Engine) String() string {
	if e < Plain || e > Lattice {
		return fmt.Sprintf("Engine(%d)", int(e))
	}
	return [...]string{"plain simulation", "importance sampling (shift)", "importance sampling (shift and twist)", "exact, on a lattice"}[e]
}

// Report tells how a LossDistribution was computed.
type Report struct {
	Engine Engine
	// Note is empty, or says what was not done as asked: why a run was not aimed, or that amounts were
	// rounded to the lattice.
	Note string

	// Scenarios is the size of a simulation, and EffectiveScenarios is Kish's (Σw)²/Σw².
	Scenarios          int
	EffectiveScenarios float64
	// Aim is the loss that importance sampling aimed at, and VarianceReduction is that of the probability
	// of exceeding it; see the method of that name. They are 0 and 1 for a plain run.
	Aim, VarianceReduction float64

	// LossUnit is the spacing of a lattice.
	LossUnit float64
}

func simulated(outcomes *montecarlo.Outcomes, s support, r Report, opt montecarlo.Options, inputs func(*fingerprint)) *LossDistribution {
	d := &LossDistribution{law: outcomes, support: s, report: r}
	if outcomes.Capped() {
		d.report.Note = strings.TrimPrefix(r.Note+"; "+string(montecarlo.Capped), "; ")
	}
	if opt.Shards > 1 {
		d.inputs = fingerprintOf(func(f *fingerprint) {
			f.numbers(float64(r.Engine), r.Aim)
			inputs(f)
		})
	}
	return d
}

// outcomes returns nil unless d was simulated.
func (d *LossDistribution) outcomes() *montecarlo.Outcomes {
	o, _ := d.law.(*montecarlo.Outcomes)
	return o
}

// flagged marks a figure of a run that stopped short of its relative error.
func (d *LossDistribution) flagged(e montecarlo.Estimate) montecarlo.Estimate {
	if e.Warning == "" && d.outcomes().Capped() {
		e.Warning = montecarlo.Capped
	}
	return e
}

// Report tells how d was computed.
func (d *LossDistribution) Report() Report {
	r := d.report
	if o := d.outcomes(); o != nil {
		r.Scenarios, r.EffectiveScenarios, r.VarianceReduction = o.Len(), o.EffectiveSize(), d.VarianceReduction(r.Aim)
	}
	return r
}

// VarianceReduction returns how many plain scenarios would estimate P(L > x) as well as one of this run's
// does. It is 1 for a run that was not aimed, and where no scenario, or every one, exceeds x.
func (d *LossDistribution) VarianceReduction(x float64) float64 {
	p := d.TailProb(x)
	if e := d.report.Engine; e != Shifted && e != Twisted || !(p.StdErr > 0 && p.Value < 1) {
		return 1
	}
	return p.Value / p.StdErr * (1 - p.Value) / p.StdErr / float64(d.outcomes().Len())
}

// Merge joins all the shards of one run, given in any order, into the distribution that the
// run gives in one piece, bit for bit. A shard that is missing, repeated, or from another book,
// model or seed is an error that wraps [montecarlo.ErrShards].
func Merge(shards ...*LossDistribution) (*LossDistribution, error) {
	parts := make([]*montecarlo.Outcomes, len(shards))
	for i, s := range shards {
		switch {
		case s == nil || s.outcomes() == nil:
			return nil, fmt.Errorf("%w: argument %d is not a simulated distribution", montecarlo.ErrShards, i)
		case s.inputs != shards[0].inputs:
			return nil, fmt.Errorf("%w: arguments 0 and %d come from different books, models, aims, seeds or kinds of processor, or one is a whole run", montecarlo.ErrShards, i)
		}
		parts[i] = s.outcomes()
	}
	whole, err := montecarlo.Merge(parts...)
	if err != nil {
		return nil, err
	}
	merged := *shards[0]
	merged.law, merged.inputs = whole, [sha256.Size]byte{}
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
	return d.support.within(d.law.Mean())
}

// StdDev returns the standard deviation, which is also called the unexpected loss.
func (d *LossDistribution) StdDev() montecarlo.Estimate { return d.law.StdDev() }

// VaR returns the value at risk: the smallest x with P(L ≤ x) ≥ level. The expected loss is
// not deducted.
func (d *LossDistribution) VaR(level float64) montecarlo.Estimate {
	return d.support.within(d.law.Quantile(level))
}

// ES returns the expected shortfall, the mean of the worst 1 - level of losses:
//
//	VaR + E[max(L - VaR, 0)]/(1 - level).
//
// This form, of Acerbi and Tasche (2002), stays right when the loss has atoms.
func (d *LossDistribution) ES(level float64) montecarlo.Estimate {
	return d.support.within(d.law.Shortfall(level))
}

// EconomicCapital returns VaR less ExpectedLoss.
func (d *LossDistribution) EconomicCapital(level float64) montecarlo.Estimate {
	width := d.support.hi - d.support.lo
	return support{-width, width}.within(d.law.QuantileMinusMean(level))
}

// TailProb returns P(L > x). Beyond the possible losses it is exactly 0 or 1.
func (d *LossDistribution) TailProb(x float64) montecarlo.Estimate {
	switch {
	case x >= d.support.hi:
		return montecarlo.NormalEstimate(0, 0)
	case x < d.support.lo:
		return montecarlo.NormalEstimate(1, 0)
	}
	return d.law.TailProb(x)
}

// MeanAbove returns the mean loss beyond a threshold, E[L | L > x]. If no loss can exceed x it is NaN, with
// the warning OutOfRange.
func (d *LossDistribution) MeanAbove(x float64) montecarlo.Estimate {
	if x >= d.support.hi {
		x = math.NaN()
	}
	return d.support.within(d.law.MeanAbove(x))
}

// Histogram returns the probability of each bin (edges[i], edges[i+1]]; the first bin also
// holds its lower edge.
func (d *LossDistribution) Histogram(edges []float64) ([]montecarlo.Estimate, error) {
	return d.law.Histogram(edges)
}
