// Package migration simulates the loss of a trading book from defaults and rating changes, plainly or by importance
// sampling.
//
// As in CreditMetrics (Gupton, Finger and Bhatia, 1997), each draw of the copula gives an issuer an asset return, and
// thresholds from the transition matrix turn that into a rating. An issuer's moves are found in one of three ways:
//
//   - Scanned. Most issuers have one exposure, which lasts its holding period. The default engine, package latent,
//     finds their downgrades and upgrades at a cost per move.
//   - Coupled. An issuer with several liquidity horizons, each with draws of its own, is moved by a latent.Coupler.
//   - Followed. Any other has an asset return in every draw of every scenario. So have all in independent steps, and
//     on the general path, where the copula has no known common variables.
//
// In an aimed run the drivers of the common variables are shifted, and the own noise of the large issuers is drawn by
// package ratingtwist. Those issuers are not scanned. docs/methods.md has the whole scheme.
package migration

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/ratingtwist"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// Model is a trading book under a copula, ready to run.
type Model struct {
	setup
	plans     []*latent.Plan // by draw; nil if no issuer is scanned in it
	unscanned []int          // the issuers that are coupled or followed
	workers   sync.Pool

	proposal *importance.Proposal // nil in a plain run
	// twist is of the large issuers' own noise, or if comonotone is set, of the drivers, which are then not shifted.
	// It may be nil in an aimed run too.
	twist      *ratingtwist.Mixture
	comonotone bool
	anchors    *importance.Anchors // nil unless there is a twist, under a vine
	method     importance.Method
}

// setup is what a model's twisted versions take over from it.
type setup struct {
	book      *trading.Rolled
	dep       copula.Sampler
	structure *latent.Model     // nil on the general path, where an issuer's asset return is its coordinate
	normalMap *latent.NormalMap // nil unless there are horizons to join, or drivers to shift
	margins   *events.Margins   // nil unless the model is stressed
	issuers   []issuerModel
	links     []*issuerLinks // by issuer; nil unless some recovery is linked
	// level is the confidence level of a run that is meant to be aimed, even if it then cannot be. It is otherwise 0.
	level float64
	// calendarNote is empty, or tells how the copula falls short of joining the liquidity horizons.
	calendarNote string
}

var (
	_ scenario.Model   = (*Model)(nil)
	_ importance.Model = (*Model)(nil)
)

// maxSplitToJoin is the largest full matrix that is written as a factor model, at a cost of dim³, to join several
// liquidity horizons.
const maxSplitToJoin = 1000

const (
	forcedStepsNote = "the book moves in independent steps, which thins the joint tail of the longer " +
		"liquidity horizons: the copula has no normal drivers through which to join them"
	partlyJoinedNote = "some of the copula's common variables have no normal drivers, " +
		"and are drawn apart for each liquidity horizon"
)

// New checks the copula, and returns the model that draws from the true law.
func New(ctx context.Context, book *trading.Book, dep copula.Sampler) (*Model, error) {
	return newPlain(ctx, book, dep, 0)
}

// newPlain is New. If the level is not 0, the model is readied to be aimed at it.
func newPlain(
	ctx context.Context, book *trading.Book, dep copula.Sampler, level float64,
) (*Model, error) {
	if err := validate.Copula(dep, len(book.Issuers), "distinct issuers"); err != nil {
		return nil, err
	}
	s := setup{dep: dep, structure: events.Structure(dep), margins: events.MarginsOf(dep), level: level}
	var err error
	s.links, err = findLinks(book, dep, s.structure)
	if err != nil {
		return nil, err
	}
	switch {
	case s.structure != nil:
	case needsJoining(book) && dep.Dim() <= maxSplitToJoin:
		s.structure, err = events.Split(ctx, dep)
	case level > 0 && !needsJoining(book):
		// Every period has drivers of its own, and all of them must be few enough to probe.
		const components = 8
		s.structure, err = events.ForAiming(ctx, dep, lossesAtDefault(book), components)
	}
	if err != nil {
		return nil, err
	}
	m := &Model{setup: s}
	ok, err := m.prepare(ctx, book)
	if err == nil && !ok {
		if s.links != nil {
			return nil, events.CannotLink(events.ThresholdOverflows)
		}
		// The general path has no thresholds that can overflow.
		s.structure = nil
		m = &Model{setup: s}
		_, err = m.prepare(ctx, book)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// lossesAtDefault returns what each issuer loses if it defaults, at mean recoveries.
func lossesAtDefault(book *trading.Book) []float64 {
	losses := make([]float64, len(book.Issuers))
	for i, issuer := range book.Issuers {
		for _, bucket := range issuer.Buckets {
			for _, exposure := range bucket.Exposures {
				losses[i] += exposure.Losses[book.Default()]
			}
		}
	}
	return losses
}

// needsJoining reports whether a book has several liquidity horizons that are to live through one economy.
func needsJoining(book *trading.Book) bool {
	return len(book.Horizons) > 1 && !book.Terms.IndependentSteps
}

// prepare completes a model that has its copula. It reports false if a threshold of the default engine overflows.
func (m *Model) prepare(ctx context.Context, book *trading.Book) (ok bool, err error) {
	if m.structure != nil && (needsJoining(book) || m.level > 0) {
		m.normalMap, err = latent.NewNormalMap(m.structure, events.FixedSource())
		if err != nil {
			return false, err
		}
	}
	var calendar trading.Calendar
	calendar, m.calendarNote = m.chooseCalendar(book)
	m.book, err = book.Roll(ctx, calendar)
	if err != nil {
		return false, err
	}
	if err := m.setThresholds(ctx); err != nil {
		return false, err
	}
	return m.setPlans(ctx)
}

// chooseCalendar gives each holding period a draw of its own, unless steps are asked for or the copula forces them.
func (m *Model) chooseCalendar(book *trading.Book) (_ trading.Calendar, note string) {
	quarters := book.Terms.Quarters
	switch {
	case book.Terms.IndependentSteps:
		return trading.SharedSteps(quarters, book.GivenHorizons), ""
	case needsJoining(book) && !m.canJoin():
		return trading.SharedSteps(quarters, book.Horizons), forcedStepsNote
	case needsJoining(book) && !m.normalMap.Complete:
		note = partlyJoinedNote
	}
	return trading.OwnDraws(quarters, book.Horizons), note
}

// canJoin reports whether the copula's factors, if it has any, follow normal drivers at least in part.
func (m *Model) canJoin() bool {
	if m.structure == nil {
		return false
	}
	ofFactors := m.normalMap.Drivers
	if m.structure.Scaled() {
		ofFactors-- // one drives the scale
	}
	return m.normalMap.Complete || ofFactors > 0
}

// Issuers returns those of the book. The caller must not change them.
func (m *Model) Issuers() []trading.Issuer { return m.book.Issuers }

// ForcedSteps reports whether the book moves in independent steps, though its terms do not ask for them.
func (m *Model) ForcedSteps() bool { return m.book.Stepwise && !m.book.Terms.IndependentSteps }

// Block simulates one block of scenarios. The observer's parts are the issuers, then default, then migration.
func (m *Model) Block(
	ctx context.Context, s *sampling.Stream, losses []float64, observe severity.Observer,
) (importance.Draws, error) {
	return m.simulate(ctx, m.proposal, s, losses, observe)
}

// Describe tells what the book knows of its loss.
func (m *Model) Describe(ctx context.Context, _ montecarlo.Options) (scenario.Description, error) {
	facts, err := m.facts(ctx)
	if err != nil {
		return scenario.Description{}, err
	}
	notes := slices.Concat(m.book.Notes, []string{m.calendarNote, m.stressNote(), m.method.Note})
	notes = slices.DeleteFunc(notes, func(note string) bool { return note == "" })
	method := m.method
	method.Note = strings.Join(notes, "; ")
	return scenario.Description{Support: m.book.Support, Facts: facts, Method: method}, nil
}

// Identify writes the level to be aimed at, the book and the copula.
func (m *Model) Identify(w *fingerprint.Writer) {
	w.Numbers(m.level)
	m.book.Identify(w)
	w.Copula(m.dep)
}
