package copula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

// hardLimits returns a point whose coordinates are in the middle or far out in either tail.
func hardLimits(r *rand.Rand, dim int) []float64 {
	u := make([]float64, dim)
	regime := r.IntN(4)
	for j := range u {
		kind := regime
		if regime == 3 {
			kind = r.IntN(3)
		}
		tail := math.Pow(10, -1-7*r.Float64())
		u[j] = []float64{0.05 + 0.9*r.Float64(), tail, 1 - tail}[kind]
	}
	return u
}

// equalCopulas returns a vine, perhaps rotated, and a copula of another type that is the same law.
func equalCopulas(r *rand.Rand, dim int) (v, whole copula.Copula) {
	switch corr := subMatrix(vineMatrix, r.Perm(5)[:dim]); r.IntN(3) {
	case 0:
		v = ellipticalVine(r, corr, inf)
		whole = check.Must(copula.NewGaussian(corr))
	default:
		theta := math.Exp(3*r.Float64() - 1)
		v = claytonVine(r, dim, theta)
		whole = archimedean("clayton", dim, theta)
	}
	if r.IntN(2) == 0 {
		return check.Must(copula.Survival(v)), check.Must(copula.Survival(whole))
	}
	return v, whole
}

func TestVineCDFOfThreeIsExact(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range check.Effort(5, 30, 500) {
		v, whole := equalCopulas(r, 3)
		u := hardLimits(r, 3)
		got := check.Must(copula.EstimateCDF(t.Context(), v, u))
		check.Close(t, fmt.Sprint(v, " at ", u), got.Value, whole.CDF(u), 0, 1e-9)
		check.Close(t, "error", got.StdErr, 0, 0, 0)
	}
	for _, theta := range []float64{3, 1e4} {
		v := claytonVine(r, 3, theta)
		for _, u := range [][]float64{{0.3, 0.5, 0.7}, {0.7, 0.5, 0.3}, {0.5, 0.3, 0.7}, {1e-200, 2e-200, 0.5}} {
			check.Close(t, fmt.Sprint(v, " at ", u), v.CDF(u), archimedean("clayton", 3, theta).CDF(u), 0, 1e-9)
		}
	}
}

func TestVineCDFOfAMarginIsExact(t *testing.T) {
	v := fixedPath(40, 3, claytonPair)
	u := slices.Repeat([]float64{1}, 40)
	copy(u[20:], []float64{0.1, 0.2})
	check.Close(t, "pair", v.CDF(u), claytonPair.CDF([]float64{0.1, 0.2}), 0, 1e-15)
	u[22] = 0.3
	check.Close(t, "triple", v.CDF(u), fixedPath(3, 2, claytonPair).CDF(u[20:23]), 0, 1e-12)
}

func TestVineCDFIsWithinItsError(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	cases := check.Effort(2, 4, 120)
	covered := 0
	for range cases {
		dim := 4 + r.IntN(2)
		v, whole := equalCopulas(r, dim)
		u := hardLimits(r, dim)
		got := check.Must(copula.EstimateCDF(t.Context(), v, u))
		want := check.Must(copula.EstimateCDF(t.Context(), whole, u))
		noise := math.Hypot(got.StdErr, want.StdErr) + 1e-12*want.Value
		if got.Warning == "" {
			check.Close(t, fmt.Sprint(v, " at ", u), got.Value, want.Value, 6*noise, 0)
		}
		if math.Abs(got.Value-want.Value) <= 2.262*noise {
			covered++
		}
	}
	if float64(cases-covered) > 0.05*float64(cases)+3*math.Sqrt(0.05*float64(cases)) {
		t.Errorf("the 95%% intervals cover %d of %d values", covered, cases)
	}
}

func TestVineCDFKeepsItsDigitsInTheLowerTail(t *testing.T) {
	v := claytonVine(rand.New(rand.NewPCG(3, 2)), 5, 2)
	u := []float64{1e-200, 3e-200, 2e-200, 1e-199, 1e-200}
	got := check.Must(copula.EstimateCDF(t.Context(), v, u))
	check.Close(t, "value", got.Value, archimedean("clayton", 5, 2).CDF(u), 5*got.StdErr, 0)
	check.Close(t, "error", got.StdErr, 0, 1e-3*got.Value, 0)
}

func TestVineKendallFunction(t *testing.T) {
	check.Slow(t)
	r := rand.New(rand.NewPCG(4, 2))
	agree := func(v, whole copula.Copula, levels ...float64) {
		for _, level := range levels {
			got := check.Must(copula.EstimateKendall(t.Context(), v, level))
			want := check.Must(copula.EstimateKendall(t.Context(), whole, level))
			name := fmt.Sprint(whole, " at ", level)
			check.Close(t, name, got.Value, want.Value, 4*math.Hypot(got.StdErr, want.StdErr), 0)
			check.Close(t, name+": error", got.StdErr, 0, 0.01, 0)
		}
	}
	agree(ellipticalVine(r, matrix3, inf), check.Must(copula.NewGaussian(matrix3)), 0.05, 0.2, 0.6)
	t.Run("at low levels", func(t *testing.T) {
		check.Thorough(t)
		agree(claytonVine(r, 6, 0.5), archimedean("clayton", 6, 0.5), 1e-5, 1e-3, 0.02, 0.3)
		agree(ellipticalVine(r, vineMatrix, inf), check.Must(copula.NewGaussian(vineMatrix)), 1e-4, 0.01)
	})
}
