package figures

import (
	"math"

	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/montecarlo"
)

// Support bounds a loss.
type Support struct{ Lo, Hi float64 }

// IsPoint reports whether the loss is certain.
func (s Support) IsPoint() bool { return s.Lo == s.Hi }

// narrow cuts an interval to the losses that are possible. A figure that has reached their end, or a loss that is
// certain, needs no warning.
func (s Support) narrow(e montecarlo.Estimate) montecarlo.Estimate {
	// A simulated loss and its bound are sums in different orders, which agree to this share.
	const sumRounding = 1e-12
	e.Lo = min(max(e.Lo, s.Lo), e.Value)
	e.Hi = max(min(e.Hi, s.Hi), e.Value)
	rounding := sumRounding * math.Abs(s.Hi)
	atEnd := e.Lo >= s.Hi-rounding && e.StdErr <= rounding
	if e.Warning == montecarlo.FewScenarios && (s.IsPoint() || atEnd) {
		e.StdErr = 0
		e.Warning = ""
	}
	return e
}

// Facts is what a book tells of its loss without any simulation. The zero value knows nothing.
type Facts struct {
	// Mean is the expected loss. Unless ExactMean is set, it is a rough one.
	Mean      float64
	ExactMean bool
	// Rounding bounds the relative error of a scenario's sum.
	Rounding float64
	Rare     *rare.Losses // nil if none is known
	// SkewedWeights says that the run is aimed under a vine. Its tail may come about in more ways than a proposal has
	// parts, and those left out have large weights that a few dozen effective scenarios do not show.
	SkewedWeights bool
}

// Below these effective numbers of scenarios, a figure warns.
const (
	// Enough makes a mean about normal.
	Enough = 20
	// EnoughIfSkewed is for skewed weights, and is a relative error of 5%. A run that misses the largest weights seems
	// the most precise: a fifth-to-default that rests on 165 can be seven errors too low, and a tail on 370 five.
	EnoughIfSkewed = 400
)

// RoundingOf returns the relative error of a sum of up to n amounts. Each addition can be out by half a unit in the
// last place, and so can the few products before it. The errors of a very long sum cancel, so the count has a cap.
func RoundingOf(n int) float64 {
	const (
		products  = 4
		mostTerms = 100_000
		halfULP   = 0x1p-53
	)
	return float64(min(n, mostTerms)+products) * halfULP
}
