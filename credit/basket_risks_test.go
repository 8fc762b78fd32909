package credit_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/solve"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

const riskCoupon = 0.03

func risksOf(t *testing.T, b credit.Basket, c credit.Contract, dep copula.Sampler) credit.BasketRisk {
	t.Helper()
	return check.Must(credit.BasketRisks(t.Context(), b, c, riskCoupon, dep, montecarlo.Options{}))
}

func exactPriceOf(t *testing.T, b credit.Basket, c credit.Contract, dep copula.Sampler) credit.Price {
	t.Helper()
	return check.Must(credit.ExactPrices(t.Context(), b, []credit.Contract{c}, dep, credit.ExactOptions{}))[0]
}

func exactValueOf(t *testing.T, b credit.Basket, c credit.Contract, dep copula.Sampler) float64 {
	t.Helper()
	return exactPriceOf(t, b, c, dep).Value(riskCoupon).Value
}

func withNames(b credit.Basket, names ...credit.Reference) credit.Basket {
	b.Names = names
	return b
}

// bothKindsOfTerms returns two years, in year fractions and between dates. The dated swap has 56 days accrued.
func bothKindsOfTerms() map[string]credit.Basket {
	return map[string]credit.Basket{
		"year fractions": {Maturity: 2, Frequency: 2, Discount: credit.FlatRate(0.05)},
		"dated":          {Terms: termsBetween("2024-05-14", "2026-06-20"), Discount: credit.FlatRate(0.05)},
	}
}

// Without interest a swap on a flat hazard λ has the annuity (1 - exp(-λT))/λ and the spread LGD·λ. The first of
// independent defaults has the sum of the hazards, and is each name's in proportion.
func TestRisksOfIndependentNamesInClosedForm(t *testing.T) {
	const maturity = 5
	hazards := []float64{0.02, 0, 0.3}
	lgds := []float64{0.6, 0.8, 0.3}
	annuity := func(hazard float64) float64 { return -math.Expm1(-hazard*maturity) / hazard }
	b := credit.Basket{Maturity: maturity, Frequency: 1, Discount: credit.FlatRate(0)}
	var hazard, lossRate float64
	for i := range hazards {
		b.Names = append(b.Names, flatName(hazards[i], 1-lgds[i]))
		hazard += hazards[i]
		lossRate += hazards[i] * lgds[i]
	}
	value := (lossRate - riskCoupon) * annuity(hazard)

	risk := risksOf(t, b, credit.Rank(1), check.Must(copula.NewIndependence(3)))
	check.Close(t, "value", risk.Value.Value, value, 0, 1e-7)
	for i, name := range risk.Names {
		shift := 1e-4 / lgds[i]
		cs01 := (lossRate+1e-4-riskCoupon)*annuity(hazard+shift) - value
		check.Close(t, "CS01", name.CS01.Value, cs01, 0, 1e-6)
		check.Close(t, "jump", name.JumpToDefault.Value, lgds[i]-value, 0, 1e-6)
		check.Close(t, "hedge", name.HedgeRatio.Value, cs01/(1e-4*annuity(hazards[i]+shift)), 0, 1e-6)
	}
}

func TestABasketOfOneNameIsHedgedByThatName(t *testing.T) {
	for kind, terms := range bothKindsOfTerms() {
		b := withNames(terms, flatName(0.04, 0.25))
		par := exactPriceOf(t, b, credit.Rank(1), gaussian(1, 0)).Spread.Value
		atPar := check.Must(credit.BasketRisks(t.Context(), b, credit.Rank(1), par, gaussian(1, 0), montecarlo.Options{}))
		check.Close(t, kind+": hedge", atPar.Names[0].HedgeRatio.Value, 1, 1e-6, 0)
		check.Close(t, kind+": correlation", atPar.Correlation.Value, 0, 0, 0)

		// A dated value is as of the cash settlement, three days on. The buyer is refunded 56 days then, and pays
		// them at a default now, with the half day that the standard model adds.
		growth, accruedLessRefund := 1.0, 0.0
		if kind == "dated" {
			growth = math.Exp(0.05 * 3 / 365)
			accruedLessRefund = (56.5*growth - 56) / 360
		}
		risk := risksOf(t, b, credit.Rank(1), gaussian(1, 0))
		want := 0.75*growth - riskCoupon*accruedLessRefund - risk.Value.Value
		check.Close(t, kind+": jump", risk.Names[0].JumpToDefault.Value, want, 1e-8, 0)
	}
}

var (
	unlikeHazards    = []float64{0.03, 0, 0.1, 0.03, 0.06}
	unlikeRecoveries = []float64{0.4, 0.3, 0.2, 0.4, 0.5}
	unlikeLoadings   = []float64{0.5, 0.7, 0.3, 0.5, 0.6}
)

func unlikeNames(terms credit.Basket) credit.Basket {
	for i, hazard := range unlikeHazards {
		terms.Names = append(terms.Names, flatName(hazard, unlikeRecoveries[i]))
	}
	return terms
}

func onOneFactor(loadings []float64) copula.Factor {
	return check.Must(copula.NewFactor(mat.NewDense(len(loadings), 1, loadings), math.Inf(1)))
}

func TestCS01AgainstBumpingAndRepricing(t *testing.T) {
	dep := onOneFactor(unlikeLoadings)
	for kind, terms := range bothKindsOfTerms() {
		b := unlikeNames(terms)
		for _, c := range []credit.Contract{credit.Rank(2), credit.Tranche{Attach: 0.1, Detach: 0.3}} {
			risk := risksOf(t, b, c, dep)
			for i, hazard := range unlikeHazards {
				spread := func(hazard float64) float64 {
					alone := withNames(b, flatName(hazard, unlikeRecoveries[i]))
					return exactPriceOf(t, alone, credit.Rank(1), gaussian(1, 0)).Spread.Value
				}
				target := spread(hazard) + 1e-4
				raised := solve.Root(func(h float64) float64 { return spread(h) - target }, hazard, hazard+1e-3, 1e-13)
				bumped := withNames(b, slices.Clone(b.Names)...)
				bumped.Names[i] = flatName(raised, unlikeRecoveries[i])
				want := exactValueOf(t, bumped, c, dep) - risk.Value.Value
				check.Close(t, fmt.Sprint(kind, c, i), risk.Names[i].CS01.Value, want, 0, 1e-5)
			}
		}
	}
}

func TestAJumpToDefaultLeavesAContractOnTheOthers(t *testing.T) {
	b := unlikeNames(bothKindsOfTerms()["year fractions"])
	dep := onOneFactor(unlikeLoadings)
	const attach, detach = 0.13, 0.4 // some names take only subordination, and others notional too
	third := risksOf(t, b, credit.Rank(3), dep)
	tranche := risksOf(t, b, credit.Tranche{Attach: attach, Detach: detach}, dep)
	for i := range b.Names {
		others := withNames(b, slices.Delete(slices.Clone(b.Names), i, i+1)...)
		ofOthers := onOneFactor(slices.Delete(slices.Clone(unlikeLoadings), i, i+1))
		want := exactValueOf(t, others, credit.Rank(2), ofOthers) - third.Value.Value
		check.Close(t, fmt.Sprint("rank, name ", i), third.Names[i].JumpToDefault.Value, want, 0, 1e-6)

		loss := (1 - unlikeRecoveries[i]) / 5
		paid := max(0, loss-attach) / (detach - attach)
		left := credit.Tranche{Attach: max(0, attach-loss) * 5 / 4, Detach: (detach - loss) * 5 / 4}
		want = paid + (1-paid)*exactValueOf(t, others, left, ofOthers) - tranche.Value.Value
		check.Close(t, fmt.Sprint("tranche, name ", i), tranche.Names[i].JumpToDefault.Value, want, 0, 1e-6)
	}
}

// The whole pool's loss is a sum over the names, so each has the same risks whatever the copula.
func TestTheWholePoolHasNoCorrelationRisk(t *testing.T) {
	b := unlikeNames(bothKindsOfTerms()["year fractions"])
	whole := credit.Tranche{Detach: 1}
	independent := risksOf(t, b, whole, check.Must(copula.NewIndependence(5)))
	for _, dep := range []copula.Sampler{onOneFactor(unlikeLoadings), check.Must(copula.NewClayton(5, 1))} {
		risk := risksOf(t, b, whole, dep)
		check.Close(t, "correlation", risk.Correlation.Value, 0, 1e-9, 0)
		for i, name := range risk.Names {
			check.Close(t, "CS01", name.CS01.Value, independent.Names[i].CS01.Value, 0, 1e-6)
			check.Close(t, "jump", name.JumpToDefault.Value, independent.Names[i].JumpToDefault.Value, 0, 1e-6)
		}
	}
}

func TestCorrelationRiskAgainstRepricing(t *testing.T) {
	b := credit.Basket{Maturity: 1, Frequency: 1, Discount: credit.FlatRate(0.05)}
	b.Names = []credit.Reference{flatName(0.1, 0.4), flatName(0.2, 0.4), flatName(0.3, 0.4)}
	factors := func(rows ...[]float64) copula.Sampler {
		return check.Must(copula.NewFactor(check.Matrix(rows), math.Inf(1)))
	}
	clayton := func(rho float64) copula.Copula {
		tau := 2 / math.Pi * math.Asin(rho)
		return check.Must(copula.NewClayton(3, 2*tau/(1-tau)))
	}
	survival := func(c copula.Copula) copula.Sampler { return check.Must(copula.Survival(c)) }
	oneSector := check.Must(copula.NewSector([]int{0, 0, 0}, []float64{0.25, 0.49, 0}, gaussian(1, 0), math.Inf(1)))
	for name, c := range map[string]struct{ dep, from, to copula.Sampler }{
		"common":      {dep: gaussian(3, 0.3), to: gaussian(3, 0.31)},
		"independent": {dep: check.Must(copula.NewIndependence(3)), to: gaussian(3, 0.01)},
		"near 1":      {dep: gaussian(3, 0.985), from: gaussian(3, 0.975), to: gaussian(3, 0.985)},
		"sector":      {dep: oneSector, to: factors([]float64{0.5, 0.1}, []float64{0.7, 0.1}, []float64{0, 0.1})},
		"flipped": {
			dep: check.Must(copula.NewRotated(gaussian(3, 0.25), 1)),
			to:  factors([]float64{0.5, 0.1}, []float64{-0.5, 0.1}, []float64{0.5, 0.1}),
		},
		"Clayton":          {dep: clayton(0.3), to: clayton(0.31)},
		"survival Clayton": {dep: survival(clayton(0.3)), to: survival(clayton(0.31))},
	} {
		if c.from == nil {
			c.from = c.dep
		}
		want := exactValueOf(t, b, credit.Rank(1), c.to) - exactValueOf(t, b, credit.Rank(1), c.from)
		check.Close(t, name, risksOf(t, b, credit.Rank(1), c.dep).Correlation.Value, want, 0, 1e-5)
	}
}

func TestSimulatedRisksMeetTheExactOnes(t *testing.T) {
	dep := onOneFactor(unlikeLoadings)
	asMatrix := check.Must(copula.NewGaussian(mat.NewSymDense(5, mat.DenseCopyOf(dep.Correlation()).RawMatrix().Data)))
	b := unlikeNames(bothKindsOfTerms()["dated"])
	// The contracts in the middle have too little correlation risk to be told from none in a short run.
	for _, c := range []credit.Contract{credit.Rank(1), credit.Tranche{Attach: 0.2, Detach: 0.5}} {
		exact := risksOf(t, b, c, dep)
		simulated := risksOf(t, b, c, asMatrix)
		meets := func(what string, got, want montecarlo.Estimate) {
			if got.Warning != "" || !(math.Abs(got.Value-want.Value) < 4*got.StdErr) || got.StdErr > math.Abs(want.Value)/4 {
				t.Errorf("%v, %s: got %v, want %v", c, what, got, want)
			}
		}
		meets("value", simulated.Value, exact.Value)
		meets("correlation", simulated.Correlation, exact.Correlation)
		for i, name := range simulated.Names {
			meets("jump", name.JumpToDefault, exact.Names[i].JumpToDefault)
			if unlikeHazards[i] > 0 {
				meets("CS01", name.CS01, exact.Names[i].CS01)
				meets("hedge", name.HedgeRatio, exact.Names[i].HedgeRatio)
			}
		}
	}
}

// With no spread there is no room for a wider shift, and a basis point brings some 8 defaults in this run.
func TestASimulatedCS01OnFewDefaultsWarns(t *testing.T) {
	b := fiveYears(flatName(0.02, 0.4), flatName(0, 0.4))
	opt := montecarlo.Options{Scenarios: 10_000}
	risk := check.Must(credit.BasketRisks(t.Context(), b, credit.Rank(1), 0.01, opaque{gaussian(2, 0.3)}, opt))
	if risk.Names[0].CS01.Warning != "" || risk.Names[1].HedgeRatio.Warning != montecarlo.FewScenarios {
		t.Errorf("got %v, want a warning for the second name alone", risk.Names)
	}
}

// These names move together, so a shift of either hazard changes which defaults first.
func TestASimulatedCS01AtAKink(t *testing.T) {
	b := fiveYears(flatName(0.1, 0.4), flatName(0.1, 0.4))
	b.Discount = credit.FlatRate(0)
	together := check.Must(copula.NewComonotone(2))
	got := check.Must(credit.BasketRisks(t.Context(), b, credit.Rank(1), 0, together, montecarlo.Options{}))
	want := 0.6 * (math.Exp(-0.5) - math.Exp(-5*(0.1+1e-4/0.6))) // the raised name is always the first
	cs01 := got.Names[0].CS01
	check.Close(t, "CS01", cs01.Value, want, 4*cs01.StdErr, 0)
}

// Losses with no common unit are shared between cells. Independent names are few enough here to enumerate.
func TestRisksOnARoundedLattice(t *testing.T) {
	const names = 14
	tranche := credit.Tranche{Attach: 0.05, Detach: 0.15}
	b := credit.Basket{Maturity: 1, Frequency: 1, Discount: credit.FlatRate(0)}
	var hazards, lgds []float64
	for i := range names {
		hazards = append(hazards, 0.05+0.01*float64(i))
		lgds = append(lgds, 0.4+0.1*math.Sqrt(float64(i)))
		b.Names = append(b.Names, flatName(hazards[i], 1-lgds[i]))
	}
	var writeDown func(hazards []float64, i int, loss float64) float64
	writeDown = func(hazards []float64, i int, loss float64) float64 {
		if i == names {
			return min(max((loss-tranche.Attach)/(tranche.Detach-tranche.Attach), 0), 1)
		}
		survival := math.Exp(-hazards[i])
		return survival*writeDown(hazards, i+1, loss) + (1-survival)*writeDown(hazards, i+1, loss+lgds[i]/names)
	}
	change := func(i int, by float64) float64 {
		moved := slices.Clone(hazards)
		moved[i] += by
		return writeDown(moved, 0, 0) - writeDown(hazards, 0, 0)
	}
	dep := check.Must(copula.NewIndependence(names))
	risk := check.Must(credit.BasketRisks(t.Context(), b, tranche, 0, dep, montecarlo.Options{}))
	for i, name := range risk.Names {
		check.Close(t, fmt.Sprint("CS01 ", i), name.CS01.Value, change(i, 1e-4/lgds[i]), 4.5*name.CS01.StdErr, 0)
		jump := name.JumpToDefault
		check.Close(t, fmt.Sprint("jump ", i), jump.Value, change(i, math.Inf(1)), 4.5*jump.StdErr, 0)
	}
}

// Alike names are worked out once, in classes. A trifle on each hazard makes every name a class of its own.
func TestAlikeNamesHaveTheRisksOfNearlyAlikeOnes(t *testing.T) {
	alike := credit.Basket{Maturity: 1, Frequency: 1, Discount: credit.FlatRate(0.05)}
	apart := alike
	for i := range 9 {
		hazard := []float64{0, 0.1, 0.3}[i%3]
		recovery := []float64{0.4, 0.2, 0.6}[i%3]
		alike.Names = append(alike.Names, flatName(hazard, recovery))
		apart.Names = append(apart.Names, flatName(hazard*(1+1e-10*float64(i)), recovery))
	}
	for _, c := range []credit.Contract{credit.Rank(3), credit.Tranche{Attach: 0.1, Detach: 0.3}} {
		want := risksOf(t, apart, c, gaussian(9, 0.4))
		for i, name := range risksOf(t, alike, c, gaussian(9, 0.4)).Names {
			check.Close(t, "CS01", name.CS01.Value, want.Names[i].CS01.Value, 0, 1e-7)
			check.Close(t, "jump", name.JumpToDefault.Value, want.Names[i].JumpToDefault.Value, 0, 1e-7)
		}
	}
}

func TestSimulatedRisksAreTheSameOnAnyWorkers(t *testing.T) {
	b := unlikeNames(bothKindsOfTerms()["year fractions"])
	for i := range b.Names {
		b.Names[i].Recovery = check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 2, Beta: 3}, 0.3))
	}
	on := func(workers int) string {
		var last, whole int
		progress := func(done, total int) {
			if done <= last {
				t.Errorf("the progress went from %d to %d", last, done)
			}
			last, whole = done, total
		}
		opt := montecarlo.Options{Scenarios: 5000, Workers: workers, Progress: progress}
		risk := check.Must(credit.BasketRisks(t.Context(), b, credit.Tranche{Detach: 0.2}, 0.05, gaussian(5, 0.3), opt))
		if last != whole {
			t.Errorf("the progress ended at %d of %d", last, whole)
		}
		return fmt.Sprintf("%#v", risk)
	}
	if on(1) != on(3) {
		t.Error("the risks differ on 1 and 3 workers")
	}
}

func TestACorrelationThatCannotMoveSaysWhy(t *testing.T) {
	b := fiveYears(slices.Repeat([]credit.Reference{flatName(0.02, 0.4)}, 3)...)
	// No correlation can rise above 1, or fall below -1.
	extreme := mat.NewSymDense(3, []float64{1, 1, -1, 1, 1, -1, -1, -1, 1})
	for want, dep := range map[montecarlo.Warning]copula.Sampler{
		"the copula has no correlation to move":       opaque{gaussian(3, 0.3)},
		"the correlations cannot all move by a point": check.Must(copula.NewGaussian(extreme)),
	} {
		risk := check.Must(credit.BasketRisks(t.Context(), b, credit.Rank(1), 0, dep, montecarlo.Options{Scenarios: 1000}))
		if !math.IsNaN(risk.Correlation.Value) || risk.Correlation.Warning != want {
			t.Errorf("got %v, want NaN and %q", risk.Correlation, want)
		}
	}
}

func TestBasketRisksRefuseBadInput(t *testing.T) {
	try := func(recovery, coupon float64, opt montecarlo.Options) error {
		b := fiveYears(flatName(0.02, 0.4), credit.Reference{
			DefaultTime: marginal.Exponential{Rate: 0.02},
			Recovery:    marginal.Constant(recovery),
		})
		return check.Err(credit.BasketRisks(t.Context(), b, credit.Rank(1), coupon, gaussian(2, 0), opt))
	}
	check.Error(t, try(0.4, -0.01, montecarlo.Options{}), credit.ErrParameter, "coupon is -0.01")
	check.Error(t, try(0.4, math.NaN(), montecarlo.Options{}), credit.ErrParameter, "coupon is NaN")
	check.Error(t, try(1, 0.01, montecarlo.Options{}), credit.ErrParameter, "name 1", "mean recovery 1")
	check.Error(t, try(0.4, 0.01, montecarlo.Options{Shards: 2}), credit.ErrUnsupported, "shards")
}
