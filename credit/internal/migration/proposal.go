package migration

import (
	"context"
	"math"
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/ratingtwist"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
)

const (
	// A book with no more uniforms than smallBook is twisted whole. That is a dozen issuers in four quarters.
	smallBook = 48
	// In any other, the issuers are twisted down to this share of a large loss: together they can bring one about.
	smallestTwisted = 0.5

	// The twists have a grid for each of these many sizes of loss.
	capsOfLargeIssuers = 1 // where all the issuers twisted are large
	capsOfSmallBook    = 4 // where they are the whole book
	capsOfAnyTail      = 8 // while the tail has not been found

	// mostCauses bounds the events for which the drivers' law gets a defence: each is weighed in every scenario.
	mostCauses = 256
	// A shift that does not cut the variance by this factor is not worth the noise of its weights.
	leastGain = 2
)

// NewAimed checks the copula, and returns the model that is aimed at the VaR at a level. If it cannot be, the model
// draws from the true law, and its Description has a note. Pilot runs take their seed and their workers from opt.
//
// The drivers are shifted, and the moves of the issuers that are large are twisted, whatever the pilots say of that:
// they may never have seen such an issuer default. A first search tells what is large.
func NewAimed(
	ctx context.Context, book *trading.Book, dep copula.Sampler, level float64, opt montecarlo.Options,
) (*Model, error) {
	plain, err := newPlain(ctx, book, dep, level)
	if err != nil {
		return nil, err
	}
	plain.method.Note = plain.target().Obstacle(plain.structure != nil, plain.book.Support)
	if plain.method.Note != "" {
		return plain, nil
	}
	m, found, err := plain.findProposal(ctx, opt)
	if err != nil {
		return nil, err
	}
	// The relative variance of a plain run is about 1 over the tail's chance.
	shiftIsIdle := found.Shift == nil || leastGain*found.RelVariance*found.Chance >= 1
	if m.twist == nil && shiftIsIdle {
		m.method.Note = importance.NothingFound
		return m, nil
	}
	m.proposal = &found.Proposal
	m.method = found.Method()
	if m.twist != nil {
		m.method.Engine = importance.Twisted
	}
	return m, nil
}

func (m *Model) target() importance.Target { return importance.Target{Level: m.level} }

// findProposal returns a plain model itself or a twisted version of it, and the law of its drivers.
func (m *Model) findProposal(
	ctx context.Context, opt montecarlo.Options,
) (*Model, importance.Result, error) {
	issuers, err := m.issuersBySize(ctx)
	if err != nil {
		return nil, importance.Result{}, err
	}
	drivers, err := m.comonotoneVariables(ctx)
	if err != nil {
		return nil, importance.Result{}, err
	}
	switch {
	case drivers != nil:
		return m.twistWhole(ctx, opt, func(target ratingtwist.Target) (*Model, error) {
			return m.withTwistedDrivers(drivers, target), nil
		})
	case countVariables(issuers) <= smallBook:
		return m.twistWhole(ctx, opt, func(target ratingtwist.Target) (*Model, error) {
			return m.withTwistedIssuers(ctx, issuers, target)
		})
	}
	return m.twistLarge(ctx, opt, issuers)
}

// twistWhole searches twice: under a twist that serves any tail, and then under one for the tail that was found.
func (m *Model) twistWhole(
	ctx context.Context, opt montecarlo.Options, withTwist func(ratingtwist.Target) (*Model, error),
) (*Model, importance.Result, error) {
	rough, err := withTwist(m.anyTail())
	if err != nil {
		return nil, importance.Result{}, err
	}
	first, err := rough.searchShift(ctx, opt, nil)
	if err != nil {
		return nil, importance.Result{}, err
	}
	twisted, err := withTwist(m.tailFound(first, capsOfSmallBook))
	if err != nil {
		return nil, importance.Result{}, err
	}
	second, err := twisted.searchShift(ctx, opt, &first)
	return twisted, second, err
}

// twistLarge searches without a twist. If some issuers are large beside the tail that was found, it twists them, and
// searches again.
func (m *Model) twistLarge(
	ctx context.Context, opt montecarlo.Options, issuers []sizedIssuer,
) (*Model, importance.Result, error) {
	first, err := m.searchShift(ctx, opt, nil)
	if err != nil {
		return nil, importance.Result{}, err
	}
	large := first.LargeLoss()
	if !(issuers[0].size > large) {
		return m, first, nil
	}
	issuers = slices.DeleteFunc(issuers, func(s sizedIssuer) bool {
		return s.size < smallestTwisted*large
	})
	twisted, err := m.withTwistedIssuers(ctx, issuers, m.tailFound(first, capsOfLargeIssuers))
	if err != nil {
		return nil, importance.Result{}, err
	}
	second, err := twisted.searchShift(ctx, opt, &first)
	return twisted, second, err
}

// anyTail returns the target of a twist that does not know where the tail lies.
func (m *Model) anyTail() ratingtwist.Target {
	return ratingtwist.Target{Chance: 1 - m.level, Reach: math.Inf(1), Caps: capsOfAnyTail}
}

// tailFound returns the target of a twist after a search, which may have failed to reach the tail.
func (m *Model) tailFound(found importance.Result, caps int) ratingtwist.Target {
	target := m.anyTail()
	if found.Reached && found.Reach() > 0 {
		target.Reach = found.Reach()
		target.Caps = caps
	}
	return target
}

// searchShift searches for the drivers' law. It goes on from an earlier search, if that is not nil.
func (m *Model) searchShift(
	ctx context.Context, opt montecarlo.Options, earlier *importance.Result,
) (importance.Result, error) {
	search, err := importance.NewCrossEntropy(m, m.target(), opt)
	if err != nil {
		return importance.Result{}, err
	}
	if m.tiedDrivers() > 0 {
		search.Pilots.Scenarios = min(search.Pilots.Scenarios, m.tiedPilotSize())
	}
	if m.structure.Transform != nil && m.Drivers() > 0 {
		gradients, err := m.gradients(ctx)
		if err != nil {
			return importance.Result{}, err
		}
		search.Localise(gradients)
	}
	if m.twist != nil && m.Drivers() > 0 {
		if err := m.defendForced(ctx, search); err != nil {
			return importance.Result{}, err
		}
	}
	return search.Search(ctx, earlier)
}

// defendForced gives the drivers' law a part where each band that the twist forces is likeliest to come about: at the
// mean of the drivers, given the event that causes it.
func (m *Model) defendForced(ctx context.Context, search *importance.CrossEntropy) error {
	var given []latent.Event
	var draws []int
	var shares []float64
	for _, forced := range m.twist.Forced() {
		causes := m.twist.Causes(forced.Place)
		room := mostCauses - len(given)
		for _, cause := range causes[:min(len(causes), room)] {
			given = append(given, cause.Event)
			draws = append(draws, cause.Draw)
			shares = append(shares, forced.Share/float64(len(causes)))
		}
	}
	means, err := m.normalMap.MeansGiven(ctx, given, m.shiftedPerSegment(), events.FixedSource)
	if err != nil {
		return err
	}
	for k, mean := range means {
		means[k] = m.overSegments(m.book.Draws[draws[k]], mean)
	}
	search.Defend(means, shares)

	causes := make([]importance.Cause, len(given))
	for k, event := range given {
		causes[k] = importance.Cause{Event: event, Draw: draws[k], Share: shares[k]}
	}
	m.anchors = importance.NewAnchors(m.structure, m.shiftedPerSegment(), causes)
	return nil
}
