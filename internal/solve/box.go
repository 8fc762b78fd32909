package solve

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// LowestInBox returns the least value of a smooth function of a few variables, and its place. Each variable has an
// increasing grid, whose ends bound it, and should matter on a scale of about 1. f is never called outside the box.
//
// It evaluates f on the product of the grids, and descends from the points that no neighbour along an axis beats: a
// valley that crosses the grid has several. A minimum on a bound is exactly that bound, and a bound is preferred
// if it is no more than slack above the minimum. NaN counts as +Inf, which is the value if f is finite nowhere.
func LowestInBox(f func(x []float64) float64, grids [][]float64, slack float64) ([]float64, float64) {
	const mostStarts = 6 // higher dips of the grid lie along the valleys of these
	b := box{f: f, grids: grids, slack: slack}
	starts := b.gridDips()
	best := starts[0]
	for _, start := range starts[:min(len(starts), mostStarts)] {
		end := b.descend(start)
		if end.value < best.value {
			best = end
		}
	}
	best = b.preferBounds(best)
	return best.x, best.value
}

type box struct {
	f     func(x []float64) float64
	grids [][]float64
	slack float64
}

// probe is a place with the value there.
type probe struct {
	x     []float64
	value float64
}

func (b box) bounds(k int) (lo, hi float64) { return b.grids[k][0], b.grids[k][len(b.grids[k])-1] }

// at evaluates the function, after moving x into the box.
func (b box) at(x []float64) probe {
	for k := range x {
		lo, hi := b.bounds(k)
		x[k] = min(max(x[k], lo), hi)
	}
	value := b.f(x)
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	return probe{x: x, value: value}
}

// gridDips returns the points of the grid that no neighbour along an axis beats, lowest first, and one of a plateau.
func (b box) gridDips() []probe {
	size := 1
	strides := make([]int, len(b.grids))
	for k, grid := range b.grids {
		strides[k] = size
		size *= len(grid)
	}
	all := make([]probe, size)
	for i := range all {
		x := make([]float64, len(b.grids))
		for k, grid := range b.grids {
			x[k] = grid[i/strides[k]%len(grid)]
		}
		all[i] = b.at(x)
	}
	var dips []probe
	for i, p := range all {
		beaten := false
		for k, grid := range b.grids {
			place := i / strides[k] % len(grid)
			beaten = beaten || place > 0 && all[i-strides[k]].value < p.value
			beaten = beaten || place < len(grid)-1 && all[i+strides[k]].value < p.value
		}
		if !beaten {
			dips = append(dips, p)
		}
	}
	slices.SortStableFunc(dips, func(p, q probe) int { return cmp.Compare(p.value, q.value) })
	return slices.CompactFunc(dips, func(p, q probe) bool { return math.Abs(p.value-q.value) <= b.slack })
}

// descend takes Newton's steps for as long as they gain.
func (b box) descend(p probe) probe {
	const (
		mostSteps = 100  // a straight valley takes under ten, and a curved one a few dozen
		leastGain = 0.01 // of the slack
	)
	for range mostSteps {
		slope, curvature := b.derivatives(p)
		total := floats.Sum(slope) + mat.Sum(curvature)
		if math.IsNaN(total) || math.IsInf(total, 0) {
			break
		}
		step := b.newtonStep(p.x, slope, curvature)
		if -floats.Dot(step, slope) <= leastGain*b.slack {
			break
		}
		next, ok := b.walk(p, step)
		if !ok {
			break
		}
		p = next
	}
	return p
}

// derivatives returns the gradient and the Hessian by central differences. Next to a bound they are taken a step
// inside, and the gradient is carried back.
func (b box) derivatives(p probe) (slope []float64, curvature *mat.SymDense) {
	const h = 1e-4 // second differences then keep half the digits
	n := len(p.x)
	centre := probe{x: slices.Clone(p.x), value: p.value}
	for k, x := range p.x {
		lo, hi := b.bounds(k)
		centre.x[k] = min(max(x, lo+h), hi-h)
	}
	if !slices.Equal(centre.x, p.x) {
		centre = b.at(centre.x)
	}
	rise := func(by float64, axes ...int) float64 {
		x := slices.Clone(centre.x)
		for _, k := range axes {
			x[k] += by
		}
		return b.at(x).value - centre.value
	}
	slope = make([]float64, n)
	curvature = mat.NewSymDense(n, nil)
	for k := range n {
		up, down := rise(h, k), rise(-h, k)
		slope[k] = (up - down) / (2 * h)
		curvature.SetSym(k, k, (up+down)/(h*h))
		for l := range k {
			diagonal := (rise(h, k, l) + rise(-h, k, l)) / (h * h)
			curvature.SetSym(k, l, (diagonal-curvature.At(k, k)-curvature.At(l, l))/2)
		}
	}
	for k := range n {
		for l := range n {
			slope[k] += curvature.At(k, l) * (p.x[l] - centre.x[l])
		}
	}
	return slope, curvature
}

// newtonStep holds each variable at its bound if the slope, or else the step, would take it outside.
func (b box) newtonStep(x, slope []float64, curvature *mat.SymDense) []float64 {
	leaves := func(k int, direction float64) bool {
		lo, hi := b.bounds(k)
		return x[k] == lo && direction < 0 || x[k] == hi && direction > 0
	}
	var free []int
	for k := range x {
		if !leaves(k, -slope[k]) {
			free = append(free, k)
		}
	}
	for {
		step := freeStep(free, slope, curvature)
		blocked := slices.IndexFunc(free, func(k int) bool { return leaves(k, step[k]) })
		if blocked < 0 {
			return step
		}
		free = slices.Delete(free, blocked, blocked+1)
	}
}

// freeStep is Newton's step in some variables. Along each principal axis it goes downhill, and by 1 at most.
func freeStep(free []int, slope []float64, curvature *mat.SymDense) []float64 {
	step := make([]float64, len(slope))
	if len(free) == 0 {
		return step
	}
	var reduced mat.SymDense
	reduced.SubsetSym(curvature, free)
	var eigen mat.EigenSym
	if !eigen.Factorize(&reduced, true) {
		return step
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	for j, bend := range eigen.Values(nil) {
		var along float64
		for i, k := range free {
			along += axes.At(i, j) * slope[k]
		}
		if along == 0 {
			continue
		}
		length := -along / max(math.Abs(bend), math.Abs(along))
		for i, k := range free {
			step[k] += length * axes.At(i, j)
		}
	}
	return step
}

// walk follows a step as far as the first bound, and shortens it until it gains.
func (b box) walk(p probe, step []float64) (probe, bool) {
	const (
		mostTries  = 12
		shortening = 3
		overshoot  = 1 + 1e-9 // so that rounding does not stop just short of the bound
	)
	share := 1.0
	for k, move := range step {
		lo, hi := b.bounds(k)
		if move != 0 {
			share = min(share, overshoot*max((lo-p.x[k])/move, (hi-p.x[k])/move))
		}
	}
	for range mostTries {
		next := b.at(floats.AddScaledTo(make([]float64, len(step)), p.x, share, step))
		if next.value < p.value {
			return next, true
		}
		share /= shortening
	}
	return p, false
}

// preferBounds moves each variable to a bound, if that leaves the value within the slack.
func (b box) preferBounds(p probe) probe {
	limit := p.value + b.slack
	for k := range p.x {
		lo, hi := b.bounds(k)
		if p.x[k] == lo || p.x[k] == hi {
			continue
		}
		for _, bound := range []float64{lo, hi} {
			x := slices.Clone(p.x)
			x[k] = bound
			moved := b.at(x)
			if moved.value <= limit {
				p = moved
				break
			}
		}
	}
	return p
}
