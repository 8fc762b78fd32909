package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestScreenTwins(t *testing.T) {
	sameBits(t, "screen", func() []float64 {
		r := rand.New(rand.NewPCG(5, 6))
		rows := make([]Row, 4)
		for k := range rows {
			for i := range rows[k] {
				rows[k][i] = [2]int16{int16(r.Uint32()), int16(r.Uint32())}
			}
		}
		var table [64]uint8
		for i := range table {
			table[i] = uint8(r.Uint32())
		}
		table[0], table[63] = 0, 255
		var all []float64
		for n := Stride; n <= Block; n += Stride {
			var scores [Block]int32
			limits := make([]uint8, n)
			terms := []Term{{3, [2]int16{9000, -700}}, {0, [2]int16{-12, 4000}}}
			Bound(limits, &scores, rows, terms, int32(n)<<16, uint(10+n/Stride), NewSteps(table))
			for i, l := range limits {
				all = append(all, float64(l), float64(scores[i]))
			}
		}
		return all
	})
}

// inBothBuilds runs a test with and without the assembly.
func inBothBuilds(t *testing.T, test func(*testing.T)) {
	t.Run("as built", test)
	WithoutAssembly(func() { t.Run("Go", test) })
}

func randomLimits(r *rand.Rand) *Limits {
	limits, most := &Limits{Shared: r.IntN(2) == 0}, []int{1, 8, 256}[r.IntN(3)]
	for slot := range Slots {
		for i := range Block {
			limits.Rows[slot][i] = uint8(r.IntN(most))
		}
	}
	return limits
}

func (l *Limits) of(key Key) uint8 {
	if l.Shared {
		return l.Rows[0][key.Scenario()]
	}
	return l.Rows[key.Slot()][key.Scenario()]
}

func TestSiftListsBytesUpToTheLimit(t *testing.T) {
	inBothBuilds(t, func(t *testing.T) {
		var g Generator
		g.Seed(1, 1)
		r, sieve := rand.New(rand.NewPCG(1, 1)), new(Sieve)
		for round := range 256 {
			limits, slots, n := randomLimits(r), 1+round%Slots, Stride*(1+round/Slots)
			if round == 255 {
				limits.Rows[0], limits.Shared = [Block]uint8(slices.Repeat([]uint8{255}, Block)), true
			}
			words, twin := make([]uint64, slots*n/8), g
			twin.Bits(words)
			var want []Key
			for i := range slots * n {
				if key := Key(i/n*Block + i%n); uint8(words[i/8]>>(i%8*8)) <= limits.of(key) {
					want = append(want, key)
				}
			}
			if got := g.Sift(sieve, limits, slots, n); !slices.Equal(got, want) {
				t.Fatalf("round %d: got %v, want %v", round, got, want)
			}
		}
	})
}

func TestBatchesReadTheirBrackets(t *testing.T) {
	inBothBuilds(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(2, 2))
		b, scores := Batch{Brackets: new([Cells]Bracket), Offset: 2000}, new([Slots][Block]int32)
		var w, x [Block]float64
		for i := range Slots * Block {
			lo := r.Float64() / 2
			b.Brackets[i%Cells], scores[i/Block][i%Block] = Bracket{lo, 2 * lo}, r.Int32N(60)-30
			w[i%Block], x[i%Block] = float64(1+r.IntN(9)), float64(r.IntN(60)-30)
		}
		for round := range 3 * 64 {
			n, form := 1+round/3, round%3
			b.Limits, b.Keys, b.Levels = randomLimits(r), make([]Key, n, 64), make([]float64, n, 64)
			b.Limits.Shared = b.Limits.Shared && form < 2
			for slot := range b.Pairs {
				b.Pairs[slot] = [2]float64{float64(r.IntN(200)), float64(r.IntN(100))}
			}
			if b.Pairs[3][0] = math.Inf(1); form == 2 {
				b.Pairs[3] = [2]float64{math.NaN(), math.NaN()}
			}
			var wantSure, wantPerhaps uint64
			var kept []float64
			for k := range n {
				b.Keys[k], b.Levels[k] = Key(r.IntN(Slots*Block)), r.Float64()
				pair, at := b.Pairs[b.Keys[k].Slot()], b.Keys[k].Scenario()
				hi := b.Offset + [...]float64{pair[0] + pair[1]*x[at], pair[0]*w[at] + pair[1]*x[at], pair[0] * float64(scores[b.Keys[k].Slot()][at])}[form]
				lo := hi - pair[1]*float64(form/2)
				if math.IsNaN(hi) {
					lo, hi = 0, Cells
				}
				level := b.Levels[k] * (float64(b.Limits.of(b.Keys[k])) + 1) / 256
				if level < b.Brackets[int(min(max(lo, 0), Cells-1))].Lo {
					wantSure, kept = wantSure|1<<k, append(kept, float64(b.Keys[k]), level)
				}
				if level < b.Brackets[int(min(max(hi, 0), Cells-1))].Hi {
					wantPerhaps |= 1 << k
				}
			}
			sure, perhaps := []func() (uint64, uint64){
				func() (uint64, uint64) { return b.ByScore(nil, &x) },
				func() (uint64, uint64) { return b.ByScore(&w, &x) },
				func() (uint64, uint64) { return b.ByFixed(scores) },
			}[form]()
			var got []float64
			for k := range Keep(b.Keys, b.Levels, 0, 0, sure) {
				got = append(got, float64(b.Keys[k]), b.Levels[k])
			}
			if sure != wantSure || perhaps != wantPerhaps || !slices.Equal(got, kept) {
				t.Fatalf("round %d: got %b, %b and %v; want %b, %b and %v", round, sure, perhaps, got, wantSure, wantPerhaps, kept)
			}
		}
	})
}

func TestAddLimits(t *testing.T) {
	var a, b, sum [256]uint8
	for shift := range 256 {
		for i := range a {
			a[i], b[i] = uint8(i), uint8(3*i+shift)
		}
		AddLimits(sum[:], a[:], b[:])
		for i, got := range sum {
			if want := min(255, int(a[i])+int(b[i])+1); int(got) != want {
				t.Fatalf("limits %d and %d give %d, want %d", a[i], b[i], got, want)
			}
		}
	}
}

func BenchmarkScreen(b *testing.B) {
	var g Generator
	g.Seed(1, 1)
	rows, limits, steps := make([]Row, 5), &Limits{Shared: true}, NewSteps([64]uint8{})
	sieve, scores := new(Sieve), new([Block]int32)
	b.Run("Sift", func(b *testing.B) {
		for b.Loop() {
			g.Sift(sieve, limits, Slots, Block)
		}
	})
	b.Run("Bound", func(b *testing.B) {
		for b.Loop() {
			Bound(limits.Rows[0][:], scores, rows, []Term{{Row: 0}, {Row: 1}, {Row: 2}, {Row: 3}, {Row: 4}}, 0, 10, steps)
		}
	})
}
