package copula

import (
	"context"
	"math"
	"sync"

	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/internal/vec"
	"github.com/sklar/sklar/internal/vine"
)

// structure gives the credit engines a vine as a function of independent normal drivers, one for each variable.
func (v Vine) structure(badDraw registry.BadDraw) *latent.Model {
	if v.Trees() == 0 {
		return latent.Independent(v.Dim())
	}
	return latent.Transformed(v.Dim(), &vineScores{vine: v, badDraw: badDraw})
}

// vineScores is a vine's Rosenblatt transform between normal scores. Each probability keeps its complement on the way,
// so a score has the same digits in either tail.
type vineScores struct {
	vine    Vine
	badDraw registry.BadDraw
	// startingWith maps a variable to the inverse transform in an order that it leads.
	startingWith sync.Map
}

func (s *vineScores) ToScores(x latent.Block) error { return s.run(s.vine.model.Inverse(), x) }

func (s *vineScores) ToDriversGiven(first int, x latent.Block) error {
	if err := s.run(s.inverseStartingWith(first), x); err != nil {
		return err
	}
	return s.run(s.vine.model.Forward(), x)
}

func (s *vineScores) inverseStartingWith(first int) *vine.Program {
	const mostKeptEdges = 5000 // a program for each of 100 variables then takes some 30 MB
	if program, ok := s.startingWith.Load(first); ok {
		return program.(*vine.Program)
	}
	model := s.vine.model
	order := model.Order(func(i, j int) bool { return j != first && (i == first || i < j) })
	program := model.CompileInverse(order, 0)
	if len(model.Edges) <= mostKeptEdges {
		s.startingWith.Store(first, program)
	}
	return program
}

// run applies either transform in place.
func (s *vineScores) run(program *vine.Program, x latent.Block) error {
	var failure error
	for first := 0; first < x.N && failure == nil; first += vine.BlockRows {
		rows := min(vine.BlockRows, x.N-first)
		read := func(j int, dst pair.Column) { setNormalProbs(dst, x.Row(j)[first:][:rows]) }
		write := func(j int, src pair.Column) {
			scores := x.Row(j)[first:][:rows]
			for i := range scores {
				scores[i] = special.NormalScore(src.At(i))
				if math.IsNaN(scores[i]) && failure == nil {
					failure = s.badDraw(s.vine, j, src.P[i])
				}
			}
		}
		ports := vine.Ports{ReadPoint: read, ReadUniform: read, WritePoint: write, WriteUniform: write}
		_ = program.Run(context.Background(), rows, ports) // fails only when its context ends
	}
	return failure
}

// setNormalProbs sets dst to Φ(z), with complements.
func setNormalProbs(dst pair.Column, z []float64) {
	const farthest = 37 // a kernel takes no 0, to which Φ soon underflows
	smaller := dst.P
	for i, x := range z {
		smaller[i] = -min(math.Abs(x), farthest)
	}
	vec.NormalCDF(smaller, smaller)
	for i, x := range z {
		dst.Set(i, special.ProbOf(smaller[i]).FlipIf(x > 0))
	}
}
