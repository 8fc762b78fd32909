package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/chart"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/pipeline"
	"github.com/sklar/sklar/marginal"
)

const tradingDays = 252

// market is the names, and what is known of them.
type market struct {
	terms
	about      []string // what was read, and what was assumed
	names      []string
	references []credit.Reference
	returns    marginal.Series
	estimation *credit.EstimationInterval // of the first to default; nil unless it was asked for
	choice     *pipeline.Choice           // nil without returns
	histories  [][]float64                // of the one-year PD, under CreditGrades
}

func (c *config) load() (*market, error) {
	m := new(market)
	hasHistory, hasRho := c.history.Given(), c.flags.Given("rho")
	switch {
	case !hasHistory && !hasRho && c.debt == "" && c.quotes == "":
		m.about = append(m.about,
			"Ten synthetic names, with 750 days of prices drawn from a Student copula (correlation 0.4, nu 5).")
		prices, sheets, err := synthetic(1)
		if err != nil {
			return nil, err
		}
		return m, m.fromShares(c, prices, sheets)
	case c.quotes != "" && c.debt == "" && hasHistory != hasRho:
		err := m.fromQuotes(c)
		if err == nil && hasHistory {
			m.returns, err = c.history.ReadReturns(m.names...)
		}
		return m, err
	case c.debt != "" && c.quotes == "" && c.history.Prices != nil && c.history.Returns == nil && !hasRho:
		sheets, err := cli.Read(c.input.For("debt"), c.debt, credit.ReadBalanceSheets,
			func(f credit.BalanceFile) []string { return f.Notes })
		if err != nil {
			return nil, err
		}
		prices, err := c.history.ReadPrices(sheets.Names...)
		if err != nil {
			return nil, err
		}
		return m, m.fromShares(c, prices, sheets)
	}
	return nil, errors.New("give -prices with -debt, or -quotes with one of -prices, -returns and -rho")
}

// setTerms takes the trade date, which is zero for swaps in year fractions.
func (m *market) setTerms(c *config, trade time.Time) (err error) {
	m.terms, err = c.newTerms(trade)
	if m.dated() {
		holidays := "weekends alone"
		if c.term.holidays != "" {
			holidays = "weekends and holidays"
		}
		m.about = append(m.about, fmt.Sprintf("Standard swaps traded on %s: %s roll, %s, clean upfronts.",
			trade.Format(time.DateOnly), c.term.roll, holidays))
	}
	return err
}

// fromShares takes the default times from CreditGrades.
func (m *market) fromShares(c *config, prices marginal.Series, sheets credit.BalanceFile) (err error) {
	if err := m.setTerms(c, c.input.Options.AsOf); err != nil {
		return err
	}
	m.returns, err = prices.Returns(marginal.LogReturns)
	if err != nil {
		return err
	}
	for j, name := range sheets.Names {
		column := mat.Col(nil, j, prices.Values)
		if math.IsNaN(column[len(column)-1]) {
			m.about = append(m.about, name+" has no price on the last day, so its latest one is used.")
		}
		if err := m.addFirm(c, name, sheets.Sheets[j], slices.DeleteFunc(column, math.IsNaN)); err != nil {
			return fmt.Errorf("%q: %w", name, err)
		}
	}
	m.about = append(m.about, fmt.Sprintf(
		"Default times: CreditGrades, on the volatility of %d days. Recovery %v, %s.",
		c.window, c.recovery, m.rates))
	return nil
}

func (m *market) addFirm(c *config, name string, sheet marginal.BalanceSheet, prices []float64) error {
	if len(prices) == 0 {
		return errors.New("it has no prices")
	}
	firm := marginal.CreditGrades{SharePrice: prices[len(prices)-1], MeanRecovery: 0.5, BarrierVol: 0.3}
	volatilities, err := marginal.RollingVolatility(prices, c.window, tradingDays)
	if err != nil {
		return fmt.Errorf("-window: %w", err)
	}
	firm.EquityVol = volatilities[len(volatilities)-1]
	if firm.DebtPerShare, err = sheet.DebtPerShare(firm.SharePrice); err != nil {
		return err
	}
	history, err := firm.History(prices, c.window, tradingDays)
	m.names, m.histories = append(m.names, name), append(m.histories, history)
	m.references = append(m.references, credit.Reference{DefaultTime: firm, Recovery: marginal.Constant(c.recovery)})
	return err
}

// synthetic returns prices that end at 30, and debts of 15 to 42 a share.
func synthetic(seed uint64) (marginal.Series, credit.BalanceFile, error) {
	var file credit.BalanceFile
	var margins []marginal.Distribution
	for j := range 10 {
		file.Names = append(file.Names, fmt.Sprintf("firm%02d", j+1))
		file.Sheets = append(file.Sheets, marginal.BalanceSheet{LongTermBorrowing: 1200 + 300*float64(j), OtherShortTerm: 600, AccountsPayable: 400, CommonShares: 100})
		margins = append(margins, marginal.StudentT{Sigma: 0.021 + 0.002*float64(j%3), Nu: 6})
	}
	s, err := cli.SyntheticReturns(seed, 750, 0.4, 5, file.Names, margins...)
	for j := range file.Names {
		for day, price := 749, 30.0; day >= 0; day-- {
			before := price * math.Exp(-s.Values.At(day, j))
			s.Values.Set(day, j, price)
			price = before
		}
	}
	return s, file, err
}

// charts shows up to five of the names.
func (m *market) charts() []*chart.Chart {
	curves := chart.New("Default curves", "years", "cumulative PD").LegendAt(true, true)
	history := chart.New("One-year PD under CreditGrades", "trading days before today", "PD").LogY().LegendAt(false, false)
	longest := m.maturities[len(m.maturities)-1].years
	for i := 0; i < len(m.names); i += (len(m.names) + 4) / 5 {
		curves.Curve(m.names[i], chart.Grid(0, longest, 71), m.references[i].DefaultTime.CDF)
		if m.histories != nil {
			days := len(m.histories[i])
			history.Line("", chart.Grid(float64(1-days), 0, max(days, 2))[:days], m.histories[i])
		}
	}
	if m.histories == nil {
		return []*chart.Chart{curves}
	}
	return []*chart.Chart{curves, history}
}
