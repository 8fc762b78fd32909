package credit_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

var storeRecords = flag.String("store-records", "", "write samples of the JSON records to this new file")

func allRecords(t testing.TB) []any {
	return slices.Concat(bookRecords(t), resultRecords(t), laterRecords(t), volatilityRecords(t), plainRecords())
}

// describe prints all that a user can learn from a value, without the help of JSON.
func describe(v reflect.Value) string {
	if !v.IsValid() {
		return "nil"
	}
	switch x := v.Interface().(type) {
	case credit.LossDistribution:
		return fmt.Sprint(x.MarshalBinary())
	case credit.Pricer:
		return fmt.Sprint(x.MarshalBinary())
	case credit.Proposal:
		return fmt.Sprint(x.MarshalBinary())
	case montecarlo.Outcomes:
		return fmt.Sprint(x.MarshalBinary())
	case credit.TransitionMatrix:
		return fmt.Sprint(behaviour(&x))
	case mat.Matrix:
		return fmt.Sprint(mat.DenseCopyOf(x))
	case time.Time:
		return x.String()
	case credit.Calendar:
		return x.String()
	case error:
		return fmt.Sprint(x, errors.Is(x, copula.ErrFit), errors.Is(x, copula.ErrData), errors.Is(x, marginal.ErrData))
	}
	var parts []string
	switch v.Kind() {
	case reflect.Interface, reflect.Pointer:
		return describe(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, describe(v.Index(i)))
		}
		return fmt.Sprint(v.IsNil(), parts)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if !field.IsExported() {
				return describeModel(v.Interface())
			}
			parts = append(parts, describe(value))
		}
		return fmt.Sprint(v.Type(), parts)
	}
	return fmt.Sprintf("%v %#v", v.Type(), v)
}

// describeModel panics on a record with a hidden field, which JSON would lose.
func describeModel(model any) string {
	c, isCopula := model.(copula.Sampler)
	if isCopula && c.Dim() == 0 || reflect.ValueOf(model).IsZero() { // a family
		return fmt.Sprintf("%T %v", model, model)
	}
	return fmt.Sprintf("%T %v", model, behaviour(model))
}

// filled returns a copy of a struct in which every plain field that was 0 has a value, so that a field which JSON loses is
// noticed, also one that is added later. If x is not finite, every float field gets it.
func filled(record any, x float64) any {
	v := reflect.New(reflect.TypeOf(record)).Elem()
	v.Set(reflect.ValueOf(record))
	if v.Kind() != reflect.Struct {
		return record
	}
	for field, value := range v.Fields() {
		switch {
		case !field.IsExported():
		case value.CanFloat() && (value.IsZero() || x-x != 0):
			value.SetFloat(x)
		case !value.IsZero():
		case value.CanInt():
			value.SetInt(2)
		case value.Kind() == reflect.Bool:
			value.SetBool(true)
		case value.Kind() == reflect.String:
			value.SetString("\"null\"\n")
		}
	}
	return v.Interface()
}

func checkRoundTrip(t *testing.T, record any) {
	t.Helper()
	data, err := json.Marshal(record)
	back := reflect.New(reflect.TypeOf(record))
	if err == nil {
		err = json.Unmarshal(data, back.Interface())
	}
	if err != nil {
		t.Errorf("%T: %v", record, err)
		return
	}
	got := describe(back.Elem())
	want := describe(reflect.ValueOf(record))
	if got != want || !bytes.Equal(check.Must(json.Marshal(back.Interface())), data) {
		t.Errorf("%.300s came back as\n%.1000s, want\n%.1000s", data, got, want)
	}
}

func TestRecordsGoToJSONAndBack(t *testing.T) {
	for _, record := range allRecords(t) {
		checkRoundTrip(t, record)
		checkRoundTrip(t, filled(record, 1.0/3))
	}
	for _, record := range slices.Concat(bookRecords(t), resultRecords(t)) {
		_, writesItself := record.(json.Marshaler)
		if !writesItself {
			continue
		}
		for _, x := range []float64{math.NaN(), inf, -inf} {
			checkRoundTrip(t, filled(record, x))
		}
	}
	unbounded := montecarlo.Estimate{Value: math.NaN(), StdErr: 1e21, Lo: -inf, Hi: inf}
	const want = `{"Value":"NaN","StdErr":1e+21,"Lo":"-Inf","Hi":"+Inf","Warning":""}`
	sameFigures(t, "the form", string(check.Must(json.Marshal(unbounded))), want)
	singular := check.Must(copula.Comonotone{}.Fit(t.Context(), syntheticPairs(0.5), copula.FitOptions{}))
	for _, record := range []any{
		credit.Price{Spread: unbounded}, credit.Bounds{Worst: unbounded}, credit.Sizing{Return: unbounded},
		credit.Allocation{Positions: []credit.Contribution{{VaR: unbounded}}},
		copula.TestResult{Fitted: singular},
		credit.Portfolio{{Exposure: inf, PD: math.NaN()}},
		credit.RatedFile{Book: []credit.RatedPosition{{Maturity: inf}}},
	} {
		checkRoundTrip(t, record)
	}
}

// These types have no MarshalJSON, so their numbers must be finite even where there is little to compute them from.
func TestResultsOfPlainNumbersAreFinite(t *testing.T) {
	book := credit.Portfolio{{Exposure: 1, PD: 1e-200, LGD: marginal.Constant(1)}}
	for shard := range 3 { // some are empty
		run := montecarlo.Options{Scenarios: 100, Shard: shard, Shards: 3}
		checkRoundTrip(t, check.Must(credit.Loss(t.Context(), book, gaussian(1, 0), run)).Report())
		checkRoundTrip(t, check.Must(credit.TailLoss(t.Context(), book, gaussian(1, 0), 0.999, run)).Report())
		checkRoundTrip(t, check.Must(credit.TailLoss(t.Context(), mixedBook(), gaussian(30, 0.3), 0.99, run)).Report())
	}
	checkRoundTrip(t, check.Must(credit.IRB(credit.IRBExposure{LGD: 0.45})))
	checkRoundTrip(t, check.Must(marginal.Summarize([]float64{0, 1e300})))
}

func TestEveryExportedStructIsStoredOrRefused(t *testing.T) {
	swept := map[string]bool{}
	for _, v := range slices.Concat(models(t), allRecords(t), unstorable()) {
		swept[reflect.Indirect(reflect.ValueOf(v)).Type().String()] = true
	}
	for _, pkg := range []string{"copula", "credit", "kendall", "marginal", "montecarlo", "sampling"} {
		for _, path := range check.Must(filepath.Glob(filepath.Join("..", pkg, "*.go"))) {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			for node := range ast.Preorder(check.Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))) {
				spec, ok := node.(*ast.TypeSpec)
				if !ok || !spec.Name.IsExported() {
					continue
				}
				_, isStruct := spec.Type.(*ast.StructType)
				if isStruct && !swept[pkg+"."+spec.Name.Name] {
					t.Errorf("%s.%s needs a sample in json_samples_test.go", pkg, spec.Name)
				}
			}
		}
	}
	for _, v := range append(unstorable(), credit.LossDistribution{}, &montecarlo.Outcomes{}) {
		data, err := json.Marshal(v)
		if err == nil {
			t.Errorf("a %T is written as %s", v, data)
		}
	}
}

// halvedLaw is not the law that it embeds.
type halvedLaw struct{ marginal.Beta }

func (h halvedLaw) Quantile(p float64) float64 { return h.Beta.Quantile(p) / 2 }

// scaledLaw writes itself.
type scaledLaw struct{ halvedLaw }

func (scaledLaw) MarshalJSON() ([]byte, error) { return []byte(`"half a beta"`), nil }

func TestAUsersLawIsWrittenAsEncodingJSONWritesIt(t *testing.T) {
	beta := marginal.Beta{Alpha: 1, Beta: 2}
	const form = `{"version":1,"type":"Beta","alpha":1,"beta":2}`
	for want, law := range map[string]marginal.Distribution{
		form:                            struct{ marginal.Beta }{beta},
		`{"Distribution":` + form + `}`: struct{ marginal.Distribution }{beta},
		`"half a beta"`:                 scaledLaw{},
	} {
		got := string(check.Must(json.Marshal(credit.Portfolio{{LGD: law}})))
		sameFigures(t, "the book", got, `[{"Obligor":"","Exposure":0,"PD":0,"LGD":`+want+`}]`)
	}
}

func TestWhatWouldBeLostIsNotStored(t *testing.T) {
	type ownCopula struct{ copula.Gaussian }
	type hiddenLaw struct {
		marginal.Distribution `json:"-"`
	}
	law := halvedLaw{marginal.Beta{Alpha: 1, Beta: 1}}
	book := credit.Portfolio{{LGD: law.Beta}, {LGD: &law}}
	check.Error(t, check.Err(json.Marshal(book)), credit.ErrUnsupported, "item 1", "LGD", "halvedLaw")
	check.Error(t, check.Err(json.Marshal(credit.Portfolio{{LGD: hiddenLaw{law}}})), credit.ErrUnsupported, "hiddenLaw")
	check.Error(t, check.Err(json.Marshal(marginal.Candidate{Family: law})), marginal.ErrParameter, "halvedLaw")
	family := check.Must(copula.Survival(ownCopula{}))
	check.Error(t, check.Err(json.Marshal(copula.Candidate{Family: family})), copula.ErrUnsupported, "ownCopula")
	check.Error(t, check.Err(json.Marshal(montecarlo.Options{Progress: func(int, int) {}})), montecarlo.ErrOptions, "Progress")
	check.Error(t, check.Err(json.Marshal(credit.Portfolio{{Obligor: "caf\xe9"}})), credit.ErrUnsupported, "UTF-8")
}

func TestBadRecords(t *testing.T) {
	const (
		lgd    = `{"version":1,"type":"Constant","value":1}`
		nested = `{"version":1,"type":"Nested","family":"Gumbel","root":{"theta":1,"leaves":[0],"children":[{%s,"leaves":[1,2]}]}}`
	)
	for _, c := range []struct {
		into        any
		text, cause string
	}{
		{new(copula.Clayton), `{"version":1,"type":"Clayton","dim":2,"theta":1,"theta":2}`, `"theta" is repeated`},
		{new(copula.Clayton), `{"version":1,"type":"Clayton","dim":2,"theta":1,"\u0074heta":2}`, `"theta" is repeated`},
		{new(copula.Nested), fmt.Sprintf(nested, `"THETA":2`), `"THETA"`},
		{new(copula.Nested), fmt.Sprintf(nested, `"theta":2,"theta":3`), `"theta" is repeated`},
		{new(credit.Portfolio), `[{"Exposure":1,"PD":0.1,"PD":0.2,"LGD":` + lgd + `}]`, `"PD" is repeated`},
		{new(credit.Portfolio), `[{"Exposure":1,"PD":0.1,"pd":0.2,"LGD":` + lgd + `}]`, `"pd" is repeated`},
		{new(credit.Portfolio), `[{"Exposure":1,"LGD":` + lgd + `}]`, `"PD" is missing`},
		{new(credit.Portfolio), `[{"Exposure":null,"PD":0.1,"LGD":` + lgd + `}]`, "null"},
		{new(credit.Portfolio), `[null]`, "null"},
		{new(credit.Position), `{"Exposure":1,"PD":0.1,"LGD":{"version":1,"type":"FlatRate","rate":0}}`, "no marginal.Distribution"},
		{new(credit.Position), `{"Exposure":1,"PD":0.1,"LGD":{"version":1,"type":"Constant","value":1,"value":0}}`, "repeated"},
		{new(credit.Contracts), `[1,{"Attach":0,"Width":1}]`, `unknown field "Width"`},
		{new(credit.Contracts), `[1.5]`, "1.5"},
		{new(montecarlo.Estimate), `{"Value":"Infinity","StdErr":0,"Lo":1,"Hi":1}`, `"Value"`},
		{new(credit.Generator), `{"Rates":[[1,2],[3]],"Regularised":false,"Gap":0}`, "differ in length"},
		{new(credit.LossDistribution), `{}`, `"version"`},
		{new(credit.LossDistribution), `{"version":1,"type":"LossDistribution","binary":"U0tMRA=="}`, "cut short"},
		{new(credit.LossDistribution), `{"version":1,"type":"Outcomes","binary":""}`, "not a LossDistribution"},
	} {
		check.Error(t, json.Unmarshal([]byte(c.text), c.into), credit.ErrFormat, c.cause)
		if !reflect.ValueOf(c.into).Elem().IsZero() {
			t.Errorf("%s left %v behind", c.text, c.into)
		}
	}
	check.Error(t, json.Unmarshal([]byte(`{"Loss":{}}`), new(credit.Allocation)), credit.ErrFormat, `"version"`)
}

// Before records could be read whole, a program read their numbers, and supplied the laws itself.
func TestRecordsAreReadByTheConventionsOfEncodingJSON(t *testing.T) {
	read := func(text string, into any) {
		t.Helper()
		err := json.Unmarshal([]byte(text), into)
		if err != nil {
			t.Fatal(err)
		}
	}
	position := credit.Position{LGD: marginal.Constant(0.45)}
	read(`{"obligor":"a","exposure":2,"pd":0.01}`, &position)
	sameFigures(t, "position", position, credit.Position{Obligor: "a", Exposure: 2, PD: 0.01, LGD: marginal.Constant(0.45)})
	read(`{"Exposure":2,"PD":0.01,"LGD":null}`, &position)
	sameFigures(t, "position", position, credit.Position{Obligor: "a", Exposure: 2, PD: 0.01})

	var law halvedLaw
	position.LGD = &law
	read(`{"Exposure":2,"PD":0.01,"LGD":{"version":1,"type":"Beta","alpha":1,"beta":2}}`, &position)
	sameFigures(t, "the law pointed to", law.Beta, marginal.Beta{Alpha: 1, Beta: 2})

	rated := credit.RatedPosition{Maturity: 3, Values: []float64{1}}
	read(`{"Rating":"A","Values":null}`, &rated)
	sameFigures(t, "rated position", rated, credit.RatedPosition{Rating: "A"})
}

// Each line of testdata/records has a type's name and what a release wrote for it. The files must never be rewritten.
func TestRecordsFromReleasesOpen(t *testing.T) {
	types := map[string]reflect.Type{}
	var lines []byte
	for _, record := range allRecords(t) {
		types[fmt.Sprintf("%T", record)] = reflect.TypeOf(record)
		lines = fmt.Appendf(lines, "%T %s\n", record, check.Must(json.Marshal(record)))
	}
	if *storeRecords != "" {
		err := os.WriteFile(*storeRecords, lines, 0o644)
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, entry := range check.Must(os.ReadDir("testdata/records")) {
		for line := range strings.Lines(string(check.Must(os.ReadFile("testdata/records/" + entry.Name())))) {
			name, text, _ := strings.Cut(strings.TrimSpace(line), " ")
			read := reflect.New(types[name]).Interface()
			err := json.Unmarshal([]byte(text), read)
			if err != nil {
				t.Fatalf("%s, %s: %v", entry.Name(), name, err)
			}
			// A frame is written again in its latest version.
			again := string(check.Must(json.Marshal(read)))
			if again != text && !strings.Contains(text, `"binary":`) {
				t.Errorf("%s: %s is written again as %s", entry.Name(), text, again)
			}
		}
	}
}

func TestShardsMergeAfterJSON(t *testing.T) {
	run := func(shard, shards int) *credit.LossDistribution {
		opt := montecarlo.Options{Scenarios: 3000, Shard: shard, Shards: shards}
		return check.Must(credit.Loss(t.Context(), mixedBook(), gaussian(30, 0.3), opt))
	}
	var shards []*credit.LossDistribution
	for shard := range 2 {
		read := check.Must(credit.Unmarshal(check.Must(json.Marshal(run(shard, 2)))))
		shards = append(shards, read.(*credit.LossDistribution))
	}
	sameFigures(t, "merged", figures(check.Must(credit.Merge(shards...))), figures(run(0, 1)))
}

// Whatever is read can be written, if it is finite or writes itself, and is then read as the same.
func FuzzRecords(f *testing.F) {
	var types []reflect.Type
	for _, record := range allRecords(f) {
		_, strict := reflect.New(reflect.TypeOf(record)).Interface().(json.Unmarshaler)
		if strict {
			f.Add(uint8(len(types)), check.Must(json.Marshal(record)))
			types = append(types, reflect.TypeOf(record))
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		fresh := func() json.Unmarshaler {
			return reflect.New(types[int(kind)%len(types)]).Interface().(json.Unmarshaler)
		}
		first := fresh()
		err := first.UnmarshalJSON(data)
		if err != nil {
			check.Error(t, err, credit.ErrFormat)
			return
		}
		if !json.Valid(data) {
			t.Fatalf("%q was read", data)
		}
		if reflect.ValueOf(first).Elem().IsZero() { // as null leaves it
			return
		}
		written, err := json.Marshal(first)
		_, writesItself := first.(json.Marshaler)
		if !writesItself && errors.As(err, new(*json.UnsupportedValueError)) { // such as a position of "NaN"
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		second := fresh()
		err = second.UnmarshalJSON(written)
		if err != nil || !bytes.Equal(check.Must(json.Marshal(second)), written) {
			t.Fatalf("%s was written as %s, which does not come back: %v", data, written, err)
		}
	})
}
