package trading

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/shape"
	"github.com/sklar/sklar/marginal"
)

// Position has the fields of credit.RatedPosition, which describes them.
type Position struct {
	Obligor, Rating  string
	LiquidityHorizon float64
	Values           []float64
	Recovery         marginal.Distribution
	Face             float64
	Maturity         float64
	Value            float64
	Seniority        Seniority
	PDFloor          float64
}

// Check checks position i of a book, as far as that can be done without the book's terms, and returns the index of its
// rating. A constant position needs no liquidity horizon.
func (p Position) Check(i int, m *transition.Matrix, constant bool) (uint8, error) {
	refuse := func(format string, args ...any) (uint8, error) {
		return 0, validate.PositionError(i, p.Obligor, format, args...)
	}
	rating := m.Find(p.Rating)
	switch {
	case rating < 0:
		return refuse("the rating %q is not one of %v", p.Rating, m.Ratings)
	case !p.Seniority.isKnown():
		return refuse("the seniority is %d, want one from Unranked to CoveredBond", int(p.Seniority))
	case !p.hasOneValue() && len(p.Values) != len(m.Ratings):
		return refuse("it has %d values, want one for each of the %d ratings %v",
			len(p.Values), len(m.Ratings), m.Ratings)
	case !validate.IsAmount(floats.Norm(p.Values, 1) + math.Abs(p.Face)):
		return refuse("its values are %v and its face %v, want finite amounts", p.Values, p.Face)
	case !validate.IsAmount(math.Abs(p.Value)):
		return refuse("its value is %v, want a finite amount", p.Value)
	case p.Value != 0 && !p.hasOneValue():
		return refuse("it has both Values and the Value %v, want one or the other", p.Value)
	case !(p.PDFloor >= 0 && p.PDFloor < 1):
		return refuse("the PD floor is %v, want it in [0, 1)", p.PDFloor)
	case !constant && !isLiquidityHorizon(p.LiquidityHorizon):
		return refuse("the liquidity horizon is %v, want 0.25, 0.5, 0.75 or 1, in years: "+
			"the floor is three months", p.LiquidityHorizon)
	case !(p.Maturity >= 0):
		return refuse("the maturity is %v, want a positive number of years, or 0 for none", p.Maturity)
	}
	if err := p.checkClaim(rating == m.Default()); err != nil {
		return refuse("%w", err)
	}
	return uint8(rating), nil
}

// checkClaim checks what the position says of its worth in default.
func (p Position) checkClaim(defaulted bool) error {
	if p.Recovery != nil {
		if _, err := severity.MeanRecovery(p.Recovery); err != nil {
			return err
		}
	}
	law := p.recoveryLaw()
	isDebt := p.Seniority != Equity
	switch {
	case !isDebt && p.Recovery != nil && law != marginal.Constant(0):
		return fmt.Errorf("it is equity with the recovery %v, want none: shares are worth nothing in default", law)
	case isDebt && p.hasOneValue() && law == nil:
		return errors.New("it has one Value, and nothing to tell its worth in default; " +
			"want a Recovery or a Seniority")
	case isDebt && p.Value != 0 && p.Face == 0:
		return fmt.Errorf("it is debt with the Value %v and no Face, want the amount of its claim", p.Value)
	case isDebt && p.hasOneValue() && p.Value == 0 && p.Face != 0 && !(defaulted && severity.Mean(law) == 0):
		return fmt.Errorf("it is debt with the Face %v and no Value, want its market value today", p.Face)
	case isDebt && p.Value*p.Face < 0:
		return fmt.Errorf("it has the Value %v and the Face %v, want one sign: both are negative if it is short",
			p.Value, p.Face)
	case isDebt && defaulted && !p.hasOneValue() && (law == nil || isConstant(law) || p.Face == 0):
		return fmt.Errorf("the rating is %s: it has defaulted already, and only its recovery is at risk; "+
			"want a random Recovery and a Face, or one Value in place of Values", p.Rating)
	}
	return nil
}

// checkUnder is Check, and also refuses what has no meaning under some terms.
func (p Position) checkUnder(i int, m *transition.Matrix, terms Terms) (uint8, error) {
	refuse := func(format string, args ...any) (uint8, error) {
		return 0, validate.PositionError(i, p.Obligor, format, args...)
	}
	// One Value under migration is refused below, which says more than a missing liquidity horizon would.
	needsNoHorizon := terms.ConstantPositions || p.hasOneValue() && !terms.DefaultOnly
	rating, err := p.Check(i, m, needsNoHorizon)
	switch {
	case err != nil:
		return 0, err
	case int(rating) == m.Default() && !(terms.DefaultOnly && terms.ConstantPositions):
		return refuse("the rating is %s: it has defaulted already, and can neither migrate nor be renewed; "+
			"want DRC, or DefaultOnly with ConstantPositions", p.Rating)
	case terms.DefaultOnly:
	case p.hasOneValue():
		return refuse("it has 0 values, want one for each of the %d ratings %v; "+
			"one Value serves only DRC, or the options of ForDRC", len(m.Ratings), m.Ratings)
	case p.PDFloor > 0:
		return refuse("it has the PD floor %v, want none where ratings migrate; "+
			"a floor serves only DRC, or DefaultOnly", p.PDFloor)
	}
	return rating, nil
}

// hasOneValue reports whether the position has today's Value and its Face in place of Values.
func (p Position) hasOneValue() bool {
	return len(p.Values) == 0 && (p.Value != 0 || p.Face != 0 || p.Seniority != Unranked)
}

// recoveryLaw returns the law of the share of the face that is recovered, or nil if the position does not tell.
func (p Position) recoveryLaw() marginal.Distribution {
	if p.Recovery == nil && p.Seniority != Unranked && p.hasOneValue() {
		return marginal.Constant(1 - p.Seniority.LGD())
	}
	return shape.ByValue(p.Recovery)
}

// jump returns the position's value today, given its rating, and that in default at the mean recovery.
func (p Position) jump(rating uint8) (today, inDefault float64) {
	if p.hasOneValue() {
		return p.Value, p.Face * severity.Mean(p.recoveryLaw())
	}
	return p.Values[rating], p.Values[len(p.Values)-1]
}

// isLiquidityHorizon reports whether some years are one to four whole quarters.
func isLiquidityHorizon(years float64) bool {
	const (
		longest = 4
		slack   = 0.001 // of a quarter, for a horizon that was computed or printed
	)
	quarters := years / Quarter
	isWhole := math.Abs(math.Remainder(quarters, 1)) < slack
	return isWhole && quarters > 1-slack && quarters < longest+slack
}

// heldFor returns the position's holding period in quarters, and the years of it for which the position is at risk.
func (p Position) heldFor(terms Terms) (quarters int, life float64) {
	quarters = terms.Quarters
	if !terms.ConstantPositions {
		quarters = min(quarters, int(math.Round(p.LiquidityHorizon/Quarter)))
	}
	life = float64(quarters) * Quarter
	if p.Maturity > 0 {
		life = min(life, p.Maturity)
	}
	if p.Seniority == Equity && terms.EquityHorizon > 0 {
		life = min(life, terms.EquityHorizon)
	}
	return quarters, life
}
