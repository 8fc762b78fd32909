package ranktest

import (
	"math"
	"math/rand/v2"

	"github.com/sklar/sklar/internal/rank"
)

// tiedShare returns the largest share, over the columns, of the pairs of rows that are tied. That is also the mean
// width of a row's tie on the scale of the copula.
func tiedShare(columns []rank.Column) float64 {
	var share float64
	for _, c := range columns {
		share = max(share, 2*float64(c.Ties)/square(float64(len(c.Order))))
	}
	return share
}

// TiesMatter reports whether ties at their average rank would distort a test on the empirical copula. That counts all
// of a tie at its middle, and so is too high by half of the tie's width, beside a noise of about 0.15/√n.
func TiesMatter(columns []rank.Column) bool {
	const tolerated = 0.04 // over √n
	return tiedShare(columns)*math.Sqrt(float64(len(columns[0].Order))) > tolerated
}

// BreakTies returns the ranks with the rows of each tie in random order.
func BreakTies(columns []rank.Column, src rand.Source) []rank.Column {
	random := rand.New(src)
	broken := make([]rank.Column, len(columns))
	for j, c := range columns {
		b := emptyColumn(len(c.Order))
		copy(b.Order, c.Order)
		for from := 0; from < len(b.Order); {
			tied := b.Order[from:c.UpTo[c.Order[from]]]
			random.Shuffle(len(tied), func(i, k int) { tied[i], tied[k] = tied[k], tied[i] })
			from += len(tied)
		}
		for place, row := range b.Order {
			b.Below[row] = int32(place)
			b.UpTo[row] = int32(place + 1)
		}
		broken[j] = b
	}
	return broken
}

// HiddenShape measures how far ties distort a test even when they are broken at random, on the scale of its noise.
//
// Breaking a tie of width h makes the copula flat within it, which moves the copula by the order of h² times the
// density. Under tail dependence, the density is of the order of 1 over the distance to the nearer end. The result is
// √n times the root mean square of that move over the rows, in the worst column.
func HiddenShape(columns []rank.Column) float64 {
	n := float64(len(columns[0].Order))
	var worst float64
	for _, c := range columns {
		var squares float64
		for row, upTo := range c.UpTo {
			width := float64(upTo-c.Below[row]-1) / n
			middle := c.Pseudo(row)
			squares += square(width * width / min(middle, 1-middle))
		}
		worst = max(worst, squares)
	}
	return math.Sqrt(worst)
}
