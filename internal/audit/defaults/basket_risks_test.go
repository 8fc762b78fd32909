package defaults_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// riskCase is a trade under one copula in two forms, of which quadrature takes only the first.
type riskCase struct {
	basket          credit.Basket
	contract        credit.Contract
	coupon          float64
	exact, disguise copula.Sampler
	label           string
}

func (c riskCase) risks(t *testing.T, dep copula.Sampler, opt montecarlo.Options) credit.BasketRisk {
	return check.Must(credit.BasketRisks(t.Context(), c.basket, c.contract, c.coupon, dep, opt))
}

// newRiskCase draws safe, riskless and distressed names on sloping curves, weak to very strong dependence, and any rank
// or tranche.
func newRiskCase(seed uint64) riskCase {
	r := rand.New(rand.NewPCG(seed, 17))
	oneOf := func(values ...float64) float64 { return values[r.IntN(len(values))] }
	names := int(oneOf(2, 3, 5, 8))
	c := riskCase{coupon: oneOf(0, 0.01, 0.05)}
	c.basket = credit.Basket{Maturity: oneOf(1, 5), Frequency: 1, Discount: credit.FlatRate(oneOf(-0.01, 0.05))}
	strength := oneOf(0.2, 0.5, 0.8, 0.97)
	loadings := make([]float64, names)
	for i := range loadings {
		loadings[i] = strength * (1 - 0.1*r.Float64())
		hazard := oneOf(0, 0.002, 0.01, 0.01, 0.03, 0.03, 0.1, 0.6)
		curve := check.Must(marginal.NewHazardCurve([]float64{0.5, 5}, []float64{hazard, hazard * oneOf(0.5, 1, 2)}))
		name := credit.Reference{DefaultTime: curve, Recovery: marginal.Constant(oneOf(0.2, 0.4, 0.4))}
		if r.IntN(8) == 0 {
			name.Recovery = marginal.Beta{Alpha: 2, Beta: 3}
		}
		c.basket.Names = append(c.basket.Names, name)
	}
	c.contract = credit.Rank(1 + r.IntN(min(names, 4)))
	if r.IntN(2) == 0 {
		attach := oneOf(0, 0.1, 0.3)
		c.contract = credit.Tranche{Attach: attach, Detach: attach + oneOf(0.1, 0.3)}
	}

	factor := check.Must(copula.NewFactor(mat.NewDense(names, 1, loadings), math.Inf(1)))
	c.exact = factor
	c.disguise = onFourFactors(loadings)
	if names > 2 && r.IntN(2) == 0 {
		matrix := mat.NewSymDense(names, nil)
		matrix.CopySym(factor.Correlation())
		c.disguise = check.Must(copula.NewGaussian(matrix))
	}
	c.label = fmt.Sprintf("seed %d: %v of %d names, loadings near %v in a %T", seed, c.contract, names, strength, c.disguise)
	return c
}

// onFourFactors spreads one factor over four, which are too many for quadrature.
func onFourFactors(loadings []float64) copula.Sampler {
	var spread mat.Dense
	spread.Outer(0.5, mat.NewVecDense(len(loadings), loadings), mat.NewVecDense(4, []float64{1, 1, 1, 1}))
	return check.Must(copula.NewFactor(&spread, math.Inf(1)))
}

// eachRisk visits the figures of a report beside those of another.
func eachRisk(got, want credit.BasketRisk, visit func(kind string, got, want montecarlo.Estimate)) {
	visit("Correlation", got.Correlation, want.Correlation)
	for i, name := range got.Names {
		visit("CS01", name.CS01, want.Names[i].CS01)
		visit("JumpToDefault", name.JumpToDefault, want.Names[i].JumpToDefault)
	}
}

func TestRisksOfAwkwardBaskets(t *testing.T) {
	var card check.Scorecard
	for seed := range uint64(check.Effort(1, 2, 80)) {
		c := newRiskCase(seed)
		exact := c.risks(t, c.exact, montecarlo.Options{})
		simulated := c.risks(t, c.disguise, montecarlo.Options{Seed: seed})
		eachRisk(simulated, exact, func(kind string, got, want montecarlo.Estimate) {
			card.Add(kind, c.label, figure(got), want.Value, want.StdErr+1e-13)
		})
	}
	// A name with no spread, or one that the contract all but never turns on, has few scenarios to its CS01.
	const mostWarned = 0.15
	card.Judge(t, mostWarned)
}

// Errors that are too large would pass the audit. Here they must match the scatter over seeds, from both sides.
func TestErrorsOfRisksMatchTheirScatter(t *testing.T) {
	check.Thorough(t)
	loadings := []float64{0.4, 0.5, 0.6, 0.7, 0.5}
	c := riskCase{coupon: 0.01, disguise: onFourFactors(loadings)}
	c.exact = check.Must(copula.NewFactor(mat.NewDense(5, 1, loadings), math.Inf(1)))
	c.basket = credit.Basket{Maturity: 5, Frequency: 4, Discount: credit.FlatRate(0.03)}
	for _, hazard := range []float64{0.01, 0.015, 0.02, 0.03, 0.05} {
		name := credit.Reference{DefaultTime: marginal.Exponential{Rate: hazard}, Recovery: marginal.Constant(0.4)}
		c.basket.Names = append(c.basket.Names, name)
	}
	const seeds = 60
	for _, c.contract = range []credit.Contract{credit.Rank(1), credit.Rank(4), credit.Tranche{Attach: 0.1, Detach: 0.3}} {
		exact := c.risks(t, c.exact, montecarlo.Options{})
		misses := map[string][]float64{} // in stated errors
		for seed := range uint64(seeds) {
			simulated := c.risks(t, c.disguise, montecarlo.Options{Seed: seed, Scenarios: 20_000})
			eachRisk(simulated, exact, func(kind string, got, want montecarlo.Estimate) {
				misses[kind] = append(misses[kind], (got.Value-want.Value)/got.StdErr)
			})
		}
		// The figures of one run may move together, so each bound is 3.5 standard errors for one figure a seed.
		for kind, z := range misses {
			bias, scatter := stat.MeanStdDev(z, nil)
			t.Logf("%v, %s: bias %.2f, scatter %.2f", c.contract, kind, bias, scatter)
			check.Close(t, kind+": bias", bias, 0, 3.5/math.Sqrt(seeds), 0)
			check.Close(t, kind+": scatter", scatter, 1, 3.5/math.Sqrt(2*seeds), 0)
		}
	}
}

// With no interest and no coupon, the whole pool is worth its expected loss, which has a closed form under a link.
func TestRisksWithLinkedRecoveries(t *testing.T) {
	const link, meanLGD = 0.5, 0.6
	hazards := []float64{0.05, 0.1, 0.2}
	recovery := check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 2, Beta: 3}, link))
	lgd := check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 3, Beta: 2}, link))
	gaussian := func(rho float64) copula.Sampler {
		return check.Must(copula.NewGaussian(copula.Equicorrelation(3, rho)))
	}
	lossOf := func(hazard, rho float64) float64 {
		position := credit.Position{Exposure: 1.0 / 3, PD: -math.Expm1(-hazard), LGD: lgd}
		alone := check.Must(copula.NewFactor(mat.NewDense(1, 1, []float64{math.Sqrt(rho)}), math.Inf(1)))
		return check.Must(credit.ExpectedLoss(t.Context(), credit.Portfolio{position}, alone))
	}
	c := riskCase{contract: credit.Tranche{Detach: 1}}
	c.basket = credit.Basket{Maturity: 1, Frequency: 1, Discount: credit.FlatRate(0)}
	var ofCorrelation float64
	for _, hazard := range hazards {
		name := credit.Reference{DefaultTime: marginal.Exponential{Rate: hazard}, Recovery: recovery}
		c.basket.Names = append(c.basket.Names, name)
		ofCorrelation += lossOf(hazard, 0.06) - lossOf(hazard, 0.05)
	}
	var card check.Scorecard
	for seed := range uint64(check.Effort(1, 1, 10)) {
		risk := c.risks(t, gaussian(0.05), montecarlo.Options{Seed: seed})
		card.Add("Correlation", seed, figure(risk.Correlation), ofCorrelation, 0)
		for i, hazard := range hazards {
			loss := lossOf(hazard, 0.05)
			card.Add("CS01", seed, figure(risk.Names[i].CS01), lossOf(hazard+1e-4/meanLGD, 0.05)-loss, 0)
			card.Add("JumpToDefault", seed, figure(risk.Names[i].JumpToDefault), meanLGD/3-loss, 0)
		}
	}
	card.Judge(t, mostWarned)
}
