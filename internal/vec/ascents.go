package vec

import "math/bits"

// Ascents counts the pairs of a permutation that are in order. It reports false where there is no assembly: its twin is the counter of
// package rank. The assembly does not check that the values lie from 0 to len(permutation)-1.
//
// The values seen so far are bits, under a tree whose nodes hold the members before each child. A node is one register: 16 counts of 16
// bits in the two lowest levels, and 8 of 32 bits above.
func Ascents(permutation []int32) (count int64, ok bool) {
	n := len(permutation)
	if !useAVX2 || n == 0 {
		return 0, false
	}
	// Setting this bit above a node's index, and shifting three bits out per level, gives the place of each wide node.
	lead := 1 << ((bits.Len(uint(n-1)>>14) + 2) / 3 * 3)
	words, low, middle, wide := make([]uint64, n>>6+1), make([]uint16, n>>6+16), make([]uint16, n>>10+16), make([]uint32, 2*lead)
	return ascentsAVX2(permutation, &words[0], &low[0], &middle[0], &wide[0], lead), true
}
