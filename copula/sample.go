package copula

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/sampling"
)

type block = elliptical.Block

// sampleBlocks implements Sample. draw fills a few rows at a time, laid out by
// coordinate so that the vector kernels can work along them.
func sampleBlocks(c Sampler, dst *mat.Dense, src rand.Source, draw func(b block, s *sampling.Stream)) {
	if dst.IsEmpty() {
		return
	}
	rows, dim := dst.Dims()
	mustHaveDim(c, dim)
	size := min(rows, max(64, min(256, 2048/dim)&^31), max(1, 1<<20/dim))
	stream, raw, buffer := sampling.From(src), dst.RawMatrix(), make([]float64, size*dim)
	for first := 0; first < rows; first += size {
		n := min(size, rows-first)
		b := block{Data: buffer[:n*dim], N: n}
		draw(b, stream)
		vec.Interleave(raw.Data[first*raw.Stride:], raw.Stride, b.Data, n)
	}
}

// samplePairs implements Sample from a map of two independent uniforms.
func samplePairs(c Sampler, dst *mat.Dense, src rand.Source, draw func(a, b float64) (u, v float64)) {
	sampleBlocks(c, dst, src, func(b block, s *sampling.Stream) {
		s.Uniform(b.Data)
		u, v := b.Row(0), b.Row(1)
		for i := range u {
			u[i], v[i] = draw(u[i], v[i])
		}
	})
}
