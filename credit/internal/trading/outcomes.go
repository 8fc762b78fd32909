package trading

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/internal/special"
)

// Outcome is what is lost in one period if a coordinate lies in a range.
type Outcome struct {
	From, To special.Prob
	Loss     float64
}

// Chance returns the width of the range. It is measured from the nearer end of (0, 1), where the digits are.
func (o Outcome) Chance() float64 {
	if o.To.P < 0.5 {
		return o.To.P - o.From.P
	}
	return o.From.Q - o.To.Q
}

// Outcomes returns those of some exposures of an issuer in a period, from the lowest coordinate up. They serve to judge
// sizes: a random recovery counts at its most extreme, and several steps as one draw.
func (r *Rolled) Outcomes(exposures []Exposure, p Period) []Outcome {
	var f StepFunction
	defaults := make([]defaultBelow, len(exposures))
	for k := range exposures {
		e := &exposures[k]
		f.lowest += e.Losses[r.Default()]
		f.gross += e.gross
		worseThan := transition.WorseThan(r.endRatings(e.Rating, r.Moves(e, p)))
		for rating, worse := range slices.Backward(worseThan) {
			f.jumps = append(f.jumps, jump{at: worse, by: e.Losses[rating] - e.Losses[rating+1]})
		}
		defaults[k] = defaultBelow{exposure: e, end: worseThan[r.Default()-1]}
	}
	f.addRecoveries(defaults)
	return f.Outcomes()
}

// defaultBelow is an exposure, which is in default for the coordinates up to an end.
type defaultBelow struct {
	exposure *Exposure
	end      special.Prob
}

// meanMisleads is how many times the loss at mean recoveries their swing must be, for the swing to set the size.
const meanMisleads = 2

// addRecoveries allows for random recoveries, each of which lies about half its face from its mean at most.
//
// As a rule they add that much to the size of the lowest outcome, in which every exposure is in default. But claims of
// different laws can hedge each other on average alone, and a claim can be priced at its mean recovery. In any range
// where the mean so hides the swing, the swing counts as a loss.
func (f *StepFunction) addRecoveries(defaults []defaultBelow) {
	var allFaces float64
	for _, d := range defaults {
		allFaces += floats.Sum(d.exposure.Faces)
	}
	ofLowest := math.Copysign(allFaces/2, f.lowest)

	slices.SortStableFunc(defaults, func(a, b defaultBelow) int { return compareProbs(a.end, b.end) })
	var mean float64
	var faces []float64 // by law, of the exposures that are in default
	for k, d := range slices.Backward(defaults) {
		mean += d.exposure.Losses[len(d.exposure.Losses)-1]
		faces = append(faces, make([]float64, max(0, len(d.exposure.Faces)-len(faces)))...)
		floats.Add(faces[:len(d.exposure.Faces)], d.exposure.Faces)
		swing := floats.Norm(faces, 1) / 2
		switch {
		case swing <= meanMisleads*math.Abs(mean):
		case k == 0:
			ofLowest = swing
		case defaults[k-1].end != d.end:
			f.jumps = append(f.jumps, jump{at: defaults[k-1].end, by: swing}, jump{at: d.end, by: -swing})
		}
	}
	f.lowest += ofLowest
	f.jumps = append(f.jumps, jump{at: defaults[0].end, by: -ofLowest})
}

// StepFunction is a loss as a function of one coordinate. The zero value loses nothing.
type StepFunction struct {
	lowest float64 // the loss at the coordinate 0
	jumps  []jump
	gross  float64 // the size of the amounts that were netted
}

// jump is a change in a loss, as a coordinate rises past a point.
type jump struct {
	at special.Prob
	by float64
}

func byCoordinate(a, b jump) int { return compareProbs(a.at, b.at) }

func compareProbs(a, b special.Prob) int { return cmp.Or(cmp.Compare(a.P, b.P), cmp.Compare(b.Q, a.Q)) }

// Add adds the outcomes of some exposures, which come from the lowest coordinate up.
func (f *StepFunction) Add(outcomes []Outcome, exposures []Exposure) {
	for _, e := range exposures {
		f.gross += e.gross
	}
	f.lowest += outcomes[0].Loss
	for k := 1; k < len(outcomes); k++ {
		f.jumps = append(f.jumps, jump{at: outcomes[k].From, by: outcomes[k].Loss - outcomes[k-1].Loss})
	}
}

// Outcomes returns the ranges in which the loss is the same, from the lowest coordinate up. None is empty.
func (f *StepFunction) Outcomes() (all []Outcome) {
	slices.SortStableFunc(f.jumps, byCoordinate)
	rounding := nettingError * f.gross * float64(len(f.jumps))
	from := special.ProbOf(0)
	loss := f.lowest
	for _, next := range append(f.jumps, jump{at: special.ProbOf(1)}) {
		o := Outcome{From: from, To: next.at, Loss: loss}
		if math.Abs(o.Loss) <= rounding {
			o.Loss = 0
		}
		last := len(all) - 1
		switch {
		case !(o.Chance() > 0):
		case last >= 0 && all[last].Loss == o.Loss:
			all[last].To = o.To
		default:
			all = append(all, o)
		}
		from = next.at
		loss += next.by
	}
	return all
}
