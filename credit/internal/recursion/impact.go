package recursion

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/internal/elliptical"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/internal/lattice"
	"github.com/sklar/sklar/internal/special"
)

// Classes returns the obligors of each class, in the order of the rows of Impacts. The caller must not change them.
func (c *Convolution) Classes() [][]int32 {
	obligors := make([][]int32, len(c.classes))
	for k, class := range c.classes {
		obligors[k] = class.Obligors
	}
	return obligors
}

// Impacts returns, by class and then by node, what the default of one obligor adds to the mean of a bounded payoff of
// the loss. With X the obligor's loss at default, and L that of all the others, that is E[payoff(L + X) - payoff(L)]
// given the node. No LGD may be linked.
//
// A pass forwards keeps the law of the loss before each class. A pass backwards has the mean payoff given that loss.
// So all the classes together cost a few times what Mixture does, and no obligor is taken out of a law again, which
// would be unstable.
func (c *Convolution) Impacts(
	ctx context.Context, rule latent.Rule, payoff func(loss float64) float64,
) (latent.Block, error) {
	impacts := elliptical.NewBlock(len(c.classes), len(rule.Weights))
	conditionalPDs := elliptical.NewBlock(len(c.classes), len(rule.Weights))
	for k := range c.classes {
		c.classes[k].Event.Probabilities(conditionalPDs.Row(k), rule.Nodes)
	}
	s := newSweep(c, payoff)
	for node, weight := range rule.Weights {
		s.floor = min(negligibleMass/weight, largestDropped)
		for k := range s.stages {
			s.stages[k].pd = special.ProbOf(conditionalPDs.Row(k)[node])
		}
		if err := s.forwards(ctx); err != nil {
			return latent.Block{}, err
		}
		copy(s.mean, s.payoffs)
		for k := range slices.Backward(s.stages) {
			if err := ctx.Err(); err != nil {
				return latent.Block{}, err
			}
			impacts.Row(k)[node] = s.back(k)
		}
	}
	return impacts, nil
}

// sweep is the two passes over the classes at one node. Its slices of cells start at the least code.
type sweep struct {
	*Convolution
	stages []stage
	floor  float64
	span   int // the most cells by which one default moves the code
	loss   conditionalLoss

	payoffs []float64
	// mean is the mean payoff, given the loss of the classes that the pass backwards has yet to reach. It is kept up
	// only in the cells that matter, and the others hold earlier values.
	mean    []float64
	scratch []float64
}

// stage is one class in a sweep.
type stage struct {
	pd     special.Prob
	before cells       // that the loss of the earlier classes is likely to reach
	others lattice.Law // of the loss of the earlier classes, and of all of this one but one obligor
}

// cells is the codes from first to end - 1.
type cells struct{ first, end int }

func cellsOf(law lattice.Law) cells { return cells{first: law.First, end: law.End()} }

func newSweep(c *Convolution, payoff func(loss float64) float64) *sweep {
	count := c.code.count()
	s := &sweep{
		Convolution: c,
		stages:      make([]stage, len(c.classes)),
		loss:        conditionalLoss{sum: lattice.Sum{Fast: c.rounded}},
		mean:        make([]float64, count),
		scratch:     make([]float64, count),
	}
	s.payoffs = c.code.losses(lattice.Law{First: c.code.first, Mass: s.mean})
	for cell, loss := range s.payoffs {
		s.payoffs[cell] = payoff(loss)
	}
	for _, severity := range c.severities {
		s.span = max(s.span, max(0, severity.End()-1)-min(0, severity.First))
	}
	return s
}

// forwards sets the laws of each stage.
func (s *sweep) forwards(ctx context.Context) error {
	s.loss.sum.Reset()
	for k, severity := range s.severities {
		if err := ctx.Err(); err != nil {
			return err
		}
		stage := &s.stages[k]
		stage.before = cellsOf(s.loss.sum.Law)
		if rest := len(s.classes[k].Obligors) - 1; rest > 0 {
			s.loss.addClass(rest, stage.pd, severity, s.floor)
		}
		stage.others.First = s.loss.sum.First
		stage.others.Mass = append(stage.others.Mass[:0], s.loss.sum.Mass...)
		if k < len(s.stages)-1 {
			s.loss.addClass(1, stage.pd, severity, s.floor)
		}
	}
	return nil
}

// back returns the impact of an obligor of class k, and takes the mean payoff back to before that class.
func (s *sweep) back(k int) (impact float64) {
	stage := &s.stages[k]
	severity := s.severities[k]

	near := s.around(cellsOf(stage.others))
	mean := s.part(s.mean, near)
	rise := s.meanAfter(severity.Law, near)
	floats.Sub(rise, mean)
	impact = floats.Dot(stage.others.Mass, s.part(s.scratch, cellsOf(stage.others)))
	floats.AddScaled(mean, stage.pd.P, rise)

	if rest := len(s.classes[k].Obligors) - 1; rest > 0 && k > 0 {
		s.loss.sum.Reset()
		s.loss.addClass(rest, stage.pd, severity, s.floor)
		near = s.around(stage.before)
		copy(s.part(s.mean, near), s.meanAfter(s.loss.sum.Law, near))
	}
	return impact
}

// around returns the cells that matter, given the likely ones: those within one default of them, since an earlier
// obligor is made to default, or to survive, however unlikely that is.
func (s *sweep) around(likely cells) cells {
	return cells{
		first: max(likely.first-s.span, s.code.first),
		end:   min(likely.end+s.span, s.code.first+len(s.mean)),
	}
}

func (s *sweep) part(byCell []float64, of cells) []float64 {
	return byCell[of.first-s.code.first : of.end-s.code.first]
}

// meanAfter returns, for some cells, the mean payoff after a further loss. The result is a part of the scratch space.
// A loss that would leave the lattice is left out, as it starts from a cell that cannot be reached.
func (s *sweep) meanAfter(loss lattice.Law, from cells) []float64 {
	clear(s.part(s.scratch, from))
	for j, mass := range loss.Mass {
		step := loss.First + j
		within := cells{
			first: max(from.first, s.code.first-step),
			end:   min(from.end, s.code.first+len(s.mean)-step),
		}
		if mass == 0 || within.first >= within.end {
			continue
		}
		reached := cells{first: within.first + step, end: within.end + step}
		floats.AddScaled(s.part(s.scratch, within), mass, s.part(s.mean, reached))
	}
	return s.part(s.scratch, from)
}
