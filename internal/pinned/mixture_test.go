package pinned

import "github.com/sklar/sklar/copula"

func pinMixture(s suite) {
	mixed := func(dim int) copula.Mixture {
		return must(copula.NewMixture([]float64{0.6, 0.4}, gaussian(dim, -0.3), must(copula.NewClayton(dim, 4))))
	}
	s.group("Pair", func(s suite) { pinCopula(s, mixed(2)) })
	s.group("Triple", func(s suite) { pinCopula(s, mixed(3)) })
	s.pin("Fit", func() any { return all(mixed(2).Fit(ctx, draws(mixed(2), 200), copula.FitOptions{})) })
}
