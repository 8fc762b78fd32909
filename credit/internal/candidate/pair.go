// Package candidate works out what a candidate book adds to the capital of a book, and how much of it to take.
//
// It simulates both in the same scenarios, and leaves the statistics of the two VaRs to package increment.
package candidate

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/book"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/figures"
	"github.com/sklar/sklar/credit/internal/importance"
	"github.com/sklar/sklar/credit/internal/increment"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// Problem is a book and a candidate, under a copula that joins the obligors of both.
type Problem struct {
	Book, Candidate []book.Position
	Copula          copula.Sampler
	Level           float64
	Run             montecarlo.Options
}

// pair is a run of a book and of one unit of a candidate.
type pair struct {
	increment.Run
	// These are the expected losses, exact where the laws allow.
	bookMean, candidateMean montecarlo.Estimate
	inert                   bool // whether the candidate can neither lose nor gain
}

// fewestScenarios is the least size of a run: ten for each of the batches that give the error of the best amount.
const fewestScenarios = 10 * batches

func (p Problem) check() error {
	if err := cmp.Or(validate.Level(p.Level), p.Run.Validate(), validate.WholeRun(p.Run, "marginal capital")); err != nil {
		return err
	}
	if len(p.Candidate) == 0 {
		return fmt.Errorf("%w: the candidate has no position", validate.ErrPosition)
	}
	if n := scenario.Count(p.Run); n < fewestScenarios {
		return fmt.Errorf("%w: %d scenarios, want %d or more", montecarlo.ErrOptions, n, fewestScenarios)
	}
	return nil
}

// simulate aims at the book plus amount times the candidate.
func (p Problem) simulate(ctx context.Context, amount float64) (*pair, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	first := len(p.Book)
	both := slices.Concat(p.Book, p.Candidate)
	for i := first; i < len(both); i++ {
		both[i].Exposure *= amount
	}
	plain, err := defaults.New(ctx, both, p.Copula, p.Run)
	if err != nil {
		return nil, err
	}
	plain.Book.Candidates = obligorsAtRisk(plain.Book, first)
	model, err := plain.AimedAt(ctx, importance.Target{Level: p.Level}, p.Run)
	if err != nil {
		return nil, err
	}
	record := scenario.NewRecord(p.Run)
	record.SetApart(first)
	if _, err := scenario.Run(ctx, model, scenario.Options{Options: p.Run, Record: record}); err != nil {
		return nil, err
	}

	run := increment.Run{Book: record.Losses, Candidate: record.Part, Weights: record.Weights, Level: p.Level}
	if model.HasSkewedWeights() {
		run.EnoughScenarios = figures.EnoughIfSkewed
	}
	floats.Sub(run.Book, run.Candidate)
	floats.Scale(1/cmp.Or(amount, 1), run.Candidate)
	return &pair{
		Run:           run,
		bookMean:      expectedLoss(plain.Book, 0, p.Book, run.Book, run.Weights),
		candidateMean: expectedLoss(plain.Book, first, p.Candidate, run.Candidate, run.Weights),
		inert:         len(plain.Book.Candidates) == 0,
	}, nil
}

// obligorsAtRisk returns those of the positions from first on that can lose or gain something.
func obligorsAtRisk(b *book.Book, first int) map[int32]bool {
	obligors := map[int32]bool{}
	for i := first; i < len(b.Positions); i++ {
		p := b.Positions[i]
		lo, hi := p.LGD.Range()
		if p.Exposure != 0 && p.PD > 0 && (lo != 0 || hi != 0) {
			obligors[b.ObligorOf[i]] = true
		}
	}
	return obligors
}

// expectedLoss returns that of some positions, which but for their exposures are those of b from first on: the exact
// one, or else the mean of their losses in a run.
func expectedLoss(
	b *book.Book, first int, positions []book.Position, losses, weights []float64,
) montecarlo.Estimate {
	var sum float64
	allExact := true
	for i, p := range positions {
		mean, exact := b.MeanLoss(first+i, p.Exposure)
		sum += mean
		allExact = allExact && exact
	}
	if allExact {
		return figures.Exact(sum)
	}
	mean := stat.Mean(losses, weights)
	total := floats.Sum(weights)
	terms := make([]float64, len(losses))
	for i, loss := range losses {
		terms[i] = weights[i] * (loss - mean) / total
	}
	return montecarlo.NormalEstimate(mean, increment.Noise(terms))
}
