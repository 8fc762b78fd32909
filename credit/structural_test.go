package credit_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

func TestMerton(t *testing.T) {
	for _, c := range check.Cases[map[string]any](t, "merton.json") {
		get := func(key string) float64 { return c[key].(float64) }
		if c["kind"] == "black_cox" {
			law := check.Must(marginal.BlackCox(get("asset_value"), get("asset_vol"), get("drift"), get("barrier"), get("barrier_growth")))
			check.Close(t, "Black-Cox", law.CDF(get("t")), get("default_probability"), 0, 1e-9)
			continue
		}
		m := check.Must(credit.MertonFromEquity(get("equity"), get("equity_vol"), get("debt"), get("rate"), get("maturity")))
		for key, got := range map[string]float64{"asset_value": m.Assets, "asset_vol": m.AssetVol, "distance_to_default": m.DistanceToDefault(m.Rate),
			"default_probability": m.PD(m.Rate), "debt_value": m.Assets - m.Equity(), "credit_spread": m.CreditSpread()} {
			check.Close(t, key, got, get(key), 0, 1e-8)
		}
	}
	check.Error(t, check.Err(credit.MertonFromEquity(3, -0.8, 10, 0.05, 1)), credit.ErrParameter, "-0.8")
	if pd := (credit.Merton{Assets: 12, AssetVol: -0.2, Debt: 10, Maturity: 1}).PD(0); !math.IsNaN(pd) {
		t.Errorf("a negative volatility gives the PD %v", pd)
	}
}

func TestKMVRecoversTheAssets(t *testing.T) {
	z := make([]float64, 500)
	sampling.NewStream(1, 0).Normal(z)
	mean, deviation := stat.MeanStdDev(z, nil)
	firm := credit.Merton{Assets: 100, AssetVol: 0.2, Debt: credit.DefaultPoint(60, 50), Rate: 0.03, Maturity: 1}
	equity := []float64{firm.Equity()}
	for _, v := range z { // with exactly the volatility, and a drift of 7%
		firm.Assets *= math.Exp(0.05/250 + 0.2/math.Sqrt(250)*(v-mean)/deviation)
		equity = append(equity, firm.Equity())
	}
	m, drift, err := credit.MertonFromHistory(equity, 250, 85, 0.03, 1)
	check.Close(t, "volatility", check.Must(m, err).AssetVol, 0.2, 1e-9, 0)
	check.Close(t, "assets", m.Assets, firm.Assets, 0, 1e-9)
	check.Close(t, "drift", drift, 0.07, 1e-9, 0)
}

func TestJointFirstPassage(t *testing.T) {
	check.Thorough(t)
	t.Parallel()
	for _, c := range check.Cases[struct {
		Name       string
		Times      []float64
		Rho        float64
		A          []float64 `json:"cumulative_pd_a"`
		B          []float64 `json:"cumulative_pd_b"`
		DensityA   float64   `json:"initial_density_a"`
		DensityB   float64   `json:"initial_density_b"`
		Gaussian   []float64 `json:"joint_gaussian"`
		Continuous []float64 `json:"joint_barrier"`
		OneStep    []float64 `json:"joint_barrier_one_step"`
	}](t, "barrier.json") {
		if c.A == nil {
			continue
		}
		a, b := check.Must(marginal.NewFirstPassage(c.Times, c.A, c.DensityA)), check.Must(marginal.NewFirstPassage(c.Times, c.B, c.DensityB))
		continuous := check.Must(credit.JointFirstPassage(t.Context(), a, b, c.Rho, c.Times, credit.PassageOptions{Run: montecarlo.Options{Scenarios: 450_000}}))
		stepped := check.Must(credit.JointFirstPassage(t.Context(), a, b, c.Rho, c.Times, credit.PassageOptions{Steps: 1}))
		for k, years := range c.Times {
			what := fmt.Sprint(c.Name, ", year ", years)
			check.Close(t, what, check.Must(credit.JointDefault(c.A[k], c.B[k], gaussian(2, c.Rho))), c.Gaussian[k], 0, 1e-8)
			agrees(t, what, continuous[k], c.Continuous[k])
			agrees(t, what+", one step", stepped[k], c.OneStep[k])
			if continuous[k].StdErr > 0.02*c.Continuous[k] {
				t.Errorf("%s is %v, want an error below 2%%", what, continuous[k])
			}
			var flatA, flatB float64
			if n, _ := fmt.Sscanf(c.Name, "joint: flat barriers at %g and %g", &flatA, &flatB); n == 2 {
				check.Close(t, what+", closed form", check.Must(credit.JointFlatPassage(flatA, flatB, c.Rho, years)), c.Continuous[k], 0, 5e-8) // given to eight digits
			}
		}
	}
	check.Close(t, "independent", check.Must(credit.JointFlatPassage(-1, -4, 0, 2)), math.Erfc(0.5)*math.Erfc(2), 1e-13, 0)
	check.Error(t, check.Err(credit.JointFlatPassage(-7, -7, 0.1, 1)), credit.ErrUnsupported, "too small")
	check.Error(t, check.Err(credit.JointFlatPassage(1, -7, 0.1, 1)), credit.ErrParameter, "negative")
}
