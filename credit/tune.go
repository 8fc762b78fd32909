package credit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// pilot is a small run, with the drivers of each scenario.
type pilot struct {
	z               [][]float64
	losses, weights []float64
	outcomes        *montecarlo.Outcomes
}

// tuning is the result of a search for an aim.
type tuning struct {
	aim
	x       float64 // the loss that it reached
	chance  float64 // of exceeding x
	reached bool    // whether x is the goal
	// spread is the variance of the estimate of that chance from one scenario, over its square.
	spread float64
	last   pilot // the scenarios above x in the last round
}

// tolerableSpread gives an error of 3.5% from 50,000 scenarios.
const tolerableSpread = 60

// spreadUnder estimates the spread that a mere shift would have. A twisted pilot sees the losses that a
// shifted one is too short to meet.
func (t tuning) spreadUnder(normal *sampling.ShiftedNormal) float64 {
	logRatios := make([]float64, len(t.last.z))
	if normal != nil {
		normal.LogRatios(logRatios, t.last.points())
	}
	for i, logRatio := range logRatios {
		logRatios[i] = sampling.Weight(logRatio, plainShare)
	}
	return stat.Mean(logRatios, t.last.weights)/t.chance - 1
}

func (p *pilot) points() *mat.Dense {
	return mat.NewDense(len(p.z), len(p.z[0]), slices.Concat(p.z...))
}

// beats reports whether t is the better aim, though its scenarios take slowdown times as long. A spread
// too wide for a usual number of scenarios loses at any speed.
func (t tuning) beats(other tuning, slowdown float64) bool {
	if other.reached && other.spread > tolerableSpread && t.x > other.x && t.spread < other.spread {
		return true // the other saw too little to tell where the goal lies
	}
	if t.reached != other.reached || !t.reached {
		return t.reached || !other.reached && t.chance < other.chance
	}
	return t.spread*slowdown < other.spread || other.spread > tolerableSpread && t.spread < other.spread/2
}

func (t tuning) report() Report {
	r := Report{Engine: Shifted, Aim: t.x}
	if t.twist {
		r.Engine = Twisted
	}
	if !t.reached {
		r.Note = "the pilot runs did not get as far into the tail as was asked"
	}
	return r
}

// tuner finds an aim by the cross-entropy method: each round moves the drivers' law to where the
// largest losses of the round before came from. It depends on the inputs and the seed alone.
type tuner struct {
	sim  steerable
	goal goal
	opt  montecarlo.Options
	// step is a typical loss of one default, by which a twist can get past a loss that nothing exceeds.
	step   float64
	probes [][]float64
}

func newTuner(sim steerable, g goal, opt montecarlo.Options) (*tuner, error) {
	size := min(max(2, sim.drivers()/16), 16) * montecarlo.BlockSize
	t := &tuner{sim: sim, goal: g, opt: montecarlo.Options{Scenarios: size, Seed: opt.Seed, Workers: opt.Workers}}
	if d := sim.drivers(); d == 0 || d > maxProbed {
		return t, nil
	}
	directions, err := sim.directions()
	for _, v := range directions {
		t.probes = append(t.probes, v, floats.ScaleTo(make([]float64, len(v)), -1, v))
	}
	return t, err
}

func (t *tuner) run(ctx context.Context, a *aim) (*pilot, error) {
	t.opt.Seed = sampling.NewStream(t.opt.Seed, math.MaxUint64).Uint64() // a stream that no block has
	n := t.opt.Scenarios
	p := &pilot{z: make([][]float64, n), losses: make([]float64, n), weights: make([]float64, n)}
	err := montecarlo.Run(ctx, t.opt, montecarlo.BlockSize, func(ctx context.Context, b montecarlo.Block) error {
		st, err := t.sim.aimed(ctx, a, b.Stream, p.losses[b.First:][:b.Size])
		if err != nil {
			return err
		}
		st.weigh(p.weights[b.First:][:b.Size])
		for i := range b.Size {
			p.z[b.First+i] = make([]float64, st.z.Dim())
			for k := range p.z[b.First+i] {
				p.z[b.First+i][k] = st.z.Row(k)[i]
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	p.outcomes, err = montecarlo.NewOutcomes(p.losses, p.weights)
	return p, err
}

// threshold returns the loss that this round can aim at, and whether that is the goal.
func (t *tuner) threshold(p *pilot) (x float64, reached bool) {
	x = slices.Sorted(slices.Values(p.losses))[len(p.losses)*7/8]
	wanted := t.goal.x
	if t.goal.level > 0 {
		wanted = p.outcomes.Quantile(t.goal.level).Value
	}
	return min(x, wanted), wanted <= x
}

// elite returns the scenarios with a loss above x, or at x if that seems to be the largest possible.
func (p *pilot) elite(x float64) *pilot {
	e := new(pilot)
	for _, strict := range []bool{true, false} {
		for i, loss := range p.losses {
			if p.weights[i] > 0 && (strict && loss > x || !strict && loss == x) {
				e.z, e.losses, e.weights = append(e.z, p.z[i]), append(e.losses, loss), append(e.weights, p.weights[i])
			}
		}
		if len(e.losses) > 0 || x == slices.Min(p.losses) {
			break
		}
	}
	return e
}

func (p *pilot) lowerQuartile() float64 {
	losses, weights := slices.Clone(p.losses), slices.Clone(p.weights)
	stat.SortWeighted(losses, weights)
	return stat.Quantile(0.25, stat.Empirical, losses, weights)
}

func effectiveSize(weights []float64) float64 {
	unit := floats.ScaleTo(make([]float64, len(weights)), 1/floats.Max(weights), weights)
	return math.Pow(floats.Sum(unit), 2) / floats.Dot(unit, unit)
}

// steady flattens the weights until no handful of scenarios decides a fit, and scales them to sum to
// their effective number, so that rounds can be pooled.
func (p *pilot) steady() {
	for effectiveSize(p.weights) < min(60, float64(len(p.weights))/3) {
		for i, w := range p.weights {
			p.weights[i] = math.Pow(w, 0.8)
		}
	}
	floats.Scale(effectiveSize(p.weights)/floats.Sum(p.weights), p.weights)
}

// tune searches from the given aim, with or without a twist. It stops after three rounds at the goal, or when the losses
// cease to get rarer.
func (t *tuner) tune(ctx context.Context, current aim, twist bool) (tuning, error) {
	best := tuning{chance: 1, spread: math.Inf(1)}
	pooled, usual := new(pilot), 0.0
	for round, atGoal, stalls := 0, 0, 0; round < 60 && atGoal < 3 && stalls < 2; round++ {
		p, err := t.run(ctx, &current)
		if err != nil {
			return best, err
		}
		x, reached := t.threshold(p)
		elite := p.elite(x)
		if len(elite.losses) < 8 {
			// Next to nothing exceeds x. A twist can force more, and a wider law may find it.
			stalls += min(round, 1)
			if current.twist, current.target = twist, max(x, current.target)+t.step; current.normal == nil {
				current.normal = t.mixture(nil, 3.5, 1)
			}
			continue
		}
		chance := floats.Sum(elite.weights) / float64(len(p.losses))
		best.spread = float64(len(p.losses))/effectiveSize(elite.weights) - 1
		if stalls++; reached || chance < 0.6*best.chance {
			stalls = 0
		}
		if reached {
			atGoal++
		}
		if atGoal < 3 { // the last two rounds are fitted together
			pooled = new(pilot)
		}
		best.x, best.chance, best.reached, best.last = x, chance, reached, pilot{z: elite.z, weights: slices.Clone(elite.weights)}
		// The twist aims a little beyond x, where the shortfall and the next atom lie.
		target := elite.lowerQuartile()
		if round == 0 {
			usual = p.outcomes.Quantile(0.5).Value
		}
		// Where many defaults lose next to nothing, that would never get away from the usual loss.
		if twist && !reached && x < usual+t.step/2 {
			target = max(target, usual+t.step, usual+2*(current.target-usual))
		}
		elite.steady()
		pooled.z, pooled.weights = append(pooled.z, elite.z...), append(pooled.weights, elite.weights...)
		shifts, radius, err := t.fit(ctx, pooled, chance)
		if err != nil {
			return best, err
		}
		current = aim{t.mixture(shifts, radius, 0.2), twist, target}
		best.aim = aim{t.mixture(shifts, radius, 0.03), twist, current.target}
	}
	return best, nil
}

// fit returns the shifts for an event of the given chance, and the distance at which one factor alone
// would be as rare.
func (t *tuner) fit(ctx context.Context, p *pilot, chance float64) (shifts []sampling.Shift, radius float64, err error) {
	if t.sim.drivers() == 0 {
		return nil, 0, nil
	}
	radius = math.Sqrt(max(4, -2*math.Log(chance)-2.5))
	shifts, err = sampling.FitShifts(ctx, p.points(), p.weights, t.probesAt(radius))
	return shifts, radius, err
}

func (t *tuner) probesAt(radius float64) (means [][]float64) {
	for _, v := range t.probes {
		means = append(means, floats.ScaleTo(make([]float64, len(v)), radius, v))
	}
	return means
}

// mixture spends a share of the draws on probing single factors, for causes that the fit has missed. Each
// fitted shift gets a narrow part, for the goal itself, and a wide one further out, for what lies beyond.
func (t *tuner) mixture(fitted []sampling.Shift, radius, probing float64) *sampling.ShiftedNormal {
	var shifts []sampling.Shift
	for _, s := range fitted {
		if distance := floats.Norm(s.Mean, 2); s.Spread < 0.8 && distance > 1 {
			s.Share /= 2
			shifts = append(shifts, sampling.Shift{Share: s.Share, Mean: floats.ScaleTo(make([]float64, len(s.Mean)), 1+0.35/distance, s.Mean)})
			s.Spread *= 1.2
		} else {
			s.Spread = 1
		}
		shifts = append(shifts, s)
	}
	for _, mean := range t.probesAt(radius + 0.5) {
		shifts = append(shifts, sampling.Shift{Share: probing / float64(len(t.probes)), Mean: mean})
	}
	normal, _ := sampling.NewShiftedNormal(shifts) // fails only without shifts, and is then nil
	return normal
}
