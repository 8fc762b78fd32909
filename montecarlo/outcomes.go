package montecarlo

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/sklar/sklar/internal/rank"
)

// Outcomes is a sample of independent scenarios, one value each, possibly
// weighted. A weight is a likelihood ratio, of mean 1: the probability of an
// event is estimated by its total weight over the number of scenarios, not over
// the sum of all weights. Only the mean and the deviation are normalised, which makes
// their errors independent of where the origin lies.
//
// Outcomes keep 8 bytes per scenario, or 16 with weights. They are immutable and
// safe for concurrent use. A figure of the upper tail costs time in proportion
// to the scenarios in that tail.
type Outcomes struct {
	values  []float64 // increasing
	weights []float64 // nil if all are 1
	origin  origin
	capped  bool
}

// NewOutcomes returns the outcomes with the given values, which must be finite,
// and weights, which must be finite and not negative. Nil weights are all 1.
func NewOutcomes(values, weights []float64) (*Outcomes, error) {
	switch n := len(values); {
	case n == 0 || n > MaxScenarios:
		return nil, fmt.Errorf("%w: %d values, want 1 to %d", ErrOutcome, n, MaxScenarios)
	case weights != nil && len(weights) != n:
		return nil, fmt.Errorf("%w: %d weights for %d values", ErrOutcome, len(weights), n)
	}
	if err := checkOutcomes(0, values, weights); err != nil {
		return nil, err
	}
	o := &Outcomes{slices.Clone(values), slices.Clone(weights), origin{scenarios: len(values), shards: 1}, false}
	return o.sorted(context.Background())
}

func checkOutcomes(first int, values, weights []float64) error {
	for i, v := range values {
		if v-v != 0 {
			return fmt.Errorf("%w: scenario %d has the value %v, want a finite number", ErrOutcome, first+i, v)
		}
	}
	for i, w := range weights {
		if w-w != 0 || w < 0 {
			return fmt.Errorf("%w: scenario %d has the weight %v, want a finite number, 0 or more", ErrOutcome, first+i, w)
		}
	}
	return nil
}

func (o *Outcomes) sorted(ctx context.Context) (*Outcomes, error) {
	if err := rank.Sort(ctx, o.values, o.weights); err != nil {
		return nil, err
	}
	return o, nil
}

func (o *Outcomes) weight(i int) float64 {
	if o.weights == nil {
		return 1
	}
	return o.weights[i]
}

// above returns the index of the first value above x.
func (o *Outcomes) above(x float64) int {
	return sort.Search(len(o.values), func(i int) bool { return o.values[i] > x })
}

// effectiveFrom returns the effective number of the scenarios from first on.
func (o *Outcomes) effectiveFrom(first int) float64 {
	if o.weights == nil {
		return float64(o.Len() - first)
	}
	return effective(first, o.Len(), o.weight)
}

// Len returns the number of scenarios.
func (o *Outcomes) Len() int { return len(o.values) }

// All yields each value and its weight, by increasing value.
func (o *Outcomes) All() iter.Seq2[float64, float64] {
	return func(yield func(float64, float64) bool) {
		for i, v := range o.values {
			if !yield(v, o.weight(i)) {
				return
			}
		}
	}
}

// EffectiveSize returns Kish's effective sample size (Σw)²/Σw², which is Len
// without weights.
func (o *Outcomes) EffectiveSize() float64 { return o.effectiveFrom(0) }

// Mean estimates the expected value.
func (o *Outcomes) Mean() Estimate {
	return o.meanFrom(0, func(i int) float64 { return o.values[i] }).restingOn(o.offAtom())
}

// meanFrom estimates the mean of f over the scenarios from first on, as a ratio of two sums.
func (o *Outcomes) meanFrom(first int, f func(i int) float64) Estimate {
	n := o.Len()
	if o.weights == nil {
		return average(0, n-first, func(i int) float64 { return f(first + i) })
	}
	var total, sum float64
	for i := first; i < n; i++ {
		total, sum = total+o.weights[i], sum+o.weights[i]*(f(i)-f(first))
	}
	if total == 0 {
		return undefined(FewScenarios)
	}
	mean := f(first) + sum/total
	return average(first, n, func(i int) float64 { return o.weights[i] * (f(i) - mean) }).affine(mean, float64(n)/total)
}

// MeanAbove estimates the mean of the values strictly above x. If no scenario is, it is NaN with
// the warning FewScenarios.
func (o *Outcomes) MeanAbove(x float64) Estimate {
	if math.IsNaN(x) {
		return undefined(OutOfRange)
	}
	first := o.above(x)
	return o.meanFrom(first, func(i int) float64 { return o.values[i] }).restingOn(o.effectiveFrom(first))
}

// Capped reports whether a run with a RelativeError stopped at its cap before reaching it.
func (o *Outcomes) Capped() bool { return o.capped }

// offAtom returns the effective number of scenarios that the moments rest on.
// When nearly all share one value, only the others tell anything.
func (o *Outcomes) offAtom() float64 {
	n := o.Len()
	if n == 0 {
		return 0
	}
	median := o.values[n/2]
	first, _ := slices.BinarySearch(o.values, median)
	return min(o.EffectiveSize(), float64(n-o.above(median)+first))
}

// StdDev estimates the standard deviation.
func (o *Outcomes) StdDev() Estimate {
	n := o.Len()
	if n < 2 {
		return undefined(FewScenarios)
	}
	mean := o.Mean()
	unit := max(mean.Value-o.values[0], o.values[n-1]-mean.Value)
	if unit == 0 {
		return Estimate{Warning: mean.Warning}
	}
	v := o.meanFrom(0, func(i int) float64 {
		d := (o.values[i] - mean.Value) / unit
		return d * d
	}).affine(0, float64(n)/float64(n-1))
	value := math.Sqrt(v.Value)
	return Estimate{value, v.StdErr / (2 * value), math.Sqrt(max(v.Lo, 0)), math.Sqrt(v.Hi), mean.Warning}.affine(0, unit)
}

// TailProb estimates the probability of a value strictly above x. Without
// weights, the interval is Wilson's.
func (o *Outcomes) TailProb(x float64) Estimate {
	if math.IsNaN(x) {
		return undefined(OutOfRange)
	}
	return o.probability(o.above(x), o.Len())
}

// probability estimates the probability of the scenarios from first to end-1.
func (o *Outcomes) probability(first, end int) Estimate {
	n := float64(o.Len())
	if n == 0 {
		return undefined(FewScenarios)
	}
	if o.weights != nil && first < end {
		skip := o.Len() - end
		term := func(i int) float64 { return o.weights[i-skip] }
		e := average(first+skip, o.Len(), term).restingOn(effective(first+skip, o.Len(), term))
		e.Lo = max(e.Lo, 0)
		return e
	}
	hits := float64(end - first)
	p := hits / n
	centre, half := hits+z95*z95/2, z95*math.Sqrt(hits*(1-p)+z95*z95/4)
	lo, hi := (centre-half)/(n+z95*z95), (centre+half)/(n+z95*z95)
	return Estimate{Value: p, StdErr: math.Sqrt(p * (1 - p) / n), Lo: min(max(lo, 0), p), Hi: max(min(hi, 1), p)}.restingOn(min(hits, n-hits))
}

// Histogram estimates the probability of each bin (edges[i], edges[i+1]]; the
// first bin also holds its lower edge. There must be two edges or more, increasing.
func (o *Outcomes) Histogram(edges []float64) ([]Estimate, error) {
	if len(edges) < 2 {
		return nil, fmt.Errorf("%w: %d edges, want 2 or more", ErrOptions, len(edges))
	}
	bins := make([]Estimate, len(edges)-1)
	first, _ := slices.BinarySearch(o.values, edges[0])
	for i := range bins {
		if !(edges[i] < edges[i+1]) {
			return nil, fmt.Errorf("%w: edge %d is %v after %v, want them increasing", ErrOptions, i+1, edges[i+1], edges[i])
		}
		end := o.above(edges[i+1])
		bins[i], first = o.probability(first, end), end
	}
	return bins, nil
}
