// Package sobol generates scrambled Sobol points, with the direction numbers of
// Joe and Kuo, "Constructing Sobol sequences with better two-dimensional
// projections" (2008). Their terms are in LICENSE.
package sobol

import (
	_ "embed"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"

	"github.com/sklar/sklar/internal/vec"
)

// MaxDim is the number of coordinates available.
const MaxDim = 4096

// table has one little-endian record per coordinate: the primitive polynomial as
// a uint32, then its initial direction numbers as 16 uint16.
//
//go:embed directions.bin
var table string

// Coordinate is one coordinate of the sequence. The leading bit of a word is worth ½.
type Coordinate struct {
	directions [32]uint64
	shift      uint64
}

func plain(j int) Coordinate {
	record := []byte(table[36*j:][:36])
	polynomial := binary.LittleEndian.Uint32(record)
	degree := bits.Len32(polynomial) - 1
	var c Coordinate
	for k, v := 0, &c.directions; k < len(v); k++ {
		switch {
		case degree == 0:
			v[k] = 1 << (63 - k)
		case k < degree:
			v[k] = uint64(binary.LittleEndian.Uint16(record[4+2*k:])) << (63 - k)
		default:
			v[k] = v[k-degree] >> degree
			for back := 1; back <= degree; back++ {
				v[k] ^= v[k-back] * uint64(polynomial>>(degree-back)&1)
			}
		}
	}
	return c
}

// New returns coordinate j under a random linear scramble and digital shift
// (Matoušek, 1998), which make each point uniform and keep the net's balance.
func New(j int, src rand.Source) Coordinate {
	original, c := plain(j), Coordinate{shift: src.Uint64()}
	for digit := range 32 {
		column := (src.Uint64() | 1<<63) >> digit
		for k, v := range original.directions {
			c.directions[k] ^= column * (v >> (63 - digit) & 1)
		}
	}
	return c
}

// Fill sets dst to the points from number first on, in Gray code order. They lie
// strictly inside (0, 1). There are 2³¹ points.
func (c *Coordinate) Fill(dst []float64, first int) {
	x := c.shift
	for gray := uint32(first ^ first>>1); gray != 0; gray &= gray - 1 {
		x ^= c.directions[bits.TrailingZeros32(gray)]
	}
	for i := range dst {
		dst[i] = vec.Unit(x)
		x ^= c.directions[bits.TrailingZeros32(uint32(first+i+1))]
	}
}
