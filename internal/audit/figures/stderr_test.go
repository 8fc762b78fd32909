// Package figures_test audits standard errors, the numerical figures of copulas, and fits of margins.
package figures_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/sampling"
)

var inf = math.Inf(1)

func student(dim int, rho, nu float64) copula.Copula {
	return check.Must(copula.NewStudentT(copula.Equicorrelation(dim, rho), nu))
}

func draw(c copula.Sampler, rows int, seed uint64) *mat.Dense {
	u := mat.NewDense(rows, c.Dim(), nil)
	c.Sample(u, sampling.NewStream(seed, 0))
	return u
}

// warned reports whether a parameter has a warning. It looks by name, as the first release has no such field.
func warned(p copula.Parameter) bool {
	warning := reflect.ValueOf(p).FieldByName("Warning")
	return warning.IsValid() && !warning.IsZero()
}

// design is a way to make data, and to fit it.
type design struct {
	name   string
	truth  copula.Sampler
	rows   int
	ties   func(u float64) float64 // if not nil, applied to every value
	family copula.Copula
	method copula.Method
	quick  bool // whether it runs by default
}

func (d design) data(seed uint64) *mat.Dense {
	x := draw(d.truth, d.rows, seed)
	if d.ties != nil {
		x.Apply(func(_, _ int, u float64) float64 { return d.ties(u) }, x)
	}
	return check.Must(kendall.PseudoObservations(x))
}

func designs() []design {
	const ml, tau = copula.MaxLikelihood, copula.InverseTau
	gaussian, fullT := copula.Gaussian{}, copula.StudentT{}
	oneFactor := check.Must(copula.NewFactor(mat.NewDense(4, 1, []float64{0.8, 0.7, 0.6, -0.5}), inf))
	wideFactor := check.Must(copula.NewFactor(mat.NewDense(45, 1, slices.Repeat([]float64{0.6}, 45)), inf))
	clayton := check.Must(copula.NewClayton(2, 2))
	gumbel := check.Must(copula.NewGumbel(3, 1.6))
	tree := check.Must(copula.NewFullyNested(copula.Gumbel{}, []float64{3, 1.5}))
	lopsided := check.Must(copula.NewFullyNested(copula.Clayton{}, []float64{60, 0.3}))
	collinear := check.Must(copula.NewGaussian(mat.NewSymDense(3, []float64{1, 0, 0.7, 0, 1, 0.7, 0.7, 0.7, 1})))
	deciles := func(u float64) float64 { return math.Floor(10 * u) }
	mostlyZero := func(u float64) float64 { return max(u, 0.7) }
	grades := func(u float64) float64 { return math.Floor(3 * u) }
	return []design{
		{"a true family", clayton, 200, nil, copula.Clayton{}, ml, true},
		{"heavier tails than the family", student(2, 0.5, 3), 500, nil, gaussian, ml, true},
		{"far heavier tails, by normal scores", student(2, 0.5, 1), 300, nil, gaussian, copula.VanDerWaerden, true},
		{"the wrong tail", gumbel, 300, nil, copula.Clayton{}, ml, true},
		{"the wrong tail, rotated", clayton, 300, nil, check.Must(copula.Survival(copula.Joe{})), ml, false},
		{"no tail", student(2, -0.6, 2), 200, nil, copula.Frank{}, ml, false},
		{"a bounded parameter", student(2, 0.2, inf), 400, nil, copula.AMH{}, ml, false},
		{"more parameters than rows", student(10, 0.4, 6), 40, nil, gaussian, ml, true},
		{"nearly as many columns as rows", student(20, 0.4, inf), 32, nil, gaussian, ml, false},
		{"more columns than rows", wideFactor, 40, nil, wideFactor, ml, false},
		{"few rows", student(2, 0.5, inf), 30, nil, gaussian, ml, true},
		{"few rows, Archimedean", clayton, 30, nil, copula.Clayton{}, ml, false},
		{"few rows, by tau", clayton, 30, nil, copula.Clayton{}, tau, false},
		{"few rows, by Spearman", student(2, 0.5, inf), 30, nil, gaussian, copula.InverseSpearman, false},
		{"nearly equal columns", student(2, 0.995, inf), 200, nil, gaussian, ml, false},
		{"nearly equal columns, by tau", student(2, 0.995, inf), 200, nil, gaussian, tau, false},
		{"nearly equal columns, Archimedean", check.Must(copula.NewGumbel(2, 20)), 200, nil, copula.Gumbel{}, ml, false},
		{"a nearly singular matrix", collinear, 200, nil, gaussian, ml, false},
		{"a bounded support", check.Must(copula.NewClayton(2, -0.15)), 500, nil, copula.Clayton{}, ml, false},
		{"nu with the matrix", student(3, 0.5, 3), 400, nil, fullT, ml, false},
		{"nu after the matrix", student(3, 0.5, 3), 300, nil, fullT, tau, false},
		{"one factor", oneFactor, 300, nil, oneFactor, ml, false},
		{"one factor, on other data", student(4, 0.4, 3), 300, nil, copula.Factor{}, ml, false},
		{"one factor, by tau", oneFactor, 200, nil, oneFactor, tau, false},
		{"a tree", tree, 150, nil, tree, ml, false},
		{"a tree, by tau", tree, 150, nil, tree, tau, false},
		{"unlike pairs, by tau", lopsided, 200, nil, copula.Clayton{}, tau, false},
		{"light ties", student(2, 0.6, inf), 300, deciles, gaussian, ml, false},
		{"light ties, Archimedean", clayton, 300, deciles, copula.Clayton{}, ml, false},
		{"light ties, by tau", student(2, 0.6, inf), 300, deciles, gaussian, tau, false},
		{"light ties, by Spearman", student(2, 0.6, inf), 300, deciles, gaussian, copula.InverseSpearman, false},
		{"mostly zeros", student(2, 0.5, inf), 200, mostlyZero, gaussian, ml, false},
		{"mostly zeros, three columns", gumbel, 200, mostlyZero, copula.Gumbel{}, ml, false},
		{"Tawn", check.Must(copula.NewTawn(0.4, 0.7, 3.5)), 700, nil, copula.Tawn{}, ml, false},
		{"Galambos", check.Must(copula.NewGalambos(1.1)), 200, nil, copula.Galambos{}, ml, false},
		{"Galambos, by tau", check.Must(copula.NewGalambos(1.1)), 200, nil, copula.Galambos{}, tau, false},
		{"Husler-Reiss", check.Must(copula.NewHuslerReiss(1.5)), 200, nil, copula.HuslerReiss{}, ml, false},
		{"Husler-Reiss, by Spearman", clayton, 200, nil, copula.HuslerReiss{}, copula.InverseSpearman, false},
		{"FGM", check.Must(copula.NewFGM(0.3)), 600, nil, copula.FGM{}, ml, false},
		{"FGM, by tau", check.Must(copula.NewFGM(-0.3)), 600, nil, copula.FGM{}, tau, false},
		{"three grades", clayton, 200, grades, copula.Clayton{}, tau, false},
	}
}

// The truth of an error is the scatter of the estimate over independent samples. The median of the errors must
// match it for every parameter, from both sides, and few fits may be refused or warned of.
func TestStandardErrorsMatchTheScatterOverSeeds(t *testing.T) {
	check.Slow(t)
	for _, d := range designs() {
		t.Run(d.name, func(t *testing.T) {
			if !d.quick {
				check.Thorough(t)
			}
			t.Parallel()
			// The many parameters of a wide design are alike, so they are pooled, and fewer samples do.
			fits, withErrors := uint64(150), 16
			wide := d.truth.Dim() >= 10
			if wide {
				fits, withErrors = 16, 4
			}
			group := func(p copula.Parameter) string {
				if wide {
					return "all"
				}
				return p.Name
			}
			values, errs := map[string][]float64{}, map[string][]float64{}
			for seed := range fits {
				u := d.data(seed)
				fit := check.Must(d.family.Fit(t.Context(), u, copula.FitOptions{Method: d.method}))
				for _, p := range copula.Parameters(fit.Copula) {
					values[group(p)] = append(values[group(p)], steadied(fit, p).Value)
				}
				if int(seed) >= withErrors {
					continue
				}
				list, err := copula.StdErrors(t.Context(), fit, u)
				if err != nil && !errors.Is(err, copula.ErrUnsupported) {
					t.Fatal(err)
				}
				for _, p := range list {
					// Ties bias the estimate, and say so. Its scatter must still be what the error states.
					if !warned(p) || strings.HasPrefix(string(p.Warning), "ties may bias") {
						errs[group(p)] = append(errs[group(p)], steadied(fit, p).StdErr)
					}
				}
			}
			least, most := inf, 0.0
			for name, stated := range errs {
				if len(stated) < withErrors*3/4 {
					t.Errorf("%s: only %d fits of %d have an error without a warning", name, len(stated), withErrors)
				}
				slices.Sort(stated)
				ratio := stated[len(stated)/2] / stat.StdDev(values[name], nil)
				least = min(least, ratio)
				most = max(most, ratio)
			}
			summary := fmt.Sprintf("the errors are %.2f to %.2f times the scatter", least, most)
			t.Log(summary)
			if !(len(errs) > 0 && least > 1/1.5 && most < 1.5) {
				t.Error(summary)
			}
		})
	}
}

// steadied puts a parameter in a form whose scatter means something: 1/ν for ν, and loadings with the sign
// that makes the first positive.
func steadied(fit copula.Fitted, p copula.Parameter) copula.Parameter {
	factor, isFactor := fit.Copula.(copula.Factor)
	switch {
	case p.Name == "nu":
		p.StdErr /= p.Value * p.Value
		p.Value = 1 / p.Value
	case isFactor:
		p.Value *= math.Copysign(1, factor.Loadings().At(0, 0))
	}
	return p
}

func TestStandardErrorsDoNotDependOnTheOrderOfTheRows(t *testing.T) {
	check.Thorough(t)
	for _, d := range designs() {
		u := d.data(1)
		reversed := mat.DenseCopyOf(u)
		reversed.Apply(func(i, j int, _ float64) float64 { return u.At(d.rows-1-i, j) }, u)
		fit := check.Must(d.family.Fit(t.Context(), u, copula.FitOptions{Method: d.method}))
		want, err := copula.StdErrors(t.Context(), fit, u)
		got, errReversed := copula.StdErrors(t.Context(), fit, reversed)
		if err != nil || errReversed != nil {
			t.Errorf("%s: errors %v and %v", d.name, err, errReversed)
			continue
		}
		for k, p := range got {
			check.Close(t, d.name+": "+p.Name, p.StdErr, want[k].StdErr, 0, 1e-5)
		}
	}
}

// On a handful of rows nothing can be promised, but a refusal or a warning.
func TestStandardErrorsOfTinySamplesAreWarnedOf(t *testing.T) {
	for seed := range uint64(12) {
		u := check.Must(kendall.PseudoObservations(draw(student(2, 0.5, 4), 4+int(seed), seed)))
		for _, family := range copula.Families(2) {
			fit, err := family.Fit(t.Context(), u, copula.FitOptions{Method: copula.Method(seed % 2)})
			if err != nil {
				continue
			}
			list, err := copula.StdErrors(t.Context(), fit, u)
			if err != nil {
				check.Error(t, err, copula.ErrUnsupported)
			}
			for _, p := range list {
				if !warned(p) || !(p.StdErr >= 0) {
					t.Errorf("seed %d, %v: %+v", seed, fit.Copula, p)
				}
			}
		}
	}
}
