package recursion

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/events"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/latent"
	"github.com/sklar/sklar/sampling"
)

const (
	// maxVariables is the most common variables to integrate over. Each multiplies the nodes by some hundreds.
	maxVariables = 3
	// ruleRadius is where a rule ends, in standard deviations. A normal variable lies beyond it with a probability of
	// about 1e-17.
	ruleRadius = 8.6
	// The step between nodes starts at firstStep standard deviations, and shrinks by stepRatio. The trapezoid rule's
	// error falls faster than any power of the step, so even that small a change leaves a far better rule.
	firstStep = 0.7
	stepRatio = 0.7
	// finestStep and maxNodes bound the work that is spent on an integral that does not settle.
	finestStep = 2e-4
	maxNodes   = 2_000_000
)

// Quadrature integrates over the common variables of a copula.
type Quadrature struct {
	// Model is the copula's structure, which gives the default events.
	Model   *latent.Model
	normals *latent.NormalMap
	// hasSlightFactor says that the last factor of Model is not among the normals: see NewSlightQuadrature.
	hasSlightFactor bool
}

// NewQuadrature returns an error unless the coordinates of dep are independent given three variables or fewer.
func NewQuadrature(dep copula.Sampler) (*Quadrature, error) {
	model := events.Structure(dep)
	if model != nil && model.Noiseless {
		return nil, fmt.Errorf("%w: quadrature under a vine on the names, which has no common variables; "+
			"simulate instead", validate.ErrUnsupported)
	}
	if model != nil {
		normals, err := latent.NewNormalMap(model, sampling.NewStream(0, 0))
		if err != nil {
			return nil, err
		}
		variables, complete := normals.Dimensions()
		if complete && variables <= maxVariables {
			return &Quadrature{Model: model, normals: normals}, nil
		}
	}
	return nil, fmt.Errorf("%w: quadrature under %v, whose coordinates are not known to be independent "+
		"given three variables or fewer; simulate instead", validate.ErrUnsupported, dep)
}

// Refine calls try with ever finer rules, until it reports that its result has settled. A copula without common
// variables has one rule, of one node, and try is then called once.
func (q *Quadrature) Refine(try func(latent.Rule) (settled bool, err error)) error {
	slightPoints := 2 // each rule has one more, so that their error shows in the change too
	for step := firstStep; q.affordable(step); step *= stepRatio {
		rule, err := q.normals.Rule(step, ruleRadius)
		if err != nil {
			return err
		}
		if q.hasSlightFactor {
			slightPoints++
			rule = q.withSlightFactor(rule, slightPoints)
		}
		settled, err := try(rule)
		if err != nil {
			return err
		}
		if settled || len(rule.Weights) == 1 {
			return nil
		}
	}
	return fmt.Errorf("%w: the integral over the common variables does not settle, as the dependence is "+
		"too strong for the size of the book; simulate instead", validate.ErrUnsupported)
}

func (q *Quadrature) affordable(step float64) bool {
	return q.normals.RuleSize(step, ruleRadius) <= maxNodes && step > finestStep
}

// MissesPD reports whether a rule fails to integrate the conditional probability of an event to its PD. That is a
// cheap test, and keeps two rules that are both too coarse from agreeing by chance. scratch has one entry per node.
func MissesPD(rule latent.Rule, event latent.Event, pd float64, scratch []float64) bool {
	const (
		relativeTolerance = 1e-6  // the accuracy that ExactLoss states
		absoluteTolerance = 1e-15 // for a PD so small that much of it lies beyond ruleRadius
	)
	event.Probabilities(scratch, rule.Nodes)
	return math.Abs(floats.Dot(scratch, rule.Weights)-pd) > relativeTolerance*pd+absoluteTolerance
}
