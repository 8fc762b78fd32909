package main

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sklar/sklar/examples/internal/clitest"
	"github.com/sklar/sklar/internal/check"
)

// One name's upfronts and the zero rates of 10 April 2024. The figures that the tests expect of them are from the ISDA
// engine of QuantLib 1.29.
const (
	oneName = "Points upfront as of 10 April 2024\nname,6M,1Y,2Y,3Y,4Y,5Y,7Y,coupon\n" +
		"Acme,-0.537,-0.84,-1.253,-1.362,-1.21,-0.819,0.237,100\n"
	zeroRates = "date,zero rate (%)\n2024-05-13,5.33\n2024-07-13,5.28\n2024-10-13,5.15\n2025-04-13,4.9\n" +
		"2026-04-13,4.5\n2027-04-13,4.25\n2029-04-13,4.02\n2031-04-14,3.94\n2034-04-13,3.91\n"
)

// checkFigure finds an estimate before some words, and fails unless it is within four standard errors of want.
func checkFigure(t *testing.T, out, words string, want float64) {
	t.Helper()
	found := regexp.MustCompile(`(-?[\d,.]+) ± ([\d.]+) ` + words).FindStringSubmatch(out)
	if found == nil {
		t.Fatalf("no figure before %q in\n%s", words, out)
	}
	got := check.Must(strconv.ParseFloat(strings.ReplaceAll(found[1], ",", ""), 64))
	stdErr := check.Must(strconv.ParseFloat(found[2], 64))
	if math.Abs(got-want) > 4*stdErr {
		t.Errorf("got %s, want %v", found[0], want)
	}
}

func TestOneNameIsItsStandardSwap(t *testing.T) {
	args := []string{"-rho", "0", "-scenarios", "20000", "-quotes", clitest.File(t, oneName), "-rates", clitest.File(t, zeroRates)}
	out := program.Output(t, append(args, "-maturities", "7,2030-03-20,12M", "-upfront", "-20"),
		"to 2030-03-20", "2025-06-20", "2031-06-20", "27.98", "103.94", "hedge ratio")
	checkFigure(t, out, "points upfront at 500 bp", -20.9908)
	checkFigure(t, out, "points; it is fair", -20.9908+20)

	// With the upfront that is quoted, the fair running spread is the coupon of the quote.
	out = program.Output(t, append(args, "-maturities", "5Y", "-upfront", "-0.819"), "82.16")
	checkFigure(t, out, "bp running", 100)
}

func TestSyntheticQuotes(t *testing.T) {
	args := []string{"-rho", "0.3", "-scenarios", "2000", "-quotes", "quotes.csv"}
	program.Output(t, args, "traded on 2024-04-10", "to 2029-06-20", "Dynamo", "jump to default", "every correlation")
	out := program.Output(t, append(args, "-risks=false", "-trade", "2024-07-01", "-roll", "quarterly", "-maturities", "5,0.1"),
		"to 2029-09-20", "2024-08-07")
	if strings.Contains(out, "jump to default") {
		t.Errorf("-risks=false shows them:\n%s", out)
	}
}

func TestHolidaysMoveTheSettlement(t *testing.T) {
	// At a high rate, a week's delay shows in the upfront.
	args := []string{"-rho", "0", "-scenarios", "2000", "-rate", "0.25", "-risks=false", "-quotes", clitest.File(t, oneName)}
	headline := func(more ...string) string {
		line, _, _ := strings.Cut(program.Output(t, slices.Concat(args, more)), "\n")
		return line
	}
	listed := headline("-holidays", "2024-04-15,2024-04-16,2024-04-17,2024-04-18,2024-04-19")
	file := clitest.File(t, "\ufeffdate,name\r\n2024-04-15,a\r\n2024-04-16,b\r\n2024-04-17,c\r\n2024-04-18,d\r\n2024-04-19,e")
	if filed, none := headline("-holidays", file), headline(); filed != listed || none == listed {
		t.Errorf("got %q from a list, %q from a file and %q without holidays", listed, filed, none)
	}
}

func TestSpreadsAtTenorsStayInYearFractions(t *testing.T) {
	quotes := clitest.File(t, "date,name,tenor,spread\n2024-04-10,Acme,5Y,80bp\n")
	args := []string{"-rho", "0", "-scenarios", "2000", "-quotes", quotes, "-maturities", "18M,5"}
	if out := program.Output(t, args, "over 5 years", "1.5 years", "-trade 2024-04-10"); strings.Contains(out, "upfront") {
		t.Errorf("upfronts were not asked for:\n%s", out)
	}
	program.Output(t, append(args, "-trade", "2024-04-10"), "to 2029-06-20", "80.00")
}

func TestImpossibleTermsAreNamed(t *testing.T) {
	const header = "name,maturity,upfront,coupon\n"
	for _, c := range []struct {
		quote, flags string
		words        []string
	}{
		{"Acme,5Y,70%,500", "-trade 2024-04-10", []string{`"Acme"`, "upfront of 0.7", "2029-06-20", "possible range"}},
		{"Acme,5Y,-9%,100", "-trade 2024-04-10", []string{`"Acme"`, "upfront of -0.09", "possible range"}},
		{"Acme,Mar-24,1%,100", "-trade 2024-04-10", []string{`"Acme"`, "2024-03-20", "from 2024-04-11"}},
		{"Acme,5Y,1%,100", "", []string{`"Acme"`, "give -trade"}},
		{"Acme,5Y,0.5,100", "", []string{"-units upfront=percent"}},
		{"Acme,5Y,1%,100", "-trade 2024-04-10 -maturities 2024-03-20", []string{"-maturities", "2024-04-11"}},
		{"Acme,5Y,1%,100", "-trade 2024-04-10 -maturities 2029", []string{"-maturities", `"2029"`}},
		{"Acme,5Y,1%,100", "-trade 2024-04-10 -coupon 0.05", []string{"-coupon", "basis points"}},
		{"Acme,5Y,1%,100", "-trade 2024-04-10 -holidays 2024-12-25,26/12", []string{"-holidays", "26/12"}},
	} {
		args := append(strings.Fields(c.flags), "-rho", "0", "-quotes", clitest.File(t, header+c.quote))
		program.Fails(t, args, c.words...)
	}
	program.Fails(t, []string{"-maturities", "2029-06-20"}, "give -trade")
	program.Fails(t, []string{"-trade", "2024-04-10", "-rates", clitest.File(t, "date,rate\n2025-04-10,4.5\n2026-04-10,4.1")},
		"-rates", "4.5", "percentage")
}

func TestRatesAndRecoveriesOfAnotherKindAreRefused(t *testing.T) {
	quotes := clitest.File(t, "date,name,tenor,spread,recovery\n2024-04-10,Acme,5Y,80bp,40%\n")
	fails := func(flag, value string, words ...string) {
		t.Helper()
		program.Fails(t, []string{"-rho", "0", "-quotes", quotes, flag, value}, words...)
	}
	fails("-rate", "4", "-rate is 4", "decimal")
	fails("-recovery", "40", "-recovery is 40", "decimal")
	fails("-rates", clitest.File(t, "date,par swap rate (%)\n2025-04-10,5.2\n2029-04-10,4.4"), "par swap", "zero rates")
	fails("-rates", clitest.File(t, "tenor,zero rate (%)\n1Y,4.5\n5Y,4.1"), "dates", "not tenors")
}

func TestSimulatedRisksShowTheirErrors(t *testing.T) {
	out := program.Output(t, []string{"-scenarios", "2000", "-maturities", "5", "-copula", "gaussian", "-risks"})
	if !regexp.MustCompile(`firm01([^±\n]+±){3}`).MatchString(out) {
		t.Errorf("the risks of firm01 lack their errors:\n%s", out)
	}
}
