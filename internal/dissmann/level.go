// Package dissmann builds the trees of a regular vine on data, from the first up (Dissmann, Brechmann, Czado and
// Kurowicka, "Selecting and estimating regular vine copulae", 2013). Its caller fits the copula of each edge.
//
// The edges of one tree are the nodes of the next. An edge (a, b | D) offers that tree two conditional laws, F(a | D, b)
// and F(b | D, a), each evaluated at every row. Two laws can be joined by an edge if they have the same variables given,
// which is the proximity condition.
package dissmann

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/rank"
)

// Law is the probability of one variable given some others, at every row.
type Law struct {
	Variable int
	Given    []int // in increasing order
	Values   pair.Column

	node  int // the node of the tree that offers it
	group int // the same for all laws of a tree that have the same variables given
	ranks rank.Column
}

// Join is an edge: two laws, and their Kendall's tau.
type Join struct {
	First, Second *Law
	Tau           float64
}

// Each calls do on 0 to n - 1, in any order and perhaps at once, until it fails.
type Each func(ctx context.Context, n int, do func(ctx context.Context, i int) error) error

// Level is the nodes of one tree, and the laws that they offer.
type Level struct {
	nodes   int
	laws    []Law
	weights []float64 // of the rows; nil if they are equal
	each    Each
}

// Bottom returns the nodes of the first tree, which are the columns of the data.
func Bottom(ctx context.Context, columns []pair.Column, weights []float64, each Each) (*Level, error) {
	l := &Level{nodes: len(columns), laws: make([]Law, len(columns)), weights: weights, each: each}
	return l, each(ctx, len(columns), func(ctx context.Context, j int) error {
		l.laws[j] = Law{Variable: j, Values: columns[j], node: j}
		return l.laws[j].rank(ctx)
	})
}

// Above returns the nodes of the next tree, from all the edges of this one and the copula of each.
func (l *Level) Above(ctx context.Context, joins []Join, kernels []pair.Kernel) (*Level, error) {
	above := &Level{nodes: len(joins), laws: make([]Law, 2*len(joins)), weights: l.weights, each: l.each}
	return above, l.each(ctx, len(joins), func(ctx context.Context, k int) error {
		first, second := joins[k].First, joins[k].Second
		firstGivenSecond := first.givenAlso(second, k)
		secondGivenFirst := second.givenAlso(first, k)
		wanted := pair.Values{GivenSecond: firstGivenSecond.Values, GivenFirst: secondGivenFirst.Values}
		kernels[k].Evaluate(wanted, first.Values, second.Values)
		for side, law := range []Law{firstGivenSecond, secondGivenFirst} {
			if err := law.rank(ctx); err != nil {
				return err
			}
			above.laws[2*k+side] = law
		}
		return nil
	})
}

// givenAlso returns the law, as yet without values, that is also given the variable of another. What it is given is
// then all the variables of the other's node, which therefore names its group.
func (law *Law) givenAlso(other *Law, node int) Law {
	given := append(slices.Clone(law.Given), other.Variable)
	slices.Sort(given)
	return Law{
		Variable: law.Variable,
		Given:    given,
		Values:   pair.NewColumn(law.Values.Len()),
		node:     node,
		group:    other.node,
	}
}

// UndefinedError reports a conditional law that a copula does not have at some row.
type UndefinedError struct {
	Variable, Row int
	Given         []int
}

func (e *UndefinedError) Error() string {
	return fmt.Sprintf("the law of column %d given %v is undefined in row %d", e.Variable, e.Given, e.Row)
}

// rank sorts the values. Near 1 only their complements tell them apart, so the upper half is sorted by those.
func (law *Law) rank(ctx context.Context) (err error) {
	keys := make([]float64, law.Values.Len())
	for i := range keys {
		p := law.Values.At(i)
		switch {
		case math.IsNaN(p.P + p.Q):
			return &UndefinedError{Variable: law.Variable, Given: law.Given, Row: i}
		case p.P <= p.Q:
			keys[i] = p.P
		default:
			keys[i] = 1 / p.Q
		}
	}
	law.ranks, err = rank.NewColumn(ctx, keys)
	return err
}

// join returns the edge between two laws. One that is the same in every row shows no dependence.
func (l *Level) join(first, second *Law) Join {
	var tau float64
	if l.weights == nil {
		tau = rank.TauOfColumns(first.ranks, second.ranks)
	} else {
		tau = rank.WeightedTau(first.ranks, second.ranks, l.weights)
	}
	if math.IsNaN(tau) {
		tau = 0
	}
	return Join{First: first, Second: second, Tau: tau}
}

// Join returns the edge (a, b | given), which must be one that a regular vine can have in this tree.
func (l *Level) Join(a, b int, given []int) Join {
	given = slices.Sorted(slices.Values(given))
	lawOf := func(variable int) *Law {
		k := slices.IndexFunc(l.laws, func(law Law) bool {
			return law.Variable == variable && slices.Equal(law.Given, given)
		})
		return &l.laws[k]
	}
	return l.join(lawOf(a), lawOf(b))
}
