package defaults

import (
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/twist"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

// twistSizes are the numbers of classes to try twisting. The others stay on the fast engine, and the twist makes up
// for what they lose.
var twistSizes = []int{64, mostTwisted}

const (
	// No proposal has a relative variance per scenario much below bestVariance. So one below goodVariance is not worth
	// the pilots that might improve on it.
	bestVariance = 2
	goodVariance = 7
)

// NewAimed is New, and then AimedAt.
func NewAimed(
	ctx context.Context, positions []book.Position, dep copula.Sampler, target importance.Target,
	opt montecarlo.Options,
) (*Model, error) {
	plain, err := New(ctx, positions, dep, opt)
	if err != nil {
		return nil, err
	}
	return plain.AimedAt(ctx, target, opt)
}

// AimedAt returns the model with its drivers shifted towards a target. If the book has a large name, its defaults are
// twisted too, whatever the pilots say: they may never have seen that name default. Otherwise they are twisted if that
// pays. If the run cannot be aimed, the result is m itself, with a note.
func (m *Model) AimedAt(ctx context.Context, target importance.Target, opt montecarlo.Options) (*Model, error) {
	c, err := m.newContest(ctx, target, opt)
	if err != nil || c == nil {
		return m, err
	}
	if err := c.search(ctx); err != nil {
		return nil, err
	}
	return m.aimedByBest(ctx, c)
}

// newContest returns a contest without entrants. If the run cannot be aimed, it returns nil, and m has a note.
func (m *Model) newContest(ctx context.Context, target importance.Target, opt montecarlo.Options) (*contest, error) {
	plain, err := m.structured(ctx, target)
	if err != nil {
		return nil, err
	}
	m.method.Note = target.Obstacle(plain.search.Model != nil, m.Book.Support)
	if m.method.Note != "" {
		return nil, nil
	}
	if err := plain.search.MapToNormals(); err != nil {
		return nil, err
	}
	return &contest{plain: plain, target: target, opt: opt}, nil
}

// search runs the pilots: first of a mere shift, and then of larger and larger twists.
func (c *contest) search(ctx context.Context) (err error) {
	c.best, err = c.try(ctx, nil, nil)
	if err != nil {
		return err
	}
	for _, size := range twistSizes {
		done, err := c.tryTwisting(ctx, size)
		if err != nil || done {
			return err
		}
	}
	return nil
}

// aimedByBest returns the model under the best proposal of a contest, or if that changes nothing, m with a note.
func (m *Model) aimedByBest(ctx context.Context, c *contest) (*Model, error) {
	if c.best.model.twisted == nil && len(m.Book.Candidates) > 0 {
		if err := c.addFloors(ctx); err != nil {
			return nil, err
		}
	}
	if c.best.Shift == nil && c.best.Twist == nil {
		m.method.Note = importance.NothingFound
		return m, nil
	}
	proposal := c.best.Proposal
	aimed := c.best.model
	aimed.proposal = &proposal
	aimed.method = c.best.Method()
	return aimed, nil
}

// structured returns m, or under a full matrix the same model on common variables, if the target is worth that work.
func (m *Model) structured(ctx context.Context, target importance.Target) (*Model, error) {
	dep := m.search.Copula
	if m.search.Model != nil || events.Structure(dep) != nil {
		return m, nil
	}
	if note := target.Obstacle(true, m.Book.Support); note != "" {
		return m, nil
	}
	// A pool always defaults, and what it can lose is its exposure.
	sizes := slices.Clone(m.Book.Sizes)
	for _, k := range m.Book.Pools {
		sizes[k] = m.Book.Size(int(k))
	}
	const components = 32 // are enough for a market and its sectors, or for as many giants
	model, err := events.ForAiming(ctx, dep, sizes, components)
	if err != nil || model == nil {
		return m, err
	}
	search, err := events.NewSearchIn(ctx, dep, model, m.Book.Tails)
	return &Model{Book: m.Book, search: search, neighbourhoods: neighbourhoods(model, m.Book.AtDefault)}, err
}

// contest chooses among proposals that twist more and more of a book.
type contest struct {
	plain   *Model
	target  importance.Target
	opt     montecarlo.Options
	classes []book.Class // nil until they are needed
	best    entrant
}

// entrant is a model, and the proposal that was found for it.
type entrant struct {
	importance.Result
	model *Model
	// The twisted obligors, if any, were chosen as this many classes, and the rare ones that can lose more than large.
	classes int
	large   float64
}

// slowdown returns how many times as long a scenario takes with a twist, which may be nil, as with a mere shift.
func (c *contest) slowdown(twisted *twistedSet) float64 {
	if twisted == nil {
		return 1
	}
	return 1 + twisted.cost()/c.plain.cost()
}

// try searches for a proposal under which some obligors, or none, are twisted.
func (c *contest) try(ctx context.Context, twisted *twistedSet, earlier *importance.Result) (entrant, error) {
	model, ce, err := c.prepare(ctx, twisted)
	if err != nil {
		return entrant{}, err
	}
	result, err := ce.Search(ctx, earlier)
	return entrant{Result: result, model: model}, err
}

// prepare returns the model under which some obligors, or none, are twisted, and a search that defends the large ones.
func (c *contest) prepare(ctx context.Context, twisted *twistedSet) (*Model, *importance.CrossEntropy, error) {
	model, err := c.plain.without(ctx, twisted)
	if err != nil {
		return nil, nil, err
	}
	ce, err := importance.NewCrossEntropy(model, c.target, c.opt)
	if err != nil {
		return nil, nil, err
	}
	ce.Pilots.Scenarios = max(ce.Pilots.Scenarios, len(model.neighbourhoods)/directionsPerBlock*montecarlo.BlockSize)
	if model.search.Model.Transform != nil {
		ce.Localise(model.gradients())
	}
	if twisted != nil {
		ce.Twisted = twisted.laws
		defended, shares := twisted.defences()
		means, err := model.meansGiven(ctx, defended)
		if err != nil {
			return nil, nil, err
		}
		ce.Defend(means, shares)
		model.setAnchors(defended, shares)
	}
	return model, ce, nil
}

// tryTwisting sets a twist of some classes against the best so far. It reports whether a larger one is pointless.
func (c *contest) tryTwisting(ctx context.Context, size int) (done bool, err error) {
	best := &c.best
	isMereShift := best.model.twisted == nil
	isUnsafe := isMereShift && c.hasLarge(best.LargeLoss())
	if !isUnsafe && best.Reached && best.RelVariance < goodVariance {
		return true, nil
	}
	if !isUnsafe && c.plain.search.Model.Noiseless {
		return true, nil // the drivers decide every default, and leave nothing to twist
	}
	twisted, err := c.choose(ctx, size, best.LargeLoss())
	if err != nil {
		return false, err
	}
	slowdown := c.slowdown(twisted)
	ofBest := c.slowdown(best.model.twisted)
	breakEven := min(bestVariance*slowdown/ofBest, importance.TolerableVariance)
	cannotPay := best.Reached && best.RelVariance < breakEven
	if len(twisted.classes) == 0 || cannotPay && !isUnsafe {
		return true, nil
	}

	rival, err := c.try(ctx, twisted, &best.Result)
	if err != nil {
		return false, err
	}
	rival.classes = size
	rival.large = best.LargeLoss()
	if isMereShift && rival.Reached {
		best.RelVariance = max(best.RelVariance, rival.RelVarianceUnder(best.Shift))
	}
	if isUnsafe || rival.Beats(best.Result, slowdown/ofBest) {
		*best = rival
	}
	return twisted.all, nil
}

// hasLarge reports whether one default can lose or gain more than a given size.
func (c *contest) hasLarge(size float64) bool {
	return slices.ContainsFunc(c.plain.Book.Sizes, func(own float64) bool { return math.Abs(own) > size })
}

// choose returns the given number of classes to twist, beside the rare ones that can lose more than large.
func (c *contest) choose(ctx context.Context, size int, large float64) (_ *twistedSet, err error) {
	if c.classes == nil {
		c.classes, err = c.plain.Book.Classify(ctx, c.plain.search.Model)
		if err != nil {
			return nil, err
		}
	}
	return newTwistedSet(ctx, c.plain.Book, c.classes, size, large)
}

// addFloors adds to a mere shift that the obligors of a small candidate default often.
func (c *contest) addFloors(ctx context.Context) error {
	floored, err := c.choose(ctx, 0, c.best.LargeLoss())
	if err != nil || len(floored.classes) == 0 {
		return err
	}
	c.best.Twist = twist.NewMixture(floored.laws, twist.Targets{})
	c.best.model, err = c.plain.without(ctx, floored)
	return err
}

// without returns the model whose search for defaults leaves out the pools, and some twisted obligors or none.
func (m *Model) without(ctx context.Context, twisted *twistedSet) (*Model, error) {
	rest := &Model{Book: m.Book, search: m.search, neighbourhoods: m.neighbourhoods, twisted: twisted}
	if twisted == nil && len(m.Book.Pools) == 0 {
		return rest, nil
	}
	pds := slices.Clone(m.Book.PDs)
	for _, k := range slices.Concat(m.Book.Pools, twisted.obligors()) {
		pds[k] = 0
	}
	search, err := events.NewSearchIn(ctx, m.search.Copula, m.search.Model, func(k int) latent.Tails {
		return book.DefaultTails(pds[k])
	})
	if err != nil {
		return nil, err
	}
	search.NormalMap = m.search.NormalMap
	rest.search = search
	return rest, nil
}
