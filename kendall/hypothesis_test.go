package kendall_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

type rankTest func(context.Context, mat.Matrix, montecarlo.Options) (kendall.TestResult, error)

// rankTests has the tests by their names in the reference file.
var rankTests = map[string]rankTest{
	"tau": func(_ context.Context, x mat.Matrix, _ montecarlo.Options) (kendall.TestResult, error) {
		return kendall.TauTest(mat.Col(nil, 0, x), mat.Col(nil, 1, x))
	},
	"independence":    kendall.IndependenceTest,
	"exchangeability": kendall.ExchangeabilityTest,
	"radial_symmetry": kendall.RadialSymmetryTest,
	"extreme_value_c": kendall.ExtremeValueTest,
	"extreme_value_k": kendall.ExtremeValueKendallTest,
}

func TestReferenceRankTests(t *testing.T) {
	replicates := check.Effort(200, 500, 2000)
	for _, c := range check.Cases[struct {
		check.TestData
		Tests []check.ReferenceTest
	}](t, "rank_tests.json") {
		t.Run(c.Name+c.Data, func(t *testing.T) {
			x := c.Load(t)
			for _, want := range c.Tests {
				opt := montecarlo.Options{Scenarios: replicates}
				got := check.Must(rankTests[want.Test](t.Context(), x, opt))
				want.Compare(t, got.Statistic, got.PValue, replicates)
				if got.Note != "" {
					t.Errorf("%s: %+v, want the ties left as they are", want.Test, got)
				}
			}
		})
	}
}

// A law fills a row with uniforms.
type law func(row []float64, s *sampling.Stream)

func independentLaw(row []float64, s *sampling.Stream) { s.Uniform(row) }

// gumbelLaw has a tau of ½. It is exchangeable and of extreme values, but not radially symmetric.
func gumbelLaw(row []float64, s *sampling.Stream) {
	var frailty [1]float64
	s.Stable(frailty[:], 0.5)
	s.Exponential(row)
	for j, e := range row {
		row[j] = math.Exp(-math.Sqrt(e / frailty[0]))
	}
}

// claytonLaw has a tau of ½, and is neither of extreme values nor radially symmetric.
func claytonLaw(row []float64, s *sampling.Stream) {
	var frailty [1]float64
	s.Gamma(frailty[:], 0.5)
	s.Exponential(row)
	for j, e := range row {
		row[j] = 1 / math.Sqrt(1+e/frailty[0])
	}
}

// gaussianLaw has correlations of ½.
func gaussianLaw(row []float64, s *sampling.Stream) {
	var common [1]float64
	s.Normal(common[:])
	s.Normal(row)
	for j, own := range row {
		row[j] = math.Erfc((common[0]+own)/2) / 2
	}
}

// lopsidedLaw is a Marshall–Olkin copula whose common shock is all of the first coordinate and half of the second.
func lopsidedLaw(row []float64, s *sampling.Stream) {
	s.Uniform(row)
	row[1] = math.Pow(max(row[0], row[1]), 2)
}

// parityLaw has three columns that are independent in pairs, but not as a whole.
func parityLaw(row []float64, s *sampling.Stream) {
	s.Uniform(row)
	if (row[0]-0.5)*(row[1]-0.5)*(row[2]-0.5) < 0 {
		row[2] = 1 - row[2]
	}
}

func (l law) sample(rows, dim, trial int, grades ...int) *mat.Dense {
	s := sampling.NewStream(18, uint64(trial))
	u := mat.NewDense(rows, dim, nil)
	for i := range rows {
		l(u.RawRowView(i), s)
	}
	if grades != nil {
		return check.Graded(u, grades...)
	}
	return u
}

// design is a test, and the samples on which it is tried.
type design struct {
	test   string
	law    law
	dim    int
	grades []int
}

func (d design) String() string { return fmt.Sprint(d.test, " of ", d.dim, " ", d.grades) }

// rejections counts the trials that reject at 5% without a warning, and returns the mean p-value of all.
func (d design) rejections(t *testing.T, rows, trials int) (count int, mean float64) {
	for trial := range trials {
		opt := montecarlo.Options{Scenarios: 40, Seed: uint64(trial) + 100}
		got := check.Must(rankTests[d.test](t.Context(), d.law.sample(rows, d.dim, trial, d.grades...), opt))
		if got.PValue < 0.05 && got.Warning == "" {
			count++
		}
		mean += got.PValue / float64(trials)
	}
	return count, mean
}

// The tests of shape reach their level from below, and need some hundreds of rows for it.
func TestRankTestsKeepTheirLevel(t *testing.T) {
	check.Slow(t)
	trials := check.Effort(0, 10, 300)
	for _, d := range []design{
		{"tau", independentLaw, 2, nil},
		{"tau", independentLaw, 2, []int{3, 2}},
		{"independence", independentLaw, 2, nil},
		{"independence", independentLaw, 2, []int{3, 2}},
		{"independence", independentLaw, 3, nil},
		{"exchangeability", gumbelLaw, 2, nil},
		{"radial_symmetry", gaussianLaw, 2, nil},
		{"radial_symmetry", gaussianLaw, 3, nil},
		{"extreme_value_c", gumbelLaw, 2, nil},
		{"extreme_value_c", gumbelLaw, 3, nil},
		{"extreme_value_k", gumbelLaw, 2, nil},
	} {
		rows := 600
		if d.test == "tau" || d.test == "independence" {
			rows = 100
		}
		rejected, mean := d.rejections(t, rows, trials)
		check.Level(t, d.String(), rejected, trials, 0.04, 0.06)
		check.UniformMean(t, d.String(), mean, trials)
	}
}

// A mean over orders of the ties is timid, and may be so by any amount.
func TestTiesAloneRejectNothing(t *testing.T) {
	check.Slow(t)
	trials := check.Effort(0, 3, 100)
	for _, grades := range [][]int{{400, 400}, {50, 35}, {12, 10}, {4, 3}} {
		for _, d := range []design{
			{"exchangeability", gumbelLaw, 2, grades},
			{"radial_symmetry", gaussianLaw, 2, grades},
			{"extreme_value_c", gumbelLaw, 2, grades},
			{"extreme_value_k", gumbelLaw, 2, grades},
		} {
			rejected, _ := d.rejections(t, 150, trials)
			check.Level(t, d.String(), rejected, trials, 0, 0.06)
		}
	}
}

func TestRankTestsHavePower(t *testing.T) {
	trials := check.Effort(2, 5, 60)
	for _, d := range []design{
		{"tau", gaussianLaw, 2, nil},
		{"independence", gaussianLaw, 2, []int{3, 2}},
		{"independence", parityLaw, 3, nil},
		{"exchangeability", lopsidedLaw, 2, nil},
		{"exchangeability", lopsidedLaw, 2, []int{50, 35}},
		{"radial_symmetry", claytonLaw, 2, nil},
		{"radial_symmetry", claytonLaw, 2, []int{50, 35}},
		{"extreme_value_c", claytonLaw, 2, nil},
		{"extreme_value_c", claytonLaw, 2, []int{50, 35}},
		{"extreme_value_k", claytonLaw, 2, nil},
		{"extreme_value_k", claytonLaw, 2, []int{50, 35}},
	} {
		rejected, _ := d.rejections(t, 150, trials)
		check.Level(t, d.String(), rejected, trials, 0.8, 1)
	}
}

func TestRankTestsSayWhatTiesAndFewRowsDo(t *testing.T) {
	for _, name := range []string{"exchangeability", "radial_symmetry", "extreme_value_c", "extreme_value_k"} {
		for _, c := range []struct {
			x             mat.Matrix
			note, warning string
		}{
			{x: law(gumbelLaw).sample(100, 2, 0)},
			{x: law(gumbelLaw).sample(100, 2, 0, 60, 60), note: "random orders"},
			{x: law(gumbelLaw).sample(100, 2, 0, 3, 60), note: "random orders", warning: "ties"},
			{x: law(gumbelLaw).sample(20, 2, 0), warning: "few rows"},
		} {
			got := check.Must(rankTests[name](t.Context(), c.x, montecarlo.Options{Scenarios: 16}))
			says := func(text, word string) bool { return strings.Contains(text, word) && (text == "") == (word == "") }
			if !says(got.Note, c.note) || !says(string(got.Warning), c.warning) {
				t.Errorf("%s: %+v, want the note %q and the warning %q", name, got, c.note, c.warning)
			}
		}
	}
	rare := make([]float64, 100)
	rare[7] = 1
	if got := check.Must(kendall.TauTest(rare, rare)); got.Warning == "" {
		t.Errorf("one event in common: %+v, want a warning", got)
	}
}

func TestRankTestsDependOnRanksAndSeedAlone(t *testing.T) {
	for name, test := range rankTests {
		u := law(gaussianLaw).sample(60, 2, 0, 30, 1000)
		one := check.Must(test(t.Context(), u, montecarlo.Options{Scenarios: 100, Workers: 1}))
		u.Apply(func(_, _ int, v float64) float64 { return 7 * math.Log(v) }, u)
		five := check.Must(test(t.Context(), u, montecarlo.Options{Scenarios: 100, Workers: 5}))
		if one != five {
			t.Errorf("%s: %+v, and then %+v", name, one, five)
		}
	}
}

func TestRankTestsRefuseBadInput(t *testing.T) {
	good := func(rows, dim int) *mat.Dense { return law(independentLaw).sample(rows, dim, 0) }
	gap := good(20, 2)
	gap.Set(4, 1, math.NaN())
	constant := good(20, 2)
	constant.SetCol(0, make([]float64, 20))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	var none montecarlo.Options
	for name, test := range rankTests {
		check.Error(t, check.Err(test(t.Context(), gap, none)), kendall.ErrData, "NaN", "row 4")
		check.Error(t, check.Err(test(t.Context(), constant, none)), kendall.ErrData, "constant")
		check.Error(t, check.Err(test(t.Context(), good(9, 2), none)), kendall.ErrData, "9 rows")
		if name == "tau" {
			continue
		}
		check.Error(t, check.Err(test(t.Context(), nil, none)), kendall.ErrData, "0 rows")
		check.Error(t, check.Err(test(t.Context(), good(20, 1), none)), kendall.ErrData, "1 column")
		check.Error(t, check.Err(test(t.Context(), good(20, 2), montecarlo.Options{Shards: 2})), kendall.ErrParameter, "shards")
		check.Error(t, check.Err(test(t.Context(), good(20, 2), montecarlo.Options{Scenarios: -1})), montecarlo.ErrOptions)
		check.Error(t, check.Err(test(ended, good(20, 2), none)), context.Canceled)
	}
	check.Error(t, check.Err(kendall.ExchangeabilityTest(t.Context(), good(20, 3), none)), kendall.ErrData, "3 columns")
	column := mat.Col(nil, 0, good(20, 1))
	check.Error(t, check.Err(kendall.ExtremeValueKendallTest(t.Context(), columns(column, column), none)), kendall.ErrData, "monotone")
}

// BenchmarkTests gives the time of a replicate on 5,000 rows.
func BenchmarkTests(b *testing.B) {
	const replicates = 16
	for _, d := range []design{
		{test: "independence", dim: 2}, {test: "independence", dim: 3}, {test: "independence", dim: 5},
		{test: "exchangeability", dim: 2},
		{test: "radial_symmetry", dim: 2}, {test: "radial_symmetry", dim: 5},
		{test: "extreme_value_c", dim: 2}, {test: "extreme_value_c", dim: 5},
	} {
		x := law(gumbelLaw).sample(5000, d.dim, 0)
		check.Time(b, fmt.Sprint(d.test, d.dim), replicates, func() {
			check.Must(rankTests[d.test](b.Context(), x, montecarlo.Options{Scenarios: replicates}))
		})
	}
}
