// Package pipeline goes from a history of prices or returns to the copulas that a program simulates.
// The programs that use it share its flags.
package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/montecarlo"
)

// Options are the flags about a history and the model that is fitted to it.
type Options struct {
	*cli.History
	Family    string // in lower case; empty for the best fit
	Criterion string
	All       bool

	flags     cli.Flags
	input     *cli.Input
	run       *montecarlo.Options
	margins   string
	nu        float64
	gaps      bool
	filter    string // empty for the default
	factors   int    // 0 for the default
	structure string
	halfLife  float64
	refits    int
}

// AddFlags adds the flags to a command line.
func AddFlags(f cli.Flags, input *cli.Input, run *montecarlo.Options) *Options {
	o := &Options{History: f.History(), flags: f, input: input, run: run}
	f.Func("copula", "the `name` of a family: "+familyNames()+" (default the best fit)",
		func(name string) error {
			o.Family = strings.ToLower(name)
			return nil
		})
	f.StringVar(&o.margins, "margins", "ranks",
		"how returns become uniforms: ranks, or ifm for fitted margins")
	f.StringVar(&o.Criterion, "select", "aic",
		"the `criterion` that ranks copulas: aic, bic, distance or pvalue")
	f.Float64Var(&o.nu, "nu", 0, "the degrees of freedom of a Student copula (default fitted, if there is a history)")
	f.BoolVar(&o.gaps, "gaps", false,
		"keep the rows that lack some prices (default true, unless -copula is given)")
	f.StringVar(&o.filter, "filter", "",
		"the `model` for series whose volatility clusters: garch, gjr or none (default garch, unless -copula is given)")
	f.Func("factors", "the `number` of factors, or auto (default auto, and 1 for -copula factor)", o.setFactors)
	f.StringVar(&o.structure, "structure", "free",
		"the correlations of an elliptical copula: free, one for all pairs, or by the book's sectors")
	f.Float64Var(&o.halfLife, "half-life", 0,
		"the number of `rows` back in time over which a row's weight halves (default equal weights)")
	f.IntVar(&o.refits, "refits", 0,
		"the number of resampled histories, such as 100, behind an interval for estimation risk")
	f.BoolVar(&o.All, "all", false, "list and simulate every copula that was fitted")
	return o
}

func (o *Options) setFactors(text string) error {
	if text == "auto" {
		o.factors = copula.AutoFactors
		return nil
	}
	count, err := strconv.Atoi(text)
	if err != nil || count < 1 {
		return errors.New("want auto, or 1 or more")
	}
	o.factors = count
	return nil
}

// Validate checks the flags, once they are parsed.
func (o *Options) Validate() error {
	switch {
	case !slices.Contains([]string{"", "garch", "gjr", "none"}, o.filter):
		return fmt.Errorf("-filter is %q, want garch, gjr or none", o.filter)
	case !slices.Contains([]string{"free", "one", "sectors"}, o.structure):
		return fmt.Errorf("-structure is %q, want free, one or sectors", o.structure)
	case o.structure != "free" && o.factors != 0:
		return errors.New("-structure sets the number of factors: give it or -factors, not both")
	case !(o.halfLife >= 0):
		return fmt.Errorf("-half-life is %v, want a positive number of rows", o.halfLife)
	case o.refits < 0:
		return fmt.Errorf("-refits is %d, want a positive number, such as 100", o.refits)
	case (o.gaps || o.halfLife > 0) && !o.byLikelihood():
		return errors.New("-gaps and -half-life need -select aic or bic")
	}
	return nil
}

// WithoutHistory refuses the flags that mean nothing when no model is fitted.
func (o *Options) WithoutHistory() error {
	for _, name := range []string{"gaps", "filter", "factors", "structure", "half-life", "refits"} {
		if o.flags.Given(name) {
			return fmt.Errorf("-%s needs a history of two names or more: give -prices or -returns", name)
		}
	}
	return nil
}

func (o *Options) byLikelihood() bool { return o.Criterion == "aic" || o.Criterion == "bic" }

// keepsGaps applies the default of -gaps. A distance or a p-value needs complete rows.
func (o *Options) keepsGaps() bool {
	if o.flags.Given("gaps") {
		return o.gaps
	}
	return o.Family == "" && o.byLikelihood()
}

// volatilityModel applies the default of -filter.
func (o *Options) volatilityModel() string {
	if o.Family == "" {
		return cmp.Or(o.filter, "garch")
	}
	return cmp.Or(o.filter, "none")
}

// NuOr returns the flag -nu, or the fallback if it was not given.
func (o *Options) NuOr(fallback float64) float64 {
	if o.flags.Given("nu") {
		return o.nu
	}
	return fallback
}

// families are those that -copula can name.
var families = func() map[string]copula.Copula {
	all := map[string]copula.Copula{
		"independence":   copula.Independence{},
		"gaussian":       copula.Gaussian{},
		"student":        copula.StudentT{},
		"factor":         copula.Factor{},
		"marshall-olkin": copula.MarshallOlkin{},
		"vine":           copula.Vine{},
	}
	archimedean := map[string]copula.Copula{
		"clayton": copula.Clayton{},
		"gumbel":  copula.Gumbel{},
		"frank":   copula.Frank{},
		"joe":     copula.Joe{},
		"amh":     copula.AMH{},
	}
	for name, family := range archimedean {
		all[name] = family
		all["survival-"+name], _ = copula.Survival(family) // both take every Archimedean family
		all["nested-"+name], _ = copula.NestedFamily(family)
	}
	return all
}()

func familyNames() string { return strings.Join(slices.Sorted(maps.Keys(families)), ", ") }
