package copula

import (
	"encoding/json"
	"fmt"

	"github.com/sklar/sklar/internal/stored"
)

// This file holds the stored forms of a mixture, and of a family of mixtures.

func (c Mixture) wrapped() Sampler { return c.deepest }

func (c Mixture) store() ([]byte, error) {
	for k, component := range c.components {
		if err := storable(component, Gaussian{}); err != nil {
			return nil, fmt.Errorf("component %d: %w", k, err)
		}
	}
	return stored.Write("Mixture", "weights", c.weights, "components", c.components)
}

func (Mixture) read(o *stored.Object, depth int) (Sampler, error) {
	components, err := readComponents(o, depth, unmarshalPart)
	if err != nil {
		return nil, err
	}
	return NewMixture(o.Numbers("weights"), components...)
}

func (Mixture) familyType() string { return "MixtureFamily" }

func (c Mixture) storeFamily(depth int) ([]byte, error) {
	if depth == maxWrapping {
		return nil, fmt.Errorf("%w: storing more than %d families within one another",
			ErrUnsupported, maxWrapping)
	}
	forms := make([]json.RawMessage, len(c.components))
	for k, family := range c.components {
		err := storable(family, Gaussian{})
		if err != nil {
			return nil, err
		}
		forms[k], err = writeFamily(family.(json.Marshaler), depth+1)
		if err != nil {
			return nil, err
		}
	}
	return stored.Write(c.familyType(), "components", forms)
}

func (Mixture) readFamily(o *stored.Object, depth int) (Sampler, error) {
	families, err := readComponents(o, depth, readFamily)
	if err != nil {
		return nil, err
	}
	return MixtureFamily(families...)
}

// readComponents reads the components of a mixture that lies within depth other copulas.
func readComponents(
	o *stored.Object, depth int, read func(data []byte, depth int) (Sampler, error),
) ([]Copula, error) {
	forms := stored.Get[[]json.RawMessage](o, "components")
	switch {
	case depth == maxWrapping:
		return nil, fmt.Errorf("more than %d copulas within one another", maxWrapping)
	case len(forms) > mostComponents:
		return nil, fmt.Errorf("%d components, want %d at most", len(forms), mostComponents)
	}
	components := make([]Copula, len(forms))
	for k, form := range forms {
		sampler, err := read(form, depth+1)
		if err != nil {
			return nil, fmt.Errorf("component %d: %w", k, err)
		}
		component, ok := sampler.(Copula)
		if !ok {
			return nil, fmt.Errorf("component %d is a %T, want a Copula", k, sampler)
		}
		components[k] = component
	}
	return components, nil
}
