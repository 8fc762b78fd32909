package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/examples/internal/chart"
	"github.com/sklar/sklar/examples/internal/cli"
)

const (
	// fewestForVine is the number of series from which a vine is more than one pair copula.
	fewestForVine = 3
	// mostListedEdges is the length of the table of edges, unless -all is given.
	mostListedEdges = 30
	// mostDrawn is the number of series beyond which the first tree makes too large a picture.
	mostDrawn = 100
)

// vineFlag is the flag -vine.
type vineFlag struct {
	trees int // as in copula.VineOptions
	none  bool
}

func (f *vineFlag) set(text string) error {
	*f = vineFlag{}
	switch text {
	case "auto":
		f.trees = copula.AutoTrees
	case "all":
	case "none":
		f.none = true
	default:
		f.trees, _ = strconv.Atoi(text) // it is 0 for what is no number
		if f.trees < 1 {
			return errors.New("want auto, all, none, or a number of trees from 1 on")
		}
	}
	return nil
}

// vineStudy is a vine, and how it stands beside the other copulas.
type vineStudy struct {
	copula.FittedVine
	rival    copula.Candidate // the best of the others
	unranked string           // why its AIC cannot be set against theirs, if so
}

// fitVine selects a vine, unless the data does not allow one, which it then says.
func (s *study) fitVine(ctx context.Context, rival copula.Candidate) error {
	if len(s.returns.Names) < fewestForVine || s.vineFlag.none {
		return nil
	}
	opt := copula.VineOptions{Trees: s.vineFlag.trees, Workers: s.run.Workers}
	fitted, err := copula.SelectVine(ctx, s.u, opt)
	switch {
	case errors.Is(err, copula.ErrData), errors.Is(err, copula.ErrDimension), errors.Is(err, copula.ErrFit):
		s.whyNoVine = cli.WithNames(err.Error(), s.returns.Names)
		if rival.Fitted.Censored {
			s.whyNoVine = "it cannot take heavy ties as intervals, as the other copulas do"
		}
		return nil
	case err != nil:
		return err
	}
	s.vine = &vineStudy{FittedVine: fitted, rival: rival}
	byPairs, err := s.isScoredByPairs(ctx, rival.Fitted)
	switch {
	case fitted.Fit.Degenerate:
		s.vine.unranked = "its likelihood is unbounded"
	case byPairs:
		s.vine.unranked = "with so few rows for each series, the others are scored by pairs of series"
	}
	return err
}

// isScoredByPairs reports whether Select has given a fit another likelihood than the sum of its log densities.
func (s *study) isScoredByPairs(ctx context.Context, fit copula.Fitted) (bool, error) {
	const rounding = 1e-6
	logs, err := copula.LogDensities(ctx, fit.Copula, s.u)
	gap := math.Abs(floats.Sum(logs) - fit.LogLikelihood)
	return !(gap <= rounding*(1+math.Abs(fit.LogLikelihood))), err
}

// withVine gives the vine its place in a ranking by AIC, if it has one.
func (s *study) withVine(ranking []copula.Candidate) []copula.Candidate {
	if s.vine == nil || s.vine.unranked != "" {
		return ranking
	}
	vine := copula.Candidate{Family: copula.Vine{}, Fitted: s.vine.Fit, Score: s.vine.Fit.AIC}
	place := 0
	for place < len(ranking) && ranking[place].Err == nil && ranking[place].Score <= vine.Score {
		place++
	}
	return slices.Insert(ranking, place, vine)
}

// reportVine lists the first tree, and tests the vine against the best of the others.
func (s *study) reportVine(ctx context.Context) error {
	if s.whyNoVine != "" {
		fmt.Fprintf(&s.tables, "\nNo vine is fitted: %s.\n", cli.Plain(s.whyNoVine))
	}
	if s.vine == nil {
		return nil
	}
	s.listFirstTree()
	fit := s.vine.Fit
	switch {
	case s.vine.unranked != "":
		fmt.Fprintf(&s.tables, "  The vine (%s; AIC %s) is not ranked: %s.\n",
			cli.DescribeCopula(fit.Copula), cli.Fixed(fit.AIC, 1), s.vine.unranked)
	case s.vine.rival.Fitted.Method != copula.MaxLikelihood:
		fmt.Fprintf(&s.tables, "  Vuong's test is left out: it needs fits by likelihood, and the others are by %v.\n",
			s.vine.rival.Fitted.Method)
	default:
		return s.testVine(ctx)
	}
	return nil
}

// firstTree returns its edges, strongest first.
func (v *vineStudy) firstTree() []copula.FittedEdge {
	edges := slices.DeleteFunc(slices.Clone(v.Edges), func(e copula.FittedEdge) bool {
		return len(e.Edge.Given) > 0
	})
	slices.SortStableFunc(edges, func(a, b copula.FittedEdge) int {
		return cmp.Compare(math.Abs(b.Tau), math.Abs(a.Tau))
	})
	return edges
}

var inBrackets = regexp.MustCompile(`\(.*\)`)

// familyOf names the family of a copula, with its rotation.
func familyOf(c copula.Copula) string {
	if r, ok := c.(copula.Rotated); ok && !slices.Contains(r.Flipped(), false) {
		return "Survival " + familyOf(r.Base())
	}
	return inBrackets.ReplaceAllString(fmt.Sprint(c), "")
}

func (s *study) listFirstTree() {
	edges := s.vine.firstTree()
	listed := edges
	if !s.all {
		listed = edges[:min(len(edges), mostListedEdges)]
	}
	t := cli.Table{{"pair", "family", "parameters", "tau of the data", "log-likelihood", ""}}
	for _, e := range listed {
		t.Add(s.returns.Names[e.Edge.A]+", "+s.returns.Names[e.Edge.B],
			familyOf(e.Edge.Copula), cli.Describe(copula.Parameters(e.Edge.Copula)),
			cli.Fixed(e.Tau, 3), cli.Fixed(e.LogLikelihood, 2), cli.Remarks(copula.Fitted{Boundary: e.Boundary}))
	}
	t.Print(&s.tables, "The vine's first tree, strongest first")
	if rest := len(edges) - len(listed); rest > 0 {
		fmt.Fprintf(&s.tables, "  -all shows the other %d.\n", rest)
	}
}

func (s *study) testVine(ctx context.Context) error {
	const level = 0.05
	rival := s.vine.rival
	test, err := copula.VuongTest(ctx, s.vine.Fit, rival.Fitted, s.u)
	switch {
	case errors.Is(err, copula.ErrData), errors.Is(err, copula.ErrUnsupported):
		fmt.Fprintf(&s.tables, "  Vuong's test is left out: %v.\n", err)
		return nil
	case err != nil:
		return err
	}
	t := cli.Table{{"penalty", "statistic", "p-value", "favours, at 5%"}}
	add := func(penalty string, statistic, pValue float64) {
		verdict := "neither"
		if pValue < level && statistic > 0 {
			verdict = "Vine"
		} else if pValue < level {
			verdict = fmt.Sprint(rival.Family)
		}
		t.Add(penalty, cli.Fixed(statistic, 2), cli.Fixed(pValue, 3), verdict)
	}
	add("none", test.Statistic, test.PValue)
	add("AIC", test.AICStatistic, test.AICPValue)
	add("BIC", test.BICStatistic, test.BICPValue)
	t.Print(&s.tables, fmt.Sprint("Vuong's test of the vine against ", rival.Family))
	for _, note := range []string{test.Note, string(test.Warning)} {
		if note != "" {
			fmt.Fprintf(&s.tables, "  Note: %s.\n", note)
		}
	}
	fmt.Fprintln(&s.tables, "  No penalty counts the vine's choice of trees and families, so all of them flatter it.")
	return nil
}

// drawVine saves the picture of the first tree, or says to w why not.
func (s *study) drawVine(w io.Writer, dir string) error {
	if s.vine == nil {
		return nil
	}
	if len(s.returns.Names) > mostDrawn {
		fmt.Fprintf(w, "  The vine's first tree is not drawn for more than %d series.\n", mostDrawn)
		return nil
	}
	tree := chart.Tree{
		Title:   "The vine's first tree",
		Caption: "Each edge has its family, and Kendall's tau of the data. Orange is negative.",
		Names:   s.returns.Names,
	}
	for _, e := range s.vine.firstTree() {
		tree.Links = append(tree.Links, chart.Link{
			A:        e.Edge.A,
			B:        e.Edge.B,
			Above:    familyOf(e.Edge.Copula),
			Below:    "tau " + cli.Fixed(e.Tau, 2),
			Strength: e.Tau,
		})
	}
	return tree.Save(dir, "vine.png")
}
