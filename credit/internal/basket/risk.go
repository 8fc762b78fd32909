package basket

import (
	"context"
	"fmt"
	"math"
	"reflect"

	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/montecarlo"
)

// Trade is protection bought on a contract, at a running coupon. Its value is the protection less coupon × annuity.
type Trade struct {
	Contract Contract
	Coupon   float64
}

// Gain returns what some protection, and the premiums saved with it, add to the value of the trade.
func (t Trade) Gain(protection, annuityLost float64) float64 {
	return protection + t.Coupon*annuityLost
}

// NameRisk is the changes in the value of a trade that one name can bring.
type NameRisk struct {
	CS01          montecarlo.Estimate // by its SpreadBump
	JumpToDefault montecarlo.Estimate // by its default at AtOnce
}

// AtOnce is the time of a jump to default. It is after 0, so that a period which ends today is over.
const AtOnce = math.SmallestNonzeroFloat64

// BasisPoint is the rise in a par spread for which a CS01 is quoted.
const BasisPoint = 1e-4

// SpreadBump is the parallel shift of a name's hazard curve that adds a basis point to its par spread.
type SpreadBump struct {
	Shift float64
	// OwnCS01 is what protection on the name alone gains by it, if that was bought at the par spread.
	OwnCS01 float64
}

// SpreadBumps returns that of each name, on the basket's terms and at the mean of the name's recovery.
func (b *Basket) SpreadBumps(ctx context.Context) ([]SpreadBump, error) {
	bumps := make([]SpreadBump, len(b.Names))
	for i, name := range b.Names {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if i > 0 && name.LGD == b.Names[i-1].LGD && reflect.DeepEqual(name.DefaultTime, b.Names[i-1].DefaultTime) {
			bumps[i] = bumps[i-1]
			continue
		}
		var err error
		bumps[i], err = b.spreadBump(i)
		if err != nil {
			return nil, err
		}
	}
	return bumps, nil
}

func (b *Basket) spreadBump(i int) (SpreadBump, error) {
	const (
		tolerance    = 1e-14 // of the shift, which is about a basis point or more
		largestShift = 1e3   // a year; the name then lasts for hours
	)
	name := &b.Names[i]
	shifted := func(shift float64) defaulttime.ShiftedHazard {
		return defaulttime.ShiftedHazard{Distribution: name.DefaultTime, Shift: shift}
	}
	spread := b.Schedule.Legs(shifted(0)).ParSpread(name.LGD)
	excess := func(shift float64) float64 {
		return b.Schedule.Legs(shifted(shift)).ParSpread(name.LGD) - spread - BasisPoint
	}
	// The spread is about LGD × hazard, so the first bracket nearly always holds.
	for upper := 2 * BasisPoint / name.LGD; upper > 0 && upper < largestShift; upper *= 2 {
		if excess(upper) > 0 {
			shift := solve.Root(excess, 0, upper, tolerance)
			annuity := b.Schedule.Legs(shifted(shift)).RiskyAnnuity
			return SpreadBump{Shift: shift, OwnCS01: BasisPoint * annuity}, nil
		}
	}
	return SpreadBump{}, validate.AtPosition(i, "", fmt.Errorf(
		"%w: name %d has the par spread %.6g and the mean recovery %.6g, so no hazard adds a basis point to it",
		validate.ErrParameter, i, spread, 1-name.LGD))
}
