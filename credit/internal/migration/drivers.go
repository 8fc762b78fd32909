package migration

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/trading"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

const (
	// mostPatterns bounds the directions that span several segments: all those of one variable in four quarters.
	mostPatterns = 40
	// mostDirections bounds the directions over all draws, as far as it can: each is weighed in every scenario.
	mostDirections = 128
	// Where the drivers are too many to probe, only the first leadingDrivers have a fitted shift for each segment. They
	// are the scale and the factors that the issuers share most. The others are tied: each has one shift for the whole
	// horizon.
	leadingDrivers = 4
	// A pilot then has a block for this many fitted numbers, which keeps the noise of the fit from doubling a variance.
	fittedPerBlock = 20
)

// Drivers returns the number of drivers that are shifted. They come by segment.
func (m *Model) Drivers() int {
	if m.comonotone {
		return 0
	}
	return m.shiftedPerSegment() * len(m.book.Segments)
}

// shiftedPerSegment returns how many of a segment's drivers, the first ones, the proposal draws.
func (m *Model) shiftedPerSegment() int {
	return min(m.normalMap.Drivers, importance.MaxDrivers/len(m.book.Segments))
}

// overSegments returns the shortest vector of all the drivers that gives one draw the drivers v.
func (m *Model) overSegments(draw trading.Interval, v []float64) []float64 {
	all := make([]float64, m.Drivers())
	for k, segment := range m.book.Segments {
		floats.ScaleTo(all[k*len(v):][:len(v)], weightIn(draw, segment), v)
	}
	return all
}

// driversOf returns the shifted drivers of one draw, given those of all the segments.
func (m *Model) driversOf(draw trading.Interval, all []float64) []float64 {
	v := make([]float64, m.shiftedPerSegment())
	for k, segment := range m.book.Segments {
		floats.AddScaled(v, weightIn(draw, segment), all[k*len(v):][:len(v)])
	}
	return v
}

// placeDrivers gives one draw the drivers v, by the shortest move of those of all the segments.
func (m *Model) placeDrivers(d int, v, all []float64) {
	draw := m.book.Draws[d]
	move := m.driversOf(draw, all)
	floats.SubTo(move, v, move)
	floats.Add(all, m.overSegments(draw, move))
}

// Directions returns that of each common variable in each draw. A loss may also take several bad periods, or a bad and
// a good one, in any order: more causes than a fit can tell apart. So if they are few enough, each pattern of the
// segments has a direction too.
func (m *Model) Directions() (all [][]float64, err error) {
	directions, err := m.normalMap.Directions(m.shiftedPerSegment(), events.FixedSource)
	if err != nil {
		return nil, err
	}
	// Those of the factors and the scale come first. The rest are the drivers' own axes, which are the ones to spare.
	room := max(m.structure.Factors+1, mostDirections/len(m.book.Draws))
	directions = directions[:min(len(directions), room)]
	patterns := signPatterns(len(m.book.Segments), mostPatterns/max(1, len(directions)))
	for _, v := range directions {
		for _, draw := range m.book.Draws {
			all = append(all, m.overSegments(draw, v))
		}
		for _, signs := range patterns {
			all = append(all, withSigns(signs, v))
		}
	}
	return all, nil
}

// signPatterns returns the ways of giving a sign to two or more segments and 0 to the others. Of two that are opposite,
// one is left out. It returns nil if the (3^segments - 1)/2 patterns, with those of one sign, are more than most.
func signPatterns(segments, most int) (all [][]float64) {
	choices := []float64{-1, 0, 1}
	if math.Pow(float64(len(choices)), float64(segments)) > float64(2*most+1) {
		return nil
	}
	for _, chosen := range combin.Cartesian(slices.Repeat([]int{len(choices)}, segments)) {
		signs := make([]float64, segments)
		for k, choice := range chosen {
			signs[k] = choices[choice]
		}
		first := slices.IndexFunc(signs, func(sign float64) bool { return sign != 0 })
		if floats.Norm(signs, 1) > 1 && signs[first] > 0 {
			all = append(all, signs)
		}
	}
	return all
}

// withSigns returns the unit vector that moves each segment along v, against it or not at all, as its sign says.
func withSigns(signs, v []float64) []float64 {
	direction := make([]float64, len(signs)*len(v))
	length := floats.Norm(signs, 2)
	for k, sign := range signs {
		floats.ScaleTo(direction[k*len(v):][:len(v)], sign/length, v)
	}
	return direction
}

// tiedDrivers returns how many of a segment's shifted drivers, the last ones, have one shift for the whole horizon.
// Under a vine none has, as a local shift needs a scenario's drivers as they were.
func (m *Model) tiedDrivers() int {
	if m.Drivers() <= importance.MaxProbed || len(m.book.Segments) == 1 || m.structure.Transform != nil {
		return 0
	}
	return max(0, m.shiftedPerSegment()-leadingDrivers)
}

// tiedPilotSize returns the scenarios that a pilot needs if some drivers are tied.
func (m *Model) tiedPilotSize() int {
	fitted := leadingDrivers*len(m.book.Segments) + m.tiedDrivers()
	return (1 + fitted/fittedPerBlock) * montecarlo.BlockSize
}

// Pilot simulates a block, and shows the search each tied driver only by its sum over the horizon. The means that are
// fitted then move nothing else of it, and so have far less noise. The defences still have every driver of every
// segment.
func (m *Model) Pilot(
	ctx context.Context, p *importance.Proposal, s *sampling.Stream, losses []float64,
) (importance.Draws, error) {
	drawn, err := m.simulate(ctx, p, s, losses, nil)
	if err != nil {
		return drawn, err
	}
	horizon := trading.Interval{First: 0, End: m.book.Terms.Quarters}
	perSegment := m.shiftedPerSegment()
	sum := make([]float64, drawn.Drivers.N)
	for driver := perSegment - m.tiedDrivers(); driver < perSegment; driver++ {
		// This projects the driver's segments onto the unit vector of their weights.
		clear(sum)
		for k, segment := range m.book.Segments {
			floats.AddScaled(sum, weightIn(horizon, segment), drawn.Drivers.Row(k*perSegment+driver))
		}
		for k, segment := range m.book.Segments {
			floats.ScaleTo(drawn.Drivers.Row(k*perSegment+driver), weightIn(horizon, segment), sum)
		}
	}
	return drawn, nil
}
