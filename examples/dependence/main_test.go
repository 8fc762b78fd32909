package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/examples/internal/clitest"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/sampling"
)

var program = clitest.Program(run)

func TestDefault(t *testing.T) {
	check.Slow(t)
	dir := t.TempDir()
	program.Output(t, []string{"-out", dir}, "synthetic", "NIG", "Spearman", "StudentT", "±", "Mashal and Zeevi", "radial symmetry")
	clitest.Pictures(t, dir, "margins.png", "dependograms.png", "contours.png", "kendall-plots.png", "kendall-functions.png", "nu.png", "tails.png")
}

func TestFiles(t *testing.T) {
	check.Slow(t)
	program.Fails(t, []string{"-returns", clitest.File(t, "a\n0.01\n0.02\n-0.01\n")}, "two or more")
	program.Fails(t, []string{"-returns", clitest.File(t, "a,b\n0.01,0\n0.02,0\n-0.01,0\n")}, `"b" is constant`)
	program.Output(t, []string{"-returns", check.DataPath(t, "two_firms_returns.csv"), "-scenarios", "5"}, "rho 0.5343", "nu 3.486", "rho 0.5384")
}

func TestHeavyTiesAreReported(t *testing.T) {
	check.Slow(t)
	text := "a,b"
	for day := range 60 {
		common := math.Sin(float64(day * day))
		text += fmt.Sprintf("\n%.5f,%.5f", max(common, -0.5)/100, (common+math.Sin(float64(day*day*day)))/100)
	}
	program.Output(t, []string{"-returns", clitest.File(t, text), "-scenarios", "2"}, "ties are taken as intervals")
}

// chainFile has three series, of which b falls with a, and moves against c. Values of a below floor are tied.
func chainFile(t *testing.T, floor float64) string {
	const rows = 120
	vine := check.Must(copula.NewVine(3, []copula.Edge{
		{A: 0, B: 1, Copula: check.Must(copula.NewClayton(2, 6))},
		{A: 1, B: 2, Copula: check.Must(copula.NewFrank(2, -8))},
	}))
	u := mat.NewDense(rows, 3, nil)
	vine.Sample(u, sampling.NewStream(1, 0))
	text := "a,b,c"
	for i := range rows {
		text += fmt.Sprintf("\n%.6f,%.6f,%.6f", (max(u.At(i, 0), floor)-0.5)/50, (u.At(i, 1)-0.5)/50, (u.At(i, 2)-0.5)/50)
	}
	return clitest.File(t, text)
}

func TestVine(t *testing.T) {
	check.Slow(t)
	args := []string{"-returns", chainFile(t, 0), "-scenarios", "2", "-vine"}
	out := program.Output(t, append(args, "1"), "Best copula by AIC: Vine, with trees 1", "Vuong's test of the vine against")
	_, tree, _ := strings.Cut(out, "first tree")
	tree, _, _ = strings.Cut(tree, "\n\n")
	if !strings.Contains(tree, "a, b") || !strings.Contains(tree, "b, c") || strings.Contains(tree, "a, c") {
		t.Errorf("the first tree is %s", tree)
	}
	if out := program.Output(t, append(args, "none")); strings.Contains(strings.ToLower(out), "vine") {
		t.Errorf("-vine none prints %s", out)
	}
	program.Fails(t, append(args, "0"), "bad command line")
}

func TestVineIsDrawn(t *testing.T) {
	check.Thorough(t)
	dir := t.TempDir()
	program.Output(t, []string{"-returns", chainFile(t, 0), "-scenarios", "2", "-out", dir})
	clitest.Pictures(t, dir, "vine.png")
}

func TestVineIsLeftOutUnderHeavyTies(t *testing.T) {
	check.Thorough(t)
	program.Output(t, []string{"-returns", chainFile(t, 0.3), "-scenarios", "2"}, "No vine is fitted", "heavy ties")
}
