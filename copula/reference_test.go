package copula_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
)

var inf = math.Inf(1)

// spec is a copula as the reference files describe it.
type spec struct {
	Family    string
	Dim       int
	Theta, Nu float64
	Corr      [][]float64
}

var families = map[string]copula.Copula{
	"gaussian": copula.Gaussian{}, "student": copula.StudentT{}, "clayton": copula.Clayton{},
	"gumbel": copula.Gumbel{}, "frank": copula.Frank{}, "joe": copula.Joe{}, "amh": copula.AMH{},
}

func symmetric(rows [][]float64) *mat.SymDense {
	return mat.NewSymDense(len(rows), slices.Concat(rows...))
}

func archimedean(family string, dim int, theta float64) copula.Copula {
	switch family {
	case "clayton":
		return check.Must(copula.NewClayton(dim, theta))
	case "gumbel":
		return check.Must(copula.NewGumbel(dim, theta))
	case "frank":
		return check.Must(copula.NewFrank(dim, theta))
	case "joe":
		return check.Must(copula.NewJoe(dim, theta))
	}
	return check.Must(copula.NewAMH(dim, theta))
}

func (s spec) build() copula.Copula {
	switch s.Family {
	case "gaussian":
		return check.Must(copula.NewGaussian(symmetric(s.Corr)))
	case "student":
		return check.Must(copula.NewStudentT(symmetric(s.Corr), s.Nu))
	}
	return archimedean(s.Family, s.Dim, s.Theta)
}

func TestReferencePoints(t *testing.T) {
	t.Parallel()
	for i, c := range check.Cases[struct {
		Copula     spec
		U          []float64
		CDF        *float64
		Abs        float64  `json:"cdf_abs_tol"`
		Rel        float64  `json:"cdf_rel_tol"`
		LogDensity *float64 `json:"log_density"`
		LogTol     float64  `json:"log_density_abs_tol"`
	}](t, "copula_points.json") {
		model := c.Copula.build()
		name := fmt.Sprintf("case %d, %v at %v", i, model, c.U[:2])
		if c.CDF != nil {
			if c.Rel > 0 {
				c.Abs = 0 // the relative tolerance alone is the harder test
			}
			check.Close(t, name+": CDF", model.CDF(c.U), *c.CDF, c.Abs, c.Rel)
		}
		want := -inf
		if c.LogDensity != nil {
			want = *c.LogDensity
		}
		check.Close(t, name+": log density", model.LogDensity(c.U), want, c.LogTol, 0)
		bulk := check.Must(copula.LogDensities(t.Context(), model, check.Matrix([][]float64{c.U})))
		check.Close(t, name+": in bulk", bulk[0], want, c.LogTol, 0)
	}
}

func TestReferenceKendallFunction(t *testing.T) {
	t.Parallel()
	for _, c := range check.Cases[struct {
		Copula spec
		T, K   float64
		Tol    float64 `json:"abs_tol"`
	}](t, "copula_kendall_function.json") {
		model := c.Copula.build()
		check.Close(t, fmt.Sprint(model, " at ", c.T), model.KendallFunction(c.T), c.K, c.Tol, 0)
	}
}

func TestReferenceMeasures(t *testing.T) {
	t.Parallel()
	for _, c := range check.Cases[struct {
		Copula        spec
		Tau, Spearman float64
		Lower         float64 `json:"lower_tail"`
		Upper         float64 `json:"upper_tail"`
	}](t, "copula_measures.json") {
		model := c.Copula.build()
		lower, upper, _ := copula.TailDependence(model)
		check.Close(t, fmt.Sprint(model, " tau"), check.Must(copula.Tau(model)), c.Tau, 1e-13, 0)
		check.Close(t, fmt.Sprint(model, " Spearman"), check.Must(copula.Spearman(model)), c.Spearman, 1e-8, 0)
		check.Close(t, fmt.Sprint(model, " lower tail"), lower, c.Lower, 1e-13, 0)
		check.Close(t, fmt.Sprint(model, " upper tail"), upper, c.Upper, 1e-13, 0)
	}
}

type referenceFit struct {
	spec
	Method        string
	CvM           float64
	LogLikelihood float64   `json:"log_likelihood"`
	StdErr        []float64 `json:"std_err"`
	PValue        float64   `json:"gof_p_value"`
	Replicates    float64   `json:"gof_n"`
}

func TestReferenceFits(t *testing.T) {
	t.Parallel()
	for _, c := range check.Cases[struct {
		check.Source
		Sample [][]float64
		Fits   []referenceFit
	}](t, "copula_fits.json") {
		t.Run(fmt.Sprint(c.Data, len(c.Columns)), func(t *testing.T) {
			t.Parallel()
			var x mat.Matrix
			if c.Sample != nil {
				x = check.Matrix(c.Sample)
			} else {
				x = c.Load(t)
			}
			u := check.Must(kendall.PseudoObservations(x))
			for _, want := range c.Fits {
				t.Run(want.Family+" "+want.Method, func(t *testing.T) { want.check(t, u) })
			}
		})
	}
}

func (want referenceFit) check(t *testing.T, u *mat.Dense) {
	opt := copula.TestOptions{Run: montecarlo.Options{Scenarios: 1}}
	if want.Method == "itau" {
		opt.Fit.Method = copula.InverseTau
	}
	if _, want.Dim = u.Dims(); want.Replicates > 0 {
		opt.Run.Scenarios = 200
	}
	fit, err := families[want.Family].Fit(t.Context(), u, opt.Fit)
	if err != nil || fit.Boundary || fit.Repaired {
		t.Fatalf("%+v, error %v", fit, err)
	}
	check.Close(t, "log-likelihood", fit.LogLikelihood, want.LogLikelihood, 1e-7, 0)
	got := copula.Parameters(fit.Copula)
	for i, p := range copula.Parameters(want.build()) {
		check.Close(t, p.Name, got[i].Value, p.Value, 1e-6, map[string]float64{"nu": 1e-3, "theta": 1e-6}[p.Name])
	}
	if want.StdErr != nil {
		stdErrors := copula.StdErrors
		if fit.Method == copula.MaxLikelihood { // R's sandwich is built from first derivatives
			stdErrors = copula.ScoreStdErrors
		}
		got = check.Must(stdErrors(t.Context(), fit, u))
		for i, stdErr := range want.StdErr {
			check.Close(t, "standard error of "+got[i].Name, got[i].StdErr, stdErr, 0, 1e-4)
		}
	}
	if want.CvM > 0 {
		test := check.Must(copula.GoodnessOfFit(t.Context(), families[want.Family], u, opt))
		check.Close(t, "statistic", test.Statistic, want.CvM, 0, 1e-4)
		if p := want.PValue; want.Replicates > 0 {
			check.Close(t, "p-value", test.PValue, p, 4*math.Sqrt(p*(1-p)*(1/want.Replicates+1.0/200))+0.01, 0)
		}
	}
}
