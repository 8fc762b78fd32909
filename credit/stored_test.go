package credit_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/internal/registry"
	"github.com/sklar/sklar/kendall"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
	"github.com/sklar/sklar/sampling"
)

var store = flag.String("store", "", "write samples of the stored forms to this new folder")

// models returns one of every type that can be stored, and each form of a correlation matrix.
func models(t testing.TB) []any {
	laws := []marginal.Distribution{marginal.Constant(0.45), marginal.Normal{Mu: 0.1, Sigma: 1.0 / 3}, marginal.LogNormal{Mu: -1, Sigma: 2}, marginal.StudentT{Sigma: 1e-300, Nu: inf},
		marginal.Beta{Alpha: math.Pi, Beta: 2}, marginal.Vasicek{PD: 0.01, Rho: 0.2}, check.Must(marginal.NewNIG(2, -1, 0.1, 0.7)), check.Must(marginal.NewEmpirical([]float64{3, 1, 2, 2}))}
	all := []any{credit.FlatRate(0.05), variedBasket().Discount, agencyMatrix(t), credit.PoolRate{Vasicek: marginal.Vasicek{PD: 0.02, Rho: 0.1}},
		check.Must(credit.NewTransitionMatrix([]string{"null", "B", "D", "NR"}, check.Matrix([][]float64{{72, 7.2, 0.8, 20}, {9, 72, 9.01, 10}}))),
		check.Must(copula.NewJoint(gaussian(len(laws), 0.2), laws)),
		check.Must(copula.NewGaussian(denseModel(4, 2)().(copula.Factor).Correlation())), check.Must(copula.NewStudentT(copula.Equicorrelation(2, -0.5), inf)), gaussian(1, 0)}
	all = append(all, marginal.GARCH{Mu: 0.1, Omega: 1e-7, Alpha: 0.2, Gamma: -0.1, Beta: 2.0 / 3, Nu: inf})
	for _, name := range variedBasket().Names {
		laws = append(laws, name.DefaultTime)
	}
	for _, law := range laws {
		all = append(all, law)
	}
	for _, c := range structured(4) {
		all = append(all, reflect.Indirect(reflect.ValueOf(c)).Interface())
	}
	for _, family := range registry.All() {
		for _, c := range family.Examples().All() {
			if len(family.StoredAs) > 0 {
				all = append(all, c)
			}
		}
	}
	return all
}

// behaviour returns some numbers that a model gives.
func behaviour(model any) []float64 {
	switch m := model.(type) {
	case copula.Sampler:
		x := mat.NewDense(5, m.Dim(), nil)
		m.Sample(x, sampling.NewStream(1, 2))
		return x.RawMatrix().Data
	case marginal.Distribution:
		x := make([]float64, 5)
		m.Sample(x, sampling.NewStream(1, 2))
		return append(x, m.CDF(0.7), m.Quantile(0.03))
	case marginal.GARCH:
		return check.Must(m.Simulate(1, 5, sampling.NewStream(1, 2)))
	case credit.DiscountCurve:
		return []float64{m.Discount(0.3), m.Discount(9)}
	case *credit.LossDistribution:
		return []float64{float64(m.Report().Scenarios)}
	case *montecarlo.Outcomes:
		return []float64{float64(m.Len())}
	}
	return check.Must(model.(*credit.TransitionMatrix).Over(1.25)).RawMatrix().Data
}

func TestModelsGoToJSONAndBack(t *testing.T) {
	all := models(t)
	for _, dim := range []int{2, 4} {
		x := mat.NewDense(200, dim, nil)
		denseModel(dim, 2)().Sample(x, sampling.NewStream(1, 0))
		for _, family := range append(copula.Families(dim), copula.Factor{}) {
			for _, method := range []copula.Method{copula.MaxLikelihood, copula.InverseTau} {
				if fit, err := family.Fit(t.Context(), check.Must(kendall.PseudoObservations(x)), copula.FitOptions{Method: method}); err == nil {
					all = append(all, fit.Copula, check.Must(copula.Margin(fit.Copula, 1, 0)))
				}
			}
		}
	}
	for _, model := range all {
		data := check.Must(json.Marshal(model))
		typed := reflect.New(reflect.TypeOf(model))
		if err := json.Unmarshal(data, typed.Interface()); err != nil {
			t.Fatalf("%s: %v", data, err)
		}
		for _, back := range []any{check.Must(credit.Unmarshal(data)), typed.Elem().Interface()} {
			if reflect.TypeOf(back) != reflect.TypeOf(model) || !slices.Equal(behaviour(back), behaviour(model)) || !bytes.Equal(check.Must(json.Marshal(back)), data) {
				t.Errorf("%s came back as %v", data, back)
			}
		}
	}
}

func TestBadStoredModels(t *testing.T) {
	for fields, words := range map[string][]string{
		`"type":"Clayton","dim":3`:                                   {`"theta"`, "missing"},
		`"type":"Clayton","dim":3,"theta":-5`:                        {"-5"},
		`"type":"Clayton","dim":3,"theta":1,"nu":4`:                  {"unknown", `"nu"`},
		`"type":"Independence","dim":9000000000`:                     {"9000000000"},
		`"type":"Gaussian","correlations":[[0.9],[0.9,-1]]`:          {"not a correlation matrix"},
		`"type":"Gaussian","correlations":[[0.9],[null,0]]`:          {"null"},
		`"type":"Normal","mu":0,"sigma":"NaN"`:                       {`"sigma"`},
		`"type":"Beta","alpha":-1,"beta":1`:                          {"-1"},
		`"type":"Trellis"`:                                           {"Trellis", "not a known type"},
		`"type":"Survival","base":{"version":1,"type":"Trellis"}`:    {"no known copula"},
		`"type":"Survival","base":` + strings.Repeat("[", 1_000_000): {"deeper"},
	} {
		check.Error(t, check.Err(credit.Unmarshal([]byte(`{"version":1,`+fields+`}`))), credit.ErrFormat, words...)
	}
	check.Error(t, check.Err(credit.Unmarshal([]byte(`{"version":2,"type":"Countermonotone"}`))), credit.ErrFormat, "version 2")
	check.Error(t, json.Unmarshal(check.Must(json.Marshal(gaussian(2, 0.1))), new(copula.Clayton)), credit.ErrFormat, "Gaussian, not a copula.Clayton")

	// What could not be read back is not written.
	check.Error(t, check.Err(json.Marshal(copula.Gaussian{})), copula.ErrDimension, "zero value")
	check.Error(t, check.Err(json.Marshal(marginal.Normal{})), marginal.ErrParameter)
	check.Error(t, check.Err(json.Marshal(check.Must(copula.NewSector([]int{0}, []float64{0.2}, opaque{gaussian(1, 0)}, inf)))), copula.ErrUnsupported, "opaque")
	check.Error(t, check.Err(json.Marshal(check.Must(copula.NewJoint(gaussian(1, 0), []marginal.Distribution{marginal.FromGonum(distuv.Laplace{Scale: 1})})))), marginal.ErrParameter, "cannot be stored")
}

func results(t testing.TB) []*credit.LossDistribution {
	book, dep := syntheticBook(4, 0.01, 0.2, marginal.Constant(0.5)), gaussian(4, 0.3)
	return []*credit.LossDistribution{
		check.Must(credit.Loss(t.Context(), book, dep, montecarlo.Options{Scenarios: 200})),
		check.Must(credit.TailLoss(t.Context(), book, dep, 0.99, montecarlo.Options{Scenarios: 200})),
		check.Must(credit.ExactLoss(t.Context(), book, dep, credit.ExactOptions{LossUnit: 1})),
	}
}

func TestResultsGoToBinaryAndBack(t *testing.T) {
	all := results(t)
	for shard := range 3 { // some are empty
		all = append(all, check.Must(credit.TailLoss(t.Context(), mixedBook(), gaussian(30, 0.3), 0.99, montecarlo.Options{Scenarios: 100, Shard: shard, Shards: 3})))
	}
	for _, d := range all {
		data, back := check.Must(d.MarshalBinary()), new(credit.LossDistribution)
		if err := back.UnmarshalBinary(data); err != nil || !bytes.Equal(check.Must(back.MarshalBinary()), data) || fmt.Sprint(figures(back)) != fmt.Sprint(figures(d)) {
			t.Fatalf("%+v came back as %+v: %v", d.Report(), back.Report(), err)
		}
		for i := range data {
			check.Error(t, back.UnmarshalBinary(data[:i]), credit.ErrFormat)
			data[i] ^= 4
			check.Error(t, back.UnmarshalBinary(data), credit.ErrFormat)
			data[i] ^= 4
		}
	}
}

func figures(d *credit.LossDistribution) (all []float64) {
	for _, e := range []montecarlo.Estimate{d.ExpectedLoss(), d.StdDev(), d.VaR(0.8), d.ES(0.8), d.TailProb(1), d.MeanAbove(1), d.EconomicCapital(0.8)} {
		all = append(all, e.Value)
	}
	return append(all, float64(d.Report().Engine), float64(d.Report().Scenarios))
}

// The files of testdata/stored were written by releases, and must never be rewritten. A new version gets a new folder, from -store.
func TestSamplesFromReleasesOpen(t *testing.T) {
	if *store != "" {
		writeSamples(t, *store)
	}
	for _, version := range check.Must(os.ReadDir("testdata/stored")) {
		dir, count := "testdata/stored/"+version.Name(), 0
		for lines := bufio.NewScanner(bytes.NewReader(check.Must(os.ReadFile(dir + "/models.jsonl")))); lines.Scan(); count++ {
			again := check.Must(json.Marshal(check.Must(credit.Unmarshal(lines.Bytes()))))
			if !bytes.Equal(again, lines.Bytes()) {
				t.Errorf("%s opens as %s", lines.Text(), again)
			}
		}
		if count < 40 {
			t.Errorf("%s has only %d models", dir, count)
		}
		var want [][]float64
		if err := json.Unmarshal(check.Must(os.ReadFile(dir+"/figures.json")), &want); err != nil || len(want) == 0 {
			t.Fatal(dir, err)
		}
		for k := range want {
			var d credit.LossDistribution
			if err := d.UnmarshalBinary(check.Must(os.ReadFile(fmt.Sprintf("%s/loss%d.bin", dir, k)))); err != nil {
				t.Fatal(err)
			}
			for i, got := range figures(&d) {
				check.Close(t, fmt.Sprint("figure ", i, " of sample ", k), got, want[k][i], 0, 1e-12)
			}
		}
	}
}

func writeSamples(t *testing.T, dir string) {
	var lines []byte
	var all [][]float64
	for _, model := range models(t) {
		lines = append(append(lines, check.Must(json.Marshal(model))...), '\n')
	}
	err := os.Mkdir(dir, 0o755)
	if err != nil {
		t.Fatal(err)
	}
	err = writePrices(t, dir)
	for k, d := range results(t) {
		all, err = append(all, figures(d)), errors.Join(err, os.WriteFile(fmt.Sprintf("%s/loss%d.bin", dir, k), check.Must(d.MarshalBinary()), 0o644))
	}
	if err = errors.Join(err, os.WriteFile(dir+"/models.jsonl", lines, 0o644), os.WriteFile(dir+"/figures.json", check.Must(json.Marshal(all)), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// Whatever is read must be usable, and must be written as it was read.
func FuzzUnmarshal(f *testing.F) {
	for _, model := range append(models(f), results(f)[0]) {
		f.Add(check.Must(json.Marshal(model)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		model, err := credit.Unmarshal(data)
		if err != nil {
			check.Error(t, err, credit.ErrFormat)
			return
		}
		again := check.Must(json.Marshal(model))
		if twice := check.Must(json.Marshal(check.Must(credit.Unmarshal(again)))); !bytes.Equal(again, twice) {
			t.Fatalf("%s became %s", again, twice)
		}
		if c, ok := model.(copula.Sampler); ok && c.Dim() > 1000 {
			return
		}
		if numbers := behaviour(model); slices.ContainsFunc(numbers, math.IsNaN) {
			t.Fatalf("%s gives %v", again, numbers)
		}
	})
}

func FuzzUnmarshalBinary(f *testing.F) {
	for _, d := range results(f) {
		f.Add(check.Must(d.MarshalBinary()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		// The checksums are mended, or nothing would get past them.
		data = slices.Clone(data)
		if inner := bytes.Index(data, []byte("SKLO")); inner >= 0 && len(data) > inner+8 {
			mend(data[inner : len(data)-4])
		}
		if len(data) > 4 {
			mend(data)
		}
		var d credit.LossDistribution
		if err := d.UnmarshalBinary(data); err != nil {
			check.Error(t, err, credit.ErrFormat)
			return
		}
		figures(&d)
		if _, err := credit.Merge(&d); err != nil {
			check.Error(t, err, montecarlo.ErrShards)
		}
		if err := new(credit.LossDistribution).UnmarshalBinary(check.Must(d.MarshalBinary())); err != nil {
			t.Fatal(err)
		}
	})
}

func mend(frame []byte) {
	end := len(frame) - 4
	binary.LittleEndian.PutUint32(frame[end:], crc32.Checksum(frame[:end], crc32.MakeTable(crc32.Castagnoli)))
}
