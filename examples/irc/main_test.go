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

var irc = clitest.Program(run)

func TestDefault(t *testing.T) {
	check.Slow(t)
	dir := t.TempDir()
	irc.Output(t, []string{"-out", dir}, "synthetic", "45 positions of 40 issuers", "independent steps", "6 months", "migration", "Top issuers")
	clitest.Pictures(t, dir, "loss.png", "contributions.png", "correlation.png")
}

func TestFiles(t *testing.T) {
	matrix := clitest.File(t, "de;Baa;Ba;Défaut\nBaa;90;9,5;0,5\nBa;5;90;5\n")
	book := func(rows string) []string {
		return []string{"-matrix", matrix, "-scenarios", "20000", "-positions", clitest.File(t, "issuer,rating,horizon,BBB,BB,D\n"+rows)}
	}
	// One bond held for a year defaults in 0.5% of scenarios, so the charge is its loss at default.
	irc.Output(t, book("Acme,BBB,12M,100,93,41\n"), "1 positions", " 59")
	// A Ba name is sure to default, which no generator can give: the annual bond keeps its PD, and steps are refused.
	sure := clitest.File(t, "from,BBB,BB,D\nBBB,90,8,2\nBB,0,0,100\n")
	mixed := book("Acme,BBB,12M,100,93,41\nZenith,BBB,3M,1,1,0\n")
	irc.Output(t, append(mixed, "-matrix", sure), "Note: the matrix has no good generator")
	irc.Fails(t, book("Acme,AA,12M,100,93,41\n"), "line 2", "Acme", `"AA"`)
	irc.Fails(t, book("Acme,BBB,1M,100,93,41\n"), "Acme", "three months")
	irc.Fails(t, []string{"-matrix", clitest.File(t, "from,A,B,D\nA,90,9,1\nB,5,89,5\n")}, "row of B", "99%")
	irc.Fails(t, []string{"-spreads", "0.01,0.02"}, "-spreads has 2")
}

func TestMaturityDates(t *testing.T) {
	args := []string{"-scenarios", "2000", "-positions",
		clitest.File(t, "issuer,rating,face,coupon,maturity,recovery\nAcme,BB,100,5%,15-Jun-2029,40%\n")}
	irc.Fails(t, args, "use -asof")
	irc.Fails(t, append(args, "-asof", "2029-07-02"), "Acme", "from 2029-07-03")
	irc.Output(t, append(args, "-asof", "2025-12-31"), "1 positions")
}

func TestSyntheticDRC(t *testing.T) {
	check.Slow(t)
	dir := t.TempDir()
	irc.Output(t, []string{"-drc", "-nu", "inf", "-scenarios", "2000", "-out", dir}, "Default risk charge", "Book: synthetic",
		"3 regions", "equities for 60 days", "not linked", "In default already: 2", "no regulator's approval")
	clitest.Pictures(t, dir, "loss.png", "contributions.png")
}

func TestDRC(t *testing.T) {
	args := []string{
		"-scenarios", "20000",
		"-matrix", clitest.File(t, "from,BBB,BB,D\nBBB,90,9.7,0.3\nBB,5,90,5\n"),
		"-positions", clitest.File(t, "issuer,rating,type,face,coupon,maturity,recovery,market value\n"+
			"Acme,BBB,equity,,,,,70\n"),
	}
	// The share is lost with a chance of 0.3% in a year, which is above the charge's 0.1%, and of 0.05% in 60 days.
	irc.Output(t, append(args, "-drc"), "charge at 99.9%: 70", "two kinds of factor")
	irc.Output(t, append(args, "-drc", "-sixty-days"), "charge at 99.9%: 0")
	irc.Fails(t, args, "Acme", "use -drc")
	irc.Fails(t, []string{"-sixty-days"}, "add -drc")
	irc.Fails(t, []string{"-drc", "-link", "30"}, "-link is 30")
	irc.Fails(t, []string{"-drc", "-region-weight", "2"}, "-region-weight is 2")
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
	irc.Output(t, append(args, "-refits", "20"), "StudentT", "Gaps: kept", "filtered by GARCH", "Estimation risk")
	irc.Fails(t, append(args, "-rho", "0.2"), "not both")
}

func TestErrorIsHarmless(t *testing.T) {
	args := []string{"-matrix", "../../credit/testdata/inputs/T01_escape_in_error.csv"}
	err := run(t.Context(), cli.Env{Args: args, Stdout: io.Discard, Stderr: io.Discard})
	if err == nil || !strings.Contains(err.Error(), "90%") || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("got %q", err)
	}
}
