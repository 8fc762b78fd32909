package ranktest

import "github.com/sklar/sklar/internal/rank"

// doubledRank returns twice the average rank of a row, from 2 to 2n.
func doubledRank(c rank.Column, row int) int32 { return c.Below[row] + c.UpTo[row] + 1 }

// reflected returns the ranks of 1 - U.
func reflected(columns []rank.Column) []rank.Column {
	n := int32(len(columns[0].Order))
	mirror := make([]rank.Column, len(columns))
	for j, c := range columns {
		m := emptyColumn(int(n))
		m.Ties = c.Ties
		for i := range n {
			m.Order[i] = c.Order[n-1-i]
			m.Below[i] = n - c.UpTo[i]
			m.UpTo[i] = n - c.Below[i]
		}
		mirror[j] = m
	}
	return mirror
}

func emptyColumn(n int) rank.Column {
	return rank.Column{Order: make([]int32, n), Below: make([]int32, n), UpTo: make([]int32, n)}
}

// rankKeys ranks whole numbers from 0 to largest, by counting them.
func rankKeys(keys []int32, largest int) rank.Column {
	c := emptyColumn(len(keys))
	below := make([]int32, largest+2)
	for row, key := range keys {
		c.Below[row] = below[key+1] // at first, the number of earlier rows in its tie
		c.Ties += int64(below[key+1])
		below[key+1]++
	}
	for key := range largest + 1 {
		below[key+1] += below[key]
	}
	for row, key := range keys {
		c.Order[below[key]+c.Below[row]] = int32(row)
		c.Below[row] = below[key]
		c.UpTo[row] = below[key+1]
	}
	return c
}
