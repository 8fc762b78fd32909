package migration

import (
	"cmp"
	"slices"

	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/sampling"
)

// batchLosses adds up the losses of a trading book in one batch of scenarios.
type batchLosses struct {
	severity.Losses
	issuers []trading.Issuer

	claims []claim   // on one issuer, whose recoveries are yet to be drawn
	drawn  []float64 // of one default, by law

	// These serve linked recoveries.
	links   []*issuerLinks  // by issuer; nil unless some issuer has one
	commons []latent.Common // by draw
	noise   float64         // of one default: the normal score of its rank

	// These are kept only for an observer.
	observed  bool
	byIssuer  [][]scenarioLoss
	byDefault [latent.BlockSize]float64
}

// claim is an exposure in default. Those of one scenario that have the same event are hit by the same default.
type claim struct {
	scenario, event int
	draw            int // of the copula, in which the default falls
	faces           []float64
}

func compareDefaults(a, b claim) int { return cmp.Or(a.scenario-b.scenario, a.event-b.event) }

type scenarioLoss struct {
	scenario int
	loss     float64
}

// reset starts a batch.
func (b *batchLosses) reset(s *sampling.Stream, observed bool) {
	b.Losses.Reset(s, nil)
	b.claims = b.claims[:0]
	b.observed = observed
	if !observed {
		return
	}
	clear(b.byDefault[:])
	if b.byIssuer == nil {
		b.byIssuer = make([][]scenarioLoss, len(b.issuers))
	}
	for i := range b.byIssuer {
		b.byIssuer[i] = b.byIssuer[i][:0]
	}
}

// add books a loss on issuer i in one scenario.
func (b *batchLosses) add(i, at int, loss float64, inDefault bool) {
	b.Totals[at&severity.ScenarioMask] += loss
	if !b.observed {
		return
	}
	b.byIssuer[i] = append(b.byIssuer[i], scenarioLoss{scenario: at, loss: loss})
	if inDefault {
		b.byDefault[at] += loss
	}
}

// endPeriod books an exposure of issuer i that ends a holding period in a rating. If that is default, it falls in
// the given draw, and event tells it from the issuer's other defaults in the scenario.
func (b *batchLosses) endPeriod(i int, e *trading.Exposure, at int, rating uint8, draw, event int) {
	inDefault := int(rating) == len(e.Losses)-1
	b.add(i, at, e.Losses[rating], inDefault)
	if inDefault && len(e.Faces) > 0 {
		b.claims = append(b.claims, claim{scenario: at, event: event, draw: draw, faces: e.Faces})
	}
}

// settleRecoveries books what random recoveries add to the claims, which are all on issuer i.
func (b *batchLosses) settleRecoveries(i int) {
	if len(b.claims) == 0 {
		return
	}
	slices.SortStableFunc(b.claims, compareDefaults)
	for k, c := range b.claims {
		isNew := k == 0 || compareDefaults(b.claims[k-1], c) != 0
		if isNew {
			b.drawRecoveries(i)
		}
		if b.isLinked(i) && (isNew || c.draw != b.claims[k-1].draw) {
			b.followFactors(i, c)
		}
		for law, face := range c.faces {
			b.add(i, c.scenario, face*b.shortfall(i, law), true)
		}
	}
	b.claims = b.claims[:0]
}

// shortfall returns the mean of one of issuer i's laws, less what it recovers: its draw, or that of a more senior claim
// if that is lower.
func (b *batchLosses) shortfall(i, law int) float64 {
	issuer := &b.issuers[i]
	r := &issuer.Recoveries[law]
	recovered := b.drawn[law]
	if issuer.Capped {
		for senior := range issuer.Recoveries {
			if r.IsJuniorTo(&issuer.Recoveries[senior]) {
				recovered = min(recovered, b.drawn[senior])
			}
		}
	}
	return r.Mean - recovered
}

// drawRecoveries sets the draws of one default of issuer i, from one rank. A single law needs no quantile, which
// costs far more than a draw. Those of linked laws are left to followFactors.
func (b *batchLosses) drawRecoveries(i int) {
	recoveries := b.issuers[i].Recoveries
	b.drawn = slices.Grow(b.drawn[:0], len(recoveries))[:len(recoveries)]
	if len(recoveries) == 1 && !b.isLinked(i) {
		r := recoveries[0]
		b.drawn[0] = b.Draw(r.Position, r.Law)
		return
	}
	rank := special.Inside(b.Stream.Float64())
	if b.isLinked(i) {
		b.noise = special.NormalQuantile(rank)
	}
	for law, r := range recoveries {
		if severity.IsLinked(r.Law) {
			continue
		}
		recovered := r.Law.Quantile(rank)
		if !validate.IsAmount(recovered) && b.Err == nil {
			b.Err = validate.PositionError(int(r.Position), b.issuers[i].Name,
				"its law, %v, has the quantile %v at %v", r.Law, recovered, rank)
		}
		b.drawn[law] = recovered
	}
}

func (b *batchLosses) isLinked(i int) bool { return b.links != nil && b.links[i] != nil }

// followFactors sets the draws of the linked laws, for one claim on issuer i.
func (b *batchLosses) followFactors(i int, c claim) {
	links := b.links[i]
	systematic := links.systematic.Score(b.commons[c.draw], c.scenario)
	for law, linked := range links.recoveries {
		if linked != nil {
			r := &b.issuers[i].Recoveries[law]
			b.drawn[law] = b.Checked(r.Position, linked, linked.RecoveryAt(b.noise, systematic))
		}
	}
}

// report tells an observer of each issuer's total in each of n scenarios, and then of the totals from default and
// from migration. The scenarios are those of a block from first on.
func (b *batchLosses) report(observe severity.Observer, first, n int) {
	var totals [latent.BlockSize]float64 // of one issuer; each is cleared once it is reported
	for i, losses := range b.byIssuer {
		for _, one := range losses {
			totals[one.scenario] += one.loss
		}
		for _, one := range losses {
			if totals[one.scenario] != 0 && one.scenario < n {
				observe(int32(i), uint16(first+one.scenario), totals[one.scenario])
			}
			totals[one.scenario] = 0
		}
	}
	defaultPart := int32(len(b.issuers))
	migrationPart := defaultPart + 1
	for at, loss := range b.byDefault[:n] {
		observe(defaultPart, uint16(first+at), loss)
		observe(migrationPart, uint16(first+at), b.Totals[at]-loss)
	}
}
