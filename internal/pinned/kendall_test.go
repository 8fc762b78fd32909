package pinned

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/kendall"
)

func TestKendall(t *testing.T) {
	s := open(t, "kendall")
	for _, c := range []named[*mat.Dense]{
		{"Pair", draws(student(2, 0.5, 4), 300)},
		{"Four", draws(factor(4, 2, 5), 120)},
		{"Ties", tiedRanks(gaussian(3, 0.6), 120)},
	} {
		s.group(c.name, func(s suite) { pinRankStatistics(s, c.value) })
	}
	s.group("Tests", pinRankTests)
	s.pin("CorrelationFromTau", func() any { return at(kendall.CorrelationFromTau, -0.3, 0.5, 2) })
	s.refuses("ConstantColumn", func() error { return errOf(kendall.PseudoObservations(mat.NewDense(3, 2, nil))) })
}

func pinRankTests(s suite) {
	pair := draws(student(2, 0.5, 4), 80)
	for _, c := range []named[*mat.Dense]{{"Pair", pair}, {"Ties", tiedRanks(gaussian(2, 0.6), 80)}} {
		s.pin(c.name, func() any {
			return all(
				must(kendall.TauTest(mat.Col(nil, 0, c.value), mat.Col(nil, 1, c.value))),
				must(kendall.ExchangeabilityTest(ctx, c.value, scenarios(50))),
				must(kendall.ExtremeValueKendallTest(ctx, c.value, scenarios(50))),
			)
		})
	}
	for _, c := range []named[*mat.Dense]{{"AnyOfTwo", pair}, {"AnyOfThree", draws(gaussian(3, 0.1), 80)}} {
		s.pin(c.name, func() any {
			return all(
				must(kendall.IndependenceTest(ctx, c.value, scenarios(50))),
				must(kendall.RadialSymmetryTest(ctx, c.value, scenarios(50))),
				must(kendall.ExtremeValueTest(ctx, c.value, scenarios(50))),
			)
		})
	}
}

func pinRankStatistics(s suite, x *mat.Dense) {
	s.pin("Ranks", func() any {
		return all(must(kendall.PseudoObservations(x)), must(kendall.BreakTies(x, stream())))
	})
	s.pin("Correlations", func() any {
		a := mat.Col(nil, 0, x)
		b := mat.Col(nil, 1, x)
		return all(
			must(kendall.Tau(a, b)), must(kendall.Spearman(a, b)), must(kendall.VanDerWaerden(a, b)),
			must(kendall.TauMatrix(ctx, x)), must(kendall.SpearmanMatrix(ctx, x)),
			must(kendall.VanDerWaerdenMatrix(ctx, x)),
		)
	})
	s.pin("Empirical", func() any {
		e := must(kendall.NewEmpirical(x))
		return all(
			e.CDF(x.RawRowView(0)), at(e.KendallFunction, 0.1, 0.5),
			all(e.TailDependence(0.2)), all(e.JointExtremes(0.2)),
			must(e.Plot(ctx)), must(e.PlotAgainst(ctx, gaussian(e.Dim(), 0.4), scenarios(20))),
		)
	})
}
