package pairfit

import (
	"math"

	"github.com/sklar/sklar/internal/pair"
	"github.com/sklar/sklar/internal/special"
)

// mostAtanh bounds atanh ρ, at 1 - |ρ| = 5.6e-10. A float64 holds that difference to seven digits.
const mostAtanh = 11

// normalBlock is the normal scores of a block as given.
type normalBlock struct{ first, second *column }

// scoredRows returns the rows as given, with their normal scores.
func (s *Sample) scoredRows() []block {
	for k := range s.rows {
		b := &s.rows[k]
		if b.normal.first == nil {
			b.normal = normalBlock{first: s.scoresOf(b.first), second: s.scoresOf(b.second)}
		}
	}
	return s.rows
}

func (s *Sample) scoresOf(u coordinate) *column {
	scores := s.memory.columns.take()
	for i := range scores {
		scores[i] = special.NormalScore(pair.Prob{P: u.lower.p[i], Q: u.upper.p[i]})
	}
	return scores
}

// fitGaussian needs only the weighted sums S and D of the squared sums and differences of the normal scores. With
// r = atanh ρ and the total weight W, the log-likelihood is
//
//	W·log cosh r - (S·(exp(-2r) - 1) + D·(exp(2r) - 1))/8.
//
// Its maximum is the one stationary point with the sign of S - D.
func (s *Sample) fitGaussian() Fit {
	var sums, differences float64
	for _, b := range s.scoredRows() {
		z := b.normal
		for i, weight := range b.weight {
			sum := z.first[i] + z.second[i]
			difference := z.first[i] - z.second[i]
			sums += weight * sum * sum
			differences += weight * difference * difference
		}
	}
	sign := 1.0
	if sums < differences {
		sign = -1
		sums, differences = differences, sums
	}
	const halvings = 60 // to the last bit
	lo, hi := 0.0, float64(mostAtanh)
	for range halvings {
		r := (lo + hi) / 2
		growth := math.Exp(2 * r)
		if s.totalWeight*math.Tanh(r)+(sums/growth-differences*growth)/4 > 0 {
			lo = r
		} else {
			hi = r
		}
	}
	exponent := (sums*math.Expm1(-2*hi) + differences*math.Expm1(2*hi)) / 8
	return Fit{
		Parameters:    vector{sign * math.Tanh(hi)},
		LogLikelihood: s.totalWeight*math.Log(math.Cosh(hi)) - exponent,
		Boundary:      hi == mostAtanh,
		perfect:       hi == mostAtanh,
	}
}
