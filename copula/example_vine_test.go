package copula_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
)

// Two names each crash with a third, and given that one they move a little against each other.
func ExampleNewVine() {
	crash, err := copula.NewClayton(2, 2)
	if err != nil {
		log.Fatal(err)
	}
	rest, err := copula.NewFrank(2, -1)
	if err != nil {
		log.Fatal(err)
	}
	vine, err := copula.NewVine(3, []copula.Edge{
		{A: 0, B: 1, Copula: crash},
		{A: 0, B: 2, Copula: crash},
		{A: 1, B: 2, Given: []int{0}, Copula: rest},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range copula.Parameters(vine) {
		fmt.Println(p.Name, p.Value)
	}
	fmt.Printf("all three in their worst 1%%: %.4f\n", vine.CDF([]float64{0.01, 0.01, 0.01}))
	// Output:
	// theta[0,1] 2
	// theta[0,2] 2
	// theta[1,2|0] -1
	// all three in their worst 1%: 0.0053
}

// Clayton's copula is a vine in which θ falls to θ/(1 + θ) in the second tree.
func ExampleNewCVine() {
	first, _ := copula.NewClayton(2, 1)
	second, _ := copula.NewClayton(2, 0.5)
	vine, err := copula.NewCVine([]int{0, 1, 2}, [][]copula.Copula{{first, first}, {second}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", vine.CDF([]float64{0.5, 0.5, 0.5})) // 1/(2 + 2 + 2 - 2)
	// Output: 0.250000
}

// A D-vine of one tree is a Markov chain.
func ExampleNewDVine() {
	step, _ := copula.NewGumbel(2, 2)
	chain, err := copula.NewDVine([]int{0, 1, 2}, [][]copula.Copula{{step, step}})
	if err != nil {
		log.Fatal(err)
	}
	afterLow, _ := copula.ConditionalCDF(chain, []float64{0.1, 0.5}, 0.5)
	afterHigh, _ := copula.ConditionalCDF(chain, []float64{0.9, 0.5}, 0.5)
	fmt.Printf("%.4f %.4f\n", afterLow, afterHigh)
	// Output: 0.5306 0.5306
}

func ExampleVine_Truncate() {
	pair, _ := copula.NewFrank(2, 3)
	vine, _ := copula.NewDVine([]int{0, 1, 2}, [][]copula.Copula{{pair, pair}, {pair}})
	truncated, err := vine.Truncate(1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(vine.Trees(), truncated.Trees(), len(truncated.Edges()))
	// Output: 2 1 2
}

// Variables 0 and 1 are joined only through 2, so the transform takes 2 before 1.
func ExampleVine_Order() {
	pair, _ := copula.NewGumbel(2, 2)
	vine, _ := copula.NewDVine([]int{0, 2, 1}, [][]copula.Copula{{pair, pair}})
	fmt.Println(vine.Order())
	w, err := copula.Rosenblatt(context.Background(), vine, mat.NewDense(1, 3, []float64{0.5, 0.5, 0.5}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", w.RawRowView(0))
	// Output:
	// [0 2 1]
	// [0.5000 0.5306 0.5306]
}
