package copula

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/internal/rank"
	"github.com/sklar/sklar/internal/special"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

// unresolved marks a Kendall function at a t that the copula's values at its draws cannot be told from.
const unresolved montecarlo.Warning = "the copula cannot be resolved at so low a level"

const (
	// leastCounted is the least t that is judged by counting. Some 2,000 of 60,000 rows then lie below a draw.
	leastCounted = 1.0 / 32
	// evaluationBudget is the nominal time, in nanoseconds, spent on evaluating the copula at draws.
	evaluationBudget = 2e9
	// fewestEvaluated is the number of draws below which that is not worth while: the error would be above 0.035.
	fewestEvaluated = 200
	// usualKendallError is the standard error that KendallFunction promises in moderate dimensions.
	usualKendallError = 0.003
)

// kendallSample is a seeded sample of C(U), which is made when it is first needed.
//
// C at a draw is first counted, as the share of the other draws below it. That is quick, but cannot tell values
// below 1/rows apart, and in high dimensions most draws lie there. So for a low t, C is evaluated at each draw
// whose count is low.
type kendallSample struct {
	sampler   Copula
	lock      chan struct{} // a lock that can be waited for under a context
	counts    []int32
	counted   *cdfSample
	evaluated *cdfSample // the same as counted, if the copula cannot be evaluated
}

func newKendallSample(c Copula) *kendallSample {
	return &kendallSample{sampler: c, lock: make(chan struct{}, 1)}
}

func (s *kendallSample) rows() int {
	const (
		usualRows  = 60_000
		fewestRows = 16
		mostValues = 4_000_000 // some 30 MB
	)
	return max(fewestRows, min(usualRows, mostValues/s.sampler.Dim()))
}

// at estimates the Kendall function at t in (0, 1).
func (s *kendallSample) at(ctx context.Context, t float64) (montecarlo.Estimate, error) {
	select {
	case s.lock <- struct{}{}:
		defer func() { <-s.lock }()
	case <-ctx.Done():
		return montecarlo.Estimate{}, ctx.Err()
	}
	if s.counted == nil {
		err := s.count(ctx)
		if err != nil {
			return montecarlo.Estimate{}, err
		}
	}
	if t >= leastCounted {
		return s.counted.at(t), nil
	}
	if s.evaluated == nil {
		err := s.evaluate(ctx)
		if err != nil {
			return montecarlo.Estimate{}, err
		}
	}
	e := s.evaluated.at(t)
	e.Value = min(e.Value, s.counted.at(leastCounted).Value) // so that it never falls where the two meet
	e.Lo = min(e.Lo, e.Value)
	return e, nil
}

// quasiRandomSampler is a copula that draws its sample from Sobol points. Its stated errors are those of
// independent draws, and so on the safe side.
type quasiRandomSampler interface {
	drawQuasiRandom(ctx context.Context, rows int, s *sampling.Stream) (*mat.Dense, error)
}

func (s *kendallSample) draw(ctx context.Context) (*mat.Dense, error) {
	if own, ok := builtInAs[quasiRandomSampler](s.sampler); ok {
		return own.drawQuasiRandom(ctx, s.rows(), sampling.NewStream(1, 0))
	}
	return drawRows(ctx, s.sampler, s.rows(), sampling.NewStream(1, 0))
}

func (s *kendallSample) count(ctx context.Context) error {
	// A count from 5 on is as good as its neighbours. A smaller one could come from any lower value.
	const telling = 5
	const smallCountDoubt = 3 // counts, upwards
	u, err := s.draw(ctx)
	if err != nil {
		return err
	}
	columns, err := rank.Columns(ctx, u)
	if err != nil {
		return err
	}
	s.counts, err = rank.Dominated(ctx, columns, true)
	if err != nil {
		return err
	}
	values := &cdfSample{fromCounts: true}
	unit := 1 / float64(len(s.counts)-1)
	for _, count := range s.counts {
		value := float64(count) * unit
		if count < telling {
			values.add(cdfValue{value: value, lo: 0, hi: value + smallCountDoubt*unit})
		} else {
			values.add(cdfValue{value: value, lo: value - unit, hi: value + unit})
		}
	}
	s.counted = values.sorted()
	return nil
}

// evaluate takes the draws in order, as far as the budget goes.
func (s *kendallSample) evaluate(ctx context.Context) error {
	const (
		enough     = 40_000 // draws, for an error of 0.0025 at most
		deviations = 6      // of a count, which is nearly Poisson
	)
	rough := roughCDFOf(s.sampler, nil)
	if rough.at == nil || rough.cost*fewestEvaluated > evaluationBudget {
		s.evaluated = s.counted
		return nil
	}
	u, err := s.draw(ctx)
	if err != nil {
		return err
	}
	expected := leastCounted * float64(len(s.counts))
	surelyAbove := expected + deviations*math.Sqrt(expected)
	values := &cdfSample{}
	stream := sampling.NewStream(1, 1)
	point := make([]prob, s.sampler.Dim())
	var spent float64
	for i := range min(len(s.counts), enough) {
		if spent >= evaluationBudget || ctx.Err() != nil {
			break
		}
		if float64(s.counts[i]) > surelyAbove {
			values.add(cdfValue{value: 1, lo: 1, hi: 1})
			continue
		}
		for j, v := range u.RawRowView(i) {
			point[j] = special.ProbOf(v)
		}
		values.add(rough.at(ctx, point, stream))
		spent += rough.cost
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	s.evaluated = values.sorted()
	return nil
}

// cdfSample holds the values of a copula at draws, and the ends of their ranges of doubt.
type cdfSample struct {
	values     []float64
	los, his   []float64 // each sorted by itself
	fromCounts bool
}

func (s *cdfSample) add(v cdfValue) {
	s.values = append(s.values, v.value)
	s.los = append(s.los, v.lo)
	s.his = append(s.his, v.hi)
}

func (s *cdfSample) sorted() *cdfSample {
	slices.Sort(s.values)
	slices.Sort(s.los)
	slices.Sort(s.his)
	return s
}

// at returns the share of the values up to t. Its error is the binomial one, and half the share of the draws
// whose doubt straddles t.
func (s *cdfSample) at(t float64) montecarlo.Estimate {
	const enoughDraws = 20 // on each side of t, for the binomial error to be known
	n := float64(len(s.values))
	share := max(shareUpTo(s.values, t), t)
	noise := math.Sqrt(max(share*(1-share), 1/n) / n)
	if s.fromCounts {
		// All counts share one sample, which moves them together, by about 1/√(2nt) of themselves near t.
		perLog := (shareUpTo(s.values, 2*t) - shareUpTo(s.values, t/2)) / math.Log(4)
		noise = math.Hypot(noise, perLog/math.Sqrt(2*max(n*t, 1)))
	}
	most := shareUpTo(s.los, t)
	least := shareUpTo(s.his, t)
	doubt := (most - least) / 2
	e := montecarlo.NormalEstimate(share, math.Hypot(noise, doubt))
	e.Lo = max(min(e.Lo, least), t)
	e.Hi = min(max(e.Hi, most), 1)
	switch {
	case doubt > 2*max(math.Sqrt(share*(1-share)/n), usualKendallError):
		e.Warning = unresolved
	case n*min(share, 1-share) < enoughDraws:
		e.Warning = montecarlo.FewScenarios
	}
	return e
}
