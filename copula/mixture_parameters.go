package copula

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/montecarlo"
)

// This file holds the parameters of a mixture, and what their standard errors need. They are the weights but the
// last, which is what the others leave, and then the parameters of each component.

const (
	thinComponent     montecarlo.Warning = "a component has too few rows for the error to be reliable"
	doubtfulComponent montecarlo.Warning = "a weight is within two errors of 0, so no estimate is normal"
	refitsMayJump     montecarlo.Warning = "the refits of the jackknife may reach different maxima"
)

// smallestWeight is that below which a fit takes a weight for 0.
const smallestWeight = 1e-6

// parametersOf returns the parameters of any copula, and nil if it shows none.
func parametersOf(c Copula) []parameter {
	m, ok := parametrisedOf(c)
	if !ok {
		return nil
	}
	return m.parameters()
}

func (c Mixture) freeWeights() int { return len(c.weights) - 1 }

func (c Mixture) parameters() []parameter {
	var list []parameter
	for k := range c.freeWeights() {
		name := fmt.Sprintf("weight[%d]", k)
		list = append(list, parameter{name: name, value: min(c.weights[k], 1), lo: 0, hi: 1})
	}
	for k, component := range c.components {
		for _, p := range parametersOf(component) {
			p.name = fmt.Sprintf("%s[%d]", p.name, k)
			p.isNu = false // which stands for the one ν of a whole model
			list = append(list, p)
		}
	}
	return list
}

func (c Mixture) withParameters(values []float64) (Copula, error) {
	weights := slices.Clone(values[:c.freeWeights()])
	weights = append(weights, max(0, 1-floats.Sum(weights))) // NewMixture refuses a sum above 1
	values = values[c.freeWeights():]
	components := c.Components()
	for k, component := range components {
		count := len(parametersOf(component))
		if count == 0 {
			continue
		}
		m, _ := parametrisedOf(component) // it has shown parameters
		moved, err := m.withParameters(values[:count:count])
		if err != nil {
			return nil, err
		}
		components[k] = moved
		values = values[count:]
	}
	return orNil(NewMixture(weights, components...))
}

// owner returns the component that has parameter k, beneath any rotations, and the place of the parameter among its
// own. It is nil for a weight.
func (c Mixture) owner(k int) (component Copula, place int) {
	place = k - c.freeWeights()
	for _, component := range c.components {
		count := len(parametersOf(component))
		if place >= 0 && place < count {
			return unrotated(component), place
		}
		place -= count
	}
	return nil, 0
}

// room of a weight is the last weight, which pays for its rise.
func (c Mixture) room(k int) float64 {
	component, place := c.owner(k)
	if component == nil {
		return c.weights[c.freeWeights()]
	}
	if family, ok := builtInAs[constrained](component); ok {
		return family.room(place)
	}
	return math.Inf(1)
}

func (c Mixture) whyNoErrors() string {
	isInfinite := func(p parameter) bool { return math.IsInf(p.value, 0) }
	if slices.Min(c.weights) < smallestWeight || slices.ContainsFunc(c.parameters(), isInfinite) {
		return onABoundary
	}
	for k, component := range c.components {
		base := unrotated(component)
		if _, ok := parametrisedOf(base); !ok {
			return fmt.Sprintf("whose component %d is not Parametric", k)
		}
		refuser, ok := builtInAs[errorRefuser](base)
		if ok && refuser.whyNoErrors() != "" {
			return fmt.Sprintf("for its component %d, %s", k, refuser.whyNoErrors())
		}
	}
	return ""
}

func (c Mixture) errorWarning(e *estimator, k int) montecarlo.Warning {
	switch {
	case slices.Min(c.weights)*float64(e.data.rows()) < enoughRows:
		return thinComponent
	case e.data.heavilyTied():
		return refitsMayJump
	}
	for w := range c.freeWeights() {
		if e.room(w) < 2*e.errs[w] {
			return doubtfulComponent
		}
	}
	component, place := c.owner(k)
	if component == nil {
		return ""
	}
	warner, ok := builtInAs[errorWarner](component)
	if !ok {
		return ""
	}
	own := *e
	own.parameters = parametersOf(component)
	return warner.errorWarning(&own, place)
}
