package pairfit_test

import (
	"context"
	"errors"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/pairfit"
	"github.com/sklar/sklar/internal/vec"
)

// sizes returns the numbers of trials by their numbers of rows.
func sizes(quick map[int]int) map[int]int {
	if os.Getenv("SKLAR_THOROUGH") == "" {
		return quick
	}
	return map[int]int{20: 76, 120: 76, 1000: 19, 5000: 6}
}

func TestFitsReachTheMaximumOfABruteForceSearch(t *testing.T) {
	for rows, trials := range sizes(map[int]int{120: 6}) {
		for k := range trials {
			d, flips := trial(k, rows)
			s := d.sample()
			for family := pairfit.Student; family <= pairfit.Tawn; family++ {
				flip := flips[k%2]
				if family == pairfit.Student {
					flip = pairfit.Flip{}
				}
				fit := fitOf(t, s, family, flip, noFloor)
				c := flipped(member(family, fit.Parameters), flip)
				if want := d.logLikelihood(c); !(math.Abs(fit.LogLikelihood-want) < 1e-4) {
					t.Errorf("trial %d, %v: log-likelihood %v, want %v", k, c, fit.LogLikelihood, want)
				}
				parameters, most := pairfit.SurfaceOf(s, family, flip).BruteForce(4)
				if fit.LogLikelihood < most-1e-3 {
					t.Errorf("trial %d of %d rows: %v has %v, but %v has %v",
						k, rows, c, fit.LogLikelihood, parameters, most)
				}
			}
		}
	}
}

func TestGaussianFitIsTheMaximum(t *testing.T) {
	for k := range len(sources) {
		d, flips := trial(k, 40)
		fit := fitOf(t, d.sample(), pairfit.Gaussian, flips[0], noFloor)
		at := func(rho float64) float64 {
			return d.logLikelihood(flipped(member(pairfit.Gaussian, [3]float64{rho}), flips[0]))
		}
		if want := at(fit.Parameters[0]); !(math.Abs(fit.LogLikelihood-want) < 1e-8) {
			t.Errorf("trial %d: log-likelihood %v, want %v", k, fit.LogLikelihood, want)
		}
		for r := -4.0; r < 4; r += 0.03 {
			if other := at(math.Tanh(r)); other > fit.LogLikelihood+1e-8 {
				t.Errorf("trial %d: got %v, but rho %v has %v", k, fit, math.Tanh(r), other)
			}
		}
	}
}

// The floor is just under the maximum, so that any search that is given up is given up wrongly.
func TestAFloorSparesWhatCanPassIt(t *testing.T) {
	for rows, trials := range sizes(map[int]int{250: 19}) {
		for k := range trials {
			d, flips := trial(k, rows)
			whole := d.sample()
			for family := pairfit.Student; family <= pairfit.Tawn; family++ {
				want := fitOf(t, whole, family, flips[k%2], noFloor).LogLikelihood
				s := d.sample()
				if got := fitOf(t, s, family, flips[k%2], want-0.01).LogLikelihood; got < want-1e-3 {
					t.Errorf("trial %d of %d rows, %s: %v, want %v", k, rows, names[family], got, want)
				}
				s.Release()
			}
		}
	}
}

func TestAFitThatWasGivenUpIsNotKeptForALowerFloor(t *testing.T) {
	d, _ := trial(12, 300)
	want := fitOf(t, d.sample(), pairfit.BB7, pairfit.Flip{}, noFloor)
	s := d.sample()
	if early := fitOf(t, s, pairfit.BB7, pairfit.Flip{}, 1e6); early.LogLikelihood >= want.LogLikelihood {
		t.Errorf("the search went on to %v under a floor out of reach", early)
	}
	if got := fitOf(t, s, pairfit.BB7, pairfit.Flip{}, noFloor); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDegenerateColumnsHaveFiniteFits(t *testing.T) {
	const rows = 50
	grid := func(i int) float64 { return float64(i+1) / (rows + 1) }
	cases := map[string]func(i int) []float64{
		"equal":         func(i int) []float64 { return []float64{grid(i), grid(i)} },
		"opposite":      func(i int) []float64 { return []float64{grid(i), grid(rows - 1 - i)} },
		"nearly equal":  func(i int) []float64 { return []float64{grid(i), grid(i) * (1 + 1e-4*math.Sin(float64(i)))} },
		"constant":      func(i int) []float64 { return []float64{grid(i), 0.5} },
		"both constant": func(int) []float64 { return []float64{0.5, 0.5} },
		"in a corner": func(i int) []float64 {
			return []float64{math.Pow(1e-300, grid(i)), math.Pow(1e-300, grid(7*i%rows))}
		},
	}
	for name, row := range cases {
		d := data{rows: mat.NewDense(rows, 2, nil)}
		for i := range rows {
			d.rows.SetRow(i, row(i))
		}
		s := d.sample()
		for family := pairfit.Gaussian; family <= pairfit.Tawn; family++ {
			for _, flip := range []pairfit.Flip{{}, {First: true}, {First: true, Second: true}} {
				fit := fitOf(t, s, family, flip, noFloor)
				c := flipped(member(family, fit.Parameters), flip)
				want := d.logLikelihood(c)
				if !(math.Abs(fit.LogLikelihood-want) < 1e-4*max(1, math.Abs(want))) {
					t.Errorf("%s, %v: log-likelihood %v, want %v", name, c, fit.LogLikelihood, want)
				}
				if name == "equal" && !fit.Boundary {
					t.Errorf("%s: %v is not on a boundary", name, c)
				}
			}
		}
	}
}

func TestFitsHaveTheSameBitsWithoutAssembly(t *testing.T) {
	d, flips := trial(15, 150)
	all := func() (fits [pairfit.Tawn + 1]pairfit.Fit) {
		s := d.sample()
		defer s.Release()
		for family := range fits {
			fits[family] = fitOf(t, s, pairfit.Family(family), flips[0], noFloor)
		}
		return fits
	}
	want := all()
	vec.WithoutAssembly(func() {
		if got := all(); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestFitsFailOnNaNAndOnAnEndedContext(t *testing.T) {
	u := pair.Column{P: []float64{0.2, math.NaN(), 0.7}, Q: []float64{0.8, math.NaN(), 0.3}}
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	d, _ := trial(0, 30)
	for family := pairfit.Gaussian; family <= pairfit.Tawn; family++ {
		_, err := pairfit.NewSample(u, u, nil).Fit(context.Background(), family, pairfit.Flip{}, noFloor)
		if !errors.Is(err, pairfit.ErrNotFinite) {
			t.Errorf("%s with NaN: %v", names[family], err)
		}
		_, err = d.sample().Fit(ended, family, pairfit.Flip{}, noFloor)
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s after the end: %v", names[family], err)
		}
	}
}
