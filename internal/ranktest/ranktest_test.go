package ranktest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/rank"
)

// eachSample calls f on dependent samples of several shapes, with and without ties.
func eachSample(t *testing.T, dims []int, f func(name string, columns []rank.Column)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, dim := range dims {
		for _, rows := range []int{11, 64, 203} {
			for _, grades := range []float64{4, 1e9} {
				x := mat.NewDense(rows, dim, nil)
				for i := range rows {
					common := random.Float64()
					for j := range dim {
						x.Set(i, j, math.Floor(grades*(common+random.Float64())))
					}
				}
				f(fmt.Sprint(rows, "×", dim, " in ", grades), check.Must(rank.Columns(t.Context(), x)))
			}
		}
	}
}

func isBelow(columns []rank.Column, k, i int) bool {
	for _, c := range columns {
		if c.Pseudo(k) > c.Pseudo(i) {
			return false
		}
	}
	return true
}

func TestMeansBelowAgreeWithAllPairs(t *testing.T) {
	eachSample(t, []int{2, 3, 6}, func(name string, columns []rank.Column) {
		n := len(columns[0].Order)
		weights := make([][]float64, Lanes+2)
		for list := range weights {
			for k := range n {
				weights[list] = append(weights[list], math.Sin(float64(k*(list+1))))
			}
		}
		for list, got := range check.Must(MeansBelow(t.Context(), columns, columns, weights)) {
			for i := range n {
				var want float64
				for k, weight := range weights[list] {
					if isBelow(columns, k, i) {
						want += weight / float64(n)
					}
				}
				check.Close(t, name, got[i], want, 1e-13, 0)
			}
		}
	})
}

func TestIndependenceAgreesWithAllPairs(t *testing.T) {
	eachSample(t, []int{2, 3, 4, 7}, func(name string, columns []rank.Column) {
		rows := len(columns[0].Order)
		n := float64(rows)
		var want float64
		overall := make([]float64, len(columns))
		for i := range rows {
			means := make([]float64, len(columns))
			for k := range rows {
				product := 1.0
				for j, c := range columns {
					term := 1 - max(c.Pseudo(i), c.Pseudo(k))*(n+1)/n
					product *= term
					means[j] += term / n
					overall[j] += term / (n * n)
				}
				want += product / n
			}
			want -= 2 * productOf(means)
		}
		want += n * productOf(overall)
		check.Close(t, name, check.Must(Independence(t.Context(), columns)).Statistic, want, 0, 1e-9)
	})
}

func productOf(x []float64) float64 {
	product := 1.0
	for _, v := range x {
		product *= v
	}
	return product
}

func TestJackknifeAgreesWithLeavingRowsOut(t *testing.T) {
	eachSample(t, []int{2}, func(name string, columns []rank.Column) {
		n := len(columns[0].Order)
		without := func(out int, rows float64) float64 {
			var pairs, triples float64
			for i := range n {
				var below float64
				for k := range n {
					if k != i && k != out && i != out && isBelow(columns, k, i) {
						below++
					}
				}
				pairs += below / (rows * (rows - 1))
				triples += below * (below - 1) / (rows * (rows - 1) * (rows - 2))
			}
			return -1 + 8*pairs - 9*triples
		}
		whole := without(-1, float64(n))
		var variance float64
		for out := range n {
			variance += square(without(out, float64(n-1))-whole) * float64(n-1) / float64(n)
		}
		value, stdErr, err := KendallMoments(t.Context(), columns)
		if err != nil {
			t.Fatal(err)
		}
		check.Close(t, name, value, whole, 1e-12, 0)
		check.Close(t, name, stdErr, math.Sqrt(variance), 0, 1e-9)
	})
}
