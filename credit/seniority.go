package credit

import (
	"math"

	"github.com/sklar/sklar/credit/internal/trading"
)

// Seniority is the rank of a claim on an issuer in default. See [RatedPosition] for what it does.
type Seniority int

// The ranks, from the lowest up.
const (
	Unranked      Seniority = iota // outside the order of the claims
	Equity                         // shares, which are worth nothing in default
	NonSeniorDebt                  // subordinated debt
	SeniorDebt
	CoveredBond
)

// LGD returns the loss given default that the standardised default risk charge sets for the rank (Basel MAR22.12): 1 for
// equity and non-senior debt, 0.75 for senior debt and 0.25 for a covered bond. It is NaN for any other value.
func (s Seniority) LGD() float64 {
	if s <= Unranked || s > CoveredBond {
		return math.NaN()
	}
	return trading.Seniority(s).LGD()
}

// String returns the rank in words, such as "senior debt".
func (s Seniority) String() string { return trading.Seniority(s).String() }
