package credit

import (
	"context"
	"encoding/binary"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

// detours are the scenarios in which some of an issuer's holdings have left their starting rating, with their periods not yet over.
type detours struct {
	scenarios []uint16
	ratings   [][horizons]uint8 // by holding
	step      int               // the last one that has been applied
}

func (d *detours) add(at uint16, rating uint8) {
	d.scenarios, d.ratings = append(d.scenarios, at), append(d.ratings, [horizons]uint8{rating, rating, rating, rating})
}

func (d *detours) truncate(n int) { d.scenarios, d.ratings = d.scenarios[:n], d.ratings[:n] }

// migrator follows one block of scenarios through its steps. The engine finds the draws that would move an issuer from
// its starting rating.
type migrator struct {
	*finder
	sim      *migration
	step     int // from 1
	tally    tally
	detours  []detours               // by issuer
	place    [latent.BlockSize]int32 // within one issuer's detours, plus 1
	climbers [2]latent.Climber       // for low and high events
	heights  []float64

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
	return &migrator{finder: sim.events.newFinder(), sim: sim, detours: make([]detours, len(sim.issuers))}
}

func (w *migrator) reset(s *sampling.Stream, observed bool) {
	w.tally.reset(s, nil)
	for i := range w.detours {
		w.detours[i].truncate(0)
		w.detours[i].step = 0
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

// move applies one draw to all the holdings of a detour.
func (w *migrator) move(i, detour int, rungs *latent.Rungs, height float64) {
	s, d, final := &w.sim.issuers[i], &w.detours[i], w.sim.defaulted()
	var fallen [horizons]float64 // 1 for the holdings that default now
	for k, from := range d.ratings[detour][:len(s.holdings)] {
		to := rungs.Next(height, from)
		if d.ratings[detour][k] = to; to == final && from != final {
			fallen[k] = 1
		}
	}
	if len(s.stakes) > 0 && fallen != [horizons]float64{} {
		w.recover(i, d.scenarios[detour], fallen)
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

// over reports whether a holding's period ends with this step.
func (w *migrator) over(h holding) bool { return w.step%h.period == 0 || w.step == w.sim.steps }

// visit takes some issuers through a step. Detours under way ignore the engine, and get draws of their own.
func (w *migrator) visit(issuers []int32, low, high latent.Hits) {
	var ladders [latent.Slots]*latent.Ladder
	var from [latent.Slots]uint8
	var losses [latent.Slots][]float64
	brief := !w.observed // whether every move can be booked at once
	for slot, i := range issuers {
		s := &w.sim.issuers[i]
		ladders[slot], from[slot], losses[slot] = &w.sim.ladders[i], s.rating, s.holdings[0].losses
		brief = brief && len(s.holdings) == 1 && len(s.stakes) == 0 && len(w.detours[i].scenarios) == 0 && w.over(s.holdings[0])
	}
	hits := [2]latent.Hits{low, high}
	var states [2][]uint8
	for side, h := range hits {
		if states[side] = w.climbers[side].States(&ladders, &from, w.common, h, side == 1); brief {
			for k, to := range states[side][:len(h.Keys)] {
				w.tally.losses[h.Keys[k].Scenario()] += losses[h.Keys[k].Slot()][to]
			}
		}
	}
	for slot := 0; !brief && slot < len(issuers); slot++ {
		i := int(issuers[slot])
		w.follow(i)
		known := w.index(i)
		for side := range hits {
			own, rest := hits[side].Cut(slot)
			w.start(i, own.Keys, states[side])
			hits[side], states[side] = rest, states[side][len(own.Keys):]
		}
		w.forget(i, known)
		w.close(i)
	}
}

// follow moves the detours that began in earlier steps.
func (w *migrator) follow(i int) {
	d, ladder := &w.detours[i], &w.sim.ladders[i]
	w.heights = slices.Grow(w.heights[:0], len(d.scenarios))[:len(d.scenarios)]
	ladder.Heights(w.heights, w.common, d.scenarios, w.tally.stream)
	rungs, ratings, several := ladder.Rungs, d.ratings[:len(w.heights)], len(w.sim.issuers[i].holdings) > 1
	for n, height := range w.heights {
		if several || !rungs.Stays(height, ratings[n][0]) {
			w.move(i, n, rungs, height)
		}
	}
}

// start begins a detour for each event outside the known ones.
func (w *migrator) start(i int, keys []latent.Key, states []uint8) {
	d := &w.detours[i]
	first := len(d.scenarios)
	scenarios, ratings, n := slices.Grow(d.scenarios, len(keys))[:first+len(keys)], slices.Grow(d.ratings, len(keys))[:first+len(keys)], first
	for k, to := range states[:len(keys)] {
		scenarios[n] = keys[k].Scenario()
		binary.LittleEndian.PutUint32(ratings[n][:], uint32(to)*0x01010101)
		n += int(uint32(w.place[keys[k].Scenario()]-1) >> 31) // 1 if there is no place; a branch would be mispredicted
	}
	d.scenarios, d.ratings = scenarios[:n], ratings[:n]
	for k := first; len(w.sim.issuers[i].stakes) > 0 && k < n; k++ {
		if ratings[k][0] == w.sim.defaulted() {
			w.recover(i, scenarios[k], [horizons]float64{1, 1, 1, 1})
		}
	}
}

// index fills place for an issuer's detours, and returns their number, for forget.
func (w *migrator) index(i int) int {
	for k, at := range w.detours[i].scenarios {
		w.place[at&scenarioMask] = int32(k + 1)
	}
	return len(w.detours[i].scenarios)
}

func (w *migrator) forget(i, known int) {
	for _, at := range w.detours[i].scenarios[:known] {
		w.place[at&scenarioMask] = 0
	}
}

// close ends an issuer's step: it books and resets the holdings whose period is over.
func (w *migrator) close(i int) {
	s, d, open := &w.sim.issuers[i], &w.detours[i], 0
	d.step = w.step
	for k, h := range s.holdings {
		if !w.over(h) {
			open++
			continue
		}
		ratings := d.ratings[:len(d.scenarios)]
		for n, at := range d.scenarios {
			to := ratings[n][k%horizons]
			if ratings[n][k%horizons] = s.rating; w.observed {
				w.book(i, at, h.losses[to], to == w.sim.defaulted())
			} else {
				w.tally.losses[at&scenarioMask] += h.losses[to]
			}
		}
	}
	if open == len(s.holdings) {
		return
	}
	kept := 0
	for n := 0; open > 0 && n < len(d.scenarios); n++ {
		if slices.ContainsFunc(d.ratings[n][:len(s.holdings)], func(r uint8) bool { return r != s.rating }) {
			d.scenarios[kept], d.ratings[kept] = d.scenarios[n], d.ratings[n]
			kept++
		}
	}
	d.truncate(kept)
}

// drawAll makes the moves of one step on the general path.
func (w *migrator) drawAll(ctx context.Context, n int) error {
	return w.sampleRows(ctx, n, w.tally.stream, func(rows []float64, first int) error {
		for i, limit := range w.limits {
			d, known := &w.detours[i], w.index(i)
			for k, at := i, uint16(first); k < len(rows); k, at = k+len(w.limits), at+1 {
				switch u := rows[k]; {
				case !isProbability(u):
					clear(w.place[:])
					return badDraw(w.dep, i, u)
				case w.place[at] > 0:
					w.move(i, int(w.place[at]-1), w.sim.rungs, u)
				case u <= limit[0] || u > limit[1]:
					d.add(at, w.sim.issuers[i].rating)
					w.move(i, len(d.scenarios)-1, w.sim.rungs, u)
				}
			}
			w.forget(i, known)
		}
		return nil
	})
}

// endStep finishes the issuers that have detours, and that the engine has not visited.
func (w *migrator) endStep(ctx context.Context) error {
	for i := range w.detours {
		if i%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if d := &w.detours[i]; len(d.scenarios) == 0 || d.step == w.step {
			continue
		}
		if w.sim.ladders != nil {
			w.follow(i)
		}
		w.close(i)
	}
	return nil
}
