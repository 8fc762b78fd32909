package credit_test

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// A user's struct inherits the JSON methods of a type that it embeds. These are all the records that have any, as
// docs/formats.md lists them. Giving one to another released type breaks the programs that embed it.
var (
	onlyReadThemselves = []string{
		"credit.Basket", "credit.Bond", "credit.CDS", "credit.Contracts", "credit.Position", "credit.RatingCurves",
		"credit.Loan", "credit.Reference", "credit.Risk", "credit.StandardCDS", "marginal.Fitted",
	}
	writeThemselves = []string{
		"copula.Candidate", "copula.Fitted", "copula.FittedJoint", "copula.NuResult", "copula.Parameter",
		"copula.Edge", "copula.VineOptions",
		"copula.Shock",
		"credit.ASRFResult", "credit.CreditRiskPlusModel", "credit.Generator", "credit.LossDistribution",
		"credit.Portfolio", "credit.RatedPosition", "marginal.Candidate", "marginal.Series",
		"marginal.FittedGARCH", "marginal.GARCH", "marginal.GARCHStdErr",
		"montecarlo.Estimate", "montecarlo.Options", "montecarlo.Outcomes",
		"credit.CorrelationFile", "credit.PositionError", "marginal.CellError",
		"credit.Calendar", "credit.Pricer", "credit.Proposal", "credit.Scenarios",
	}
)

func TestOnlyTheListedRecordsHaveJSONMethods(t *testing.T) {
	for _, record := range allRecords(t) {
		kind := reflect.TypeOf(record)
		pointer := reflect.New(kind).Interface()
		_, writes := pointer.(json.Marshaler)
		_, reads := pointer.(json.Unmarshaler)
		if writes != slices.Contains(writeThemselves, kind.String()) {
			t.Errorf("%v has MarshalJSON: %v", kind, writes)
		}
		if !writes && reads != slices.Contains(onlyReadThemselves, kind.String()) {
			t.Errorf("%v has UnmarshalJSON: %v", kind, reads)
		}
	}
}

type desk struct{ Desk string }

// The expected text is what the first release wrote for the record, after the user's field.
func TestAStructThatEmbedsARecordKeepsItsOwnFields(t *testing.T) {
	released := map[string]string{}
	for line := range strings.Lines(string(check.Must(os.ReadFile("testdata/records/v1.txt")))) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		released[name] = text
	}
	for _, outer := range []any{
		&struct {
			desk
			credit.Basket
		}{},
		&struct {
			desk
			credit.Position
		}{},
		&struct {
			desk
			marginal.Fitted
		}{},
		&struct {
			desk
			credit.Bounds
		}{},
		&struct {
			desk
			credit.Contribution
		}{},
		&struct {
			desk
			credit.PortfolioFile
		}{},
		&struct {
			desk
			credit.Price
		}{},
		&struct {
			desk
			credit.Report
		}{},
		&struct {
			desk
			marginal.Summary
		}{},
		&struct {
			desk
			marginal.TestResult
		}{},
	} {
		own := reflect.ValueOf(outer).Elem().FieldByName("Desk")
		record := reflect.ValueOf(outer).Elem().Field(1)
		name := record.Type().String()
		want := `{"Desk":"rates",` + strings.TrimPrefix(released[name], "{")
		err := json.Unmarshal([]byte(want), outer)
		if slices.Contains(onlyReadThemselves, name) { // which the release could not read either
			check.Error(t, err, credit.ErrFormat, `unknown field "Desk"`)
			own.SetString("rates")
			err = json.Unmarshal([]byte(released[name]), record.Addr().Interface())
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		sameFigures(t, name, string(check.Must(json.Marshal(outer))), want)
	}
}

func TestTheWaysRoundAnInheritedMethod(t *testing.T) {
	type fields montecarlo.Estimate
	type flat struct {
		Desk string
		fields
	}
	type named struct {
		Desk string
		VaR  montecarlo.Estimate
	}
	estimate := montecarlo.Estimate{Value: 2, StdErr: 1, Hi: 4}
	const figures = `"Value":2,"StdErr":1,"Lo":0,"Hi":4,"Warning":""`
	sameFigures(t, "flat", string(check.Must(json.Marshal(flat{"a", fields(estimate)}))), `{"Desk":"a",`+figures+`}`)
	sameFigures(t, "named", string(check.Must(json.Marshal(named{"a", estimate}))), `{"Desk":"a","VaR":{`+figures+`}}`)
}
