package credit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

// detour is a scenario in which some of an issuer's holdings are away from their starting rating, with their periods
// not yet over.
type detour struct {
	scenario uint16
	moved    bool // whether this step has been applied
	ratings  [horizons]uint8
}

// migrator follows one block of scenarios through its steps. The engine finds the draws that would move an issuer from
// its starting rating.
type migrator struct {
	*finder
	sim     *migration
	step    int // from 1
	tally   tally
	detours [][]detour              // by issuer
	place   [latent.BlockSize]int32 // within one issuer's detours, plus 1
	climber latent.Climber
	levels  []float64

	// For contributions: each issuer's losses, and those from defaults.
	observed bool
	booked   [][]booking
	defaults [latent.BlockSize]float64
}

type booking struct {
	scenario uint16
	loss     float64
}

func newMigrator(sim *migration) *migrator {
	return &migrator{finder: sim.events.newFinder(), sim: sim, detours: make([][]detour, len(sim.issuers))}
}

func (w *migrator) reset(s *sampling.Stream, observed bool) {
	w.tally.reset(s, nil)
	for i := range w.detours {
		w.detours[i] = w.detours[i][:0]
	}
	if w.observed = observed; observed {
		w.booked, w.defaults = make([][]booking, len(w.detours)), [latent.BlockSize]float64{}
	}
}

func (w *migrator) book(i int, at uint16, loss float64, byDefault bool) {
	if w.tally.losses[at&scenarioMask] += loss; w.observed {
		if w.booked[i] = append(w.booked[i], booking{at, loss}); byDefault {
			w.defaults[at] += loss
		}
	}
}

// tell reports each issuer's total in each scenario, then the totals from defaults and from migration.
func (w *migrator) tell(observe observer) {
	var totals [latent.BlockSize]float64
	for i, bookings := range w.booked {
		for _, b := range bookings {
			totals[b.scenario] += b.loss
		}
		for _, b := range bookings {
			if totals[b.scenario] != 0 {
				observe(int32(i), b.scenario, totals[b.scenario])
				totals[b.scenario] = 0
			}
		}
	}
	for at, loss := range w.defaults {
		observe(int32(len(w.booked)), uint16(at), loss)
		observe(int32(len(w.booked)+1), uint16(at), w.tally.losses[at]-loss)
	}
}

// next returns the rating that follows a draw. On the general path the level is the coordinate itself.
func (w *migrator) next(i int, at uint16, level float64, from uint8) uint8 {
	if w.sim.ladders != nil {
		return w.sim.ladders[i].Next(w.common, int(at), level, from)
	}
	worse, to := w.sim.worse[from], from
	for int(to) < len(worse) && level <= worse[to].P && worse[to].P > 0 {
		to++
	}
	for to <= from && to > 0 && level > worse[to-1].P {
		to--
	}
	return to
}

// move applies one draw to all the holdings of a detour.
func (w *migrator) move(i int, d *detour, level float64) {
	s, final := &w.sim.issuers[i], w.sim.defaulted()
	var fallen [horizons]float64 // 1 for the holdings that default now
	for k := range s.holdings {
		if from := d.ratings[k]; from != final {
			if d.ratings[k] = w.next(i, d.scenario, level, from); d.ratings[k] == final {
				fallen[k] = 1
			}
		}
	}
	if d.moved = true; len(s.stakes) > 0 && fallen != [horizons]float64{} {
		w.recover(i, d.scenario, fallen)
	}
}

// recover books what random recoveries add to a default.
func (w *migrator) recover(i int, at uint16, fallen [horizons]float64) {
	for k := range w.sim.issuers[i].stakes {
		stake := &w.sim.issuers[i].stakes[k]
		if face := floats.Dot(stake.faces[:], fallen[:]); face != 0 {
			w.book(i, at, face*(stake.mean-w.tally.draw(stake.position, stake.law)), true)
		}
	}
}

// visit starts the detours of an issuer. Those under way ignore the engine, and get draws of their own at the end of the step.
func (w *migrator) visit(i int, low, high latent.Hits) {
	s, final := &w.sim.issuers[i], w.sim.defaulted()
	known, brief := w.index(i), len(s.holdings) == 1 && len(s.stakes) == 0 && w.over(s.holdings[0])
	for side, hits := range [2]latent.Hits{low, high} {
		states := w.climber.States(&w.sim.ladders[i], w.common, hits, side == 1, s.rating)
		if brief && len(known) == 0 && !w.observed {
			losses := s.holdings[0].losses
			for k, at := range hits.Scenarios {
				w.tally.losses[at&scenarioMask] += losses[states[k]]
			}
			continue
		}
		for k, at := range hits.Scenarios {
			switch to := states[k]; {
			case w.place[at] > 0:
			case brief:
				w.book(i, at, s.holdings[0].losses[to], to == final)
			default:
				if w.detours[i] = append(w.detours[i], detour{at, true, [horizons]uint8{to, to, to, to}}); len(s.stakes) > 0 && to == final {
					w.recover(i, at, [horizons]float64{1, 1, 1, 1})
				}
			}
		}
	}
	for _, d := range known {
		w.place[d.scenario] = 0
	}
}

// over reports whether a holding's period ends with this step.
func (w *migrator) over(h holding) bool { return w.step%h.period == 0 || w.step == w.sim.steps }

// index fills place for an issuer's detours, and returns them so that the caller can clear it.
func (w *migrator) index(i int) []detour {
	for k, d := range w.detours[i] {
		w.place[d.scenario] = int32(k + 1)
	}
	return w.detours[i]
}

func (w *migrator) detourAt(i int, at uint16) *detour {
	if k := w.place[at]; k > 0 {
		return &w.detours[i][k-1]
	}
	r := w.sim.issuers[i].rating
	w.detours[i] = append(w.detours[i], detour{at, false, [horizons]uint8{r, r, r, r}})
	return &w.detours[i][len(w.detours[i])-1]
}

// drawAll is one step on the general path.
func (w *migrator) drawAll(ctx context.Context, n int) error {
	return w.sampleRows(ctx, n, w.tally.stream, func(rows []float64, first int) error {
		for i, limit := range w.limits {
			known := w.index(i)
			for k, at := i, uint16(first); k < len(rows); k, at = k+len(w.limits), at+1 {
				if u := rows[k]; !isProbability(u) {
					clear(w.place[:])
					return badDraw(w.dep, i, u)
				} else if u <= limit[0] || u > limit[1] || w.place[at] > 0 {
					w.move(i, w.detourAt(i, at), u)
				}
			}
			for _, d := range known {
				w.place[d.scenario] = 0
			}
		}
		return nil
	})
}

// endStep moves the detours that began earlier, and books and resets the holdings whose period is over.
func (w *migrator) endStep(ctx context.Context) error {
	for i, detours := range w.detours {
		if len(detours) == 0 {
			continue
		}
		if i%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s, kept := &w.sim.issuers[i], detours[:0]
		var over [horizons]bool
		for k, h := range s.holdings {
			over[k] = w.over(h)
		}
		w.levels = slices.Grow(w.levels[:0], len(detours))[:len(detours)]
		w.tally.stream.Uniform(w.levels)
		for n, d := range detours {
			if !d.moved {
				w.move(i, &d, w.levels[n])
			}
			away := false
			for k := range s.holdings {
				if to := d.ratings[k]; over[k] && to != s.rating {
					w.book(i, d.scenario, s.holdings[k].losses[to], to == w.sim.defaulted())
					d.ratings[k] = s.rating
				}
				away = away || d.ratings[k] != s.rating
			}
			if d.moved = false; away {
				kept = append(kept, d)
			}
		}
		w.detours[i] = kept
	}
	return nil
}
