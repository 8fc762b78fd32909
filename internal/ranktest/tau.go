package ranktest

import (
	"math"

	"github.com/sklar/sklar/internal/rank"
)

// TauScore returns the concordant less the discordant pairs, over the standard deviation that this number has among all
// permutations of one column.
//
// Kendall's formula for the variance subtracts terms of the order of n³, which cancel under heavy ties. It is equal to
// P·P′/(2n(n-1)) + T·T′/(9n(n-1)(n-2)), where P and T count the ordered pairs and triples of rows that do not lie
// within one tie of the first column, and P′ and T′ those of the second.
func TauScore(x, y rank.Column) float64 {
	n := float64(len(x.Order))
	xPairs, xTriples := untied(x)
	yPairs, yTriples := untied(y)
	excess := rank.TauOfColumns(x, y) * math.Sqrt(xPairs*yPairs) / 2
	variance := xPairs*yPairs/(2*n*(n-1)) + xTriples*yTriples/(9*n*(n-1)*(n-2))
	return excess / math.Sqrt(variance)
}

// untied counts the ordered pairs and triples of rows that do not lie within one tie.
func untied(c rank.Column) (pairs, triples float64) {
	n := float64(len(c.Order))
	for row, upTo := range c.UpTo {
		tie := float64(upTo - c.Below[row])
		pairs += n - tie
		triples += (n - tie) * (n + tie - 3) // (n-1)(n-2) - (tie-1)(tie-2)
	}
	return pairs, triples
}

// LargestTie returns the number of rows that share a column's commonest value.
func LargestTie(c rank.Column) int {
	var largest int32
	for row, upTo := range c.UpTo {
		largest = max(largest, upTo-c.Below[row])
	}
	return int(largest)
}
