// Package check holds what the tests of several packages share: comparisons,
// reference files, and tests of a sample against a law.
package check

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Close fails the test unless got is within abs of want, or within rel·|want|.
func Close(t testing.TB, what string, got, want, abs, rel float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= max(abs, rel*math.Abs(want)) && !math.IsInf(want, 0)) {
		t.Errorf("%s = %.17g, want %.17g (off by %.2g)", what, got, want, got-want)
	}
}

// Must returns v, and panics on an error: it is for inputs that are known to be good.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Error fails the test unless err wraps kind and its message has all the words.
func Error(t testing.TB, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("got error %v, want %v with %q", err, kind, words)
		return
	}
	for _, w := range words {
		if !strings.Contains(err.Error(), w) {
			t.Errorf("error %q does not mention %q", err, w)
		}
	}
}

// Err returns the error of a call with two results.
func Err[T any](_ T, err error) error { return err }

// Cases returns the "cases" of a JSON file of the package's testdata folder.
func Cases[T any](t testing.TB, name string) []T {
	t.Helper()
	var file struct{ Cases []T }
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil || len(file.Cases) == 0 {
		t.Fatalf("no cases in %s: %v", name, err)
	}
	return file.Cases
}

// DataPath returns the path of a third-party data file in the folder named by
// SKLAR_DATA. It skips the test if that variable is not set.
func DataPath(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("SKLAR_DATA")
	if folder == "" {
		t.Skipf("%s is needed: set SKLAR_DATA to its folder", name)
	}
	return filepath.Join(folder, name)
}

// Law fails the test if the Kolmogorov–Smirnov distance between the sample and
// the continuous cdf has a p-value below 1e-6.
func Law(t testing.TB, what string, sample []float64, cdf func(float64) float64) {
	t.Helper()
	n, distance := float64(len(sample)), 0.0
	for i, x := range slices.Sorted(slices.Values(sample)) {
		p := cdf(x)
		distance = max(distance, p-float64(i)/n, float64(i+1)/n-p)
	}
	if limit := math.Sqrt(math.Log(2/1e-6) / (2 * n)); !(distance <= limit) {
		t.Errorf("%s: distance %.4g from its law, limit %.4g", what, distance, limit)
	}
}

// Share fails the test unless hits out of n trials is within five standard
// errors, and a little for small counts, of the probability p.
func Share(t testing.TB, what string, hits, n int, p float64) {
	t.Helper()
	mean := float64(n) * p
	if !(math.Abs(float64(hits)-mean) <= 5*math.Sqrt(mean*(1-p))+min(3, 1e6*mean*(1-p))) {
		t.Errorf("%s: %d of %d, want about %.1f", what, hits, n, mean)
	}
}

// Matrix returns the matrix with the given rows.
func Matrix(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// Source names the data of a reference case: columns of a third-party file.
type Source struct {
	Data, Transform string
	Columns         []string
}

// Load reads the columns with encoding/csv alone, apart from the readers under test.
func (s Source) Load(t testing.TB) *mat.Dense {
	t.Helper()
	records := Must(csv.NewReader(bytes.NewReader(Must(os.ReadFile(DataPath(t, s.Data))))).ReadAll())
	var columns [][]float64
	for _, name := range s.Columns {
		var x []float64
		for _, record := range records[1:] {
			x = append(x, Must(strconv.ParseFloat(record[slices.Index(records[0], name)], 64)))
		}
		if s.Transform == "log_returns" {
			for i := range len(x) - 1 {
				x[i] = math.Log(x[i+1] / x[i])
			}
			x = x[:len(x)-1]
		}
		columns = append(columns, x)
	}
	return mat.DenseCopyOf(Matrix(columns).T())
}

// Time runs a benchmark on one core, and reports its time per unit of work.
func Time(b *testing.B, name string, units int, f func()) {
	b.Run(name, func(b *testing.B) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(units), "ns/unit")
	})
}
