package vec

import (
	"encoding/binary"
	"math/bits"
)

// Slots is the largest number of names that are sifted at once. Working on several makes the lists of candidates long, which the
// later stages need to run at full speed.
const Slots = 16

// Key is a slot and a scenario: slot·Block + scenario.
type Key uint16

// Slot returns the first part of k.
func (k Key) Slot() int { return int(k / Block % Slots) }

// Scenario returns the second part of k.
func (k Key) Scenario() uint16 { return uint16(k % Block) }

// Limits gives each key the chance (limit + 1)/256.
type Limits struct {
	Rows [Slots][Block]uint8
	// Shared says that row 0 serves for all slots.
	Shared bool
	_      [3]byte // the assembly reads four bytes at a time
}

// mask takes a key to its place in the rows.
func (l *Limits) mask() Key {
	if l.Shared {
		return Block - 1
	}
	return Slots*Block - 1
}

// Sieve is the output of Sift, and its scratch space. The kernels write a little past what they list.
type Sieve struct {
	Keys    [Slots*Block + 64]Key
	masks   [Slots*Block/64 + 1]uint64  // one bit per key, then a word that stays 0
	summary [Slots * Block / 512]uint64 // one bit per byte of masks that is not 0
	bytes   [Slots*Block/8 + 16]uint16  // the places of those bytes
}

// Sift draws one random byte for each of n scenarios of some slots, and lists in order the keys whose byte is at most their limit.
// n must be a multiple of Stride.
func (g *Generator) Sift(s *Sieve, limits *Limits, slots, n int) []Key {
	const words = Block / 64
	checkStride(n)
	_ = limits.Rows[slots-1]
	masks, step := s.masks[:slots*words], int(limits.mask()&Block)
	if n < Block {
		clear(masks)
	}
	if useAVX2 {
		compareAVX2(&g.state, &masks[0], &limits.Rows[0][0], slots, n, step)
		return s.list(masks)
	}
	count := 0
	for slot := range slots {
		g.compareGo(masks[slot*words:], limits.Rows[slot*step/Block][:n])
	}
	for w, mask := range masks {
		for ; mask != 0; mask &= mask - 1 {
			s.Keys[count] = Key(64*w + bits.TrailingZeros64(mask))
			count++
		}
	}
	return s.Keys[:count]
}

// list finds the bytes that hold a bit, and then their bits. Neither step has a branch that depends on the data.
func (s *Sieve) list(masks []uint64) []Key {
	summary := s.summary[:len(masks)/8]
	summariseAVX2(summary, &masks[0])
	n := expandAVX2(&s.bytes[0], summary)
	for k := range 8 {
		s.bytes[n+k] = Slots * Block / 8
	}
	return s.Keys[:refineAVX2((*uint16)(&s.Keys[0]), s.bytes[:n], &masks[0])]
}

func (g *Generator) compareGo(masks []uint64, limits []uint8) {
	const high = 0x8080808080808080
	var words [Block / 8]uint64
	g.bitsGo(words[:len(limits)/8])
	for w := range len(limits) / Stride {
		random, chunk := (*[8]uint64)(words[8*w:]), (*[Stride]uint8)(limits[w*Stride:])
		var mask uint64
		for j, r := range random {
			// Compare eight bytes at once, then gather their top bits.
			l := binary.LittleEndian.Uint64(chunk[8*j:])
			atMost := (l&^r | ^(l^r)&((l|high)-r&^high)) & high
			mask = mask>>8 | atMost*0x0002040810204081&(0xff<<56)
		}
		masks[w] = mask
	}
}
