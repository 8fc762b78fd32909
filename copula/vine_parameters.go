package copula

import (
	"fmt"
	"slices"
)

// parameters lists those of each edge in turn, with names such as "theta[0,2|1]".
func (v Vine) parameters() []parameter {
	var list []parameter
	for k, c := range v.copulas {
		family, ok := parametrisedOf(c)
		if !ok {
			continue
		}
		for _, p := range family.parameters() {
			name := p.name
			if name == "rho(0,1)" { // those indices would pass for variables of the vine
				name = "rho"
			}
			p.name = fmt.Sprintf("%s[%v]", name, v.model.Edges[k].Label)
			list = append(list, p)
		}
	}
	return list
}

func (v Vine) withParameters(values []float64) (Copula, error) {
	copulas := slices.Clone(v.copulas)
	for k, c := range copulas {
		family, ok := parametrisedOf(c)
		if !ok {
			continue
		}
		count := len(family.parameters())
		moved, err := family.withParameters(values[:count])
		if err != nil {
			return nil, fmt.Errorf("edge %v: %w", v.model.Edges[k].Label, err)
		}
		copulas[k] = moved
		values = values[count:]
	}
	return orNil(vineOn(v.model.Structure, copulas))
}

func (Vine) isFittedInSteps() {}

// whyNoErrors refuses an edge on a boundary. That includes an infinite ν, which only a last parameter may be.
func (v Vine) whyNoErrors() string {
	for _, p := range v.parameters() {
		if p.isBoundary(p.value) {
			return fmt.Sprintf("whose %s is on a boundary", p.name)
		}
	}
	return ""
}
