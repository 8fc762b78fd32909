package credit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/sampling"
)

const (
	// maxBins bounds the jumps from which θ is solved. Any θ is valid, so merging classes costs only efficiency.
	maxBins = 32
	// A random LGD is twisted by drawing this many, and picking one in proportion to exp(θ·loss). That
	// needs nothing of the law but its sampler.
	lgdCandidates = 8
)

// twistSizes are the numbers of classes to try twisting. They are those of most variance; the others stay on
// the fast engine, and the twist makes up for what they lose.
var twistSizes = []int{64, 2048}

// twister draws the defaults of some obligors under an exponential twist.
type twister struct {
	classes []twistedClass
	bins    []sampling.Jump
	step    float64
}

type twistedClass struct {
	class
	jump           sampling.Jump // a random loss is approximated by a few atoms
	mean, variance float64       // of one default's loss, and of the class's loss
	defaults       float64       // roughly, their number in the tail
	bin            int
}

// twistSpace is one worker's scratch space.
type twistSpace struct{ chances, draws []float64 }

// newTwister takes up to size classes, and reports whether that is all of them.
func newTwister(ctx context.Context, l *ledger, m *latent.Model, size int) (*twister, bool, error) {
	classes, err := classify(ctx, l, m)
	if err != nil {
		return nil, false, err
	}
	t := &twister{}
	for _, c := range classes {
		k := int(c.obligors[0])
		amount := math.Abs(l.fixed[k])
		for _, i := range l.random.of(k) {
			amount += math.Abs(l.book[i].Exposure) / 2
		}
		defaults := float64(len(c.obligors)) * math.Sqrt(l.pds[k]) // the root stands for a probability in the tail
		t.classes = append(t.classes, twistedClass{class: c, defaults: defaults, variance: defaults * amount * amount})
	}
	slices.SortStableFunc(t.classes, func(a, b twistedClass) int { return cmp.Compare(b.variance, a.variance) })
	t.classes = t.classes[:min(len(t.classes), size)]
	var scratch tally
	scratch.reset(sampling.NewStream(0, 0), nil)
	for i := range t.classes {
		c := &t.classes[i]
		if c.jump = jumpOf(l, c.class, &scratch); ctx.Err() != nil {
			return nil, false, ctx.Err()
		}
		if c.mean = floats.Dot(c.jump.Amounts, c.jump.Shares); t.step == 0 {
			t.step = math.Abs(c.mean)
		}
	}
	t.makeBins()
	return t, len(classes) <= size, scratch.err
}

// jumpOf summarises the loss of one default by the means of some strata of a sample, finer at the ends.
func jumpOf(l *ledger, c class, scratch *tally) sampling.Jump {
	k := int(c.obligors[0])
	j := sampling.Jump{Count: float64(len(c.obligors))}
	if len(l.random.of(k)) == 0 {
		j.Amounts, j.Shares = []float64{l.fixed[k]}, []float64{1}
		return j
	}
	const n = 512
	losses, draws := slices.Repeat([]float64{l.fixed[k]}, n), make([]float64, n)
	for _, i := range l.random.of(k) {
		scratch.sample(draws, i, l.book[i].LGD)
		floats.AddScaled(losses, l.book[i].Exposure, draws)
	}
	slices.Sort(losses)
	from := 0
	for _, to := range []int{96, 224, 352, 448, 496, n} {
		j.Amounts, j.Shares, from = append(j.Amounts, stat.Mean(losses[from:to], nil)), append(j.Shares, float64(to-from)/n), to
	}
	return j
}

// makeBins merges the classes whose amounts are closest, and lets the first of each stand for them.
func (t *twister) makeBins() {
	for width := 0.0; len(t.classes) > 0 && (t.bins == nil || len(t.bins) > maxBins); width = max(0.01, 1.3*width) {
		t.bins = nil
		known := map[[3]float64]int{}
		for i := range t.classes {
			c := &t.classes[i]
			key := [3]float64{float64(i)}
			if width > 0 {
				key = [3]float64{math.Floor(math.Log(math.Abs(c.mean)+1e-300) / width), math.Copysign(1, c.mean), float64(len(c.jump.Amounts))}
			}
			bin, ok := known[key]
			if !ok {
				bin, t.bins = len(t.bins), append(t.bins, sampling.Jump{Amounts: c.jump.Amounts, Shares: c.jump.Shares})
				known[key] = bin
			}
			c.bin, t.bins[bin].Count = bin, t.bins[bin].Count+c.jump.Count
		}
	}
}

func (t *twister) obligors() (all []int32) {
	for i := 0; t != nil && i < len(t.classes); i++ {
		all = append(all, t.classes[i].obligors...)
	}
	return all
}

// cost is roughly the nanoseconds that the twist adds to a scenario.
func (t *twister) cost() (total float64) {
	for _, c := range t.classes {
		total += 12 + float64(len(c.jump.Amounts))*(3+c.defaults*10*float64(min(len(c.jump.Amounts), 5)))
	}
	for _, b := range t.bins {
		total += 40 * float64(len(b.Amounts))
	}
	return total
}

// add draws the classes' losses, given the common variables and the other losses of the block, and adds
// the twist's part to the log ratios. Plain scenarios need that too, for their weights.
func (t *twister) add(ctx context.Context, w *worker, a *aim, st steering) error {
	n := st.z.N
	w.twisted.chances = slices.Grow(w.twisted.chances[:0], n*len(t.classes))
	chances, binned := latent.Block{Data: w.twisted.chances[:n*len(t.classes)], N: n}, make([][]float64, len(t.bins))
	for b := range binned {
		binned[b] = make([]float64, n)
	}
	for i := range t.classes {
		c := &t.classes[i]
		c.event.Probabilities(chances.Row(i), w.common)
		floats.AddScaled(binned[c.bin], c.jump.Count/t.bins[c.bin].Count*(1-1e-12), chances.Row(i))
	}
	space := elliptical.NewBlock(6, n)
	theta, q, logM, psi, uniforms, target := space.Row(0), space.Row(1), space.Row(2), space.Row(3), space.Row(4), space.Row(5)
	if a.twist {
		floats.AddConst(a.target, floats.ScaleTo(target, -1, w.tally.losses[:n]))
		sampling.SolveTwist(theta, t.bins, binned, target)
	}
	for i := range t.classes {
		if err := ctx.Err(); err != nil {
			return err
		}
		c, s := &t.classes[i], w.tally.stream
		c.jump.Twist(q, logM, psi, chances.Row(i), theta)
		s.Uniform(uniforms)
		d := defaulter{w, c, int(s.Uint64() % uint64(len(c.obligors))), nil}
		for at, chance := range q {
			if st.plain[at] {
				chance = chances.Row(i)[at]
			}
			for range binomial(len(c.obligors), chance, uniforms[at], s) {
				st.logRatios[at] += logM[at] + d.next(uint16(at), theta[at], st.plain[at])
			}
		}
	}
	floats.Sub(st.logRatios, psi)
	return w.tally.err
}

// binomial draws the number of defaults among n, by inverting u while few are expected.
func binomial(n int, p, u float64, s *sampling.Stream) int {
	switch mean := float64(n) * p; {
	case u >= mean: // at least one has a chance below the mean
		return 0
	case n == 1 || p >= 1:
		return n
	case p > 0.5:
		return n - binomial(n, 1-p, u, s)
	case mean > 60:
		return int(distuv.Binomial{N: float64(n), P: p, Src: s}.Rand())
	}
	k, mass, odds := 0, math.Exp(float64(n)*math.Log1p(-p)), p/(1-p)
	for u = 1 - u; u > mass && k < n && mass > 0; k++ {
		u, mass = u-mass, mass*odds*float64(n-k)/float64(k+1)
	}
	return k
}

// defaulter books the defaults of one class. Its members take turns, from a random start.
type defaulter struct {
	*worker
	class *twistedClass
	turn  int
	draws []float64 // unused candidates, by default, then by position
}

// next books one default, and returns the log density ratio of its LGDs.
func (d *defaulter) next(at uint16, theta float64, plain bool) (logRatio float64) {
	d.turn = (d.turn + 1) % len(d.class.obligors)
	obligor, l := int(d.class.obligors[d.turn]), d.sim.ledger
	if d.tally.losses[at] += l.fixed[obligor]; d.tally.observe != nil {
		d.observeFixed(obligor, at)
	}
	if e := &d.class.event; d.paths != nil {
		d.record(obligor, at, d.tally.stream.Float64()*e.Link.CDF(e.Score(d.common, int(at))))
	}
	random := l.random.of(obligor)
	if len(random) == 0 {
		return 0
	}
	draws := d.candidates(random)
	var tilts, weights [lgdCandidates]float64
	for k, i := range random {
		for m := range tilts {
			tilts[m] += theta * l.book[i].Exposure * draws[k*lgdCandidates+m]
		}
	}
	largest := slices.Max(tilts[:])
	for m := range weights {
		// Any positive weights are valid: these are close to the exponential, and quicker.
		w := 1 / (1 + (largest-tilts[m])/16)
		for range 4 {
			w *= w
		}
		weights[m] = w
	}
	total, pick := floats.Sum(weights[:]), 0
	for u := d.tally.stream.Float64() * total; !plain && pick < lgdCandidates-1 && u > weights[pick]; pick++ {
		u -= weights[pick]
	}
	for k, i := range random {
		d.tally.book(charge{l.book[i].Exposure, i, at}, draws[k*lgdCandidates+pick])
	}
	return math.Log(weights[pick] * lgdCandidates / total)
}

// candidates returns fresh draws for each position. A single position has them made in bulk.
func (d *defaulter) candidates(positions []int32) []float64 {
	size := lgdCandidates * len(positions)
	if len(d.draws) < size {
		each := lgdCandidates
		if len(positions) == 1 {
			each = 8 * vec.Width
		}
		d.twisted.draws = slices.Grow(d.twisted.draws[:0], each*len(positions))
		d.draws = d.twisted.draws[:each*len(positions)]
		for k, i := range positions {
			d.tally.sample(d.draws[k*each:][:each], i, d.sim.book[i].LGD)
		}
	}
	draws := d.draws[:size]
	d.draws = d.draws[size:]
	return draws
}
