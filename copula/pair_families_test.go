package copula_test

import (
	"fmt"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

func ExamplePairFamilies() {
	families := copula.PairFamilies() // to pass to Select
	fmt.Println(len(families))
	for _, family := range families[len(families)-4:] {
		fmt.Println(family)
	}
	// Output:
	// 47
	// HuslerReiss
	// Survival HuslerReiss
	// HuslerReiss flipped in [0]
	// HuslerReiss flipped in [1]
}

func TestPairFamiliesAreDistinctFamilies(t *testing.T) {
	seen := map[string]bool{}
	for _, family := range copula.PairFamilies() {
		name := fmt.Sprint(family)
		if seen[name] || family.Dim() != 0 {
			t.Errorf("%s is repeated, or is no family", name)
		}
		seen[name] = true
	}
	for _, family := range copula.Families(2) {
		if !seen[fmt.Sprint(family)] {
			t.Errorf("%v is missing", family)
		}
	}
}

func TestPairFamiliesFindARotatedTawn(t *testing.T) {
	check.Slow(t)
	truth := check.Must(copula.NewRotated(tawn(0.4, 0.9, 4), 1))
	ranking := check.Must(copula.Select(t.Context(), copula.PairFamilies(), ranks(truth, 250, 1), copula.SelectOptions{}))
	if fmt.Sprint(ranking[0].Family) != "Tawn flipped in [1]" {
		t.Errorf("the winner is %v", ranking[0].Fitted.Copula)
	}
	for _, candidate := range ranking {
		if candidate.Err != nil {
			t.Errorf("%v: %v", candidate.Family, candidate.Err)
		}
	}
}
