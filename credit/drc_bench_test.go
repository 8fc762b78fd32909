package credit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/internal/check"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/montecarlo"
)

// deskOf returns a book of five positions to every two issuers, with all the terms of the charge, and a model of five
// regions and ten industries.
func deskOf(issuers int) ([]credit.RatedPosition, copula.IndexModel) {
	const regions, industries = 5, 10
	r := rand.New(rand.NewPCG(1, 2))
	senior := check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 2, Beta: 3}, 0.3))
	junior := check.Must(credit.LinkedLGD(marginal.Beta{Alpha: 1, Beta: 4}, 0.3))
	weights := mat.NewDense(issuers, regions+industries, nil)
	r2 := make([]float64, issuers)
	var book []credit.RatedPosition
	for i := range issuers {
		weights.Set(i, r.IntN(regions), 1)
		weights.Set(i, regions+r.IntN(industries), 1)
		r2[i] = 0.15 + 0.25*r.Float64()
		size := math.Exp(r.NormFloat64())
		bond := credit.RatedPosition{
			Obligor: fmt.Sprint(i), Rating: []string{"AAA", "BBB", "BBB", "B"}[r.IntN(4)],
			Seniority: credit.SeniorDebt, Recovery: senior, Face: size, Value: size,
		}
		if i%200 == 0 {
			bond.Rating = "D"
			bond.Value = 0.4 * size
			book = append(book, bond, bond)
			continue
		}
		hedge := bond
		hedge.Face = -size / 2
		hedge.Value = -size / 2
		hedge.Maturity = float64(1+r.IntN(700)) / 365
		subordinated := bond
		subordinated.Seniority = credit.NonSeniorDebt
		subordinated.Recovery = junior
		subordinated.Rating = "B"
		shares := credit.RatedPosition{Obligor: bond.Obligor, Rating: bond.Rating, Seniority: credit.Equity, Value: size}
		if i%2 == 0 {
			book = append(book, bond, hedge)
		} else {
			book = append(book, bond, subordinated, shares)
		}
	}
	corr := copula.Equicorrelation(regions+industries, 0.5)
	return book, check.Must(copula.NewIndexModel(weights, r2, corr, math.Inf(1)))
}

// BenchmarkDRC times the charge of 5,000 positions on one core, pilot runs included.
func BenchmarkDRC(b *testing.B) {
	book, dep := deskOf(2000)
	run := montecarlo.Options{Scenarios: 100_000, Workers: 1}
	opt := credit.MigrationOptions{EquityHorizon: credit.SixtyDays, Run: run}
	for b.Loop() {
		charge := check.Must(credit.DRC(b.Context(), book, drcMatrix, dep, opt))
		b.ReportMetric(100*charge.StdErr/charge.Value, "%error")
	}
}
