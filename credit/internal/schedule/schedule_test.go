package schedule

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

const rate = 0.04

type flatCurve struct{}

func (flatCurve) Discount(t float64) float64 { return math.Exp(-rate * t) }

type flatHazard float64

func (h flatHazard) CDF(t float64) float64 { return -math.Expm1(-float64(h) * t) }

type kinkedLaw struct{ flatHazard }

func (kinkedLaw) Knots() []float64 { return []float64{-1, 0.7, 1 + 1e-14, 9} }

var curves = map[string]Curve{
	"known forward rate": {Discounter: flatCurve{}, ForwardRate: func(float64) float64 { return rate }},
	"differenced":        Differenced(flatCurve{}),
}

func TestTheShortPeriodComesFirst(t *testing.T) {
	for _, c := range []struct {
		maturity  float64
		frequency int
		want      []float64
	}{
		{1.25, 2, []float64{0, 0.25, 0.75, 1.25}},
		{0.1, 1, []float64{0, 0.1}},
		{1 + 1e-12, 1, []float64{0, 1 + 1e-12}},
	} {
		if got := RegularDates(c.maturity, c.frequency); !slices.Equal(got, c.want) {
			t.Errorf("got the dates %v, want %v", got, c.want)
		}
	}
}

func TestADefaultEndsTheLaterPremiumsLessTheAccruedOne(t *testing.T) {
	dates := []float64{0, 0.25, 1, 2}
	s := New(dates, curves["differenced"])
	d := flatCurve{}.Discount
	riskless := 0.25*d(0.25) + 0.75*d(1) + d(2)
	check.Close(t, "the riskless annuity", s.RisklessAnnuity(), riskless, 0, 1e-15)
	check.Close(t, "the annuity on the dates", Annuity(dates, flatCurve{}), riskless, 0, 1e-15)

	discount, lost := s.AtDefault(0.75)
	check.Close(t, "the discount factor", discount, d(0.75), 0, 0)
	check.Close(t, "the annuity lost", lost, 0.75*d(1)+d(2)-0.5*d(0.75), 0, 1e-15)
	_, lost = s.AtDefault(2)
	check.Close(t, "the annuity lost at the maturity", lost, 0, 0, 0)
}

func TestLegsUnderAFlatHazard(t *testing.T) {
	dates := RegularDates(2.3, 4)
	for name, curve := range curves {
		for _, hazard := range []float64{0.02, 3, 1e5} {
			k := hazard + rate
			protection := hazard / k * -math.Expm1(-k*2.3)
			var annuity float64
			for j, start := range dates[:len(dates)-1] {
				length := dates[j+1] - start
				left := math.Exp(-k * length)
				accrued := hazard * (1 - left*(1+k*length)) / (k * k)
				annuity += math.Exp(-k*start) * (length*left + accrued)
			}
			legs := New(dates, curve).Legs(flatHazard(hazard))
			what := fmt.Sprintf("%s, hazard %v: ", name, hazard)
			check.Close(t, what+"protection", legs.Protection, protection, 0, 1e-9)
			check.Close(t, what+"annuity", legs.RiskyAnnuity, annuity, 0, 1e-9)
			check.Close(t, what+"spread", legs.ParSpread(0.6), 0.6*protection/annuity, 0, 1e-9)
		}
	}
}

func TestBreaksTakeTheKnotsWithinTheSwap(t *testing.T) {
	s := New([]float64{0, 1, 2}, curves["differenced"])
	got := s.Breaks(flatHazard(1), kinkedLaw{})
	if want := []float64{0, 0.7, 1, 2}; !slices.Equal(got, want) {
		t.Errorf("got the breaks %v, want %v", got, want)
	}
}
