package trading_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/montecarlo"
)

func senior(rating string, face int) claim {
	return claim{rating: rating, seniority: credit.SeniorDebt, value: face, face: face}
}

func shares(rating string, value int) claim {
	return claim{rating: rating, seniority: credit.Equity, value: value}
}

func (c claim) ranked(s credit.Seniority) claim {
	c.seniority = s
	return c
}

func (c claim) until(years float64) claim {
	c.maturity = years
	return c
}

func (c claim) floored(pd float64) claim {
	c.floor = pd
	return c
}

func (c claim) pricedAt(value int) claim {
	c.value = value
	return c
}

func (c claim) recovering(link float64, recovers ...int) claim {
	c.link = link
	c.recovers = recovers
	return c
}

// desksByTerm has a desk for each term of the rules. Its first issuers show that term, and the rest are plain.
func desksByTerm() []desk {
	of := func(name string, claims ...claim) desk {
		others := slices.Repeat([][]claim{{senior("weak", 4)}}, 4)
		d := desk{name: name, issuers: append(slices.Repeat([][]claim{claims}, 3), others...)}
		return d.underOneFactor(0.3, math.Inf(1))
	}
	equity := of("short equity for 60 days, against debt", senior("weak", 16), shares("weak", -10))
	equity.equityHorizon = credit.SixtyDays
	linked := senior("weak", 12).recovering(0.4, 0, 1, 2, 3)
	return []desk{
		of("a hedge shorter than the bond", senior("fair", 16), senior("fair", -16).until(0.4)),
		equity,
		of("two ratings", senior("weak", 12), senior("fair", -12), senior("safe", 20)),
		of("two floors", senior("safe", 40), senior("safe", -20).floored(credit.ReducedPDFloor)),
		of("the rules' LGDs", senior("fair", 8), senior("fair", 16).ranked(credit.CoveredBond),
			senior("fair", 4).ranked(credit.NonSeniorDebt), shares("fair", 3)),
		of("defaulted debt", senior("D", 8).pricedAt(3).recovering(0.5, 0, 1, 2, 3)),
		of("defaulted beside live debt", senior("D", 4).pricedAt(1).recovering(0.5, 0, 1, 2), linked),
		of("a junior law that crosses a senior one", senior("weak", -8).recovering(0.3, 1, 2),
			senior("weak", 12).ranked(credit.NonSeniorDebt).recovering(0.3, 0, 0, 0, 4)),
		of("regions and an industry", linked, senior("weak", -8).until(0.5)).underRegionsAndIndustry(0.35),
	}
}

// audit scores the figures of one run of a desk.
func (d desk) audit(t *testing.T, card *check.Scorecard, seed uint64, scenarios int) {
	opt := d.options(seed, scenarios)
	s := scorer{card, "", book{unit: 1, level: 0.999, exact: d.exactLaw(), description: d.String()}}
	a := check.Must(credit.MigrationContributions(t.Context(), d.positions(), deskMatrix, d.dep, opt.ForDRC()))
	s.distribution(a.Loss, s.level)
	s.share(a.Issuers[0].ES)
	charge := check.Must(credit.DRC(t.Context(), d.positions(), deskMatrix, d.dep, opt))
	s.score("DRC", charge, float64(s.exact.valueAtRisk(s.level)), 1)
	check.Close(t, "the share of migration", a.Migration.ES.Value, 0, 1e-9, 0)
}

func (d desk) options(seed uint64, scenarios int) credit.MigrationOptions {
	run := montecarlo.Options{Seed: seed, Scenarios: scenarios}
	return credit.MigrationOptions{EquityHorizon: d.equityHorizon, Run: run}
}

func TestEachTermOfTheDefaultRiskCharge(t *testing.T) {
	check.Slow(t)
	var card check.Scorecard
	for n, d := range desksByTerm() {
		d.audit(t, &card, uint64(n), check.Effort(0, 5000, 50_000))
	}
	card.Judge(t, mostWarned)
}

// Two large claims on a safe issuer cancel at their mean recoveries. What is left is rare, and yet much of the
// shortfall. A small position of a shorter life must not hide it.
func TestRareLossOfAHedgeWithAnotherRecovery(t *testing.T) {
	check.Slow(t)
	bond := senior("safe", 1200).floored(credit.ReducedPDFloor).recovering(0, 0, 2, 2, 2, 2, 2, 2, 4)
	hedge := senior("safe", -1200).floored(credit.ReducedPDFloor).recovering(0, 1, 3)
	others := slices.Repeat([][]claim{{senior("weak", 4)}}, 60)
	for _, giant := range [][]claim{{bond, hedge}, {bond, hedge, shares("safe", 1).until(0.01)}} {
		d := desk{issuers: append([][]claim{giant}, others...)}.underOneFactor(0.05, math.Inf(1))
		exact := d.exactLaw().shortfall(0.999)
		for seed := range uint64(check.Effort(0, 1, 20)) {
			opt := d.options(seed, 10_000).ForDRC()
			e := check.Must(credit.MigrationTailLoss(t.Context(), d.positions(), deskMatrix, d.dep, opt)).ES(0.999)
			check.Close(t, fmt.Sprint("the shortfall ", e), e.Value, exact, 4.5*e.StdErr, 0)
			if e.Warning != "" {
				t.Errorf("the shortfall is %v", e)
			}
		}
	}
}

// pickClaims makes those of one issuer. The mean recoveries rise with the rank, but the laws may cross.
func pickClaims(r *rand.Rand, rating string, face int, link float64) []claim {
	bond := senior(rating, face)
	if r.IntN(3) > 0 {
		bond = bond.recovering(link, pick(r, []int{0, 1, 2, 3}, []int{1, 2}, []int{0, 2, 2, 2, 2, 2, 2, 4})...)
	}
	if rating == "D" {
		bond.value = face / 2
	}
	hedge := bond
	hedge.value = -bond.value
	hedge.face = -bond.face
	downgraded := bond
	downgraded.rating = pick(r, "fair", "weak")
	downgraded.value = quarters
	downgraded.face = quarters
	// This hedge has the bond's mean recovery, so that only their difference is at risk.
	basis := hedge.ranked(credit.Unranked).recovering(link, 1, 2)
	others := [][]claim{
		nil,
		{hedge.until(pick(r, 0.02, 0.5, 0.9))},
		{shares(rating, pick(r, face/2, -face/2))},
		{downgraded},
		{hedge.floored(credit.ReducedPDFloor)},
		{hedge.ranked(credit.CoveredBond).recovering(0)},
		{hedge.ranked(credit.NonSeniorDebt).recovering(link, 0, 0, 0, 3)},
		{basis},
	}
	return append([]claim{bond}, pick(r, others...)...)
}

// generateDesk makes desk number n. Its first issuer is often a giant.
func generateDesk(n int) desk {
	r := rand.New(rand.NewPCG(uint64(n), 15))
	d := desk{name: fmt.Sprint("desk ", n), equityHorizon: pick(r, 0, credit.SixtyDays)}
	link := pick(r, 0, 0.2, 0.6)
	count := pick(r, 1, 2, 4, 8, 60)
	for i := range count {
		switch {
		case i == 0 && r.IntN(3) > 0:
			giant := pickClaims(r, pick(r, "safe", "safe", "fair", "D"), pick(r, 40, 120, -80), link)
			d.issuers = append(d.issuers, giant)
		case i < 8:
			rating := pick(r, "fair", "fair", "weak", "weak", "D")
			d.issuers = append(d.issuers, pickClaims(r, rating, pick(r, 4, 8, 8, -8), link))
		default:
			d.issuers = append(d.issuers, d.issuers[i-4])
		}
	}
	switch kind := r.IntN(4); {
	case kind == 0 && count < 60 || count == 1:
		return d.underRegionsAndIndustry(pick(r, 0.15, 0.4))
	case kind == 1 && count < 8:
		return d.underOneFactor(0.25, pick(r, 4.0, 8))
	}
	return d.underOneFactor(pick(r, 0.1, 0.25, 0.5), math.Inf(1))
}

func TestDefaultRiskChargeOfAwkwardDesks(t *testing.T) {
	check.Thorough(t)
	const desks = 80
	var card check.Scorecard
	for n := *firstBook; n < *firstBook+cmp.Or(*bookCount, desks); n++ {
		generateDesk(n).audit(t, &card, uint64(n), 30_000)
	}
	card.Judge(t, mostWarned)
}

// Over many seeds, the figures lie about the exact ones, and their stated errors are neither too small nor too large.
func TestErrorsOfTheDefaultRiskChargeMatchTheirScatter(t *testing.T) {
	check.Thorough(t)
	const seeds, level = 60, 0.999
	for _, d := range desksByTerm() {
		exact := d.exactLaw()
		charge := exact.valueAtRisk(level)
		var shortfalls, tails []montecarlo.Estimate
		for seed := range uint64(seeds) {
			opt := d.options(seed, 10_000).ForDRC()
			loss := check.Must(credit.MigrationTailLoss(t.Context(), d.positions(), deskMatrix, d.dep, opt))
			shortfalls = append(shortfalls, loss.ES(level))
			tails = append(tails, loss.TailProb(float64(charge-1)))
		}
		ofTail := errorOverScatter(t, d.name, tails, exact.tail(charge-1))
		ofShortfall := errorOverScatter(t, d.name, shortfalls, exact.shortfall(level))
		t.Logf("%s: the errors are %.2f and %.2f times the scatter", d.name, ofTail, ofShortfall)
		// If a run cannot tell on which atom the quantile lies, the shortfall's error allows for the lower one.
		gap := min(exact.tail(charge-1)-(1-level), 1-level-exact.tail(charge))
		isAtEdge := gap < 3*tails[0].StdErr
		if min(ofTail, ofShortfall) < 1/1.5 || ofTail > 1.5 || ofShortfall > 1.5 && !isAtEdge {
			t.Errorf("the stated errors are not the scatter; %v", d)
		}
	}
}

// errorOverScatter checks the mean of some estimates, and returns their stated error over their scatter.
func errorOverScatter(t *testing.T, what string, estimates []montecarlo.Estimate, exact float64) float64 {
	var values, variances []float64
	for _, e := range estimates {
		values = append(values, e.Value)
		variances = append(variances, e.StdErr*e.StdErr)
	}
	mean, scatter := stat.MeanStdDev(values, nil)
	check.Close(t, what, mean, exact, 4.5*scatter/math.Sqrt(float64(len(values))), 1e-6)
	return math.Sqrt(stat.Mean(variances, nil)) / scatter
}
