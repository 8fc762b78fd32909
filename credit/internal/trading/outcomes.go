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
	var faces float64
	for k := range exposures {
		e := &exposures[k]
		f.lowest += e.Losses[r.Default()]
		f.gross += e.gross
		faces += floats.Sum(e.Faces)
		chances := r.endRatings(e.Rating, r.Moves(e, p))
		for rating, worse := range slices.Backward(transition.WorseThan(chances)) {
			f.jumps = append(f.jumps, jump{at: worse, by: e.Losses[rating] - e.Losses[rating+1]})
		}
	}
	// A recovery lies about half the face from its mean at most. It counts until the first exposure is out of default.
	ofRecovery := math.Copysign(faces/2, f.lowest)
	first := slices.MinFunc(f.jumps, byCoordinate)
	f.lowest += ofRecovery
	f.jumps = append(f.jumps, jump{at: first.at, by: -ofRecovery})
	return f.Outcomes()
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

func byCoordinate(a, b jump) int {
	return cmp.Or(cmp.Compare(a.at.P, b.at.P), cmp.Compare(b.at.Q, a.at.Q))
}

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
