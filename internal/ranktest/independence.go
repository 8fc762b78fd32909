package ranktest

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/rank"
)

// Independence returns the test that the columns are mutually independent. With aᵢⱼ = 1 - rank/n, the statistic is
//
//	(1/n)·Σᵢₖ Πⱼ min(aᵢⱼ, aₖⱼ) - 2·Σᵢ Πⱼ Kᵢⱼ + n·Πⱼ Lⱼ,
//
// where Kᵢⱼ is the mean over k of the minimum, and Lⱼ the mean of that over i. A replicate permutes each column.
func Independence(ctx context.Context, columns []rank.Column) (Test, error) {
	mirror := reflected(columns) // in which a increases
	margins := make([]minimumMargin, len(mirror))
	for j, c := range mirror {
		if err := ctx.Err(); err != nil {
			return Test{}, err
		}
		margins[j] = newMinimumMargin(c)
	}
	places := placesOf(mirror[0].Order, mirror)
	statistic, err := distanceToProduct(ctx, margins, places)
	replicate := func(ctx context.Context, dst []float64, src Source) (err error) {
		random := rand.New(src)
		shuffled := slices.Clone(places)
		for r := range dst {
			for j := 1; j < len(shuffled) && ctx.Err() == nil; j++ {
				column := slices.Clone(places[0])
				random.Shuffle(len(column), func(a, b int) { column[a], column[b] = column[b], column[a] })
				shuffled[j] = column
			}
			dst[r], err = distanceToProduct(ctx, margins, shuffled)
			if err != nil {
				return err
			}
		}
		return nil
	}
	return Test{Statistic: statistic, replicate: replicate}, err
}

// minimumMargin is what the statistic needs of one column, by increasing a. No permutation changes it.
type minimumMargin struct {
	values      []float64 // a
	meanMinima  []float64 // K
	overallMean float64   // L
}

func newMinimumMargin(mirror rank.Column) minimumMargin {
	n := float64(len(mirror.Order))
	var m minimumMargin
	var sumBefore float64
	for place, row := range mirror.Order {
		value := (float64(doubledRank(mirror, int(row)))/2 - 1) / n
		m.values = append(m.values, value)
		m.meanMinima = append(m.meanMinima, (sumBefore+value*(n-float64(place)))/n)
		sumBefore += value
	}
	m.overallMean = floats.Sum(m.meanMinima) / n
	return m
}

// distanceToProduct returns the statistic. places[j][i] is the place of row i in column j, and places[0][i] is i.
func distanceToProduct(ctx context.Context, margins []minimumMargin, places [][]int32) (float64, error) {
	n := len(places[0])
	dim := len(margins)
	values := make([]float64, n*dim)
	products := slices.Repeat([]float64{1}, n)
	constant := float64(n)
	for j, m := range margins {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for i, place := range places[j] {
			values[i*dim+j] = m.values[place]
			products[i] *= m.meanMinima[place]
		}
		constant *= m.overallMean
	}
	pairs := sumOfMinimumProducts(ctx, values, places)
	return pairs/float64(n) - 2*floats.Sum(products) + constant, ctx.Err()
}
