package main

import (
	"io"
	"strings"
	"testing"

	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/clitest"
	"github.com/sklar/sklar/examples/internal/desk"
	"github.com/sklar/sklar/internal/check"
)

var program = clitest.Program(run)

func TestDefault(t *testing.T) {
	check.Slow(t)
	dir := t.TempDir()
	program.Output(t, []string{"-out", dir}, "synthetic", "45 positions of 40 issuers", "independent steps", "6 months", "migration", "Top issuers")
	clitest.Pictures(t, dir, "loss.png", "contributions.png", "correlation.png")
}

func TestFiles(t *testing.T) {
	matrix := clitest.File(t, "de;Baa;Ba;Défaut\nBaa;90;9,5;0,5\nBa;5;90;5\n")
	book := func(rows string) []string {
		return []string{"-matrix", matrix, "-scenarios", "20000", "-positions", clitest.File(t, "issuer,rating,horizon,BBB,BB,D\n"+rows)}
	}
	// One bond held for a year defaults in 0.5% of scenarios, so the charge is its loss at default.
	program.Output(t, book("Acme,BBB,12M,100,93,41\n"), "1 positions", " 59")
	// A Ba name is sure to default, which no generator can give: the annual bond keeps its PD, and steps are refused.
	sure := clitest.File(t, "from,BBB,BB,D\nBBB,90,8,2\nBB,0,0,100\n")
	mixed := book("Acme,BBB,12M,100,93,41\nZenith,BBB,3M,1,1,0\n")
	program.Output(t, append(mixed, "-matrix", sure), "Note: the matrix has no good generator")
	program.Fails(t, book("Acme,AA,12M,100,93,41\n"), "line 2", "Acme", `"AA"`)
	program.Fails(t, book("Acme,BBB,1M,100,93,41\n"), "Acme", "three months")
	program.Fails(t, []string{"-matrix", clitest.File(t, "from,A,B,D\nA,90,9,1\nB,5,89,5\n")}, "row of B", "99%")
	program.Fails(t, []string{"-spreads", "0.01,0.02"}, "-spreads has 2")
}

func TestMaturityDates(t *testing.T) {
	args := []string{"-scenarios", "2000", "-positions",
		clitest.File(t, "issuer,rating,face,coupon,maturity,recovery\nAcme,BB,100,5%,15-Jun-2029,40%\n")}
	program.Fails(t, args, "use -asof")
	program.Fails(t, append(args, "-asof", "2029-07-02"), "Acme", "from 2029-07-03")
	program.Output(t, append(args, "-asof", "2025-12-31"), "1 positions")
}

func TestHistory(t *testing.T) {
	check.Slow(t)
	d := check.Must(desk.New(desk.Spec{Names: 5, Sectors: 1, Nu: 5, Seed: 1}))
	positions := "issuer,rating,horizon,BBB,BB,D\n"
	for _, name := range d.Book.Obligors() {
		positions += name + ",BBB,12M,100,93,41\n"
	}
	args := []string{
		"-matrix", clitest.File(t, "from,BBB,BB,D\nBBB,90,9,1\nBB,5,90,5\n"),
		"-positions", clitest.File(t, positions),
		"-prices", clitest.File(t, d.PricesCSV()),
		"-scenarios", "2000",
	}
	program.Output(t, append(args, "-refits", "20"), "StudentT", "Gaps: kept", "filtered by GARCH", "Estimation risk")
	program.Fails(t, append(args, "-rho", "0.2"), "not both")
}

func TestErrorIsHarmless(t *testing.T) {
	args := []string{"-matrix", "../../credit/testdata/inputs/T01_escape_in_error.csv"}
	err := run(t.Context(), cli.Env{Args: args, Stdout: io.Discard, Stderr: io.Discard})
	if err == nil || !strings.Contains(err.Error(), "90%") || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("got %q", err)
	}
}
