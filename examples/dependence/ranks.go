package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/montecarlo"
)

// Beyond these sizes the rank tests take the first two series: on more, their cost grows with the square of the rows,
// and few rows lie below any other.
const (
	mostTestedSeries = 10
	mostTestedRows   = 5000
)

// testRanks asks the data, apart from any fit, for the properties that whole classes of copulas share.
func (s *study) testRanks(ctx context.Context) error {
	rows, dim := s.u.Dims()
	together := dim
	if dim > mostTestedSeries || rows > mostTestedRows {
		together = 2
	}
	u := mat.DenseCopyOf(s.u)
	t := cli.Table{{"hypothesis", "holds for", "series", "p-value", ""}}
	for _, h := range []struct {
		name     string
		holdsFor string
		series   int
		test     func(context.Context, mat.Matrix, montecarlo.Options) (kendall.TestResult, error)
	}{
		{"independence", "Independence", together, kendall.IndependenceTest},
		{"exchangeability", "elliptical, Archimedean", 2, kendall.ExchangeabilityTest},
		{"radial symmetry", "elliptical", together, kendall.RadialSymmetryTest},
		{"extreme-value", "Gumbel", together, kendall.ExtremeValueTest},
	} {
		series := fmt.Sprint("all ", dim)
		if h.series == 2 {
			series = strings.Join(s.returns.Names[:2], ", ")
		}
		result, err := h.test(ctx, u.Slice(0, rows, 0, h.series), s.run)
		switch {
		case errors.Is(err, kendall.ErrData):
			t.Add(h.name, h.holdsFor, series, "not tested", err)
		case err != nil:
			return err
		default:
			remarks := strings.Trim(result.Note+"; "+string(result.Warning), "; ")
			t.Add(h.name, h.holdsFor, series, cli.Fixed(result.PValue, 3), remarks)
		}
	}
	t.Print(&s.tables, "Tests on the ranks; a small p-value speaks against the hypothesis")
	return nil
}
