package credit

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/lossgrid"
	"github.com/sklar/sklar/credit/internal/rare"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/lattice"
	"github.com/sklar/sklar/internal/stored"
	"github.com/sklar/sklar/montecarlo"
)

// The stored form of a LossDistribution is, in order:
//
//   - a lossHeader, and the report's note;
//   - the outcomes of a simulation, which are empty for a lattice;
//   - for each grid of a lattice, the finest first: a gridHeader, the probabilities and the losses of the cells;
//   - the facts of a simulated book: a factsHeader, the rare losses and the rare gains.
//
// Version 1 has neither the losses of the cells nor the facts. The order and types of the headers' fields are part of
// the form. Version 3 is laid out as version 2, and marks a run with skewed weights; no other is written in it.
const (
	lossTag           = "SKLD"
	lossVersion       = 2
	skewedLossVersion = 3
)

type lossHeader struct {
	Inputs   [sha256.Size]byte
	Lo, Hi   float64 // the support
	Aim      float64
	LossUnit float64
	Engine   uint8
	Grids    uint8
	Rounded  bool
}

type gridHeader struct {
	First int64
	Unit  float64
}

type factsHeader struct {
	Mean       float64
	Rounding   float64
	PlainShare float64
	ExactMean  bool
}

// MarshalBinary returns the distribution in a versioned form with a checksum, which later releases can read. It takes
// 8 bytes per scenario, or 16 for an aimed run. A shard stays fit for [Merge].
func (d *LossDistribution) MarshalBinary() ([]byte, error) {
	if d.empty() {
		return nil, fmt.Errorf("%w: the distribution is empty", ErrParameter)
	}
	header := lossHeader{
		Inputs:   d.inputs,
		Lo:       d.loss.Support.Lo,
		Hi:       d.loss.Support.Hi,
		Aim:      d.report.Aim,
		LossUnit: d.report.LossUnit,
		Engine:   uint8(d.report.Engine),
	}
	var grids []*lossgrid.Grid
	var outcomes []byte
	switch law := d.loss.Law.(type) {
	case *lossgrid.Law:
		grids = append([]*lossgrid.Grid{law.Fine}, law.Coarser...)
		header.Grids = uint8(len(grids))
		header.Rounded = law.Rounded
	case *montecarlo.Outcomes:
		outcomes, _ = law.MarshalBinary() // it cannot fail
	}

	w := stored.NewWriter(lossTag, lossVersion)
	if d.loss.Facts.SkewedWeights {
		w = stored.NewWriter(lossTag, skewedLossVersion)
	}
	w.Put(header)
	stored.PutList(w, []byte(d.report.Note))
	stored.PutList(w, outcomes)
	for _, grid := range grids {
		w.Put(gridHeader{First: int64(grid.First), Unit: grid.Unit})
		stored.PutList(w, grid.Mass)
		stored.PutList(w, grid.Values)
	}
	putFacts(w, d.loss.Facts)
	return w.Frame(), nil
}

func putFacts(w *stored.Writer, facts figures.Facts) {
	rareLosses := cmp.Or(facts.Rare, new(rare.Losses))
	w.Put(factsHeader{
		Mean:       facts.Mean,
		Rounding:   facts.Rounding,
		PlainShare: rareLosses.PlainShare,
		ExactMean:  facts.ExactMean,
	})
	stored.PutList(w, rareLosses.Losses)
	stored.PutList(w, rareLosses.Gains)
}

// UnmarshalBinary reads what MarshalBinary wrote. On an error, which wraps ErrFormat, it leaves d as it was.
func (d *LossDistribution) UnmarshalBinary(data []byte) error {
	r := stored.NewReader(data, lossTag, skewedLossVersion)
	var header lossHeader
	r.Take(&header)
	engine := Engine(header.Engine)
	note := stored.TakeList[byte](r)
	outcomes := stored.TakeList[byte](r)
	r.Require(header.valid(outcomes != nil), "its header is out of range")
	grids := takeGrids(r, int(header.Grids))
	facts := takeFacts(r, engine)
	if err := r.Close(); err != nil {
		return err
	}

	loss := figures.Distribution{Support: figures.Support{Lo: header.Lo, Hi: header.Hi}, Facts: facts}
	if engine == Lattice {
		coarser := append([]*lossgrid.Grid(nil), grids[1:]...) // nil if there is none, as the engines leave it
		loss.Law = &lossgrid.Law{Fine: grids[0], Coarser: coarser, Rounded: header.Rounded}
	} else {
		loss.Law = new(montecarlo.Outcomes)
		if err := loss.Outcomes().UnmarshalBinary(outcomes); err != nil {
			return err
		}
	}
	report := Report{Engine: engine, Note: string(note), Aim: header.Aim, LossUnit: header.LossUnit}
	*d = LossDistribution{loss: loss, report: report, inputs: header.Inputs}
	return nil
}

// valid reports whether the header is in range, and whether the form holds what its engine makes: grids or outcomes.
func (h lossHeader) valid(hasOutcomes bool) bool {
	if !(h.Lo <= h.Hi) || !validate.Finite(h.Aim+h.LossUnit) || Engine(h.Engine) > Lattice {
		return false
	}
	if Engine(h.Engine) == Lattice {
		return h.Grids > 0 && !hasOutcomes
	}
	return h.Grids == 0 && hasOutcomes
}

// takeGrids stops at a grid that is not valid, and leaves the error in r.
func takeGrids(r *stored.Reader, count int) []*lossgrid.Grid {
	const problem = "a lattice is no law"
	var grids []*lossgrid.Grid
	for range count {
		var header gridHeader
		r.Take(&header)
		mass := stored.TakeList[float64](r)
		valid := header.valid() && areProbabilities(mass)
		r.Require(valid, problem)
		if !valid {
			break
		}
		grid := lossgrid.New(lattice.Law{First: int(header.First), Mass: mass}, header.Unit)
		if r.Version >= 2 {
			grid.Values = stored.TakeList[float64](r)
			r.Require(grid.ValuesFit(), problem)
		}
		grids = append(grids, grid)
	}
	return grids
}

// valid reports whether every loss on the grid, and its square, is finite.
func (h gridHeader) valid() bool {
	const (
		largestUnit  = 1e120
		farthestCell = 1 << 40
	)
	return h.Unit > 0 && h.Unit <= largestUnit && h.First >= -farthestCell && h.First < farthestCell
}

// areProbabilities reports whether some masses make up a law, but for errors far above an engine's rounding.
func areProbabilities(mass []float64) bool {
	const (
		leastMass    = -1e-9
		sumTolerance = 1e-6
	)
	return len(mass) > 0 && floats.Min(mass) > leastMass && math.Abs(floats.Sum(mass)-1) < sumTolerance
}

// takeFacts reads the facts of a book.
func takeFacts(r *stored.Reader, engine Engine) figures.Facts {
	if r.Version < 2 {
		if engine == Lattice {
			return figures.Facts{}
		}
		const assumedTerms = 1000 // in the sum of one scenario's losses
		return figures.Facts{Rounding: figures.RoundingOf(assumedTerms)}
	}
	var header factsHeader
	r.Take(&header)
	rareLosses := &rare.Losses{PlainShare: header.PlainShare}
	rareLosses.Losses = stored.TakeList[rare.Loss](r)
	rareLosses.Gains = stored.TakeList[rare.Loss](r)

	valid := validate.Finite(header.Mean) &&
		header.Rounding >= 0 && header.Rounding < 1 &&
		validate.IsProbability(header.PlainShare)
	for _, loss := range slices.Concat(rareLosses.Losses, rareLosses.Gains) {
		valid = valid && validate.Finite(loss.Amount+loss.Prob) && loss.Prob > 0 && header.PlainShare > 0
	}
	r.Require(valid, "the facts of its book are out of range")

	facts := figures.Facts{Mean: header.Mean, ExactMean: header.ExactMean, Rounding: header.Rounding}
	facts.SkewedWeights = r.Version == skewedLossVersion
	if header.PlainShare != 0 {
		facts.Rare = rareLosses
	}
	return facts
}
