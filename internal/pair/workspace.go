package pair

import (
	"math"
	"sync"

	"github.com/sklar/sklar/internal/vec"
)

// chunk is the number of points that are worked on at once. It keeps the steps of a formula in the nearest caches.
const chunk = 128

// vector holds one number for each point of a chunk.
type vector = []float64

// workspace lets a formula be written as an expression in vectors. Each method returns a new one, which lasts until
// the chunk is done.
type workspace struct {
	n     int // the length of a vector
	store []*[chunk]float64
	used  int
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// inChunks calls f on consecutive parts of n points.
func inChunks(n int, f func(w *workspace, from, to int)) {
	w := workspaces.Get().(*workspace)
	for from := 0; from < n; from += chunk {
		w.n = min(chunk, n-from)
		w.used = 0
		f(w, from, from+w.n)
	}
	workspaces.Put(w)
}

// vector returns one whose contents are arbitrary.
func (w *workspace) vector() vector {
	if w.used == len(w.store) {
		w.store = append(w.store, new([chunk]float64))
	}
	w.used++
	return w.store[w.used-1][:w.n]
}

func (w *workspace) constant(a float64) vector {
	dst := w.vector()
	for i := range dst {
		dst[i] = a
	}
	return dst
}

func (w *workspace) apply(f func(dst, x []float64), x vector) vector {
	dst := w.vector()
	f(dst, x)
	return dst
}

func (w *workspace) exp(x vector) vector   { return w.apply(vec.Exp, x) }
func (w *workspace) expm1(x vector) vector { return w.apply(vec.Expm1, x) }
func (w *workspace) log(x vector) vector   { return w.apply(vec.Log, x) }
func (w *workspace) log1p(x vector) vector { return w.apply(vec.Log1p, x) }

// mix returns a·x + b·y.
func (w *workspace) mix(a float64, x vector, b float64, y vector) vector {
	dst := w.vector()
	vec.Mix(dst, a, x, b, y)
	return dst
}

func (w *workspace) add(x, y vector) vector { return w.mix(1, x, 1, y) }
func (w *workspace) sub(x, y vector) vector { return w.mix(1, x, -1, y) }

// These stand for a scalar in vec.Mix.
var (
	zeros [chunk]float64
	ones  = [chunk]float64((&workspace{n: chunk}).constant(1))
)

// scale returns a·x.
func (w *workspace) scale(a float64, x vector) vector { return w.mix(a, x, 0, zeros[:]) }

// affine returns a·x + b.
func (w *workspace) affine(a float64, x vector, b float64) vector { return w.mix(a, x, b, ones[:]) }

func (w *workspace) mul(x, y vector) vector {
	dst := w.vector()
	vec.Mul(dst, x, y)
	return dst
}

func (w *workspace) div(x, y vector) vector {
	dst := w.vector()
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
	return dst
}

func (w *workspace) reciprocal(x vector) vector { return w.div(ones[:], x) }

// oneMinusExp returns 1 - exp(-a·x).
func (w *workspace) oneMinusExp(a float64, x vector) vector {
	return w.scale(-1, w.expm1(w.scale(-a, x)))
}

// minusLog returns -log P, with full relative accuracy at both ends.
func (w *workspace) minusLog(p Column) vector { return w.log1p(w.div(p.Q, p.P)) }

// ofMinusLog inverts minusLog.
func (w *workspace) ofMinusLog(x vector) Column {
	logP := w.scale(-1, x)
	return Column{P: w.exp(logP), Q: w.scale(-1, w.expm1(logP))}
}

// sign returns -1 or 1.
func (w *workspace) sign(x vector) vector {
	dst := w.vector()
	for i, value := range x[:len(dst)] {
		dst[i] = math.Copysign(1, value)
	}
	return dst
}

// smallerTail returns min(P, Q).
func (w *workspace) smallerTail(p Column) vector {
	dst := w.vector()
	lower, upper := p.P[:len(dst)], p.Q[:len(dst)]
	for i := range dst {
		dst[i] = smaller(lower[i], upper[i])
	}
	return dst
}

// ofTail takes the tail for P where the sign is -1, and for Q where it is 1. A branch would be mispredicted.
func (w *workspace) ofTail(tail, sign vector) Column {
	signed := w.mul(tail, sign)
	return Column{
		P: w.sub(w.affine(0.5, sign, 0.5), signed),
		Q: w.add(w.affine(-0.5, sign, 0.5), signed),
	}
}

// complementary takes a P and a Q that were worked out apart, and makes the larger the complement of the smaller.
func (w *workspace) complementary(p, q vector) Column {
	return w.ofTail(w.smallerTail(Column{P: p, Q: q}), w.sign(w.sub(p, q)))
}

// smaller is min for positive numbers, whose order is that of their bits. It is quicker than min, and ignores one NaN.
func smaller(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}

// refuseOutside turns what is not between two bounds into NaN, in place. That leaves its point to the exact kernel.
func refuseOutside(x vector, lowest, highest float64) vector {
	for i, value := range x {
		if value < lowest || value > highest {
			x[i] = math.NaN()
		}
	}
	return x
}
