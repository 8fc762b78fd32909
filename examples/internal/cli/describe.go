package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
)

// MostParameters is the length of the longest list of parameters that is shown in full.
const MostParameters = 4

// DescribeCopula gives the parameters of a copula in words. Many correlations are summed up by their range.
func DescribeCopula(c copula.Copula) string {
	if vine, ok := c.(copula.Vine); ok {
		return fmt.Sprintf("trees %d, parameters %s", vine.Trees(), Count(len(copula.Parameters(vine))))
	}
	parameters := slices.DeleteFunc(copula.Parameters(c), func(p copula.Parameter) bool {
		return p.Name == "nu" && math.IsInf(p.Value, 1) // the copula is Gaussian
	})
	elliptical, ok := c.(interface{ Correlation() mat.Symmetric })
	factor, hasFactors := c.(copula.Factor)
	if !ok || c.Dim() == 1 || !hasFactors && len(parameters) <= MostParameters {
		return Describe(parameters)
	}
	var parts []string
	if hasFactors {
		_, factors := factor.Loadings().Dims()
		parts = append(parts, fmt.Sprint("factors ", factors))
	}
	matrix := elliptical.Correlation()
	var correlations []float64
	for i := range c.Dim() {
		for j := range i {
			correlations = append(correlations, matrix.At(i, j))
		}
	}
	parts = append(parts, Range("rho", correlations))
	if last := parameters[len(parameters)-1]; last.Name == "nu" {
		parts = append(parts, fmt.Sprintf("nu %.4g", last.Value))
	}
	return strings.Join(parts, ", ")
}

// Describe lists parameters, with their errors if they have any; a doubtful error has a question mark.
// Many are summed up by their range.
func Describe(parameters []copula.Parameter) string {
	if len(parameters) == 0 {
		return "no parameters"
	}
	if len(parameters) > MostParameters {
		var values []float64
		for _, p := range parameters {
			values = append(values, p.Value)
		}
		name, _, _ := strings.Cut(parameters[0].Name, "(")
		return Range(name, values)
	}
	var parts []string
	for _, p := range parameters {
		text := strings.TrimSuffix(p.Name, "(0,1)")
		if len(parameters) > 2 {
			text = p.Name // one of several correlations
		}
		text += " " + readable(fmt.Sprintf("%.4g", p.Value))
		switch {
		case p.Warning != "":
			text += fmt.Sprintf(" ± %.2g?", p.StdErr)
		case p.StdErr > 0:
			text += fmt.Sprintf(" ± %.2g", p.StdErr)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

// Range gives the value of a quantity, or the range and the mean of several values.
func Range(name string, values []float64) string {
	lo, hi := slices.Min(values), slices.Max(values)
	if lo == hi {
		return fmt.Sprintf("%s %s", name, readable(fmt.Sprintf("%.4g", lo)))
	}
	mean := stat.Mean(values, nil)
	return fmt.Sprintf("%s %s to %s (mean %s)", name, Fixed(lo, 2), Fixed(hi, 2), Fixed(mean, 3))
}

// Elliptical names the copula with nu degrees of freedom.
func Elliptical(nu float64) string {
	if math.IsInf(nu, 1) {
		return "Gaussian"
	}
	return fmt.Sprintf("Student (nu %v)", nu)
}
