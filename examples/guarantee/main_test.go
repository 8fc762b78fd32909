package main

import (
	"testing"

	"github.com/sklar/sklar/examples/internal/clitest"
)

func TestGuarantee(t *testing.T) {
	program, dir := clitest.Program(run), t.TempDir()
	program.Output(t, []string{"-out", dir}, "synthetic", "annual steps")
	clitest.Pictures(t, dir, "guarantee.png")
	// The bivariate normal probability of these two PDs is 0.11289%.
	program.Output(t, []string{"-borrower", "0.19026", "-guarantor", "0.00168", "-scenarios", "5000"}, "0.0011289")
	program.Fails(t, []string{"-borrower", "0.1,0.05"}, "-borrower", "0.05")
	program.Fails(t, []string{"-borrower", "0.1,0.2"}, "2 years")
}
