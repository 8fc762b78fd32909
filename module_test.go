package sklar_test

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sklar/sklar/internal/check"
)

func goTool(t *testing.T, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it needs the go command, and some seconds")
	}
	var problems strings.Builder
	command := exec.CommandContext(t.Context(), "go", args...)
	command.Stderr = &problems
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &problems)
	}
	return strings.TrimSpace(string(out))
}

func TestProgramOfTheReadme(t *testing.T) {
	_, rest, _ := strings.Cut(strings.ReplaceAll(string(check.Must(os.ReadFile("README.md"))), "\r", ""), "```go\n")
	program, _, _ := strings.Cut(rest, "```")
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program), 0o644); err != nil {
		t.Fatal(err)
	}
	if out := goTool(t, "run", path); !strings.Contains(program, "// "+out+"\n") {
		t.Errorf("it prints %q, which is not what its comment says", out)
	}
}

// creditLayers has the packages of credit/internal, from the lowest layer up. Each imports only from the layers below
// its own. docs/architecture.md draws them.
var creditLayers = [][]string{
	{"calendar"},
	{"validate", "rare", "fingerprint", "rating", "schedule", "defaulttime", "increment", "ratingtwist"},
	{"figures", "severity", "events", "twist", "transition", "rearrange", "halfsample", "defaultcount", "ratinghistory", "isda"},
	{"book", "importance", "lossgrid", "corrbump"},
	{"scenario", "trading", "basket"},
	{"defaults", "migration", "recursion", "creditriskplus", "allocate", "legs", "passage"},
	{"candidate", "pricer", "basketsim", "basketquad", "basecorr"},
}

func TestCreditsMachineryIsInLayers(t *testing.T) {
	const face = "github.com/sklar/sklar/credit"
	layerOf := func(importPath string) int {
		name := strings.TrimPrefix(importPath, face+"/internal/")
		return slices.IndexFunc(creditLayers, func(names []string) bool { return slices.Contains(names, name) })
	}
	picture := string(check.Must(os.ReadFile("docs/architecture.md")))
	for line := range strings.Lines(goTool(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./credit/internal/...")) {
		paths := strings.Fields(line)
		if layerOf(paths[0]) < 0 || !strings.Contains(picture, "`"+path.Base(paths[0])+"`") {
			t.Errorf("%s is in no layer, or not in the manual", paths[0])
		}
		for _, imported := range paths[1:] {
			if imported == face || strings.HasPrefix(imported, face+"/") && layerOf(imported) >= layerOf(paths[0]) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
		}
	}
}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/sklar/sklar/"
	rows := map[string]int{"internal": 0, "sampling": 1, "montecarlo": 2, "marginal": 3, "kendall": 3, "copula": 4, "credit": 5, "examples": 6}
	for line := range strings.Lines(goTool(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		from, _, _ := strings.Cut(strings.TrimPrefix(paths[0], module), "/")
		for _, path := range paths[1:] {
			to, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/")
			ours, heavy := strings.HasPrefix(path, module), strings.Contains(path, "/plot") || strings.Contains(path, "excelize")
			if ours && to != from && rows[to] >= rows[from] || heavy && from != "examples" {
				t.Errorf("%s imports %s", paths[0], path)
			}
		}
	}
}
