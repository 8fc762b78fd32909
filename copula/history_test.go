package copula_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/sampling"
)

// smallSample returns draws of five names with one factor.
func smallSample(rows int) *mat.Dense {
	truth := check.Must(copula.NewFactor(mat.NewDense(5, 1, []float64{0.8, 0.7, 0.6, 0.5, 0.7}), 5))
	x := mat.NewDense(rows, 5, nil)
	truth.Sample(x, sampling.NewStream(3, 0))
	return x
}

// gappedSample has a late listing, a suspension, a row with one value and an empty row.
func gappedSample() *mat.Dense {
	x := smallSample(300)
	blank(x, 1, 0, 120)
	blank(x, 3, 100, 160)
	for j := range 4 {
		blank(x, j, 200, 202)
	}
	blank(x, 4, 201, 202)
	return check.Must(withGaps.PseudoObservations(x))
}

// likelihoodByMargins adds up the log density of each row's margin, one row at a time.
func likelihoodByMargins(c copula.Copula, u *mat.Dense, weights []float64) float64 {
	var sum float64
	for i, weight := range weights {
		var columns []int
		var values []float64
		for j, v := range u.RawRowView(i) {
			if !math.IsNaN(v) {
				columns = append(columns, j)
				values = append(values, v)
			}
		}
		if len(columns) > 1 {
			sum += weight * check.Must(copula.Margin(c, columns...)).LogDensity(values)
		}
	}
	return sum * float64(len(weights)) / floats.Sum(weights)
}

// neighbours returns copulas a small step away from c, in each of its parameters.
func neighbours(c copula.Copula, step float64) []copula.Copula {
	var list []copula.Copula
	switch c := c.(type) {
	case copula.Factor:
		list = append(list, check.Must(copula.NewFactor(c.Loadings(), c.Nu()*(1+10*step))))
		for k := range c.Loadings().RawMatrix().Data {
			moved := c.Loadings()
			moved.RawMatrix().Data[k] += step
			list = append(list, check.Must(copula.NewFactor(moved, c.Nu())))
		}
	case copula.StudentT:
		list = append(list, check.Must(copula.NewStudentT(c.Correlation(), c.Nu()*(1+10*step))))
		for j := range c.Dim() {
			for k := range j {
				moved := c.Correlation().(*mat.SymDense)
				moved.SetSym(j, k, moved.At(j, k)+step)
				list = append(list, check.Must(copula.NewStudentT(moved, c.Nu())))
			}
		}
	case copula.Gumbel:
		list = append(list, check.Must(copula.NewGumbel(c.Dim(), c.Theta()+step)))
	}
	return list
}

func TestFitsMaximiseTheLikelihoodOfWhatWasObserved(t *testing.T) {
	u := gappedSample()
	weights := check.Must(kendall.Decay(300, 0.997))
	opt := copula.SelectOptions{}
	opt.Test.Fit = copula.FitOptions{Gaps: true, Weights: &weights}
	ranked := check.Must(copula.Select(t.Context(), append(copula.Families(5), copula.Factor{}), u, opt))
	if _, ok := ranked[0].Family.(copula.Factor); !ok {
		t.Errorf("selected %v, want the true family", ranked[0].Family)
	}
	for _, c := range ranked {
		if c.Err != nil {
			t.Fatal(c.Family, c.Err)
		}
		fit := c.Fitted
		want := likelihoodByMargins(fit.Copula, u, weights)
		check.Close(t, fmt.Sprint(c.Family), fit.LogLikelihood, want, 1e-7, 0)
		if fit.Gaps != 189 || !strings.Contains(fit.Note, "column 1 (178 rows)") {
			t.Errorf("%v has %d gaps and the note %q", c.Family, fit.Gaps, fit.Note)
		}
		for _, near := range slices.Concat(neighbours(fit.Copula, 1e-3), neighbours(fit.Copula, -1e-3)) {
			if got := likelihoodByMargins(near, u, weights); got > want {
				t.Errorf("%v has %v, above the fit's %v", near, got, want)
			}
		}
	}
}

func TestWholeWeightsAreRepeatedRows(t *testing.T) {
	u := check.Must(kendall.PseudoObservations(smallSample(200)))
	var weights []float64
	var rows [][]float64
	for i := range 200 {
		weights = append(weights, float64(i%4))
		rows = append(rows, slices.Repeat([][]float64{u.RawRowView(i)}, i%4)...)
	}
	families := []copula.Copula{copula.Gaussian{}, copula.StudentT{}, copula.Factor{}, copula.Clayton{}}
	for _, family := range families {
		for _, method := range []copula.Method{copula.MaxLikelihood, copula.InverseTau} {
			got := check.Must(family.Fit(t.Context(), u, copula.FitOptions{Method: method, Weights: &weights}))
			want := check.Must(family.Fit(t.Context(), check.Matrix(rows), copula.FitOptions{Method: method}))
			what := fmt.Sprint(family, " by ", method)
			check.Close(t, what, got.LogLikelihood*300/200, want.LogLikelihood, 1e-4, 0)
			point := u.RawRowView(0)
			check.Close(t, what, got.Copula.LogDensity(point), want.Copula.LogDensity(point), 1e-3, 0)

			const effective = 300.0 * 300 / (50 * (1 + 4 + 9))
			parameters := want.AIC/2 + want.LogLikelihood
			check.Close(t, "AIC", got.AIC, 2*parameters*200/effective-2*got.LogLikelihood, 1e-9, 0)
		}
	}
}

type weightedCase struct {
	check.Source
	Name       string
	Sample     [][]float64
	Weights    []float64
	Decay, Tau float64
	Fits       []struct {
		Family        string
		Params        []float64
		Flipped       []int
		LogLikelihood float64 `json:"log_likelihood"`
	}
}

func TestReferenceWeightedFits(t *testing.T) {
	for _, c := range check.Cases[weightedCase](t, "weighted.json") {
		t.Run(c.Name+c.Data, func(t *testing.T) {
			var x *mat.Dense
			if c.Sample != nil {
				x = check.Matrix(c.Sample)
			} else {
				x = c.Load(t)
				c.Weights = check.Must(kendall.Decay(x.RawMatrix().Rows, c.Decay))
			}
			taus := check.Must(kendall.Options{Weights: c.Weights}.TauMatrix(t.Context(), x))
			check.Close(t, "tau", taus.At(0, 1), c.Tau, 1e-10, 0)
			u := check.Must(kendall.PseudoObservations(x))
			for _, want := range c.Fits {
				family := families[want.Family]
				if want.Family == "bb1" {
					family = copula.BB1{}
				}
				if len(want.Flipped) > 0 {
					family = check.Must(copula.NewRotated(family, want.Flipped...))
				}
				fit := check.Must(family.Fit(t.Context(), u, copula.FitOptions{Weights: &c.Weights}))
				check.Close(t, fmt.Sprint(family), fit.LogLikelihood, want.LogLikelihood, 1e-4, 0)
			}
		})
	}
}

func TestBadColumnsAreNamed(t *testing.T) {
	fit := func(family copula.Copula, spoil func(x *mat.Dense)) (copula.Fitted, error) {
		u := smallSample(100)
		blank(u, 4, 50, 51)
		spoil(u)
		return family.Fit(t.Context(), u, copula.FitOptions{Gaps: true, Factors: copula.AutoFactors})
	}
	constant := func(u *mat.Dense) { u.SetCol(2, slices.Repeat([]float64{0.5}, 100)) }
	short := func(u *mat.Dense) { blank(u, 2, 2, 100) }
	alone := func(u *mat.Dense) {
		blank(u, 0, 30, 100)
		for j := 1; j < 5; j++ {
			blank(u, j, 0, 30)
		}
	}
	for _, family := range []copula.Copula{copula.Factor{}, copula.StudentT{}, copula.Frank{}} {
		check.Error(t, check.Err(fit(family, constant)), copula.ErrData, "column 2 is constant")
		check.Error(t, check.Err(fit(family, short)), copula.ErrData, "column 2 is too short")
		check.Error(t, check.Err(fit(family, alone)), copula.ErrData, "column 0 never overlaps")
	}
	twin := func(u *mat.Dense) { u.SetCol(3, mat.Col(nil, 1, u)) }
	check.Error(t, check.Err(fit(copula.Factor{}, twin)), copula.ErrData, "column 1 and column 3")

	successor := func(u *mat.Dense) {
		blank(u, 1, 50, 100)
		blank(u, 2, 0, 50)
	}
	check.Error(t, check.Err(fit(copula.Gaussian{}, successor)), copula.ErrData, "column 1", "column 2")
	notes := map[string]func(*mat.Dense){
		"column 1 never overlaps column 2": successor,
		"column 2 has only 20 values":      func(u *mat.Dense) { blank(u, 2, 20, 100) },
	}
	for want, spoil := range notes {
		if got := check.Must(fit(copula.Factor{}, spoil)).Note; !strings.Contains(got, want) {
			t.Errorf("the note %q lacks %q", got, want)
		}
	}
}

func TestWhatCannotTakeGapsOrWeightsRefuses(t *testing.T) {
	ctx := t.Context()
	whole := check.Must(kendall.PseudoObservations(smallSample(300)))
	weights := check.Must(kendall.Decay(300, 0.99))
	gapped := gappedSample()
	check.Error(t, check.Err(copula.Factor{}.Fit(ctx, gapped, copula.FitOptions{})), copula.ErrData, "NaN")
	unasked := copula.FitOptions{Weights: &weights}
	check.Error(t, check.Err(copula.Factor{}.Fit(ctx, gapped, unasked)), copula.ErrData, "NaN")
	none := copula.FitOptions{Weights: new([]float64)}
	check.Error(t, check.Err(copula.Joe{}.Fit(ctx, whole, none)), copula.ErrParameter, "0 weights")

	for u, opt := range map[*mat.Dense]copula.FitOptions{gapped: {Gaps: true}, whole: {Weights: &weights}} {
		test := copula.TestOptions{Fit: opt}
		for _, err := range []error{
			check.Err(copula.StdErrors(ctx, check.Must(copula.Clayton{}.Fit(ctx, u, opt)), u)),
			check.Err(copula.GoodnessOfFit(ctx, copula.Clayton{}, u, test)),
			check.Err(copula.Select(ctx, nil, u, copula.SelectOptions{Criterion: copula.ByDistance, Test: test})),
			check.Err(copula.StudentVsGaussian(ctx, u, copula.NuOptions{Fit: opt})),
			check.Err(copula.Nested{}.Fit(ctx, u, opt)),
			check.Err(copula.MarshallOlkin{}.Fit(ctx, u, opt)),
		} {
			check.Error(t, err, copula.ErrUnsupported, "gaps", "weights")
		}
	}
}

func TestFixedNu(t *testing.T) {
	u := check.Must(kendall.PseudoObservations(smallSample(300)))
	equal := slices.Repeat([]float64{2}, 300)
	profile := check.Must(copula.ProfileNu(t.Context(), u, []float64{9}, copula.FitOptions{}))
	for _, weights := range []*[]float64{nil, &equal} {
		opt := copula.FitOptions{Nu: 9, Weights: weights}
		full := check.Must(copula.StudentT{}.Fit(t.Context(), u, opt))
		check.Close(t, "likelihood", full.LogLikelihood, profile[0], 1e-6, 0)
		check.Close(t, "parameters", full.AIC/2+full.LogLikelihood, 10, 1e-9, 0)
		factor := check.Must(copula.Factor{}.Fit(t.Context(), u, opt))
		check.Close(t, "nu", factor.Copula.(copula.Factor).Nu(), 9, 0, 0)
		check.Error(t, check.Err(copula.StdErrors(t.Context(), factor, u)), copula.ErrUnsupported, "fixed nu")
		opt.Nu = -1
		check.Error(t, check.Err(copula.StudentT{}.Fit(t.Context(), u, opt)), copula.ErrParameter, "-1")
	}
}

// blockCopula has one correlation within each of two sectors, and one between them.
func blockCopula(sectors []int, first, second, between, nu float64) copula.Copula {
	within := map[int]float64{sectors[0]: first, sectors[1]: second}
	r := mat.NewSymDense(len(sectors), nil)
	for j, s := range sectors {
		r.SetSym(j, j, 1)
		for k := range j {
			r.SetSym(j, k, between)
			if sectors[k] == s {
				r.SetSym(j, k, within[s])
			}
		}
	}
	return check.Must(copula.NewStudentT(r, nu))
}

func TestSectorsMaximiseTheLikelihoodOfBlocks(t *testing.T) {
	sectors := []int{7, -2, 7, -2, -2}
	x := mat.NewDense(400, 5, nil)
	blockCopula(sectors, 0.6, 0.4, -0.2, 5).Sample(x, sampling.NewStream(1, 0))
	blank(x, 2, 0, 100)
	u := check.Must(withGaps.PseudoObservations(x))
	equal := slices.Repeat([]float64{1}, 400)

	fit := check.Must(copula.StudentT{}.Fit(t.Context(), u, copula.FitOptions{Gaps: true, Sectors: &sectors}))
	got := fit.Copula.(copula.StudentT)
	r := got.Correlation()
	at := func(first, second, between float64) float64 {
		c := blockCopula(sectors, r.At(0, 2)+first, r.At(1, 3)+second, r.At(0, 1)+between, got.Nu())
		return likelihoodByMargins(c, u, equal)
	}
	check.Close(t, "AIC", fit.AIC, 2*4-2*at(0, 0, 0), 1e-7, 0)
	for _, step := range []float64{-1e-3, 1e-3} {
		if max(at(step, 0, 0), at(0, step, 0), at(0, 0, step)) > fit.LogLikelihood || fit.Boundary {
			t.Errorf("%v is not at an inner maximum", fit)
		}
	}

	one := make([]int, 2)
	pair := u.Slice(0, 400, 3, 5)
	restricted := check.Must(copula.Gaussian{}.Fit(t.Context(), pair, copula.FitOptions{Sectors: &one}))
	free := check.Must(copula.Gaussian{}.Fit(t.Context(), pair, copula.FitOptions{}))
	check.Close(t, "AIC of one correlation", restricted.AIC, free.AIC, 1e-6, 0)
	opposed := check.Must(copula.Gaussian{}.Fit(t.Context(), u.Slice(0, 400, 0, 2), copula.FitOptions{Sectors: &one}))
	if !opposed.Boundary {
		t.Errorf("%v is on no boundary, for a negative correlation", opposed.Copula)
	}
	err := check.Err(copula.Gaussian{}.Fit(t.Context(), pair, copula.FitOptions{Sectors: &sectors}))
	check.Error(t, err, copula.ErrDimension, "5 sectors for 2 columns")
}
