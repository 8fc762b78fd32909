package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/clitest"
	"github.com/sklar/sklar/internal/check"
)

var program = clitest.Program(run)

type result struct {
	Copula, Assumes  string
	Exact            float64    `json:"exact_expected_loss"`
	ExpectedLoss     cli.Figure `json:"expected_loss"`
	VaR, ES, Capital cli.Figure
	Ranking          []struct{ Parameters map[string]float64 }
}

func results(t *testing.T, args ...string) (r result) {
	t.Helper()
	if err := json.Unmarshal([]byte(program.Output(t, append(args, "-json"))), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func agrees(t *testing.T, what string, f cli.Figure, want float64) {
	t.Helper()
	check.Close(t, what, float64(f.Value), want, 4*float64(f.StdErr)+0.5, 0)
}

func TestDefault(t *testing.T) {
	check.Slow(t)
	dir := t.TempDir()
	program.Output(t, []string{"-out", dir}, "synthetic", "StudentT", "Survival Gumbel", "Risk at 99%", "importance sampling", "Largest contributions")
	clitest.Pictures(t, dir, "loss.png", "contributions.png")
	// The exact VaR of the two bonds at a correlation of 0.86.
	agrees(t, "VaR", results(t, "-rho", "0.86").VaR, 1323.54)
	if r := results(t, "-margins", "ifm", "-scenarios", "1000"); r.Copula != "StudentT" {
		t.Errorf("IFM chose %s", r.Copula)
	}
	program.Output(t, []string{"-select", "pvalue", "-copula", "survival-gumbel", "-scenarios", "1000"}, "pvalue")
}

func TestTwoLoans(t *testing.T) {
	check.Slow(t)
	args := []string{"-portfolio", check.DataPath(t, "two_loans.csv"), "-returns", check.DataPath(t, "two_firms_returns.csv"), "-level", "0.999"}
	student, gaussian := results(t, args...), results(t, append(args, "-copula", "gaussian")...)
	check.Close(t, "Student's correlation", student.Ranking[0].Parameters["rho(0,1)"], 0.5343, 5e-5, 0)
	check.Close(t, "its nu", student.Ranking[0].Parameters["nu"], 3.486, 5e-4, 0)
	check.Close(t, "the Gaussian correlation", gaussian.Ranking[0].Parameters["rho(0,1)"], 0.5384, 5e-5, 0)
	agrees(t, "Student VaR", student.VaR, 1735.04)
	agrees(t, "Gaussian VaR", gaussian.VaR, 1605.48)
	agrees(t, "capital", student.Capital, 1735.04-30)
}

func TestGCPMPortfolio(t *testing.T) {
	check.Slow(t)
	r := results(t, "-portfolio", check.DataPath(t, "gcpm_portfolio.csv"), "-rho", "0.2", "-scenarios", "20000")
	check.Close(t, "exact expected loss", r.Exact, 130_689_330.18, 0.01, 0)
	agrees(t, "expected loss", r.ExpectedLoss, 130_689_330)
}

// prices returns a file of synthetic prices for some names.
func prices(t *testing.T, names ...string) string {
	text := strings.Join(names, ",")
	for day := range 60 {
		text += "\n"
		for j := range names {
			text += fmt.Sprintf("%.4f,", 100+math.Sin(float64(day*day))+math.Sin(float64(day*day*(j+2))))
		}
	}
	return clitest.File(t, text)
}

func TestSectors(t *testing.T) {
	book := clitest.File(t, "name;ead;pd;recovery;sector;rho\na;100;2%;40%;Banks;0,2\nb;50;1%;40%;Energy;0,3\nc;70;3%;25%;Banks;0,2\n")
	quick := []string{"-portfolio", book, "-scenarios", "5000"}
	program.Output(t, quick, "2 sectors correlated at 0.5", "expected loss of 3.075")
	program.Output(t, append(quick, "-rho", "0.1", "-nu", "4"), "Student (nu 4), one factor", "sectors are not used")
	program.Output(t, append(quick, "-prices", prices(t, "Energy", "Banks"), "-copula", "frank"), "those of the sectors", "Frank")
	byName := append(quick, "-prices", prices(t, "C", "other", "B", "A"))
	program.Output(t, append(byName, "-copula", "nested-clayton"), "59 rows", "Nested Clayton")
	program.Output(t, append(byName, "-structure", "sectors"), "one within each of 2 sectors", "with factors 2")
}

func TestBadInput(t *testing.T) {
	book := func(row string) []string {
		return []string{"-portfolio", clitest.File(t, "obligor,exposure,pd,lgd\nAcme,100,0.01,0.4\n"+row)}
	}
	program.Fails(t, append(book("Zenith,100,5,0.4"), "-rho", "0.2"), "line 3", "Zenith", `"pd"`, "-units")
	program.Fails(t, append(book("Zenith,NaN,0.1,0.4"), "-rho", "0.2"), "Zenith", `"exposure"`, "NaN")
	program.Fails(t, append(book("Zenith,100,0.1,"), "-rho", "0.2"), "Zenith", `"lgd"`, "missing")
	program.Fails(t, []string{"-portfolio", clitest.File(t, "obligor,exposure,pd\nAcme,1,0.1")}, "lgd or recovery")
	good := book("Zenith,100,0.1,0.4")
	program.Fails(t, append(good, "-prices", prices(t, "Acme", "Other")), `"Zenith"`)
	program.Fails(t, append(good, "-returns", clitest.File(t, "Acme,Zenith\n0.1,0\n0.2,0\n0.3,0")), `"Zenith" is constant`)
	program.Fails(t, good, "-rho")
	program.Fails(t, append(good, "-rho", "1.5"), "-rho is 1.5")
	program.Fails(t, []string{"-level", "99"}, "-level is 99")
	program.Fails(t, []string{"-copula", "tree"}, `"tree"`, "gaussian")
	program.Output(t, []string{"-copula", "vine", "-scenarios", "2000", "-top", "0"}, "Copula: Vine, with trees")
}
