package latent

import (
	"context"
	"math"
	"slices"
)

// Tails gives the probabilities of the two ends of a coordinate that are of interest.
// They must not overlap.
type Tails struct{ Low, High Prob }

// item is a name with its two events. The high one has the mirrored link and the
// opposite gain.
type item struct {
	Event
	high float64 // its T
	name int32
}

// event returns the low event for side 0, and the high one for side 1.
func (it *item) event(side int) Event {
	if side == 0 {
		return it.Event
	}
	return Event{it.Link.Mirror(), it.First, it.high, -it.Gain, it.Row}
}

// bucket is a run of items of one link. With one factor or none, they share a bound on their conditional probabilities. With several,
// there are at most Slots of them, and only the forms are set.
type bucket struct {
	items               []item
	low, high           float64 // the largest thresholds
	leastGain, mostGain float64
	forms               []form // by item and side, in the usual layout
}

// Plan is a model's names, arranged for scanning. It is safe for concurrent use.
type Plan struct {
	model   *Model
	buckets []bucket
}

// NewPlan prepares the events of each name. It reports false if a threshold overflows,
// as it can for a tiny ν.
func NewPlan(ctx context.Context, m *Model, tails func(i int) Tails) (*Plan, bool, error) {
	// Items that may share a bucket have one key, and are gathered by a counting sort.
	type key struct {
		link      Link
		factor    int32 // -1 for none, -2 for several
		low, high int8  // the sign of an infinite threshold
	}
	infinite := func(t float64) int8 {
		if math.IsInf(t, 0) {
			return int8(math.Copysign(1, t))
		}
		return 0
	}
	items, groupOf := make([]item, 0, m.Dim), make([]int32, 0, m.Dim)
	groups, ends := map[key]int32{}, []int{}
	for i := range m.Dim {
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, false, ctx.Err()
		}
		p := tails(i)
		if p.Low.P == 0 && p.High.P == 0 {
			continue
		}
		name := m.Name(i)
		it := item{name.Below(p.Low), name.Above(p.High).T, int32(i)}
		k := key{it.Link, it.First, infinite(it.T), infinite(it.high)}
		if k.low != 0 && p.Low.P*p.Low.Q > 0 || k.high != 0 && p.High.P*p.High.Q > 0 {
			return nil, false, nil
		}
		if len(it.Row) != 1 {
			k.factor = -1 - int32(min(len(it.Row), 1))
		}
		g, ok := groups[k]
		if !ok {
			g, ends = int32(len(ends)), append(ends, 0)
			groups[k] = g
		}
		items, groupOf = append(items, it), append(groupOf, g)
		ends[g]++
	}
	items = gather(items, groupOf, ends)
	p, start := &Plan{model: m}, 0
	for _, end := range ends {
		if len(items[start].Row) > 1 {
			p.addSingly(ctx, items[start:end])
		} else {
			p.divide(ctx, items[start:end], tails)
		}
		start = end
	}
	return p, true, ctx.Err()
}

// gather sorts items by group, and turns the groups' sizes into their ends.
func gather(items []item, groupOf []int32, sizes []int) []item {
	if len(sizes) <= 1 {
		return items
	}
	sorted, total := make([]item, len(items)), 0
	for g, size := range sizes {
		sizes[g], total = total, total+size
	}
	for i, g := range groupOf {
		sorted[sizes[g]] = items[i]
		sizes[g]++
	}
	return sorted
}

// addSingly gives each item forms of its own.
func (p *Plan) addSingly(ctx context.Context, items []item) {
	usual, sides := usualLayout(p.model), 1
	if !math.IsInf(items[0].high, -1) {
		sides = 2
	}
	var maker formMaker
	for items := range slices.Chunk(items, Slots) {
		if ctx.Err() != nil {
			return
		}
		b := bucket{items: items, forms: make([]form, 0, sides*len(items))}
		for i := range items {
			low, high := items[i].sides()
			for _, s := range []side{low, high}[:sides] {
				maker.set(&usual, s, &items[i].Event)
				f := maker.form
				f.terms = slices.Clone(f.terms)
				b.forms = append(b.forms, f)
			}
		}
		p.buckets = append(p.buckets, b)
	}
}

// divide cuts items into buckets, halving the widest of their ranges for as long as the
// candidates saved are worth more than one more bound.
func (p *Plan) divide(ctx context.Context, items []item, tails func(int) Tails) {
	coordinates := func(it *item) [3]float64 { return [3]float64{it.T, it.high, it.Gain} }
	least, most := coordinates(&items[0]), coordinates(&items[0])
	var riskiest [3]int
	for i := range items {
		for k, v := range coordinates(&items[i]) {
			if v > most[k] {
				most[k], riskiest[k] = v, i
			} else if v < least[k] {
				least[k] = v
			}
		}
	}
	widest, width := 0, 0.0
	for k := range least {
		if most[k]-least[k] > width {
			widest, width = k, most[k]-least[k]
		}
	}
	// The bound is near the riskiest name's probability, unless the gains are far apart.
	const worthwhile, farApart = 0.12, 0.3
	risk := tails(int(items[riskiest[0]].name)).Low.P + tails(int(items[riskiest[1]].name)).High.P
	if float64(len(items))*risk*min(width, 1) < worthwhile {
		if widest = 2; most[2]-least[2] < farApart {
			width = 0
		}
	}
	middle, below := least[widest]/2+most[widest]/2, 0
	for i := 0; i < len(items) && width > 0; i++ {
		if coordinates(&items[i])[widest] < middle {
			items[i], items[below] = items[below], items[i]
			below++
		}
	}
	if below == 0 || ctx.Err() != nil {
		p.buckets = append(p.buckets, bucket{items, most[0], most[1], least[2], most[2], nil})
		return
	}
	p.divide(ctx, items[:below], tails)
	p.divide(ctx, items[below:], tails)
}
