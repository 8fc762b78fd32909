package sampling_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/sampling"
)

// filled returns the number of distinct boxes of a grid that the rows of two columns fall in.
func filled(u *mat.Dense, j, k, across, down int) int {
	boxes := map[[2]int]bool{}
	for i := range u.RawMatrix().Rows {
		boxes[[2]int{int(u.At(i, j) * float64(across)), int(u.At(i, k) * float64(down))}] = true
	}
	return len(boxes)
}

func TestPointSetsAreBalanced(t *testing.T) {
	const n = 256
	s, u := sampling.NewStream(1, 0), mat.NewDense(n, 40, nil)
	if err := s.Sobol(u); err != nil {
		t.Fatal(err)
	}
	for across := 1; across <= n; across *= 2 {
		if got := filled(u, 0, 1, across, n/across); got != n {
			t.Errorf("Sobol: %d of the %d boxes of a %d-wide grid", got, n, across)
		}
	}
	check.Error(t, s.Sobol(mat.NewDense(1, 5000, nil)), sampling.ErrParameter, "5000")
	latin := mat.NewDense(n, 40, nil)
	s.LatinHypercube(latin)
	for j := range 40 {
		if filled(u, j, j, n, 1) != n || filled(latin, j, j, n, 1) != n {
			t.Errorf("column %d is not stratified", j)
		}
	}
	s.Antithetic(u)
	check.Close(t, "antithetic mean", mat.Sum(u), n*40/2, 1e-9, 0)
}

func TestEachPointIsUniform(t *testing.T) {
	for name, fill := range map[string]func(*sampling.Stream, *mat.Dense){
		"Sobol": func(s *sampling.Stream, u *mat.Dense) { _ = s.Sobol(u) },
		"Latin": (*sampling.Stream).LatinHypercube, "antithetic": (*sampling.Stream).Antithetic,
	} {
		s, u := sampling.NewStream(2, 0), mat.NewDense(7, 3, nil)
		var largest []float64
		for range 4000 {
			fill(s, u)
			largest = append(largest, mat.Max(u.RowView(5)))
		}
		check.Law(t, name, largest, distuv.Beta{Alpha: 3, Beta: 1}.CDF)
	}
}

// The mean of a product of three uniforms is 1/8. Independent points would get three digits.
func ExampleStream_Sobol() {
	const n = 1 << 16
	u := mat.NewDense(n, 3, nil)
	if err := sampling.NewStream(1, 0).Sobol(u); err != nil {
		fmt.Println(err)
	}
	var mean float64
	for i := range n {
		mean += u.At(i, 0) * u.At(i, 1) * u.At(i, 2) / n
	}
	fmt.Printf("%.6f\n", mean)
	// Output: 0.125000
}
