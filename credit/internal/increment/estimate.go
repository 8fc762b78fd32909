package increment

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/plausible"
	"github.com/sklar/sklar/montecarlo"
)

const (
	// enoughScenarios is the effective number below which an error is itself unreliable.
	enoughScenarios = 20
	// rounding is the relative difference by which equal losses can come apart when they are added up.
	rounding = 1e-11
	// intervalShare of a window holds the 95% interval of the level.
	intervalShare = 1.96 / plausible.Deviations
)

// enough returns the effective number of scenarios below which a figure of the run warns.
func (r Run) enough() float64 { return max(enoughScenarios, r.EnoughScenarios) }

// Estimate returns the VaR of one ranking, with its error.
func (k *Ranking) Estimate() montecarlo.Estimate {
	window := k.Window()
	terms := make([]float64, len(k.losses))
	k.Influence(terms, 1, window)
	e := montecarlo.NormalEstimate(k.VaR(window), Noise(terms))
	e = reaching(e, k.run.tailWeight(), window, func(weight float64) float64 { return k.losses[k.place(weight)] })
	if !k.settled(window) && k.effectiveBeyond() < k.run.enough() {
		e.Warning = montecarlo.FewScenarios
	}
	return e
}

// Difference returns the VaR of one ranking less that of another of the same run, with its error.
func Difference(with, without *Ranking) montecarlo.Estimate {
	window := max(with.Window(), without.Window())
	centre := with.run.tailWeight()
	smoothing := Smoothing(with, without)
	terms := make([]float64, len(with.losses))
	with.Influence(terms, 1, smoothing)
	without.Influence(terms, -1, smoothing)
	e := montecarlo.NormalEstimate(with.VaR(smoothing)-without.VaR(smoothing), Noise(terms))
	if with.settled(window) && without.settled(window) {
		return e
	}

	// Where losses fall on a lattice, the true difference is a whole number of its steps, and which one depends on
	// the exact level. Elsewhere the steps are the sample's own, and only a jump in the smoothed difference is real.
	at := func(weight float64) float64 {
		return with.smoothed(weight, smoothing) - without.smoothed(weight, smoothing)
	}
	if without.hasAtoms(window) || with.hasAtoms(window) {
		at = func(weight float64) float64 {
			return with.losses[with.place(weight)] - without.losses[without.place(weight)]
		}
	}
	e = reaching(e, centre, window, at)

	// The difference rests on the scenarios in which the candidate loses.
	var hits []float64
	for i, term := range terms {
		if with.run.Candidate[i] != 0 {
			hits = append(hits, math.Abs(term))
		}
	}
	if min(effective(hits), with.effectiveBeyond(), without.effectiveBeyond()) < with.run.enough() {
		e.Warning = montecarlo.FewScenarios
	}
	return e
}

// reaching widens an estimate to allow for the values that a figure takes within a window of weights.
func reaching(e montecarlo.Estimate, centre, window float64, figure func(weight float64) float64) montecarlo.Estimate {
	const steps = 64 // on each side
	for step := -steps; step <= steps; step++ {
		share := float64(step) / steps
		value := figure(centre + share*window)
		e.StdErr = max(e.StdErr, plausible.Error(value-e.Value))
		if math.Abs(share) <= intervalShare {
			e.Lo = min(e.Lo, value)
			e.Hi = max(e.Hi, value)
		}
	}
	return e
}

// span returns the range of the losses in a window, or 0 if that is mere rounding.
func (k *Ranking) span(window float64) float64 {
	centre := k.run.tailWeight()
	highest := k.losses[k.place(centre-window)]
	lowest := k.losses[k.place(centre+window)]
	if highest-lowest <= k.tie(highest) {
		return 0
	}
	return highest - lowest
}

// tie returns how far from x an equal loss can lie. A book's loss is that of the whole less the candidate's.
func (k *Ranking) tie(x float64) float64 {
	const subtraction = 0x1p-50 // a few units in the last place of the larger term
	return rounding*math.Abs(x) + subtraction*max(k.losses[0], -k.losses[len(k.losses)-1], floats.Norm(k.run.Candidate, math.Inf(1)))
}

// settled reports whether the VaR lies well within an atom.
func (k *Ranking) settled(window float64) bool {
	return k.span(window) == 0 && k.place(k.run.tailWeight()+window) >= enoughScenarios
}

// hasAtoms reports whether many of the losses in a window are repeated.
func (k *Ranking) hasAtoms(window float64) bool {
	const many = 0.2 // of the neighbours; a smooth loss has none
	centre := k.run.tailWeight()
	first, last := k.place(centre-window), k.place(centre+window)
	tie := k.tie(k.losses[first])
	repeated := 0
	for i := first; i < last; i++ {
		if k.losses[i]-k.losses[i+1] <= tie {
			repeated++
		}
	}
	return float64(repeated) > many*float64(last-first)
}

// effectiveBeyond returns the effective number of the scenarios beyond the VaR.
func (k *Ranking) effectiveBeyond() float64 {
	weights := make([]float64, k.place(k.run.tailWeight()))
	for i := range weights {
		weights[i] = k.weight(i)
	}
	return effective(weights)
}

// effective returns Kish's effective number of some terms.
func effective(terms []float64) float64 {
	length := floats.Norm(terms, 2)
	if length == 0 {
		return 0
	}
	return math.Pow(floats.Sum(terms)/length, 2)
}
