package vec

import (
	"math"
	"unsafe"
)

const layers = 1024

// ziggurat covers a decreasing density with layers of equal area (Marsaglia and Tsang, "The ziggurat method for generating random
// variables", 2000). One word picks a layer by its low bits and a point in it by its high ones. All but one point in 150 lie under the
// layer above, and need no test.
type ziggurat struct {
	// Layer i reaches out to edges[i], and up from heights[i]. Layer 0 is wider by the area of the tail, which starts at edges[1].
	edges, heights [layers + 1]float64
	// A uniform u gives the point (stretch·u + shift)·edge.
	stretch, shift float64
	density        func(x float64) float64
	tail           func(g *Generator, start float64) float64
}

// The constants are the start of the tail, and the area of a layer, with which the top layer ends at 0.
var (
	normalLayers = newZiggurat(4.0388498461095045, 0.0012263246463530881, 2, -1, normalTail,
		func(x float64) float64 { return expOf(-0.5 * x * x) }, func(y float64) float64 { return math.Sqrt(-2 * logOf(y)) })
	exponentialLayers = newZiggurat(9.2561645442655437, 0.00097967899066202092, 1, 0, exponentialTail,
		func(x float64) float64 { return expOf(-x) }, func(y float64) float64 { return -logOf(y) })
)

func newZiggurat(start, area, stretch, shift float64, tail func(*Generator, float64) float64, density, inverse func(float64) float64) *ziggurat {
	z := &ziggurat{stretch: stretch, shift: shift, density: density, tail: tail}
	z.edges[0], z.edges[1], z.heights[1], z.heights[layers] = area/density(start), start, density(start), 1
	for i := 2; i < layers; i++ {
		z.heights[i] = z.heights[i-1] + area/z.edges[i-1]
		z.edges[i] = inverse(z.heights[i])
	}
	return z
}

func normalTail(g *Generator, start float64) float64 {
	for {
		if x := -logOf(Unit(g.Word())) / start; x*x < -2*logOf(Unit(g.Word())) {
			return start + x
		}
	}
}

func exponentialTail(g *Generator, start float64) float64 { return start - logOf(Unit(g.Word())) }

// Normal fills dst with standard normal variates.
func (g *Generator) Normal(dst []float64) { normalLayers.fill(g, dst) }

// Exponential fills dst with exponential variates of mean 1, all positive.
func (g *Generator) Exponential(dst []float64) { exponentialLayers.fill(g, dst) }

// fill draws words into dst, a cache's worth at a time, and turns each into a variate in its place.
func (z *ziggurat) fill(g *Generator, dst []float64) {
	for len(dst) >= Lanes {
		part := dst[:min(len(dst), 512)&^(Lanes-1)]
		words := unsafe.Slice((*uint64)(unsafe.Pointer(&part[0])), len(part))
		g.Bits(words)
		for i, end := 0, len(part); i < len(part); {
			if useAVX2 {
				i += zigguratAVX2(part[i:], &z.edges[0], z.stretch, z.shift)
				end = min(i+Lanes, len(part))
			}
			for ; i < end; i++ {
				x, inside := z.point(words[i])
				if !inside {
					x = z.variate(g, words[i])
				}
				part[i] = x
			}
		}
		dst = dst[len(part):]
	}
	for i := range dst {
		dst[i] = z.variate(g, g.Word())
	}
}

func (z *ziggurat) point(word uint64) (x float64, inside bool) {
	x = (Unit(word)*z.stretch + z.shift) * z.edges[word%layers] // the sum is exact, fused or not
	return x, math.Abs(x) < z.edges[word%layers+1]
}

// variate starts from one word, and draws more as needed.
func (z *ziggurat) variate(g *Generator, word uint64) float64 {
	for ; ; word = g.Word() {
		x, inside := z.point(word)
		switch i := word % layers; {
		case inside:
			return x
		case i == 0:
			return math.Copysign(z.tail(g, z.edges[1]), x)
		case math.FMA(Unit(g.Word()), z.heights[i+1]-z.heights[i], z.heights[i]) < z.density(x):
			return x
		}
	}
}
