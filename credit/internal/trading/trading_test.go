package trading_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/credit/internal/transition"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
)

var matrix = check.Must(transition.New([]string{"A", "B", "D"}, check.Matrix([][]float64{
	{0.9, 0.08, 0.02},
	{0.1, 0.8, 0.1},
})))

var oneYear = trading.Terms{Quarters: 4}

func position(obligor, rating string, horizon float64, values ...float64) trading.Position {
	return trading.Position{Obligor: obligor, Rating: rating, LiquidityHorizon: horizon, Values: values}
}

func roll(t *testing.T, terms trading.Terms, positions ...trading.Position) *trading.Rolled {
	b := check.Must(trading.New(t.Context(), positions, &matrix, terms))
	return check.Must(b.Roll(t.Context(), trading.OwnDraws(terms.Quarters, b.Horizons)))
}

func TestNettingLeavesShortDecimalsAndDropsAHedge(t *testing.T) {
	r := roll(t, oneYear,
		position("X", "A", 1, 100, 99.55, 40),
		position("X", "A", 0.25, 0.3, 0.1, 0),
		position("X", "A", 0.25, -0.1, -0.1, 0),
		position("X", "A", 0.25, -0.2, 0, 0),
	)
	buckets := r.Issuers[0].Buckets
	if len(buckets) != 1 || !slices.Equal(buckets[0].Exposures[0].Losses, []float64{0, 0.45, 60}) {
		t.Errorf("the buckets are %v", buckets)
	}
	if !slices.Equal(r.Horizons, []int{4}) || !slices.Equal(r.GivenHorizons, []int{1, 4}) {
		t.Errorf("the horizons are %v, of the given %v", r.Horizons, r.GivenHorizons)
	}
}

func TestAnIssuerHasOneRating(t *testing.T) {
	positions := []trading.Position{position("X", "A", 1, 3, 2, 1), position("X", "B", 1, 3, 2, 1)}
	_, err := trading.New(t.Context(), positions, &matrix, oneYear)
	if !errors.Is(err, validate.ErrPosition) {
		t.Errorf("the error is %v", err)
	}
}

func TestCalendarsOfHalfYearsAndNineMonths(t *testing.T) {
	lengths := func(intervals []trading.Interval) (years []float64) {
		for _, interval := range intervals {
			years = append(years, interval.Years())
		}
		return years
	}
	own := trading.OwnDraws(4, []int{2, 3})
	if !slices.Equal(lengths(own.Draws), []float64{0.5, 0.5, 0.75, 0.25}) ||
		!slices.Equal(lengths(own.Segments), []float64{0.5, 0.25, 0.25}) ||
		!own.Overlapping() || own.Stepwise {
		t.Errorf("with draws of their own, the calendar is %+v", own)
	}
	shared := trading.SharedSteps(4, []int{2, 3})
	if len(shared.Draws) != 4 || shared.Overlapping() || !shared.Stepwise {
		t.Errorf("in steps, the calendar is %+v", shared)
	}
	moves := shared.Moves(&trading.Exposure{Life: 0.375}, shared.Periods[3][0])
	if !slices.Equal(moves, []float64{0.25, 0.125}) {
		t.Errorf("a contract of 0.375 years moves for %v", moves)
	}
}

// The contract is at risk for half of its nine months, and then for the three months that are left.
func TestMeanAndSupportOfARolledContract(t *testing.T) {
	p := position("X", "B", 0.75, 110, 100, 40)
	p.Maturity = 0.375
	p.Recovery = marginal.Beta{Alpha: 2, Beta: 3}
	p.Face = 100
	r := roll(t, trading.Terms{Quarters: 4, DefaultOnly: true}, p)
	defaults := 1 - math.Pow(0.9, 0.375) + 1 - math.Pow(0.9, 0.25)
	check.Close(t, "the mean", r.Mean, 60*defaults, 1e-12, 0)
	check.Close(t, "the least loss", r.Support.Lo, 0, 1e-12, 0)
	check.Close(t, "the largest loss", r.Support.Hi, 200, 1e-12, 0)
}

func TestOutcomesAreTheMatrixRowFromDefaultUp(t *testing.T) {
	r := roll(t, oneYear, position("X", "A", 1, 100, 95, 40))
	issuer := &r.Issuers[0]
	outcomes := r.Outcomes(issuer.Buckets[0].Exposures, r.PeriodOf(0))
	want := []struct{ chance, loss float64 }{{0.02, 60}, {0.08, 5}, {0.9, 0}}
	if len(outcomes) != len(want) {
		t.Fatalf("the outcomes are %v", outcomes)
	}
	for k, o := range outcomes {
		check.Close(t, "the chance", o.Chance(), want[k].chance, 1e-15, 0)
		check.Close(t, "the loss", o.Loss, want[k].loss, 0, 0)
	}
}
