package pinned

import (
	"slices"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
)

func pinVines(s suite) {
	vine := must(copula.NewDVine([]int{2, 0, 1}, [][]copula.Copula{
		{must(copula.NewClayton(2, 2)), must(copula.NewBB1(0.5, 1.4))},
		{must(copula.NewFrank(2, 2))},
	}))
	s.pin("Selected", func() any { return must(copula.SelectVine(ctx, ranks(vine, 400), copula.VineOptions{})) })
	s.pin("Names", func() any { return must(credit.TailLoss(ctx, alike(3, 0.01, betaLGD), vine, 0.999, run)) })
	s.pin("Sectors", func() any {
		sectors := slices.Repeat([]int{0, 1, 2}, 10)
		dep := must(copula.NewSector(sectors, slices.Repeat([]float64{0.3}, 30), vine, inf))
		return must(credit.TailLoss(ctx, alike(30, 0.01, betaLGD), dep, 0.999, run))
	})
}
