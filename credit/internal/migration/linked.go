package migration

import (
	"context"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
)

// issuerLinks ties the recoveries of an issuer to its systematic part, in the draw in which a default falls.
type issuerLinks struct {
	systematic *latent.Event
	recoveries []*severity.Linked // by the issuer's Recoveries; nil for one that is not linked
}

// findLinks returns those of each issuer, and nil if no recovery is linked.
func findLinks(book *trading.Book, dep copula.Sampler, structure *latent.Model) (all []*issuerLinks, _ error) {
	var catalogue severity.Catalogue
	for i, issuer := range book.Issuers {
		for law, r := range issuer.Recoveries {
			link, ok := r.Law.(severity.Link)
			if !ok {
				continue
			}
			if all == nil {
				all = make([]*issuerLinks, len(book.Issuers))
			}
			if all[i] == nil {
				part, err := events.Systematic(dep, structure, i)
				if err != nil {
					return nil, validate.PositionError(int(r.Position), issuer.Name, "%w", err)
				}
				all[i] = &issuerLinks{systematic: part, recoveries: make([]*severity.Linked, len(issuer.Recoveries))}
			}
			all[i].recoveries[law] = catalogue.Linked(link)
		}
	}
	return all, nil
}

// meanOfLinks returns what linked recoveries add to the expected loss, and whether that is exact. Each adds its face
// times its mean shortfall in default, for every move in which the issuer can default.
func (m *Model) meanOfLinks(ctx context.Context) (mean float64, exact bool, err error) {
	if m.links == nil {
		return 0, true, nil
	}
	movesOfIssuer := 1 // that differ in their start or their length, roughly
	if m.book.Stepwise {
		movesOfIssuer = m.book.Ratings()
	}
	s := shortfalls{
		chain:     stressedChain{model: m, rows: map[moveKey][]float64{}, exact: true},
		downturns: m.structure.NewDownturns(movesOfIssuer * len(m.links)),
		known:     map[shortfallKey]float64{},
		exact:     !m.margins.AreRough(),
	}
	for i, issuer := range m.book.Issuers {
		if m.links[i] == nil {
			continue
		}
		s.chain.issuer = i
		clear(s.chain.rows)
		clear(s.known)
		for _, bucket := range issuer.Buckets {
			for k := range bucket.Exposures {
				if err := ctx.Err(); err != nil {
					return 0, false, err
				}
				for _, p := range m.book.Periods[bucket.Quarters] {
					mean += s.inPeriod(&bucket.Exposures[k], p)
				}
			}
		}
		if !validate.Finite(mean) {
			return 0, false, validate.PositionError(int(issuer.Recoveries[0].Position), issuer.Name,
				"a linked recovery of its issuer has a quantile that is not finite")
		}
	}
	return mean, s.exact && s.chain.exact, nil
}

// shortfalls works out by how much the linked recoveries of the chain's issuer fall short of their laws' means.
type shortfalls struct {
	chain     stressedChain
	downturns *latent.Downturns
	known     map[shortfallKey]float64
	exact     bool // whether all the means so far are
}

type shortfallKey struct {
	move moveKey
	law  int
}

// inPeriod returns the expected shortfall of an exposure in one holding period.
func (s *shortfalls) inPeriod(e *trading.Exposure, p trading.Period) (sum float64) {
	book := s.chain.model.book
	moves := book.Moves(e, p)
	for k, years := range moves {
		before := s.chain.endRatings(e.Rating, moves[:k])
		for from, chance := range before[:book.Default()] {
			for law, face := range e.Faces {
				if chance*face != 0 {
					sum += chance * face * s.inMove(moveKey{from: uint8(from), years: years}, law)
				}
			}
		}
	}
	return sum
}

// inMove returns the expected shortfall of one law in one move, in which there may be no default.
func (s *shortfalls) inMove(move moveKey, law int) float64 {
	m := s.chain.model
	i := s.chain.issuer
	linked := m.links[i].recoveries[law]
	chance := s.chain.row(move)[m.book.Default()]
	if linked == nil || chance == 0 {
		return 0
	}
	key := shortfallKey{move: move, law: law}
	if _, ok := s.known[key]; !ok {
		pd := m.book.WorseThan(move.from, move.years)[m.book.Default()-1]
		recovery := s.downturns.Mean(i, pd, chance, linked.MeanRecoveryGivenDefault)
		s.exact = s.exact && recovery.Exact
		s.known[key] = chance * (m.book.Issuers[i].Recoveries[law].Mean - recovery.Value)
	}
	return s.known[key]
}
