package latent

import (
	"iter"

	"github.com/sklar/sklar/internal/vec"
)

// Key is the slot of a name, and a scenario.
type Key = vec.Key

// Slots is the largest number of names of one visit.
const Slots = vec.Slots

// Hits lists events, in the order of their keys.
type Hits struct {
	Keys []Key
	// Levels tell how far into the tail the name's noise is, as a conditional probability.
	// Each is uniform between 0 and the conditional probability of the event.
	Levels []float64
}

// Visitor receives the name in each slot, and their low and high events. All are valid only during the call.
type Visitor func(names []int32, low, high Hits)

// Cut splits off the events of one slot, before which there must be none.
func (h Hits) Cut(slot int) (own, rest Hits) {
	n, next := 0, Key((slot+1)*BlockSize)
	for n < len(h.Keys) && h.Keys[n] < next {
		n++
	}
	return Hits{h.Keys[:n], h.Levels[:n]}, Hits{h.Keys[n:], h.Levels[n:]}
}

// BySlot yields the events of each slot that has some.
func (h Hits) BySlot() iter.Seq2[int, Hits] {
	return func(yield func(int, Hits) bool) {
		for own, rest := (Hits{}), h; len(rest.Keys) > 0; {
			slot := rest.Keys[0].Slot()
			if own, rest = rest.Cut(slot); !yield(slot, own) {
				return
			}
		}
	}
}
