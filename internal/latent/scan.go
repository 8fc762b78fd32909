package latent

import (
	"context"
	"math"

	"github.com/sklar/sklar/internal/vec"
)

// BlockSize is the largest number of scenarios of one scan.
const BlockSize = vec.Block

// Hits lists the scenarios in which one of a name's events happens. It is valid only
// during the call that receives it.
type Hits struct {
	Scenarios []uint16
	// Levels tell how far into the tail the name's noise is, as a conditional probability.
	// Each is uniform between 0 and the conditional probability of the event.
	Levels []float64
}

// Visitor receives a name's low and high events, at least one of which is not empty.
type Visitor func(name int, low, high Hits)

// Scanner finds events, one block at a time. It is not safe for concurrent use.
//
// It lists candidates, each with a chance that bounds the event's, and gives each a
// uniform level below that chance. The event happens if the level is below its exact
// conditional probability.
type Scanner struct {
	plan    *Plan
	common  Common
	fixed   fixedPoint
	random  vec.Generator
	bounds  [2]bound
	scratch formMaker

	limits     [vec.Block]uint8 // of both sides together
	candidates vec.Positions
	uniforms   [2 * vec.Block]float64
	unused     []float64 // of uniforms
	gaps       [128]float64
	mirrored   [vec.Block]float64 // 1 minus the uniforms, for a high event
	tables     [3]*tables
	gapsLeft   int
	found      [2]struct {
		scenarios [vec.Block]uint16
		levels    [vec.Block]float64
	}
}

// NewScanner returns a scanner with its own scratch space.
func (p *Plan) NewScanner() *Scanner {
	s := &Scanner{plan: p, common: p.model.NewCommon(BlockSize), fixed: newFixedPoint(p.model)}
	for link, get := range tablesOf {
		s.tables[link] = get()
	}
	return s
}

// Common returns the storage for the common variables of the next scan, which the caller
// fills. It holds n scenarios rounded up to a multiple of 64, and all are scanned.
func (s *Scanner) Common(n int) Common {
	s.common = s.common.Resize(Scanned(n))
	return s.common
}

// Scanned returns the number of scenarios that a scan of n covers.
func Scanned(n int) int { return (n + vec.Stride - 1) &^ (vec.Stride - 1) }

// Below this chance, jumping from one candidate to the next beats sifting every scenario.
const rare = 0.006

// Scan draws the names' noises, and calls visit for each name with events.
func (s *Scanner) Scan(ctx context.Context, src Source, visit Visitor) error {
	s.random.Seed(src.Uint64(), src.Uint64())
	s.unused, s.gapsLeft = nil, 0
	s.fixed.reset(s.common)
	work := 0
	for i := range s.plan.buckets {
		b := &s.plan.buckets[i]
		low, high := b.sides()
		chance := 1.0
		if e := &b.items[0].Event; len(e.Row) <= 4 {
			chance = s.fixed.ceiling(low, e) + s.fixed.ceiling(high, e)
		}
		var limits []uint8
		if !(chance < rare) {
			limits = s.bound(b, low, high)
		}
		for items := b.items; len(items) > 0; {
			n := min(len(items), 128)
			if limits == nil {
				n = min(len(items), 1<<14)
				s.jump(items[:n], chance, visit)
			} else {
				s.sift(items[:n], limits, visit)
			}
			if items, work = items[n:], work+n; work >= 128 {
				if work = 0; ctx.Err() != nil {
					return ctx.Err()
				}
			}
		}
	}
	return nil
}

// bound returns the bucket's byte limits.
func (s *Scanner) bound(b *bucket, low, high side) []uint8 {
	n := len(s.common.W)
	if !low.absent() {
		if s.setBound(b, 0, low); high.absent() {
			return s.bounds[0].limits[:n]
		}
	}
	if s.setBound(b, 1, high); low.absent() {
		return s.bounds[1].limits[:n]
	}
	vec.AddLimits(s.limits[:n], s.bounds[0].limits[:n], s.bounds[1].limits[:n])
	return s.limits[:n]
}

// setBound computes the bound of one side. The form of a name with several factors is ready in the
// plan, and serves unless a common variable is out of its usual range.
func (s *Scanner) setBound(b *bucket, index int, of side) {
	own := &s.bounds[index]
	if b.forms != nil && s.fixed.usual {
		own.set(&s.fixed, &b.forms[index], s.tables[of.link])
		return
	}
	s.scratch.set(&s.fixed.layout, of, &b.items[0].Event)
	own.set(&s.fixed, &s.scratch.form, s.tables[of.link])
}

// take returns n fresh uniforms, with the room that a batch needs.
func (s *Scanner) take(n int) []float64 {
	room := (n + 3) &^ 3
	if len(s.unused) < room {
		s.unused = s.uniforms[:(n+511)&^255]
		s.random.Uniform(s.unused)
	}
	u := s.unused[:n]
	s.unused = s.unused[room:]
	return u
}

// sift takes its candidates by comparing random bytes with the limits.
func (s *Scanner) sift(items []item, limits []uint8, visit Visitor) {
	byScenario := (*[vec.Block]uint8)(limits[:vec.Block])
	for i := range items {
		if n := s.random.Sift(&s.candidates, limits); n > 0 {
			s.settle(&items[i], s.candidates[:n], byScenario, 1, visit)
		}
	}
}

// certain are the limits of candidates that all have one chance.
var certain = func() (limits [vec.Block]uint8) {
	for i := range limits {
		limits[i] = 255
	}
	return limits
}()

// jump lays the items' scenarios end to end, and takes candidates at geometric gaps.
func (s *Scanner) jump(items []item, chance float64, visit Visitor) {
	if chance == 0 {
		return
	}
	size, mean := float64(len(s.common.W)), -1/math.Log1p(-chance)
	for at, end := s.gap(mean), size*float64(len(items)); at < end; {
		i := math.Floor(at / size)
		n := 0
		for ; at < (i+1)*size; at += 1 + s.gap(mean) {
			s.candidates[n] = uint16(at - i*size)
			n++
		}
		s.settle(&items[int(i)], s.candidates[:n], &certain, chance, visit)
	}
}

func (s *Scanner) gap(mean float64) float64 {
	if s.gapsLeft == 0 {
		s.random.Exponential(s.gaps[:])
		s.gapsLeft = len(s.gaps)
	}
	s.gapsLeft--
	return math.Floor(s.gaps[s.gapsLeft] * mean)
}

// settle decides the candidates of one item, whose chances are scale times those of the
// limits. The low event takes the bottom of each chance, and the high event its top.
func (s *Scanner) settle(it *item, candidates []uint16, limits *[vec.Block]uint8, scale float64, visit Visitor) {
	uniforms := s.take(len(candidates))
	var low, high Hits
	if it.high >= -math.MaxFloat64 {
		mirrored := s.mirrored[:len(uniforms)]
		for k, u := range uniforms {
			mirrored[k] = (1 - u) * scale
		}
		e := it.highEvent()
		high = s.accept(1, &e, candidates, mirrored, limits)
	}
	if it.T >= -math.MaxFloat64 {
		for k := 0; scale != 1 && k < len(uniforms); k++ {
			uniforms[k] *= scale
		}
		low = s.accept(0, &it.Event, candidates, uniforms, limits)
	}
	if len(low.Scenarios)+len(high.Scenarios) > 0 {
		visit(int(it.name), low, high)
	}
}
