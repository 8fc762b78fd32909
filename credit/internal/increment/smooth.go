// Package increment estimates how a VaR moves when a candidate is added to a book, from the losses of both in the
// same scenarios.
//
// The difference of two sample quantiles is useless for a small loan: it is 0 unless the loan defaults in one of the
// few scenarios next to the quantile. So each quantile is averaged over the levels that the sample cannot tell from
// the one asked for. That leaves a quantile well within an atom as it is, and moves a smooth one by far less than its
// error. For a small loan, the difference becomes its mean loss in the scenarios near the VaR.
package increment

import (
	"context"
	"math"
	"math/bits"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/plausible"
	"github.com/sklar/sklar/internal/rank"
)

// Run holds the losses of a book and of one unit of a candidate, and the likelihood ratio, of each scenario.
type Run struct {
	Book, Candidate, Weights []float64
	Level                    float64
	// EnoughScenarios is the effective number that a figure needs, if that is more than the usual one.
	EnoughScenarios float64
}

// Half cuts the run into batches, a power of 2 of them, and returns those that are +1 in a row of Sylvester's
// Hadamard matrix. For a row from 1, that is half of them.
func (r Run) Half(batches, row int) Run {
	half := Run{Level: r.Level, EnoughScenarios: r.EnoughScenarios}
	n := len(r.Weights)
	for k := range batches {
		if bits.OnesCount(uint(k&row))%2 == 0 {
			first, end := k*n/batches, (k+1)*n/batches
			half.Book = append(half.Book, r.Book[first:end]...)
			half.Candidate = append(half.Candidate, r.Candidate[first:end]...)
			half.Weights = append(half.Weights, r.Weights[first:end]...)
		}
	}
	return half
}

// tailWeight returns the weight of the scenarios beyond a VaR.
func (r Run) tailWeight() float64 { return float64(len(r.Weights)) * (1 - r.Level) }

// Ranking is the scenarios of a run by the loss of the book and some amount of the candidate, the largest first.
type Ranking struct {
	run       Run
	losses    []float64
	scenarios []float64 // their numbers in the run
	passed    []float64 // the weight of each scenario and of those before it
}

// Rank orders the scenarios for one amount. It fails only if the context ends.
func (r Run) Rank(ctx context.Context, amount float64) (*Ranking, error) {
	n := len(r.Weights)
	k := &Ranking{run: r, losses: make([]float64, n), scenarios: make([]float64, n), passed: make([]float64, n)}
	for i := range n {
		k.losses[i] = -(r.Book[i] + amount*r.Candidate[i])
		k.scenarios[i] = float64(i)
	}
	if err := rank.Sort(ctx, k.losses, k.scenarios); err != nil {
		return nil, err
	}
	floats.Scale(-1, k.losses)
	var passed float64
	for i := range n {
		passed += k.weight(i)
		k.passed[i] = passed
	}
	return k, nil
}

func (k *Ranking) weight(place int) float64 { return k.run.Weights[int(k.scenarios[place])] }

// place returns that of the quantile beyond which lies the given weight.
func (k *Ranking) place(weight float64) int {
	return sort.Search(len(k.passed)-1, func(i int) bool { return k.passed[i] > weight })
}

// Window returns the half width, in weight, of the levels that the sample cannot tell from the run's.
func (k *Ranking) Window() float64 {
	const widest = 0.8 // of the way to a level of 0 or 1
	n := float64(len(k.passed))
	tail := k.run.tailWeight()
	var squares float64
	last := k.place(tail)
	for i := range last + 1 {
		squares += k.weight(i) * k.weight(i)
	}
	noise := math.Sqrt(max(0, squares-k.passed[last]*k.passed[last]/n))
	return min(max(plausible.Deviations*noise, k.weight(last)), widest*min(tail, n-tail))
}

// Smoothing returns the half width over which to average the VaRs of some rankings of one run. That is their widest
// Window, or up to five times as much if their losses are spread evenly there: a small loan defaults in few scenarios.
func Smoothing(rankings ...*Ranking) float64 {
	// Averaging over a tenth of an exponential tail moves its quantile by a thousandth of its mean excess.
	const (
		most   = 5   // windows
		widest = 0.1 // of the tail
	)
	var window float64
	for _, k := range rankings {
		window = max(window, k.Window())
	}
	n := float64(len(rankings[0].passed))
	tail := rankings[0].run.tailWeight()
	wide := max(window, min(most*window, widest*min(tail, n-tail)))
	for _, k := range rankings {
		if k.hasAtoms(wide) || !k.isEven(wide) {
			return window
		}
	}
	return wide
}

// isEven reports whether the losses in a window have no gap or cluster: its eighths span ranges of a like size.
func (k *Ranking) isEven(window float64) bool {
	const (
		parts = 8
		ratio = 2 // of the widest to the narrowest; an exponential tail has 1.2
	)
	var spans [parts]float64
	for i := range spans {
		from := k.run.tailWeight() + window*(2*float64(i)/parts-1)
		spans[i] = k.losses[k.place(from)] - k.losses[k.place(from+2*window/parts)]
	}
	return floats.Max(spans[:]) < ratio*floats.Min(spans[:])
}

// VaR returns the mean of the quantiles within a window, under Epanechnikov's kernel.
func (k *Ranking) VaR(window float64) float64 { return k.smoothed(k.run.tailWeight(), window) }

// smoothed adds to the lowest loss in the window each step up to the next, times the kernel's mass above that step.
// The kernel is ¾(1 - u²) on [-1, 1], so its mass up to u is (2 + 3u - u³)/4.
func (k *Ranking) smoothed(centre, window float64) float64 {
	first, last := k.place(centre-window), k.place(centre+window)
	var sum float64
	for i := first; i < last; i++ {
		u := (k.passed[i] - centre) / window
		sum += (k.losses[i] - k.losses[i+1]) * (2 + 3*u - u*u*u) / 4
	}
	return k.losses[last] + sum
}

// Influence adds to dst, times a factor, each scenario's weight times the derivative of VaR by that weight. The sum of
// those terms has the VaR's error.
func (k *Ranking) Influence(dst []float64, factor, window float64) {
	centre := k.run.tailWeight()
	var derivative float64
	for i := k.place(centre+window) - 1; i >= 0; i-- {
		if u := (k.passed[i] - centre) / window; u > -1 {
			derivative += (k.losses[i] - k.losses[i+1]) * 0.75 * (1 - u*u) / window
		}
		dst[int(k.scenarios[i])] += factor * k.weight(i) * derivative
	}
}

// Noise returns the standard error of a sum of independent terms of one law.
func Noise(terms []float64) float64 {
	sum, length := floats.Sum(terms), floats.Norm(terms, 2)
	if length == 0 {
		return 0
	}
	return length * math.Sqrt(max(0, 1-sum/length*sum/length/float64(len(terms))))
}
