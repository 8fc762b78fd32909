package credit_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// The audit sets each term of the charge against quadrature.

var (
	drcPDs    = map[string]float64{"AAA": 0, "BBB": 0.004, "B": 0.05, "D": 1}
	drcMatrix = check.Must(credit.NewTransitionMatrix([]string{"AAA", "BBB", "B", "D"}, check.Matrix([][]float64{
		{0.95, 0.05, 0, 0},
		{0.02, 0.926, 0.05, 0.004},
		{0, 0.1, 0.85, 0.05},
		{0, 0, 0, 1},
	})))
)

// seniorAtPar returns a senior bond with the rules' recovery.
func seniorAtPar(obligor, rating string, face float64) credit.RatedPosition {
	return credit.RatedPosition{Obligor: obligor, Rating: rating, Seniority: credit.SeniorDebt, Face: face, Value: face}
}

// changed returns a position after an edit.
func changed(p credit.RatedPosition, edit func(p *credit.RatedPosition)) credit.RatedPosition {
	edit(&p)
	return p
}

func drcOptions(scenarios int) credit.MigrationOptions {
	return credit.MigrationOptions{Run: montecarlo.Options{Scenarios: scenarios}}.ForDRC()
}

// powerRecovery has the distribution function x^power, and so a quantile in closed form.
type powerRecovery struct{ power, link float64 }

// slowClaim is a position whose recovery, if it has one, the slow simulation can draw by itself.
type slowClaim struct {
	credit.RatedPosition
	recovery powerRecovery
}

// slowLoss draws the loss on one issuer, straight from the documented rules.
func slowLoss(claims []slowClaim, assetReturn, systematic, noise float64) (loss float64) {
	recovered := func(c slowClaim) float64 {
		if c.recovery.power == 0 {
			return map[credit.Seniority]float64{credit.SeniorDebt: 0.25, credit.CoveredBond: 0.75}[c.Seniority]
		}
		score := math.Sqrt(c.recovery.link)*systematic + math.Sqrt(1-c.recovery.link)*noise
		return math.Pow(distuv.UnitNormal.CDF(score), 1/c.recovery.power)
	}
	for _, c := range claims {
		years := cmp.Or(c.Maturity, 1)
		if c.Seniority == credit.Equity {
			years = 60.0 / 365
		}
		pd := max(drcPDs[c.Rating], cmp.Or(c.PDFloor, 0.0003))
		if distuv.UnitNormal.CDF(assetReturn) > 1-math.Pow(1-pd, years) {
			continue
		}
		share := recovered(c)
		for _, other := range claims {
			if other.Seniority > c.Seniority {
				share = min(share, recovered(other))
			}
		}
		loss += c.Value - c.Face*share
	}
	return loss
}

// Each issuer shows one term. They lie in two regions and two industries, and each one's share of the shortfall is
// compared.
func TestDRCAgainstASlowSimulation(t *testing.T) {
	check.Slow(t)
	const r2, level = 0.4, 0.99
	draws := check.Effort(0, 100_000, 1_000_000)
	linked := powerRecovery{power: 0.7, link: 0.4}
	issuers := [][]slowClaim{
		{
			{seniorAtPar("short hedge", "B", 10), linked},
			{changed(seniorAtPar("short hedge", "B", -10), func(p *credit.RatedPosition) { p.Maturity = 0.3 }), linked},
		},
		{
			{RatedPosition: seniorAtPar("equity", "B", 5)},
			{RatedPosition: credit.RatedPosition{Obligor: "equity", Rating: "B", Seniority: credit.Equity, Value: 12}},
		},
		{
			{RatedPosition: seniorAtPar("two ratings", "BBB", -8)},
			{RatedPosition: changed(seniorAtPar("two ratings", "AAA", 9), func(p *credit.RatedPosition) { p.PDFloor = 0.02 })},
		},
		{{changed(seniorAtPar("defaulted", "D", 10), func(p *credit.RatedPosition) { p.Value = 4 }), linked}},
		{
			{seniorAtPar("capped", "B", 2), linked},
			{
				changed(seniorAtPar("capped", "B", 8), func(p *credit.RatedPosition) { p.Seniority = credit.NonSeniorDebt }),
				powerRecovery{power: 0.6},
			},
		},
	}
	var book []credit.RatedPosition
	weights := mat.NewDense(len(issuers), 4, nil)
	for i, claims := range issuers {
		weights.Set(i, i%2, 1)
		weights.Set(i, 2+i/3, 1)
		for _, c := range claims {
			if c.recovery.power > 0 {
				c.Recovery = check.Must(credit.LinkedLGD(marginal.Beta{Alpha: c.recovery.power, Beta: 1}, c.recovery.link))
			}
			book = append(book, c.RatedPosition)
		}
	}
	shares := slices.Repeat([]float64{r2}, len(issuers))
	dep := check.Must(copula.NewIndexModel(weights, shares, copula.Equicorrelation(4, 0), math.Inf(1)))
	opt := drcOptions(draws / 5)
	opt.Level = level
	opt.EquityHorizon = credit.SixtyDays
	got := check.Must(credit.MigrationContributions(t.Context(), book, drcMatrix, dep, opt))

	r := rand.New(rand.NewPCG(1, 2))
	totals := make([]float64, draws)
	byIssuer := mat.NewDense(len(issuers), draws, nil)
	for s := range totals {
		factors := []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}
		for i, claims := range issuers {
			systematic := (factors[i%2] + factors[2+i/3]) / math.Sqrt2
			assetReturn := math.Sqrt(r2)*systematic + math.Sqrt(1-r2)*r.NormFloat64()
			byIssuer.Set(i, s, slowLoss(claims, assetReturn, systematic, r.NormFloat64()))
			totals[s] += byIssuer.At(i, s)
		}
	}
	compare := func(what string, e montecarlo.Estimate, sample []float64) {
		mean, deviation := stat.MeanStdDev(sample, nil)
		noise := math.Hypot(e.StdErr, deviation/math.Sqrt(float64(len(sample))))
		check.Close(t, what, e.Value, mean, 4.5*noise, 0)
	}
	compare("the mean", got.Loss.ExpectedLoss(), totals)
	charge := got.Loss.VaR(level).Value
	beyond := make([]float64, draws)
	for s, total := range totals {
		if total > charge {
			beyond[s] = 1
		}
	}
	compare("the chance of a loss beyond the charge", got.Loss.TailProb(charge), beyond)
	for i, share := range got.Issuers {
		var inTail []float64
		for s, loss := range byIssuer.RawRowView(i) {
			if beyond[s] > 0 {
				inTail = append(inTail, loss)
			}
		}
		compare("the share of "+issuers[i][0].Obligor, share.ES, inTail)
	}
	if note := got.Loss.Report().Note; !strings.Contains(note, "capped is the first issuer") {
		t.Errorf("the note is %q", note)
	}
}

// One issuer's two ratings are nested, whichever way the engine finds its defaults.
func TestDefaultsOfTwoRatingsAreNested(t *testing.T) {
	book := []credit.RatedPosition{seniorAtPar("a", "BBB", 8), seniorAtPar("a", "B", 4), seniorAtPar("b", "D", 4)}
	for _, dep := range []copula.Sampler{
		gaussian(2, 0.3),
		check.Must(copula.NewClayton(2, 1)),
		check.Must(copula.NewComonotone(2)),
		check.Must(copula.NewMarshallOlkin(0.3, 0.6)),
	} {
		d := check.Must(credit.MigrationTailLoss(t.Context(), book, drcMatrix, dep, drcOptions(50_000)))
		agrees(t, fmt.Sprint("the worse rating under ", dep), d.TailProb(3), 0.05)
		agrees(t, fmt.Sprint("both under ", dep), d.TailProb(11), 0.004)
		check.Close(t, "the least loss", d.VaR(0.5).Value, 3, 0, 0)
	}
}

// Positions that are renewed keep their own ratings and floors, in one horizon or in two.
func TestRenewedPositionsKeepTheirOwnPDs(t *testing.T) {
	quarterly := changed(seniorAtPar("a", "AAA", 4), func(p *credit.RatedPosition) {
		p.LiquidityHorizon = 0.25
		p.PDFloor = 0.2
	})
	yearly := changed(seniorAtPar("a", "B", 40), func(p *credit.RatedPosition) { p.LiquidityHorizon = 1 })
	mean := 4*3*(1-math.Pow(0.8, 0.25)) + 30*0.05
	for _, steps := range []bool{false, true} {
		opt := credit.MigrationOptions{DefaultOnly: true, IndependentSteps: steps, Run: montecarlo.Options{Scenarios: 20_000}}
		d := check.Must(credit.MigrationTailLoss(t.Context(), []credit.RatedPosition{yearly, quarterly}, drcMatrix, gaussian(1, 0), opt))
		agrees(t, "the mean", d.ExpectedLoss(), mean)
		agrees(t, "the yearly default", d.TailProb(29), 0.05)
		check.Close(t, "the exact mean", d.VaR(0.9).Value-d.EconomicCapital(0.9).Value, mean, 1e-12, 0)
	}
}

// With the factor held at z, a uniform recovery with the link q has the mean Φ(√q·z/√(2 - q)).
func TestDefaultedDebtRecoversLessUnderAStress(t *testing.T) {
	const q, z = 0.5, -2
	debt := credit.RatedPosition{Obligor: "a", Rating: "D", Values: []float64{0, 0, 0, 50}, Face: 100}
	debt.Recovery = check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 1, Beta: 1}, q))
	book := []credit.RatedPosition{debt, seniorAtPar("b", "B", 0)}
	stressed := check.Must(copula.Stressed(gaussian(2, 0.3), copula.Shock{Lo: z, Hi: z}))
	d := check.Must(credit.MigrationTailLoss(t.Context(), book, drcMatrix, stressed, drcOptions(10_000)))
	mean := 50 - 100*distuv.UnitNormal.CDF(math.Sqrt(q)*z/math.Sqrt(2-q))
	agrees(t, "the mean", d.ExpectedLoss(), mean)
	check.Close(t, "the exact mean", d.VaR(0.9).Value-d.EconomicCapital(0.9).Value, mean, 1e-6, 0)

	charge := check.Must(credit.DRC(t.Context(), book, drcMatrix, gaussian(2, 0.3), drcOptions(10_000)))
	agrees(t, "the charge without the stress", charge, 50-100*0.001)
}

// The short senior claim gains 1 - its recovery, and the junior one loses at least that.
func TestAJuniorClaimNeverRecoversMore(t *testing.T) {
	senior := changed(seniorAtPar("a", "B", -1), func(p *credit.RatedPosition) { p.Recovery = marginal.Beta{Alpha: 2, Beta: 2} })
	for law, wantsCap := range map[marginal.Distribution]bool{
		marginal.Beta{Alpha: 1, Beta: 3}:     false,
		marginal.Constant(0):                 false,
		marginal.Beta{Alpha: 0.4, Beta: 0.5}: true,
		marginal.Constant(0.45):              true,
	} {
		junior := credit.RatedPosition{Obligor: "a", Rating: "B", Seniority: credit.NonSeniorDebt, Value: 1, Face: 1, Recovery: law}
		book := []credit.RatedPosition{junior, senior}
		d := check.Must(credit.MigrationLoss(t.Context(), book, drcMatrix, gaussian(1, 0), drcOptions(4096)))
		check.Close(t, fmt.Sprint("the chance of no gain with ", law), d.TailProb(-1e-12).Value, 1, 0, 0)
		if note := d.Report().Note; strings.Contains(note, "is cut to a senior one") != wantsCap {
			t.Errorf("with %v the note is %q", law, note)
		}
	}
}

func TestLGDsByRank(t *testing.T) {
	for rank, want := range map[credit.Seniority]float64{
		credit.Equity: 1, credit.NonSeniorDebt: 1, credit.SeniorDebt: 0.75, credit.CoveredBond: 0.25,
	} {
		check.Close(t, rank.String(), rank.LGD(), want, 0, 0)
	}
	if !math.IsNaN(credit.Unranked.LGD()) || !math.IsNaN(credit.Seniority(5).LGD()) {
		t.Error("what is no rank has an LGD")
	}
}

func TestPositionsThatTheChargeRefuses(t *testing.T) {
	type position = credit.RatedPosition
	drc := drcOptions(1024)
	var migration credit.MigrationOptions
	byRating := func(p *position) {
		p.Value = 0
		p.Values = []float64{101, 100, 95, 40}
	}
	for _, c := range []struct {
		words string
		opt   credit.MigrationOptions
		edit  func(p *position)
	}{
		{"the seniority is 7", drc, func(p *position) { p.Seniority = 7 }},
		{"the PD floor is 3", drc, func(p *position) { p.PDFloor = 3 }},
		{"its value is NaN", drc, func(p *position) { p.Value = math.NaN() }},
		{"both Values and the Value", drc, func(p *position) { p.Values = make([]float64, 4) }},
		{"want a Recovery or a Seniority", drc, func(p *position) { p.Seniority = credit.Unranked }},
		{"no Face", drc, func(p *position) { p.Face = 0 }},
		{"no Value", drc, func(p *position) { p.Value = 0 }},
		{"the options of ForDRC", migration, func(p *position) { p.LiquidityHorizon = 0 }},
		{"want one sign", drc, func(p *position) { p.Face = -100 }},
		{"shares are worth nothing", drc, func(p *position) {
			p.Seniority = credit.Equity
			p.Recovery = marginal.Constant(0.1)
		}},
		{"only its recovery is at risk", drc, func(p *position) {
			byRating(p)
			p.Rating = "D"
		}},
		{"no more than the 0.4 of position 0", drc, func(p *position) {
			p.Seniority = credit.NonSeniorDebt
			p.Recovery = marginal.Constant(0.5)
		}},
		{"neither migrate nor be renewed", credit.MigrationOptions{DefaultOnly: true}, func(p *position) { p.Rating = "D" }},
		{"one Value serves only DRC", migration, func(*position) {}},
		{"a floor serves only DRC", migration, func(p *position) {
			byRating(p)
			p.PDFloor = 0.001
		}},
		{"of the same issuer has BBB", migration, func(p *position) {
			byRating(p)
			p.Rating = "B"
		}},
	} {
		bond := seniorAtPar("a", "BBB", 100)
		bond.LiquidityHorizon = 1
		first := changed(bond, byRating)
		first.Recovery = marginal.Constant(0.4)
		_, err := credit.IRC(t.Context(), []position{first, changed(bond, c.edit)}, drcMatrix, gaussian(1, 0), c.opt)
		check.Error(t, err, credit.ErrPosition, "position 1", c.words)
	}

	var floors []position
	for k := range credit.MaxRatings {
		floors = append(floors, changed(seniorAtPar("a", "AAA", 1), func(p *position) { p.PDFloor = float64(k+1) / 1e6 }))
	}
	_, err := credit.DRC(t.Context(), floors, drcMatrix, gaussian(1, 0), drc)
	check.Error(t, err, credit.ErrPosition, "more than 254 distinct PDs")
}

func TestEquityHorizonsThatAreRefused(t *testing.T) {
	book := []credit.RatedPosition{seniorAtPar("a", "BBB", 100)}
	for _, years := range []float64{60, 10.0 / 365, -1, math.NaN()} {
		_, err := credit.DRC(t.Context(), book, drcMatrix, gaussian(1, 0), credit.MigrationOptions{EquityHorizon: years})
		check.Error(t, err, credit.ErrParameter, "the equity horizon is", "SixtyDays")
	}
	_, err := credit.IRC(t.Context(), book, drcMatrix, gaussian(1, 0), credit.MigrationOptions{EquityHorizon: credit.SixtyDays})
	check.Error(t, err, credit.ErrParameter, "want 0 except in DRC")
}

func TestShardsOfTheChargeMergeOnlyOnTheSameTerms(t *testing.T) {
	even := check.Must(marginal.NewEmpirical([]float64{0, 0.25, 0.75, 1}))
	type edit func(book []credit.RatedPosition, opt *credit.MigrationOptions)
	run := func(shard, shards int, change edit) *credit.LossDistribution {
		book := []credit.RatedPosition{
			seniorAtPar("a", "B", 10),
			changed(seniorAtPar("a", "AAA", -7), func(p *credit.RatedPosition) { p.Maturity = 0.5 }),
			{Obligor: "b", Rating: "B", Seniority: credit.Equity, Value: 3},
			{Obligor: "c", Rating: "D", Seniority: credit.SeniorDebt, Value: 2, Face: 4, Recovery: marginal.Constant(0.5)},
			{Obligor: "c", Rating: "D", Seniority: credit.NonSeniorDebt, Value: 2, Face: 4, Recovery: even},
		}
		opt := drcOptions(2048)
		opt.Run.Shard = shard
		opt.Run.Shards = shards
		change(book, &opt)
		return check.Must(credit.MigrationTailLoss(t.Context(), book, drcMatrix, gaussian(3, 0.2), opt))
	}
	same := func([]credit.RatedPosition, *credit.MigrationOptions) {}
	first := run(0, 2, same)
	merged := check.Must(credit.Merge(first, run(1, 2, same)))
	if got, want := merged.ES(0.999), run(0, 0, same).ES(0.999); got != want {
		t.Errorf("the shards give %v, and one run %v", got, want)
	}
	for _, change := range []edit{
		func(book []credit.RatedPosition, _ *credit.MigrationOptions) { book[1].Rating = "BBB" },
		func(book []credit.RatedPosition, _ *credit.MigrationOptions) { book[1].PDFloor = credit.ReducedPDFloor },
		func(book []credit.RatedPosition, _ *credit.MigrationOptions) {
			book[3].Seniority, book[4].Seniority = book[4].Seniority, book[3].Seniority
		},
		func(_ []credit.RatedPosition, opt *credit.MigrationOptions) { opt.EquityHorizon = credit.SixtyDays },
	} {
		check.Error(t, check.Err(credit.Merge(first, run(1, 2, change))), montecarlo.ErrShards)
	}
}

func TestTermsOfAPositionAreStored(t *testing.T) {
	want := changed(seniorAtPar("a", "AAA", 100), func(p *credit.RatedPosition) { p.PDFloor = credit.ReducedPDFloor })
	var got credit.RatedPosition
	err := json.Unmarshal(check.Must(json.Marshal(want)), &got)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and the error %v, want %+v", got, err, want)
	}
}
