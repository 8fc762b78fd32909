package fits_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/internal/check"
)

// bbFamily is a family of two parameters, with its members on a grid and the families that it nests.
type bbFamily struct {
	zero    copula.Copula
	members []copula.Copula
	limits  []copula.Copula
}

// bbFamilies returns grids of about size² members, spaced otherwise than those of the search.
func bbFamilies(size int) []bbFamily {
	excesses := floats.LogSpan(make([]float64, size), 0.01, 60)
	bb1 := bbFamily{zero: copula.BB1{}, limits: []copula.Copula{copula.Clayton{}, copula.Gumbel{}}}
	bb6 := bbFamily{zero: copula.BB6{}, limits: []copula.Copula{copula.Joe{}, copula.Gumbel{}}}
	bb7 := bbFamily{zero: copula.BB7{}, limits: []copula.Copula{copula.Joe{}, copula.Clayton{}}}
	bb8 := bbFamily{zero: copula.BB8{}, limits: []copula.Copula{copula.Joe{}, copula.Frank{}}}
	for _, a := range excesses {
		for _, b := range excesses {
			bb1.members = append(bb1.members, check.Must(copula.NewBB1(a, 1+b)))
			bb6.members = append(bb6.members, check.Must(copula.NewBB6(1+a, 1+b)))
			bb7.members = append(bb7.members, check.Must(copula.NewBB7(1+a, b)))
			delta := 1 / (1 + b*b/100)
			bb8.members = append(bb8.members, check.Must(copula.NewBB8(1+a/delta, delta)))
		}
	}
	return []bbFamily{bb1, bb6, bb7, bb8}
}

func TestNoBBMemberIsMoreLikely(t *testing.T) {
	t.Parallel()
	families := bbFamilies(check.Effort(8, 12, 30))
	for seed := range seeds(4, 100) {
		ties := untied
		if seed%4 == 3 {
			ties = 1 + int(seed/4%3)
		}
		u := ranks(awkward(seed, []int{8, 15, 30, 60, 150}[seed%5], 2, ties))
		likelihood := obviousLikelihood(t, u)
		for _, family := range families {
			fit := check.Must(family.zero.Fit(t.Context(), u, copula.FitOptions{}))
			if fit.Degenerate {
				continue
			}
			name := fmt.Sprintf("seed %d, %v", seed, fit.Copula)
			slack := 1e-5
			if fit.Censored { // the obvious likelihood takes differences
				slack = 1e-3
			}
			if !fit.Boundary {
				check.Close(t, name, fit.LogLikelihood, likelihood(fit.Copula), slack, 0)
			}
			for _, rival := range family.members {
				if value := likelihood(rival); value > fit.LogLikelihood+slack {
					t.Errorf("%s scores %v, below %v at %v", name, fit.LogLikelihood, value, rival)
					break
				}
			}
			for _, limit := range family.limits {
				nested := check.Must(limit.Fit(t.Context(), u, copula.FitOptions{}))
				isMember := copula.Parameters(nested.Copula)[0].Value >= 0
				if isMember && nested.LogLikelihood > fit.LogLikelihood+1e-6 {
					t.Errorf("%s scores %v, below %v at %v", name, fit.LogLikelihood, nested.LogLikelihood, nested.Copula)
				}
				if isMember && nested.LogLikelihood > fit.LogLikelihood-1e-9 && !fit.Boundary {
					t.Errorf("%s is no better than %v, and not on a boundary", name, nested.Copula)
				}
			}
		}
	}
}

func TestNoBBMemberIsNearer(t *testing.T) {
	t.Parallel()
	families := bbFamilies(check.Effort(8, 12, 30))
	for seed := range seeds(2, 30) {
		u := ranks(awkward(seed, 10+int(seed*7%31), 2, int(seed%2*(1+seed/2%3))))
		distance := obviousDistance(u)
		for _, family := range families {
			fit := check.Must(family.zero.Fit(t.Context(), u, copula.FitOptions{Method: copula.MinDistance}))
			least := distance(fit.Copula)
			for _, rival := range family.members {
				if value := distance(rival); value < least-1e-7 {
					t.Errorf("seed %d: %v is at %v, and %v at %v", seed, fit.Copula, least, rival, value)
					break
				}
			}
		}
	}
}

// The errors must be neither too small nor too large: the misses, in errors, scatter by 1.
func TestBBEstimatesAreRightWithinTheirErrors(t *testing.T) {
	check.Thorough(t)
	t.Parallel()
	const rows, samples = 1000, 100
	var card check.Scorecard
	for _, truth := range []copula.Copula{
		check.Must(copula.NewBB1(0.8, 1.6)),
		check.Must(copula.NewBB6(2, 1.8)),
		check.Must(copula.NewBB7(1.8, 1.2)),
		check.Must(copula.NewBB8(3, 0.85)),
	} {
		want := copula.Parameters(truth)
		misses := make([][]float64, len(want))
		for seed := range uint64(samples) {
			u := ranks(draw(truth, rows, seed))
			fit := check.Must(truth.Fit(t.Context(), u, copula.FitOptions{}))
			if fit.Boundary {
				continue
			}
			for k, p := range check.Must(copula.StdErrors(t.Context(), fit, u)) {
				reach := 1.96 * p.StdErr
				figure := check.Figure{
					Value: p.Value, StdErr: p.StdErr, Lo: p.Value - reach, Hi: p.Value + reach, Warned: p.Warning != "",
				}
				card.Add(fmt.Sprint(truth, " ", p.Name), seed, figure, want[k].Value, 0)
				misses[k] = append(misses[k], (p.Value-want[k].Value)/p.StdErr)
			}
		}
		for k, p := range want {
			kind := fmt.Sprint(truth, " ", p.Name)
			bias, scatter := stat.MeanStdDev(misses[k], nil)
			t.Logf("%s: bias %.2f and scatter %.2f errors, in %d fits", kind, bias, scatter, len(misses[k]))
			noise := 3 / math.Sqrt(samples)
			check.Close(t, kind+": bias", bias, 0, 0.25+noise, 0)
			check.Close(t, kind+": scatter", scatter, 1, 0.05+noise/math.Sqrt2, 0)
		}
	}
	card.Judge(t, 0.15) // BB6's parameters are often within two errors of 1
}
