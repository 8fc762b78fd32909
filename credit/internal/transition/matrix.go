// Package transition makes a one-year matrix of rating transitions from an agency's table, and gives the matrices,
// the PDs and the thresholds of other horizons.
//
// Ratings run from best to worst. The last is default, which is final. The generator is package markov's.
package transition

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit/internal/rating"
	"github.com/sklar/sklar/internal/markov"
	"github.com/sklar/sklar/internal/special"
)

// Matrix is a checked one-year matrix. It must not be changed, and is safe for concurrent use.
type Matrix struct {
	Ratings []string
	OneYear *mat.Dense
	// Chain returns the generator. It is worked out at the first call, since whole years do without it.
	Chain func() *markov.Chain
}

// Find returns the index of a rating, in any agency's spelling, or -1.
func (m *Matrix) Find(label string) int { return rating.Find(m.Ratings, label) }

// Default returns the index of default.
func (m *Matrix) Default() int { return len(m.Ratings) - 1 }

// Over returns the matrix over some years. Within a fraction of a year, a rating that the generator does not fit
// defaults at a constant hazard, and moves once at most.
func (m *Matrix) Over(years float64) *mat.Dense {
	if !IsWhole(years) {
		return m.Chain().Over(years)
	}
	var power mat.Dense
	power.Pow(m.OneYear, int(years))
	return &power
}

// IsWhole reports whether a horizon is a whole number of years, and so needs no generator.
func IsWhole(years float64) bool { return years == math.Floor(years) }

// DefaultOnlyOver returns the matrix over some years if no rating changes but to default, which comes after those that
// have a PD. Each has the constant hazard of its one-year PD, and so survives with the probability (1 - PD)^years.
func DefaultOnlyOver(pds []float64, years float64) *mat.Dense {
	defaulted := len(pds)
	p := mat.NewDense(defaulted+1, defaulted+1, nil)
	for i, pd := range pds {
		logSurvival := years * math.Log1p(-pd)
		p.Set(i, i, math.Exp(logSurvival))
		p.Set(i, defaulted, -math.Expm1(logSurvival))
	}
	p.Set(defaulted, defaulted, 1)
	return p
}

// Misfit describes the first rating whose one-year PD the generator misses. It is empty if there is none.
func (m *Matrix) Misfit() string {
	chain := m.Chain()
	for i, label := range m.Ratings {
		if chain.Fits(i) {
			continue
		}
		return fmt.Sprintf("the matrix has no good generator: "+
			"it would make the one-year PD of %s %.4g, not %.4g",
			label, markov.Absorbed(chain.Compounded, i), markov.Absorbed(m.OneYear, i))
	}
	return ""
}

// CumulativePD returns the probability that rating i has defaulted within some years.
func (m *Matrix) CumulativePD(i int, years float64) float64 {
	pd := func(t float64) float64 { return min(1, markov.Absorbed(m.Over(t), i)) }
	// The neighbouring whole years bound it, and so keep rounding from breaking the order.
	before := pd(math.Floor(years))
	after := pd(math.Ceil(years))
	return min(max(pd(years), before), after)
}

// WorseThan returns, for each end rating of a row but the last, the probability of a worse one. Each comes with its
// complement, summed from the other end, so that a rare upgrade keeps its digits as a rare default does.
func WorseThan(row []float64) []special.Prob {
	worse := make([]special.Prob, len(row)-1)
	for j := range worse {
		worse[j] = special.Prob{
			P: min(1, floats.Sum(row[j+1:])),
			Q: min(1, floats.Sum(row[:j+1])),
		}
		if worse[j].Q == 0 {
			worse[j].P = 1
		}
	}
	return worse
}

// NormalThresholds returns, for each rating i and j of a transition matrix but default, the standard normal return at
// or below which i ends worse than j, as in CreditMetrics (Gupton, Finger and Bhatia, 1997).
func NormalThresholds(p *mat.Dense) *mat.Dense {
	states, _ := p.Dims()
	thresholds := mat.NewDense(states-1, states-1, nil)
	for i := range states - 1 {
		for j, worse := range WorseThan(p.RawRowView(i)) {
			thresholds.Set(i, j, special.NormalScore(worse))
		}
	}
	return thresholds
}
