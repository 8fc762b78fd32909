package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/marginal"
)

// fromQuotes takes the default times from CDS quotes. The swaps are on standard dates if a flag or a quote needs that.
func (m *market) fromQuotes(c *config) error {
	file, err := cli.Read(c.input.For("quotes"), c.quotes, credit.ReadCDSQuotes,
		func(f credit.QuotesFile) []string { return f.Notes })
	if err != nil {
		return err
	}
	var trade time.Time
	needy := slices.IndexFunc(file.Names, func(name credit.NameQuotes) bool { return len(name.Quotes) == 0 })
	switch {
	case needy >= 0 && file.Trade.IsZero():
		return fmt.Errorf("%q has upfronts, quoted spreads or dates, which need a trade date, and the file gives none; "+
			"give -trade", file.Names[needy].Name)
	case needy >= 0 || c.needsTrade():
		trade = file.Trade
	case !file.Trade.IsZero():
		m.about = append(m.about, fmt.Sprintf("The swaps are in year fractions; -trade %s puts them on standard dates.",
			file.Trade.Format(time.DateOnly)))
	}
	if err := m.setTerms(c, trade); err != nil {
		return err
	}
	m.about = append(m.about, fmt.Sprintf(
		"Default times: hazard curves that reprice the quotes. Recovery %v unless quoted, %s.", c.recovery, m.rates))
	for _, name := range file.Names {
		if !name.HasRecovery {
			name.Recovery = c.recovery
		}
		curve, err := m.bootstrap(name)
		if err != nil {
			return err
		}
		m.names = append(m.names, name.Name)
		m.references = append(m.references, credit.Reference{DefaultTime: curve, Recovery: marginal.Constant(name.Recovery)})
	}
	return nil
}

// bootstrap returns the curve that reprices a name's quotes. An error begins with the name.
func (t terms) bootstrap(name credit.NameQuotes) (curve marginal.HazardCurve, err error) {
	if t.dated() {
		var quotes []credit.StandardQuote
		if quotes, err = name.StandardQuotes(t.trade, t.roll); err != nil {
			return curve, err
		}
		curve, err = credit.BootstrapStandardHazard(t.trade, quotes, name.Recovery, t.calendar, t.discount)
	} else {
		curve, err = credit.BootstrapHazard(name.Quotes, name.Recovery, premiumsAYear, t.discount)
	}
	if err != nil {
		return curve, fmt.Errorf("%q: %w", name.Name, err)
	}
	return curve, nil
}
