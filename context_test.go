package sklar_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

func student(dim int) copula.StudentT {
	return check.Must(copula.NewStudentT(copula.Equicorrelation(dim, 0.3), 4.5))
}

func ranks(rows, dim int) *mat.Dense {
	x := mat.NewDense(rows, dim, nil)
	student(dim).Sample(x, sampling.NewStream(1, 0))
	return check.Must(kendall.PseudoObservations(x))
}

func loans(n int) credit.Portfolio {
	book := make(credit.Portfolio, n)
	for i := range book {
		book[i] = credit.Position{Exposure: 1 + float64(i%97), PD: 0.001 + 0.05*float64(i)/float64(n), LGD: marginal.Beta{Alpha: 2, Beta: 2}}
	}
	return book
}

func basket(n int) credit.Basket {
	b := credit.Basket{Maturity: 10, Frequency: 4, Discount: credit.FlatRate(0.03)}
	for i := range n {
		firm := marginal.CreditGrades{SharePrice: 20, DebtPerShare: 20 + float64(i%50), EquityVol: 0.4, MeanRecovery: 0.5, BarrierVol: 0.3}
		b.Names = append(b.Names, credit.Reference{DefaultTime: firm, Recovery: marginal.Constant(0.2 + 0.1*float64(i%4))})
	}
	return b
}

func ratingMoves(n int) credit.RatingHistory {
	h := credit.RatingHistory{Ratings: []string{"A", "B", "D"}, End: 10}
	for i := range n {
		event := credit.RatingEvent{Obligor: strconv.Itoa(i % 999), Time: 10 * float64(i) / float64(n), Rating: h.Ratings[i%2]}
		h.Events = append(h.Events, event)
	}
	return h
}

type opaque struct{ copula.Sampler }

// longCalls returns every kind of call that takes a context, on inputs that are scale times a small size.
func longCalls(scale int) map[string]func(context.Context) error {
	many, n := montecarlo.Options{Scenarios: 1_000_000 * scale}, 1000*scale
	book, dep, tall, wide, names := loans(n), student(n), ranks(2*n, 5), ranks(20*scale+300, 2*scale+20), basket(5*scale+20)
	fixed, rated := slices.Clone(book), make([]credit.RatedPosition, n)
	for i := range rated {
		fixed[i].LGD, rated[i] = marginal.Constant(1), credit.RatedPosition{Rating: "B", LiquidityHorizon: 0.25 * float64(1+i%4), Values: []float64{101, 100, 40}}
	}
	m := check.Must(credit.NewTransitionMatrix([]string{"A", "B", "D"}, check.Matrix([][]float64{{95, 4, 1}, {5, 90, 5}})))
	firm, column := check.Must(marginal.BlackCox(100, 0.3, 0, 60, 0)), mat.Col(nil, 0, tall)
	risks := slices.Repeat([]credit.Risk{{Law: marginal.Beta{Alpha: 2, Beta: 9}, Size: 1}}, 5*scale)
	empirical, full := check.Must(kendall.NewEmpirical(tall)), check.Must(copula.StudentT{}.Fit(context.Background(), wide, copula.FitOptions{Method: copula.InverseTau}))
	indefinite := mat.NewSymDense(10*scale+20, nil)
	for i := range indefinite.SymmetricDim() {
		for j := range i + 1 {
			indefinite.SetSym(i, j, math.Cos(float64((i-j)*(i*j+1))))
		}
	}
	moves := ratingMoves(10 * n)
	type C = context.Context
	return map[string]func(C) error{
		"Loss":                 func(c C) error { return check.Err(credit.Loss(c, book, dep, many)) },
		"Loss, general path":   func(c C) error { return check.Err(credit.Loss(c, book, opaque{dep}, many)) },
		"Loss, many scenarios": func(c C) error { return check.Err(credit.Loss(c, fixed[:1], student(1), many)) },
		"VaR":                  func(c C) error { return check.Err(credit.VaR(c, book, dep, 0.999, many)) },
		"TailProb":             func(c C) error { return check.Err(credit.TailProb(c, book[:300], student(300), 9000, many)) },
		"ExactLoss":            func(c C) error { return check.Err(credit.ExactLoss(c, book, dep, credit.ExactOptions{})) },
		"CreditRiskPlus": func(c C) error {
			return check.Err(credit.CreditRiskPlus(c, fixed, credit.CreditRiskPlusModel{Weights: mat.NewDense(n, 1, slices.Repeat([]float64{1}, n)), Variances: []float64{1}, LossUnit: 0.2}))
		},
		"Contributions": func(c C) error {
			return check.Err(credit.Contributions(c, book, dep, 0.999, credit.ContributionOptions{Run: many}))
		},
		"Tune": func(c C) error { return check.Err(credit.Tune(c, book, dep, 0.999, many)) },
		"NewPricer": func(c C) error {
			return check.Err(credit.NewPricer(c, book, dep, 0.999, credit.PricerOptions{Run: many}))
		},
		"LossScenarios": func(c C) error {
			return check.Err(credit.LossScenarios(c, book, dep, credit.ScenarioOptions{Run: many}))
		},
		"MarginalCapital": func(c C) error { return check.Err(credit.MarginalCapital(c, book[1:], book[:1], dep, 0.999, many)) },
		"EstimationRisk": func(c C) error {
			fit := func(c C, u mat.Matrix) (copula.Fitted, error) {
				return copula.Gaussian{}.Fit(c, u, copula.FitOptions{Method: copula.InverseTau})
			}
			figure := func(c C, f copula.Fitted, run montecarlo.Options) (montecarlo.Estimate, error) {
				return credit.VaR(c, book[:5], f.Copula, 0.99, run)
			}
			return check.Err(credit.EstimationRisk(c, tall, fit, figure, credit.EstimationOptions{}))
		},
		"StressedPDs": func(c C) error {
			capped := check.Must(copula.Stressed(dep, copula.Shock{Lo: math.Inf(-1), Hi: -2}))
			return check.Err(credit.StressedPDs(c, book, capped))
		},
		"VaRBounds": func(c C) error { return check.Err(credit.VaRBounds(c, risks, 0.99)) },
		"IRC":       func(c C) error { return check.Err(credit.IRC(c, rated, m, dep, credit.MigrationOptions{Run: many})) },
		"Prices": func(c C) error {
			return check.Err(credit.Prices(c, names, names.Ranks(), student(len(names.Names)), many))
		},
		"ExactPrices": func(c C) error {
			return check.Err(credit.ExactPrices(c, names, append(names.Ranks(), credit.Tranche{Detach: 0.1}), student(len(names.Names)), credit.ExactOptions{}))
		},
		"BasketRisks": func(c C) error {
			return check.Err(credit.BasketRisks(c, names, credit.Rank(2), 0.01, opaque{student(len(names.Names))}, many))
		},
		"SpreadSensitivities": func(c C) error {
			return check.Err(credit.SpreadSensitivities(c, names, credit.Rank(2), opaque{student(len(names.Names))}, many))
		},
		"ImpliedCorrelation": func(c C) error {
			return check.Err(credit.ImpliedCorrelation(c, names, credit.Tranche{Detach: 0.1}, 0.02))
		},
		"BaseCorrelations": func(c C) error {
			quotes := []credit.TrancheQuote{{Detach: 0.1, Upfront: 0.3, Running: 0.05}}
			return check.Err(credit.BaseCorrelations(c, names, quotes))
		},
		"PriceBespoke": func(c C) error {
			return check.Err(credit.PriceBespoke(c, names, credit.Tranche{Detach: 0.1}, []float64{0.1}, []float64{0.3}))
		},
		"FitDefaultCountsByGrade": func(c C) error {
			obligors := slices.Repeat([][]int{slices.Repeat([]int{500}, 30)}, 5+scale)
			defaults := slices.Repeat([][]int{slices.Repeat([]int{1, 9, 4}, 10)}, 5+scale)
			return check.Err(credit.FitDefaultCountsByGrade(c, obligors, defaults))
		},
		"FitTransitions": func(c C) error { return check.Err(credit.FitTransitions(c, moves, credit.ByAalenJohansen)) },
		"JointFirstPassage": func(c C) error {
			return check.Err(credit.JointFirstPassage(c, firm, firm, 0.9, []float64{1, 5}, credit.PassageOptions{Run: many}))
		},
		"Fit, Student": func(c C) error { return check.Err(copula.StudentT{}.Fit(c, wide, copula.FitOptions{})) },
		"Fit, Factor":  func(c C) error { return check.Err(copula.Factor{}.Fit(c, wide, copula.FitOptions{Factors: 3})) },
		"Fit, AutoFactors": func(c C) error {
			return check.Err(copula.Factor{}.Fit(c, wide, copula.FitOptions{Factors: copula.AutoFactors}))
		},
		"FitIndexModel": func(c C) error {
			return check.Err(copula.FitIndexModel(c, wide, wide, copula.IndexFitOptions{}))
		},
		"Fit, Joe": func(c C) error { return check.Err(copula.Joe{}.Fit(c, tall, copula.FitOptions{})) },
		"Fit, Nested": func(c C) error {
			return check.Err(check.Must(copula.NestedFamily(copula.Gumbel{})).Fit(c, tall, copula.FitOptions{}))
		},
		"Select": func(c C) error {
			return check.Err(copula.Select(c, nil, tall, copula.SelectOptions{Criterion: copula.ByDistance}))
		},
		"GoodnessOfFit": func(c C) error {
			return check.Err(copula.GoodnessOfFit(c, copula.StudentT{}, tall, copula.TestOptions{}))
		},
		"GoodnessOfFit, multipliers": func(c C) error {
			return check.Err(copula.GoodnessOfFit(c, copula.Gaussian{}, tall, copula.TestOptions{Run: many, Multiplier: true}))
		},
		"VuongTest": func(c C) error {
			return check.Err(copula.VuongTest(c, full, copula.Fitted{Copula: student(full.Copula.Dim())}, wide))
		},
		"IndependenceTest":        func(c C) error { return check.Err(kendall.IndependenceTest(c, tall, many)) },
		"ExchangeabilityTest":     func(c C) error { return check.Err(kendall.ExchangeabilityTest(c, tall.Slice(0, 2*n, 0, 2), many)) },
		"RadialSymmetryTest":      func(c C) error { return check.Err(kendall.RadialSymmetryTest(c, tall, many)) },
		"ExtremeValueTest":        func(c C) error { return check.Err(kendall.ExtremeValueTest(c, tall, many)) },
		"ExtremeValueKendallTest": func(c C) error { return check.Err(kendall.ExtremeValueKendallTest(c, tall.Slice(0, 2*n, 0, 2), many)) },
		"StudentVsGaussian":       func(c C) error { return check.Err(copula.StudentVsGaussian(c, tall, copula.NuOptions{})) },
		"StdErrors":               func(c C) error { return check.Err(copula.StdErrors(c, full, wide)) },
		"FitJoint": func(c C) error {
			return check.Err(copula.FitJoint(c, copula.Gumbel{}, slices.Repeat([]marginal.Marginal{marginal.StudentT{}}, 5), tall, copula.JointOptions{Method: copula.FullLikelihood}))
		},
		"EstimateCDF": func(c C) error {
			return check.Err(copula.EstimateCDF(c, full.Copula, slices.Repeat([]float64{0.8}, full.Copula.Dim())))
		},
		"EstimateKendall":   func(c C) error { return check.Err(copula.EstimateKendall(c, student(30), 1e-8)) },
		"InverseRosenblatt": func(c C) error { return check.Err(copula.InverseRosenblatt(c, check.Must(copula.NewJoe(5, 2)), tall)) },
		"RepairCorrelation": func(c C) error {
			_, _, err := copula.RepairCorrelation(c, indefinite, copula.NearestCorrelation)
			return err
		},
		"TauMatrix":   func(c C) error { return check.Err(kendall.TauMatrix(c, tall)) },
		"PlotAgainst": func(c C) error { return check.Err(empirical.PlotAgainst(c, student(5), montecarlo.Options{})) },
		"FitGARCH": func(c C) error {
			return check.Err(marginal.FitGARCH(c, column, marginal.GARCHOptions{Student: true}))
		},
		"FilterSeries": func(c C) error {
			returns := marginal.Series{Names: make([]string, 5), Values: tall}
			return check.Err(marginal.FilterSeries(c, returns, marginal.FilterOptions{All: true}))
		},
		"marginal.Select": func(c C) error {
			return check.Err(marginal.Select(c, nil, column, marginal.SelectOptions{Criterion: marginal.ByPValue}))
		},
	}
}

func TestCallsStopAndLeaveNothingRunning(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, call := range longCalls(1) {
		before := runtime.NumGoroutine()
		if err := call(ended); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, with a context that has ended, returns %v", name, err)
		}
		soon, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		if err := call(soon); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s returns %v", name, err)
		}
		cancel()
		for tries := 0; runtime.NumGoroutine() > before; tries++ { // one that has reported may still be on its way out
			if time.Sleep(time.Millisecond); tries == 5000 {
				t.Fatalf("%s left a goroutine", name)
			}
		}
	}
}

// BenchmarkStopping reports the longest time from the end of a context to the return.
func BenchmarkStopping(b *testing.B) {
	for name, call := range longCalls(50) {
		b.Run(name, func(b *testing.B) {
			var longest time.Duration
			for b.Loop() {
				for _, after := range []time.Duration{3, 40, 200, 700} {
					deadline := time.Now().Add(after * time.Millisecond)
					ctx, cancel := context.WithDeadline(b.Context(), deadline)
					if err := call(ctx); err != nil && !errors.Is(err, context.DeadlineExceeded) {
						b.Fatal(err)
					}
					longest = max(longest, time.Since(deadline))
					cancel()
				}
			}
			b.ReportMetric(longest.Seconds()*1000, "ms-late")
		})
	}
}

// The models are fresh, so that what they build on first use is contended for. Run this under the race detector.
func TestOneModelServesManyGoroutines(t *testing.T) {
	nested := check.Must(copula.NewFullyNested(copula.Clayton{}, []float64{1, 1}))
	nig, b := check.Must(marginal.NewNIG(2, 1, 0, 1)), basket(3)
	m := check.Must(credit.NewTransitionMatrix([]string{"A", "D"}, check.Matrix([][]float64{{99, 1}})))
	deps := []copula.Copula{student(3), nested, check.Must(copula.NewJoe(3, 2)), check.Must(copula.NewFactor(mat.NewDense(3, 1, []float64{0.2, 0.5, 0.7}), math.Inf(1)))}
	shared, opt := check.Must(credit.Loss(t.Context(), loans(3), deps[0], montecarlo.Options{Scenarios: 2000})), montecarlo.Options{Scenarios: 2000}
	results := make([][]any, 8)
	var all sync.WaitGroup
	for k := range results {
		all.Go(func() {
			results[k] = append(results[k], nig.Quantile(0.3), m.Generator().Gap, shared.ES(0.99), deps[2].KendallFunction(0.4))
			for _, dep := range deps {
				results[k] = append(results[k], dep.Density([]float64{0.2, 0.5, 0.7}), dep.CDF([]float64{0.2, 0.5, 0.7}),
					check.Must(credit.VaR(t.Context(), loans(3), dep, 0.99, opt)), check.Must(credit.FirstToDefault(t.Context(), b, dep, opt)))
			}
		})
	}
	all.Wait()
	for _, r := range results {
		if !reflect.DeepEqual(r, results[0]) {
			t.Errorf("one goroutine got %v, and another %v", r, results[0])
		}
	}
}
