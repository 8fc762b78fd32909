package importance

import (
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/credit/internal/twist"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Model is a loss that can be simulated under a proposal.
type Model interface {
	// Drivers returns the number of normal drivers that can be shifted.
	Drivers() int
	// Directions returns unit vectors among the drivers, along which the likely causes of a large loss lie.
	Directions() ([][]float64, error)
	// Pilot fills losses with a block of scenarios, and returns the drivers to which a shift is to be fitted.
	Pilot(ctx context.Context, p *Proposal, s *sampling.Stream, losses []float64) (Draws, error)
}

// CrossEntropy searches for a proposal by the method of that name: each round moves the drivers' law to where the
// largest losses of the round before came from. The result depends on the inputs and the seed alone.
type CrossEntropy struct {
	// Pilots has the size, seed and workers of a pilot run.
	Pilots montecarlo.Options
	// Twisted has the classes whose defaults are twisted, if any are.
	Twisted []twist.Class

	model  Model
	target Target
	// probes are the directions in which single common variables move.
	probes [][]float64
	// defences are parts that the drivers' law has whatever the pilots see, one for each way in which a large, rare
	// loss can come about. Their shares sum to 1.
	defences []sampling.Shift
	// gradients is nil unless the law gets local shifts.
	gradients Gradients
}

// NewCrossEntropy prepares a search for the run with the given options.
func NewCrossEntropy(model Model, target Target, opt montecarlo.Options) (*CrossEntropy, error) {
	// A fitted mean has an error in every driver, so more drivers need more blocks.
	const (
		driversPerBlock = 16
		fewestBlocks    = 2
		mostBlocks      = 16
	)
	drivers := model.Drivers()
	blocks := min(max(drivers/driversPerBlock, fewestBlocks), mostBlocks)
	ce := &CrossEntropy{model: model, target: target}
	ce.Pilots = montecarlo.Options{Scenarios: blocks * montecarlo.BlockSize, Seed: opt.Seed, Workers: opt.Workers}
	if drivers == 0 || drivers > MaxProbed {
		return ce, nil
	}
	directions, err := model.Directions()
	for _, v := range directions {
		ce.probes = append(ce.probes, v, scaled(-1, v))
	}
	return ce, err
}

const (
	// mostRounds is a backstop: at a factor of 8 a round, ten rounds reach a chance of 1e-9.
	mostRounds = 60
	// The search ends after this many rounds at the target, of which the last two are fitted together.
	roundsAtTarget = 3
	// It also ends after mostStalls rounds in which the tail's chance did not fall by the factor progress.
	mostStalls = 3
	progress   = 0.6
	// eliteShare of a round's scenarios lie above the threshold that it can aim at: 256 of the smallest pilot.
	eliteShare = 1.0 / 8
	// A round aims at the target itself once it has this many effective scenarios beyond it.
	enoughBeyond = 60
	// highLevel is that of Result.High. The smallest pilot has 20 scenarios above it.
	highLevel = 0.99
)

// search is the state of one search between its rounds.
type search struct {
	best     Result
	next     Proposal         // of the next pilot
	elite    subset           // the scenarios that the last shift was fitted to
	local    []sampling.Shift // the local shifts of the last round, or of all those at the target
	atTarget int              // rounds in a row
	stalls   int              // rounds in a row without progress
}

// Search returns the proposal. It goes on from an earlier search, if that is not nil.
func (ce *CrossEntropy) Search(ctx context.Context, earlier *Result) (Result, error) {
	var s search
	s.best.Tail = Tail{Chance: 1, RelVariance: math.Inf(1), next: math.Inf(1)}
	if earlier != nil {
		s.best.Median = earlier.Median
		s.best.High = earlier.High
		s.best.Threshold = earlier.Threshold
		s.next = Proposal{Shift: earlier.Shift, Twist: ce.twistTowards(earlier.Median, earlier.Tail)}
	}
	s.best.Proposal = Proposal{Shift: ce.mixture(nil, 0, 0), Twist: s.next.Twist}

	for round := range mostRounds {
		// Each round takes its seed from a stream that no block has.
		ce.Pilots.Seed = sampling.NewStream(ce.Pilots.Seed, math.MaxUint64).Uint64()
		p, err := runPilot(ctx, ce.model, &s.next, ce.Pilots)
		if err != nil {
			return s.best, err
		}
		if round == 0 && earlier == nil {
			s.best.Median = p.outcomes.Quantile(0.5).Value
			s.best.High = p.outcomes.Quantile(highLevel).Value
		}
		if err := ce.learn(ctx, &s, p); err != nil {
			return s.best, err
		}
		if s.atTarget >= roundsAtTarget || s.stalls >= mostStalls {
			break
		}
	}
	return s.best, nil
}

// learn moves a search on by one pilot.
func (ce *CrossEntropy) learn(ctx context.Context, s *search, p *pilot) error {
	threshold, reached := ce.threshold(p)
	tail, ok := p.tailAt(threshold, reached, ce.target.IsQuantile())
	twisted := ce.twistTowards(s.best.Median, tail)
	if !ok {
		// Next to nothing exceeds the threshold. A twist can force more, and probes further out may find it.
		s.next = Proposal{Shift: ce.mixture(nil, blindRadius+float64(s.stalls), 1), Twist: twisted}
		s.stalls++
		return nil
	}

	s.stalls++
	if reached || tail.Chance < progress*s.best.Chance {
		s.stalls = 0
	}
	if !reached || s.atTarget > 0 && ce.fellShort(p, s.best.Threshold) {
		s.atTarget = 0
	}
	if reached {
		s.atTarget++
	}
	s.best.Tail = tail
	s.best.Reached = reached

	if s.atTarget < roundsAtTarget {
		s.elite = subset{}
	}
	if s.atTarget <= 1 {
		s.local = nil
	}
	elite := tail.elite.tempered()
	s.elite.drivers = append(s.elite.drivers, elite.drivers...)
	s.elite.terms = append(s.elite.terms, elite.terms...)
	shifts, radius, err := ce.fit(ctx, s.elite, tail.Chance)
	if err != nil {
		return err
	}
	local, err := ce.localShifts(ctx, elite, radius)
	if err != nil {
		return err
	}
	s.local = append(s.local, local...)
	shifts = withLocal(shifts, s.local)
	s.next = Proposal{Shift: ce.mixture(shifts, radius, pilotProbeShare), Twist: twisted}
	s.best.parts = ce.parts(shifts, radius, finalProbeShare)
	s.best.Proposal = Proposal{Shift: ce.withDefences(s.best.parts), Twist: twisted}
	return nil
}

// aimedLevel is a little below the target's. A pilot can be out by as much, and if the VaR lies beside a gap, it must
// not aim at the far side: a twist covers the losses above its target, but not those below.
func (ce *CrossEntropy) aimedLevel() float64 {
	const margin = 0.2 // of the tail's probability
	level := ce.target.Level
	return level - margin*min(level, 1-level)
}

// threshold returns the loss that a round can aim at, and whether that is the target.
func (ce *CrossEntropy) threshold(p *pilot) (x float64, reached bool) {
	sorted := slices.Sorted(slices.Values(p.losses))
	x = sorted[int(float64(len(sorted))*(1-eliteShare))]
	wanted := ce.target.Threshold
	if ce.target.IsQuantile() {
		wanted = p.outcomes.Quantile(ce.aimedLevel()).Value
	}
	if wanted <= x+p.tie(x) {
		return wanted, true
	}
	beyond := p.above(wanted + p.tie(wanted))
	if len(beyond.terms) > 0 && beyond.effectiveSize() >= enoughBeyond {
		return wanted, true
	}
	return x, false
}

// fellShort reports whether a pilot shows that the round before took too low a loss x for the VaR, as it does when it
// has missed a part of the tail.
func (ce *CrossEntropy) fellShort(p *pilot, x float64) bool {
	const margin = 3 // on the tail's probability, which is beyond a pilot's noise
	return ce.target.IsQuantile() && p.outcomes.TailProb(x+p.tie(x)).Value > margin*(1-ce.target.Level)
}

// twistTowards returns the twists towards a tail, or nil if no class is twisted.
func (ce *CrossEntropy) twistTowards(median float64, tail Tail) *twist.Mixture {
	if ce.Twisted == nil {
		return nil
	}
	return twist.NewMixture(ce.Twisted, twist.Targets{Usual: median, Threshold: tail.Threshold, Next: tail.next})
}
