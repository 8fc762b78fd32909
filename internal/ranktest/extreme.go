package ranktest

import (
	"context"
	"math"

	"github.com/sklar/sklar/internal/rank"
)

// rootProcess is the process at the points U^(1/r), for some power r.
type rootProcess struct {
	process
	// gains has the derivative of Cₙ^r in Cₙ at each point.
	gains []float64
}

// MaxStability returns the test of C(u^(1/r))^r = C(u), which holds for every r if C is an extreme-value copula.
func MaxStability(ctx context.Context, columns []rank.Column) (Test, error) {
	// The powers, and the offset that lessens the bias of small samples, are those of R's evTestC.
	powers := []float64{3, 4, 5}
	const offset = 0.75

	e := newEmpirical(columns)
	atData, err := e.processAt(ctx, e.data, e.step())
	if err != nil {
		return Test{}, err
	}
	shrink := float64(e.rows()) / (float64(e.rows()) + offset)
	var statistic float64
	var roots []rootProcess
	for _, power := range powers {
		at := e.data.mapped(func(u float64) float64 { return math.Pow(u, 1/power) })
		var root rootProcess
		root.process, err = e.processAt(ctx, at, e.step())
		if err != nil {
			return Test{}, err
		}
		for i, cdf := range root.cdf {
			statistic += square(math.Pow(shrink*cdf, power) - shrink*atData.cdf[i])
			root.gains = append(root.gains, power*math.Pow(cdf, power-1))
		}
		roots = append(roots, root)
	}
	squares := func(ctx context.Context, z multipliers) (total batch, err error) {
		plain, err := atData.replicates(ctx, z)
		if err != nil {
			return total, err
		}
		for _, root := range roots {
			sums, err := root.replicates(ctx, z)
			if err != nil {
				return total, err
			}
			for i, gap := range plain {
				gap.addScaled(-root.gains[i], &sums[i])
				total.addSquares(&gap)
			}
		}
		return total, nil
	}
	return e.multiplierTest(statistic, squares), nil
}

// KendallMoments estimates -1 + 8·E[W] - 9·E[W²] for W = C(U, V), which is 0 for every extreme-value copula of two
// columns. It returns the jackknife's standard error too, in O(n log n).
func KendallMoments(ctx context.Context, columns []rank.Column) (value, stdErr float64, err error) {
	counts, err := rank.Dominated(ctx, columns, false)
	if err != nil {
		return 0, 0, err
	}
	// A row with c others below it is the top of c pairs, and of c·(c - 1) ordered triples. Without one of those
	// others, it loses 1 pair and 2·(c - 1) triples.
	const pairsLane, triplesLane = 0, 1
	losses := make([]batch, len(counts))
	var pairs, triples float64
	for i, count := range counts {
		others := float64(count - 1)
		pairs += others
		triples += others * (others - 1)
		losses[i][pairsLane] = 1
		losses[i][triplesLane] = 2 * (others - 1)
	}
	mirror := reflected(columns)
	lostAbove, err := newDominance(mirror, [][]int32{mirror[0].UpTo, mirror[1].UpTo}).sums(ctx, losses)
	if err != nil {
		return 0, 0, err
	}
	n := float64(len(counts))
	value = momentGap(pairs, triples, n)
	var squares float64
	for i, count := range counts {
		others := float64(count - 1)
		lost := lostAbove[i]
		lost.addScaled(-1, &losses[i]) // the row is not above itself
		pairsLeft := pairs - others - lost[pairsLane]
		triplesLeft := triples - others*(others-1) - lost[triplesLane]
		squares += square(momentGap(pairsLeft, triplesLeft, n-1) - value)
	}
	return value, math.Sqrt((n - 1) / n * squares), nil
}

func momentGap(pairs, triples, n float64) float64 {
	return -1 + 8*pairs/(n*(n-1)) - 9*triples/(n*(n-1)*(n-2))
}
