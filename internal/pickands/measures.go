package pickands

import (
	"math"
	"slices"

	"github.com/sklar/sklar/internal/integrate"
	"github.com/sklar/sklar/internal/special"
)

// Tau returns Kendall's tau, 1 - 4∬(∂C/∂u)(∂C/∂v). That is the mean of (ℓ² - ℓx·ℓy)/ℓ² along x + y = 1, which stays
// bounded where the usual integrand, with A″, has a spike. It is written in the distances of ℓ, ℓx and ℓy from 1, so
// that a small tau keeps its digits.
func Tau(f Function) float64 {
	return min(1, meanOnSimplex(f, func(p point, t terms) float64 {
		d := t.deficit(p)
		return (-math.Expm1(t.logSlopeX+t.logSlopeY) - d*(2-d)) / ((1 - d) * (1 - d))
	}))
}

// Spearman returns Spearman's rho, the mean of 12/(1 + ℓ)² - 3 along x + y = 1.
func Spearman(f Function) float64 {
	return min(1, meanOnSimplex(f, func(p point, t terms) float64 {
		d := t.deficit(p)
		return 3 * d * (4 - d) / ((2 - d) * (2 - d))
	}))
}

// UpperTail returns the upper tail dependence, 2 - ℓ(1, 1).
func UpperTail(f Function) float64 {
	p := point{x: 1, y: 1}
	return f.at(p).deficit(p)
}

// meanOnSimplex integrates over x from 0 to 1, with y = 1 - x. It moves in log(x/y).
func meanOnSimplex(f Function, integrand func(point, terms) float64) float64 {
	const (
		reach     = 80    // beyond the ridge and the centre; an integrand falls as exp(-|z|/2) or faster
		farthest  = 740   // where x or y is about to underflow
		narrowest = 1e-15 // a ridge that is narrower counts as a jump
	)
	centre, width := f.ridge()
	lo := max(min(centre, 0)-reach, -farthest)
	hi := min(max(centre, 0)+reach, farthest)
	breaks := integrate.Around(centre, min(max(width, narrowest), 1), lo, hi)
	if math.Abs(centre) > 1 {
		breaks = append(breaks, integrate.Around(0, 1, lo, hi)...)
		slices.Sort(breaks)
	}
	weighted := func(z float64) float64 {
		share := special.ProbOfLogit(z)
		p := point{x: share.P, y: share.Q, gap: math.Tanh(z / 2), z: z}
		return integrand(p, f.at(p)) * p.x * p.y
	}
	return integrate.Adaptive(weighted, integrate.Tolerance{Rel: 1e-12}, breaks...)
}
