package rank

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/vec"
)

// shapes draws values that stress the sort: ties, every magnitude, signed zeros, infinities.
var shapes = []func(*rand.Rand) float64{
	(*rand.Rand).NormFloat64,
	func(r *rand.Rand) float64 { return float64(r.IntN(4)) },
	func(r *rand.Rand) float64 { return math.Round(30 * r.NormFloat64()) },
	func(r *rand.Rand) float64 { return r.NormFloat64() * math.Exp(1500*r.Float64()-790) },
	func(r *rand.Rand) float64 { return 1 + 0x1p-52*float64(r.IntN(99)) },
	func(r *rand.Rand) float64 { return 5e-324 * float64(r.IntN(99)-50) },
	func(r *rand.Rand) float64 { return math.Tan(1.6*r.NormFloat64()) * 1e307 },
}

func drawMatrix(t *rapid.T, n, dim int) *mat.Dense {
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	x := mat.NewDense(n, dim, nil)
	for j := range dim {
		shape := shapes[r.IntN(len(shapes))]
		for i := range n {
			x.Set(i, j, shape(r))
		}
	}
	return x
}

func TestSortIsStable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SampledFrom([]int{1, 24, 25, 300, 20000}).Draw(t, "n")
		x := mat.Col(nil, 0, drawMatrix(t, n, 1))
		want := make([]int, n)
		for i := range want {
			want[i] = i
		}
		keys, tags := slices.Clone(x), slices.Clone(want)
		slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
		if err := Sort(t.Context(), keys, tags); err != nil || !slices.Equal(tags, want) || !slices.IsSorted(keys) {
			t.Fatalf("wrong order, error %v", err)
		}
	})
}

func TestSortStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Sort[int](ctx, make([]float64, 2*between), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTauAgainstAllPairs(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		m := drawMatrix(rt, rapid.IntRange(30, 700).Draw(rt, "n"), 2)
		x, y := mat.Col(nil, 0, m), mat.Col(nil, 1, m)
		var xy, xx, yy float64
		for i := range x {
			for j := range i {
				a, b := float64(cmp.Compare(x[i], x[j])), float64(cmp.Compare(y[i], y[j]))
				xy, xx, yy = xy+a*b, xx+a*a, yy+b*b
			}
		}
		columns := check.Must(Columns(rt.Context(), m))
		check.Close(t, "Tau", Tau(x, y), xy/math.Sqrt(xx*yy), 1e-15, 0)
		check.Close(t, "TauOfColumns", TauOfColumns(columns[0], columns[1]), xy/math.Sqrt(xx*yy), 1e-15, 0)
	})
}

func TestDominatedAgainstAllPairs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SampledFrom([]int{1, 64, 256, 512, 600}).Draw(t, "n")
		x, strict := drawMatrix(t, n, rapid.IntRange(1, 4).Draw(t, "dim")), rapid.Bool().Draw(t, "strict")
		want := make([]int32, n)
		for i := range n {
		rows:
			for k := range n {
				for j, v := range x.RawRowView(k) {
					if v > x.At(i, j) || strict && v == x.At(i, j) {
						continue rows
					}
				}
				want[i]++
			}
		}
		if got := check.Must(Dominated(t.Context(), check.Must(Columns(t.Context(), x)), strict)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// Large counters have wide levels too. A rotation by k has k·(n - k) inversions.
func TestInversionsOfLongPermutations(t *testing.T) {
	for _, n := range []int{65_535, 65_536, 1_100_000} {
		rotated, reversed, k := make([]int32, n), make([]int32, n), n/3
		seen := newCounter(n)
		for i := range n {
			rotated[i], reversed[i] = int32((i+k)%n), int32(n-1-i)
			seen.insert(uint32(i))
		}
		if inversions(rotated) != int64(k)*int64(n-k) || inversions(reversed) != pairs(n) || seen.below(uint32(n)) != n || seen.below(uint32(k)) != k {
			t.Errorf("wrong counts for n = %d", n)
		}
	}
}

// The sizes lie on both sides of each added level of the assembly's tree.
func TestInversionsWithAndWithoutAssembly(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 64, 65, 1025, 1 << 14, 1<<14 + 1, 1 << 17, 1<<17 + 1, 1<<20 + 1} {
		permutation := identity(make([]int32, n))
		r.Shuffle(n, func(i, j int) { permutation[i], permutation[j] = permutation[j], permutation[i] })
		var want int64
		if !vec.WithoutAssembly(func() { want = inversions(permutation) }) {
			t.Skip("this build or processor has only the Go counter")
		}
		if got := inversions(permutation); got != want {
			t.Errorf("%d values have %d inversions in assembly, and %d in Go", n, got, want)
		}
	}
}
