package copula_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
)

// basicPairFamilies are the seven that vinecopulib calls basic, in all their rotations.
func basicPairFamilies() []copula.Copula {
	families := []copula.Copula{copula.Independence{}, copula.Gaussian{}, copula.StudentT{}, copula.Frank{}}
	for _, base := range []copula.Copula{
		check.Must(copula.NewClayton(2, 2)), check.Must(copula.NewGumbel(2, 2)), check.Must(copula.NewJoe(2, 2)),
	} {
		families = append(families, base)
		for _, flipped := range [][]int{{0}, {1}, {0, 1}} {
			families = append(families, check.Must(copula.NewRotated(base, flipped...)))
		}
	}
	return families
}

// fadingCorrelations returns the matrix with the entries base^|i - j|, which is that of a Markov chain.
func fadingCorrelations(dim int, base float64) *mat.SymDense {
	corr := mat.NewSymDense(dim, nil)
	for i := range dim {
		for j := range i + 1 {
			corr.SetSym(i, j, math.Pow(base, float64(i-j)))
		}
	}
	return corr
}

func chainRanks(dim, rows int, seed uint64) *mat.Dense {
	return ranks(check.Must(copula.NewGaussian(fadingCorrelations(dim, 0.6))), rows, seed)
}

func TestVineSelectionAgainstVinecopulib(t *testing.T) {
	t.Parallel()
	for _, c := range check.Cases[struct {
		check.Source
		Rows      [2]int
		Families  string
		AIC       float64
		AICTol    float64 `json:"aic_tol"`
		EdgeTol   float64 `json:"edge_tol"`
		FirstTree []struct {
			A, B          int
			Tau           float64
			LogLikelihood float64 `json:"log_likelihood"`
		} `json:"first_tree"`
	}](t, "vine_fits.json") {
		t.Run(fmt.Sprint(c.Data, c.Rows, c.Families), func(t *testing.T) {
			u := check.Must(kendall.PseudoObservations(c.Load(t).Slice(c.Rows[0], c.Rows[1], 0, len(c.Columns))))
			var opt copula.VineOptions
			if c.Families == "basic" {
				opt.Families = basicPairFamilies()
			}
			fit := check.Must(copula.SelectVine(t.Context(), u, opt))
			t.Logf("AIC %.3f, the peer's %.3f", fit.Fit.AIC, c.AIC)
			if !(fit.Fit.AIC <= c.AIC+c.AICTol) {
				t.Errorf("the AIC is %v, want at most %v + %v", fit.Fit.AIC, c.AIC, c.AICTol)
			}
			for _, want := range c.FirstTree {
				k := slices.IndexFunc(fit.Edges, func(e copula.FittedEdge) bool { return e.Edge.A == want.A && e.Edge.B == want.B })
				if k < 0 || len(fit.Edges[k].Edge.Given) > 0 {
					t.Fatalf("the first tree lacks the edge %d-%d", want.A, want.B)
				}
				got := fit.Edges[k]
				check.Close(t, "tau", got.Tau, want.Tau, 1e-9, 0)
				if c.Families == "basic" { // the wider families may do better than within the peer's bounds
					check.Close(t, fmt.Sprint("the likelihood of ", got.Edge), got.LogLikelihood, want.LogLikelihood, c.EdgeTol, 0)
				}
			}
			densities := check.Must(copula.LogDensities(t.Context(), fit.Vine, u))
			check.Close(t, "the likelihood", fit.Fit.LogLikelihood, floats.Sum(densities), 1e-5, 0)
		})
	}
}

// lopsidedVine has edges that are not symmetric, in both orders of their variables.
func lopsidedVine() copula.Vine {
	clayton := check.Must(copula.NewClayton(2, 3))
	return check.Must(copula.NewVine(4, []copula.Edge{
		{A: 2, B: 0, Copula: check.Must(copula.NewRotated(clayton, 0))},
		{A: 0, B: 3, Copula: check.Must(copula.NewGumbel(2, 3))},
		{A: 3, B: 1, Copula: check.Must(copula.NewFrank(2, 9))},
		{A: 3, B: 2, Given: []int{0}, Copula: check.Must(copula.NewRotated(check.Must(copula.NewClayton(2, 0.8)), 1))},
		{A: 0, B: 1, Given: []int{3}, Copula: check.Must(copula.NewRotated(check.Must(copula.NewJoe(2, 1.4)), 0))},
		{A: 1, B: 2, Given: []int{3, 0}, Copula: check.Must(copula.NewClayton(2, 0.4))},
	}))
}

func TestAVineWithEdgesKeepsThemAndFindsItsParameters(t *testing.T) {
	t.Parallel()
	truth := lopsidedVine()
	fit := check.Must(truth.Fit(t.Context(), sample(truth, 5000, 1), copula.FitOptions{}))
	got := fit.Copula.(copula.Vine).Edges()
	for k, want := range truth.Edges() {
		if got[k].A != want.A || got[k].B != want.B || reflect.TypeOf(got[k].Copula) != reflect.TypeOf(want.Copula) {
			t.Errorf("the edge %v became %v", want, got[k])
		}
		// A tau from 5,000 rows has an error of 0.01 at most.
		check.Close(t, fmt.Sprint("tau of ", got[k]), pairTau(got[k].Copula), pairTau(want.Copula), 0.04, 0)
	}
	check.Close(t, "AIC", fit.AIC, 2*6-2*fit.LogLikelihood, 1e-9, 0)
	check.Close(t, "BIC", fit.BIC, 6*math.Log(5000)-2*fit.LogLikelihood, 1e-9, 0)
}

// On new rows, a fit of k parameters to n rows loses about k/2n of log density against the truth.
func TestASelectedVinePredictsNearlyAsWellAsTheTruth(t *testing.T) {
	t.Parallel()
	truth := lopsidedVine()
	u := sample(truth, 3000, 2)
	fresh := sample(truth, 20_000, 3)
	meanLogDensity := func(c copula.Copula) float64 {
		return floats.Sum(check.Must(copula.LogDensities(t.Context(), c, fresh))) / 20_000
	}
	selected := check.Must(copula.SelectVine(t.Context(), u, copula.VineOptions{Structure: truth.Edges()}))
	check.Close(t, "the mean log density", meanLogDensity(selected.Vine), meanLogDensity(truth), 0.01, 0)
}

// In a Gaussian vine each edge has the partial correlation, so the heaviest trees follow from the matrix.
func TestLaterTreesAreTheHeaviestThatProximityAllows(t *testing.T) {
	t.Parallel()
	// Column 0 is the hub. Given it, 1-3 and 2-3 have the correlations 0.25 and -0.3, and 1-2 has none.
	loadings := []float64{1, 0.85, 0.8, 0.75}
	partial := map[[2]int]float64{{1, 3}: 0.25, {2, 3}: -0.3}
	corr := mat.NewSymDense(4, nil)
	for j, b := range loadings {
		for i, a := range loadings[:j] {
			corr.SetSym(i, j, a*b+partial[[2]int{i, j}]*math.Sqrt((1-a*a)*(1-b*b)))
		}
		corr.SetSym(j, j, 1)
	}
	u := ranks(check.Must(copula.NewGaussian(corr)), 20_000, 1)
	fit := check.Must(copula.SelectVine(t.Context(), u, copula.VineOptions{Families: []copula.Copula{copula.Gaussian{}}}))
	var got []string
	for _, e := range fit.Edges {
		got = append(got, fmt.Sprint(e.Edge.A, e.Edge.B, e.Edge.Given))
	}
	want := []string{"0 1 []", "0 2 []", "0 3 []", "1 3 [0]", "2 3 [0]", "1 2 [0 3]"}
	if !slices.Equal(got, want) {
		t.Fatalf("the edges are %q, want %q", got, want)
	}
	last := 0.25 * 0.3 / math.Sqrt((1-0.25*0.25)*(1-0.3*0.3))
	for k, rho := range []float64{0.85, 0.8, 0.75, 0.25, -0.3, last} {
		check.Close(t, got[k], copula.Parameters(fit.Edges[k].Edge.Copula)[0].Value, rho, 0.03, 0)
	}
}

func TestSelectionHasTheSameBitsOnAnyWorkers(t *testing.T) {
	t.Parallel()
	u := ranks(student(6, 0.4, 4), 150, 1)
	form := func(workers int) string {
		return string(check.Must(json.Marshal(check.Must(copula.SelectVine(t.Context(), u, copula.VineOptions{Workers: workers})))))
	}
	if one := form(1); form(2) != one || form(7) != one {
		t.Error("the vine depends on the workers")
	}
}

func dependentEdges(fit copula.FittedVine, fromTree int) (count int) {
	for _, e := range fit.Edges {
		if _, independent := e.Edge.Copula.(copula.Independence); !independent && len(e.Edge.Given)+1 >= fromTree {
			count++
		}
	}
	return count
}

// A Markov chain needs one tree. In the 36 edges above it, a Gaussian copula gains 1 in likelihood 16% of the time,
// which wins under AIC, and log(1000)/2 under 1% of the time.
func TestSparseCriteriaLeaveOutTheNoise(t *testing.T) {
	t.Parallel()
	const seeds = 6
	families := []copula.Copula{copula.Independence{}, copula.Gaussian{}}
	spurious := map[copula.Criterion]int{}
	var cutAtOne int
	for seed := range uint64(seeds) {
		u := chainRanks(10, 1000, seed)
		for _, criterion := range []copula.Criterion{copula.ByAIC, copula.ByBIC, copula.ByModifiedBIC} {
			fit := check.Must(copula.SelectVine(t.Context(), u, copula.VineOptions{Families: families, Criterion: criterion}))
			spurious[criterion] += dependentEdges(fit, 2)
			if first := dependentEdges(fit, 1) - dependentEdges(fit, 2); first != 9 {
				t.Errorf("the first tree has %d dependent edges", first)
			}
		}
		auto := copula.VineOptions{Families: families, Trees: copula.AutoTrees}
		if check.Must(copula.SelectVine(t.Context(), u, auto)).Vine.Trees() == 1 {
			cutAtOne++
		}
	}
	if spurious[copula.ByAIC] < 18 || spurious[copula.ByBIC] > 15 || spurious[copula.ByModifiedBIC] > 21 || cutAtOne < seeds/2 {
		t.Errorf("spurious edges by criterion: %v; %d of %d vines end at one tree", spurious, cutAtOne, seeds)
	}
}

// An edge is dependent just if twice its gain is above log n - 2·log(ψ/(1 - ψ)).
func TestTheModifiedBICHasItsPrior(t *testing.T) {
	u := ranks(equalGaussian(2, 0.15), 400, 1)
	gain := check.Must(copula.Gaussian{}.Fit(t.Context(), u, copula.FitOptions{})).LogLikelihood
	odds := math.Exp(math.Log(400)/2 - gain)
	for factor, want := range map[float64]int{0.98: 0, 1.02: 1} {
		opt := copula.VineOptions{
			Families:  []copula.Copula{copula.Independence{}, copula.Gaussian{}},
			Criterion: copula.ByModifiedBIC,
			Prior:     factor * odds / (1 + factor*odds),
		}
		if got := dependentEdges(check.Must(copula.SelectVine(t.Context(), u, opt)), 1); got != want {
			t.Errorf("at the prior %v, %d edges are dependent", opt.Prior, got)
		}
	}
}

func TestTruncation(t *testing.T) {
	t.Parallel()
	u := ranks(equalGaussian(5, 0.5), 2000, 1)
	opt := copula.VineOptions{Families: []copula.Copula{copula.Independence{}, copula.Gaussian{}}}
	whole := check.Must(copula.SelectVine(t.Context(), u, opt))
	// Every partial correlation is 0.2 or more, so no tree can be spared.
	for trees, edges := range map[int]int{1: 4, 2: 7, 9: 10, copula.AutoTrees: 10} {
		opt.Trees = trees
		got := check.Must(copula.SelectVine(t.Context(), u, opt)).Edges
		if fmt.Sprint(got) != fmt.Sprint(whole.Edges[:edges]) {
			t.Errorf("with %d trees the edges are %v", trees, got)
		}
	}
}

func TestWholeWeightsSelectAsRepeatedRowsDo(t *testing.T) {
	t.Parallel()
	u := ranks(lopsidedVine(), 300, 1)
	weights := make([]float64, 300)
	var repeated [][]float64
	for i := range weights {
		weights[i] = float64(i % 3)
		repeated = append(repeated, slices.Repeat([][]float64{u.RawRowView(i)}, i%3)...)
	}
	// One parameter each, so that the penalties, which differ, decide nothing.
	opt := copula.VineOptions{Families: []copula.Copula{copula.Gaussian{}, copula.Frank{}}}
	want := check.Must(copula.SelectVine(t.Context(), check.Matrix(repeated), opt))
	opt.Weights = weights
	got := check.Must(copula.SelectVine(t.Context(), u, opt))
	for k, e := range want.Edges {
		check.Close(t, "tau", got.Edges[k].Tau, e.Tau, 1e-4, 0)
		check.Close(t, "the likelihood", got.Edges[k].LogLikelihood, e.LogLikelihood, 1e-3, 0)
	}
	check.Close(t, "the effective rows", got.Fit.EffectiveRows, 300.0*300/500, 1e-9, 0)
	check.Close(t, "AIC", got.Fit.AIC, 2*6*500.0/300-2*got.Fit.LogLikelihood, 1e-9, 0)
}

func TestAVineIsRankedBesideOtherFamilies(t *testing.T) {
	t.Parallel()
	u := ranks(lopsidedVine(), 500, 1)
	families := []copula.Copula{copula.Gaussian{}, copula.Vine{}, copula.StudentT{}}
	ranked := check.Must(copula.Select(t.Context(), families, u, copula.SelectOptions{}))
	if _, isVine := ranked[0].Fitted.Copula.(copula.Vine); !isVine {
		t.Errorf("the best fit is %v", ranked[0].Fitted.Copula)
	}
	var back []copula.Candidate
	if err := json.Unmarshal(check.Must(json.Marshal(ranked)), &back); err != nil {
		t.Error(err)
	}
}

func TestAwkwardSamplesForAVine(t *testing.T) {
	t.Parallel()
	one := check.Must(copula.Vine{}.Fit(t.Context(), chainRanks(1, 50, 1), copula.FitOptions{}))
	if one.Copula.Dim() != 1 || one.LogLikelihood != 0 {
		t.Errorf("one column gives %v", one)
	}
	twins := chainRanks(4, 100, 1)
	twins.SetCol(3, mat.Col(nil, 1, twins))
	_, err := copula.Vine{}.Fit(t.Context(), twins, copula.FitOptions{})
	check.Error(t, err, copula.ErrData, "column 1 and column 3 are in perfect order")

	gaussians := copula.VineOptions{Families: []copula.Copula{copula.Gaussian{}}}
	noteSays(t, check.Must(copula.SelectVine(t.Context(), chainRanks(10, 30, 1), gaussians)).Fit, "45 parameters for 30 rows")
	noteSays(t, check.Must(copula.SelectVine(t.Context(), chainRanks(3, 10, 1), gaussians)).Fit, "10 rows are too few")
}

func TestWhatAVineFitRefuses(t *testing.T) {
	u := chainRanks(3, 60, 1)
	selectWith := func(opt copula.VineOptions) error { return check.Err(copula.SelectVine(t.Context(), u, opt)) }
	fitWith := func(u mat.Matrix, opt copula.FitOptions) error {
		return check.Err(copula.Vine{}.Fit(t.Context(), u, opt))
	}
	gapped := mat.DenseCopyOf(u)
	gapped.Set(4, 1, math.NaN())

	check.Error(t, selectWith(copula.VineOptions{Criterion: copula.ByPValue}), copula.ErrParameter, "ByModifiedBIC")
	check.Error(t, selectWith(copula.VineOptions{Trees: -1}), copula.ErrParameter, "-1 trees")
	check.Error(t, selectWith(copula.VineOptions{Prior: 1}), copula.ErrParameter, "prior is 1")
	check.Error(t, selectWith(copula.VineOptions{Workers: -1}), copula.ErrParameter, "-1 workers")
	check.Error(t, selectWith(copula.VineOptions{Weights: []float64{1}}), copula.ErrParameter, "weights")
	check.Error(t, selectWith(copula.VineOptions{Structure: []copula.Edge{{A: 0, B: 1}, {A: 1, B: 0}}}), copula.ErrParameter, "the structure")
	check.Error(t, fitWith(u, copula.FitOptions{Method: copula.InverseTau}), copula.ErrUnsupported, "inverse tau")
	check.Error(t, fitWith(u, copula.FitOptions{Nu: 4}), copula.ErrUnsupported, "nu")
	check.Error(t, fitWith(gapped, copula.FitOptions{}), copula.ErrData, "NaN in row 4")
	check.Error(t, fitWith(gapped, copula.FitOptions{Gaps: true}), copula.ErrUnsupported, "1 gaps")
	check.Error(t, fitWith(mostlyZero(equalGaussian(3, 0.5), 100, 0.6, 1), copula.FitOptions{}), copula.ErrData, "BreakTies")
	check.Error(t, check.Err(lopsidedVine().Fit(t.Context(), u, copula.FitOptions{})), copula.ErrDimension, "3 columns")
	check.Error(t, check.Err(copula.Select(t.Context(), nil, u, copula.SelectOptions{Criterion: copula.ByModifiedBIC})),
		copula.ErrParameter, "SelectVine")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := copula.SelectVine(ended, u, copula.VineOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}

// With a negative θ, Clayton's copula would win some edges by leaving out the corner that their rows happen to miss.
func TestAVineOfListedFamiliesHasALikelihoodOnNewRows(t *testing.T) {
	t.Parallel()
	opt := copula.VineOptions{Families: basicPairFamilies()}
	fit := check.Must(copula.SelectVine(t.Context(), chainRanks(8, 100, 1), opt))
	densities := check.Must(copula.LogDensities(t.Context(), fit.Vine, chainRanks(8, 2000, 2)))
	if math.IsInf(floats.Sum(densities), 0) {
		t.Errorf("%v has no density at some rows", fit.Vine)
	}
}

// Rows in a few grades lie on a few points, and a ridge of Tawn's copula through those would say nothing of new rows.
func TestAVineOnGradesPredictsNewRows(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rho, grades float64 }{{0.7, 6}, {0.4, 8}, {0.95, 15}} {
		truth := equalGaussian(2, c.rho)
		fresh := sample(truth, 1000, 9)
		score := func(c copula.Copula) float64 {
			return floats.Sum(check.Must(copula.LogDensities(t.Context(), c, fresh)))
		}
		for seed := range uint64(3) {
			u := recorded(truth, 1500, seed, inGrades(c.grades))
			for _, family := range []copula.Copula{copula.Vine{}, copula.Tawn{}} {
				fit := check.Must(family.Fit(t.Context(), u, copula.FitOptions{}))
				if got := score(fit.Copula); got < score(truth)/2 {
					t.Errorf("%v scores %.0f on new rows, and the truth %.0f", fit.Copula, got, score(truth))
				}
			}
		}
	}
}

func TestAChoiceOfFamiliesWithoutIndependenceIsNoted(t *testing.T) {
	opt := copula.VineOptions{Families: []copula.Copula{copula.Gaussian{}, copula.Frank{}}}
	noteSays(t, check.Must(copula.SelectVine(t.Context(), chainRanks(3, 100, 1), opt)).Fit, "Independence is not among")
}

func TestVuongWarnsOfAVineThatLeadsTheTruthBySelection(t *testing.T) {
	t.Parallel()
	var leads int
	for seed := range uint64(5) {
		u := ranks(equalGaussian(8, 0.5), 300, seed)
		vine := check.Must(copula.Vine{}.Fit(t.Context(), u, copula.FitOptions{}))
		truth := check.Must(copula.Gaussian{}.Fit(t.Context(), u, copula.FitOptions{}))
		if got := check.Must(copula.VuongTest(t.Context(), truth, vine, u)); got.LogRatio < 0 {
			leads++
			if got.Warning == "" {
				t.Errorf("%+v has no warning", got)
			}
		}
	}
	u := ranks(lopsidedVine(), 500, 1)
	vine := check.Must(copula.Vine{}.Fit(t.Context(), u, copula.FitOptions{}))
	rival := check.Must(copula.Gaussian{}.Fit(t.Context(), u, copula.FitOptions{}))
	if got := check.Must(copula.VuongTest(t.Context(), vine, rival, u)); got.Warning != "" || leads == 0 {
		t.Errorf("a clear lead gives %+v, and %d of the others lead", got, leads)
	}
}
