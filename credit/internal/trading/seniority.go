package trading

import (
	"fmt"
	"slices"

	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/marginal"
)

// Seniority is credit.Seniority.
type Seniority int

// The ranks, from the lowest up.
const (
	Unranked Seniority = iota
	Equity
	NonSeniorDebt
	SeniorDebt
	CoveredBond
)

var ranks = [...]struct {
	name string
	lgd  float64
}{
	Unranked:      {name: "unranked"},
	Equity:        {name: "equity", lgd: 1},
	NonSeniorDebt: {name: "non-senior debt", lgd: 1},
	SeniorDebt:    {name: "senior debt", lgd: 0.75},
	CoveredBond:   {name: "covered bond", lgd: 0.25},
}

func (s Seniority) isKnown() bool { return s >= Unranked && s <= CoveredBond }

// LGD returns that which the standardised rules give a rank. It must be one from Equity up.
func (s Seniority) LGD() float64 { return ranks[s].lgd }

func (s Seniority) String() string {
	if !s.isKnown() {
		return fmt.Sprintf("Seniority(%d)", int(s))
	}
	return ranks[s].name
}

// IsJuniorTo reports whether both recoveries have a rank, and that of r is the lower.
func (r *Recovery) IsJuniorTo(other *Recovery) bool {
	return r.Seniority != Unranked && r.Seniority < other.Seniority
}

// orderRecoveries checks the means of the issuer's recoveries against their ranks, and finds out whether their draws
// must be capped. If not, the constant ones have served, and are dropped.
func (s *Issuer) orderRecoveries() error {
	const rounding = 1e-12 // of a mean that was worked out from a law's parameters
	for _, junior := range s.Recoveries {
		for _, senior := range s.Recoveries {
			if !junior.IsJuniorTo(&senior) {
				continue
			}
			if junior.Mean > senior.Mean+rounding {
				return validate.PositionError(int(junior.Position), s.Name,
					"as %v it has the mean recovery %.6g, want no more than the %.6g of position %d, "+
						"which ranks above it as %v",
					junior.Seniority, junior.Mean, senior.Mean, senior.Position, senior.Seniority)
			}
			if !staysBelow(junior.Law, senior.Law) {
				s.Capped = true
			}
		}
	}
	if !s.Capped {
		s.dropConstantRecoveries()
	}
	return nil
}

// staysBelow reports whether one law is known never to recover more than another, when both have the same rank and the
// same systematic part.
func staysBelow(junior, senior marginal.Distribution) bool {
	_, most := severity.RangeOf(junior)
	least, _ := severity.RangeOf(senior)
	if most <= least {
		return true
	}
	junior, juniorLink := withoutLink(junior)
	senior, seniorLink := withoutLink(senior)
	if juniorLink != seniorLink {
		return false
	}
	// The ratio of two such beta densities is monotone, which orders their quantiles.
	low, juniorIsBeta := junior.(marginal.Beta)
	high, seniorIsBeta := senior.(marginal.Beta)
	if juniorIsBeta && seniorIsBeta {
		return low.Alpha <= high.Alpha && low.Beta >= high.Beta
	}
	return sameLaw(junior, senior)
}

// withoutLink returns the law within a linked one, and the link's share. Any other law has the share 0.
func withoutLink(law marginal.Distribution) (marginal.Distribution, float64) {
	if link, ok := law.(severity.Link); ok {
		return link.Parts()
	}
	return law, 0
}

func (s *Issuer) dropConstantRecoveries() {
	for law := len(s.Recoveries) - 1; law >= 0; law-- {
		if !isConstant(s.Recoveries[law].Law) {
			continue
		}
		s.Recoveries = slices.Delete(s.Recoveries, law, law+1)
		for _, e := range s.exposures() {
			if law < len(e.Faces) {
				e.Faces = slices.Delete(e.Faces, law, law+1)
			}
		}
	}
}

// rangeOf bounds the draws of one of the issuer's recoveries. A cap can take it as low as a senior one goes.
func (s *Issuer) rangeOf(r *Recovery) (least, most float64) {
	least, most = severity.RangeOf(r.Law)
	for _, senior := range s.Recoveries {
		if s.Capped && r.IsJuniorTo(&senior) {
			leastOfSenior, _ := severity.RangeOf(senior.Law)
			least = min(least, leastOfSenior)
		}
	}
	return least, most
}
