// Command dependence is a whole study of the dependence in a file of returns or prices: the margins, three measures of correlation,
// tests on the ranks, each copula's fit with its errors and p-value, the test of Student against Gaussian, and the plots that go with
// them. To three series or more it also fits a vine, compares that with the rest, and draws its first tree.
//
// Without arguments it runs on synthetic returns. Otherwise:
//
//	dependence -prices prices.csv -columns DAX,CAC -out plots
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

func main() { cli.Main("dependence", run) }

// fewBest is the number of copulas that are shown beside the Gaussian one.
const fewBest = 3

type study struct {
	returns marginal.Series
	run     montecarlo.Options
	u       mat.Matrix
	margins [][]marginal.Candidate // by column, best first
	best    copula.Candidate
	fits    []copula.Candidate // those that are tested and plotted, best first
	fit     copula.FitOptions
	nu      copula.NuResult
	all     bool            // whether to show every copula
	tables  strings.Builder // printed below the answer

	vineFlag  vineFlag
	vine      *vineStudy // nil if there is none
	whyNoVine string     // if the data is the reason
}

func run(ctx context.Context, env cli.Env) (err error) {
	f := cli.NewFlags(env, "dependence", "studies the dependence between series of returns. -scenarios is the size of each bootstrap.")
	input, history, simulation := f.Input("returns", "prices"), f.History(), f.Run(100)
	columns := input.Selection()
	out := f.String("out", "", "a `folder` for the plots")
	all := f.Bool("all", false, "test and plot every copula, beyond the three best and the Gaussian one")
	vine := vineFlag{trees: copula.AutoTrees}
	f.Func("vine", "the `trees` of the vine of three series or more: a number, all, none for no vine, "+
		"or auto to choose by the modified BIC (default auto)", vine.set)
	if err := f.Parse(); err != nil {
		return err
	}
	s := &study{run: *simulation, all: *all, vineFlag: vine}
	var about []string
	if history.Given() {
		s.returns, err = history.Read(input, *columns...)
	} else {
		about = append(about, "Returns: 1,000 synthetic days, drawn from a Student copula (correlation 0.6, nu 4).")
		skewed, _ := marginal.NewNIG(50, -8, 0.002, 0.012) // these parameters are valid
		s.returns, err = cli.SyntheticReturns(1, 1000, 0.6, 4, []string{"first", "second"}, skewed, marginal.StudentT{Sigma: 0.012, Nu: 4})
	}
	if err != nil {
		return err
	}
	if len(s.returns.Names) < 2 {
		return fmt.Errorf("there is only the column %q, want two or more", s.returns.Names)
	}
	if f.Given("vine") && !vine.none && len(s.returns.Names) < fewestForVine {
		s.whyNoVine = "it needs three series or more"
	}
	if s.u, _, err = cli.Uniforms(ctx, "ranks", s.returns); err != nil {
		return err
	}
	steps := []func(context.Context) error{s.fitCopulas, s.reportVine, s.testNu, s.testRanks, s.correlate, s.describe}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return cli.NameColumns(err, s.returns.Names)
		}
	}
	fmt.Fprintf(env.Stdout, "Best copula by AIC: %v, with %s.\n", s.best.Family, cli.DescribeCopula(s.best.Fitted.Copula))
	fmt.Fprint(env.Stdout, s.tables.String())
	cli.PrintAssumptions(env.Stdout, append(about, "The copulas are fitted to the ranks of the rows, taken as independent draws.")...)
	if *out == "" {
		return nil
	}
	if err := s.drawVine(env.Stdout, *out); err != nil {
		return err
	}
	return s.plot(ctx, *out)
}

func (s *study) column(j int) []float64 { return mat.Col(nil, j, s.returns.Values) }

func (s *study) describe(ctx context.Context) error {
	summary := cli.Table{{"series", "rows", "mean", "deviation", "skewness", "excess kurtosis", "least", "median", "most"}}
	margins := cli.Table{{"series", "law", "AIC", "KS distance", "p-value", ""}}
	for j, name := range s.returns.Names {
		x := s.column(j)
		m, err := marginal.Summarize(x)
		if err != nil {
			return err
		}
		summary.Add(name, m.Len, m.Mean, m.StdDev, m.Skewness, m.ExcessKurtosis, m.Min, m.Median, m.Max)
		ranking, err := marginal.Select(ctx, nil, x, marginal.SelectOptions{})
		if err != nil {
			return fmt.Errorf("the returns of %q: %w", name, err)
		}
		s.margins = append(s.margins, slices.DeleteFunc(slices.Clone(ranking), func(c marginal.Candidate) bool { return c.Err != nil }))
		for _, c := range s.margins[j] {
			test, err := marginal.GoodnessOfFit(ctx, c.Family, x, marginal.TestOptions{Run: s.run})
			if err != nil {
				return err
			}
			margins.Add(name, c.Fitted.Marginal, cli.Fixed(c.Score, 1), test.Statistic, cli.Fixed(test.PValue, 3), c.Fitted.Note)
		}
	}
	summary.Print(&s.tables, "Summary")
	margins.Print(&s.tables, "Margins, best first, with bootstrapped p-values")
	return nil
}

func (s *study) correlate(ctx context.Context) error {
	tau, err := kendall.TauMatrix(ctx, s.u)
	if err != nil {
		return err
	}
	rho, err := kendall.SpearmanMatrix(ctx, s.u)
	if err != nil {
		return err
	}
	t := cli.Table{{"pair", "Pearson", "Spearman", "Kendall", "sin(π·tau/2)"}}
	for i, a := range s.returns.Names {
		for j := i + 1; j < len(s.returns.Names); j++ {
			t.Add(a+", "+s.returns.Names[j], stat.Correlation(s.column(i), s.column(j), nil), rho.At(i, j), tau.At(i, j), kendall.CorrelationFromTau(tau.At(i, j)))
		}
	}
	t.Print(&s.tables, "Correlations")
	return nil
}

func (s *study) fitCopulas(ctx context.Context) error {
	opt, _ := cli.SelectOptions("aic", s.run, s.returns) // the criterion is a known one
	opt.Test.Run, s.fit = s.run, opt.Test.Fit
	ranking, err := copula.Select(ctx, nil, s.u, opt)
	if err != nil {
		return err
	}
	t := cli.Table{{"copula", "parameters", "log-likelihood", "AIC", "p-value", ""}}
	if err := s.fitVine(ctx, ranking[0]); err != nil {
		return err
	}
	ranking = s.withVine(ranking)
	s.best = ranking[0]
	place := 0 // among those that are no vine
	for _, c := range ranking {
		if _, isVine := c.Family.(copula.Vine); isVine {
			// Its bootstrap would select a vine for each replicate, so it has no p-value.
			t.Add(c.Family, cli.DescribeCopula(c.Fitted.Copula), cli.Fixed(c.Fitted.LogLikelihood, 2),
				cli.Fixed(c.Score, 1), "", cli.Remarks(c.Fitted))
			continue
		}
		place++
		if _, gaussian := c.Family.(copula.Gaussian); place > fewBest && !gaussian && !s.all {
			continue
		}
		if c.Err != nil {
			t.Add(c.Family, "not fitted", "", "", "", c.Err)
			continue
		}
		parameters := cli.DescribeCopula(c.Fitted.Copula)
		p := ""
		remarks := cli.Remarks(c.Fitted)
		if len(copula.Parameters(c.Fitted.Copula)) <= cli.MostParameters && !c.Fitted.Boundary {
			withErrors, err := copula.StdErrors(ctx, c.Fitted, s.u)
			switch {
			case err == nil:
				parameters = cli.Describe(withErrors)
			case errors.Is(err, copula.ErrUnsupported):
				remarks = strings.TrimPrefix(remarks+", no standard errors", ", ")
			default:
				return err
			}
		}
		if math.Abs(c.Fitted.LogLikelihood) > 1e-6 { // otherwise it has fallen back to independence
			test, err := copula.GoodnessOfFit(ctx, c.Family, s.u, opt.Test)
			if err != nil {
				return err
			}
			p, s.fits = fmt.Sprintf("%.3f", test.PValue), append(s.fits, c)
		}
		t.Add(c.Family, parameters, cli.Fixed(c.Fitted.LogLikelihood, 2), cli.Fixed(c.Score, 1), p, remarks)
	}
	t.Print(&s.tables, "Copulas, best first, with the p-value of the Cramér–von Mises test")
	if rest := len(ranking) - len(t[1:]); rest > 0 {
		fmt.Fprintf(&s.tables, "  -all shows the other %d.\n", rest)
	}
	return nil
}

func (s *study) testNu(ctx context.Context) (err error) {
	t := cli.Table{{"scaling", "statistic", "p-value", "95% interval of nu"}}
	for k, name := range []string{"Mashal and Zeevi", "none"} {
		if s.nu, err = copula.StudentVsGaussian(ctx, s.u, copula.NuOptions{Fit: s.fit, Conservative: k == 0}); err != nil {
			return err
		}
		t.Add(name, s.nu.Statistic, s.nu.PValue, fmt.Sprintf("%.3g to %.3g", s.nu.Lo, s.nu.Hi))
	}
	t.Print(&s.tables, "Student against Gaussian")
	if s.nu.Note != "" {
		fmt.Fprintf(&s.tables, "  Note: %s.\n", s.nu.Note)
	}
	return nil
}
