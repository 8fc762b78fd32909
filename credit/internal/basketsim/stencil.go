package basketsim

import (
	"math"

	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/defaulttime"
	"github.com/sklar/sklar/montecarlo"
)

// stencil is the shifts of one name's hazard curve at which a trade is revalued.
//
// A basis point carries few defaults across the maturity, so its own gain is noisy. Where the curve has room, it is
// also shifted further, by ±wide, and the gain is read off the parabola through those two values and today's.
type stencil struct {
	bump float64
	wide float64 // the bump itself, if there is no room for more
}

func newStencil(b *basket.Basket, i int, bump basket.SpreadBump, scenarios int) stencil {
	// The parabola's bias goes as wide², and the noise as 1/√(scenarios·wide). This power keeps them in proportion.
	const shrinkage = -0.2
	share := Bump * min(1, math.Pow(float64(scenarios)/montecarlo.DefaultScenarios, shrinkage))

	law := b.Names[i].DefaultTime
	// The value bends over a change of the order of the hazard, or for a distressed name of one default in the term.
	scale := min(defaulttime.LeastHazard(law, b.Schedule.Breaks(law)), 1/b.Schedule.Horizon())
	return stencil{bump: bump.Shift, wide: max(bump.Shift, share*scale)}
}

func (s stencil) isWide() bool { return s.wide > s.bump }

// parabola returns the gain at the bump, given those at ±wide.
func (s stencil) parabola(up, down float64) float64 {
	x := s.bump / s.wide
	return x*(up-down)/2 + x*x*(up+down)/2
}

// nameTallies is the gains from one name.
type nameTallies struct {
	bump     tally
	parabola tally
	bend     tally // the sum of the gains at ±wide
	jump     tally // beyond what the jump gains if no other name defaults
}

func (t *nameTallies) merge(other nameTallies) {
	t.bump.merge(other.bump)
	t.parabola.merge(other.parabola)
	t.bend.merge(other.bend)
	t.jump.merge(other.jump)
}

// cs01 returns the parabola's estimate over a run, unless the value bends too sharply for one. So it does where
// names are all but comonotone, and a shift changes their order.
func (s stencil) cs01(t *nameTallies, run sample) montecarlo.Estimate {
	// The bend is measured against the rise from -wide to wide. At a kink they are about equal, and at this ratio the
	// bias is about 1%.
	const sharpest = 0.15
	if !s.isWide() {
		return t.bump.meanOfMove(run)
	}
	smooth := t.parabola.meanOfMove(run)
	rise := 2 * smooth.Value * s.wide / s.bump
	bend := t.bend.mean(run)
	const beyondNoise = 3 // standard errors
	if math.Abs(bend.Value)-beyondNoise*bend.StdErr > sharpest*math.Abs(rise) {
		return t.bump.meanOfMove(run)
	}
	return smooth
}
