package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/marginal"
)

// fewestForFactors is the number of series from which a factor model has fewer parameters than a full matrix.
const fewestForFactors = 4

// plan sets the options of the selection, and returns its families.
func (c *Choice) plan(returns marginal.Series, sectors credit.Sectors) (_ []copula.Copula, err error) {
	o := c.options
	c.selection, err = cli.SelectOptions(o.Criterion, *o.run, returns)
	if err != nil {
		return nil, err
	}
	fit := &c.selection.Test.Fit
	fit.Gaps = returns.KeepGaps
	fit.Factors = o.factors
	if c.join == nil && o.flags.Given("nu") {
		if !(o.nu > 0) {
			return nil, fmt.Errorf("-nu is %v, want a positive number", o.nu)
		}
		fit.Nu = o.nu
		if math.IsInf(o.nu, 1) {
			c.say("Degrees of freedom: infinite, so the copula is Gaussian.")
		} else {
			c.say("Degrees of freedom: fixed at %v.", o.nu)
		}
	}
	if err := c.tieCorrelations(len(returns.Names), sectors); err != nil {
		return nil, err
	}
	if o.Family != "" {
		return c.namedFamily()
	}
	return c.candidates(len(returns.Names))
}

// tieCorrelations applies -structure.
func (c *Choice) tieCorrelations(dim int, sectors credit.Sectors) error {
	fit := &c.selection.Test.Fit
	switch c.options.structure {
	case "free":
		return nil
	case "one":
		labels := make([]int, dim)
		fit.Sectors = &labels
		c.say("Correlations: one for all pairs.")
	case "sectors":
		if sectors.Names == nil {
			return errors.New("-structure sectors needs a book with a column sector, and each name's history")
		}
		fit.Sectors = &sectors.Of
		c.say("Correlations: one within each of %d sectors, and one for each pair of them.", len(sectors.Names))
	}
	fit.Method = copula.MaxLikelihood
	return nil
}

// namedFamily returns the family of -copula, if the other flags suit it.
func (c *Choice) namedFamily() ([]copula.Copula, error) {
	name := c.options.Family
	fit := &c.selection.Test.Fit
	family, ok := families[name]
	switch {
	case !ok:
		return nil, fmt.Errorf("-copula is %q, want one of %s", name, familyNames())
	case fit.Factors != 0 && name != "factor":
		return nil, fmt.Errorf("-factors is for -copula factor, not %s", name)
	case fit.Nu != 0 && name != "factor" && name != "student":
		return nil, fmt.Errorf("-nu is for -copula student or factor, not %s", name)
	case fit.Sectors != nil && name != "factor" && name != "student" && name != "gaussian":
		return nil, fmt.Errorf("-structure is for -copula gaussian, student or factor, not %s", name)
	case name == "vine" && fit.Method != copula.MaxLikelihood:
		return nil, fmt.Errorf("-copula vine is for up to %d series, with two rows or more for each",
			cli.MostForLikelihood)
	}
	if name == "factor" && (fit.Gaps || fit.Factors != 0) {
		fit.Method = copula.MaxLikelihood // which, unlike tau, needs no pair of series to overlap
	}
	return []copula.Copula{family}, nil
}

// candidates returns the families that are worth fitting, when none is named.
func (c *Choice) candidates(dim int) ([]copula.Copula, error) {
	fit := &c.selection.Test.Fit
	gaussianFactor, err := copula.NewFactor(mat.NewDense(dim, 1, nil), math.Inf(1))
	if err != nil {
		return nil, err
	}
	factorModels := []copula.Copula{copula.Factor{}, gaussianFactor}
	list := copula.Families(dim)
	switch {
	case fit.Factors != 0 || fit.Sectors != nil:
		list = factorModels
		fit.Method = copula.MaxLikelihood
	case c.options.byLikelihood() && dim >= fewestForFactors:
		list = append(c.withoutHopeless(list, dim), factorModels...)
		fit.Method = copula.MaxLikelihood
		fit.Factors = copula.AutoFactors
		c.say("Factor models: the number of factors is chosen from the data.")
	}
	if fit.Nu != 0 {
		list = slices.DeleteFunc(list, func(f copula.Copula) bool { return !isElliptical(f) || isGaussian(f) })
	}
	return list, nil
}

// withoutHopeless leaves out the families that cannot beat a factor model on this history, and says so.
func (c *Choice) withoutHopeless(list []copula.Copula, dim int) []copula.Copula {
	if tooWide := c.selection.Test.Fit.Method != copula.MaxLikelihood; tooWide {
		list = slices.DeleteFunc(list, isElliptical)
		c.say("Not tried: a full matrix, whose %s correlations would fit noise; -copula student fits one.",
			cli.Count(dim*(dim-1)/2))
	}
	if dim > cli.MostForLikelihood && !c.options.All {
		list = slices.DeleteFunc(list, func(f copula.Copula) bool { return !isElliptical(f) })
		c.say("Not tried: the Archimedean families, which have one parameter for all pairs; -all tries them.")
	}
	return list
}

func isElliptical(family copula.Copula) bool {
	_, ok := family.(interface{ Correlation() mat.Symmetric })
	return ok
}

func isGaussian(family copula.Copula) bool {
	switch family := family.(type) {
	case copula.Gaussian:
		return true
	case copula.Factor:
		return math.IsInf(family.Nu(), 1)
	}
	return false
}

// nameOf tells the two factor models apart, where both may be candidates.
func (c *Choice) nameOf(family copula.Copula) string {
	_, hasFactors := family.(copula.Factor)
	_, isStudent := family.(copula.StudentT)
	infiniteNu := math.IsInf(c.selection.Test.Fit.Nu, 1)
	switch {
	case isStudent && infiniteNu:
		return fmt.Sprint(copula.Gaussian{})
	case !hasFactors || c.options.Family != "":
		return fmt.Sprint(family)
	case isGaussian(family) || infiniteNu:
		return "Factor (Gaussian)"
	}
	return "Factor (StudentT)"
}
