package pinned

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
)

func TestCopula(t *testing.T) {
	s := open(t, "copula")
	s.group("Model", pinCopulas)
	s.group("CDF", pinSimulatedCDF)
	s.group("Kendall", pinSimulatedKendall)
	s.group("FromTau", pinFromTau)
	s.group("Fit", pinFits)
	s.group("IndexModel", pinIndexModel)
	s.group("Mixture", pinMixture)
	s.group("Select", pinCopulaSelection)
	s.group("GoodnessOfFit", pinGoodnessOfFit)
	s.group("Nu", pinNu)
	s.group("Joint", pinJointLaws)
	s.group("Errors", pinCopulaErrors)
	s.pin("Families", func() any { return fmt.Sprint(copula.Families(2), copula.Families(3)) })
}

// ownGenerator is family 2 of Nelsen's table 4.1, which has mass on the curve C = 0.
var ownGenerator = copula.Generator{
	Name:       "Nelsen 2",
	Min:        1,
	Max:        inf,
	Phi:        func(u, theta float64) float64 { return math.Pow(1-u, theta) },
	Derivative: func(u, theta float64) float64 { return -theta * math.Pow(1-u, theta-1) },
}

func pinCopulas(s suite) {
	clayton := must(copula.NewClayton(2, 2))
	shock := must(copula.NewMarshallOlkin(0.3, 0.7))
	tree := nested(copula.Gumbel{}, 5, 1.3, 2.5)
	for _, c := range []named[copula.Copula]{
		{"Independence2", must(copula.NewIndependence(2))},
		{"Independence4", must(copula.NewIndependence(4))},
		{"Comonotone2", must(copula.NewComonotone(2))},
		{"Comonotone3", must(copula.NewComonotone(3))},
		{"Countermonotone", copula.Countermonotone{}},
		{"Gaussian1", gaussian(1, 0)},
		{"Gaussian2", gaussian(2, -0.4)},
		{"Gaussian6", gaussian(6, 0.3)},
		{"GaussianFull", must(copula.NewGaussian(banded(4, 0.5)))},
		{"GaussianSingular", gaussian(3, -0.5)},
		{"Student2", student(2, 0.5, 4)},
		{"StudentFull", must(copula.NewStudentT(banded(3, 0.6), 5.5))},
		{"Factor1", factor(5, 1, inf)},
		{"Factor2", factor(3, 2, 6)},
		{"Clayton2", clayton},
		{"ClaytonNegative", must(copula.NewClayton(2, -0.4))},
		{"Clayton5", must(copula.NewClayton(5, 1.2))},
		{"Gumbel2", must(copula.NewGumbel(2, 1.8))},
		{"Gumbel5", must(copula.NewGumbel(5, 1.4))},
		{"Frank2", must(copula.NewFrank(2, 5))},
		{"FrankNegative", must(copula.NewFrank(2, -3))},
		{"Frank5", must(copula.NewFrank(5, 3))},
		{"Joe2", must(copula.NewJoe(2, 2.2))},
		{"Joe5", must(copula.NewJoe(5, 1.5))},
		{"AMH2", must(copula.NewAMH(2, 0.7))},
		{"AMHNegative", must(copula.NewAMH(2, -0.6))},
		{"AMH5", must(copula.NewAMH(5, 0.5))},
		{"BB1", must(copula.NewBB1(0.8, 1.6))},
		{"BB6", must(copula.NewBB6(2, 1.8))},
		{"BB7", must(copula.NewBB7(1.8, 1.2))},
		{"BB8", must(copula.NewBB8(3, 0.85))},
		{"OwnGenerator", must(copula.NewArchimedean(ownGenerator, 3))},
		{"MarshallOlkin", shock},
		{"Tawn", must(copula.NewTawn(0.4, 0.85, 2.5))},
		{"RotatedTawn", must(copula.NewRotated(must(copula.NewTawn(0.4, 0.85, 2.5)), 0))},
		{"Galambos", must(copula.NewGalambos(1.1))},
		{"HuslerReiss", must(copula.NewHuslerReiss(1.5))},
		{"FGM", must(copula.NewFGM(-0.6))},
		{"Nested2", must(copula.NewFullyNested(copula.Clayton{}, []float64{2}))},
		{"NestedGumbel", tree},
		{"NestedClayton", nested(copula.Clayton{}, 5, 0.5, 2)},
		{"NestedFrank", nested(copula.Frank{}, 5, 2, 5)},
		{"NestedJoe", nested(copula.Joe{}, 5, 1.3, 2)},
		{"NestedAMH", must(copula.NewFullyNested(copula.AMH{}, []float64{0.8, 0.5, 0.2}))},
		{"Vine", must(copula.NewCVine([]int{0, 1, 2, 3}, [][]copula.Copula{
			{clayton, gaussian(2, 0.4), must(copula.NewRotated(clayton, 1))},
			{must(copula.NewGumbel(2, 1.3)), must(copula.NewFrank(2, -2))},
		}))},
		{"SurvivalClayton", must(copula.Survival(clayton))},
		{"RotatedClayton", must(copula.NewRotated(clayton, 1))},
		{"SurvivalGumbel4", must(copula.Survival(must(copula.NewGumbel(4, 1.6))))},
		{"SurvivalJoe7", must(copula.Survival(must(copula.NewJoe(7, 1.6))))},
		{"RotatedFrank3", must(copula.NewRotated(must(copula.NewFrank(3, 4)), 0, 2))},
		{"RotatedGaussian", must(copula.NewRotated(gaussian(3, 0.4), 1))},
		{"RotatedNested", must(copula.NewRotated(tree, 0, 3))},
		{"SurvivalMarshallOlkin", must(copula.Survival(shock))},
		{"RotatedTwice", must(copula.NewRotated(must(copula.Survival(clayton)), 0))},
		{"RotatedIndependence", must(copula.NewRotated(must(copula.NewIndependence(3)), 0))},
		{"RotatedComonotone", must(copula.NewRotated(must(copula.NewComonotone(3)), 2))},
		{"Pointer", &clayton},
		{"Embedded", struct{ copula.Clayton }{clayton}},
		{"Own", ownCopula{clayton}},
		{"RotatedOwn", must(copula.NewRotated(ownCopula{clayton}, 0))},
	} {
		s.group(c.name, func(s suite) { pinCopula(s, c.value) })
	}
	for _, c := range []named[copula.Sector]{
		{"Sector", sector(7, 0.3, gaussian(3, 0.5), inf)},
		{"SectorStudent", sector(7, 0.3, clayton, 5)},
	} {
		s.pin(c.name, func() any { return all(draws(c.value, 70), storedCopula(c.value)) })
	}
}

// pinSimulatedCDF pins a CDF with too many flipped coordinates for a sum over corners.
func pinSimulatedCDF(s suite) {
	s.pin("SurvivalGumbel", func() any {
		c := must(copula.Survival(must(copula.NewGumbel(16, 1.5))))
		return must(copula.EstimateCDF(ctx, c, slices.Repeat([]float64{0.1}, c.Dim())))
	})
}

// storedCopula returns a copula, and what Unmarshal makes of its stored form.
func storedCopula(c copula.Sampler) any {
	data, err := json.Marshal(c)
	if err != nil {
		return all(c, err)
	}
	back, err := copula.Unmarshal(data)
	if err != nil {
		return all(c, err)
	}
	return all(c, back, reread(back))
}

// pinCopula pins what a copula can do, and the error for what it cannot.
func pinCopula(s suite, c copula.Copula) {
	point := table(c.Dim(), func(i int) float64 { return 0.35 + 0.09*float64(i) })
	corner := table(c.Dim(), func(i int) float64 { return 1e-4 * float64(1+i) })
	s.pin("Sample", func() any { return draws(c, 70) })
	s.pin("Stored", func() any { return all(copula.Parameters(c), storedCopula(c)) })
	s.pin("Pointwise", func() any {
		border := make([]float64, c.Dim())
		return all(
			all(copula.EstimateCDF(ctx, c, point)), c.Density(point), c.LogDensity(corner),
			c.CDF(corner), c.CDF(border), c.Density(border), all(copula.LogDensities(ctx, c, draws(c, 9))),
		)
	})
	s.pin("Conditional", func() any {
		given := point[:c.Dim()-1]
		u := draws(must(copula.NewIndependence(c.Dim())), 4)
		results := all(
			all(copula.ConditionalCDF(c, given, 0.3)), all(copula.ConditionalQuantile(c, given, 0.8)),
			all(copula.Rosenblatt(ctx, c, u)), all(copula.InverseRosenblatt(ctx, c, u)),
		)
		rest, err := copula.Given(c, map[int]float64{c.Dim() - 1: 0.1})
		if err != nil {
			return append(results, err)
		}
		return append(results, draws(rest, 4))
	})
	if c.Dim() > 2 {
		s.pin("Margin", func() any {
			pair := must(copula.Margin(c, c.Dim()-1, 0))
			return all(all(copula.Tau(pair)), pair, all(copula.Margin(c, 2, 0, 1)), all(copula.Margin(c, 1)))
		})
	}
	if c.Dim() == 2 {
		s.pin("Measures", func() any {
			return all(
				all(copula.Tau(c)), all(copula.Spearman(c)), c.KendallFunction(0.3),
				all(copula.TailDependence(c)), all(copula.Margin(c, 1, 0)),
			)
		})
	}
}

func pinSimulatedKendall(s suite) {
	for _, c := range []named[copula.Copula]{
		{"Independence", must(copula.NewIndependence(4))},
		{"Clayton", must(copula.NewClayton(5, 1.2))},
		{"Gumbel", must(copula.NewGumbel(5, 1.4))},
		{"Frank", must(copula.NewFrank(5, 3))},
		{"Joe", must(copula.NewJoe(5, 1.5))},
		{"AMH", must(copula.NewAMH(5, 0.5))},
		{"Gaussian", gaussian(3, 0.4)},
		{"Nested", must(copula.NewFullyNested(copula.Gumbel{}, []float64{2, 1.3}))},
		{"Rotated", must(copula.Survival(must(copula.NewClayton(3, 1))))},
	} {
		s.pin(c.name, func() any {
			return all(must(copula.EstimateKendall(ctx, c.value, 0.2)), must(copula.EstimateKendall(ctx, c.value, 0.6)))
		})
	}
	for _, c := range []named[copula.Copula]{
		{"LowTailGaussian", gaussian(3, 0.4)},
		{"LowTailNested", must(copula.NewFullyNested(copula.Gumbel{}, []float64{2, 1.3}))},
		{"LowTailRotated", must(copula.NewRotated(must(copula.NewClayton(3, 1)), 0))},
	} {
		s.pin(c.name, func() any { return must(copula.EstimateKendall(ctx, c.value, 0.001)) })
	}
}

func families() []named[copula.Copula] {
	return []named[copula.Copula]{
		{"Gaussian", copula.Gaussian{}},
		{"Student", copula.StudentT{}},
		{"Factor", copula.Factor{}},
		{"Clayton", copula.Clayton{}},
		{"Gumbel", copula.Gumbel{}},
		{"Frank", copula.Frank{}},
		{"Joe", copula.Joe{}},
		{"AMH", copula.AMH{}},
		{"SurvivalGumbel", copula.Rotated{}},
		{"Nested", must(copula.NestedFamily(copula.Clayton{}))},
		{"MarshallOlkin", copula.MarshallOlkin{}},
		{"OwnGenerator", must(copula.NewArchimedean(ownGenerator, 2))},
		{"Independence", copula.Independence{}},
		{"Comonotone", copula.Comonotone{}},
		{"Countermonotone", copula.Countermonotone{}},
	}
}

func pinFromTau(s suite) {
	for _, c := range append(families(),
		named[copula.Copula]{"StudentWithNu", student(2, 0, 4)},
		named[copula.Copula]{"RotatedClayton", must(copula.NewRotated(copula.Clayton{}, 0))},
	) {
		s.pin(c.name, func() any {
			var results []any
			for _, dim := range []int{2, 4} {
				for _, tau := range []float64{0.25, -0.1, 0} {
					member, err := copula.FromTau(c.value, dim, tau)
					results = append(results, copula.Parameters(member), member, err)
				}
			}
			return results
		})
	}
}

// fitted returns a fit with its standard errors, or the reason why there is none.
func fitted(family copula.Copula, u mat.Matrix, opt copula.FitOptions) any {
	fit, err := family.Fit(ctx, u, opt)
	if err != nil {
		return err
	}
	return all(copula.Parameters(fit.Copula), fit, all(copula.StdErrors(ctx, fit, u)))
}

func pinFits(s suite) {
	methods := []named[copula.Method]{
		{"Likelihood", copula.MaxLikelihood},
		{"Tau", copula.InverseTau},
		{"Spearman", copula.InverseSpearman},
		{"Scores", copula.VanDerWaerden},
		{"Distance", copula.MinDistance},
	}
	pair := ranks(student(2, 0.4, 3), 60)
	triple := ranks(must(copula.NewStudentT(banded(3, 0.5), 3)), 60)
	tiedPair := tiedRanks(student(2, 0.5, 3), 24)
	// These invert a double integral, by the code that Gumbel's family runs too.
	slowSpearman := []string{"OwnGenerator", "SurvivalGumbel", "Joe"}
	for _, family := range families() {
		s.group(family.name, func(s suite) {
			for _, method := range methods {
				opt := copula.FitOptions{Method: method.value}
				if method.value == copula.InverseSpearman && slices.Contains(slowSpearman, family.name) {
					continue
				}
				s.pin(method.name, func() any {
					return all(fitted(family.value, pair, opt), fitted(family.value, triple, opt))
				})
			}
			s.pin("Ties", func() any {
				return all(
					all(family.value.Fit(ctx, tiedPair, copula.FitOptions{Method: copula.InverseTau})),
					all(family.value.Fit(ctx, tiedPair, copula.FitOptions{Method: copula.MinDistance})),
				)
			})
		})
	}

	byTau := copula.FitOptions{Method: copula.InverseTau}
	tiedTriple := tiedRanks(gaussian(3, 0.5), 24)
	wide := ranks(factor(8, 2, 5), 7)
	tall := ranks(factor(6, 2, 5), 80)
	opposed := ranks(must(copula.NewClayton(2, -0.7)), 50)
	tree := nested(copula.Gumbel{}, 5, 1.3, 2.5)
	for _, c := range []struct {
		name   string
		family copula.Copula
		data   *mat.Dense
		opt    copula.FitOptions
	}{
		{"TiesStdErrors", copula.Clayton{}, tiedPair, copula.FitOptions{}},
		{"TiesGaussian3", copula.Gaussian{}, tiedTriple, copula.FitOptions{}},
		{"TiesFactor3", factor(3, 1, inf), tiedTriple, copula.FitOptions{}},
		{"TiesNested3", copula.Nested{}, tiedTriple, copula.FitOptions{}},
		{"Repaired", copula.StudentT{}, wide, byTau},
		{"Nearest", copula.Gaussian{}, wide, copula.FitOptions{Method: copula.InverseTau, Repair: copula.NearestCorrelation}},
		{"TooFewRows", copula.Gaussian{}, wide, copula.FitOptions{}},
		{"TwoFactors", copula.Factor{}, tall, copula.FitOptions{Factors: 2}},
		{"TwoGaussianFactors", factor(6, 2, inf), tall, byTau},
		{"GaussianFactor", factor(6, 1, inf), tall, copula.FitOptions{}},
		{"GivenTree", tree, ranks(tree, 50), copula.FitOptions{}},
		{"NearlyEqualColumns", copula.StudentT{}, ranks(gaussian(2, 0.9999), 30), copula.FitOptions{}},
		{"NearlyEqualFactor", copula.Factor{}, ranks(gaussian(3, 0.9999), 30), copula.FitOptions{}},
		{"TiesRepaired", copula.StudentT{}, tiedRanks(gaussian(4, 0.7), 7), copula.FitOptions{}},
		{"PerfectClayton", copula.Clayton{}, ranks(gaussian(2, 1), 20), copula.FitOptions{}},
		{"PerfectNested", copula.Nested{}, ranks(gaussian(3, 1), 20), copula.FitOptions{}},
		{"Degenerate", copula.Clayton{}, opposed, copula.FitOptions{}},
		{"Boundary", copula.Gumbel{}, opposed, copula.FitOptions{}},
		{"Rotated", must(copula.NewRotated(copula.Joe{}, 1)), opposed, copula.FitOptions{}},
		{"InfiniteNu", copula.StudentT{}, ranks(must(copula.NewFrank(2, 4)), 80), copula.FitOptions{}},
	} {
		s.pin(c.name, func() any { return fitted(c.family, c.data, c.opt) })
	}
	s.pin("StalePrices", func() any {
		x := draws(gaussian(3, 0.7), 300)
		for i := 0; i < 300; i += 6 {
			x.Set(i, 0, 0.5)
		}
		return must(copula.Gaussian{}.Fit(ctx, must(kendall.PseudoObservations(x)), byTau))
	})
	s.pin("CoarseGrades", func() any {
		x := draws(student(2, 0.5, 4), 400)
		x.Apply(func(_, _ int, u float64) float64 { return math.Floor(8 * u) }, x)
		return must(copula.StudentT{}.Fit(ctx, must(kendall.PseudoObservations(x)), byTau))
	})
	s.pin("Stored", func() any {
		fit := must(copula.Frank{}.Fit(ctx, pair, copula.FitOptions{}))
		return all(reread(fit), reread(must(copula.StdErrors(ctx, fit, pair))))
	})
	s.pin("RepairCorrelation", func() any {
		indefinite := mat.NewSymDense(3, []float64{1, 0.9, -0.6, 0.9, 1, 0.7, -0.6, 0.7, 1})
		return all(
			all(copula.RepairCorrelation(ctx, indefinite, copula.AbsoluteEigenvalues)),
			all(copula.RepairCorrelation(ctx, indefinite, copula.NearestCorrelation)),
		)
	})
}

func pinCopulaSelection(s suite) {
	candidates := []copula.Copula{
		copula.Gaussian{}, copula.Clayton{}, copula.Gumbel{}, copula.Rotated{},
		copula.Independence{}, ownCopula{copula.Frank{}},
	}
	pair := ranks(must(copula.NewClayton(2, 1.5)), 50)
	test := copula.TestOptions{Run: scenarios(5)}
	byTau := copula.TestOptions{Fit: copula.FitOptions{Method: copula.InverseTau}}
	for _, c := range []struct {
		name string
		data *mat.Dense
		opt  copula.SelectOptions
	}{
		{"AIC", pair, copula.SelectOptions{}},
		{"BIC", pair, copula.SelectOptions{Criterion: copula.ByBIC}},
		{"Distance", pair, copula.SelectOptions{Criterion: copula.ByDistance}},
		{"PValue", pair, copula.SelectOptions{Criterion: copula.ByPValue, Test: test}},
		{"Ties", tiedRanks(gaussian(2, 0.5), 30), copula.SelectOptions{}},
		{"Pairwise", ranks(gaussian(8, 0.4), 7), copula.SelectOptions{Test: byTau}},
		{"Degenerate", ranks(must(copula.NewClayton(2, -0.7)), 50), copula.SelectOptions{}},
	} {
		s.pin(c.name, func() any { return must(copula.Select(ctx, candidates, c.data, c.opt)) })
	}
	s.pin("Stored", func() any {
		stored := []copula.Copula{
			copula.Gaussian{}, copula.Rotated{}, must(copula.NewRotated(copula.Clayton{}, 1)),
			must(copula.Survival(copula.Joe{})), must(copula.NestedFamily(copula.Frank{})),
		}
		return reread(must(copula.Select(ctx, stored, pair, copula.SelectOptions{})))
	})
}

func pinGoodnessOfFit(s suite) {
	s.pin("Multiplier", func() any {
		opt := copula.TestOptions{Run: scenarios(50), Multiplier: true}
		return must(copula.GoodnessOfFit(ctx, copula.Gumbel{}, ranks(gaussian(2, 0.5), 60), opt))
	})
	s.pin("Vuong", func() any {
		u := ranks(gaussian(2, 0.5), 200)
		first := must(copula.Gumbel{}.Fit(ctx, u, copula.FitOptions{}))
		second := must(copula.Clayton{}.Fit(ctx, u, copula.FitOptions{}))
		return must(copula.VuongTest(ctx, first, second, u))
	})
	for _, statistic := range []named[copula.Statistic]{
		{"CramerVonMises", copula.CramerVonMises},
		{"KendallCramerVonMises", copula.KendallCramerVonMises},
		{"KendallKolmogorovSmirnov", copula.KendallKolmogorovSmirnov},
	} {
		opt := copula.TestOptions{Run: scenarios(6), Statistic: statistic.value}
		for _, c := range []struct {
			name   string
			family copula.Copula
			data   *mat.Dense
		}{
			{"Gumbel", copula.Gumbel{}, ranks(gaussian(2, 0.5), 40)},
			{"Gaussian3", copula.Gaussian{}, ranks(gaussian(3, 0.5), 30)},
			{"Clayton5", copula.Clayton{}, ranks(gaussian(5, 0.5), 30)},
			{"Ties", copula.Frank{}, tiedRanks(gaussian(2, 0.5), 30)},
		} {
			s.pin(statistic.name+c.name, func() any { return must(copula.GoodnessOfFit(ctx, c.family, c.data, opt)) })
		}
	}
}

func pinNu(s suite) {
	byTau := copula.FitOptions{Method: copula.InverseTau}
	for _, c := range []struct {
		name string
		data *mat.Dense
		opt  copula.NuOptions
	}{
		{"Likelihood", ranks(student(3, 0.4, 3), 80), copula.NuOptions{}},
		{"Tau", ranks(student(3, 0.4, 3), 80), copula.NuOptions{Fit: byTau, Level: 0.9, Conservative: true}},
		{"Pairwise", ranks(student(10, 0.4, 3), 14), copula.NuOptions{Fit: byTau}},
	} {
		s.pin(c.name, func() any {
			profile := must(copula.ProfileNu(ctx, c.data, []float64{2, 8, inf}, c.opt.Fit))
			return all(profile, reread(must(copula.StudentVsGaussian(ctx, c.data, c.opt))))
		})
	}
}

func pinJointLaws(s suite) {
	margins := []marginal.Distribution{marginal.Normal{Mu: 1, Sigma: 2}, marginal.LogNormal{Sigma: 0.5}}
	joint := must(copula.NewJoint(must(copula.NewGumbel(2, 1.7)), margins))
	x := draws(joint, 60)
	s.pin("Law", func() any {
		point := []float64{0.5, 1.2}
		return all(
			joint.CDF(point), joint.Density(point), joint.LogDensity(point), x,
			reread(joint), joint.Copula(), joint.Margins(), must(copula.Uniforms(margins, x)),
		)
	})
	fit := func(family copula.Copula, margins []marginal.Marginal, x mat.Matrix, method copula.JointMethod) any {
		return reread(must(copula.FitJoint(ctx, family, margins, x, copula.JointOptions{Method: method})))
	}
	pair := []marginal.Marginal{marginal.Normal{}, marginal.LogNormal{}}
	s.pin("FromRanks", func() any { return fit(copula.Gumbel{}, pair, x, copula.FromRanks) })
	s.pin("IFMEmpirical", func() any {
		return fit(copula.Gumbel{}, []marginal.Marginal{marginal.Empirical{}, marginal.NIG{}}, x, copula.IFM)
	})
	s.pin("FullLikelihoodNIG", func() any {
		law := must(marginal.NewNIG(1, -0.3, 0, 0.5))
		x := draws(must(copula.NewJoint(gaussian(2, 0.4), []marginal.Distribution{law, margins[0]})), 60)
		return fit(copula.Frank{}, []marginal.Marginal{law, marginal.Normal{}}, x, copula.FullLikelihood)
	})
	s.pin("IFM", func() any { return fit(copula.Gumbel{}, pair, x, copula.IFM) })
	for _, family := range families() {
		s.pin("FullLikelihood"+family.name, func() any {
			return all(copula.FitJoint(ctx, family.value, pair, x, copula.JointOptions{Method: copula.FullLikelihood}))
		})
	}
	s.pin("FullLikelihoodOtherMargins", func() any {
		laws := []marginal.Distribution{
			fatReturns, marginal.Exponential{Rate: 2},
			marginal.Beta{Alpha: 2, Beta: 3}, marginal.Vasicek{PD: 0.05, Rho: 0.2},
		}
		families := table(len(laws), func(i int) marginal.Marginal { return laws[i].(marginal.Marginal) })
		x := draws(must(copula.NewJoint(must(copula.NewClayton(len(laws), 1)), laws)), 40)
		return fit(copula.Clayton{}, families, x, copula.FullLikelihood)
	})
}

func pinCopulaErrors(s suite) {
	pair := gaussian(2, 0.3)
	fit := func(family copula.Copula, u mat.Matrix) error {
		return errOf(family.Fit(ctx, u, copula.FitOptions{}))
	}
	for _, c := range []named[error]{
		{"Clayton", errOf(copula.NewClayton(3, -0.5))},
		{"Gumbel", errOf(copula.NewGumbel(2, 0.5))},
		{"Frank", errOf(copula.NewFrank(3, -1))},
		{"Joe", errOf(copula.NewJoe(2, math.NaN()))},
		{"AMH", errOf(copula.NewAMH(2, 1))},
		{"Dimension", errOf(copula.NewIndependence(0))},
		{"Comonotone", errOf(copula.NewComonotone(-1))},
		{"Indefinite", errOf(copula.NewGaussian(copula.Equicorrelation(3, -0.9)))},
		{"Nu", errOf(copula.NewStudentT(banded(2, 0.5), 0))},
		{"Loadings", errOf(copula.NewFactor(mat.NewDense(1, 2, []float64{0.9, 0.9}), inf))},
		{"SectorIndex", errOf(copula.NewSector([]int{2}, []float64{0.2}, pair, inf))},
		{"SectorRho", errOf(copula.NewSector([]int{0}, []float64{1.2}, pair, inf))},
		{"MarshallOlkin", errOf(copula.NewMarshallOlkin(1.5, 0))},
		{"Generator", errOf(copula.NewArchimedean(ownGenerator, 0.5))},
		{"NoGenerator", errOf(copula.NewArchimedean(copula.Generator{}, 1))},
		{"WeakerChild", errOf(copula.NewFullyNested(copula.Gumbel{}, []float64{1.2, 2}))},
		{"RepeatedLeaf", errOf(copula.NewNested(copula.Gumbel{}, copula.Node{Theta: 2, Leaves: []int{0, 0}}))},
		{"NestedFamily", errOf(copula.NestedFamily(pair))},
		{"Flip", errOf(copula.NewRotated(pair, 2))},
		{"Margin", errOf(copula.Margin(pair, 0, 0))},
		{"TauOfThree", errOf(copula.Tau(gaussian(3, 0.2)))},
		{"TauOfNil", errOf(copula.Tau(nil))},
		{"TauOfZeroValue", errOf(copula.Tau(copula.Clayton{}))},
		{"Given", errOf(copula.Given(pair, map[int]float64{0: 1}))},
		{"Conditional", errOf(copula.ConditionalCDF(pair, []float64{0.1, 0.2}, 0.5))},
		{"Joint", errOf(copula.NewJoint(pair, nil))},
		{"NilBase", errOf(copula.Survival(nil))},
		{"NilCorrelation", errOf(copula.NewGaussian(nil))},
		{"NoSectorFactors", errOf(copula.NewSector([]int{0}, []float64{0.2}, nil, inf))},
		{"PointLength", errOf(copula.EstimateCDF(ctx, pair, []float64{0.5}))},
		{"Criterion", errOf(copula.Select(ctx, []copula.Copula{pair}, ranks(pair, 10), copula.SelectOptions{Criterion: 9}))},
		{"Statistic", errOf(copula.GoodnessOfFit(ctx, pair, ranks(pair, 10), copula.TestOptions{Statistic: 9}))},
		{"ProfileNu", errOf(copula.ProfileNu(ctx, ranks(pair, 10), []float64{0}, copula.FitOptions{}))},
		{"JointMargins", errOf(copula.FitJoint(ctx, pair, nil, ranks(pair, 10), copula.JointOptions{}))},
		{"DataOnBorder", fit(copula.Frank{}, mat.NewDense(5, 2, nil))},
		{"DataTooWide", fit(pair, ranks(gaussian(3, 0.2), 10))},
		{"NotStored", errOf(copula.Unmarshal([]byte(`{}`)))},
	} {
		s.refuses(c.name, func() error { return c.value })
	}
}
