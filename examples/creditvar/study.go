package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/marginal"
)

// study is a book and the models to run it under, best first.
type study struct {
	about   []string
	book    credit.Portfolio
	ranking []copula.Candidate // empty without returns
	models  []model
	// contributions are by position, under the best model.
	contributions []credit.Contribution
}

type model struct {
	name string
	dep  copula.Sampler
	loss *credit.LossDistribution
}

func (c *config) load(ctx context.Context) (*study, error) {
	s := new(study)
	var sectors credit.Sectors
	var err error
	if c.portfolio == "" {
		s.about = append(s.about, "Book: two bank bonds of 1000 each, held for four years.")
		s.book, err = bankBonds()
	} else {
		var file credit.PortfolioFile
		file, err = cli.Read(c.input, c.portfolio, credit.ReadPortfolio, func(f credit.PortfolioFile) []string { return f.Notes })
		s.book, sectors = file.Book, file.Sectors
	}
	if err != nil {
		return nil, err
	}
	switch given := c.flags.Given; {
	case c.history.Given() && (given("rho") || given("sector-rho")):
		return nil, errors.New("-rho and -sector-rho are for a book without history: give them or the returns, not both")
	case c.history.Given():
		return s, s.fromHistory(ctx, c, sectors)
	case c.portfolio == "" && !given("rho"):
		returns, err := syntheticReturns()
		if err != nil {
			return nil, err
		}
		s.about = append(s.about, "Returns: 999 synthetic days, drawn from a Student copula (correlation 0.866, nu 3.04).")
		return s, s.fit(ctx, c, returns, nil)
	}
	return s, s.fromCorrelation(c, sectors)
}

// fromHistory fits the returns of the obligors, or failing that those of their sectors.
func (s *study) fromHistory(ctx context.Context, c *config, sectors credit.Sectors) error {
	obligors := s.book.Obligors()
	returns, err := marginal.Series{}, errors.New("a position has no obligor, so it cannot be matched with a column of returns")
	if !slices.Contains(obligors, "") {
		returns, err = c.history.Read(c.input, obligors...)
	}
	if err == nil {
		s.about = append(s.about, fmt.Sprintf("Returns: %d rows.", returns.Values.RawMatrix().Rows))
		return s.fit(ctx, c, returns, nil)
	}
	if sectors.Names != nil && sectors.Rho != nil {
		if returns, sectorErr := c.history.Read(c.input, sectors.Names...); sectorErr == nil {
			s.about = append(s.about, "Returns: those of the sectors, whose copula joins their factors.")
			return s.fit(ctx, c, returns, &sectors)
		}
	}
	return err
}

// fromCorrelation builds a one-factor or sector model from -rho, or from the file's columns.
func (s *study) fromCorrelation(c *config, sectors credit.Sectors) error {
	dim := len(s.book.Obligors())
	nu, name := c.degrees(), strings.ToLower(c.family)
	switch {
	case name == "independence" || dim == 1:
		dep, err := copula.NewIndependence(dim)
		s.models = []model{{name: "Independence", dep: dep}}
		return err
	case name == "student" && !c.flags.Given("nu"):
		return errors.New("without returns, -copula student needs -nu")
	case name != "" && name != "student" && (name != "gaussian" || c.flags.Given("nu")):
		return fmt.Errorf("without returns, -copula is gaussian, independence, or student with -nu; not %q", c.family)
	case c.flags.Given("rho") && !(c.rho >= 0 && c.rho <= 1):
		return fmt.Errorf("-rho is %v, want a correlation in [0, 1]", c.rho)
	case c.flags.Given("rho"):
		sectors.Rho = slices.Repeat([]float64{c.rho}, dim)
	case sectors.Rho == nil:
		return errors.New("nothing says how the obligors depend on each other: give -returns, -prices or -rho, or a column rho")
	}
	name = "one factor"
	if len(sectors.Names) > 1 && (!c.flags.Given("rho") || c.flags.Given("sector-rho")) {
		name = fmt.Sprintf("%d sectors correlated at %v", len(sectors.Names), c.sectorRho)
	} else {
		if len(sectors.Names) > 1 {
			s.about = append(s.about, "-rho asks for one factor, so the sectors are not used; add -sector-rho to use them.")
		}
		sectors.Names, sectors.Of = []string{""}, make([]int, dim)
	}
	factors, err := copula.NewGaussian(copula.Equicorrelation(len(sectors.Names), c.sectorRho))
	if err != nil {
		return fmt.Errorf("-sector-rho: %w", err)
	}
	family := "Gaussian"
	if !math.IsInf(nu, 1) {
		family = fmt.Sprintf("Student (nu %v)", nu)
	}
	dep, err := copula.NewSector(sectors.Of, sectors.Rho, factors, nu)
	s.models = []model{{name: family + ", " + name, dep: dep}}
	return err
}

func (c *config) degrees() float64 {
	if c.flags.Given("nu") {
		return c.nu
	}
	return math.Inf(1)
}

// families are those that -copula can name.
var families = func() map[string]copula.Copula {
	all := map[string]copula.Copula{
		"independence": copula.Independence{}, "gaussian": copula.Gaussian{}, "student": copula.StudentT{},
		"factor": copula.Factor{}, "marshall-olkin": copula.MarshallOlkin{},
	}
	for name, family := range map[string]copula.Copula{"clayton": copula.Clayton{}, "gumbel": copula.Gumbel{}, "frank": copula.Frank{}, "joe": copula.Joe{}, "amh": copula.AMH{}} {
		all[name] = family
		all["survival-"+name], _ = copula.Survival(family) // both take every Archimedean family
		all["nested-"+name], _ = copula.NestedFamily(family)
	}
	return all
}()

func familyNames() string { return strings.Join(slices.Sorted(maps.Keys(families)), ", ") }

// fit ranks the copulas on the returns. With sectors, they join the sectors' factors.
func (s *study) fit(ctx context.Context, c *config, returns marginal.Series, sectors *credit.Sectors) error {
	if c.flags.Given("nu") && sectors == nil {
		return errors.New("-nu is for a model from correlations; with returns, nu is fitted")
	}
	var candidates []copula.Copula
	if family, ok := families[strings.ToLower(c.family)]; ok {
		candidates = append(candidates, family)
	} else if c.family != "" {
		return fmt.Errorf("-copula is %q, want one of %s", c.family, familyNames())
	}
	opt, err := cli.SelectOptions(c.choice, *c.run, returns)
	if err != nil {
		return err
	}
	u, margins, err := cli.Uniforms(ctx, c.margins, returns)
	if err != nil {
		return err
	}
	for j, m := range margins {
		s.about = append(s.about, fmt.Sprintf("Margin of %s: %v.", returns.Names[j], m.Marginal))
	}
	if s.ranking, err = copula.Select(ctx, candidates, u, opt); err != nil {
		return cli.NameColumns(err, returns.Names)
	}
	for _, candidate := range s.ranking {
		// A family that has fallen back to independence adds nothing, unless it is the best.
		if fit := candidate.Fitted; candidate.Err != nil || len(s.models) > 0 && math.Abs(fit.LogLikelihood) < 1e-6 {
			continue
		}
		m := model{name: fmt.Sprint(candidate.Family), dep: candidate.Fitted.Copula}
		if sectors != nil {
			if m.dep, err = copula.NewSector(sectors.Of, sectors.Rho, m.dep, c.degrees()); err != nil {
				return err
			}
		}
		s.models = append(s.models, m)
	}
	return nil
}
