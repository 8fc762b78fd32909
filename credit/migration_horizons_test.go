package credit_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// oneRating is the matrix of names that can only default.
func oneRating(pd float64) *credit.TransitionMatrix {
	return check.Must(credit.NewTransitionMatrix([]string{"A", "D"}, check.Matrix([][]float64{{1 - pd, pd}})))
}

// losing is a position under oneRating.
func losing(obligor string, horizon, amount float64) credit.RatedPosition {
	return credit.RatedPosition{Obligor: obligor, Rating: "A", LiquidityHorizon: horizon, Values: []float64{amount, 0}}
}

func plainMigration(t *testing.T, book []credit.RatedPosition, m *credit.TransitionMatrix, dep copula.Sampler, opt credit.MigrationOptions) *credit.LossDistribution {
	t.Helper()
	return check.Must(credit.MigrationLoss(t.Context(), book, m, dep, opt))
}

// By quadrature of the binomial law, the 99.9% point of the 200 names is 57. In quarterly steps it is 39.
func TestASmallShortPositionLeavesTheCharge(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		amount float64
		steps  bool
		want   float64
	}{{0, false, 57}, {1e-9, false, 57}, {0, true, 39}} {
		book := append(slices.Repeat([]credit.RatedPosition{losing("", 1, 1)}, 200), losing("", 0.25, c.amount))
		opt := credit.MigrationOptions{IndependentSteps: c.steps, Run: montecarlo.Options{Scenarios: 20_000}}
		d := check.Must(credit.MigrationTailLoss(t.Context(), book, oneRating(0.02), gaussian(201, 0.25), opt))
		agreesOnVaR(t, d, 0.999, c.want)
	}
}

func TestTheChargeWarnsOfStepsThatWereNotAskedFor(t *testing.T) {
	dep := gaussian(2, 0.25)
	for name, c := range map[string]struct {
		dep   copula.Sampler
		other credit.RatedPosition
		steps bool
		want  montecarlo.Warning
	}{
		"forced":      {opaque{dep}, losing("b", 0.25, 1e-9), false, credit.ForcedSteps},
		"asked for":   {opaque{dep}, losing("b", 0.25, 1e-9), true, ""},
		"one horizon": {opaque{dep}, losing("b", 1, 1e-9), false, ""},
		"worthless":   {opaque{dep}, losing("b", 0.25, 0), false, ""},
		"joined":      {dep, losing("b", 0.25, 1e-9), false, ""},
	} {
		book := []credit.RatedPosition{losing("a", 1, 1), c.other}
		opt := credit.MigrationOptions{Level: 0.9, IndependentSteps: c.steps, Run: montecarlo.Options{Scenarios: 5000}}
		charge := check.Must(credit.IRC(t.Context(), book, oneRating(0.2), c.dep, opt))
		check.Close(t, name, charge.Value, 1, 1e-8, 0)
		if charge.Warning != c.want {
			t.Errorf("%s: the charge is %v", name, charge)
		}
	}
}

// fullMatrices returns copulas of six names that have no factors of their own. The last matrix is singular.
func fullMatrices() []copula.Sampler {
	chain := mat.NewSymDense(6, nil)
	twins := mat.NewSymDense(6, nil)
	for i := range 6 {
		for j := range 6 {
			chain.SetSym(i, j, math.Pow(-0.7, math.Abs(float64(i-j))))
			twins.SetSym(i, j, math.Pow(0.6, math.Abs(float64(max(i, 1)-max(j, 1)))))
		}
	}
	student := check.Must(copula.NewStudentT(chain, 4))
	return []copula.Sampler{
		check.Must(copula.NewGaussian(chain)),
		check.Must(copula.NewRotated(student, 1, 2)),
		gaussian(6, -0.15),
		check.Must(copula.NewGaussian(twins)),
	}
}

// Each issuer gets negligible positions at the other horizons. The book alone takes the general path, one draw a period.
func TestEachHorizonKeepsItsOwnLaw(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	m := agencyMatrix(t)
	horizons := []float64{0.25, 0.5, 0.75, 1}
	for k, dep := range append(structured(6), fullMatrices()...) {
		var alone, mixed []credit.RatedPosition
		for i, rating := range []string{"CCC", "B", "CCC", "BB", "B", "AAA"} {
			p := rated(fmt.Sprint(i), rating, horizons[k%4], []float64{1, 2, -0.5}[i%3])
			p.Maturity = []float64{0, 0, 0.2, 0.6}[i%4]
			alone = append(alone, p)
			mixed = append(mixed, p)
			for _, other := range horizons[:i%5] {
				mixed = append(mixed, rated(p.Obligor, rating, other, 1e-9))
			}
		}
		opt := credit.MigrationOptions{Horizon: []float64{1, 1, 1.75}[k%3], Run: montecarlo.Options{Scenarios: 20_000}}
		want := plainMigration(t, alone, m, opaque{dep}, opt)
		got := plainMigration(t, mixed, m, dep, opt)
		if note := got.Report().Note; strings.Contains(note, "independent steps") {
			t.Errorf("%v: %s", dep, note)
		}
		alike(t, fmt.Sprint(dep, ": mean"), got.ExpectedLoss(), want.ExpectedLoss())
		for _, x := range []float64{-20.01, -0.01, 0.01, 40.01, 120.01} {
			alike(t, fmt.Sprint(dep, ": above ", x), got.TailProb(x), want.TailProb(x))
		}
	}
}

// With a constant hazard, the issuer defaults within the year exactly when it does in some shorter period.
func TestAHedgeAcrossHorizonsHolds(t *testing.T) {
	for _, horizon := range []float64{0.25, 0.5, 0.75} {
		book := []credit.RatedPosition{losing("a", 1, 100), losing("a", horizon, -100)}
		for i := range book {
			book[i].Recovery = marginal.Beta{Alpha: 2, Beta: 3}
			book[i].Face = book[i].Values[0]
		}
		d := plainMigration(t, book, oneRating(0.2), gaussian(1, 0), credit.MigrationOptions{Run: montecarlo.Options{Scenarios: 20_000}})
		check.Close(t, fmt.Sprint("the chance of a loss at ", horizon), d.TailProb(1e-9).Value, 0, 0, 0)
	}
}

// Given the factors of the two half-years, the bond defaults alone with the excess of its PD over that of the two swaps.
func TestHorizonsDefaultTogetherAsOftenAsTheyCan(t *testing.T) {
	const pd, rho = 0.2, 0.3
	normal := distuv.UnitNormal
	given := func(pd, z float64) float64 {
		return normal.CDF((normal.Quantile(pd) - math.Sqrt(rho)*z) / math.Sqrt(1-rho))
	}
	mean := func(f func(z float64) float64) float64 {
		return quad.Fixed(func(z float64) float64 { return f(z) * normal.Prob(z) }, -7, 7, 200, nil, 0)
	}
	half := 1 - math.Sqrt(1-pd)
	want := mean(func(a float64) float64 {
		return mean(func(b float64) float64 {
			return max(0, given(pd, (a+b)/math.Sqrt2)-1+(1-given(half, a))*(1-given(half, b)))
		})
	})
	book := []credit.RatedPosition{losing("a", 1, 1), losing("a", 0.5, -1), losing("b", 1, 1e-9)}
	d := plainMigration(t, book, oneRating(pd), gaussian(2, rho), credit.MigrationOptions{})
	agrees(t, "the chance that the hedge fails", d.TailProb(0.5), want)
}

func TestAContractCountsUntilItMatures(t *testing.T) {
	m := oneRating(0.02)
	recovery := marginal.Constant(0.4)
	curves := credit.RatingCurves{Discount: credit.FlatRate(0), Spreads: []credit.DiscountCurve{credit.FlatRate(0)}}
	bond := func(maturity float64) credit.RatedPosition {
		return check.Must(credit.Bond{Face: 100, Maturity: maturity, Frequency: 1, Recovery: recovery}.Rated("a", "A", 1, curves))
	}
	swap := func(maturity float64) credit.RatedPosition {
		return check.Must(credit.CDS{Notional: 100, Maturity: maturity, Frequency: 4, Recovery: recovery}.Rated("a", "A", 1, curves))
	}
	survival := func(years float64) float64 { return math.Pow(0.98, years) }
	// A negligible three-month position brings in the coupling, or the steps.
	small := losing("a", 0.25, 1e-9)
	for name, c := range map[string]struct {
		book           []credit.RatedPosition
		charge, chance float64
	}{
		"a short swap":        {[]credit.RatedPosition{bond(5), swap(0.25)}, 60, survival(0.25) - survival(1)},
		"within a step":       {[]credit.RatedPosition{bond(5), swap(0.6), small}, 60, survival(0.6) - survival(1)},
		"a short bond":        {[]credit.RatedPosition{bond(0.04)}, 0, 1 - survival(0.04)},
		"a swap that is long": {[]credit.RatedPosition{bond(0.3), swap(0.4), small}, 0, 0},
	} {
		for _, dep := range []copula.Sampler{gaussian(1, 0.2), opaque{gaussian(1, 0.2)}} {
			for _, steps := range []bool{false, true} {
				opt := credit.MigrationOptions{IndependentSteps: steps, Run: montecarlo.Options{Scenarios: 50_000}}
				chance := plainMigration(t, c.book, m, dep, opt).TailProb(30).Value
				check.Share(t, name, int(math.Round(50_000*chance)), 50_000, c.chance)
			}
		}
		charge := check.Must(credit.IRC(t.Context(), c.book, m, gaussian(1, 0.2), credit.MigrationOptions{}))
		check.Close(t, name, charge.Value, c.charge, 1e-6, 0)
	}
}

// Over ten years most CCC names default, so more of them stand upgraded after one year than at the end.
func TestAnEarlyMaturityHasItsOwnRatings(t *testing.T) {
	m := agencyMatrix(t)
	early := credit.RatedPosition{Obligor: "a", Rating: "CCC", LiquidityHorizon: 1, Maturity: 1, Values: []float64{0, 0, 0, 0, 0, 0, 1, 1}}
	opt := credit.MigrationOptions{Horizon: 10, ConstantPositions: true}
	d := plainMigration(t, []credit.RatedPosition{early}, m, gaussian(1, 0.3), opt)
	agrees(t, "the chance of an upgrade", d.TailProb(0.5), 0.0027+0.004+0.0113+0.1377)

	// Here B is soon upgraded, and A soon defaults: few stand upgraded at the end of the year.
	rates := check.Matrix([][]float64{{-8, 0, 8}, {3, -3, 0}, {0, 0, 0}})
	var year, month mat.Dense
	year.Exp(rates)
	rates.Scale(0.1, rates)
	month.Exp(rates)
	m = threeStates(year.RawRowView(0), year.RawRowView(1))
	book := []credit.RatedPosition{
		{Obligor: "a", Rating: "B", LiquidityHorizon: 1, Maturity: 0.1, Values: []float64{0, 1, 1}},
		{Obligor: "a", Rating: "B", LiquidityHorizon: 0.5, Values: []float64{0, 1e-9, 0}},
	}
	d = plainMigration(t, book, m, gaussian(1, 0.3), credit.MigrationOptions{})
	agrees(t, "the chance of an upgrade, beside another horizon", d.TailProb(0.5), month.At(1, 0))
}

func TestMaturitiesAreReadBesideValues(t *testing.T) {
	read := func(cell string) credit.RatedFile {
		text := "rating,horizon,maturity,A,D\nA,1Y," + cell + ",100,40\n"
		return check.Must(credit.ReadRatedPositions(strings.NewReader(text), oneRating(0.02), credit.RatingCurves{}, credit.ReadOptions{}))
	}
	check.Close(t, "the maturity", read("6M").Book[0].Maturity, 0.5, 0, 0)
	if notes := strings.Join(read("callable").Notes, "\n"); !strings.Contains(notes, "no maturities") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestTheOneYearPDSurvivesAMatrixWithoutAGenerator(t *testing.T) {
	for k, m := range withoutGenerator() {
		pd := []float64{0, 0.02}[k]
		book := []credit.RatedPosition{
			{Rating: "A", LiquidityHorizon: 1, Values: []float64{100, 100, 0}},
			{Rating: "A", LiquidityHorizon: 0.25, Values: []float64{0, 0, 0}},
		}
		charge := check.Must(credit.IRC(t.Context(), book, m, gaussian(2, 0.2), credit.MigrationOptions{}))
		check.Close(t, "the charge", charge.Value, []float64{0, 100}[k], 0, 0)

		book[1].Values[0] = 1e-9
		d := plainMigration(t, book, m, gaussian(2, 0.2), credit.MigrationOptions{})
		check.Share(t, "defaults", int(math.Round(1e5*d.TailProb(50).Value)), 1e5, pd)
		if note := d.Report().Note; !strings.Contains(note, "no good generator") {
			t.Errorf("the note is %q", note)
		}
		_, err := credit.MigrationLoss(t.Context(), book, m, gaussian(2, 0.2), credit.MigrationOptions{IndependentSteps: true})
		check.Error(t, err, credit.ErrUnsupported, "generator", "PD of A")
	}
}

// The book is short the junior claim's recovery and long the senior's, so it loses if the junior recovers more.
func TestOneRankForAnIssuersRecoveries(t *testing.T) {
	senior := marginal.Beta{Alpha: 2, Beta: 2}
	junior := marginal.Beta{Alpha: 1.5, Beta: 3.5}
	for _, horizon := range []float64{1, 0.25} {
		book := []credit.RatedPosition{
			{Obligor: "a", Rating: "A", LiquidityHorizon: horizon, Values: []float64{0, 0.5}, Recovery: senior, Face: 1},
			{Obligor: "a", Rating: "A", LiquidityHorizon: 1, Values: []float64{0, -0.3}, Recovery: junior, Face: -1},
		}
		d := plainMigration(t, book, oneRating(0.5), gaussian(1, 0), credit.MigrationOptions{Run: montecarlo.Options{Scenarios: 10_000}})
		check.Close(t, "the chance that the junior recovers more", d.TailProb(1e-12).Value, 0, 0, 0)
		defaults := (1 - math.Pow(0.5, horizon)) / horizon
		agrees(t, "the mean", d.ExpectedLoss(), 0.5*0.3-defaults*0.5)
	}
}

func TestShardsOfOtherTermsDoNotMerge(t *testing.T) {
	shard := func(k int, maturity float64, steps bool) *credit.LossDistribution {
		book := mixedTrading()
		book[1].Maturity = maturity
		opt := credit.MigrationOptions{IndependentSteps: steps, Run: montecarlo.Options{Scenarios: 2048, Shard: k, Shards: 2}}
		return plainMigration(t, book, agencyMatrix(t), gaussian(6, 0.2), opt)
	}
	first := shard(0, 0.5, false)
	check.Must(credit.Merge(first, shard(1, 0.5, false)))
	for _, other := range []*credit.LossDistribution{shard(1, 0.6, false), shard(1, 0.5, true)} {
		if _, err := credit.Merge(first, other); !errors.Is(err, montecarlo.ErrShards) {
			t.Errorf("the error is %v", err)
		}
	}
}
